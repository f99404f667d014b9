"""The import of meter files."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QRadioButton, QWidget

from ratedesk.importers.meters.keeping import import_meters
from ratedesk.importers.meters.merging import merged, renamed_apart, what_would_go
from ratedesk.methods.metering.clock import readable
from ratedesk.methods.metering.customer_lists import with_meters
from ratedesk.methods.metering.quality import meter_summaries
from ratedesk.progress import Progress
from ratedesk.study.meters import MeterSet
from ratedesk.study.study import Study
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.importing.interval_dialog import IntervalDialog
from ratedesk.ui.importing.previews import Cells, CellView
from ratedesk.ui.panels.meter_chart import readings_chart
from ratedesk.ui.widgets import DropDown, label

_COLUMNS: dict[str, tuple[str, Callable[..., str]]] = {
    "first_start": ("First start", readable),
    "last_start": ("Last start", readable),
    "intervals": ("Readings", "{:,}".format),
    "import_kwh": ("Delivered kWh", "{:,.3f}".format),
    "export_kwh": ("Received kWh", "{:,.3f}".format),
    "peak_kw": ("Peak kW", "{:,.3f}".format),
    "missing": ("Missing", "{:,}".format),
    "duplicates": ("Repeated", "{:,}".format),
}


class MeterDialog(IntervalDialog):
    series, noun = False, "meter data"

    def __init__(self, parent: QWidget, document: Document, paths: Sequence[Path]) -> None:
        super().__init__(parent, document, paths)
        study = document.study
        self.meters = CellView("The meters found")
        self.meters.clicked.connect(lambda index: self._draw(index.row()))
        self.class_name = DropDown()
        self.class_name.setEditable(True)
        self.class_name.addItems(["", *(customer_class.name for customer_class in study.classes)])
        self.class_name.setAccessibleName("Class of these meters")
        self.class_name.setMinimumWidth(180)
        self.adding = QRadioButton("Add to the study's meters")
        count = sum(one.count for one in study.meters if not one.billing)  # a register stays
        self.replacing = QRadioButton(f"Replace all {count:,} of them")
        caption = label("Class of these meters", wrap=False)
        self.arrange(self.meters, caption, self.class_name, self.adding, self.replacing)
        self.adding.setChecked(True)
        for choice in (self.adding, self.replacing):
            choice.setVisible(count > 0)

    def show_result(self) -> None:
        rows = [row for block in self.seen.blocks for row in meter_summaries(block)]
        shown = list(_COLUMNS.items())
        self.meters.present(
            Cells(
                [title for title, _ in _COLUMNS.values()],
                [row["id"][-40:] for row in rows],
                lambda n, at: shown[at][1][1](rows[n][shown[at][0]]),
            )
        )
        self.tabs.setTabText(0, "First meters" if self.seen.partial else f"Meters ({len(rows):,})")
        self.tabs.setTabEnabled(1, bool(rows))
        if rows:
            self._draw(0)

    def _draw(self, number: int) -> None:
        places = [(block, n) for block in self.seen.blocks for n in range(len(block.ids))]
        self.chart.show_exhibit(readings_chart(*places[number], days=7))

    def imported(self) -> Study | None:
        study, store, options = self.document.study, self.document.store, self.choices.options
        class_name = self.class_name.currentText()
        if self.replacing.isChecked():
            study = study.changed(meters=tuple(one for one in study.meters if one.billing))

        def read(progress: Progress) -> tuple[MeterSet, str, bool]:
            meters = import_meters(self.paths, options, store, progress)
            return meters.changed(class_name=class_name), *what_would_go(study, meters, store)

        if not (found := self.work(read)):
            return None
        meters, question, replaces = found
        answers = ("Replace" if replaces else "Join", "Keep both", "Cancel")
        answer = tasks.ask(self, question, answers) if question else answers[0]
        if answer == "Keep both":
            return self.work(lambda _: with_meters(study, renamed_apart(study, meters, store)))
        return None if answer == "Cancel" else self.work(lambda _: merged(study, meters, store))
