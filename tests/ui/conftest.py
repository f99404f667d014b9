import gc
import threading

import pytest
from PySide6.QtCore import QEvent, Qt
from PySide6.QtWidgets import QDialog

from ratedesk.study.kinds import StudyKind
from ratedesk.ui import tasks
from ratedesk.ui.app import prepare
from ratedesk.ui.panels import export_dialog, public_notice
from ratedesk.ui.shell import kind_dialogs
from ratedesk.ui.window import MainWindow
from support.analyst import Analyst
from support.window import Driver


@pytest.fixture(autouse=True)
def styled(qapp):
    """The application as it really starts, with cycles collected on the UI thread alone."""
    if qapp.applicationName() != "RateDesk":
        prepare(qapp)
    gc.disable()
    yield
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    gc.enable()


class Dialogs:
    """Stands in for message boxes: `answers` are given in turn, or else the default."""

    def __init__(self):
        self.asked, self.answers = [], []
        self.kind = StudyKind.GENERAL
        """What a new study is for."""

    def __call__(self, parent, text, answers=("OK",), icon=None):
        self.asked.append(text)
        answer = self.answers.pop(0) if self.answers else answers[0]
        assert answer in answers, text
        return answer


@pytest.fixture
def dialogs(monkeypatch):
    stand_in = Dialogs()
    monkeypatch.setattr(tasks, "ask", stand_in)
    monkeypatch.setattr(kind_dialogs, "ask_kind", lambda parent: stand_in.kind)
    monkeypatch.setattr(public_notice, "confirm", lambda parent, policy, withheld: policy)
    monkeypatch.setattr(export_dialog, "ask_word", lambda parent, what, word: word)
    return stand_in


@pytest.fixture
def chosen_files(monkeypatch):
    """The paths that the user picks to open or to save, in turn. Each preview is accepted."""
    paths = []
    for name in ("choose_file", "choose_target"):
        monkeypatch.setattr(tasks, name, lambda *_: paths.pop(0))
    monkeypatch.setattr(QDialog, "exec", lambda dialog: dialog.confirm.click() or dialog.result())
    return paths


@pytest.fixture
def user(qtbot, dialogs):
    """A Driver of a real main window at 1366x768."""
    threads = set(threading.enumerate())
    window = MainWindow()
    window.show()
    qtbot.keyClick(window, Qt.Key.Key_F24)  # Qt thinks an earlier test's Ctrl is still held
    yield Driver(window, qtbot)
    window.show_document(None)
    window.close()
    window.deleteLater()
    leaked = {t.name for t in set(threading.enumerate()) - threads if t.daemon}
    assert not leaked


@pytest.fixture
def analyst(user, tmp_path, monkeypatch):
    return Analyst(user, tmp_path, monkeypatch)
