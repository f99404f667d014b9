"""The power cost adjustment: factor = the period's power cost / its sales - the base in rates."""

import math
from typing import NamedTuple

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, constant, rounded, total
from ratedesk.methods.billing.engine import price
from ratedesk.methods.billing.priced import PricedCharge, PricedTariff, priced
from ratedesk.methods.costing.adjustments import power_in_requirement
from ratedesk.methods.costing.purchased_power import purchased_power
from ratedesk.methods.costing.wholesale import power_cost
from ratedesk.methods.costing.wholesale_year import added_costs
from ratedesk.methods.metering.customers import population
from ratedesk.methods.rates.as_billed.revenue_effect import added_energy_costs
from ratedesk.methods.rates.determinants.billing_units import (
    actual_units,
    billing_units,
    is_metered,
    typed_units,
)
from ratedesk.methods.rates.determinants.measuring import billed_meters
from ratedesk.methods.rates.determinants.population_bills import meter_determinants
from ratedesk.methods.rates.schedules import has_present_rates, schedules
from ratedesk.methods.rates.shared_charges import is_adjustment
from ratedesk.places import EARLIER_RATES, POWER_COST_ADJUSTMENT, RIDERS, Page
from ratedesk.study.power_supply import SUPPLY
from ratedesk.study.rate_schedules import Per
from ratedesk.study.study import adjusts_books
from ratedesk.study.tariff import Charge, Tariff

AT = (SUPPLY, "adjustment")


class Side(NamedTuple):
    """At present or at proposed rates. The last three are in $/kWh."""

    cost: Figure
    sales: Figure
    cost_per_kwh: Figure
    base: Figure
    factor: Figure
    """By the formula."""


@derived
def rider_index(case: Case) -> int:
    name = case.study.power_supply.adjustment.rider
    places = [n for n in range(len(case.study.riders)) if is_adjustment(case, n)]
    if not places:
        problem = f"There is no rider named {name}."
        raise InputError(problem, f"Choose one under {POWER_COST_ADJUSTMENT}.")
    rider = case.study.riders[places[0]]
    if len(places) > 1 or rider.per is not Per.KWH or rider.rolls_in or rider.proposed is not None:
        raise InputError(
            f"{name} is the power cost adjustment, so its formula sets its proposed price.",
            f"Keep one row of it, per kWh, with no proposed price or roll-in, under {RIDERS}.",
        )
    return places[0]


@derived
def billed_factor(case: Case) -> Figure:
    """The rider's present price."""
    index = rider_index(case)
    rider = case.study.riders[index]
    if rider.present is None:
        return constant(0).named(f"{rider.name}, not billed at present", "$/kWh")
    return case.input("riders", index, "present", label=f"{rider.name}, present")


def factor_billed_in(case: Case, first_month: str, months: float) -> Figure:
    """The rider's price over these months, with any earlier ones each for its days."""
    ends = np.datetime64(first_month, "M") + np.array([0, math.ceil(months)], "timedelta64[M]")
    start, end = ends.astype("datetime64[D]").astype(int).tolist()
    parts, since = [], start
    for replaced, factor in (*earlier_factors(case), ("", billed_factor(case))):
        until = min(int(np.datetime64(replaced, "D").astype(int)), end) if replaced else end
        if until > since:
            parts.append((factor, until - since))
            since = until
    if len(parts) == 1:
        return parts[0][0]
    mean = total(factor * days for factor, days in parts) / (end - start)
    return mean.named(f"Factor billed from {first_month}, by its days", "$/kWh", 7)


@derived
def earlier_factors(case: Case) -> list[tuple[str, Figure]]:
    """In their order, each with the day on which it was replaced."""
    name, found = case.study.power_supply.adjustment.rider, []
    for n, row in enumerate(case.study.rate_history.riders):
        if row.rider == name and not row.replaced_on:
            raise Missing(f"Give each earlier price of {name} its date", EARLIER_RATES)
        if row.rider == name:
            place, label = ("rate_history", "riders", n), f"{name}, before {row.replaced_on}"
            found.append((row.replaced_on, case.input(*place, "price", label=label, unit="$/kWh")))
    return sorted(found, key=lambda one: one[0])


@derived
def _with_rider(case: Case) -> dict[str, PricedTariff]:
    """Every schedule's present tariff, with a line that counts the kWh that it would bill."""
    name = case.study.power_supply.adjustment.rider
    line = PricedCharge(Charge(name=name, rider=True), {"price": constant(0)})
    found = {}
    for one in (one for one in schedules(case).values() if has_present_rates(case, one.name)):
        own = priced(case, one.tariff) if one.tariff else PricedTariff(Tariff(name=one.name), {})
        if name.casefold() in (c.name.casefold() for c in own.tariff.charges):
            problem = f"{one.name} would be billed {name} twice."
            raise InputError(problem, f"Take it out of {own.name} under {Page.TARIFFS}.")
        found[one.name] = own.with_charges([line])
    return found


@derived
def _kwh_billed(case: Case) -> dict[str, Figure]:
    name = case.study.power_supply.adjustment.rider
    return {s: actual_units(case, s, tariff)[name] for s, tariff in _with_rider(case).items()}


@derived
def sales(case: Case) -> Figure:
    """The test year's kWh, typed or billed, after any netting."""
    if (typed := case.optional(*AT, "sales_kwh")) is not None:
        return typed
    if not _kwh_billed(case):
        raise Missing("Enter the year's sales", POWER_COST_ADJUSTMENT)
    return total(_kwh_billed(case).values()).named("Sales billed", "kWh")


def kwh_by_schedule(case: Case) -> dict[str, Figure]:
    """Those that the rates are designed on, before any response to them."""
    name = case.study.power_supply.adjustment.rider
    return {s: billing_units(case, s, tariff)[name] for s, tariff in _with_rider(case).items()}


@derived
def kwh_in_rate_year(case: Case) -> Figure | None:
    each = kwh_by_schedule(case).values()
    return total(each).named("Sales in the rate year", "kWh") if each else None


def _sales_ahead(case: Case) -> Figure:
    """Typed sales are the test year's, and move by what normalizing adds."""
    if not case.study.normalizing.moves_determinants or (kwh := kwh_in_rate_year(case)) is None:
        return sales(case)
    if case.study.power_supply.adjustment.sales_kwh is None:
        return kwh
    added = kwh - total(_kwh_billed(case).values())
    return (sales(case) + added).named("Typed sales, in the rate year", "kWh")


def _cost_now(case: Case) -> Figure:
    """As typed, or as the wholesale tariff bills it, or else as booked."""
    if (typed := case.optional(*AT, "cost")) is not None:
        return typed
    tariff = case.study.power_supply.tariff
    if not tariff and case.study.cost_of_service.accounts and (booked := purchased_power(case)):
        return total(line.amount for line in booked).named("Purchased power, as booked", "$")
    return power_cost(case, tariff)


def _cost_ahead(case: Case) -> Figure:
    """What the requirement holds. A typed cost, or one with no books, takes in the added kWh."""
    cost = case.optional(*AT, "cost")
    if cost is None and (held := power_in_requirement(case)) is not None:
        return held
    if cost is None:
        cost = power_cost(case, case.study.power_supply.tariff_ahead)
    if adjusts_books(case.study) and (added := added_energy_costs(case) or added_costs(case)):
        return total([cost, *added.values()]).named("Power cost in the rate year", "$")
    return cost


def monthly_sales(case: Case, months: list[str]) -> list[float]:
    """kWh billed in each of these months. A schedule without meters sells evenly."""
    name, kwh = case.study.power_supply.adjustment.rider, np.zeros(len(months))
    for schedule, rates in _with_rider(case).items():
        if not is_metered(case, schedule) or name in typed_units(case, schedule, rates.tariff):
            kwh += _kwh_billed(case)[schedule].value / len(months)
        elif (meters := billed_meters(case, schedule)).size:
            bills = price(rates.tariff, meter_determinants(case, schedule, rates.tariff))
            each = bills.quantities[name] @ population(case).weights[meters]
            kwh += (np.array(months)[:, None] == bills.periods) @ each
    return kwh.round(3).tolist()


def to_the_digit(case: Case, per_kwh: Figure, label: str) -> Figure:
    decimals = case.study.power_supply.adjustment.decimals
    return rounded(per_kwh, decimals).named(label, "$/kWh", decimals)


@derived
def side(case: Case, proposed: bool) -> Side:
    """With no base typed, the present one is what the rider leaves, and the proposed is all."""
    supply, when = case.study.power_supply, "proposed" if proposed else "present"
    billed = billed_factor(case)
    if proposed:
        cost, kwh = _cost_ahead(case), _sales_ahead(case)
    else:
        cost, kwh = _cost_now(case), sales(case)
    each = (cost / kwh).named(f"Power cost of a kWh sold, {when}", "$/kWh", 7)
    if (base := case.optional(*AT, f"{when}_base_per_kwh")) is None:
        base = to_the_digit(case, each if proposed else each - billed, f"Base power cost, {when}")
    label = f"{supply.adjustment.rider}, {'proposed' if proposed else 'by the present formula'}"
    return Side(cost, kwh, each, base, to_the_digit(case, each - base, label))


def proposed_factor(case: Case) -> Figure | None:
    """None if no rider carries it."""
    carried = any(is_adjustment(case, n) for n in range(len(case.study.riders)))
    return side(case, True).factor if carried else None


@derived
def moved_into_base(case: Case) -> Figure:
    """$/kWh that rebasing adds to the base prices that proposals start from."""
    moved = side(case, True).base - side(case, False).base
    decimals = case.study.power_supply.adjustment.decimals
    return moved.named("Power cost moved into base rates", "$/kWh", decimals)
