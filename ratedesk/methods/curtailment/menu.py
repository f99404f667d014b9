"""The menu of contracts: each block's calls and credit (Oren and Smith, section 3)."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.figures import Figure, computed, constant, maximum, minimum, total
from ratedesk.methods.curtailment.costs import (
    KW_PER_MW,
    cost_at,
    loss_through,
    require_within_costs,
    stack,
)
from ratedesk.methods.curtailment.plan import (
    block_loads,
    callable_in_a_year,
    one_block_calls,
    plan,
    plan_for,
    planned_load,
    reach,
    setting,
)
from ratedesk.methods.curtailment.replay import Sold
from ratedesk.study.curtailable import MOST_CONTRACTS, MenuKind, Peaks


class Terms(NamedTuple):
    """What the desk needs of a block."""

    name: str
    load: Figure
    uncut: Figure
    """This block's load and that of all blocks cut after it."""
    calls: Figure
    margin: Figure | None
    """None if the calls are agreed, and so rest on no plan."""
    agreed_credit: Figure | None = None

    @property
    def sold(self) -> Sold:
        return Sold(self.load, self.uncut, self.calls)


class Contract(NamedTuple):
    terms: Terms
    through: Figure
    """This block's load and that of all blocks cut before it."""
    dearest_cost: Figure
    credit: Figure
    payments: Figure
    losses: Figure


class Menu(NamedTuple):
    contracts: list[Contract]
    load: Figure
    payments: Figure
    losses: Figure
    overpayment: Figure


class Temptation(NamedTuple):
    """The unit of a block that is most tempted by another contract. Gains are in $/kW-year."""

    cost: Figure
    own_gain: Figure
    rival: str
    rival_gain: Figure

    @property
    def holds(self) -> bool:
        return self.own_gain.value >= self.rival_gain.value - 1e-6


class Enrollment(NamedTuple):
    willing: Figure
    """MW that gain on some contract, or are booked."""
    joining: Figure
    """The same, within any enrollment limit."""


def planned_terms(case: Case, loads: Sequence[Figure], noun: str) -> list[Terms]:
    """Each block needs the calls of one block holding it and all after it (Lemma 3.1)."""
    blocks = []
    for n, load in enumerate(loads):
        name = f"{noun} {n + 1}"
        uncut = total(loads[n:]).named(f"Load not yet cut, {name}", "MW")
        planned = plan_for(case, uncut, name)
        blocks.append(Terms(name, load, uncut, planned.whole_calls, planned.margin))
    return blocks


def _typed_terms(case: Case) -> list[Terms]:
    loads, blocks = block_loads(case), []
    for n, load in enumerate(loads):
        name, margin = f"block {n + 1}", None
        uncut = total(loads[n:]).named(f"Load not yet cut, {name}", "MW")
        calls, credit = (
            case.optional("curtailable", "blocks", n, term, of=name)
            for term in ("calls", "credit_per_kw_year")
        )
        if calls is None:
            planned = plan_for(case, uncut, name)
            calls, margin = callable_in_a_year(planned.whole_calls), planned.margin
        blocks.append(Terms(name, load, uncut, calls, margin, credit))
    for first, second in pairwise(blocks):
        if second.calls.value > first.calls.value:
            raise InputError(
                f"{second.name.capitalize()} has {second.calls.value:g} calls, more than the "
                f"{first.calls.value:g} of {first.name}, which is cut before it.",
                "List the blocks from the most calls to the fewest.",
            )
    return blocks


def _continuous_terms(case: Case) -> list[Terms]:
    """Calls come whole, so the continuous schedule is one contract for each number of calls."""
    if case.study.curtailable.peaks != Peaks.ANNUAL:
        raise InputError(
            "A continuous menu is worked out only for the annual peak.",
            "Choose a menu of one block or several.",
        )
    whole = plan(case)
    most = callable_in_a_year(whole.whole_calls)
    fewest = math.floor(plan_for(case, constant(0), "no load").need.calls.value) + 1
    step = math.ceil((most.value - fewest + 1) / MOST_CONTRACTS) or 1
    edges = [(whole.load, most, whole.margin)]
    for fewer in range(step, int(most.value) - fewest + 1, step):
        name = f"block {len(edges) + 1}"
        calls = (most - fewer).named(f"Calls, {name}", "count")
        covered = reach(case, calls, name)
        uncut = minimum(covered.load, edges[-1][0]).named(f"Load not yet cut, {name}", "MW")
        if 0 < uncut.value < edges[-1][0].value:
            edges.append((uncut, calls, covered.margin))
    blocks = []
    for n, (uncut, calls, margin) in enumerate(edges, 1):
        load = uncut - edges[n][0] if n < len(edges) else uncut
        blocks.append(
            Terms(f"block {n}", load.named(f"Load, block {n}", "MW", 2), uncut, calls, margin)
        )
    return blocks


@derived
def menu_terms(case: Case) -> list[Terms]:
    """Each block's MW and calls: of one block, of those typed, or of a continuous menu."""
    inputs = case.study.curtailable
    if inputs.menu == MenuKind.CONTINUOUS:
        return _continuous_terms(case)
    if inputs.menu == MenuKind.SEVERAL_BLOCKS and inputs.blocks:
        return _typed_terms(case)
    load = planned_load(case)
    margin = plan(case).margin if inputs.calls is None else None
    return [Terms("block 1", load, load, one_block_calls(case), margin)]


def price(case: Case, blocks: Sequence[Terms], title: str) -> Menu:
    """C(n) = k(n) v(all load), and C(i) = C(i+1) + (k(i) − k(i+1)) v(load through block i).

    Each k counts only the share of calls that customers expect to be used.
    """
    used = setting(case, "expected_use")
    throughs = [
        total(block.load for block in blocks[: n + 1]).named(f"Load through {last.name}", "MW")
        for n, last in enumerate(blocks)
    ]
    require_within_costs(case, throughs[-1])
    areas = [
        loss_through(case, through, f"Loss in one interruption, through {block.name}")
        for block, through in zip(blocks, throughs, strict=True)
    ]
    contracts: list[Contract] = []
    for n in reversed(range(len(blocks))):
        block, name = blocks[n], blocks[n].name
        cost = cost_at(case, throughs[n], f"Interruption cost of the costliest unit, {name}")
        if block.agreed_credit is not None:
            credit = block.agreed_credit
        else:
            credit = block.calls * used * cost
            if contracts:
                after = contracts[0]
                credit = after.credit + (block.calls - after.terms.calls) * used * cost
            credit = credit.named(f"Credit, {name}", "$/kW-year")
        paid = (credit * block.load * KW_PER_MW).named(f"Credits paid, {name}", "$")
        lost = block.calls * used * (areas[n] - areas[n - 1] if n else areas[n])
        lost = lost.named(f"Customers' losses, {name}", "$")
        contracts.insert(0, Contract(block, throughs[n], cost, credit, paid, lost))
    payments = total(c.payments for c in contracts).named(f"Credits paid, {title}", "$")
    losses = total(c.losses for c in contracts).named(f"Customers' losses, {title}", "$")
    overpayment = (payments - losses).named(f"Overpayment, {title}", "$")
    return Menu(contracts, throughs[-1], payments, losses, overpayment)


@derived
def menu(case: Case) -> Menu:
    return price(case, menu_terms(case), "the menu")


@derived
def as_one_block(case: Case) -> Menu:
    """The menu's whole load on its first block's calls."""
    first = menu_terms(case)[0]
    whole = Terms("all as one block", first.uncut, first.uncut, first.calls, first.margin)
    return price(case, [whole], "as one block")


def gain(case: Case, contract: Contract, cost: Figure) -> Figure:
    """What a unit with this interruption cost keeps of a contract's credit."""
    return contract.credit - contract.terms.calls * setting(case, "expected_use") * cost


@derived
def choices(case: Case) -> list[Temptation]:
    """Gains are linear in a unit's cost, so a block's cheapest and dearest speak for all of it."""
    contracts = menu(case).contracts
    credits = np.array([*(contract.credit.value for contract in contracts), 0])
    calls = np.array([*(contract.terms.calls.value for contract in contracts), 0])
    calls = calls * case.study.curtailable.expected_use
    found = []
    for n, contract in enumerate(contracts):
        name, start = contract.terms.name, contract.through - contract.terms.load
        cheapest = stack(case).cost(np.array(start.value), next_unit=True)
        gains = credits - np.outer([contract.dearest_cost.value, cheapest], calls)
        temptation = gains - gains[:, [n]]
        temptation[:, n] = -np.inf
        is_cheapest, rival = np.unravel_index(np.argmax(temptation.round(9)), temptation.shape)
        cost = contract.dearest_cost
        if is_cheapest:
            label = f"Interruption cost of the cheapest unit, {name}"
            cost = cost_at(case, start + 1e-6, label)
        others = (gain(case, other, cost) for other in contracts if other is not contract)
        found.append(
            Temptation(
                cost,
                gain(case, contract, cost).named(f"Gain on its own contract, {name}", "$/kW-year"),
                contracts[rival].terms.name if rival < len(contracts) else "firm service",
                maximum(0, *others).named(f"Gain on the best other choice, {name}", "$/kW-year"),
            )
        )
    return found


@derived
def enrollment(case: Case) -> Enrollment:
    """The load that the credits would draw, whether or not the menu was meant for it."""
    priced, used = menu(case), case.study.curtailable.expected_use
    worth = max(c.credit.value / (c.terms.calls.value * used) for c in priced.contracts)
    method = f"The load that loses less than ${worth:,.4f} a kW in a call, the most that one earns"
    gaining = computed(stack(case).below(worth - 1e-9), "Load that gains by joining", "MW", method)
    willing = maximum(gaining, priced.load).named("Load that would join", "MW")
    limit = case.optional("curtailable", "enrollment_limit_mw")
    joining = willing if limit is None else minimum(willing, limit).named("Load admitted", "MW")
    return Enrollment(willing, joining)
