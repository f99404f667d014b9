"""Where a table's header is, and which of its columns holds what."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile
from typing import Literal

from ratedesk.errors import InputError
from ratedesk.importers.tables.cells import Cell, Row, Sheet, Table, column_letter, text_of
from ratedesk.importers.tables.numbers import is_dash, is_number
from ratedesk.importers.tables.units import (
    bare_key,
    conversion,
    key,
    measures,
    says_percent,
    stated_scale,
)

HEADER_SEARCH_ROWS = 50
EVERY_ROW = "all"
_QUANTITIES = ({"power"}, {"energy"})


@dataclass(frozen=True)
class Column:
    """A column that an importer looks for."""

    name: str
    label: str
    unit: str = ""
    holds: Literal["text", "number", "yes or no"] = "text"
    required: bool = False
    synonyms: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    per: str = ""
    """The month or year that it is for, where its unit does not say."""

    @cached_property
    def _spellings(self) -> list[tuple[str, str]]:
        return [(key(name), bare_key(name)) for name in (self.name, self.label, *self.synonyms)]

    def rank(self, heading: str, exact: str, bare: str) -> int | None:
        """How well a heading (with its `key` and `bare_key`) names this column: 0 is best."""
        for place, (spelling, _) in enumerate(self._spellings):
            if exact == spelling:
                return max(place - 1, 0)
        for place, (_, spelling) in enumerate(self._spellings):
            if bare == spelling and conversion(heading, self.unit) is not None:
                kinds, own = set(measures(heading)), set(measures(self.unit))
                kinds -= {"time"} if self.per else set()
                # Energy $ is no quantity, and Transmission kW no charge.
                if {"money"} in (kinds, own) and any(k in (kinds, own) for k in _QUANTITIES):
                    continue
                if bare or (kinds and kinds == own):
                    return 1000 + place
        return None


@dataclass(frozen=True)
class Options:
    """The user's answers where a file is ambiguous. Whatever is left empty is worked out."""

    sheet: str = ""
    header_row: int | None = None
    decimal: str = ""
    scale: float | None = None
    """Multiplies dollar amounts, or every quantity in a table that has none."""
    columns: Mapping[str, int | None] = field(default_factory=dict)
    """For a column's name, its place from 0, or None to leave it out."""
    constants: Mapping[str, str] = field(default_factory=dict)
    """For a column's name, the value of every row, where the file has no such column."""
    ignored: frozenset[int] = frozenset()
    """In a table with classes as columns, the places of columns that are not classes."""
    chart: Literal["", "ferc", "own"] = ""
    """For the books: whether the account numbers are FERC's."""
    rows: Mapping[str, str] = field(default_factory=dict)
    """For the books: by heading, the value of the rows to read, or `EVERY_ROW`."""
    more_sheets: frozenset[str] = frozenset()
    """For the books: the sheets to add to `sheet`."""
    meanings: Mapping[str, str] = field(default_factory=dict)
    """For a capital plan: what each of the layout's `unknown_words` stands for."""


AUTOMATIC = Options()


@dataclass(frozen=True, eq=False)
class TableLayout:
    sheet: Sheet
    header: Row
    places: Mapping[str, int]
    """For each column that was found, its place from 0."""
    rivals: Mapping[str, int]
    """For a column that two headings name equally well, the second one's place."""
    classes: tuple[int, ...] = ()
    """In a table with classes as columns, their places."""
    units_row: int | None = None
    """A row of units under the header, which was joined to the headings."""
    splits: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """By heading, the values among which she must choose the rows to read."""
    unknown_words: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Cells that she must explain, with what each could mean."""

    @cached_property
    def headings(self) -> list[str]:
        return [text_of(cell) for cell in self.header.cells]

    @property
    def titles(self) -> list[Row]:
        return [row for row in self.sheet.rows if row.number < self.header.number]

    @cached_property
    def body(self) -> list[Row]:
        above = self.units_row or self.header.number
        return [row for row in self.sheet.rows if row.number > above]

    def with_body(self, rows: Iterable[Row]) -> "TableLayout":
        """With these rows in place of those under the header."""
        above = self.sheet.rows[: len(self.sheet.rows) - len(self.body)]
        return replace(self, sheet=replace(self.sheet, rows=(*above, *rows)))

    @cached_property
    def spare(self) -> list[int]:
        """The places of the columns that no field uses, among the first 200."""
        return [at for at in range(len(self.headings[:200])) if at not in self.places.values()]

    def heading(self, place: int) -> str:
        """How a message names a column: by its heading, or else its letter."""
        return self.headings[place][:60] or column_letter(place)

    def refusal(self, problem: str, remedy: str, row: Row, place: int | None = None) -> InputError:
        column = "" if place is None else self.heading(place)
        return InputError(problem, remedy, self.sheet.file, row.number, column)

    def question(
        self, name: str, problem: str, remedy: str, row: Row | None = None, place: int | None = None
    ) -> InputError:
        """A refusal that she answers by choosing the column of the field so named."""
        error = self.refusal(problem, remedy, row or self.header, place)
        error.field = name
        return error

    def require(self, columns: Sequence[Column], options: Options) -> None:
        """Refuse a header that lacks a required column, or names one twice."""
        for column in columns:
            if column.name in self.rivals:
                places = (self.places[column.name], self.rivals[column.name])
                letters = " and ".join(map(column_letter, places))
                problem = f"Columns {letters} could both be {column.label}."
                raise self.question(column.name, problem, "Rename one, or choose the column.")
            if column.required and not (
                column.name in self.places or column.name in options.constants
            ):
                found = ", ".join([heading[:30] for heading in self.headings if heading][:12])
                raise self.question(
                    column.name,
                    f"There is no column for {column.label} (the headings are: {found}).",
                    f"Head one '{column.name}', or choose the header row and the column.",
                )

    @property
    def footers(self) -> list[Row]:
        def is_note(row: Row) -> bool:
            first, *rest = row.filled
            return not rest or (not rest[1:] and key(text_of(first)) in ("note", "notes"))

        return list(takewhile(is_note, reversed(self.body)))

    @property
    def captions(self) -> list[tuple[Row, str]]:
        """The texts above and below the table. "Units:" is one with the cell beside it."""
        found = []
        for row in (*self.titles, *self.footers):
            texts = [text_of(cell) for cell in row.filled]
            if len(texts) == 2 and key(texts[0]) in ("unit", "units", "scale"):
                texts = [f"{texts[0].rstrip(': ')}: {texts[1]}"]
            found += [(row, text) for text in texts]
        return found

    def repeats_header(self, row: Row) -> bool:
        pairs = zip(row.cells, self.headings, strict=True)
        return all(text_of(cell).casefold() == heading.casefold() for cell, heading in pairs)

    def refuse_overflow(self, row: Row) -> None:
        """An unquoted 1,234 makes two cells and shifts the rest, which must not pass unseen."""
        if self.sheet.delimiter and any(cell != "" for cell in row.cells[self._width :]):
            raise self.refusal(
                "The row has more cells than the header.",
                f"Put quotation marks round any value that contains '{self.sheet.delimiter}', "
                "or give the last column a heading.",
                row,
            )

    @cached_property
    def _width(self) -> int:
        named = [place for place, heading in enumerate(self.headings) if heading]
        return max([*named, *self.places.values()]) + 1


def stacked_tables(
    layout: TableLayout, heads: Callable[[TableLayout, Row], TableLayout | None]
) -> Iterator[tuple[TableLayout, list[Row]]]:
    """Each table and its rows. `heads` gives the layout that a row of headings starts."""
    rows: list[Row] = []
    for row in layout.body:
        if following := heads(layout, row):
            yield layout, rows
            layout, rows = following, []
        else:
            rows.append(row)
    yield layout, rows


def letters_columns(row: Row) -> bool:
    """Whether this is an exhibit's (a) (b) (c) or (1) (2) (3), which are not negative numbers."""
    if not text_of(row.filled[0]).startswith(("(", "[")):
        return False
    marks = [re.fullmatch(r"[(\[](\w)[)\]]", text_of(cell)) for cell in row.filled[:9]]
    codes = [ord(mark[1]) for mark in marks if mark]
    return len(codes) == len(marks) > 1 and codes == list(range(codes[0], codes[0] + len(codes)))


def match_header(
    sheet: Sheet, header: Row, columns: Sequence[Column], options: Options
) -> TableLayout:
    """Give each column its best heading, after those that the user chose."""
    chosen = options.columns
    places = {
        name: place
        for name, place in chosen.items()
        if place is not None and place < len(header.cells)
    }
    matches = []
    for place, cell in enumerate(header.cells[:1000]):
        if isinstance(cell, str) and (exact := key(cell)) and place not in places.values():
            bare = bare_key(cell)
            for order, column in enumerate(columns):
                if column.name not in chosen and column.name not in options.constants:
                    rank = column.rank(cell, exact, bare)
                    matches += [] if rank is None else [(rank, order, place, column.name)]
    ranks, rivals = {}, {}
    for rank, _, place, name in sorted(matches):
        if place in places.values():
            continue
        if name not in places:
            places[name], ranks[name] = place, rank
        elif ranks[name] == rank:
            rivals[name] = place
    return TableLayout(sheet, header, places, rivals)


def header_candidates(sheet: Sheet, options: Options) -> Sequence[Row]:
    if options.header_row is None:
        return sheet.rows[:HEADER_SEARCH_ROWS]
    if rows := [row for row in sheet.rows if row.number == options.header_row]:
        return rows
    problem = "The row chosen as the header is empty."
    raise InputError(problem, "Choose another.", sheet.file, options.header_row)


def find_header(
    sheet: Sheet, columns: Sequence[Column], options: Options = AUTOMATIC
) -> TableLayout:
    """The first row that names the most columns; failing that, the first full row of words."""

    def merit(row: Row) -> tuple[bool, int, int]:
        labels = sum(not (is_number(cell) or is_dash(cell)) for cell in row.filled[:1000])
        named = len(match_header(sheet, row, columns, AUTOMATIC).places)
        return len(row.filled) > 1, named, labels

    header = max(header_candidates(sheet, options), key=merit)
    below = next((row for row in sheet.rows if row.number > header.number), None)
    if below is None or not _gives_units(below, header):
        return match_header(sheet, header, columns, options)
    cells = tuple(
        f"{text_of(name)} ({text_of(unit).strip('()[]')})"
        if name != "" and _is_unit(unit)
        else name
        for name, unit in zip(header.cells, below.cells, strict=True)
    )
    layout = match_header(sheet, Row(header.number, cells), columns, options)
    return replace(layout, units_row=below.number)


def _is_unit(cell: Cell) -> bool:
    if not isinstance(cell, str) or is_dash(cell):
        return False
    return bool(measures(cell) or says_percent(cell) or stated_scale(cell)) and not bare_key(
        cell.strip("()[]")
    )


def _gives_units(row: Row, header: Row) -> bool:
    """Whether a row holds only the likes of kW, $000, 'count' and 'customers'."""
    pairs = zip(row.cells, header.cells, strict=True)
    others = [(text_of(cell), text_of(name)) for cell, name in pairs if not _is_unit(cell)]
    return len(others) < len(row.cells) and all(
        key(text) in ("", "count", "number", "no", "unit", "units", key(name))
        for text, name in others
    )


def find_layout(
    table: Table, columns: Sequence[Column], options: Options = AUTOMATIC
) -> TableLayout:
    """The header of the first sheet that names the most columns."""
    sheets = table.candidates(options.sheet)
    best = sheets[0]
    if len(sheets) > 1:
        best = max(sheets, key=lambda sheet: len(find_header(sheet, columns).places))
    return find_header(best, columns, options)
