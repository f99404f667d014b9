"""Whether the peak window holds the system's highest hours, and would after customers respond."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.hours import on_hours, one_year
from ratedesk.methods.metering.load_research import metered_year, system_kw
from ratedesk.methods.metering.meter_totals import in_window
from ratedesk.methods.metering.series import find_series
from ratedesk.places import Page
from ratedesk.study.incremental import PeakWindow, WindowDays
from ratedesk.study.seasons import months_of, season_of
from ratedesk.study.series import Clock, SeriesKind
from ratedesk.study.study import Study

TOP_HOURS = 20
NEAR_THE_PEAK = 0.85
"""A month whose highest load is below this share of the year's could hardly set the peak."""


class SystemYear(NamedTuple):
    clock: Clock
    load: Array

    @property
    def top_hours(self) -> Array:
        """Highest first."""
        return np.argsort(-self.load, kind="stable")[:TOP_HOURS]

    @property
    def peak_months(self) -> set[int]:
        near = self.load >= NEAR_THE_PEAK * self.load.max()
        return set(wall_time(self.clock).month[near].tolist())


@derived
def system_year(case: Case) -> SystemYear:
    """The test year's hours; or with no meters, a year of the system load. Raises Missing."""
    if metered := metered_year(case):
        return SystemYear(metered.clock, np.nan_to_num(system_kw(case)))
    series = find_series(case, SeriesKind.LOAD, case.study.load_research.system_series)
    clock = one_year(series, case.study.marginal_cost.year, Page.MARGINAL_COST)
    return SystemYear(clock, on_hours(series, clock).values)


def idle_months(year: SystemYear, window: PeakWindow) -> frozenset[int]:
    """Those in which demand is recorded though the system is far from its peak."""
    return months_of(window.season) - year.peak_months


def suggested_window(year: SystemYear, response: float) -> PeakWindow:
    """The months that come near the peak, and the days and hours that hold the top hours.

    It is widened until the peak stays within it when this share of its load moves out.
    """
    wall, top = wall_time(year.clock), year.top_hours
    hours = (wall.minute[top] // 60).tolist()
    days = WindowDays.WEEKDAYS if wall.weekday[top].max() < 5 else WindowDays.EVERY_DAY
    months = year.peak_months | set(wall.month[top].tolist())
    window = PeakWindow(min(hours), max(hours) + 1, season_of(months), days)
    while (hour := peak_after_shift(year, window, response)) is not None:
        start, end = int(wall.minute[hour] // 60), int(wall.minute[hour] // 60) + 1
        wider = window._replace(
            start_hour=min(window.start_hour, start), end_hour=max(window.end_hour, end)
        )
        if wider == window and window.days is not WindowDays.EVERY_DAY:
            wider = window._replace(days=WindowDays.EVERY_DAY)
        if wider == window:
            break
        window = wider
    return window


def peak_after_shift(year: SystemYear, window: PeakWindow, share: float) -> int | None:
    """The hour of the new peak if it is outside the window, once this share of the window's load
    has moved to the two hours on either side of it."""
    inside = in_window(window, year.clock)
    day = (wall_time(year.clock).day - wall_time(year.clock).day[0]).astype(int)
    beside = (np.convolve(inside, np.ones(5), "same") > 0) & ~inside
    moved = np.bincount(day, share * year.load * inside) / np.maximum(np.bincount(day, beside), 1)
    hour = int((year.load * (1 - share * inside) + moved[day] * beside).argmax())
    return None if inside[hour] else hour


def with_suggested_window(case: Case) -> Study:
    inputs = case.study.incremental
    start, end, season, days = suggested_window(system_year(case), inputs.window_response)
    chosen = inputs.changed(
        window_start_hour=start, window_end_hour=end, window_season=season, window_days=days
    )
    return case.study.changed(incremental=chosen)
