"""Which of a register's columns of dollars make up its billed amount."""

from itertools import product

import numpy as np

from ratedesk.importers.register.columns import IGNORE, ROUNDING, Layout
from ratedesk.importers.register.roles import has, is_part, names_dollars

_MOST_COLUMNS = 30
"""Of dollars. Each is tried as the total of the others."""


def explain_dollars(layout: Layout) -> None:
    """A column that sums the others is their total. With none, the parts of a bill add."""
    loose = [
        at
        for at in layout.free("amount|total|fee|tax|use")
        if layout.holds_numbers(at) and not (layout.is_irrelevant(at) or layout.says(at, "UNSOLD"))
    ]
    taxes = [at for at in loose if layout.says(at, "tax")]
    others = [at for at in loose if at not in taxes]
    if len(totals := [at for at in taxes if layout.says(at, "total")]) == 1:
        _give(layout, [at for at in taxes if at not in totals], IGNORE)
        taxes = totals
    wider = [at for at in layout.columns if at not in taxes and _may_be_part(layout, at)]
    if not (_by_their_total(layout, others, taxes) or _by_their_total(layout, wider, taxes)):
        _by_their_headings(layout, others, taxes)
    layout.places.pop("amount", None)
    layout.places.update({name: at[0] for name in ("amount", "tax") if (at := layout.having(name))})


def _may_be_part(layout: Layout, place: int) -> bool:
    """Such as Rate Rider Charge, or Electric with cents: only a sum can show them to be parts."""
    if place in layout.roles or layout.says(place, "OTHER_TIME|NOT_REVENUE|UNSOLD|due"):
        return False
    sold = layout.says(place, "electric|elec|PART") and not layout.is_irrelevant(place)
    named = names_dollars(layout.headings[place]) or layout.says(place, "credit|discount")
    return bool(named or (sold and (layout.values(place) % 1).any())) and layout.holds_numbers(
        place
    )


def _by_their_total(layout: Layout, others: list[int], taxes: list[int]) -> bool:
    """A total that also takes in the adjustment, tax, fees or water gives way to its parts."""
    amounts = layout.having("amount")
    money, answered = amounts + others, bool(layout.answered & {*amounts})
    charges, unsold = layout.having("adjustment"), layout.free("UNSOLD")
    foreign = layout.other_services
    totals = money if 1 < len(money) < _MOST_COLUMNS else ()
    extras = product(([], charges), ([], taxes), ([], unsold, foreign, unsold + foreign))
    for total, (adjustment, tax, fees) in product(totals, extras):
        parts, whole = [at for at in money if at != total], layout.values(total)
        agrees = np.abs(whole - layout.values(*parts, *adjustment, *tax, *fees)) < ROUNDING
        if not whole.any() or agrees[whole != 0].mean() <= 0.98:
            continue
        if not answered or amounts in ([total], sorted(parts)):
            kept = amounts if answered else parts if adjustment or tax or fees else [total]
            _give(layout, money + taxes + fees, IGNORE)
            _give(layout, kept, "amount")
            _give(layout, tax if kept == [total] else [], "tax")
            layout.itemized.update(money)
            return True
    return False


def _by_their_headings(layout: Layout, others: list[int], taxes: list[int]) -> None:
    """Tax is outside parts and revenue, and within a Total Bill. Beside all else it is asked."""
    headings, amounts = layout.headings, layout.having("amount")
    if all(is_part(headings[at]) for at in others):
        if not amounts and len(others) > 1:
            _give(layout, amounts := others, "amount")
        elif len(amounts) == 1 and layout.says(amounts[0], "total|bill"):
            _give(layout, [] if is_part(headings[amounts[0]]) else others, IGNORE)
    if (
        len(amounts) != 1
        or is_part(headings[amounts[0]])
        or has(headings[amounts[0]], "rev|revenue|sales|net")
        or layout.other_services
    ):
        _give(layout, taxes, IGNORE)
    elif layout.says(amounts[0], "total bill") or layout.says(amounts[0], "due|gross"):
        _give(layout, taxes, "tax")


def _give(layout: Layout, places: list[int], role: str) -> None:
    layout.roles.update(dict.fromkeys(places, role))
