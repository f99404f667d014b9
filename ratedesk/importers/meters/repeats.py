"""Why a stamp repeats: a change of the clocks, a copy, or nothing that the file shows."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.meters.options import Question
from ratedesk.importers.meters.placing import show
from ratedesk.importers.meters.stamps import DAY, HOUR
from ratedesk.methods.metering.clock import utc_offsets
from ratedesk.study.series import Clock

_CHANGE_MONTHS = (3, 4, 9, 10, 11)
_CHANGE_HOURS = (0, 1, 2, 3, 23)
"""A day's 25th hour may carry the label of its last."""


class Repeated(Question):
    """Stamps repeat with other values, and no clock change explains it."""


def superseded(slots: Array) -> Array:
    """Which readings have a later one for the same interval."""
    earlier = np.ones(len(slots), bool)
    earlier[len(slots) - 1 - np.unique(slots[::-1], return_index=True)[1]] = False
    return earlier


def copies(slots: Array, values: Array, last: Array, clock: Clock) -> Array:
    """Which readings only copy their interval's `last` one."""
    return _not_by_clock(slots, clock) & (values == last[slots])


def ask_of_repeats(
    slots: Array, values: Array, last: Array, clock: Clock, answers: list[str]
) -> None:
    """Among readings that are added, a zero may hold a later one's place, or be an idle channel."""
    differ = _not_by_clock(slots, clock) & (values != last[slots])
    if "mean" not in answers:
        idle = np.count_nonzero(last[slots[superseded(slots)]] == 0) > clock.count / 2
        differ &= (values != 0) & ((last[slots] != 0) | (not idle))
    if count := np.count_nonzero(differ):
        first = _walls(slots[differ][:1], clock)[0]
        problem = (
            f"{count:,} stamps repeat with other values, from {show(first)}"
            if count > 1
            else f"The stamp {show(first)} repeats with another value"
        ) + (", and no column tells them apart. They may be corrections, or parts of one reading.")
        raise Repeated(problem, "repeats", answers)


def _walls(slots: Array, clock: Clock) -> Array:
    instants = clock.start + slots * clock.interval_seconds
    return instants + utc_offsets(instants, clock.timezone)


def _not_by_clock(slots: Array, clock: Clock) -> Array:
    """The repeats, less an hour's on a Sunday night when some country's clocks may change."""
    earlier = superseded(slots)
    days, seconds = np.divmod(_walls(slots[earlier], clock), DAY)
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12 + 1
    _, index, counts = np.unique(days, return_inverse=True, return_counts=True)
    short = counts[index] * clock.interval_seconds <= HOUR
    night = (days % 7 == 3) & np.isin(seconds // HOUR, _CHANGE_HOURS)
    earlier[earlier] = ~(short & night & np.isin(months, _CHANGE_MONTHS))
    return earlier
