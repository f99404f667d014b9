"""A table with one record a row, read into a study's models."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, Literal, NamedTuple, Protocol, TypeVar, get_args

from ratedesk.errors import InputError, Remark
from ratedesk.importers.tables.cells import Row, Table, text_of
from ratedesk.importers.tables.doubts import Doubts, Slip, refuse_doubts, refuse_slip
from ratedesk.importers.tables.files import read_table
from ratedesk.importers.tables.header import (
    AUTOMATIC,
    Column,
    Options,
    TableLayout,
    find_layout,
)
from ratedesk.importers.tables.numbers import is_dash, refuse_broken
from ratedesk.importers.tables.quantities import Quantities
from ratedesk.importers.tables.row_kinds import check_totals, sort_rows
from ratedesk.importers.tables.totals import summed, unnamed_totals
from ratedesk.importers.tables.units import key
from ratedesk.places import Directions
from ratedesk.progress import Progress, silent
from ratedesk.study.dates import month_in
from ratedesk.study.model import Model, field_info, options_of

R = TypeVar("R", bound=Model, covariant=True)

YES_OR_NO = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)
_YEAR_OF_MONTH = "year of the month"
_YEAR_HEADINGS = {key(heading) for heading in ("year", "yr", "calendar year")}


@dataclass(frozen=True)
class Imported(Generic[R]):
    records: tuple[R, ...]
    notes: tuple[str, ...] = ()
    """Every guess that was made and every row that was left out."""
    warnings: tuple[str, ...] = ()
    """What looks wrong in the file, such as a total that its lines do not add up to."""
    next_step: Directions | None = field(default=None, kw_only=True)
    """What is left for her to do once it is imported, and where."""


class Change(NamedTuple):
    """What importing again does to one record."""

    what: Literal["Changed", "New", "Gone", "Kept"]
    name: str
    before: float | None
    after: float | None
    remark: str = ""


class Format(Protocol[R]):
    """A kind of table, as the import dialog and the commands need it."""

    @property
    def columns(self) -> Sequence[Column]: ...

    def layout(self, table: Table, options: Options) -> TableLayout:
        """The header and the columns found, even if some are missing."""

    def read(self, table: Table, options: Options, progress: Progress) -> Imported[R]: ...


def read_file(
    path: Path, form: Format[R], options: Options = AUTOMATIC, progress: Progress = silent
) -> Imported[R]:
    return form.read(read_table(path, progress), options, progress)


def columns_of(
    model: type[Model], required: Sequence[str], synonyms: Mapping[str, Sequence[str]]
) -> list[Column]:
    """A column for each field of a model that is a number, a text, a choice or a yes or no."""
    columns = []
    for name, spec in model.model_fields.items():
        kinds = {spec.annotation}
        if type(None) in get_args(spec.annotation):
            kinds = set(get_args(spec.annotation)) - {type(None)}
        choices = sorted(options_of(spec.annotation), key=bool)
        holds: Literal["text", "number", "yes or no"]
        if kinds <= {int, float}:
            holds = "number"
        elif kinds == {bool}:
            holds = "yes or no"
        elif kinds == {str} or choices:
            holds = "text"
        else:
            continue
        label, unit, *_ = field_info(model, name)
        needed = name in required or spec.is_required()
        others = tuple(synonyms.get(name, ()))
        columns.append(Column(name, label, unit, holds, needed, others, tuple(map(str, choices))))
    return columns


@dataclass(frozen=True, eq=False)
class Records(Generic[R]):
    """The `Format` of a table whose columns are a model's fields."""

    model: type[R]
    required: Sequence[str] = ()
    """Fields that the file must give although the model has a default."""
    synonyms: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Other headings for a field, best first. Its name and label are always known."""
    unique: str = ""
    """A field that no two rows may share, in any letter case."""
    most: int = 200_000
    headed: Sequence[str] = ()
    """Fields that must have a column, in which a cell may be empty."""
    summed: Sequence[str] = ()
    """Fields in which a row that sums others is their total, whatever it is called."""
    count: str = ""
    """A field that says how many like things a row stands for."""
    periods: Mapping[str, str] = field(default_factory=dict)
    """For a field, the month or year that it is for, where its unit does not say."""
    doubts: Doubts = field(default_factory=dict)
    slips: Callable[[TableLayout, Sequence[Any]], Iterable[Slip]] | None = None
    """What its records show to be doubtful."""

    @cached_property
    def columns(self) -> Sequence[Column]:
        columns = columns_of(self.model, self.required, self.synonyms)
        return [replace(column, per=self.periods.get(column.name, "")) for column in columns]

    def layout(self, table: Table, options: Options = AUTOMATIC) -> TableLayout:
        return find_layout(table, self.columns, options)

    def read(
        self, table: Table, options: Options = AUTOMATIC, progress: Progress = silent
    ) -> Imported[R]:
        layout = self.layout(table, options)
        needed = [replace(c, required=True) for c in self.columns if c.name in self.headed]
        layout.require([*self.columns, *needed], options)
        layout = _with_year_of_month(layout)
        notes = [*table.notes, *describe_layout(table, layout, self.columns)]
        found = [(c, layout.places[c.name]) for c in self.columns if c.name in layout.places]
        numeric = {place: column for column, place in found if column.holds == "number"}
        rows, totals = sort_rows(layout, numeric, notes)
        refuse_doubts(layout, rows, self.columns, self.doubts, options)
        if not rows or len(rows) > self.most:
            problem = f"There are {len(rows):,} rows under the header."
            raise layout.refusal(problem, f"Bring from 1 to {self.most:,}.", layout.header)
        units = {place: column.unit for place, column in numeric.items()}
        periods = {place: column.per for place, column in numeric.items()}
        quantities = Quantities(layout, rows, units, options, notes, periods)
        hidden = self._unnamed_totals(layout, found, rows, totals, quantities)
        rows = [row for row in rows if row.number not in hidden]
        records = []
        for count, row in enumerate(rows):
            if count % 1000 == 0:
                progress(count / len(rows), f"Reading {table.file}")
            records.append(self._record(layout, row, found, quantities, options))
        self._refuse_repeats(layout, rows, records)
        slips = list(self.slips(layout, records)) if self.slips else []
        self.refuse_slips(layout, slips, options)
        # She may have chosen the column to answer another question, and never seen these.
        passed = (Remark(slip.problem, layout.sheet.file, slip.row) for slip in slips if slip.row)
        warnings = (*passed, *hidden.values(), *check_totals(layout, rows, totals, quantities))
        return Imported(tuple(records), tuple(notes), warnings)

    def refuse_slips(self, layout: TableLayout, slips: Iterable[Slip], options: Options) -> None:
        for slip in slips:
            if slip.name in layout.places and (slip.sure or slip.name not in options.columns):
                refuse_slip(layout, slip, field_info(self.model, slip.name)[0])

    def _unnamed_totals(
        self,
        layout: TableLayout,
        found: Sequence[tuple[Column, int]],
        rows: Sequence[Row],
        totals: Sequence[Row],
        quantities: Quantities,
    ) -> dict[int, str]:
        """By row number, a remark on each row that sums others. Its rates may be means."""
        labels = [place for column, place in found if column.holds == "text"]
        places = [place for column, place in found if column.name in self.summed]
        if not places:
            return {}
        many, named = layout.places.get(self.count), {}
        for row in rows:
            layout.refuse_overflow(row)
            amounts = [quantities.read(row, place) for place in places]
            times = 1.0 if many is None else quantities.read(row, many) or 1.0
            amounts += [] if many is None else [amount and amount * times for amount in amounts]
            texts = (text_of(row.cells[place]) for place in sorted(labels))
            named[row.number] = next(filter(None, texts), ""), amounts
        hidden = unnamed_totals(named, (row.number for row in totals), everywhere=False)
        return {n: summed(named[n][0], layout.sheet.file, n) for n in hidden}

    def _record(
        self,
        layout: TableLayout,
        row: Row,
        found: Sequence[tuple[Column, int]],
        quantities: Quantities,
        options: Options,
    ) -> R:
        layout.refuse_overflow(row)
        values: dict[str, Any] = dict(options.constants)
        for column, place in found:
            value: object
            if column.holds == "number":
                value = quantities.read(row, place)
            else:
                value = read_word(layout, row, place, column)
            if value is not None:
                values[column.name] = value
            elif column.required:
                remedy = "Fill it in, or delete the row."
                raise layout.refusal(f"{column.label} is empty.", remedy, row, place)
        if _YEAR_OF_MONTH in layout.places and "month" in values:
            year = text_of(row.cells[layout.places[_YEAR_OF_MONTH]]).removesuffix(".0")
            values["month"] = _in_year(values["month"], year)
        if "origin" in self.model.model_fields:
            values["origin"] = layout.sheet.origin(row.number)
        try:
            return self.model.checked(**values)
        except InputError as error:
            where = layout.places.get(error.field)
            raise layout.refusal(error.problem, "Correct the row.", row, where) from None

    def _refuse_repeats(
        self, layout: TableLayout, rows: Sequence[Row], records: Sequence[R]
    ) -> None:
        if self.unique not in layout.places:
            return
        seen: dict[str, int] = {}
        for row, record in zip(rows, records, strict=True):
            name = str(getattr(record, self.unique))
            if (first := seen.setdefault(name.casefold(), row.number)) != row.number:
                problem = f"{name} is also in row {first}."
                raise layout.refusal(problem, "Keep one row.", row, layout.places[self.unique])


def _with_year_of_month(layout: TableLayout) -> TableLayout:
    """A month's year may have a column of its own. A fiscal year would not say which it is."""
    year = next((at for at in layout.spare if key(layout.headings[at]) in _YEAR_HEADINGS), None)
    if year is None or "month" not in layout.places:
        return layout
    return replace(layout, places={**layout.places, _YEAR_OF_MONTH: year})


def _in_year(month: str, year: str) -> str:
    """7 or July in 2025 is 2025-07. Anything else is left for the model to take or refuse."""
    if month_in(month):
        return month
    return month_in(f"{month}/{year}") or month_in(f"{month} {year}") or month


def read_word(layout: TableLayout, row: Row, place: int, column: Column) -> str | bool | None:
    """A text, one of the column's choices in any spelling, or a yes or no. None if blank."""
    cell = row.cells[place]
    refuse_broken(cell, layout.sheet.file, row.number, layout.heading(place))
    text = text_of(cell)
    if not text or is_dash(text):
        return None
    if column.holds == "text" and not column.choices:
        whole = text.removesuffix(".0")  # as scripts write a whole identifier
        return whole if whole.isdecimal() else text
    known: Mapping[str, str | bool] = {
        key(choice): choice for choice in column.choices
    } or YES_OR_NO
    if key(text) not in known:
        remedy = f"Write one of: {', '.join(column.choices or ('yes', 'no'))}."
        raise layout.refusal(f"{column.label} cannot be '{text[:60]}'.", remedy, row, place)
    return known[key(text)]


def describe_layout(table: Table, layout: TableLayout, columns: Sequence[Column]) -> list[str]:
    """Notes on the sheet, the header and every column that was not taken under its own name."""
    notes = []
    if len(table.sheets) > 1:
        notes.append(f"Sheet {layout.sheet.name} was read, of {len(table.sheets)} sheets.")
    return notes + describe_columns(layout, columns)


def describe_columns(layout: TableLayout, columns: Sequence[Column]) -> list[str]:
    notes = []
    if layout.titles:
        notes.append(f"The header is row {layout.header.number}; the rows above are titles.")
    for column in columns:
        heading = layout.heading(layout.places[column.name]) if column.name in layout.places else ""
        if (
            heading
            and layout.headings[layout.places[column.name]]
            and key(heading) not in (key(column.name), key(column.label))
        ):
            notes.append(f"Column {heading} was read as {column.label}.")
    used = {*layout.places.values(), *layout.classes}
    filled = {at for row in layout.body[:200] for at, cell in enumerate(row.cells) if cell != ""}
    if unused := [layout.heading(at) for at in sorted(filled - used)]:
        more = f" and {len(unused) - 8} more" if len(unused) > 8 else ""
        notes.append(f"Columns not used: {', '.join(unused[:8])}{more}.")
    return notes
