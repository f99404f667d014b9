"""The system's peaks in normal weather, by the method of Rhode Island Energy's forecast.

A day's temperature is weighted 0.7, 0.2 and 0.1 with the two before it. Its normal is its mean on
past peak days, and the peak moves by the MW a degree that the test year's workdays show.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.figures import Figure, computed, maximum, total
from ratedesk.methods.metering.dates import first_day_of_year, month_of
from ratedesk.methods.metering.normalizing.climate import (
    COOLING,
    HEATING,
    LEAST_NORMAL_YEARS,
    SIDES,
    by_day,
    is_day_off,
)
from ratedesk.methods.metering.normalizing.spans import year_of_sales
from ratedesk.methods.metering.normalizing.weather import SIDE_NAMES, WEATHER, temperatures
from ratedesk.methods.metering.series import find_series, system_series_name
from ratedesk.places import WEATHER_PEAKS
from ratedesk.study.series import SeriesKind

WEIGHTS = 0.7, 0.2, 0.1
LEAST_DAYS = 10
LEAST_R2 = 0.5
"""Of a line through one season's extreme days, which span too few degrees to show more."""
_LEAST_KNOWN = 0.9


class Line(NamedTuple):
    """Daily peaks against temperature, on the cold or the hot workdays of the test year."""

    slope: Figure
    """MW for each degree colder, or hotter."""
    r2: float
    temperature: Array
    mw: Array


class Peak(NamedTuple):
    day: str
    mw: Figure
    temperature: Figure
    normal: Figure
    changes: dict[int, Figure]
    """MW, by heating or cooling."""
    normal_mw: Figure


class _Days(NamedTuple):
    day: Array
    mw: Array
    temperature: Array
    in_year: Array
    month: Array
    """0 for January."""


@derived
def _days(case: Case) -> _Days:
    """Those that have both a peak and three days of weather."""
    name = system_series_name(case.study, case.study.normalizing.weather.load_series)
    if not name:
        problem = "The study adjusts peaks for weather, and has no system load."
        raise InputError(problem, f"Import it, or stop adjusting, under {WEATHER_PEAKS}.")
    series, weather = find_series(case, SeriesKind.LOAD, name), temperatures(case)
    kept = next(one for one in case.study.series if one.name == name)
    load = case.cached(("load by day", kept), lambda: by_day(series, series.values))
    day = load.first + np.arange(len(load.mean))
    each = (weather.sums(weather.temperature, day - n, day - n + 1) for n in range(len(WEIGHTS)))
    weighted = np.array(WEIGHTS) @ np.array(list(each))
    known = weather.has(day + 1 - len(WEIGHTS), day + 1) & ~np.isnan(load.highest)
    period = year_of_sales(case)
    start, end = np.array(period).astype(int)
    in_year = (start <= day) & (day < end)
    if (count := (in_year & known).sum()) < _LEAST_KNOWN * period.days:
        raise InputError(
            f"{name} and {weather.name} share only {count} days from {period}.",
            f"Bring the test year's, or stop adjusting, under {WEATHER_PEAKS}.",
        )
    columns = day, load.highest, weighted, in_year, month_of(day) % 12
    return _Days(*(values[known] for values in columns))


@derived
def mw_decimals(case: Case) -> int:
    """Enough for four digits of the highest peak, down to the kW."""
    return max(4 - len(str(int(_days(case).mw.max()))), 0)


def _months_by_warmth(days: _Days) -> Array:
    month, counted = days.month[days.in_year], days.temperature[days.in_year]
    return np.argsort(np.bincount(month, counted, 12) / np.bincount(month, None, 12).clip(1))


@derived
def peak_lines(case: Case) -> dict[int, Line]:
    """By heating and cooling, in the three coldest and hottest months, if they have the days."""
    days, weather, found = _days(case), case.study.normalizing.weather, {}
    months, work = _months_by_warmth(days), days.in_year & ~is_day_off(days.day, weather.country)
    extreme = (
        np.isin(days.month, months[:3]) & (days.temperature < weather.cold_f),
        np.isin(days.month, months[-3:]) & (days.temperature > weather.hot_f),
    )
    for side in SIDES:
        x, y = days.temperature[work & extreme[side]], days.mw[work & extreme[side]]
        if len(x) >= LEAST_DAYS and np.ptp(x) and np.ptp(y):
            value = np.polyfit(x, y, 1)[0] * (1 if side == COOLING else -1)
            source = f"Least squares on the peaks of {len(x)} {('cold', 'hot')[side]} workdays"
            digits = mw_decimals(case) + 2
            slope = computed(value, f"Peak per degree of {SIDE_NAMES[side]}", "MW", source, digits)
            found[side] = Line(slope, float(np.corrcoef(x, y)[0, 1] ** 2), x, y)
    return found


@derived
def good_lines(case: Case) -> dict[int, Line]:
    lines = peak_lines(case).items()
    return {side: one for side, one in lines if one.r2 >= LEAST_R2 and one.slope.value > 0}


@derived
def peak_side(case: Case) -> int:
    """Whether the year's peak came in the colder or the warmer half of it."""
    days = _days(case)
    month = days.month[np.where(days.in_year, days.mw, -np.inf).argmax()]
    return COOLING if month in _months_by_warmth(days)[6:] else HEATING


@derived
def annual_peak(case: Case) -> Peak:
    """Past peaks are those of the same half of the year."""
    months = _months_by_warmth(_days(case))
    half = months[6:] if peak_side(case) == COOLING else months[:6]
    return _peak(case, half, "the year", case.optional(*WEATHER, "peak_temperature_f"))


@derived
def monthly_peaks(case: Case) -> list[Peak]:
    """With a typed normal, which is the year's, only the month of the year's peak moves."""
    days, found = _days(case), []
    for month in np.unique(month_of(days.day[days.in_year]))[-12:].tolist():
        name, normal = str(np.datetime64(month, "M")), None
        if case.study.normalizing.weather.peak_temperature_f is not None:
            if annual_peak(case).day.startswith(name):
                found.append(annual_peak(case))
                continue
            normal = "as it was"
        found.append(_peak(case, np.array([month % 12]), name, normal))
    return found


def _peak(case: Case, months: Array, of: str, normal: Figure | str | None) -> Peak:
    days = _days(case)
    season = np.isin(days.month, months)
    at = np.where(season & days.in_year, days.mw, -np.inf).argmax()
    day = str(np.datetime64(int(days.day[at]), "D"))
    digits = mw_decimals(case)
    mw = computed(days.mw[at], f"System peak of {of}", "MW", f"The system load on {day}", digits)
    source = f"{temperatures(case).name}, weighted over the three days to {day}"
    actual = computed(days.temperature[at], f"Temperature at the peak of {of}", "°F", source)
    if not isinstance(normal, Figure):
        normal = actual if normal else _normal(case, season, len(months), of, actual)
    changes = {}
    for side, line in good_lines(case).items():
        edge = case.input(*WEATHER, "hot_f" if side == COOLING else "cold_f")
        was, usual = (
            maximum(t - edge if side == COOLING else edge - t, 0) for t in (actual, normal)
        )
        label = f"Change in the peak of {of}, for {SIDE_NAMES[side]}"
        changes[side] = (line.slope * (usual - was)).named(label, "MW", digits)
    whole = total([mw, *changes.values()]).named(f"Normal peak of {of}", "MW", digits)
    return Peak(day, mw, actual, normal, changes, whole)


def _normal(case: Case, season: Array, months: int, of: str, actual: Figure) -> Figure:
    """A month in spring or fall may peak on a cold day or a hot one, and the two are not mixed."""
    days, weather = _days(case), case.study.normalizing.weather
    years, seasons = temperatures(case).normal_years(weather.normal_years), []
    for year in years:
        within = (first_day_of_year(year) <= days.day) & (days.day < first_day_of_year(year + 1))
        if (season & within).sum() >= _LEAST_KNOWN * 30 * months:
            seasons.append(season & within)
    if len(seasons) < LEAST_NORMAL_YEARS:
        raise InputError(
            f"There is too little history to find past peak days: the system load covers "
            f"{len(seasons)} of the normal years, and {LEAST_NORMAL_YEARS} are needed.",
            f"Bring more of it, or type the normal on the peak day under {WEATHER_PEAKS}.",
        )

    def at_peaks(among: Iterable[Array]) -> list[float]:
        return [days.temperature[own][days.mw[own].argmax()] for own in among if own.any()]

    found, kind = at_peaks(seasons), "peak days"
    if months == 1:
        mild = (weather.cold_f + weather.hot_f) / 2
        is_mild = weather.cold_f <= actual.value <= weather.hot_f
        warm = bool((np.median(found) if is_mild else actual.value) > mild)
        alike = at_peaks(own & ((days.temperature > mild) == warm) for own in seasons)
        if len(alike) < LEAST_NORMAL_YEARS:
            return actual
        if alike != found:
            found, kind = alike, f"highest days {'above' if warm else 'at or below'} {mild:g} °F"
    source = f"The mean on the {kind} of {len(found)} years, {years[0]} to {years[-1]}"
    return computed(float(np.mean(found)), f"Normal temperature at the peak of {of}", "°F", source)
