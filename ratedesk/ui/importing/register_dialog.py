"""The import of a billing register: its columns, its totals, and the schedule of each rate code."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QWidget

from ratedesk.errors import InputError, without_flags
from ratedesk.importers.meters.opening import open_sources
from ratedesk.importers.register.columns import IGNORE, Layout, Question, RegisterOptions
from ratedesk.importers.register.keeping import keep_register
from ratedesk.importers.register.matching import is_register
from ratedesk.importers.register.netting import Register, read_register
from ratedesk.importers.register.roles import ROLES
from ratedesk.importers.register.rows import sheets_of
from ratedesk.importers.tables.header import Column
from ratedesk.methods.metering.register import (
    last_full_year,
    register_in,
    with_register,
)
from ratedesk.places import Page
from ratedesk.progress import Progress
from ratedesk.study.study import Study
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.importing.frames import STOPPED, PreviewDialog
from ratedesk.ui.importing.previews import Cells, CellView, file_cells
from ratedesk.ui.importing.register_choices import RegisterChoices
from ratedesk.ui.widgets import DropDown, label, say

_TOTALS = {
    "Bills": ",.0f",
    "kWh": ",.0f",
    "Received kWh": ",.0f",
    "Billed kW": ",.1f",
    "Billed amount": ",.2f",
    "Adjustment": ",.2f",
}


def wants_register(parent: QWidget, path: Path) -> bool:
    """Asks, if what was chosen as meter data holds a billing system's bills."""

    def look(progress: Progress) -> bool:
        try:
            return is_register(sheets_of(path, RegisterOptions(), progress)[0][1].sheet)
        except InputError:  # the meter data's own preview says why
            return False

    question = (
        f"{path.name} looks like a billing register. As one, each bill is in the month of its "
        "closing read and on its own rate code. As meter data, it is in the month of its middle "
        "day."
    )
    found = tasks.run_task(parent, f"Looking at {path.name}", look)
    return bool(found) and tasks.ask(parent, question, ("Register", "Meter data")) == "Register"


class RegisterDialog(PreviewDialog):
    def __init__(self, parent: QWidget, document: Document, paths: Sequence[Path]) -> None:
        super().__init__(parent, document, "a billing register")
        self.paths = paths
        self.register: Register | None = None
        self.choices, self.totals = RegisterChoices(document.study), CellView("Totals by rate code")
        self.tabs.addTab(self.totals, "The test year by rate code")
        self.tabs.addTab(self.notes, "How it was read")
        self.first_month = DropDown()
        self.first_month.setAccessibleName("Test year starts")
        self.first_month.setMinimumWidth(140)
        self.first_month.activated.connect(self._show_totals)
        title = paths[0].name[:70] + f" and {len(paths) - 1} more" * (len(paths) > 1)
        self.lay_out(title, self.choices, label("Test year starts", wrap=False), self.first_month)
        self.status.setText("It replaces the study's register" * bool(register_in(document.study)))

    def read(self) -> None:
        def work(progress: Progress) -> tuple[Sequence[str], Layout | None, Register | InputError]:
            sheets, table = [], None
            try:
                # While these are held, the file is not parsed again.
                sources = open_sources(self.paths[0], "", progress)
                sheets = [source.sheet.name for source in sources]
                table = sheets_of(self.paths[0], self.choices.options, progress)[0][1]
                return sheets, table, read_register(self.paths, self.choices.options, progress)
            except InputError as error:
                return sheets, error.layout if isinstance(error, Question) else table, error

        self.register = None
        read = tasks.run_task(self, f"Reading {self.paths[0].name}", work)
        self.choices.sheets, table, found = read or (self.choices.sheets, None, STOPPED)
        self.choices.question = found if isinstance(found, Question) else None
        faulty = set[int]()
        if isinstance(found, InputError):
            say(self.message, without_flags(found))
            faulty = {found.row} if found.row else faulty
        else:
            self.register = found
            say(self.message, " ".join(found.rows.warnings))
            self._offer_months(found)
        self.results_card.setVisible(self.register is not None)  # a question needs the whole file
        self.notes.setPlainText("\n".join(self.register.rows.read_as) if self.register else "")
        if table:
            used = {str(at): at for at, role in table.roles.items() if role != IGNORE}
            uses = [Column(name, ROLES[table.roles[at]].label) for name, at in used.items()]
            shown = replace(table, places=used)
            self.file_view.present(cells := file_cells(table.sheet, shown, uses, faulty))
            about = self.choices.question.about if self.choices.question else ()
            named = table.headed(found.column) if faulty and isinstance(found, InputError) else []
            column = next((at for at in (*about, *named) if isinstance(at, int)), 0)
            for row in faulty.intersection(cells.labels):
                asked = cells.index(cells.labels.index(row), column)
                self.file_view.scrollTo(asked, self.file_view.ScrollHint.PositionAtCenter)
        self.confirm.setEnabled(self.register is not None)
        self.first_month.setEnabled(self.register is not None)
        self.choices.present(self.register.codes if self.register else (), table)
        self._show_totals()

    def _offer_months(self, register: Register) -> None:
        study = self.document.study
        months = register.first_month + np.arange(register.posted.shape[2])
        offered = months.astype("datetime64[M]").astype(str).tolist()
        full = last_full_year(register.first_month, register.posted)
        wanted = self.first_month.currentData(), study.load_research.first_month, full
        self.first_month.clear()
        self.first_month.addItem("Automatic", "")
        for month in offered:
            self.first_month.addItem(month, month)
        chosen = next((month for month in wanted if month in offered), "")
        self.first_month.setCurrentIndex(self.first_month.findData(chosen))

    def _show_totals(self) -> None:
        totals = {}
        if self.register and (month := self.first_month.currentData()):
            first = int(np.datetime64(month, "M").astype(int))
            totals = self.register.totals(first, first + 11)
        elif self.register:
            totals = self.register.totals()
        rows, formats = list(totals.values()), list(_TOTALS.values())
        self.totals.present(
            Cells(list(_TOTALS), list(totals), lambda n, at: format(rows[n][at], formats[at]))
        )

    def accept(self) -> None:
        if (register := self.register) is None:
            return
        document, month = self.document, self.first_month.currentData()
        homes = self.choices.named_homes()

        def work(progress: Progress) -> Study:
            meters = keep_register(register, self.paths, document.store, progress)
            return with_register(document.study, meters, homes, month)

        if changed := tasks.run_task(self, "Importing the register", work):
            document.commit(changed, "Import a billing register")
            document.announced.emit(f"Imported {len(register.standing):,} bills.")
            document.visited.emit(Page.REGISTER)
            super().accept()
