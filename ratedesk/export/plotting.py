"""What the workbook's charts and the PDF's share: points, steps, ticks and their names."""

import math
from datetime import datetime, timedelta

import numpy as np

from ratedesk.arrays import Array
from ratedesk.exhibits.exhibit import Chart, Plot
from ratedesk.study.seasons import MONTH_NAMES

HEAT_COLORS = ("#F7FBFF", "#BDD7EE", "#5FA4D3", "#1F67AA", "#08306B")
SIGNED_COLORS = ("#8C3B00", "#F0B067", "#FFFFFF", "#7DB6DD", "#08306B")
HOURS_BETWEEN_TICKS = 3
_EPOCH = datetime(1970, 1, 1)
_HOUR, _DAY = 3600, 86400
_MONTHS = [name[:3] for name in MONTH_NAMES]  # not strftime's, which follow the computer's language


def points(plot: Plot) -> tuple[Array, Array]:
    count = min(len(plot.x), len(plot.y))
    return np.asarray(plot.x, dtype=float)[:count], np.asarray(plot.y, dtype=float)[:count]


def finite(values: Array) -> Array:
    return values[np.isfinite(values)]


def has_both_signs(values: Array) -> bool:
    """Whether a heat map should be white at zero, with a color for each side."""
    known = finite(values)
    return bool(known.size and min(-known.min(), known.max()) > 0.1 * np.abs(known).max())


def staircase(x: Array, y: Array) -> tuple[Array, Array]:
    """Each value holds until the next x."""
    return np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]


def by_category(chart: Chart) -> bool:
    return bool(chart.categories) or any(plot.kind == "bars" for plot in chart.plots)


def category_names(chart: Chart) -> tuple[Array, list[str]]:
    """Every x that a chart uses, in order, and what to call each."""
    named = np.arange(len(chart.categories), dtype=float)
    places = np.unique(finite(np.concatenate([named, *(points(p)[0] for p in chart.plots)])))
    if chart.categories:
        names = dict(enumerate(chart.categories))
        return places, [names.get(x, "") for x in places.tolist()]
    if chart.dates:
        timed = bool((places % _DAY).any())
        return places, [_moment(x).isoformat(" ")[: 16 if timed else 10] for x in places.tolist()]
    return places, [f"{x:.6g}" if abs(x) < 1e4 else f"{x:,.0f}" for x in places.tolist()]


def number_ticks(low: float, high: float, most: int = 7) -> list[tuple[float, str]]:
    """Round values from at or below `low` to at or above `high`."""
    if high - low <= 1e-9 * max(abs(low), abs(high), 1e-3):
        margin = abs(low) / 10 if abs(low) > 1e-9 else 1
        low, high = low - margin * (low != 0), high + margin
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * n for n in (1, 2, 5, 10) if (high - low) / (power * n) <= most + 1e-9)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [(n * step, f"{n * step + 0.0:,.{decimals}f}") for n in range(first, last + 1)]


def date_ticks(low: float, high: float, most: int = 9) -> list[tuple[float, str]]:
    """Whole minutes, hours, days or months between two wall times."""
    for step in (60, 300, 900, *(_HOUR * n for n in (1, 2, 3, 6, 12, 24, 48, 168, 336))):
        if (high - low) / step <= most:
            times = [n * step for n in range(math.ceil(low / step), int(high // step) + 1)]
            return [(time, _day_or_hour(time, n == 0)) for n, time in enumerate(times)]
    start, end = _moment(low), _moment(high)
    months = range(start.year * 12 + start.month - 1, end.year * 12 + end.month)
    every = next((n for n in (1, 2, 3, 6) if len(months) / n <= most + 3), 0)
    every = every or 12 * math.ceil(len(months) / 12 / most)
    ticks: list[tuple[float, str]] = []
    for year, month in (divmod(month, 12) for month in months if month % every == 0):
        time = (datetime(year, month + 1, 1) - _EPOCH).total_seconds()
        if time >= low:
            ticks.append((time, _MONTHS[month] + ("" if month and ticks else f" {year}")))
    return ticks


def _moment(seconds: float) -> datetime:
    return _EPOCH + timedelta(seconds=seconds)


def _day_or_hour(seconds: float, first: bool) -> str:
    moment = _moment(seconds)
    day, hour = f"{_MONTHS[moment.month - 1]} {moment.day}", f"{moment:%H:%M}"
    if first:
        return f"{day}, {moment.year}" + (f" {hour}" if seconds % _DAY else "")
    return hour if seconds % _DAY else day
