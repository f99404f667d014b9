"""The books: their lines, the map that treats them, their control totals and adjustments."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, field_validator, model_validator

from ratedesk.study.ledger import Use
from ratedesk.study.model import Model, Option, Origin, Path, field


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

NO_FEEDS = "none"

_MAP = "Leave empty to follow the account map."
_KIND = "Memo lines only feed allocators. Excluded lines count for nothing."
_CLASSIFICATION = "Demand, energy, customer, a split's name, or a derived allocator to follow."
_FEEDS = "The derived allocators that the line's result adds to, separated by +."
_USE = "Whether it counts in the incremental cost as well as the embedded cost."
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
