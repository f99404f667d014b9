"""The total load and block sizes with the greatest net benefit.

With X(i) the load through block i, a menu costs the sum of k(i) × (P(X(i)) − P(X(i−1))), where
P(x) is x v(x) for credits and the area under v for losses. For each total load, k(i) depends only
on X(i−1), so the cheapest split is a shortest path through the sizes.
"""

import math
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, computed
from ratedesk.methods.costing.unit_costs import production_cost
from ratedesk.methods.curtailment.calibration import calibration_key
from ratedesk.methods.curtailment.costs import KW_PER_MW, stack
from ratedesk.methods.curtailment.menu import Menu, planned_terms, price
from ratedesk.methods.curtailment.plan import calls_curve, safety, setting, sigma, whole_year
from ratedesk.places import Page
from ratedesk.study.curtailable import MOST_CALLS, Block, Objective

MOST_STEPS = 200
MOST_CORNERS = 100


class Search(NamedTuple):
    step_mw: float
    loads: Array
    """The totals tried, MW."""
    benefits: Array
    """The greatest net benefit in dollars, most blocks allowed x total. NaN is out of reach."""
    sizes: list[list[float]]
    """The best blocks for each number allowed. Empty where no load pays."""


class Benefit(NamedTuple):
    avoided: Figure
    cost: Figure
    net: Figure


@derived
def capacity_value(case: Case) -> Figure:
    """What a curtailable kW saves in a year."""
    avoided = case.optional("curtailable", "avoided_cost_per_kw_year")
    if avoided is None:
        if not case.study.incremental.plants:
            raise Missing(
                "To find the best menu, enter the avoided capacity cost",
                Page.CURTAIL_MENU,
                ", or the plant mix",
                Page.UNIT_COSTS,
            )
        avoided = production_cost(case)
    value = avoided * setting(case, "capacity_share")
    return value.named("Value of a curtailable kW", "$/kW-year")


def benefit(case: Case, menu: Menu, title: str) -> Benefit:
    """Dollars a year: capacity value x load, less the credits paid or the customers' losses."""
    avoided = (capacity_value(case) * menu.load * KW_PER_MW).named(f"Avoided cost, {title}", "$")
    cost = (
        menu.payments if case.study.curtailable.objective == Objective.CREDITS_PAID else menu.losses
    )
    return Benefit(avoided, cost, (avoided - cost).named(f"Net benefit, {title}", "$"))


@derived
def search(case: Case) -> Search:
    """The block sizes in MW with the greatest net benefit, for each number of blocks."""
    inputs, days = case.study.curtailable, whole_year(case)
    figures = (capacity_value(case), sigma(case), safety(case), *days)
    key = (
        ("curtailable optimum", inputs.objective, inputs.most_blocks),
        (calibration_key(case), stack(case), [figure.value for figure in figures]),
    )
    return case.cached(key, lambda: _search(case))


def _one_call(case: Case, mw: Array) -> Array:
    """P(x), in dollars."""
    if case.study.curtailable.objective == Objective.CREDITS_PAID:
        return stack(case).cost(mw) * mw * KW_PER_MW
    return stack(case).loss(mw)


def _whole_calls(case: Case, mw: Array) -> Array:
    return np.ceil(calls_curve(case, mw))


def _sizes_to_try(case: Case, value_per_mw: float) -> tuple[float, Array]:
    """Round steps and the cost curve's corners, as far as any menu could pay."""
    ends = stack(case).ends
    coarse = ends[-1] * np.geomspace(1e-4, 1, 400)
    could_pay = value_per_mw * coarse > _whole_calls(case, np.zeros(1)) * _one_call(case, coarse)
    could_pay &= _whole_calls(case, coarse) <= MOST_CALLS
    top = coarse[min(np.flatnonzero(could_pay)[-1] + 1, 399)] if could_pay.any() else ends[-1]
    decade = 10.0 ** math.floor(math.log10(top / MOST_STEPS))
    step = next(decade * m for m in (1, 2, 2.5, 5, 10) if top / (decade * m) <= MOST_STEPS + 1e-6)
    corners = ends[ends <= top]
    corners = corners if len(corners) <= MOST_CORNERS else corners[-1:]
    return step, np.unique(np.round(np.r_[np.arange(0, top, step), corners], 9))


def _search(case: Case) -> Search:
    most = case.study.curtailable.most_blocks
    value_per_mw = capacity_value(case).value * KW_PER_MW
    step, loads = _sizes_to_try(case, value_per_mw)
    one_call = _one_call(case, loads)
    # rise[b, a] is the cost of one call to a block from size a to size b.
    rise = np.where(loads[:, None] >= loads, one_call[:, None] - one_call, np.inf)
    benefits = np.full((most, len(loads)), np.nan)
    benefits[:, 0] = 0
    best_paths: dict[int, tuple[Array, list[Array], int]] = {}
    best = np.zeros(most)
    calls_between = _whole_calls(case, np.maximum(loads[:, None] - loads, 0))
    for end in range(1, len(loads)):
        case.progress(end / len(loads), "Searching for the best menu")
        calls = calls_between[end, : end + 1]
        if calls[0] > MOST_CALLS:
            break
        cheapest = calls[0] * rise[: end + 1, 0]
        starts: list[Array] = []
        for n in range(most):
            if n:
                # The last block allowed can only end at the total.
                paths = rise[end if n == most - 1 else 0 : end + 1, : end + 1] * calls
                paths += cheapest
                starts.append(paths.argmin(axis=1))
                cheapest = paths[np.arange(len(paths)), starts[-1]]
            benefits[n, end] = value_per_mw * loads[end] - cheapest[-1]
            if benefits[n, end] > best[n] + 0.005:
                best[n], best_paths[n] = benefits[n, end], (calls, starts[:], end)
    sizes = [_blocks(loads, *best_paths[n]) if n in best_paths else [] for n in range(most)]
    return Search(step, loads, benefits, sizes)


def _blocks(loads: Array, calls: Array, starts: list[Array], end: int) -> list[float]:
    """The sizes along a path, with neighbors that have the same calls joined."""
    edges = [end]
    for start in reversed(starts):
        edges.insert(0, int(start[edges[0] - end - 1]))  # counted back from the total
    kept = [0]
    for edge in edges[:-1]:
        if edge < end and calls[edge] != calls[kept[-1]]:
            kept.append(edge)
    return np.diff(loads[[*kept, end]]).round(9).tolist()


@derived
def best_menus(case: Case) -> list[Menu]:
    """The best menu of each size, priced as any other, while one more block still helps."""
    found = search(case)
    method = f"Search of every total and split in steps of {found.step_mw:g} MW"
    menus = []
    for count, sizes in {len(sizes): sizes for sizes in found.sizes if sizes}.items():
        noun = f"best {count}-block menu"
        loads = [
            computed(mw, f"Load, {noun}, block {n}", "MW", method, 2)
            for n, mw in enumerate(sizes, 1)
        ]
        menus.append(price(case, planned_terms(case, loads, f"{noun}, block"), noun))
    return menus


def best_blocks(case: Case) -> tuple[Block, ...]:
    sizes = search(case).sizes[-1]
    if not sizes:
        raise Missing("No curtailable load is worth its cost at this avoided capacity cost.")
    return tuple(Block(load_mw=mw) for mw in sizes)
