"""Finding amounts that a window shows only in part."""

import re

from PySide6.QtWidgets import QLabel, QLineEdit, QPushButton, QTableView, QWidget

AMOUNT = re.compile(r"[-−(]*\$?\d[\d,.]*[)%]?(/\S+)?")


def cut_amounts(parent):
    """Of what is in view. Qt's own style says how much room a cell's text takes."""
    for widget in parent.findChildren(QWidget):
        if isinstance(widget, QTableView) and widget.isVisible():
            yield from (f"{widget.accessibleName()} cuts {text}" for text in _cut_cells(widget))
        elif isinstance(widget, QLabel | QLineEdit | QPushButton) and widget.isVisible():
            room = widget.width() - 14 * isinstance(widget, QLineEdit)
            words = widget.text().split()
            for amount in filter(AMOUNT.fullmatch, words):
                alone = not isinstance(widget, QLineEdit) or len(words) == 1
                if alone and widget.fontMetrics().horizontalAdvance(amount) > room:
                    yield f"a {type(widget).__name__} cuts {amount}"


def _cut_cells(view):
    model, top, edge = view.model(), max(view.rowAt(0), 0), view.viewport().width()
    rows = range(top, min(model.rowCount(), top + view.viewport().height() // 24 + 1))
    for column in range(model.columnCount()):
        cells = [model.index(row, column) for row in rows]
        amounts = [cell for cell in cells if AMOUNT.fullmatch(str(cell.data()))]
        if amounts and not view.isColumnHidden(column):
            cell = max(amounts, key=lambda cell: view.fontMetrics().horizontalAdvance(cell.data()))
            left, width = view.columnViewportPosition(column), view.columnWidth(column)
            at_edge = left < edge < left + width and cell.data().startswith(("$", "($"))
            if view.sizeHintForIndex(cell).width() > width - view.showGrid() or at_edge:
                yield cell.data()
