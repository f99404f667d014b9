"""Read-only views of a file as it is, and of the records that it would give."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QTableView

from ratedesk.figures.text import format_exact
from ratedesk.importers.tables.cells import Sheet, column_letter, text_of
from ratedesk.importers.tables.header import Column, TableLayout
from ratedesk.importers.tables.numbers import is_dash, is_number
from ratedesk.importers.tables.records import Change
from ratedesk.study.model import Model, field_info
from ratedesk.ui.sheet import LEFT, NO_PARENT, RIGHT, ROW_HEIGHT, Index, Role
from ratedesk.ui.theme import colours

Totals = Mapping[str, Mapping[str, float]]
"""Dollars by column, then by row."""

_SAMPLED = 2000


class Cells(QAbstractTableModel):
    """Asks for a cell's text only when it is shown, so a long file opens at once."""

    def __init__(
        self,
        headings: Sequence[str],
        labels: Sequence[object],
        text: Callable[[int, int], str],
        tints: Mapping[int, str] | None = None,
    ) -> None:
        super().__init__()
        self.headings, self.labels, self.text, self.tints = headings, labels, text, tints or {}

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.labels)

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        names = self.headings if orientation == Qt.Orientation.Horizontal else self.labels
        return str(names[section]) if role == Role.DisplayRole and section < len(names) else None

    def data(self, index: Index, role: int = 0) -> Any:
        if role == Role.DisplayRole:
            return self.text(index.row(), index.column())[:300]
        if role == Role.TextAlignmentRole:
            text = self.text(index.row(), index.column())
            return RIGHT if is_number(text) or is_dash(text) else LEFT
        if role == Role.BackgroundRole and index.row() in self.tints:
            return QColor(self.tints[index.row()])
        return None


class CellView(QTableView):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().setDefaultSectionSize(ROW_HEIGHT)
        self.horizontalHeader().setResizeContentsPrecision(60)
        self.horizontalHeader().setMaximumSectionSize(280)
        self.cells: Cells | None = None

    def present(self, cells: Cells | None) -> None:
        self.setModel(cells)
        self.cells = cells
        for place in range(min(len(cells.headings), 40) if cells else 0):
            self.resizeColumnToContents(place)


def file_cells(
    sheet: Sheet, layout: TableLayout | None, columns: Sequence[Column], faulty: set[int]
) -> Cells:
    """The sheet, with each column's use over it, and the header and faulty rows tinted."""
    uses = dict.fromkeys(layout.classes, "Class") if layout else {}
    if layout:
        uses |= {layout.places[c.name]: c.label for c in columns if c.name in layout.places}
    headings = [
        f"{column_letter(place)}: {uses[place]}" if place in uses else column_letter(place)
        for place in range(len(sheet.rows[0].cells))
    ]
    numbers = [row.number for row in sheet.rows]
    marks = {layout.header.number: colours().selection} if layout else {}
    marks |= dict.fromkeys(faulty, colours().bad_tint)
    tints = {index: marks[number] for index, number in enumerate(numbers) if number in marks}
    return Cells(headings, numbers, lambda row, at: text_of(sheet.rows[row].cells[at]), tints)


def record_cells(records: Sequence[Model]) -> Cells:
    """A column for each field in use and for each key of a dict, beside the file's row numbers."""
    model = type(records[0])
    paths: dict[tuple[str, str], None] = {}
    for name in model.model_fields:
        for record in records[:_SAMPLED]:
            value = getattr(record, name)
            if isinstance(value, dict):
                paths |= dict.fromkeys((name, key) for key in value)
            elif isinstance(value, str | int | float) and value != "":
                paths[name, ""] = None
                break
    shown = list(paths)

    def text(row: int, place: int) -> str:
        name, key = shown[place]
        value = getattr(records[row], name).get(key) if key else getattr(records[row], name)
        if isinstance(value, bool):
            return "Yes" if value else "No"
        if isinstance(value, int | float):
            return format_exact(value, field_info(model, name).unit)
        return "" if value is None else str(value)

    def heading(name: str) -> str:
        label, unit, *_ = field_info(model, name)
        said = unit in ("", "$", "%", "count", "factor", label.casefold())
        return label if said else f"{label} ({unit})"

    rows = [getattr(getattr(record, "origin", None), "row", None) for record in records]
    labels = [f"Row {row}" if row else "" for row in rows]
    return Cells([key or heading(name) for name, key in shown], labels, text)


def change_cells(changes: Sequence[Change]) -> Cells:
    def text(row: int, place: int) -> str:
        what, name, before, after, remark = changes[row]
        moved = None if what == "Kept" else round((after or 0) - (before or 0), 6)
        amounts = ("" if x is None else format_exact(x, "$") for x in (before, after, moved))
        return (name, *amounts, remark)[place]

    headings = ["Line", "In the study", "After the import", "Difference", "Remark"]
    return Cells(headings, [change.what for change in changes], text)


def total_cells(totals: Totals) -> Cells:
    names = list(totals)
    groups = sorted({group for sums in totals.values() for group in sums})

    def text(row: int, place: int) -> str:
        value = totals[names[place]].get(groups[row])
        return "" if value is None else format_exact(value, "$")

    return Cells(names, groups, text)
