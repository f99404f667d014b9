"""All the study's tariffs at a glance, beneath the classes that take them."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem, QWidget

from ratedesk.study.tariff_edits import takers
from ratedesk.topics.rates.tariffs import broken_references
from ratedesk.ui.tariffs.assignments import Assignments
from ratedesk.ui.tariffs.open_tariff import OpenTariff
from ratedesk.ui.widgets import column, error_label, label, say

_HEADINGS = ["Tariff", "Sheet", "Charges", "Periods", "Taken by", "Imported from"]


class Overview(QWidget):
    chosen = Signal()
    """A tariff was opened for editing."""

    def __init__(self, open_tariff: OpenTariff) -> None:
        super().__init__()
        self.open, self.assignments = open_tariff, Assignments(open_tariff.document)
        self.broken, self.list = error_label(), QTreeWidget()
        self.list.setRootIsDecorated(False)
        self.list.setAccessibleName("Tariffs")
        self.list.setHeaderLabels(_HEADINGS)
        self.list.setStyleSheet("QTreeView::item { padding: 3px; }")
        self.list.itemActivated.connect(self._edit)
        hint = label("Double-click one to edit it.", "note")
        layout = column(self.broken, self.assignments, label("Tariffs", "heading"), hint, spacing=4)
        layout.addWidget(self.list, 1)
        self.setLayout(layout)
        open_tariff.changed.connect(self.refresh)
        self.refresh()

    def _edit(self, item: QTreeWidgetItem) -> None:
        self.open.open(self.list.indexOfTopLevelItem(item))
        self.chosen.emit()

    def refresh(self) -> None:
        study = self.open.document.study
        taken_by = takers(study)
        say(self.broken, " ".join(broken_references(study)[:5]))
        while self.list.topLevelItemCount() > len(study.tariffs):
            self.list.takeTopLevelItem(0)
        for place, t in enumerate(study.tariffs):
            item = self.list.topLevelItem(place) or QTreeWidgetItem(self.list)
            counts = str(len(t.charges)), str(len(t.periods) or "")
            taken, file = "; ".join(taken_by[t.name]), t.origin.file if t.origin else ""
            for across, text in enumerate((t.name, t.sheet, *counts, taken, file)):
                item.setText(across, text)
            if place == self.open.index:
                self.list.setCurrentItem(item)
        for across in range(len(_HEADINGS)):
            self.list.resizeColumnToContents(across)
            self.list.setColumnWidth(across, min(self.list.columnWidth(across) + 12, 480))
