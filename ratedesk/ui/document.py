"""The open study and its undo history."""

from contextlib import suppress
from pathlib import Path as FilePath
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.progress import Progress, silent
from ratedesk.study.model import Path
from ratedesk.study.references import with_input, with_renames_followed
from ratedesk.study.study import Study
from ratedesk.study.variants import opened, recorded
from ratedesk.study.viewing import VIEWS, viewed_as
from ratedesk.ui.widgets import literal


class Document(QObject):
    changed = Signal()
    """The study is a new one: by an edit, an undo or a redo."""
    traced = Signal(object)
    """Emit a Figure, or a function that gives the selected Figure anew, to show its trace."""
    pointed = Signal(object)
    """As `traced`, for an input under the cursor: it leaves a folded trace folded."""
    visited = Signal(object)
    """Emit a Page, or one of its Tabs, to go there."""
    announced = Signal(str)
    """Emit a sentence to show it briefly in the bottom bar."""

    def __init__(self, study: Study, store: Store, path: FilePath | None = None) -> None:
        super().__init__()
        self.base = study
        """What is saved: the base study, with its scenarios."""
        self.scenario = ""
        """The scenario that is open, if any. Every edit is then kept as one of its changes."""
        self.study = study
        """What the pages show and edit: the base, or the open scenario."""
        self.page_title = ""
        """The page in view, which an undo names."""
        self.store = store
        self.path = path
        self.history = QUndoStack(self)

    def case(self, progress: Progress = silent) -> Case:
        """A fresh Case of the study as it stands, for work that a page does itself."""
        return Case(self.study, self.store, progress)

    def commit(self, study: Study, text: str, gesture: object = None) -> None:
        """Make `study` the open one, as an undo step named `text`.

        Successive commits with the same `gesture`, such as one drag, are one step.
        """
        self._push(with_renames_followed(self.study, study), text, gesture)

    def commit_base(self, base: Study, text: str) -> None:
        """An undo step that is no change of the open scenario."""
        if base != self.base:
            self.history.push(_Edit(self, base, text, None))

    def _push(self, study: Study, text: str, gesture: object) -> None:
        if study != self.study:
            if self.scenario:
                study = viewed_as(study, opened(self.base, self.scenario))
                study = recorded(self.base, self.scenario, study)
                text = f"{text} in {self.scenario}"
            elif study.curtailable.log:
                from ratedesk.methods.curtailment.call_log import with_calls_recorded

                study = with_calls_recorded(self.case(), study)
            self.history.push(_Edit(self, study, text, gesture))

    def open_scenario(self, name: str) -> None:
        """Show a scenario in every page, or the base for "". Raises InputError if it is astray."""
        if name != self.scenario:
            self.study = opened(self.base, name) if name else self.base
            self.scenario = name
            self.changed.emit()

    def take(self, base: Study) -> None:
        """Show a step of the history. A scenario that it cannot show is closed."""
        name, shown, self.scenario = self.scenario, self.study, ""
        self.base = self.study = viewed_as(base, self.base)
        if name:
            with suppress(InputError):
                self.study, self.scenario = viewed_as(opened(self.base, name), shown), name
        self.changed.emit()

    def set(self, path: Path, value: Any, text: str = "Edit", gesture: object = None) -> None:
        """Change one place. Raises InputError, and changes nothing, if the value is refused."""
        study = with_input(self.study, path, value)
        if path not in VIEWS:
            self._push(study, text, gesture)
        elif study != self.study:
            self.study, self.base = study, self.base if self.scenario else study
            self.changed.emit()


class _Edit(QUndoCommand):
    def __init__(self, document: Document, after: Study, text: str, gesture: object) -> None:
        super().__init__(literal(text))
        self.document, self.before, self.after = document, document.base, after
        self.gesture, self.undone = gesture, False
        self.what = f"{text}, on {document.page_title}" if document.page_title else text

    def id(self) -> int:
        return -1 if self.gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other.gesture != self.gesture:
            return False
        self.after = other.after
        return True

    def undo(self) -> None:
        self.document.take(self.before)
        self.undone = True
        self.document.announced.emit(f"Undone: {self.what}")  # its page may be out of sight

    def redo(self) -> None:
        self.document.take(self.after)
        if self.undone:
            self.document.announced.emit(f"Redone: {self.what}")
