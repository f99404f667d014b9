"""Every meter's attributes as an editable sheet, however many meters there are."""

from typing import Any

from PySide6.QtCore import Qt

from ratedesk.errors import InputError, Missing
from ratedesk.figures.text import captioned
from ratedesk.methods.metering.customer_lists import with_customers
from ratedesk.methods.metering.customers import Population, population
from ratedesk.methods.metering.register import register_in
from ratedesk.places import REGISTER_CODES, Page
from ratedesk.study.load_research import Customer
from ratedesk.study.model import Path
from ratedesk.study.study import Study
from ratedesk.ui.document import Document
from ratedesk.ui.entries import Entry, entry_for
from ratedesk.ui.input_sheets import InputSheet, Typed
from ratedesk.ui.sheet import LEFT, RIGHT, Role, wrapped
from ratedesk.ui.widgets import tooltip

FIELDS = ("meter", "class_name", "weight", "segments", "curtailable_kw")


class CustomerSheet(InputSheet):
    """An edit is kept as a typed customer, over the imported list."""

    def __init__(self, document: Document, fields: tuple[str, ...] = FIELDS) -> None:
        super().__init__(document)
        self._entries = [entry_for(Customer, name) for name in fields]
        self._people: Population | None = None
        self._columns: dict[str, list[Any]] = {}
        self._shown: object = None

    def size(self) -> int:
        return len(self._people.ids) if self._people else 0

    def entry(self, row: int, column: int) -> Entry:
        return self._entries[column]

    def editable(self, row: int, column: int) -> bool:
        return self._entries[column].name != "meter"

    def value(self, row: int, column: int) -> Any:
        return self._columns[self._entries[column].name][row] if row < self.size() else None

    def meter(self, row: int) -> str:
        return self._columns["meter"][row]

    def path(self, row: int, column: int) -> Path:
        places = {c.meter: n for n, c in enumerate(self.document.study.load_research.typed)}
        return ("load_research", "typed", places[self.meter(row)], self._entries[column].name)

    def locate(self, path: Path) -> tuple[int, int] | None:
        return None

    def arranged(self) -> list[int]:
        """Filters on the text columns alone: formatting every number would take seconds."""
        rows = list(range(self.size()))
        if rows and (words := self.wanted.casefold().split()):
            texts = (self._columns[entry.name] for entry in self._entries if not entry.is_number)
            lines = [" ".join(line).casefold() for line in zip(*texts, strict=True)]
            for word in words:
                rows = [row for row in rows if word in lines[row]]
        if rows and self.sorting:
            values = self._columns[self._entries[self.sorting[0]].name]
            rows.sort(key=values.__getitem__, reverse=self.sorting[1])
        return rows

    def refresh(self) -> None:
        study = self.document.study
        shown = (study.meters, study.load_research, study.classes, study.schedules, study.rebilling)
        if shown == self._shown:
            return
        self._shown, before = shown, self.size()
        try:
            self._people = people = population(self.document.case())
        except (Missing, InputError):  # the results say why
            self._people = None
        else:
            names = (*people.class_names, "")
            self._columns = {
                "meter": list(people.ids),
                "class_name": [names[code] for code in people.classes.tolist()],
                "weight": people.stated_weights.tolist(),
                "segments": people.segment_texts(),
                "curtailable_kw": people.curtailable_kw.tolist(),
            }
        headings = [wrapped(captioned(entry.label, entry.unit)) for entry in self._entries]
        self.show_rows(self.order if before == self.size() else self.arranged(), headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical or section >= len(self.headings):
            return None
        entry = self._entries[section]
        return {
            Role.DisplayRole: self.headings[section],
            Role.ToolTipRole: tooltip(entry.help),
            Role.TextAlignmentRole: RIGHT if entry.is_number else LEFT,
        }.get(Role(role))

    def with_typed(self, typed: Typed) -> Study:
        assert self._people is not None
        customers: dict[int, Customer] = {}
        for (row, column), text in typed.items():
            entry = self._entries[column]
            value = self.read(row, column, text or str(Customer.model_fields[entry.name].default))
            if entry.name == "class_name" and value not in ("", *self._people.class_names):
                raise InputError(
                    f"The study has no class {value}.", f"Add it under {Page.CLASSES}."
                )
            placed = register_in(self.document.study)
            billed = placed and 0 <= row - placed.first < placed.meters.count
            if billed and entry.name in ("class_name", "weight"):
                raise InputError(
                    "An account in the register counts once, in the class of its rate code.",
                    f"Map the codes under {REGISTER_CODES}.",
                )
            customer = customers.get(row) or self._people.customer(row)
            customers[row] = customer.changed(**{entry.name: value})
        study = with_customers(self.document.study, list(customers.values()))
        population(self.document.case().variant(study))  # refuses one segment too many
        return study
