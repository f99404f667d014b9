"""Long work off the UI thread, with progress and cancel; and the dialogs that report on it."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QDialog, QFileDialog, QInputDialog, QMessageBox, QProgressBar, QWidget

from ratedesk.errors import Cancelled, InputError, Missing
from ratedesk.progress import Progress
from ratedesk.ui.settings import settings
from ratedesk.ui.widgets import button, column, label, literal, row, set_role
from ratedesk.ui.worker import Worker

T = TypeVar("T")

PATIENCE_MS = 200


def run_task(parent: QWidget, title: str, work: Callable[[Progress], T]) -> T | None:
    """Run `work` on a thread while the window keeps painting, and return its result.

    Returns None if it was canceled, or was refused (the message has then been shown).
    """
    worker = Worker()
    future = worker.start(lambda: work(worker.progress))
    if wait([future], PATIENCE_MS / 1000).not_done:
        _watch(parent, title, worker, future)
    try:
        return future.result()
    except (InputError, Missing) as error:
        show_error(parent, error)
    except Cancelled:
        pass
    return None


def _watch(parent: QWidget, title: str, worker: Worker, future: Future[T]) -> None:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setModal(True)
    dialog.setMinimumWidth(420)
    activity, bar = label(title), QProgressBar(textVisible=False)
    dialog.setLayout(column(activity, bar, row(None, button("Cancel", worker.stop)), margin=18))
    dialog.rejected.connect(worker.stop)
    loop, timer = QEventLoop(), QTimer(dialog)

    def poll() -> None:
        share, doing = worker.activity
        activity.setText("Stopping…" if worker.stopped else doing or title)
        bar.setMaximum(100 if share else 0)
        bar.setValue(int(100 * share))
        if future.done():
            loop.quit()

    timer.timeout.connect(poll)
    timer.start(25)
    dialog.show()
    loop.exec()
    timer.stop()
    worker.join()
    dialog.accept()
    dialog.deleteLater()


def ask(
    parent: QWidget | None,
    text: str,
    answers: Sequence[str] = ("OK",),
    icon: QMessageBox.Icon = QMessageBox.Icon.NoIcon,
) -> str:
    """Show plain text and return the answer chosen. The first is the default; Esc is the last."""
    box = QMessageBox(parent)
    box.setWindowTitle("RateDesk")
    box.setIcon(icon)
    if icon == QMessageBox.Icon.NoIcon:
        box.setIconPixmap(box.windowIcon().pixmap(40, 40))
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    buttons = [box.addButton(literal(a), QMessageBox.ButtonRole.ActionRole) for a in answers]
    set_role(buttons[0], "primary")
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    chosen = next(
        (a for a, b in zip(answers, buttons, strict=True) if b is box.clickedButton()), ""
    )
    box.deleteLater()
    return chosen or answers[-1]


def confirm(parent: QWidget | None, question: str, verb: str) -> bool:
    """Whether she chose the verb, and not Cancel."""
    return ask(parent, question, (verb, "Cancel")) == verb


def run_dialog(dialog: QDialog) -> bool:
    """Whether she accepted it. Read its answers at once: it is freed when events next run."""
    accepted = bool(dialog.exec())
    dialog.deleteLater()
    return accepted


def show_error(parent: QWidget | None, error: Exception | str) -> None:
    ask(parent, str(error), icon=QMessageBox.Icon.Warning)


def choose_one(parent: QWidget, title: str, question: str, names: Sequence[str]) -> str:
    """Empty if she cancels."""
    name, chosen = QInputDialog.getItem(parent, title, question, names, 0, False)
    return name if chosen else ""


def choose_file(parent: QWidget, title: str, kinds: str) -> Path | None:
    """`kinds` is a Qt filter, such as "Tables (*.csv *.xlsx)"."""
    filters = f"{kinds};;All files (*)"
    return _remembered(QFileDialog.getOpenFileName(parent, title, _last_folder(), filters)[0])


def choose_files(parent: QWidget, title: str, kinds: str) -> list[Path]:
    names = QFileDialog.getOpenFileNames(parent, title, _last_folder(), f"{kinds};;All files (*)")
    return sorted(path for name in names[0] if (path := _remembered(name)))


def choose_target(parent: QWidget, title: str, kinds: str, suggested: str) -> Path | None:
    """Where to save. A name typed without the suggested suffix gains it."""
    name = "".join("-" if character in '<>:"/\\|?*' else character for character in suggested)
    start = str(Path(_last_folder()) / name)
    path = _remembered(QFileDialog.getSaveFileName(parent, title, start, kinds)[0])
    suffix = Path(name).suffix
    if path is None or path.suffix.lower() == suffix:
        return path
    path = path.with_name(path.name + suffix)
    question = f"{path.name} already exists."
    return path if not path.exists() or confirm(parent, question, "Replace") else None


def choose_folder(parent: QWidget, title: str) -> Path | None:
    return _remembered(QFileDialog.getExistingDirectory(parent, title, _last_folder()))


def _last_folder() -> str:
    return str(settings().value("folder", str(Path.home())))


def _remembered(chosen: str) -> Path | None:
    if not chosen:
        return None
    path = Path(chosen)
    settings().setValue("folder", str(path if path.is_dir() else path.parent))
    return path
