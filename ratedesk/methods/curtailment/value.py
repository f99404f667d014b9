"""What a menu saves: the peak reduction that its own calls can be expected to give, at a price."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, computed, minimum, total
from ratedesk.methods.costing import wholesale_margins
from ratedesk.methods.costing.unit_costs import production_cost
from ratedesk.methods.curtailment.costs import KW_PER_MW
from ratedesk.methods.curtailment.history import history
from ratedesk.methods.curtailment.menu import Menu
from ratedesk.methods.curtailment.peaks import BILLINGS
from ratedesk.methods.curtailment.plan import rule, setting, sigma, whole_year
from ratedesk.methods.curtailment.replay import Sold, reductions
from ratedesk.methods.curtailment.yields import can_replay, estimates
from ratedesk.places import Page
from ratedesk.study.curtailable import Objective, Peaks

_SCORES = np.linspace(-8, 8, 3201)
_AREA_UNDER_NORMAL = np.array(
    [
        z * math.erfc(-z / math.sqrt(2)) / 2 + math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        for z in _SCORES
    ]
)


class Benefit(NamedTuple):
    avoided: Figure
    cost: Figure
    net: Figure
    reduction: Figure


def follows_wholesale(case: Case) -> bool:
    """Whether the wholesale tariff gives the value, since none is typed."""
    inputs = case.study.curtailable
    typed = inputs.demand_price_per_kw_month, inputs.avoided_cost_per_kw_year
    billed = inputs.peaks != Peaks.FIVE_DAYS  # no tariff has a charge on such a mean
    return bool(case.study.power_supply.tariff) and typed == (None, None) and billed


def _wholesale_value(case: Case) -> Figure:
    """Of a kW off each of the peaks that are to be reduced: in each period, the highest month's."""
    peaks = wholesale_margins.margins(case).peaks
    periods = (
        [peak for peak in peaks if int(peak.month[5:]) - 1 in period]
        for period in BILLINGS[case.study.curtailable.peaks].periods
    )
    months = {max(own, key=lambda peak: peak.kw).month for own in periods if own}
    pairs = zip(peaks, wholesale_margins.peak_costs(case), strict=True)
    return total(cost for peak, cost in pairs if peak.month in months)


@derived
def capacity_value(case: Case) -> Figure:
    """What a kW off the billed peak saves in a year."""
    avoided = case.optional("curtailable", "avoided_cost_per_kw_year")
    if (monthly := case.optional("curtailable", "demand_price_per_kw_month")) is not None:
        avoided = monthly * 12
    if avoided is None and follows_wholesale(case):
        avoided = _wholesale_value(case)
    if avoided is None:
        if case.study.curtailable.peaks != Peaks.ANNUAL:
            raise Missing("To value the menu, enter the wholesale demand price", Page.CURTAIL_MENU)
        if not case.study.incremental.plants:
            raise Missing(
                "To value a menu, enter the avoided capacity cost",
                Page.CURTAIL_MENU,
                ", or the plant mix",
                Page.UNIT_COSTS,
            )
        avoided = production_cost(case)
    if not case.study.curtailable.share_is_of_load:
        avoided = avoided * setting(case, "capacity_share")
    return avoided.named("Value of a curtailable kW", "$/kW-year")


def estimated_mw(case: Case, loads_mw: Array, calls: Array) -> Array:
    """The reduction of many menus, for a search. The loads and calls are menu x block.

    Without years to replay it is the paper's equation 2.9: calls that reach a margin y catch a day
    D below the peak with the chance Φ(y − D ÷ σ), and each MW counts by the chance at its depth.
    """
    if can_replay(case):
        return estimates(case, loads_mw, calls).mean(axis=1)
    days, error = whole_year(case), sigma(case).value
    margins = np.linspace(0, 40, 4001)
    needed = rule(case).curve(margins, days.peak_days.value, days.squares.value)
    # Calls too few for even a margin of zero run out, and serve only their share of the year.
    margin, lasting = np.interp(calls, needed, margins), np.minimum(calls / max(needed[0], 1), 1)
    uncut = np.cumsum(loads_mw[:, ::-1], axis=1)[:, ::-1]
    top, bottom = (
        np.interp(z, _SCORES, _AREA_UNDER_NORMAL) + np.maximum(z - _SCORES[-1], 0)
        for z in (margin - (uncut - loads_mw) / error, margin - uncut / error)
    )
    return error * (lasting * (top - bottom)).sum(axis=1)


def expected_reduction(case: Case, blocks: Sequence[Sold], title: str) -> Figure:
    """The mean of the backtest's own replays, wherever there are years to replay."""
    if can_replay(case):
        mw = reductions(case, blocks).mean()
        method = f"Mean of the replays of these blocks' calls on {history(case).name}"
    else:
        loads, calls = np.array([(b.load.value, b.calls.value) for b in blocks]).T
        mw = estimated_mw(case, loads[None], calls[None])[0]
        method = "Each MW by its chance of being called when needed (Oren and Smith's equation 2.9)"
    label = f"Expected reduction, {title}"
    if not case.study.curtailable.share_is_of_load:
        return computed(mw, label, "MW", method)
    counted = total(block.load for block in blocks) * setting(case, "capacity_share")
    given = computed(mw, f"Reduction that the calls give, {title}", "MW", method)
    return minimum(given, counted).named(label, "MW")


def saved_cost_name(case: Case) -> str:
    wholesale = case.study.curtailable.demand_price_per_kw_month is not None
    return "wholesale cost" if wholesale or follows_wholesale(case) else "capacity cost"


def avoided_cost(case: Case, reduction: Figure, title: str) -> Figure:
    return (capacity_value(case) * reduction * KW_PER_MW).named(f"Avoided cost, {title}", "$")


def benefit(case: Case, menu: Menu, title: str) -> Benefit:
    """Dollars a year: value x expected reduction, less the credits or the customers' losses."""
    reduction = expected_reduction(
        case, [contract.terms.sold for contract in menu.contracts], title
    )
    avoided = avoided_cost(case, reduction, title)
    cost = (
        menu.payments if case.study.curtailable.objective == Objective.CREDITS_PAID else menu.losses
    )
    return Benefit(avoided, cost, (avoided - cost).named(f"Net benefit, {title}", "$"), reduction)
