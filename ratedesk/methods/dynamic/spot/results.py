"""One case of the spot pricing study, from the study's inputs to the Figures of chapter 4."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed, ratio, total
from ratedesk.methods.costing.fleet import system_load
from ratedesk.methods.costing.production import production, simulation_method, simulation_of
from ratedesk.methods.dynamic.spot.equilibrium import Delivery, Stop
from ratedesk.methods.dynamic.spot.estimates import Estimate, around, estimate
from ratedesk.methods.dynamic.spot.prices import is_simulated, series_prices
from ratedesk.methods.dynamic.spot.rescheduling import Behavior, ClassDays, behavior_of
from ratedesk.methods.dynamic.spot.response_run import (
    ResponseRun,
    respond_to_fleet,
    respond_to_series,
)
from ratedesk.methods.dynamic.spot.spot_class import (
    billed_as,
    is_replaced,
    present_bills,
    present_price,
    spot_class,
)
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.hours import days_of
from ratedesk.places import Page


class PresentRevenue(NamedTuple):
    replaced: Figure
    """The energy and demand charges."""
    other: Figure
    whole: Figure


class ClassResults(NamedTuple):
    present_bill: Figure
    present_charges: Figure
    """The part of the bill that spot prices replace."""
    bill_before: Estimate
    bill_after: Estimate
    bill_saving: Estimate
    surplus: Estimate
    gain: Estimate
    shut_down: Estimate
    moved: Estimate


class Change(NamedTuple):
    before: Figure
    after: Figure
    fall: Estimate


class SystemResults(NamedTuple):
    variable_cost: Change
    generated: Change
    peak: Change
    loss_of_load: Change
    unserved: Change
    relative_reliability: Figure | None
    """None where no load is lost after the response."""


def delivery(case: Case) -> Delivery:
    return Delivery(case.study.spot.marginal_losses, case.study.spot.delivery_charge_per_mwh)


def behavior(case: Case, number: int) -> Behavior:
    spot = case.study.spot
    wanted = spot.cases[number].response
    for elasticities in spot.responses:
        if wanted in ("", elasticities.name):
            return behavior_of(
                elasticities, spot.shutdown, spot.electricity_share, spot.lowest_price_per_mwh
            )
    if not wanted:
        raise Missing("Add a row of elasticities", Page.SPOT)
    raise InputError(
        f"The case {spot.cases[number].name} has the response {wanted}, with no elasticities.",
        f"Add them under {Page.SPOT}, or leave the case's response empty.",
    )


def class_load(case: Case, number: int) -> Array:
    """MW, with the case's growth."""
    return spot_class(case).load.values * (1 + case.study.spot.cases[number].load_growth)


@derived
def response_run(case: Case, number: int) -> ResponseRun:
    spot, clock = case.study.spot, spot_class(case).load.clock
    days, hour = days_of(clock), wall_time(clock).minute // 60
    shift = np.searchsorted(
        (spot.day_shift_start_hour, spot.evening_shift_start_hour), hour, "right"
    )
    load = class_load(case, number)
    customers = ClassDays(*map(days.fold, (load, present_price(case, number), shift)))
    terms = (customers, behavior(case, number), delivery(case))
    if not is_simulated(case):
        prices = series_prices(case).values
        key = ("response to a series", prices, days, terms)
        return case.cached(key, lambda: respond_to_series(prices, days, *terms))
    system = system_load(case, number)
    if (excess := load > 1.001 * system.values + 0.01).mean() > 0.01:
        raise InputError(
            f"The class's load is above {system.name} in {excess.sum():,} hours.",
            "Choose a system load that includes the class.",
        )
    simulation, stop = simulation_of(case, number), Stop(spot.tolerance_mw, spot.most_rounds)
    return case.cached(
        ("response to a fleet", simulation, terms, stop),
        lambda: respond_to_fleet(simulation, *terms, stop, case.progress),
    )


@derived
def response_method(case: Case, number: int) -> str:
    name = spot_class(case).name
    if is_simulated(case):
        return f"{simulation_method(case, number)}, with {name} on spot prices"
    return f"{name} at the prices of {series_prices(case).name}"


@derived
def present_revenue(case: Case, number: int) -> PresentRevenue:
    """On the class's load as metered."""
    (name, load, meters, weights), bills = spot_class(case), present_bills(case, number)
    who = f"{len(weights):,} meters"
    if meters is None:
        who = f"{load.name}, as {billed_as(case)},"
    method = f"Bills of {who} under {bills.tariff.name}"
    parts: dict[bool, list[Figure]] = {True: [], False: []}
    for charge in bills.tariff.charges:
        dollars = (bills.amounts[charge.name] @ weights).sum()
        parts[is_replaced(charge)].append(computed(dollars, f"{charge.name}, {name}", "$", method))
    replaced = total(parts[True]).named(f"Present energy and demand charges, {name}", "$")
    other = total(parts[False]).named(f"Other charges, {name}", "$")
    return PresentRevenue(replaced, other, (replaced + other).named(f"Present bill, {name}", "$"))


@derived
def class_results(case: Case, number: int) -> ClassResults:
    """The class's bills, saving and surplus on spot prices, in dollars a year (chapter 4)."""
    yearly, method = response_run(case, number).yearly, response_method(case, number)
    of, present = case.study.spot.cases[number].name, present_revenue(case, number)
    growth = case.input("spot", "cases", number, "load_growth", of=of)
    charges = (present.replaced * (1 + growth)).named(f"Present charges, {of}", "$")

    def mean(values: Array, label: str, unit: str = "$") -> Estimate:
        return estimate(case, values, f"{label}, {of}", unit, method)

    after = mean(yearly.bill_after, "Spot charges after responding")
    saving = (charges - after.mean).named(f"Bill saving, {of}", "$")
    return ClassResults(
        present_bill=(charges + present.other).named(f"Present bill, {of}", "$"),
        present_charges=charges,
        bill_before=mean(yearly.bill_before, "Spot charges before responding"),
        bill_after=after,
        bill_saving=around(case, saving, yearly.bill_after, method),
        surplus=mean(yearly.surplus, "Consumer surplus, upper bound"),
        gain=mean(yearly.gain, "Gain from responding"),
        shut_down=mean(yearly.shut_down_mwh, "Energy shut down", "MWh"),
        moved=mean(yearly.moved_mwh, "Energy rescheduled", "MWh"),
    )


@derived
def system_results(case: Case, number: int) -> SystemResults:
    """Both runs meet the same outages, so their difference is far surer than either."""
    before, after = production(case, number).yearly, response_run(case, number).system
    assert after is not None
    of, method = case.study.spot.cases[number].name, response_method(case, number)

    def change(name: str, label: str, unit: str) -> Change:
        old, new = getattr(before, name), getattr(after, name)
        first = computed(old.mean(), f"{label}, {of}", unit, simulation_method(case, number))
        second = computed(new.mean(), f"{label} with response, {of}", unit, method)
        fall = (first - second).named(f"Fall in {label.lower()}, {of}", unit)
        return Change(first, second, around(case, fall, old - new, method))

    hours = change("loss_of_load_hours", "Loss-of-load hours", "hours")
    relative = ratio(hours.before, hours.after).named(f"Relative reliability, {of}", "ratio")
    return SystemResults(
        change("variable_cost", "Variable cost", "$"),
        change("generated_mwh", "Energy generated", "MWh"),
        change("peak_mw", "System peak", "MW"),
        hours,
        change("unserved_mwh", "Unserved energy", "MWh"),
        relative if hours.after.value else None,
    )
