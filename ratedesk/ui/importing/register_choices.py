"""The panel of a register's import: each rate code's schedule, and each column's role."""

import calendar
from collections.abc import Sequence
from functools import partial
from typing import Any

from PySide6.QtWidgets import QFormLayout, QLineEdit

from ratedesk.importers.register.columns import ADDING, IGNORE, Layout, Question, RegisterOptions
from ratedesk.importers.register.names import LONGEST_NAME, described_codes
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
_MOST_COLUMNS = 100
_CHOOSE = "Choose…"
_ROLES = [("Not used", IGNORE), *sorted((role.label, name) for name, role in ROLES.items())]
_QUESTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "multiplier": ("Multipliers", {"Already in the kWh": "applied", "Apply them": "apply"}),
    "negatives": ("Negative kWh", {"Cancels": "cancel", "Energy received": "received"}),
    "repeats": (
        "Repeated bills",
        {
            "Parts of one bill": "add",
            "Parts; kWh count once": "once",
            "The later replaces": "last",
            "Separate bills": "keep",
        },
    ),
    "credits": ("Credits, no kWh", {"Payments": "payments", "Less revenue": "revenue"}),
    "cents": ("Amounts are in", {"Cents": True}),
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
        self.sheets: Sequence[str] = ()
        self.question: Question | None = None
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
            asked = self.question.about[:_MOST_COLUMNS] if self.question else ()
            if asked:
                form.addRow(label("To answer", "heading"))
            for what in dict.fromkeys(asked):
                self._offer(form, what, asked=True)
            if codes:
                self._suggest_homes()
                self._offer_homes(form)
            table = self.table
            named = (
                [at for at, text in table.columns.items() if text or at in table.roles]
                if table
                else []
            )
            sections: dict[str, Sequence[str | int]] = {
                "Reading": [*self._readings()],
                "Columns": named[:_MOST_COLUMNS],
            }
            for title, choices in sections.items():
                if rest := [what for what in choices if what not in asked]:
                    form.addRow(label(title, "heading"))
                for what in rest:
                    self._offer(form, what, asked=False)

    def _readings(self) -> dict[str, tuple[str, dict[str, Any]]]:
        """By the name of an option: its title, and its answers."""
        readings = dict(_QUESTIONS)
        if len(self.sheets) > 1:
            readings["sheet"] = "Sheet", {name: name for name in self.sheets}
        if self.table:
            rows = header_offers(self.table.sheet.rows[:HEADER_SEARCH_ROWS])
            readings["header_row"] = "Header row", dict(rows)
        return readings

    def _offer(self, form: QFormLayout, what: str | int, *, asked: bool) -> None:
        """An option by its name, or a column by its place."""
        if isinstance(what, str):
            title, answers = self._readings()[what]
            first = _CHOOSE if asked else "Automatic", getattr(self.automatic, what)
            current = getattr(self.options, what)
            self.offer(form, title, [first, *answers.items()], current, partial(self.choose, what))
        elif table := self.table:
            role = "" if asked and what not in table.answered else table.roles.get(what, IGNORE)
            offers = [(_CHOOSE, "")] * (not role) + _ROLES
            self.offer(
                form, table.heading(what), offers, role, partial(self._set_role, table, what)
            )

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

    def _set_home(self, code: str, home: tuple[str, str] | None) -> None:
        self.homes[code] = home
        if home != (code, code) and code not in (c.name for c in self.study.classes):
            self.homes |= {c: None for c, own in self.homes.items() if own and own[1] == code}
        self.present(self.codes, self.table)

    def _set_role(self, table: Layout, place: int, role: str) -> None:
        """The column joins those that have its role, if they add. Else it takes their place."""
        chosen, shared = self.options.columns, role in (*ADDING, IGNORE)
        others = {h: r for h, r in chosen.items() if r != role or shared or not table.headed(h)}
        others |= {table.heading(at): role for at in table.having(role) if role in ADDING}
        if role:
            self.choose("columns", others | {table.heading(place): role})
