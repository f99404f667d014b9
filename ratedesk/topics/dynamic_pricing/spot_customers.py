"""Spot pricing, customer by customer: reconciliation, cross-subsidies and the cost of metering."""

from collections.abc import Iterator

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Chart, Column, Exhibit, Plot, Row, Table
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, computed, ratio
from ratedesk.methods.costing.fleet import detailed_case
from ratedesk.methods.dynamic.spot.bills import (
    present_charges,
    reconciliation,
    response_gains,
    spot_charges,
)
from ratedesk.methods.dynamic.spot.results import present_revenue
from ratedesk.methods.dynamic.spot.spot_class import billed_as, present_tariff, spot_class
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.rates.determinants.measuring import class_warnings
from ratedesk.topics.dynamic_pricing.simulated import case_note
from ratedesk.topics.groups import group_of
from ratedesk.topics.loads.precision import load_notes

_COLUMNS = (
    Column("Present charges"),
    Column("At spot prices"),
    Column("Reconciled", "(c) × factor"),
    Column("Cross-subsidy paid", "(b) − (d)"),
    Column("Change in charges", "(d) ÷ (b) − 1"),
    Column("Gain from responding"),
    Column("Gain less metering"),
)
_READING = (
    "Charges are the energy and demand charges of a year, on the load as metered. The factor "
    "reconciles the class's revenue. A positive cross-subsidy means that the present tariff "
    "charges more than that share of spot cost.",
    "Every customer is taken to respond in the class's proportion, hour by hour. The gain is half "
    "of the change in load times the change in price.",
)


def series_note(case: Case) -> str:
    """What is lost by billing a class from one series of its load."""
    counted = spot_class(case).weights[0] != 1
    blocks = "gives all the same blocks" if counted else "counts fixed charges and blocks once"
    return (
        f"The class is billed as {billed_as(case)}, which understates demand charges on each "
        f"customer's own peak, and {blocks}."
    )


def reconciliation_table(case: Case) -> Table:
    (name, _, meters, _), number = spot_class(case), detailed_case(case)
    result, present = reconciliation(case), present_revenue(case, number)
    remedies = (result.factor, result.per_kwh, result.per_customer_year, result.per_customer_month)
    rows = [
        Row("Present bill", [present.whole]),
        Row("Charges that stay as they are", [present.other]),
        Row("Energy and demand charges", [result.present]),
        Row("The same load at spot prices", [result.spot]),
        Row("Shortfall (excess) at spot prices", [result.shortfall], "total"),
        Row(result.share_of_bill.label, [result.share_of_bill]),
        heading("Any one of these collects the present revenue"),
        *(Row(figure.label, [figure]) for figure in remedies if figure is not None),
    ]
    tariff = present_tariff(case, number)
    notes = [
        *case_note(case, number),
        f"Against {tariff.name}, on the load before any growth or response. A fixed "
        "charge leaves the hourly price signal whole.",
    ]
    notes += [series_note(case)] if meters is None else class_warnings(case, name, tariff)
    notes += load_notes(case, [name]) if meters is not None else []
    title = f"Revenue reconciliation, {name}"
    return Table("spot-reconciliation", title, [Column("Value")], rows, notes=notes)


def customer_exhibits(case: Case) -> Iterator[Exhibit]:
    name, _, meters, weights = spot_class(case)
    if meters is None:
        return
    present, gains = present_charges(case), response_gains(case)
    reconciled = spot_charges(case) * reconciliation(case).factor.value
    covered = gains >= case.study.spot.metering_cost_per_year
    groups = {
        "Would pay less": reconciled < present,
        "Would pay the same or more": reconciled >= present,
        "Gain covers the metering": covered,
        "Gain does not cover it": ~covered,
        "All customers": np.ones(len(meters), bool),
    }
    rows = []
    for label, chosen in groups.items():
        if chosen.any():
            of, counts = label.lower(), weights * chosen
            count = computed(counts.sum(), f"Customers, {of}", "customers", "Sum of sample weights")
            cells = [count, *_cells(case, counts, of, count)]
            rows.append(Row(label, cells, group=group_of(case, meters[chosen])))
    yield Table(
        "spot-cross-subsidies",
        f"Cross-subsidies and the cost of metering, {name}",
        [Column("Customers"), *_COLUMNS],
        [*rows[:-1], rows[-1]._replace(style="total")],
        notes=[
            *case_note(case, detailed_case(case)),
            "The customers are divided twice: by what they would pay, and by their gain.",
            *_READING,
        ],
    )
    change = np.divide(reconciled, present, out=np.full(len(meters), np.nan), where=present > 0) - 1
    yield Chart(
        "spot-customer-changes",
        "Each customer's change at reconciled spot prices",
        "Load factor (%)",
        "Change in energy and demand charges (%)",
        [Plot(name, meter_totals(case).load_factor[meters] * 100, change * 100, "points")],
        confidential=True,
    )
    yield _customers(case, meters, covered)


def _cells(case: Case, counts: Array, of: str, customers: Figure | None = None) -> list[Figure]:
    """The columns of `_COLUMNS`, with each meter counted so many times."""
    tariff = present_tariff(case, detailed_case(case))
    present, spot, gain = (
        computed(values @ counts, f"{label}, {of}", "$", method)
        for label, values, method in (
            ("Present charges", present_charges(case), f"Bills under {tariff.name}"),
            ("Charges at spot prices", spot_charges(case), "Bills at each hour's spot price"),
            ("Gain from responding", response_gains(case), "The class's hourly gain, by load"),
        )
    )
    reconciled = (spot * reconciliation(case).factor).named(f"Reconciled charges, {of}", "$")
    metering = case.input("spot", "metering_cost_per_year")
    net = gain - (metering if customers is None else metering * customers)
    return [
        present,
        spot,
        reconciled,
        (present - reconciled).named(f"Cross-subsidy paid, {of}", "$"),
        ratio(reconciled - present, present).named(f"Change in charges, {of}", "%", 1),
        gain,
        net.named(f"Gain less metering, {of}", "$"),
    ]


def _customers(case: Case, meters: Array, covered: Array) -> Table:
    kwh, ids = meter_totals(case).kwh[meters], population(case).ids
    listed = np.argsort(-kwh, kind="stable")[: case.study.spot.customers_listed]
    rows = []
    for n in listed.tolist():
        meter = ids[meters[n]]
        use = computed(kwh[n], f"Annual use, {meter}", "kWh", "The sum of the meter's readings")
        cells = _cells(case, np.arange(len(meters)) == n, meter)
        rows.append(Row(meter, [use, *cells, "Yes" if covered[n] else "No"]))
    notes = [*case_note(case, detailed_case(case)), *_READING]
    if len(listed) < len(meters):
        notes.append(f"These are the {len(listed):,} largest of {len(meters):,} meters.")
    return Table(
        "spot-customers",
        f"Each customer at spot prices, {spot_class(case).name}",
        [Column("Annual use"), *_COLUMNS, Column("Gain covers metering")],
        rows,
        "Meter",
        notes=notes,
        confidential=True,
    )
