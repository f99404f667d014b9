"""Columns whose heading gives them a role that their values or their neighbors belie."""

import re
from collections.abc import Iterator
from itertools import product

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.register.columns import IGNORE, Layout, is_part, some_rows
from ratedesk.importers.register.roles import says, spelled_out
from ratedesk.importers.tables.cells import text_of
from ratedesk.importers.tables.numbers import rough_number

_MOST_PARTS = 7
"""Every choice among this many columns is tried for an overlap."""
_LARGEST_ADJUSTMENT = 0.35
"""Of the amount. A Power Cost above it may be what the utility paid."""
_Doubts = Iterator[tuple[int, str]]


def doubted(layout: Layout) -> dict[int, str]:
    """By place, what else it may be. Her own answer is never doubted."""
    kinds = (_of_energy, _of_netting, _of_demand, _of_total, _of_other_dollars, _of_parts)
    doubts = (doubt for kind in kinds for doubt in kind(layout))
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


def _of_netting(layout: Layout) -> _Doubts:
    """Billed kWh are net if they run out where there is a surplus, or if it earns no credit."""
    places = layout.places
    if not {"kwh", "received_kwh"} <= places.keys():
        return
    kwh, back = places["kwh"], places["received_kwh"]
    used, received = _values(layout, kwh), _values(layout, back)
    if not says(layout.headings[kwh], "bill") or says(layout.headings[kwh], "delivered"):
        return
    spent = ((used <= 0) & (received > 0)).any() and "direction" not in places
    if spent or (len({*received}) > 2 and _follows_use(layout)):
        yield kwh, f"may be net of {layout.heading(back)}, in which case its role is net_kwh"


def _follows_use(layout: Layout) -> bool:
    """Whether a price for each bill, kWh and kW gives every amount, so that it holds no more."""
    places, rows = layout.places, some_rows(layout)
    if "kwh" not in places or len(layout.having("amount")) != 1:
        return False
    billed = [places[role] for role in ("kwh", "kw", "billed_kw") if role in places]
    units = np.column_stack([np.ones(len(rows)), *(_values(layout, at) for at in billed)])
    amounts, code = _values(layout, places["amount"]), places.get("rate_code")
    codes = np.array(["" if code is None else text_of(row.cells[code]) for row in rows])
    for own in (codes == one for one in {*codes}):
        prices = np.linalg.lstsq(units[own], amounts[own], rcond=None)[0]
        if np.abs(units[own] @ prices - amounts[own]).max() > 0.25:
            return False
    return len(rows) > len({*codes}) * (units.shape[1] + 1)  # or any amounts would fit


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
    sales = says(heading, "PART|to|net|sub|electric") or _has(heading, "rev|revenue|sales")
    if says(heading, "due") and not says(heading, "to"):
        for at in _owed(layout, "OWED"):
            yield amount, f"may take in {layout.heading(at)}, which is no sale"
    elif says(heading, "total|gross") and not sales:
        for at in _maybe_within(layout, amount):
            yield at, f"may be within {layout.heading(amount)}; the role tax would subtract it"
    if says(heading, "total|due|gross") and not says(heading, "PART|nonfuel|non|net|sub"):
        for at in layout.having("adjustment"):
            if _sizes(layout, at).any():
                yield at, f"would count twice if it is within {layout.heading(amount)}"
    for at in _spare(layout, "PART amount"):
        within = at in layout.roles.keys() - layout.answered
        if within and _sizes(layout, at).sum() > 2 * _sizes(layout, amount).sum():
            yield amount, f"is far below {layout.heading(at)}, and may not be the whole bill"


def _owed(layout: Layout, words: str) -> list[int]:
    no_dollars = "flag|days|code|count|date|number"
    return [at for at in _spare(layout, words) if not says(layout.headings[at], no_dollars)]


def _maybe_within(layout: Layout, amount: int) -> list[int]:
    """Arrears and late fees that are within a total's size, and that nothing shows it to lack."""
    total = _values(layout, amount)
    dues = [_values(layout, at) for at in _spare(layout, "due|total|balance")]
    found = [
        at
        for at in _owed(layout, "arrears|past|late|penalty") + _owed(layout, "from balance")
        if (_sizes(layout, at) <= np.abs(total)).all()
        if not any(np.abs(total + _values(layout, at) - due).max() < 0.025 for due in dues)
    ]
    return found if found and not _follows_use(layout) else []


def _of_other_dollars(layout: Layout) -> _Doubts:
    """Dollars that may never have been billed."""
    headings, amounts = layout.headings, layout.having("amount")
    for amount in (at for at in amounts if _has(headings[at], "new")):
        for at in _spare(layout, "bill|amount|total"):
            if _has(headings[at], "old|existing") and not says(headings[at], "OWED|kwh|kw|number"):
                yield amount, f"may be at proposed rates, and {layout.heading(at)} what was billed"
    whole = sum(_sizes(layout, at).sum() for at in amounts)
    for at in () if layout.itemized else layout.having("adjustment"):
        bare = says(headings[at], "power cost") and not says(headings[at], "OF_ADJUSTMENT")
        if bare and _sizes(layout, at).sum() > _LARGEST_ADJUSTMENT * whole:
            yield at, "may be what the utility paid for the power, and no charge on the bill"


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


def _has(heading: str, choices: str) -> bool:
    """Just one of these words, where `says` would take others for it."""
    return bool(re.search(rf"\b({choices})\b", spelled_out(heading)))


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
