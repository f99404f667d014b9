"""What subscribers pay for staying above their firm level in a call."""

from collections import Counter
from datetime import date
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.figures import Figure, maximum, rounded, total
from ratedesk.methods.curtailment.riders import subscriptions
from ratedesk.places import Page


class Penalty(NamedTuple):
    meter: str
    day: date
    demand: Figure
    firm: Figure
    excess: Figure
    amount: Figure


@derived
def penalties(case: Case) -> list[Penalty]:
    """For each call: the penalty x the kW above the firm level, to the cent."""
    inputs = case.study.curtailable
    if not inputs.overruns:
        return []
    price = case.optional("curtailable", "penalty_per_kw")
    if price is None:
        raise InputError(
            "Demand in calls is listed, but the rider has no penalty.",
            f"Enter the penalty under {Page.CURTAIL_MENU}, or remove the list.",
        )
    numbers = {inputs.customers[s.customer].meter: s.customer for s in subscriptions(case)}
    times = Counter((overrun.meter, overrun.day) for overrun in inputs.overruns)
    found = []
    for n, overrun in enumerate(inputs.overruns):
        # Checks are public, so a row is named by its place in the list.
        if not overrun.meter or overrun.meter not in numbers:
            problem = f"Row {n + 1} of the penalties is not a subscriber's meter."
            raise InputError(problem, "Give the meter of a customer who holds a contract.")
        if times[overrun.meter, overrun.day] > 1:
            problem = f"Row {n + 1} of the penalties has the meter and day of another."
            raise InputError(problem, "Keep the one with the highest demand.")
        number, of = numbers[overrun.meter], f"penalty {n + 1}"
        demand = case.input("curtailable", "overruns", n, "demand_kw", of=of)
        whose = f"curtailable customer {number + 1}"
        firm = case.input("curtailable", "customers", number, "firm_kw", of=whose)
        excess = maximum(demand - firm, 0).named(f"Demand above the firm level, {of}", "kW")
        amount = rounded(excess * price, 2).named(f"Amount, {of}", "$", 2)
        found.append(Penalty(overrun.meter, overrun.day, demand, firm, excess, amount))
    return found


@derived
def billed_penalty(case: Case, meter: str, month: str) -> Figure:
    """On the bill of a month such as "2025-07"."""
    amounts = (p.amount for p in penalties(case) if (p.meter, f"{p.day:%Y-%m}") == (meter, month))
    return total(amounts).named(f"Penalties, {meter}, {month}", "$", 2)
