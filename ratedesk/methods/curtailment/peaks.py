"""The peaks that a buyer pays on: the year's, each month's, or several of the summer's."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.methods.curtailment.season import Calendar
from ratedesk.study.curtailable import Peaks

_SUMMER = (5, 6, 7, 8)  # June to September


class Billing(NamedTuple):
    """So many of the highest days of each period are billed. The bill follows their mean."""

    periods: tuple[tuple[int, ...], ...]
    """The months of each. 0 is January."""
    days_billed: int
    name: str

    def days(self, calendar: Calendar) -> list[Array]:
        """The positions of each period's days, earliest period first."""
        found = (
            np.flatnonzero(np.bincount(months, minlength=12)[calendar.month])
            for months in self.periods
        )
        return sorted(found, key=lambda days: days[0])

    def highest(self, calendar: Calendar, daily_mw: Array) -> Array:
        """The billed peaks, along the last axis. A day that was not read counts as zero."""
        known = np.nan_to_num(daily_mw)
        tops = (np.sort(known[..., days])[..., -self.days_billed :] for days in self.days(calendar))
        return np.concatenate(list(tops), axis=-1)

    def billed(self, calendar: Calendar, daily_mw: Array) -> Array:
        """Whether each day is one of the billed peaks."""
        billed = np.zeros(len(daily_mw), bool)
        for days in self.days(calendar):
            billed[days[np.argsort(-daily_mw[days], kind="stable")[: self.days_billed]]] = True
        return billed

    def mean_peak(self, calendar: Calendar, daily_mw: Array) -> Array:
        return self.highest(calendar, daily_mw).mean(axis=-1)


BILLINGS = {
    Peaks.ANNUAL: Billing((tuple(range(12)),), 1, "annual peak"),
    Peaks.MONTHLY: Billing(tuple((month,) for month in range(12)), 1, "mean monthly peak"),
    Peaks.FOUR_SUMMER: Billing(tuple((month,) for month in _SUMMER), 1, "mean summer month's peak"),
    Peaks.FIVE_DAYS: Billing((_SUMMER,), 5, "mean of the five summer peaks"),
}
