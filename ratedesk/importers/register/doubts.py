"""Columns whose heading gives them a role that their values or their neighbors belie."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.register.columns import IGNORE, Layout, is_part, some_rows
from ratedesk.importers.register.roles import says, spelled_out
from ratedesk.importers.tables.numbers import rough_number

_MOST_PARTS = 7
"""Every choice among this many columns is tried for an overlap."""
_Doubts = Iterator[tuple[int, str]]


def doubted(layout: Layout) -> dict[int, str]:
    """By place, what else it may be. Her own answer is never doubted."""
    doubts = (*_of_energy(layout), *_of_demand(layout), *_of_total(layout), *_of_parts(layout))
    return {place: doubt for place, doubt in doubts if place not in layout.answered}


def _of_energy(layout: Layout) -> _Doubts:
    headings, places, used = layout.headings, layout.places, _used(layout)
    for at in layout.having("received_kwh"):
        plain = all(
            says(word, "OF_RECEIVED")
            for word in spelled_out(headings[at]).split()
            if word.isalpha()
        )
        in_cents = (_sizes(layout, at) % 1).any() and used.any() and not (used % 1).any()
        if (in_cents or not plain) and not says(headings[at], "kwh|use"):
            yield at, "may not be kWh"
        elif says(headings[at], "produced|production"):
            yield at, "may be all that was generated, and not what was received"
        elif says(headings[at], "excess") and any(
            says(headings[own], "first|base") for own in layout.having("kwh")
        ):
            yield at, "may be a block of the kWh used"
    if "kwh" in places:
        if says(headings[places["kwh"]], "to"):
            for at in _spare(layout, "from kwh|use"):
                above = len(used) > 8 and (used >= _sizes(layout, at)).mean() > 0.95
                if above and not says(headings[at], "year|month"):
                    yield places["kwh"], f"is always above {layout.heading(at)}, like a reading"
        return
    yield from _overlap(layout, layout.having("period_kwh"))
    for at in _spare(layout, "peak period kwh"):
        yield at, "may be a part of the kWh"
    if "to_reading" in places and "multiplier" not in places:
        for at in _spare(layout, "factor|x"):
            if (_sizes(layout, at) > 1).any() and not says(
                headings[at], "power|load|loss|pca|fuel"
            ):
                yield at, "may be the multiplier of the readings"
    for at in layout.having("multiplier"):
        of_demand = says(headings[at], "kw|demand") and not says(headings[at], "kwh")
        if of_demand and (_sizes(layout, at) > 1).any():
            yield at, "may not be the multiplier of the kWh"


def _of_demand(layout: Layout) -> _Doubts:
    places, used = layout.places, _used(layout)
    for at in layout.having("kw") + layout.having("billed_kw"):
        kw = _sizes(layout, at)
        above = (kw > 2 * used)[kw * used > 0]
        if above.size and above.mean() > 0.6 and "multiplier" not in places:
            yield at, "is far above the kWh, and may not be in kW"
        floor = "kw" in places and (kw < 0.9 * _sizes(layout, places["kw"]) - 1).any()
        if floor and not says(layout.headings[at], "bill"):
            yield at, "is below the metered kW, and may be only the ratchet's floor"


def _of_total(layout: Layout) -> _Doubts:
    """What a total may take in, where no sum of its parts shows what it does."""
    amounts = layout.having("amount")
    if len(amounts) != 1 or layout.itemized or layout.answered & {*amounts}:
        return
    amount, heading = amounts[0], layout.headings[amounts[0]]
    if says(heading, "due") and not says(heading, "to"):
        for at in _spare(layout, "OWED"):
            if not says(layout.headings[at], "flag|days|code|count|date|number"):
                yield amount, f"may take in {layout.heading(at)}, which is no sale"
    if says(heading, "total|due|gross") and not says(heading, "PART|nonfuel|non|net|sub"):
        for at in layout.having("adjustment"):
            if _sizes(layout, at).any():
                yield at, f"would count twice if it is within {layout.heading(amount)}"
    for at in _spare(layout, "PART amount"):
        within = at in layout.roles.keys() - layout.answered
        if within and _sizes(layout, at).sum() > 2 * _sizes(layout, amount).sum():
            yield amount, f"is far below {layout.heading(at)}, and may not be the whole bill"


def _of_parts(layout: Layout) -> _Doubts:
    """Dollars that are added to make the bill, with no total to prove them."""
    headings, used = layout.headings, _used(layout)
    for at in layout.having("adjustment"):
        sizes = _sizes(layout, at)
        groups = [used[(sizes == size) & (used > 0)] for size in {*sizes} - {0}]
        flat = sum(len(own) for own in groups if own.size and own.max() > 2 * own.min())
        if 2 * flat > sum(map(len, groups)):
            yield at, "does not vary with the kWh, and may be a price, a code or a fixed charge"
    if len(amounts := layout.having("amount")) < 2 or layout.itemized:
        return
    yield from _overlap(layout, amounts)
    fixed = any(says(headings[at], "customer|fixed|base|basic|facility") for at in amounts)
    for at in amounts:
        if says(headings[at], "credit|discount") and _values(layout, at).sum() > 0:
            yield at, "is positive, and would be added to the bill"
        if fixed and says(headings[at], "minimum") and _sizes(layout, at).all():
            yield at, "is on every bill, and may be its minimum and no charge"
    for at in () if layout.answered & {*amounts} else _spare(layout, "credit|discount"):
        if is_part(f"{headings[at]} amount") and not says(headings[at], "kwh|LABEL|balance|score"):
            yield at, "may be a part of the bill"


def _overlap(layout: Layout, places: list[int]) -> _Doubts:
    """Of columns that would be added, some that sum to the same as others."""
    places = [at for at in places if _sizes(layout, at).any()][:_MOST_PARTS]
    values = np.array([_values(layout, at) for at in places])
    if len(places) < 3 or np.unique(values, axis=1).shape[1] <= len(places):
        return
    for signs in product((0, 1, -1), repeat=len(places)):
        these, those = (
            [at for at, s in zip(places, signs, strict=True) if s == n] for n in (1, -1)
        )
        if these and those[1:] and (np.abs(np.array(signs) @ values) < 0.025).all():
            doubt = f"would count {' and '.join(map(layout.heading, those))} twice"
            yield from ((at, doubt) for at in these)
            return


def _spare(layout: Layout, words: str) -> list[int]:
    """The columns of numbers with these words that are not used."""
    return [
        at
        for at, heading in enumerate(layout.headings[:300])
        if layout.roles.get(at, IGNORE) == IGNORE
        and says(heading, words)
        and _sizes(layout, at).any()
    ]


def _values(layout: Layout, place: int) -> Array:
    return np.array([rough_number(row.cells[place]) for row in some_rows(layout)])


def _sizes(layout: Layout, place: int) -> Array:
    return np.abs(_values(layout, place))


def _used(layout: Layout) -> Array:
    kwh = layout.places.get("kwh")
    return np.zeros(len(some_rows(layout))) if kwh is None else _sizes(layout, kwh)
