"""The saved sets of exhibits that answer data requests, apart from the filing's own list."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from ratedesk.errors import InputError
from ratedesk.places import Page
from ratedesk.study.filing import DataRequest
from ratedesk.topics.filing.filing import REQUESTS
from ratedesk.ui.document import Document
from ratedesk.ui.grids import Grid
from ratedesk.ui.input_sheets import RecordSheet
from ratedesk.ui.shell.calculator import Calculator
from ratedesk.ui.widgets import column, frame, label, row

_ID = Qt.ItemDataRole.UserRole


class RequestList(QWidget):
    """The requests, and beside them the study's exhibits, checked if the selected one has them."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self._calculator: Calculator | None = None
        self._titles: dict[str, str] = {}
        self._at = 0
        self.grid = Grid(RecordSheet(document, REQUESTS))
        self.exhibits, self.count = QListWidget(), label(role="note")
        self.exhibits.setAccessibleName("Exhibits of the request")
        self.search = QLineEdit(placeholderText="Find an exhibit", clearButtonEnabled=True)
        self.search.setAccessibleName("Find an exhibit")
        self.search.setFixedWidth(200)
        top = row(self.count, self.search)
        top.setStretch(0, 1)
        layout = row(self.grid, frame(column(top, self.exhibits, spacing=4)), spacing=16)
        layout.setStretch(0, 2)
        layout.setStretch(1, 3)
        self.setLayout(layout)
        self.grid.selected.connect(self._select)
        self.search.textChanged.connect(self._show)
        self.exhibits.itemChanged.connect(self._check)
        document.changed.connect(self._show)

    def chosen(self) -> DataRequest:
        if (request := self._request()) is None:
            raise InputError("There is no data request yet.", "Type its name in the list.")
        return request

    def _request(self) -> DataRequest | None:
        requests = self.document.study.filing.requests
        self._at = max(min(self._at, len(requests) - 1), 0)
        return requests[self._at] if requests else None

    def _select(self, at: int) -> None:
        self._at = at
        self._show()

    def showEvent(self, event: QShowEvent) -> None:
        if self._calculator is None and (found := self.document.findChild(Calculator)):
            self._calculator = found
            found.topic_ready.connect(self._show)
            found.bar_ready.connect(self._show)
        self._show()

    def _show(self) -> None:
        if not self.isVisible():
            return
        request = self._request()
        chosen = request.exhibits if request else ()
        self.exhibits.blockSignals(True)
        if self._calculator and self._calculator.done:
            self._list(self._calculator, chosen)
        for item in map(self.exhibits.item, range(self.exhibits.count())):
            state = Qt.CheckState.Checked if item.data(_ID) in chosen else Qt.CheckState.Unchecked
            item.setCheckState(state)
            item.setHidden(self.search.text().casefold() not in item.text().casefold())
        self.exhibits.blockSignals(False)
        self.exhibits.setEnabled(request is not None)
        count = f"{len(chosen)} exhibit{'s' * (len(chosen) != 1)}"
        self.count.setText(f"{request.name}: {count}" if request else "Name a request first.")

    def _list(self, calculator: Calculator, chosen: tuple[str, ...]) -> None:
        titles = {
            exhibit.id: f"{page.title}: {exhibit.title}"
            for page in Page
            for exhibit in calculator.outcomes[page].exhibits
            if exhibit.id in chosen or not exhibit.superseded
        }
        titles |= {id: f"No longer in the study: {id}" for id in chosen if id not in titles}
        if titles != self._titles:
            self._titles = titles
            self.exhibits.clear()
            for id, title in titles.items():
                QListWidgetItem(title, self.exhibits).setData(_ID, id)

    def _check(self, item: QListWidgetItem) -> None:
        ids = [id for id in self.chosen().exhibits if id != item.data(_ID)]
        ids += [item.data(_ID)] * (item.checkState() == Qt.CheckState.Checked)
        place = (*REQUESTS.at, self._at, "exhibits")
        self.document.set(place, tuple(ids), "Choose the exhibits of a data request")
