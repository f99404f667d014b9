"""Charts and heat maps as vector drawings."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.exhibits.exhibit import PALETTE, Chart, Exhibit, HeatMap, Plot
from ratedesk.export import plotting
from ratedesk.export.pdf.pages import REGULAR, Box, Dots, Flow, Line, Text, Type
from ratedesk.export.plotting import HEAT_COLORS, SIGNED_COLORS, finite, number_ticks
from ratedesk.export.report import INK, MUTED, RULE

_TICK, _AXIS = Type(8, REGULAR, MUTED), Type(9)
_DASHES = ((), (5, 2), (1.5, 1.5))  # once the colors are used up
_LONGEST_NAME = 110
Ticks = Sequence[tuple[float, str]]


class _Scale(NamedTuple):
    low: float
    high: float
    start: float
    end: float

    def __call__(self, values: Array | float) -> Array:
        share = (np.asarray(values) - self.low) / (self.high - self.low)
        return self.start + share * (self.end - self.start)


class _Bars(NamedTuple):
    left: Array
    width: float
    base: Array
    top: Array


def draw_exhibit(flow: Flow, exhibit: Exhibit, height: float) -> None:
    if isinstance(exhibit, Chart):
        draw_chart(flow, exhibit, height)
    elif isinstance(exhibit, HeatMap):
        draw_heat_map(flow, exhibit, height)


def draw_chart(flow: Flow, chart: Chart, height: float) -> None:
    flow.need(height)
    if [plot.name for plot in chart.plots] != [chart.x_label]:  # or it would only repeat the axis
        _legend(flow, chart.plots)
    flow.need(height - 30)
    series = [plotting.points(plot) for plot in chart.plots]
    bars = _bars(chart)
    xs = [x for x, _ in series] + [b.left + side for b in bars.values() for side in (0, b.width)]
    ys = [y for n, (_, y) in enumerate(series) if n not in bars]
    ys += [end for b in bars.values() for end in (b.base, b.top)]
    all_x, all_y = (finite(np.concatenate([np.empty(0), *values])) for values in (xs, ys))
    if not all_x.size or not all_y.size:
        flow.write("There is nothing to plot.", _AXIS, 10)
        return
    low, high = float(all_y.min()), float(all_y.max())
    y_ticks = number_ticks(0 if 0 < low < high / 2 else low, high)
    left = flow.left + 24 + max(_TICK.width(name) for _, name in y_ticks)
    x_low, x_high, x_ticks = _x_axis(chart, all_x, bool(bars))
    x = _Scale(x_low, x_high, left, flow.right - 14)
    top = flow.y + 8
    bottom = _label_x(flow, x, x_ticks, chart.x_label, top + height - 38)
    y = _Scale(y_ticks[0][0], y_ticks[-1][0], bottom, top)
    for value, name in y_ticks:
        at = float(y(value))
        flow.add(
            Line([(x.start, at), (x.end, at)], MUTED if value == 0 else RULE, 0.4),
            Text(left - 5, at + 2.8, name, _TICK, "right"),
        )
    _label_y(flow, y, chart.y_label)
    for number, shape in bars.items():
        known = np.isfinite(shape.left + shape.top) & (shape.top != shape.base)
        width = float(x(shape.width) - x(0))
        ends = (x(shape.left[known]), y(shape.base[known]), y(shape.top[known]))
        for at, start, end in zip(*(values.tolist() for values in ends), strict=True):
            flow.add(Box(at, min(start, end), width, abs(end - start), _color(number)))
    for number, plot in sorted(enumerate(chart.plots), key=lambda p: p[1].kind == "points"):
        if number not in bars:
            _trace(flow, plot.kind, number, x(series[number][0]), y(series[number][1]))


def _color(number: int) -> str:
    return PALETTE[number % len(PALETTE)]


def _dash(number: int) -> tuple[float, ...]:
    return _DASHES[number // len(PALETTE) % len(_DASHES)]


def _legend(flow: Flow, plots: Sequence[Plot]) -> None:
    x = flow.left
    for number, plot in enumerate(plots):
        name = _TICK.cut(plot.name, flow.width - 40)
        width = _TICK.width(name) + 34
        if x + width > flow.right and x > flow.left:
            x, flow.y = flow.left, flow.y + 12
            flow.need(12)
        y, color = flow.y + 5, _color(number)
        if plot.kind == "bars":
            flow.add(Box(x + 3, y - 3.5, 11, 7, color))
        elif plot.kind == "points":
            flow.add(Dots([(x + 8, y)], color, 5))
        else:
            flow.add(Line([(x, y), (x + 15, y)], color, 1.6, _dash(number)))
        flow.add(Text(x + 19, y + 2.8, name, Type(8)))
        x += width
    flow.y += 14


def _bars(chart: Chart) -> dict[int, _Bars]:
    """Each bar plot's rectangles, by its place among the plots."""
    plots = {n: plotting.points(p) for n, p in enumerate(chart.plots) if p.kind == "bars"}
    if not plots:
        return {}
    places = np.unique(finite(np.concatenate([x for x, _ in plots.values()])))
    spacing = np.diff(places).min() if len(places) > 1 and not chart.categories else 1
    slot = (0.66 if chart.categories else 0.85) * float(spacing)
    width = slot if chart.stacked else slot / len(plots)
    piles = np.zeros((2, len(places)))  # gains pile up and losses down
    bars = {}
    for order, (number, (x, y)) in enumerate(plots.items()):
        known = np.isfinite(x + y)
        x, y = x[known], y[known]
        pile = ((y < 0).astype(int), np.searchsorted(places, x))
        base = piles[pile]
        if chart.stacked:
            piles[pile] += y
        bars[number] = _Bars(
            x - slot / 2 + (0 if chart.stacked else order * width), width, base, base + y
        )
    return bars


def _x_axis(chart: Chart, x: Array, padded: bool) -> tuple[float, float, Ticks]:
    low, high = float(x.min()), float(x.max())
    if chart.categories:
        last = len(chart.categories) - 0.5
        return min(low, -0.5), max(high, last), list(enumerate(chart.categories))
    scattered = any(plot.kind == "points" for plot in chart.plots)
    margin = (high - low) * 0.02 * (padded or scattered) if high > low else max(abs(low) * 1e-6, 1)
    low, high = low - margin, high + margin
    if chart.dates:
        return low, high, plotting.date_ticks(low, high)
    if chart.by_hour:
        hours = range(0, 25, plotting.HOURS_BETWEEN_TICKS)
        return min(low, 0), high, [(hour, f"{hour:02}:00") for hour in hours if hour <= high]
    return low, high, [tick for tick in number_ticks(low, high, 10) if low <= tick[0] <= high]


def _trace(flow: Flow, kind: str, number: int, x: Array, y: Array) -> None:
    if kind == "step":
        x, y = plotting.staircase(x, y)
    points = np.column_stack([x, y]).round(2)
    known = np.isfinite(points).all(axis=1)
    if kind == "points":
        distinct = np.unique(points[known].round(1), axis=0)
        diameter = 5 if len(distinct) < 60 else 3 if len(distinct) < 600 else 1.6
        dots = list(map(tuple, distinct.tolist()))
        if len(dots) < 60:  # a rim sets them off from the bars and lines that they mark
            flow.add(Dots(dots, INK, diameter + 1.5))
        flow.add(Dots(dots, _color(number), diameter))
        return
    width = 1.4 if len(points) < 1000 else 0.6
    for run in np.split(points, np.flatnonzero(np.diff(known)) + 1):
        if len(run) and np.isfinite(run[0]).all():
            path = list(map(tuple, run.tolist()))
            if len(path) == 1:
                flow.add(Dots(path, _color(number), 2.5))
            else:
                flow.add(Line(path, _color(number), width, _dash(number)))


def _label_x(flow: Flow, x: _Scale, ticks: Ticks, label: str, foot: float) -> float:
    """Name the ticks above `foot`: level, wrapped, thinned or upright. Returns the axis's y."""
    slot = float(x(ticks[1][0]) - x(ticks[0][0])) if len(ticks) > 1 else x.end - x.start
    word = max((_TICK.width(word) for _, name in ticks for word in name.split()), default=0)
    widest = max((_TICK.width(name) for _, name in ticks), default=0)
    upright = word > slot - 4 and widest > 30
    every = math.ceil((10 if upright else word + 4) / slot)
    shown = [(float(x(value)), name) for value, name in ticks[::every]]
    room = min(slot * every - 4, 2 * _LONGEST_NAME)
    lines = [_TICK.wrap(name, room)[:4] for _, name in shown]
    depth = min(widest, _LONGEST_NAME) if upright else max(map(len, lines), default=1) * 10
    axis = foot - depth
    for (at, name), parts in zip(shown, lines, strict=True):
        flow.add(Line([(at, axis), (at, axis + 3)], MUTED))
        if upright:
            flow.add(Text(at + 2.8, axis + 5, _TICK.cut(name, depth), _TICK, "right", upright=True))
        else:
            flow.add(
                *(Text(at, axis + 12 + 10 * n, t, _TICK, "center") for n, t in enumerate(parts))
            )
    flow.add(
        Line([(x.start, axis), (x.end, axis)], MUTED),
        Text((x.start + x.end) / 2, foot + 17, _AXIS.cut(label, flow.width), _AXIS, "center"),
    )
    flow.y = foot + 28
    return axis


def _label_y(flow: Flow, y: _Scale, label: str) -> None:
    lines = _AXIS.wrap(label, abs(y.start - y.end) + 30)[:2]
    for number, line in enumerate(lines, 2 - len(lines)):
        flow.add(
            Text(
                flow.left + 10 * number, (y.start + y.end) / 2, line, _AXIS, "center", upright=True
            )
        )


def draw_heat_map(flow: Flow, heat: HeatMap, height: float) -> None:
    values = np.asarray(heat.values, dtype=float)
    known = finite(values)
    if not known.size:
        flow.write("There is nothing to plot.", _AXIS, 10)
        return
    rows, columns = values.shape
    height = min(height, 110 + 30 * rows)
    flow.need(height)
    signed = plotting.has_both_signs(known)
    reach = float(np.abs(known).max())
    ticks = number_ticks(*((-reach, reach) if signed else (float(known.min()), float(known.max()))))
    low, high = ticks[0][0], ticks[-1][0]
    names = [_TICK.cut(name, _LONGEST_NAME) for name in heat.y_names]
    left = flow.left + 24 + max(map(_TICK.width, names), default=0)
    key = flow.right - 34 - max(_TICK.width(name) for _, name in ticks)
    top = flow.y + 8
    x = _Scale(-0.5, columns - 0.5, left, key - 14)
    bottom = _label_x(flow, x, list(enumerate(heat.x_names)), heat.x_label, top + height - 38)
    y = _Scale(-0.5, rows - 0.5, top, bottom)
    _label_y(flow, y, heat.y_label)
    wide, tall = (x.end - x.start) / columns, (bottom - top) / rows
    for row in range(0, len(names), math.ceil(10 / tall)):
        flow.add(Text(left - 5, float(y(row)) + 2.8, names[row], _TICK, "right"))
    shades = _shades(SIGNED_COLORS if signed else HEAT_COLORS, 65)
    levels = np.round((values - low) / (high - low) * (len(shades) - 1))
    for row, column in np.argwhere(np.isfinite(values)).tolist():
        # Cells overlap a little, or viewers show seams between them.
        corner = left + column * wide, top + row * tall
        flow.add(Box(*corner, wide + 0.3, tall + 0.3, shades[int(levels[row, column])]))
    band = (bottom - top) / len(shades)
    for number, shade in enumerate(shades, 1):
        flow.add(Box(key, bottom - number * band, 10, band + 0.3, shade))
    scale = _Scale(low, high, bottom, top)
    flow.add(*(Text(key + 14, float(scale(value)) + 2.8, name, _TICK) for value, name in ticks))
    label = _AXIS.cut(heat.value_label, bottom - top + 50)
    flow.add(Text(flow.right - 2, (top + bottom) / 2, label, _AXIS, "center", upright=True))


def _shades(colors: Sequence[str], count: int) -> list[str]:
    stops = np.array([list(bytes.fromhex(color[1:])) for color in colors])
    places = np.linspace(0, len(stops) - 1, count)
    channels = [np.interp(places, range(len(stops)), channel) for channel in stops.T]
    return [
        "#" + bytes(rgb).hex() for rgb in np.column_stack(channels).round().astype(int).tolist()
    ]
