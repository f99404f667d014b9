"""Billing records: readings a day or more apart, gathered into one bill a month."""

from functools import lru_cache
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters.buckets import Channel, ChannelKey, RawMeter
from ratedesk.importers.meters.moments import Moments
from ratedesk.importers.meters.placing import Rules, show
from ratedesk.importers.meters.stamps import DAY, HOUR
from ratedesk.methods.metering.clock import MONTH

_USE, _RECEIVED, _DEMAND = ChannelKey("import"), ChannelKey("export"), ChannelKey("import", True)
_USUAL_DAYS = 30
_LONGEST_CYCLE_DAYS = 45
_HALF_A_CYCLE_DAYS = 15


class SameDate(InputError):
    """Several readings are for one date, and are not a bill with its cancel."""


class Bills(NamedTuple):
    id: str
    months: Array
    """Since January 1970."""
    days: Array
    kwh: Array
    """Delivered."""
    kw: Array
    received: Array


def are_bills(moments: Moments) -> bool:
    """Whether readings last a day or more, whatever the time of day at which each was taken."""
    if moments.lengths is not None and moments.lengths.min() >= 0:
        return bool(moments.lengths.min() >= DAY - HOUR)
    glance = [abs(after - before) for before, after in pairwise(moments.seconds[:13].tolist())]
    if len(glance) < 2 or median(glance) < DAY - HOUR:  # which clears nearly every meter
        return False
    steps = np.diff(np.unique(moments.seconds))
    return len(steps) > 1 and bool(steps.min() > DAY // 2)


def lay_bills(raw: RawMeter, rules: Rules) -> Bills | None:
    """None if all its readings are blank. Negative use that cancels no bill was received."""
    if _USE not in raw.channels:
        if _DEMAND in raw.channels:
            remedy = "Add a kWh column, or give each reading its time of day."
            raise InputError("Its readings have kW and dates, but no kWh and no times.", remedy)
        return None
    read = {k: c for k, c in raw.channels.items() if c.blank is None or not c.blank.all()}
    if _USE not in read:
        return None
    channels = _without_cancels({key: _without_charges(one) for key, one in read.items()})
    if not len(channels[_USE].values.units):
        return None
    months, index, days, values = _by_month(channels[_USE], rules)
    if not len(values):
        return None
    count = len(months)
    kwh, received = (np.bincount(index, np.maximum(v, 0), count) for v in (values, -values))
    kw = np.full(count, np.nan)
    for key in channels.keys() & {_RECEIVED, _DEMAND}:
        theirs, index_of, _, found = _by_month(channels[key], rules)
        places = np.searchsorted(months, theirs[index_of]).clip(max=count - 1)
        billed = months[places] == theirs[index_of]
        if key == _DEMAND:
            np.fmax.at(kw, places[billed], found[billed])
        else:
            received += np.bincount(places[billed], np.abs(found[billed]), count)
    days = np.bincount(index, days, count)
    return Bills(raw.id, months, days, kwh.round(9), kw, received.round(9))


def _without_charges(channel: Channel) -> Channel:
    """A bill may have a row for each charge, most of them with no kWh."""
    seconds = channel.moments.seconds
    if channel.blank is None or len(np.unique(seconds)) == len(seconds):
        return channel
    return channel.where(~channel.blank)


def _without_cancels(channels: dict[ChannelKey, Channel]) -> dict[ChannelKey, Channel]:
    """A cancel goes with the bill that it mirrors, and the rebill takes that bill's date."""
    use = channels[_USE]
    kwh, seconds = use.values.units, use.moments.seconds
    if kwh.min() >= 0:
        return channels
    alike = {key: c for key, c in channels.items() if np.array_equal(c.moments.seconds, seconds)}
    dates, kept, dated = seconds // DAY * 1.0, np.ones(len(kwh), bool), np.arange(len(kwh))
    # Days, weeks, and bills that state their periods are canceled only under their own dates.
    usual_days = np.median(np.diff(np.unique(dates)).tolist() or [0])
    lone = use.moments.lengths is None and usual_days > _HALF_A_CYCLE_DAYS
    negative = np.flatnonzero(kwh < 0)
    for cancel in sorted(negative, key=dates.__getitem__):
        later = dates - dates[cancel]
        sure = np.count_nonzero(later == 0) > 1 or (
            _DEMAND in alike and alike[_DEMAND].values.units[cancel] < 0
        )
        likely = lone and np.count_nonzero(np.abs(later) <= _HALF_A_CYCLE_DAYS) > 1
        mirrors = np.flatnonzero(
            kept & (later <= 0 if lone else later == 0) & (kwh == -kwh[cancel])
        )
        if not (sure or (likely and (mirrors.size or len(negative) == 1))):
            continue
        if not mirrors.size:
            raise SameDate(
                f"Its negative record of {show(int(seconds[cancel]))[:10]} looks like a cancel, "
                "but no earlier bill has the same kWh.",
                "Add the bill that it cancels or delete it, or import the file as a billing "
                "register.",
            )
        original = mirrors[later[mirrors].argmax()]
        kept[[original, cancel]] = False
        near = np.flatnonzero(kept & (kwh >= 0) & (later >= 0) & (later <= _HALF_A_CYCLE_DAYS))
        if lone and near.size and not (kept & (dates == dates[original])).any():
            rebill = near[np.abs(near - cancel - 0.75).argmin()]  # the row after it, if near
            dated[rebill], dates[rebill] = dated[original], dates[original]
    return channels | {
        key: one._replace(moments=one.moments.where(dated)).where(kept)
        for key, one in alike.items()
    }


def _by_month(channel: Channel, rules: Rules) -> tuple[Array, Array, Array, Array]:
    """The months; and each reading's month among them, days and value."""
    moments = channel.moments
    lengths = None if moments.lengths is None else moments.lengths.tobytes()
    months, days = _periods(moments.seconds.tobytes(), lengths, rules.ending, rules.starting)
    values = channel.values.units / 10**channel.values.decimals
    if channel.blank is not None:
        months, days, values = (part[~channel.blank] for part in (months, days, values))
    if (months[1:] > months[:-1]).all():
        return months, np.arange(len(months)), days, values
    return *np.unique(months, return_inverse=True), days, values


@lru_cache(maxsize=1024)
def _periods(
    seconds: bytes, lengths: bytes | None, ending: bool, starting: bool
) -> tuple[Array, Array]:
    """A bill belongs to the month that holds its middle day."""
    dates = (np.frombuffer(seconds, np.uint32).astype(np.int64) + DAY // 2) // DAY
    order = np.argsort(dates, kind="stable")
    steps = np.diff(dates[order])
    if (steps == 0).any():
        date = show(dates[order][(steps == 0).argmax()] * DAY)[:10]
        remedy = "Keep one record a date, or give each reading its time of day."
        raise SameDate(f"It has several readings dated {date}, with no time of day.", remedy)
    months = dates.astype("datetime64[D]").astype("datetime64[M]")
    firsts, nexts = ((months + n * MONTH).astype("datetime64[D]").astype(np.int64) for n in (0, 1))
    stated = None if lengths is None else np.frombuffer(lengths, np.int32)
    daily = len(steps) > 0 and steps.min() == 1 and np.median(steps) < 3
    if not daily and (dates == firsts).all() and not ending:
        starts, days = dates, nexts - firsts
    elif daily:
        starts, days = dates, np.ones(len(dates), np.int64)
    else:  # a lone date is the day that the meter was read, unless it is said to be the start
        days = np.empty(len(dates), np.int64)
        between = np.where(steps > 2 * _LONGEST_CYCLE_DAYS, _USUAL_DAYS, steps)
        days[order] = np.r_[between, _USUAL_DAYS] if starting else np.r_[_USUAL_DAYS, between]
        starts = dates if starting else dates - days
    if stated is not None and (stated >= 0).all():
        days = (stated + DAY // 2) // DAY
        # Dates that are each their own bill's days after the one before are its ends.
        own, earlier = (int(np.sum(steps == days[order][cut])) for cut in np.s_[1:, :-1])
        ending = ending or (not starting and own > max(earlier, len(steps) // 2))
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
