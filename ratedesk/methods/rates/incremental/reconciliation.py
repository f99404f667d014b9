"""Bower and Rohr's residual: the customer charge moves until revenue meets the requirement."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, one_or_total, total
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.costing.adopted import adopted_charges, term
from ratedesk.methods.curtailment.riders import class_credits
from ratedesk.methods.rates.class_revenue import in_base, revenue_lines
from ratedesk.methods.rates.determinants.billing_units import Units
from ratedesk.methods.rates.determinants.population_bills import follows_prices
from ratedesk.methods.rates.incremental.capacity_meters import CAPACITY
from ratedesk.methods.rates.incremental.incremental_tariff import (
    CUSTOMER,
    ENERGY,
    RESERVED,
    adopted_prices,
    adopted_tariff,
    as_printed,
    served_schedules,
    units_of,
)
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.methods.rates.scaling import Scalable, common_factor, revenue_at
from ratedesk.methods.rates.schedules import class_of
from ratedesk.study.charge_kinds import ChargeKind


class ClassRevenue(NamedTuple):
    customer: Figure
    capacity: Figure
    energy: Figure
    total: Figure
    other: Figure | None
    """Export credits, and the riders and discounts that are inside the requirement."""
    bills: Figure
    """What a dollar more on the customer charge raises."""
    kw_months: Figure
    reserved_kw: float
    """Billed at the reserved block's price, in the mean month."""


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
def adopted_revenue(case: Case) -> dict[str, ClassRevenue]:
    """What the adopted charges would raise (the paper's Table 8), on the units that they bill."""
    return {name: _class_revenue(case, name) for name in adopted_charges(case)}


def _class_revenue(case: Case, name: str) -> ClassRevenue:
    parts: dict[str, list[Figure]] = {CUSTOMER: [], CAPACITY: [], ENERGY: [], "": []}
    bills, kw_months, reserved_kw = [], [], 0.0
    for schedule in served_schedules(case, name) or [name]:
        tariff = adopted_tariff(case, schedule)
        units = units_of(case, schedule, tariff)
        for line in revenue_lines(case, tariff, units, f"{schedule}, at adopted charges"):
            if not line.outside:
                charge = CAPACITY if line.charge == RESERVED else line.charge
                parts[charge if charge in parts else ""].append(line.revenue)
        bills.append(_bills(case, schedule, tariff, units))
        kw_months += [units[charge] for charge in (RESERVED, CAPACITY) if charge in units]
        reserved_kw += units[RESERVED].value / 12 if RESERVED in units else 0
    labels = ("Customer revenue", "Capacity revenue", "Energy revenue", "Credits and riders")
    *three, other = (
        one_or_total(dollars).named(f"{label}, {name}", "$")
        for label, dollars in zip(labels, parts.values(), strict=True)
    )
    whole = total([*three, *[other] * bool(parts[""])])
    return ClassRevenue(
        three[0],
        three[1],
        three[2],
        whole.named(f"Revenue at adopted charges, {name}", "$"),
        other if parts[""] else None,
        one_or_total(bills).named(f"Bills that bear the customer charge, {name}", "bills"),
        one_or_total(kw_months).named(f"Capacity billed, {name}", "kW-months", 0),
        reserved_kw,
    )


def _bills(case: Case, schedule: str, tariff: PricedTariff, units: Units) -> Figure:
    """With the share of each dollar that percentages inside the requirement add or take off."""
    charges = {charge.name: charge for charge in tariff.tariff.charges}
    prices = {name: tariff.price(name) for name in charges}
    bills = in_base(case, tariff, charges[CUSTOMER], units[CUSTOMER], prices)
    if some := [c for c in charges.values() if follows_prices(c) and c.kind is ChargeKind.PERCENT]:
        dearer = units_of(case, schedule, tariff.with_figures({CUSTOMER: prices[CUSTOMER] + 100}))
        for c in some:
            taken = (dearer[c.name] - units[c.name]) / 100 * prices[c.name]
            bills = bills + in_base(case, tariff, c, taken, prices)
    return bills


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
    adopted = adopted_charges(case)
    customer_revenue = total(r.bills * adopted[name].customer for name, r in by_class.items())
    customer_revenue = customer_revenue.named("Customer revenue at adopted charges", "$")
    needed = (customer_revenue + deficiency).named("Revenue needed from customer charges", "$")
    scalable = {
        name: Scalable(
            charges.customer,
            by_class[name].bills,
            term(case, name, "lowest_customer_charge"),
            term(case, name, "highest_customer_charge"),
        )
        for name, charges in adopted.items()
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


@derived
def incremental_prices(case: Case, class_name: str) -> dict[str, Figure]:
    """By charge: reconciled, and rounded as they are printed."""
    prices = adopted_prices(case, class_name) | {CUSTOMER: reconcile(case).charges[class_name]}
    return {charge: as_printed(price, charge, class_name) for charge, price in prices.items()}


@derived
def incremental_tariff(case: Case, schedule: str) -> PricedTariff:
    prices = incremental_prices(case, class_of(case, schedule))
    return adopted_tariff(case, schedule).with_figures(dict(prices.items()))
