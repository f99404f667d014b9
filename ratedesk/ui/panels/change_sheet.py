"""One scenario's changes as a grid: each input, its value in the base, and its value here."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from pydantic_core import to_jsonable_python

from ratedesk.errors import InputError
from ratedesk.figures import Figure, Source, given
from ratedesk.study.change_wording import field_at, input_name
from ratedesk.study.changes import base_value
from ratedesk.study.difference_wording import in_brief
from ratedesk.study.differences import within
from ratedesk.study.model import Path
from ratedesk.study.scenarios import Change, ChangeAction, RowName
from ratedesk.study.study import Study
from ratedesk.study.value_wording import absent_text, value_text
from ratedesk.study.variants import opened
from ratedesk.topics.declaration import RecordGrid
from ratedesk.ui.document import Document
from ratedesk.ui.entries import Entry, entry_for
from ratedesk.ui.forms import RecordPlace
from ratedesk.ui.input_sheets import RecordSheet, Typed

_FIELDS = ("place", "action", "value", "issue", "included")
_INPUT, _BASE, _VALUE = range(3)
_TEXT = Entry("", "", "", "", str)


class ChangeSheet(RecordSheet):
    def __init__(self, document: Document, place: RecordPlace) -> None:
        self._briefs: tuple[Study | None, dict[int, str]] = None, {}
        grid = RecordGrid(("scenarios", "changes"), " ".join(_FIELDS[3:]), grows=False)
        super().__init__(document, grid, place)
        titles = ("Input", "In the base", "In the scenario")
        shown = [replace(_TEXT, name=n, label=t) for n, t in zip(_FIELDS, titles, strict=False)]
        self._entries = [*shown, *self._entries]

    def _change(self, row: int) -> Change | None:
        change = self.records()[row] if row < self.size() else None
        return change if isinstance(change, Change) else None

    def _typed_value(self, row: int) -> tuple[Entry, Path] | None:
        """The one value of a change that can be typed here: its own, or an added row's amount."""
        change = self._change(row)
        if change is None or change.action == ChangeAction.REMOVE:
            return None
        model, name, holds = field_at(change.place)
        if holds and isinstance(change.value, dict) and "amount" in change.value:
            return entry_for(holds, "amount"), ("amount",)
        if holds or isinstance(change.value, dict | list) or isinstance(change.place[-1], RowName):
            return None
        entry = entry_for(model, name)
        return None if entry.many else (entry, ())

    def entry(self, row: int, column: int) -> Entry:
        typed = self._typed_value(row) if column in (_BASE, _VALUE) else None
        return typed[0] if typed else super().entry(row, column)

    def editable(self, row: int, column: int) -> bool:
        return column > _VALUE or (column == _VALUE and self._typed_value(row) is not None)

    def path(self, row: int, column: int) -> Path:
        typed = self._typed_value(row) if column == _VALUE else None
        return (*super().path(row, column), *(typed[1] if typed else ()))

    def figure(self, row: int, column: int) -> Figure | None:
        """For the trace."""
        change, value = self._change(row), self.value(row, column)
        if change is None or not self.entry(row, column).is_number or column != _VALUE:
            return None
        source = Source("Typed in the scenario", self.path(row, column))
        unit = self.entry(row, column).unit
        return None if value is None else given(value, input_name(change.place), unit, source)

    def locate(self, path: Path) -> tuple[int, int] | None:
        return super().locate(path[:5])

    def value(self, row: int, column: int) -> Any:
        change = self._change(row)
        if change is None or self.editable(row, column):
            return super().value(row, column)
        if column == _INPUT:
            return input_name(change.place)
        if column == _VALUE:
            if brief := self._brief(change):
                return brief
            if change.action == ChangeAction.REMOVE:
                return "Removed"
            return value_text(change.place, change.value, self.document.study) or "Added"
        try:
            old = base_value(self.document.study, change)
        except InputError as error:
            return f"Does not apply. {error.problem.rpartition(': ')[2]}"
        if change.action == ChangeAction.ADD:
            return absent_text(change.place)
        return value_text(change.place, old, self.document.study) or "There"

    def _brief(self, change: Change) -> str:
        """What differs in a table that is held whole. It is worked out once, not at each paint."""
        study = self.document.study
        if self._briefs[0] is not study:
            self._briefs = study, {}
        known = self._briefs[1]
        if id(change) not in known:
            known[id(change)] = ""
            with suppress(InputError):  # the base's column says why
                if (found := within(study, change)) is not None:
                    known[id(change)] = in_brief(change.place, found, study)
        return known[id(change)]

    def text(self, row: int, column: int) -> str:
        return super().text(row, column) if self.editable(row, column) else self.copied(row, column)

    def copied(self, row: int, column: int) -> str:
        if self.editable(row, column):
            return super().copied(row, column)
        return self.value(row, column) or ""

    def with_typed(self, typed: Typed) -> Study:
        study = self.document.study
        for (row, column), text in sorted(typed.items()):
            if row < self.size():
                value = to_jsonable_python(self.read(row, column, text))
                study = study.edited(self.path(row, column), value)
        place = self.place()
        if place and any(column == _VALUE for _, column in typed):
            name = study.scenarios[int(place[1])].name
            if _opens(self.document.study, name):
                opened(study, name)  # refuses a value that its own page would
        return study


def _opens(study: Study, name: str) -> bool:
    try:
        opened(study, name)
    except InputError:
        return False
    return True
