"""Bower and Rohr's residual: the customer charge moves until revenue meets the requirement."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, minimum, total
from ratedesk.methods.costing.adopted import adopted_charges, term
from ratedesk.methods.costing.capacity_billing import capacity_basis
from ratedesk.methods.curtailment.riders import class_credits
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.methods.rates.residual import Scalable, common_factor, revenue_at


class BillingUnits(NamedTuple):
    """A year's billing units."""

    bills: Figure
    reserved_kw_months: Figure | None
    kw_months: Figure
    """Beyond any reserved block."""
    kwh: Figure


class ClassRevenue(NamedTuple):
    customer: Figure
    capacity: Figure
    energy: Figure
    total: Figure


class Reconciliation(NamedTuple):
    requirement: Figure
    incremental_revenue: Figure
    credits: Figure | None
    deficiency: Figure
    """Negative for a surplus."""
    customer_revenue: Figure
    needed: Figure
    """From the customer charges."""
    factor: Figure
    charges: dict[str, Figure]
    raised: Figure
    """By the reconciled customer charges: not `needed`, if their limits forbid it."""


@derived
def determinants(case: Case, name: str) -> BillingUnits:
    """Bills = 12 x customers, and kW-months = 12 x coincident kW (the paper's Table 8)."""
    customers = class_total(case, name, "customers")
    kw = capacity_basis(case, name).coincident_kw
    reserved_months = None
    if block := adopted_charges(case)[name].reserved:
        reserved = term(case, name, "reserved_kw")
        reserved = minimum(block.kw_each * customers if reserved is None else reserved, kw)
        reserved = reserved.named(f"Reserved kW billed, {name}", "kW", 0)
        reserved_months = (reserved * 12).named(f"Reserved kW-months, {name}", "kW-months")
        kw = kw - reserved
    return BillingUnits(
        (customers * 12).named(f"Bills a year, {name}", "bills"),
        reserved_months,
        (kw * 12).named(f"Capacity kW-months, {name}", "kW-months"),
        class_total(case, name, "kwh"),
    )


@derived
def adopted_revenue(case: Case) -> dict[str, ClassRevenue]:
    """What the adopted charges would raise (the paper's Table 8)."""
    revenue = {}
    for name, charges in adopted_charges(case).items():
        units = determinants(case, name)
        capacity = units.kw_months * charges.capacity
        if charges.reserved and units.reserved_kw_months is not None:
            capacity = units.reserved_kw_months * charges.reserved.charge + capacity
        parts = (
            (units.bills * charges.customer).named(f"Customer revenue, {name}", "$"),
            capacity.named(f"Capacity revenue, {name}", "$"),
            (units.kwh * charges.energy).named(f"Energy revenue, {name}", "$"),
        )
        whole = total(parts).named(f"Revenue at adopted charges, {name}", "$")
        revenue[name] = ClassRevenue(*parts, whole)
    return revenue


@derived
def reconcile(case: Case) -> Reconciliation:
    """Every class's customer charge moves by the same percentage, within any limits."""
    by_class, requirement = adopted_revenue(case), requirement_for_rates(case)
    revenue = total(r.total for r in by_class.values()).named("Revenue at adopted charges", "$")
    gap, credits = requirement - revenue, None
    if paid := class_credits(case):
        credits = total(paid.values()).named("Curtailable credits", "$")
        gap = gap + credits
    deficiency = gap.named("Revenue deficiency (surplus)", "$")
    customer_revenue = total(r.customer for r in by_class.values()).named(
        "Customer revenue at adopted charges", "$"
    )
    needed = (customer_revenue + deficiency).named("Revenue needed from customer charges", "$")
    scalable = {
        name: Scalable(
            charges.customer,
            determinants(case, name).bills,
            term(case, name, "lowest_customer_charge"),
            term(case, name, "highest_customer_charge"),
        )
        for name, charges in adopted_charges(case).items()
    }
    factor = common_factor(list(scalable.values()), needed, "Customer charge factor")
    return Reconciliation(
        requirement,
        revenue,
        credits,
        deficiency,
        customer_revenue,
        needed,
        factor,
        {
            name: charge.at(factor).named(f"Reconciled customer charge, {name}", "$/month", 4)
            for name, charge in scalable.items()
        },
        revenue_at(list(scalable.values()), factor).named("Revenue from customer charges", "$"),
    )
