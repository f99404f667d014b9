"""Sample customers' bills before and after, and the yearly cap."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Chart, Column, Exhibit, Row, Table
from ratedesk.exhibits.tables import bar_chart, heading
from ratedesk.figures.text import format_exact
from ratedesk.importers.ledgers.classes import SAMPLE_CUSTOMERS, with_sample_customers
from ratedesk.methods.rates.bills.bill_cap import (
    cap_years,
    capped_classes,
    deferred_revenue,
    recovery_surcharge,
    sample_bills,
)
from ratedesk.methods.rates.bills.cohorts import meters_of
from ratedesk.methods.rates.bills.impacts import deferred
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.places import Page
from ratedesk.topics.declaration import Fields, RecordGrid, Section, TableImport, Topic
from ratedesk.topics.groups import group_of

_WIDEST_RANGE = 50
_STILL_CAPPED = "Some bills are still capped in the last year, and rise when the cap ends."


def exhibits(case: Case) -> Iterator[Exhibit]:
    inputs = case.study.incremental
    if inputs.sample_customers or inputs.yearly_cap is None or not capped_classes(case):
        yield from _samples(case)
    if cap_years(case):
        yield _deferred(case)
        yield from [_by_class(case)] if capped_classes(case) else ()


def _samples(case: Case) -> Iterator[Exhibit]:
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
        yield _capped(case)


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


def _capped(case: Case) -> Table:
    bills, years = sample_bills(case), cap_years(case)
    titles = [f"Year {number}" for number in range(1, len(years) + 1)]
    cap = format_exact(case.input("incremental", "yearly_cap").value, "%")
    notes = [f"At constant use, no bill rises by more than {cap} in a year."]
    if years[-1].deferred.value > 0:
        notes.append(_STILL_CAPPED)
    return Table(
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


def _deferred(case: Case) -> Table:
    rows = [Row(f"Year {n}", [year.deferred]) for n, year in enumerate(cap_years(case), 1)]
    whom = "For the sample customers, each weighted by the number it stands for."
    if capped_classes(case):
        whom = "For every metered customer, and the sample customers of a class with no meters."
    rows.append(Row("Deferred in all", [deferred_revenue(case)], "total"))
    recovery = "It is not recovered."
    if (surcharge := recovery_surcharge(case)) is not None:
        rows.append(Row("Recovery surcharge", [surcharge]))
        recovery = "A surcharge on every bill of their classes repays it, without interest."
    return Table(
        "deferred-revenue",
        "Revenue that the cap defers",
        [Column("Amount")],
        rows,
        notes=[f"{whom} {recovery}", *[_STILL_CAPPED] * (cap_years(case)[-1].deferred.value > 0)],
        confidential=True,
    )


def _by_class(case: Case) -> Table:
    rows, rates = [], filed_rates(case)
    for year in range(1, len(cap_years(case)) + 1):
        rows.append(heading(f"Year {year}"))
        for name in capped_classes(case):
            group = group_of(case, meters_of(case, name))
            rows.append(Row(name, deferred(case, rates, name, year), group=group))
    columns = [Column("Customers capped"), Column("Deferred")]
    title = "Metered customers under the yearly cap"
    return Table("capped-by-class", title, columns, rows, "Class", confidential=True)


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
