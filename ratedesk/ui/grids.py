"""Editable grids that behave like a spreadsheet."""

from typing import cast

from PySide6.QtCore import (
    QSize,
    QTimer,
    Signal,
)
from PySide6.QtGui import QResizeEvent, QShowEvent
from PySide6.QtWidgets import (
    QLayout,
    QLineEdit,
    QWidget,
)

from ratedesk.figures import Figure
from ratedesk.places import Page
from ratedesk.study.model import Path
from ratedesk.ui.grid_view import GridView, shrinks
from ratedesk.ui.input_sheets import InputSheet, RecordSheet
from ratedesk.ui.sheet_view import SheetView
from ratedesk.ui.widgets import button, column, error_label, label, row, say

_FILTER_FROM_ROWS = 12


class Grid(QWidget):
    """A sheet with its filter, its row count and the reason for a refusal."""

    selected = Signal(int)
    """The index of the record under the cursor."""
    most_rows = 20
    """It asks for the height of its rows, up to this many."""

    def __init__(self, sheet: InputSheet) -> None:
        super().__init__()
        self.sheet, self.view, self.message = sheet, GridView(sheet), error_label()
        self.filter = QLineEdit(placeholderText="Filter rows", clearButtonEnabled=True)
        self.filter.setAccessibleName("Filter rows")
        self.filter.setMaximumWidth(200)
        self.filter.textChanged.connect(sheet.filter)
        self.filter.textChanged.connect(self._count)
        self._summary = label(role="note", wrap=False)
        self._summary.setMinimumWidth(1)
        self._delete = button("Delete rows", self.view.delete_rows, "quiet")
        footer = row(self._summary, None, self.filter, self._delete)
        self.setLayout(column(self.view, self.message, footer, spacing=4))
        self._delete.setVisible(shrinks(sheet))
        sheet.refused.connect(self._explain)
        sheet.document.changed.connect(self._changed)
        self.view.selectionModel().currentChanged.connect(self._moved)
        self.refresh()

    def _changed(self) -> None:
        self.sheet.bad_cell = None
        say(self.message, "")
        self.refresh()

    def _explain(self, reason: str) -> None:
        say(self.message, reason)
        self.view.viewport().update()
        self.updateGeometry()

    def refresh(self) -> None:
        here = self.view.currentIndex()
        at, across = here.row(), here.column()
        self.sheet.refresh()
        if at >= 0 and not self.view.currentIndex().isValid():
            self.view.setCurrentIndex(self.sheet.index(min(at, len(self.sheet.order) - 1), across))
        self._count()
        self._unfitted = True
        if self.isVisible():  # measuring the grids of other tabs and pages would slow every edit
            self._fit()

    def _fit(self) -> None:
        self._unfitted = False
        self.view.fit_columns()
        self.updateGeometry()

    def showEvent(self, event: QShowEvent) -> None:
        if self._unfitted:
            self._fit()
        super().showEvent(event)

    def _count(self) -> None:
        size = self.sheet.size()
        self.filter.setVisible(size >= _FILTER_FROM_ROWS or bool(self.sheet.wanted))
        self._delete.setEnabled(size > 0)
        if not isinstance(self.sheet, RecordSheet):
            say(
                self._summary,
                "" if self.sheet.headings else f"Add customer classes under {Page.CLASSES}.",
            )
        elif self.sheet.wanted or len(self.sheet.order) < size:
            self._summary.setText(f"{sum(r < size for r in self.sheet.order):,} of {size:,} rows")
        elif size:
            self._summary.setText(f"{size:,} row{'s' * (size > 1)}")
        else:
            self._summary.setText(
                "Type or paste into the + row." if self.sheet.grows else "None yet"
            )

    def current_record(self) -> int | None:
        """The index of the record under the cursor, if it is on one."""
        at = self.view.currentIndex().row()
        on_row = 0 <= at < len(self.sheet.order) and self.sheet.order[at] < self.sheet.size()
        return self.sheet.order[at] if on_row else None

    def _moved(self) -> None:
        record = self.current_record()
        if record is not None:
            self.selected.emit(record)
            if self.view.hasFocus():
                self.sheet.document.pointed.emit(self._figure)

    def _figure(self) -> Figure | None:
        record, across = self.current_record(), self.view.currentIndex().column()
        if record is None or not self.sheet.entry(record, across).is_number:
            return None
        try:
            return self.sheet.document.case().optional(*self.sheet.path(record, across))
        except LookupError:
            return None

    def reveal(self, path: Path) -> QWidget | None:
        """Put the cursor on this input, if the grid has it."""
        cell = self.sheet.locate(path)
        if cell is None or cell[0] >= self.sheet.size():
            return None
        self.filter.clear()
        index = self.sheet.index(self.sheet.order.index(cell[0]), cell[1])
        self.view.setCurrentIndex(index)
        self.view.scrollTo(index, SheetView.ScrollHint.PositionAtCenter)
        return self.view

    def sizeHint(self) -> QSize:
        rows = min(max(len(self.sheet.order), 1), self.most_rows)
        layout = cast(QLayout, self.layout())
        rest = layout.sizeHint().height() - self.view.sizeHint().height()
        if self.message.text():
            rest += self.message.heightForWidth(self.width()) - self.message.sizeHint().height()
        return QSize(320, self.view.height_for(rows) + rest)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():  # it may gain or lose its scroll bar
            QTimer.singleShot(0, self, self.updateGeometry)

    def hasHeightForWidth(self) -> bool:
        return False
