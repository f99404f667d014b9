"""Each class's test-year totals."""

from collections.abc import Iterator
from contextlib import suppress

from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.exhibits.exhibit import Column, Exhibit, Row, Table
from ratedesk.exhibits.tables import total_row
from ratedesk.figures import Figure, ratio
from ratedesk.importers.ledgers.classes import CLASSES, with_classes
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.metering.load_research import estimated_classes
from ratedesk.places import Page
from ratedesk.topics.declaration import RecordGrid, Section, TableImport, Topic


def exhibits(case: Case) -> Iterator[Exhibit]:
    columns = [
        Column("Customers"),
        Column("Coincident peak"),
        Column("Recorded peaks"),
        Column("Annual sales"),
        Column("Monthly use for each customer", "(d) ÷ (a) ÷ 12"),
    ]
    untyped = {c.name for c in case.study.classes if None in (c.coincident_kw, c.recorded_kw)}
    estimated = untyped & {*estimated_classes(case)} if case.study.load_research.estimates else ()
    if not case.study.classes:
        raise Missing("Enter the customer classes", Page.CLASSES)
    rows = [
        Row(c.name + " (peaks estimated)" * (c.name in estimated), _totals(case, c.name))
        for c in case.study.classes
    ]
    whole = [n for n in range(4) if all(row.cells[n] is not None for row in rows)]
    rows.append(total_row("Total", rows, columns, whole))
    notes = [f"These are of the rate year: see {Page.RATE_YEAR}."]
    notes *= case.study.normalizing.moves_determinants
    notes += ["Costs for each kW, and incremental cost rates, need the peaks."] * (len(whole) < 4)
    yield Table("class-totals", "Customers, peaks and sales", columns, rows, "Class", notes=notes)


def _totals(case: Case, name: str) -> list[Figure | None]:
    """A study on imported allocators can do without the peaks."""

    def peak(quantity: str) -> Figure | None:
        with suppress(Missing):
            return class_total(case, name, quantity)
        return None

    customers, kwh = class_total(case, name, "customers"), class_total(case, name, "kwh")
    use = (ratio(kwh, customers) / 12).named(f"Average monthly use, {name}", "kWh")
    return [customers, peak("coincident_kw"), peak("recorded_kw"), kwh, use]


CLASS_IMPORT = TableImport(
    "Import classes…",
    "classes",
    "Customer classes and their totals",
    ("classes",),
    lambda _: CLASSES,
    {"name", "customers"},
    lambda case, read, append: with_classes(case.study, read.records, append),
    first=True,
)


TOPIC = Topic(
    Page.CLASSES,
    "cost-of-service",
    "Each class's test-year totals. Leave one empty to take it from the meter data.",
    [
        Section(
            "Classes",
            RecordGrid(
                ("classes",),
                "name customers coincident_kw recorded_kw kwh present_tariff rate_codes",
            ),
        )
    ],
    [CLASS_IMPORT],
    exhibits=exhibits,
)
