"""Charts as a spreadsheet's own, drawn from values laid out beside them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ratedesk.arrays import Array
from ratedesk.exhibits.exhibit import PALETTE, Chart, HeatMap
from ratedesk.export.plotting import (
    HEAT_COLORS,
    HOURS_BETWEEN_TICKS,
    SIGNED_COLORS,
    by_category,
    category_names,
    finite,
    has_both_signs,
    number_ticks,
    points,
    staircase,
)
from ratedesk.export.report import RULE
from ratedesk.export.workbook.notation import number_format
from ratedesk.export.workbook.pages import HEADER_ROW
from ratedesk.export.workbook.sheets import Sheet
from ratedesk.figures import Figure
from ratedesk.figures.text import format_number

_FONT = {"name": "Arial", "size": 9, "bold": False}
_DATE = "yyyy-mm-dd hh:mm"
_SERIAL_OF_1970 = 25569
_MOST_SERIES = 255
# A chart repeats its cells' values inside itself. A long series leaves them to be read on opening.
_MOST_CACHED = 400
_UNCACHED: dict[str, list[float]] = {"categories_data": [], "values_data": []}


def write_chart(
    sheet: Sheet, chart: Chart, top: int, header: int, formulas: Mapping[Figure, str]
) -> None:
    """The chart, and its values from the `header` row down."""
    for column, width in enumerate((9, 30, *[15] * 6)):
        sheet.fit(column, width)
    has_categories = by_category(chart)
    sheet.banner(header - 1, chart.y_label, "muted", 2)
    if has_categories:
        drawn = _category_chart(sheet, chart, header, formulas)
    else:
        drawn = _scatter_chart(sheet, chart, header)
    if drawn is None:
        sheet.banner(top, "There is nothing to plot.", "muted")
        return
    # Titles are given as cells, since XlsxWriter takes some texts for formulas.
    axis = {"name_font": _FONT, "num_font": _FONT, "line": {"color": RULE}, "label_position": "low"}
    x_axis = {**axis, "name": [sheet.name, header, int(has_categories)] if chart.x_label else None}
    if not has_categories:
        x = finite(np.concatenate([_x_values(chart, points(plot)[0]) for plot in chart.plots]))
        if x.size and x.min() < x.max():
            low, high = float(x.min()), float(x.max())
            if not chart.dates:  # a spreadsheet counts its ticks from the axis's start
                low = number_ticks(low, high, 10)[0][0]
            x_axis |= {"min": low, "max": high}
        short = x.size and np.ptp(x) < 4
        x_axis["num_format"] = (
            ("mmm d hh:mm" if short else "yyyy-mm-dd") if chart.dates else "General"
        )
        if chart.by_hour:
            x_axis["major_unit"] = HOURS_BETWEEN_TICKS
        elif chart.dates and short and np.ptp(x) > 0.25:  # whole hours, not tenths of a day
            x_axis |= {"min": np.floor(x.min() * 8) / 8, "major_unit": np.ceil(np.ptp(x)) / 8}
    drawn.set_x_axis(x_axis)
    y = finite(np.concatenate([points(plot)[1] for plot in chart.plots]))
    if not has_categories and y.size and y.max() / 2 <= y.min() < y.max():  # as on paper
        ticks = [value for value, _ in number_ticks(float(y.min()), float(y.max()))]
        axis |= {"min": ticks[0], "major_unit": ticks[1] - ticks[0]}
    drawn.set_y_axis(
        {
            **axis,
            "name": [sheet.name, header - 1, 2] if chart.y_label else None,
            # A format with conditions would drop the sign of small negative ticks.
            "num_format": "#,##0" if y.size and np.ptp(y) >= 20 else "General",
            "major_gridlines": {"visible": True, "line": {"color": "#E3E7EB"}},
        }
    )
    drawn.set_title({"none": True})
    drawn.set_legend({"position": "bottom", "font": _FONT})
    drawn.set_size({"width": 880, "height": 400})
    sheet.worksheet.insert_chart(top, 0, drawn, {"object_position": 2})


def _category_chart(sheet: Sheet, chart: Chart, header: int, formulas: Mapping[Figure, str]) -> Any:
    places, names = category_names(chart)
    if not names or not chart.plots:
        return None
    titles = ["", chart.x_label, *(plot.name for plot in chart.plots)]
    sheet.header(header, titles, [False] * 2 + [True] * len(chart.plots), "quiet")
    for row, name in enumerate(names, header + 1):
        sheet.text(row, 1, name)
        if not name:  # where a level that is drawn across the bars has its ends
            sheet.banner(row, "Left end" if row == header + 1 else "Right end", "muted")
    add_chart = sheet.book.workbook.add_chart
    kinds: dict[bool, Any] = {}
    for number, plot in enumerate(chart.plots):
        x, y = points(plot)
        values = np.full(len(places), np.nan)
        known = np.isfinite(x)
        values[np.searchsorted(places, x[known])] = y[known]
        cells = _column(sheet, header, number + 2, values)
        shape = number_format("", _decimals(values))
        for line, figure in zip(np.searchsorted(places, x).tolist(), plot.figures, strict=False):
            sheet.number(
                header + 1 + line, number + 2, figure.value, "plain", shape, formulas[figure]
            )
        if number >= _MOST_SERIES:
            continue
        bars = plot.kind == "bars"
        if bars not in kinds:
            stacking = {"subtype": "stacked"} if chart.stacked else {}
            kinds[bars] = add_chart({"type": "column", **stacking} if bars else {"type": "line"})
        kinds[bars].add_series(
            {
                "name": [sheet.name, header, number + 2],
                "categories": [sheet.name, header + 1, 1, header + len(names), 1],
                "values": cells,
                **_look(plot.kind, number),
            }
        )
    if len(kinds) == 2:
        kinds[True].combine(kinds[False])
    drawn = kinds.get(True) or kinds[False]
    drawn.show_blanks_as("span")  # a level drawn across the bars has only its two ends
    return drawn


def _scatter_chart(sheet: Sheet, chart: Chart, header: int) -> Any:
    if not any(len(plot.x) for plot in chart.plots):
        return None
    drawn = sheet.book.workbook.add_chart({"type": "scatter"})
    titles: list[str] = []
    last_x = np.empty(0)
    for number, plot in enumerate(chart.plots[:_MOST_SERIES]):
        x, y = staircase(*points(plot)) if plot.kind == "step" else points(plot)
        if not len(x):
            continue
        if not np.array_equal(x, last_x):
            last_x = x
            x_cells = _column(sheet, header, len(titles), _x_values(chart, x), chart.dates)
            titles.append(chart.x_label)
        drawn.add_series(
            {
                "name": [sheet.name, header, len(titles)],
                "categories": x_cells,
                "values": _column(sheet, header, len(titles), y),
                **(_UNCACHED if len(x) > _MOST_CACHED else {}),
                **_look(plot.kind, number),
            }
        )
        titles.append(plot.name)
    sheet.header(header, titles, [True] * len(titles))
    return drawn


def _x_values(chart: Chart, x: Array) -> Array:
    return x / 86400 + _SERIAL_OF_1970 if chart.dates else x


def _look(kind: str, number: int) -> dict[str, Any]:
    color = {"color": PALETTE[number % len(PALETTE)]}
    if kind == "bars":
        return {"fill": color, "gap": 50}
    if kind == "points":
        marker = {"type": "circle", "size": 5, "fill": color, "border": color}
        return {"line": {"none": True}, "marker": marker}
    return {"line": {**color, "width": 1.5}, "marker": {"type": "none"}}


def _decimals(values: Array) -> int:
    """Enough to show four digits of the largest value."""
    known = finite(values)
    if np.array_equal(known, np.trunc(known)):
        return 0
    return int(np.clip(3 - np.floor(np.log10(np.abs(known).max())), 0, 10))


def _column(
    sheet: Sheet, header: int, column: int, values: Array, dates: bool = False
) -> list[Any]:
    decimals = _decimals(values)
    _cells(sheet, header + 1, column, values, _DATE if dates else number_format("", decimals))
    widest = format_number(-np.abs(finite(values)).max(initial=0), "", decimals)
    sheet.fit_number(column, _DATE if dates else widest)
    return [sheet.name, header + 1, column, header + len(values), column]


def _cells(sheet: Sheet, first_row: int, column: int, values: Array, shape: str) -> None:
    cell_format = sheet.book.format("plain", shape)
    for offset in np.flatnonzero(np.isfinite(values)).tolist():
        sheet.worksheet.write_number(first_row + offset, column, float(values[offset]), cell_format)


def write_heat_map(sheet: Sheet, heat: HeatMap, notes: list[str]) -> None:
    values = np.asarray(heat.values, dtype=float)
    corner = f"{heat.y_label} by {heat.x_label}"
    sheet.header(HEADER_ROW, [corner, *heat.x_names], [False] + [True] * len(heat.x_names))
    for row, name in enumerate(heat.y_names, HEADER_ROW + 1):
        sheet.text(row, 0, name)
    decimals = _decimals(values)
    widest = format_number(-np.abs(finite(values)).max(initial=0), "", decimals)
    for column in range(len(heat.x_names) if values.size else 0):
        _cells(sheet, HEADER_ROW + 1, column + 1, values[:, column], number_format("", decimals))
        sheet.fit(column + 1, len(widest) + 2)
    last_row = HEADER_ROW + len(heat.y_names)
    if values.size:
        # The dark end of the scale is left out, so that the numbers stay legible.
        scale = {"type": "2_color_scale", "min_color": HEAT_COLORS[0], "max_color": HEAT_COLORS[2]}
        if has_both_signs(values):
            colors = dict(
                zip(("min_color", "mid_color", "max_color"), SIGNED_COLORS[1:4], strict=True)
            )
            scale = {"type": "3_color_scale", "mid_type": "num", "mid_value": "0", **colors}
        sheet.worksheet.conditional_format(HEADER_ROW + 1, 1, last_row, len(heat.x_names), scale)
    sheet.paragraphs(last_row + 2, [f"Values: {heat.value_label}", *notes])
