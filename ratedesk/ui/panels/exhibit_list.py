"""The list in which the analyst chooses, orders, numbers and annotates the filing's exhibits."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, QItemSelection, QItemSelectionModel, QSize, Qt
from PySide6.QtGui import QColor, QShowEvent
from PySide6.QtWidgets import QHeaderView, QTableView, QWidget

from ratedesk.errors import InputError
from ratedesk.export.arrangement import (
    Listed,
    Offered,
    arranged,
    layouts,
    repeated_numbers,
    with_layout,
)
from ratedesk.export.public.clearance import is_confidential
from ratedesk.export.public.identifiers import identifiers_of
from ratedesk.places import Page
from ratedesk.study.filing import FiledExhibit
from ratedesk.study.model import field_info
from ratedesk.study.variants import files_comparison
from ratedesk.ui import widgets
from ratedesk.ui.document import Document
from ratedesk.ui.sheet import LEFT, NO_PARENT, ROW_HEIGHT, Index, Role
from ratedesk.ui.shell.calculator import Calculator
from ratedesk.ui.theme import colours
from ratedesk.ui.widgets import button, column, error_label, label, row, say, tooltip

_COLUMNS = {
    "included": "Exhibit",
    "number": "Number",
    "section": "Step",
    "confidential": "Confidential",
    "note": "Note",
}
_FIELDS = list(_COLUMNS)


class _Exhibits(QAbstractTableModel):
    def __init__(self, view: "ExhibitList") -> None:
        super().__init__(view)
        self.view = view
        self.items: list[Listed] = []
        self.private: set[str] = set()
        """The exhibits that are confidential whatever she chooses."""

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return len(self.items)

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return len(_COLUMNS)

    def show_items(self, items: list[Listed]) -> None:
        if len(items) != len(self.items):
            self.beginResetModel()
            self.items = items
            self.endResetModel()
        elif items:
            self.items = items
            self.dataChanged.emit(self.index(0, 0), self.index(len(items) - 1, len(_COLUMNS) - 1))

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        name = _FIELDS[section]
        if role == Role.ToolTipRole and name in FiledExhibit.model_fields:
            return tooltip(field_info(FiledExhibit, name).help)
        if role == Role.TextAlignmentRole:
            return LEFT
        return _COLUMNS[name] if role == Role.DisplayRole else None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        if not index.isValid():
            return flags
        name, fixed = _FIELDS[index.column()], self.items[index.row()].exhibit.id in self.private
        if name == "included" or (name == "confidential" and not fixed):
            return flags | Qt.ItemFlag.ItemIsUserCheckable
        return flags | Qt.ItemFlag.ItemIsEditable if name in ("number", "note") else flags

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        item, name = self.items[index.row()], _FIELDS[index.column()]
        fixed = name == "confidential" and item.exhibit.id in self.private
        text = {
            "included": item.exhibit.title,
            "number": item.number,
            "section": item.section,
            "confidential": "Always" if fixed else "",
            "note": item.choice.note,
        }[name]
        if role == Role.DisplayRole:
            return text
        if role == Role.ToolTipRole:
            return tooltip(
                "It names customers, or may show one customer's data." if fixed else text
            )
        if role == Role.EditRole and name in ("number", "note"):
            return getattr(item.choice, name)
        if role == Role.CheckStateRole and name in ("included", "confidential") and not fixed:
            return Qt.CheckState.Checked if getattr(item.choice, name) else Qt.CheckState.Unchecked
        if role == Role.ForegroundRole and not item.choice.included:
            return QColor(colours().muted)
        if role == Role.ForegroundRole and name in ("number", "note"):
            return QColor(colours().input) if getattr(item.choice, name) else None
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        if role == Role.CheckStateRole:
            value = Qt.CheckState(value) == Qt.CheckState.Checked
        return self.view.change([index.row()], **{_FIELDS[index.column()]: value})


class ExhibitList(QWidget):
    """Lists what the window's calculator has worked out, and so does no long work itself."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self.model = document, _Exhibits(self)
        self._offered: Offered = {}
        self._calculator: Calculator | None = None
        self.table = table = QTableView(wordWrap=False)
        table.setModel(self.model)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(ROW_HEIGHT)
        table.horizontalHeader().setHighlightSections(False)
        table.horizontalHeader().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        for number, width in enumerate((80, 115, 90, 150), 1):
            table.setColumnWidth(number, width)
        self.count, self.message = label(role="note", wrap=False), error_label()
        buttons = [
            button("File", lambda: self.change(self.selected(), included=True), "quiet"),
            button("Leave out", lambda: self.change(self.selected(), included=False), "quiet"),
            button("Move up", lambda: self.shift(-1), "quiet"),
            button("Move down", lambda: self.shift(1), "quiet"),
            button("Move to top", lambda: self.shift(-len(self.model.items)), "quiet"),
        ]
        self.layouts = widgets.DropDown()
        self.layouts.setAccessibleName("Layout")
        self.layouts.setMinimumWidth(165)
        self.layouts.setToolTip(tooltip("Chooses, orders and numbers the exhibits anew."))
        for stem, layout in layouts().items():
            self.layouts.addItem(layout.name, stem)
        self.layouts.activated.connect(self._apply_layout)
        footer = row(label("Layout", wrap=False), self.layouts, self.count, None, *buttons)
        self.setLayout(column(table, self.message, footer, spacing=4))
        document.changed.connect(self._rearrange)
        self._rearrange()

    def sizeHint(self) -> QSize:
        return QSize(600, 30 * ROW_HEIGHT)

    def hasHeightForWidth(self) -> bool:
        return False

    def showEvent(self, event: QShowEvent) -> None:
        if self._calculator is None and (found := self.document.findChild(Calculator)):
            self._calculator = found
            found.topic_ready.connect(self._gather)
            found.bar_ready.connect(self._gather)
        self._gather()

    def _gather(self) -> None:
        calculator, study = self._calculator, self.document.study
        if calculator is None or not calculator.done or not self.isVisible():
            return
        self._offered = {topic: found.exhibits for topic, found in calculator.outcomes.items()}
        names = identifiers_of(study)
        exhibits = (exhibit for some in self._offered.values() for exhibit in some)
        self.model.private = {e.id for e in exhibits if is_confidential(e, names)}
        self._rearrange()

    def _rearrange(self) -> None:
        filing = self.document.study.filing
        self.layouts.setCurrentIndex(self.layouts.findData(filing.layout))
        try:
            items = arranged(self._offered, filing, files_comparison(self.document.study))
        except InputError as error:
            say(self.message, str(error))
            return
        self.model.show_items(items)
        repeated = ", ".join(repeated_numbers(items))
        say(self.message, repeated and f"Two exhibits are numbered {repeated}.")
        filed = sum(item.choice.included for item in items)
        waiting = "No exhibits yet" if self._offered else "Working out the exhibits…"
        self.count.setText(f"{filed} of {len(items)} filed" if items else waiting)

    def selected(self) -> list[int]:
        return sorted(index.row() for index in self.table.selectionModel().selectedRows())

    def change(self, rows: list[int], **values: Any) -> bool:
        choices = [item.choice for item in self.model.items]
        try:
            for at in rows:
                choices[at] = choices[at].changed(**values)
        except InputError as error:
            say(self.message, str(error))
            return False
        if choices != [item.choice for item in self.model.items]:
            self._commit(choices, "Edit the exhibits")
        return True

    def shift(self, step: int) -> None:
        """Move the selected exhibits together by so many places, and keep them selected."""
        rows, choices = self.selected(), [item.choice for item in self.model.items]
        if not rows:
            return
        others = [choice for at, choice in enumerate(choices) if at not in rows]
        first = min(max(rows[0] + step, 0), len(others))
        moved = [*others[:first], *(choices[at] for at in rows), *others[first:]]
        if moved != choices:
            self._commit(moved, "Move exhibits")
        corner = self.model.index(first, 0)
        block = QItemSelection(corner, self.model.index(first + len(rows) - 1, len(_FIELDS) - 1))
        self.table.selectionModel().select(block, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self.table.scrollTo(corner)

    def _apply_layout(self) -> None:
        filing = with_layout(self.document.study.filing, self.layouts.currentData(), self._offered)
        self.document.set(("filing",), filing, "Apply a layout")

    def _commit(self, choices: list[FiledExhibit], text: str) -> None:
        """Choices about exhibits that the study lacks just now are kept for their return.

        A comparison that was never filed gets no choice, so that a scenario may still file it.
        """
        filing, listed = self.document.study.filing, {choice.id for choice in choices}
        absent = [c for c in filing.exhibits if c.id not in listed]
        usual = arranged(
            self._offered, filing.changed(exhibits=()), files_comparison(self.document.study)
        )
        unfiled = [i.choice for i in usual if i.page is Page.SCENARIOS and not i.number]
        choices = [choice for choice in choices if choice not in unfiled]
        self.document.set(("filing", "exhibits"), (*choices, *absent), text)
