"""A table of lighting fixtures, held to what its watts, revenues and subtotals show."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import isclose

from ratedesk.importers.tables.cells import Cell
from ratedesk.importers.tables.doubts import Slip
from ratedesk.importers.tables.header import TableLayout
from ratedesk.importers.tables.numbers import rough_number
from ratedesk.importers.tables.records import Records
from ratedesk.importers.tables.totals import TOTAL
from ratedesk.importers.tables.units import key, months_in
from ratedesk.importers.tables.vocabulary import DOUBTS, HEADINGS
from ratedesk.study.rate_schedules import MOST_FIXTURES, Fixture
from ratedesk.study.references import names_of, with_class_names
from ratedesk.study.study import Study

_WATTS = re.compile(r"(?<![\d.,-])([\d,]{2,5})[ -]?(?:w|watts?)\b", re.I)
LIGHTING = "Lighting"
_MOST_A_MONTH = {"kwh_per_month": 800, "price": 250}
"""Of one fixture. A 1,000-watt lamp that never goes out uses less."""
_MOST_KWH_A_WATT = 1.0
"""Every hour of a month, with a ballast."""
_LEAST_PRICE_PER_MONTH = 0.3
_MOST_IN_A_GROUP = 60
_FOR_ONE = "Give them for one fixture and one month."


def _slips(layout: TableLayout, fixtures: Sequence[Fixture]) -> Iterator[Slip]:
    yield from _subtotals(fixtures)
    cells = {row.number: row.cells for row in layout.body}
    rows = [(one, cells[one.origin.row]) for one in fixtures if one.origin and one.origin.row]
    yield from _for_all_lamps(layout, [(one, own) for one, own in rows if one.count > 1])
    watts = [at for at in layout.spare if "watt" in layout.headings[at].casefold()]
    rated = [(one, w) for one, own in rows if (w := _watts(one, [own[at] for at in watts]))]
    if 2 * sum(one.kwh_per_month > w * _MOST_KWH_A_WATT for one, w in rated) > len(rated):
        problem = "That is more than lamps of these watts use in a month."
        total = "total" in key(layout.headings[layout.places["kwh_per_month"]])
        yield Slip("kwh_per_month", problem, _FOR_ONE, sure=total)
    if 0 < max(one.price for one in fixtures) < _LEAST_PRICE_PER_MONTH:
        yield Slip("price", "The prices are so low that they may be for a kWh or a day.", _FOR_ONE)
    for at in (at for at in layout.spare if months_in(layout.headings[at]) == 12):
        for name in ("kwh_per_month", "price"):
            pairs = [(getattr(x, name) * x.count, rough_number(own[at])) for x, own in rows]
            if any(x for x, _ in pairs) and all(isclose(*pair, rel_tol=0.01) for pair in pairs):
                problem = f"These times the count give {layout.heading(at)}, so they may be annual."
                yield Slip(name, problem, _FOR_ONE)


def _for_all_lamps(
    layout: TableLayout, rows: Sequence[tuple[Fixture, Sequence[Cell]]]
) -> Iterator[Slip]:
    """kWh or dollars that are too many for one lamp, or are another column times the count."""
    for name, most in _MOST_A_MONTH.items():
        doubtful = 0
        for one, cells in rows:
            value = getattr(one, name)
            products = (rough_number(cells[at]) * one.count for at in layout.spare)
            doubtful += value > most or any(value and abs(value - x) < 0.01 for x in products)
        if 2 * doubtful > len(rows):
            problem = "These may be for all the fixtures of a kind together, or for a year."
            total = "total" in key(layout.headings[layout.places.get(name, 0)])
            yield Slip(name, problem, _FOR_ONE, sure=total)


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


FIXTURES = Records(
    Fixture,
    required=("count", "kwh_per_month", "price"),
    synonyms=HEADINGS["fixtures"],
    most=MOST_FIXTURES,
    summed=("count",),
    doubts=DOUBTS["fixtures"],
    periods={"kwh_per_month": "month"},
    slips=_slips,
)


def with_fixtures(study: Study, fixtures: Sequence[Fixture], append: bool) -> Study:
    """One that names no class goes to the class of the study's fixtures, or else to Lighting."""
    lit = (c.name for c in study.classes if "light" in c.name.casefold())
    usual = next((one.class_name for one in study.fixtures), "") or next(lit, LIGHTING)
    known = {name.casefold(): name for name in names_of(study, "schedule")}
    names = [(one.class_name.casefold(), one.name.casefold()) for one in fixtures]
    rows = [
        one.changed(
            class_name=known.setdefault(
                (one.class_name or usual).casefold(), one.class_name or usual
            ),
            name=f"{one.name} ({one.code})" if one.code and names.count(both) > 1 else one.name,
        )
        for one, both in zip(fixtures, names, strict=True)
    ]
    declared = {one.name for one in study.schedules}
    study = with_class_names(
        study, (one.class_name for one in rows if one.class_name not in declared)
    )
    return study.changed(fixtures=(*(study.fixtures if append else ()), *rows))
