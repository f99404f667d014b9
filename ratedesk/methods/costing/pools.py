"""Lines that are treated alike, pooled so that the work grows with treatments and not accounts."""

from collections import defaultdict
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, total
from ratedesk.methods.costing.account_map import Treatment
from ratedesk.methods.costing.books import all_lines
from ratedesk.methods.costing.lines import Line
from ratedesk.study.allocators import AllocationMethod
from ratedesk.study.books import KIND_TITLES, AccountKind


class Pool(NamedTuple):
    treatment: Treatment
    lines: list[Line]
    amount: Figure


@derived
def pools(case: Case) -> list[Pool]:
    counted = case.study.cost_of_service.counted_kinds
    grouped: dict[Treatment, list[Line]] = defaultdict(list)
    for line in all_lines(case):
        how = line.treatment
        if how.allocator and (how.kind in counted or (how.kind == AccountKind.MEMO and how.feeds)):
            grouped[how].append(line)
    found = []
    for how, lines in grouped.items():
        amount = lines[0].amount
        if len(lines) > 1:
            label = f"{KIND_TITLES[how.kind]} on {how.allocator} ({first_of(lines)})"
            amount = total(line.amount for line in lines).named(label, "$")
        found.append(Pool(how, lines, amount))
    return found


def first_of(lines: list[Line]) -> str:
    """Such as "364 and more"."""
    return lines[0].name.partition(" ")[0] + " and more" * (len(lines) > 1)


@derived
def feeders(case: Case) -> dict[str, list[Pool]]:
    """Each derived allocator's pools. An allocator declared with the same name replaces it."""
    allocators = case.study.cost_of_service.allocators
    declared = {a.name.casefold() for a in allocators if a.method is not AllocationMethod.DERIVED}
    fed = defaultdict(list)
    for pool in pools(case):
        for name in pool.treatment.feeds:
            if name.casefold() not in declared:
                fed[name.casefold()].append(pool)
    return dict(fed)


def derived_name(case: Case, key: str) -> str:
    return next(n for n in feeders(case)[key][0].treatment.feeds if n.casefold() == key)
