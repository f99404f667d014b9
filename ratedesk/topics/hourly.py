"""Hourly values as the charts show them: by hour of the day, and by month and hour."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.methods.metering.clock import wall_time
from ratedesk.study.series import Clock


def means_by(groups: Array, values: Array, size: int) -> Array:
    """The mean in each of so many numbered groups. An empty one is NaN, which leaves a gap."""
    counts = np.bincount(groups, minlength=size)
    return np.bincount(groups, values, size) / np.where(counts, counts, np.nan)


def mean_day(clock: Clock, values: Array, chosen: Array) -> Array:
    """24 means, over the chosen intervals."""
    return means_by(wall_time(clock).minute[chosen] // 60, values[chosen], 24)


def month_and_hour(clock: Clock) -> Array:
    """Each interval's place in a table of 12 months by 24 hours, counted row by row."""
    wall = wall_time(clock)
    return (wall.month - 1) * 24 + wall.minute // 60


def mean_day_by_month(clock: Clock, values: Array) -> Array:
    """12 x 24 means."""
    return means_by(month_and_hour(clock), values, 12 * 24).reshape(12, 24)
