"""Matching the books' sales accounts to the classes whose bills are posted to them."""

from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.methods.costing.account_map import describes
from ratedesk.methods.costing.lines import book_lines
from ratedesk.methods.metering.lighting import fixtures_by_class
from ratedesk.methods.metering.register import posted_in_year, register_in, schedules_by_code
from ratedesk.places import Page
from ratedesk.study.allocators import AllocationMethod, Allocator
from ratedesk.study.books import AccountKind
from ratedesk.study.cost_of_service import COS
from ratedesk.study.model import Origin
from ratedesk.study.names import unused_name
from ratedesk.study.register import Holds, RevenueAccount
from ratedesk.study.study import Study

_NEAR = 0.03
"""Wider than the check against the books, which must still be able to fail."""
_ADJUSTMENT_WORDS = "power cost, fuel, purchased power, pca, cost adjustment"


def unassigned_sales(case: Case) -> list[int]:
    """The places of the sales accounts that nothing divides among the classes yet."""
    books = case.study.cost_of_service
    empty = {
        one.name.casefold()
        for one in books.allocators
        if one.method is AllocationMethod.TYPED and not one.values
    }
    return [
        n
        for n, line in enumerate(book_lines(case) if books.accounts else ())
        if line.treatment.kind is AccountKind.REVENUE
        and line.treatment.allocator.casefold() in empty
    ]


def with_sales_matched(case: Case) -> Study:
    """Each such account goes to the class that it names, or else to the one billed as much.

    The power cost adjustment's is divided as the register billed it. Any other is left to her.
    """
    study = case.study
    if register_in(study) is None:
        raise Missing("Import the register", Page.REGISTER)
    amounts, adjustments = _billed(case)
    lit = {
        name: sum(12 * study.fixtures[n].count * (study.fixtures[n].price or 0) for n in places)
        for name, places in fixtures_by_class(case).items()
    }
    apart = any(adjustments.values()) and any(
        line.treatment.kind is AccountKind.REVENUE and describes(_ADJUSTMENT_WORDS, own.description)
        for own, line in zip(study.cost_of_service.accounts, book_lines(case), strict=True)
    )
    if not apart:  # it is then posted to each class's own account
        amounts = {name: own + adjustments[name] for name, own in amounts.items()}
    rest, rows = [], []
    for n in unassigned_sales(case):
        account, booked = study.cost_of_service.accounts[n], book_lines(case)[n].amount.value
        if apart and describes(_ADJUSTMENT_WORDS, account.description):
            rest.append(n)
        elif name := _named(study, account.description) or _as_much(lit | amounts, booked):
            study = study.edited((COS, "accounts", n, "assigned_to"), name)
            if name in amounts:
                row = RevenueAccount(account=account.account or account.name, schedules=(name,))
                rows.append(row)
    for n in rest:
        account = study.cost_of_service.accounts[n]
        rows.append(RevenueAccount(account=account.account or account.name, holds=Holds.ADJUSTMENT))
    if rest:
        study = _with_adjustment_divided(study, rest, adjustments)
    elif any(adjustments.values()) and not apart:
        rows = [row.changed(holds=Holds.BOTH) for row in rows]
    listed = {row.account for row in study.rebilling.accounts}
    rows = [*study.rebilling.accounts, *(row for row in rows if row.account not in listed)]
    return study.edited(("rebilling", "accounts"), tuple(rows))


def _billed(case: Case) -> tuple[dict[str, float], dict[str, float]]:
    """By class, the dollars posted in the test year without the adjustment, and the adjustment."""
    posted, whole = posted_in_year(case), case.study.rebilling.amount_is_whole
    amounts: dict[str, float] = {}
    adjustments: dict[str, float] = {}
    for code, home in schedules_by_code(case.study, posted).items():
        if home:
            own, name = posted[code], home.class_name
            amounts[name] = amounts.get(name, 0) + own.amount - own.adjustment * whole
            adjustments[name] = adjustments.get(name, 0) + own.adjustment
    return amounts, adjustments


def _named(study: Study, description: str) -> str:
    """The one class in the words. Commercial does not count within Large commercial."""
    words = f" {description.casefold()} "
    found = [one.name for one in study.classes if f" {one.name.casefold()} " in words]
    whole = [a for a in found if not any(a.casefold() in b.casefold() for b in found if b != a)]
    return whole[0] if len(whole) == 1 else ""


def _as_much(billed: dict[str, float], booked: float) -> str:
    near = [name for name, own in billed.items() if abs(own - booked) <= _NEAR * abs(booked)]
    return near[0] if len(near) == 1 else ""


def _with_adjustment_divided(study: Study, places: list[int], billed: dict[str, float]) -> Study:
    allocators = study.cost_of_service.allocators
    name = unused_name("Adjustment billed", (one.name for one in allocators))
    register = register_in(study)
    assert register
    allocator = Allocator(
        name=name,
        method=AllocationMethod.TYPED,
        values={whose: round(dollars, 2) for whose, dollars in billed.items()},
        origin=Origin(file=register.meters.name),
    )
    study = study.edited((COS, "allocators"), (*allocators, allocator))
    for n in places:
        study = study.edited((COS, "accounts", n, "allocator"), name)
    return study
