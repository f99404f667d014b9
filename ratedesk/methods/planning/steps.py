"""Rate steps. Each is a variant of the Case that raises a year's revenue, designed as any other.

A step is worked out on the test year's determinants. Growth scales all of a class's alike, so
the prices are those that the year's own determinants would give.
"""

from dataclasses import replace
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, constant, minimum, ratio, total
from ratedesk.methods.billing.priced import PricedCharge, PricedTariff, priced
from ratedesk.methods.costing.allocators import class_names
from ratedesk.methods.costing.class_cost import class_amounts
from ratedesk.methods.costing.class_marginal_cost import class_cost
from ratedesk.methods.costing.requirement import class_requirements, revenue_requirement
from ratedesk.methods.costing.unit_costs import annual_costs
from ratedesk.methods.curtailment.riders import class_credits, program_saving
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.planning.increases import increases, rate_levels
from ratedesk.methods.planning.operations import (
    adjustment_factor,
    class_growth,
    class_revenue,
    grows_by_class,
    test_year_revenue,
)
from ratedesk.methods.planning.years import effective_date, plan_years, refuse_outside
from ratedesk.methods.rates.class_revenue import present_lines, present_revenue, schedule_revenue
from ratedesk.methods.rates.design.starting_rates import starting_tariff
from ratedesk.methods.rates.design.terms import chosen_tariffs, printed, start_of
from ratedesk.methods.rates.determinants.billing_units import billing_units, schedule_total
from ratedesk.methods.rates.limits.covered import ADJUSTMENT_RISE, rates_before
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import RateSet, present_rates, present_tariffs
from ratedesk.methods.rates.schedules import class_of, schedules, schedules_in
from ratedesk.methods.rates.shared_charges import billed_tariff, pays_adjustment
from ratedesk.methods.rates.targets import class_targets, limits_of, revenue_now, system_revenue_now
from ratedesk.places import Page
from ratedesk.study.model import Path
from ratedesk.study.plan import PLAN
from ratedesk.study.rate_design import ChargeRule, ClassTarget, Design, Rule, Who
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge
from ratedesk.study.variants import ORDERED_REVENUE

PROJECTED = "Projected power cost adjustment"
_TARGETS, _DESIGNS = ("rate_design", "targets"), ("rate_design", "designs")
_UNCHANGED = frozenset(
    {
        *(annual_costs, class_requirements, class_amounts, class_cost, class_total),
        *(priced, billed_tariff, starting_tariff, billing_units, schedule_total),
        *(present_tariffs, present_rates, present_lines, schedule_revenue, present_revenue),
        *(revenue_now, system_revenue_now, class_credits, program_saving),
    }
)
"""Results that no step changes, and that all therefore share with the test year."""


class Step(NamedTuple):
    year: int
    effective: str
    case: Case
    rates: RateSet


def step_years(case: Case) -> range:
    if not case.study.plan.steps:
        raise Missing("Enter the number of rate steps", Page.RATE_STEPS)
    return plan_years(case)[: case.study.plan.steps]


def _proposal(study: Study) -> str:
    """The one to file if it has designs, or else the first that has."""
    designed = [design.proposal for design in study.rate_design.designs]
    if study.filed_proposal in designed:
        return study.filed_proposal
    return next(iter(designed), Design().proposal)


@derived
def _goals(case: Case) -> dict[tuple[str, str], dict[int, Figure]]:
    """Prices by schedule and charge, and then by year. A class's goal is for all its schedules."""
    refuse_outside(case, "goals")
    found: dict[tuple[str, str], dict[int, Figure]] = {}
    rows = enumerate(case.study.plan.goals)
    for n, goal in sorted(rows, key=lambda row: not schedules_in(case, row[1].class_name)):
        if goal.price is None:
            continue
        if not (goal.class_name and goal.charge and goal.year):
            raise Missing(f"Give goal {n + 1} its class, charge and year", Page.RATE_STEPS)
        charges = {
            name: charge
            for name in schedules_in(case, goal.class_name) or [goal.class_name]
            if name in schedules(case)
            for charge in start_of(case, _proposal(case.study), name).tariff.charges
            if charge.name.casefold() == goal.charge.casefold()
        }
        if not charges:
            problem = f"{goal.class_name} has no charge named {goal.charge}."
            raise InputError(problem, f"Correct its goal under {Page.RATE_STEPS}.")
        for name, charge in charges.items():
            label = f"Goal for {charge.name}, {goal.class_name}, {goal.year}"
            price = case.input(PLAN, "goals", n, "price", label=label, unit=charge.price_unit)
            found.setdefault((name, charge.name), {})[goal.year] = price
    return found


def _goal_price(case: Case, schedule: str, name: str, year: int) -> Figure:
    """In equal moves from the present price to each goal in turn, and then held."""
    start = start_of(case, _proposal(case.study), schedule)
    now = present_tariffs(case).get(schedule, start).figures.get((name, "price"), constant(0))
    marks = {plan_years(case)[0] - 1: now} | _goals(case)[schedule, name]
    last = max(mark for mark in marks if mark <= year)
    if last == year or last == max(marks):
        return marks[last]
    goal = min(mark for mark in marks if mark > year)
    price = marks[last] + (marks[goal] - marks[last]) * (year - last) / (goal - last)
    charge = start.tariff.charge(name)
    return printed(price, charge).named(f"{name}, {schedule}, {year}", charge.price_unit)


@derived
def _designed(case: Case) -> Study:
    """With a design for every class and every goal, and no target that is fixed in dollars."""
    study, proposal = case.study, _proposal(case.study)
    designs = list(study.rate_design.designs)
    have = {design.class_name for design in designs if design.proposal == proposal}
    classes, goals = {class_of(case, name) for name in have}, _goals(case)
    wanted = [name for name in present_rates(case).tariffs if class_of(case, name) not in classes]
    ended = {
        m.source
        for m in study.rate_design.moves
        if m.proposal == proposal and m.who is Who.EVERYONE
    }
    for name in dict.fromkeys([*wanted, *(schedule for schedule, _ in goals)]):
        if name not in have | ended:
            tariff = chosen_tariffs(case, proposal).get(name, "")
            designs.append(Design(proposal=proposal, class_name=name, tariff=tariff))
    for n, design in enumerate(designs):
        locked = (c for s, c in goals if (s, proposal) == (design.class_name, design.proposal))
        rules = dict.fromkeys(locked, ChargeRule(rule=Rule.LOCK))
        designs[n] = design.changed(rules=design.rules | rules)
    own = dict.fromkeys(class_names(case), ClassTarget()) | study.rate_design.targets.classes
    return study.edited_all(
        {
            _DESIGNS: tuple(designs),
            (*_TARGETS, "classes"): {n: c.changed(revenue=None) for n, c in own.items()},
            ("filed_proposal",): proposal,
            (PLAN, "steps"): 0,
            ADJUSTMENT_RISE: None,
        }
    )


def _limits(case: Case, year: int) -> dict[Path, Figure]:
    """Each class's floor and cap hold for one step's increase, so they start from the last."""
    is_first = year == plan_years(case)[0]
    start = total(test_year_revenue(case).values()) if is_first else system_revenue_now(case)
    revenue = start * (1 + increases(case)[year])
    alone = case.later(_designed(case), {ORDERED_REVENUE: revenue}, _UNCHANGED)
    found: dict[Path, Figure] = {}
    for name in class_names(case):
        now = before = revenue_now(case, name)
        for side, limit in zip(("lowest", "highest"), limits_of(alone, name), strict=True):
            if limit is not None:
                if not is_first:
                    before = class_targets(step_case(case, year - 1))[name].revenue
                so_far = ratio(limit * before, now * now) - 1
                label = f"{side.capitalize()} increase through {year}, {name}"
                found[(*_TARGETS, "classes", name, f"{side}_increase")] = so_far.named(label, "%")
    return found


def adjustment_rise(case: Case, year: int) -> Figure | None:
    """$/kWh that the projected adjustment adds to the bills of the step before."""
    factor = adjustment_factor(case, year)
    if factor is None or year == plan_years(case)[0]:
        return factor
    before = adjustment_factor(case, year - 1)
    rise = factor - (0 if before is None else before)
    return rise.named(f"Rise in the power cost adjustment, {year}", factor.unit, factor.decimals)


def _inputs(case: Case, year: int) -> dict[Path, Figure]:
    """All that sets a step apart but its revenue: how far classes move, their limits and goals."""
    found, over = _limits(case, year), case.optional(PLAN, "steps_to_cost")
    done = (year - plan_years(case)[0] + 1) / (
        constant(len(step_years(case))) if over is None else over
    )
    movement = case.input(PLAN, "movement") * minimum(done, 1)
    found[(*_TARGETS, "movement")] = movement.named(f"Movement toward cost, {year}", "%")
    if (
        case.study.plan.limits_count_adjustment
        and (rise := adjustment_rise(case, year)) is not None
    ):
        found[ADJUSTMENT_RISE] = rise
    study = _designed(case)
    for n, design in enumerate(study.rate_design.designs):
        for name in design.rules if design.proposal == study.filed_proposal else ():
            if (design.class_name, name) in _goals(case):
                price = _goal_price(case, design.class_name, name, year)
                found[(*_DESIGNS, n, "rules", name, "value")] = price
    return found


def on_the_years_sales(case: Case, year: int, by_class: dict[str, Figure]) -> Figure:
    return total(own * class_growth(case, name, year) for name, own in by_class.items())


@derived
def step_case(case: Case, year: int) -> Case:
    inputs = _inputs(case, year)

    def raising(revenue: Figure, label: str) -> Case:
        given = inputs | {ORDERED_REVENUE: revenue.named(f"{label}, {year}", "$")}
        step = case.later(_designed(case), given, _UNCHANGED)
        if year > plan_years(case)[0]:
            rates_before(step).update(filed_rates(step_case(case, year - 1)).tariffs)
        return step

    revenue = total(test_year_revenue(case).values()) * rate_levels(case)[year]
    label = "Revenue of the step on test-year sales"
    if not grows_by_class(case):
        return raising(revenue, label)
    # Moving revenue to a class that grows more slowly would leave the plan short.
    for number in (1, 2):
        trial = raising(revenue, f"{label}, trial {number}")
        shares = {name: target.revenue for name, target in class_targets(trial).items()}
        grows = on_the_years_sales(case, year, shares) / total(shares.values())
        revenue = total(class_revenue(case, year).values()) * rate_levels(case)[year] / grows
    return raising(revenue, label)


@derived
def step_revenues(case: Case) -> list[Figure]:
    """Of all classes on test-year sales: at present rates, and then each step's target."""
    sums = {"present rates": list(test_year_revenue(case).values())}
    for step in rate_steps(case):
        sums[str(step.year)] = [target.revenue for target in class_targets(step.case).values()]
    return [total(own).named(f"Revenue of all classes, {when}", "$") for when, own in sums.items()]


def first_step_revenue(case: Case) -> Figure:
    return revenue_requirement(step_case(case, step_years(case)[0]))


def with_first_step_filed(case: Case) -> Study:
    """The test year's own rates become those of the first step, by the same inputs."""
    step, study = step_case(case, step_years(case)[0]).study, case.study
    same = ORDERED_REVENUE, ("filed_proposal",), _DESIGNS, (*_TARGETS, "movement"), ADJUSTMENT_RISE
    own = {n: c.changed(revenue=None) for n, c in study.rate_design.targets.classes.items()}
    return study.edited_all({(*_TARGETS, "classes"): own} | {at: step.at(at) for at in same})


def _rates(step: Case, year: int) -> RateSet:
    """Named for their year, which then labels their proof."""
    return replace(filed_rates(step), name=str(year))


@derived
def rate_steps(case: Case) -> list[Step]:
    steps = []
    for done, year in enumerate(step_years(case)):
        case.progress(done / len(step_years(case)), f"Designing the rates of {year}")
        rate_levels(case)  # a fault of the plan is no one step's
        try:
            own = step_case(case, year)
            steps.append(Step(year, effective_date(case, year), own, _rates(own, year)))
        except InputError as error:
            raise InputError(f"The step of {year}: {error.problem}", error.remedy) from None
    return steps


def as_billed(case: Case, step: Step, schedule: str) -> PricedTariff:
    """With the year's projected adjustment, unless the schedule is exempt from its rider."""
    tariff = step.rates.tariffs[step.rates.successor(schedule)]
    factor = adjustment_factor(case, step.year)
    if factor is None or not pays_adjustment(case, tariff.tariff):
        return tariff
    return tariff.with_charges(
        [PricedCharge(Charge(name=PROJECTED, rider=True), {"price": factor})]
    )
