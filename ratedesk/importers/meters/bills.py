"""Billing records: readings a day or more apart, gathered into one bill a month."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters.buckets import Channel, RawMeter
from ratedesk.importers.meters.placing import show
from ratedesk.importers.meters.stamps import DAY
from ratedesk.methods.metering.clock import MONTH

_USUAL_DAYS = 30
_LONGEST_CYCLE_DAYS = 45


class Bills(NamedTuple):
    id: str
    months: Array
    """Since January 1970."""
    days: Array
    kwh: Array
    kw: Array


def lay_bills(raw: RawMeter, ending: bool) -> Bills | None:
    """None if all its readings are blank."""
    energy = raw.channels.get(("import", False))
    if energy is None:
        if ("import", True) in raw.channels:
            remedy = "Add a kWh column, or give each reading its time of day."
            raise InputError("Its readings have kW and dates, but no kWh and no times.", remedy)
        return None
    months, index, days, values = _by_month(energy, ending)
    if not len(values):
        return None
    count = len(months)
    kwh, kw = np.bincount(index, values, count), np.full(count, np.nan)
    for key, channel in raw.channels.items():
        if key in (("export", False), ("import", True)):
            theirs, index_of, _, found = _by_month(channel, ending)
            places = np.searchsorted(months, theirs[index_of]).clip(max=count - 1)
            billed = months[places] == theirs[index_of]
            if key[1]:
                np.fmax.at(kw, places[billed], found[billed])
            else:
                kwh -= np.bincount(places[billed], np.abs(found[billed]), count)
    return Bills(raw.id, months, np.bincount(index, days, count), kwh.round(9), kw)


def _by_month(channel: Channel, ending: bool) -> tuple[Array, Array, Array, Array]:
    """The months; and each reading's month among them, days and value."""
    moments = channel.moments
    lengths = None if moments.lengths is None else moments.lengths.tobytes()
    months, days = _periods(moments.seconds.tobytes(), lengths, ending)
    values = channel.values.units / 10**channel.values.decimals
    if channel.blank is not None:
        months, days, values = (part[~channel.blank] for part in (months, days, values))
    if (months[1:] > months[:-1]).all():
        return months, np.arange(len(months)), days, values
    return *np.unique(months, return_inverse=True), days, values


@lru_cache(maxsize=1024)
def _periods(seconds: bytes, lengths: bytes | None, ending: bool) -> tuple[Array, Array]:
    """A bill belongs to the month that holds its middle day."""
    dates = (np.frombuffer(seconds, np.uint32).astype(np.int64) + DAY // 2) // DAY
    order = np.argsort(dates, kind="stable")
    steps = np.diff(dates[order])
    if (steps == 0).any():
        date = show(dates[order][(steps == 0).argmax()] * DAY)[:10]
        remedy = "Keep one record a date, or give each reading its time of day."
        raise InputError(f"It has several readings dated {date}, with no time of day.", remedy)
    months = dates.astype("datetime64[D]").astype("datetime64[M]")
    firsts, nexts = ((months + n * MONTH).astype("datetime64[D]").astype(np.int64) for n in (0, 1))
    stated = None if lengths is None else np.frombuffer(lengths, np.int32)
    daily = len(steps) > 0 and steps.min() == 1 and np.median(steps) < 3
    if not daily and (dates == firsts).all() and not ending:
        starts, days = dates, nexts - firsts
    elif daily:
        starts, days = dates, np.ones(len(dates), np.int64)
    else:  # a lone date is the day that the meter was read
        days = np.empty(len(dates), np.int64)
        days[order] = np.r_[
            _USUAL_DAYS, np.where(steps > 2 * _LONGEST_CYCLE_DAYS, _USUAL_DAYS, steps)
        ]
        starts = dates - days
    if stated is not None and (stated >= 0).all():
        days = (stated + DAY // 2) // DAY
        # An end date is the last day served, unless the next bill starts on it.
        gaps = dates[order][1:] - (dates + days)[order][:-1]
        inclusive = (gaps == 1).all() if len(gaps) else (dates + days + 1 == nexts).all()
        days = np.maximum(days + (inclusive and not ending), 1)
        starts = dates - days if ending else dates
    middles = (starts + days // 2).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    return (middles if daily else _one_a_month(middles, days, order)), days * 1.0


def _one_a_month(months: Array, days: Array, order: Array) -> Array:
    """Cycles read in mid-month can have two middles in one month, and are still two bills."""
    for before, after in pairwise(order):
        if months[after] <= months[before] and min(days[before], days[after]) >= 25:
            months[after] = months[before] + 1
    return months
