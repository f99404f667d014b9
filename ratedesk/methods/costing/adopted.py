"""From unit costs to the charges that the analyst adopts."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, round_to_step
from ratedesk.methods.costing.unit_costs import unit_costs, wires_cost
from ratedesk.places import Page


class ReservedBlock(NamedTuple):
    """The first kilowatts of each bill, priced at the cost of a cheap source kept for them."""

    kw_each: Figure
    cost: Figure
    charge: Figure


class Adopted(NamedTuple):
    customer_before_meter: Figure
    meter_adder: Figure | None
    customer: Figure
    capacity: Figure
    energy: Figure
    reserved: ReservedBlock | None


def term(case: Case, class_name: str, name: str) -> Figure | None:
    """One of a class's optional `ClassTerms`."""
    if class_name not in case.study.incremental.terms:
        return None
    return case.optional("incremental", "terms", class_name, name, of=class_name)


@derived
def adopted_charges(case: Case) -> dict[str, Adopted]:
    """Each charge is its override, or else its cost rounded to the step, or else its cost."""
    return {name: _adopted(case, name) for name in unit_costs(case, "incremental")}


def _adopted(case: Case, name: str) -> Adopted:
    def adopt(cost: Figure, override: str, step_name: str, what: str) -> Figure:
        charge, step = term(case, name, override), case.optional("incremental", step_name)
        if charge is None and step is not None:
            charge = round_to_step(cost, step)
        if charge is None:
            return cost.named(f"{what}, {name}", cost.unit, cost.decimals)
        return charge.named(f"{what}, {name}", cost.unit)

    costs = unit_costs(case, "incremental")[name]
    bare = adopt(costs.customer, "customer_override", "customer_step", "Charge before the meter")
    adder = term(case, name, "meter_adder")
    customer = bare if adder is None else bare + adder
    reserved = None
    if (kw_each := term(case, name, "reserved_kw_each")) is not None:
        production = term(case, name, "reserved_cost_per_kw_year")
        if production is None:
            raise Missing(
                f"Enter the production cost of the reserved block of {name}", Page.ADOPTED
            )
        cost = ((production + wires_cost(case, name)) / 12).named(
            f"Reserved block cost, {name}", "$/kW-month", 3
        )
        charge = adopt(cost, "reserved_override", "capacity_step", "Reserved block charge")
        reserved = ReservedBlock(kw_each, cost, charge)
    return Adopted(
        bare,
        adder,
        customer.named(f"Adopted customer charge, {name}", "$/month", bare.decimals),
        adopt(costs.capacity, "capacity_override", "capacity_step", "Adopted capacity charge"),
        adopt(costs.energy, "energy_override", "energy_step", "Adopted energy charge"),
        reserved,
    )
