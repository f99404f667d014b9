"""What each class's load costs at the margin, over the year or over some of its hours."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, computed, constant, total
from ratedesk.methods.costing.allocators import level_named, loss_factor, service_level
from ratedesk.methods.costing.carrying_charge import yearly_cost
from ratedesk.methods.costing.hourly_cost import (
    capacity_numbers,
    capacity_weights,
    cost_clock,
    energy_prices,
    system_hours,
)
from ratedesk.methods.costing.unit_costs import annual_costs, per_unit
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.metering.load_research import metered_year
from ratedesk.places import Page
from ratedesk.study.ledger import Element


class ClassCost(NamedTuple):
    """Dollars a year."""

    customer: Figure
    energy: Figure
    capacity: list[Figure]
    total: Figure


def metered_kw(case: Case, name: str) -> Array | None:
    metered = metered_year(case)
    return metered.kw.get(name) if metered else None


@derived
def customer_cost(case: Case, name: str) -> Figure:
    """$/month: as typed, or else the ledger's incremental cost of a customer."""
    if name in case.study.marginal_cost.classes:
        typed = case.optional("marginal_cost", "classes", name, "customer_cost_per_month", of=name)
        if typed is not None:
            return typed
    try:
        yearly = annual_costs(case, "incremental")[name][Element.CUSTOMER].cost
    except Missing:
        raise Missing(f"Enter the marginal customer cost of {name}", Page.MARGINAL_COST) from None
    monthly = per_unit(case, yearly, name, "customers") / 12
    return monthly.named(f"Marginal customer cost, {name}", "$/month")


@derived
def capacity_price(case: Case, name: str, index: int) -> Figure:
    """$/kW-year at the class's meters; nothing for a class served above this capacity."""
    capacity = case.study.marginal_cost.capacity[index]
    level = level_named(case, capacity.level, capacity.name)
    price = constant(0)
    if service_level(case, name) >= level:
        price = yearly_cost(case, index).cost * loss_factor(case, name, "demand", level)
    return price.named(f"{capacity.name} cost at the meter, {name}", "$/kW-year")


def energy_in(case: Case, name: str, hours: Array, of: str) -> tuple[Figure, Figure]:
    """The class's kWh in some hours, and their cost with losses.

    A class without interval meters is given the shape of the system's load.
    """
    prices, metered = energy_prices(case), metered_kw(case, name)
    load = system_hours(case).values if metered is None else metered
    source = f"{system_hours(case).name if metered is None else f'Load of {name}'}, hour by hour"
    used = float(load @ hours)
    if metered is None:
        share = computed(used / (load.sum() or 1), f"Share of the year's energy, {of}", "%", source)
        kwh = (class_total(case, name, "kwh") * share).named(f"Energy, {of}", "kWh")
    else:
        kwh = computed(used, f"Energy, {of}", "kWh", source)
    mean = float((prices.values * load) @ hours) / used if used else 0.0
    label = f"Load-weighted energy price, {of}"
    price = computed(mean, label, "$/MWh", f"{prices.name} and {source[0].lower()}{source[1:]}")
    cost = kwh * price / 1000 * loss_factor(case, name, "energy")
    return kwh, cost.named(f"Marginal energy cost, {of}", "$")


def capacity_in(case: Case, name: str, index: int, hours: Array, of: str) -> Figure:
    """The part of the class's yearly cost of one capacity that falls in some hours.

    A class without interval meters is taken to draw its coincident peak in every weighted hour.
    """
    weights, metered = capacity_weights(case, index), metered_kw(case, name)
    title = case.study.marginal_cost.capacity[index].name
    source, label = f"Hours weighted by {weights.method}", f"Load weighted for {title}, {of}"
    if metered is None:
        share = computed(weights.values[hours].sum(), f"Share of {title} cost, {of}", "%", source)
        kw = (class_total(case, name, "coincident_kw") * share).named(label, "kW", 0)
    else:
        kw = computed((weights.values * metered)[hours].sum(), label, "kW", source, 0)
    return (kw * capacity_price(case, name, index)).named(f"Marginal cost of {title}, {of}", "$")


@derived
def class_cost(case: Case, name: str) -> ClassCost:
    """The revenue that the class would pay at marginal cost."""
    year = np.ones(cost_clock(case).count, bool)
    customer = class_total(case, name, "customers") * 12 * customer_cost(case, name)
    customer = customer.named(f"Marginal cost of customers, {name}", "$")
    _, energy = energy_in(case, name, year, name)
    capacity = [capacity_in(case, name, index, year, name) for index in capacity_numbers(case)]
    whole = total([customer, energy, *capacity]).named(f"Marginal cost revenue, {name}", "$")
    return ClassCost(customer, energy, capacity, whole)
