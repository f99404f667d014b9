"""The scenarios, the changes of the one selected, and what is done with it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path as FilePath
from typing import cast

from PySide6.QtWidgets import QBoxLayout, QDialog, QFormLayout, QInputDialog, QLineEdit, QWidget

from ratedesk.errors import InputError
from ratedesk.figures import Figure
from ratedesk.places import Page
from ratedesk.progress import Progress
from ratedesk.storage.study_file import SUFFIX
from ratedesk.study.differences import differences
from ratedesk.study.model import Path
from ratedesk.study.study import Study
from ratedesk.study.variants import promoted, scenario_names, untitled, with_compared, with_scenario
from ratedesk.study.viewing import viewed_as
from ratedesk.topics.rates import scenarios as topic
from ratedesk.ui import tasks
from ratedesk.ui.declared import Supplied
from ratedesk.ui.document import Document
from ratedesk.ui.entries import entry_for
from ratedesk.ui.grids import Grid
from ratedesk.ui.input_sheets import RecordSheet
from ratedesk.ui.panels.change_sheet import ChangeSheet
from ratedesk.ui.widgets import DropDown, button, column, error_label, label, row, say

_COMPARABLE = f"Studies and workbooks (*{SUFFIX} *{SUFFIX}.bak *.xlsx *.xlsm)"


class NewScenario(QDialog):
    def __init__(self, parent: QWidget, document: Document, *, ordered: bool) -> None:
        super().__init__(parent)
        self.setWindowTitle("Enter the ordered revenue" if ordered else "New scenario")
        self.setMinimumWidth(420)
        self.document, self.ordered = document, ordered
        self.name, self.start = QLineEdit("Ordered" if ordered else ""), DropDown()
        self.name.setPlaceholderText("Such as Staff or Settlement")
        self.start.addItems(scenario_names(document.study))
        self.revenue, self.message = QLineEdit(), error_label()
        form = QFormLayout()
        form.addRow("Name", self.name)
        form.addRow("Start from", self.start)
        about = "It opens on the revenue requirement. Edit any page, and the edits are kept in it."
        if ordered:
            form.addRow("Revenue from rates ($)", self.revenue)
            about = "The year's whole revenue, not the increase. Targets and rates follow it."
        self.confirm = button("Create", self._create, "primary")
        self.confirm.setDefault(True)
        buttons = row(None, self.confirm, button("Cancel", self.reject))
        self.setLayout(column(label(about, "muted"), form, self.message, buttons, margin=18))
        (self.revenue if ordered else self.name).setFocus()

    def _create(self) -> None:
        study, name = self.document.study, self.name.text().strip()
        try:
            revenue = entry_for(Study, "revenue_requirement").read(self.revenue.text(), study)
            if self.ordered and revenue is None:
                raise InputError("Type the revenue that the commission ordered.")
            study = with_scenario(study, name, self.start.currentText(), revenue)
        except InputError as error:
            say(self.message, str(error))
            return
        self.document.commit(study, f"Add the scenario {name}")
        self.accept()


class Changes(Grid):
    """The changes of one scenario at a time."""

    def __init__(self, document: Document) -> None:
        chosen = DropDown()

        def place() -> Path | None:
            index = chosen.currentIndex()
            return ("scenarios", index, "changes") if index >= 0 else None

        sheet = ChangeSheet(document, place)
        super().__init__(sheet)
        self.document, self.chosen, self._changes = document, chosen, sheet
        chosen.setAccessibleName("Scenario")
        chosen.setMinimumWidth(180)
        note = label("Open the scenario to change any other input.", "note")
        top = row(chosen, note)
        top.setStretch(1, 1)
        cast(QBoxLayout, self.layout()).insertLayout(0, top)
        chosen.currentIndexChanged.connect(self.refresh)
        document.changed.connect(self._list)
        self._list()

    def _list(self) -> None:
        names, index = scenario_names(self.document.base)[1:], self.chosen.currentIndex()
        if names != [self.chosen.itemText(n) for n in range(self.chosen.count())]:
            added = len(names) > self.chosen.count() > 0
            self.chosen.clear()
            self.chosen.addItems(names)
            self.chosen.setCurrentIndex(min(len(names) if added else max(index, 0), len(names) - 1))

    def _figure(self) -> Figure | None:
        row = self.current_record()
        return None if row is None else self._changes.figure(row, self.view.currentIndex().column())

    def reveal(self, path: Path) -> QWidget | None:
        if path[0] != "scenarios":
            return None
        self.document.open_scenario("")
        self.chosen.setCurrentIndex(int(path[1]))
        return super().reveal(path)


def compare_with_file(parent: QWidget, document: Document, chosen: FilePath | None = None) -> None:
    """Another study, or an edited workbook, becomes a scenario."""
    from ratedesk.export.other_file import is_workbook, read_other

    path = chosen or tasks.choose_file(
        parent, "Compare with a study or an edited workbook", _COMPARABLE
    )
    if path is None:
        return
    base = document.base
    found = tasks.run_task(
        parent, "Reading", lambda progress: read_other(base, document.store, path, "", progress)
    )
    if found is None:
        return
    name = found.study.base_name
    if found.study.scenarios and not is_workbook(path):
        names = scenario_names(found.study)
        question = f"Which case of {path.name}?"
        name, named = QInputDialog.getItem(parent, "Compare", question, names, editable=False)
        if not named:
            return

    def compared(progress: Progress) -> Study:
        theirs = untitled(found.study, name).changed(name=base.name)
        other = found._replace(study=viewed_as(theirs, base))
        same = not any(differences(untitled(base, found.start), other.study))
        return base if same and not found.left_out else with_compared(base, path, other)

    if (study := tasks.run_task(parent, "Comparing", compared)) is base:
        tasks.ask(parent, f"{path.name} has the same inputs as {found.start}.")
    elif study is not None:
        document.open_scenario("")
        document.commit(study, f"Compare with {path.name}")
        document.visited.emit(Page.SCENARIOS)
        document.announced.emit(f"{path.name} is now the scenario {study.scenarios[-1].name}.")


def supply(document: Document) -> Supplied:
    changes = Changes(document)
    scenarios = Grid(RecordSheet(document, topic.SCENARIOS))
    scenarios.selected.connect(changes.chosen.setCurrentIndex)

    def follow(index: int) -> None:
        if 0 <= index < scenarios.sheet.size() and scenarios.current_record() != index:
            scenarios.reveal(("scenarios", index, "name"))

    last_open = ""

    def come_back() -> None:
        """To the scenario that was open, whose row was away in the meantime."""
        nonlocal last_open
        if last_open and not document.scenario:
            changes.chosen.setCurrentText(last_open)
        last_open = document.scenario
        follow(changes.chosen.currentIndex())

    changes.chosen.currentIndexChanged.connect(follow)
    document.changed.connect(come_back)
    follow(changes.chosen.currentIndex())

    def on_chosen(work: Callable[[QWidget, str], None], parent: QWidget) -> None:
        try:
            if not changes.chosen.currentText():
                raise InputError("There is no scenario yet.", "Make one with New scenario.")
            work(parent, changes.chosen.currentText())
        except InputError as error:
            tasks.show_error(parent, error)

    def edit(parent: QWidget, name: str) -> None:
        document.open_scenario(name)
        study = document.study
        document.visited.emit(Page.REQUIREMENT if study.cost_of_service.accounts else Page.LEDGER)

    def promote(parent: QWidget, name: str) -> None:
        old = document.study.base_name
        document.commit(promoted(document.study, name), f"Make {name} the base")
        document.announced.emit(f"{name} is now the base, and {old} is a scenario.")

    def new(parent: QWidget, *, ordered: bool) -> None:
        if tasks.run_dialog(NewScenario(parent, document, ordered=ordered)) and not ordered:
            changes.chosen.setCurrentIndex(changes.chosen.count() - 1)
            on_chosen(edit, parent)

    return {
        topic.LIST_PANEL: scenarios,
        topic.CHANGES_PANEL: changes,
        topic.OPEN: partial(on_chosen, edit),
        topic.PROMOTE: partial(on_chosen, promote),
        topic.NEW: partial(new, ordered=False),
        topic.COMPARE: lambda parent: compare_with_file(parent, document),
        topic.ORDERED: partial(new, ordered=True),
    }
