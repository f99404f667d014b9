"""The import of a billing register: its columns, its totals, and the schedule of each rate code."""

import calendar
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtWidgets import QFormLayout, QWidget

from ratedesk.errors import InputError
from ratedesk.importers.meters.formats import open_answers, save_layout
from ratedesk.importers.register.columns import ADDING, IGNORE, Layout, RegisterOptions, is_register
from ratedesk.importers.register.keeping import keep_register
from ratedesk.importers.register.netting import Register, read_register
from ratedesk.importers.register.questions import unexplained
from ratedesk.importers.register.roles import ROLES
from ratedesk.importers.register.rows import sheets_of, without_flags
from ratedesk.importers.tables.header import HEADER_SEARCH_ROWS, Column
from ratedesk.methods.metering.register import (
    last_full_year,
    register_in,
    schedules_by_code,
    with_register,
)
from ratedesk.places import Page
from ratedesk.progress import Progress
from ratedesk.study.study import Study, schedules_of
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.importing.frames import DECIMAL_MARKS, ChoicePanel, PreviewDialog, header_offers
from ratedesk.ui.importing.previews import Cells, Preview, file_cells
from ratedesk.ui.widgets import DropDown, button, label, row, say

_MOST_NEW_CLASSES = 30
_LAYOUT_FILES = "Layout files (*.toml)"
_QUESTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "multiplier": ("Multipliers", {"Already in the kWh": "applied", "Apply them": "apply"}),
    "negatives": ("Negative kWh", {"Cancels": "cancel", "Energy received": "received"}),
    "repeats": (
        "Repeated bills",
        {"Parts of one bill": "add", "The later replaces": "last", "Separate bills": "keep"},
    ),
    "fiscal_start": ("Period 1", {calendar.month_name[n]: n for n in range(1, 13)}),
    "day_first": ("Dates", {"Month first": False, "Day first": True}),
    "decimal": ("Decimal mark", DECIMAL_MARKS),
}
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
        self.paths, self.options = paths, RegisterOptions()
        self.register: Register | None = None
        self.table: Layout | None = None
        self.homes: dict[str, tuple[str, str] | None] = {}
        self.choices, self.totals = ChoicePanel(), Preview("Totals by rate code")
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
        def work(progress: Progress) -> tuple[Layout | None, Register | InputError]:
            table = None
            try:
                table = sheets_of(self.paths[0], self.options, progress)[0][1]
                return table, read_register(self.paths, self.options, progress)
            except InputError as error:
                return table, error

        self.register = None
        stopped = InputError("Reading was stopped.", "Change a choice to read the file again.")
        table, found = tasks.run_task(self, f"Reading {self.paths[0].name}", work) or (
            None,
            stopped,
        )
        self.table, faulty = table or self.table, set[int]()
        if isinstance(found, InputError):
            say(self.message, without_flags(found))
            faulty = {found.row} if found.row else faulty
        else:
            self.register = found
            say(self.message, " ".join(found.rows.warnings))
            self._suggest(found)
        self.notes.setPlainText("\n".join(self.register.rows.read_as) if self.register else "")
        if table:
            used = {str(at): at for at, role in table.roles.items() if role != IGNORE}
            uses = [Column(name, ROLES[table.roles[at]].label) for name, at in used.items()]
            shown = replace(table, places=used)
            self.file_view.present(file_cells(table.sheet, shown, uses, faulty))
        self.confirm.setEnabled(self.register is not None)
        self._show_choices()
        self._show_totals()

    def _suggest(self, register: Register) -> None:
        """A study's first rate codes each start a class. Later ones wait to be placed."""
        study = self.document.study
        new = not study.classes and len(register.codes) <= _MOST_NEW_CLASSES
        for code, home in schedules_by_code(study, register.codes).items():
            usual = (home.name, home.class_name) if home else (code, code) if new else None
            self.homes.setdefault(code, usual)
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

    def _show_choices(self) -> None:
        options, offer = self.options, self.choices.offer
        reset = partial(self._set, RegisterOptions())
        with self.choices.rebuilding(reset, chosen=options != RegisterOptions()) as form:
            saving, opening = button("Save layout…", self._save), button("Open layout…", self._open)
            saving.setEnabled(options != RegisterOptions())
            for one in (saving, opening):
                one.setAutoDefault(False)
            form.addRow(row(saving, opening))
            if self.register:
                self._offer_homes(form, self.register.codes)
            form.addRow(label("Reading", "heading"))
            questions = dict(_QUESTIONS)
            if self.table:
                rows = header_offers(self.table.sheet.rows[:HEADER_SEARCH_ROWS])
                questions["header_row"] = "Header row", dict(rows)
            for name, (title, answers) in questions.items():
                offers = [("Automatic", getattr(RegisterOptions(), name)), *answers.items()]
                offer(form, title, offers, getattr(options, name), partial(self._choose, name))
            if self.table:
                self._offer_roles(form, self.table)

    def _offer_homes(self, form: QFormLayout, codes: list[str]) -> None:
        study = self.document.study
        known = {name: (name, one.class_name) for name, one in schedules_of(study).items()}
        classes = [one.name for one in study.classes]
        classes += [c for c in codes if self.homes.get(c) == (c, c) and c not in classes]
        form.addRow(label("Rate codes", "heading"))
        for code in codes:
            offers: dict[str, tuple[str, str] | None] = {"Decide later": None, **known}
            if code.casefold() not in map(str.casefold, (*known, *(c.name for c in study.classes))):
                offers["A new class"] = code, code
                offers |= {f"A new schedule in {c}": (code, c) for c in classes if c != code}
            choose = partial(self._place, code)
            self.choices.offer(
                form, f"Code {code}", [*offers.items()], self.homes.get(code), choose
            )

    def _offer_roles(self, form: QFormLayout, table: Layout) -> None:
        form.addRow(label("Columns", "heading"))
        roles = [("Not used", IGNORE), *sorted((role.label, name) for name, role in ROLES.items())]
        doubts = unexplained(table)
        for place, heading in enumerate(table.headings[:100]):
            if heading:
                offers = [("Choose…", "")] * (place in doubts) + roles
                role = "" if place in doubts else table.roles.get(place, IGNORE)
                self.choices.offer(form, heading, offers, role, partial(self._give, table, heading))

    def _save(self) -> None:
        if path := tasks.choose_target(self, "Save layout", _LAYOUT_FILES, "Layout.toml"):
            tasks.run_task(self, "Saving the layout", lambda _: save_layout(self.options, path))

    def _open(self) -> None:
        path = tasks.choose_file(self, "Open layout", _LAYOUT_FILES)
        if path and (
            saved := tasks.run_task(self, "Opening", lambda _: open_answers(path, RegisterOptions))
        ):
            self._set(saved)

    def _place(self, code: str, home: tuple[str, str] | None) -> None:
        self.homes[code] = home
        if home != (code, code) and code not in (c.name for c in self.document.study.classes):
            self.homes |= {c: None for c, own in self.homes.items() if own and own[1] == code}
        self._show_choices()

    def _give(self, table: Layout, heading: str, role: str) -> None:
        """The column joins those that have its role, if they add. Else it takes their place."""
        others = {h: r for h, r in self.options.columns.items() if r != role or r == IGNORE}
        others |= {table.headings[at]: role for at in table.having(role) if role in ADDING}
        if role:
            self._choose("columns", others | {heading: role})

    def _choose(self, name: str, value: Any) -> None:
        self._set(replace(self.options, **{name: value}))

    def _set(self, options: RegisterOptions) -> None:
        self.options = options
        self.read()

    def accept(self) -> None:
        if (register := self.register) is None:
            return
        document, month = self.document, self.first_month.currentData()
        homes = {code: home for code in register.codes if (home := self.homes.get(code))}

        def work(progress: Progress) -> Study:
            meters = keep_register(register, self.paths, document.store, progress)
            return with_register(document.study, meters, homes, month)

        if changed := tasks.run_task(self, "Importing the register", work):
            document.commit(changed, "Import a billing register")
            document.announced.emit(f"Imported {len(register.standing):,} bills.")
            document.visited.emit(Page.REGISTER)
            super().accept()
