"""The columns of a ledger: long, with a row for each class, or wide, with a column for each."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

from ratedesk.errors import InputError
from ratedesk.importers.ledgers.ledger_words import ALL_CLASSES, NOT_A_CLASS, role_of
from ratedesk.importers.ledgers.printed import (
    header_over_amounts,
    is_amount,
    is_words,
    whole_header,
)
from ratedesk.importers.tables.cells import Cell, Row, Sheet, text_of
from ratedesk.importers.tables.header import Column, Options, TableLayout, find_header, match_header
from ratedesk.importers.tables.numbers import decimal_mark, read_number
from ratedesk.importers.tables.quantities import is_percent
from ratedesk.importers.tables.records import columns_of
from ratedesk.importers.tables.totals import summing_columns
from ratedesk.importers.tables.units import bare_key, key
from ratedesk.importers.tables.vocabulary import HEADINGS
from ratedesk.study.ledger import LedgerLine

_SYNONYMS = HEADINGS["ledger"]
COLUMNS = (
    *columns_of(LedgerLine, ("amount",), _SYNONYMS),
    Column("number", "Account number", synonyms=("acct", "acct no", "account no", "ferc account")),
)


def ledger_layout(sheet: Sheet, options: Options, known: Collection[str]) -> TableLayout:
    """`known` holds the keys of class names, which let a lone column of numbers be a class."""
    long = find_header(sheet, COLUMNS, options)
    if "class_name" in long.places or "class_name" in options.constants:
        return _with_labels(long, options)
    printed = None if options.header_row else header_over_amounts(sheet.rows, 2)
    header = whole_header(sheet.rows, printed) if printed else long.header
    wide = match_header(sheet, header, COLUMNS, options)
    classes = _class_places(wide, wide.body[:500], options, known)
    if len(classes) < 2 and not options.ignored:
        classes = tuple(place for place in classes if bare_key(wide.headings[place]) in known)
    return _with_labels(replace(wide, classes=classes) if classes else long, options)


def _class_places(
    layout: TableLayout, rows: Sequence[Row], options: Options, known: Collection[str]
) -> tuple[int, ...]:
    """The columns that have no other use, and that hold amounts in `rows`."""
    taken = {*layout.places.values(), *options.ignored}
    places = [
        place
        for place, heading in enumerate(layout.headings[:1000])
        if place not in taken and _holds_a_class(heading, [row.cells[place] for row in rows], known)
    ]
    # Rows of shares and statistics do not add across, and a further table has other columns.
    table = takewhile(lambda row: sum(is_words(row.cells[at]) for at in places) < 2, rows[:60])
    costs = [
        r
        for r in table
        if not any(role_of(text_of(c)) == "statistic" or is_percent(c) for c in r.filled)
    ]
    with suppress(InputError):  # a bad cell is refused in its row, later
        point = decimal_mark(layout.sheet, costs, places, options.decimal)
        columns = {
            at: (layout.headings[at], [read_number(row.cells[at], point) for row in costs])
            for at in places
        }
        totals = summing_columns(columns)
        places = [at for at in places if at not in totals]
    return tuple(places)


def _holds_a_class(heading: str, cells: Sequence[Cell], known: Collection[str]) -> bool:
    name = bare_key(heading)
    if name in known:
        return True
    if NOT_A_CLASS.fullmatch(name) or ALL_CLASSES.fullmatch(name) or "%" in heading:
        return False
    # One stray word must be refused in its row, not cost the ledger a class.
    return sum(map(is_amount, cells)) * 2 > sum(
        is_words(cell) and cell != heading for cell in cells
    )


def _with_labels(layout: TableLayout, options: Options) -> TableLayout:
    """Settle which column names the lines: a printed table leaves it without a heading."""
    places = dict(layout.places)
    taken = {*places.values(), *layout.classes}
    free = [place for place in range(len(layout.headings)) if place not in taken]
    if "account" in options.columns:
        return layout
    if "account" in places and "number" not in places and "number" not in options.columns:
        described = [
            at for at in free if key(layout.headings[at]) in map(key, _SYNONYMS["account"])
        ]
        if described:
            places |= {"number": places["account"], "account": described[0]}
    elif "account" not in places and layout.classes:
        rows = layout.body[:500]
        counts = {
            place: sum(is_words(row.cells[place]) for row in rows)
            for place in free
            if place < layout.classes[0] or not layout.headings[place]
        }
        if any(counts.values()):
            places["account"] = max(counts, key=counts.__getitem__)
    return replace(layout, places=places)
