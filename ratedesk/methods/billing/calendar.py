"""Which bill, period and kind of day each interval belongs to."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.methods.metering.clock import DAY, MONTH, wall_time
from ratedesk.methods.metering.holidays import holiday_dates
from ratedesk.methods.metering.series import Series
from ratedesk.study.schedule import Schedule
from ratedesk.study.seasons import months_of
from ratedesk.study.series import Clock
from ratedesk.study.tariff import Observed, Tariff


class Calendar(NamedTuple):
    """All that a tariff says about time."""

    schedules: tuple[Schedule, ...]
    holidays: tuple[str, ...]
    observed: Observed
    critical_days: tuple[str, ...]
    read_day: int
    read_dates: tuple[str, ...]

    @property
    def by_month(self) -> bool:
        return self.read_day == 1 and not self.read_dates


def calendar_of(tariff: Tariff) -> Calendar:
    return Calendar(*(getattr(tariff, name) for name in Calendar._fields))


class TimeCells(NamedTuple):
    """A clock's intervals, sorted into cells within which every charge treats them alike."""

    edges: Array
    """The first day of each bill, and the day after the last."""
    seasons: Array
    """The share of each bill's days in each month of the year, bill x 12."""
    day: Array
    cell: Array
    """With `day`, one entry an interval."""
    rows: list[Array]
    """The intervals of each cell. The remaining fields have one entry a cell."""
    bill: Array
    month: Array
    critical: Array
    periods: dict[str, Array]

    @property
    def bills(self) -> int:
        return len(self.edges) - 1

    def cells_in(self, period: str = "", season: str = "", *, critical: bool = False) -> Array:
        chosen = self.periods[period] if period else np.ones(len(self.rows), bool)
        if season:
            chosen = chosen & np.isin(self.month, list(months_of(season)))
        return chosen & self.critical if critical else chosen


@lru_cache(maxsize=32)
def time_cells(calendar: Calendar, clock: Clock) -> TimeCells:
    """Each interval's bill, month and periods, by the wall time at which it starts."""
    wall = wall_time(clock)
    edges = _bill_edges(calendar, wall.day[0], wall.day[-1])
    bill = np.searchsorted(edges, wall.day, side="right") - 1
    critical = np.isin(wall.day, np.array(calendar.critical_days, "datetime64[D]"))
    years = range(wall.day[0].item().year - 1, wall.day[-1].item().year + 2)
    holidays = holiday_dates(calendar.holidays, calendar.observed, years)
    resting = (wall.weekday >= 5) | np.isin(wall.day, holidays)
    painted = []
    cell = (bill * 13 + wall.month) * 2 + critical
    for schedule in calendar.schedules:
        grid = np.array([schedule.weekday, schedule.weekend])
        slot = wall.minute * grid.shape[2] // 1440
        painted.append(grid[resting.astype(int), wall.month - 1, slot])
        cell = np.unique(cell * len(schedule.periods) + painted[-1], return_inverse=True)[1]
    _, first, cell, sizes = np.unique(cell, True, True, True)
    periods = {
        period: numbers[first] == number
        for schedule, numbers in zip(calendar.schedules, painted, strict=True)
        for number, period in enumerate(schedule.periods)
    }
    rows = np.split(np.argsort(cell, kind="stable"), np.cumsum(sizes)[:-1])
    of_cells = bill[first], wall.month[first], critical[first]
    return TimeCells(edges, _month_shares(edges), wall.day, cell, rows, *of_cells, periods)


def _bill_edges(calendar: Calendar, first: np.datetime64, last: np.datetime64) -> Array:
    if calendar.read_dates:
        reads, cycle = np.array(calendar.read_dates, "datetime64[D]"), 30 * DAY
        # Readings beyond the listed reads fall into bills of 30 days.
        before = np.arange(reads[0] - cycle, first - cycle, -cycle)[::-1]
        after = np.arange(reads[-1] + cycle, last + cycle + DAY, cycle)
        reads = np.concatenate([before, reads, after])
    else:
        months = np.arange(first.astype("M8[M]") - MONTH, last.astype("M8[M]") + 2 * MONTH, MONTH)
        reads = months.astype("datetime64[D]") + (calendar.read_day - 1) * DAY
    start, end = np.searchsorted(reads, [first, last], side="right")
    return reads[start - 1 : end + 1]


def _month_shares(edges: Array) -> Array:
    days = np.arange(edges[0], edges[-1])
    counts = np.zeros((len(edges) - 1, 12))
    month = days.astype("datetime64[M]").astype(int) % 12
    np.add.at(counts, (np.searchsorted(edges, days, side="right") - 1, month), 1)
    return counts / counts.sum(axis=1, keepdims=True)


def require_whole(values: Array, wanted: Array, series: Series, clock: Clock) -> None:
    """Refuse a price series with no value for an interval that is billed."""
    gaps = np.flatnonzero(np.isnan(values) & wanted)
    if gaps.size:
        when = str(wall_time(clock).stamps[gaps[0]])[:16].replace("T", " ")
        raise InputError(
            f"The series {series.name} has no price for {gaps.size:,} of the intervals billed, "
            f"the first at {when}.",
            "Bring prices that cover the meter data.",
        )
