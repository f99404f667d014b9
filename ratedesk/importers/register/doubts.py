"""Columns whose heading gives them a role that their values or their neighbors belie."""

from collections.abc import Iterator

from ratedesk.importers.register.columns import Layout, cells_of, holds_numbers
from ratedesk.importers.register.roles import says
from ratedesk.importers.tables.cells import Cell
from ratedesk.importers.tables.numbers import parsed


def doubted(layout: Layout) -> dict[int, str]:
    """By place, what else it may be. Her own answer is never doubted."""
    return {place: doubt for place, doubt in _doubts(layout) if place not in layout.answered}


def _doubts(layout: Layout) -> Iterator[tuple[int, str]]:
    headings, kwh = layout.headings, layout.places.get("kwh")
    used = [] if kwh is None else _sizes(layout, kwh)
    for at in layout.having("received_kwh"):
        in_cents = any(size % 1 for size in _sizes(layout, at)) and not any(x % 1 for x in used)
        if in_cents and used and not says(headings[at], "kwh|use"):
            yield at, "may be dollars"
    for at in layout.having("adjustment"):
        if says(headings[at], "fac") and 3 * len({*_sizes(layout, at)}) <= len({*used}):
            yield at, "does not vary with the kWh, and may be a facilities charge"
    if "kw" in layout.places:
        for at in layout.having("billed_kw"):
            rows = (row.cells for row in layout.body[:5000])
            below = any(_size(row[at]) < 0.9 * _size(row[layout.places["kw"]]) - 1 for row in rows)
            if below and not says(headings[at], "bill"):
                yield at, "is below the metered kW, and may be only the ratchet's floor"
    if len(amounts := layout.having("amount")) == 1 and not layout.itemized:
        yield from _within(layout, amounts[0])


def _within(layout: Layout, amount: int) -> Iterator[tuple[int, str]]:
    """What a total may take in, where no sum of its parts shows what it does."""
    heading = layout.headings[amount]
    if says(heading, "due") and not says(heading, "to"):
        for at, text in enumerate(layout.headings[:300]):
            if says(text, "OWED") and holds_numbers(layout, at) and any(_sizes(layout, at)):
                yield amount, f"may take in {layout.heading(at)}, which is no sale"
    if says(heading, "total|due|gross") and not says(heading, "PART|nonfuel|non|net"):
        for at in layout.having("adjustment"):
            if any(_sizes(layout, at)) and amount not in layout.answered:
                yield at, f"would count twice if it is within {layout.heading(amount)}"


def _size(cell: Cell) -> float:
    return abs(parsed(cell, ".") or parsed(cell, ",") or 0 if isinstance(cell, str) else cell)


def _sizes(layout: Layout, place: int) -> list[float]:
    return [*map(_size, cells_of(layout, place))]
