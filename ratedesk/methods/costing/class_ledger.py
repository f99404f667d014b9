"""The class ledger as Figures: the one source of cost for every pricing method."""

from collections import defaultdict
from itertools import compress
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure
from ratedesk.methods.costing.control_totals import Tie, tie
from ratedesk.methods.costing.cost_by_function import book_costs, incremental_customer_costs
from ratedesk.places import Page
from ratedesk.study.allocators import Classification
from ratedesk.study.ledger import CostKind, Element, LedgerLine, Use


class CostLine(NamedTuple):
    class_name: str
    element: Element
    kind: CostKind
    use: Use
    account: str
    amount: Figure
    required: bool = True


@derived
def typed_lines(case: Case) -> list[CostLine]:
    """The lines that were typed or imported already split by class."""
    return [
        CostLine(
            line.class_name,
            line.element,
            line.kind,
            line.use,
            line.account,
            case.input(
                "ledger",
                index,
                "amount",
                label=f"{line.account or 'Line'} ({line.element} {line.kind}), {line.class_name}",
            ),
        )
        for index, line in enumerate(case.study.ledger)
    ]


def _allocated_lines(case: Case) -> list[CostLine]:
    costs = book_costs(case)
    customer = [cost.bucket.classification == Classification.CUSTOMER for cost in costs]
    if any(cost.use is Use.DEMAND_TOO for cost in compress(costs, customer)):
        embedded = (
            c._replace(use=Use.EMBEDDED) if own else c
            for c, own in zip(costs, customer, strict=True)
        )
        costs = [*embedded, *incremental_customer_costs(case)]
    return [
        CostLine(
            cost.class_name,
            Element.CAPACITY
            if cost.bucket.classification == Classification.DEMAND
            else Element(cost.bucket.classification),
            CostKind.RATE_BASE if cost.is_rate_base else CostKind.EXPENSE,
            cost.use,
            f"{cost.bucket.function}: {cost.title}",
            cost.amount,
            cost.required,
        )
        for cost in costs
    ]


@derived
def class_ledger(case: Case) -> list[CostLine]:
    """The allocated books, if the study has books, and then the typed lines."""
    if case.study.cost_of_service.accounts:
        return [*_allocated_lines(case), *typed_lines(case)]
    if not case.study.ledger:
        raise Missing("Import costs by class", Page.LEDGER, ", or a trial balance", Page.BOOKS)
    return typed_lines(case)


@derived
def ledger_ties(case: Case) -> list[Tie]:
    """Each control total against the typed and imported lines. The books have their own."""
    by_class: dict[str, list[tuple[LedgerLine, Figure]]] = defaultdict(list)
    for line, typed in zip(case.study.ledger, typed_lines(case), strict=True):
        for class_name in ("", line.class_name):
            by_class[class_name].append((line, typed.amount))
    ties = []
    for index, control in enumerate(case.study.ledger_totals):
        name = ", ".join(filter(None, (control.name or f"Total {index + 1}", control.class_name)))
        stated = case.input("ledger_totals", index, "amount", label=f"{name}, control total")
        covered = [amount for line, amount in by_class[control.class_name] if control.covers(line)]
        ties.append(tie(name, stated, covered, control.rounded_to))
    return ties
