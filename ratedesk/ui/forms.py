"""Forms made from the fields of a study record."""

from collections.abc import Callable, Collection, Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QPlainTextEdit, QWidget

from ratedesk.errors import InputError
from ratedesk.figures.text import captioned
from ratedesk.study.model import Model, Path
from ratedesk.study.study import Study
from ratedesk.topics.declaration import Choices
from ratedesk.ui.document import Document
from ratedesk.ui.entries import Entry, entry_for
from ratedesk.ui.widgets import (
    FORM_WIDTH,
    DropDown,
    error_label,
    label,
    literal,
    say,
    set_role,
    tooltip,
)

RecordPlace = Path | Callable[[], Path | None]
"""A record's path, or a function for one that moves; then call `refresh` when it does."""


def path_of(place: RecordPlace) -> Path | None:
    return place() if callable(place) else place


class _Paragraphs(QPlainTextEdit):
    editingFinished = Signal()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.editingFinished.emit()
        super().focusOutEvent(event)


class Form(QWidget):
    """One line for each of `fields`. Those in `paragraphs` get a box of several lines.

    `model` is needed only where `place` may have no record yet.
    """

    def __init__(
        self,
        document: Document,
        place: RecordPlace,
        fields: Sequence[str],
        *,
        choices: Choices | None = None,
        paragraphs: Sequence[str] = (),
        model: type[Model] | None = None,
        unused: Callable[[Study], Collection[str]] | None = None,
    ) -> None:
        super().__init__()
        self.document = document
        self._place, self._unused = place, unused
        self._captions: dict[str, QWidget] = {}
        model = model or type(document.study.at(self._path() or ()))
        self.entries = {name: entry_for(model, name, choices) for name in fields}
        self.editors: dict[str, QWidget] = {}
        self._idle: set[str] = set()
        self.messages = {name: error_label() for name in fields}
        self.setMaximumWidth(1000 if paragraphs else FORM_WIDTH)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(5)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(1, 4 if paragraphs else 1)
        if not paragraphs:
            grid.setAlignment(Qt.AlignmentFlag.AlignTop)
        for entry in self.entries.values():
            self._add(grid, entry, entry.name in paragraphs)
        document.changed.connect(self.refresh)
        self.refresh()

    def _path(self) -> Path | None:
        return path_of(self._place)

    def _add(self, grid: QGridLayout, entry: Entry, tall: bool) -> None:
        line = grid.rowCount()
        editor = self.editors[entry.name] = self._editor(entry, tall)
        editor.setAccessibleName(entry.label)
        editor.setAccessibleDescription(entry.help)
        editor.setToolTip(tooltip(entry.help))
        if isinstance(editor, QCheckBox):
            editor.setText(literal(entry.label))
            grid.addWidget(editor, line, 0, 1, 2)
        else:
            caption = self._captions[entry.name] = label(captioned(entry.label, entry.unit))
            caption.setToolTip(editor.toolTip())
            grid.addWidget(caption, line, 0, 1, 1 + tall)
            grid.addWidget(editor, line + tall, 1 - tall, 1, 1 + tall)
        grid.addWidget(self.messages[entry.name], line + 2, 0, 1, 2)

    def _editor(self, entry: Entry, tall: bool) -> QWidget:
        enter, blank = partial(self.enter, entry.name), entry.blank
        if entry.kind is bool:
            box = QCheckBox()
            box.clicked.connect(lambda checked: enter("Yes" if checked else "No"))
            return box
        if not entry.many and entry.choices(self.document.study) is not None:
            choice = DropDown()
            choice.textActivated.connect(
                lambda text: enter("" if text == blank and not choice.currentIndex() else text)
            )
            return choice
        if tall:
            text = _Paragraphs()
            text.setProperty("role", "input")
            text.setTabChangesFocus(True)
            text.setMinimumHeight(90)
            text.editingFinished.connect(lambda: enter(text.toPlainText()))
            return text
        line = QLineEdit(placeholderText=blank)
        line.setProperty("role", "input")
        if entry.is_number:
            line.setAlignment(Qt.AlignmentFlag.AlignRight)
        line.editingFinished.connect(lambda: enter(line.text()) if line.isModified() else None)
        return line

    def enter(self, name: str, text: str) -> None:
        """Take what was typed for a field, or explain beneath it why not."""
        entry, path = self.entries[name], self._path()
        if path is None:
            return
        try:
            value = entry.read(text, self.document.study)
            self.document.set((*path, name), value, f"Edit {entry.label.lower()}")
        except InputError as error:
            if not isinstance(self.editors[name], QLineEdit | QPlainTextEdit):
                self.refresh()
            say(self.messages[name], str(error))
            set_role(self.editors[name], "invalid")
        else:
            self.refresh()

    def refresh(self) -> None:
        study, path = self.document.study, self._path()
        try:
            record = None if path is None else study.at(path)
        except LookupError:  # the record was just removed
            record = None
        self.setEnabled(record is not None)
        overruled = record.overruled() if isinstance(record, Model) else {}
        for name, entry in self.entries.items():
            editor, value = self.editors[name], overruled.get(name, getattr(record, name, None))
            if (name in overruled) != (name in self._idle):
                editor.setEnabled(name not in overruled)
            if self._unused:
                for widget in (editor, self._captions.get(name, editor)):
                    widget.setHidden(name in self._unused(study))
            text = entry.show(value)
            say(self.messages[name], "")
            set_role(editor, "input")
            if isinstance(editor, QCheckBox):
                editor.setChecked(bool(value))
            elif isinstance(editor, DropDown):
                editor.clear()
                offered = entry.choices(study) or []
                if offered[:1] == [""]:  # which is shown as what it stands for
                    offered = ["", *(one for one in offered if one != entry.blank)]
                editor.addItems(list(dict.fromkeys([*offered, text])))
                editor.setCurrentIndex(editor.findText(text))
                if entry.blank and not editor.itemText(0):
                    editor.setItemText(0, entry.blank)
            elif isinstance(editor, QLineEdit):
                editor.setText(text)
                editor.setCursorPosition(0)
                if entry.is_number:  # its caption gives way, never its digits
                    editor.setMinimumWidth(editor.fontMetrics().horizontalAdvance(text) + 20)
            elif isinstance(editor, QPlainTextEdit) and editor.toPlainText() != text:
                editor.setPlainText(text)
        self._idle = set(overruled)

    def reveal(self, path: Path) -> QWidget | None:
        """The editor of this input, if the form has it."""
        here = self._path()
        if here is None or path[: len(here)] != here or len(path) == len(here):
            return None
        return self.editors.get(str(path[len(here)]))
