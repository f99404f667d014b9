"""Embedded and incremental cost for each class and element (Bower and Rohr, Tables 2 to 6)."""

from collections import defaultdict
from typing import Literal, NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, ratio, total
from ratedesk.methods.costing.class_ledger import class_ledger
from ratedesk.methods.costing.return_and_taxes import allowed_return
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.places import Page
from ratedesk.study.ledger import Element

Basis = Literal["embedded", "incremental"]


class AnnualCost(NamedTuple):
    expenses: Figure
    rate_base: Figure
    earnings: Figure
    cost: Figure


class UnitCosts(NamedTuple):
    customer: Figure
    """$/month"""
    capacity: Figure
    """$/kW-month, on coincident kW"""
    energy: Figure
    """$/kWh"""


@derived
def annual_costs(case: Case, basis: Basis) -> dict[str, dict[Element, AnnualCost]]:
    """Cost = expenses + rate of return x rate base, over the ledger lines of this basis."""
    amounts: dict[tuple[str, str, str], list[Figure]] = defaultdict(list)
    names = dict.fromkeys(c.name for c in case.study.classes)
    for line in class_ledger(case):
        names[line.class_name] = None
        if line.use.counts_in(basis, line.element) and (line.required or basis != "embedded"):
            amounts[line.class_name, line.element, line.kind].append(line.amount)
    rate = (
        allowed_return(case)
        if basis == "embedded"
        else case.input("incremental", "incremental_return")
    )

    earns = basis != "embedded" or case.study.cost_of_service.earns_return

    def annual_cost(name: str, element: Element) -> AnnualCost:
        what = f"{basis.capitalize()} {element}"
        expenses = total(amounts[name, element, "expense"]).named(f"{what} expenses, {name}", "$")
        base = total(amounts[name, element, "rate base"]).named(f"{what} rate base, {name}", "$")
        earnings = (rate * base).named(f"{what} return, {name}", "$")
        cost = (expenses + earnings if earns else expenses).named(f"{what} cost, {name}", "$")
        return AnnualCost(expenses, base, earnings, cost)

    return {name: {element: annual_cost(name, element) for element in Element} for name in names}


@derived
def embedded_by_class(case: Case) -> dict[str, Figure]:
    """Dollars a year: the customer, capacity and energy costs together (the paper's Table 2)."""
    return {
        name: total(c.cost for c in costs.values()).named(f"Embedded cost, {name}", "$")
        for name, costs in annual_costs(case, "embedded").items()
    }


@derived
def embedded_total(case: Case) -> Figure:
    return total(embedded_by_class(case).values()).named("Embedded cost of service", "$")


@derived
def plant_costs(case: Case) -> list[tuple[Figure, Figure, Figure]]:
    """Each plant's share, cost and share x cost."""
    if not case.study.incremental.plants:
        raise Missing("Enter the plant mix, with its cost for each kW,", Page.UNIT_COSTS)
    rows = []
    for index, plant in enumerate(case.study.incremental.plants):
        name = plant.name or f"plant {index + 1}"
        share = case.input("incremental", "plants", index, "share", of=name)
        cost = case.input("incremental", "plants", index, "cost_per_kw_year", of=name)
        rows.append((share, cost, (share * cost).named(f"Weighted cost, {name}", "$/kW-year")))
    return rows


@derived
def production_cost(case: Case) -> Figure:
    """The yearly cost of one more kW of generation, $/kW-year."""
    weighted = total(weighted for _, _, weighted in plant_costs(case))
    return weighted.named("Incremental production cost", "$/kW-year")


def per_unit(case: Case, cost: Figure, name: str, quantity: str) -> Figure:
    """A yearly cost over one of the class's totals: its customers, coincident kW or kWh."""
    units = class_total(case, name, quantity)
    if units.value == 0 and cost.value != 0:
        raise InputError(
            f"{units.label} is zero, so its cost cannot be charged to anyone.",
            "Enter it, or take the cost out of the ledger.",
            units.source.text if units.source and units.source.text != "Typed" else "",
        )
    return ratio(cost, units)


def is_off_peak(case: Case, name: str) -> bool:
    """Whether a class has no load at the system's peak, as lighting often has none."""
    return class_total(case, name, "coincident_kw").value == 0


@derived
def capacity_per_kwh(case: Case, basis: Basis, name: str) -> Figure:
    """For a class that `is_off_peak`: it has no kW to bill, so its kWh bear its capacity cost."""
    cost = per_unit(case, annual_costs(case, basis)[name][Element.CAPACITY].cost, name, "kwh")
    return cost.named(f"{basis.capitalize()} capacity cost of a kWh, {name}", "$/kWh", 6)


@derived
def wires_cost(case: Case, name: str) -> Figure:
    """Incremental transmission and distribution cost, $/kW-year."""
    return _per_kw(case, "incremental", name).named(f"Incremental wires cost, {name}", "$/kW-year")


def _per_kw(case: Case, basis: Basis, name: str) -> Figure:
    cost = annual_costs(case, basis)[name][Element.CAPACITY].cost
    return ratio(cost, class_total(case, name, "coincident_kw"))


@derived
def unit_costs(case: Case, basis: Basis) -> dict[str, UnitCosts]:
    """Embedded production cost is in the ledger; incremental production cost is the plant mix."""
    results = {}
    for name, costs in annual_costs(case, basis).items():
        customer = per_unit(case, costs[Element.CUSTOMER].cost, name, "customers") / 12
        energy = per_unit(case, costs[Element.ENERGY].cost, name, "kwh")
        if basis == "incremental":
            capacity = (production_cost(case) + wires_cost(case, name)) / 12
        else:
            capacity = _per_kw(case, basis, name) / 12
        if is_off_peak(case, name):
            energy = energy + capacity_per_kwh(case, basis, name)
        what = f"{basis.capitalize()} unit cost of"
        results[name] = UnitCosts(
            customer.named(f"{what} a customer, {name}", "$/month", 4),
            capacity.named(f"{what} capacity, {name}", "$/kW-month", 3),
            energy.named(f"{what} energy, {name}", "$/kWh", 6),
        )
    return results
