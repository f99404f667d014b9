"""The columns of the books, under however many rows of headings."""

import re
from dataclasses import replace

from ratedesk.importers.ledgers.printed import (
    header_over_amounts,
    is_amount,
    joined_header,
    reheaded,
    whole_header,
)
from ratedesk.importers.tables.cells import Row, text_of
from ratedesk.importers.tables.header import (
    HEADER_SEARCH_ROWS,
    Column,
    Options,
    TableLayout,
    letters_columns,
    match_header,
)
from ratedesk.importers.tables.units import key, words
from ratedesk.importers.tables.vocabulary import HEADINGS, VOCABULARY
from ratedesk.study.books import account_digits

_COLUMNS = (
    Column("account", "Account"),
    Column("sub", "Subaccount"),
    Column("description", "Description"),
    Column("amount", "Amount", "$", "number"),
    Column("debit", "Debit", "$", "number"),
    Column("credit", "Credit", "$", "number"),
    Column("side", "Debit or credit"),
    Column("ferc", "FERC account"),
    Column("department", "Department"),
    Column("kind", "Kind"),
    Column("section", "Section"),
    Column("function", "Function"),
    Column("classification", "Classification"),
    Column("allocator", "Allocator"),
    Column("assigned_to", "Assigned to"),
    Column("feeds", "Feeds"),
    Column("use", "Use", choices=("both", "embedded")),
)
_NAMES = HEADINGS["crosswalk"], HEADINGS["books"]
COLUMNS = tuple(
    replace(c, synonyms=tuple(s for n in _NAMES for s in n.get(c.name, ()))) for c in _COLUMNS
)
MONEY = ("amount", "debit", "credit")
_SIDES = ({"debit", "credit"}, {"dr", "cr"})

WORDS = {name: re.compile(rf"\b({words})\b", re.I) for name, words in VOCABULARY["books"].items()}
STAMP = re.compile(r"20\d\d(\d\d){0,2}")


def says(text: str, *names: str) -> bool:
    """Whether it has any of these kinds of words, from the vocabulary."""
    plain = " ".join(words(re.sub(r"(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text[:300])))  # YTDDebit
    return any(WORDS[name].search(plain) for name in names)


def named_columns(layout: TableLayout, options: Options) -> TableLayout:
    """Under all its rows of headings, with the accounts found where no heading names them."""
    layout = _under_whole_header(layout, options)
    places, chosen = dict(layout.places), {*options.columns, *options.constants}
    own = key(layout.headings[places["account"]]) if "account" in places else "number"
    if "ferc" in places and own == "number" and not options.columns.keys() & {"ferc", "account"}:
        places["account"] = places.pop("ferc")
    if "amount" in places.keys() - chosen and says(layout.headings[places["amount"]], "no_amount"):
        del places["amount"]
    for at in () if {"side", "debit"} & {*places, *chosen} else range(len(layout.headings[:200])):
        if {*map(key, _texts(layout, at))} in _SIDES:  # whatever its heading
            places = {n: own for n, own in places.items() if own != at} | {"side": at}
    found = _label_places(layout)
    lone = "account" in found.keys() & places.keys() - chosen and "description" not in places
    if lone and not _numbered(layout, places["account"]):  # Account, beside Account Code
        places["description"] = places.pop("account")
    known = {*places, *options.columns}
    labels = {n: at for n, at in found.items() if n not in known}
    if known & {"account", "description"}:  # beside a description, bare numbers may number lines
        labels = {n: at for n, at in labels.items() if n == "account" and layout.headings[at]}
    elif len(labels) == 1:
        labels = {"account": max(labels.values())}
    return replace(layout, places=places | labels)


def _under_whole_header(layout: TableLayout, options: Options) -> TableLayout:
    sheet, header = layout.sheet, layout.header
    # A later table may name more columns than the first, whose lines are then no titles.
    too_low = not options.header_row and sum(map(_is_a_line, layout.titles)) > 1
    unnamed = len(layout.places) < 2 and any(map(is_amount, header.filled))
    if too_low or (unnamed and not options.header_row):
        layout = match_header(sheet, header_over_amounts(sheet.rows, 1) or header, COLUMNS, options)
    for lower in layout.body[:1]:
        amounts = (c for c in lower.filled if is_amount(c) and not STAMP.fullmatch(text_of(c)))
        under = lower.number == layout.header.number + 1 and not letters_columns(lower)
        unlabeled = lower.cells[0] == "" or says(text_of(lower.filled[-1]), "debit", "credit")
        if under and unlabeled and lower.filled[1:] and not [*amounts]:
            layout = reheaded(layout, joined_header(layout.header, lower), COLUMNS, options)
    above = [row for row in sheet.rows[:HEADER_SEARCH_ROWS] if row.number != header.number]
    return reheaded(layout, whole_header(above, layout.header), COLUMNS, options)


def _is_a_line(row: Row) -> bool:
    first, *rest = row.filled
    numbered = account_digits(text_of(first)) and not STAMP.fullmatch(text_of(first))
    return bool(numbered and rest) and is_amount(rest[-1])


def _texts(layout: TableLayout, place: int) -> list[str]:
    """A column's cells, in the first rows that have amounts."""
    rows = (row for row in layout.body[:200] if any(map(is_amount, row.cells[1:])))
    return [text_of(row.cells[place]) for row in rows if row.cells[place] != ""]


def _numbered(layout: TableLayout, place: int) -> bool:
    """By more than half, since the numbers of lines have three digits too from the hundredth."""
    texts = _texts(layout, place)
    return 5 * sum(bool(account_digits(text)) for text in texts) > 3 * len(texts)


def _label_places(layout: TableLayout) -> dict[str, int]:
    """The fullest column of account numbers and of descriptions, of those with no other use."""
    found = []
    # Where no heading names them, that of the first column may be a title, such as the fund's.
    first = 1 if layout.places.keys() <= {*MONEY} else 0
    for at, heading in enumerate(layout.headings[:20]):
        leads = not (any(layout.headings[first : at + 1]) or says(heading, "no_amount"))
        leads |= says(heading, "account")
        free = leads and at not in layout.places.values() and not says(heading, "balance")
        if free and (texts := _texts(layout, at)):
            name = "account" if _numbered(layout, at) else "description"
            found.append((len(texts), len({*texts}) > 1, -at, name))
    return {name: -at for count, _, at, name in sorted(found) if 2 * count > max(found)[0]}
