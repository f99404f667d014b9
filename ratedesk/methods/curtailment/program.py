"""The dispatch rule that minimizes the expected billed peak, by dynamic programming.

The state is the day, the calls left k, and M, the lowest billed peak so far after curtailment.
V is the least expected sum of billed peaks, by backward induction from V = M. A day is called when
E V(k − 1, max(M, actual − L)) < E V(k, max(M, actual)).
"""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.methods.curtailment.calibration import FALSE_FORECAST, LEAST_ERRORS
from ratedesk.methods.curtailment.history import Year
from ratedesk.methods.curtailment.peaks import Billing
from ratedesk.methods.curtailment.season import Calendar

WINDOW_DAYS = 21
SMOOTHING = 0.02
HIGHEST_FORECASTS = 30
GRID_POINTS = 49
_LEVELS = slice(None, None, 8)
"""The values of M that are printed."""
WORTH_A_CALL = 1e-4
"""Of the load. A smaller expected gain is not worth troubling customers for."""

_SCORES = np.linspace(-8, 8, 1601)
_NORMAL = np.array([math.erfc(-score / math.sqrt(2)) / 2 for score in _SCORES])


class Stretch(NamedTuple):
    """Some days that share one table of thresholds."""

    days: Array
    """Positions in the contract year."""
    opens_period: bool
    levels: Array
    """Values of M, in MW. A threshold runs straight between them, and level beyond them."""
    thresholds: Array
    """MW, calls left less one x level."""

    def scaled(self, factor: float) -> "Stretch":
        return self._replace(levels=self.levels * factor, thresholds=self.thresholds * factor)


def solve(
    past: list[Year], dates: Calendar, billing: Billing, load_mw: float, calls: int, any_day: bool
) -> list[Stretch]:
    """Thresholds for a year with these dates, from the past years alone, in date order."""
    past = [_without_false_forecasts(year) for year in past]
    stretches: list[Stretch] = []
    ahead = np.zeros(calls + 1)  # the later periods' expected peaks, by calls left
    for period, days in reversed(list(enumerate(billing.days(dates)))):
        seen = [(year, billing.days(year.calendar)[period]) for year in past]
        grid, bars = _grid(seen, billing.days_billed, load_mw)
        chances = _forecast_chances(past, dates, days, grid)
        hold, gain = _choices(grid, bars, _error_law(seen), load_mw, billing.days_billed)
        value = ahead[:, None] + grid
        # A table a week is short enough to print. Within a month or a summer they move faster.
        span = 7 if len(days) > 200 else 3
        for at in reversed(range(len(days))):
            first = at - at % span
            if at == min(first + span // 2, len(days) - 1):
                thresholds = _break_even(gain(value, _LEVELS, slice(None)), grid).T.round(3)
                stretch = Stretch(days[first : first + span], first == 0, grid[_LEVELS], thresholds)
                stretches.append(stretch)
            tomorrow, value = value, hold(value, chances[at])
            if any_day or dates.working[days[at]]:
                low, high = np.flatnonzero(chances[at] > 1e-7)[[0, -1]]
                likely = slice(low, high + 1)
                gains = gain(tomorrow, slice(None), likely)
                value[1:] -= (np.maximum(gains, 0, out=gains) @ chances[at, likely]).T
        ahead = value[:, 0]
    return stretches[::-1]


def _without_false_forecasts(year: Year) -> Year:
    sound = np.abs(year.forecast - year.actual) <= FALSE_FORECAST * year.actual
    return year._replace(forecast=np.where(sound, year.forecast, np.nan))


def _grid(seen: list[tuple[Year, Array]], count: int, load_mw: float) -> tuple[Array, Array]:
    """MW well to either side of a period's past peaks, and each past year's lowest billed one."""
    billed = np.array([np.sort(np.nan_to_num(year.actual[days]))[-count:] for year, days in seen])
    bars = billed[:, 0]
    lowest = max(0.85 * bars.min() - load_mw, 0.2 * bars.min())
    return np.linspace(lowest, 1.12 * billed.max(), GRID_POINTS), bars


def _error_law(seen: list[tuple[Year, Array]]) -> tuple[float, float]:
    """The mean and deviation of log(actual ÷ forecast) on a period's highest forecasts."""
    logs: list[float] = []
    for year, days in seen:
        known = days[np.isfinite(year.forecast[days])]
        top = known[np.argsort(-year.forecast[known])[: min(HIGHEST_FORECASTS, len(days) // 2)]]
        logs.extend(np.log(year.actual[top] / year.forecast[top]))
    if len(logs) < LEAST_ERRORS:
        first = seen[0][0].calendar.days[seen[0][1][0]].item()
        raise InputError(
            f"The other years have only {len(logs)} sound day-ahead forecasts in the period that "
            f"starts in {first:%B}, and the dynamic program needs {LEAST_ERRORS}.",
            "Bring forecasts for more of the history.",
        )
    return float(np.mean(logs)), max(float(np.std(logs)), 1e-3)


def _lognormal(grid: Array, medians: Array, deviation: float, less_mw: float = 0) -> Array:
    """For each median, the chance that a draw less `less_mw` is nearest each point of the grid."""
    edges = (grid[:-1] + grid[1:]) / 2 + less_mw
    below = np.interp(np.log(edges / medians[:, None]) / deviation, _SCORES, _NORMAL)
    return np.diff(below, prepend=0, append=1)


def _forecast_chances(past: list[Year], dates: Calendar, days: Array, grid: Array) -> Array:
    """Day x forecast: past forecasts from the same time of year, as on the same kind of day."""
    forecast = np.concatenate([year.forecast for year in past])
    known = np.isfinite(forecast)
    forecast = forecast[known]
    working = np.concatenate([year.calendar.working for year in past])[known]
    position = np.concatenate([np.arange(len(year.forecast)) for year in past])[known]
    weekend = forecast[~working].mean() / forecast[working].mean() if 0 < working.mean() < 1 else 1
    as_working = np.where(working, forecast, forecast / weekend)
    apart = np.abs(days[:, None] - position)
    apart = np.minimum(apart, np.abs(365 - apart))
    near = apart <= np.maximum(WINDOW_DAYS, apart.min(axis=1, keepdims=True))
    ever = near.any(axis=0)
    share = near[:, ever] / near.sum(axis=1, keepdims=True)
    # Not a matrix product, whose threads wait far longer than they work on a busy machine.
    chances = np.empty((len(days), len(grid)))
    for kind, factor in ((dates.working[days], 1), (~dates.working[days], weekend)):
        drawn = _lognormal(grid, as_working[ever] * factor, SMOOTHING)
        chances[kind] = np.einsum("dp,pf->df", share[kind], drawn)
    return chances


def _choices(
    grid: Array, bars: Array, law: tuple[float, float], load_mw: float, count: int
) -> tuple[Callable[[Array, Array], Array], Callable[[Array, slice, slice], Array]]:
    """Two functions of tomorrow's V, which is k x M.

    One gives today's V without a call, from the chances of each forecast. The other gives the gain
    from a call, as M x (k − 1) x forecast, for some of the values of M and some of the forecasts.
    """
    above = np.tri(len(grid), k=-1)  # whether an actual is above an M
    drawn = [_lognormal(grid, grid * math.exp(law[0]), law[1], mw) for mw in (0, load_mw)]
    trouble = WORTH_A_CALL * load_mw
    # By parts, E V(max(M, actual)) is V at the top of the grid, less each rise of V above M times
    # the chance that the actual stays below that rise. So each M adds one term to the next one's.
    below = np.stack([-drawn[0].cumsum(axis=1).T, drawn[1].cumsum(axis=1).T], axis=1)
    below[-1] = [[-1], [1]]

    def gain(value: Array, peaks: slice, forecasts: slice) -> Array:
        rises = -value
        rises[:, :-1] += value[:, 1:]
        terms = np.stack([rises.T[:, 1:], rises.T[:, :-1]], axis=-1) @ below[..., forecasts]
        terms[-1] -= trouble
        if terms[0].size < 200:
            return terms[::-1].cumsum(axis=0)[::-1][peaks]
        rows = list(terms)  # several times quicker than cumsum, once the rows are long
        for higher, lower in pairwise(reversed(rows)):
            lower += higher
        return terms[peaks]

    def hold(value: Array, chances: Array) -> Array:
        actual = chances @ drawn[0]
        return value @ (above * actual[:, None] + np.diag(actual.cumsum()))

    if count == 1:
        return hold, gain
    # Five running peaks are too many to hold in a state. A call instead earns what it takes off
    # the load above the season's last billed peak: M, or one like the past years' if that is more.
    points = np.arange(len(grid))
    becomes = np.eye(len(grid))[np.maximum(points[:, None], points)]  # M x actual x max of the two
    held, cut = ((chances @ becomes).transpose(0, 2, 1) for chances in drawn)
    final = _lognormal(grid, bars, 2 * SMOOTHING).mean(axis=0) @ becomes
    earned = final @ (grid @ (held - cut)) - trouble

    def net_earnings(value: Array, peaks: slice, forecasts: slice) -> Array:
        return earned[peaks, None, forecasts] + np.diff(value, axis=0).T[peaks, :, None]

    return lambda value, _: value.copy(), net_earnings


def _break_even(gain: Array, grid: Array) -> Array:
    """The least forecast at which the gain, along the last axis, turns positive."""
    pays = gain > 0
    first = np.maximum(pays.argmax(axis=-1), 1)
    below, above = (np.take_along_axis(gain, n[..., None], -1)[..., 0] for n in (first - 1, first))
    part = np.clip(-below / np.maximum(above - below, 1e-12), 0, 1)
    return np.where(pays.any(axis=-1), grid[first - 1] + part * (grid[1] - grid[0]), grid[-1])
