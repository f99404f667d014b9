"""Rate schedules within classes, and the riders, discounts and fixtures on their bills."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from ratedesk.case import Case
from ratedesk.errors import Missing, some
from ratedesk.exhibits.exhibit import Cell, Check, Column, Exhibit, Row, Table, check
from ratedesk.figures import Figure
from ratedesk.importers import lighting
from ratedesk.importers.tariffs import schedules as tables
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.lighting import deemed_kwh, fixtures_by_schedule
from ratedesk.methods.metering.rate_codes import enrollment, with_rate_codes
from ratedesk.methods.rates.determinants.billing_units import schedule_total, typed_units
from ratedesk.methods.rates.rate_set import present_tariff, present_tariffs
from ratedesk.methods.rates.schedules import has_present_rates, is_new, schedules, schedules_in
from ratedesk.places import (
    COMPONENTS,
    DISCOUNT_LIST,
    FIXTURES,
    RATE_CODES,
    RIDERS,
    SCHEDULE_LIST,
    Page,
)
from ratedesk.study.rate_schedules import RateCodes
from ratedesk.study.references import names_of
from ratedesk.study.study import Study
from ratedesk.topics.declaration import Edit, Fields, RecordGrid, Section, TableImport, Topic
from ratedesk.topics.rates.lighting import lighting_exhibits
from ratedesk.topics.rates.shared_charges import discounts_table, riders_table


def exhibits(case: Case) -> Iterator[Exhibit]:
    study = case.study
    if not (study.schedules or study.riders or study.discounts or study.fixtures):
        raise Missing(
            "Each class is one rate schedule, on its present tariff. Add further schedules, "
            "riders, discounts or lighting above, or import a proof",
            Page.PROOF,
        )
    if study.schedules:
        yield _schedules(case)
    yield from lighting_exhibits(case) if study.fixtures else ()
    if study.riders:
        yield riders_table(case)
    if study.discounts:
        yield discounts_table(case)


def _schedules(case: Case) -> Table:
    def known(work: Callable[..., Figure], *arguments: str) -> Figure | None:
        with suppress(Missing):
            return work(case, *arguments)
        return None

    rows = []
    for name, one in schedules(case).items():
        new = is_new(case, name)
        whose = [f"Rate codes {', '.join(one.rate_codes)}"] * bool(one.rate_codes)
        whose += [f"Segment {one.segment}"] * bool(one.segment)
        if name == one.class_name:
            shared = len(schedules_in(case, name)) > 1
            whose += ["All others"] if shared else ["All"] * (not whose)
        status = "New" if new else "Closed" if one.closed else "Open"
        cells: list[Cell] = [one.class_name, one.tariff, status, "; ".join(whose)]
        totals = [] if new else [known(schedule_total, name, what) for what in ("customers", "kwh")]
        rows.append(Row(name, [*cells, *totals]))
    columns = ("Class", "Present tariff", "Status", "Who is on it", "Customers", "Sales")
    note = "A class is itself the schedule of the customers that no other has."
    title, stub = "Rate schedules", "Rate schedule"
    return Table("rate-schedules", title, list(map(Column, columns)), rows, stub, notes=[note])


def checks(case: Case) -> Iterator[Check]:
    study = case.study
    if study.schedules or study.riders or study.discounts:
        strays = list(_strays(case))
        yield check(
            "Every schedule and segment that is named exists",
            not strays,
            " ".join(strays[:4]) or "All are in the study.",
            f"Correct the names under {Page.SCHEDULES}.",
        )
    if study.meters and (study.schedules or study.rate_codes != RateCodes()):
        yield _enrollment_check(case)
    yield from _deemed_check(case) if study.fixtures else ()
    taxed = [name for name, one in study.rate_design.targets.classes.items() if one.tax_in_prices]
    if taxed and study.cost_of_service.revenue_tax_rate:
        detail = (
            f"The prices of {some(taxed)} are grossed up for a revenue tax, and so is the "
            "requirement. If it is the same tax, clear one of them."
        )
        yield Check("The revenue tax is collected once", "warning", detail, Page.RATE_DESIGN)
    with suppress(Missing):
        present_tariffs(case)  # refuses a charge that is defined twice


def _deemed_check(case: Case) -> Iterator[Check]:
    faults = []
    for name, places in fixtures_by_schedule(case).items():
        tariff, deemed = present_tariff(case, name).tariff, deemed_kwh(case, places, name).value
        faults += [
            f"{charge} of {name} is billed on a typed {kwh.value:,.0f} kWh, and its fixtures are "
            f"deemed to use {deemed:,.0f}."
            for charge, kwh in typed_units(case, name, tariff).items()
            if kwh.unit == "kWh" and not math.isclose(kwh.value, deemed, rel_tol=0.005)
        ]
    if faults:
        remedy = f"List every fixture and delete the typed row, or correct it, under {Page.PROOF}."
        yield Check("Typed kWh agree with the fixtures", "warning", f"{faults[0]} {remedy}")


def _strays(case: Case) -> Iterator[str]:
    study, known = case.study, names_of(case.study, "schedule")
    for one in (*study.riders, *study.discounts):
        for name in (*one.schedules, *one.exempt, *getattr(one, "recovered_from", ())):
            if name not in known:
                yield f"{one.name} names {name}, which is no class or schedule."
    named = [(one.name, one.segment) for one in study.schedules]
    named += [(one.name, one.segment) for one in study.discounts]
    for name, segment in named if study.meters else ():
        if segment and not population(case).in_segment(segment).any():
            yield f"{name} is for the segment {segment}, which no meter is in."


def _enrollment_check(case: Case) -> Check:
    enrolled, people = enrollment(case), population(case)
    priced = np.array([*(has_present_rates(case, name) for name in enrolled.names), False])
    rated = {schedules(case)[n].class_name for n in enrolled.names if has_present_rates(case, n)}
    counted = (people.weights > 0) & np.isin(
        people.classes, [people.class_names.index(c) for c in rated]
    )
    left = [people.ids[n] for n in np.flatnonzero(counted & ~priced[enrolled.schedule].all(axis=0))]
    faults = [f"No schedule has the rate code {some(enrolled.unknown_codes)}."] * bool(
        enrolled.unknown_codes
    )
    faults += [f"Meters on no schedule that has present rates: {some(left)}."] * bool(left)
    return check(
        "Every meter is on a rate schedule",
        not faults,
        " ".join(faults) or "Each is on one in every month.",
        f"Give each schedule its rate codes under {SCHEDULE_LIST}, and a class its own under "
        f"{Page.CLASSES}.",
    )


def _first_class(study: Study) -> dict[str, str]:
    lit = [one.class_name for one in study.fixtures] or names_of(study, "class")[-1:]
    return {"class_name": lit[0]} if lit else {}


_FIXTURE_IMPORT = TableImport(
    "Import fixtures…",
    "fixtures",
    "Lighting fixtures: counts, deemed kWh and prices",
    ("fixtures",),
    lambda _: lighting.FIXTURES,
    {"name", "count", "kwh_per_month"},
    lambda case, read, append: lighting.with_fixtures(case.study, read.records, append),
)
_CODE_IMPORT = TableImport(
    "Import rate codes…",
    "rate codes",
    "Meters' rate codes, by month",
    ("rate_codes", "listed"),
    lambda _: tables.RATE_CODES,
    {"meter", "code"},
    lambda case, read, append: with_rate_codes(case.study, read.records, case.store, append),
)
_SHARED = "name schedules exempt per present proposed"
_OF = "applies_to of_component"
TOPIC = Topic(
    Page.SCHEDULES,
    "rate-schedules",
    "Several schedules in a class, and what their bills share: riders, discounts and lighting.",
    [
        Section(
            SCHEDULE_LIST,
            RecordGrid(("schedules",)),
            "Customers that none of these has stay on their class's own tariff.",
        ),
        Section(
            RATE_CODES,
            RecordGrid(("rate_codes", "typed")),
            "Each code holds from its month until the meter's next. Typed rows come last.",
            [
                _CODE_IMPORT,
                Edit(
                    "Remove imported codes",
                    lambda case: case.study.edited(("rate_codes", "listed"), None),
                    "The imported rate codes are removed.",
                    "No rate codes have been imported.",
                ),
            ],
        ),
        Section(
            COMPONENTS,
            RecordGrid(("components",)),
            "Give each charge its component in its tariff. One with none is in base rates.",
        ),
        Section(
            RIDERS,
            RecordGrid(("riders",), f"{_SHARED} component rolls_in {_OF}"),
            "Each is on the bills of the schedules that it applies to. A percentage is a tax.",
        ),
        Section(
            DISCOUNT_LIST,
            RecordGrid(
                ("discounts",),
                f"{_SHARED} segment share recovered_from recovered_per present_recovery {_OF}",
            ),
            "For low income, primary service, metering and the like. Type what is taken off.",
        ),
        Section(
            FIXTURES,
            RecordGrid(("fixtures",), blank=_first_class),
            "Each fixture is a charge of its schedule, which also bills its deemed kWh.",
            [_FIXTURE_IMPORT],
        ),
        Section("Dusk and dawn", Fields(("daylight",))),
    ],
    exhibits=exhibits,
    checks=checks,
)
