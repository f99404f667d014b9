"""The plan's increases as rates: each step's class targets, prices, proof and typical bills."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing, some
from ratedesk.exhibits.exhibit import Cell, Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, ratio, total
from ratedesk.figures.text import format_figure, format_number
from ratedesk.methods.costing.requirement import class_requirements
from ratedesk.methods.planning.increases import increases
from ratedesk.methods.planning.operations import (
    adjustment_factor,
    grows_by_class,
    test_year_revenue,
)
from ratedesk.methods.planning.step_revenue import forgone_in, planned_for, raised_by
from ratedesk.methods.planning.steps import (
    PROJECTED,
    Step,
    as_billed,
    rate_steps,
    step_revenues,
    with_first_step_filed,
)
from ratedesk.methods.rates.bills import typical_bills as typical
from ratedesk.methods.rates.bills.impacts import change_in
from ratedesk.methods.rates.design.starting_rates import moved_to_base
from ratedesk.methods.rates.proof import allowance, proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.methods.rates.targets import class_targets
from ratedesk.places import Page
from ratedesk.study.changes import changes_between
from ratedesk.study.plan import PLAN
from ratedesk.study.scenarios import Scenario
from ratedesk.study.seasons import MONTH_NAMES
from ratedesk.study.study import Study
from ratedesk.topics.bill_impacts.on_paper import Level, by_level, by_month, notes_on
from ratedesk.topics.declaration import Beside, Edit, Fields, RecordGrid, Section, Topic
from ratedesk.topics.rates import bill_limits
from ratedesk.topics.rates.proof import charge_names
from ratedesk.topics.rates.proof_lines import whole_price
from ratedesk.topics.rates.side_by_side import side_by_side
from ratedesk.topics.rates.step_notes import price_lists, price_notes

_APART = "The limits on bills do not count the projected power cost adjustment."
_STEEP = 0.15
"""Beyond the system's rise, over all the steps."""


def exhibits(case: Case) -> Iterator[Exhibit]:
    steps = rate_steps(case)
    yield _prices(case, steps)
    yield _targets(case, steps)
    yield _bills(case, steps)
    for number, step in enumerate(steps, 1):
        proof = side_by_side(step.case, [present_rates(case), step.rates])
        title = f"Proof of revenue, step {number}"
        caption = [f"Effective {step.effective}. On the test year's determinants."]
        yield replace(proof, id=f"step-proof-{number}", title=title, caption=caption)
        if proved := bill_limits.proved_limits(step.case):
            limits = bill_limits.limits_table(step.case, proved)
            title = f"{limits.title}, step {number}"
            yield replace(limits, id=f"step-limits-{number}", title=title)


def _columns(steps: Sequence[Step]) -> list[Column]:
    return [Column("Present"), *(Column(step.effective) for step in steps)]


def _prices(case: Case, steps: Sequence[Step]) -> Table:
    sets, rows = [present_rates(case), *(step.rates for step in steps)], []
    for name in dict.fromkeys(name for rates in sets for name in rates.tariffs):
        tariffs = [rates.tariffs.get(name) for rates in sets]
        rows.append(heading(name))
        for charge in dict.fromkeys(c.name for t in tariffs if t for c in t.tariff.charges):
            prices = (t.figures.get((charge, "price")) if t else None for t in tariffs)
            rows.append(Row(charge, [None if p is None else whole_price(p) for p in prices]))
    notes = price_notes(case, steps)
    return Table("step-prices", "Prices by step", _columns(steps), rows, "Charge", notes=notes)


def _targets(case: Case, steps: Sequence[Step]) -> Table:
    whens = ["present rates", *(str(step.year) for step in steps)]
    revenue = {
        name: [
            test_year_revenue(case)[name],
            *(
                class_targets(s.case)[name].revenue.named(f"Target, {name}, {s.year}", "$")
                for s in steps
            ),
        ]
        for name in class_targets(steps[0].case)
    }
    sums = step_revenues(case)
    rows = [heading("Revenue on test-year sales"), *(Row(*each) for each in revenue.items())]
    rows += [Row("All classes", sums, "total"), heading("Increase over the step before")]
    for name, own in (*revenue.items(), ("All classes", sums)):
        rises = (
            ratio(after - before, before).named(f"Increase, {name}, {step.year}", "%")
            for (before, after), step in zip(pairwise(own), steps, strict=True)
        )
        rows.append(Row(name, [None, *rises], "total" if own is sums else "plain"))
    if grows_by_class(case):
        rows.append(Row("The plan's increase", [None, *(increases(case)[s.year] for s in steps)]))
    with suppress(Missing):
        costs = class_requirements(case)
        whole = total(costs.values()).named("Cost of all classes", "$")
        rows.append(heading("Share of revenue ÷ share of cost"))
        for name, own in revenue.items():
            shares = (
                ratio(part / every, costs[name] / whole).named(f"Parity, {name}, {w}", "factor", 3)
                for part, every, w in zip(own, sums, whens, strict=True)
            )
            rows.append(Row(name, list(shares)))
    rows += [
        heading("A full year, on the year's own sales"),
        Row("At the printed prices", [None, *(raised_by(case, step) for step in steps)]),
        Row("In the plan", [None, *(planned_for(case, step) for step in steps)]),
    ]
    note = "Each class's share of cost is the test year's."
    if grows_by_class(case):
        note += (
            " The steps' increases are on test-year sales, and the plan's on each year's own. They "
            "differ as revenue moves between classes that grow at different rates, and raise the "
            "same dollars in the year."
        )
    if any(moved_to_base(case, name) for name in present_rates(case).tariffs):
        note += " Present revenue includes the riders that roll into base rates."
    if forgone_in(steps[0]).value:
        note += " The plan is before any curtailable saving, and any loss to optional rates."
    return Table("step-targets", "Class targets by step", _columns(steps), rows, notes=[note])


def _bills(case: Case, steps: Sequence[Step]) -> Table:
    first, rows = steps[0], []
    factors = [adjustment_factor(case, step.year) for step in steps]
    for name in typical.compared_schedules(case, first.rates):
        tariffs = [present_rates(case).tariffs[typical.home_of(case, first.rates, name)]]
        tariffs += [as_billed(case, step, name) for step in steps]
        uses = typical.fixtures_of(case, name, tariffs) or typical.uses(first.case, name)
        months = {}
        for month in typical.months_to_show(first.case, name):
            of, levels = f"{name}, {MONTH_NAMES[month - 1]}", []
            for use in uses:
                bills = [typical.customer_bill(case, name, t, use, month).total for t in tariffs]
                changes: list[Cell] = [
                    change_in(*pair, f"{use.name}, {of}, {step.year}")[0]
                    for pair, step in zip(pairwise(bills), steps, strict=True)
                ]
                own = [Row(use.name, bills), Row(f"{use.name}, change", [None, *changes])]
                levels.append(Level(use, bills, own))
            months[month] = [heading(of), *by_level(levels)]
        rows += by_month(case, typical.home_of(case, first.rates, name), months)
    notes = [f"Each change is from the step before. {typical.rounding_note(case)}", *notes_on(rows)]
    if any(factor is not None for factor in factors):
        rows += [heading("In the bills above, for each kWh"), Row(PROJECTED, [None, *factors])]
        notes.append("The adjustment is the year's rise in power prices, over its kWh sold.")
        notes += [_APART] * bool(
            case.study.rate_design.limits and not case.study.plan.limits_count_adjustment
        )
    title = "Typical monthly bills by step"
    return Table("step-bills", title, _columns(steps), rows, "Customer", notes=notes)


def checks(case: Case) -> Iterator[Check]:
    if not case.study.plan.steps:
        return
    steps, faults = rate_steps(case), []
    for step in steps:
        own, raised, wanted = step.case, raised_by(case, step), planned_for(case, step)
        proof = proof_of(own, step.rates)
        rounding = sum(allowance(own, step.rates, name) for name in proof.classes) + 0.5
        growth = ratio(raised, proof.revenue).value
        if abs(raised.value + forgone_in(step).value * growth - wanted.value) > rounding * growth:
            faults.append(
                f"The prices of {step.year} raise {format_figure(raised)} in a full year, and the "
                f"plan needs {format_figure(wanted)}. Rounding could explain "
                f"{format_number(rounding * growth, '$')}."
            )
    yield check(
        "Each step raises the plan's revenue",
        not faults,
        next(iter(faults), f"All {len(steps)} do, to within the rounding of their prices."),
        f"Design every class to its target under {Page.RATE_DESIGN}, and clear any typed revenue "
        f"under {Page.FINANCIAL_PLAN}.",
    )
    for step in steps:
        for one in bill_limits.checks(step.case):
            when = f"In {step.year}"
            yield one._replace(name=f"{when}: {one.name}", detail=f"{when}: {one.detail}")
    yield _first_step_check(case, steps[0])
    yield from _steep_classes(case, steps)
    if late := [g for g in case.study.plan.goals if g.year and g.year > steps[-1].year]:
        detail = f"The goal for {late[0].charge} is in {late[0].year}, after the last step."
        yield Check("The steps reach every goal", "warning", detail)


def _steep_classes(case: Case, steps: Sequence[Step]) -> Iterator[Check]:
    """By default classes move all the way to cost, which she may not have meant."""
    limits, now = case.study.rate_design.targets, test_year_revenue(case)
    if limits.highest_increase is not None or limits.highest_multiple is not None:
        return
    first, *_, last = step_revenues(case)
    system = ratio(last - first, first).value
    rises = {
        name: target.revenue.value / now[name].value - 1
        for name, target in class_targets(steps[-1].case).items()
        if now[name].value > 0
    }
    steep = [
        f"{name} by {format_number(rises[name], '%')}"
        for name in sorted(rises, key=lambda name: -rises[name])
        if rises[name] > system + _STEEP
    ]
    if steep:
        detail = (
            f"The steps raise {some(steep)}, and all classes by {format_number(system, '%')}. To "
            "soften that, lower the movement toward cost. A cap on the increase ends this warning."
        )
        yield Check("No class rises far more than the rest", "warning", detail)


def gaps_to_first_step(case: Case) -> list[Figure]:
    """Each price to file, less the first step's."""
    filed, first = filed_rates(case).tariffs, rate_steps(case)[0].rates.tariffs
    return [
        filed[name].price(charge.name) - tariff.price(charge.name)
        for name, tariff in first.items()
        for charge in tariff.tariff.charges
        if name in filed and (charge.name, "price") in filed[name].figures
    ]


def _first_step_check(case: Case, first: Step) -> Check:
    """The tariff sheets fail for this. Here it warns, since a scenario's are not filed."""
    name = "The rates to file are the first step's"
    with suppress(Missing, InputError):
        if price_lists(filed_rates(case)) == price_lists(first.rates):
            return Check(name, "passed", "Every price is the same.").made_on(
                gaps_to_first_step(case)
            )
    detail = (
        "The tariff sheets carry the steps, but the proof, the bill impacts and the summary are "
        f"not at the first step's rates. Press {FILE_FIRST.text} under {Page.RATE_STEPS}."
    )
    return Check(name, "warning", detail)


def _as_scenarios(case: Case) -> Study:
    study = case.study
    copies = {
        name: Scenario(
            name=name,
            description=f"A copy of the rate step of {step.effective}.",
            changes=tuple(changes_between(study, step.case.study)),
            compared=False,
        )
        for step in rate_steps(case)
        for name in [f"Step of {step.year}"]
    }
    kept = (scenario for scenario in study.scenarios if scenario.name not in copies)
    return study.changed(scenarios=(*kept, *copies.values()))


FILE_FIRST = Edit(
    "File the first step",
    with_first_step_filed,
    "Its revenue is now the ordered revenue, and every page is at its rates.",
    "It is filed already.",
)
COPY = Edit(
    "Copy the steps to scenarios",
    _as_scenarios,
    "Open one under Scenarios to see any page at its rates. Copy again after an edit.",
    "The copies are up to date.",
)

TOPIC = Topic(
    Page.RATE_STEPS,
    "financial-plan",
    "Rates for each year of the financial plan, by your class targets and designs.",
    [
        Section(
            "Steps",
            Beside(
                Fields((PLAN,), "steps movement steps_to_cost limits_count_adjustment"),
                Fields(("rate_design", "targets"), "basis highest_increase lowest_increase"),
            ),
            "A cap or a floor holds for each class in each step.",
            [FILE_FIRST, COPY],
        ),
        Section(
            "Goals for charges",
            RecordGrid((PLAN, "goals"), choices={"charge": charge_names}),
            "A charge moves to each goal in equal steps and then stays. The others are solved.",
        ),
    ],
    exhibits=exhibits,
    checks=checks,
    share=0.35,
)
