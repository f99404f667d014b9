"""Series laid on another clock or on whole hours, and hours laid out by day."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.methods.metering.clock import starts, utc_offsets, wall_time
from ratedesk.methods.metering.series import Series
from ratedesk.methods.metering.study_period import DAYS_OF_A_YEAR
from ratedesk.places import Page
from ratedesk.study.series import Clock

HOUR = 3600
HOURS_IN_LEAP_YEAR = 8784
MOST_MISSING = 0.05


class Hours(NamedTuple):
    name: str
    clock: Clock
    values: Array
    filled: int = 0
    """Hours that had no value, and were drawn in a straight line between their neighbors."""

    @property
    def gap_note(self) -> str:
        return f"Hours missing from {self.name}, and interpolated: {self.filled:,}."


class Days(NamedTuple):
    """Hours as a grid, day x hour. Days shorter than the longest are padded at the end."""

    real: Array

    def fold(self, hourly: Array, padding: float = 0) -> Array:
        grid = np.full(self.real.shape, padding, dtype=hourly.dtype)
        grid[self.real] = hourly
        return grid


def days_of(clock: Clock) -> Days:
    _, lengths = np.unique(wall_time(clock).day, return_counts=True)
    return Days(np.arange(lengths.max()) < lengths[:, None])


def span(clock: Clock) -> str:
    days = wall_time(clock).day
    return f"{days[0]} to {days[-1]}"


def hourly(series: Series) -> Series:
    """The mean of each clock hour, NaN where it has no value."""
    clock = series.clock
    if HOUR % clock.interval_seconds or not clock.count:
        raise InputError(
            f"{series.name} does not have a value for each hour.",
            "Use a series of hourly or shorter intervals.",
        )
    if clock.interval_seconds == HOUR:
        return series
    lead = int(wall_time(clock.changed(count=1)).minute[0]) % 60 * 60 + clock.start % 60
    hour = (starts(clock) - clock.start + lead) // HOUR
    known = ~np.isnan(series.values)
    counts = np.bincount(hour, known)
    sums = np.bincount(hour, np.where(known, series.values, 0))
    means = sums / np.where(counts > 0, counts, np.nan)
    whole = clock.changed(start=clock.start - lead, interval_seconds=HOUR, count=len(means))
    return replace(series, clock=whole, values=means)


def one_year(series: Series, year: int | None, typed_under: Page = Page.FLEET) -> Clock:
    """The hours to study: all of a series of up to a year, or else one calendar year of it."""
    clock = hourly(series).clock
    if year is None and clock.count <= HOURS_IN_LEAP_YEAR + 24:
        return clock
    years = wall_time(clock).day.astype("datetime64[Y]").astype(int) + 1970
    if year is None:
        names, counts = np.unique(years, return_counts=True)
        whole = names[counts >= 364 * 24]
        year = int(whole[-1] if whole.size else names[counts.argmax()])
    chosen = np.flatnonzero(years == year)
    if not chosen.size:
        raise InputError(
            f"{series.name} runs from {span(clock)}, and has no hour of {year}.",
            f"Choose another year under {typed_under}.",
        )
    return clock.changed(start=clock.start + int(chosen[0]) * HOUR, count=len(chosen))


def whole_year(clock: Clock, name: str, needed_by: str, remedy: str) -> Clock:
    """These hours of the series `name`, which are refused unless they make a year."""
    if round(clock.count / 24) not in DAYS_OF_A_YEAR:
        problem = f"{name} covers {span(clock)}, and {needed_by} needs a whole year."
        raise InputError(problem, remedy)
    return clock


def on_hours(series: Series, clock: Clock | None = None) -> Hours:
    """A series on an hourly clock, by default its own, with short gaps interpolated."""
    series = hourly(series)
    clock = clock or series.clock
    values = on_clock(series, clock)
    missing = np.isnan(values)
    if missing.mean() > MOST_MISSING:
        raise InputError(
            f"{series.name} ({span(series.clock)}) has no value for {missing.sum():,} of the "
            f"{clock.count:,} hours from {span(clock)}.",
            f"Bring data for the same hours; at most {MOST_MISSING:.0%} are interpolated.",
        )
    return Hours(series.name, clock, interpolated(values), int(missing.sum()))


def interpolated(values: Array) -> Array:
    """With each run of NaN drawn in a straight line between its neighbors."""
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known])


def on_clock(series: Series, clock: Clock) -> Array:
    """The series' mean value in each interval, NaN where it has none."""
    places = _places(series.clock, clock)
    inside = (places >= 0) & (places < len(series.values))
    if not inside.any():
        return np.full(clock.count, np.nan)
    return np.where(inside, series.values[np.where(inside, places, 0)], np.nan).mean(axis=1)


@lru_cache(maxsize=8)
def _places(source: Clock, clock: Clock) -> Array:
    instants = starts(clock)
    if not (source.timezone and clock.timezone):  # a plain clock is matched by wall time
        wall = wall_time(clock).stamps.astype(np.int64)
        instants = wall - utc_offsets(wall - utc_offsets(wall, source.timezone), source.timezone)
    within = np.arange(0, clock.interval_seconds, max(source.interval_seconds, 60))
    return (instants[:, None] + within - source.start) // source.interval_seconds


def hour_of(own: Clock, hours: Clock) -> Array:
    """The place among the test year's hours of each interval of some meters.

    Meters in another time zone run past one end of the year. Those hours wrap to the other end,
    which the meters lack, so that no energy is lost and no hour counts twice.
    """
    return (starts(own) - hours.start) // HOUR % hours.count
