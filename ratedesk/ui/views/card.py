"""One exhibit on a page: its title, its buttons, its table or chart, and its notes."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLineEdit, QWidget

from ratedesk.exhibits.exhibit import Chart, Exhibit, HeatMap, Table, column_letter
from ratedesk.ui.document import Document
from ratedesk.ui.views.table_view import MOST_ROWS_UNSCROLLED, TableView
from ratedesk.ui.widgets import button, column, dim, label, row, say, tooltip

_CHART_HEIGHT = 310


class Card(QFrame):
    """It draws only once it is scrolled into view, which keeps edits quick."""

    def __init__(self, document: Document, exhibit: Exhibit) -> None:
        super().__init__()
        self.setObjectName("card")
        self.document, self.exhibit, self.stale = document, exhibit, True
        self.view: Any = None
        self._title, self._caption = label(role="heading"), label(role="muted")
        self._notes = label(role="note")
        self._caption.hide()
        self._notes.hide()
        self._notes.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._filter = QLineEdit(placeholderText="Filter rows", clearButtonEnabled=True)
        self._filter.setFixedWidth(150)
        self._filter.setAccessibleName("Filter rows")
        self._copy = button(
            "Copy" if isinstance(exhibit, Table) else "Copy picture", self.copy, "quiet"
        )
        self.exporter = button("Export…", self.export, "quiet")
        self.exporter.setToolTip(tooltip("This exhibit alone, as a workbook and a PDF."))
        self._head = row(self._title, self._filter, self.exporter, self._copy)
        self._head.setStretch(0, 1)
        self._body = column(self._head, self._caption, self._notes, spacing=6)
        self._body.setContentsMargins(12, 8, 12, 10)
        self.setLayout(self._body)
        rows = len(exhibit.rows) if isinstance(exhibit, Table) else 0
        self.setMinimumHeight(90 + 24 * min(rows, 16) if rows else _CHART_HEIGHT)
        self.take(exhibit)

    def take(self, exhibit: Exhibit) -> None:
        self.exhibit, self.stale = exhibit, True
        dim(self, False)
        self._title.setText(exhibit.title)
        long = isinstance(exhibit, Table) and len(exhibit.rows) > MOST_ROWS_UNSCROLLED
        self._filter.setVisible(long or bool(self._filter.text()))
        if (
            self.view is not None
            and isinstance(exhibit, Table)
            and self.view.currentIndex().isValid()
        ):
            self.draw()  # the trace may be following it

    def draw(self) -> None:
        if self.view is None:
            self.view = self._new_view()
            self._body.insertWidget(2, self.view)
            self.setTabOrder(self._copy, self.view)
            self.setMinimumHeight(0)
        self.stale, exhibit = False, self.exhibit
        say(self._caption, "\n".join(exhibit.caption) if isinstance(exhibit, Table) else "")
        notes = list(exhibit.notes)
        if isinstance(exhibit, Table):
            formulas = (
                f"({column_letter(n)}) = {c.formula}"
                for n, c in enumerate(exhibit.columns)
                if c.formula
            )
            notes.insert(0, ";  ".join(formulas))
        say(self._notes, "\n".join(filter(None, notes)))
        self.view.show_exhibit(exhibit)
        self.view.show()  # at once, or the card would collapse until Qt came to it

    def copy(self) -> None:
        if self.stale:
            self.draw()
        self.view.copy_all()
        self.document.announced.emit(f"Copied {self.exhibit.title}.")

    def export(self) -> None:
        from ratedesk.ui.pages.filing import export_filing

        shown = self.exhibit
        export_filing(self.window(), self.document, [shown.id], shown.id, shown.title)

    def _new_view(self) -> QWidget:
        if isinstance(self.exhibit, Chart | HeatMap):
            from ratedesk.ui.views.chart_view import ChartView  # pyqtgraph is slow to import

            return ChartView(self.exhibit)
        view = TableView()
        view.selectionModel().currentChanged.connect(self._trace)
        view.pressed.connect(self._trace)
        view.verticalHeader().sectionClicked.connect(self._follow_link)
        view.doubleClicked.connect(lambda index: self._follow_link(index.row()))
        self._filter.textChanged.connect(view.cells.filter)
        return view

    def _follow_link(self, line: int) -> None:
        cells = self.view.cells
        if link := cells.table.rows[cells.order[line]].link:
            self.document.set(link.path, link.value)
            self.document.visited.emit(link.page)

    def _trace(self) -> None:
        self.document.traced.emit(self.view.selected_figure)
