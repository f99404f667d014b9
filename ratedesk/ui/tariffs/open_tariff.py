"""Which of the study's tariffs the editor shows, and what its parts share."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QInputDialog, QMenu, QPushButton, QWidget

from ratedesk.errors import InputError
from ratedesk.study.model import Path
from ratedesk.study.tariff import Tariff
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.widgets import button


class OpenTariff(QObject):
    """It follows the tariff that was last added or changed, so that an undo is seen."""

    changed = Signal()
    """Another tariff is open, or the study is a new one."""
    switched = Signal()
    """Another tariff is open. It comes before `changed`."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self.index = document, 0
        self._tariffs = document.study.tariffs
        document.changed.connect(self._follow)

    @property
    def tariff(self) -> Tariff:
        """An empty one while the study has none."""
        return self._tariffs[self.index] if self._tariffs else Tariff()

    def path(self, *inner: str | int) -> Path | None:
        return ("tariffs", self.index, *inner) if self._tariffs else None

    def open(self, index: int) -> None:
        if index != self.index:
            self.index = index
            self.switched.emit()
            self.changed.emit()

    def commit(self, tariff: Tariff, text: str) -> None:
        self.document.set(("tariffs", self.index), tariff, text)

    def _follow(self) -> None:
        before, index, name = self._tariffs, self.index, self.tariff.name
        after = self._tariffs = self.document.study.tariffs
        known, names = {tariff.name: tariff for tariff in before}, [t.name for t in after]
        touched = [n for n, tariff in enumerate(after) if known.get(tariff.name) != tariff]
        self.index = names.index(name) if name in names else max(min(index, len(after) - 1), 0)
        if touched and self.index not in touched:
            self.index = touched[0]
        if self.tariff.name != name and (self.index != index or len(after) != len(before)):
            self.switched.emit()
        self.changed.emit()


def ask_name(parent: QWidget, title: str, name: str, take: Callable[[str], object]) -> None:
    """Ask until `take` accepts a name, or she cancels."""
    while True:
        name, given = QInputDialog.getText(parent, title, "Name".ljust(100), text=name)
        if not given:
            return
        try:
            take(name.strip())
        except InputError as error:
            tasks.show_error(parent, error)
        else:
            return


def menu_button(text: str, fill: Callable[[QMenu], object]) -> QPushButton:
    """A button whose menu is filled anew each time that it opens."""
    widget = button(f"{text}…", lambda: None, "quiet")
    widget.setStyleSheet("QPushButton::menu-indicator { image: none; width: 0; }")
    menu = QMenu(widget)

    def refill() -> None:
        menu.clear()
        for submenu in menu.findChildren(QMenu):
            submenu.deleteLater()
        fill(menu)

    menu.aboutToShow.connect(refill)
    widget.setMenu(menu)
    return widget
