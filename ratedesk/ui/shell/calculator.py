"""Works the study out off the UI thread: the open page first, then everything else."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ratedesk.case import Case
from ratedesk.errors import Cancelled
from ratedesk.exhibits.exhibit import Check
from ratedesk.methods.metering.store import meters_away
from ratedesk.places import Page
from ratedesk.progress import checkpoint
from ratedesk.topics.declaration import topic_of
from ratedesk.topics.outcomes import Outcome, distinct_checks, outcome, ready
from ratedesk.topics.revenue_bar import RevenueBar, revenue_bar
from ratedesk.ui.document import Document
from ratedesk.ui.worker import Worker

if TYPE_CHECKING:
    from ratedesk.topics.study.standing import Overview

_BAR = None
"""Among the pages to work out, the revenue bar."""
_QUIET_MS = 350
_GLANCE_MS = 45
_SLOW_SECONDS = 0.12
"""A page that last took longer shows each exhibit as it is ready."""
_LATE_SECONDS = 0.25
"""Results that are replaced sooner are not dimmed, which would only flicker."""


class Calculator(QObject):
    topic_ready = Signal(object)
    bar_ready = Signal()
    topic_awaited = Signal(object, bool)
    """The open page's exhibits that are ready, by id, and whether the rest are late."""
    _delivered = Signal(object, object)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document = document
        self.topic: Page | None = None
        self._retirer = Worker()
        self._seconds: dict[Page | None, float] = {}
        """What each page last took."""
        self._rest = QTimer(self, singleShot=True, interval=_QUIET_MS)
        self._rest.timeout.connect(self._start_the_rest)
        self._glance = QTimer(self, interval=_GLANCE_MS)
        self._glance.timeout.connect(self._show_early)
        self._delivered.connect(self._receive, Qt.ConnectionType.QueuedConnection)
        document.changed.connect(self.restart)
        self._begin()

    def _begin(self) -> None:
        """Each version of the study has a worker, a Case and results of its own."""
        self.worker, self._rest_started = Worker(), False
        self.case = self.document.case(self.worker.progress)
        self.outcomes: dict[Page, Outcome] = {}
        self.bar: RevenueBar | None = None
        self.overview: Overview | None = None
        """Apart from the outcomes, since none of it is filed."""
        self._bar_started, self._begun = False, time.monotonic()

    @property
    def late(self) -> bool:
        return time.monotonic() - self._begun > _LATE_SECONDS

    @property
    def done(self) -> bool:
        return len(self.outcomes) == len(Page) and self.bar is not None

    @property
    def checks(self) -> list[Check]:
        """Of every page so far, whether or not the window lists it."""
        return distinct_checks(self.outcomes[page] for page in Page if page in self.outcomes)

    def restart(self) -> None:
        self._retire()
        self._begin()
        if self.topic:
            self.show(self.topic)

    def show(self, page: Page) -> None:
        """Work this topic out before the others."""
        self.topic = page
        if self.worker.stopped:
            self.restart()
        elif page in self.outcomes:
            self.topic_ready.emit(page)
        else:
            with_bar = not self._bar_started and not topic_of(page).before_bar
            self._bar_started |= with_bar
            self._start([page, _BAR] if with_bar else [page])
            self._glance.start()

    def _show_early(self) -> None:
        if self.topic is None or self.topic in self.outcomes:
            self._glance.stop()
        elif self.late or self._seconds.get(self.topic, 0) > _SLOW_SECONDS:
            self.topic_awaited.emit(dict(ready(self.case, self.topic)), self.late)

    def _start_the_bar(self) -> None:
        if not (self._bar_started or self.worker.stopped) and self.outcomes:
            self._bar_started = True
            self._start([_BAR])

    def cancel(self) -> None:
        self._rest.stop()
        self.worker.stop()

    def close(self) -> None:
        self._glance.stop()
        self._retire()
        self._retirer.join()

    def _retire(self) -> None:
        """Free the old results once their threads have stopped, without making her wait."""

        def free(worker: Worker, case: Case) -> None:
            worker.join()
            case.forget()

        self.cancel()
        self._retirer.start(partial(free, self.worker, self.case))

    def _start_the_rest(self) -> None:
        self._rest_started = True
        rest = (page for page in Page if page not in self.outcomes)
        self._start(sorted(rest, key=lambda page: page is Page.OVERVIEW))

    def _start(self, pages: Sequence[Page | None]) -> None:
        self.worker.start(partial(self._work, self.worker, self.case, pages))

    def _work(self, worker: Worker, case: Case, pages: Sequence[Page | None]) -> None:
        checkpoint.set(worker.check)  # or an old page would hold Python's lock from the new one
        for page in pages:
            try:
                worker.progress(0, "")
                begun = time.perf_counter()
                result = _worked(case, page)
                self._seconds[page] = time.perf_counter() - begun
                self._delivered.emit(worker, partial(self._keep, page, result))
            except Cancelled:
                return
            except Exception as bug:
                self._delivered.emit(worker, partial(self._report, page, bug))
        worker.activity = (0.0, "")

    def _receive(self, worker: Worker, deliver: Callable[[], None]) -> None:
        if not worker.stopped:
            deliver()

    def _keep(self, page: Page | None, result: "Outcome | RevenueBar | Overview") -> None:
        if isinstance(result, RevenueBar):
            self.bar = result
            self.bar_ready.emit()
            if not self._rest_started:
                self._rest.start()
        elif page:
            if not isinstance(result, Outcome):
                self.overview, result = result, Outcome([], [])
            self.outcomes[page] = result
            if self.done:
                self._drop_unneeded()
            self.topic_ready.emit(page)
            QTimer.singleShot(0, self, self._start_the_bar)

    def _drop_unneeded(self) -> None:
        """Saved results of earlier edits go, but only where the meters could give them again."""
        document = self.document
        if not document.scenario and not meters_away(document.study, document.store):
            document.store.keep_only(self.case.needed)

    def _report(self, page: Page | None, bug: Exception) -> None:
        """A fault in one topic leaves the others working, and never passes for a good result."""
        self._keep(page, Outcome.failed(page, bug) if page else RevenueBar())
        raise bug


def _worked(case: Case, page: Page | None) -> "Outcome | RevenueBar | Overview":
    if page is Page.OVERVIEW:
        from ratedesk.topics.study.standing import overview  # slow to import

        return overview(case)
    return outcome(case, page) if page else revenue_bar(case)
