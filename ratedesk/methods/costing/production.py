"""Hourly Monte Carlo production costing (sections 3.2 and 3.4)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.methods.costing.fleet import WATTS_PER_MW, System, fleet_of, system, system_load
from ratedesk.methods.costing.merit_order import Blocks, PriceRule, Supply, merit_order
from ratedesk.progress import Progress, silent


class Simulation(NamedTuple):
    """All that the simulated prices depend on, and so their key in the cache."""

    system: System
    blocks: Blocks
    rule: PriceRule
    years: int
    seed: int


class Outcome(NamedTuple):
    """Of one year; or of a simulation, with a first axis of years."""

    variable_cost: Array
    generated_mwh: Array
    loss_of_load_hours: Array
    unserved_mwh: Array
    peak_mw: Array


class Output(NamedTuple):
    """One value a unit."""

    mwh: Array
    fuel_mmbtu: Array
    variable_cost: Array
    revenue: Array


class Production(NamedTuple):
    yearly: Outcome
    units: Output
    """The mean year's."""
    price: Array
    """Each hour's mean, $/MWh."""
    marginal_cost: Array
    duration: Array
    """The mean of each year's prices in falling order."""
    mean_price: Array
    """Each year's."""
    mean_marginal_cost: Array
    scarce_hours: Array


def simulated_years(simulation: Simulation, progress: Progress = silent) -> Iterator[Supply]:
    """Each year's supply, with every day's forced outages drawn afresh.

    A unit's draws depend only on the seed, the year and its place in the list, so that cases
    are compared on the same outages.
    """
    system, blocks, rule, years, seed = simulation
    for year in range(years):
        progress(year / years, f"Simulating year {year + 1} of {years}")
        draws = np.random.default_rng([seed, year]).random(system.scheduled.T.shape).T
        yield Supply(blocks, system.scheduled & (draws >= system.outage_rate), rule)


def dispatch(supply: Supply, load: Array, price: Array, units: int) -> tuple[Outcome, Output]:
    """One year in merit order, for a load in watts and a price in $/MWh, each day x hour."""
    blocks = supply.blocks
    mwh, revenue = supply.block_mwh(load), supply.block_mwh(load, price)
    short = np.maximum(0, load - supply.capacity)
    outcome = Outcome(
        variable_cost=mwh @ blocks.cost,
        generated_mwh=mwh.sum(),
        loss_of_load_hours=(short > 0).sum(),
        unserved_mwh=short.sum() / WATTS_PER_MW,
        peak_mw=load.max() / WATTS_PER_MW,
    )
    by_block = (mwh, mwh * blocks.fuel, mwh * blocks.cost, revenue)
    return outcome, Output(*(np.bincount(blocks.unit, values, units) for values in by_block))


def simulate(simulation: Simulation, progress: Progress = silent) -> Production:
    """Every simulated year's cost and shortfall, and the mean of their prices in $/MWh."""
    load, real = simulation.system.load, simulation.system.days.real
    units = len(simulation.system.capacity)
    outcomes, means = [], []
    output, hourly = np.zeros((len(Output._fields), units)), np.zeros((3, real.sum()))
    for supply in simulated_years(simulation, progress):
        prices = supply.price(load)
        outcome, year_output = dispatch(supply, load, prices, units)
        outcomes.append(outcome)
        output += year_output
        price, cost = prices[real], supply.marginal_cost(load)[real]
        hourly += (price, cost, np.sort(price)[::-1])
        means.append((price.mean(), cost.mean(), (price > cost).sum()))
    return Production(
        Outcome(*np.array(outcomes).T),
        Output(*output / simulation.years),
        *hourly / simulation.years,
        *np.array(means).T,
    )


@derived
def simulation_of(case: Case, number: int) -> Simulation:
    spot = case.study.spot
    units = list(fleet_of(case, number).values())
    reserve_mw = spot.reserve_mw or max(unit.firm_mw for unit in units)
    rule = PriceRule(reserve_mw, spot.shortage_price_per_mwh, spot.price_cap_per_mwh)
    return Simulation(
        system(case, number), merit_order(units), rule, spot.simulated_years, spot.seed
    )


@derived
def production(case: Case, number: int) -> Production:
    """One case's year under present prices, before any response."""
    simulation = simulation_of(case, number)
    return case.cached(("production", simulation), lambda: simulate(simulation, case.progress))


@derived
def simulation_method(case: Case, number: int) -> str:
    """The source of a simulated Figure."""
    spot, units = case.study.spot, fleet_of(case, number)
    return (
        f"Monte Carlo production costing of {spot.cases[number].name}: {len(units):,} units "
        f"against {system_load(case, number).name}, {spot.simulated_years:,} years "
        f"from seed {spot.seed}"
    )
