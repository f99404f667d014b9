"""Tables of lighting fixtures, and of meters' rate codes."""

from collections.abc import Sequence

from ratedesk.importers.meters.customers import CUSTOMERS
from ratedesk.importers.tables.records import Records
from ratedesk.importers.tables.vocabulary import DOUBTS, HEADINGS
from ratedesk.study.rate_schedules import MOST_FIXTURES, Fixture, RateCode
from ratedesk.study.references import names_of, with_class_names
from ratedesk.study.study import Study

LIGHTING = "Lighting"

FIXTURES = Records(
    Fixture,
    required=("count", "kwh_per_month", "price"),
    synonyms=HEADINGS["fixtures"],
    most=MOST_FIXTURES,
    summed=("count",),
    doubts=DOUBTS["fixtures"],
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
