"""The rows behind every table in the window, sorted and filtered as in a spreadsheet."""

import textwrap
from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)

from ratedesk.export.html_table import CopiedRow

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
NO_PARENT = QModelIndex()
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
ROW_HEIGHT = 24


class Sheet(QAbstractTableModel):
    """Rows seen through a sort and a filter, which change the view and never the study."""

    rearranged = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.headings: list[str] = []
        self.order: list[int] = []
        self.sorting: tuple[int, bool] | None = None
        self.wanted = ""

    def size(self) -> int:
        raise NotImplementedError

    def value(self, row: int, column: int) -> Any:
        raise NotImplementedError

    def text(self, row: int, column: int) -> str:
        raise NotImplementedError

    def copied(self, row: int, column: int) -> str:
        return self.text(row, column)

    def row_label(self, row: int) -> str:
        return ""

    def label_heading(self) -> str:
        return ""

    def copied_row(self, row: int, columns: Sequence[int], *, labelled: bool = False) -> CopiedRow:
        label = [self.row_label(row)] * labelled
        plain, shown = ([text(row, n) for n in columns] for text in (self.copied, self.text))
        return CopiedRow(label + plain, label + shown)

    def sortable(self, row: int) -> bool:
        return True

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return len(self.order)

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return len(self.headings)

    def arranged(self) -> list[int]:
        rows = list(range(self.size()))
        columns = range(len(self.headings))
        if self.wanted:
            words = self.wanted.casefold().split()
            lines = (
                " ".join([self.row_label(r), *(self.text(r, c) for c in columns)]) for r in rows
            )
            folded = map(str.casefold, lines)
            rows = [r for r, line in enumerate(folded) if all(word in line for word in words)]
        if self.sorting and self.sorting[0] in columns:
            column, descending = self.sorting
            # Headings and totals stay put, and the rows between them are sorted.
            start = 0
            for end in [*(n for n, r in enumerate(rows) if not self.sortable(r)), len(rows)]:
                rows[start:end] = sorted(
                    rows[start:end], key=lambda r: _key(self.value(r, column)), reverse=descending
                )
                start = end + 1
        return rows

    def show_rows(self, order: list[int], headings: list[str]) -> None:
        """Repaint in place if the shape is the same, so that the selection survives an edit."""
        if (len(order), headings) != (len(self.order), self.headings):
            self.beginResetModel()
            self.order, self.headings = order, headings
            self.endResetModel()
        elif order:
            self.order = order
            self.dataChanged.emit(self.index(0, 0), self.index(len(order) - 1, len(headings) - 1))
            self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, len(order) - 1)

    def rearrange(self) -> None:
        self.show_rows(self.arranged(), self.headings)
        self.rearranged.emit()

    def filter(self, wanted: str) -> None:
        self.wanted = wanted
        self.rearrange()


def _key(value: Any) -> tuple[int, float, str]:
    if isinstance(value, int | float):
        return 0, value, ""
    return (1, 0, str(value).casefold()) if value else (2, 0, "")


def heading_alignment(*, numbers: bool) -> Qt.AlignmentFlag:
    side = Qt.AlignmentFlag.AlignRight if numbers else Qt.AlignmentFlag.AlignLeft
    return side | Qt.AlignmentFlag.AlignBottom


def wrapped(title: str, width: int = 16) -> str:
    width = max(width, len(title) // 3 + 4)
    return "\n".join(textwrap.wrap(title, width, break_long_words=False, break_on_hyphens=False))
