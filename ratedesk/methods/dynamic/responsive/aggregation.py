"""Groups of a study's customers, and what buying for them together saves."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed, ratio, sqrt
from ratedesk.methods.dynamic.responsive.grouping import best_group
from ratedesk.methods.dynamic.spot.prices import spot_price
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.customers import meters_digest, population
from ratedesk.methods.metering.hours import hour_of, on_hours
from ratedesk.methods.metering.load_research import class_loads
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.metering.parallel import over_blocks
from ratedesk.methods.metering.readings import Block, MeterBlock
from ratedesk.methods.metering.study_period import study_period
from ratedesk.places import Page
from ratedesk.study.series import Clock

FLATTEST, CANCELLING, LARGEST = "Flattest sum", "Best-canceling deviations", "Largest customers"


class Variation(NamedTuple):
    """Each field has an entry a load."""

    kwh: Array
    peak_kw: Array
    spread_kw: Array
    """The standard deviation of the load."""
    deviation_kw: Array
    """That of the load less its forecast."""
    following_kwh: Array
    """Forecast energy above or below a flat block."""
    balancing_kwh: Array
    """Energy above or below the forecast."""


class Chosen(NamedTuple):
    meters: Array
    kw: Array
    """The members' sum in each hour."""
    deviation_kw: Array
    alone: Variation
    together: Variation


class Saving(NamedTuple):
    name: str
    alone: Figure
    together: Figure
    less: Figure
    price: Figure
    cost: Figure
    """Together."""
    value: Figure


class Steadiness(NamedTuple):
    customers: Figure
    mwh: Figure
    peak_kw: Figure
    load_factor: Figure
    variation: Figure
    """The spread of the sum over its mean."""
    cancelling: Figure
    """The spread of the sum's deviations over the sum of the members' spreads."""
    independent: Figure


@derived
def candidates(case: Case) -> tuple[Array, list[int]]:
    """The meters to choose from, in order, and the places among them of those always included."""
    terms = case.study.responsive.aggregation
    if not any(meters.blocks for meters in case.study.meters):
        raise Missing("Import the customers' interval meters", Page.METERS)
    if terms.group_size is None:
        raise Missing("Enter the number of customers in the group", Page.AGGREGATION)
    used, people = meter_totals(case), population(case)
    # A meter that is out of service would look perfectly steady.
    whole = used.has_intervals & (used.hours >= 0.99 * 24 * study_period(case).days)
    fit = whole & (used.kwh > 0)
    included = []
    for meter in dict.fromkeys(terms.included):
        if meter not in people.ids or not fit[people.ids.index(meter)]:
            raise InputError(
                f"The study has no meter {meter} with interval readings for the whole test year.",
                f"Take it out of those always included under {Page.AGGREGATION}.",
            )
        included.append(people.ids.index(meter))
    pool = np.flatnonzero(fit & people.sampled(terms.class_name) if terms.class_name else fit)
    largest = pool[np.argsort(-used.kwh[pool], kind="stable")[: terms.candidates]]
    meters = np.union1d(largest, np.array(included, int))
    if not len(included) <= terms.group_size <= len(meters):
        raise InputError(
            f"A group of {terms.group_size} cannot be made from {len(meters):,} interval meters "
            f"in service for the whole test year, with {len(included)} always included.",
            "Change the group's size, the class or the number to choose from under "
            f"{Page.AGGREGATION}.",
        )
    return meters, np.searchsorted(meters, included).tolist()


def _hourly_kw(case: Case, meters: Array, clock: Clock) -> Array:
    """Hour x meter."""
    kw = np.zeros((clock.count, len(meters)))

    def fill(block: Block, place: slice) -> None:
        columns = np.flatnonzero((meters >= place.start) & (meters < place.stop))
        if columns.size and isinstance(block, MeterBlock):
            hour = hour_of(block.clock, clock)
            firsts = np.flatnonzero(np.diff(hour, prepend=-1))
            readings = block.imports[:, meters[columns] - place.start]
            sums = np.add.reduceat(readings, firsts, dtype=np.int64)
            np.add.at(kw, np.ix_(hour[firsts], columns), sums / 10**block.decimals)

    list(over_blocks(case, fill, "Reading the candidates' loads"))
    return kw


def deviations(kw: Array, clock: Clock) -> Array:
    """Each load less its forecast: its mean in that hour of that month's weekdays or weekends."""
    wall, left = wall_time(clock), kw.copy()
    kind = (wall.month * 2 + (wall.weekday >= 5)) * 24 + wall.minute // 60
    for each in np.unique(kind):
        hours = np.flatnonzero(kind == each)
        left[hours] -= kw[hours].mean(0)
    return left


def variation(kw: Array, deviation: Array) -> Variation:
    following = np.abs(kw - deviation - kw.mean(0)).sum(0)
    return Variation(
        kw.sum(0), kw.max(0), kw.std(0), deviation.std(0), following, np.abs(deviation).sum(0)
    )


@derived
def groups(case: Case) -> dict[str, Chosen]:
    """The two aims, and for comparison the largest customers, taken with no thought of shape."""
    (meters, included), clock = candidates(case), class_loads(case).clock
    count = case.study.responsive.aggregation.group_size or 0

    def compute() -> dict[str, Chosen]:
        kw = _hourly_kw(case, meters, clock)
        left, mean = deviations(kw, clock), kw.mean(0)
        errors = left.T @ left / len(kw)
        spreads = np.maximum(np.sqrt(errors.diagonal()), 1e-9 * mean)
        by_size = dict.fromkeys([*included, *np.argsort(-mean, kind="stable").tolist()])
        picks = {
            FLATTEST: best_group(np.cov(kw.T, bias=True), mean, count, included, case.progress),
            CANCELLING: best_group(errors, spreads, count, included, case.progress),
            LARGEST: np.sort(list(by_size)[:count]),
        }
        found = {}
        for name, members in picks.items():
            own, off = kw[:, members], left[:, members]
            sums = own.sum(1), off.sum(1)
            found[name] = Chosen(meters[members], *sums, variation(own, off), variation(*sums))
        return found

    return case.cached(("groups", meters_digest(case), meters, included, clock, count), compute)


def _method(case: Case, name: str) -> str:
    return f"Hourly loads of {len(groups(case)[name].meters)} meters, {study_period(case)}"


@derived
def _measured(case: Case, name: str, field: str, label: str, unit: str) -> tuple[Figure, Figure]:
    """The sum of the members' own, and the group's."""
    group, scale = groups(case)[name], 1000 if unit == "MWh" else 1
    alone, together = (
        computed(getattr(part, field).sum() / scale, f"{label}, {of}", unit, _method(case, name), 1)
        for part, of in ((group.alone, f"each alone, {name}"), (group.together, name))
    )
    return alone, together


@derived
def steadiness(case: Case, name: str) -> Steadiness:
    """A group's spread in kW, against the sum of its members' own (Ilic and others, section 2)."""
    customers = case.input("responsive", "aggregation", "group_size")
    hours = computed(class_loads(case).clock.count, "Hours", "hours", str(study_period(case)), 0)
    _, mwh = _measured(case, name, "kwh", "Energy", "MWh")
    _, peak = _measured(case, name, "peak_kw", "Peak", "kW")
    _, spread = _measured(case, name, "spread_kw", "Spread of the load", "kW")
    alone, together = _measured(case, name, "deviation_kw", "Spread of deviations", "kW")
    mean = (mwh * 1000 / hours).named(f"Mean load, {name}", "kW")
    squares = (groups(case)[name].alone.deviation_kw ** 2).sum()
    variances = computed(squares, f"Sum of variances, {name}", "kW²", _method(case, name))
    return Steadiness(
        customers,
        mwh,
        peak,
        ratio(mean, peak).named(f"Load factor, {name}", "%", 1),
        ratio(spread, mean).named(f"Spread over mean, {name}", "%", 1),
        ratio(together, alone).named(f"Spread of the sum over sum of spreads, {name}", "ratio", 3),
        ratio(sqrt(variances), alone).named(f"The same if independent, {name}", "ratio", 3),
    )


@derived
def savings(case: Case, name: str) -> list[Saving]:
    """Peak kW, and MWh of following and balancing: (apart − together) x price, in dollars."""
    found = []
    for label, field, unit, price_field in (
        ("Peak", "peak_kw", "kW", "capacity_price_per_kw_year"),
        ("Load following", "following_kwh", "MWh", "following_price_per_mwh"),
        ("Balancing", "balancing_kwh", "MWh", "balancing_price_per_mwh"),
    ):
        alone, together = _measured(case, name, field, label, unit)
        less = (alone - together).named(f"{label} saved, {name}", unit, 1)
        price = case.input("responsive", "aggregation", price_field)
        value = (less * price).named(f"Value of {label.lower()} saved, {name}", "$")
        cost = (together * price).named(f"Cost of {label.lower()} together, {name}", "$")
        found.append(Saving(label, alone, together, less, price, cost, value))
    return found


@derived
def spot_costs(case: Case, name: str) -> list[Figure]:
    """Cost; its price; the flat price; the price of the shape; and the cost of the deviations."""
    group, series = groups(case)[name], spot_price(case)
    prices = on_hours(series, class_loads(case).clock).values
    method = f"{_method(case, name)}, at {series.name}"
    cost = computed(group.kw @ prices / 1000, f"Cost at spot prices, {name}", "$", method)
    each = ratio(cost, steadiness(case, name).mwh).named(f"Load-weighted price, {name}", "$/MWh")
    flat = computed(prices.mean(), "Price of a flat block", "$/MWh", f"The mean of {series.name}")
    errors = group.deviation_kw @ prices / 1000
    return [
        cost,
        each,
        flat,
        (each - flat).named(f"Price of the shape, {name}", "$/MWh"),
        computed(errors, f"Deviations at spot prices, {name}", "$", method),
    ]
