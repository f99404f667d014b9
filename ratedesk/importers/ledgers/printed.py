"""Tables as reports print them: headings on several rows, and titles on every page."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ratedesk.importers.tables.cells import Cell, Row, text_of
from ratedesk.importers.tables.header import (
    HEADER_SEARCH_ROWS,
    Column,
    Options,
    TableLayout,
    letters_columns,
    match_header,
)
from ratedesk.importers.tables.numbers import is_blank, is_dash, is_number
from ratedesk.importers.tables.units import bare_key, key, stated_scale


def is_amount(cell: Cell) -> bool:
    return is_dash(cell) or (is_number(cell) and cell != "$000")


def is_words(cell: Cell) -> bool:
    return not (is_blank(cell) or is_amount(cell))


def states_units(row: Row) -> bool:
    """Whether a row holds only the likes of '$' and '($000)'."""
    cells = [text_of(cell) for cell in row.filled]
    return all(
        text in ("$", "($)") or (stated_scale(text) and not bare_key(text)) for text in cells
    )


def _names_years(row: Row) -> bool:
    """Whether its only numbers are the likes of 2025 and 2024."""
    years = [text_of(cell) for cell in row.filled[:1000] if is_amount(cell)]
    return len(set(years)) > 1 and all(re.fullmatch(r"20[0-4]\d", year) for year in years)


def header_over_amounts(rows: Sequence[Row], least: int) -> Row | None:
    """The last row with words or years over so many of the first amounts."""
    rows = [r for r in rows[:HEADER_SEARCH_ROWS] if not (letters_columns(r) or states_units(r))]
    for count, row in enumerate(rows):
        places = [place for place, cell in enumerate(row.cells[:1000]) if is_amount(cell)]
        for above in () if _names_years(row) else reversed(rows[:count]):
            if _names_years(above) or sum(is_words(above.cells[at]) for at in places) >= least:
                return above
    return None


def joined_header(upper: Row, lower: Row) -> Row:
    """'General' over 'Service' is one heading, and 'Closing' heads both 'Debit' and 'Credit'.

    A title starts in the first column, and is no part of a heading.
    """
    counts, cells, over = Counter(lower.filled), list[str](), ""
    for top, low in zip(upper.cells, lower.cells, strict=True):
        text = text_of(low)
        over = text_of(top) or over * (counts[low] > 1 or key(text) in ("credit", "credits", "cr"))
        cells.append(text if over == text or (text and not cells) else f"{over} {text}".strip())
    return Row(lower.number, tuple(cells))


def whole_header(rows: Sequence[Row], header: Row) -> Row:
    """With the rows above it that its headings wrap onto, or that tell like headings apart."""
    above = {row.number: row for row in rows[:HEADER_SEARCH_ROWS]}
    for number in range(header.number - 1, header.number - 4, -1):
        if not (upper := above.get(number)):
            break
        pairs = zip(upper.cells, header.cells, strict=True)
        wraps = upper.cells[0] == "" and sum(top != "" and is_words(low) for top, low in pairs) > 1
        if not wraps and len({*header.filled}) == len(header.filled):
            break
        header = joined_header(upper, header)
    return header


def printed_header(layout: TableLayout) -> Row:
    """As the file has it, before any row was joined to it."""
    return next(row for row in layout.sheet.rows if row.number == layout.header.number)


def reheaded(
    layout: TableLayout, header: Row, columns: Sequence[Column], options: Options
) -> TableLayout:
    """Under these fuller headings, unless a column of text would lose its name by them."""
    found = replace(
        match_header(layout.sheet, header, columns, options), units_row=layout.units_row
    )
    texts = {column.name for column in columns if column.holds == "text"}
    return layout if len(texts & {*found.places}) < len(texts & {*layout.places}) else found


def undated(*cells: Cell) -> str:
    """What a title keeps from page to page: all but its date and its page number."""
    return re.sub(r"\d+", "0", "|".join(map(text_of, cells)))


def page_titles(layout: TableLayout) -> set[int]:
    """The numbers of the rows that repeat a title."""
    titles = {undated(*row.cells) for row in layout.titles if sum(map(is_words, row.cells)) > 1}
    return {row.number for row in layout.body if undated(*row.cells) in titles} if titles else set()
