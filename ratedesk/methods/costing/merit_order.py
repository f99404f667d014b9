"""Dispatch in merit order, and the spot price with its scarcity premium (section 3.2)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.methods.costing.fleet import WATTS_PER_MW, heat_blocks, watts
from ratedesk.study.spot import Unit

_DAY_APART = 2**51
"""More watts than any fleet or load has: it lets one search serve up to 4,096 days at once."""


class Blocks(NamedTuple):
    """Every block of a fleet, cheapest first."""

    unit: Array
    capacity: Array
    """Watts"""
    cost: Array
    """$/MWh"""
    fuel: Array
    """MMBtu/MWh"""


class PriceRule(NamedTuple):
    reserve_mw: float
    shortage_price: float
    """$/MWh, where load equals the available capacity."""
    cap: float


def merit_order(units: Sequence[Unit]) -> Blocks:
    """Blocks of equal cost run in the order in which their units are listed."""
    rows = []
    for n, unit in enumerate(units):
        shares, rates = np.array(heat_blocks(unit)).T
        sizes = np.diff(watts(shares.cumsum() * unit.firm_mw), prepend=0)
        rows += [
            (n, size, unit.variable_om_per_mwh + fuel * unit.fuel_cost_per_mmbtu, fuel)
            for size, fuel in zip(sizes, rates / 1000, strict=True)
            if size
        ]
    rows.sort(key=lambda row: row[2])
    return Blocks(*map(np.array, zip(*rows, strict=True)))


class Supply:
    """The blocks that are available on each of some days. Loads are in watts, day x hour."""

    def __init__(self, blocks: Blocks, available: Array, rule: PriceRule) -> None:
        self.blocks, self.rule = blocks, rule
        self.sizes = available[:, blocks.unit] * blocks.capacity
        self.tops = self.sizes.cumsum(1)
        self.capacity = self.tops[:, -1:]
        self._days = np.arange(len(available))
        self._ladder = (self.tops + self._days[:, None] * _DAY_APART).ravel()

    def _margin(self, load: Array, days: Array) -> Array:
        """The block that serves the last watt of each load, or of the capacity if that is less."""
        served = np.minimum(np.maximum(load, 1), self.capacity[days])
        place = np.searchsorted(self._ladder, served + days[:, None] * _DAY_APART)
        return place - days[:, None] * self.tops.shape[1]

    def marginal_cost(self, load: Array) -> Array:
        return self.blocks.cost[self._margin(load, self._days)]

    def price(self, load: Array, days: Array | None = None) -> Array:
        """min(cap, MC + (shortage price − MC) × max(0, D − (G − SR)) / SR), in $/MWh."""
        days = self._days if days is None else days
        cost = self.blocks.cost[self._margin(load, days)]
        reserve = self.rule.reserve_mw * WATTS_PER_MW
        reserve_used = np.maximum(0, (load - self.capacity[days]) / reserve + 1)
        premium = np.maximum(0, self.rule.shortage_price - cost) * reserve_used
        return np.minimum(self.rule.cap, cost + premium)

    def block_mwh(self, load: Array, weight: Array | None = None) -> Array:
        """Each block's output over all the hours; weighted by price, that is its revenue."""
        days, count = self.tops.shape
        margin = (self._margin(load, self._days) + self._days[:, None] * count).ravel()
        weights = np.ones(load.size) if weight is None else weight.ravel()
        part = np.minimum(load, self.capacity).ravel() - (self.tops - self.sizes).ravel()[margin]
        marginal = np.bincount(margin, weights, days * count).reshape(days, count).cumsum(1)
        flat_out = ((marginal[:, -1:] - marginal) * self.sizes).sum(0)
        return (flat_out + np.bincount(margin % count, weights * part, count)) / WATTS_PER_MW
