"""The on-peak hours that best set dear hours apart from cheap ones."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import combinations, groupby
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.methods.billing.calendar import calendar_of, time_cells
from ratedesk.methods.billing.rules import HOURS_A_MONTH
from ratedesk.methods.costing.hourly_cost import cost_clock, energy_prices, hourly_cost
from ratedesk.methods.costing.wholesale import purchases, wholesale_rates
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.hours import HOUR, on_clock
from ratedesk.methods.metering.series import Series
from ratedesk.study.marginal_cost import Spread
from ratedesk.study.schedule import Schedule
from ratedesk.study.seasons import ALL_YEAR, NERC_HOLIDAYS, months_of, season_of
from ratedesk.study.series import Clock, SeriesKind
from ratedesk.study.tariff import Tariff

ON_PEAK, OFF_PEAK = "On-peak", "Off-peak"
SEASON_LENGTHS = range(3, 7)
SECOND_WINDOW_GAIN = 1.1
"""A second window in a day must explain this much more, to be worth its trouble to customers."""
DEARER_SEASON = 0.05
"""A season is dearer if it costs this share of the year's mean more than the other months."""

Months = frozenset[int]
_RUNS = [frozenset((m + k) % 12 + 1 for k in range(n)) for n in SEASON_LENGTHS for m in range(12)]


class Window(NamedTuple):
    season: str
    hours: tuple[int, ...]
    """The on-peak hours of its working days, by their start. Empty if none stands out."""

    @property
    def periods(self) -> tuple[str, ...]:
        return (ON_PEAK, OFF_PEAK) if self.hours else (OFF_PEAK,)

    def __str__(self) -> str:
        runs = groupby(enumerate(self.hours), lambda pair: pair[1] - pair[0])
        spans = ([hour for _, hour in run] for _, run in runs)
        return " and ".join(f"{span[0]:02}:00 to {span[-1] + 1:02}:00" for span in spans)


def timed(windows: Sequence[Window]) -> Tariff:
    """A tariff of no charges, whose schedule holds these windows."""
    schedule = Schedule(periods=(OFF_PEAK, ON_PEAK))
    for window in windows:
        schedule = schedule.painted(ON_PEAK, window.hours, window.season)
    return Tariff(schedules=(schedule,), holidays=NERC_HOLIDAYS)


def hours_in(
    tariff: Tariff, clock: Clock, period: str, season: str, critical: bool = False
) -> Array:
    """Whether each hour is in one of the tariff's periods and seasons."""
    layout = time_cells(calendar_of(tariff), clock)
    return layout.cells_in(period, season, critical=critical)[layout.cell]


@cache
def _candidates(shortest: int, longest: int) -> tuple[Array, Array]:
    """Rows of 24 flags: every single window, and every pair of windows of two hours or more."""
    spans = [(a, b) for a in range(24) for b in range(a + 1, min(a + longest, 24) + 1)]
    pairs = (
        (*range(a, b), *range(c, d))
        for (a, b), (c, d) in combinations(spans, 2)
        if min(b - a, d - c, c - b) >= 2
    )

    def flags(choices: list[tuple[int, ...]]) -> Array:
        kept = [hours for hours in choices if shortest <= len(hours) <= longest]
        rows = np.zeros((len(kept), 24))
        for row, hours in zip(rows, kept, strict=True):
            row[list(hours)] = 1
        return rows

    return flags([tuple(range(*span)) for span in spans]), flags(list(pairs))


def _best_split(
    values: Array, clock: Clock, seasons: Iterable[Months], shortest: int, longest: int
) -> list[Window]:
    """Of these peak seasons, the one whose windows' means leave the least squared error."""
    wall = wall_time(clock)
    working = hours_in(timed([Window("", tuple(range(24)))]), clock, ON_PEAK, "")
    cell = (wall.month - 1) * 25 + np.where(working, wall.minute // 60, 24)
    sums, counts = (
        np.bincount(cell, v, 300).reshape(12, 25) for v in (values - values.mean(), None)
    )

    def fit(months: Months) -> tuple[float, Window]:
        rows = [month - 1 for month in months]
        dollars, hours = sums[rows].sum(0), counts[rows].sum(0)
        best, chosen = 1e-6, np.zeros(24)
        for flags, bar in zip(_candidates(shortest, longest), (1, SECOND_WINDOW_GAIN), strict=True):
            inside = flags @ hours[:24]
            excess = np.maximum(flags @ dollars[:24] - inside * dollars.sum() / hours.sum(), 0)
            gains = excess**2 * hours.sum() / np.maximum(inside * (hours.sum() - inside), 1)
            if gains.size and gains.max() > best * bar:
                best, chosen = gains.max(), flags[gains.argmax()]
        window = Window(season_of(months), tuple(np.flatnonzero(chosen).tolist()))
        return best + dollars.sum() ** 2 / hours.sum(), window

    splits = ([fit(months) for months in (peak, ALL_YEAR - peak) if months] for peak in seasons)
    return [window for _, window in max(splits, key=lambda fits: sum(gain for gain, _ in fits))]


def best_windows(
    cost: Array, clock: Clock, season: str, shortest: int, longest: int
) -> list[Window]:
    """The season, unless one is given, and the windows that best fit the hours' costs."""
    return _best_split(cost, clock, [months_of(season)] if season else _RUNS, shortest, longest)


def season_of_load(kw: Array, month_costs: Array, clock: Clock, shortest: int, longest: int) -> str:
    """Of the seasons that cost the most, the one that best fits the level and hours of the load.

    If no season is dearer than the rest, it is one that has the year's peak.
    """

    def excess(run: Months) -> float:
        own, rest = (month_costs[[m - 1 for m in part]].mean() for part in (run, ALL_YEAR - run))
        return float(own - rest)

    bar = DEARER_SEASON * abs(month_costs.mean())
    gains = {r: excess(r) ** 2 * len(r) * (12 - len(r)) for r in _RUNS if excess(r) > bar}
    runs = [run for run, gain in gains.items() if gain >= 0.99 * max(gains.values())]
    peak = wall_time(clock).month[kw.argmax()]
    runs = runs or [run for run in _RUNS if peak in run]
    return _best_split(kw, clock, runs, shortest, longest)[0].season


def follows_the_load(case: Case) -> bool:
    """A supplier bills each month's peak, however low. The hours' costs then differ between
    months mostly by the chance of which few hours were highest, and cannot choose a season."""
    inputs = case.study.marginal_cost
    return not inputs.peak_season and any(c.spread is Spread.WHOLESALE for c in inputs.capacity)


def _wholesale_season(case: Case, shortest: int, longest: int) -> str:
    clock, energy = cost_clock(case), energy_prices(case).values
    month = wall_time(clock).month - 1
    # Over a month of the usual length, so that February's peak is no dearer than March's.
    month_costs = np.bincount(month, hourly_cost(case) - energy) / HOURS_A_MONTH
    month_costs += np.bincount(month, energy) / np.bincount(month)
    bought = purchases(
        case, wholesale_rates(case, case.study.power_supply.tariff_ahead).tariff, HOUR
    )
    kw = on_clock(Series("", SeriesKind.LOAD, "kW", bought.clock, bought.kw), clock)
    terms = (np.nan_to_num(kw, nan=float(np.nanmean(kw))), month_costs, clock, shortest, longest)
    return case.cached(("season of the load", terms), lambda: season_of_load(*terms))


@derived
def suggested_windows(case: Case) -> list[Window]:
    inputs, cost = case.study.marginal_cost, hourly_cost(case)
    lengths = (inputs.shortest_window_hours, inputs.longest_window_hours)
    season = _wholesale_season(case, *lengths) if follows_the_load(case) else inputs.peak_season
    terms = (cost, cost_clock(case), season, *lengths)
    return case.cached(("windows", terms), lambda: best_windows(*terms))
