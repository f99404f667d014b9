"""Exhibits with several classes printed as one, or with their parts left out."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ratedesk.exhibits.exhibit import Cell, Chart, Exhibit, Row, Table
from ratedesk.export.public.clearance import has_system_totals
from ratedesk.export.public.combining import adds, combined
from ratedesk.export.public.mergers import Merger
from ratedesk.export.public.parts import Parts, with_rows, without_columns
from ratedesk.export.public.suppression import Classes
from ratedesk.export.report import plotted_names
from ratedesk.figures import Figure, total


def without(exhibit: Exhibit, classes: Classes, names: Collection[str]) -> Exhibit:
    """Without what it says of these classes. It is confidential if it is about one of them."""

    def named(text: str) -> bool:
        return any(name in names for name in classes.names_in(text))

    if named(exhibit.title):
        return replace(exhibit, confidential=True)
    if isinstance(exhibit, Table):
        parts = Parts(exhibit, classes, names)
        if parts.columns:
            return without_columns(exhibit, parts.columns)
        rows = [row for n, row in enumerate(exhibit.rows) if n not in parts.rows]
        return with_rows(exhibit, rows) if parts.rows else exhibit
    shows_one = any(map(named, plotted_names(exhibit)))
    return replace(exhibit, confidential=True) if shows_one else exhibit


def merged(exhibit: Exhibit, classes: Classes, merger: Merger) -> Exhibit:
    """With one row, column or bar for the merger, and without what cannot be merged."""
    found: Exhibit | None = None
    if isinstance(exhibit, Table):
        parts = Parts(exhibit, classes, merger.class_of)
        if not parts.whole and (parts.columns or parts.rows):
            found = (_by_columns if parts.columns else _by_rows)(parts, classes, merger)
    elif isinstance(exhibit, Chart):
        found = _by_bars(exhibit, merger)
    return found or without(exhibit, classes, merger.class_of)


def _together(cells: Sequence[Cell], label: str, beside: Sequence[Cell] = ()) -> Cell:
    """A class with nothing in its cell adds nothing to an amount, and spoils a ratio.

    Cells with no unit are added if a total `beside` them adds them.
    """
    figures = [cell for cell in cells if isinstance(cell, Figure)]
    if len(cells) == 1:
        return cells[0]
    if not figures:
        return str(cells[0]) if cells[0] and len(set(cells)) == 1 else None
    like = figures[0]
    if not like.unit and any(isinstance(c, Figure) and adds(c, figures) for c in beside):
        return total(figures).named(label, like.unit, like.decimals)
    zeros = [Figure(0.0, "input", unit=like.unit) for _ in range(len(cells) - len(figures))]
    found = combined([*figures, *zeros]) if len({f.unit for f in figures}) == 1 else None
    if found is None or found in figures:
        return found
    if zeros:
        found = Figure(found.value, "SUM", tuple(figures))
    return found.named(label, like.unit, like.decimals)


def _is_whole(names: Collection[str], merger: Merger) -> bool:
    return {merger.class_of[name] for name in names} == set(merger.classes) and (
        len(names) > 1 or list(names) == merger.classes
    )


def _by_columns(parts: Parts, classes: Classes, merger: Merger) -> Table | None:
    table, (first, *others) = parts.table, parts.columns
    titles = {classes.with_blanks(table.columns[n].title, merger.label) for n in parts.columns}
    if len(titles) > 1 or not _is_whole(parts.columns.values(), merger):
        return None
    columns = list(table.columns)
    columns[first] = columns[first]._replace(title=titles.pop(), key="")
    rows = []
    for row in table.rows:
        cells = list(row.cells)
        if first < len(cells):
            own = [table.cell(row, n) for n in parts.columns]
            cells[first] = _together(own, f"{row.label}, {merger.label}", row.cells)
        is_unprinted = row.on_paper is not None and not row.on_paper
        rows.append(row._replace(cells=cells, on_paper=() if is_unprinted else None))
    return without_columns(replace(table, columns=columns, rows=rows), others)


def _by_rows(parts: Parts, classes: Classes, merger: Merger) -> Table:
    """Of a class's section only the totals are merged: with the prices, its lines would tell."""
    table = parts.table
    alike: dict[tuple[int, str], dict[object, int]] = defaultdict(dict)
    for n, name in parts.rows.items():
        row, section = table.rows[n], parts.under[n]
        label = classes.with_blanks(row.label, merger.label)
        if section not in parts.rows:
            alike[section, label][n] = n
        elif row.style == "total" and label != row.label:
            alike[-2, label][merger.class_of[name]] = n  # a class's total follows its schedules'
    made: dict[int, Row] = {}
    for (_, label), lines in alike.items():
        own = [table.rows[n] for n in lines.values()]
        names = [classes.names_in(row.label)[-1] for row in own]
        if set(names) <= merger.class_of.keys() and _is_whole(names, merger):
            cells = [
                _together([table.cell(row, n) for row in own], f"{column.title}, {label}")
                for n, column in enumerate(table.columns)
            ]
            made[min(lines.values())] = Row(label, cells, own[0].style)
    sections = sorted(n for n in made if parts.under[n] in parts.rows)
    # A total over only some of the classes would give those away.
    keeps_totals = bool(made) or has_system_totals(table)
    rows = []
    for n, row in enumerate(table.rows):
        if sections and n == sections[0]:
            rows += [Row(merger.label, style="heading"), *(made[line] for line in sections)]
        elif n in made and n not in sections:
            rows.append(made[n])
        elif n not in parts.rows and (keeps_totals or row.style != "total"):
            rows.append(row)
    return with_rows(table, rows)


def _by_bars(chart: Chart, merger: Merger) -> Chart | None:
    own = [n for n, name in enumerate(chart.categories) if name in merger.class_of]
    if not own or not _is_whole([chart.categories[n] for n in own], merger):
        return None
    kept, plots = [n for n in range(len(chart.categories)) if n not in own[1:]], []
    for plot in chart.plots:
        if len(plot.figures) != len(chart.categories):
            continue
        if (joint := combined([plot.figures[n] for n in own])) is not None:
            figures = [joint if n == own[0] else plot.figures[n] for n in kept]
            x, y = np.arange(len(kept)), [figure.value for figure in figures]
            plots.append(plot._replace(x=x, y=y, figures=figures))
    names = [merger.label if n == own[0] else chart.categories[n] for n in kept]
    return replace(chart, plots=plots, categories=names) if plots else None
