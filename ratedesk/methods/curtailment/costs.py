"""v(x): the cost of one interruption to the x-th cheapest megawatt."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed, if_greater, maximum, minimum, ratio, total
from ratedesk.places import Page
from ratedesk.study.model import refusal_at

KW_PER_MW = 1000
SLACK_MW = 1e-7
"""Sums of block sizes land a rounding error to either side of a step in the costs."""
MOST_LIVE_POINTS = 25


class Stack(NamedTuple):
    """Load in order of cost, as pieces over each of which the cost is a straight line."""

    ends: Array
    """MW, from zero, one more than there are pieces."""
    low: Array
    high: Array

    def _locate(self, mw: Array, slack: float) -> tuple[Array, Array, Array]:
        piece = np.clip(np.searchsorted(self.ends, mw + slack) - 1, 0, len(self.low) - 1)
        width = np.diff(self.ends)[piece]
        into = np.clip(mw - self.ends[piece], 0, width)
        return piece, into, self.low[piece] + (self.high - self.low)[piece] * into / width

    def cost(self, mw: Array, *, next_unit: bool = False) -> Array:
        """$/kW of the last unit within this load, or of the first unit beyond it."""
        return self._locate(mw, SLACK_MW if next_unit else -SLACK_MW)[2]

    def below(self, cost_per_kw: float) -> float:
        """The MW that lose less than this in an interruption."""
        share = np.clip((cost_per_kw - self.low) / np.maximum(self.high - self.low, 1e-12), 0, 1)
        return float(share @ np.diff(self.ends))

    def loss(self, mw: Array) -> Array:
        """$ lost by all of this load in one interruption."""
        piece, into, cost = self._locate(mw, -SLACK_MW)
        whole = np.r_[0, np.cumsum(np.diff(self.ends) * (self.low + self.high) / 2)]
        return (whole[piece] + into * (self.low[piece] + cost) / 2) * KW_PER_MW


def has_costs(case: Case) -> bool:
    return bool(case.study.curtailable.cost_curve or case.study.curtailable.customers)


@derived
def customer_order(case: Case) -> list[int]:
    """Positions in the customer list, cheapest first."""
    customers = case.study.curtailable.customers
    return sorted(range(len(customers)), key=lambda n: customers[n].cost_per_kw)


@derived
def _corner_order(case: Case) -> list[int]:
    points = case.study.curtailable.cost_curve
    order = sorted(
        range(len(points)), key=lambda n: (points[n].cumulative_mw, points[n].cost_per_kw)
    )
    for before, after in pairwise(points[n] for n in order):
        if after.cost_per_kw < before.cost_per_kw:
            raise refusal_at(
                after.origin,
                f"The interruption cost falls from ${before.cost_per_kw:,g} a kW at "
                f"{before.cumulative_mw:,g} MW to ${after.cost_per_kw:,g} at "
                f"{after.cumulative_mw:,g} MW.",
                "The curve takes the cheapest load first, so its costs must rise or stay level.",
                "cost_per_kw",
            )
    if points[order[-1]].cumulative_mw == 0:
        problem = "The interruption cost curve covers no load."
        raise refusal_at(
            points[order[-1]].origin, problem, "Add a point above 0 MW.", "cumulative_mw"
        )
    return order


@derived
def stack(case: Case) -> Stack:
    """From the curve, or where there is none from the customer list."""
    inputs = case.study.curtailable
    if inputs.cost_curve:
        points = [inputs.cost_curve[n] for n in _corner_order(case)]
        ends = np.array([0, *(point.cumulative_mw for point in points)])
        high = np.array([point.cost_per_kw for point in points])
        low = np.r_[high[0], high[:-1]]  # level up to the first point
    elif inputs.customers:
        customers = [inputs.customers[n] for n in customer_order(case)]
        ends = np.cumsum([0, *(customer.load_kw for customer in customers)]) / KW_PER_MW
        low = high = np.array([customer.cost_per_kw for customer in customers])
    else:
        raise Missing(
            "Enter or import interruption costs, as a curve or a customer list,", Page.CURTAIL_MENU
        )
    wide = np.diff(ends) > 0
    return Stack(np.r_[0, ends[1:][wide]], low[wide], high[wide])


def require_within_costs(case: Case, load: Figure) -> None:
    inputs, end = case.study.curtailable, stack(case).ends[-1]
    if load.value > end + SLACK_MW:
        problem = (
            f"The menu takes {load.value:,.6g} MW, but the interruption costs end at {end:,.6g} MW."
        )
        remedy = "Take less load, or extend the costs."
        if inputs.cost_curve:
            last = inputs.cost_curve[_corner_order(case)[-1]]
            raise refusal_at(last.origin, problem, remedy, "cumulative_mw")
        raise InputError(problem, remedy)


@derived
def _live_corners(case: Case) -> list[tuple[Figure, Figure]]:
    """A short curve stays a formula. A long one, or a customer list, is array work."""
    if not 0 < len(case.study.curtailable.cost_curve) <= MOST_LIVE_POINTS:
        return []
    return [
        (
            case.input("curtailable", "cost_curve", n, "cumulative_mw", of=f"point {n + 1}"),
            case.input("curtailable", "cost_curve", n, "cost_per_kw", of=f"point {n + 1}"),
        )
        for n in _corner_order(case)
    ]


def _looked_up(case: Case, value: Array, mw: Figure, label: str, unit: str, how: str) -> Figure:
    inputs = case.study.curtailable
    records = inputs.cost_curve or inputs.customers
    source = f"{len(records):,} {'points of the curve' if inputs.cost_curve else 'customers'}"
    file = f" ({records[0].origin.file})" if records[0].origin else ""
    return computed(float(value), label, unit, f"{how} {mw.value:,.3f} MW of {source}{file}")


def cost_at(case: Case, mw: Figure, label: str) -> Figure:
    """v(x), $/kW."""
    corners = _live_corners(case)
    if not corners:
        cost = stack(case).cost(np.array(mw.value))
        return _looked_up(case, cost, mw, label, "$/kW", "Highest cost in the cheapest")
    rises = (
        if_greater(mw, start + SLACK_MW, high - low, 0)
        * if_greater(end, mw, ratio(mw - start, end - start), 1)
        for (start, low), (end, high) in pairwise(corners)
    )
    return total((corners[0][1], *rises)).named(label, "$/kW")


def loss_through(case: Case, mw: Figure, label: str) -> Figure:
    """The area under v up to x, in dollars an interruption."""
    corners = _live_corners(case)
    if not corners:
        loss = stack(case).loss(np.array(mw.value))
        return _looked_up(case, loss, mw, label, "$", "Load × cost summed over the cheapest")
    areas = [minimum(mw, corners[0][0]) * corners[0][1]]
    for (start, low), (end, high) in pairwise(corners):
        into = maximum(minimum(mw, end) - start, 0)
        areas.append(into * (low + (high - low) * ratio(into, end - start) / 2))
    return (total(areas) * KW_PER_MW).named(label, "$")


def by_list(case: Case) -> bool:
    """Whether the costs are those of actual customers, and so not for a public filing."""
    return not case.study.curtailable.cost_curve
