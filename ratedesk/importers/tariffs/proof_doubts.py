"""What a proof's titles, its sizes and its own revenue show to be in another unit than it says."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from math import isclose
from typing import NamedTuple

from ratedesk.importers.tables.cells import Row, text_of
from ratedesk.importers.tables.header import TableLayout
from ratedesk.importers.tables.numbers import rough_number
from ratedesk.importers.tables.units import stated_scale, words
from ratedesk.importers.tables.vocabulary import VOCABULARY

PRICE, QUANTITY = "Price", "Quantity"
ANSWERS = {
    PRICE: ("dollars", "cents", "mills", "credit"),
    QUANTITY: ("full", "thousands", "monthly"),
}
"""The first is as it is printed."""

_WORDS = {name: re.compile(rf"\b({said})\b") for name, said in VOCABULARY["proof"].items()}
_BY_REVENUE = {
    12: {QUANTITY: "monthly"},
    1000: {QUANTITY: "thousands"},
    10: {QUANTITY: "thousands", PRICE: "cents"},
    0.01: {PRICE: "cents"},
    0.001: {PRICE: "mills"},
    -1: {PRICE: "credit"},
} | {factor: {PRICE: "dollars"} for factor in (100, 0.1, 1 / 12)}
"""By how much a printed revenue is out, and the likely cause."""
_SURELY_CENTS, _MAYBE_CENTS, _DEAR_FUEL, _DEAR_RIDER = 3.0, 0.5, 0.2, 0.05
"""Dollars a kWh."""
_DEAREST_KWH, _CHEAPEST_MWH = 1.0, 20.0
"""Dollars. The highest price beside MWh tells which of the two it is for."""


class Priced(NamedTuple):
    """A row of the file, as it is printed."""

    row: Row
    schedule: tuple[str, str]
    charge: str
    unit: str
    quantity: float
    prices: list[float]
    energy: bool
    in_mwh: bool
    head_count: bool

    @property
    def price(self) -> float:
        return max(map(abs, self.prices))

    @property
    def names(self) -> tuple[str, str, str]:
        """What an answer may call it, the narrowest first."""
        return f"row {self.row.number}", self.charge, self.unit


class Doubt(NamedTuple):
    line: Priced
    of: str
    """`PRICE` or `QUANTITY`."""
    likely: str
    problem: str


def mwh_price_scale(lines: Sequence[Priced]) -> float:
    """A filing often prints MWh beside prices for a kWh."""
    return 1e-3 if any(line.in_mwh and line.price >= _DEAREST_KWH for line in lines) else 1


def months_of(layout: TableLayout, line: Priced) -> float | None:
    """In a column of Months."""
    columns = (at for at in layout.spare if _says(layout.headings[at], "months"))
    return next((n for at in columns if 0 < (n := rough_number(line.row.cells[at])) <= 12), None)


def doubts_in(layout: TableLayout, lines: Sequence[Priced]) -> tuple[list[Doubt], set[int]]:
    """Also the rows that are surely for one of their Months. A printed revenue settles a line."""
    revenues, scale = _revenues(layout), mwh_price_scale(lines)
    doubts, monthly, unproved = [], set(), []
    for line in lines:
        quantity, months = (
            line.quantity * (1000 * scale if line.in_mwh else 1),
            months_of(layout, line),
        )
        printed = (rough_number(line.row.cells[at]) * own for at, own in revenues.items())
        ratios = [one / (quantity * p) for one in printed for p in line.prices if quantity * p]
        shown = [n for n in (1, months or 1, *_BY_REVENUE) if _is_among(n, ratios)]
        if months and (shown[0] == months if shown else line.head_count):
            monthly.add(line.row.number)
        elif line.head_count:
            problem = f"A count of {line.unit} does not say how often each is billed."
            doubts.append(Doubt(line, QUANTITY, "monthly", problem))
        if not shown or shown[0] not in (1, months):
            unproved.append((line, shown))
    for line, shown in unproved:
        in_thousands = shown == [0.001] and len(unproved) == len(lines)
        unsigned = shown == [-1] and line.quantity * line.prices[0] < 0  # a credit's revenue
        for factor in () if in_thousands or unsigned else shown[:1]:
            problem = f"The row's revenue is {factor:,.4g} times its quantity at its price."
            doubts += [Doubt(line, *cause, problem) for cause in _BY_REVENUE[factor].items()]
    rest = [line for line, _ in unproved]
    doubts += _of_quantities(layout, [x for x in rest if x.row.number not in monthly])
    return [*doubts, *_of_coins(layout, rest), *_of_sizes(lines, rest)], monthly


def _is_among(factor: float, ratios: Sequence[float]) -> bool:
    return any(isclose(one, factor, rel_tol=0.01) for one in ratios)


def _revenues(layout: TableLayout) -> dict[int, float]:
    """By place, the scale of each column of printed revenue."""
    captions = (text for _, text in layout.captions)
    of_dollars = (t for t in captions if not _says(t, "quantities") or _says(t, "revenue"))
    scale = next(filter(None, map(stated_scale, of_dollars)), 1)
    return {
        at: stated_scale(heading) or scale
        for at in layout.spare[:50]
        if _says(heading := layout.headings[at], "revenue") and not _says(heading, "not_revenue")
    }


def _of_quantities(layout: TableLayout, lines: Sequence[Priced]) -> Iterator[Doubt]:
    heading = layout.headings[layout.places["quantity"]] if "quantity" in layout.places else ""
    for text in (heading, *(text for _, text in layout.captions)):
        clauses = text.casefold().partition("except")[0].split(";")
        scaled = [one for one in clauses if stated_scale(one) and _says(one, "quantities")]
        larger = (scaled or _says(text, "in_mwh")) and not stated_scale(heading)
        problem = f"By '{text[:60]}', the quantities may not be the year's kWh and bills."
        if _says(text, "monthly"):
            yield from (Doubt(line, QUANTITY, "monthly", problem) for line in lines)
        elif larger:
            every = any("kwh" not in one for one in scaled)
            own = (x for x in lines if (x.energy or every) and not x.in_mwh)
            yield from (Doubt(line, QUANTITY, "thousands", problem) for line in own)
    for line in lines:
        if (months_of(layout, line) or 1) != 1:
            problem = "By its column of months, the quantity may be for just one of them."
            yield Doubt(line, QUANTITY, "full" if line.energy else "monthly", problem)


def _of_coins(layout: TableLayout, lines: Sequence[Priced]) -> Iterator[Doubt]:
    """Where a heading, a title or a cell speaks of cents or mills."""
    headings = [layout.headings[at] for name, at in layout.places.items() if "_price" in name]
    headed = [text for text in headings if _says(text, "coin")]
    captions = [text for _, text in layout.captions if _says(text, "cents")]
    for line in lines:
        units = [text for cell in line.row.filled if _says(text := text_of(cell), "cents_each")]
        said = (units + captions * line.energy) * (line.price >= _MAYBE_CENTS) + headed
        for text in said[:1]:
            coin = "mills" if "mills" in words(text) else "cents"
            problem = f"By '{text[:60]}', the price may not be in dollars, but in {coin}."
            yield Doubt(line, PRICE, coin if line.energy or units else "dollars", problem)


def _of_sizes(lines: Sequence[Priced], unproved: Sequence[Priced]) -> Iterator[Doubt]:
    """A price of a kWh that no tariff has. One on few of its kWh may be for a critical peak."""
    most_kwh, dearest = defaultdict[object, float](float), defaultdict[object, float](float)
    for line in (one for one in lines if one.energy and not one.in_mwh):
        most_kwh[line.schedule] = max(most_kwh[line.schedule], line.quantity)
        if line.price < _MAYBE_CENTS and not _says(line.charge, "rider"):
            dearest[line.schedule] = max(dearest[line.schedule], line.price)
    of_mwh = max((line.price for line in lines if line.in_mwh), default=0)
    for line in (one for one in unproved if one.energy):
        price, usual = line.price, dearest[line.schedule]
        limit = _MAYBE_CENTS
        if _says(line.charge, "rider"):
            limit = _DEAR_FUEL if _says(line.charge, "fuel") else _DEAR_RIDER
        broad = line.quantity >= most_kwh[line.schedule] / 2
        if line.in_mwh:
            if _DEAREST_KWH <= of_mwh < _CHEAPEST_MWH:
                problem = f"A price of {of_mwh:g} could be for a kWh, or for a MWh as mills are."
                yield Doubt(line, PRICE, "mills", problem)
        elif price >= _SURELY_CENTS:
            yield Doubt(line, PRICE, "cents", f"A price of ${price:g} a kWh must be in cents.")
        elif broad and price >= (max(limit, 1.5 * usual) if usual else _DEAREST_KWH):
            yield Doubt(line, PRICE, "cents", f"A price of ${price:g} a kWh may be in cents.")


def _says(text: str, name: str) -> bool:
    return bool(_WORDS[name].search(" ".join(words(text))))
