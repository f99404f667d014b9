"""The dispatch rule that minimizes the expected billed peak, by dynamic programming.

The state is the day, the calls left k, and M, the lowest billed peak so far after curtailment.
V is the least expected sum of billed peaks, by backward induction from V = M. A day is called when
E V(k − 1, max(M, actual − L)) < E V(k, max(M, actual)).
"""

import math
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
_LEVELS = np.arange(0, GRID_POINTS, 8)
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
    forecasts, periods = _forecasts(past), [billing.days(year.calendar) for year in past]
    stretches: list[Stretch] = []
    ahead = np.zeros(calls + 1)  # the later periods' expected peaks, by calls left
    for period, days in reversed(list(enumerate(billing.days(dates)))):
        seen = [(year, own[period]) for year, own in zip(past, periods, strict=True)]
        grid, bars = _grid(seen, billing.days_billed, load_mw)
        chances = _forecast_chances(forecasts, dates.working[days], days, grid)
        day = _day(chances, _error_law(seen), grid, load_mw)
        one = billing.days_billed == 1
        rule = _OnePeak(day, grid, calls) if one else _SeveralPeaks(day, grid, bars)
        value, may_call, tables = grid[:, None] + ahead, dates.working[days] | any_day, []
        # A table a week is short enough to print. Within a month or a summer they move faster.
        span = 7 if len(days) > 200 else 3
        for at in reversed(range(len(days))):
            if at == min(at - at % span + span // 2, len(days) - 1):
                tables.append(_break_even(rule.gains(value), grid))
            tomorrow, value = value, rule.held(value, at)
            if may_call[at]:
                rule.call(value, tomorrow, at)
        stretches[:0] = (
            Stretch(days[n * span : (n + 1) * span], n == 0, grid[_LEVELS], table.T.round(3))
            for n, table in enumerate(reversed(tables))
        )
        ahead = value[0]
    return stretches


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
    below = np.interp((np.log(edges) - np.log(medians)[:, None]) / deviation, _SCORES, _NORMAL)
    return np.diff(below, prepend=0, append=1)


class _Forecasts(NamedTuple):
    """The past years', in the order of their days of the year."""

    day: Array
    as_working_mw: Array
    weekend: float
    """A weekend's or holiday's forecast over a working day's."""


def _forecasts(past: list[Year]) -> _Forecasts:
    forecast = np.concatenate([year.forecast for year in past])
    known = np.isfinite(forecast)
    forecast = forecast[known]
    working = np.concatenate([year.calendar.working for year in past])[known]
    day = np.concatenate([np.arange(len(year.forecast)) % 365 for year in past])[known]
    weekend = forecast[~working].mean() / forecast[working].mean() if 0 < working.mean() < 1 else 1
    order = np.argsort(day, kind="stable")
    return _Forecasts(day[order], np.where(working, forecast, forecast / weekend)[order], weekend)


def _forecast_chances(past: _Forecasts, working: Array, days: Array, grid: Array) -> Array:
    """Day x forecast: past forecasts from the same time of year, as on the same kind of day."""
    around = np.concatenate([past.day - 365, past.day, past.day + 365, past.day + 730])
    after = np.searchsorted(around, days)
    reach = np.maximum(WINDOW_DAYS, np.minimum(around[after] - days, days - around[after - 1]))
    starts = np.searchsorted(around, days - reach)
    ends = np.searchsorted(around, days + reach, "right")
    first = starts.min()
    near_mw = past.as_working_mw.take(np.arange(first, ends.max()), mode="wrap")
    chances = np.empty((len(days), len(grid)))
    for kind, factor in ((working, 1), (~working, past.weekend)):
        sums = np.zeros((len(near_mw) + 1, len(grid)))
        np.cumsum(_lognormal(grid, near_mw * factor, SMOOTHING), axis=0, out=sums[1:])
        chances[kind] = sums[ends[kind] - first] - sums[starts[kind] - first]
    return chances / (ends - starts)[:, None]


class _Day(NamedTuple):
    """What each day of a period may bring, on the grid."""

    chances: Array
    """Day x forecast."""
    likely: list[slice]
    """Each day's forecasts that have any chance."""
    held: Array
    """Forecast x actual."""
    cut: Array
    """The same, after a call."""
    trouble: float


def _day(chances: Array, law: tuple[float, float], grid: Array, load_mw: float) -> _Day:
    likely = chances > 1e-7
    lows, highs = likely.argmax(axis=1), len(grid) - likely[:, ::-1].argmax(axis=1)
    held, cut = (_lognormal(grid, grid * math.exp(law[0]), law[1], mw) for mw in (0, load_mw))
    spans = list(map(slice, lows.tolist(), highs.tolist()))
    return _Day(chances, spans, held, cut, WORTH_A_CALL * load_mw)


class _OnePeak:
    """Steps V, which is M x k, back by a day, where a period's highest day is billed.

    By parts, E V(max(M, actual)) is V at the top of the grid, less each rise of V above M times the
    chance that the actual stays below that rise. So each M adds one term to the next one's.
    """

    def __init__(self, day: _Day, grid: Array, calls: int) -> None:
        self.day = day
        below_held, below_cut = day.held.cumsum(axis=1).T, day.cut.cumsum(axis=1).T
        below_held[-1] = below_cut[-1] = 1
        self.below = np.stack([-below_held, below_cut], axis=1)
        self.above = np.triu(np.ones((len(grid), len(grid))))
        # A call gains no more than the rises of V that it keeps the actual below, and V rises no
        # faster than M. So most forecasts and most values of M need no working out on most days.
        self.spared = below_cut - below_held
        most = (self.above @ self.spared) * (grid[1] - grid[0])
        self.peaks_in_reach = np.maximum.accumulate((most > day.trouble).sum(axis=0)).tolist()
        self.rises = np.empty((len(grid), calls, 2))
        self.room = np.empty(len(grid) ** 2 * calls)
        """For a day's gains, which take longer to allocate than to work out."""
        self.zeros = np.zeros_like(self.room)
        """`maximum` is three times as quick against an array as against a number."""

    def _rises(self, value: Array) -> Array:
        """M x (k − 1) x the rise of V above M: with k calls left, and with one fewer."""
        rises = -value
        rises[:-1] += value[1:]
        self.rises[..., 0], self.rises[..., 1] = rises[:, 1:], rises[:, :-1]
        return self.rises

    def held(self, tomorrow: Array, at: int) -> Array:
        """Today's V without a call."""
        actual = self.day.chances[at] @ self.day.held
        moves = self.above * actual
        moves.flat[:: len(actual) + 1] = actual.cumsum()
        return moves @ tomorrow

    def gains(self, tomorrow: Array) -> Array:
        """Of a call: printed M x (k − 1) x forecast."""
        rises, steps = self._rises(tomorrow), len(_LEVELS) - 1
        by_step = rises[:-1].swapaxes(0, 1).reshape(rises.shape[1], steps, -1).swapaxes(0, 1)
        gains = np.empty((len(_LEVELS), rises.shape[1], len(rises)))
        np.matmul(by_step, self.below[:-1].reshape(steps, -1, len(rises)), out=gains[:-1])
        gains[-1] = rises[-1] @ self.below[-1] - self.day.trouble
        return _summed_downward(gains)

    def call(self, today: Array, tomorrow: Array, at: int) -> None:
        """Lowers today's V by the gains of the calls that pay."""
        day, likely = self.day, self.day.likely[at]
        steepest = (tomorrow[1:] - tomorrow[:-1]).max(axis=1)
        (pays,) = (steepest @ self.spared[:-1, likely] > day.trouble).nonzero()
        if not pays.size:
            return
        forecasts = slice(likely.start + pays[0], likely.start + pays[-1] + 1)
        top = self.peaks_in_reach[forecasts.stop - 1]
        rises, below = self._rises(tomorrow), self.below[..., forecasts]
        calls, width = rises.shape[1], below.shape[2]
        gains = self.room[: (top + 1) * calls * width].reshape(top + 1, calls, width)
        np.matmul(rises[:top], below[:top], out=gains[:-1])
        beyond = rises[top:].swapaxes(0, 1).reshape(calls, -1) @ below[top:].reshape(-1, width)
        gains[-1] = beyond - day.trouble
        paying = _summed_downward(gains).reshape(-1)
        np.maximum(paying, self.zeros[: paying.size], out=paying)
        expected = paying.reshape(-1, width) @ day.chances[at, forecasts]
        today[: top + 1, 1:] -= expected.reshape(top + 1, calls)


def _summed_downward(terms: Array) -> Array:
    """In place, from the last row to the first. It is several times quicker than `cumsum`."""
    for higher, lower in pairwise(terms[::-1]):
        lower += higher
    return terms


class _SeveralPeaks:
    """The same steps, where several days are billed.

    Five running peaks are too many to hold in a state. A call instead earns what it takes off the
    load above the season's last billed peak: M, or one like the past years' if that is more.
    """

    def __init__(self, day: _Day, grid: Array, bars: Array) -> None:
        points = np.arange(len(grid))
        becomes = np.eye(len(grid))[np.maximum(points[:, None], points)]  # M x actual x the higher
        held, cut = ((chances @ becomes).transpose(0, 2, 1) for chances in (day.held, day.cut))
        final = _lognormal(grid, bars, 2 * SMOOTHING).mean(axis=0) @ becomes
        self.day, self.earned = day, final @ (grid @ (held - cut)) - day.trouble

    def held(self, tomorrow: Array, at: int) -> Array:
        return tomorrow.copy()

    def gains(self, tomorrow: Array) -> Array:
        return self.earned[_LEVELS, None] + np.diff(tomorrow[_LEVELS])[..., None]

    def call(self, today: Array, tomorrow: Array, at: int) -> None:
        likely = self.day.likely[at]
        gains = self.earned[:, None, likely] + np.diff(tomorrow)[..., None]
        today[:, 1:] -= np.maximum(gains, 0, out=gains) @ self.day.chances[at, likely]


def _break_even(gain: Array, grid: Array) -> Array:
    """The least forecast at which the gain, along the last axis, turns positive."""
    rows = gain.reshape(-1, len(grid))
    each, first = np.arange(len(rows)), (rows > 0).argmax(axis=1)
    pays, first = rows[each, first] > 0, np.maximum(first, 1)
    below, above = rows[each, first - 1], rows[each, first]
    part = np.minimum(np.maximum(-below, 0) / np.maximum(above - below, 1e-12), 1)
    found = np.where(pays, grid[first - 1] + part * (grid[1] - grid[0]), grid[-1])
    return found.reshape(gain.shape[:-1])
