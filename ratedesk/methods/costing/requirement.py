"""The revenue that rates must raise."""

from collections.abc import Iterable

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, Source, given, if_greater, total
from ratedesk.methods.costing.class_cost import class_amounts, class_statements
from ratedesk.methods.costing.class_ledger import CostLine, typed_lines
from ratedesk.methods.costing.deficiency import system_statement
from ratedesk.methods.costing.return_and_taxes import with_return
from ratedesk.methods.costing.unit_costs import embedded_by_class, embedded_total
from ratedesk.study.books import AccountKind
from ratedesk.study.ledger import CostKind, Use


@derived
def typed_cost(case: Case) -> Figure:
    """The embedded cost of the ledger lines that were entered by class."""
    return _cost_of(case, typed_lines(case)).named("Cost of the class ledger's lines", "$")


def _cost_of(case: Case, typed: Iterable[CostLine]) -> Figure:
    lines = [line for line in typed if line.use != Use.INCREMENTAL]
    expenses = total(line.amount for line in lines if line.kind == CostKind.EXPENSE)
    base = total(line.amount for line in lines if line.kind == CostKind.RATE_BASE)
    return with_return(case, expenses, base)


@derived
def computed_requirement(case: Case) -> Figure:
    """What the books and the class ledger come to. The books need no allocator for this."""
    if not case.study.cost_of_service.accounts:
        return embedded_total(case)
    books = system_statement(case).requirement
    if not case.study.ledger:
        return books
    return (books + typed_cost(case)).named("Revenue requirement as computed", "$")


@derived
def revenue_requirement(case: Case) -> Figure:
    """As typed or ordered, or else as computed."""
    typed = case.optional("revenue_requirement")
    if typed is not None:
        return typed
    computed = computed_requirement(case)
    if not case.by_line or case.base is not None:
        return computed
    # A workbook keeps a cell ready for the order.
    blank = given(0, "Ordered revenue (0 for as computed)", "$", Source("Typed"))
    ordered = case.adopt(blank, ("revenue_requirement",))
    return if_greater(ordered, 0, ordered, computed).named("Revenue requirement", "$")


@derived
def class_requirements(case: Case) -> dict[str, Figure]:
    """Each class's embedded cost, net of other revenue. They sum to `computed_requirement`."""
    if not case.study.cost_of_service.accounts:
        return embedded_by_class(case)
    costs = {name: [own.requirement] for name, own in class_statements(case).items()}
    for name in dict.fromkeys(line.class_name for line in typed_lines(case)):
        own = (line for line in typed_lines(case) if line.class_name == name)
        costs.setdefault(name, []).append(_cost_of(case, own))
    return {name: total(own).named(f"Embedded cost, {name}", "$") for name, own in costs.items()}


def booked_revenue(case: Case) -> dict[str, Figure]:
    """Each class's sales revenue at present rates, as booked and adjusted."""
    return {name: amounts[AccountKind.REVENUE] for name, amounts in class_amounts(case, "").items()}
