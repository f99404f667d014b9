"""Hourly marginal cost: where energy prices come from, and what a kW of capacity costs."""

from typing import Self

from pydantic import model_validator

from ratedesk.study.classes import MOST_BY_CLASS
from ratedesk.study.model import Model, Option, field
from ratedesk.study.seasons import Months

FLEET_COST = "The fleet's running cost"
FLEET_PRICE = "The fleet's spot price"
WHOLESALE_PRICE = "The wholesale tariff"


class Spread(Option):
    TOP_HOURS = "top hours"
    THRESHOLD = "threshold"
    SUPPLIED_WEIGHTS = "supplied weights"
    LOSS_OF_LOAD = "loss of load"
    WHOLESALE = "wholesale peaks"


class ChargedOn(Option):
    PEAK_DEMAND = "peak demand"
    MAXIMUM_DEMAND = "maximum demand"
    ENERGY = "energy"


class CapacityCost(Model):
    """The cost of one more kW of generation, transmission or distribution."""

    name: str = field("Capacity", default="Generation", min_length=1, max_length=100)
    is_generation: bool = field(
        "Is generation",
        default=False,
        help="Its cost is then set beside the plant mix, under Unit costs.",
    )
    investment_per_kw: float | None = field(
        "Investment", "$/kW", default=None, ge=0, help="Leave empty if you know the yearly cost."
    )
    life_years: int = field("Life", "years", default=30, ge=1, le=100)
    other_cost_per_kw_year: float = field(
        "Other yearly cost",
        "$/kW-year",
        default=0.0,
        help="Fixed O&M, property tax and insurance, less any margin earned on energy. With no "
        "investment, the whole yearly cost.",
    )
    reserve_margin: float = field("Reserve margin", "%", default=0.0, ge=0, le=1)
    spread: Spread = field(
        "Spread by",
        default=Spread.TOP_HOURS,
        help="Load in the top hours, load above a threshold, a series of weights, the fleet's "
        "exact loss-of-load probability, or the top hours of each wholesale bill, which also adds "
        "that tariff's demand charges to the cost.",
    )
    top_hours: int = field("Top hours", "count", default=100, ge=1, le=8784)
    threshold_share: float = field(
        "Threshold", "%", default=0.9, ge=0, lt=1, help="As a share of the year's peak."
    )
    series: str = field(
        "Series",
        default="",
        refers="series",
        help="The supplied weights, or a load to use in place of the system's.",
    )
    charged_on: ChargedOn = field(
        "Charged on",
        default=ChargedOn.PEAK_DEMAND,
        help="Which charge carries it. In hours with no demand charge, energy does.",
    )
    level: str = field(
        "Voltage level",
        default="",
        help="Classes served above this level do not use it. Leave empty for the highest.",
    )
    present_value_per_dollar: float | None = field(
        "Present value per dollar",
        "factor",
        default=None,
        gt=0,
        help="Of the revenue requirements over the life. Leave empty to compute it from "
        "straight-line depreciation, return and income tax.",
    )


class ClassMarginalCost(Model):
    customer_cost_per_month: float | None = field(
        "Marginal customer cost",
        "$/month",
        default=None,
        ge=0,
        help="Leave empty for the incremental customer cost of the ledger.",
    )


class MarginalCost(Model):
    price_series: str = field(
        "Energy prices",
        default="",
        refers="series",
        help="The fleet's spot price holds a scarcity premium, which already pays for capacity.",
        blank="Choose…",
    )
    system_series: str = field(
        "System load",
        default="",
        refers="series",
        help="Leave empty for the load research's, or else the study's first load series.",
        blank="The load research's, or the first",
    )
    year: int | None = field(
        "Year",
        "year",
        default=None,
        ge=1900,
        le=2200,
        help="Of a longer series. A year of interval meters sets the hours itself.",
        blank="The test year",
    )
    discount_rate: float | None = field(
        "Cost of capital", "%", default=None, gt=0, le=1, blank="The allowed return"
    )
    inflation: float = field(
        "Inflation", "%", default=0.02, gt=-0.5, le=1, help="Of plant costs, net of progress."
    )
    capacity: tuple[CapacityCost, ...] = field("Capacity costs", default=(), max_length=12)
    classes: dict[str, ClassMarginalCost] = field(
        "Classes", default_factory=dict, refers="class", max_length=MOST_BY_CLASS
    )
    peak_season: Months = field(
        "Peak season",
        default="",
        help="Such as Jun-Sep. Leave empty to have one suggested.",
        blank="Suggest one",
    )
    shortest_window_hours: int = field(
        "Fewest on-peak hours a day", "count", default=4, ge=1, le=16
    )
    longest_window_hours: int = field("Most on-peak hours a day", "count", default=6, ge=1, le=16)

    @model_validator(mode="after")
    def _window_has_a_length(self) -> Self:
        if self.shortest_window_hours > self.longest_window_hours:
            raise ValueError("The fewest on-peak hours cannot be more than the most.")
        return self
