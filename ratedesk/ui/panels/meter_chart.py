"""One meter's readings as a chart, with the estimates and the spikes marked."""

from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QSize, QStringListModel, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCompleter, QLineEdit, QWidget

from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Chart, Plot
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.quality import spike_limits
from ratedesk.methods.metering.readings import Block, MonthlyBlock
from ratedesk.methods.metering.store import find_meter, meter_ids, open_block
from ratedesk.ui.document import Document
from ratedesk.ui.widgets import button, column, label, row, say

if TYPE_CHECKING:
    from ratedesk.ui.views.chart_view import ChartView


def readings_chart(block: Block, meter: int, days: int | None = None) -> Chart:
    """All its readings, or the first `days`."""
    name = block.ids[meter]
    if isinstance(block, MonthlyBlock):
        months = np.array(block.months, "datetime64[M]").astype("datetime64[s]").astype(np.int64)
        months, bill = np.unique(months, return_inverse=True)
        own = block.part(slice(None), slice(meter, meter + 1))
        plots = [Plot(f"{name}, billed", months, np.bincount(bill, own.delivered[:, 0]), "bars")]
        if own.exported.any():
            plots.append(Plot("Received", months, -np.bincount(bill, own.exported[:, 0]), "bars"))
        return Chart("readings", name, "Month", "Energy (kWh)", plots, dates=True)
    clock = block.clock
    first, end = (0, clock.count) if block.service is None else block.service[:, meter]
    rows = slice(first, min(end, first + days * 86_400 // clock.interval_seconds) if days else end)
    to_kw = 3600 / clock.interval_seconds / 10**block.decimals
    walls, kw = wall_time(clock).stamps[rows].astype(np.int64), block.imports[rows, meter] * to_kw
    plots = [Plot(f"{name}, delivered", walls, kw)]
    if block.exports is not None and block.exports[rows, meter].any():
        plots.append(Plot("Received", walls, block.exports[rows, meter] * -to_kw))
    marks = {
        "Filled": block.filled_intervals(meter)[rows],
        "Spike": block.imports[rows, meter] > spike_limits(block.imports[:, [meter]], clock),
    }
    plots += [Plot(mark, walls[at], kw[at], "points") for mark, at in marks.items() if at.any()]
    return Chart("readings", name, "Start", "Demand (kW)", plots, dates=True)


class MeterBrowser(QWidget):
    """It draws only while it is in view."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.chart: ChartView | None = None
        self._ids = QStringListModel(self)
        self.meter = QLineEdit(placeholderText="Meter")
        self.meter.setAccessibleName("Meter")
        self.meter.setFixedWidth(240)
        completer = QCompleter(self._ids, self, filterMode=Qt.MatchFlag.MatchContains)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.activated.connect(self.draw)
        self.meter.setCompleter(completer)
        self.meter.returnPressed.connect(self.draw)
        self.message = label(role="muted")
        steps = (button("Previous", lambda: self.step(-1)), button("Next", lambda: self.step(1)))
        self._layout = column(row(self.meter, *steps, None), self.message, None, spacing=4)
        self.setLayout(self._layout)
        document.changed.connect(self.refresh)

    def sizeHint(self) -> QSize:
        return QSize(600, 420)

    def hasHeightForWidth(self) -> bool:
        return False

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if self.isVisible():
            ids = meter_ids(self.document.study)
            self._ids.setStringList(ids)
            if self.meter.text() not in ids:
                self.meter.setText(ids[0] if ids else "")
            self.draw()

    def step(self, by: int) -> None:
        if ids := meter_ids(self.document.study):
            here = ids.index(self.meter.text()) if self.meter.text() in ids else -by
            self.meter.setText(ids[(here + by) % len(ids)])
            self.draw()

    def draw(self) -> None:
        from ratedesk.ui.views.chart_view import ChartView  # pyqtgraph is slow to import

        try:
            stored, place = find_meter(self.document.study, self.meter.text().strip())
            chart = readings_chart(open_block(stored, self.document.store), place)
        except (InputError, Missing) as error:
            say(self.message, str(error))
        else:
            say(self.message, "")
            if self.chart is None:
                self.chart = ChartView(chart, height=None)
                self._layout.insertWidget(2, self.chart, 100)
            self.chart.show_exhibit(chart)
        if self.chart:
            self.chart.setVisible(not self.message.text())
