"""Inputs of production costing and of Caramanis, Tabors and Stevenson's spot pricing study."""

from typing import Any, Self

from pydantic import model_validator

from ratedesk.study.model import Model, Option, Origin, field
from ratedesk.study.names import refuse_repeats

MOST_UNITS = 3_000
MOST_YEARS = 2_000
HEAT_BLOCKS = 5


def _heat_rate(block: int) -> Any:
    words = "The incremental heat rate above the end of the block before. Leave empty if none."
    return field(f"Heat rate {block}", "Btu/kWh", default=None, ge=0, le=1e6, help=words)


def _block_end(block: int) -> Any:
    words = "As a share of capacity. The last block runs to full capacity."
    return field(f"Block {block} ends", "%", default=None, ge=0, le=1, help=words)


class Unit(Model):
    """A generating unit: on any day it is either wholly available or wholly out."""

    name: str = field("Unit", min_length=1, max_length=100)
    fleet: str = field("Fleet", default="", help="Name fleets only to compare several.")
    capacity_mw: float = field("Capacity", "MW", default=0.0, ge=0, le=100_000)
    forced_outage_rate: float = field("Forced outage rate", "%", default=0.0, ge=0, le=1)
    maintenance_weeks: float = field("Maintenance", "weeks", default=0.0, ge=0, le=52)
    fuel: str = field("Fuel", default="")
    fuel_cost_per_mmbtu: float = field("Fuel cost", "$/MMBtu", default=0.0, ge=0, le=10_000)
    heat_rate: float = field(
        "Heat rate",
        "Btu/kWh",
        default=0.0,
        ge=0,
        le=1e6,
        help="The average heat rate of the first block, or of the whole unit if it has one block.",
    )
    variable_om_per_mwh: float = field("Variable O&M", "$/MWh", default=0.0, ge=0, le=100_000)
    fixed_om_per_kw_year: float = field("Fixed O&M", "$/kW-year", default=0.0, ge=0)
    capital_cost_per_kw: float | None = field(
        "Cost to build",
        "$/kW",
        default=None,
        ge=0,
        help="What the capitalized net revenue is set against. May be left empty.",
    )
    firm_share: float = field(
        "Firm share",
        "%",
        default=1.0,
        ge=0,
        le=1,
        help="The share of capacity that can be called on at any hour. For wind, solar and "
        "storage, enter their capacity credit, or enter 0 and take their output off the load.",
    )
    maintenance_start_week: int | None = field(
        "Maintenance starts",
        "week",
        default=None,
        ge=1,
        le=52,
        help="The week of the year. Leave empty to place it where the reserve is greatest.",
    )
    block_end_1: float | None = _block_end(1)
    heat_rate_2: float | None = _heat_rate(2)
    block_end_2: float | None = _block_end(2)
    heat_rate_3: float | None = _heat_rate(3)
    block_end_3: float | None = _block_end(3)
    heat_rate_4: float | None = _heat_rate(4)
    block_end_4: float | None = _block_end(4)
    heat_rate_5: float | None = _heat_rate(5)
    note: str = field("Note", default="", help="Such as which of the figures are assumed.")
    origin: Origin | None = None

    @property
    def firm_mw(self) -> float:
        return self.capacity_mw * self.firm_share


class ShutdownStep(Model):
    """Load that is dropped, and not made up, when the spot price is high."""

    price_ratio: float = field(
        "From spot ÷ present price", "ratio", default=2.0, gt=1, le=1e6, help="And upward."
    )
    reduction: float = field("Load shut down", "%", default=0.0, ge=0, le=1)


def _elasticity(label: str, default: float) -> Any:
    words = "The elasticity of substitution between two hours. Zero for no rescheduling."
    return field(label, "ratio", default=default, ge=0, le=1_000, help=words)


class Elasticities(Model):
    """How readily load leaves an hour of one shift for an hour of another (Table B.1)."""

    name: str = field("Response", min_length=1, max_length=100)
    within_night: float = _elasticity("Within night", 8.3)
    night_to_day: float = _elasticity("Night to day", 6.6)
    night_to_evening: float = _elasticity("Night to evening", 5.0)
    day_to_night: float = _elasticity("Day to night", 3.3)
    within_day: float = _elasticity("Within day", 8.3)
    day_to_evening: float = _elasticity("Day to evening", 3.3)
    evening_to_night: float = _elasticity("Evening to night", 5.0)
    evening_to_day: float = _elasticity("Evening to day", 6.6)
    within_evening: float = _elasticity("Within evening", 8.3)


class SpotCase(Model):
    """One combination of fleet, demand, tariff and response."""

    name: str = field("Case", min_length=1, max_length=100)
    fleet: str = field("Fleet", default="", help="Leave empty for the first fleet.")
    load_growth: float = field(
        "Load growth", "%", default=0.0, gt=-1, le=10, help="Added to every hour's load."
    )
    response: str = field("Response", default="", help="Leave empty for the first response.")
    tariff: str = field(
        "Present tariff", default="", refers="tariff", help="Leave empty for the class's own."
    )


class CutOff(Model):
    """An interruptible customer is off whenever the spot price reaches this."""

    price_per_mwh: float = field("Cut-off price", "$/MWh", default=100.0)


class PublishedMeasure(Option):
    VARIABLE_COST = "variable cost"
    ENERGY_GENERATED = "energy generated"
    LOSS_OF_LOAD_HOURS = "loss-of-load hours"
    PRESENT_BILL = "present bill"
    BILL_SAVING = "bill saving"
    CONSUMER_SURPLUS = "consumer surplus"
    RELATIVE_RELIABILITY = "relative reliability"
    FUEL_SAVING = "fuel saving"
    AVERAGE_VARIABLE_COST = "average variable cost"
    NET_REVENUE = "net revenue"
    CAPITALIZED_NET_REVENUE = "capitalized net revenue"


class Published(Model):
    """Another study's result, to be shown beside this one's. It changes no result."""

    case: str = field("Case", default="", help="Leave empty for the first case.")
    measure: PublishedMeasure = field("Measure", default=PublishedMeasure.VARIABLE_COST)
    generating_unit: str = field(
        "Unit", default="", help="The generating unit, for the last three measures."
    )
    value: float = field(
        "Published value", default=0.0, help="In $, MWh or hours; for a unit, $/MWh or $/kW."
    )
    source: str = field("Source", default="")
    origin: Origin | None = None


_TABLE_3_1 = (
    (1.2, 0.01),
    (2, 0.02),
    (4, 0.03),
    (6, 0.05),
    (10, 0.10),
    (14, 0.12),
    (20, 0.14),
    (50, 0.20),
    (70, 0.30),
    (100, 0.50),
)


def _paper_responses() -> tuple[Elasticities, ...]:
    low = Elasticities(
        name="Low",
        within_night=2.7,
        night_to_day=2.2,
        night_to_evening=1.6,
        day_to_night=1.1,
        within_day=2.7,
        day_to_evening=1.1,
        evening_to_night=1.6,
        evening_to_day=2.2,
        within_evening=2.7,
    )
    return Elasticities(name="Medium"), low


class SpotStudy(Model):
    units: tuple[Unit, ...] = field("Generating units", default=(), max_length=MOST_UNITS)
    system_series: str = field(
        "System load",
        default="",
        refers="series",
        help="Leave empty for load research's, or the first load series that is not a class's.",
        blank="The study's system load",
    )
    year: int | None = field(
        "Year",
        default=None,
        ge=1900,
        le=2200,
        help="Of a series that is longer than a year. Leave empty for its last whole year. "
        "With a metered class on spot prices, the test year is used instead.",
        blank="The last whole year",
    )
    simulated_years: int = field("Years to simulate", "count", default=20, ge=2, le=MOST_YEARS)
    seed: int = field("Random seed", default=1, ge=0, help="The same seed gives the same outages.")
    reserve_mw: float | None = field(
        "Spinning reserve",
        "MW",
        default=None,
        gt=0,
        help="Leave empty to assume the largest unit.",
        blank="The largest unit",
    )
    shortage_price_per_mwh: float = field(
        "Price with no reserve left", "$/MWh", default=1_000.0, gt=0, le=1e6
    )
    price_cap_per_mwh: float = field("Price cap", "$/MWh", default=1_500.0, gt=0, le=1e6)
    plant_life_years: int = field("Plant life", "years", default=20, ge=1, le=100)
    real_discount_rate: float = field("Real rate of return", "%", default=0.07, ge=0, lt=1)

    price_series: str = field(
        "Prices from a series",
        default="",
        refers="series",
        help="Leave empty to simulate the fleet. A series' prices do not move with the load.",
        blank="The fleet's, or the first",
    )
    class_name: str = field("Class on spot prices", default="", refers="class")
    class_series: str = field(
        "Class load series",
        default="",
        refers="series",
        help="For a class without interval meters. Leave empty to use its meters.",
        blank="None: use its meters",
    )
    marginal_losses: float = field(
        "Marginal losses", "%", default=0.0, ge=0, lt=1, help="Added to the spot price."
    )
    delivery_charge_per_mwh: float = field(
        "Delivery charge",
        "$/MWh",
        default=0.0,
        ge=0,
        le=1e6,
        help="Added to the spot price, for the wires costs that the present prices recover.",
    )
    metering_cost_per_year: float = field(
        "Metering cost",
        "$/year",
        default=0.0,
        ge=0,
        help="The added cost of hourly metering and of sending prices, for each customer.",
    )
    customers_listed: int = field(
        "Customers to list", "count", default=200, ge=1, le=5_000, help="The largest come first."
    )
    cut_offs: tuple[CutOff, ...] = field(
        "Interruptible cut-offs",
        default_factory=lambda: tuple(CutOff(price_per_mwh=price) for price in (100, 250, 500)),
        max_length=20,
    )

    shutdown: tuple[ShutdownStep, ...] = field(
        "Shutdown load",
        default_factory=lambda: tuple(
            ShutdownStep(price_ratio=ratio, reduction=share) for ratio, share in _TABLE_3_1
        ),
        max_length=100,
    )
    responses: tuple[Elasticities, ...] = field(
        "Elasticities", default_factory=_paper_responses, max_length=20
    )
    day_shift_start_hour: int = field("Day shift starts", "hour", default=8, ge=0, le=24)
    evening_shift_start_hour: int = field("Evening shift starts", "hour", default=20, ge=0, le=24)
    electricity_share: float = field(
        "Electricity's share of costs",
        "%",
        default=0.01,
        ge=0.0001,
        le=1,
        help="Of the customers' whole cost of production. The response grows in proportion.",
    )
    lowest_price_per_mwh: float = field(
        "Lowest price responded to",
        "$/MWh",
        default=1.0,
        ge=0.001,
        le=1e6,
        help="Customers respond to a lower, zero or negative price as they would to this one. "
        "They are billed the true price.",
    )
    tolerance_mw: float = field(
        "Tolerance",
        "MW",
        default=0.5,
        ge=0.001,
        le=10_000,
        help="An hour is settled when its price is that of a load this close to its own.",
    )
    most_rounds: int = field("Most rounds", "count", default=100, ge=1, le=500)

    cases: tuple[SpotCase, ...] = field(
        "Cases", default_factory=lambda: (SpotCase(name="Base case"),), min_length=1, max_length=20
    )
    detailed_case: str = field("Case shown in detail", default="", blank="The first case")
    published: tuple[Published, ...] = field("Published results", default=(), max_length=500)
    published_note: str = field(
        "Why the results differ", default="", help="Printed under the comparison."
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.day_shift_start_hour > self.evening_shift_start_hour:
            raise ValueError("The evening shift cannot start before the day shift.")
        refuse_repeats("a case", (one.name for one in self.cases))
        refuse_repeats("a response", (one.name for one in self.responses))
        return self

    @property
    def fleets(self) -> list[str]:
        return list(dict.fromkeys(unit.fleet for unit in self.units))
