"""Columns whose heading gives them a role that their values or their neighbors belie."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ratedesk.importers.register.columns import IGNORE, ROUNDING, Layout
from ratedesk.importers.register.roles import has, is_part, names_dollars, says, spelled_out
from ratedesk.importers.tables.cells import text_of

_MOST_PARTS = 7
"""Every choice among this many columns is tried for an overlap."""
_LARGEST_ADJUSTMENT = 0.35
"""Of the amount. A Power Cost above it may be what the utility paid."""
_DEAREST_KWH = 0.8
"""Dollars. Whole numbers that come to more may be kWh, or cents."""
_Doubts = Iterator[tuple[int, str]]


def doubted(layout: Layout) -> dict[int, str]:
    """By place, what else it may be. Her own answer is never doubted."""
    kinds = (
        *(_of_received, _of_energy, _of_readings, _of_demand, _of_rate_code),
        *(_of_amount, _of_total, _of_adjustment, _of_parts),
    )
    doubts = (doubt for kind in kinds for doubt in kind(layout))
    return {place: doubt for place, doubt in doubts if place not in layout.answered}


def _of_received(layout: Layout) -> _Doubts:
    used = layout.used()
    in_blocks = any(layout.says(at, "first|base") for at in layout.having("kwh"))
    for at in layout.having("received_kwh"):
        words = filter(str.isalpha, spelled_out(layout.headings[at]).split())
        plain = all(says(word, "OF_RECEIVED") for word in words)
        in_cents = (layout.values(at) % 1).any() and used.any() and not (used % 1).any()
        if (in_cents or not plain) and not layout.says(at, "kwh|use"):
            yield at, "may not be kWh"
        elif layout.says(at, "produced|production"):
            yield at, "may be all that was generated, and not what was received"
        elif layout.says(at, "excess") and in_blocks:
            yield at, f"may be a block of the kWh used ({layout.flag(at, 'kwh')})"


def _of_energy(layout: Layout) -> _Doubts:
    if (kwh := layout.places.get("kwh")) is None:
        yield from _overlap(layout, layout.having("period_kwh"))
        yield from ((at, "may be a part of the kWh") for at in layout.unused("peak period kwh"))
    elif layout.says(kwh, "to") and len(layout.sample) > 8:
        for at in layout.unused("from kwh|use"):
            above = (layout.sizes(kwh) >= layout.sizes(at)).mean() > 0.95
            if above and not layout.says(at, "year|month"):
                flags = f"{layout.flag(at, 'from_reading')} {layout.flag(kwh, 'to_reading')}"
                yield kwh, f"is always above {layout.heading(at)}, like a reading ({flags})"


def _of_readings(layout: Layout) -> _Doubts:
    """With no column of kWh, all depends on the multiplier."""
    places = layout.places
    if "kwh" in places:
        return
    if "to_reading" in places and "multiplier" not in places:
        for at in layout.unused("factor|x"):
            if layout.sizes(at).max() > 1 and not layout.says(at, "power|load|loss|pca|fuel"):
                yield at, f"may be the multiplier of the readings ({layout.flag(at, 'multiplier')})"
    for at in layout.having("multiplier"):
        if layout.sizes(at).max() > 1 and layout.says(at, "kw|demand") > layout.says(at, "kwh"):
            yield at, "may not be the multiplier of the kWh"


def _of_demand(layout: Layout) -> _Doubts:
    used, metered = np.abs(layout.used()), layout.sizes(*layout.having("kw"))
    for at in layout.having("kw") + layout.having("billed_kw"):
        kw = layout.sizes(at)
        above = (kw > 2 * used)[kw * used > 0]
        if above.size and above.mean() > 0.6 and "multiplier" not in layout.places:
            yield at, "is far above the kWh, and may not be in kW"
        elif kw.any() and has(layout.headings[at], "SOME_KW"):
            yield at, "may be the demand of only some hours, or only a part of it"
        elif (kw < 0.9 * metered - 1).any() and not layout.says(at, "bill"):
            yield at, "is below the metered kW, and may be only the ratchet's floor"


def _of_rate_code(layout: Layout) -> _Doubts:
    """Numbers with decimals are prices if the dollars rise by them, in cents or mills a kWh."""
    for at in layout.having("rate_code"):
        if (layout.values(at) % 1).any() and not layout.says(at, "code|number|class"):
            kw = (layout.values(*layout.having(role)) for role in ("kw", "billed_kw"))
            units = np.column_stack([layout.used() * layout.values(at), layout.sizes() + 1, *kw])
            scale = np.linalg.lstsq(units, layout.values(*layout.having("amount")))[0][0]
            if np.isclose(scale, (1, 0.01, 0.001), rtol=0.02).any():
                yield at, "may be the price of a kWh, and no rate code"


def _of_amount(layout: Layout) -> _Doubts:
    """Numbers that may be no dollars, or never have been billed."""
    kwh = np.abs(layout.used()) * np.maximum(layout.values(*layout.having("multiplier")), 1)
    kwh *= max(map(layout.scale, layout.having("kwh")), default=1)
    for at in (amounts := layout.having("amount")):
        heading, sizes = layout.headings[at], layout.sizes(at)
        dear = (sizes * layout.scale(at) > _DEAREST_KWH * kwh)[sizes * kwh > 0]
        if len(amounts) == 1 and dear.size > 5 and dear.mean() > 0.9 and not (sizes % 1).any():
            yield at, "is whole and as large as the kWh, so it may be kWh, or cents (--cents)"
        for old in layout.unused("bill|amount|total") if has(heading, "new") else ():
            billed = not layout.says(old, "OWED|kwh|kw|number")
            if billed and has(layout.headings[old], "old|existing"):
                yield at, f"may be at proposed rates, and {layout.heading(old)} what was billed"


def _of_total(layout: Layout) -> _Doubts:
    """What a total may take in, where no sum of its parts shows what it does."""
    amounts = layout.having("amount")
    if len(amounts) != 1 or layout.itemized or layout.answered & {*amounts}:
        return
    amount, heading, name = amounts[0], layout.headings[amounts[0]], layout.heading(amounts[0])
    if says(heading, "due") and not says(heading, "to"):
        for at in _owed(layout, "OWED"):
            yield amount, f"may take in {layout.heading(at)}, which is no sale"
    electric = says(heading, "PART|electric|elec") or has(heading, "rev|revenue|sales")
    within = [] if electric else layout.other_services
    if says(heading, "total|gross") and not (electric or says(heading, "to|net|sub|due")):
        fees = _owed(layout, "arrears|past|late|penalty") + _owed(layout, "from balance")
        within = within + fees * bool(fees and not _follows_use(layout, amount))
    for at in _maybe_within(layout, amount, within):
        yield at, f"may be within {name}: as tax it is subtracted ({layout.flag(at, 'tax')})"
    if says(heading, "total|due|gross") and not says(heading, "PART|nonfuel|non|net|sub"):
        for at in layout.having("adjustment"):
            if layout.values(at).any():
                yield at, f"would count twice if it is within {name}"
    for at in {*layout.unused("PART amount")} & layout.roles.keys() - layout.answered:
        if layout.sizes(at).sum() > 2 * layout.sizes(amount).sum():
            yield amount, f"is far below {layout.heading(at)}, and may not be the whole bill"


def _owed(layout: Layout, words: str) -> list[int]:
    no_dollars = "flag|days|code|count|date|number"
    return [at for at in layout.unused(words) if not layout.says(at, no_dollars)]


def _maybe_within(layout: Layout, amount: int, others: list[int]) -> list[int]:
    """Those dollars that are within the amount's size, and that no total shows it to lack."""
    dues = [layout.values(at) for at in layout.unused("due|total|balance")]

    def is_beside(*places: int) -> bool:
        return any(np.abs(layout.values(amount, *places) - due).max() < ROUNDING for due in dues)

    return [
        at
        for at in others
        if layout.values(at).any() and (layout.sizes(at) <= layout.sizes(amount)).all()
        if not (is_beside(at) or is_beside(*others))
    ]


def _follows_use(layout: Layout, amount: int) -> bool:
    """Whether a price for each bill, kWh and kW gives every amount, so that it holds no more."""
    places, amounts = layout.places, layout.values(amount)
    billed = [layout.values(places[role]) for role in ("kw", "billed_kw") if role in places]
    units, code = np.column_stack([amounts**0, layout.used(), *billed]), places.get("rate_code")
    codes = np.array(["" if code is None else text_of(row.cells[code]) for row in layout.sample])
    for own in (codes == one for one in {*codes}):
        prices = np.linalg.lstsq(units[own], amounts[own])[0]
        if np.abs(units[own] @ prices - amounts[own]).max() > 0.25:
            return False
    return len(codes) > len({*codes}) * (units.shape[1] + 1)  # or any amounts would fit


def _of_adjustment(layout: Layout) -> _Doubts:
    whole = layout.sizes(*layout.having("amount")).sum()
    for at in layout.having("adjustment"):
        bare = layout.says(at, "power cost") and not layout.says(at, "OF_ADJUSTMENT")
        if layout.is_flat(at):
            yield at, "does not vary with the kWh, and may be a price, a code or a fixed charge"
        elif bare and not layout.itemized and layout.sizes(at).sum() > _LARGEST_ADJUSTMENT * whole:
            yield at, "may be what the utility paid for the power, and no charge on the bill"


def _of_parts(layout: Layout) -> _Doubts:
    """Dollars that are added to make the bill, with no total to prove them."""
    if len(amounts := layout.having("amount")) < 2 or layout.itemized:
        return
    yield from _overlap(layout, amounts)
    fixed = any(layout.says(at, "customer|fixed|base|basic|facility") for at in amounts)
    for at in amounts:
        if layout.says(at, "credit|discount") and layout.values(at).sum() > 0:
            yield at, "is positive, and would be added to the bill"
        if fixed and layout.says(at, "minimum") and layout.values(at).all():
            yield at, "is on every bill, and may be its minimum and no charge"
    for at in () if layout.answered & {*amounts} else layout.unused("credit|discount|amount"):
        heading = layout.headings[at]
        credit = says(heading, "credit|discount") and not says(heading, "kwh|LABEL|balance|score")
        charge = names_dollars(heading) and not says(heading, "OTHER_TIME|NOT_REVENUE|total|due")
        if (credit and is_part(f"{heading} amount")) or (charge and at not in layout.roles):
            yield at, f"may be a part of the bill ({_adding(layout, [*amounts, at])})"


def _adding(layout: Layout, places: list[int]) -> str:
    return " ".join(layout.flag(at, "amount") for at in places)


def _overlap(layout: Layout, places: list[int]) -> _Doubts:
    """Of columns that would be added, some that sum to the same as others."""
    places = [at for at in places if layout.values(at).any()][:_MOST_PARTS]
    values = np.array([layout.values(at) for at in places])
    if len(places) < 3 or np.unique(values, axis=1).shape[1] <= len(places):
        return
    for signs in product((0, 1, -1), repeat=len(places)):
        these, those = (
            [at for at, s in zip(places, signs, strict=True) if s == n] for n in (1, -1)
        )
        if these and those[1:] and (np.abs(np.array(signs) @ values) < ROUNDING).all():
            doubt = f"would count {' and '.join(map(layout.heading, those))} twice"
            yield from ((at, f"{doubt} ({layout.flag(at, IGNORE)})") for at in these)
            return
