"""What each column of a meter file or a system file holds, by general rules."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ratedesk.errors import InputError, some
from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.body import Body, month_named, tells_time
from ratedesk.importers.meters.counts import periods_a_day
from ratedesk.importers.meters.day_order import order_of
from ratedesk.importers.meters.headings import meaning, says
from ratedesk.importers.meters.misshapen import refuse_misshapen
from ratedesk.importers.meters.opening import open_sources
from ratedesk.importers.meters.options import ALL_SHEETS, Findings, Question, ReadOptions, fits_name
from ratedesk.importers.meters.sections import has_sections, titled_body
from ratedesk.importers.meters.stamps import DAY, day_number, is_date, parse_stamp
from ratedesk.importers.meters.timing import Timing, find_timing
from ratedesk.importers.tables.archives import unpacked
from ratedesk.importers.tables.cells import text_of
from ratedesk.importers.tables.numbers import decimal_mark, is_number
from ratedesk.methods.metering.clock import zone
from ratedesk.progress import Progress

_NOT_READ = ("ignore", "time", "end")
_AROUND_A_TIME = re.compile(
    r"^1899-12-30 |^[a-z _]+(?=\d\d?:\d\d)|( \(?(kwh?|usage)\)?)+$|[][]", re.I
)
_TEN_MINUTES = 144
"""In a day. A column of numbered periods that stops there may as well be half a day's."""
_CALENDAR = re.compile(r"year|month|day|weekday|dayofweek|hour(ofyear)?|week|unnamed.*|index")


class Value(NamedTuple):
    """A column of readings."""

    place: int
    flow: str
    """One of `FLOWS`; in a system file, the series' name."""
    unit: str = ""
    meter: str = ""
    """Whose they are, unless a column says."""
    second: int | None = None
    """Their time, where times run across the page."""
    part: str = ""
    """Parts of a flow add up, as off-peak does with on-peak, or one phase with another."""


@dataclass(frozen=True, eq=False)
class ReadingsLayout:
    body: Body
    timing: Timing
    values: list[Value]
    meters: tuple[int, ...] = ()
    """Columns that together name the meter, zone or node."""
    channels: tuple[int, ...] = ()
    """Columns that say, row by row, which way the energy flowed or in what unit."""
    multiplier: int | None = None
    decimal: str = "."
    attributes: dict[str, int] = field(default_factory=dict)
    """The columns, if any, of each meter's "class" and "weight"."""

    @property
    def across(self) -> bool:
        return bool(self.values) and self.values[0].second is not None

    @property
    def labels(self) -> list[int]:
        others = (*self.channels, *self.attributes.values())
        return list(dict.fromkeys([*self.timing.places, *others, *self.meters]))

    def roles(self) -> dict[int, str]:
        """What each column that is read is taken for."""
        timing = self.timing
        roles = dict.fromkeys(timing.places, "time") | dict.fromkeys(self.channels, "channel")
        roles |= {n: "end" for n in (timing.end_date, timing.end_time) if n is not None}
        roles |= dict.fromkeys(self.meters, "meter")
        roles |= {} if self.multiplier is None else {self.multiplier: "multiplier"}
        roles |= {place: role for role, place in self.attributes.items()}
        return roles | {value.place: value.flow for value in self.values}


Chooser = Callable[[ReadingsLayout, list[int], Findings], ReadingsLayout]
"""Given the columns that are left, settles which hold readings, and of what."""


def recognise(
    path: Path,
    options: ReadOptions,
    choose: Chooser,
    series: bool,
    findings: Findings,
    progress: Progress,
) -> list[ReadingsLayout]:
    """The largest table of readings, and those with its headings in other sheets or files."""
    if options.timezone:
        zone(options.timezone)
    refusals, layouts = [], []
    sheet = options.sheet or ""
    for source in open_sources(path, sheet, progress):
        found = Findings()
        try:
            layout = _layout(titled_body(source, options, series), choose, found)
            first = layout.values[0]
            if (
                source.bulk
                and not source.named
                and has_sections(layout.body, first.place, first.flow)
            ):
                whole = open_sources(path, sheet, progress, whole=True)[0]
                layout = _layout(titled_body(whole, options, series), choose, found)
            layouts.append((layout, found))
        except InputError as refusal:
            refusals.append((len(source.sheet.rows), isinstance(refusal, Question), refusal))
    named = [pair for pair in layouts if _is_named_sheet(pair[0].body)]
    main, found = max(named or layouts, key=lambda p: len(p[0].body.rows), default=(None, findings))
    asked = [
        no for rows, asks, no in refusals if asks and rows > (len(main.body.rows) if main else 0)
    ]
    if main is None or (asked and not named):
        raise (asked or [max(refusals, key=lambda refusal: refusal[0])[2]])[0]
    findings.guesses |= found.guesses
    findings.warnings += found.warnings
    alike = [one for one, _ in named or layouts if options.sheet == ALL_SHEETS or _joins(one, main)]
    names = [one.body.source.sheet.name for one in alike]
    if any(names):
        findings.guesses["sheet"] = some(names, 3)
    if len(layouts) > len(alike) and not named:
        findings.warn(f"Only {some(names)} was read. Choose another sheet to import it (--sheet).")
    if len(alike) == 1 or not _overlap(alike):
        return alike
    if options.sheet != ALL_SHEETS and unpacked(path) == [path]:
        problem = f"The sheets {some(names)} have the same headings and cover the same times."
        raise Question(problem, "sheet", (ALL_SHEETS, *names), file=path.name)
    return [_named_for(one, Path(name).stem) for one, name in zip(alike, names, strict=True)]


def _is_named_sheet(body: Body) -> bool:
    """A known layout may say which sheet holds the whole system."""
    return bool(name := body.options.sheet) and fits_name(body.source.sheet.name, name or "")


def _joins(one: ReadingsLayout, main: ReadingsLayout) -> bool:
    """With the same headings; or of the same shape, and for other times."""
    shapes = [(replace(x.timing, day=None), len(x.values), x.meters) for x in (one, main)]
    same = one.body.headings == main.body.headings
    return same or (shapes[0] == shapes[1] and not _keys(one) & _keys(main))


def _keys(layout: ReadingsLayout, *more: int) -> set[tuple[object, ...]]:
    places = (*layout.labels, *more)
    return {(layout.timing.day, *(row.cells[n] for n in places)) for row in layout.body.rows}


def _overlap(layouts: list[ReadingsLayout]) -> bool:
    """Whether they give one time different readings. Two downloads of one meter do not."""
    times = set().union(*map(_keys, layouts))
    readings = set().union(*(_keys(one, *(v.place for v in one.values)) for one in layouts))
    return len(readings) > 1.1 * len(times) or all(_keys(one) == times for one in layouts)


def _named_for(layout: ReadingsLayout, name: str) -> ReadingsLayout:
    """A sheet or a file that is a meter's, a zone's or a direction's own."""
    several = len({value.meter for value in layout.values}) > 1
    if flow := meaning(name).flow:
        values = [v._replace(flow=flow) if v.flow == "import" else v for v in layout.values]
    else:
        values = [v._replace(meter=f"{name} {v.meter}" if several else name) for v in layout.values]
    return replace(layout, values=values)


def _layout(body: Body, choose: Chooser, findings: Findings) -> ReadingsLayout:
    options = body.options
    timing = find_timing(body, options, findings)
    taken = set(timing.places)
    free = [n for n in range(body.width) if n not in taken and body.role(n) not in _NOT_READ]
    layout = ReadingsLayout(body, timing, [])
    may_run_across = (timing.whole_days or not timing.dated) and options.layout in (None, "across")
    if may_run_across and (across := _across(layout, free, findings)):
        layout = across
        taken = {value.place for value in layout.values}
        free = [place for place in free if place not in taken]
    elif options.layout == "across":
        remedy = "It needs a date, and a column for each of the day's 24, 48, 96 or 288 intervals."
        raise body.refusal("No times or dates run across this table.", remedy)
    elif not timing.dated:
        layout = replace(layout, timing=Timing(timezone=options.timezone))
        findings.guesses["year"] = str(options.year)
    free = [n for n in free if body.role(n) or not _tells_time(body, n)]
    refuse_misshapen(body, layout.timing, free, layout.across)
    layout = choose(layout, free, findings)
    places = [value.place for value in layout.values][:100]
    rows = body.rows[:: max(len(body.rows) * len(places) // 1000, 1)]
    decimal = decimal_mark(body.source.sheet, rows, places, options.decimal or "")
    findings.guesses |= {"format": body.format} if body.format else {}
    if not body.source.named:
        findings.guesses["header_row"] = str(body.header_row or "none")
        findings.guesses["decimal"] = "comma" if decimal == "," else "point"
    return replace(layout, decimal=decimal)


def _tells_time(body: Body, place: int) -> bool:
    """A spare column of dates, or of parts of them, or of row numbers."""
    heading, cells = body.headings[place], body.first_cells(place)[:3]
    numbers = [int(text) for text in map(text_of, cells) if re.fullmatch(r"\d{1,9}", text)]
    steps = [after - before for before, after in pairwise(numbers)]
    unheaded = not heading and place == 0
    counter = numbers in ([0, 1, 2], [1, 2, 3]) and (tells_time(heading) or unheaded)
    counter = counter or (unheaded and any(body.headings) and steps in ([1, 1], [-1, -1]))
    stamps = cells and all(not is_number(c) and (parse_stamp(c, True) or is_date(c)) for c in cells)
    return bool(counter or stamps or _CALENDAR.fullmatch("".join(say.words(heading))))


def _across(layout: ReadingsLayout, free: list[int], findings: Findings) -> ReadingsLayout | None:
    """A layout whose headings are times of the day, or dates."""
    body, timing = layout.body, layout.timing
    if timing.dated:
        seconds, ending = _times_of_day(body, free)
        timing = replace(timing, whole_days=False, ending=False)
        findings.guesses |= {"stamps": f"the {'end' if ending else 'start'}"} if seconds else {}
    else:
        day_first = bool(order_of(body, body.headings, len(free) > 40))
        stamps = {n: parse_stamp(body.headings[n], day_first) for n in free}
        dated = {n: stamp for n, stamp in stamps.items() if stamp and stamp.day is not None}
        seconds = {n: s.wall - (s.offset or 0) for n, s in dated.items()} or _months(body, free)
        absolute = any(stamp.offset is not None for stamp in dated.values())
        timing = replace(
            timing,
            whole_days=timing.whole_days and not any(second % DAY for second in seconds.values()),
            absolute=absolute,
            timezone=timing.timezone or ("UTC" if absolute else None),
        )
    values = [Value(place, "import", second=second) for place, second in seconds.items()]
    return replace(layout, timing=timing, values=values) if len(values) >= 6 else None


def _times_of_day(body: Body, free: list[int]) -> tuple[dict[int, int], bool]:
    """Each column's start in the day, and whether its heading gives the end."""
    texts = {n: _AROUND_A_TIME.sub("", body.headings[n]) for n in free}
    if all(number in "".join(texts.values()) for number in ("0100", "0900", "2300")):
        texts = {n: re.sub(r"^\D*(\d\d)(\d\d)\D*$", r"\1:\2", text) for n, text in texts.items()}
    stamps = {n: parse_stamp(text) for n, text in texts.items()}
    timed = {n: stamp.wall for n, stamp in stamps.items() if stamp and stamp.day is None}
    if len(timed) >= 23:
        first, second, *_, last = timed.values()
        step = second - first
        ending = body.options.stamps == "end" if body.options.stamps else first == step
        if body.format and first == last == 0:  # the next day's file opens with this midnight
            timed.popitem()
        elif ending:
            timed = {n: wall or DAY for n, wall in timed.items()}
            if last == DAY // 2 and len(timed) * step == DAY:  # midnight, written as 12 pm
                timed[max(timed)] = DAY
        return {n: wall - step * ending for n, wall in timed.items()}, ending
    found = {n: re.fullmatch(r"\D*(\d{1,3})\D*", body.headings[n]) for n in free}
    numbers = {n: int(number[1]) for n, number in found.items() if number}
    numbers = {n: number for n, number in numbers.items() if not _is_flags(body, n)}
    if not any(body.headings) or (body.options.layout == "across" and len(numbers) < 24):
        last = max(set(range(body.width)) - set(free))
        numeric = [n for n in free if n > last and say.id_rank(body.headings[n]) is None]
        numeric = [n for n in numeric if not body.role(n)]
        numbers = {n: count for count, n in enumerate(numeric) if body.is_numeric(n)}
    count = len(set(numbers.values()))  # the numbers may start again, for another quantity
    per_day = count if count == _TEN_MINUTES else periods_a_day(count)
    if not per_day or count < per_day or max(numbers.values()) > count:
        return {}, False
    first = min(numbers.values())
    return {n: (number - first) * DAY // per_day for n, number in numbers.items()}, first == 1


def _is_flags(body: Body, place: int) -> bool:
    return says(body.headings[place], say.FLAGS) or bool(
        body.first_cells(place) and not body.is_numeric(place)
    )


def _months(body: Body, free: list[int]) -> dict[int, int]:
    months = {n: month for n in free if (month := month_named(body.headings[n]))}
    if len(months) < 6:
        return {}
    if len(set(months.values())) < len(months):
        raise body.refusal("A month has several columns.", "Give a row for each bill.")
    year, last, seconds = required_year(body), 0, {}
    for place, month in months.items():
        year, last = year + (month < last), month
        seconds[place] = day_number(year, month) * DAY
    return seconds


def required_year(body: Body) -> int:
    year = body.options.year
    if year is None or not 1970 <= year < 2100:
        problem = "The readings have no dates." if year is None else f"{year} is not a usable year."
        raise InputError(problem, "Give their year (--year), from 1970 to 2099.", body.file)
    return year
