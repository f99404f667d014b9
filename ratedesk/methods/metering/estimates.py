"""Hourly loads for classes with no interval meters, from load factors or borrowed profiles."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.hours import MOST_MISSING, hourly, interpolated
from ratedesk.methods.metering.meter_totals import meter_totals, years_served
from ratedesk.methods.metering.series import Series, find_series
from ratedesk.places import LOAD_ESTIMATES
from ratedesk.study.series import Clock, SeriesKind

_ROUNDS = 50
_WEEK_HOURS, _YEAR_WEEKS = 168, 365.2425 / 7


def first_shape(case: Case, name: str, clock: Clock, system_kw: Array) -> Array:
    """The class's load in each hour, at any scale, before it is fitted to the system's."""
    terms = case.study.load_research.estimates[name]
    if terms.profile_series:
        return borrowed(find_series(case, SeriesKind.LOAD, terms.profile_series), clock)
    return with_load_factor(
        _whole(system_kw), terms.coincident_load_factor or terms.load_factor or 1
    )


def with_load_factor(system_kw: Array, load_factor: float) -> Array:
    """The system's shape, sharpened or flattened to this mean ÷ load at the system's peak."""
    below = (system_kw - system_kw.max()) / (np.ptp(system_kw) or 1)
    low, high = -50.0, 200.0
    for _ in range(_ROUNDS):
        power = (low + high) / 2
        shape = np.exp(power * below)
        low, high = (power, high) if shape.mean() > load_factor else (low, power)
    return shape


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


def fitted_to_system(
    kwh: dict[str, float], shapes: dict[str, Array], system_kw: Array, fixed_kw: Array
) -> dict[str, Array]:
    """Iterative proportional fitting: each class to its sales, and each hour to the system's load.

    The system's load is first reduced to sales by one factor for losses. A class with no shape
    takes the system's.
    """
    system_kw, sales = _whole(system_kw), np.array(list(kwh.values()))
    wanted = system_kw * (sales.sum() + fixed_kw.sum()) / (system_kw.sum() or 1) - fixed_kw
    loads = np.array([shapes.get(name, system_kw) for name in kwh], float)
    tiny = np.finfo(float).tiny ** 0.5
    for fitting in range(_ROUNDS):
        if fitting:
            loads *= wanted.clip(min=0) / np.maximum(loads.sum(axis=0), tiny)
        loads *= (sales / np.maximum(loads.sum(axis=1), tiny))[:, None]
    return dict(zip(kwh, loads, strict=True))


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
    return f"Estimated from {basis}, scaled to the bills of {name} and to {research.system_series}"


def _whole(values: Array) -> Array:
    """With gaps drawn in a straight line, and nothing below zero."""
    return interpolated(values).clip(min=0)
