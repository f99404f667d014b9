"""What weather, customers and known changes each add to the quantity of every charge."""

from collections.abc import Mapping

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.figures import Figure, computed, ratio, total
from ratedesk.methods.billing.determinants import SEASONS, Determinants
from ratedesk.methods.billing.engine import charge_totals
from ratedesk.methods.billing.needs import bills_demand, needs_of
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.billing.typical import typical_year
from ratedesk.methods.metering.normalizing.growth import (
    Step,
    change_name,
    changes_by_schedule,
    grown,
    growth_rates,
    row_of,
    sides_of,
)
from ratedesk.methods.metering.normalizing.totals import follows_weather, with_steps
from ratedesk.methods.metering.normalizing.weather import (
    monthly_factors,
    weather_share,
    weather_terms,
)
from ratedesk.methods.rates.determinants.population_bills import (
    billed,
    billed_weights,
    billing_key,
    billing_method,
    meter_determinants,
)
from ratedesk.methods.rates.determinants.typed_blocks import block_changes
from ratedesk.methods.rates.schedules import class_of
from ratedesk.places import KNOWN_CHANGES
from ratedesk.study.charge_kinds import PEAKS, Measure
from ratedesk.study.tariff import Tariff

Units = Mapping[str, Figure]
Steps = dict[Step, dict[str, Figure]]
"""A charge that a step leaves alone is absent from it."""

_USE = frozenset({Measure.KWH, Measure.CRITICAL, Measure.COST, Measure.EXCESS})


def unit_steps(
    case: Case,
    schedule: str,
    rates: PricedTariff,
    actual: Units,
    *,
    metered: bool,
    chosen: Array | None = None,
) -> Steps:
    """`actual` are of the schedule, or of the `chosen` among its meters."""
    steps: Steps = {}
    if follows_weather(case, schedule):
        whose = case, schedule, rates.tariff, actual
        steps[Step.WEATHER] = _rebilled(*whose, chosen) if metered else _typed(*whose)
    weather, growth = steps.get(Step.WEATHER, {}), growth_rates(case, row_of(case, schedule))
    for name, quantity in actual.items():
        start = quantity + weather[name] if name in weather else quantity
        for step, added in grown(start, growth).items():
            steps.setdefault(step, {})[name] = added
    if chosen is None and schedule in changes_by_schedule(case):
        known = _known(case, schedule, rates)
        steps[Step.KNOWN] = {name: known[name] for name in actual if name in known}
    return {
        step: {
            name: added.named(f"{step.value}, change in {name}, {schedule}", actual[name].unit, 0)
            for name, added in own.items()
        }
        for step, own in steps.items()
    }


def after_steps(actual: Units, steps: Steps, schedule: str) -> dict[str, Figure]:
    return {
        name: with_steps(
            quantity,
            {step: own[name] for step, own in steps.items() if name in own},
            f"Rate-year quantity, {name}, {schedule}",
        )
        for name, quantity in actual.items()
    }


def _following(case: Case, schedule: str) -> frozenset[Measure]:
    return _USE | PEAKS if weather_terms(case, class_of(case, schedule)).demand_follows else _USE


def in_normal_weather(
    case: Case, schedule: str, tariff: Tariff, bills: Determinants
) -> Determinants:
    """Each bill's use times its month's normal over actual. Exports stay as they were."""
    factors = bills[SEASONS] @ monthly_factors(case, class_of(case, schedule))
    keys = {need.key for need in needs_of(tariff) if need.measure in _following(case, schedule)}
    return bills | {key: bills[key] * factors[:, None] for key in keys & bills.keys()}


def normal_bills(
    case: Case, schedule: str, tariff: Tariff, chosen: Array | None = None
) -> dict[str, tuple[float, float]]:
    """Each charge's quantity and dollars, with every meter billed again in normal weather."""
    weights = billed_weights(case, schedule, chosen)
    terms = monthly_factors(case, class_of(case, schedule)), sorted(_following(case, schedule))

    def work() -> dict[str, tuple[float, float]]:
        bills = in_normal_weather(
            case, schedule, tariff, meter_determinants(case, schedule, tariff)
        )
        return charge_totals(tariff, bills, weights)

    return case.cached(("normal bills", billing_key(case, schedule, tariff), weights, terms), work)


def _rebilled(
    case: Case, schedule: str, tariff: Tariff, actual: Units, chosen: Array | None
) -> dict[str, Figure]:
    """Every customer is billed again, so that blocks, netting and minimums move as they would.
    A quantity that is typed over the meters' moves by the same share as theirs."""
    before = billed(case, schedule, tariff, chosen).charges
    after = normal_bills(case, schedule, tariff, chosen)
    method, changes = billing_method(case, schedule, tariff, chosen), {}
    for name, quantity in actual.items():
        was, normal = before[name][0], after[name][0]
        if was == normal:
            continue
        label, source = f"{name} in normal weather, {schedule}", f"{method}, in normal weather"
        new = computed(normal, label, quantity.unit, source, 0)
        if np.isclose(quantity.value, was, 1e-12):
            changes[name] = new - quantity
        else:
            old = computed(was, f"{name} as metered, {schedule}", quantity.unit, method, 0)
            changes[name] = quantity * ratio(new - old, old)
    return changes


def _typed(case: Case, schedule: str, tariff: Tariff, actual: Units) -> dict[str, Figure]:
    moving = [
        c for c in tariff.charges if c.name in actual and c.measure in _following(case, schedule)
    ]
    shares = {c.name: weather_share(case, class_of(case, schedule), c.season) for c in moving}
    in_blocks = block_changes(tariff, actual, shares, schedule)
    return {name: actual[name] * share for name, share in shares.items()} | in_blocks


def _known(case: Case, schedule: str, rates: PricedTariff) -> dict[str, Figure]:
    """The customers' bills after, less their bills before, with use even through the year."""
    parts: dict[str, list[Figure]] = {}
    for index in changes_by_schedule(case)[schedule]:
        for side, count, kwh, kw in sides_of(case, index):
            of = f"{change_name(case, index)}, {side}"
            if kw is None and bills_demand(rates.tariff) and not rates.tariff.load_factor:
                problem = f"{of}, has no kW, and {rates.name} bills demand."
                raise InputError(problem, f"Enter them under {KNOWN_CHANGES}.")
            monthly = (kwh / 12).named(f"Use a month, {of}", "kWh")
            lines: dict[str, list[Figure]] = {}
            for bill in typical_year(rates, monthly, kw, cents=False, of=of).bills:
                for line in bill.lines:
                    lines.setdefault(line.charge.name, []).append(line.quantity)
            for name, own in lines.items():
                parts.setdefault(name, []).append(count * total(own))
    return {name: total(own) for name, own in parts.items()}
