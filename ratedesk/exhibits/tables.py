"""Shapes that many exhibits share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from ratedesk.exhibits.exhibit import Cell, Chart, Column, Plot, Row, Table
from ratedesk.figures import Figure, total


def heading(label: str) -> Row:
    return Row(label, style="heading")


def summed(figures: Iterable[Figure], label: str) -> Figure:
    """A total in its terms' own unit."""
    terms = list(figures)
    unit, decimals = (terms[0].unit, terms[0].decimals) if terms else ("", None)
    return total(terms).named(label, unit, decimals)


def with_total(label: str, figures: Iterable[Figure], *, bold: bool = False) -> Row:
    """A row across the classes, with their sum in a last column."""
    cells = list(figures)
    return Row(label, [*cells, summed(cells, f"{label}, total")], "total" if bold else "plain")


def total_row(
    label: str, rows: Sequence[Row], columns: Sequence[Column], add: Iterable[int]
) -> Row:
    """The sums of the columns numbered in `add`; the other cells stay empty."""
    cells: list[Cell] = [None] * len(columns)
    for n in add:
        terms = [cell for row in rows for cell in row.cells[n : n + 1] if isinstance(cell, Figure)]
        cells[n] = summed(terms, f"{columns[n].title}, {label.lower()}") if terms else None
    return Row(label, cells, "total")


def listing(id: str, title: str, figures: Iterable[Figure], notes: Sequence[str] = ()) -> Table:
    """One Figure a row, under its own label."""
    rows = [Row(figure.label, [figure]) for figure in figures]
    return Table(id, title, [Column("Value")], rows, notes=notes)


def plot_of(name: str, figures: Iterable[Figure], across: Sequence[float] = ()) -> Plot:
    """A bar for each category, or a line through these places."""
    y = list(figures)
    kind: Literal["line", "bars"] = "line" if across else "bars"
    return Plot(name, across or range(len(y)), [f.value for f in y], kind, figures=y)


def bar_chart(
    id: str,
    title: str,
    x_label: str,
    y_label: str,
    categories: Sequence[str],
    series: Mapping[str, Iterable[Figure]],
    *,
    divide_by: float = 1.0,
    stacked: bool = False,
    confidential: bool = False,
) -> Chart:
    """Bars of Figures, one group a category."""
    plots = [
        plot_of(name, (f if divide_by == 1 else f / divide_by for f in figures))
        for name, figures in series.items()
    ]
    return Chart(
        id, title, x_label, y_label, plots, categories, stacked=stacked, confidential=confidential
    )
