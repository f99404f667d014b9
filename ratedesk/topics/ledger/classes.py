"""Each class's test-year totals."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Column, Exhibit, Row, Table
from ratedesk.exhibits.tables import total_row
from ratedesk.figures import ratio
from ratedesk.importers.ledgers.classes import CLASSES, with_classes
from ratedesk.methods.metering.class_totals import class_totals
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
    rows = [
        Row(
            name + " (peaks estimated)" * (name in estimated),
            [*t, (ratio(t.kwh, t.customers) / 12).named(f"Average monthly use, {name}", "kWh")],
        )
        for name, t in class_totals(case).items()
    ]
    rows.append(total_row("Total", rows, columns, range(4)))
    notes = [f"These are of the rate year: see {Page.RATE_YEAR}."]
    notes *= case.study.normalizing.moves_determinants
    yield Table("class-totals", "Customers, peaks and sales", columns, rows, "Class", notes=notes)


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
    "incremental-cost",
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
