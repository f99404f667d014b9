"""The window's menus, and its dialogs as they really open."""

from contextlib import contextmanager

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QFileDialog, QMenu


class Analyst:
    """What the Driver lacks: the menus, and dialogs that really open."""

    def __init__(self, user, folder, monkeypatch):
        self.user, self.folder, self.picked = user, folder, []
        for name, answer in {
            "getOpenFileName": lambda path: (path, ""),
            "getOpenFileNames": lambda path: ([path], ""),
            "getSaveFileName": lambda path: (path, ""),
            "getExistingDirectory": str,
        }.items():
            monkeypatch.setattr(QFileDialog, name, lambda *_, a=answer: a(self.picked.pop()))

    def picks(self, name):
        self.picked.append(str(self.folder / name))

    def menu(self, text):
        menus = self.user.window.menuBar().findChildren(QMenu)
        next(a for m in menus for a in m.actions() if a.text().replace("&", "") == text).trigger()

    @contextmanager
    def answering(self, title, use):
        """Call `use` on the dialog with this title, once it has opened and is ready."""
        outcome, timer = [], QTimer(interval=20)

        def look():
            dialog = QApplication.activeModalWidget()
            if dialog is None or not dialog.windowTitle().startswith(title):
                return
            waiting = hasattr(dialog, "confirm") and not dialog.confirm.isEnabled()
            if waiting and not dialog.message.text():
                return
            timer.stop()
            try:
                assert not waiting, dialog.message.text()
                outcome.append(use(dialog))
            except Exception as error:
                outcome.append(error)
                dialog.reject()

        timer.timeout.connect(look)
        timer.start()
        try:
            yield outcome
        finally:
            timer.stop()
        assert outcome, f"No dialog named {title} opened"
        if isinstance(outcome[0], Exception):
            raise outcome[0]

    def imports(self, topic, button, name):
        self.user.visit(topic)
        self.picks(name)
        with self.answering("Import ", lambda dialog: dialog.confirm.click()):
            self.user.press(button)

    def bar(self):
        self.user.settle()
        return [figure.text() for figure in self.user.window.workspace.bottom.figures.values()]

    def failures(self):
        self.user.settle(everything=True)
        return [c.detail for c in self.user.window.workspace.bottom.checks if c.status == "failed"]
