"""Inputs of Ilic and others' responsive load, aggregation and retail contracts."""

from typing import Self

from pydantic import Field, model_validator

from ratedesk.study.model import Model, Option, field
from ratedesk.study.names import refuse_repeats
from ratedesk.study.seasons import Season

MOST_CANDIDATES = 1_000
MOST_MEMBERS = 200


class _EndUse(Model):
    name: str = field("Name", min_length=1, max_length=100)
    season: Season = field("Season", default="", help="Such as Jun-Sep. Leave empty for all year.")


class Mode(Option):
    COOLING = "cooling"
    HEATING = "heating"


class Equipment(_EndUse):
    """A building's cooling or heating. The defaults are the paper's Table 1."""

    mode: Mode = field("Mode", default=Mode.COOLING)
    saturation: float = field(
        "Saturation", "%", default=1.0, ge=0, le=1, help="The share of participants who have it."
    )
    set_point_f: float = field("Set point", "°F", default=70.0, ge=-40, le=200)
    band_f: float = field(
        "Band", "°F", default=2.0, ge=0, le=50, help="Accepted on either side of the set point."
    )
    most_kw: float = field("Largest draw", "kW", default=3.5, ge=0, le=1e6)
    efficiency: float = field(
        "Efficiency",
        "factor",
        default=2.5,
        ge=0.1,
        le=20,
        help="The heat moved by each kWh. It is 1 for resistance heating.",
    )
    conductance_kw_per_f: float = field(
        "Conductance",
        "kW/°F",
        default=0.14,
        ge=0.001,
        le=1e5,
        help="The heat that passes the walls for each degree between outside and inside.",
    )
    inertia: float = field(
        "Inertia",
        "factor",
        default=0.96,
        ge=0,
        le=0.999,
        help="The share of that difference that is left after an hour with the equipment off.",
    )


class Appliance(_EndUse):
    """A row of the paper's Table 3, for the mean customer."""

    monthly_kwh: float = field("Monthly use", "kWh", default=0.0, ge=0, le=1e9)
    peak_share: float = field(
        "In peak hours", "%", default=0.25, ge=0, le=1, help="Of a day's use, before shifting."
    )
    shifted_share: float = field(
        "Shifted", "%", default=0.5, ge=0, le=1, help="Of its use in peak hours."
    )
    made_up_hours: int | None = field(
        "Made up within",
        "hours",
        default=None,
        ge=1,
        le=23,
        help="After the peak hours end. Leave empty to spread it over all the day's other hours.",
    )


class Shifting(Model):
    class_name: str = field("Class", default="", refers="class")
    class_series: str = field(
        "Class load series",
        default="",
        refers="series",
        help="For a class without interval meters. Leave empty to use its meters.",
        blank="None: use its meters",
    )
    share: float = field("Customers who take part", "%", default=0.15, ge=0, le=1)
    tariff: str = field(
        "Tariff",
        default="",
        refers="tariff",
        help="The prices that they respond to. Leave empty for the proposal to be filed.",
        blank="As in the proposal to file",
    )
    temperature_series: str = field(
        "Outdoor temperature", default="", refers="series", blank="The first such series"
    )
    keep_mean_temperature: bool = field(
        "Keep each day's mean temperature",
        default=True,
        help="Otherwise the control also saves energy, at any price, by resting at the edge of "
        "the band.",
    )
    equipment: tuple[Equipment, ...] = field("Cooling and heating", default=(), max_length=20)
    appliances: tuple[Appliance, ...] = field("Appliances", default=(), max_length=100)
    monthly_kwh: float | None = field(
        "A customer's whole monthly use",
        "kWh",
        default=None,
        gt=0,
        le=1e9,
        help="For the table of appliances. Leave empty for the class's mean.",
        blank="The class's mean",
    )
    other_peak_share: float = field(
        "Other use in peak hours", "%", default=0.25, ge=0, le=1, help="For the same table."
    )

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        refuse_repeats("an end use", [use.name for use in (*self.equipment, *self.appliances)])
        return self


class Aggregation(Model):
    group_size: int | None = field(
        "Customers in the group", "count", default=None, ge=2, le=MOST_MEMBERS
    )
    class_name: str = field("From the class", default="", refers="class", blank="Every class")
    candidates: int = field(
        "Among the largest",
        "count",
        default=300,
        ge=2,
        le=MOST_CANDIDATES,
        help="The number of meters to choose from, by their annual use.",
    )
    included: tuple[str, ...] = field(
        "Always include",
        default=(),
        max_length=MOST_MEMBERS,
        help="Meters already signed, with commas between.",
        blank="Meters, with commas between",
    )
    capacity_price_per_kw_year: float = field(
        "Capacity", "$/kW-year", default=0.0, ge=0, le=1e6, help="Paid on the year's highest hour."
    )
    following_price_per_mwh: float = field(
        "Load following",
        "$/MWh",
        default=0.0,
        ge=0,
        le=1e6,
        help="The premium on forecast energy above or below a flat block.",
    )
    balancing_price_per_mwh: float = field(
        "Balancing",
        "$/MWh",
        default=0.0,
        ge=0,
        le=1e6,
        help="The premium on energy above or below the forecast.",
    )


class Contract(Model):
    """Supply at a fixed rate, up to a maximum take, while the spot price is below a strike."""

    name: str = field("Contract", min_length=1, max_length=100)
    strike_per_mwh: float | None = field(
        "Strike",
        "$/MWh",
        default=None,
        ge=-1e6,
        le=1e6,
        help="Supply stops when the spot price reaches this. Leave empty for firm supply.",
    )
    rate_per_kwh: float = field("Rate", "$/kWh", default=0.0, ge=0, le=1_000)
    customers: int = field("Customers", "count", default=1, ge=0, le=100_000_000)
    most_kw: float = field(
        "Maximum take", "kW", default=1_000.0, ge=0, le=1e8, help="For each customer."
    )
    over_use_fee_per_kwh: float = field(
        "Over-use fee",
        "$/kWh",
        default=0.0,
        ge=0,
        le=1_000,
        help="On top of the rate, for energy above the maximum take.",
    )
    least_kw: float = field(
        "Minimum supply", "kW", default=0.0, ge=0, le=1e8, help="For each customer."
    )
    compensation_per_kwh: float = field(
        "Compensation",
        "$/kWh",
        default=0.0,
        ge=0,
        le=1_000,
        help="Paid for energy short of the minimum supply.",
    )
    class_name: str = field(
        "Bill the class",
        default="",
        refers="class",
        help="To try the contract on a class's interval meters. May be left empty.",
    )

    @model_validator(mode="after")
    def _supply_fits_the_take(self) -> Self:
        if self.least_kw > self.most_kw:
            raise ValueError(f"{self.name}: the minimum supply cannot be above the maximum take.")
        return self


class Responsive(Model):
    shifting: Shifting = Field(default_factory=Shifting)
    aggregation: Aggregation = Field(default_factory=Aggregation)
    contracts: tuple[Contract, ...] = field("Contracts", default=(), max_length=50)

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        refuse_repeats("a contract", [contract.name for contract in self.contracts])
        return self
