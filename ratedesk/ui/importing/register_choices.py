"""The panel of a register's import: each rate code's schedule, and each column's role."""

import calendar
from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtWidgets import QFormLayout, QLineEdit

from ratedesk.importers.register.columns import ADDING, IGNORE, Layout, RegisterOptions
from ratedesk.importers.register.names import LONGEST_NAME, described_codes
from ratedesk.importers.register.questions import unexplained
from ratedesk.importers.register.roles import ROLES
from ratedesk.importers.tables.header import HEADER_SEARCH_ROWS
from ratedesk.methods.metering.register import (
    schedules_by_code,
)
from ratedesk.study.study import Study, schedules_of
from ratedesk.ui.importing.frames import (
    DATE_ORDERS,
    DECIMAL_MARKS,
    ChoicePanel,
    add_layout_buttons,
    header_offers,
)
from ratedesk.ui.widgets import label

_MOST_NEW_CLASSES = 30
_QUESTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "multiplier": ("Multipliers", {"Already in the kWh": "applied", "Apply them": "apply"}),
    "negatives": ("Negative kWh", {"Cancels": "cancel", "Energy received": "received"}),
    "repeats": (
        "Repeated bills",
        {"Parts of one bill": "add", "The later replaces": "last", "Separate bills": "keep"},
    ),
    "fiscal_start": ("Period 1", {calendar.month_name[n]: n for n in range(1, 13)}),
    "day_first": ("Dates", DATE_ORDERS),
    "decimal": ("Decimal mark", DECIMAL_MARKS),
}


class RegisterChoices(ChoicePanel[RegisterOptions]):
    def __init__(self, study: Study) -> None:
        super().__init__(RegisterOptions())
        self.study = study
        self.codes: Sequence[str] = ()
        self.table: Layout | None = None
        self.homes: dict[str, tuple[str, str] | None] = {}
        """Each rate code's schedule and class, or None if she will decide later."""
        self.names: dict[str, str] = {}
        """By rate code: what she calls the class or schedule that it starts."""
        self.name_boxes: dict[str, QLineEdit] = {}

    def named_homes(self) -> dict[str, tuple[str, str]]:
        """The codes that are placed, with the new classes and schedules under their names."""
        new = {code: self.names.get(code, "").strip() or code for code in self.name_boxes}
        homes = ((code, home) for code in self.codes if (home := self.homes.get(code)))
        return {code: (new.get(a, a), new.get(b, b)) for code, (a, b) in homes}

    def present(self, codes: Sequence[str], table: Layout | None) -> None:
        """Without a table, as when the file was refused, it keeps the last one's columns."""
        self.codes, self.table = codes, table or self.table
        self.name_boxes = {}
        with self.rebuilding() as form:
            add_layout_buttons(form, self)
            if codes:
                self._suggest_homes()
                self._offer_homes(form)
            form.addRow(label("Reading", "heading"))
            questions = dict(_QUESTIONS)
            if self.table:
                rows = header_offers(self.table.sheet.rows[:HEADER_SEARCH_ROWS])
                questions["header_row"] = "Header row", dict(rows)
            for name, (title, answers) in questions.items():
                offers = [("Automatic", getattr(self.automatic, name)), *answers.items()]
                current = getattr(self.options, name)
                self.offer(form, title, offers, current, partial(self.choose, name))
            if self.table:
                self._offer_roles(form, self.table)

    def _suggest_homes(self) -> None:
        """A study's first rate codes each start a class. Later ones wait to be placed."""
        new = not self.study.classes and len(self.codes) <= _MOST_NEW_CLASSES
        for code, home in schedules_by_code(self.study, self.codes).items():
            usual = (home.name, home.class_name) if home else (code, code) if new else None
            self.homes.setdefault(code, usual)
        described = described_codes(self.table) if self.table else {}
        taken = {name.casefold() for name in (*schedules_of(self.study), *self.codes)}
        for code in self.codes:
            if (name := described.get(code.casefold())) and name.casefold() not in taken:
                self.names.setdefault(code, name)

    def _offer_homes(self, form: QFormLayout) -> None:
        study, codes = self.study, self.codes
        known = {name: (name, one.class_name) for name, one in schedules_of(study).items()}
        classes = [one.name for one in study.classes]
        classes += [c for c in codes if self.homes.get(c) == (c, c) and c not in classes]
        form.addRow(label("Rate codes", "heading"))
        for code in codes:
            offers: dict[str, tuple[str, str] | None] = {"Decide later": None, **known}
            is_free = code.casefold() not in map(str.casefold, known)
            if is_free:
                offers["A new class"] = code, code
                offers |= {f"A new schedule in {c}": (code, c) for c in classes if c != code}
            choose = partial(self._set_home, code)
            self.offer(form, f"Code {code}", [*offers.items()], self.homes.get(code), choose)
            if is_free and (home := self.homes.get(code)) and home[0] == code:
                self._ask_name(form, code, "class" if home[1] == code else "schedule")

    def _ask_name(self, form: QFormLayout, code: str, noun: str) -> None:
        box = self.name_boxes[code] = QLineEdit(self.names.get(code, ""), maxLength=LONGEST_NAME)
        box.setPlaceholderText(f"Name this {noun}")
        box.setAccessibleName(f"Name of {code}")
        box.textChanged.connect(partial(self.names.__setitem__, code))
        form.addRow("", box)

    def _offer_roles(self, form: QFormLayout, table: Layout) -> None:
        form.addRow(label("Columns", "heading"))
        roles = [("Not used", IGNORE), *sorted((role.label, name) for name, role in ROLES.items())]
        doubts = unexplained(table)
        for place, heading in enumerate(table.headings[:100]):
            if heading:
                offers = [("Choose…", "")] * (place in doubts) + roles
                role = "" if place in doubts else table.roles.get(place, IGNORE)
                self.offer(form, heading, offers, role, partial(self._set_role, table, heading))

    def _set_home(self, code: str, home: tuple[str, str] | None) -> None:
        self.homes[code] = home
        if home != (code, code) and code not in (c.name for c in self.study.classes):
            self.homes |= {c: None for c, own in self.homes.items() if own and own[1] == code}
        self.present(self.codes, self.table)

    def _set_role(self, table: Layout, heading: str, role: str) -> None:
        """The column joins those that have its role, if they add. Else it takes their place."""
        others = {h: r for h, r in self.options.columns.items() if r != role or r == IGNORE}
        others |= {table.headings[at]: role for at in table.having(role) if role in ADDING}
        if role:
            self.choose("columns", others | {heading: role})
