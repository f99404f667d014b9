"""A Table exhibit on screen, with its row labels frozen."""

import re
from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QHeaderView

from ratedesk.exhibits.exhibit import Cell, Row, Table, column_letter
from ratedesk.exhibits.headings import Headings
from ratedesk.export.html_table import CopiedRow
from ratedesk.figures import Figure
from ratedesk.figures.text import format_figure, format_plain, unit_caption
from ratedesk.ui.sheet import (
    LEFT,
    RIGHT,
    ROW_HEIGHT,
    Index,
    Role,
    Sheet,
    heading_alignment,
    wrapped,
)
from ratedesk.ui.sheet_view import SheetView
from ratedesk.ui.theme import colours
from ratedesk.ui.widgets import label, tooltip

MOST_ROWS_UNSCROLLED = 30


def _font(row: Row) -> QFont:
    font = QFont()
    font.setWeight(QFont.Weight.Normal if row.style == "plain" else QFont.Weight.Medium)
    font.setUnderline(row.redline == "inserted")
    font.setStrikeOut(row.redline == "deleted")
    return font


def _rule() -> QColor:
    """The faint line that leads the eye from a label to its numbers."""
    colour = QColor(colours().line)
    colour.setAlpha(130)
    return colour


class TableSheet(Sheet):
    table: Table

    def load(self, table: Table) -> None:
        self.table, self._words = table, Headings(table)
        cited = any(re.search(r"\([a-z]\)", note) for note in table.notes)
        lettered = cited or any(column.formula for column in table.columns)
        headings = []
        for n, column in enumerate(table.columns):
            letter = f"({column_letter(n)})" if lettered else ""
            below = f"{unit_caption(column.title, self._words.units[n])} {letter}".strip()
            headings.append("\n".join(filter(None, (wrapped(column.title, 14), below))))
        self._text_columns = [
            not any(isinstance(table.cell(row, n), Figure) for row in table.rows)
            for n in range(len(headings))
        ]
        self._labels: dict[int, str] = {}
        self._texts: dict[tuple[int, int], str] = {}
        self.show_rows(self.arranged(), headings)

    def size(self) -> int:
        return len(self.table.rows)

    def cell(self, row: int, column: int) -> Cell:
        return self.table.cell(self.table.rows[row], column)

    def value(self, row: int, column: int) -> Any:
        cell = self.cell(row, column)
        return cell.value if isinstance(cell, Figure) else cell

    def text(self, row: int, column: int) -> str:
        if (at := (row, column)) not in self._texts:
            cell = self.cell(row, column)
            self._texts[at] = format_figure(cell) if isinstance(cell, Figure) else cell or ""
        return self._texts[at]

    def copied(self, row: int, column: int) -> str:
        cell = self.cell(row, column)
        return format_plain(cell.value, cell.unit) if isinstance(cell, Figure) else cell or ""

    def row_label(self, row: int) -> str:
        if row not in self._labels:
            self._labels[row] = self._words.label(self.table.rows[row])
        return self._labels[row]

    def label_heading(self) -> str:
        return self.table.stub

    def copied_row(self, row: int, columns: Sequence[int], *, labelled: bool = False) -> CopiedRow:
        own = self.table.rows[row]
        copied = super().copied_row(row, columns, labelled=labelled)
        return copied._replace(style=own.style, redline=own.redline)

    def sortable(self, row: int) -> bool:
        return self.table.rows[row].style == "plain"

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row, column = self.order[index.row()], index.column()
        if role == Role.DisplayRole:
            return self.text(row, column)
        if role == Role.TextAlignmentRole:
            return LEFT if self._text_columns[column] else RIGHT
        if role == Role.FontRole:
            return _font(self.table.rows[row])
        if role == Role.BackgroundRole and not self.sortable(row):
            return QColor(colours().header)
        if role in (Role.ForegroundRole, Role.ToolTipRole):
            cell = self.cell(row, column)
            if role == Role.ToolTipRole:
                return tooltip(cell.label if isinstance(cell, Figure) else cell or "")
            if isinstance(cell, Figure) and cell.source and cell.source.path:
                return QColor(colours().input)
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            if section >= len(self.order) or role not in (
                Role.ToolTipRole,
                Role.AccessibleTextRole,
            ):
                return None
            text = self.row_label(self.order[section])
            return tooltip(text) if role == Role.ToolTipRole else text
        if section >= min(len(self.headings), len(self.table.columns)):
            return None
        if role == Role.TextAlignmentRole:
            return heading_alignment(numbers=not self._text_columns[section])
        if role == Role.ToolTipRole:
            return tooltip(self.table.columns[section].formula)
        return self.headings[section] if role == Role.DisplayRole else None


class _RowLabels(QHeaderView):
    def __init__(self, sheet: TableSheet) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.sheet = sheet
        self.wanted_width = 100
        self.setSectionsClickable(True)

    def sizeHint(self) -> QSize:
        return QSize(self.wanted_width, ROW_HEIGHT)

    def paintSection(self, painter: QPainter, rect: QRect, section: int) -> None:
        row, theme = self.sheet.order[section], colours()
        plain = self.sheet.sortable(row)
        painter.fillRect(rect, QColor(theme.card if plain else theme.header))
        painter.setFont(_font(self.sheet.table.rows[row]))
        line = self.sheet.table.rows[row]
        painter.setPen(QColor(theme.accent if line.style == "heading" or line.link else theme.text))
        inner = rect.adjusted(6, 0, -4, 0)
        text = self.sheet.row_label(row)
        elided = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideMiddle, inner.width())
        painter.drawText(inner, LEFT, elided)
        painter.fillRect(rect.left(), rect.bottom(), rect.width(), 1, _rule())


class TableView(SheetView):
    def __init__(self) -> None:
        self.cells = TableSheet()
        super().__init__(self.cells)
        self._labels = _RowLabels(self.cells)
        self._label_width = 100
        self.setVerticalHeader(self._labels)
        self.fix_row_heights()
        self.setShowGrid(False)
        self.setTabKeyNavigation(False)
        self._stub = label(role="muted")
        self._stub.setParent(self)
        self._stub.setAlignment(heading_alignment(numbers=False))
        self._stub.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def show_exhibit(self, table: Table) -> None:
        self.cells.load(table)
        self.setAccessibleName(table.title)
        self._stub.setText(table.stub)
        rows = range(min(len(table.rows), 400))
        longest = sorted([table.stub, *map(self.cells.row_label, rows)], key=len)[-4:]
        self._label_width = int(max(map(self.fontMetrics().horizontalAdvance, longest)) * 1.04) + 16
        self.fit_columns()
        self._fit()

    def _fit(self) -> None:
        # Labels give way to numbers, down to two fifths of the table, or further if all then fits.
        room = self.width() - self.natural_width() - 14
        if room < self._label_width * 2 // 3:
            room = max(room, self.width() * 2 // 5)
        self._labels.wanted_width = min(self._label_width, room)
        self.updateGeometries()
        self._spread()
        header = self.horizontalHeader().sizeHint().height()
        self._stub.setGeometry(6, 0, self._labels.wanted_width - 6, header - 4)
        rows = len(self.cells.table.rows)
        self.setFixedHeight(self.height_for(rows if rows <= MOST_ROWS_UNSCROLLED else 16))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.cells.headings:
            self._fit()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        width, rule = self.horizontalHeader().length(), _rule()
        with QPainter(self.viewport()) as painter:
            end = min(self.viewport().height(), len(self.cells.order) * ROW_HEIGHT)
            for bottom in range(ROW_HEIGHT - 1, end, ROW_HEIGHT):
                painter.fillRect(0, bottom, width, 1, rule)

    def selected_figure(self) -> Figure | None:
        index = self.currentIndex()
        if not index.isValid():
            return None
        cell = self.cells.cell(self.cells.order[index.row()], index.column())
        return cell if isinstance(cell, Figure) else None
