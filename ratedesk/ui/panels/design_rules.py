"""One design's rules as a sheet, with a row for each charge of its tariff."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from ratedesk.methods.rates.design_terms import usual_rule
from ratedesk.study.design_edits import template_of
from ratedesk.study.model import Path
from ratedesk.study.rate_design import ChargeRule, Design
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge
from ratedesk.ui.document import Document
from ratedesk.ui.entries import Entry, entry_for
from ratedesk.ui.forms import Form
from ratedesk.ui.grids import Grid
from ratedesk.ui.input_sheets import InputSheet, Typed
from ratedesk.ui.sheet import Role, heading_alignment
from ratedesk.ui.widgets import DropDown, column, row, tooltip

DESIGNS = ("rate_design", "designs")
_IN_PRICE_UNITS = ("value", "lowest", "highest", "marginal_cost")


class RuleSheet(InputSheet):
    """A rule whose charge has left the tariff keeps its row until it is cleared."""

    def __init__(self, document: Document, chosen: Callable[[], int]) -> None:
        super().__init__(document)
        self._chosen = chosen
        others = {"tied_to": lambda _: list(self._charges)}
        self._entries = [entry_for(ChargeRule, name, others) for name in ChargeRule.model_fields]
        self._charges: dict[str, Charge] = {}
        self._names: list[str] = []

    def _design(self) -> Design | None:
        designs, at = self.document.study.rate_design.designs, self._chosen()
        return designs[at] if 0 <= at < len(designs) else None

    def _stated(self, row: int) -> ChargeRule:
        design = self._design()
        return (design and design.rules.get(self._names[row])) or ChargeRule()

    def _rule(self, row: int) -> str | None:
        charge = self._charges.get(self._names[row])
        return self._stated(row).rule or (usual_rule(charge) if charge else None)

    def size(self) -> int:
        return len(self._names)

    def entry(self, row: int, column: int) -> Entry:
        entry, charge = self._entries[column], self._charges.get(self._names[row])
        unitless = entry.name == "value" and self._rule(row) in ("ratio", "marginal cost")
        if charge is None or unitless or entry.name not in _IN_PRICE_UNITS:
            return entry
        return replace(entry, unit=charge.price_unit)

    def path(self, row: int, column: int) -> Path:
        return (*DESIGNS, self._chosen(), "rules", self._names[row], self._entries[column].name)

    def value(self, row: int, column: int) -> Any:
        return getattr(self._stated(row), self._entries[column].name) if column else self._rule(row)

    def row_label(self, row: int) -> str:
        name = self._names[row]
        return name if name in self._charges else f"{name} (not in the tariff)"

    def sortable(self, row: int) -> bool:
        return False

    def locate(self, path: Path) -> tuple[int, int] | None:
        cells = ((r, c) for r in range(self.size()) for c in range(len(self._entries)))
        return next((cell for cell in cells if self.path(*cell) == path), None)

    def refresh(self) -> None:
        design = self._design()
        tariff = design and template_of(self.document.study, design)
        self._charges = {charge.name: charge for charge in tariff.charges} if tariff else {}
        self._names = list(dict.fromkeys([*self._charges, *(design.rules if design else ())]))
        self.show_rows(self.arranged(), [entry.label for entry in self._entries])

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            shown = role == Role.DisplayRole and section < len(self.order)
            return self.row_label(self.order[section]) if shown else None
        if section >= len(self.headings):
            return None
        return {
            Role.DisplayRole: self.headings[section],
            Role.ToolTipRole: tooltip(self._entries[section].help),
            Role.TextAlignmentRole: heading_alignment(numbers=self._entries[section].is_number),
        }.get(Role(role))

    def with_typed(self, typed: Typed) -> Study:
        design = self._design()
        assert design is not None
        rules = dict(design.rules)
        for at in sorted({at for at, _ in typed}):
            values = {
                self._entries[column].name: self.read(at, column, text)
                for (row_, column), text in typed.items()
                if row_ == at
            }
            rules[self._names[at]] = self._retyped(at, values)
        stated = {name: rule for name, rule in rules.items() if rule != ChargeRule()}
        return self.document.study.edited((*DESIGNS, self._chosen(), "rules"), stated)

    def _retyped(self, row: int, values: dict[str, Any]) -> ChargeRule:
        """A value means something else under another rule, and nothing to a solved charge."""
        rule = self._rule(row)
        if self._names[row] not in self._charges and not any(values.values()):
            return ChargeRule()
        if "rule" in values and values["rule"] != rule:
            ties = values["rule"] in ("ratio", "difference")
            values = {"value": None, **({} if ties else {"tied_to": ""}), **values}
        elif values.get("tied_to") and rule not in ("ratio", "difference"):
            values = {"rule": "ratio", "value": None, **values}
        elif values.get("value") is not None and rule == "solve":
            values = {"rule": "lock", **values}
        return self._stated(row).changed(**values)


class DesignEditor(QWidget):
    """The chosen design's method, and the rule of each of its charges."""

    chosen = Signal(int)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self.choice = document, DropDown()
        self.choice.setAccessibleName("Design")
        self.choice.setPlaceholderText("No designs yet")
        self._list()
        document.changed.connect(self._list)
        self.grid = Grid(RuleSheet(document, self.choice.currentIndex))
        fields = ("revenue", "method", "compare")
        self.forms = [Form(document, self._place, (name,), model=Design) for name in fields]
        for form, width in zip(self.forms, (135, 200, 0), strict=True):
            form.layout().setColumnStretch(0, 0)  # type: ignore[union-attr]
            next(iter(form.editors.values())).setMinimumWidth(width)
        top = row(self.choice, *self.forms, spacing=12)
        top.setStretch(0, 1)
        layout = column(top, self.grid, spacing=6)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.choice.activated.connect(self.open)

    def _place(self) -> Path | None:
        at = self.choice.currentIndex()
        return (*DESIGNS, at) if at >= 0 else None

    def _list(self) -> None:
        designs, at = self.document.study.rate_design.designs, self.choice.currentIndex()
        known = self.choice.count()
        self.choice.clear()
        self.choice.addItems([f"{d.class_name or 'No class'}: {d.proposal}" for d in designs])
        self.choice.setCurrentIndex(known if known < len(designs) else min(at, len(designs) - 1))
        if known < len(designs):  # turn to the first that is new
            self.chosen.emit(known)

    def open(self, index: int) -> None:
        self.choice.setCurrentIndex(index)
        self.grid.refresh()
        for form in self.forms:
            form.refresh()
        self.chosen.emit(index)

    def reveal(self, path: Path) -> QWidget | None:
        if path[:2] != DESIGNS:
            return None
        self.open(int(path[2]))
        return self.grid.reveal(path)
