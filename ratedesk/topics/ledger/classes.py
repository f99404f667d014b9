"""Each class's test-year totals."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Column, Exhibit, Row, Table
from ratedesk.exhibits.tables import total_row
from ratedesk.figures import ratio
from ratedesk.importers.ledgers.classes import CLASSES, with_classes
from ratedesk.methods.metering.class_totals import class_totals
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
    rows = [
        Row(
            name,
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
