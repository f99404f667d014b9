"""A time zone from what a file shows of it."""

import re

import numpy as np

from ratedesk.errors import InputError
from ratedesk.importers.meters.headings import READINGS
from ratedesk.methods.metering.clock import utc_offsets, zone

COMMON_ZONES: list[str] = READINGS["zones"]


def zone_named(text: str) -> str | None:
    """America/Chicago or -06:00. None for EST and the like, which may mean prevailing time."""
    if found := re.fullmatch(r"([-+]\d\d):00", text):
        return _fixed(int(found[1]) * 3600)
    if "/" not in text and text != "UTC":
        return None
    try:
        return zone(text).key
    except InputError:
        return None


def zone_with_offsets(offsets: dict[int, int], file: str) -> str:
    """A zone that has these offsets from UTC at these instants."""
    instants, stated = (np.array(list(part), np.int64) for part in (offsets, offsets.values()))
    if not stated.any():
        return "UTC"
    for name in (*COMMON_ZONES, _fixed(int(stated[0]))):
        if name and np.array_equal(utc_offsets(instants, name), stated):
            return name
    problem = "The stamps' offsets from UTC are those of no time zone that is known."
    raise InputError(problem, "Give the time zone (--timezone).", file)


def _fixed(offset: int) -> str | None:
    hours, rest = divmod(offset, 3600)
    return f"Etc/GMT{-hours:+d}" if not rest and -12 <= hours <= 14 else None
