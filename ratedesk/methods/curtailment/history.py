"""Daily peaks and their day-ahead forecasts, with spikes and gaps set aside.

A reading is judged only by its own day and by earlier days of its own contract year. So
screening lets no later day into a replay, and no year into another year's calibration.
"""

import math
from datetime import date
from statistics import median
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.methods.curtailment.season import Calendar, calendar, year_of
from ratedesk.methods.metering.clock import starts, utc_offsets
from ratedesk.methods.metering.series import Series, find_series
from ratedesk.places import Page
from ratedesk.study.curtailable import Curtailable
from ratedesk.study.series import SeriesKind

DAY_SECONDS = 86_400
MOST_YEARS = 60
LEAST_OF_A_DAY = 0.75
LEAST_OF_A_YEAR = 0.95
_RECENT_DAYS = 28


class Flag(NamedTuple):
    day: date
    series: str
    finding: str
    mw: float | None = None


class Year(NamedTuple):
    """One contract year, day by day. NaN is missing or set aside."""

    year: int
    calendar: Calendar
    actual: Array
    forecast: Array

    @property
    def peak_mw(self) -> float:
        return float(np.nanmax(self.actual))

    @property
    def days_read(self) -> int:
        return int(np.isfinite(self.actual).sum())

    @property
    def full(self) -> bool:
        return self.days_read >= LEAST_OF_A_YEAR * len(self.actual)


class History(NamedTuple):
    name: str
    years: list[Year]
    flags: list[Flag]
    has_forecasts: bool

    @property
    def full_years(self) -> list[Year]:
        return [year for year in self.years if year.full]


def history_key(case: Case) -> tuple[object, ...]:
    """All that the history depends on."""
    inputs = case.study.curtailable
    names = (inputs.load_series, inputs.forecast_series)
    return (
        names,
        [series for series in case.study.series if series.name in names],
        (inputs.spike_limit, inputs.days_aside, inputs.year_start_month, inputs.holiday_country),
    )


@derived
def history(case: Case) -> History:
    inputs = case.study.curtailable
    if not inputs.load_series:
        raise Missing(
            "Import a load history, or choose one of the study's series,", Page.CURTAIL_PLAN
        )
    if inputs.forecast_series == inputs.load_series:
        raise InputError(
            "The load history and the day-ahead forecasts are the same series.",
            "Choose the forecasts' own series, or none.",
        )
    load = find_series(case, SeriesKind.LOAD, inputs.load_series)
    forecast = None
    if inputs.forecast_series:
        forecast = find_series(case, SeriesKind.FORECAST, inputs.forecast_series)
    case.progress(0, "Screening the load history")
    key = ("curtailable history", history_key(case))
    return case.cached(key, lambda: screened(load, forecast, inputs))


def screened(load: Series, forecast: Series | None, inputs: Curtailable) -> History:
    """Each contract year's daily peaks and forecasts in MW, less spikes and days set aside."""
    actuals, flags = daily_peaks(load, inputs.spike_limit)
    forecasts: dict[date, float] = {}
    if forecast is not None:
        forecasts, found = daily_peaks(forecast, inputs.spike_limit)
        flags += found
    for aside in inputs.days_aside:
        if aside.day in actuals:
            finding = f"Set aside by the analyst. {aside.reason}".strip()
            flags.append(Flag(aside.day, load.name, finding, actuals.pop(aside.day)))
    years = []
    days = np.array(list(actuals), "datetime64[D]")
    for number in np.unique(year_of(days, inputs.year_start_month)).tolist():
        dates = calendar(number, inputs.year_start_month, inputs.holiday_country)
        actual, expected = (
            np.array([peaks.get(day, math.nan) for day in dates.days.tolist()])
            for peaks in (actuals, forecasts)
        )
        year = Year(number, dates, actual, expected)
        flags += _set_aside_false_days(year, load.name, inputs.spike_limit)
        years.append(year)
    return History(load.name, years, sorted(flags, key=lambda f: f.day), forecast is not None)


def daily_peaks(series: Series, spike_limit: float) -> tuple[dict[date, float], list[Flag]]:
    """Each local day's highest sound reading, for the days that are mostly there."""
    day = _local_days(series)
    interval = series.clock.interval_seconds
    values = np.where(series.values > 0, series.values, np.nan)
    there = np.flatnonzero(np.isfinite(values))
    if not there.size:
        raise InputError(f"{series.name} has no reading above zero.", "Choose another series.")
    day, values = (array[there[0] : there[-1] + 1] for array in (day, values))
    dates = day.astype("datetime64[D]")
    firsts = np.flatnonzero(np.r_[True, day[1:] != day[:-1]])
    absent = np.add.reduceat(np.isnan(values).astype(np.int64), firsts)

    flags = []
    if interval <= 3600:  # wider intervals differ from their neighbors by nature
        usual, surrounded = _median_of_neighbours(values, day)
        # At the edge of a day or a gap, a steep ramp looks like a small spike.
        limit = np.where(surrounded, spike_limit, 2 * spike_limit)
        for at in np.flatnonzero(values > usual * (1 + limit)):
            finding = f"Spike, {values[at] / usual[at] - 1:.0%} above its neighbors: set aside"
            flags.append(Flag(dates[at].item(), series.name, finding, float(values[at])))
            values[at] = np.nan

    sound = np.add.reduceat(np.isfinite(values).astype(np.int64), firsts)
    usable = sound >= LEAST_OF_A_DAY * DAY_SECONDS / interval
    for at in np.flatnonzero((absent > 0) | ~usable):
        finding = f"Gap of {absent[at] * interval / 3600:g} h: day kept"
        if not usable[at]:
            finding = f"Gap, with {sound[at] * interval / 3600:g} h read: day set aside"
        flags.append(Flag(dates[firsts[at]].item(), series.name, finding))
    peaks = np.fmax.reduceat(values, firsts)
    return dict(zip(dates[firsts][usable].tolist(), peaks[usable].tolist(), strict=True)), flags


def _local_days(series: Series) -> Array:
    clock = series.clock
    if series.unit != "MW":
        raise InputError(
            f"{series.name} is in {series.unit or 'no unit'}, not MW.", "Choose a series of load."
        )
    if clock.interval_seconds > DAY_SECONDS:
        raise InputError(
            f"{series.name} has less than one reading a day.", "Bring hourly load or daily peaks."
        )
    if clock.count * clock.interval_seconds > MOST_YEARS * 366 * DAY_SECONDS:
        raise InputError(
            f"{series.name} covers more than {MOST_YEARS} years.", "Bring the latest years alone."
        )
    # The middle of the interval, so that daylight saving cannot move a daily peak to another day.
    middles = starts(clock) + clock.interval_seconds // 2
    return (middles + utc_offsets(middles, clock.timezone)) // DAY_SECONDS


def _median_of_neighbours(values: Array, day: Array) -> tuple[Array, Array]:
    """Of each reading and the two on either side within its day, and whether all are there."""
    window = sliding_window_view(np.pad(values, 2, constant_values=np.nan), 5)
    same_day = sliding_window_view(np.pad(day, 2, mode="edge"), 5) == day[:, None]
    ordered = np.sort(np.where(same_day, window, np.nan), axis=1)  # NaN sorts last
    count = np.isfinite(ordered).sum(axis=1)
    return ordered[np.arange(len(values)), (count - 1) // 2], count == 5


def _set_aside_false_days(year: Year, name: str, spike_limit: float) -> list[Flag]:
    """Blank the peaks that no neighboring hour exposes: daily data, and long runs of spikes."""
    flags = []
    recent: list[float] = []
    for at, (peak, forecast) in enumerate(zip(year.actual, year.forecast, strict=True)):
        if math.isnan(peak):
            continue
        finding = ""
        if len(recent) >= 7 and peak > max(recent) * (1 + 4 * spike_limit):
            finding = f"{peak / max(recent) - 1:.0%} above every recent day"
        elif recent and peak > forecast * (1 + 2 * spike_limit):
            usual = median(recent[-7:])
            # A forecast far below recent days is itself the false one.
            if peak / usual > max(1 + 2 * spike_limit, usual / forecast):
                finding = f"{peak / forecast - 1:.0%} above its forecast"
        if finding:
            day = year.calendar.days[at].item()
            flags.append(Flag(day, name, f"Spike, {finding}: day set aside", float(peak)))
            year.actual[at] = np.nan
        else:
            recent = [*recent[1 - _RECENT_DAYS :], peak]
    return flags
