"""Hourly loads for classes with no interval meters, from load factors or borrowed profiles."""

from collections.abc import Sequence

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.hours import MOST_MISSING, hourly, interpolated
from ratedesk.methods.metering.meter_totals import meter_totals, years_served
from ratedesk.methods.metering.monthly_bills import Dated, kwh_by_month
from ratedesk.methods.metering.readings import MonthlyBlock, months_between_reads
from ratedesk.methods.metering.series import Series, find_series
from ratedesk.places import LOAD_ESTIMATES
from ratedesk.study.load_research import LoadEstimate
from ratedesk.study.series import Clock, SeriesKind

_ROUNDS = 50
_TINY = np.finfo(float).tiny ** 0.5
_WEEK_HOURS, _YEAR_WEEKS = 168, 365.2425 / 7


def estimated_loads(
    case: Case,
    names: Sequence[str],
    kwh: dict[str, float],
    measured: dict[str, Array],
    clock: Clock,
    system_kw: Array,
    fixed_kw: Array,
) -> dict[str, Array]:
    """The kW of the named classes, by iterative proportional fitting in two passes.

    First the classes' monthly bills are fitted to their sales and to the system's months, which
    takes out the lag of billing. Then each month's hours are fitted to those and to the system's
    load, which one factor for losses reduces to sales. A class with no shape takes the system's.
    """
    system_kw, sales = _whole(system_kw), np.array(list(kwh.values()))
    wanted = system_kw * (sales.sum() + fixed_kw.sum()) / (system_kw.sum() or 1) - fixed_kw
    wanted, month = wanted.clip(min=0), wall_time(clock).month - 1
    billed = dict(zip(population(case).class_names, _billed_by_month(case), strict=True))
    billed |= {name: np.bincount(month, kw, 12) for name, kw in measured.items()}
    months = _fitted(
        np.array([billed[name] for name in kwh]),
        np.bincount(month, wanted, 12),
        sales[:, None],
        np.zeros(12, int),
    )
    shapes = dict.fromkeys(kwh, system_kw) | measured
    for name, own in zip(kwh, months, strict=True):
        if name not in names:
            continue
        terms = case.study.load_research.estimates[name]
        if terms.profile_series:
            profile = borrowed(find_series(case, SeriesKind.LOAD, terms.profile_series), clock)
            # A month that the profile leaves idle must still take its bills.
            shapes[name] = np.where(np.bincount(month, profile, 12)[month] > 0, profile, system_kw)
        else:
            shapes[name] = with_load_factors(system_kw, month, own, terms)
    loads = _fitted(np.array([shapes[name] for name in kwh]), wanted, months, month)
    return {name: kw for name, kw in zip(kwh, loads, strict=True) if name in names}


def _billed_by_month(case: Case) -> Array:
    """Weighted kWh, class x month from January. A long bill is shared by the months it covers."""

    def dated(block: MonthlyBlock) -> Dated:
        spans = np.rint(np.nan_to_num(months_between_reads(block.days))).clip(1, 12)
        for month, delivered, span in zip(block.months, block.delivered, spans, strict=True):
            for back in range(int(span.max(initial=0))):
                yield (int(month[5:]) - 1 - back) % 12, delivered / span * (back < span)

    kwh = kwh_by_month(case, "bills by month", dated)
    # A month in which nobody was billed says nothing of the classes' shares.
    return np.where(kwh.any(axis=0), kwh, kwh.mean(axis=1, keepdims=True))


def with_load_factors(system_kw: Array, month: Array, kwh: Array, terms: LoadEstimate) -> Array:
    """The system's shape at the class's `kwh` in each month, sharpened to its load factors.

    Its own peak is its highest load at a month's system peak. Only a coincident load factor can
    turn the shape over, so that the class is low when the system is high.
    """
    below = (system_kw - system_kw.max()) / (np.ptp(system_kw) or 1)
    low, high = -50.0, 200.0
    for _ in range(_ROUNDS):
        power = (low + high) / 2
        kw = _scaled(np.exp(power * below), kwh, month)
        coincident = terms.coincident_load_factor or 0
        too_sharp = kw[system_kw.argmax()] * coincident > kw.mean() or (
            power > 0 and kw.max() * (terms.load_factor or 1) > kw.mean()
        )
        low, high = (low, power) if too_sharp else (power, high)
    return kw


def borrowed(profile: Series, clock: Clock) -> Array:
    """Each hour takes the profile's at that time, weekday and season, in the nearest year."""
    profile = hourly(profile)
    theirs, ours = (
        wall_time(c).stamps.astype("datetime64[h]").astype(int) for c in (profile.clock, clock)
    )
    shape = np.full(clock.count, np.nan)
    years = range((theirs[0] - ours[-1]) // 8766, (theirs[-1] - ours[0]) // 8766 + 2)
    for weeks in (0, 1, -1):
        for year in sorted(years, key=abs):
            wanted = ours + (round(year * _YEAR_WEEKS) + weeks) * _WEEK_HOURS
            at = np.searchsorted(theirs, wanted).clip(max=len(theirs) - 1)
            shape = np.where(np.isnan(shape) & (theirs[at] == wanted), profile.values[at], shape)
    if np.isnan(shape).mean() > MOST_MISSING or not np.nanmax(shape) > 0:
        raise InputError(
            f"{profile.name} does not have a load for every season of the test year.",
            f"Choose a whole year's profile under {LOAD_ESTIMATES}.",
        )
    return _whole(shape)


def _fitted(table: Array, column_sums: Array, part_sums: Array, part: Array) -> Array:
    """Scaled in turn to the sums of its columns, and to those of each row's parts, which hold."""
    for fitting in range(_ROUNDS):
        if fitting:
            table = table * (column_sums / np.maximum(table.sum(axis=0), _TINY))
        table = np.array([_scaled(*row, part) for row in zip(table, part_sums, strict=True)])
    return table


def _scaled(values: Array, sums: Array, part: Array) -> Array:
    """So that the values of each part add up to its sum."""
    return values * (sums / np.maximum(np.bincount(part, values, len(sums)), _TINY))[part]


def peak_ratio(case: Case, name: str) -> float:
    """The class's own peak over its load at the system's, as its load factors give it."""
    terms = case.study.load_research.estimates[name]
    if terms.profile_series or not (terms.load_factor and terms.coincident_load_factor):
        return 1.0
    return terms.coincident_load_factor / terms.load_factor


def customer_maxima(case: Case, name: str, members: Array, class_peak_kw: float) -> Array:
    """Each meter's highest kW, as billed or from its kWh. Their sum is at least the class's."""
    used, terms = meter_totals(case), case.study.load_research.estimates[name]
    guessed = used.kwh / (terms.customer_load_factor * np.maximum(used.hours, 1))
    kw = np.where(used.peak_kw > 0, used.peak_kw, guessed)
    summed = (kw * population(case).weights * years_served(case))[members].sum()
    return kw * max(class_peak_kw / (summed or 1), 1)


def estimating_method(case: Case, name: str) -> str:
    research = case.study.load_research
    terms = research.estimates[name]
    basis = f"the profile {terms.profile_series}"
    if not terms.profile_series:
        basis = f"a load factor of {terms.load_factor:.1%}"
    scaled = f"scaled to the monthly bills of {name} and to {research.system_series}"
    return f"Estimated from {basis}, {scaled}"


def _whole(values: Array) -> Array:
    """With gaps drawn in a straight line, and nothing below zero."""
    return interpolated(values).clip(min=0)
