"""Winners and losers, by class, use, load factor and segment, and each one's cheapest tariff."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.exhibits.exhibit import Cell, Column, Row, Table
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, ratio, total
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.metering.store import stored_blocks, stored_quality
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.bills import impacts
from ratedesk.methods.rates.bills.cheapest import choices
from ratedesk.methods.rates.bills.cohorts import cohorts, meters_of
from ratedesk.methods.rates.bills.distribution import (
    band_names,
    band_of,
    quantiles,
    use_bands,
)
from ratedesk.methods.rates.bills.impacts import Comparison, Impact
from ratedesk.methods.rates.bills.yearly_cap import year_shown
from ratedesk.methods.rates.determinants.measuring import billed_schedules, class_warnings
from ratedesk.methods.rates.proposals import proposal_names, proposals
from ratedesk.methods.rates.rate_set import RateSet, present_rates
from ratedesk.methods.rates.schedules import class_of, has_outside
from ratedesk.places import WHO_MOVES
from ratedesk.topics.groups import group_of

ALL = "All classes"
COLUMNS = (
    Column("Customers"),
    Column("Present bills"),
    Column("Proposed bills"),
    Column("Change", "(c) − (b)"),
    Column("Change", "(d) ÷ (b)"),
    Column("Change per customer", "(d) ÷ (a)"),
    Column("Paying more"),
    Column("Paying less"),
)
_SHARES = [0.1, 0.3, 0.5, 0.7, 0.9]

Split = Callable[[Comparison], Iterator[tuple[str, Array]]]


def basis(case: Case) -> str:
    year = year_shown(case, impacts.detailed_proposals(case)[0].name)
    return (
        f"Each meter's own readings from {study_period(case)} are billed under both sets of "
        "rates, with no change in use, and counted as many times as its sample weight."
    ) + f" The filed rates' bills are those of year {year} under the yearly cap." * bool(year)


def by_class(case: Case) -> Table:
    """Every proposal, one below another."""
    names, rows = impacts.billed_classes(case), []
    for rates in proposals(case):
        each = [impacts.class_impact(case, rates.name, name) for name in names]
        rows.append(heading(rates.name))
        for name, impact in zip(names, each, strict=True):
            group = group_of(case, meters_of(case, name))
            rows.append(Row(name, _cells(impact, f"{name}, {rates.name}"), group=group))
        whole = f"all classes, {rates.name}"
        rows.append(Row(ALL, _cells(impacts.summed(each, whole), whole), "total"))
    return Table(
        "impact-by-class",
        "Bill impacts by class, for every proposal",
        COLUMNS,
        rows,
        "Class",
        notes=[basis(case), *_caveats(case)],
    )


def by_schedule(case: Case, rates: RateSet, suffix: str) -> Table:
    rows = []
    for name in impacts.shown_classes(case):
        rows.append(heading(name))
        for cohort in (
            c for home in billed_schedules(case, name) for c in cohorts(case, rates, home)
        ):
            label = cohort.home + f" to {cohort.taken}" * (cohort.taken != cohort.home)
            if (group := impacts.compare_cohort(case, cohort)).meters.size:
                whose = f"rate schedule {label}"
                cells = _cells(impacts.impact_of(case, group, whose, rates.name), whose)
                rows.append(Row(label, cells, group=group_of(case, group.meters)))
    notes = [
        basis(case),
        "A customer whose rate code changed counts in part on each of its schedules.",
    ]
    title = f"Bill impacts by rate schedule: {rates.name}"
    return Table(f"impact-by-schedule{suffix}", title, COLUMNS, rows, "Rate schedule", notes=notes)


def by_usage(case: Case, rates: RateSet, suffix: str) -> Table:
    def split(group: Comparison) -> Iterator[tuple[str, Array]]:
        kwh = meter_totals(case).kwh[group.meters]
        yield from use_bands(kwh, group.weights, _SHARES).items()

    return _split_table(case, rates, f"impact-by-usage{suffix}", "use in the test year", split)


def by_load_factor(case: Case, rates: RateSet, suffix: str) -> Table:
    def split(group: Comparison) -> Iterator[tuple[str, Array]]:
        factors = meter_totals(case).load_factor[group.meters]
        known = ~np.isnan(factors)
        if known.any():
            near = quantiles(factors[known], group.weights[known], _SHARES)
            step = 0.05 if near[-1] - near[0] > 0.15 else 0.02
            edges = sorted(set(np.round(np.round(near / step) * step, 2).tolist()) - {0.0})
            yield from _bands(factors, edges, band_names(edges, "{:.0%}"))
        yield "No demand recorded", ~known

    return _split_table(case, rates, f"impact-by-load-factor{suffix}", "load factor", split)


def by_segment(case: Case, rates: RateSet, suffix: str) -> Table:
    def split(group: Comparison) -> Iterator[tuple[str, Array]]:
        for segment, has in population(case).segments.items():
            if (members := has[group.meters]).any():
                yield segment, members
                yield f"All but {segment}", ~members

    return _split_table(case, rates, f"impact-by-segment{suffix}", "segment", split, adds_up=False)


def cheapest_tariffs(case: Case, rates: RateSet) -> Table:
    rows, sums = [], []
    for name in impacts.billed_classes(case):
        rows.append(heading(name))
        for choice in choices(case, rates, name):
            sums.append(figures := choice[2:])
            cells = _losses(*figures, f"{name} best off on {choice.tariff}")
            label = f"Staying on {name}" if choice.tariff == name else choice.tariff
            rows.append(Row(label, cells, group=group_of(case, choice.meters)))
    titles = ("Customers", "Present bills", f"Bills under {rates.name}", "Cheapest bills")
    customers, present, proposed, least = (
        total(column).named(f"{title}, all classes", column[0].unit)
        for title, column in zip(titles, zip(*sums, strict=True), strict=True)
    )
    rows.append(Row(ALL, _losses(customers, present, proposed, least, "all classes"), "total"))
    return Table(
        "cheapest-tariffs",
        "Customers' cheapest rates, and the revenue lost if they all move",
        [
            *map(Column, titles),
            Column("Lost against present", "(b) − (d)"),
            Column(f"Lost against {rates.name}", "(c) − (d)"),
        ],
        rows,
        "Cheapest rates",
        notes=[
            f"Each customer chooses with hindsight among the rate schedules that {rates.name} "
            f"offers it, under {WHO_MOVES}. (c) is with nobody moving. On a tie it stays.",
            basis(case),
        ],
    )


def _losses(
    customers: Figure, present: Figure, proposed: Figure, least: Figure, name: str
) -> list[Cell]:
    return [
        customers,
        present,
        proposed,
        least,
        (present - least).named(f"Revenue lost against present rates, {name}", "$"),
        (proposed - least).named(f"Revenue lost against the proposal, {name}", "$"),
    ]


def _bands(values: Array, edges: list[float], names: Sequence[str]) -> Iterator[tuple[str, Array]]:
    band = np.where(np.isnan(values), -1, band_of(values, edges))
    return ((name, band == number) for number, name in enumerate(names))


def _split_table(
    case: Case, rates: RateSet, exhibit_id: str, by: str, split: Split, *, adds_up: bool = True
) -> Table:
    rows = []
    for name in impacts.shown_classes(case):
        everyone, lines, parts = impacts.compare(case, rates, [name]), [], []
        for label, chosen in split(everyone):
            if chosen.any():
                group, whose = everyone.where(chosen), f"{name}, {label}"
                parts.append(impacts.impact_of(case, group, whose, rates.name))
                cells = _cells(parts[-1], f"{whose}, {rates.name}")
                lines.append(Row(label, cells, group=group_of(case, group.meters)))
        if lines:
            rows += [heading(name), *lines]
        if adds_up:
            whole = f"{name} by {by}, {rates.name}"
            cells, behind = _cells(impacts.summed(parts, whole), whole), everyone.meters
            rows.append(Row(f"All {name}", cells, "total", group_of(case, behind)))
    title = f"Winners and losers by {by}: {rates.name}"
    return Table(exhibit_id, title, COLUMNS, rows, by.capitalize(), notes=[basis(case)])


def _cells(impact: Impact, name: str) -> list[Cell]:
    change, share = impacts.change_in(impact.present, impact.proposed, name)
    return [
        impact.customers,
        impact.present,
        impact.proposed,
        change,
        share,
        ratio(change, impact.customers).named(f"Change per customer, {name}", "$"),
        ratio(impact.higher, impact.customers).named(f"Share paying more, {name}", "%", 1),
        ratio(impact.lower, impact.customers).named(f"Share paying less, {name}", "%", 1),
    ]


def _part_year(case: Case, names: Sequence[str]) -> Iterator[str]:
    """Why there are more customers here than in the proof, and a smaller change for each."""
    with suppress(Missing):
        meters = np.concatenate([meters_of(case, name) for name in names])
        weights, hours = population(case).weights[meters], meter_totals(case).hours[meters]
        share = weights[hours < 0.9 * 24 * study_period(case).days].sum() / (weights.sum() or 1)
        if share >= 0.01:
            yield (
                f"Of these customers, {share:.0%} had service for only part of the time, as on "
                "moving in or out. Each counts as one, so the change per customer is less than "
                "that of a customer who stayed."
            )


def _caveats(case: Case) -> Iterator[str]:
    names, people, period = impacts.billed_classes(case), population(case), study_period(case)
    if not period.is_a_year:
        yield f"The data covers {period.days:,} days. Nothing is scaled to a year."
    if absent := [name for name in people.class_names if name not in names]:
        yield f"Left out for want of meters or of a present tariff: {', '.join(absent)}."
    billed = {home for name in names for home in billed_schedules(case, name)}
    if absent := [
        n for n in present_rates(case).tariffs if class_of(case, n) in names and n not in billed
    ]:
        yield f"Rate schedules left out for want of meters: {', '.join(absent)}."
    if has_outside(case):
        yield "These are whole bills, with the charges that are outside the requirement."
    # An interval meter whose account is billed from the register is not another customer.
    shapes = (people.classes >= 0) & (people.weights == 0) & (people.stated_weights > 0)
    meters = len(people.ids) - int(shapes.sum())
    if left := meters - len({m for name in names for m in meters_of(case, name).tolist()}):
        yield (
            f"Meters not billed, for want of a class with a tariff, a weight or readings in the "
            f"test year: {left:,} of {meters:,}."
        )
    yield from _part_year(case, names)
    quality = stored_quality(stored_blocks(case.study), case.store)
    if filled := quality.filled_kwh.sum():
        share = filled / (filled + quality.import_kwh.sum())
        yield f"Of the meters' kWh, {share:.2%} is estimated, to fill gaps in their readings."
    if case.study.curtailable.in_rate_case:
        yield "The credits of the curtailable menu are in the proof of revenue, not in these bills."
    worked_out = {rates.name for rates in proposals(case)}
    if absent := [name for name in proposal_names(case.study) if name not in worked_out]:
        yield f"Proposals left out because they cannot be worked out: {', '.join(absent)}."
    said = set()
    for rates in (present_rates(case), *proposals(case)):
        homes = [home for name in names for home in billed_schedules(case, name)]
        if unchanged := [home for home in homes if rates.successor(home) not in rates.tariffs]:
            yield f"{rates.name} leaves present rates in place for {', '.join(unchanged)}."
        for name, tariff in (
            (c.home, c.tariff.tariff) for h in homes for c in cohorts(case, rates, h)
        ):
            for warning in class_warnings(case, class_of(case, name), tariff):
                if (note := f"{name} on {tariff.name}: {warning}") not in said:
                    said.add(note)
                    yield note
