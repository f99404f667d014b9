"""A register's rows as arrays, read a batch at a time."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.ledgers.printed import undated
from ratedesk.importers.meters.opening import open_sources
from ratedesk.importers.meters.source import Batch, Coded, Column, Source, Wanted
from ratedesk.importers.meters.stamps import DAY, date_order, is_date, parse_stamp
from ratedesk.importers.register.columns import ADDING, IGNORE, Layout, RegisterOptions, question
from ratedesk.importers.register.matching import layout_of
from ratedesk.importers.register.questions import listed, require
from ratedesk.importers.register.roles import CELLS, ROLES, names_other_service, says
from ratedesk.importers.tables.cells import Cell, text_of
from ratedesk.importers.tables.header import HEADER_SEARCH_ROWS
from ratedesk.importers.tables.numbers import (
    decimal_mark,
    is_dash,
    is_number,
    read_number,
    rough_number,
)
from ratedesk.progress import Progress

MOST_ROWS = 30_000_000
NO_DATE = -1
_LONGEST_NAME = 100
_TOTAL = re.compile(r"\b(sub)?totals?\b", re.I)
_CHOOSE_MARK = "Say whether it is a point (--decimal point) or a comma (--decimal comma)."
_SHORT_MONTH = re.compile(r"[2-4]\d(0[1-9]|1[0-2])")
_BARE_MONTH = re.compile(r"\d\d?|\D+")


@dataclass(eq=False)
class Rows:
    """Columns by role, with `row` and `sheet`. Dates are days since 1970; texts are numbered."""

    columns: dict[str, Array] = field(default_factory=dict)
    names: dict[str, dict[str, int]] = field(default_factory=lambda: defaultdict(lambda: {"": 0}))
    layouts: list[Layout] = field(default_factory=list)
    read_as: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def refusal(
        self, index: int | np.integer, role: str, problem: str, remedy: str, *about: str | int
    ) -> InputError:
        """`about` is what she can answer, as in a `Question`."""
        layout, row = self.layouts[self.columns["sheet"][index]], int(self.columns["row"][index])
        column = layout.heading(layout.places[role]) if role in layout.places else ""
        error = InputError(problem, remedy, layout.sheet.file, row, column)
        return question(error, layout, *about)

    def where(self, role: str, fits: str | Callable[[str], object]) -> Array:
        """Whether each row's text in that role fits: a test, or a kind of `CELLS`."""
        test = CELLS[fits].match if isinstance(fits, str) else fits
        if role not in self.columns:
            return np.zeros(len(self.columns["row"]), bool)
        return np.array([bool(test(text)) for text in self.names[role]])[self.columns[role]]

    def keep(self, kept: Array, others: str) -> None:
        """`others` says what the rest are."""
        if not kept.all():
            self.read_as.append(f"{others}: {(~kept).sum():,}")
            for role, values in self.columns.items():
                self.columns[role] = values[kept]


def sheets_of(
    path: Path, options: RegisterOptions, progress: Progress
) -> list[tuple[Source, Layout]]:
    """Every sheet that holds bills, or else the likeliest."""
    found = [(s, layout_of(s.sheet, options)) for s in open_sources(path, options.sheet, progress)]
    whole = [pair for pair in found if not pair[1].lacks()]
    return whole or [max(found, key=lambda pair: len(pair[1].places))]


def read_rows(paths: Sequence[Path], options: RegisterOptions, progress: Progress) -> Rows:
    sheets = [pair for path in paths for pair in sheets_of(path, options, progress)]
    rows, count = Rows(layouts=[layout for _, layout in sheets]), 0
    _require_columns(rows.layouts, options)
    parts: dict[str, list[Array]] = defaultdict(list)
    for number, (source, layout) in enumerate(sheets):
        for done, found in _batches(source, layout, rows, options):
            progress((number + done) / len(sheets) * 0.9, f"Reading {layout.sheet.file}")
            if (count := count + len(found["row"])) > MOST_ROWS:
                problem = f"The register has more than {MOST_ROWS:,} rows."
                raise InputError(problem, "Export fewer months.", layout.sheet.file)
            found["sheet"] = np.full(len(found["row"]), number, np.int16)
            for role, values in found.items():
                parts[role].append(values)
    rows.columns = {role: np.concatenate(parts.pop(role)) for role in list(parts)}
    if count:
        _drop_others(rows)
        _drop_totals(rows)
    layout = rows.layouts[0]
    if not count or not len(rows.columns["row"]):
        raise InputError("It has no bills.", "Choose another file.", layout.sheet.file)
    rows.read_as += [
        f"{ROLES[role].label}: " + " + ".join(map(layout.heading, layout.having(role) or [at]))
        for role, at in sorted(layout.places.items(), key=lambda pair: pair[1])
    ]
    return rows


def _require_columns(layouts: Sequence[Layout], options: RegisterOptions) -> None:
    """Each answer names a column of some sheet, and every sheet has the same roles."""
    first = layouts[0]
    for heading in options.columns:
        if not any(layout.headed(heading) for layout in layouts):
            problem = f"No column is headed {heading}."
            raise first.refusal(problem, f"Use one of {listed(first)}.", first.header)
    for layout in layouts:
        if not layout.body:
            raise InputError("It has no bills.", "Choose another file.", layout.sheet.file)
        require(layout)
        if odd := layout.places.keys() ^ first.places.keys():
            role = min(odd)
            own, other = (layout, first) if role in layout.places else (first, layout)
            place = own.places[role]
            problem = f"{other.sheet.file} has no such column for the {ROLES[role].label}."
            remedy = (
                f"Export them with the same columns, or leave it out ({own.flag(place, IGNORE)})."
            )
            raise question(own.refusal(problem, remedy, own.header, place), own, place)


def _batches(
    source: Source, layout: Layout, rows: Rows, options: RegisterOptions
) -> Iterator[tuple[float, dict[str, Array]]]:
    """The share that is read, and some rows' columns by role."""
    used = [(role, at) for at, role in layout.roles.items() if role != IGNORE]
    numbers = [at for name, at in used if ROLES[name].holds == "number"]
    zeros = layout.zeros if source.bulk else []  # whose other rows are yet to be seen
    labels = sorted({*layout.places.values(), *zeros} - {*numbers})
    try:
        mark = decimal_mark(layout.sheet, layout.body[:5000], numbers, options.decimal)
    except InputError as error:
        error = InputError(error.problem, _CHOOSE_MARK, error.file, error.row, error.column)
        raise question(error, layout, "decimal") from None
    day_first = _day_first(layout) if options.day_first is None else options.day_first
    # A row of units, or the second line of the headings, may come before the first bill.
    bills = (r for r in layout.body if any(is_number(c) or is_date(c) for c in r.filled))
    first = (layout.body[0] if layout.grouped else next(bills, layout.body[0])).number
    for done, job in source.jobs(Wanted(first, labels, numbers, mark)):
        batch = job()
        at = np.arange(first, first + batch.size, dtype=np.int32)
        if not source.bulk:  # whose blank rows leave gaps
            at = np.array([*map(batch.row_number, range(batch.size))], np.int32)
        first += batch.size
        for place in zeros:
            _require_zeros(layout, place, batch.columns[place], at)
        found: dict[str, Array] = {"row": at}
        for role, place in dict.fromkeys([*layout.places.items(), *used]):
            values = _column(batch, role, place, layout, rows, mark, day_first, at)
            if role in found:  # blank only where both are
                both = found[role] + values
                values = np.where(np.isnan(both), np.fmax(found[role], values), both.round(6))
            found[role] = values
        yield done, found


def _require_zeros(layout: Layout, place: int, column: Column, at: Array) -> None:
    if isinstance(column, Coded):
        column = np.array([*map(rough_number, column.labels)], float)[column.codes]
    if (filled := np.abs(column) > 0).any():
        remedy = f"Give it its role, or leave it out ({layout.flag(place, IGNORE)})."
        where = layout.sheet.file, int(at[filled.argmax()]), layout.heading(place)
        problem = "The column is not explained, and here it is not 0."
        raise question(InputError(problem, remedy, *where), layout, place)


def _column(
    batch: Batch,
    role: str,
    place: int,
    layout: Layout,
    rows: Rows,
    mark: str,
    day_first: bool,
    at: Array,
) -> Array:
    holds = ROLES[role].holds
    column, heading = batch.columns[place], layout.headings[place]

    def number(cell: Cell) -> float:
        return np.nan if (value := read_number(cell, mark)) is None else value

    def day(cell: Cell) -> int:
        text = text_of(cell)
        if not text.strip("0./") or is_dash(text) or _TOTAL.search(text):
            return NO_DATE
        if role == "revenue_month" and "year" in layout.places and _BARE_MONTH.fullmatch(text):
            stamp = parse_stamp(f"{text}/1970" if text.isdigit() else f"{text} 1970")
        elif role == "revenue_month" and _SHORT_MONTH.fullmatch(text):
            stamp = parse_stamp(f"20{text}", numbers=True)
        else:
            stamp = parse_stamp(cell, day_first, numbers=True)
        if stamp is None or stamp.day is None:
            example = "2025-07" if role == "revenue_month" else "2025-07-31"
            raise InputError(f"'{text[:60]}' is not a date.", f"Write it as {example}.")
        return stamp.day + (role == "to") * ((stamp.length or 0) // DAY)

    def name(cell: Cell) -> int:
        text = text_of(cell).lstrip("'")
        if role == "rate_code" and layout.grouped:
            text = found[1] if (found := CELLS["group"].match(text)) else ""
        if role == "type" and text in ("1", "-1", "X") and says(heading, "CANCELED"):
            text = "Canceled"
        if len(text) > _LONGEST_NAME:
            raise InputError(f"It has over {_LONGEST_NAME} characters.", "Check the column's role.")
        known = rows.names[role]
        return known.setdefault(text, len(known))

    if isinstance(column, Coded):
        readers: dict[str, Callable[[Cell], float]] = {"number": number, "date": day, "text": name}
        values = np.empty(len(column.labels), float if holds == "number" else np.int32)
        unread: Iterable[int] = range(len(values))
        if role in ("account", "meter"):  # each batch of a large file has them all anew
            known: dict[Any, int] = rows.names[role]
            values = np.fromiter(map(known.get, column.labels, repeat(-1)), np.int32, len(values))
            unread = np.flatnonzero(values < 0).tolist()
        for code in unread:
            cell = column.labels[code]
            try:
                values[code] = readers[holds]("" if cell == heading else cell)
            except InputError as error:
                if _is_title(layout, place, cell):
                    values[code] = readers[holds]("")
                    continue
                row, file = int(at[(column.codes == code).argmax()]), layout.sheet.file
                raise InputError(error.problem, error.remedy, file, row, heading) from None
        column = values[column.codes]
    elif holds == "date":
        days = column.astype("datetime64[D]").astype(np.int32)
        column = np.where(np.isnat(column), NO_DATE, days)
    if holds != "number":
        return column
    column = column.astype(float) * layout.scale(place)
    if (huge := np.abs(column) > 1e12).any():
        row, file = int(at[huge.argmax()]), layout.sheet.file
        raise InputError("The number is above 10^12.", "Correct it.", file, row, heading)
    return column


def _is_title(layout: Layout, place: int, cell: Cell) -> bool:
    """A report repeats its titles and headings on every page, and may head each rate's bills."""
    above = (
        row for row in layout.sheet.rows[:HEADER_SEARCH_ROWS] if row.number <= layout.header.number
    )
    titles = {undated(row.cells[place]) for row in above if not is_number(row.cells[place])}
    return undated(cell) in titles or bool(layout.grouped and CELLS["group"].match(text_of(cell)))


def _day_first(layout: Layout) -> bool:
    """As a day above 12 proves, or else in the one order that puts bills months apart."""
    dated = [layout.places[r] for r in ("from", "to", "bill_date") if r in layout.places]
    dated = dated or [layout.places["revenue_month"]]
    day_first, sure = date_order(r.cells[at] for r in layout.body[:50_000] for at in dated)
    if sure:
        return bool(day_first)
    whose = layout.places.get("account", layout.places.get("meter", 0))

    def is_plausible(order: bool) -> bool:
        days: dict[Cell, set[int]] = defaultdict(set)
        for row in layout.body[:5000]:
            stamps = (
                parse_stamp(row.cells[at], order) for at in dated[: 1 + ("from" in layout.places)]
            )
            days[row.cells[whose]] |= {stamp.day for stamp in stamps if stamp and stamp.day}
        steps = [step for own in days.values() for step in np.diff(sorted(own)) if step > 1]
        return bool(steps) and 20 < np.median(steps) < 95

    if len(orders := [order for order in (False, True) if is_plausible(order)]) == 1:
        return orders[0]
    refusal = layout.refusal(
        f"In dates such as {layout.cells(dated[0])[0]}, the day or the month could be first.",
        "Say whether it is the month (--dates mdy) or the day (--dates dmy).",
        layout.header,
        dated[0],
    )
    raise question(refusal, layout, "day_first")


def _carry_down(rows: Rows, stated: Array, *roles: str) -> None:
    """A blank takes the text of the last row that states one."""
    above = np.maximum.accumulate(np.arange(len(stated)) * stated)
    for role in rows.columns.keys() & roles:
        own = rows.columns[role]
        rows.columns[role] = np.where(own > 0, own, own[above])


def _drop_others(rows: Rows) -> None:
    """An account's history holds more than its electric bills."""
    if rows.layouts[0].grouped:
        _carry_down(rows, rows.columns["rate_code"] > 0, "rate_code")
    others = rows.where("service", "other_service") | rows.where("charge", names_other_service)
    rows.keep(~others, "Rows of other services, left out")
    unsold = rows.where("type", "not_a_sale")
    for role in rows.columns.keys() & {"kwh", "net_kwh", "period_kwh", "to_reading"}:
        unsold &= ~(np.abs(rows.columns[role]) > 0)  # with kWh, a row of type Late is a late bill
    unsold |= rows.where("charge", "not_a_sale")
    rows.keep(~unsold, "Payments, deposits and penalties, left out")


def _drop_totals(rows: Rows) -> None:
    """Totals, titles and blank rows have no account or no date. Any other row needs both."""
    columns = rows.columns
    if "account" not in columns:
        columns["account"], rows.names["account"] = columns.pop("meter"), rows.names.pop("meter")
    dates: list[str] = [role for role in ("to", "from", "revenue_month") if role in columns] or [
        "bill_date"
    ]
    dates += ["bill_date"] * (dates == ["from"])
    dated = np.logical_or.reduce([columns[role] != NO_DATE for role in dates])
    named, total = columns["account"] > 0, np.zeros(len(dated), bool)
    for role in columns.keys() & {"account", "rate_code", "type"}:
        total |= rows.where(role, _TOTAL.search)
    total &= ~(named & dated) | rows.where("account", _TOTAL.match)
    numbers = (columns[role] for role in columns.keys() & {*ADDING, "to_reading"})
    bill = ~total & (named | dated) & ~np.logical_and.reduce([np.isnan(one) for one in numbers])
    if (bill & ~named).sum() > max(bill.sum() / 3, 1):  # a report names each account once
        _carry_down(rows, named & bill, "account", "rate_code", "meter")
        rows.read_as.append("A blank account is the one above it")
        named = columns["account"] > 0
    for role in ("account", *dates):
        if (blank := bill & (~named if role == "account" else columns[role] == NO_DATE)).any():
            problem = f"The bill has no {ROLES[role].label.lower()}."
            raise rows.refusal(blank.argmax(), role, problem, "Fill it in, or delete the row.")
    rows.keep(bill, "Totals and other rows that are not bills")
