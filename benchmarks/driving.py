"""The real window, for benchmarks of how soon an edit shows."""

import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from ratedesk.arrays import Store
from ratedesk.places import Page
from ratedesk.study.study import Study
from ratedesk.ui.app import prepare
from ratedesk.ui.document import Document
from ratedesk.ui.window import MainWindow


class Delay(NamedTuple):
    shown: float
    """The median seconds from an edit until the page and the revenue bar are painted."""
    held: float
    """The longest that the window could not answer meanwhile."""


@contextmanager
def real_window() -> Iterator[MainWindow]:
    """With settings of its own, and drawn off screen unless QT_QPA_PLATFORM says otherwise."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["RATEDESK_HOME"] = home
        app = QApplication([])
        prepare(app)
        window = MainWindow()
        window.show()
        yield window
        window.show_document(None)


def wait_for(ready: Callable[[], object]) -> None:
    while not ready():
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


def edit_delay(
    window: MainWindow,
    study: Study,
    topic: Page,
    edit: Callable[[Document, int], object],
    store: Store | None = None,
    *,
    pausing: bool = False,
    until: Callable[[], object] | None = None,
) -> Delay:
    """Seven edits on a topic's page. `edit` is given the attempt's number.

    With `pausing`, each finds the other pages being worked out, or done, as a typist's would.
    `until` times some part of the result, in place of the page and the revenue bar together.
    """
    document = Document(study, store or Store())
    window.show_document(document)
    window.visit(topic)
    calculator, ticks, shown, held = window.workspace.calculator, [], [], []

    def finished() -> bool:
        return topic in calculator.outcomes and calculator.bar is not None

    clock = QTimer(interval=5)
    clock.timeout.connect(lambda: ticks.append(time.perf_counter()))
    clock.start()
    wait_for(lambda: calculator.done)
    for attempt in range(7):
        ticks[:] = [time.perf_counter()]
        edit(document, attempt)
        assert topic not in calculator.outcomes, "the edit changed nothing"
        wait_for(until or finished)
        window.repaint()
        ticks.append(time.perf_counter())
        shown.append(ticks[-1] - ticks[0])
        wait_for(finished)
        if pausing:
            resume = ticks[-1] + 0.3 + 0.1 * attempt
            wait_for(lambda resume=resume: time.perf_counter() > resume)
        held += map(float.__sub__, ticks[1:], ticks)
    clock.stop()
    assert calculator.outcomes[topic].exhibits, calculator.outcomes[topic].needs
    return Delay(statistics.median(shown), max(held))
