"""The window's one way to run long work: on threads that report progress and can be stopped."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

from ratedesk.errors import Cancelled

T = TypeVar("T")


class Worker:
    """Its work must touch no widget. It stops at its next call of `progress`."""

    def __init__(self) -> None:
        self.stopped = False
        self.activity = (0.0, "")
        """The share that is done, and of what."""
        self._threads: list[threading.Thread] = []

    def check(self) -> None:
        if self.stopped:
            raise Cancelled

    def progress(self, share: float, activity: str) -> None:
        self.check()
        self.activity = (share, activity)

    def stop(self) -> None:
        self.stopped = True

    def start(self, work: Callable[[], T]) -> Future[T]:
        future: Future[T] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

        self._threads = [thread for thread in self._threads if thread.is_alive()]
        self._threads.append(threading.Thread(target=run, daemon=True))
        self._threads[-1].start()
        return future

    def join(self) -> None:
        for thread in self._threads:
            thread.join()
