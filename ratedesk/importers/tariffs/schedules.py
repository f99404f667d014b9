"""Tables of lighting fixtures, and of meters' rate codes."""

from collections.abc import Iterator, Sequence

from ratedesk.importers.meters.customers import CUSTOMERS
from ratedesk.importers.tables.doubts import Slip
from ratedesk.importers.tables.header import TableLayout
from ratedesk.importers.tables.numbers import rough_number
from ratedesk.importers.tables.records import Records
from ratedesk.importers.tables.units import key
from ratedesk.importers.tables.vocabulary import DOUBTS, HEADINGS
from ratedesk.study.rate_schedules import MOST_FIXTURES, Fixture, RateCode
from ratedesk.study.references import names_of, with_class_names
from ratedesk.study.study import Study

LIGHTING = "Lighting"
_MOST_A_MONTH = {"kwh_per_month": 800, "price": 250}
"""Of one fixture. A 1,000-watt lamp that never goes out uses less."""
_MOST_KWH_A_WATT = 1.0
"""Every hour of a month, with a ballast."""


def _slips(layout: TableLayout, fixtures: Sequence[Fixture]) -> Iterator[Slip]:
    """kWh or dollars for all the lamps of a kind: too many for one, or a column times the count."""
    rows = {row.number: row.cells for row in layout.body}
    many = [(x, rows[x.origin.row]) for x in fixtures if x.count > 1 and x.origin and x.origin.row]
    spare = [at for at in range(len(layout.headings[:200])) if at not in layout.places.values()]
    watts = [at for at in spare if key(layout.headings[at]) in ("watts", "wattage", "lampwatts")]
    for name, most in _MOST_A_MONTH.items():
        doubtful = 0
        for one, cells in many:
            value, rated = getattr(one, name), sum(rough_number(cells[at]) for at in watts[:1])
            limit = rated * _MOST_KWH_A_WATT if rated and name == "kwh_per_month" else most
            products = (rough_number(cells[at]) * one.count for at in spare)
            doubtful += value > limit or any(value and abs(value - x) < 0.01 for x in products)
        if 2 * doubtful > len(many):
            problem = "These may be for all the fixtures of a kind together, or for a year."
            total = "total" in key(layout.headings[layout.places.get(name, 0)])
            yield Slip(name, problem, "Give them for one fixture and one month.", sure=total)


FIXTURES = Records(
    Fixture,
    required=("count", "kwh_per_month", "price"),
    synonyms=HEADINGS["fixtures"],
    most=MOST_FIXTURES,
    summed=("count",),
    doubts=DOUBTS["fixtures"],
    slips=_slips,
)
RATE_CODES = Records(
    RateCode,
    required=("meter", "code"),
    synonyms={
        "meter": CUSTOMERS.synonyms["meter"],
        "code": ("rate schedule", "schedule", "rate", "tariff"),
        "first_month": ("from", "month", "start", "effective", "effective date", "bill month"),
    },
    most=2_000_000,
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
