"""Marginal cost in each hour of a year: an energy price, and capacity costs spread by weights."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.methods.costing import wholesale_margins
from ratedesk.methods.costing.adequacy import loss_of_load_probability
from ratedesk.methods.costing.carrying_charge import yearly_cost
from ratedesk.methods.costing.fleet import detailed_case, system_load
from ratedesk.methods.costing.production import production
from ratedesk.methods.costing.wholesale import purchase_year, wholesale_inputs
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.hours import Hours, on_hours, one_year, whole_year
from ratedesk.methods.metering.load_research import metered_year, system_kw
from ratedesk.methods.metering.series import Series, find_series, system_series_name
from ratedesk.methods.metering.study_period import study_period
from ratedesk.places import Page
from ratedesk.study.marginal_cost import (
    FLEET_COST,
    FLEET_PRICE,
    WHOLESALE_PRICE,
    CapacityCost,
    Spread,
)
from ratedesk.study.series import Clock, SeriesKind


class Weights(NamedTuple):
    """Each hour's share of a year's capacity cost. They sum to one."""

    values: Array
    method: str


def top_hour_weights(load: Array, count: int) -> Array:
    """In proportion to load in the highest hours. Of equal hours, the earlier are taken."""
    weights = np.zeros(len(load))
    top = np.argsort(-load, kind="stable")[:count]
    weights[top] = np.maximum(load[top], 0)
    return weights


def threshold_weights(load: Array, share_of_peak: float) -> Array:
    """In proportion to each hour's MW above a share of the peak."""
    return np.maximum(load - share_of_peak * load.max(), 0)


@derived
def _price_series(case: Case) -> Series:
    name = case.study.marginal_cost.price_series
    if not name:
        raise Missing(
            "Choose the energy prices", Page.MARGINAL_COST, ": an imported series, or the fleet's."
        )
    if name == WHOLESALE_PRICE:
        return wholesale_margins.energy_prices(case)
    if name in (FLEET_COST, FLEET_PRICE):
        number = detailed_case(case)
        simulated = production(case, number)
        values = simulated.marginal_cost if name == FLEET_COST else simulated.price
        return Series(name, SeriesKind.PRICE, "$/MWh", system_load(case, number).clock, values)
    return find_series(case, SeriesKind.PRICE, name)


@derived
def cost_clock(case: Case) -> Clock:
    prices, metered = _price_series(case), metered_year(case)
    if metered:
        clock = metered.clock
    elif case.study.marginal_cost.price_series == WHOLESALE_PRICE:
        clock = purchase_year(case)
    else:
        clock = one_year(prices, case.study.marginal_cost.year, Page.MARGINAL_COST)
    remedy = f"Bring a year of prices, or choose another year under {Page.MARGINAL_COST}."
    return whole_year(clock, prices.name, "marginal cost", remedy)


@derived
def energy_prices(case: Case) -> Hours:
    """$/MWh at the generator."""
    return on_hours(_price_series(case), cost_clock(case))


@derived
def system_hours(case: Case) -> Hours:
    """MW."""
    name = system_series_name(case.study, case.study.marginal_cost.system_series)
    clock = cost_clock(case)
    if not name and metered_year(case):
        return Hours("The sum of the classes", clock, system_kw(case) / 1000)
    return on_hours(find_series(case, SeriesKind.LOAD, name), clock)


@derived
def capacity_weights(case: Case, index: int) -> Weights:
    """Each hour's share of one capacity's yearly cost, by the spread that was chosen for it."""
    capacity = case.study.marginal_cost.capacity[index]
    values, method = _weights(case, capacity)
    if values.min() < 0 or not values.any():
        raise InputError(
            f"{capacity.name} cannot be spread by {method}, which is "
            f"{'negative in some hours' if values.any() else 'zero in every hour'}.",
            f"Spread it another way under {Page.MARGINAL_COST}.",
        )
    return Weights(values / values.sum(), method)


def _weights(case: Case, capacity: CapacityCost) -> Weights:
    clock = cost_clock(case)
    if capacity.spread == Spread.SUPPLIED_WEIGHTS:
        if not capacity.series:
            raise Missing(f"Choose the series of weights for {capacity.name}", Page.MARGINAL_COST)
        supplied = on_hours(find_series(case, SeriesKind.WEIGHT, capacity.series), clock)
        return Weights(supplied.values, supplied.name)
    if capacity.spread == Spread.WHOLESALE:
        count = capacity.top_hours
        hours = "hour" if count == 1 else f"{count:,} hours"
        values = wholesale_margins.demand_weights(case, clock, count)
        return Weights(values, f"the top {hours} of each wholesale peak")
    own = capacity.series and find_series(case, SeriesKind.LOAD, capacity.series)
    name, _, load, _ = on_hours(own, clock) if own else system_hours(case)
    if capacity.spread == Spread.TOP_HOURS:
        count = capacity.top_hours
        return Weights(top_hour_weights(load, count), f"{name} in its top {count:,} hours")
    if capacity.spread == Spread.THRESHOLD:
        share = capacity.threshold_share
        return Weights(threshold_weights(load, share), f"{name} above {share * 100:g}% of its peak")
    chance = loss_of_load_probability(case, Series(name, SeriesKind.LOAD, "MW", clock, load))
    return Weights(chance, f"the fleet's chance of falling short of {name}")


def capacity_numbers(case: Case) -> range:
    return range(len(case.study.marginal_cost.capacity))


@derived
def hourly_capacity_cost(case: Case, index: int) -> Array:
    """$/MWh."""
    return 1000 * yearly_cost(case, index).cost.value * capacity_weights(case, index).values


@derived
def hourly_cost(case: Case) -> Array:
    """Energy and all capacity, in $/MWh before losses."""
    capacity = (hourly_capacity_cost(case, index) for index in capacity_numbers(case))
    return sum(capacity, energy_prices(case).values)


def hourly_inputs(case: Case) -> tuple[object, ...]:
    """Every input that the hours' prices and weights rest on, for the key of a saved result."""
    study, inputs, people = case.study, case.study.marginal_cost, population(case)
    spreads = [(c.spread, c.top_hours, c.threshold_share, c.series) for c in inputs.capacity]
    system = system_series_name(study, inputs.system_series)
    named = {inputs.price_series, system, *(c.series for c in inputs.capacity)}
    simulated = inputs.price_series in (FLEET_COST, FLEET_PRICE)
    of_fleet = simulated or any(c.spread is Spread.LOSS_OF_LOAD for c in inputs.capacity)
    named |= {system_series_name(study, study.spot.system_series)} if of_fleet else set()
    series = [(one.name, one.clock, one.values) for one in study.series if one.name in named]
    loads = study_period(case), people.classes, people.weights
    key = inputs.price_series, system, spreads, series, of_fleet and study.spot, loads
    spread = any(c.spread is Spread.WHOLESALE for c in inputs.capacity)
    if spread or inputs.price_series == WHOLESALE_PRICE:
        return *key, wholesale_inputs(case, study.power_supply.tariff_ahead)
    return key
