"""The contract year, and each day's chance of being a peak day."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.figures import Figure, maximum, minimum
from ratedesk.methods.metering.holidays import holiday_dates


class Calendar(NamedTuple):
    days: Array
    """datetime64[D]"""
    month: Array
    """0 is January"""
    working: Array
    """False on weekends and holidays."""

    def day_counts(self, month: int) -> tuple[int, int]:
        """A month's working days and its other days."""
        working = self.working[self.month == month]
        return int(working.sum()), int((~working).sum())


def year_of(days: Array, start_month: int) -> Array:
    """A contract year is named for the year in which it starts."""
    return (days.astype("datetime64[M]").astype(np.int64) - start_month + 1) // 12 + 1970


@lru_cache(maxsize=256)
def calendar(year: int, start_month: int, holiday_country: str) -> Calendar:
    first = np.datetime64((year - 1970) * 12 + start_month - 1, "M")
    days = np.arange(first, first + np.timedelta64(12, "M"), dtype="datetime64[D]")
    month = days.astype("datetime64[M]").astype(np.int64) % 12
    holidays = holiday_dates((holiday_country,), None, range(year, year + 2))
    return Calendar(days, month, np.is_busday(days, holidays=holidays))


def day_weights(peak_days: Figure, working: Figure, others: Figure) -> tuple[Figure, Figure]:
    """w on a month's working days, and on its other days.

    A chance cannot pass 1, so a month with more peak days than working days spills the rest
    on to its weekends and holidays, which otherwise have none.
    """
    return minimum(peak_days / working, 1), minimum(maximum(peak_days - working, 0) / others, 1)


def weights_through(year: Calendar, peak_days_by_month: Array) -> Array:
    """`day_weights` for each day of a year."""
    working, others = np.array([year.day_counts(month) for month in range(12)]).T
    on_working = np.minimum(peak_days_by_month / working, 1)
    on_others = np.clip((peak_days_by_month - working) / others, 0, 1)
    return np.where(year.working, on_working[year.month], on_others[year.month])
