"""The open tariff's sample bill, and the use that it is for."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Table
from ratedesk.figures.text import captioned
from ratedesk.methods.billing.sample import sample_use
from ratedesk.study.model import Path
from ratedesk.study.sample_use import SampleUse
from ratedesk.study.study import Study
from ratedesk.topics.rates.tariffs import BILL_COLUMNS, bill_rows
from ratedesk.ui.entries import Entry, entry_for
from ratedesk.ui.grids import Grid
from ratedesk.ui.input_sheets import InputSheet, Typed
from ratedesk.ui.sheet import RIGHT, Role
from ratedesk.ui.tariffs.open_tariff import OpenTariff
from ratedesk.ui.views.table_view import TableView
from ratedesk.ui.widgets import DropDown, column, error_label, frame, label, row, say, scrolling

_FIELDS = ("month", "kwh", "kw", "export_kwh", "power_factor")


class UseSheet(InputSheet):
    """The sample's use in one column: its fields, then each period's share."""

    def __init__(self, open_tariff: OpenTariff) -> None:
        super().__init__(open_tariff.document)
        self.open = open_tariff
        self._rows: list[Path] = []

    def _use(self) -> SampleUse:
        return sample_use(self.document.study, self.open.tariff)

    def size(self) -> int:
        return len(self._rows)

    def entry(self, row: int, column: int) -> Entry:
        return entry_for(SampleUse, str(self._rows[row][0]))

    def path(self, row: int, column: int) -> Path:
        return ("sample_uses", self.open.tariff.name, *self._rows[row])

    def value(self, row: int, column: int) -> Any:
        name, *period = self._rows[row]
        value = getattr(self._use(), str(name))
        return value.get(period[0]) if period else value

    def row_label(self, row: int) -> str:
        entry, (_, *period) = self.entry(row, 0), self._rows[row]
        return f"Share in {str(period[0])[:24]}" if period else captioned(entry.label, entry.unit)

    def sortable(self, row: int) -> bool:
        return False

    def refresh(self) -> None:
        self._rows = [(name,) for name in _FIELDS]
        self._rows += [("shares", period) for period in self.open.tariff.periods]
        self.show_rows(self.arranged(), ["Sample"])

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if role != Role.DisplayRole or section >= min(len(self.order), self.size()):
            return None
        across = orientation == Qt.Orientation.Horizontal
        return self.headings[0] if across else self.row_label(self.order[section])

    def with_typed(self, typed: Typed) -> Study:
        use = self._use()
        for (at, _), text in typed.items():
            value = self.read(at, 0, text)
            if self._rows[at][0] == "shares" and not 0 <= (value or 0) <= 1:
                raise InputError("A share must be from 0 to 100%.")
            use = use.edited(self._rows[at], value)
        return self.document.study.edited(("sample_uses", self.open.tariff.name), use)


def use_grid(open_tariff: OpenTariff) -> Grid:
    grid = Grid(UseSheet(open_tariff))
    grid.view.horizontalHeader().hide()
    open_tariff.switched.connect(grid.refresh)
    return grid


class SampleBill(QWidget):
    """It is worked out on the spot, since one bill takes a few milliseconds."""

    def __init__(self, open_tariff: OpenTariff, use: InputSheet) -> None:
        super().__init__()
        self.open, self.use = open_tariff, use
        self.month, self.kwh, self.kw = DropDown(), QLineEdit(), QLineEdit()
        self.month.setMinimumContentsLength(3)
        self.month.setAccessibleName("Month of the sample bill")
        self.month.addItems(use.entry(0, 0).choices(use.document.study) or [])
        self.month.textActivated.connect(lambda text: self._enter(0, text))
        for at, line in ((1, self.kwh), (2, self.kw)):
            line.setProperty("role", "input")
            line.setAlignment(RIGHT)
            line.setMaximumWidth(84 if line is self.kwh else 64)
            line.setAccessibleName(use.row_label(at))
            line.editingFinished.connect(
                lambda at=at, line=line: self._enter(at, line.text()) if line.isModified() else None
            )
        self.total, self.message, self.table = label(role="value"), error_label(), TableView()
        self.total.setWordWrap(False)
        self.table.setAccessibleName("Sample bill")
        self.table.selectionModel().currentChanged.connect(self._trace)
        self.table.pressed.connect(self._trace)
        title = label("Sample bill", "heading", wrap=False)
        units = label("kWh", wrap=False), label("kW", wrap=False)
        head = row(
            title, self.total, None, self.month, self.kwh, units[0], self.kw, units[1], spacing=6
        )
        lines = scrolling(frame(column(self.message, self.table, None, spacing=4)))
        lines.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(column(head, lines, spacing=4))
        use.refused.connect(self._explain)
        open_tariff.changed.connect(self.refresh)

    def _enter(self, at: int, text: str) -> None:
        if self.use.enter({(at, 0): text}, "Edit sample use"):
            self.refresh()

    def _explain(self, reason: str) -> None:
        if reason:
            say(self.message, reason)

    def _trace(self) -> None:
        if self.table.currentIndex().isValid():
            self.open.document.traced.emit(self.table.selected_figure)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if not self.isVisible() or self.open.path() is None:
            return
        self.month.setCurrentText(self.use.text(0, 0))
        self.kwh.setText(self.use.text(1, 0))
        self.kw.setText(self.use.text(2, 0))
        try:
            rows, reason = bill_rows(self.open.document.case(), self.open.tariff), ""
        except (InputError, Missing) as stop:
            rows, reason = [], str(stop)
        say(self.message, reason)
        self.table.setVisible(bool(rows))
        self.table.show_exhibit(Table("sample-bill", "Sample bill", BILL_COLUMNS, rows, "Charge"))
        self.total.setText(self.table.cells.text(len(rows) - 1, 3) if rows else "")
