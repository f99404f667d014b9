"""What the rate year's load adds to the wholesale bills, where the year is normalized."""

from contextlib import suppress

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, computed, ratio, total
from ratedesk.methods.billing.determinants import period_names
from ratedesk.methods.billing.engine import price
from ratedesk.methods.costing import wholesale
from ratedesk.methods.costing.wholesale_margins import by_month, is_energy, with_taxes
from ratedesk.methods.metering.actual_totals import actual_total
from ratedesk.methods.metering.normalizing.totals import class_steps
from ratedesk.study.charge_kinds import Group
from ratedesk.study.study import adjusts_books

_LEAST_CHANGE = 1e-4
"""A smaller one would be lost in the rounding of the readings."""


def _change(case: Case, quantity: str, label: str) -> Figure:
    names = [each.name for each in case.study.classes]
    added = total(step for name in names for step in class_steps(case, name, quantity).values())
    return ratio(added, total(actual_total(case, n, quantity) for n in names)).named(label, "%", 4)


def _slopes(case: Case, name: str, change: float) -> dict[str, Array]:
    """By charge: what each month's quantity gains when all load so changes, ÷ the change."""
    tariff = wholesale.wholesale_rates(case, name).tariff
    change = change if abs(change) > _LEAST_CHANGE else _LEAST_CHANGE

    def work() -> dict[str, Array]:
        seconds = wholesale.system_load(case).clock.interval_seconds
        _, clock, kw, first = wholesale.purchases(case, tariff, seconds)
        use = wholesale.measured(case, tariff, clock, np.outer(kw, [1, 1 + change]))
        bills = np.array(period_names(use))
        return {
            c: by_month(bills, np.where(bills >= first, units[:, 1] - units[:, 0], 0)) / change
            for c, units in price(tariff, use).quantities.items()
        }

    return case.cached(("wholesale slopes", wholesale.wholesale_inputs(case, name), change), work)


@derived
def added_costs(case: Case) -> dict[str, Figure]:
    """Dollars by charge. Energy is billed again on the load scaled as the classes' kWh move, and
    demand as their mean monthly peak does. A typed cost of each added kWh takes its place."""
    study, name = case.study, case.study.power_supply.tariff_ahead
    moves = adjusts_books(study) and study.normalizing.moves_determinants
    if not (name and moves and study.classes) or study.normalizing.energy_cost_per_kwh is not None:
        return {}
    energy = demand = _change(case, "kwh", "Change in sales to the rate year")
    with suppress(Missing):  # with no class peaks, they move with the kWh
        demand = _change(case, "cp12_kw", "Change in the monthly peaks to the rate year")
    rates, costs = wholesale.wholesale_rates(case, name), {}
    for c in rates.tariff.charges:
        if is_energy(c) or c.kind.billed.group is Group.DEMAND:
            change = energy if is_energy(c) else demand
            monthly = _slopes(case, name, change.value)[c.name]
            units = computed(
                monthly.sum(),
                f"{c.name}, {name}, added for a 100% change in load",
                c.quantity_unit,
                f"The bills on {name}, worked again on the rate year's load",
            )
            cost = with_taxes(rates, c, monthly) * units * change
            costs[c.name] = cost.named(f"{c.name}, {name}, on the added load", "$")
    return costs
