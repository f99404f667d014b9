"""What a proof's titles and its own revenue show to be in another unit than its lines say."""

import re
from collections.abc import Iterator, Sequence
from math import isclose
from typing import NamedTuple

from ratedesk.importers.tables.cells import Row, text_of
from ratedesk.importers.tables.doubts import Slip
from ratedesk.importers.tables.header import TableLayout
from ratedesk.importers.tables.numbers import rough_number
from ratedesk.importers.tables.units import stated_scale, words
from ratedesk.importers.tables.vocabulary import VOCABULARY

_WORDS = {name: re.compile(rf"\b({said})\b") for name, said in VOCABULARY["proof"].items()}
_FACTORS = (12, 10, 100, 1000, 0.1, 0.01, 0.001, 1 / 12)
"""By which months, cents, mills and thousands put a revenue out."""
_MAYBE_CENTS = 0.5
_IN_FULL = "Give the year's quantities in full, and prices in dollars."


class Priced(NamedTuple):
    """A row of the file, as it was read."""

    row: Row
    quantity: float
    prices: list[float]
    energy: bool
    in_mwh: bool
    """Whether the file gives its quantity so."""


def slips_in(layout: TableLayout, lines: Sequence[Priced]) -> Iterator[Slip]:
    """Lines that give the printed revenue need no more."""
    revenues = _revenues(layout)
    ratios = [_ratios(line, revenues) for line in lines]
    proved = [any(isclose(one, 1, rel_tol=0.01) for one in own) for own in ratios]
    unproved = [n for n, right in enumerate(proved) if not right]
    for line, own in ((lines[n], ratios[n]) for n in unproved):
        negated = (-1,) if line.quantity * line.prices[0] > 0 else ()
        for factor in (*_FACTORS, *negated):
            in_thousands = factor == 0.001 and len(unproved) == len(lines)
            if not in_thousands and any(isclose(one, factor, rel_tol=0.01) for one in own):
                problem = f"The row's revenue is {factor:,.4g} times its quantity at its price."
                remedy = "Make a credit's price negative." if factor < 0 else _IN_FULL
                yield Slip("quantity", problem, remedy, line.row.number)
    yield from _of_captions(layout, [lines[n] for n in unproved])


def _revenues(layout: TableLayout) -> dict[int, float]:
    """By place, the scale of each column of printed revenue."""
    titled = (stated_scale(text) for _, text in layout.captions if _is_of_dollars(text))
    scale = next(filter(None, titled), 1)
    return {
        at: stated_scale(heading) or scale
        for at, heading in enumerate(layout.headings[:50])
        if at not in layout.places.values()
        if _says(heading, "revenue") and not _says(heading, "not_revenue")
    }


def _ratios(line: Priced, revenues: dict[int, float]) -> list[float]:
    """Of each printed revenue to the quantity at each price."""
    return [
        rough_number(line.row.cells[at]) * scale / (line.quantity * price)
        for at, scale in revenues.items()
        for price in line.prices
        if line.quantity * price
    ]


def _of_captions(layout: TableLayout, lines: Sequence[Priced]) -> Iterator[Slip]:
    in_kwh = any(line.energy and not line.in_mwh for line in lines)
    heading = layout.headings[layout.places["quantity"]] if "quantity" in layout.places else ""
    for text in (heading, *(text for _, text in layout.captions)):
        clauses = text.casefold().partition("except")[0].split(";")
        thousands = any(stated_scale(one) and _says(one, "quantities") for one in clauses)
        larger = in_kwh and not stated_scale(heading) and (thousands or _says(text, "in_mwh"))
        monthly = lines and _says(text, "monthly")
        if larger or monthly:
            problem = f"By '{text[:60]}', the quantities may not be the year's kWh and bills."
            yield Slip("quantity", problem, f"{_IN_FULL} Then delete those words.")
    captions = [text for _, text in layout.captions if _says(text, "cents")]
    prices = [at for name, at in layout.places.items() if name.endswith("_price")]
    for line in lines if prices else ():
        units = [text_of(cell) for cell in line.row.filled if _says(text_of(cell), "cents_each")]
        printed = (rough_number(line.row.cells[at]) for at in prices)
        if (said := units + captions * line.energy) and max(map(abs, printed)) >= _MAYBE_CENTS:
            problem = f"By '{said[0][:60]}', the price may not be in dollars."
            yield Slip("present_price", problem, "Give it in dollars.", line.row.number)


def _is_of_dollars(text: str) -> bool:
    return not _says(text, "quantities") or _says(text, "revenue")


def _says(text: str, name: str) -> bool:
    return bool(_WORDS[name].search(" ".join(words(text))))
