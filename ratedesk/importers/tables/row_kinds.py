"""Which rows of a table are records, and which are totals, remarks or headings."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from ratedesk.importers.tables.cells import Cell, Row, text_of
from ratedesk.importers.tables.header import TableLayout, letters_columns
from ratedesk.importers.tables.numbers import is_dash, is_number
from ratedesk.importers.tables.quantities import Quantities
from ratedesk.importers.tables.totals import OF_ALL, Sum, is_total, mismatch

FOOTNOTE = re.compile(
    r"(sources?|notes?)( ?\d*:|$)|(generated|exported|printed|prepared|end of)\b|page \d"
    r"|[*#†] ?\D|\(\d\) |\d/ |[-=_]{3}|```",
    re.I,
)


def is_rule(row: Row) -> bool:
    """Whether it holds only dashes, or the lines that a report draws with - or =."""
    return all(is_dash(cell) or not text_of(cell).strip("-=_ ") for cell in row.filled)


def left_out(row: Row, why: str, label: str = "") -> str:
    return f"Row {row.number} ({(label or text_of(row.filled[0]))[:60]}) was left out: {why}."


def sort_rows(
    layout: TableLayout, numeric: Collection[int], notes: list[str]
) -> tuple[list[Row], list[Row]]:
    """The rows of records, and the rows named as totals. Every other row gets a note."""
    rows: list[Row] = []
    totals: list[Row] = []
    last = next((row.number for row in reversed(layout.body) if len(row.filled) > 1), math.inf)
    # In a row such as "2027, Total", the first cell is that of the rows which it sums.
    of_all = {r.number for r in layout.body if any(map(_is_of_all, r.filled[1:3]))}
    itemized = {r.filled[0] for r in layout.body if r.number not in of_all} if of_all else set()
    for row in layout.body:
        first, *others = row.filled
        sums = is_total(text_of(first)) or (row.number in of_all and first in itemized)
        remark = not others and not is_number(first)
        # Under the table, a lone name may still be a record; a sentence or a gap says otherwise.
        under = row.number > last and bool(rows)
        apart = under and (row.number > rows[-1].number + 1 or text_of(first).count(" ") > 4)
        if layout.repeats_header(row) or letters_columns(row):
            notes.append(left_out(row, "it holds headings"))
        elif is_rule(row):
            notes.append(left_out(row, "it holds only dashes"))
        elif remark and (apart or FOOTNOTE.match(text_of(first))):
            notes.append(left_out(row, "it is a remark"))
        elif sums and any(is_number(row.cells[place]) for place in numeric):
            notes.append(left_out(row, "it is a total"))
            totals.append(row)
        else:
            rows.append(row)
    return rows, totals


def _is_of_all(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(OF_ALL.fullmatch(cell))


def check_totals(
    layout: TableLayout, rows: Sequence[Row], totals: Sequence[Row], quantities: Quantities
) -> list[str]:
    """A total must be the sum of the rows above it: all of them, those since the last total, or
    those of one year or one source of funds."""
    warnings: list[str] = []
    ends = {row.number for row in totals}
    groups = [layout.places[name] for name in ("year", "funding") if name in layout.places]
    for place, unit in quantities.units.items() if totals else ():
        if "/" in unit or unit in ("%", "", "factor", "year"):
            continue
        whole = part = 0.0
        count, grouped = 0, defaultdict[Cell, float](float)
        for row in sorted([*rows, *totals], key=lambda row: row.number):
            value = quantities.read(row, place)
            if row.number not in ends:
                whole, part, count = whole + (value or 0), part + (value or 0), count + 1
                for at in groups:
                    grouped[row.cells[at]] += value or 0
                continue
            step = quantities.step(row, place)
            sums = (Sum(found, count, step) for found in (whole, part, *grouped.values()))
            if value is not None and not any(found.gives(value) for found in sums):
                where = layout.sheet.file, row.number, layout.heading(place)
                warnings.append(mismatch("The total", value, part, *where))
            part = 0.0
    return warnings
