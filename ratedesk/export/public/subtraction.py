"""Keeping a merged class from a reader who adds and subtracts what is printed.

She may also scale a figure by a known factor, and take a ratio apart. Unlike the reader of
`disclosure` alone, she does not solve revenues against prices: the system totals would then be
secrets themselves.
"""

from collections.abc import Collection, Sequence

from ratedesk.export.public.combining import is_amount_unit
from ratedesk.export.public.disclosure import Reader, distinct, fact, slopes_of
from ratedesk.export.public.withholding import Withholding
from ratedesk.figures import Figure
from ratedesk.figures.graph import operands_first

_SUMS = ("same", "+", "-", "SUM", "negate", "ROUND", "SUMIF", "LOOKUP")
_NOISE = 1e-5  # hundreds of merged rows, nearly alike, leave rounding error of about 1e-6


def guard(
    withheld: Withholding,
    merged: Collection[Figure],
    secrets: Collection[Figure],
    shown: Sequence[Figure],
) -> None:
    """Hide the `merged` classes' own Figures, and any `shown` one that would give a secret."""
    # Array work gives one amount several names. A unit cost may well be every class's.
    told = {fact(figure) for figure in secrets if is_amount_unit(figure.unit)}
    withheld.hidden |= {*merged, *(f for f in shown if fact(f) in told)} - withheld.rates.keys()
    withheld.hidden -= set(withheld.totals)
    shown = [f for f in shown if f not in withheld.hidden and f not in withheld.rates]
    order = operands_first([*shown, *secrets])
    unknowns: list[Figure] = []
    moving: set[Figure] = set()
    for figure in (figure for figure in order if figure not in withheld.rates):
        own = [operand for operand in figure.operands if operand in moving]
        if own and _is_linear(figure, own):
            moving.add(figure)
        elif figure in merged and figure.value:
            unknowns.append(figure)
            moving.add(figure)
    if not unknowns:
        return
    slopes = slopes_of(order, unknowns, set(order) - moving)
    harmless = [n for n, figure in enumerate(unknowns) if figure not in secrets]
    whole = distinct(slopes[f] for f in order if f in secrets and f in slopes and f.value)
    reader = Reader(len(unknowns), [own for own in whole if len(own) > 1], harmless, _NOISE)
    withheld.tell_totals(reader, slopes)
    withheld.hidden |= {f for f in shown if f in slopes and not reader.learns_safely(slopes[f])}


def _is_linear(figure: Figure, moving: Sequence[Figure]) -> bool:
    if figure.op in _SUMS:
        return True
    if figure.op not in ("*", "/", "ratio") or len(moving) > 1:
        return False
    priced = any(operand.unit.startswith("$/") for operand in figure.operands)
    return not priced and (figure.op == "*" or figure.operands[0] is moving[0])
