"""Where a table of readings starts below its title rows, and what its columns are called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.formats import find_format
from ratedesk.importers.meters.options import (
    FLOWS,
    KINDS,
    METER_ROLES,
    SERIES_ROLES,
    ReadOptions,
    role_of,
    shown,
)
from ratedesk.importers.meters.source import NO_READING, Source
from ratedesk.importers.meters.stamps import MONTHS, Stamp, is_date, parse_stamp
from ratedesk.importers.tables import numbers
from ratedesk.importers.tables.cells import Cell, Row, column_letter, column_of, text_of

_SEARCHED_ROWS = 5000
_SEARCHED_COLUMNS = 30
_SAMPLE = 20
_COMPARED = 400
_AN_AMOUNT = re.compile(r"(?<![\d,])(?!000)\d[\d,.]* ?[km]w\b", re.I)
"""A title's 'under 50 kW' does not give the unit of the readings."""
SUMMARY = re.compile(
    r"(grand |combined |sub|daily |monthly )?(totals?|sum|count|average|mean|(max|min)(imum)?)\b",
    re.I,
)


@dataclass(frozen=True, eq=False)
class Body:
    source: Source
    header_row: int
    """0 if there is none."""
    headings: list[str]
    """Empty where a column has none."""
    titles: str
    rows: Sequence[Row]
    options: ReadOptions
    """The user's, over those of a known layout."""
    format: str = ""
    """The known layout's name."""
    above: Sequence[str] = ()
    """The names that stand over a row of units."""
    _distinct: dict[int, list[Cell]] = field(default_factory=dict, init=False)

    @property
    def file(self) -> str:
        return self.source.sheet.file

    @property
    def stem(self) -> str:
        """The file's name, for readings that nothing else names."""
        return Path(self.file.split(" [")[0].removesuffix(".gz")).stem

    @property
    def width(self) -> int:
        return len(self.headings)

    def name(self, place: int) -> str:
        return self.headings[place] or column_letter(place)

    def shown(self, place: int) -> str:
        """A column and its first values, for a question about it."""
        return f"{self.name(place)} ({shown(self.distinct(place))})"

    def role(self, place: int) -> str:
        """As the user or a known layout chose it."""
        return self.options.columns.get(self.name(place), "")

    def open_places(self) -> list[int]:
        """The columns that may tell the time."""
        places = (*range(min(self.width, _SEARCHED_COLUMNS)), self.width - 1)
        return [n for n in dict.fromkeys(places) if self.role(n) in ("", "time", "end")]

    def headed(self, pattern: str) -> int | None:
        """The first such column whose heading, as one word, is this."""
        keys = ((n, "".join(say.words(self.headings[n]))) for n in self.open_places())
        return next((n for n, key in keys if re.fullmatch(pattern, key)), None)

    def distinct(self, place: int) -> list[Cell]:
        if place not in self._distinct:
            ends = (row for row in self.rows[-5:] if not SUMMARY.match(text_of(row.cells[0])))
            # A footer, such as the time of printing, is narrower than a reading and has no number.
            full = len(self.rows[0].filled)
            last = (
                row for row in ends if len(row.filled) >= full or any(map(is_number, row.filled))
            )
            cells = dict.fromkeys(
                chain(column_of(self.rows[:-5], place), column_of([*last], place))
            )
            self._distinct[place] = [cell for cell in cells if not is_gap(cell)]
        return self._distinct[place]

    def sampled(self, place: int) -> list[Cell]:
        """Enough of a column's distinct cells to show how its stamps are written."""
        cells = self.distinct(place)
        return cells[:600] + cells[600 :: len(cells) // 600 | 1]

    def stamps(self, place: int, day_first: bool) -> list[Stamp]:
        found = (parse_stamp(cell, day_first, True) for cell in self.sampled(place))
        return [stamp for stamp in found if stamp]

    def first_cells(self, place: int) -> list[Cell]:
        cells = [row.cells[place] for row in self.rows[:_SAMPLE]]
        return [cell for cell in cells if not is_gap(cell)] or self.distinct(place)[:_SAMPLE]

    def is_steady(self, place: int) -> bool:
        """Each meter has one value on all its rows, as of the day it was set or its size."""
        step = len(self.rows) // _COMPARED + 1
        sample = (*self.rows[:_COMPARED], *self.rows[_COMPARED::step])
        rows = [row.cells for row in sample if not is_gap(row.cells[place])]
        ranks = [*map(say.id_rank, self.headings[:_SEARCHED_COLUMNS])]
        named = [n for n, rank in enumerate(ranks) if rank is not None and n != place]
        named = [n for n in named if len({cells[n] for cells in rows}) < len(rows)]  # no row number
        ids = sorted(named, key=lambda n: ranks[n] or 0)[:1]
        meters = {tuple(cells[n] for n in ids) for cells in rows}
        pairs = {tuple(cells[n] for n in (*ids, place)) for cells in rows}
        return len(pairs) == len(meters) <= len(rows) / 2

    def unit_after(self, place: int) -> str:
        """As in 4.5 kW or 3.771¢."""
        return next(filter(None, (numbers.split_unit(c)[1] for c in self.first_cells(place))), "")

    def is_numeric(self, place: int) -> bool:
        cells = self.first_cells(place)[:9]
        return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)

    def numbers(self, place: int, rows: Sequence[Row] = ()) -> Array:
        """Of these rows or the first, to compare columns by. NaN where a cell holds none."""
        cells = [row.cells[place] for row in rows or self.rows[:_COMPARED]]
        comma = self.source.sheet.delimiter != "," and any("," in text_of(c) for c in cells)
        parsed = (numbers.parsed(text_of(cell), "," if comma else ".") for cell in cells)
        return np.array([np.nan if number is None else number for number in parsed])

    def refusal(self, problem: str, remedy: str) -> InputError:
        return InputError(problem, remedy, self.file, self.header_row or None)


def is_number(cell: Cell) -> bool:
    """Perhaps with a unit after it."""
    return numbers.is_number(cell) or numbers.is_number(numbers.split_unit(cell)[0])


def is_gap(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in NO_READING


def month_named(heading: str) -> int | None:
    """1 for 'Jan' or 'January kWh'."""
    name = say.meaning(heading).name
    found = re.fullmatch(r"([a-z]{3})(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?", name)
    return MONTHS.index(found[1]) + 1 if found and found[1] in MONTHS else None


def find_body(source: Source, options: ReadOptions, series: bool) -> Body:
    rows, file = source.sheet.rows, source.sheet.file
    chosen = 0 if source.named else options.header_row
    known = find_format(rows[:50], series, chosen)
    if known or chosen is not None:
        number = known[1].number if known else chosen or 0
        first = sum(row.number <= number for row in rows[: number + 1])
        header = [row for row in rows[:first] if row.number == number]
        while known and first < len(rows) - 1 and not any(map(is_number, rows[first].filled)):
            first += 1  # a second row of headings
    else:
        first = _first_reading(rows[:_SEARCHED_ROWS])
        header = _header(rows, first) if first < len(rows) else []
    if first >= len(rows):
        remedy = "It needs a column of dates and times, and a column of readings."
        raise InputError("No readings were found in this file.", remedy, file)
    columns = zip(*(row.cells for row in header), strict=True)
    headings = [" ".join(map(text_of, cells)).strip() for cells in columns]
    titles = " ".join(text_of(cell) for row in rows[: first - len(header)] for cell in row.filled)
    titles = _AN_AMOUNT.sub(" ", titles[:2000])
    headings = headings or [""] * len(rows[0].cells)
    number = header[-1].number if header else 0
    body = Body(source, number, headings, titles, rows[first:], options)
    if len(header) > 1:
        body = replace(body, above=[*map(text_of, header[0].cells)])
    names = [body.name(place) for place in range(body.width)]
    for name, role in options.columns.items():
        if not any(role_of({name: role}, one) for one in names):
            raise body.refusal(f"There is no column {name}.", "Use the file's own heading.")
        if role not in (allowed := SERIES_ROLES if series else METER_ROLES):
            raise body.refusal(f"{name} cannot be {role} here.", f"Use {', '.join(allowed)}.")
    for name, role in options.channels.items():
        if role not in (allowed := (*(("import", *KINDS) if series else FLOWS), "ignore")):
            raise body.refusal(f"{name} cannot be {role} here.", f"Use {', '.join(allowed)}.")
    defaults = known[0].options_for(rows[first:]) if known else ReadOptions()
    roles = {n: role_of(options.columns, n) or role_of(defaults.columns, n) for n in names}
    options = replace(options.over(defaults), columns=roles)
    return replace(body, options=options, format=known[0].name if known else "")


def _dates(row: Row) -> set[int]:
    return {n for n, cell in enumerate(row.cells[:_SEARCHED_COLUMNS]) if is_date(cell)}


def _first_reading(rows: Sequence[Row]) -> int:
    """The index of the first row of readings; beyond the rows if there is none."""
    for index, row in enumerate(rows):
        dates = _dates(row)
        cells = [cell for n, cell in enumerate(row.cells[:300]) if n not in dates and cell != ""]
        if len(dates) >= 6 and not any(map(is_number, cells)):
            return index + 1  # the dates run across the page
        ahead = rows[index : index + 50 : 7]
        if dates and not cells and ahead[1:] and all(dates == _dates(one) for one in ahead):
            return index  # the readings start further down
        if not dates or not any(map(is_number, cells)):
            continue
        if index + 1 < len(rows):
            dates &= set().union(*map(_dates, rows[index + 1 : index + 3]))
        if dates and not _is_title(row, rows[index + 1 : index + 3]):
            while index and dates & _dates(rows[index - 1]):
                index -= 1  # the first readings may be blank
            return index
    for index, row in enumerate(rows[:200]):
        if all(map(is_number, row.filled)) and not any(map(_names_time, rows[index + 1 :][:1])):
            return index
        below = rows[index + 1].filled if index + 1 < len(rows) else []
        months = sum(month_named(text_of(cell)) is not None for cell in row.filled[:50])
        heads = _names_time(row) or months >= 6
        if (
            heads
            and len(row.filled) > 1
            and sum(map(is_number, below)) >= min(len(below) - 1, 2) > 0
        ):
            return index + 1
    return 2**62


def _names_time(row: Row) -> bool:
    texts = (cell for cell in row.cells[:_SEARCHED_COLUMNS] if isinstance(cell, str))
    return any(tells_time(text) for text in texts)


def tells_time(heading: str) -> bool:
    """All its words are of time, as in Date/Time or OPR_HR."""
    return say.says(heading, say.TIME) and (say.TIME | say.WORDS["of_time"]).issuperset(
        say.words(heading)
    )


def _is_title(row: Row, below: Sequence[Row]) -> bool:
    """A title that holds a date and a number has headings below it."""
    return bool(below) and not _dates(below[0]) and _names_time(below[0]) and row is not below[0]


def _header(rows: Sequence[Row], first: int) -> list[Row]:
    """The row above the readings if it heads them, with the one above it if it only has units."""
    above = [row for row in rows[max(first - 3, 0) : first] if re.search(r"\w", str(row.filled))]
    numeric = [n for n, cell in enumerate(rows[first].cells) if cell != "" and is_number(cell)]
    if not above:
        return []
    last = above[-1]
    stacked = len(above) > 1 and _names_time(above[-2]) and not _names_time(last)
    if stacked and len(above[-2].filled) >= max(len(last.filled), 2) and not _dates(above[-2]):
        return above[-2:]
    names = [above[-2].cells[n] for n in numeric] if len(above) > 1 else [""]
    if len({last.cells[n] for n in numeric}) < len(set(names)) and "" not in names:
        return above[-2:]  # names over a row of units
    is_title = len(last.filled) < 3 and numeric and last.cells[numeric[-1]] == ""
    return [] if is_title else [last]
