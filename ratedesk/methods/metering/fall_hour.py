"""The fall's two hours with one label, where a file gives their sum as one hour's reading.

That doubles the hour's demand, which is often enough to make it November's peak.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import isclose

import numpy as np

from ratedesk.arrays import Array
from ratedesk.methods.metering.clock import start_text, utc_offsets
from ratedesk.study.series import Clock

_HOUR, _DAY = 3600, 86_400
_SUNDAY = 3 * _DAY  # 1970 began on a Thursday
_LIKE = 0.15


def doubled_hours(values: Array, clock: Clock) -> Iterator[tuple[slice, slice]]:
    """The intervals of each such hour, and those that its energy belongs to. Gaps are NaN.

    It is about the sum of the hours on either side, and those are alike. On a zone's clock a gap
    of an hour follows it. A plain clock has no place for the second hour.
    """
    size = _HOUR // clock.interval_seconds
    for start in _first_of_two(clock) if size else ():
        end = start + size * (2 if clock.timezone else 1)
        own = slice(start, start + size)
        before, after = values[start - size : start].sum(), values[end : end + size].sum()
        doubled = before > 0 and isclose(values[own].sum(), before + after, rel_tol=_LIKE)
        if (
            doubled
            and isclose(before, after, rel_tol=2 * _LIKE)
            and np.isnan(values[own.stop : end]).all()
        ):
            yield own, slice(start, end)


@lru_cache(maxsize=8)
def _first_of_two(clock: Clock) -> list[int]:
    """On a plain clock it is 1 a.m., on a Sunday when America's clocks may go back."""
    size = _HOUR // clock.interval_seconds
    instants = clock.start + np.arange(clock.count) * clock.interval_seconds
    if clock.timezone:
        firsts = np.flatnonzero(np.diff(utc_offsets(instants, clock.timezone)) < 0) + 1 - size
    else:
        sundays = np.flatnonzero(instants % (7 * _DAY) == _SUNDAY + _HOUR).tolist()
        firsts = np.array([n for n in sundays if "10-25" <= start_text(clock, n)[5:10] <= "11-07"])
    return [int(first) for first in firsts if first >= size]
