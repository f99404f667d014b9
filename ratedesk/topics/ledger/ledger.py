"""The class ledger, summed by class and element."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import bar_chart, heading, with_total
from ratedesk.figures.words import sentence
from ratedesk.importers.ledgers.ledger import Ledger, class_sums, with_ledger
from ratedesk.methods.costing.class_ledger import class_ledger, ledger_ties
from ratedesk.methods.costing.return_and_taxes import allowed_return
from ratedesk.methods.costing.unit_costs import (
    Basis,
    annual_costs,
    embedded_by_class,
    embedded_total,
)
from ratedesk.places import Page
from ratedesk.study.ledger import Element
from ratedesk.study.references import names_of
from ratedesk.topics.declaration import Go, RecordGrid, Section, TableImport, Topic
from ratedesk.topics.ledger.control_totals import tie_check, tie_table


def exhibits(case: Case) -> Iterator[Exhibit]:
    costs = annual_costs(case, "embedded")
    rows = cost_rows(case, "embedded")
    by_class = [*embedded_by_class(case).values(), embedded_total(case)]
    notes = [sentence("Cost is expenses plus a return of ", allowed_return(case), " on rate base.")]
    notes *= case.study.cost_of_service.earns_return
    if (typed := case.optional("revenue_requirement")) is not None:
        notes.append(
            sentence("Rates are set to the requirement entered, ", typed, ", not to this total.")
        )
    yield Table(
        "embedded-cost",
        "Embedded cost by class and element",
        class_columns(list(costs)),
        [*rows, Row("Embedded cost of service", by_class, "total")],
        notes=notes,
    )
    yield bar_chart(
        "embedded-cost-chart",
        "Where the embedded cost lies",
        "Class",
        "$ million a year",
        list(costs),
        {e.capitalize(): [cost[e].cost for cost in costs.values()] for e in Element},
        divide_by=1e6,
        stacked=True,
    )
    if ties := ledger_ties(case):
        yield tie_table("ledger-control-totals", "Control totals of the class ledger", ties)


def class_columns(names: list[str]) -> list[Column]:
    return [*map(Column, names), Column("Total")]


def cost_rows(case: Case, basis: Basis) -> list[Row]:
    """Each element's rate base, expenses, return and cost, across the classes."""
    rows = []
    for element in Element:
        costs = [by_element[element] for by_element in annual_costs(case, basis).values()]
        what = f"{basis.capitalize()} {element}"
        own = [
            heading(element.capitalize()),
            with_total(f"{what} rate base", (c.rate_base for c in costs))._replace(
                label="Rate base"
            ),
            with_total(f"{what} return", (c.earnings for c in costs))._replace(label="Return"),
            with_total(f"{what} expenses", (c.expenses for c in costs))._replace(label="Expenses"),
            with_total(f"{what} cost", (c.cost for c in costs), bold=True)._replace(
                label=f"{element.capitalize()} cost"
            ),
        ]
        earns = basis != "embedded" or case.study.cost_of_service.earns_return
        rows += own if earns else own[-1:]
    return rows


def checks(case: Case) -> Iterator[Check]:
    in_ledger = dict.fromkeys(line.class_name for line in class_ledger(case))
    listed = [customer_class.name for customer_class in case.study.classes]
    faults = [f"{name} is not a customer class." for name in in_ledger if name not in listed]
    faults += [f"{name} has no ledger lines." for name in listed if name not in in_ledger]
    yield check(
        "The ledger and the classes agree",
        not faults,
        " ".join(faults[:5]) or f"Both have the same {len(listed)} classes.",
        "Correct the name in the ledger, or add or remove the class under Customer classes.",
    )
    if case.study.ledger:
        yield tie_check(
            "The class ledger ties to its control totals",
            ledger_ties(case),
            Page.LEDGER,
            "Correct the line or the total, or delete a total that is misprinted.",
        )


LEDGER_IMPORT = TableImport(
    "Import a ledger…",
    "ledger lines",
    "Class ledger: costs by class and element",
    ("ledger",),
    lambda study: Ledger(names_of(study, "class")),
    {"class_name", "element", "amount"},
    lambda case, read, append: with_ledger(case.study, read, append),
    totals=class_sums,
)


TOPIC = Topic(
    Page.LEDGER,
    "importing",
    "Costs by class and element. Mark each line as embedded, incremental or both.",
    [
        Section(
            "Ledger lines", RecordGrid(("ledger",), "class_name element kind account amount use")
        ),
        Section(
            "Control totals",
            RecordGrid(
                ("ledger_totals",), "name amount class_name element kind first_row rounded_to"
            ),
            "Totals from your source, which the lines must add up to before an export.",
        ),
    ],
    [LEDGER_IMPORT, Go("Start from the books", Page.BOOKS)],
    exhibits=exhibits,
    checks=checks,
)
