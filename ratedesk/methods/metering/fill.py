"""Estimates for missing readings, from the customer's own like days."""

from functools import lru_cache

import numpy as np

from ratedesk.arrays import Array
from ratedesk.methods.metering.clock import wall_time
from ratedesk.study.series import Clock

LIKE_DAYS = 2
"""On each side of a gap."""


def fill_gaps(readings: Array, gaps: Array, clock: Clock) -> Array:
    """Each gap gets the mean of its time of day on the nearest like days that have a reading.

    Weekdays are alike, and so are the days of the weekend. Failing those any day serves, and
    failing that the meter's mean. A class average would serve worse: it inflates small customers.
    """
    filled, missing = readings.copy(), np.flatnonzero(gaps)
    for by_kind in (True, False):
        likeness, order = _likeness(clock, by_kind)
        known = order[~gaps[order]]
        keys = likeness[known] * clock.count + known
        nearest = np.searchsorted(keys, likeness[missing] * clock.count + missing)
        around = nearest[:, None] + np.arange(-LIKE_DAYS, LIKE_DAYS)
        donors = known[around.clip(0, len(known) - 1)]
        alike = (likeness[donors] == likeness[missing, None]) & (around >= 0)
        alike &= around < len(known)
        count = alike.sum(axis=1)
        filled[missing] = np.rint((readings[donors] * alike).sum(axis=1) / np.maximum(count, 1))
        missing = missing[count == 0]
        if not len(missing):
            return filled
    filled[missing] = np.rint(readings[~gaps].mean())
    return filled


@lru_cache(maxsize=16)
def _likeness(clock: Clock, by_kind: bool) -> tuple[Array, Array]:
    """A number that like intervals share, and the intervals sorted by it and then by time."""
    wall = wall_time(clock)
    likeness = (wall.minute + 1440 * (by_kind & (wall.weekday >= 5))).astype(np.uint16)
    return likeness.astype(np.int64), np.argsort(likeness, kind="stable")
