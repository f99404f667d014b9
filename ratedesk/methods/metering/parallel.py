"""Work on blocks of meters, on every core."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import accumulate, pairwise
from typing import TypeVar

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.methods.metering.readings import Block
from ratedesk.methods.metering.store import open_block, stored_blocks
from ratedesk.methods.metering.study_period import Period, study_period

T = TypeVar("T")
R = TypeVar("R")

MOST_THREADS = 8  # each holds a block in memory


def in_parallel(work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Results in order. Threads suffice, as numpy lets go of the interpreter's lock.

    Items are drawn only as threads come free, so a stream of blocks is never all in memory.
    """
    threads = min(os.cpu_count() or 1, MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        running: deque[Future[R]] = deque()
        for item in items:
            running.append(pool.submit(work, item))
            if len(running) > threads + 2:  # so that one slow result idles no thread
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def over_blocks(
    case: Case, work: Callable[[Block, slice], R], activity: str, period: Period | None = None
) -> Iterator[R]:
    """Apply `work` to the test year, or another period, of each block that has some of it.

    `work` is also given the block's place among all the study's meters.
    """
    blocks, days = stored_blocks(case.study), period or study_period(case)
    ends = accumulate((len(block.ids) for block in blocks), initial=0)
    places = [slice(start, end) for start, end in pairwise(ends)]

    def of_block(number: int) -> list[R]:
        block = days.cut(open_block(blocks[number], case.store))
        return [] if block is None else [work(block, places[number])]

    for done, results in enumerate(in_parallel(of_block, range(len(blocks))), 1):
        case.progress(done / len(blocks), activity)
        yield from results


def columns_in(place: slice, meters: Array) -> Array:
    """Of some places among all the study's meters, those in one block, as its columns."""
    return meters[(meters >= place.start) & (meters < place.stop)] - place.start
