"""Prices and the load that answers them, iterated until they agree."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.methods.costing.fleet import watts
from ratedesk.methods.costing.merit_order import Supply
from ratedesk.methods.dynamic.spot.rescheduling import (
    Behavior,
    ClassDays,
    Response,
    price_ratio,
    respond,
)

RAMP = 0.001
"""At the price of a shutdown step, only as much of the step shuts down as clears the market."""
_SAME_PRICE = 1e-9


class Delivery(NamedTuple):
    """From the generators' spot price to the customers'."""

    losses: float
    charge: float
    """$/MWh"""

    def price(self, spot: Array) -> Array:
        return spot * (1 + self.losses) + self.charge

    def system_load(self, load: Array, change_mw: Array) -> Array:
        """In watts, after a change at the customers' meters."""
        return np.maximum(0, load + watts(change_mw * (1 + self.losses)))


class Stop(NamedTuple):
    tolerance_mw: float
    most_rounds: int


class Equilibrium(NamedTuple):
    price: Array
    response: Response
    residue: Array
    """$/MWh between each hour's price and the nearest that its load allows; zero if settled."""
    rounds: int


def settle(
    supply: Supply,
    load: Array,
    customers: ClassDays,
    behavior: Behavior,
    delivery: Delivery,
    stop: Stop,
    each_round: Callable[[], None] = lambda: None,
) -> Equilibrium:
    """`load` is the whole system's in watts, with the class in it and before it responds.

    Supply and shutdown are both stepped, so plain iteration would cycle. Each hour's price moves
    toward the price of its load by a stride that halves whenever it overshoots. It can so come to
    rest between two blocks' costs, with the load at the top of the cheaper.
    """
    price = supply.price(load)
    answer = Response(np.empty(load.shape), np.empty(load.shape))
    residue, heading = np.zeros((2, *load.shape))
    stride = np.full(load.shape, np.inf)
    slack = watts(np.array(stop.tolerance_mw))
    days = np.arange(len(load))
    for rounds in range(1, stop.most_rounds + 1):
        each_round()
        own, guess = customers.on(days), price[days]
        ratio = price_ratio(own, delivery.price(guess), behavior)
        response = respond(own, ratio, behavior, RAMP)
        answer.load[days], answer.shut_down[days] = response
        total = delivery.system_load(load[days], response.load - own.load)
        gap = supply.price(total, days) - guess
        way = np.sign(gap).astype(np.int64)
        least_gap = (supply.price(total - way * slack, days) - guess) * way
        unsettled = least_gap > _SAME_PRICE
        residue[days] = least_gap * unsettled
        if rounds == stop.most_rounds or not unsettled.any():
            break
        way *= unsettled
        turn = way * heading[days]
        longest = stride[days] * np.where(turn < 0, 0.5, 1 + 0.2 * turn)
        move = np.minimum(np.abs(gap), longest)
        stride[days] = np.where(unsettled, move, longest)
        heading[days] = way
        price[days] = guess + way * move
        days = days[unsettled.any(1)]
    return Equilibrium(price, answer, residue, rounds)
