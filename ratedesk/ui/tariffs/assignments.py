"""Which class takes which tariff, at present and under each proposal."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QWidget

from ratedesk.errors import InputError
from ratedesk.methods.rates.proposals import INCREMENTAL, proposal_names
from ratedesk.places import Page
from ratedesk.study import tariff_edits as edits
from ratedesk.study.model import Path
from ratedesk.study.names import unused_name
from ratedesk.study.study import Assignment, Study
from ratedesk.study.tariff_edits import PRESENT, assigned_rates
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.entries import Entry, entry_for
from ratedesk.ui.grids import Grid
from ratedesk.ui.input_sheets import InputSheet, Typed
from ratedesk.ui.sheet import LEFT, Role
from ratedesk.ui.tariffs.open_tariff import ask_name, menu_button
from ratedesk.ui.widgets import button, column, label, literal, row


class AssignmentSheet(InputSheet):
    """A row for each class; a column for the present rates, and one for each proposal."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._entry = entry_for(Assignment, "tariff")
        self._rates: dict[str, dict[str, str]] = {}
        self._classes: list[str] = []

    def size(self) -> int:
        return len(self._classes)

    def entry(self, row: int, column: int) -> Entry:
        return self._entry

    def locate(self, path: Path) -> tuple[int, int] | None:
        return None

    def value(self, row: int, column: int) -> Any:
        return list(self._rates.values())[column][self._classes[row]]

    def text(self, row: int, column: int) -> str:
        place = edits.design_of(self.document.study, self.headings[column], self._classes[row])
        return self.value(row, column) + ("" if place is None else " (prices solved)")

    def row_label(self, row: int) -> str:
        return self._classes[row]

    def refresh(self) -> None:
        self._rates = assigned_rates(self.document.study)
        self._classes = list(self._rates[PRESENT])
        self.show_rows(self.arranged(), list(self._rates) if self._classes else [])

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        across = orientation == Qt.Orientation.Horizontal
        if role == Role.DisplayRole and section < len(self.headings if across else self.order):
            return self.headings[section] if across else self._classes[self.order[section]]
        return LEFT if role == Role.TextAlignmentRole else None

    def with_typed(self, typed: Typed) -> Study:
        study = self.document.study
        for (at, across), text in typed.items():
            tariff = self.read(at, across, text)
            study = edits.with_assignment(study, self.headings[across], self._classes[at], tariff)
        return study


class Assignments(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self.grid = document, Grid(AssignmentSheet(document))
        self.grid.view.setEditTriggers(
            self.grid.view.editTriggers() | self.grid.view.EditTrigger.SelectedClicked
        )
        self.add = button("Add proposal…", partial(add_proposal, self, document), "quiet")
        self.more = menu_button("Rename or delete", self._fill_menu)
        classes = button("Edit classes", partial(document.visited.emit, Page.CLASSES), "quiet")
        title = label("Each rate schedule's tariff", "heading", wrap=False)
        note = label(
            "Double-click a cell to choose. Each proposal is compared with the present.",
            "note",
        )
        head = row(title, None, self.add, self.more, classes, spacing=2)
        self.setLayout(column(head, note, self.grid, spacing=4))
        document.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        self.add.setEnabled(bool(self.document.study.classes))
        self.more.setEnabled(len(assigned_rates(self.document.study)) > 1)

    def _fill_menu(self, menu: QMenu) -> None:
        for name in list(assigned_rates(self.document.study))[1:]:
            menu.addAction(literal(f"Rename {name}…"), partial(self.rename, name))
            menu.addAction(literal(f"Delete {name}"), partial(self.delete, name))
            menu.addSeparator()

    def rename(self, old: str) -> None:
        _ask_proposal(self, self.document, "Rename proposal", old, partial(self._rename, old))

    def delete(self, name: str) -> None:
        designed = any(d.proposal == name for d in self.document.study.rate_design.designs)
        question = f"Deleting {name} deletes its rate designs too."
        if not designed or tasks.confirm(self, question, "Delete"):
            self._rename(name, "")

    def _rename(self, old: str, new: str) -> None:
        study = edits.with_proposal_renamed(self.document.study, old, new)
        self.document.commit(study, "Rename proposal" if new else "Delete proposal")


def _taken(study: Study) -> list[str]:
    return [PRESENT, INCREMENTAL, *proposal_names(study)]


def _ask_proposal(
    parent: QWidget, document: Document, title: str, offered: str, take: Callable[[str], None]
) -> None:
    def checked(name: str) -> None:
        others = [other for other in _taken(document.study) if other != offered]
        if not name or unused_name(name, others) != name:
            raise InputError("A proposal needs a name of its own.", "Type another.")
        take(name)

    ask_name(parent, title, offered, checked)


def add_proposal(
    parent: QWidget, document: Document, class_name: str = "", tariff: str = ""
) -> None:
    """In it every class keeps its present tariff, but for the one named."""

    def add(name: str) -> None:
        study = edits.with_proposal(document.study, name)
        if class_name:
            study = edits.with_assignment(study, name, class_name, tariff)
        document.commit(study, "Add proposal")

    offered = unused_name("Proposed", _taken(document.study))
    _ask_proposal(parent, document, "Add proposal", offered, add)


def fill_assign_menu(menu: QMenu, parent: QWidget, document: Document, tariff: str) -> None:
    """A tick for each class that takes the tariff, at present and under each proposal."""
    if not document.study.classes:
        menu.addAction("Add customer classes first…", partial(document.visited.emit, Page.CLASSES))
        return

    def assign(rates: str, class_name: str, name: str) -> None:
        study = edits.with_assignment(document.study, rates, class_name, name)
        document.commit(study, "Assign tariff")

    for rates, tariffs in assigned_rates(document.study).items():
        title = "As the present tariff of" if rates == PRESENT else f"In {rates}, to"
        classes = menu.addMenu(literal(title))
        for class_name, taken in tariffs.items():
            toggle = partial(assign, rates, class_name, "" if taken == tariff else tariff)
            action = classes.addAction(literal(class_name), toggle)
            action.setCheckable(True)
            action.setChecked(taken == tariff)
    classes = menu.addMenu("In a new proposal, to")
    for name in assigned_rates(document.study)[PRESENT]:
        classes.addAction(literal(name), partial(add_proposal, parent, document, name, tariff))
