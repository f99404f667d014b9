"""Base revenue as it was billed, and what each step toward the rate year adds to it.

The books take these as adjustments, so nothing here may rest on the books.
"""

from contextlib import suppress
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, constant, one_or_total, total
from ratedesk.methods.metering.normalizing.growth import Step
from ratedesk.methods.metering.normalizing.totals import class_steps
from ratedesk.methods.rates.as_billed.annualizing import rate_periods
from ratedesk.methods.rates.class_revenue import base_revenue, present_schedules, revenue_lines
from ratedesk.methods.rates.determinants.billing_units import (
    actual_units,
    billing_units,
    steps_to_rate_year,
)
from ratedesk.methods.rates.rate_set import present_tariff
from ratedesk.study.study import adjusts_books

ANNUALIZED = "Rates annualized"


class Effects(NamedTuple):
    """Dollars a year."""

    as_billed: Figure
    steps: dict[str, Figure]
    """By the step's title."""


@derived
def schedule_effects(case: Case, schedule: str) -> Effects:
    """Annualizing is the actual quantities at present prices, less what was billed. Each other
    step is its own quantities at present prices."""
    rates = present_tariff(case, schedule)
    actual = actual_units(case, schedule, rates)
    billing_units(case, schedule, rates)  # which refuses steps that take more than there is
    billed = base_revenue(revenue_lines(case, rates, actual, f"{schedule}, actual quantities"))
    steps = {}
    if periods := rate_periods(case, schedule):
        at_present = billed.named(f"Actual quantities at present rates, {schedule}", "$")
        billed = total(period.revenue for period in periods)
    billed = billed.named(f"Revenue as billed, {schedule}", "$")
    if periods:
        steps[ANNUALIZED] = at_present - billed
    for step, added in steps_to_rate_year(case, schedule, rates).items():
        units = {name: added.get(name, constant(0)) for name in actual}
        steps[step.value] = base_revenue(
            revenue_lines(case, rates, units, f"{schedule}, {step.value.lower()}")
        )
    return Effects(billed, {t: d.named(f"{t}, revenue, {schedule}", "$") for t, d in steps.items()})


@derived
def proved_classes(case: Case) -> dict[str, list[str]]:
    """The schedules of each class whose actual revenue can be proved."""
    found = {}
    for name in (each.name for each in case.study.classes):
        with suppress(Missing):  # the proof says why
            own = present_schedules(case, name)
            for schedule in own:
                actual_units(case, schedule, present_tariff(case, schedule))
            found[name] = own
    return found


@derived
def class_effects(case: Case, class_name: str) -> dict[str, Figure]:
    """By the step's title."""
    each = [schedule_effects(case, one).steps for one in proved_classes(case).get(class_name, ())]
    found = {}
    for title in (ANNUALIZED, *(step.value for step in Step)):
        if own := [steps[title] for steps in each if title in steps]:
            label = f"{title}, revenue, all of {class_name}"
            found[title] = one_or_total(own, label)
    return found


def booked_effects(case: Case, class_name: str) -> list[Figure]:
    """Those that are added to the class's booked revenue."""
    return list(class_effects(case, class_name).values()) if adjusts_books(case.study) else []


@derived
def added_energy_costs(case: Case) -> dict[str, Figure]:
    """By the step's title: the kWh that it adds, times their cost."""
    if (cost := case.optional("normalizing", "energy_cost_per_kwh")) is None:
        return {}
    added: dict[Step, list[Figure]] = {}
    for each in case.study.classes:
        for step, kwh in class_steps(case, each.name, "kwh").items():
            added.setdefault(step, []).append(kwh)
    return {
        step.value: (total(added[step]) * cost).named(f"{step.value}, cost of the energy", "$")
        for step in Step
        if step in added
    }
