"""The rate schedules of a study, and which of their charges are in base revenue."""

from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.methods.metering.lighting import fixtures_by_schedule
from ratedesk.places import SCHEDULE_LIST
from ratedesk.study import study as inputs
from ratedesk.study.rate_schedules import RateSchedule


@derived
def schedules(case: Case) -> dict[str, RateSchedule]:
    found = inputs.schedules_of(case.study)
    if stray := next((one for one in case.study.schedules if one.name not in found), None):
        raise InputError(
            f"The rate schedule {stray.name} is in {stray.class_name}, which is not a class.",
            f"Choose its class under {SCHEDULE_LIST}.",
        )
    return found


@derived
def schedules_by_class(case: Case) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name, schedule in schedules(case).items():
        found.setdefault(schedule.class_name, []).append(name)
    return found


def schedules_in(case: Case, class_name: str) -> list[str]:
    return schedules_by_class(case).get(class_name, [])


def standard_schedule(case: Case, class_name: str) -> str:
    """The class's own, or else the first of its schedules."""
    return schedules_in(case, class_name)[0]


def class_of(case: Case, schedule: str) -> str:
    """A name that is no schedule's is taken as a class's."""
    return schedules(case)[schedule].class_name if schedule in schedules(case) else schedule


def schedule_named(case: Case, name: str) -> RateSchedule:
    """Likewise."""
    return schedules(case).get(name) or RateSchedule(name=name, class_name=name)


def has_present_rates(case: Case, schedule: str) -> bool:
    known = schedules(case).get(schedule)
    return known is not None and bool(known.tariff or schedule in fixtures_by_schedule(case))


def is_new(case: Case, schedule: str) -> bool:
    """It has no customers until some move to it."""
    return class_of(case, schedule) != schedule and not has_present_rates(case, schedule)


@derived
def is_outside(case: Case, component: str) -> bool:
    return inputs.is_outside(case.study, component)


@derived
def has_outside(case: Case) -> bool:
    """Whether a bill may hold more than base revenue."""
    study = case.study
    supply = study.power_supply
    theirs = {supply.tariff, supply.proposed_tariff, *(n.tariff for n in study.impacts.neighbors)}
    theirs -= {
        *(one.tariff for one in inputs.schedules_of(study).values()),
        *(row.tariff for row in study.proposed_rows),
    }
    named = {c.component for t in study.tariffs if t.name not in theirs for c in t.charges}
    named |= {rider.component for rider in study.riders}
    return (
        any(is_outside(case, name) for name in named)
        or any(discount.recovered_from for discount in study.discounts)
        or any(one.tax_in_prices for one in study.rate_design.targets.classes.values())
    )


def exhibit_number(case: Case, schedule: str) -> str:
    """For ids: a class's own schedule has the class's place, and any other its own, after an s."""
    if (name := class_of(case, schedule)) == schedule:
        return str([c.name for c in case.study.classes].index(name) + 1)
    return f"s{[one.name for one in case.study.schedules].index(schedule) + 1}"
