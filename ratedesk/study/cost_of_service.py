"""The books by account, and the choices that turn them into each class's cost of service."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, field_validator, model_validator

from ratedesk.study.classes import MOST_BY_CLASS, MOST_CLASSES
from ratedesk.study.ledger import Use
from ratedesk.study.model import Model, Option, Origin, Path, field
from ratedesk.study.names import refuse_repeats

COS = "cost_of_service"
"""The first key of every path into these inputs."""

MOST_ACCOUNTS = 20_000
MOST_ALLOCATORS = 500


class AccountKind(Option):
    NONE = ""
    PLANT = "plant"
    RESERVE = "reserve"
    RATE_BASE = "rate base"
    EXPENSE = "expense"
    DEPRECIATION = "depreciation"
    OTHER_TAX = "other tax"
    OTHER_EXPENSE = "other expense"
    INCOME_TAX = "income tax"
    REVENUE = "revenue"
    OTHER_REVENUE = "other revenue"
    INTEREST = "debt interest"
    PRINCIPAL = "debt principal"
    TRANSFER = "transfer"
    CASH_CAPITAL = "capital from rates"
    CASH_RESERVES = "cash reserves"
    DEDUCTION = "other deduction"
    NONCASH = "noncash deduction"
    CAPITAL_CREDITS = "capital credits"
    MEMO = "memo"
    EXCLUDED = "excluded"


RATE_BASE: tuple[AccountKind, ...] = (AccountKind.PLANT, AccountKind.RESERVE, AccountKind.RATE_BASE)
EXPENSES: tuple[AccountKind, ...] = (
    AccountKind.EXPENSE,
    AccountKind.DEPRECIATION,
    AccountKind.OTHER_TAX,
    AccountKind.OTHER_EXPENSE,
)
REVENUES: tuple[AccountKind, ...] = (AccountKind.REVENUE, AccountKind.OTHER_REVENUE)
CASH_EXPENSES = tuple(kind for kind in EXPENSES if kind is not AccountKind.DEPRECIATION)
IN_MARGINS = (AccountKind.DEDUCTION, AccountKind.NONCASH, AccountKind.CAPITAL_CREDITS)
"""What comes between operating income and a co-op's margins, besides long-term interest."""
CASH_NEEDS = (
    AccountKind.INTEREST,
    AccountKind.PRINCIPAL,
    AccountKind.TRANSFER,
    AccountKind.CASH_CAPITAL,
    AccountKind.CASH_RESERVES,
    AccountKind.DEDUCTION,
)
FINANCING: tuple[AccountKind, ...] = tuple(dict.fromkeys((*CASH_NEEDS, *IN_MARGINS)))
KIND_TITLES: dict[AccountKind, str] = {
    AccountKind.PLANT: "Plant in service",
    AccountKind.RESERVE: "Accumulated depreciation",
    AccountKind.RATE_BASE: "Other rate base",
    AccountKind.EXPENSE: "Operation and maintenance",
    AccountKind.DEPRECIATION: "Depreciation and amortization",
    AccountKind.OTHER_TAX: "Taxes other than income",
    AccountKind.OTHER_EXPENSE: "Other expenses",
    AccountKind.INCOME_TAX: "Income tax as booked",
    AccountKind.REVENUE: "Sales revenue",
    AccountKind.OTHER_REVENUE: "Other revenue",
    AccountKind.INTEREST: "Interest on long-term debt",
    AccountKind.PRINCIPAL: "Principal repaid",
    AccountKind.TRANSFER: "Transfers",
    AccountKind.CASH_CAPITAL: "Capital paid from rates",
    AccountKind.CASH_RESERVES: "Change in reserves",
    AccountKind.DEDUCTION: "Other interest and deductions",
    AccountKind.NONCASH: "Noncash deductions and credits",
    AccountKind.CAPITAL_CREDITS: "Capital credits",
    AccountKind.MEMO: "Memo lines",
    AccountKind.EXCLUDED: "Excluded lines",
}


class Classification(Option):
    DEMAND = "demand"
    ENERGY = "energy"
    CUSTOMER = "customer"


class AllocationMethod(Option):
    TYPED = "typed"
    ENERGY = "energy"
    CUSTOMERS = "customers"
    CUSTOMER_PEAKS = "customer peaks"
    CP1 = "1CP"
    CP4 = "4CP"
    CP12 = "12CP"
    NCP = "NCP"
    AVERAGE_AND_EXCESS = "average and excess"
    PEAK_AND_AVERAGE = "peak and average"
    DERIVED = "derived"  # from the lines that feed it; its values are then only for comparison


NO_FEEDS = "none"

_MAP = "Leave empty to follow the account map."
_KIND = "Memo lines only feed allocators. Excluded lines count for nothing."
_CLASSIFICATION = "Demand, energy, customer, a split's name, or a derived allocator to follow."
_FEEDS = "The derived allocators that the line's result adds to, separated by +."
_USE = "Whether it counts in the incremental cost as well as the embedded cost."
_MEASURED = "At the meter. Leave empty to take it from the load research."
# A spreadsheet with a decimal comma saves 930.2 as 930,2; but 364,365 is two accounts.
_NUMBER = re.compile(r"0*(\d{3,})(?:\.(\d+)|,(\d\d?)(?!\d))?", re.ASCII)


def account_digits(account: str) -> str:
    """930.2, E930.2, 0930.2 and 9302 all give '9302'. A range gives its first account."""
    found = _NUMBER.search(account)
    return "".join(found.groups("")) if found else ""


def in_range(digits: str, first: str, last: str) -> bool:
    """A range that ends at 364 takes in 364.1 and 364200."""
    return first <= digits and digits[: len(last)] <= last


def _whole_account(account: str) -> str:
    if re.fullmatch(r"\d(?:[.,]\d+)?E\+\d+", account, re.IGNORECASE):
        raise ValueError(
            f"The account {account} is in scientific notation, as a spreadsheet shortens a long "
            "number. Format the column as text, and save it again."
        )
    return account


AccountNumber = Annotated[str, AfterValidator(_whole_account)]


class Sign(Option):
    AS_ENTERED = "as entered"
    REVERSED = "reversed"
    CREDIT = "credit"
    DEBIT_POSITIVE = "debit positive"  # as in a trial balance: only revenue is reversed


class Account(Model):
    """One line of the books. Whatever it leaves empty comes from the account map."""

    account: AccountNumber = field("Account", default="", max_length=100)
    description: str = field("Description", default="", max_length=500)
    amount: float = field("Amount", "$", default=0.0)
    kind: AccountKind = field("Kind", default=AccountKind.NONE, help=f"{_MAP} {_KIND}")
    function: str = field("Function", default="", help=_MAP)
    classification: str = field("Classification", default="", help=f"{_MAP} {_CLASSIFICATION}")
    allocator: str = field("Allocator", default="", help=_MAP)
    assigned_to: str = field(
        "Assigned to", default="", refers="class", help="One class that bears the whole line."
    )
    feeds: str = field("Feeds", default="", help=f"{_MAP} {_FEEDS} Type none for none.")
    use: Literal["", Use.BOTH, Use.EMBEDDED, Use.DEMAND_TOO] = field(
        "Use", default="", help=f"{_MAP} {_USE}"
    )
    sign: Sign | Literal[""] = field(
        "Sign",
        default="",
        help=f"{_MAP} A credit is subtracted, whichever sign it is filed with. Where a debit is "
        "positive, as in a trial balance, revenue is reversed and the rest stands.",
    )
    origin: Origin | None = None

    @property
    def name(self) -> str:
        return f"{self.account} {self.description}".strip()

    @property
    def identifiers(self) -> tuple[str, str]:
        return self.account, self.description


class CrosswalkRow(Model):
    """The FERC account that stands for an account of her own chart."""

    account: AccountNumber = field("Account", default="", max_length=100)
    description: str = field("Description", default="", max_length=500)
    ferc: str = field(
        "FERC account",
        default="",
        max_length=20,
        help="Such as 364 or 930.2. Typing it confirms it.",
    )
    confirmed: bool = field(
        "Confirmed", default=True, help="A suggestion counts for nothing until you confirm it."
    )
    classification: str = field("Classification", default="", help=_MAP)
    allocator: str = field("Allocator", default="", help=_MAP)
    origin: Origin | None = None

    @field_validator("ferc")
    @classmethod
    def _is_an_account(cls, ferc: str) -> str:
        _check_range(ferc, "")
        return ferc

    def edited_all(self, values: Mapping[Path, Any]) -> Self:
        """An account that she types is confirmed, and sheds the rest of the suggestion."""
        implied: dict[Path, Any] = {}
        if ("ferc",) in values and not self.confirmed:
            implied[("confirmed",)] = bool(values["ferc",])
        if values.get(("ferc",), self.ferc) != self.ferc:
            implied |= {("classification",): "", ("allocator",): ""}
        return super().edited_all({**implied, **values})


class MapRule(Model):
    """The treatment of a range of accounts. Where ranges overlap, the narrowest wins."""

    first: str = field("First account", default="")
    last: str = field("Last account", default="", help="Leave empty for one account.")
    description: str = field("Description", default="")
    kind: AccountKind = field("Kind", default=AccountKind.EXPENSE, help=_KIND)
    function: str = field("Function", default="", help="Leave empty to follow the allocator.")
    classification: str = field(
        "Classification", default="", help=f"{_CLASSIFICATION} Leave empty to follow the allocator."
    )
    allocator: str = field("Allocator", default="")
    feeds: str = field("Feeds", default="", help=_FEEDS)
    use: Literal[Use.BOTH, Use.EMBEDDED, Use.DEMAND_TOO] = field(
        "Use", default=Use.EMBEDDED, help=_USE
    )
    credit: bool = field("Credit", default=False, help="Subtract it if it is filed as positive.")
    words: str = field(
        "Only if described as",
        default="",
        help="For a number with two meanings: the starts of words, separated by commas, of which "
        "a line's description must have one. Such a rule comes before any other.",
        blank="Anything",
    )

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        _check_range(self.first, self.last)
        return self


class ControlTotal(Model):
    """A total from outside, which the lines that meet all of its conditions must add up to."""

    name: str = field("Control total", default="")
    amount: float = field("Amount", "$", default=0.0)
    kind: AccountKind = field("Kind", default=AccountKind.NONE, help="Leave empty for every kind.")
    first: str = field("First account", default="", help="Leave empty for every account.")
    last: str = field("Last account", default="")
    first_row: int | None = field(
        "First row", default=None, ge=1, help="An imported total covers the rows from here to it."
    )
    rounded_to: float | None = field(
        "Rounded to", "$", default=None, gt=0, help="For books that are stated in thousands."
    )
    as_entered: bool = field(
        "As entered", default=False, help="The total does not subtract the credit accounts."
    )
    origin: Origin | None = None

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        _check_range(self.first, self.last)
        return self


def _check_range(first: str, last: str) -> None:
    for account in (first, last):
        if account and not account_digits(account):
            raise ValueError(f"{account} is not an account number, such as 364 or 930.2.")
    start, end = account_digits(first), account_digits(last)
    if start and end and not in_range(start, start, end):
        raise ValueError("The last account cannot come before the first.")


class Adjustment(Model):
    """A named change to the books, treated as the account that it changes."""

    name: str = field("Adjustment", default="", help="Lines with the same name are shown together.")
    account: AccountNumber = field(
        "Account", default="", help="A line's number, its description, or one after the other."
    )
    kind: AccountKind = field(
        "Kind", default=AccountKind.NONE, help="Needed only where it tells lines apart."
    )
    amount: float = field("Amount", "$", default=0.0, help="Negative to lower the kind's total.")
    included: bool = field("Included", default=True)
    origin: Origin | None = None


class Capital(Model):
    name: str = field("Source of capital", default="")
    share: float = field("Share", "%", default=0.0, ge=0, le=1)
    cost: float = field("Cost", "%", default=0.0, ge=0, lt=1)
    debt: bool = field("Debt", default=False, help="Its interest is deducted from taxable income.")


class VoltageLevel(Model):
    name: str = field("Voltage level", min_length=1)
    demand_loss: float = field("Demand loss", "%", default=0.0, ge=0, lt=1)
    energy_loss: float = field("Energy loss", "%", default=0.0, ge=0, lt=1)


class ClassService(Model):
    """Where a class is served, and the peaks that the customer classes do not hold."""

    level: str = field("Voltage level", default="", help="Leave empty for the lowest.")
    cp4_kw: float | None = field("Average of 4 peaks", "kW", default=None, ge=0, help=_MEASURED)
    cp12_kw: float | None = field("Average of 12 peaks", "kW", default=None, ge=0, help=_MEASURED)
    ncp_kw: float | None = field("Class peak (NCP)", "kW", default=None, ge=0, help=_MEASURED)
    customer_maxima_kw: float | None = field(
        "Customer peaks", "kW", default=None, ge=0, help=_MEASURED
    )


class Allocator(Model):
    name: str = field("Allocator", min_length=1, max_length=100)
    method: AllocationMethod = field("Method", default=AllocationMethod.TYPED)
    level: str = field(
        "Voltage level",
        default="",
        help="Counts the classes served at or below it, with losses. Leave empty for the highest.",
    )
    classification: Classification | Literal[""] = field(
        "Classification", default="", help="For lines that have none. Empty follows the method."
    )
    varied: bool = field("In the matrix", default=False, help="The method matrix varies it.")
    values: dict[str, float] = field(
        "Quantity or weight",
        default_factory=dict,
        refers="class",
        max_length=MOST_CLASSES,
        help="A typed allocator's quantities (empty is 0), or any other's weights (empty is 1).",
    )
    description: str = field("Description", default="")
    kept: bool = field(
        "Keep as typed",
        default=False,
        help="It is not to be derived from the books, or compared with them.",
    )
    origin: Origin | None = None

    @field_validator("values")
    @classmethod
    def _none_is_negative(cls, values: dict[str, float]) -> dict[str, float]:
        for name, value in values.items():
            if not 0 <= value <= 1e15:
                raise ValueError(f"The quantity for {name} must be from 0 to 10^15.")
        return values


class SplitMethod(Option):
    BASIC_CUSTOMER = "basic customer"
    MINIMUM_SYSTEM = "minimum system"
    ZERO_INTERCEPT = "zero intercept"
    TYPED = "typed"


class Split(Model):
    """How much of a wires account is a cost of having customers. The rest is demand."""

    name: str = field("Split", min_length=1, max_length=100)
    method: SplitMethod = field("Method", default=SplitMethod.BASIC_CUSTOMER)
    customer_allocator: str = field("Customer allocator", default="Customers", min_length=1)
    share: float = field("Typed customer share", "%", default=0.0, ge=0, le=1)
    account_cost: float | None = field(
        "Cost of the account",
        "$",
        default=None,
        gt=0,
        help="Leave empty for the cost of the units listed.",
    )


class PlantUnit(Model):
    """One size of pole, conductor or transformer."""

    split: str = field("Split", default="")
    size: float = field("Size", default=0.0, ge=0, help="Height, ampacity, kVA or the like.")
    quantity: float = field("Units", "count", default=0.0, ge=0)
    unit_cost: float = field("Cost of each", "$/unit", default=0.0, ge=0)
    origin: Origin | None = None


_NO_RATES = "With neither rate, the income tax in the books is taken as a cost."


class CreditsFollow(Option):
    RATE_BASE = "rate base"
    TAXABLE_INCOME = "taxable income"


class RequirementBasis(Option):
    RATE_BASE = "return on rate base"
    CASH = "cash"
    TIER = "TIER"


class CostOfService(Model):
    basis: RequirementBasis = field(
        "Basis",
        default=RequirementBasis.RATE_BASE,
        help="A city usually takes the cash basis, and a co-op TIER. Both need the books.",
    )
    target_tier: float = field(
        "Target TIER",
        "factor",
        default=2.0,
        ge=1,
        le=100,
        decimals=2,
        help="On that basis: margins and long-term interest, over that interest.",
    )
    counts_capital_credits: bool = field(
        "Margins include capital credits",
        default=True,
        help="As on RUS Form 7. They are not cash, and some lenders and boards leave them out.",
    )
    accounts: tuple[Account, ...] = field("Books", default=(), max_length=MOST_ACCOUNTS)
    account_map: tuple[MapRule, ...] = field("Account map", default=(), max_length=1000)
    crosswalk: tuple[CrosswalkRow, ...] = field("Crosswalk", default=(), max_length=MOST_ACCOUNTS)
    controls: tuple[ControlTotal, ...] = field("Control totals", default=(), max_length=1000)
    adjustments: tuple[Adjustment, ...] = field("Adjustments", default=(), max_length=1000)
    capital: tuple[Capital, ...] = field("Cost of capital", default=(), max_length=50)
    federal_tax_rate: float | None = field(
        "Federal income tax", "%", default=None, ge=0, lt=1, help=_NO_RATES
    )
    state_tax_rate: float | None = field(
        "State income tax", "%", default=None, ge=0, lt=1, help=_NO_RATES
    )
    uncollectibles_rate: float = field(
        "Uncollectibles", "%", default=0.0, ge=0, lt=0.5, help="Of each added dollar of revenue."
    )
    revenue_tax_rate: float = field(
        "Revenue tax", "%", default=0.0, ge=0, lt=0.5, help="On each added dollar of revenue."
    )
    taxable_additions: float = field(
        "Additions to taxable income",
        "$",
        default=0.0,
        help="Permanent differences between book and taxable income. Deductions are negative.",
    )
    tax_credits: float = field(
        "Income tax credits",
        "$",
        default=0.0,
        help="Credits, and the amortization of excess deferred tax.",
    )
    credits_follow: CreditsFollow = field(
        "Present tax credits follow",
        default=CreditsFollow.RATE_BASE,
        help="How the credits are shared in each class's return at present rates.",
    )
    increase_allocator: str = field(
        "Allocator of costs on the increase",
        default="",
        help="For its uncollectibles and revenue tax. Leave empty for each class's own increase.",
        blank="Each class's own increase",
    )
    allocators: tuple[Allocator, ...] = field("Allocators", default=(), max_length=MOST_ALLOCATORS)
    voltage_levels: tuple[VoltageLevel, ...] = field(
        "Voltage levels", default=(), max_length=20, help="From the highest to the lowest."
    )
    service: dict[str, ClassService] = field(
        "Class service", default_factory=dict, refers="class", max_length=MOST_BY_CLASS
    )
    test_year_hours: float = field("Hours in the test year", "hours", default=8760, gt=0)
    splits: tuple[Split, ...] = field("Wires splits", default=(), max_length=100)
    plant_units: tuple[PlantUnit, ...] = field("Plant units", default=(), max_length=2000)

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        refuse_repeats("an allocator", (one.name for one in self.allocators))
        refuse_repeats("a voltage level", (one.name for one in self.voltage_levels))
        refuse_repeats("a split", (one.name for one in self.splits))
        return self

    @property
    def earns_return(self) -> bool:
        """A class ledger alone has only expenses and rate base, whatever the basis."""
        return self.basis is RequirementBasis.RATE_BASE or not self.accounts

    @property
    def computes_tax(self) -> bool:
        return self.earns_return and (self.federal_tax_rate, self.state_tax_rate) != (None, None)

    @property
    def expense_kinds(self) -> tuple[AccountKind, ...]:
        return CASH_EXPENSES if self.basis is RequirementBasis.CASH and self.accounts else EXPENSES

    @property
    def financing_kinds(self) -> tuple[AccountKind, ...]:
        """Those that stand in place of a return."""
        if self.earns_return:
            return ()
        if self.basis is RequirementBasis.CASH:
            return CASH_NEEDS
        return (AccountKind.INTEREST, *IN_MARGINS[: None if self.counts_capital_credits else -1])

    @property
    def required_kinds(self) -> tuple[AccountKind, ...]:
        """The kinds that make up the revenue requirement."""
        if self.earns_return:
            return self.counted_kinds
        return (*self.expense_kinds, *self.financing_kinds, *REVENUES)

    @property
    def counted_kinds(self) -> tuple[AccountKind, ...]:
        """The kinds that are allocated. On any basis, allocators and incremental cost use plant."""
        if not self.earns_return:
            return (*RATE_BASE, *EXPENSES, *self.financing_kinds, *REVENUES)
        booked_tax: tuple[AccountKind, ...] = () if self.computes_tax else (AccountKind.INCOME_TAX,)
        return (*RATE_BASE, *EXPENSES, *booked_tax, *REVENUES)
