"""A Clock's intervals as instants and as wall time."""

from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.study.series import Clock

DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
"""NumPy adds no bare number to a date."""

_MOST_REMEMBERED = 600_000
"""Intervals: a year by the minute. A year by the second would hold a gigabyte for good."""


class WallTime(NamedTuple):
    """The local start of each interval."""

    stamps: Array
    """datetime64[s]; an hour repeats when the clocks go back."""
    day: Array
    """datetime64[D]"""
    month: Array
    """1 to 12"""
    weekday: Array
    """0 is Monday"""
    minute: Array
    """Of the day, 0 to 1439"""


def zone(name: str) -> ZoneInfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"There is no time zone named {name}.", "Use a name such as America/New_York."
        ) from None


def starts(clock: Clock) -> Array:
    """Each interval's start in seconds since 1970."""
    return clock.start + clock.interval_seconds * np.arange(clock.count, dtype=np.int64)


def utc_offsets(seconds: Array, timezone: str | None) -> Array:
    """Seconds to add to each instant for the wall time."""
    if timezone is None:
        return np.zeros_like(seconds)
    local = zone(timezone)

    def looked_up(instants: Array) -> Array:
        distinct, index = np.unique(instants, return_inverse=True)
        offsets = (datetime.fromtimestamp(at, local).utcoffset() for at in distinct.tolist())
        return np.array([offset.total_seconds() for offset in offsets if offset is not None])[index]

    # Clocks change at most once a day, and on a quarter hour: few instants need a look-up.
    days = seconds // 86_400 * 86_400
    offsets = looked_up(days)
    changing = offsets != looked_up(days + 86_400)
    offsets[changing] = looked_up(seconds[changing] // 900 * 900)
    return offsets.astype(np.int64)


def wall_time(clock: Clock) -> WallTime:
    return (_remembered if clock.count <= _MOST_REMEMBERED else _wall_time)(clock)


def _wall_time(clock: Clock) -> WallTime:
    instants = starts(clock)
    seconds = instants + utc_offsets(instants, clock.timezone)
    stamps = seconds.astype("datetime64[s]")
    wall = WallTime(
        stamps=stamps,
        day=stamps.astype("datetime64[D]"),
        month=stamps.astype("datetime64[M]").astype(np.int64) % 12 + 1,
        weekday=(seconds // 86_400 + 3) % 7,  # 1 January 1970 was a Thursday
        minute=seconds % 86_400 // 60,
    )
    for array in wall:
        array.flags.writeable = False
    return wall


_remembered = lru_cache(maxsize=32)(_wall_time)


def year_clock(year: int, timezone: str | None = None, interval_seconds: int = 3600) -> Clock:
    """A whole calendar year."""
    local = zone(timezone) if timezone else UTC
    start, end = (int(datetime(y, 1, 1, tzinfo=local).timestamp()) for y in (year, year + 1))
    count = (end - start) // interval_seconds
    return Clock(start=start, interval_seconds=interval_seconds, count=count, timezone=timezone)


def start_text(clock: Clock, index: int) -> str:
    """One interval's local start, such as 2024-11-03T01:00-05:00. A plain clock has no offset."""
    start = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(
        0, clock.start + index * clock.interval_seconds
    )
    local = start.astimezone(zone(clock.timezone)) if clock.timezone else start.replace(tzinfo=None)
    return local.isoformat(timespec="seconds" if local.second else "minutes")


def readable(start: str) -> str:
    """A `start_text` as the wall clock shows it: 2024-11-03 01:00."""
    return start[:16].replace("T", " ")


def spacing(seconds: int) -> str:
    if seconds == 60:
        return "1 minute"
    return f"{seconds // 60} minutes" if seconds % 60 == 0 else f"{seconds} seconds"
