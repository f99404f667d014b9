"""The import of system load, prices, weather and the like."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QTableWidget, QTableWidgetItem, QWidget

from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Chart, Plot
from ratedesk.importers.meters.options import Findings
from ratedesk.methods.metering.clock import readable, wall_time
from ratedesk.methods.metering.series import Series, with_series
from ratedesk.methods.metering.series_quality import series_quality
from ratedesk.progress import Progress
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study
from ratedesk.topics.declaration import SeriesImport
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.importing.interval_dialog import IntervalDialog
from ratedesk.ui.sheet import RIGHT
from ratedesk.ui.widgets import DropDown

_KINDS = list(SeriesKind)
_HEADINGS = ("Import, named", "Kind", "Unit", "First start", "Values", "Missing", "Mean", "Highest")
_TICKED, _CLEAR = Qt.CheckState.Checked, Qt.CheckState.Unchecked
_WIDEST_NAME, _TICK_ROOM = 440, 16


class SeriesDialog(IntervalDialog):
    series, noun = True, "system series"

    def __init__(self, parent: QWidget, document: Document, path: Path, kind: SeriesImport) -> None:
        super().__init__(parent, document, [path])
        self.apply, self.then = kind.apply, kind.then
        self.table = QTableWidget(0, len(_HEADINGS))
        self.table.setAccessibleName("The series found")
        self.table.setHorizontalHeaderLabels(_HEADINGS)
        self.table.verticalHeader().hide()
        self.table.horizontalHeader().setMaximumSectionSize(_WIDEST_NAME)
        self.table.setWordWrap(False)  # or a name is cut at a space, short of its cell's end
        self.table.cellClicked.connect(lambda row, _: self._draw(self.seen.series[row]))
        self.table.itemChanged.connect(self._note)
        self._edits: dict[str, tuple[str, bool]] = {}
        """The name and tick that the user gave a series, by its name in the file."""
        self.replacing = QCheckBox("Replace the study's series of the same name")
        self.arrange(self.table, self.replacing)
        self.replacing.setVisible(bool(document.study.series) and not self.apply)

    def _wanted(self, series: Series) -> tuple[str, bool]:
        file = self.seen.file  # a page with its own use for the file picks for itself
        ticked = series in file.series if self.apply and file else series.name in self.seen.meant
        return self._edits.get(series.name, (series.name, ticked))

    def show_result(self) -> None:
        self.table.blockSignals(True)
        self.table.setRowCount(0)
        self.table.setRowCount(len(self.seen.series))
        for row, series in enumerate(self.seen.series):
            self._show_row(row, series)
        self.table.blockSignals(False)
        self.table.resizeColumnsToContents()
        # Qt's measure leaves too little for the theme's check box.
        self.table.setColumnWidth(0, self.table.columnWidth(0) + _TICK_ROOM)
        self.tabs.setTabText(0, f"Series ({len(self.seen.series):,})")
        self.tabs.setTabEnabled(1, bool(self.seen.series))
        if self.seen.series:
            self._draw(self.seen.series[0])

    def _show_row(self, row: int, series: Series) -> None:
        (name, ticked), quality = self._wanted(series), series_quality(series)
        item = QTableWidgetItem(name)
        item.setCheckState(_TICKED if ticked else _CLEAR)
        self.table.setItem(row, 0, item)
        kind = DropDown()
        kind.addItems([name.capitalize() for name in _KINDS])
        kind.setCurrentIndex(_KINDS.index(series.kind))
        # Later, since reading again replaces this very box.
        kind.activated.connect(partial(self._set_kind, series), Qt.ConnectionType.QueuedConnection)
        self.table.setCellWidget(row, 1, kind)
        counts = f"{quality.intervals:,}", f"{quality.missing:,}"
        amounts = f"{quality.mean:,.2f}", f"{quality.peak:,.2f}"
        for place, text in enumerate(
            (series.unit, readable(quality.first_start), *counts, *amounts)
        ):
            item = QTableWidgetItem(text)
            item.setFlags(Qt.ItemFlag.ItemIsEnabled)
            item.setTextAlignment(RIGHT)
            self.table.setItem(row, place + 2, item)

    def _note(self, item: QTableWidgetItem) -> None:
        own = self.seen.series[item.row()].name
        self._edits[own] = item.text().strip() or own, item.checkState() == _TICKED

    def _set_kind(self, series: Series, index: int) -> None:
        options = self.choices.options
        self.choices.set(replace(options, kinds={**options.kinds, series.name: _KINDS[index]}))

    def _draw(self, series: Series) -> None:
        clock = series.clock
        week = clock.changed(
            count=min(clock.count, max(604_800 // clock.interval_seconds, 7), 10**4)
        )
        plot = Plot(series.name, wall_time(week).stamps.astype(int), series.values[: week.count])
        self.chart.show_exhibit(Chart("preview", "", "Start", series.unit, [plot], dates=True))

    def imported(self) -> Study | None:
        further = Findings()  # what the import itself finds doubtful, beyond the preview
        wanted = [(series, *self._wanted(series)) for series in self.seen.series]
        chosen = [replace(series, name=name) for series, name, ticked in wanted if ticked]
        study, store, replacing = (
            self.document.study,
            self.document.store,
            self.replacing.isChecked(),
        )

        def work(_: Progress) -> Study:
            if not chosen:
                raise InputError("No series is checked.", "Check those to import.")
            if self.apply and self.seen.file:
                file = replace(self.seen.file, series=chosen, findings=further)
                return self.apply(study, file, store, self.paths[0].name)
            changed = with_series(study, chosen, store, replacing)
            return self.then(study, changed) if self.then else changed

        changed, doubts = self.work(work), "\n\n".join(further.warnings[:8])
        refused = changed and doubts and not tasks.confirm(self, doubts, "Import")
        return None if refused else changed
