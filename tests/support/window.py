"""Driving the real window from a test."""

from PySide6.QtCore import QItemSelectionModel, Qt
from PySide6.QtWidgets import QApplication, QPushButton

from ratedesk.ui.document import Document
from ratedesk.ui.forms import Form
from ratedesk.ui.grids import Grid
from support.topics import page_of


def click(parent, text):
    next(button for button in parent.findChildren(QPushButton) if button.text() == text).click()


def pick(box, text):
    """Choose from a drop-down list as the mouse does."""
    place = box.findText(text)
    assert place >= 0, text
    box.setCurrentIndex(place)
    box.textActivated.emit(text)
    box.activated.emit(place)


class Driver:
    """What a user does, by the names on the screen."""

    def __init__(self, window, qtbot):
        self.window, self.qtbot = window, qtbot

    @property
    def study(self):
        return self.window.document.study

    @property
    def page(self):
        return self.window.workspace.page

    def open(self, case):
        self.window.show_document(Document(case.study, case.store))
        return self.settle()

    def visit(self, topic):
        self.window.visit(page_of(topic))
        return self.settle()

    def settle(self, everything=False):
        """Wait until the open page and the revenue bar show the study as it stands."""
        calculator = self.window.workspace.calculator
        self.qtbot.waitUntil(
            lambda: (
                calculator.done
                if everything
                else calculator.topic in calculator.outcomes and calculator.bar is not None
            ),
            timeout=120_000,
        )
        return self.page

    def section(self, title):
        number = [section.heading for section, _ in self.page.sections].index(title)
        if self.page.tabs:
            self.page.tabs.setCurrentIndex(number)
        return self.page.sections[number][1]

    def grid(self, title):
        widget = self.section(title)
        return widget if isinstance(widget, Grid) else widget.findChild(Grid)

    def type_in_cell(self, grid, row, column, text):
        view = grid.view
        index = view.model().index(row, column)
        view.setCurrentIndex(index)
        view.edit(index)
        editor = view.indexWidget(index)
        line = editor.lineEdit() if hasattr(editor, "lineEdit") else editor
        line.setText(text)
        self.qtbot.keyClick(editor, Qt.Key.Key_Return)
        self.settle()

    def paste(self, grid, row, column, text):
        QApplication.clipboard().setText(text)
        grid.view.selectionModel().setCurrentIndex(  # whatever key Qt thinks is still held
            grid.view.model().index(row, column), QItemSelectionModel.SelectionFlag.ClearAndSelect
        )
        self.qtbot.keyClick(grid.view, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
        self.settle()

    def type_in_form(self, field, text):
        form = next(form for form in self.page.findChildren(Form) if field in form.editors)
        editor = form.editors[field]
        editor.selectAll()
        self.qtbot.keyClick(editor, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(editor, text)
        self.qtbot.keyClick(editor, Qt.Key.Key_Return)
        self.settle()
        return form

    def editor(self, field):
        return next(f.editors[field] for f in self.page.findChildren(Form) if field in f.editors)

    def choose(self, box, text):
        pick(box, text)
        self.settle()

    def choose_in_form(self, field, text):
        self.choose(self.editor(field), text)

    def press(self, text):
        click(self.page, text)
        self.settle()

    def card(self, exhibit_id):
        card = next(c for key, c in self.page.results.cards.items() if key[0] == exhibit_id)
        card.draw()
        return card

    def shown(self, exhibit_id, row_label):
        """The texts across the first row with this label."""
        cells = self.card(exhibit_id).view.cells
        row = [row.label for row in cells.table.rows].index(row_label)
        return [cells.text(row, column) for column in range(cells.columnCount())]
