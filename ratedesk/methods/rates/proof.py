"""The proof of revenue: a year's determinants times the rates as printed."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, total
from ratedesk.figures.text import decimals_for
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.costing.requirement import revenue_requirement
from ratedesk.methods.curtailment.riders import class_credits
from ratedesk.methods.rates.class_revenue import (
    RevenueLine,
    billing_units,
    present_lines,
    present_revenue,
    revenue_lines,
    with_surcharges,
)
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import RateSet, present_rates


class ClassProof(NamedTuple):
    lines: list[RevenueLine]
    credits: Figure | None
    """Curtailable credits, as a negative revenue."""
    revenue: Figure
    rounding_allowance: float


class Proof(NamedTuple):
    classes: dict[str, ClassProof]
    revenue: Figure

    @property
    def rounding_allowance(self) -> float:
        return sum(proof.rounding_allowance for proof in self.classes.values())


def rounding_allowance(tariff: PricedTariff, lines: list[RevenueLine]) -> float:
    """The most that rounding every rate to its printed digit could add or lose."""
    prices = {line.charge: line.price for line in lines}
    return sum(
        abs(with_surcharges(tariff.tariff, charge, line.quantity, prices).value)
        * 0.5
        * 10 ** -decimals_for(line.price.unit)
        for charge, line in zip(tariff.tariff.charges, lines, strict=True)
        if line.price.unit != "%"
    )


@derived
def proof_of(case: Case, rates: RateSet) -> Proof:
    """The curtailable menu is part of what is proposed, so present rates carry no credits of it."""
    present = case.study.present_tariffs and rates is present_rates(case)
    classes = {
        name: ClassProof(present_lines(case, name), None, present_revenue(case, name), 0.0)
        if present
        else _proposed(case, rates, name)
        for name in rates.tariffs
    }
    revenue = total(proof.revenue for proof in classes.values())
    return Proof(classes, revenue.named(f"Revenue at {rates.name} rates", "$"))


def _proposed(case: Case, rates: RateSet, name: str) -> ClassProof:
    tariff, whose = rates.tariffs[name], f"{name}, {rates.name} rates"
    quantities = rates.determinants.get(name) or billing_units(case, name, tariff.tariff)
    lines = revenue_lines(tariff, quantities, whose)
    amounts, paid = [line.revenue for line in lines], None
    if name in (credits := class_credits(case)):
        paid = (-credits[name]).named(f"Curtailable credits, {whose}", "$")
        amounts.append(paid)
    revenue = total(amounts).named(f"Revenue, {whose}", "$")
    return ClassProof(lines, paid, revenue, rounding_allowance(tariff, lines))


@derived
def residue(case: Case) -> Figure:
    """What the filed rates raise beyond the requirement."""
    difference = proof_of(case, filed_rates(case)).revenue - revenue_requirement(case)
    return difference.named("Residue over (under) the requirement", "$")
