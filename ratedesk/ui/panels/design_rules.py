"""One design's rules as a sheet, with a row for each charge of its tariff."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QWidget

from ratedesk.errors import InputError, Missing
from ratedesk.methods.rates.design.terms import TIES, Terms, terms_of
from ratedesk.study.model import Path
from ratedesk.study.rate_design import ChargeRule, Design, Rule
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge
from ratedesk.study.tariff_edits import assigned_rates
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
        others = {"tied_to": self._roots}
        self._entries = [entry_for(ChargeRule, name, others) for name in ChargeRule.model_fields]
        self._charges: dict[str, Charge] = {}
        self._names: list[str] = []
        self._terms: Terms | None = None

    def _roots(self, study: Study) -> list[str]:
        """Its own charges, and then those of any schedule that it is tied to."""
        design = self._design()
        rates = assigned_rates(study)
        others = {rule.tied_schedule for rule in design.rules.values()} if design else ()
        names = {own.get(other) for own in rates.values() for other in others}
        return [
            *self._charges,
            *(c.name for t in study.tariffs if t.name in names for c in t.charges),
        ]

    def _design(self) -> Design | None:
        designs, at = self.document.study.rate_design.designs, self._chosen()
        return designs[at] if 0 <= at < len(designs) else None

    def _stated(self, row: int) -> ChargeRule:
        """As typed, or else the tie that keeps it in step with its standard schedule."""
        charge = self._charges.get(self._names[row])
        return self._terms.stated(charge) if self._terms and charge else self._typed(row)

    def _typed(self, row: int) -> ChargeRule:
        design = self._design()
        return (design and design.rules.get(self._names[row])) or ChargeRule()

    def _rule(self, row: int) -> str | None:
        charge = self._charges.get(self._names[row])
        return self._terms.rule(charge) if self._terms and charge else self._stated(row).rule

    def size(self) -> int:
        return len(self._names)

    def entry(self, row: int, column: int) -> Entry:
        entry, charge = self._entries[column], self._charges.get(self._names[row])
        is_multiple = self._typed(row).rule in (Rule.RATIO, Rule.MARGINAL_COST)
        unitless = entry.name == "value" and is_multiple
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

    def refresh(self) -> None:
        design = self._design()
        self._terms = None
        with suppress(Missing, InputError):  # the results say what it lacks
            self._terms = terms_of(self.document.case(), self._chosen()) if design else None
        self._charges = self._terms.charges if self._terms else {}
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
            ties = values["rule"] in TIES
            values = {
                "value": None,
                **({} if ties else {"tied_to": "", "tied_schedule": ""}),
                **values,
            }
        elif (values.get("tied_to") or values.get("tied_schedule")) and rule not in TIES:
            values = {"rule": Rule.RATIO, "value": None, **values}
        elif values.get("value") is not None and rule == Rule.SOLVE:
            values = {"rule": Rule.LOCK, **values}
        elif values.get("value") is not None and self._stated(row) != self._typed(row):
            values = {"rule": Rule.LOCK, "tied_schedule": "", **values}  # a price, as if solved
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
