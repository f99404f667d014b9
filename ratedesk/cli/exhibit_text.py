"""An exhibit as plain text or JSON."""

import math
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from ratedesk.cli.output import print_table
from ratedesk.exhibits.exhibit import Cell, Chart, Exhibit, HeatMap, Table
from ratedesk.exhibits.headings import Headings
from ratedesk.figures import Figure


def exhibit_kind(exhibit: Exhibit) -> str:
    return {Table: "table", Chart: "chart", HeatMap: "heat map"}[type(exhibit)]


def exhibit_json(exhibit: Exhibit) -> dict[str, Any]:
    body: dict[str, Any] = {}
    if isinstance(exhibit, Table):
        span = range(len(exhibit.columns))
        body["columns"] = [
            {"title": c.key or c.title, "formula": c.formula} for c in exhibit.columns
        ]
        body["rows"] = [
            {
                "label": row.label,
                "values": [_value(exhibit.cell(row, n)) for n in span],
                "units": [getattr(exhibit.cell(row, n), "unit", None) for n in span],
            }
            for row in exhibit.rows
        ]
    elif isinstance(exhibit, Chart):
        body = {"x_label": exhibit.x_label, "y_label": exhibit.y_label}
        body["categories"] = list(exhibit.categories)
        body["plots"] = [{"name": p.name, "x": _list(p.x), "y": _list(p.y)} for p in exhibit.plots]
    elif isinstance(exhibit, HeatMap):
        body = {"x_names": list(exhibit.x_names), "y_names": list(exhibit.y_names)}
        body["value_label"] = exhibit.value_label
        body["values"] = [_list(row) for row in exhibit.values]
    head = {"id": exhibit.id, "title": exhibit.title, "kind": exhibit_kind(exhibit)}
    return {**head, **body, "notes": list(exhibit.notes)}


def print_exhibit(exhibit: Exhibit) -> None:
    print(exhibit.title, end="\n\n")
    if isinstance(exhibit, Table):
        words = Headings(exhibit)
        rows = [[words.label(row), *words.texts(row)] for row in exhibit.rows]
        for cells, row in zip(rows, exhibit.rows, strict=True):
            cells[0] += f" [{row.redline}]" if row.redline else ""
        for line in exhibit.caption:
            print(line)
        print_table([exhibit.stub, *words.titles], rows)
    elif isinstance(exhibit, Chart):
        rows = [
            [plot.name, _x_text(exhibit, x), f"{y:,.6g}"]
            for plot in exhibit.plots
            for x, y in zip(plot.x, plot.y, strict=True)
        ]
        print_table(["Series", exhibit.x_label, exhibit.y_label], rows, 2)
    elif isinstance(exhibit, HeatMap):
        rows = [
            [name, *(f"{value:,.4g}" for value in values)]
            for name, values in zip(exhibit.y_names, exhibit.values, strict=True)
        ]
        print_table([exhibit.value_label, *exhibit.x_names], rows)
    for note in exhibit.notes:
        print(f"\n{note}")


def _value(cell: Cell) -> float | str | None:
    return cell.value if isinstance(cell, Figure) else cell


def _list(values: Iterable[float]) -> list[float | None]:
    return [float(value) if math.isfinite(value) else None for value in values]


def _x_text(chart: Chart, x: float) -> str:
    if chart.dates and math.isfinite(x):
        return f"{datetime.fromtimestamp(x, UTC):%Y-%m-%d %H:%M}"
    return chart.categories[int(x)] if x in range(len(chart.categories)) else f"{x:,.6g}"
