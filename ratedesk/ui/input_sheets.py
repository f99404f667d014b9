"""Parts of the study as editable sheets: a list of records, or one record for each class."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor

from ratedesk.errors import InputError
from ratedesk.figures.text import captioned
from ratedesk.study.model import Model, Path, field_info
from ratedesk.study.references import names_of, without_classes, without_schedules
from ratedesk.study.study import Study
from ratedesk.topics.declaration import Inputs, RecordGrid
from ratedesk.ui.clipboard import as_typed
from ratedesk.ui.document import Document
from ratedesk.ui.entries import Entry, entry_for
from ratedesk.ui.forms import RecordPlace, path_of
from ratedesk.ui.sheet import LEFT, RIGHT, Index, Role, Sheet, heading_alignment, wrapped
from ratedesk.ui.theme import colours
from ratedesk.ui.widgets import tooltip

Typed = dict[tuple[int, int], str]
"""What was typed or pasted, by the sheet's own row and column."""


class InputSheet(Sheet):
    refused = Signal(str)
    """Why the last entry was not taken, or "" when it was."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.bad_cell: tuple[int, int] | None = None

    def entry(self, row: int, column: int) -> Entry:
        raise NotImplementedError

    def path(self, row: int, column: int) -> Path:
        raise NotImplementedError

    def locate(self, path: Path) -> tuple[int, int] | None:
        """The cell that holds this input, if any does."""
        cells = product(range(self.size()), range(len(self.headings)))
        return next((cell for cell in cells if self.path(*cell) == path), None)

    def with_typed(self, typed: Typed) -> Study:
        raise NotImplementedError

    def refresh(self) -> None:
        raise NotImplementedError

    def editable(self, row: int, column: int) -> bool:
        return True

    def value(self, row: int, column: int) -> Any:
        try:
            return self.document.study.at(self.path(row, column))
        except LookupError:
            return None

    def text(self, row: int, column: int) -> str:
        return self.entry(row, column).show(self.value(row, column))

    def copied(self, row: int, column: int) -> str:
        return self.entry(row, column).edit_text(self.value(row, column))

    def read(self, row: int, column: int, text: str) -> Any:
        self.bad_cell = (row, column)  # until the whole entry has been taken
        return self.entry(row, column).read(as_typed(text), self.document.study)

    def enter(self, typed: Typed, text: str) -> bool:
        """Take all of these cells as one undo step, or none of them."""
        try:
            study = self.with_typed({c: t for c, t in typed.items() if self.editable(*c)})
        except InputError as error:
            row = self.bad_cell[0] if self.bad_cell else 0
            where = "" if self.row_label(row) else f"Row {row + 1}: "
            self.refused.emit(f"{where}{error}{' Nothing was changed.' * (len(typed) > 1)}")
            return False
        self.bad_cell = None
        self.refused.emit("")
        self.document.commit(study, text)
        return True

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        editable = index.isValid() and self.editable(self.order[index.row()], index.column())
        return flags | Qt.ItemFlag.ItemIsEditable if editable else flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        cell = self.order[index.row()], index.column()
        if role == Role.DisplayRole:
            return self.text(*cell)
        if role == Role.EditRole:
            return self.copied(*cell)
        if role == Role.TextAlignmentRole:
            return RIGHT if self.entry(*cell).is_number else LEFT
        if role == Role.ForegroundRole and self.editable(*cell):
            return QColor(colours().input)
        if role == Role.BackgroundRole and self.editable(*cell):
            return QColor(colours().bad_tint if cell == self.bad_cell else colours().input_tint)
        if role == Role.ToolTipRole:
            text = self.text(*cell)
            return tooltip(text if len(text) > 30 else self.entry(*cell).help)
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        cell = self.order[index.row()], index.column()
        if str(value) == self.copied(*cell):
            return True
        return self.enter({cell: str(value)}, f"Edit {self.entry(*cell).label.lower()}")


class RecordSheet(InputSheet):
    """A row for each record, and an empty last row to type a new one into."""

    def __init__(
        self, document: Document, grid: RecordGrid, place: RecordPlace | None = None
    ) -> None:
        """With a `place`, it shows the list of one of the grid's parent records at a time."""
        super().__init__(document)
        self._place, self.model, self._read_only = place or grid.at, grid.model, grid.read_only
        self._entries = [entry_for(self.model, name, grid.choices) for name in grid.fields]
        self._blank, self.grows, self._only = grid.blank, grid.grows, grid.only
        self.columns: list[tuple[Entry, Path]] = []
        self._size = -1

    def place(self) -> Path | None:
        return path_of(self._place)

    def records(self) -> tuple[Model, ...]:
        place = self.place()
        try:
            return () if place is None else self.document.study.at(place)
        except LookupError:
            return ()

    def size(self) -> int:
        return len(self.records())

    def entry(self, row: int, column: int) -> Entry:
        entry, records = self.columns[column][0], self.records()
        unit = records[row].unit_of(entry.name) if row < len(records) else entry.unit
        return entry if unit == entry.unit else replace(entry, unit=unit)

    def path(self, row: int, column: int) -> Path:
        return (*(self.place() or ()), row, *self.columns[column][1])

    def value(self, row: int, column: int) -> Any:
        return super().value(row, column) if row < self.size() else None

    def editable(self, row: int, column: int) -> bool:
        return self.columns[column][0].name not in self._read_only

    @property
    def shrinks(self) -> bool:
        """Rows that are named on another page are deleted there."""
        return "name" not in self._read_only

    def locate(self, path: Path) -> tuple[int, int] | None:
        place, tails = self.place(), [tail for _, tail in self.columns]
        if place is None or path[: len(place)] != place or path[len(place) + 1 :] not in tails:
            return None
        return int(path[len(place)]), tails.index(path[len(place) + 1 :])

    def arranged(self) -> list[int]:
        rows, records = super().arranged(), self.records()
        if self._only:
            rows = [row for row in rows if self._only(records[row])]
        return rows + [self.size()] * (self.grows and self.place() is not None)

    def refresh(self) -> None:
        classes = names_of(self.document.study, "class")
        self.columns = [
            (entry, (entry.name, key) if entry.keyed else (entry.name,))
            for entry in self._entries
            for key in (classes if entry.keyed else [""])
        ]
        headings = [
            wrapped(captioned(str(tail[-1]) if entry.keyed else entry.label, entry.unit), 18)
            for entry, tail in self.columns
        ]
        # As in a spreadsheet, an edit does not move its row out from under the cursor.
        resized, self._size = self._size != self.size(), self.size()
        anew = resized or not self._size or self._only
        self.show_rows(self.arranged() if anew else self.order, headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            if role == Role.DisplayRole and section < len(self.order):
                return str(self.order[section] + 1) if self.order[section] < self.size() else "+"
            return RIGHT if role == Role.TextAlignmentRole else None
        if section >= len(self.columns):
            return None
        entry = self.columns[section][0]
        return {
            Role.DisplayRole: self.headings[section] if section < len(self.headings) else "",
            Role.ToolTipRole: tooltip(entry.help),
            Role.TextAlignmentRole: heading_alignment(numbers=entry.is_number),
        }.get(Role(role))

    def with_typed(self, typed: Typed) -> Study:
        study, place, records = self.document.study, self.place(), list(self.records())
        by_row: dict[int, dict[Path, Any]] = {}
        first_column: dict[int, int] = {}
        for (row, column), text in sorted(typed.items()):
            first_column.setdefault(row, column)
            if text.strip() or row < len(records):
                by_row.setdefault(row, {})[self.columns[column][1]] = self.read(row, column, text)
        for row, values in by_row.items():
            self.bad_cell = (row, first_column[row])
            if row < self.size():
                records[row] = records[row].edited_all(values)
            elif self.grows:
                records.append(self.new_record(len(records) + 1, values))
        return study if place is None else study.edited(place, tuple(records))

    def new_record(self, number: int, values: Mapping[Path, Any]) -> Model:
        fields = self._blank(self.document.study) if self._blank else {}
        for name, spec in self.model.model_fields.items():
            info = field_info(self.model, name)
            if spec.annotation is str and spec.is_required():
                known = names_of(self.document.study, info.refers) if info.refers else []
                fields.setdefault(name, known[0] if known else f"{info.label} {number}")
        for (head, *key), value in values.items():
            kept = fields.get(str(head), {}) if key else {}
            fields[str(head)] = {**kept, key[0]: value} if key else value
        return self.model.checked(**fields)

    def remove(self, rows: Sequence[int]) -> None:
        gone, place, study = set(rows), self.place(), self.document.study
        kept = tuple(record for row, record in enumerate(self.records()) if row not in gone)
        try:
            if place in (("classes",), ("schedules",)):  # whatever names them must follow
                without = without_classes if place == ("classes",) else without_schedules
                names = [one.name for row, one in enumerate(study.at(place)) if row in gone]
                self.document.commit(without(study, names), "Delete rows")
            elif place is not None:
                self.document.set(place, kept, "Delete rows")
        except InputError as error:
            self.refused.emit(str(error))


class ClassSheet(InputSheet):
    """A dict of records by class: a row for each field and a column for each class."""

    def __init__(self, document: Document, grid: Inputs) -> None:
        super().__init__(document)
        self._place, self.model = grid.at, grid.model
        self._entries = [entry_for(self.model, name, grid.choices) for name in grid.fields]
        self._classes: list[str] = []

    def size(self) -> int:
        return len(self._entries)

    def entry(self, row: int, column: int) -> Entry:
        return self._entries[row]

    def path(self, row: int, column: int) -> Path:
        return (*self._place, self._classes[column], self._entries[row].name)

    def value(self, row: int, column: int) -> Any:
        record = self.document.study.at(self._place).get(self._classes[column]) or self.model()
        return getattr(record, self._entries[row].name)

    def row_label(self, row: int) -> str:
        return captioned(self._entries[row].label, self._entries[row].unit)

    def sortable(self, row: int) -> bool:
        return False

    def refresh(self) -> None:
        self._classes = names_of(self.document.study, "class")
        self.show_rows(self.arranged(), [wrapped(name, 24) for name in self._classes])

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        vertical = orientation == Qt.Orientation.Vertical
        if section >= len(self.order if vertical else self.headings):
            return None
        if role == Role.DisplayRole:
            return self.row_label(self.order[section]) if vertical else self.headings[section]
        if role == Role.ToolTipRole and vertical:
            return tooltip(self._entries[self.order[section]].help)
        return RIGHT if role == Role.TextAlignmentRole and not vertical else None

    def with_typed(self, typed: Typed) -> Study:
        records = dict(self.document.study.at(self._place))
        for column, name in enumerate(self._classes):
            values: dict[Path, Any] = {
                (self._entries[row].name,): self.read(row, column, text)
                for (row, at), text in typed.items()
                if at == column and row < self.size()
            }
            if values:
                records[name] = (records.get(name) or self.model()).edited_all(values)
        return self.document.study.edited(self._place, records)
