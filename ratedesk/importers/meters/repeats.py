"""Why a stamp repeats: a change of the clocks, a copy, or nothing that the file shows."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.meters.options import Question
from ratedesk.importers.meters.placing import show
from ratedesk.importers.meters.stamps import DAY, HOUR
from ratedesk.methods.metering.clock import utc_offsets
from ratedesk.study.series import Clock

_CHANGE_MONTHS = (3, 4, 9, 10, 11)
STRAYS, STRAY_SHARE = 2, 0.001
"""So few repeats without a cause are reported, and more are asked about."""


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
    """Among readings that are added, a zero changes nothing, whatever its cause."""
    differ = _not_by_clock(slots, clock) & (values != last[slots])
    differ &= True if "mean" in answers else (values != 0) & (last[slots] != 0)
    if (count := np.count_nonzero(differ)) > max(STRAYS, STRAY_SHARE * len(slots)):
        first = _walls(slots[differ][:1], clock)[0]
        problem = (
            f"{count:,} stamps repeat with other values, from {show(first)}, and no column tells "
            "them apart. They may be corrections, or parts of one reading."
        )
        raise Repeated(problem, "repeats", answers)


def _walls(slots: Array, clock: Clock) -> Array:
    instants = clock.start + slots * clock.interval_seconds
    return instants + utc_offsets(instants, clock.timezone)


def _not_by_clock(slots: Array, clock: Clock) -> Array:
    """The repeats, less an hour's on a Sunday of a month in which some country's clocks change."""
    earlier = superseded(slots)
    days = _walls(slots[earlier], clock) // DAY
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12 + 1
    _, index, counts = np.unique(days, return_inverse=True, return_counts=True)
    short = counts[index] * clock.interval_seconds <= HOUR
    earlier[earlier] = ~(short & (days % 7 == 3) & np.isin(months, _CHANGE_MONTHS))
    return earlier
