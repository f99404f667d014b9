"""The total load and block sizes with the greatest net benefit.

With X(i) the load through block i, a menu costs the sum of k(i) × (P(X(i)) − P(X(i−1))), where
P(x) is x v(x) for credits and the area under v for losses. For each total load, k(i) depends only
on X(i−1), so the cheapest split is a shortest path through the sizes. Each total's cheapest split
is then ranked on an estimate of its reduction. The first of each number of blocks, and the
analyst's own menu, are valued exactly.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import computed
from ratedesk.methods.curtailment.costs import KW_PER_MW, stack
from ratedesk.methods.curtailment.menu import Menu, Terms, menu, planned_terms, price
from ratedesk.methods.curtailment.plan import calls_curve, safety, sigma, whole_year
from ratedesk.methods.curtailment.replay import settings_key
from ratedesk.methods.curtailment.value import Benefit, benefit, capacity_value, estimated_mw
from ratedesk.study.curtailable import MOST_CALLS, Block, Objective

MOST_STEPS = 200
MOST_CORNERS = 100


class Search(NamedTuple):
    step_mw: float
    loads: Array
    """The totals tried, MW."""
    benefits: Array
    """Estimated net benefit in dollars, most blocks allowed x total. NaN is out of reach."""
    sizes: list[list[float]]
    """The best blocks for each number allowed. Empty where no load pays."""


class Valued(NamedTuple):
    menu: Menu
    benefit: Benefit
    is_own: bool = False
    """It has the loads and calls of the study's menu."""


@derived
def search(case: Case) -> Search:
    """The block sizes in MW with the greatest net benefit, for each number of blocks."""
    inputs, days = case.study.curtailable, whole_year(case)
    figures = (capacity_value(case), sigma(case), safety(case), *days)
    key = (
        ("curtailable optimum", inputs.objective, inputs.most_blocks, inputs.rule),
        (inputs.expected_use, inputs.enrollment_limit_mw),
        (inputs.capacity_share, inputs.share_is_of_load),
        (settings_key(case), stack(case), [figure.value for figure in figures]),
    )
    return case.cached(key, lambda: _search(case))


def _one_call(case: Case, mw: Array) -> Array:
    """P(x), in dollars."""
    inputs = case.study.curtailable
    if inputs.objective == Objective.CREDITS_PAID:
        return stack(case).cost(mw) * mw * KW_PER_MW * inputs.expected_use
    return stack(case).loss(mw) * inputs.expected_use


def _whole_calls(case: Case, mw: Array) -> Array:
    return np.ceil(calls_curve(case, mw))


def _sizes_to_try(case: Case, value_per_mw: float) -> tuple[float, Array]:
    """Round steps and the cost curve's corners, as far as any menu could pay."""
    ends = np.unique(
        np.minimum(stack(case).ends, case.study.curtailable.enrollment_limit_mw or np.inf)
    )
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
    costs = np.full((most, len(loads)), np.nan)
    costs[:, 0] = 0
    edges = np.zeros((most, len(loads), most + 1), int)  # where each block starts, then the total
    edges[..., 1:] = np.arange(len(loads))[:, None]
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
            costs[n, end] = cheapest[-1]
            edge = end
            for block in range(n, 0, -1):  # counted back from the total
                edge = edges[n, end, block] = starts[block - 1][edge - end - 1]
    reached = np.isfinite(costs)[..., None]
    sizes = np.diff(loads[edges]) * reached
    block_calls = calls_between[edges[..., -1:], edges[..., :-1]] * reached
    reduced = estimated_mw(case, sizes.reshape(-1, most), block_calls.reshape(-1, most))
    reduced = reduced.reshape(costs.shape)
    if case.study.curtailable.share_is_of_load:
        reduced = np.minimum(reduced, case.study.curtailable.capacity_share * loads)
    benefits = value_per_mw * reduced - costs
    best: list[list[float]] = []
    for n in range(most):
        if n:  # a cheaper split can give less, and then fewer blocks are better
            fewer = benefits[n - 1] > benefits[n] - 0.005
            for table in (benefits, sizes, block_calls):
                table[n, fewer] = table[n - 1, fewer]
        end = int(np.nanargmax(benefits[n].round(2)))
        best.append(_joined(sizes[n, end], block_calls[n, end]))
    return Search(step, loads, benefits, best)


def _joined(sizes: Array, calls: Array) -> list[float]:
    """Blocks with the same calls are one block."""
    joined = (round(float(sizes[calls == most].sum()), 9) for most in np.unique(calls)[::-1])
    return [mw for mw in joined if mw]


def has_menu(case: Case) -> bool:
    return case.study.curtailable.load_mw is not None or bool(case.study.curtailable.blocks)


def _valued(case: Case, blocks: list[Terms], is_own: bool = False) -> Valued:
    noun = f"best {len(blocks)}-block menu"
    priced = price(case, blocks, noun)
    return Valued(priced, benefit(case, priced, noun), is_own)


def _candidates(case: Case) -> Iterator[Valued]:
    """All at the least credits that hold their load, so that they stand on one footing."""
    if has_menu(case):
        with suppress(InputError):  # a menu that cannot be priced fails its own check
            own = [contract.terms for contract in menu(case).contracts]
            noun = f"best {len(own)}-block menu"
            terms = [b._replace(name=f"{noun}, {b.name}", agreed_credit=None) for b in own]
            yield _valued(case, terms, is_own=True)
    found = search(case)
    method = f"Search of every total and split in steps of {found.step_mw:g} MW"
    for sizes in dict.fromkeys(tuple(sizes) for sizes in found.sizes if sizes):
        noun = f"best {len(sizes)}-block menu"
        loads = [
            computed(mw, f"Load, {noun}, block {n}", "MW", method, 2)
            for n, mw in enumerate(sizes, 1)
        ]
        yield _valued(case, planned_terms(case, loads, f"{noun}, block"))


@derived
def best_menus(case: Case) -> list[Valued]:
    """The best menu of each number of blocks that beats all with fewer. The last is the best."""
    best: list[Valued] = []
    ranked = sorted(
        _candidates(case), key=lambda c: (len(c.menu.contracts), -round(c.benefit.net.value, 2))
    )
    for candidate in ranked:
        if candidate.benefit.net.value > (best[-1].benefit.net.value if best else 0) + 0.005:
            best.append(candidate)
    return best


def best_blocks(case: Case) -> tuple[Block, ...]:
    """Calls are stated only where they are not those that the plan would give."""
    if not best_menus(case):
        raise Missing("No curtailable load is worth its cost at this value of a kW.")
    blocks = [contract.terms for contract in best_menus(case)[-1].menu.contracts]
    planned = _whole_calls(case, np.array([block.uncut.value for block in blocks]))
    return tuple(
        Block(load_mw=b.load.value, calls=None if b.calls.value == calls else int(b.calls.value))
        for b, calls in zip(blocks, planned, strict=True)
    )
