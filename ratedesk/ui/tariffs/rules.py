"""The terms of a whole tariff: its rules, its days, and the notes of its import."""

import re
from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from ratedesk.study.seasons import HOLIDAYS, NERC_HOLIDAYS
from ratedesk.study.tariff import Tariff
from ratedesk.ui.forms import Form
from ratedesk.ui.tariffs.open_tariff import OpenTariff
from ratedesk.ui.widgets import button, column, frame, label, row

_RULES = {
    "Energy": ("blocks_fill_on", "exports", "true_up_month"),
    "Demand": (
        "demand_minutes",
        "demand_decimals",
        "power_factor",
        "load_factor",
        "lookback_wraps",
    ),
    "Tariff book": ("sheet", "revision", "description"),
}
_LISTS = ("holidays", "critical_days", "read_dates")


class TariffForm(Form):
    def __init__(self, open_tariff: OpenTariff, fields: Sequence[str]) -> None:
        tall = [name for name in fields if name in (*_LISTS, "description")]
        super().__init__(
            open_tariff.document, open_tariff.path, fields, paragraphs=tall, model=Tariff
        )
        open_tariff.switched.connect(self.refresh)
        for name in tall:
            self.editors[name].setFixedHeight(64)

    def enter(self, name: str, text: str) -> None:
        """A list may be a row or a column pasted from a spreadsheet."""
        super().enter(name, re.sub("[\t\n]", ",", text) if name in _LISTS else text)


def rules(open_tariff: OpenTariff) -> QWidget:
    parts = (
        part
        for title, fields in _RULES.items()
        for part in (label(title, "heading"), TariffForm(open_tariff, fields))
    )
    return frame(column(*parts, None, spacing=6))


class Days(QWidget):
    def __init__(self, open_tariff: OpenTariff) -> None:
        super().__init__()
        self.open = open_tariff
        self.boxes = {name: QCheckBox(name) for name in HOLIDAYS}
        for name, box in self.boxes.items():
            box.clicked.connect(lambda checked, name=name: self._observe([name], checked))
        nerc = button("NERC's six", partial(self._observe, NERC_HOLIDAYS, True), "quiet")
        layout = column(
            row(label("Holidays", "heading"), None, nerc),
            column(*self.boxes.values(), spacing=0),
            TariffForm(open_tariff, ["observed", "holidays"]),
            label("Critical-peak pricing", "heading"),
            label("Type or paste dates, such as 2025-07-15.", "note"),
            TariffForm(open_tariff, ["critical_days"]),
            label("Billing cycle", "heading"),
            TariffForm(open_tariff, ["read_day", "prorate", "read_dates"]),
            None,
            spacing=6,
        )
        self.setLayout(layout)
        open_tariff.changed.connect(self.refresh)
        self.refresh()

    def _observe(self, names: Sequence[str], observed: bool) -> None:
        tariff = self.open.tariff
        days = [day for day in tariff.holidays if day not in names] + list(names) * observed
        order = {name: place for place, name in enumerate(HOLIDAYS)}
        days.sort(key=lambda day: order.get(day, len(order)))
        self.open.commit(tariff.changed(holidays=tuple(days)), "Edit holidays")

    def refresh(self) -> None:
        for name, box in self.boxes.items():
            box.setChecked(name in self.open.tariff.holidays)


class Notes(QWidget):
    """What an import did not carry over."""

    def __init__(self, open_tariff: OpenTariff) -> None:
        super().__init__()
        self.open, self.text = open_tariff, label()
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setMinimumWidth(1)
        clear = button("Clear", self._clear, "quiet")
        title = label("How the import read it, and what it left out", "heading", wrap=False)
        self.setLayout(column(row(title, None, clear), self.text, None))
        open_tariff.changed.connect(self.refresh)
        self.refresh()

    def _clear(self) -> None:
        self.open.commit(self.open.tariff.changed(import_notes=()), "Clear import notes")

    def refresh(self) -> None:
        self.text.setText("\n\n".join(self.open.tariff.import_notes))
