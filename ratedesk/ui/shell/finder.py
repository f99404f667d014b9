"""Going to any page or exhibit by a few letters of its title."""

from collections.abc import Mapping

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QDialog,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ratedesk.places import Page
from ratedesk.topics.outcomes import Outcome
from ratedesk.ui.sheet import Role
from ratedesk.ui.widgets import column

_TRAVEL = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


class Finder(QDialog):
    chosen = Signal(object, str)
    """A page, and an exhibit's id or nothing."""

    def __init__(self, parent: QWidget, outcomes: Mapping[Page, Outcome]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Find a page or an exhibit")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(720, 440)
        self._places = []
        for page in Page:
            self._places.append((page.title, page.step.value, (page, "")))
            exhibits = outcomes[page].exhibits if page in outcomes else []
            self._places += [(e.title, str(page), (page, e.id)) for e in exhibits]
        self.words = QLineEdit(placeholderText="Type part of a title, such as proof or peak")
        self.words.setAccessibleName("Find")
        self.words.textChanged.connect(self._list)
        self.words.returnPressed.connect(self._go)
        self.words.installEventFilter(self)
        self.found = QTreeWidget(columnCount=2)
        self.found.setHeaderHidden(True)
        self.found.setRootIsDecorated(False)
        self.found.setAccessibleName("Pages and exhibits")
        self.found.setColumnWidth(0, 430)
        self.found.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.found.itemClicked.connect(self._go)
        self.setLayout(column(self.words, self.found, margin=12))
        self._list()

    def _list(self) -> None:
        self.found.clear()
        words = self.words.text().casefold().split()
        for title, where, place in self._places:
            if all(word in f"{title} {where}".casefold() for word in words):
                QTreeWidgetItem(self.found, [title, where]).setData(0, Role.UserRole, place)
        self.found.setCurrentIndex(self.found.model().index(0, 0))

    def _go(self) -> None:
        if item := self.found.currentItem():
            self.chosen.emit(*item.data(0, Role.UserRole))
            self.accept()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() in _TRAVEL:
            return QApplication.sendEvent(self.found, event)
        return False
