"""Which columns tell the time of a reading, and how."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.body import Body, is_gap, is_number
from ratedesk.importers.meters.headings import says, words
from ratedesk.importers.meters.options import Findings, Question, ReadOptions
from ratedesk.importers.meters.stamps import DAY, HOUR, Stamp, date_order, is_date, parse_stamp
from ratedesk.importers.meters.zones import zone_named, zone_with_offsets
from ratedesk.importers.tables.cells import Cell, text_of

_PERIODS_A_DAY = (24, 48, 96, 288)
_NUMBERED = {"hour", "hr", "he", "hb", "period", "interval", "time", "hh"}
_ENDING = re.compile(r"(interval|hour)s?[ -]end(ing)?\b(?!\W*\d)", re.I)
_READ_ON = frozenset({"read", "reading", "bill", "billing", "billed", "statement", "invoice"})
_OF = "(bill|billing|rev|revenue)?"
HHMM = HOUR // 100
"""Stands for the seconds in each, of a column that writes 01:15 as 115."""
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
    counts: tuple[tuple[int, int, int], ...] = ()
    """Numbered hours, periods or minutes: the column, its first number, the seconds in each."""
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
        counted = (place for place, _, _ in self.counts)
        ends = (self.end_date, self.end_time, self.duration and self.duration[0])
        places = (self.date, *self.parts, self.time, *counted, *ends, self.half, self.flag)
        return [place for place in places if place is not None]

    @property
    def dated(self) -> bool:
        return self.date is not None or bool(self.parts) or self.day is not None


def find_timing(body: Body, options: ReadOptions, findings: Findings) -> Timing:
    dates, times = _stamp_columns(body)
    timing = Timing(duration=_duration(body), flag=body.headed(r"dst(flag)?|repeatedhour(flag)?"))
    if dates:
        timing = _with_dates(timing, body, dates, times, findings)
    else:
        found = [
            body.headed(name) for name in (f"{_OF}(year|yr|yyyy)", f"{_OF}(month|mo|mm)", "day")
        ]
        parts = tuple(place for place in found if place is not None)
        timing = replace(timing, parts=parts if None not in found[:2] else (), whole_days=True)
        if not timing.parts and body.width > 24:
            above = [*body.titles.split(), *body.headings[0].split()[1:]]
            titled = {parse_stamp(word) for word in above if is_date(word)}
            days = [stamp.day for stamp in titled if stamp]
            timing = replace(timing, day=days[0] if len(titled) == len(days) == 1 else None)
    if timing.whole_days and (dates or timing.parts):
        timing = _with_time_of_day(timing, body, times)
        timing = replace(timing, half=body.headed("ampm|amperpm"))
    elif not timing.dated and sum(map(is_date, body.headings)) > 5:  # the dates run across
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
    """A date that runs from 00:30 on through 23:30 to 00:00 is stamped at its intervals' ends."""
    time = timing.date if timing.time is None else timing.time
    if time is None or timing.whole_days or timing.counts:
        return False
    day = timing.date if timing.date is not None else (time, *timing.parts)[-1]
    found = ((row.cells, parse_stamp(row.cells[time], timing.day_first)) for row in body.rows[:600])
    stamps = [(s.day if day == time else cells[day], s.second or 0) for cells, s in found if s]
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


def _ends(body: Body, place: int) -> bool:
    heading = body.headings[place]
    said = says(heading, say.END) and not says(heading, say.START)
    return body.role(place) == "end" or (said and body.role(place) != "time")


def _stamps(body: Body, place: int, day_first: bool) -> list[Stamp]:
    found = (parse_stamp(cell, day_first, True) for cell in body.sampled(place))
    return [stamp for stamp in found if stamp]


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
        steady = len(body.distinct(place)) == 1  # such as the time of the download
        return not chosen, sparse, steady, not timed, _ends(body, place), not utc, not said, read_on

    date, *others = sorted(dates, key=rank)
    heading = body.headings[date]
    timed = any(s.second for place in (date, *times) for s in _stamps(body, place, False))
    timed_apart = body.width >= 24 or _has_time_of_day(body, dates)
    daily = timed or timed_apart
    if options.year and not _has_year(body, date, options.year):
        problem = f"The file has dates of its own, and none is in {options.year}."
        raise body.refusal(problem, "Give a year only for readings without dates (--year).")
    day_first = order_of(body, [cell for place in dates for cell in body.sampled(place)], daily)
    if day_first is not None:
        findings.guesses["day_first"] = "day first" if day_first else "month first"
    stamps = _stamps(body, date, bool(day_first))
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


def order_of(body: Body, cells: Sequence[Cell], daily: bool) -> bool | None:
    """Whether the day comes first: as chosen, proved, or shown by continuity or by the place."""
    if body.options.day_first is not None:
        return body.options.day_first
    dotted, sure = date_order(cells)
    if sure:
        return dotted
    days = {
        order: [*dict.fromkeys(s.day for c in cells if (s := parse_stamp(c, order)) and s.day)]
        for order in (False, True)
    }
    by_day = [order for order, own in days.items() if own[1:] and np.diff(sorted(own)).max() <= 7]
    by_month = [order for order, own in days.items() if own[1:] and _are_monthly(own)]
    if by_month[1:]:
        by_month = [order for order in by_month if days[order] == sorted(days[order])]
    if daily and len(by_day) == 1:
        return by_day[0]
    # A few bills a month apart are, in the other order, a few days in a row.
    if len(by_month) == 1 and (not by_day or len(days[True]) == 12 or by_month == [dotted]):
        return by_month[0]
    titled = body.titles.split()
    proved = [
        one
        for one in (False, True)
        if any(not parse_stamp(word, not one) and parse_stamp(word, one) for word in titled)
    ]
    if len(proved) == 1:  # by a date in the title
        return proved[0]
    zone = body.options.timezone or ""
    if dotted or zone.startswith(("Europe/", "Australia/")):
        return True
    if zone.startswith("America/") and zone in say.READINGS["zones"]:
        return False
    first = text_of(next(cell for cell in cells if is_date(cell)))
    problem = f"No date shows whether the day or the month comes first, as in {first}."
    raise Question(problem, "day_first", ("mdy", "dmy"), file=body.file)


def _are_monthly(days: list[int]) -> bool:
    """A month or two apart; or in several cycles, on fewer days of the month than months."""
    steps, dates = np.diff(sorted(days)), np.array(days, "datetime64[D]").tolist()
    cycles = len({date.day for date in dates}) < len({date.month for date in dates})
    return bool(steps.max() < 96 and (cycles or np.median(steps) >= 25))


def _has_year(body: Body, place: int, year: int) -> bool:
    days = [stamp.day for first in (False, True) for stamp in _stamps(body, place, first)]
    return any(1970 + int((day or 0) / 365.25) == year for day in days)


def _has_time_of_day(body: Body, dates: list[int]) -> bool:
    others = (place for place in body.open_places() if place not in dates)
    return any(says(body.headings[place], frozenset(_NUMBERED)) for place in others)


def _with_time_of_day(timing: Timing, body: Body, times: list[int]) -> Timing:
    if not times:
        counts = _counts(body, timing)
        ending = timing.ending and not counts  # a numbered interval says for itself where it ends
        timing = replace(timing, counts=counts, whole_days=not counts, ending=ending)
        return _with_last_hour(timing, body) if timing.dated and len(counts) == 1 else timing
    return _with_times(timing, body, times)


def _with_last_hour(timing: Timing, body: Body) -> Timing:
    """A date whose hours run from 1 on through 23 to 0 writes its 24th as 0."""
    (place, _, size), day = timing.counts[0], timing.places[len(timing.parts[1:])]
    hours = [(row.cells[day], count_of(row.cells[place])) for row in body.rows[:600]]
    last, opening = 23 * (100 if size == HHMM else 1), dict(reversed(hours))
    if size in (HOUR, HHMM) and any(
        after == (date, 0) and (before or 0) >= last and opening[date]
        for (date, before), after in pairwise(hours)
    ):
        first = min(hour for _, hour in hours if hour)
        return replace(timing, counts=((place, first, size),), midnight_ends_day=True)
    return timing


def _with_times(timing: Timing, body: Body, times: list[int]) -> Timing:
    time, *others = sorted(times, key=lambda n: (body.role(n) != "time", _ends(body, n)))
    stamps = _stamps(body, time, False)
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


def _counts(body: Body, timing: Timing) -> tuple[tuple[int, int, int], ...]:
    found: dict[str, tuple[int, int, int]] = {}
    for place in body.open_places():
        heading = body.headings[place]
        named = set(words(heading))
        timed = body.role(place) == "time" or named & (_NUMBERED | {"minute", "min"})
        if place in timing.places or not timed or re.search(r"\d", heading):
            continue
        numbers = _whole_numbers(body.distinct(place))
        if not numbers or say.meaning(heading).usage:
            continue
        low, high = min(numbers), max(numbers)
        first = 0 if low == 0 or (says(heading, say.START) and high < 24) else 1
        if low == 0 and says(heading, say.END) and not says(heading, say.START):
            first = _first_that_ends(body, place)
        if body.options.stamps == "start" and high % 24 == 0 < low:
            problem = f"{body.name(place)} runs from 1 to {high}, so it cannot mark starts."
            raise body.refusal(problem, "Leave it to the file what stamps mark (--stamps).")
        if named & {"hour", "hr", "he", "hb"} and body.options.stamps:
            first = int(body.options.stamps == "end")
        if named & {"minute", "min"}:
            found["minute"] = place, 0, 60
        elif _are_times(numbers):
            step = min(after - before for before, after in pairwise(sorted({0, *numbers})))
            found.setdefault("hour", (place, first * step, HHMM))
        elif high <= 25 and named & {"hour", "hr", "he", "hb"}:
            found.setdefault("hour", (place, first, HOUR))
        elif per_day := periods_a_day(high):
            found.setdefault("period", (place, first, DAY // per_day))
    if "hour" in found and "period" in found:
        place, first, _ = found.pop("period")
        within = max(_whole_numbers(body.distinct(place))) + 1 - first
        if within in (2, 4, 6, 12):
            found.setdefault("minute", (place, first, HOUR // within))
    return tuple(found.values()) if found.keys() - {"minute"} else ()


def _first_that_ends(body: Body, place: int) -> int:
    """Of hours that are headed as ends and have a 0. If they open with it, they may be starts."""
    if count_of(body.rows[0].cells[place]) == 0 and not (body.options.stamps or body.format):
        problem = f"{body.name(place)} starts from 0, so its hours may be starts after all."
        raise Question(problem, "stamps", ("start", "end"), file=body.file)
    return int(body.options.stamps != "start")


def _are_times(numbers: list[int]) -> bool:
    """As 115 is 01:15. Up to 300 they may number periods instead."""
    high, minutes = max(numbers), {number % 100 for number in numbers}
    return high <= 2500 and max(minutes) < 60 and (high > 300 or (high > 0 and minutes == {0}))


def periods_a_day(highest: int) -> int | None:
    """The day on which the clocks go back has an hour more."""
    return next((count for count in _PERIODS_A_DAY if highest <= count * 25 // 24), None)


def count_of(cell: Cell) -> int | None:
    """7, 07, 7.0, HE07, 07-08 or 2*."""
    found = re.fullmatch(
        r"(?:he|h|hour)? ?(\d{1,4})(?:\.0*)?(?:[*x]| ?- ?\d{2,4})?", text_of(cell).casefold()
    )
    return int(found[1]) if found else None


def _whole_numbers(cells: Sequence[Cell]) -> list[int]:
    numbers = [number for number in map(count_of, cells) if number is not None]
    return numbers if 4 * len(numbers) >= 3 * len(cells) else []


def _duration(body: Body) -> tuple[int, int] | None:
    if (place := body.headed(r"(bill(ing|ed)?|service|numberof)?days(billed)?")) is not None:
        return place, DAY
    length = r"(interval)?(duration|length)(s|sec|seconds|min|mins|minutes|h|hours)?"
    place = body.headed(rf"{length}|(interval)?(minutes|seconds)")
    if place is None:
        return None
    key = "".join(words(body.headings[place]))
    numbers = _whole_numbers(body.distinct(place))
    if key.endswith(("hours", "nh")):
        return place, HOUR
    in_minutes = "min" in key or ("sec" not in key and max(numbers, default=0) < 300)
    return place, 60 if in_minutes else 1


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
