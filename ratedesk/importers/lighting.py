"""A table of lighting fixtures, held to what its watts, revenues and subtotals show."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate
from math import isclose

from ratedesk.importers.tables.cells import Cell
from ratedesk.importers.tables.doubts import Slip
from ratedesk.importers.tables.header import TableLayout
from ratedesk.importers.tables.numbers import rough_number
from ratedesk.importers.tables.totals import TOTAL
from ratedesk.importers.tables.units import months_in
from ratedesk.importers.tariffs import schedules
from ratedesk.study.rate_schedules import Fixture

_WATTS = re.compile(r"(?<![\d.,-])([\d,]{2,5})[ -]?(?:w|watts?)\b", re.I)
_MOST_KWH_A_WATT = 1.0
"""Every hour of a month, with a ballast."""
_LEAST_PRICE_PER_MONTH = 0.3
_MOST_IN_A_GROUP = 60
_FOR_ONE = "Give them for one fixture and one month."


def _slips(layout: TableLayout, fixtures: Sequence[Fixture]) -> Iterator[Slip]:
    yield from _subtotals(fixtures)
    yield from schedules.FIXTURES.slips(layout, fixtures) if schedules.FIXTURES.slips else ()
    cells = {row.number: row.cells for row in layout.body}
    rows = [(one, cells[one.origin.row]) for one in fixtures if one.origin and one.origin.row]
    watts = [at for at in layout.spare if "watt" in layout.headings[at].casefold()]
    rated = [(one, w) for one, own in rows if (w := _watts(one, [own[at] for at in watts]))]
    if 2 * sum(one.kwh_per_month > w * _MOST_KWH_A_WATT for one, w in rated) > len(rated):
        yield Slip(
            "kwh_per_month", "That is more than lamps of these watts use in a month.", _FOR_ONE
        )
    if 0 < max(one.price for one in fixtures) < _LEAST_PRICE_PER_MONTH:
        yield Slip("price", "The prices are so low that they may be for a kWh or a day.", _FOR_ONE)
    for at in (at for at in layout.spare if months_in(layout.headings[at]) == 12):
        for name in ("kwh_per_month", "price"):
            pairs = [(getattr(x, name) * x.count, rough_number(own[at])) for x, own in rows]
            if any(x for x, _ in pairs) and all(isclose(*pair, rel_tol=0.01) for pair in pairs):
                problem = f"These times the count give {layout.heading(at)}, so they may be annual."
                yield Slip(name, problem, _FOR_ONE)


def _watts(fixture: Fixture, stated: Sequence[Cell]) -> float:
    """From its columns of watts, or from a name such as 150 W HPS."""
    named = (text.replace(",", "") for text in _WATTS.findall(fixture.name))
    return max(map(rough_number, (*stated, *named)), default=0)


def _subtotals(fixtures: Sequence[Fixture]) -> Iterator[Slip]:
    """Small counts add up by chance, so its kWh and price must follow from those rows too."""
    for n, one in enumerate(fixtures):
        row = one.origin.row if one.origin else None
        if TOTAL.match(one.name):  # as Total Electric Lights, which only a class could be called
            yield Slip("count", f"{one.name[:60]} may be a total.", "Delete it if so.", row)
        above, below = fixtures[:n][::-1], fixtures[n + 1 :]
        for near in (above[:_MOST_IN_A_GROUP], below[:_MOST_IN_A_GROUP]):
            for size, count in enumerate(accumulate(part.count for part in near), 1):
                if size > 1 and 0 < count == one.count and _follows(one, near[:size]):
                    problem = f"{one.name[:60]} may be the subtotal of the {size} rows beside it."
                    yield Slip("count", problem, "Delete it if so.", row)


def _follows(total: Fixture, parts: Sequence[Fixture]) -> bool:
    """As a sum or a mean, by row or by lamp. Rows that are all alike show nothing."""
    for name, rounding in (("kwh_per_month", 0.5), ("price", 0.005)):
        stated, own = getattr(total, name), [getattr(part, name) for part in parts]
        of_all = sum(x * part.count for x, part in zip(own, parts, strict=True))
        rounding = 0.5 if stated.is_integer() else rounding
        ways = (0, sum(own), sum(own) / len(own), of_all, 12 * of_all, of_all / total.count)
        if all(abs(stated - way) > rounding for way in ways):
            return False
    return len({(part.kwh_per_month, part.price) for part in parts}) > 1


FIXTURES = replace(schedules.FIXTURES, periods={"kwh_per_month": "month"}, slips=_slips)
