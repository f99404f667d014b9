"""The accounts that count on the cash basis or TIER, and lie below the line under a return.

They are those of the statement of operations on RUS Form 7, and a city's payments from its cash.
"""

from ratedesk.figures import Figure, absolute
from ratedesk.study.books import AccountKind, MapRule

FINANCING_ALLOCATOR = "Plant"


def _rule(accounts: str, kind: AccountKind, words: str = "") -> MapRule:
    first, _, last = accounts.partition("-")
    return MapRule(first=first, last=last, kind=kind, allocator=FINANCING_ALLOCATOR, words=words)


_INTEREST_INCOME = _rule("419", AccountKind.OTHER_REVENUE, "interest, invest, dividend")
# A bond's or a project's balance has the same number as the year's payment, so words tell.
_COSTS = (
    _rule("427", AccountKind.INTEREST),
    _rule("221-226", AccountKind.PRINCIPAL, "principal, repayment, redemption"),
    _rule("433-439", AccountKind.TRANSFER, "transfer, in lieu, general fund, city, town, dividend"),
    _rule("107", AccountKind.CASH_CAPITAL, "outlay, expenditure, purchase"),
    *(_rule(accounts, AccountKind.DEDUCTION) for accounts in ("416", "417.1", "426", "430-431")),
    *(_rule(accounts, AccountKind.NONCASH) for accounts in ("421.2", "425", "428")),
)
_CREDITS = (
    _rule("423-424", AccountKind.CAPITAL_CREDITS),
    _rule("427", AccountKind.NONCASH, "charged to constr, during constr, capitalized"),
    _rule("427.3", AccountKind.NONCASH, "constr, credit, idc"),
    _rule("419.1", AccountKind.NONCASH, "allowance, afudc, constr"),
    *(_rule(accounts, AccountKind.DEDUCTION) for accounts in ("415", "417")),
    *(_rule(accounts, AccountKind.NONCASH) for accounts in ("421.1", "429", "432")),
)
_INCOME_OR_LOSS = (
    _rule("418", AccountKind.DEDUCTION),
    _rule("418.1", AccountKind.NONCASH),
    _rule("421", AccountKind.DEDUCTION),
)
FINANCING_RULES = (_INTEREST_INCOME, *_COSTS, *_CREDITS, *_INCOME_OR_LOSS)
_SIGNED = {id(rule) for rule in (_INTEREST_INCOME, *_CREDITS, *_INCOME_OR_LOSS)}


def is_income(rule: MapRule) -> bool:
    """Such a line is excluded when it is imported, so its sign is not settled then."""
    return id(rule) in _SIGNED


def signed_income(rule: MapRule, entered: Figure, sales_are_negative: bool) -> Figure:
    """Revenue is positive, and a credit among the deductions negative. A line that may be income
    or loss is read as the sales are."""
    if rule is _INTEREST_INCOME:
        return absolute(entered).named(f"{entered.label}, as income", "$")
    if rule in _INCOME_OR_LOSS and sales_are_negative:
        return entered
    credit = -entered if rule in _INCOME_OR_LOSS else -absolute(entered)
    return credit.named(f"{entered.label}, as a credit", "$")
