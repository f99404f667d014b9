"""Who pays more than it costs to serve them, and who pays less."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.exhibits.exhibit import Cell, Chart, Column, Exhibit, Plot, Row, Table
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, computed, ratio
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.bills.alignment import Alignment, alignment, customer_columns
from ratedesk.methods.rates.bills.distribution import (
    band_of,
    even_edges,
    use_bands,
)
from ratedesk.methods.rates.bills.impacts import detailed_proposals
from ratedesk.methods.rates.proposals import in_force
from ratedesk.methods.rates.rate_set import RateSet, present_rates
from ratedesk.methods.rates.schedules import has_outside
from ratedesk.places import Page
from ratedesk.study.rate_design import ResidualPool
from ratedesk.topics.bill_impacts.shown import shown
from ratedesk.topics.declaration import Beside, Fields, SaveRows, Section, Topic
from ratedesk.topics.groups import group_of, is_exposed

_COLUMNS = [
    Column("Customers"),
    Column("Bills"),
    Column("Marginal cost"),
    Column("Share of the residual"),
    Column("Paid above cost"),
    Column("Share of bills", "(e) ÷ (b)"),
    Column("Class over (under)", "(b) − (c) − (d)"),
]


def exhibits(case: Case) -> Iterator[Exhibit]:
    sets = _rate_sets(case)
    yield _by_class(case, sets)
    yield _histogram(case, sets)
    yield _by_group(case, sets)
    yield _furthest(case, sets[-1])


@derived
def _rate_sets(case: Case) -> list[RateSet]:
    """The present rates, and the proposal that the bill impacts show."""
    sets = [present_rates(case)]
    with suppress(Missing):
        sets.append(in_force(case, detailed_proposals(case)[0]))
    return sets


def _shown(case: Case, rates: RateSet) -> dict[str, Alignment]:
    """The classes that have present bills too, or the one that is chosen."""
    chosen, classes = case.study.impacts.class_name, alignment(case, rates)
    names = list(alignment(case, present_rates(case)))
    return {name: classes[name] for name in ([chosen] if chosen in names else names)}


def _together(case: Case, rates: RateSet) -> Alignment:
    return Alignment(*map(np.concatenate, zip(*_shown(case, rates).values(), strict=True)))


def _basis(case: Case) -> str:
    inputs = case.study.rate_design
    return (
        "Cost to serve is the customer's own load at hourly marginal cost, the cost of one more "
        f"customer, and a share of the residual: what the bills of {inputs.residual_pool} raise "
        f"beyond marginal cost, shared by {inputs.residual_share}. Exports are credited at the "
        "hour's energy cost, which the classes' revenue at marginal cost does not do."
    ) + " Bills are without the charges that are outside the requirement." * has_outside(case)


def _sum(case: Case, group: Alignment, values: object, label: str, unit: str = "$") -> Figure:
    method = f"{len(group.meters):,} meters, each times its sample weight, {study_period(case)}"
    return computed((group.weights * values).sum(), label, unit, method)


def _by_class(case: Case, sets: list[RateSet]) -> Table:
    # Where each class shares its own residual, none is over or under as a whole.
    rows, pooled = [], case.study.rate_design.residual_pool == ResidualPool.ALL_CLASSES
    columns = _COLUMNS if pooled else _COLUMNS[:-1]
    for rates in sets:
        rows.append(heading(rates.name))
        for name, group in alignment(case, rates).items():
            of = f"{name}, {rates.name}"
            bills = _sum(case, group, group.bills, f"Bills, {of}")
            cost = _sum(case, group, group.marginal_cost, f"Marginal cost, {of}")
            residual = _sum(case, group, group.residual, f"Share of the residual, {of}")
            moved = _sum(case, group, np.maximum(group.overpaid, 0), f"Paid above cost, {of}")
            cells = [
                _sum(case, group, 1, f"Customers, {of}", "customers"),
                bills,
                cost,
                residual,
                moved,
                ratio(moved, bills).named(f"Share of bills paid above cost, {of}", "%", 1),
                (bills - cost - residual).named(f"Bills over cost, {of}", "$"),
            ]
            rows.append(Row(name, cells[: len(columns)], group=group_of(case, group.meters)))
    notes = [
        _basis(case),
        "Column (e) adds up what those who overpay pay beyond their cost: the cross-subsidy.",
    ]
    return Table("alignment", "Bills against cost to serve", columns, rows, "Class", notes=notes)


def _histogram(case: Case, sets: list[RateSet]) -> Chart:
    groups = {}
    for rates in sets:
        group = _together(case, rates)
        group = group.where(group.cost > 0)
        groups[rates.name] = 100 * group.overpaid / group.cost, group.weights
    values, weights = map(np.concatenate, zip(*groups.values(), strict=True))
    plots = []
    if values.size and (edges := even_edges(values, weights, 40, 0.5)).size > 1:
        middles = (edges[:-1] + edges[1:]) / 2
        for name, (percents, counted) in groups.items():
            band = band_of(percents, edges[1:-1])
            counts, meters = (np.bincount(band, each, len(middles)) for each in (counted, None))
            plots.append(Plot(name, middles, counts, meters=meters))
    return Chart(
        "alignment-chart",
        f"Customers by bill against cost to serve: {_subject(case)}",
        "Bills over (under) cost to serve (%)",
        "Customers",
        plots,
        notes=["The points at each end take in all who lie beyond them."],
        confidential=is_exposed(group_of(case, _together(case, sets[0]).meters), case.study.filing),
        counts_customers=True,
    )


def _subject(case: Case) -> str:
    names = list(_shown(case, present_rates(case)))
    return names[0] if len(names) == 1 else "all classes"


def _by_group(case: Case, sets: list[RateSet]) -> Table:
    rows = []
    for name, everyone in _shown(case, sets[0]).items():
        kwh = meter_totals(case).kwh[everyone.meters]
        groups = [
            *use_bands(kwh, everyone.weights, [0.2, 0.5, 0.8]).items(),
            *((label, has[everyone.meters]) for label, has in population(case).segments.items()),
        ]
        rows.append(heading(name))
        for label, members in (pair for pair in groups if pair[1].any()):
            some, of = everyone.where(members), f"{name}, {label}"
            count = _sum(case, some, 1, f"Customers, {of}", "customers")
            cells: list[Cell] = [count]
            for rates in sets:
                group, under = alignment(case, rates)[name].where(members), f"{of}, {rates.name}"
                over = _sum(case, group, group.overpaid, f"Bills over cost, {under}")
                cost = _sum(case, group, group.cost, f"Cost to serve, {under}")
                cells.append((over / count).named(f"Overpaid by each, {under}", "$"))
                cells.append(ratio(over, cost).named(f"Overpaid share, {under}", "%", 1))
            rows.append(Row(label, cells, group=group_of(case, some.meters)))
    titles = [f"{rates.name}: {what}" for rates in sets for what in ("each", "share of cost")]
    return Table(
        "alignment-by-group",
        "Bills over (under) cost to serve, by use and segment",
        list(map(Column, ["Customers", *titles])),
        rows,
        notes=["A year's dollars. Segments may overlap."],
    )


def _furthest(case: Case, rates: RateSet) -> Table:
    everyone, count, rows = _together(case, rates), case.study.impacts.worst_count // 2 or 1, []
    order = np.argsort(-everyone.overpaid, kind="stable")
    for title, places, sign in (("Overpay most", order, 1), ("Underpay most", order[::-1], -1)):
        rows.append(heading(title))
        for place in (p for p in places[:count] if sign * everyone.overpaid[p] > 0):
            meter = population(case).ids[everyone.meters[place]]
            source = f"The readings of meter {meter}, {study_period(case)}"
            bills, cost, residual = (
                computed(values[place], f"{what}, meter {meter}, {rates.name}", "$", source)
                for what, values in (
                    ("Bills", everyone.bills),
                    ("Marginal cost", everyone.marginal_cost),
                    ("Share of the residual", everyone.residual),
                )
            )
            over = (bills - cost - residual).named(f"Bills over cost, meter {meter}", "$")
            rows.append(Row(meter, [bills, cost, residual, over]))
    return Table(
        "alignment-customers",
        f"Customers furthest from their cost to serve: {rates.name}, {_subject(case)}",
        [*_COLUMNS[1:4], Column("Over (under)", "(a) − (b) − (c)")],
        rows,
        "Meter",
        confidential=True,
    )


TOPIC = Topic(
    Page.ALIGNMENT,
    "rate-design",
    "Each customer's bills against its marginal cost and its share of the residual.",
    [
        Section(
            "Rates and residual",
            Beside(
                shown("proposal class_name"),
                Fields(("rate_design",), "residual_share residual_pool"),
            ),
        )
    ],
    [SaveRows("Save every customer…", "Bills against cost.csv", customer_columns)],
    exhibits=exhibits,
)
