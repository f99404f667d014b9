"""A spreadsheet's keys for a sheet of inputs: typing, pasting, filling down and deleting."""

import csv
from collections.abc import Sequence
from typing import TypeGuard

from PySide6.QtCore import (
    QAbstractItemModel,
    QEvent,
    QModelIndex,
    QObject,
    Qt,
    Signal,
)
from PySide6.QtGui import QKeyEvent, QKeySequence, QMouseEvent
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QComboBox,
    QLineEdit,
    QMenu,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from ratedesk.errors import some
from ratedesk.study.references import NAMED_LISTS, names_of, parts_that_name
from ratedesk.ui import tasks
from ratedesk.ui.clipboard import clipboard_rows
from ratedesk.ui.input_sheets import InputSheet, RecordSheet, Typed
from ratedesk.ui.sheet import Index, Role, Sheet
from ratedesk.ui.sheet_view import SheetView

_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


def shrinks(sheet: Sheet) -> TypeGuard[RecordSheet]:
    return isinstance(sheet, RecordSheet) and sheet.shrinks


class _Editors(QStyledItemDelegate):
    entered = Signal()

    def __init__(self, view: "GridView") -> None:
        super().__init__(view)
        self.sheet = view.inputs

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        entry = self.sheet.entry(self.sheet.order[index.row()], index.column())
        choices = entry.choices(self.sheet.document.study)
        if choices is None:
            return QLineEdit(parent)
        box = QComboBox(parent)
        box.setEditable(True)
        box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        box.addItems(choices)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 28)
        box.activated.connect(lambda: self.commitData.emit(box))
        return box

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        line = editor.lineEdit() if isinstance(editor, QComboBox) else editor
        if isinstance(line, QLineEdit):
            line.setText(index.data(Role.EditRole))
            line.selectAll()

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        text = editor.currentText() if isinstance(editor, QComboBox) else editor.property("text")
        model.setData(index, text)

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        if pressed and isinstance(event, QKeyEvent) and event.key() in _ENTER:
            self.commitData.emit(editor)
            self.closeEditor.emit(editor, QAbstractItemDelegate.EndEditHint.NoHint)
            self.entered.emit()
            return True
        return super().eventFilter(editor, event)


class GridView(SheetView):
    def __init__(self, sheet: InputSheet) -> None:
        super().__init__(sheet)
        self.inputs = sheet
        self._tabbed_from: int | None = None
        """Where a run of Tabs began: Enter goes back to that column, as in a spreadsheet."""
        editors = _Editors(self)
        editors.entered.connect(self.step_down)
        self.setItemDelegate(editors)

    def step_down(self) -> None:
        here = self.currentIndex()
        across = here.column() if self._tabbed_from is None else self._tabbed_from
        below = here.sibling(here.row() + 1, across)
        if below.isValid() and self.inputs.bad_cell is None:
            self.setCurrentIndex(below)
            self._tabbed_from = None

    def moveCursor(self, action: SheetView.CursorAction, keys: Qt.KeyboardModifier) -> QModelIndex:
        here, there = self.currentIndex(), super().moveCursor(action, keys)
        if action != SheetView.CursorAction.MoveNext or not here.isValid():
            self._tabbed_from = None
        elif there.row() < here.row():
            return here  # from the last cell, typing on would overwrite the first row
        elif there.row() > here.row():
            self._tabbed_from = None
        elif self._tabbed_from is None:
            self._tabbed_from = here.column()
        return there

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        """Tab stays on an entry that was refused, as Enter does."""
        refused = self.inputs.bad_cell is not None
        super().closeEditor(editor, QAbstractItemDelegate.EndEditHint.NoHint if refused else hint)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._tabbed_from = None
        super().mousePressEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        control = event.modifiers() & Qt.KeyboardModifier.ControlModifier
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        elif event.matches(QKeySequence.StandardKey.Cut):
            self.copy()
            self.clear_cells()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.clear_cells()
        elif control and event.key() == Qt.Key.Key_D:
            self.fill_down()
        elif control and event.key() == Qt.Key.Key_Minus:
            self.delete_rows()
        elif event.key() in _ENTER:
            self.step_down()
        else:
            super().keyPressEvent(event)

    def paste(self) -> None:
        try:
            block = clipboard_rows()
        except csv.Error:
            self.inputs.refused.emit("The clipboard does not hold rows and columns of text.")
            return
        rows, columns = self.selected_cells()
        if not block or not self.sheet.order or not self.sheet.headings:
            return
        if len(block) == len(block[0]) == 1 and rows:
            self._fill(dict.fromkeys(columns, block[0][0]), rows, "Paste")
            return
        top, left = (rows[0], columns[0]) if rows else (len(self.sheet.order) - 1, 0)
        headings = [heading.replace("\n", " ").casefold() for heading in self.sheet.headings[left:]]
        pairs = zip(block[0], headings, strict=False)
        if all(cell.casefold() in (title, title.split(" (")[0]) for cell, title in pairs):
            block = block[1:]
        size, grows = self.sheet.size(), getattr(self.sheet, "grows", False)
        targets = [r for r in self.sheet.order[top:] if r < size]
        targets += range(size, size + len(block) * grows)
        wide = any(cell.strip() for cells in block for cell in cells[len(headings) :])
        if wide or len(block) > len(targets):
            self.inputs.refused.emit(
                f"What was copied has too many {'columns' if wide else 'rows'} to fit here. "
                "Copy less, or paste it further up and to the left."
            )
            return
        typed: Typed = {
            (target, left + offset): cell
            for target, cells in zip(targets, block, strict=False)
            for offset, cell in enumerate(cells[: len(headings)])
        }
        self.inputs.enter(typed, "Paste")

    def _fill(self, texts: dict[int, str], rows: Sequence[int], what: str) -> None:
        order = self.sheet.order
        self.inputs.enter({(order[r], c): text for r in rows for c, text in texts.items()}, what)

    def fill_down(self) -> None:
        rows, columns = self.selected_cells()
        if len(rows) > 1:
            first = self.sheet.order[rows[0]]
            kept = [r for r in rows[1:] if self.sheet.order[r] < self.sheet.size()]
            self._fill({c: self.sheet.copied(first, c) for c in columns}, kept, "Fill down")

    def clear_cells(self) -> None:
        rows, columns = self.selected_cells()
        if len(columns) == len(self.sheet.headings) > 1 and shrinks(self.sheet):
            self.delete_rows()
        else:
            self._fill(dict.fromkeys(columns, ""), rows, "Clear")

    def delete_rows(self) -> None:
        rows = [self.sheet.order[r] for r in self.selected_cells()[0]]
        if shrinks(self.sheet) and self._may_delete(self.sheet, rows):
            self.sheet.remove(rows)

    def _may_delete(self, sheet: RecordSheet, rows: Sequence[int]) -> bool:
        """Ask first if other pages name these classes, tariffs or series."""
        kind = next((k for k, field in NAMED_LISTS.items() if sheet.place() == (field,)), None)
        if kind is None:
            return True
        study = sheet.document.study
        names = [name for at, name in enumerate(names_of(study, kind)) if at in rows]
        parts = "\n".join(parts_that_name(study, kind, names))
        question = f"Delete {some(names)}? Used in:\n\n{parts}"
        return not parts or tasks.confirm(self, question, "Delete")

    def add_menu_items(self, menu: QMenu) -> None:
        super().add_menu_items(menu)
        menu.addAction("Paste\tCtrl+V", self.paste)
        menu.addAction("Fill down\tCtrl+D", self.fill_down)
        menu.addAction("Clear\tDel", self.clear_cells)
        if shrinks(self.sheet):
            menu.addAction("Delete rows\tCtrl+-", self.delete_rows)
