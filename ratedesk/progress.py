"""How long work reports its progress, and learns that it was canceled."""

from collections.abc import Callable
from contextvars import ContextVar

Progress = Callable[[float, str], None]
"""Takes the share done (0 to 1) and what is being done. May raise `Cancelled`."""

checkpoint: ContextVar[Callable[[], None]] = ContextVar("checkpoint", default=lambda: None)
"""This thread's, called before each new result of a Case. It too may raise `Cancelled`."""


def silent(share: float, activity: str) -> None:
    """Report to nobody."""


def part_of(progress: Progress, number: int, count: int) -> Progress:
    """For one of `count` equal parts of the work, numbered from zero."""
    return lambda share, activity: progress((number + share) / count, activity)
