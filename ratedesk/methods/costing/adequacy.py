"""Loss of load, exactly: the law of available capacity by convolution of two-state units."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.methods.costing.fleet import (
    WATTS_PER_MW,
    System,
    detailed_case,
    fleet_of,
    system,
    system_of,
)
from ratedesk.methods.metering.clock import starts
from ratedesk.methods.metering.hours import HOUR, hourly, on_hours
from ratedesk.methods.metering.series import Series
from ratedesk.progress import Progress, silent

MOST_STATES = 4_000_000
MOST_STATES_TIMES_UNITS = 200_000_000


class Adequacy(NamedTuple):
    probability: Array
    """Of each hour's available capacity being strictly below its load."""
    unserved_mwh: Array
    """Expected in each hour."""
    hours_variance: float
    """Of one year's loss-of-load hours, where each day's outages are drawn afresh."""
    unserved_variance: float
    rounded_to_mw: float
    """Zero unless the fleet was too large to convolve without rounding its capacities."""


def convolve(system: System, progress: Progress = silent) -> Adequacy:
    """Each hour's P(available MW < load) and expected MWh unserved, as for the IEEE RTS-79."""
    step, exact = _capacity_step(system.capacity)
    sizes = np.rint(system.capacity / step).astype(int)
    changes = np.flatnonzero((system.scheduled[1:] != system.scheduled[:-1]).any(1)) + 1
    edges = [0, *changes.tolist(), len(system.load)]
    probability, unserved, squared = np.zeros((3, *system.load.shape))

    def laws(law: Array, pending: Array, first: int, last: int) -> Iterator[tuple[slice, Array]]:
        # Halving the spells between changes of maintenance adds each unit few times in all.
        days = slice(edges[first], edges[last])
        steady = pending & system.scheduled[days].all(0)
        for unit in np.flatnonzero(steady):
            progress(days.start / edges[-1], "Convolving the outages")
            law = _with_unit(law, sizes[unit], system.outage_rate[unit])
        if last - first == 1:
            yield days, law
        else:
            yield from laws(law, pending & ~steady, first, (first + last) // 2)
            yield from laws(law, pending & ~steady, (first + last) // 2, last)

    for days, law in laws(np.ones(1), sizes > 0, 0, len(edges) - 1):
        load = system.load[days]
        below = np.minimum(-(-load // step), len(law))  # the number of states short of the load
        mw, load_mw = np.arange(len(law)) * (step / WATTS_PER_MW), load / WATTS_PER_MW
        chance, first, second = (np.r_[0, (law * mw**n).cumsum()][below] for n in range(3))
        probability[days] = chance
        unserved[days] = chance * load_mw - first
        squared[days] = (chance * load_mw - 2 * first) * load_mw + second

    real, spreads = system.days.real, _variances(system.load, probability, unserved, squared)
    return Adequacy(
        probability[real], unserved[real], *spreads, 0 if exact else step / WATTS_PER_MW
    )


def _variances(load: Array, chance: Array, unserved: Array, squared: Array) -> tuple[float, float]:
    """Of the loss-of-load hours and of the unserved energy, from each hour's first two moments.

    A day's k-th highest hour is short only when those before it are, each by its extra load more.
    """
    order, rank = np.argsort(-load, axis=1), np.arange(load.shape[1])
    mw, chance, unserved, squared = (
        np.take_along_axis(values, order, 1)
        for values in (load / WATTS_PER_MW, chance, unserved, squared)
    )
    extra_mw = mw.cumsum(1) - (rank + 1) * mw
    hours = chance @ (2 * rank + 1) - chance.sum(1) ** 2
    energy = squared @ (2 * rank + 1) + 2 * (extra_mw * unserved).sum(1) - unserved.sum(1) ** 2
    return max(0.0, float(hours.sum())), max(0.0, float(energy.sum()))


def _capacity_step(capacity: Array) -> tuple[int, bool]:
    """The watts between the states of the law, and whether every capacity is a multiple of it."""
    most = min(MOST_STATES, MOST_STATES_TIMES_UNITS // len(capacity))
    finest = int(capacity.sum()) / most
    common = max(1, math.gcd(*capacity.tolist()))
    return (common, True) if common >= finest else (10 ** math.ceil(math.log10(finest)), False)


def _with_unit(law: Array, size: int, outage_rate: float) -> Array:
    wider = np.zeros(len(law) + size)
    wider[: len(law)] = law * outage_rate
    wider[size:] += law * (1 - outage_rate)
    return wider


def _cached(case: Case, system: System) -> Adequacy:
    return case.cached(("convolution", system), lambda: convolve(system, case.progress))


@derived
def exact_adequacy(case: Case, number: int) -> Adequacy:
    """For one of the spot study's cases, before any response to prices."""
    return _cached(case, system(case, number))


def loss_of_load_probability(case: Case, load: Series) -> Array:
    """The chance that the study's fleet falls short of this load, in each of its intervals."""
    units = list(fleet_of(case, detailed_case(case)).values())
    probability = _cached(case, system_of(units, on_hours(load))).probability
    return probability[(starts(load.clock) - hourly(load).clock.start) // HOUR]
