"""What one design says of each charge: its rule, its marginal cost and what it is tied to."""

from functools import cached_property
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, ratio, rounded, total
from ratedesk.figures.text import decimals_for
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.metering.lighting import fixtures_by_schedule
from ratedesk.methods.rates.design.charge_costs import (
    FIXED,
    demand_costs,
    energy_costs,
    fixed_costs,
    has_marginal_cost,
)
from ratedesk.methods.rates.design.starting_rates import starting_tariff
from ratedesk.methods.rates.determinants.billing_units import billing_units, schedule_total
from ratedesk.methods.rates.rate_set import no_present_tariff
from ratedesk.methods.rates.schedules import (
    class_of,
    has_present_rates,
    is_new,
    is_outside,
    schedules,
    schedules_in,
    standard_schedule,
)
from ratedesk.places import Page
from ratedesk.study.charge_kinds import Group, Measure
from ratedesk.study.rate_design import ChargeRule, Design, DesignRevenue, Rule
from ratedesk.study.tariff import Charge

TIES = (Rule.RATIO, Rule.DIFFERENCE)
_UNSTATED = ChargeRule()


class Tie(NamedTuple):
    """A price as that of `root`, in its schedule, times a ratio or plus a difference."""

    schedule: str
    root: Charge
    rule: Rule
    value: Figure

    def price(self, root_price: Figure) -> Figure:
        return root_price * self.value if self.rule == Rule.RATIO else root_price + self.value


def printed(price: Figure, charge: Charge, decimals: int | None = None) -> Figure:
    """To the digit that a tariff sheet prints."""
    digits = decimals_for(charge.price_unit, decimals)
    return rounded(price, digits + 2 * (charge.price_unit == "%"))


def usual_rule(case: Case, charge: Charge) -> Rule:
    """Riders, credits, minimums, percentages, discounts and outside charges stay put."""
    base = has_marginal_cost(charge) or (charge.measure is Measure.COUNTED and not charge.rider)
    solved = base and charge.price >= 0 and not is_outside(case, charge.component)
    return Rule.SOLVE if solved else Rule.LOCK


@derived
def chosen_tariffs(case: Case, proposal: str) -> dict[str, str]:
    """By schedule, the tariff that a proposal names. A design's replaces an assignment's."""
    rows = (row for row in case.study.proposed_rows if row.proposal == proposal and row.class_name)
    return {row.class_name: row.tariff for row in rows if row.tariff or isinstance(row, Design)}


def start_of(case: Case, proposal: str, schedule: str) -> PricedTariff:
    """A schedule's tariff in a proposal, before any price is solved."""
    if schedule not in schedules(case):
        raise Missing(f"Choose one of the rate schedules of {schedule}", Page.RATE_DESIGN)
    tariff = chosen_tariffs(case, proposal).get(schedule, "")
    if not tariff and is_new(case, schedule):
        raise Missing(f"Choose the tariff of {schedule} in {proposal}", Page.RATE_DESIGN)
    if not tariff and not has_present_rates(case, schedule):
        raise no_present_tariff(case, schedule)
    return starting_tariff(case, schedule, tariff)


class Terms:
    """One of the study's designs, as Figures."""

    def __init__(self, case: Case, index: int) -> None:
        self.case, self.index, self.place = case, index, ("rate_design", "designs", index)
        self.design = design = case.study.rate_design.designs[index]
        self.schedule, self.name = design.class_name, f"{design.class_name}, {design.proposal}"
        self.class_name = class_of(case, self.schedule)
        if not schedules_in(case, self.class_name):
            raise Missing(f"Choose the class of design {index + 1}", Page.RATE_DESIGN)
        self.template = start_of(case, design.proposal, self.schedule)
        self.charges = {charge.name: charge for charge in self.template.tariff.charges}
        fixtures = (
            case.study.fixtures[n] for n in fixtures_by_schedule(case).get(self.schedule, ())
        )
        self._priced = {one.name for one in fixtures if one.proposed_price is not None}

    def refusal(self, problem: str, remedy: str) -> InputError:
        return InputError(f"{self.name}: {problem}", f"{remedy} under {Page.RATE_DESIGN}.")

    def stated(self, charge: Charge) -> ChargeRule:
        stated = self.design.rules.get(charge.name, _UNSTATED)
        if stated == _UNSTATED and charge.name in self._in_step:
            return ChargeRule(
                rule=Rule.RATIO, tied_schedule=standard_schedule(self.case, self.class_name)
            )
        return stated

    @cached_property
    def _in_step(self) -> set[str]:
        """The customer charges that are locked in the class's standard schedule, if this one is
        solved with it. Scaled alone, a low-income schedule's could pass the standard one."""
        case, proposal = self.case, self.design.proposal
        standard = standard_schedule(case, self.class_name)
        if standard == self.schedule or self.design.revenue is not DesignRevenue.CLASS_TARGET:
            return set()
        whose = (proposal, standard, DesignRevenue.CLASS_TARGET)
        locked = {
            name
            for design in case.study.rate_design.designs
            if (design.proposal, design.class_name, design.revenue) == whose
            for name, stated in design.rules.items()
            if stated.rule is Rule.LOCK
        }
        theirs = start_of(case, proposal, standard).tariff.charges if locked else ()
        return {
            c.name
            for c in theirs
            if c.name in locked and c.kind in FIXED and c.price > 0
            if (own := self.charges.get(c.name)) and own.kind is c.kind
            if usual_rule(case, own) is Rule.SOLVE
        }

    def rule(self, charge: Charge) -> Rule:
        usual = Rule.LOCK if charge.name in self._priced else usual_rule(self.case, charge)
        return self.stated(charge).rule or usual

    def typed(self, charge: Charge, field: str, label: str, unit: str = "") -> Figure | None:
        if getattr(self.stated(charge), field) is None:
            return None
        label, unit = f"{label}, {charge.name}, {self.name}", unit or charge.price_unit
        return self.case.input(*self.place, "rules", charge.name, field, label=label, unit=unit)

    def locked_price(self, charge: Charge) -> Figure:
        typed = self.typed(charge, "value", "Locked price")
        return self.template.price(charge.name) if typed is None else typed

    @cached_property
    def homes(self) -> list[str]:
        """The schedules whose present customers it is for: its own, or those it is offered to."""
        if not is_new(self.case, self.schedule):
            return [self.schedule]
        moves = (m for m in self.case.study.rate_design.moves if m.proposal == self.design.proposal)
        return [move.source for move in moves if move.destination == self.schedule]

    @cached_property
    def _base(self) -> PricedTariff:
        charges = self.charges.values()
        return self.template.only(c for c in charges if not is_outside(self.case, c.component))

    @cached_property
    def _fixed_costs(self) -> dict[str, Figure]:
        return fixed_costs(self.case, self.class_name, self._base.tariff)

    @cached_property
    def _metered_costs(self) -> dict[str, Figure]:
        """Costs are the whole class's, so a schedule's kW are scaled to it by their kWh."""
        case, homes = self.case, self.homes or [self.schedule]
        whose = (case, self.class_name, self._base.tariff)
        energy = energy_costs(*whose)
        parts = [billing_units(case, home, self.template) for home in homes]
        units = {name: total(part[name] for part in parts) for name in parts[0]}
        if len(schedules_in(case, self.class_name)) > 1:
            kwh = total(schedule_total(case, home, "kwh") for home in homes)
            scale = ratio(class_total(case, self.class_name, "kwh"), kwh)
            units = {name: quantity * scale for name, quantity in units.items()}
        return energy | demand_costs(*whose, units)

    def marginal_cost(self, charge: Charge) -> Figure:
        if (typed := self.typed(charge, "marginal_cost", "Marginal cost")) is not None:
            return typed
        if not has_marginal_cost(charge) or is_outside(self.case, charge.component):
            raise Missing(
                f"Type the marginal cost of {charge.name}, for {self.name},", Page.RATE_DESIGN
            )
        return (self._fixed_costs if charge.kind in FIXED else self._metered_costs)[charge.name]

    def elasticity(self, charge: Charge) -> Figure:
        own = self.typed(charge, "elasticity", "Elasticity", "factor")
        group = charge.kind.billed.group
        kind = group if group in (Group.FIXED, Group.ENERGY) else Group.DEMAND
        return self.case.input("rate_design", f"{kind}_elasticity") if own is None else own

    def tie(self, charge: Charge) -> Tie | None:
        """With no charge named, a tie to another schedule is to its charge of the same name."""
        stated, rule = self.stated(charge), self.rule(charge)
        if rule not in TIES:
            return None
        schedule = stated.tied_schedule or self.schedule
        theirs = start_of(self.case, self.design.proposal, schedule)
        name = stated.tied_to or charge.name * (schedule != self.schedule)
        root = next((c for c in theirs.tariff.charges if c.name == name), None)
        if root is None:
            raise Missing(
                f"Choose what {charge.name} is tied to, for {self.name},", Page.RATE_DESIGN
            )
        unit = "factor" if rule == Rule.RATIO else charge.price_unit
        if rule == Rule.DIFFERENCE and root.price_unit != unit:
            problem = f"{charge.name} is in {unit} and {root.name} in {root.price_unit}."
            raise self.refusal(problem, "Tie them by a ratio")
        if (value := self.typed(charge, "value", rule.capitalize(), unit)) is None:
            own, other = self.template.price(charge.name), theirs.price(root.name)
            value = own / other if rule == Rule.RATIO else own - other
            value = value.named(f"The tariff's own {rule}, {charge.name}, {self.name}", unit)
        return Tie(schedule, root, rule, value)


@derived
def terms_of(case: Case, index: int) -> Terms:
    return Terms(case, index)
