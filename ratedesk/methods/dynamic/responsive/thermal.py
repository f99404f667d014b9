"""Cooling and heating that answer to prices, as a linear program (Ilic and others, section 4.1).

T(next) = inertia × T + (1 − inertia) × (outside ∓ efficiency × kW ÷ conductance)
"""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.study.responsive import Equipment, Mode

# Of schedules that cost the same, these choose the one nearest the thermostat's. They are in
# $/MWh: on each kWh moved, and on the kWh that would hold a departure in temperature.
_MOVING, _DRIFTING = 0.002, 0.001


class Operation(NamedTuple):
    kw: Array
    indoor: Array
    """°F at the end of each hour."""


def _sign(equipment: Equipment) -> int:
    """Temperatures times this fall when the equipment runs, so heating is cooling mirrored."""
    return 1 if equipment.mode == Mode.COOLING else -1


def _degrees_per_kwh(equipment: Equipment) -> float:
    return (1 - equipment.inertia) * equipment.efficiency / equipment.conductance_kw_per_f


def thermostat(equipment: Equipment, outside: Array) -> Operation:
    """Start at the set point, and hold it as far as the equipment can."""
    sign, pull, inertia = _sign(equipment), _degrees_per_kwh(equipment), equipment.inertia
    target = indoor = sign * equipment.set_point_f
    hours = []
    for weather in (sign * outside).tolist():
        drifted = inertia * indoor + (1 - inertia) * weather
        kw = min(max((drifted - target) / pull, 0.0), equipment.most_kw)
        indoor = drifted - pull * kw
        hours.append((kw, sign * indoor))
    return Operation(*np.array(hours).T)


def cheapest(
    equipment: Equipment,
    usual: Operation,
    price: Array,
    day: Array | None = None,
    most_kw: Array | None = None,
) -> Operation:
    """Minimize Σ price × kW within the band, ending no less comfortable than `usual` does.

    The band is widened to `usual` wherever the weather takes even that outside it, so there is
    always a solution. With each hour's `day`, no day's mean is less comfortable either.
    """
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    count, sign, pull = len(price), _sign(equipment), _degrees_per_kwh(equipment)
    ceiling = np.full(count, equipment.most_kw) if most_kw is None else most_kw
    above = sign * (usual.indoor - equipment.set_point_f)
    worse, better = (np.maximum(equipment.band_f + way * above, 0) for way in (-1, 1))
    worse[-1] = 0

    # The unknowns are departures from `usual`, each way: in kW, then in degrees ÷ pull.
    eye = sparse.eye_array(count, format="csc")
    carry = eye - equipment.inertia * sparse.eye_array(count, k=-1, format="csc")
    rules = [LinearConstraint(sparse.hstack([eye, -eye, carry, -carry]), 0, 0)]
    if day is not None:
        number = np.unique(day, return_inverse=True)[1]
        daily = sparse.csc_array((np.ones(count), (number, np.arange(count))))
        rules.append(LinearConstraint(sparse.hstack([0 * daily, 0 * daily, daily, -daily]), ub=0))
    drifting = np.full(2 * count, _DRIFTING * (1 - equipment.inertia))
    room = np.r_[np.maximum(ceiling - usual.kw, 0), usual.kw, worse / pull, better / pull]
    solved = milp(
        np.r_[price + _MOVING, _MOVING - price, drifting], constraints=rules, bounds=Bounds(0, room)
    )
    if not solved.success:
        raise InputError(
            f"No schedule was found for {equipment.name} ({solved.message}).",
            "Check the size of its figures and of the tariff's prices.",
        )
    more, less, warmer, cooler = solved.x.clip(0, room).reshape(4, count)
    return Operation(usual.kw + more - less, usual.indoor + sign * pull * (warmer - cooler))


def simulated_indoor(equipment: Equipment, outside: Array, kw: Array, start: float) -> Array:
    """Equation 6 run forward, to check a schedule."""
    inertia, pull = equipment.inertia, _sign(equipment) * _degrees_per_kwh(equipment)
    steps = ((1 - inertia) * outside - pull * kw).tolist()
    return np.array([start := inertia * start + step for step in steps])
