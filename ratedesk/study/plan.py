"""The financial plan: the years after the test year, their targets and their rate steps."""

from typing import Any, Self

from pydantic import model_validator

from ratedesk.study.books import account_digits
from ratedesk.study.classes import MOST_BY_CLASS
from ratedesk.study.model import Model, Option, Origin, field

PLAN = "plan"
"""The first key of every path into these inputs."""

MOST_YEARS = 10
MOST_ROWS = 5000


def _year(label: str = "Year", **more: Any) -> Any:
    more.setdefault("help", "The fiscal year, named for the year in which it ends.")
    return field(label, "year", default=None, ge=1900, le=2200, **more)


def _yearly(label: str, default: float | None = 0.0, **more: Any) -> Any:
    return field(label, "%", default=default, ge=-0.5, le=1, **more)


def _month(label: str, default: int | None, **more: Any) -> Any:
    help = "The calendar month, by name or number: January is 1, whenever the fiscal year starts."
    return field(
        label, "calendar month", default=default, ge=1, le=12, decimals=0, help=help, **more
    )


def _typed(label: str, **rules: Any) -> Any:
    return field(label, "$", default=None, blank="The projection", **rules)


class ClassGrowth(Model):
    growth: float | None = _yearly("Growth a year", None, blank="That of all classes")


class Escalator(Model):
    """The yearly rise of the costs that meet its conditions. Of two, the later holds."""

    name: str = field("Kind of cost", default="")
    words: str = field(
        "Described as",
        default="",
        blank="Anything",
        help="Starts of words, with commas between, such as: salar, wage, benefit.",
    )
    first: str = field("First account", default="", help="As FERC numbers it.")
    last: str = field("Last account", default="", help="Leave empty for one account.")
    rate: float = _yearly("Rise a year")
    follows_sales: bool = field("Grows with sales", default=False)

    @model_validator(mode="after")
    def _has_accounts(self) -> Self:
        for account in (self.first, self.last):
            if account and not account_digits(account):
                raise ValueError(f"{account} is not an account number, such as 593.")
        return self


class DebtPayment(Model):
    year: int | None = _year()
    issue: str = field("Issue", default="")
    principal: float = field("Principal", "$", default=0.0, ge=0)
    interest: float = field("Interest", "$", default=0.0, ge=0)
    origin: Origin | None = None


class Bond(Model):
    name: str = field("New bond", default="")
    year: int | None = _year("Year sold")
    amount: float = field("Proceeds", "$", default=0.0, ge=0)
    rate: float | None = field("Interest rate", "%", default=None, ge=0, lt=1, blank="The usual")
    years: int | None = field("Term", "years", default=None, ge=1, le=100, blank="The usual")


class Funding(Option):
    CASH = "cash"
    BONDS = "bonds"
    GRANTS = "grants"


class Spending(Model):
    """One project's spending in one year, from one source."""

    project: str = field("Project", default="")
    funding: Funding = field(
        "Funding", default=Funding.CASH, help="Grants include what customers contribute."
    )
    year: int | None = _year()
    amount: float = field("Amount", "$", default=0.0)
    origin: Origin | None = None


class Forecast(Model):
    """A year's figures, typed in place of those projected from the books."""

    year: int | None = _year()
    rate_revenue: float | None = _typed("Revenue at present rates", ge=0)
    other_revenue: float | None = _typed("Other revenue")
    operating_expense: float | None = _typed("Operating expense", ge=0)
    debt_service: float | None = _typed("Debt service", ge=0)
    transfer: float | None = _typed("Transfer")
    cash_capital: float | None = _typed("Capital paid from cash")
    origin: Origin | None = None


class Increase(Model):
    year: int | None = _year()
    increase: float | None = _yearly("Typed increase", None, blank="The solved one")
    month: int | None = _month("Effective in", None, blank="The usual")


class ChargeGoal(Model):
    class_name: str = field("Class or schedule", default="", refers="schedule")
    charge: str = field("Charge", default="")
    year: int | None = _year("By the year")
    price: float | None = field("Price", default=None, ge=0, le=1e9)


class Solve(Option):
    EQUAL = "least equal increases"
    EACH_YEAR = "least in each year"
    TYPED = "only those typed"


class Plan(Model):
    first_year: int | None = _year(
        "First year", help="The fiscal year after the test year, named for the year it ends in."
    )
    years: int = field("Years", "count", default=5, ge=1, le=MOST_YEARS)
    first_month: int = _month("Fiscal year starts in", 1)
    opening_cash: float | None = field(
        "Opening cash", "$", default=None, help="Unrestricted, at the start of the first year."
    )
    cash_interest: float | None = field(
        "Interest on added cash",
        "%",
        default=None,
        ge=0,
        le=0.25,
        blank="None",
        help="Earned on what each year opens with above the opening cash, and lost on what it "
        "lacks. The books' interest income is that of the opening cash.",
    )

    coverage: float | None = field(
        "Target debt coverage", "factor", default=None, ge=0, le=100, decimals=2, blank="None"
    )
    transfer_is_expense: bool = field(
        "Coverage is after transfers", default=False, help="As the bond's own terms say."
    )
    days_of_cash: float | None = field(
        "Target days of cash", "days", default=None, ge=0, le=3650, blank="None"
    )
    target_return: float | None = field(
        "Target return, on rate base", "%", default=None, ge=0, lt=1, blank="The allowed return"
    )

    solve: Solve = field("Increases", default=Solve.EQUAL, help="A typed increase always holds.")
    cap: float | None = field("Highest in a year", "%", default=None, ge=0, le=1, blank="No limit")
    floor: float = _yearly("Lowest in a year", help="Negative to allow a decrease.")
    month: int | None = _month("Effective in", None, blank="The fiscal year's first")
    increases: tuple[Increase, ...] = field("Typed increases", default=(), max_length=50)

    growth: float = _yearly("Growth of all classes", help="A year, in customers, kWh and kW alike.")
    classes: dict[str, ClassGrowth] = field(
        "Growth by class", default_factory=dict, refers="class", max_length=MOST_BY_CLASS
    )
    inflation: float = _yearly("Rise in other costs", help="A year, for costs with no escalator.")
    power_escalation: float = _yearly(
        "Rise in power prices", help="A year. Power supply also grows with sales."
    )
    power_passes_through: bool = field(
        "An adjustment recovers that rise",
        default=False,
        help="A power cost adjustment bills it outside the rates.",
    )
    rebased_yearly: bool = field(
        "The adjustment is rebased yearly",
        default=False,
        help="The increases pay for the rise, and each step adds it to the adjustment's base, so "
        "that it is not billed again.",
    )
    transfer_growth: float = _yearly("Rise in transfers")
    other_revenue_growth: float = _yearly("Rise in other revenue")
    escalators: tuple[Escalator, ...] = field("Escalators", default=(), max_length=50)
    forecast: tuple[Forecast, ...] = field("Typed years", default=(), max_length=50)

    debt: tuple[DebtPayment, ...] = field("Debt schedule", default=(), max_length=MOST_ROWS)
    bonds: tuple[Bond, ...] = field("New bonds", default=(), max_length=50)
    bond_rate: float = field("Usual interest rate", "%", default=0.05, ge=0, lt=1)
    bond_years: int = field("Usual term", "years", default=20, ge=1, le=100)
    paid_when_sold: bool = field(
        "Payments start in the year sold", default=False, help="Otherwise, in the year after."
    )
    capital: tuple[Spending, ...] = field("Capital plan", default=(), max_length=MOST_ROWS)
    depreciation_rate: float | None = field(
        "Depreciation rate", "%", default=None, ge=0, le=1, blank="The test year's"
    )
    retirements: float = field(
        "Retired each year", "%", default=0.0, ge=0, le=1, help="Of the opening plant."
    )
    average_rate_base: bool = field(
        "Average rate base", default=False, help="Otherwise, that at the year's end."
    )

    steps: int = field(
        "Rate steps",
        "count",
        default=0,
        ge=0,
        le=MOST_YEARS,
        help="Rates are designed for this many of the plan's years, from the first.",
    )
    movement: float = field(
        "Movement toward cost",
        "%",
        default=1.0,
        ge=0,
        le=1,
        help="In the end. 0% is an equal increase for every class, and 100% is all the way.",
    )
    steps_to_cost: int | None = field(
        "Steps to get there", "count", default=None, ge=1, le=MOST_YEARS, blank="All"
    )
    limits_count_adjustment: bool = field(
        "Limits on bills count the adjustment",
        default=False,
        help="Each step's rise in the projected power cost adjustment then counts toward a limit.",
    )
    goals: tuple[ChargeGoal, ...] = field("Goals for charges", default=(), max_length=500)

    @model_validator(mode="after")
    def _limits_are_in_order(self) -> Self:
        if self.cap is not None and self.floor > self.cap:
            raise ValueError("The lowest increase cannot be above the highest.")
        return self

    @property
    def moves_the_base(self) -> bool:
        """Each step has its own base power cost. A rise that passes through leaves it still."""
        return self.rebased_yearly and not self.power_passes_through
