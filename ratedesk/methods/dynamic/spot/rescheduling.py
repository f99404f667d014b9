"""How a class answers spot prices: shutdown, rescheduling and surplus (section 3.3).

Arrays are day x hour. Elasticities depend only on the two hours' shifts, so each sum over pairs
of hours is a sum over pairs of shifts.
"""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.study.spot import Elasticities, ShutdownStep

SHIFTS = ("night", "day", "evening")


class Behavior(NamedTuple):
    sigma: Array
    """σ(i, j): the shift that load moves to x the shift that it leaves."""
    thresholds: Array
    """Of the spot price over the present price, rising."""
    reductions: Array
    electricity_share: float
    lowest_price: float
    """$/MWh. The response is in logarithms, which zero and negative prices do not have."""


class ClassDays(NamedTuple):
    """A class under its present tariff."""

    load: Array
    """MW"""
    present_price: Array
    """$/MWh"""
    shift: Array
    """Each hour's place in SHIFTS."""

    def on(self, days: Array) -> "ClassDays":
        return ClassDays(self.load[days], self.present_price[days], self.shift[days])


class Response(NamedTuple):
    load: Array
    shut_down: Array


def behavior_of(
    elasticities: Elasticities,
    shutdown: tuple[ShutdownStep, ...],
    electricity_share: float,
    lowest_price: float,
) -> Behavior:
    sigma = [
        [getattr(elasticities, f"within_{to}" if to == of else f"{of}_to_{to}") for of in SHIFTS]
        for to in SHIFTS
    ]
    steps = sorted({step.price_ratio: step.reduction for step in shutdown}.items())
    thresholds, reductions = np.array(steps, dtype=float).reshape(-1, 2).T
    return Behavior(np.array(sigma), thresholds, reductions, electricity_share, lowest_price)


def price_ratio(customers: ClassDays, price: Array, behavior: Behavior) -> Array:
    """PS / PP in each hour, with a floor on both so that it has a logarithm."""
    floor = behavior.lowest_price
    return np.maximum(price, floor) / np.maximum(customers.present_price, floor)


def shutdown_share(ratio: Array, behavior: Behavior, ramp: float = 0.0) -> Array:
    """Table 3.1. With a `ramp`, each step comes in over that share of the price just below it."""
    levels = np.r_[0, behavior.reductions]
    if not ramp or len(levels) == 1:
        return levels[np.searchsorted(behavior.thresholds, ratio, side="right")]
    corners = np.maximum.accumulate(np.outer(behavior.thresholds, (1 - ramp, 1)).ravel())
    return np.interp(ratio, corners, levels.repeat(2)[1:-1])


def respond(customers: ClassDays, ratio: Array, behavior: Behavior, ramp: float = 0) -> Response:
    """Shut down, and then reschedule what is left."""
    shut_down = customers.load * shutdown_share(ratio, behavior, ramp)
    left = customers._replace(load=customers.load - shut_down)
    return Response(reschedule(left, ratio, behavior), shut_down)


def reschedule(customers: ClassDays, ratio: Array, behavior: Behavior) -> Array:
    """Move σ(i, j) D(i) s(j) ln(ratio(j)) from each hour j to each hour i.

    What one hour gains another loses, so each day's energy is conserved. Where an hour would
    go below zero, all of that day's moves are scaled down until it just reaches zero.
    """
    load, shift = customers.load, customers.shift
    push = _cost_shares(customers, behavior) * np.log(ratio)
    change = load * _across(behavior.sigma, push, shift)
    change -= push * _across(behavior.sigma.T, load, shift)
    room = np.divide(load, -change, out=np.ones_like(load), where=change < -load)
    return np.maximum(0, load + room.min(1, keepdims=True) * change)


def surplus(customers: ClassDays, ratio: Array, behavior: Behavior) -> Array:
    """Each day's C (1 − exp Δ) in dollars, from the translog cost function: an upper bound."""
    shares, x, shift = _cost_shares(customers, behavior), np.log(ratio), customers.shift
    excess = behavior.sigma.T - 1
    cross = _across(excess, shares * x, shift) - x * _across(excess, shares, shift)
    delta = (shares * x * (1 + cross / 2)).sum(1)
    cost = _spending(customers, behavior).sum(1) / behavior.electricity_share
    return -cost * np.expm1(np.minimum(delta, 100))


def _spending(customers: ClassDays, behavior: Behavior) -> Array:
    return customers.load * np.maximum(customers.present_price, behavior.lowest_price)


def _cost_shares(customers: ClassDays, behavior: Behavior) -> Array:
    """s(j): each hour's electricity as a share of the day's whole cost of production."""
    spending = _spending(customers, behavior)
    daily = spending.sum(1, keepdims=True)
    return spending * (behavior.electricity_share / np.where(daily > 0, daily, 1))


def _across(matrix: Array, values: Array, shift: Array) -> Array:
    """For each hour i, the sum over the day's hours j of matrix[shift i, shift j] × values[j]."""
    slot = shift + len(SHIFTS) * np.arange(len(shift))[:, None]
    sums = np.bincount(slot.ravel(), values.ravel(), len(SHIFTS) * len(shift))
    return (sums.reshape(-1, len(SHIFTS)) @ matrix.T).ravel()[slot]
