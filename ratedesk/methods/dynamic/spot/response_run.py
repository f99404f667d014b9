"""A class on spot prices, year after simulated year, or for the one year of a price series."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.methods.costing.production import (
    Outcome,
    Output,
    Simulation,
    dispatch,
    simulated_years,
)
from ratedesk.methods.dynamic.spot.equilibrium import Delivery, Equilibrium, Stop, settle
from ratedesk.methods.dynamic.spot.rescheduling import (
    Behavior,
    ClassDays,
    price_ratio,
    respond,
    surplus,
)
from ratedesk.methods.metering.hours import Days
from ratedesk.progress import Progress, silent


class ClassYear(NamedTuple):
    """The class's totals for one year; or for a run, with a first axis of years."""

    bill_before: Array
    """At spot prices, had it not responded."""
    bill_after: Array
    surplus: Array
    gain: Array
    shut_down_mwh: Array
    moved_mwh: Array
    peak_mw: Array
    rounds: Array
    unsettled_hours: Array
    residue: Array
    energy_error_mwh: Array
    """The most by which a day's load and shutdown differ from its load before."""
    lowest_mw: Array


class DearestDay(NamedTuple):
    """The day of the highest mean price in any year, hour by hour."""

    day: int
    price_before: Array
    price_after: Array
    load_after: Array


class ResponseRun(NamedTuple):
    yearly: ClassYear
    load: Array
    """Each hour's mean, in MW."""
    gain: Array
    """Each hour's mean, in dollars."""
    dearest: DearestDay
    system: Outcome | None = None
    units: Output | None = None


def respond_to_fleet(
    simulation: Simulation,
    customers: ClassDays,
    behavior: Behavior,
    delivery: Delivery,
    stop: Stop,
    progress: Progress = silent,
) -> ResponseRun:
    """Prices and load settled in each simulated year, on the same outages as without response."""
    system = simulation.system
    outcomes, output = [], np.zeros((len(Output._fields), len(system.capacity)))

    def years() -> Iterator[tuple[Array, Equilibrium]]:
        for year, supply in enumerate(simulated_years(simulation)):
            share, activity = year / simulation.years, f"Settling prices, year {year + 1}"
            each_round = partial(progress, share, activity)
            settled = settle(supply, system.load, customers, behavior, delivery, stop, each_round)
            load = delivery.system_load(system.load, settled.response.load - customers.load)
            outcome, units = dispatch(supply, load, settled.price, len(system.capacity))
            outcomes.append(outcome)
            output[:] += units
            yield supply.price(system.load), settled

    run = _summarize(years(), system.days, customers, behavior, delivery)
    return run._replace(
        system=Outcome(*np.array(outcomes).T), units=Output(*output / simulation.years)
    )


def respond_to_series(
    price: Array, days: Days, customers: ClassDays, behavior: Behavior, delivery: Delivery
) -> ResponseRun:
    """The class takes the prices as given."""
    grid = days.fold(price)
    response = respond(customers, price_ratio(customers, delivery.price(grid), behavior), behavior)
    taken = Equilibrium(grid, response, np.zeros(grid.shape), 1)
    return _summarize([(grid, taken)], days, customers, behavior, delivery)


def _summarize(
    years: Iterable[tuple[Array, Equilibrium]],
    days: Days,
    customers: ClassDays,
    behavior: Behavior,
    delivery: Delivery,
) -> ResponseRun:
    totals, hourly = [], np.zeros((2, *days.real.shape))
    dearest_days = []
    for spot_before, settled in years:
        before, price = delivery.price(spot_before), delivery.price(settled.price)
        load, shut_down = settled.response
        # The triangle under a straight demand curve: bills fall by about twice as much, but
        # shutting down and rescheduling cost the customer the other half.
        gain = (price - customers.present_price) * (customers.load - load) / 2
        hourly += (load, gain)
        totals.append(
            (
                (before * customers.load).sum(),
                (price * load).sum(),
                surplus(customers, price_ratio(customers, price, behavior), behavior).sum(),
                gain.sum(),
                shut_down.sum(),
                np.maximum(0, load + shut_down - customers.load).sum(),
                load.max(),
                settled.rounds,
                np.count_nonzero(settled.residue),
                settled.residue.max(),
                np.abs((load + shut_down - customers.load).sum(1)).max(),
                load[days.real].min(),
            )
        )
        day = int((before * days.real).sum(1).argmax())
        hours = (values[day][days.real[day]] for values in (before, price, load))
        dearest_days.append(DearestDay(day, *hours))
    load, gain = hourly[:, days.real] / len(totals)
    dearest = max(dearest_days, key=lambda day: day.price_before.sum())
    return ResponseRun(ClassYear(*np.array(totals).T), load, gain, dearest)
