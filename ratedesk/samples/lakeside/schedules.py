"""Lakeside's low-income and optional time-of-day schedules, its lighting, and its rider."""

from dataclasses import replace

import numpy as np

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.methods.metering.lighting import unmetered_kw
from ratedesk.methods.metering.series import find_series, stored
from ratedesk.progress import Progress
from ratedesk.samples.lakeside import design, tariffs
from ratedesk.study.books import Account
from ratedesk.study.classes import CustomerClass
from ratedesk.study.rate_design import ChargeRule, Design, DesignRevenue, Move, Rule
from ratedesk.study.rate_schedules import (
    Component,
    Daylight,
    Discount,
    Fixture,
    RateSchedule,
    Rider,
)
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Assignment, Study

HOMES, LOW_INCOME, OPTIONAL = "Residential", "Low-income service", "Optional time of day"
LIGHTING = "Lighting"
FIXTURES = tuple(
    Fixture(name=name, class_name=LIGHTING, count=count, kwh_per_month=kwh, price=price)
    for name, count, kwh, price in (
        ("LED street light, 50 W", 14_000, 18, 8.10),
        ("Sodium street light, 100 W", 6_000, 42, 10.90),
        ("Sodium street light, 250 W", 2_500, 105, 17.20),
        ("Security light, 175 W", 900, 72, 12.75),
    )
)


def add(study: Study, store: Store, progress: Progress) -> Study:
    metered = tuple(one.name for one in study.classes)
    discount = Discount(
        name="Low-income discount",
        schedules=(LOW_INCOME,),
        present=0.15,
        proposed=0.20,
        recovered_from=metered,
        present_recovery=0.00138,
    )
    efficiency = Rider(name="Energy efficiency", schedules=metered, present=0.0021, proposed=0.0025)
    return _with_lights_in_the_load(Case(_with_lighting(_with_schedules(study)), store)).changed(
        discounts=(discount,),
        riders=(efficiency,),
        components=(Component(name=efficiency.component),),
        impacts=study.impacts.changed(beside=("Staff", "Settlement")),
    )


def _with_schedules(study: Study) -> Study:
    standard = next(t for t in study.tariffs if t.name == study.present_tariffs[HOMES])
    timed = f"{standard.name}, time of day"
    same = ChargeRule(rule=Rule.RATIO, value=1, tied_schedule=HOMES)
    designs = (
        Design(class_name=LOW_INCOME, rules={charge.name: same for charge in standard.charges}),
        Design(
            class_name=OPTIONAL,
            tariff=timed,
            revenue=DesignRevenue.NEUTRAL,
            rules={"Customer charge": same},
        ),
    )
    offer = Move(proposal=design.PROPOSAL, source=HOMES, destination=OPTIONAL, share=0.25)
    inputs = study.rate_design
    return study.changed(
        schedules=(
            RateSchedule(
                name=LOW_INCOME, class_name=HOMES, tariff=standard.name, segment="Low income"
            ),
            RateSchedule(name=OPTIONAL, class_name=HOMES),
        ),
        assignments=(
            *study.assignments,
            Assignment(proposal=tariffs.PROPOSAL, class_name=LOW_INCOME, tariff=timed),
        ),
        rate_design=inputs.changed(designs=(*inputs.designs, *designs), moves=(offer,)),
    )


def _with_lighting(study: Study) -> Study:
    sales = sum(12 * one.count * one.price for one in FIXTURES)
    accounts = (
        Account(account=number, description=description, amount=amount, assigned_to=LIGHTING)
        for number, description, amount in (
            ("373", "Street lights", 9_800_000),
            ("596", "Street light maintenance", 410_000),
            ("444", "Street lighting sales", round(sales)),
        )
    )
    books = study.cost_of_service
    allocators = (
        a.changed(values={**a.values, LIGHTING: 0}) if a.name in ("Services", "Meters") else a
        for a in books.allocators
    )
    study = study.changed(
        classes=(*study.classes, CustomerClass(name=LIGHTING, customers=340)),
        fixtures=FIXTURES,
        daylight=Daylight(latitude=43),
        cost_of_service=books.changed(
            accounts=(*books.accounts, *accounts), allocators=tuple(allocators)
        ),
    )
    return study.edited(
        ("rate_design", "designs"), (*study.rate_design.designs, Design(class_name=LIGHTING))
    )


def _with_lights_in_the_load(case: Case) -> Study:
    system = find_series(case, SeriesKind.LOAD, "System load")
    mw = system.values + np.round(unmetered_kw(case, LIGHTING, system.clock) * 1.05 / 1000, 1)
    place = [one.name for one in case.study.series].index(system.name)
    return case.study.edited(("series", place), stored(replace(system, values=mw), case.store))
