"""The time of each row of a batch."""

import re
from collections.abc import Callable
from math import gcd
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters.body import month_named
from ratedesk.importers.meters.columns import ReadingsLayout, required_year
from ratedesk.importers.meters.counts import HHMM, count_of, periods_a_day
from ratedesk.importers.meters.source import Batch, Coded, Column, Wanted, batch_of
from ratedesk.importers.meters.stamps import DAY, HOUR, LAST_SECOND, day_number, parse_stamp
from ratedesk.importers.meters.timing import Timing
from ratedesk.importers.tables.cells import Cell, text_of
from ratedesk.methods.metering.clock import MONTH

_NONE = -(2**40)
"""Stands for a part that cannot be read, and keeps any sum of parts far below zero."""
ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d)?", re.ASCII)
_TICKS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


class Moments(NamedTuple):
    seconds: Array
    """Since 1970: instants if the stamps are absolute, and else wall time."""
    lengths: Array | None = None
    """In seconds, where the file states them."""
    later: Array | None = None
    """Marked as the second of the two hours that share a label in the fall."""

    def where(self, rows: Array | slice) -> "Moments":
        lengths, later = (None if part is None else rows_of(part, rows) for part in self[1:])
        return Moments(rows_of(self.seconds, rows), lengths, later)


def rows_of(array: Array, rows: Array | slice) -> Array:
    """`array[rows]`, which for a list of places `take` gives in half the time."""
    return array[rows] if isinstance(rows, slice) or rows.dtype == bool else array.take(rows)


def moments_of(layout: ReadingsLayout, batch: Batch) -> tuple[Moments, Array | None]:
    """Also the rows without a readable stamp, if there are any."""
    timing, columns = layout.timing, batch.columns
    if not timing.dated:
        zeros = np.zeros(batch.size, np.int64)
        if layout.across and (timing.time is not None or timing.counts):
            times = _time_of_day(timing, batch).seconds
            return Moments(times), times < 0 if times.min() < 0 else None
        return (Moments(zeros), None) if layout.across else _profile(layout, batch)
    if timing.day is not None:
        seconds, lengths, later = np.full(batch.size, timing.day * DAY), None, None
    elif timing.date is None:
        seconds, lengths, later = _of_parts([columns[place] for place in timing.parts]), None, None
    else:
        seconds, lengths, later = _of_stamps(columns[timing.date], timing, dated=True)
    day = seconds
    if timing.midnight_ends_day and timing.time is None and not timing.counts:
        seconds = np.where(seconds % DAY, seconds, seconds + DAY)
    elif timing.time is not None or timing.counts:
        of_day, own_lengths, own_later = _time_of_day(timing, batch)
        lengths, later = (lengths, later) if timing.time is None else (own_lengths, own_later)
        # A 25th hour takes the label of the 24th, and is placed later by its order.
        late = (of_day >= DAY + timing.ending) & (not timing.absolute)
        seconds = day + np.where(late, of_day - HOUR, of_day)
    if timing.duration:
        place, size = timing.duration
        lengths = _each(columns[place], lambda cell: _length(cell, size))
    elif timing.end_time is not None:
        ends = _of_stamps(columns[timing.end_time], timing, dated=False).seconds
        lengths = np.where(ends < -DAY, _NONE, (ends - seconds + DAY // 2) % DAY - DAY // 2)
    elif timing.end_date is not None:
        lengths = _of_stamps(columns[timing.end_date], timing, dated=True).seconds - seconds
    if timing.flag is not None:
        flags = ("y", "yes", "true", "1")
        later = _each(columns[timing.flag], lambda cell: text_of(cell).casefold() in flags) > 0
    if lengths is not None:
        lengths = np.clip(lengths, -1, 1000 * DAY).astype(np.int32)
    readable = not batch.size or 0 <= seconds.min() <= seconds.max() <= LAST_SECOND
    undated = None if readable else (seconds < 0) | (seconds > LAST_SECOND)
    return Moments(seconds - timing.offset if timing.offset else seconds, lengths, later), undated


def _time_of_day(timing: Timing, batch: Batch) -> Moments:
    """From columns of their own: a time, or numbered hours, periods and minutes."""
    columns, found = batch.columns, Moments(np.zeros(batch.size, np.int64))
    if timing.time is not None:
        found = _of_stamps(columns[timing.time], timing, dated=False)
    seconds = found.seconds
    for place, first, size in timing.counts:
        counted = _each(columns[place], count_of)
        if size == HHMM:
            counted, first, size = counted - counted // 100 * 40, first - first // 100 * 40, 60
        if timing.midnight_ends_day:
            counted = np.where(counted == 0, DAY // size, counted)
        seconds = seconds + (counted - first) * size
    if timing.midnight_ends_day and timing.time is not None:
        seconds = np.where(seconds == 0, DAY, seconds)
    if timing.half is not None:
        pm = _each(columns[timing.half], lambda cell: text_of(cell).casefold()[:1] == "p")
        seconds = np.where(seconds < 0, seconds, seconds % (DAY // 2) + pm * DAY // 2)
    return found._replace(seconds=seconds)


def sample_of(layout: ReadingsLayout, places: list[int]) -> tuple[Array, Array]:
    """Some columns' numbers, a row each, from all through the file; and their times."""
    body = layout.body
    step = len(body.rows) // 500 + 1
    while gcd(step, 6) > 1:  # so that it meets every hour
        step += 1
    rows = body.rows[::step]
    table = np.array([body.numbers(place, rows) for place in places])
    if not layout.timing.dated:
        return table, np.arange(len(rows)) * step * DAY // max(len(body.rows) // 365, 1)
    batch = batch_of(rows, Wanted(0, layout.timing.places, [], "."))
    seconds = moments_of(layout, batch)[0].seconds
    return table[:, seconds >= 0], seconds[seconds >= 0]


def _each(column: Column, parse: Callable[[Cell], int | None]) -> Array:
    if not isinstance(column, Coded):
        return np.full(len(column), _NONE)
    parsed = [parse(cell) for cell in column.labels]
    return np.array([_NONE if n is None else n for n in parsed], np.int64)[column.codes]


def _length(cell: Cell, size: int) -> int | None:
    if re.fullmatch(r"\d{1,8}(\.\d*)?", text_of(cell), re.ASCII):
        return round(float(cell) * size)
    stamp = parse_stamp(cell)
    return stamp.second if stamp and stamp.day is None else None


def _of_stamps(column: Column, timing: Timing, dated: bool) -> Moments:
    if not isinstance(column, Coded):
        ticks = _TICKS[np.datetime_data(column.dtype)[0]]
        counted = column.view(np.int64)
        return Moments(counted if ticks == 1 else (counted + ticks // 2) // ticks)
    if dated and (plain := _plain_iso(column)) is not None:
        return Moments(plain[column.codes])
    seconds, lengths, later = [], [], []
    for cell in column.labels:
        stamp = parse_stamp(cell, timing.day_first, True)
        if stamp is None or (stamp.day is None if dated else stamp.second is None):
            seconds.append(_NONE)
        else:
            late = dated and (stamp.second or 0) >= DAY + timing.ending
            wall = stamp.wall - HOUR * late if dated else stamp.second or 0
            seconds.append(wall - ((stamp.offset or 0) if timing.absolute else 0))
        lengths.append(-1 if stamp is None or stamp.length is None else stamp.length)
        later.append(stamp is not None and stamp.later)
    return Moments(
        np.array(seconds, np.int64)[column.codes],
        np.array(lengths, np.int64)[column.codes] if max(lengths, default=-1) >= 0 else None,
        np.array(later)[column.codes] if any(later) else None,
    )


def _plain_iso(column: Coded) -> Array | None:
    """The commonest form, which numpy reads many times faster."""
    if not all(cell == "" or ISO.fullmatch(str(cell)) for cell in column.labels):
        return None
    texts = np.array(column.labels, dtype=str)
    try:
        return np.where(texts != "", texts.astype("datetime64[s]").view(np.int64), _NONE)
    except ValueError:
        return None


def _of_parts(columns: list[Column]) -> Array:
    year = _each(columns[0], count_of)
    month = _each(columns[1], lambda cell: count_of(cell) or month_named(text_of(cell)))
    day = _each(columns[2], count_of) if len(columns) > 2 else 1
    known = (year >= 1970) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(known, (year - 1970) * 12 + month - 1, 0).astype("datetime64[M]")
    days = months + np.where(known, day - 1, 0).astype("timedelta64[D]")
    return np.where(known & (days < months + MONTH), days.view(np.int64) * DAY, _NONE)


def _profile(layout: ReadingsLayout, batch: Batch) -> tuple[Moments, None]:
    """A year of readings without dates. An 8,760-hour year has no 29 February."""
    body = layout.body
    numbers = np.array([row.number - body.rows[0].number for row in body.rows])
    count = int(numbers[-1]) + 1 if len(numbers) % 365 and len(numbers) % 366 else len(numbers)
    count = batch.size if body.source.bulk else count
    hours = [count_of(row.cells[0]) or 0 for row in body.rows]
    if count == len(hours) < hours[-1] in (8760, 8784) and hours == sorted(set(hours)):
        numbers, count = np.array(hours) - 1, hours[-1]  # numbered hours, of which some are absent
    days = 365 if count % 365 == 0 else 366
    per_day = count // days
    if count % days or periods_a_day(per_day) != per_day:
        problem = f"No column holds dates, and {count:,} rows are not a year of readings."
        remedy = "Add a timestamp column, or give 8,760 hourly values and their year (--year)."
        raise InputError(problem, remedy, body.file)
    year = required_year(body)
    first = day_number(year, 1)
    leap = day_number(year + 1, 1) - first == 366
    if days == 366 and not leap:
        problem = f"The readings fill a leap year, and {year} is not one."
        raise InputError(problem, "Give their own year (--year).", body.file)
    index = np.arange(batch.size) if count == batch.size else numbers
    if leap and days == 365:
        index = np.where(index >= 59 * per_day, index + per_day, index)
    return Moments(first * DAY + index * (DAY // per_day)), None
