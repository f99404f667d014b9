"""Starts the application."""

import gc
import time
from collections import deque
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from ratedesk.paths import bundled
from ratedesk.storage.recovery import sweep_unsaved_meters
from ratedesk.ui.appearance import appearance, set_appearance
from ratedesk.ui.faults import catch_faults, start_log
from ratedesk.ui.theme import apply_font
from ratedesk.ui.window import MainWindow

_LULL_TICKS, _LULL_CPU_SECONDS = 6, 0.3
"""A lull is nine seconds in which the program has done next to nothing."""


def prepare(app: QApplication) -> None:
    app.setApplicationName("RateDesk")
    app.setDesktopFileName("ratedesk")
    app.setWindowIcon(QIcon(str(bundled("resources") / "ratedesk.svg")))
    app.setStyle("Fusion")
    apply_font(app)
    set_appearance(appearance())
    _collect_on_the_ui_thread(app)


def _collect_on_the_ui_thread(app: QApplication) -> None:
    """Python collects cycles on whichever thread is running, and Qt objects must die on theirs."""
    gc.disable()
    timer = QTimer(app, interval=1500)
    cpu_seconds = deque([time.process_time()], maxlen=_LULL_TICKS + 1)

    def collect() -> None:
        cpu_seconds.append(time.process_time())
        is_lull = cpu_seconds[-1] - cpu_seconds[0] < _LULL_CPU_SECONDS
        if (generation := generation_due(*gc.get_count(), is_lull=is_lull)) is not None:
            gc.collect(generation)

    timer.timeout.connect(collect)
    timer.start()


def generation_due(young: int, middle: int, old: int, *, is_lull: bool) -> int | None:
    """The older ones take up to half a second, and so wait for a lull.

    The counts cannot tell of one: while she edits, as many objects are freed as are made.
    """
    if is_lull and (old > 5 or middle > 5):
        return 2 if old > 5 else 1
    return None if young <= 700 else 0 if middle < 100 else 1


def run(study: Path | None) -> int:
    start_log()
    app = QApplication(["ratedesk"])
    prepare(app)
    window = MainWindow()
    catch_faults(window)
    window.show_on_screen()
    if study:
        QTimer.singleShot(0, window, lambda: window.files.open(study))
    QTimer.singleShot(5000, window, sweep_unsaved_meters)
    return app.exec()
