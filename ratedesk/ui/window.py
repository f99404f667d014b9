"""The main window: its menus, and the start screen or an open study."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer, QUrl
from PySide6.QtGui import (
    QAction,
    QActionGroup,
    QCloseEvent,
    QDesktopServices,
    QDragEnterEvent,
    QDropEvent,
    QKeySequence,
    QUndoGroup,
)
from PySide6.QtWidgets import QMenu

from ratedesk import __version__
from ratedesk.places import Page, Step
from ratedesk.samples import SAMPLES
from ratedesk.study.kinds import JOBS, StudyKind
from ratedesk.topics.declaration import Import
from ratedesk.ui import tasks
from ratedesk.ui.appearance import APPEARANCES, appearance, set_appearance
from ratedesk.ui.document import Document
from ratedesk.ui.faults import log_file
from ratedesk.ui.settings import recent_studies, settings
from ratedesk.ui.shell.autosaver import Autosaver, orphans
from ratedesk.ui.shell.dropping import take_files
from ratedesk.ui.shell.files import Files
from ratedesk.ui.shell.host import Host
from ratedesk.ui.shell.manual import Manual
from ratedesk.ui.shell.start_screen import start_screen
from ratedesk.ui.shell.workspace import Workspace
from ratedesk.ui.widgets import literal

Key = QKeySequence.StandardKey


class MainWindow(Host):
    def __init__(self) -> None:
        super().__init__()
        self.files = Files(self)
        self.workspace: Workspace | None = None
        self.autosaver: Autosaver | None = None
        self.manual: Manual | None = None
        self._history = QUndoGroup(self)
        self._study_actions: list[QAction] = []
        self._file_menu()
        self._edit_and_view_menus()
        self._help_menu()
        self._history.cleanChanged.connect(self.show_title)
        self.setAcceptDrops(True)
        self.resize(1366, 768)
        if geometry := settings().value("geometry"):
            self.restoreGeometry(geometry)
        self.show_document(None)

    def show_on_screen(self) -> None:
        """On a small screen, the revenue bar must not lie under the taskbar."""
        room = self.screen().availableGeometry()
        if self.width() <= room.width() and self.height() <= room.height():
            self.show()
        else:
            self.showMaximized()

    def _add(
        self,
        menu: QMenu,
        text: str,
        run: Callable[[], object],
        key: Key | str = "",
        *,
        needs_study: bool = False,
    ) -> QAction:
        action = menu.addAction(text)
        action.setShortcut(QKeySequence(key))
        action.triggered.connect(lambda: run())
        if needs_study:
            self._study_actions.append(action)
        return action

    def _file_menu(self) -> None:
        menu, files = self.menuBar().addMenu("&File"), self.files
        self._add(menu, "&New study…", files.new, Key.New)
        self._add(menu, "&Open…", files.open, Key.Open)
        recent = menu.addMenu("Open &recent")
        recent.aboutToShow.connect(partial(self._list_recent, recent))
        samples = menu.addMenu("Open a sa&mple")
        for name in SAMPLES:
            self._add(samples, name.capitalize(), partial(files.sample, name))
        menu.addSeparator()
        add = partial(self._add, menu, needs_study=True)
        add("&Save", files.save, Key.Save)
        add("Save &as…", files.save_as, "Ctrl+Shift+S")
        add("&Pack for sharing…", files.pack)
        menu.addSeparator()
        self._add(menu, "&Import files…", partial(take_files, files), "Ctrl+I")
        add("Compare with a study or &workbook…", self._compare)
        add("&Export the filing…", self._export, "Ctrl+E")
        menu.addSeparator()
        add("&Close study", files.close, "Ctrl+W")
        self._add(menu, "&Quit", self.close, "Ctrl+Q")

    def _list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent_studies():
            self._add(menu, literal(str(path)), partial(self.files.open, path))

    def _edit_and_view_menus(self) -> None:
        edit = self.menuBar().addMenu("&Edit")
        self.undo, self.redo = (
            self._history.createUndoAction(self),
            self._history.createRedoAction(self),
        )
        self.undo.setShortcut(QKeySequence(Key.Undo))
        self.redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        edit.addActions([self.undo, self.redo])

        view = self.menuBar().addMenu("&View")
        add = partial(self._add, view, needs_study=True)
        for number, step in enumerate(Step):
            opening = partial(Workspace.open_step, step=step)
            add(step.value, partial(self._in_workspace, opening), f"Ctrl+{number}")
        view.addSeparator()
        for text, act, key in (
            ("&Kind of study and pages…", Workspace.choose_pages, ""),
            ("&Find a page or an exhibit…", Workspace.find_exhibit, "Ctrl+F"),
            ("&Next page", partial(Workspace.step, by=1), "Ctrl+PgDown"),
            ("&Previous page", partial(Workspace.step, by=-1), "Ctrl+PgUp"),
            ("Next p&ane", partial(Workspace.next_pane, by=1), "F6"),
            ("Previous pan&e", partial(Workspace.next_pane, by=-1), "Shift+F6"),
            ("Show or hide the &trace", lambda workspace: workspace.rail.toggle(), "Ctrl+T"),
        ):
            add(text, partial(self._in_workspace, act), key)
        view.addSeparator()
        looks = QActionGroup(self)
        for name in APPEARANCES:
            action = looks.addAction(self._add(view, name, partial(self._set_appearance, name)))
            action.setCheckable(True)
            action.setChecked(name == appearance())

    def _in_workspace(self, act: Callable[[Workspace], None]) -> None:
        if self.workspace:
            act(self.workspace)

    def _help_menu(self) -> None:
        menu = self.menuBar().addMenu("&Help")
        self._add(menu, "Help for this &page", self.show_help, "F1")
        self._add(menu, "Guide to this &study", lambda: self.show_help(self._guide()))
        self._add(menu, "Using the &window", partial(self.show_help, "window"))
        self._add(menu, "&Glossary", partial(self.show_help, "glossary"))
        menu.addSeparator()
        log = QUrl.fromLocalFile(str(log_file()))
        self._add(menu, "&Log file", partial(QDesktopServices.openUrl, log))
        about = (
            f"RateDesk {__version__}\nRate design for electric utilities, from the ledger to the "
            f"filing.\n\nBuilt with Qt for Python, under the LGPL.\nLog file: {log_file()}"
        )
        self._add(menu, "&About RateDesk", lambda: tasks.ask(self, about))

    def show_document(self, document: Document | None, recovery_slot: Path | None = None) -> None:
        """Replace what is open. The caller has seen to any unsaved work."""
        self._release()
        self.document = document
        for action in self._study_actions:
            action.setEnabled(document is not None)
        if document is None:
            self.setCentralWidget(start_screen(self.files, orphans()))
        else:
            self.autosaver = Autosaver(document, recovery_slot)
            self.workspace = Workspace(document)
            document.setParent(self.workspace)
            self._history.addStack(document.history)
            self._history.setActiveStack(document.history)
            document.changed.connect(self.show_title)
            self.setCentralWidget(self.workspace)
        self.show_title()

    def _release(self) -> None:
        if self.workspace and self.autosaver:
            self.workspace.calculator.close()
            self.autosaver.close()
            self._history.removeStack(self.workspace.document.history)
        self.document = self.workspace = self.autosaver = None

    def imports_in_view(self) -> list[Import]:
        return self.workspace.page.imports if self.workspace else []

    def visit(self, page: Page) -> None:
        if self.workspace:
            self.workspace.visit(page)

    def show_help(self, page: str = "") -> None:
        self.manual = self.manual or Manual(self)
        topic = self.workspace.page.topic if self.workspace else None
        here = topic.manual if topic and topic.page is not Page.OVERVIEW else self._guide()
        self.manual.show_page(page or here)

    def _guide(self) -> str:
        return JOBS[self.document.base.kind if self.document else StudyKind.GENERAL].guide

    def _compare(self) -> None:
        from ratedesk.ui.pages.scenarios import compare_with_file

        self.finish_typing()
        if self.document:
            compare_with_file(self, self.document)

    def _export(self) -> None:
        from ratedesk.ui.pages.filing import export_filing

        self.finish_typing()
        if self.document:
            export_filing(self, self.document)

    def _set_appearance(self, name: str) -> None:
        set_appearance(name)
        if self.workspace:
            self.workspace.redraw()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        if paths:  # later, since a dialog inside the drop would freeze its source
            QTimer.singleShot(0, self, partial(take_files, self.files, paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.files.may_leave():
            event.ignore()
            return
        settings().setValue("geometry", self.saveGeometry())
        self._release()
