"""Where a unit cost rests on a default that the analyst has not chosen.

A class's total needs only an allocator and any wires split. Its unit costs also need each line's
classification, and a weight for what one of its customers costs.
"""

from ratedesk.case import Case, derived
from ratedesk.methods.costing.allocation import CLASSIFICATIONS
from ratedesk.methods.costing.allocators import External, class_names, externals
from ratedesk.methods.costing.internal import frozen
from ratedesk.methods.costing.lines import Line, book_lines
from ratedesk.methods.costing.pools import feeders
from ratedesk.methods.costing.splits import customer_share
from ratedesk.study.allocators import AllocationMethod, Classification
from ratedesk.study.books import REVENUES, AccountKind
from ratedesk.study.cost_of_service import COS
from ratedesk.study.study import Study

_WEIGHTED = ("Meters", "Services", "Billing")
"""The default account map's allocators for costs that differ with a customer's size."""


@derived
def _costs(case: Case) -> list[tuple[Line, External]]:
    """The lines of cost that an external allocator shares among the classes."""
    kinds = set(case.study.cost_of_service.counted_kinds) - set(REVENUES)
    fed, known = feeders(case), externals(case)
    return [
        (line, known[key])
        for line in book_lines(case)
        if line.treatment.kind in kinds and line.amount.value
        if (key := line.treatment.allocator.casefold()) in known and key not in fed
        if not known[key].assigned_to
    ]


def _is_left_to_the_map(case: Case, line: Line) -> bool:
    """It has an allocator that the account map did not choose, and no classification of its own."""
    how, accounts = line.treatment, case.study.cost_of_service.accounts
    return not accounts[line.account or 0].classification and (
        how.allocator.casefold() != how.mapped_allocator.casefold() or not how.classification
    )


@derived
def unclassified(case: Case) -> list[Line]:
    """On a typed allocator, where neither says if the cost is of demand, energy or customers.

    A filing's internal allocators, such as labor, are mixed by nature.
    """
    return [
        line
        for line, (allocator, *_) in _costs(case)
        if allocator.method is AllocationMethod.TYPED and not allocator.classification
        if _is_left_to_the_map(case, line) and allocator.name.casefold() not in frozen(case)
    ]


def classified_as(case: Case, line: Line) -> str:
    """Empty if it follows an allocator. Of split wires, the allocator shares the demand part."""
    stated = line.treatment.classification.casefold()
    splits = (split.name.casefold() for split in case.study.cost_of_service.splits)
    if stated in ("capacity", *splits):
        return Classification.DEMAND
    return stated if stated in CLASSIFICATIONS else ""


@derived
def crossed(case: Case) -> list[tuple[Line, Classification]]:
    """Lines of one classification on an allocator of another, which is given with each."""
    return [
        (line, own)
        for line, external in _costs(case)
        if (own := external.classification) and classified_as(case, line) not in ("", own)
    ]


def crossed_by_the_map(case: Case) -> list[tuple[Line, Classification]]:
    return [(line, own) for line, own in crossed(case) if _is_left_to_the_map(case, line)]


@derived
def split_by_the_map(case: Case) -> list[tuple[Line, str]]:
    """Costs on a filing's own allocator, part of which the map moves to a split's customers.

    The split was entered for the plant, and a filing may or may not carry it to the plant's
    upkeep. With each line is the classification that would leave all of it on its allocator.
    """
    splits = enumerate(case.study.cost_of_service.splits)
    shared = {one.name.casefold() for n, one in splits if customer_share(case, n) is not None}
    fed, known, found = feeders(case), externals(case), list[tuple[Line, str]]()
    for line in book_lines(case):
        how, key = line.treatment, line.treatment.allocator.casefold()
        is_split = how.classification.casefold() in shared and how.kind is not AccountKind.PLANT
        if not (is_split and line.amount.value and _is_left_to_the_map(case, line)):
            continue
        own = known.get(key)
        if key in fed:
            found.append((line, how.allocator))
        elif own and own.allocator.method is AllocationMethod.TYPED and not own.assigned_to:
            found.append((line, (own.classification or Classification.DEMAND).value))
    return found


def with_lines_classified(case: Case) -> Study:
    """Each line that the map classifies against its allocator takes the allocator's side."""
    chosen = {line.account: own.value for line, own in crossed_by_the_map(case)}
    chosen |= {line.account: whole for line, whole in split_by_the_map(case)}
    accounts = enumerate(case.study.cost_of_service.accounts)
    changed = (a.changed(classification=chosen[n]) if n in chosen else a for n, a in accounts)
    return case.study.edited((COS, "accounts"), tuple(changed))


@derived
def unweighted(case: Case) -> list[str]:
    """The allocators of meters, services and billing that count every customer alike."""
    usual = {name.casefold() for name in _WEIGHTED}
    names = (
        allocator.name
        for line, (allocator, *_) in _costs(case)
        if allocator.method is AllocationMethod.CUSTOMERS and not allocator.values
        if usual & {allocator.name.casefold(), line.treatment.mapped_allocator.casefold()}
    )
    return list(dict.fromkeys(names)) if len(class_names(case)) > 1 else []
