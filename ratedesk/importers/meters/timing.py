"""Which columns tell the time of a reading, and how."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.body import Body, is_gap, is_number, tells_time
from ratedesk.importers.meters.counts import (
    HHMM,
    NUMBERED,
    Count,
    count_of,
    find_counts,
    whole_numbers,
)
from ratedesk.importers.meters.day_order import order_of
from ratedesk.importers.meters.headings import says, words
from ratedesk.importers.meters.options import Findings, ReadOptions
from ratedesk.importers.meters.stamps import DAY, HOUR, is_date, parse_stamp
from ratedesk.importers.meters.zones import zone_named, zone_with_offsets
from ratedesk.importers.tables.cells import text_of

_ENDING = re.compile(r"(interval|hour)s?[ -]end(ing)?\b(?!\W*\d)", re.I)
_READ_ON = frozenset({"read", "reading", "bill", "billing", "billed", "statement", "invoice"})
_EVENTS = say.vocabulary("paid payment install installed move contract connect run printed")
_OF = "(bill|billing|rev|revenue)?"
EST = -5 * HOUR


@dataclass(frozen=True)
class Timing:
    """Places of columns. A reading's stamp is the sum of those that the file has."""

    date: int | None = None
    """A date, with or without a time."""
    parts: tuple[int, ...] = ()
    """Year, month and perhaps day."""
    day: int | None = None
    """Since 1970, where the title gives the whole table's date."""
    time: int | None = None
    counts: tuple[Count, ...] = ()
    end_date: int | None = None
    end_time: int | None = None
    duration: tuple[int, int] | None = None
    """The column, and the seconds in its unit."""
    half: int | None = None
    """AM or PM."""
    flag: int | None = None
    """Marks the repeated hour."""
    day_first: bool = False
    absolute: bool = False
    """The stamps are instants, not wall time."""
    offset: int = 0
    """From UTC, of absolute stamps that state none."""
    ending: bool = False
    starting: bool = False
    """The heading or the user says that the dates are starts."""
    midnight_ends_day: bool = False
    whole_days: bool = False
    timezone: str | None = None

    @property
    def places(self) -> list[int]:
        counted = (count.place for count in self.counts)
        ends = (self.end_date, self.end_time, self.duration and self.duration[0])
        places = (self.date, *self.parts, self.time, *counted, *ends, self.half, self.flag)
        return [place for place in places if place is not None]

    @property
    def dated(self) -> bool:
        return self.date is not None or bool(self.parts) or self.day is not None


def find_timing(body: Body, options: ReadOptions, findings: Findings) -> Timing:
    dates, times = _stamp_columns(body)
    found = [body.headed(name) for name in (f"{_OF}(year|yr|yyyy)", f"{_OF}(month|mo|mm)", "day")]
    parts = tuple(place for place in found if place is not None and None not in found[:2])
    # These serve only if nothing else tells the time.
    aside = [place for place in dates if _is_aside(body, place)]
    across = sum(map(is_date, body.headings)) > 5
    if aside != dates or across or (parts and not all(map(body.is_steady, parts))):
        dates = [place for place in dates if place not in aside]
    timing = Timing(
        duration=_duration(body, dates, times), flag=body.headed(r"dst(flag)?|repeatedhour(flag)?")
    )
    if dates:
        timing = _with_dates(timing, body, dates, times, findings)
    else:
        timing = replace(timing, parts=parts, whole_days=True)
        if not timing.parts and body.width > 24:
            above = [*body.titles.split(), *body.headings[0].split()[1:]]
            titled = {parse_stamp(word) for word in above if is_date(word)}
            days = [stamp.day for stamp in titled if stamp]
            timing = replace(timing, day=days[0] if len(titled) == len(days) == 1 else None)
    if timing.whole_days and (dates or timing.parts):
        timing = _with_time_of_day(timing, body, times)
        timing = replace(timing, half=body.headed("ampm|amperpm"))
    elif not timing.dated and across:
        timing = _with_time_of_day(timing, body, times)
    elif times and timing.end_date is None:
        timing = replace(timing, end_time=next((n for n in times if _ends(body, n)), None))
    if options.stamps != "start" and not timing.starting and _midnight_ends_day(timing, body):
        timing = replace(timing, ending=True, midnight_ends_day=True)
    if options.stamps and not timing.counts:
        timing = replace(timing, ending=options.stamps == "end", starting=options.stamps == "start")
    elif _runs_to_midnight(timing, body) or (
        _ENDING.search(body.titles) and not (timing.counts or timing.whole_days or timing.end_time)
    ):
        timing = replace(timing, ending=True)
    return _with_zone(timing, body, dates, options)


def _midnight_ends_day(timing: Timing, body: Body) -> bool:
    time = timing.date if timing.time is None else timing.time
    if time is None or timing.whole_days or timing.counts:
        return False
    day = timing.date if timing.date is not None else (time, *timing.parts)[-1]
    found = ((row.cells, parse_stamp(row.cells[time], timing.day_first)) for row in body.rows[:600])
    return _ends_with_zero(
        [(s.day if day == time else cells[day], s.second or 0) for cells, s in found if s]
    )


def _ends_with_zero(stamps: Sequence[tuple[object, int]]) -> bool:
    """Of dates and their seconds. One that runs from 00:30 through 23:30 to 00:00 marks ends."""
    opening = dict(reversed(stamps))
    return any(
        same == date and after == 0 and before >= DAY - HOUR and 0 < opening[date] <= HOUR
        for (date, before), (same, after) in pairwise(stamps)
    )


def _runs_to_midnight(timing: Timing, body: Body) -> bool:
    """Stamps that begin one interval after midnight and stop at midnight mark ends."""
    stated = timing.end_date or timing.end_time or timing.counts or timing.absolute
    places = [place for place in (timing.date, timing.time) if place is not None]
    if stated or timing.whole_days or any(says(body.headings[n], say.START) for n in places):
        return False
    rows = [*body.rows[:300], *body.rows[-300:]]
    found = ([parse_stamp(row.cells[n], timing.day_first, True) for n in places] for row in rows)
    walls = sorted({sum(s.wall for s in stamps if s) for stamps in found if all(stamps)})
    return len(walls) > 23 and walls[0] % DAY == walls[1] - walls[0] and not walls[-1] % DAY


def _stamp_columns(body: Body) -> tuple[list[int], list[int]]:
    """The columns of dates and those of times alone."""
    dates, times = [], []
    held = [row for row in body.rows[:20] if any(map(is_number, row.cells))]  # and no titles
    for place in body.open_places():
        heading, chosen = body.headings[place], body.role(place) in ("time", "end")
        if not chosen and (says(heading, say.BOOKKEEPING) or say.id_rank(heading) is not None):
            continue
        cells = [row.cells[place] for row in held if not is_gap(row.cells[place])]
        cells = cells or body.first_cells(place)
        numbers = chosen or (says(heading, say.TIME) and not say.meaning(heading).unit)
        if 2 * sum(is_date(cell, numbers) for cell in cells) > len(cells):
            dates.append(place)
        elif 2 * sum(parse_stamp(cell) is not None for cell in cells) > len(cells):
            times.append(place)
    return dates, times


def _is_aside(body: Body, place: int) -> bool:
    """A date that never changes or is another event's, or a Day Ahead load that looks serial."""
    heading = body.headings[place]
    dated = not body.is_numeric(place) or tells_time(heading) or "date" in words(heading)
    return not body.role(place) and (not dated or body.is_steady(place) or says(heading, _EVENTS))


def _ends(body: Body, place: int) -> bool:
    heading = body.headings[place]
    said = says(heading, say.END) and not says(heading, say.START)
    return body.role(place) == "end" or (said and body.role(place) != "time")


def _with_dates(
    timing: Timing, body: Body, dates: list[int], times: list[int], findings: Findings
) -> Timing:
    options = body.options

    def rank(place: int) -> tuple[bool, ...]:
        heading, cells = body.headings[place], body.first_cells(place)
        timed = any(stamp and stamp.second for stamp in map(parse_stamp, cells))
        utc = says(heading, say.UTC)
        said = says(heading, say.START)
        chosen, read_on = body.role(place) == "time", says(heading, _READ_ON)
        sparse = 2 * sum(is_gap(row.cells[place]) for row in body.rows[:20]) > len(body.rows[:20])
        return not chosen, sparse, not timed, _ends(body, place), not utc, not said, read_on

    date, *others = sorted(dates, key=rank)
    heading = body.headings[date]
    timed = any(s.second for place in (date, *times) for s in body.stamps(place, False))
    timed_apart = body.width >= 24 or _has_time_of_day(body, dates)
    daily = timed or timed_apart
    if options.year and not _has_year(body, date, options.year):
        problem = f"The file has dates of its own, and none is in {options.year}."
        raise body.refusal(problem, "Give a year only for readings without dates (--year).")
    day_first = order_of(body, [cell for place in dates for cell in body.sampled(place)], daily)
    if day_first is not None:
        findings.guesses["day_first"] = "day first" if day_first else "month first"
    stamps = body.stamps(date, bool(day_first))
    utc = says(heading, say.UTC)
    seconds = {stamp.second or 0 for stamp in stamps}
    lone_hour = len(stamps) == 1 and stamps[0].second is not None and body.width < 24
    # Readings that are always taken at one time of day are a day's, or longer.
    if len(seconds) == 1 and stamps[2:] and not (times or timed_apart or options.interval_minutes):
        seconds = {0}
    ends = [n for n in others if _ends(body, n) and says(body.headings[n], say.UTC) == utc]
    # Beside a count of days, the date on which a meter was read or billed ends the period.
    read_on = says(heading, _READ_ON) and says(heading, frozenset({"date"}))
    read_on &= (timing.duration or (0, 0))[1] == DAY and not says(heading, say.START)
    return replace(
        timing,
        date=date,
        end_date=ends[0] if ends and not _ends(body, date) else None,
        day_first=bool(day_first),
        absolute=utc or all(stamp.offset is not None for stamp in stamps),
        ending=read_on or _ends(body, date) or (DAY in seconds and 0 not in seconds),
        starting=says(heading, say.START) and not says(heading, say.END),
        whole_days=seconds == {0} and not (lone_hour and not _has_time_of_day(body, dates)),
    )


def _has_year(body: Body, place: int, year: int) -> bool:
    days = [stamp.day for first in (False, True) for stamp in body.stamps(place, first)]
    return any(1970 + int((day or 0) / 365.25) == year for day in days)


def _has_time_of_day(body: Body, dates: list[int]) -> bool:
    others = (place for place in body.open_places() if place not in dates)
    return any(says(body.headings[place], NUMBERED) for place in others)


def _with_time_of_day(timing: Timing, body: Body, times: list[int]) -> Timing:
    if times:
        return _with_times(timing, body, times)
    counts = find_counts(body, timing.places)
    ending = timing.ending and not counts  # a numbered interval says for itself where it ends
    timing = replace(timing, counts=counts, whole_days=not counts, ending=ending)
    if not (timing.dated and len(counts) == 1 and counts[0].seconds in (HOUR, HHMM)):
        return timing
    (place, _, size), day = counts[0], timing.places[len(timing.parts[1:])]
    hours = [(row.cells[day], count_of(row.cells[place]) or 0) for row in body.rows[:600]]
    if not _ends_with_zero([(date, hour * size) for date, hour in hours]):
        return timing
    first = min(hour for _, hour in hours if hour)
    return replace(timing, counts=(Count(place, first, size),), midnight_ends_day=True)


def _with_times(timing: Timing, body: Body, times: list[int]) -> Timing:
    time, *others = sorted(times, key=lambda n: (body.role(n) != "time", _ends(body, n)))
    stamps = body.stamps(time, False)
    seconds = {stamp.second for stamp in stamps}
    ends = [place for place in others if _ends(body, place)]
    return replace(
        timing,
        time=time,
        end_time=ends[0] if ends and not _ends(body, time) else None,
        absolute=says(body.headings[time], say.UTC)
        or all(stamp.offset is not None for stamp in stamps)
        or timing.absolute,
        ending=_ends(body, time) or (DAY in seconds and 0 not in seconds),
        whole_days=False,
    )


def _duration(body: Body, dates: list[int], times: list[int]) -> tuple[int, int] | None:
    if (place := body.headed(r"(bill(ing|ed)?|service|numberof)?days(billed)?")) is not None:
        return place, DAY
    length = r"(interval)?(duration|length)(s|sec|seconds|min|mins|minutes|h|hours)?"
    place = body.headed(rf"{length}|(interval)?(minutes|seconds)")
    if place is None:
        return None
    key = "".join(words(body.headings[place]))
    numbers = whole_numbers(body.distinct(place))
    if key.endswith(("hours", "nh")):
        return place, HOUR
    if "min" in key or "sec" in key or max(numbers, default=0) >= 300:
        return place, 60 if "min" in key else 1
    timed = times or body.width >= 24 or _has_time_of_day(body, [*dates, place])
    if not (timed or any(stamp.second for n in dates for stamp in body.stamps(n, False))):
        return place, DAY
    # A bare 1 or 0.25 may be in hours. The stamps show the interval.
    return None if body.is_numeric(place) and np.nanmax(body.numbers(place)) <= 1 else (place, 60)


def _with_zone(timing: Timing, body: Body, dates: list[int], options: ReadOptions) -> Timing:
    stated = set(_offsets(timing, body, []).values()) if options.clock else set()
    if options.clock and not stated:
        offset = EST if options.clock == "est" else 0
        timing = replace(timing, absolute=options.clock in ("utc", "est"), offset=offset)
    elif (options.clock == "utc" and any(stated)) or (options.clock != "local" and len(stated) > 1):
        problem = f"The stamps state their offsets, which are not those of {options.clock} time."
        raise body.refusal(problem, "Leave it to the file what they count in (--clock).")
    declared = body.source.zones.get(timing.date) if timing.date is not None else None
    if (place := body.headed(r"(interval)?(timezone|tz)")) is not None:
        named = body.distinct(place)
        declared = declared or (text_of(named[0]) if len(named) == 1 else None)
    if (place := body.headed("zone")) is not None and body.distinct(place) == ["UTC"]:
        declared = "UTC"
    in_utc = declared == "UTC" or re.search(
        r"(zone|times? .*in)\W+(UTC|GMT)\b(?! ?[-+])", body.titles, re.I
    )
    if in_utc and timing.dated and not (options.clock or timing.whole_days):
        timing = replace(timing, absolute=True)
    if options.timezone:
        return replace(timing, timezone=options.timezone)
    if declared and (name := zone_named(declared)):
        return replace(timing, timezone=name)
    if not timing.absolute:
        return timing
    found = zone_with_offsets(_offsets(timing, body, dates), body.file)
    return replace(timing, timezone="Etc/GMT+5" if timing.offset == EST else found)


def _offsets(timing: Timing, body: Body, dates: list[int]) -> dict[int, int]:
    """The offset at some instants: as stated, or as a column of local time beside UTC shows it."""
    if timing.date is None:
        return {}
    twins = [n for n in dates if n != timing.date and not says(body.headings[n], say.UTC)]
    twins = [n for n in twins if _ends(body, n) == _ends(body, timing.date)]
    paired = twins and timing.time is None and says(body.headings[timing.date], say.UTC)
    offsets = {}
    for row in body.rows[:: max(len(body.rows) // 1000, 1)]:
        stamp = parse_stamp(row.cells[timing.date], timing.day_first, True)
        if stamp and timing.time is not None and (time := parse_stamp(row.cells[timing.time])):
            stamp = time._replace(day=stamp.day)
        local = parse_stamp(row.cells[twins[0]], timing.day_first) if paired else None
        if stamp and local and local.second is not None and not stamp.offset:
            offsets[stamp.wall - timing.ending] = local.wall - stamp.wall
        elif stamp and stamp.offset is not None:
            offsets[stamp.wall - stamp.offset] = stamp.offset
    return offsets
