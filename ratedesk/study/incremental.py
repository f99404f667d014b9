"""Inputs of Bower and Rohr's incremental cost pricing."""

from typing import NamedTuple, Self

from pydantic import model_validator

from ratedesk.study.classes import MOST_BY_CLASS
from ratedesk.study.model import Model, Option, Origin, field
from ratedesk.study.seasons import NERC_HOLIDAYS, Season

_STEP = "Leave empty for no rounding."
_OVERRIDE = "Replaces the rounded cost. Leave empty to adopt the cost."


class Plant(Model):
    """One kind of plant in the mix that the next kilowatt comes from."""

    name: str = field("Plant", default="")
    share: float = field("Share", "%", default=1.0, ge=0, le=1)
    cost_per_kw_year: float = field("Cost", "$/kW-year", default=0.0, ge=0)
    origin: Origin | None = None


class ClassTerms(Model):
    """The analyst's choices for one class. Every one is optional."""

    customer_override: float | None = field(
        "Customer charge override", "$/month", default=None, ge=0, help=_OVERRIDE
    )
    meter_adder: float | None = field(
        "Meter adder", "$/month", default=None, ge=0, help="The monthly cost of a demand meter."
    )
    capacity_override: float | None = field(
        "Capacity charge override", "$/kW-month", default=None, ge=0, help=_OVERRIDE
    )
    energy_override: float | None = field(
        "Energy charge override", "$/kWh", default=None, ge=0, help=_OVERRIDE
    )
    reserved_kw_each: float | None = field(
        "Reserved block for each customer",
        "kW",
        default=None,
        gt=0,
        help="The first kilowatts of each bill, which are served from a cheap source.",
    )
    reserved_kw: float | None = field(
        "Reserved block in all",
        "kW",
        decimals=0,
        default=None,
        ge=0,
        help="Leave empty for the block for each customer times the customers.",
    )
    reserved_cost_per_kw_year: float | None = field(
        "Reserved block production cost", "$/kW-year", default=None, ge=0
    )
    reserved_override: float | None = field(
        "Reserved block charge override", "$/kW-month", default=None, ge=0, help=_OVERRIDE
    )
    new_coincident_kw: float | None = field(
        "Coincident peak at a new system peak", "kW", decimals=0, default=None, ge=0
    )
    new_recorded_kw: float | None = field(
        "Recorded peaks at a new system peak", "kW", decimals=0, default=None, gt=0
    )
    coincident_floor_kw: float | None = field(
        "Coincident peak floor",
        "kW",
        decimals=0,
        default=None,
        ge=0,
        help="The least coincident peak that is billed until every customer has a demand meter.",
    )
    estimated_kw: float | None = field(
        "Newly metered customers, as estimated",
        "kW",
        decimals=0,
        default=None,
        ge=0,
        help="What the recorded peaks assumed for the customers who now have demand meters.",
    )
    metered_kw: float | None = field(
        "Newly metered customers, as recorded", "kW", decimals=0, default=None, ge=0
    )
    load_factor: float | None = field(
        "Load factor of unmetered customers",
        "%",
        default=None,
        gt=0,
        le=1,
        help="Turns kWh into kW. Leave empty for the class's sales over its recorded peaks.",
    )
    lowest_customer_charge: float | None = field(
        "Lowest customer charge", "$/month", default=None, ge=0
    )
    highest_customer_charge: float | None = field(
        "Highest customer charge", "$/month", default=None, ge=0
    )

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        lowest, highest = self.lowest_customer_charge, self.highest_customer_charge
        if lowest is not None and highest is not None and lowest > highest:
            raise ValueError("The lowest customer charge cannot be above the highest.")
        return self


class SampleCustomer(Model):
    """A customer whose use is taken as even over the months."""

    name: str = field("Customer", default="")
    class_name: str = field("Class", default="", refers="schedule")
    annual_kwh: float = field("Annual use", "kWh", default=0.0, ge=0)
    peak_kw: float | None = field(
        "Recorded peak",
        "kW",
        default=None,
        ge=0,
        help="The highest demand in the peak window. Leave empty to estimate it from use.",
    )
    weight: float = field(
        "Stands for", "customers", default=1.0, ge=0, help="Weights the revenue that a cap defers."
    )
    origin: Origin | None = None


class RolloutYear(Model):
    """How far one class's demand meters have been installed by one year."""

    class_name: str = field("Class", default="", refers="class")
    year: int = field("Year", "count", default=1, ge=1, le=30, help="1 is the first of the rates.")
    metered_share: float = field(
        "Metered by then",
        "%",
        default=0.0,
        ge=0,
        le=1,
        help="Of the class's recorded-peak base, with the meters that are already installed.",
    )
    recorded_over_estimated: float = field(
        "Recorded ÷ estimated",
        "factor",
        default=1.0,
        gt=0,
        le=10,
        decimals=2,
        help="What the new meters record, over the kW that they replace.",
    )
    coincident_kw: float | None = field(
        "Coincident peak",
        "kW",
        decimals=0,
        default=None,
        ge=0,
        help="As customers respond. Leave empty for no change.",
    )


class WindowDays(Option):
    EVERY_DAY = "every day"
    WEEKDAYS = "weekdays"
    WORKING_DAYS = "weekdays except holidays"


class PeakWindow(NamedTuple):
    """When demand is recorded for the capacity charge."""

    start_hour: int
    end_hour: int
    season: str = ""
    days: WindowDays = WindowDays.EVERY_DAY

    def __str__(self) -> str:
        days = "any day" if self.days is WindowDays.EVERY_DAY else self.days
        season = f" in {self.season}" * bool(self.season)
        return f"{self.start_hour:02}:00 to {self.end_hour:02}:00 on {days}{season}"

    @property
    def holidays(self) -> tuple[str, ...]:
        return NERC_HOLIDAYS if self.days is WindowDays.WORKING_DAYS else ()


class Incremental(Model):
    embedded_return: float = field(
        "Embedded rate of return",
        "%",
        default=0.09,
        ge=0,
        lt=1,
        help="Used where the study has no cost of capital of its own.",
    )
    incremental_return: float = field("Incremental rate of return", "%", default=0.085, ge=0, lt=1)
    plants: tuple[Plant, ...] = field("Plant mix", default=(), max_length=100)
    customer_step: float | None = field(
        "Customer charge step", "$/month", default=None, gt=0, help=_STEP, blank="No rounding"
    )
    capacity_step: float | None = field(
        "Capacity charge step", "$/kW-month", default=None, gt=0, help=_STEP, blank="No rounding"
    )
    energy_step: float | None = field(
        "Energy charge step", "$/kWh", default=None, gt=0, help=_STEP, blank="No rounding"
    )
    terms: dict[str, ClassTerms] = field(
        "Class terms", default_factory=dict, refers="class", max_length=MOST_BY_CLASS
    )
    window_start_hour: int = field("Peak window starts", "hour", default=17, ge=0, le=23)
    window_end_hour: int = field("Peak window ends", "hour", default=20, ge=1, le=24)
    window_season: Season = field("In the months", default="", blank="All year")
    window_days: WindowDays = field("On", default=WindowDays.EVERY_DAY)
    window_response: float = field(
        "Load that may leave it",
        "%",
        default=0.03,
        ge=0,
        le=1,
        help="An assumption, used only to warn if the peak would then fall outside the window.",
    )
    rollout: tuple[RolloutYear, ...] = field("Meter rollout", default=(), max_length=2000)
    lookback_months: int = field(
        "Look-back", "months", default=12, ge=1, le=36, help="Counting the month being billed."
    )
    sample_customers: tuple[SampleCustomer, ...] = field(
        "Sample customers", default=(), max_length=500
    )
    yearly_cap: float | None = field(
        "Yearly cap on increases",
        "%",
        default=None,
        gt=0,
        help="No bill rises by more than this in a year at constant use. Leave empty for no cap.",
        blank="No cap",
    )
    cap_years: int = field("The cap lasts", "years", default=5, ge=1, le=15)
    recovery_years: float | None = field(
        "Recover what it defers over",
        "years",
        default=None,
        gt=0,
        help="By a monthly surcharge once the cap has ended. Leave empty for no recovery.",
        blank="No recovery",
    )

    @model_validator(mode="after")
    def _window_is_in_order(self) -> Self:
        if self.window_start_hour >= self.window_end_hour:
            raise ValueError("The peak window must end after it starts.")
        return self

    @property
    def window(self) -> PeakWindow:
        hours = self.window_start_hour, self.window_end_hour
        return PeakWindow(*hours, self.window_season, self.window_days)

    def terms_of(self, class_name: str) -> ClassTerms:
        return self.terms.get(class_name) or ClassTerms()
