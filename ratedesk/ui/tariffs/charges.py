"""A tariff's charges: a grid of them all, and a form for the further terms of one."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtGui import QColor
from PySide6.QtWidgets import QWidget

from ratedesk.figures import Figure
from ratedesk.figures.text import with_unit
from ratedesk.methods.billing.priced import priced
from ratedesk.study.charge_kinds import SERIES_KINDS, ChargeKind
from ratedesk.study.model import Model, Path
from ratedesk.study.names import unused_name
from ratedesk.study.references import series_of
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge
from ratedesk.topics.declaration import Choices, RecordGrid
from ratedesk.ui.entries import Entry, entry_for
from ratedesk.ui.forms import Form
from ratedesk.ui.grids import Grid
from ratedesk.ui.input_sheets import RecordSheet, Typed
from ratedesk.ui.sheet import Index, Role
from ratedesk.ui.tariffs.open_tariff import OpenTariff
from ratedesk.ui.theme import colours
from ratedesk.ui.widgets import column, label

_ALWAYS_SHOWN = ("name", "kind", "price", "season", "period", "above", "up_to", "component")
_FIELDS = [name for name in Charge.model_fields if name != "origin"]
_NARROWEST_NAME, _SPARE_PADDING = 110, 6


def _choices(open_tariff: OpenTariff) -> Choices:
    return {"period": lambda _: open_tariff.tariff.periods}


def _series_for(kind: ChargeKind) -> Callable[[Study], list[str]]:
    """Prices for an hourly charge, and loads for a coincident one."""
    wanted = SERIES_KINDS.get(kind.billed.measure)
    return series_of(wanted) if wanted else series_of()


class ChargeSheet(RecordSheet):
    """A further term gets a column once any charge has it, so that none is out of sight."""

    def __init__(self, open_tariff: OpenTariff) -> None:
        place = partial(open_tariff.path, "charges")
        super().__init__(open_tariff.document, RecordGrid(("tariffs", "charges"), "name"), place)
        self.open = open_tariff
        self._kinds: dict[int, ChargeKind] = {}
        """The kinds being entered, by row: they say how the prices beside them are read."""
        choices = {**_choices(open_tariff), "season": self._seasons}
        self._every_entry = [entry_for(Charge, name, choices) for name in _FIELDS]

    def _seasons(self, study: Study) -> list[str]:
        return [*(c.season for t in study.tariffs for c in t.charges), "Jun-Sep", "Oct-May"]

    def refresh(self) -> None:
        charges, blank = self.open.tariff.charges, Charge()
        self._entries = [
            entry
            for entry in self._every_entry
            if entry.name in _ALWAYS_SHOWN
            or any(getattr(c, entry.name) != getattr(blank, entry.name) for c in charges)
        ]
        super().refresh()

    def _charge(self, row: int) -> Charge:
        charges = self.open.tariff.charges
        return charges[row] if row < len(charges) else Charge()

    def _applies(self, row: int, column: int) -> bool:
        return self._charge(row).uses(self.columns[column][0].name)

    def entry(self, row: int, column: int) -> Entry:
        entry = super().entry(row, column)
        kind = self._kinds.get(row) or self._charge(row).kind
        if entry.name == "series":
            return replace(entry, offers=_series_for(kind))
        return replace(entry, unit=kind.billed.price_unit) if entry.name == "price" else entry

    def value(self, row: int, column: int) -> Any:
        return super().value(row, column) if self._applies(row, column) else None

    def text(self, row: int, column: int) -> str:
        text, entry = super().text(row, column), self.entry(row, column)
        return with_unit(text, entry.unit) if text and entry.name == "price" else text

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        cell = self.order[index.row()], index.column()
        if role == Role.BackgroundRole and cell != self.bad_cell and not self._applies(*cell):
            return QColor(colours().header)
        return super().data(index, role)

    def read(self, row: int, column: int, text: str) -> Any:
        """An empty cell is the field's default."""
        entry = self.entry(row, column)
        if not text.strip() and entry.name != "name":
            value = Charge.model_fields[entry.name].default
        else:
            value = super().read(row, column, text)
        if entry.name == "kind":
            self._kinds[row] = value
        return value

    def with_typed(self, typed: Typed) -> Study:
        self._names = [charge.name for charge in self.open.tariff.charges]
        try:
            return super().with_typed(typed)
        finally:
            self._kinds = {}

    def new_record(self, number: int, values: Mapping[Path, Any]) -> Model:
        fields = {str(name): value for (name, *_), value in values.items()}
        fields.setdefault(
            "name", unused_name(fields.get("kind", "energy").capitalize(), self._names)
        )
        self._names.append(fields["name"])
        return Charge.checked(**fields)


def _squeezed(widths: list[int], room: int) -> list[int]:
    """Padding and then long names give way, so that prices and periods stay in view."""
    if sum(widths) <= room or not widths:
        return widths
    name, *others = (width - _SPARE_PADDING for width in widths)
    return [min(name, max(room - sum(others), _NARROWEST_NAME)), *others]


class ChargeGrid(Grid):
    def __init__(self, open_tariff: OpenTariff) -> None:
        self.open = open_tariff
        super().__init__(ChargeSheet(open_tariff))
        self.view.setAccessibleName("Charges")
        self.view.setProperty("role", "tight")
        self.view.squeezed = _squeezed
        open_tariff.switched.connect(self._start_over)

    def _start_over(self) -> None:
        self.filter.clear()
        self.view.selectionModel().clear()
        self._changed()

    def _figure(self) -> Figure | None:
        place, tariff = self.current_record(), self.open.tariff
        if place is None:
            return None
        name = self.sheet.entry(place, self.view.currentIndex().column()).name
        figures = priced(self.sheet.document.case(), tariff.name).figures
        return figures.get((tariff.charges[place].name, name))

    def move_charge(self, by: int) -> None:
        """Bills and tariff sheets list charges in this order."""
        place, charges = self.current_record(), list(self.open.tariff.charges)
        if place is not None and 0 <= place + by < len(charges):
            charges.insert(place + by, charges.pop(place))
            self._commit(charges, place + by, "Move charge")

    def duplicate_charge(self) -> None:
        place, charges = self.current_record(), list(self.open.tariff.charges)
        if place is not None:
            name = unused_name(charges[place].name[:190], [charge.name for charge in charges])
            charges.insert(place + 1, charges[place].changed(name=name))
            self._commit(charges, place + 1, "Duplicate charge")

    def _commit(self, charges: list[Charge], place: int, text: str) -> None:
        across = self.view.currentIndex().column()
        self.open.commit(self.open.tariff.changed(charges=tuple(charges)), text)
        self.reveal(self.sheet.path(place, across))
        self.view.setFocus()


class ChargeTerms(QWidget):
    """The terms that the selected charge's kind has."""

    def __init__(self, open_tariff: OpenTariff, grid: ChargeGrid) -> None:
        super().__init__()
        self.open, self.grid = open_tariff, grid
        self.title, self.meaning = label(role="heading"), label(role="note")
        self.forms: dict[ChargeKind, Form] = {}
        self._forms = column()
        self.setLayout(column(self.title, self.meaning, self._forms, None, spacing=6))
        grid.view.selectionModel().currentChanged.connect(self.refresh)
        open_tariff.changed.connect(self.refresh)
        self.refresh()

    def _charge(self) -> Charge | None:
        place, charges = self.grid.current_record(), self.open.tariff.charges
        return charges[place] if place is not None and place < len(charges) else None

    def _path(self, kind: ChargeKind) -> Path | None:
        charge, place = self._charge(), self.grid.current_record()
        return self.open.path("charges", place or 0) if charge and charge.kind == kind else None

    def refresh(self) -> None:
        charge = self._charge()
        self.title.setText(charge.name if charge else "No charge is selected")
        self.meaning.setText(
            charge.kind.help
            if charge
            else "Select a charge to set its blocks, ratchet and other terms."
        )
        if charge and charge.kind not in self.forms:
            self.forms[charge.kind] = Form(
                self.open.document,
                partial(self._path, charge.kind),
                [name for name in _FIELDS if name not in ("name", "price") and charge.uses(name)],
                choices={**_choices(self.open), "series": _series_for(charge.kind)},
                model=Charge,
            )
            self._forms.addWidget(self.forms[charge.kind])
        for kind, form in self.forms.items():
            form.setVisible(bool(charge and charge.kind == kind))
            form.refresh()
