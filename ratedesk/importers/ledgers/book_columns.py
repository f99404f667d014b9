"""The columns of the books, and which of them hold the closing balance."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ratedesk.importers.tables.cells import Row, text_of
from ratedesk.importers.tables.header import Column, Options, TableLayout, match_header
from ratedesk.importers.tables.numbers import is_number
from ratedesk.importers.tables.units import key, words
from ratedesk.importers.tables.vocabulary import HEADINGS

_NAMES = {name: tuple(others) for name, others in HEADINGS["crosswalk"].items()}
_AMOUNT = ("rate year", "test year", "ending balance", "balance", "usd", "total", "system", "value")
COLUMNS = (
    Column("account", "Account", synonyms=(*_NAMES["account"], "object", "object code", "number")),
    Column("description", "Description", synonyms=_NAMES["description"]),
    Column("amount", "Amount", "$", "number", synonyms=_AMOUNT),
    Column("debit", "Debit", "$", "number", synonyms=("debits", "dr", "debit amount")),
    Column("credit", "Credit", "$", "number", synonyms=("credits", "cr", "credit amount")),
    Column("side", "Debit or credit", synonyms=("dr/cr", "d/c", "debit/credit", "dr cr")),
    Column("ferc", "FERC account", synonyms=_NAMES["ferc"]),
    Column("department", "Department", synonyms=("dept", "division", "cost center", "program")),
    Column("kind", "Kind"),
    Column("section", "Section", synonyms=("type", "category", "group", "schedule")),
    Column("function", "Function"),
    Column("classification", "Classification", synonyms=("class", "element")),
    Column("allocator", "Allocator", synonyms=("allocation factor", "allocation", "factor")),
    Column("assigned_to", "Assigned to", synonyms=("direct", "customer class", "rate class")),
    Column("feeds", "Feeds"),
    Column("use", "Use", choices=("both", "embedded")),
)
MONEY = ("amount", "debit", "credit")

_OPENING = re.compile(r"\b(beg\w*|open\w*|start\w*|forward|fwd|b per f)\b")
_OTHER = re.compile(r"\b(prior|prev\w*|last|py|budget\w*|variance|encumb\w*|pct|average|date$)\b")
_CLOSING = (r"\b(clos\w*|end|ending|final|adjusted)\b", r"\bbal(ance)?\b", r"\b(ytd|year to)\b")
"""From the surest to the least sure."""
_SIDES = {"debit": re.compile(r"\b(debits?|dr)\b"), "credit": re.compile(r"\b(credits?|cr)\b")}


def book_layout(layout: TableLayout, options: Options) -> TableLayout:
    """With the closing balance as its money, unless she has chosen the columns."""
    layout = _with_upper_headings(layout, options)
    places, rivals = dict(layout.places), dict(layout.rivals)
    own = key(layout.headings[places["account"]]) if "account" in places else "number"
    if "ferc" in places and own == "number" and not options.columns.keys() & {"ferc", "account"}:
        places["account"] = places.pop("ferc")
    if chosen := [name for name in MONEY if options.columns.get(name) is not None]:
        closing = {
            n: places[n] for n in (["amount"] if "amount" in chosen else MONEY[1:]) if n in places
        }
    else:
        closing = _closing(layout)
    if closing:
        places = {n: at for n, at in places.items() if n not in MONEY} | closing
        rivals = {n: at for n, at in rivals.items() if n not in MONEY}
    elif "amount" in places:
        places = {n: at for n, at in places.items() if n not in MONEY[1:]}
    return replace(layout, places=places, rivals=rivals)


def opening_places(layout: TableLayout, options: Options) -> dict[str, int]:
    """The opening balance, where the money that is read is only the period's activity."""
    read = [layout.places[name] for name in MONEY if name in layout.places]
    if options.columns.keys() & MONEY or "amount" in layout.places or not read:
        return {}
    if any(re.search("|".join(_CLOSING[:2]), _said(layout, place)) for place in read):
        return {}
    return _by_side(layout, [at for at in _free(layout) if _OPENING.search(_said(layout, at))])


def _said(layout: TableLayout, place: int) -> str:
    return " ".join(words(layout.headings[place])).replace("year to date", "ytd")


def _free(layout: TableLayout) -> list[int]:
    """The columns of numbers that are not of words or account numbers."""
    taken = {place for name, place in layout.places.items() if name not in MONEY}
    rows = layout.body[:200]
    return [
        place
        for place in range(min(len(layout.headings), 200))
        if place not in taken and any(is_number(row.cells[place]) for row in rows)
    ]


def _by_side(layout: TableLayout, places: Sequence[int]) -> dict[str, int]:
    """One amount, or else one debit and one credit, if these columns have just that."""
    found: dict[str, list[int]] = {name: [] for name in MONEY}
    for place in places:
        sides = [name for name, pattern in _SIDES.items() if pattern.search(_said(layout, place))]
        found[sides[0] if len(sides) == 1 else "amount"].append(place)
    names = MONEY[:1] if found["amount"] else MONEY[1:]
    if any(len(found[name]) > 1 for name in names):
        listed = " and ".join(layout.heading(place) for place in places)
        raise layout.refusal(
            f"{listed} could each be the balance.",
            "Choose the column of the amount; in a command, with --amount HEADING.",
            layout.header,
        )
    return {name: found[name][0] for name in names} if all(map(found.get, names)) else {}


def _closing(layout: TableLayout) -> dict[str, int]:
    free = _free(layout)
    opening = [at for at in free if _OPENING.search(_said(layout, at))]
    amount = layout.places.get("amount")
    if amount is not None and not opening and key(layout.headings[amount]) != "balance":
        return {}
    rest = [at for at in free if at not in opening and not _OTHER.search(_said(layout, at))]
    if "debit" in layout.places and any(at > layout.places["debit"] for at in rest):
        after = [at for at in rest if at > layout.places["debit"] and "bal" in _said(layout, at)]
        rest = [at for at in rest if at >= layout.places["debit"]] if after else rest
    for pattern in _CLOSING:
        if found := _by_side(layout, [at for at in rest if re.search(pattern, _said(layout, at))]):
            return found
    return {} if amount is not None or "debit" in layout.places else _sides_only(layout, rest)


def _sides_only(layout: TableLayout, places: Sequence[int]) -> dict[str, int]:
    """Such as Period debits and Period credits."""
    sided = [at for at in places if any(p.search(_said(layout, at)) for p in _SIDES.values())]
    return _by_side(layout, sided)


def _with_upper_headings(layout: TableLayout, options: Options) -> TableLayout:
    """'Ending balance' over 'Debit' and 'Credit' heads them both, on whichever row the rest are."""
    rows = {row.number: row for row in (*layout.titles[-1:], layout.header, *layout.body[:1])}
    for number in (layout.header.number, layout.header.number + 1):
        upper, lower = rows.get(number - 1), rows.get(number)
        if not (upper and lower) or any(map(is_number, lower.filled)):
            continue
        keys = [key(text_of(cell)) for cell in lower.cells]
        sides = [text in ("debit", "debits", "dr", "credit", "credits", "cr") for text in keys]
        if (
            sum(sides) < 4
            and keys.count("balance") < 2
            and (lower is layout.header or not any(sides))
        ):
            continue
        cells, over = list[str](), ""
        for top, low, sided in zip(upper.cells, lower.cells, sides, strict=True):
            over = text_of(top) or (over if sided else "")
            titled = not cells and low != ""  # a title starts in the first column
            cells.append(text_of(low) if titled else f"{over} {text_of(low)}".strip())
        return match_header(layout.sheet, Row(number, tuple(cells)), COLUMNS, options)
    return layout
