"""How the changes in customers' bills are spread, and who is hit worst."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Cell, Chart, Column, Link, Plot, Row, Table
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, absolute, computed, ratio, total
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.bills import impacts
from ratedesk.methods.rates.bills.distribution import (
    band_names,
    band_of,
    even_edges,
    quantiles,
    round_edges,
)
from ratedesk.methods.rates.bills.impacts import Comparison
from ratedesk.methods.rates.rate_set import RateSet
from ratedesk.places import Page
from ratedesk.topics.bill_impacts.winners import basis
from ratedesk.topics.groups import group_of, is_exposed

MOST_POINTS = 1500
PERCENTILES = {"5th": 0.05, "25th": 0.25, "Median": 0.5, "75th": 0.75, "95th": 0.95}


class Scale(NamedTuple):
    """A way to state a change."""

    name: str
    unit: str
    spelling: str
    least_step: float
    of: Callable[[Comparison], Array]
    unknown: str = ""


PERCENT = Scale(
    "percent",
    "%",
    "{:g}%",
    0.1,
    lambda group: np.round(100 * group.share, 9),
    " or no present bill",
)
DOLLARS = Scale("dollars", "$", "${:,.10g}", 1, lambda group: group.change)


def histogram(case: Case, rates: RateSet, scale: Scale, suffix: str) -> Chart:
    group = _shown(case, rates)
    values, plots = scale.of(group), []
    moved = ~np.isnan(values) & (group.change != 0)
    if moved.any():
        edges = even_edges(values[moved], group.weights[moved], 50, scale.least_step)
        if values[moved].min() < 0 and edges[0] == 0:  # too few to have set an edge of their own
            edges = np.insert(edges, 0, -edges[1])
        if values[moved].max() > 0 and edges[-1] == 0:
            edges = np.append(edges, -edges[-2])
        band, middles = band_of(values[moved], edges[1:-1]), (edges[:-1] + edges[1:]) / 2
        counts = np.bincount(band, group.weights[moved], len(middles))
        meters = np.bincount(band, minlength=len(middles))
        for name, sign in (("Pay less", -1), ("Pay more", 1)):
            share = group.weights[sign * group.change > 0].sum() / group.weights.sum()
            side = sign * middles > 0
            plots.append(
                Plot(f"{name}: {share:.1%}", middles, counts * side, "bars", meters * side)
            )
    total_change = _total_change(group, case.study.curtailable.in_rate_case)
    notes = [f"{total_change} The bars at each end take in all who lie beyond them."]
    if still := group.weights[~moved].sum():
        notes.append(f"Not drawn: {still:,.0f} customers with no change{scale.unknown}.")
    return Chart(
        f"impact-histogram-{scale.name}{suffix}",
        f"Customers by change in {scale.name}: {_subject(case, rates)}",
        f"Change in the test year's bills ({scale.unit})",
        "Customers",
        plots,
        stacked=True,
        notes=notes,
        confidential=is_exposed(group_of(case, group.meters), case.study.filing),
        counts_customers=True,
    )


def _total_change(group: Comparison, credited: bool) -> str:
    present, change = (float(group.weights @ dollars) for dollars in (group.present, group.change))
    if not round(change):
        return "Total bills do not change."
    share = f", or {abs(change) / present:.2%}" if present > 0 else ""
    before = ", before curtailable credits" * credited
    return f"Total bills {'rise' if change > 0 else 'fall'} by ${abs(change):,.0f}{share}{before}."


def distribution(case: Case, rates: RateSet, scale: Scale, suffix: str) -> Table:
    everyone = _shown(case, rates)
    parts = [(label, everyone.where(some)) for label, some in _bands(everyone, scale) if some.any()]
    sums = [impacts.impact_of(case, group, label.lower(), rates.name) for label, group in parts]
    whole = impacts.summed(sums, f"all changes in {scale.name}, {rates.name}")

    def cells(impact: impacts.Impact, so_far: Figure, label: str) -> list[Cell]:
        name = f"{label.lower()}, {rates.name}"
        change, share = impacts.change_in(impact.present, impact.proposed, name)
        before = ratio(impact.present, impact.customers).named(
            f"Average present bills, {name}", "$"
        )
        each = ratio(change, impact.customers).named(f"Average change, {name}", "$")
        return [
            impact.customers,
            ratio(impact.customers, whole.customers).named(f"Share of customers, {name}", "%", 1),
            ratio(so_far, whole.customers).named(f"Cumulative share, {name}", "%", 1),
            before,
            each,
            ratio(each, absolute(before)).named(share.label, "%", share.decimals),
        ]

    rows = []
    for number, (label, group) in enumerate(parts):
        so_far = total(impact.customers for impact in sums[: number + 1])
        rows.append(
            Row(label, cells(sums[number], so_far, label), group=group_of(case, group.meters))
        )
    last = cells(whole, whole.customers, "all customers")
    rows.append(Row("All customers", last, "total", group_of(case, everyone.meters)))
    return Table(
        f"impact-distribution-{scale.name}{suffix}",
        f"Distribution of changes in {scale.name}: {_subject(case, rates)}",
        [
            Column("Customers"),
            Column("Share"),
            Column("Cumulative share"),
            Column("Average present bills"),
            Column("Average change"),
            Column("Change", "(e) ÷ (d)"),
        ],
        rows,
        "Change in the test year",
        notes=[basis(case)],
    )


def percentiles(case: Case, rates: RateSet, suffix: str) -> Table:
    rows = []
    for name in impacts.shown_classes(case):
        group = impacts.compare(case, rates, [name])
        paying = group.where(group.present > 0)
        rows.append(heading(name))
        for label, some, values, unit in (
            ("Change in percent", paying, paying.share, "%"),
            ("Change in dollars", group, group.change, "$"),
        ):
            if values.size:
                method = f"Weighted percentile of {values.size:,} meters' bills, {rates.name}"
                found = quantiles(values, some.weights, list(PERCENTILES.values()))
                cells = [
                    computed(value, f"{label}, {rank}, {name}", unit, method, int(unit == "%"))
                    for rank, value in zip(PERCENTILES, found, strict=True)
                ]
                rows.append(Row(label, cells, group=group_of(case, some.meters)))
    return Table(
        f"impact-percentiles{suffix}",
        f"Percentiles of the change in customers' bills: {rates.name}",
        [Column(rank) for rank in PERCENTILES],
        rows,
        notes=["Each is the least change that is not exceeded by that share of the customers."],
    )


def scatter(case: Case, rates: RateSet, suffix: str) -> Chart:
    plots = []
    for name in impacts.shown_classes(case):
        group = impacts.compare(case, rates, [name])
        factors = meter_totals(case).load_factor[group.meters]
        known = np.flatnonzero(~np.isnan(factors + group.share))
        drawn = known[:: len(known) // MOST_POINTS + 1]
        plots.append(Plot(name, 100 * factors[drawn], 100 * group.share[drawn], "points"))
    return Chart(
        f"impact-scatter{suffix}",
        f"Each meter's change against its load factor: {rates.name}",
        "Load factor (%)",
        "Change in the test year's bills (%)",
        plots,
        notes=[f"At most {MOST_POINTS:,} meters of each class are drawn, evenly spaced."],
        confidential=True,
    )


def worst_hit(case: Case, rates: RateSet, scale: Scale, suffix: str) -> Table:
    everyone, people, used = _shown(case, rates), population(case), meter_totals(case)
    # All who reach a yearly cap rise by the same percent, so their final bills rank them.
    final = impacts.final_bills(case, rates, impacts.shown_classes(case))
    worst = everyone.worst(
        scale.of(final if scale is PERCENT else everyone), case.study.impacts.worst_count
    )
    factors, rows = used.load_factor, []
    for place, present, proposed in zip(worst.meters, worst.present, worst.proposed, strict=True):
        meter = people.ids[place]
        source = f"Readings of meter {meter}, {study_period(case)}"
        factor = None
        if not np.isnan(factors[place]):
            factor = computed(factors[place], f"Load factor, {meter}", "%", source, 1)
        before = computed(present, f"Present bills, {meter}", "$", source, 2)
        after = computed(proposed, f"Bills, {meter}, {rates.name}", "$", source, 2)
        cells: list[Cell] = [
            people.class_names[people.classes[place]],
            computed(used.kwh[place], f"Use, {meter}", "kWh", source),
            factor,
            before,
            after,
            *impacts.change_in(before, after, f"{meter}, {rates.name}"),
        ]
        rows.append(Row(meter, cells, link=Link(Page.CUSTOMER, ("impacts", "meter"), meter)))
    note = "A meter that is billed on several schedules is listed on the one where it fares worst."
    notes = [note] if case.study.schedules else []
    if scale is PERCENT and not np.array_equal(final.proposed, everyone.proposed):
        notes.append("Those held to the yearly cap are in the order of their rise once it ends.")
    return Table(
        f"worst-hit-{scale.name}{suffix}",
        f"Worst-hit customers in {scale.name}: {_subject(case, rates)}",
        [
            *map(Column, ("Class", "Use", "Load factor", "Present bills", "Proposed bills")),
            Column("Change", "(e) − (d)"),
            Column("Change", "(f) ÷ (d)"),
        ],
        rows,
        "Meter",
        notes=notes,
        confidential=True,
    )


def _bands(group: Comparison, scale: Scale) -> Iterator[tuple[str, Array]]:
    """From the greatest fall to the greatest rise."""
    values = scale.of(group)
    known = ~np.isnan(values)
    if known.any():
        for word, sign in (("Down", -1), ("No change", 0), ("Up", 1)):
            side = known & (np.sign(group.change) == sign)
            sizes = _edges(np.abs(values[side]), group.weights[side], scale) if sign else []
            names = [name.lower() for name in band_names(sizes, scale.spelling)] if sizes else [""]
            band = band_of(np.abs(values), sizes)
            for number in range(len(names))[:: sign or 1]:
                label = f"{word} {names[number].replace('up to', 'by at most')}".strip()
                yield label, side & (band == number)
    yield "No present bill, or a credit", ~known


def _edges(sizes: Array, weights: Array, scale: Scale) -> list[float]:
    """Dollars span several powers of ten, as customers' sizes do, so their bands widen."""
    if not sizes.size:
        return []
    if scale is DOLLARS:
        edges = round_edges(sizes, weights, [0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 0.995])
    else:
        edges = even_edges(sizes, weights, 8, scale.least_step).tolist()
    return [edge for edge in edges if scale.least_step <= edge < sizes.max()]


def _shown(case: Case, rates: RateSet) -> Comparison:
    return impacts.compare(case, rates, impacts.shown_classes(case))


def _subject(case: Case, rates: RateSet) -> str:
    return f"{rates.name}, {case.study.impacts.class_name or 'all classes'}"
