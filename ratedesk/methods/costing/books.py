"""The adjusted books: all their lines, what is not yet mapped, and the total of each kind."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, total
from ratedesk.methods.costing.account_map import (
    AccountMap,
    signed_amounts,
)
from ratedesk.methods.costing.adjustments import adjustment_lines
from ratedesk.methods.costing.financing import (
    FINANCING_RULES,
)
from ratedesk.methods.costing.lines import Line, book_lines, entered_amounts
from ratedesk.places import Page
from ratedesk.study.books import KIND_TITLES, AccountKind


@derived
def all_lines(case: Case) -> list[Line]:
    """The books' lines, and then the adjustments'.

    Line by line, each amount is a Figure of its own. A workbook then totals the cells that it
    allocates, so that one typed over moves the requirement along with the classes.
    """
    lines = [*book_lines(case), *(line for _, line in adjustment_lines(case))]
    if not case.by_line:
        return lines
    return [line._replace(amount=line.amount.named(line.amount.label, "$")) for line in lines]


@derived
def unmapped_lines(case: Case) -> list[Line]:
    """Lines with money in them that lack a kind, or lack the allocator that their kind needs."""
    counted = case.study.cost_of_service.counted_kinds
    return [
        line
        for line in all_lines(case)
        if line.amount.value
        and (
            not line.treatment.kind
            or (line.treatment.kind in counted and not line.treatment.allocator)
        )
    ]


@derived
def awaiting_crosswalk(case: Case) -> list[Line]:
    """The unmapped lines that have no confirmed FERC account."""
    if not case.study.cost_of_service.crosswalk:
        return []
    return [line for line in unmapped_lines(case) if not line.ferc]


def require_crosswalk(case: Case) -> None:
    if waiting := awaiting_crosswalk(case):
        raise Missing(f"Confirm the crosswalk, starting with {waiting[0].name},", Page.BOOKS)


class KindTotal(NamedTuple):
    booked: Figure
    adjustments: Figure
    adjusted: Figure


@derived
def kind_totals(case: Case) -> dict[AccountKind, KindTotal]:
    """Dollars of each kind of account: per books + adjustments = adjusted."""
    lines, count = all_lines(case), len(book_lines(case))
    booked, changes = _by_kind(lines[:count]), _by_kind(lines[count:])
    totals = {}
    for kind, title in KIND_TITLES.items():
        before = total(booked[kind]).named(f"{title}, per books", "$")
        change = total(changes[kind]).named(f"{title}, adjustments", "$")
        totals[kind] = KindTotal(before, change, (before + change).named(title, "$"))
    return totals


@derived
def below_the_line(case: Case) -> dict[AccountKind, list[Figure]]:
    """What a return leaves out and cash does not: the lines that only the other bases find."""
    inputs, found = case.study.cost_of_service, defaultdict(list)
    if not (inputs.earns_return and inputs.accounts):
        return {}
    chart = AccountMap((*FINANCING_RULES, *inputs.account_map), inputs.crosswalk)
    rules = [chart.rule(*account.identifiers) for account in inputs.accounts]
    signed, kinds = signed_amounts(inputs.accounts, rules, entered_amounts(case)), {}
    for account, rule, line, amount in zip(
        inputs.accounts, rules, book_lines(case), signed, strict=True
    ):
        if not account.kind and rule.kind != line.treatment.kind:
            kinds[line.name] = rule.kind
            found[rule.kind].append(amount)
    for adjustment, line in adjustment_lines(case):
        if line.adjusts and line.adjusts.name in kinds:
            found[kinds[line.adjusts.name]].append(line.amount)
        elif not (line.adjusts or adjustment.kind) and line.treatment.kind is AccountKind.EXCLUDED:
            found[chart.rule(adjustment.account).kind].append(line.amount)
    return dict(found)


@derived
def booked_kinds(case: Case) -> set[AccountKind]:
    """Those that a line or an adjustment has."""
    return {line.treatment.kind for line in all_lines(case)}


def has_kind(case: Case, kind: AccountKind) -> bool:
    """Even if its amount is 0."""
    return kind in below_the_line(case) or kind in booked_kinds(case)


def _by_kind(lines: Iterable[Line]) -> dict[AccountKind, list[Figure]]:
    amounts = defaultdict(list)
    for line in lines:
        amounts[line.treatment.kind].append(line.amount)
    return amounts
