"""Sample customers' bills before and after, and the yearly cap."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Chart, Column, Exhibit, Row, Table
from ratedesk.exhibits.tables import bar_chart
from ratedesk.figures.text import format_exact
from ratedesk.importers.ledgers.classes import SAMPLE_CUSTOMERS, with_sample_customers
from ratedesk.methods.rates.bill_cap import (
    cap_years,
    deferred_revenue,
    recovery_surcharge,
    sample_bills,
)
from ratedesk.places import Page
from ratedesk.topics.declaration import Fields, RecordGrid, Section, TableImport, Topic

_WIDEST_RANGE = 50


def exhibits(case: Case) -> Iterator[Exhibit]:
    bills = sample_bills(case)
    yield Table(
        "sample-bills",
        "Annual bills of sample customers",
        [
            Column("Annual use"),
            Column("Recorded peak"),
            Column("Present, unrounded"),
            Column("Present bill"),
            Column("Proposed bill"),
            Column("Change", "(e) − (d)"),
            Column("Percent", "(f) ÷ (d)"),
        ],
        [
            Row(
                b.name,
                [
                    b.annual_kwh,
                    b.peak_kw,
                    b.present_unrounded,
                    b.present,
                    b.proposed,
                    b.change,
                    b.change_share,
                ],
            )
            for b in bills
        ],
        stub="Customer",
        notes=[
            "Use is even over the months, and each line of each bill is rounded to the cent, "
            "except in (c). Without a recorded peak, kW is estimated from use."
        ],
        confidential=True,
    )
    yield _chart(case)
    if cap_years(case):
        yield from _capped(case)


def _chart(case: Case) -> Chart:
    """In dollars, unless a home's bars would vanish beside a factory's."""
    bills = sample_bills(case)
    title, y_label, scale = "Present and proposed bills of sample customers", "$ a year", 1.0
    series = {"Present": [b.present for b in bills], "Proposed": [b.proposed for b in bills]}
    sizes = [bill.present.value for bill in bills]
    if 0 < min(sizes) < max(sizes) / _WIDEST_RANGE:
        title, y_label, scale = "Change in the bills of sample customers", "Change (%)", 0.01
        series = {"Change": [bill.change_share for bill in bills]}
    names = [bill.name for bill in bills]
    return bar_chart(
        "sample-bills-chart",
        title,
        "Customer",
        y_label,
        names,
        series,
        divide_by=scale,
        confidential=True,
    )


def _capped(case: Case) -> Iterator[Table]:
    bills, years = sample_bills(case), cap_years(case)
    titles = [f"Year {number}" for number in range(1, len(years) + 1)]
    cap = format_exact(case.input("incremental", "yearly_cap").value, "%")
    notes = [f"At constant use, no bill rises by more than {cap} in a year."]
    if years[-1].deferred.value > 0:
        notes.append("Some bills are still capped in the last year, and rise when the cap ends.")
    yield Table(
        "capped-bills",
        "Bills under the yearly cap",
        list(map(Column, ["Present", *titles, "Final bill"])),
        [
            Row(bill.name, [bill.present, *(year.bills[n] for year in years), bill.proposed])
            for n, bill in enumerate(bills)
        ],
        stub="Customer",
        notes=notes,
        confidential=True,
    )
    rows = [Row(title, [year.deferred]) for title, year in zip(titles, years, strict=True)]
    rows.append(Row("Deferred in all", [deferred_revenue(case)], "total"))
    recovery = "It is not recovered."
    if (surcharge := recovery_surcharge(case)) is not None:
        rows.append(Row("Recovery surcharge", [surcharge]))
        recovery = "A surcharge on every bill of their classes repays it, without interest."
    yield Table(
        "deferred-revenue",
        "Revenue that the cap defers",
        [Column("Amount")],
        rows,
        notes=[f"For the sample customers, each weighted by the number it stands for. {recovery}"],
        confidential=True,
    )


_AT = ("incremental", "sample_customers")
SAMPLE_IMPORT = TableImport(
    "Import customers…",
    "sample customers",
    "Sample customers: peak and annual use",
    _AT,
    lambda _: SAMPLE_CUSTOMERS,
    {"name", "peak_kw", "annual_kwh"},
    lambda case, read, append: with_sample_customers(case.study, read.records, append),
)


TOPIC = Topic(
    Page.SAMPLE_BILLS,
    "incremental-cost",
    "What the proposed rates do to particular customers, and how a cap phases it in.",
    [
        Section(
            "Customers",
            RecordGrid(
                _AT,
                "name class_name annual_kwh peak_kw weight",
                blank=lambda study: {"class_name": study.classes[0].name if study.classes else ""},
            ),
        ),
        Section("Yearly cap", Fields(("incremental",), "yearly_cap cap_years recovery_years")),
    ],
    [SAMPLE_IMPORT],
    exhibits=exhibits,
)
