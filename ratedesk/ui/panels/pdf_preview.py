"""The filing's PDF in the window, before it is exported. Import it late: QtPdf loads slowly."""

from functools import partial

from PySide6.QtCore import QBuffer, QByteArray, QItemSelection, QPointF, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtPdf import QPdfBookmarkModel, QPdfDocument
from PySide6.QtPdfWidgets import QPdfView
from PySide6.QtWidgets import QDialog, QSplitter, QTreeView, QWidget

from ratedesk.ui.widgets import button, column, label, row


class PdfPreview(QDialog):
    def __init__(self, parent: QWidget, title: str, data: bytes, page: int = 0) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.resize(parent.window().size() * 0.94)
        self.pdf = QPdfDocument(self)
        self._buffer = QBuffer(self)
        self._buffer.setData(QByteArray(data))
        self._buffer.open(QBuffer.OpenModeFlag.ReadOnly)
        self.pdf.load(self._buffer)
        self.view = QPdfView(self)
        self.view.setDocument(self.pdf)
        self.view.setPageMode(QPdfView.PageMode.MultiPage)
        self.view.setZoomFactor(0.9)  # a landscape page then fits a small screen
        self._first_page = page

        bookmarks = QPdfBookmarkModel(self)
        bookmarks.setDocument(self.pdf)
        self.contents = QTreeView(headerHidden=True, uniformRowHeights=True)
        self.contents.setModel(bookmarks)
        self.contents.expandAll()
        # Not its current row, which becomes the first as soon as it has the focus.
        self.contents.selectionModel().selectionChanged.connect(self._go_to_bookmark)
        splitter = QSplitter(Qt.Orientation.Horizontal)
        splitter.addWidget(self.contents)
        splitter.addWidget(self.view)
        splitter.setSizes([280, 900])

        self._place = label(wrap=False)
        self.view.pageNavigator().currentPageChanged.connect(self._show_place)
        self._show_place(0)
        controls = [
            button("Zoom out", partial(self._zoom, 0.8), "quiet"),
            button("Zoom in", partial(self._zoom, 1.25), "quiet"),
            button("Close", self.accept),
        ]
        for control in controls:
            control.setAutoDefault(False)
        layout = column(splitter, row(self._place, None, *controls), margin=10)
        layout.setStretch(0, 1)
        self.setLayout(layout)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.go_to(self._first_page)

    def go_to(self, page: int) -> None:
        self.view.pageNavigator().jump(page, QPointF())

    def _go_to_bookmark(self, selected: QItemSelection) -> None:
        for bookmark in selected.indexes():
            self.go_to(bookmark.data(QPdfBookmarkModel.Role.Page.value) or 0)

    def _show_place(self, page: int) -> None:
        self._place.setText(f"Page {page + 1} of {self.pdf.pageCount()}")

    def _zoom(self, factor: float) -> None:
        page = self.view.pageNavigator().currentPage()
        self.view.setZoomFactor(min(max(self.view.zoomFactor() * factor, 0.3), 4))
        self.go_to(0)
        self.go_to(page)
