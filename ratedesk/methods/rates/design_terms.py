"""What one design says of each charge: its rule, its marginal cost and what it is tied to."""

from functools import cached_property
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure
from ratedesk.methods.billing.priced import PricedTariff, priced
from ratedesk.methods.rates.charge_costs import (
    FIXED,
    demand_costs,
    energy_costs,
    fixed_costs,
    has_marginal_cost,
)
from ratedesk.methods.rates.class_revenue import billing_units, present_tariff_name
from ratedesk.methods.rates.targets import class_targets, revenue_now
from ratedesk.places import Page
from ratedesk.study.charge_kinds import Group
from ratedesk.study.rate_design import ChargeRule, DesignRevenue, Rule
from ratedesk.study.tariff import Charge

MOST_TIES_IN_A_CHAIN = 50
_UNSTATED = ChargeRule()


class Tie(NamedTuple):
    """A price as the price of `root`, times a ratio or plus a difference."""

    root: Charge
    rule: Rule
    value: Figure

    def price(self, root_price: Figure) -> Figure:
        return root_price * self.value if self.rule == Rule.RATIO else root_price + self.value


def usual_rule(charge: Charge) -> Rule:
    """Riders, credits, minimums, percentages and discounts are not base rates, and stay put."""
    return Rule.SOLVE if has_marginal_cost(charge) and charge.price >= 0 else Rule.LOCK


class Terms:
    """One of the study's designs, as Figures."""

    def __init__(self, case: Case, index: int) -> None:
        self.case, self.place = case, ("rate_design", "designs", index)
        self.design = design = case.study.rate_design.designs[index]
        self.class_name, self.name = design.class_name, f"{design.class_name}, {design.proposal}"
        if design.class_name not in (c.name for c in case.study.classes):
            raise Missing(f"Choose the class of design {index + 1}", Page.RATE_DESIGN)
        tariff = design.tariff or present_tariff_name(case, design.class_name)
        self.template: PricedTariff = priced(case, tariff)
        self.charges = {charge.name: charge for charge in self.template.tariff.charges}
        for name in design.rules:
            if name not in self.charges:
                raise self.refusal(f"{tariff} has no charge named {name}.", "Clear its rule")

    def refusal(self, problem: str, remedy: str) -> InputError:
        return InputError(f"{self.name}: {problem}", f"{remedy} under {Page.RATE_DESIGN}.")

    @cached_property
    def revenue(self) -> Figure:
        if self.design.revenue == DesignRevenue.PRESENT_REVENUE:
            return revenue_now(self.case, self.class_name)
        return class_targets(self.case)[self.class_name].revenue

    @cached_property
    def quantities(self) -> dict[str, Figure]:
        return billing_units(self.case, self.class_name, self.template.tariff)

    def stated(self, charge: Charge) -> ChargeRule:
        return self.design.rules.get(charge.name, _UNSTATED)

    def rule(self, charge: Charge) -> Rule:
        return self.stated(charge).rule or usual_rule(charge)

    def typed(self, charge: Charge, field: str, label: str, unit: str = "") -> Figure | None:
        if getattr(self.stated(charge), field) is None:
            return None
        label, unit = f"{label}, {charge.name}, {self.name}", unit or charge.price_unit
        return self.case.input(*self.place, "rules", charge.name, field, label=label, unit=unit)

    @cached_property
    def _fixed_costs(self) -> dict[str, Figure]:
        return fixed_costs(self.case, self.class_name, self.template.tariff)

    @cached_property
    def _metered_costs(self) -> dict[str, Figure]:
        whose = (self.case, self.class_name, self.template.tariff)
        return energy_costs(*whose) | demand_costs(*whose, self.quantities)

    def marginal_cost(self, charge: Charge) -> Figure:
        if (typed := self.typed(charge, "marginal_cost", "Marginal cost")) is not None:
            return typed
        if not has_marginal_cost(charge):
            raise Missing(
                f"Type the marginal cost of {charge.name}, for {self.name},", Page.RATE_DESIGN
            )
        return (self._fixed_costs if charge.kind in FIXED else self._metered_costs)[charge.name]

    def elasticity(self, charge: Charge) -> Figure:
        own = self.typed(charge, "elasticity", "Elasticity", "factor")
        group = charge.kind.billed.group
        kind = group if group in (Group.FIXED, Group.ENERGY) else Group.DEMAND
        return self.case.input("rate_design", f"{kind}_elasticity") if own is None else own

    def ties(self, charge: Charge) -> list[Tie]:
        """The ties from a charge back to one that has none; the nearest comes first."""
        ties, chain = list[Tie](), [charge.name]
        while (rule := self.rule(charge)) in (Rule.RATIO, Rule.DIFFERENCE):
            root = self.charges.get(self.stated(charge).tied_to)
            if root is None:
                raise Missing(
                    f"Choose what {charge.name} is tied to, for {self.name},", Page.RATE_DESIGN
                )
            if root.name in chain:
                circle = " to ".join([*chain[chain.index(root.name) :], root.name])
                raise self.refusal(f"The ties run in a circle, from {circle}.", "Solve one of them")
            if len(chain) > MOST_TIES_IN_A_CHAIN:
                problem = f"More than {MOST_TIES_IN_A_CHAIN} ties are in one chain."
                raise self.refusal(problem, "Tie the charges to the same one")
            ties.append(Tie(root, rule, self._tie_value(charge, rule, root)))
            chain.append(root.name)
            charge = root
        return ties

    def _tie_value(self, charge: Charge, rule: Rule, root: Charge) -> Figure:
        unit = "factor" if rule == Rule.RATIO else charge.price_unit
        if rule == Rule.DIFFERENCE and root.price_unit != unit:
            problem = f"{charge.name} is in {unit} and {root.name} in {root.price_unit}."
            raise self.refusal(problem, "Tie them by a ratio")
        if (typed := self.typed(charge, "value", rule.capitalize(), unit)) is not None:
            return typed
        own, other = self.template.price(charge.name), self.template.price(root.name)
        value = own / other if rule == Rule.RATIO else own - other
        return value.named(f"The tariff's own {rule}, {charge.name}, {self.name}", unit)


@derived
def terms_of(case: Case, index: int) -> Terms:
    return Terms(case, index)
