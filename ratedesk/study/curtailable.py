"""Inputs of Oren and Smith's curtailable service."""

import re
from datetime import date, timedelta
from typing import Any, Self

from pydantic import field_validator, model_validator

from ratedesk.study.model import Model, Option, Origin, field

MOST_CALLS = 366
MOST_CONTRACTS = 60
MOST_COST_POINTS = 10_000
MOST_CUSTOMERS = 10_000
MOST_MW = 10_000_000

_MEASURED = "A standard deviation. Leave empty to measure it from the history."


class MonthWeight(Model):
    month: int = field("Month (1 to 12)", default=7, ge=1, le=12)
    weight: float = field(
        "Weight",
        "factor",
        default=1.0,
        ge=0,
        help="The year's peak days are shared among the months in proportion to this.",
    )


class DayAside(Model):
    """A day of the history that the analyst does not trust."""

    day: date = field("Day")
    reason: str = field("Reason", default="")


class Block(Model):
    """One contract of the menu. The first block is the first to be cut."""

    load_mw: float = field("Load", "MW", default=10.0, gt=0, le=MOST_MW)
    calls: int | None = field(
        "Calls agreed",
        "count",
        default=None,
        ge=1,
        le=MOST_CALLS,
        help="Leave empty for the calls that the plan needs.",
    )
    credit_per_kw_year: float | None = field(
        "Credit agreed",
        "$/kW-year",
        default=None,
        ge=0,
        help="Leave empty for the least credit at which each customer picks its own contract.",
    )


class CostPoint(Model):
    """A corner of the interruption cost curve. Straight lines join the corners."""

    cumulative_mw: float = field("Cumulative load", "MW", default=0.0, ge=0, le=MOST_MW)
    cost_per_kw: float = field("Cost of one interruption", "$/kW", default=0.0, ge=0, le=1e6)
    origin: Origin | None = None


class Customer(Model):
    """A customer who could take curtailable service."""

    name: str = field("Customer", default="")
    class_name: str = field("Class", default="", refers="class")
    meter: str = field("Meter", default="", help="Its meter id, to show the credit on its bills.")
    load_kw: float = field("Curtailable load", "kW", default=100.0, gt=0, le=MOST_MW * 1000)
    cost_per_kw: float = field("Cost of one interruption", "$/kW", default=0.0, ge=0, le=1e6)
    contract: int | None = field(
        "Contract signed",
        "count",
        default=None,
        ge=0,
        le=MOST_CONTRACTS,
        help="Its number on the menu, or 0 for none. Leave empty for the one that suits it best.",
    )
    firm_kw: float | None = field(
        "Firm level",
        "kW",
        default=None,
        ge=0,
        le=MOST_MW * 1000,
        help="The demand that it may keep during a call. A penalty needs it, even if it is 0.",
    )
    origin: Origin | None = None


class Overrun(Model):
    """A subscriber's demand during a call. What is above its firm level pays the penalty."""

    meter: str = field("Meter", default="")
    day: date = field("Day of the call", ge=date(1900, 1, 1), le=date(2199, 12, 31))
    from_hour: float | None = field(
        "From hour", default=None, ge=0, lt=24, help="On the meter's clock: 14.5 is 2:30 p.m."
    )
    to_hour: float | None = field(
        "To hour", default=None, gt=0, le=24, help="Leave both hours empty for the whole day."
    )
    demand_kw: float | None = field(
        "Highest demand in the call",
        "kW",
        default=None,
        ge=0,
        le=1e10,
        help="Leave empty to read it from the meter.",
    )


class LogEntry(Model):
    """One day at the dispatch desk."""

    day: date = field("Day", ge=date(1900, 1, 1), le=date(2199, 12, 31))
    forecast_mw: float = field("Forecast peak", "MW", gt=0, le=MOST_MW)
    actual_mw: float | None = field(
        "Actual peak",
        "MW",
        default=None,
        gt=0,
        le=MOST_MW,
        help="As it would have been with no call: add back any load that was cut.",
    )
    called: str = field(
        "Blocks called",
        default="",
        help='What was really done: "none", or block numbers such as "1, 2". '
        "Left empty, the advice is recorded once the day is over.",
    )
    note: str = field("Note", default="")

    @field_validator("called")
    @classmethod
    def _lists_blocks(cls, text: str) -> str:
        if not re.fullmatch(r"|none|[1-9]\d?(?:[,; ]+[1-9]\d?)*", text.lower(), re.ASCII):
            raise ValueError('Blocks called must be empty, "none", or numbers such as "1, 2".')
        return text.lower()

    def blocks_called(self) -> set[int] | None:
        """Block numbers from 1, or None where the advice was followed."""
        return set(map(int, re.findall(r"\d+", self.called))) if self.called else None


class MenuKind(Option):
    ONE_BLOCK = "one block"
    SEVERAL_BLOCKS = "several blocks"
    CONTINUOUS = "continuous"


class Objective(Option):
    CREDITS_PAID = "credits paid"
    LOSSES = "customers' losses"


class ThresholdForm(Option):
    EQUATION = "equation 2.8"
    FIGURE = "figure 6"


class DispatchRule(Option):
    PAPER = "paper"
    BEST = "best"


class Peaks(Option):
    ANNUAL = "annual"
    MONTHLY = "monthly"
    FOUR_SUMMER = "four summer months"
    FIVE_DAYS = "five summer days"


class Curtailable(Model):
    peaks: Peaks = field(
        "Peaks to reduce",
        default=Peaks.ANNUAL,
        help="Those that capacity or wholesale demand is paid on. Summer is June to September.",
    )
    rule: DispatchRule = field(
        "Dispatch rule",
        default=DispatchRule.PAPER,
        help="Oren and Smith's, or the dynamic program, which does better with few calls and "
        "needs a history. Any peaks but the annual one take the dynamic program.",
    )
    load_mw: float | None = field(
        "Curtailable load",
        "MW",
        default=None,
        gt=0,
        le=MOST_MW,
        blank="The sum of the menu's blocks",
    )
    miss_probability: float = field(
        "Miss probability",
        "%",
        default=0.1,
        gt=0,
        lt=1,
        help="The chance of not calling a day whose peak is the curtailable load below the year's.",
    )
    calls: int | None = field(
        "Calls agreed",
        "count",
        default=None,
        ge=1,
        le=MOST_CALLS,
        help="For the load as one block. Leave empty for the calls that the plan needs.",
        blank="The calls that the plan needs",
    )
    peak_days: float = field(
        "Peak days a year",
        "days",
        default=60.0,
        gt=0,
        le=366,
        help="The days that could be worth a call: with a history, each year's highest.",
    )
    annual_peak_mw: float | None = field(
        "Annual peak forecast",
        "MW",
        default=None,
        gt=0,
        le=MOST_MW,
        blank="The history's latest annual peak",
    )
    annual_error_mw: float | None = field(
        "Annual forecast error",
        "MW",
        default=None,
        ge=0,
        le=MOST_MW,
        help=_MEASURED,
        blank="Automatic",
    )
    day_ahead_error_mw: float | None = field(
        "Day-ahead forecast error",
        "MW",
        default=None,
        gt=0,
        le=MOST_MW,
        help=_MEASURED,
        blank="Automatic",
    )

    load_series: str = field(
        "Load history",
        default="",
        refers="series",
        help="Hourly load or daily peaks. Leave empty for the paper's fits.",
        blank="The paper's fits",
    )
    forecast_series: str = field("Day-ahead forecasts", default="", refers="series")
    spike_limit: float = field(
        "Spike limit",
        "%",
        default=0.15,
        ge=0.05,
        le=10,
        help="A reading this far above the median of its neighbors is set aside.",
    )
    days_aside: tuple[DayAside, ...] = field("Days set aside", default=(), max_length=2000)
    month_weights: tuple[MonthWeight, ...] = field("Peak days by month", default=(), max_length=12)
    year_start_month: int = field("First month of the contract year", default=1, ge=1, le=12)
    holiday_country: str = field(
        "Holidays of",
        default="US",
        max_length=3,
        help="A country code, such as US or CA. Leave empty for no holidays.",
        blank="No holidays",
    )
    call_any_day: bool = field("Weekends and holidays may be called", default=True)

    menu: MenuKind = field(
        "Menu",
        default=MenuKind.SEVERAL_BLOCKS,
        help="A continuous menu has one contract for each whole number of calls.",
    )
    blocks: tuple[Block, ...] = field("Blocks", default=(), max_length=MOST_CONTRACTS)
    cost_curve: tuple[CostPoint, ...] = field(
        "Interruption cost curve", default=(), max_length=MOST_COST_POINTS
    )
    customers: tuple[Customer, ...] = field("Customers", default=(), max_length=MOST_CUSTOMERS)
    expected_use: float = field(
        "Calls that customers expect used",
        "%",
        default=1.0,
        gt=0,
        le=1,
        help="They weigh a credit against this share of its calls, so less buys the same load.",
    )
    enrollment_limit_mw: float | None = field(
        "Enrollment limit",
        "MW",
        default=None,
        gt=0,
        le=MOST_MW,
        help="The rider closes once this much has subscribed. Blocks beyond it are cut back.",
        blank="Open to all",
    )
    demand_price_per_kw_month: float | None = field(
        "Wholesale demand price",
        "$/kW-month",
        default=None,
        ge=0,
        le=1e6,
        help="Paid for twelve months on the mean of the peaks. It replaces the avoided cost.",
        blank="None",
    )
    avoided_cost_per_kw_year: float | None = field(
        "Avoided capacity cost",
        "$/kW-year",
        default=None,
        ge=0,
        blank="The incremental study's production cost",
    )
    capacity_share: float = field(
        "Load counted as capacity",
        "%",
        default=1.0,
        gt=0,
        le=1,
        help="Of the expected reduction. Lower it for customers who fail to respond.",
    )
    share_is_of_load: bool = field(
        "Take it of the whole load",
        default=False,
        help="The share then caps the expected reduction, and does not discount it again.",
    )
    objective: Objective = field(
        "Benefit is net of",
        default=Objective.CREDITS_PAID,
        help="Credits give the utility's view. Losses give society's, where credits are transfers.",
    )
    most_blocks: int = field("Most blocks to search", "count", default=3, ge=1, le=8)
    in_rate_case: bool = field(
        "Carry the credits into the rate case",
        default=False,
        help="Subtracts them from class revenue in the proof of revenue and the reconciliation.",
    )
    saving_in_requirement: bool = field(
        "Set the saving against the credits",
        default=False,
        help="Takes the avoided capacity or wholesale cost off the revenue requirement. Leave it "
        "off if the test year's costs already reflect the calls.",
    )
    notice_hours: float | None = field("Notice", "hours", default=None, gt=0, le=168, blank="A day")
    longest_call_hours: float | None = field(
        "Longest call", "hours", default=None, gt=0, le=24, blank="Not stated"
    )
    penalty_per_kw: float | None = field(
        "Penalty",
        "$/kW",
        default=None,
        ge=0,
        le=1e6,
        help="For each call, on the highest demand above the firm level.",
        blank="None",
    )
    overruns: tuple[Overrun, ...] = field("Demand in calls", default=(), max_length=10_000)
    credit_class: str = field(
        "Class of the subscribers",
        default="",
        refers="class",
        help="Takes the credits where no customer, or no customer's class, is listed.",
    )
    shown_meter: str = field(
        "Show the bills of",
        default="",
        help="A subscriber's meter. Leave empty for the first.",
        blank="The first",
    )

    threshold_form: ThresholdForm = field(
        "Threshold form",
        default=ThresholdForm.EQUATION,
        help="Equation 2.8 is H = μ − yσ. The paper's Figure 6 also subtracts the load: "
        "H = μ − L − yσ.",
    )
    correct_bias: bool = field(
        "Correct for forecast bias",
        default=False,
        help="Moves each threshold by the forecasts' mean error on peak days.",
    )
    contract_year: int | None = field(
        "Contract year",
        default=None,
        ge=1899,
        le=2199,
        help="The year to dispatch, by its start. Leave empty for that of the log's latest day.",
        blank="That of the log's latest day",
    )
    log: tuple[LogEntry, ...] = field("Dispatch log", default=(), max_length=10_000)

    @model_validator(mode="after")
    def _days_are_logged_once(self) -> Self:
        seen = set()
        for entry in self.log:
            if entry.day in seen:
                raise ValueError(f"{entry.day} is already in the log. Change that row instead.")
            seen.add(entry.day)
        return self

    @model_validator(mode="after")
    def _summer_is_in_one_year(self) -> Self:
        if self.peaks == Peaks.FIVE_DAYS and self.year_start_month in (7, 8, 9):
            raise ValueError(
                "The five peak days are those of one summer. Start the contract year in a month "
                "from October to June."
            )
        return self

    def rule_in_use(self) -> DispatchRule:
        """The paper's rule knows only the annual peak."""
        return self.rule if self.peaks == Peaks.ANNUAL else DispatchRule.BEST

    def overruled(self) -> dict[str, Any]:
        idle: dict[str, Any] = {}
        if self.peaks != Peaks.ANNUAL:
            idle["rule"] = DispatchRule.BEST
        if self.rule_in_use() == DispatchRule.BEST:
            idle |= {"threshold_form": "Not used by the best rule", "correct_bias": False}
        if self.demand_price_per_kw_month is not None:
            idle["avoided_cost_per_kw_year"] = self.avoided_cost_per_kw_year
        return idle

    def next_day(self) -> date:
        """The day after the log's latest, or with an empty log tomorrow."""
        return max((entry.day for entry in self.log), default=date.today()) + timedelta(1)

    def logged(self, entry: LogEntry) -> Self:
        """With this entry in the log, in date order, in place of any for the same day."""
        others = (kept for kept in self.log if kept.day != entry.day)
        return self.changed(log=tuple(sorted((*others, entry), key=lambda kept: kept.day)))
