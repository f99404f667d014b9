"""Each day's temperature and degree days, as they were and as is normal.

Days are counted from the start of 1970, and temperatures are in °F.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.dates import first_day_of, first_day_of_year, month_number, month_of
from ratedesk.methods.metering.holidays import holiday_dates
from ratedesk.methods.metering.hours import interpolated
from ratedesk.methods.metering.series import Series
from ratedesk.study.model import refusal_at
from ratedesk.study.normalizing import DegreeDays, years_of

HEATING, COOLING = SIDES = 0, 1
USUAL_BASE_F = 65.0
LEAST_NORMAL_YEARS, FEW_NORMAL_YEARS, USUAL_NORMAL_YEARS = 3, 10, 30
LONGEST_GAP_DAYS = 5
_LEAST_OF_A_DAY = 0.75
_POSSIBLE_F = -90, 140


class Daily(NamedTuple):
    """A series by calendar day. NaN where under three quarters of the day is known."""

    first: int
    mean: Array
    highest: Array
    hours: Array


def by_day(series: Series, values: Array) -> Daily:
    seconds = series.clock.interval_seconds
    if seconds > 86_400:
        raise InputError(
            f"{series.name} lacks a value for each day.", "Use hourly or daily values."
        )
    days = wall_time(series.clock).day.astype(int)
    starts, known = np.flatnonzero(np.diff(days, prepend=days[0] - 1)), ~np.isnan(values)
    counts = np.add.reduceat(known, starts, dtype=float)
    counts[counts * seconds < _LEAST_OF_A_DAY * 86_400] = np.nan
    mean = np.add.reduceat(np.where(known, values, 0), starts) / counts
    hours = np.diff(starts, append=len(days)) * seconds / 3600
    return Daily(int(days[0]), mean, np.fmax.reduceat(values, starts) + 0 * counts, hours)


def bridged(values: Array) -> Array:
    """With each gap of a few days drawn in a straight line."""
    known, days = np.flatnonzero(~np.isnan(values)), np.arange(len(values))
    if not known.size:
        return values
    after = np.searchsorted(known, days).clip(max=len(known) - 1)
    gap = known[after] - known[np.maximum(after - 1, 0)] - 1
    short = (known[0] < days) & (days < known[-1]) & (gap <= LONGEST_GAP_DAYS)
    return np.where(short, interpolated(values), values)


def is_day_off(days: Array, country: str) -> Array:
    dates = days.astype("datetime64[D]")
    years = range(dates.min().item().year, dates.max().item().year + 1)
    return ~np.is_busday(dates, holidays=holiday_dates((country,), None, years))


class Climate(NamedTuple):
    name: str
    first: int
    temperature: Array
    """Each day's mean. All NaN if there are only degree days."""
    table: Array | None = None
    """Heating, cooling, and their normals if they are stated, x day."""
    filled: int = 0
    """The days that had no temperature, and were drawn between their neighbors."""

    @property
    def known(self) -> Array:
        return ~np.isnan(self.temperature if self.table is None else self.table[0])

    def has(self, start: Array, end: Array) -> Array:
        """Whether every day from each start, to the day before its end, is known."""
        return self.sums(1.0 * self.known, start, end) == end - start

    def sums(self, daily: Array, start: Array, end: Array) -> Array:
        """Of values for its days, over those spans."""
        running = np.insert(np.nancumsum(daily, axis=0), 0, 0, axis=0)
        before, after = (running[(at - self.first).clip(0, len(daily))] for at in (start, end))
        return after - before

    def require(self, start: int, end: int, what: str, remedy: str) -> None:
        days = np.arange(start, end)
        if (lacking := days[~self.has(days, days + 1)].astype("datetime64[D]")).size:
            raise InputError(
                f"{self.name} has too little history for {what}: {len(lacking):,} days are "
                f"missing, from {lacking[0]} to {lacking[-1]}.",
                remedy,
            )

    def degree_days(self, side: int, base_f: float) -> Array:
        """HDD = max(base - T, 0), and CDD = max(T - base, 0). A table has its own base."""
        if self.table is not None:
            return self.table[side]
        return np.maximum((self.temperature - base_f) * (1 if side == COOLING else -1), 0)

    def normal(self, daily: Array, years: range) -> Array:
        """For each day, the mean on that date in those years. February 29 counts with the 28th,
        so that each month's normal is the mean of its totals."""
        days = self.first + np.arange(len(daily))
        month = month_of(days)
        day, february = days - first_day_of(month), month % 12 == 1
        date = month % 12 * 31 + np.where(february, day.clip(max=27), day)
        within = (first_day_of_year(years[0]) <= days) & (days < first_day_of_year(years[-1] + 1))
        means = np.bincount(date[within], daily[within], 12 * 31) / len(years)
        leap = february & (day >= 27) & (first_day_of(month + 1) - first_day_of(month) == 29)
        return means[date] / (1 + leap)

    def normal_years(self, typed: str) -> range:
        """As typed, or else the last 30 whole years, or as many as follow each other."""
        remedy = "Bring a longer record, or choose other normal years."
        if typed:
            years = years_of(typed)
            start, end = first_day_of_year(years[0]), first_day_of_year(years[-1] + 1)
            self.require(start, end, f"the normal years {typed}", remedy)
        else:
            januaries = np.arange(-120, 230) * 12
            whole = np.flatnonzero(self.has(first_day_of(januaries), first_day_of(januaries + 12)))
            run = np.split(whole, np.flatnonzero(np.diff(whole) > 1) + 1)[-1][-USUAL_NORMAL_YEARS:]
            years = range(1850 + run[0], 1851 + run[-1]) if run.size else range(0)
        if len(years) < LEAST_NORMAL_YEARS:
            raise InputError(
                f"There is too little history: a normal needs at least {LEAST_NORMAL_YEARS} whole "
                f"years of {self.name}, and this one has {len(years)}.",
                remedy,
            )
        return years

    def cautions(self, years: range | None) -> list[str]:
        found = []
        if years and len(years) < FEW_NORMAL_YEARS:
            usual = f"{FEW_NORMAL_YEARS} to {USUAL_NORMAL_YEARS} are usual"
            found.append(f"The normal has only {len(years)} years, where {usual}.")
        if self.filled:
            found.append(
                f"Days without a temperature, drawn between their neighbors: {self.filled}."
            )
        return found


def climate_of(series: Series) -> Climate:
    """A value that no thermometer reads, such as -9999, is missing."""
    values = series.in_fahrenheit(series.values)
    possible = (_POSSIBLE_F[0] < values) & (values < _POSSIBLE_F[1])
    days = by_day(series, np.where(possible, values, np.nan))
    if np.isfinite(days.mean).sum() > 300 and np.nanmax(days.mean) < 45:
        raise InputError(
            f"No day of {series.name} is above 45°F, so it seems to be in Celsius.",
            "Put C in its heading, as in temperature_c, and bring it again.",
        )
    whole = bridged(days.mean)
    filled = int(np.isnan(days.mean).sum() - np.isnan(whole).sum())
    return Climate(series.name, days.first, whole, filled=filled)


def climate_of_table(rows: Sequence[DegreeDays]) -> Climate:
    """Each month's degree days are spread evenly over its days."""
    months = np.array([month_number(row.month) for row in rows])
    first, end = first_day_of(np.array([months.min(), months.max() + 1]))
    table = np.full((4, end - first), np.nan)
    for row, start, after in zip(rows, first_day_of(months), first_day_of(months + 1), strict=True):
        if not np.isnan(table[0, start - first]):
            raise refusal_at(row.origin, f"{row.month} has degree days twice.", "Keep one row.")
        sums = np.array([row.heating, row.cooling, row.normal_heating, row.normal_cooling], float)
        table[:, start - first : after - first] = sums[:, None] / (after - start)
    return Climate("The table of degree days", int(first), table[0] * np.nan, table)
