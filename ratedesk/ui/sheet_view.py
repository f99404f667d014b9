"""A Sheet on screen: columns that fit their amounts, the sum of a selection, and copying."""

import math
from collections.abc import Callable, Collection
from itertools import accumulate
from typing import Any

from PySide6.QtCore import (
    QItemSelectionRange,
    QPoint,
    Qt,
)
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence, QResizeEvent, QStatusTipEvent
from PySide6.QtWidgets import QHeaderView, QMenu, QTableView

from ratedesk.figures.text import format_number
from ratedesk.ui.clipboard import copy_table, titles_row
from ratedesk.ui.sheet import RIGHT, ROW_HEIGHT, Role, Sheet, heading_alignment

_MEASURED_ROWS = 40
_AS_ZEROS = str.maketrans("123456789", "0" * 9)
_WIDEST = 420
_NARROWEST_TEXT = 240
_MOST_SUMMED = 200_000


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


class SheetView(QTableView):
    def __init__(self, sheet: Sheet) -> None:
        super().__init__()
        self.sheet = sheet
        self._widths: list[int] = []
        self._uncut: list[int] = []
        self.squeezed: Callable[[list[int], int], list[int]] = lambda widths, room: widths
        """The columns' widths, from those that they want and the room that there is."""
        self.setModel(sheet)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.fix_row_heights()
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().sectionClicked.connect(self.sort_by)
        self.selectionModel().selectionChanged.connect(self._foot)
        self.verticalScrollBar().valueChanged.connect(self._widen)
        sheet.rearranged.connect(self._widen)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._menu)

    def _ranges(self) -> list[QItemSelectionRange]:
        selection = self.selectionModel().selection()
        return [selection.at(number) for number in range(selection.count())]

    def _foot(self) -> None:
        """Add up what is selected, as a spreadsheet's status bar does."""
        sheet, ranges = self.sheet, self._ranges()
        if sum(r.width() * r.height() for r in ranges) > _MOST_SUMMED:
            ranges = []
        cells = {
            (row, column)
            for r in ranges
            for row in sheet.order[r.top() : r.bottom() + 1]
            for column in range(r.left(), r.right() + 1)
            if row < sheet.size()
        }
        numbers = {cell: v for cell in cells if _is_number(v := sheet.value(*cell))}
        footing = ""
        if len(numbers) > 1:
            total = math.fsum(numbers.values())
            shares = all(sheet.text(*cell).endswith("%") for cell in numbers)
            shown = [
                format_number(value, "%" if shares else "", 5 if 0 < abs(value) < 1 - shares else 2)
                for value in (total, total / len(numbers))
            ]
            footing = f"Count {len(numbers):,}    Sum {shown[0]}    Average {shown[1]}"
        QGuiApplication.sendEvent(self, QStatusTipEvent(footing))

    def fix_row_heights(self) -> None:
        self.verticalHeader().setMinimumSectionSize(ROW_HEIGHT)
        self.verticalHeader().setDefaultSectionSize(ROW_HEIGHT)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)

    def natural_width(self) -> int:
        return sum(self._widths)

    def sort_by(self, column: int) -> None:
        """Ascending, then descending, then as entered."""
        steps = {(column, False): (column, True), (column, True): None}
        sorting = self.sheet.sorting = steps.get(self.sheet.sorting or (-1, False), (column, False))
        order = (
            Qt.SortOrder.AscendingOrder if sorting and sorting[1] else Qt.SortOrder.DescendingOrder
        )
        self.horizontalHeader().setSortIndicatorShown(sorting is not None)
        self.horizontalHeader().setSortIndicator(column, order)
        self.sheet.rearrange()

    def fit_columns(self) -> None:
        """Measure the rows in view and at both ends; Qt's own way measures a thousand."""
        order = self.sheet.order
        self._fit_to(self._measured({*order[:_MEASURED_ROWS], *order[-3:], *self._rows_in_view()}))

    def _rows_in_view(self) -> list[int]:
        top = self.verticalScrollBar().value()  # it scrolls by rows
        return self.sheet.order[top : top + self.viewport().height() // ROW_HEIGHT + 2]

    def _widen(self) -> None:
        """A longer amount that comes into view gets its room."""
        if self.isVisible() and len(self._uncut) == len(self.sheet.headings):
            wanted = list(map(max, self._uncut, self._measured(self._rows_in_view())))
            if wanted != self._uncut:
                self._fit_to(wanted)

    def _measured(self, rows: Collection[int]) -> list[int]:
        sheet, advance = self.sheet, self.fontMetrics().horizontalAdvance
        widths = []
        for column, heading in enumerate(sheet.headings):
            # Digits are of one width and brackets are narrow, so amounts are measured by shape.
            shapes = {sheet.text(row, column).translate(_AS_ZEROS) for row in rows}
            longest = sorted(shapes, key=lambda text: (len(text), text))[-6:]
            widest = max(map(advance, (*heading.split("\n"), *longest)))
            widths.append(max(int(widest * 1.04) + 18, 56))
        return widths

    def _fit_to(self, widths: list[int]) -> None:
        self._uncut, self._widths = widths, [min(width, _WIDEST) for width in widths]
        self._spread()

    def _spread(self) -> None:
        widths = list(self.squeezed(self._widths, self.viewport().width()))
        spare = max(self.viewport().width() - sum(widths), 0)
        for column, uncut in enumerate(self._uncut):  # text that was cut has first call on it
            more = min(max(uncut - _WIDEST, 0), spare)
            widths[column], spare = widths[column] + more, spare - more
        for column, width in enumerate(self._ending_whole(widths)):
            self.setColumnWidth(column, width + min(spare // len(self._widths), 150))

    def _holds_numbers(self, column: int) -> bool:
        side = self.sheet.headerData(column, Qt.Orientation.Horizontal, Role.TextAlignmentRole)
        return side in (RIGHT, heading_alignment(numbers=True))

    def _ending_whole(self, widths: list[int]) -> list[int]:
        """An amount that the edge cut would read as a smaller one.

        A long text before it gives way, or else it goes wholly beyond the edge.
        """
        room = self.viewport().width()
        cut = sum(end <= room for end in accumulate(widths))
        if not (0 < cut < min(len(widths), len(self.sheet.headings)) and self._holds_numbers(cut)):
            return widths
        lacking = sum(widths[: cut + 1]) - room
        for n in reversed(range(cut)):
            if widths[n] - lacking >= _NARROWEST_TEXT and not self._holds_numbers(n):
                return [*widths[:n], widths[n] - lacking, *widths[n + 1 :]]
        each, odd = divmod(room - sum(widths[:cut]), cut)
        return [w + (each + (n < odd) if n < cut else 0) for n, w in enumerate(widths)]

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._spread()
        if event.size().height() > max(event.oldSize().height(), _MEASURED_ROWS * ROW_HEIGHT):
            self._widen()

    def height_for(self, rows: int) -> int:
        overflows = sum(self._widths) > self.viewport().width()
        bar = self.horizontalScrollBar().sizeHint().height() if overflows else 0
        return self.horizontalHeader().sizeHint().height() + rows * ROW_HEIGHT + bar + 2

    def selected_cells(self) -> tuple[list[int], list[int]]:
        """The rows and the columns of the view that the selection touches."""
        ranges = self._ranges()
        rows = {row for r in ranges for row in range(r.top(), r.bottom() + 1)}
        columns = {column for r in ranges for column in range(r.left(), r.right() + 1)}
        return sorted(rows), sorted(columns)

    def copy(self) -> None:
        rows, columns = self.selected_cells()
        shown = [self.sheet.order[row] for row in rows if self.sheet.order[row] < self.sheet.size()]
        copy_table([self.sheet.copied_row(row, columns) for row in shown])

    def copy_all(self) -> None:
        sheet, columns = self.sheet, range(len(self.sheet.headings))
        shown = [row for row in sheet.order if row < sheet.size()]
        labelled = any(map(sheet.row_label, shown))
        titles = [sheet.label_heading()] * labelled + [h.replace("\n", " ") for h in sheet.headings]
        rows = (sheet.copied_row(row, columns, labelled=labelled) for row in shown)
        copy_table([titles_row(titles), *rows])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def add_menu_items(self, menu: QMenu) -> None:
        menu.addAction("Copy\tCtrl+C", self.copy)
        menu.addAction("Copy all, with headings", self.copy_all)

    def _menu(self, at: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.add_menu_items(menu)
        menu.popup(self.viewport().mapToGlobal(at))
