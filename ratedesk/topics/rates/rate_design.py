"""Each design's prices, how each was set, and the revenue that they raise."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing, some
from ratedesk.exhibits.exhibit import Cell, Check, Column, Exhibit, Row, Table, check
from ratedesk.figures import Figure, absolute, maximum
from ratedesk.figures.text import format_figure, format_number
from ratedesk.figures.words import sentence
from ratedesk.methods.rates.class_revenue import rounding_allowance
from ratedesk.methods.rates.design.charge_costs import FIXED
from ratedesk.methods.rates.design.class_rates import designed
from ratedesk.methods.rates.design.inversions import inversions
from ratedesk.methods.rates.design.terms import Terms, terms_of
from ratedesk.methods.rates.proposals import proposal, proposal_names
from ratedesk.methods.rates.targets import class_target
from ratedesk.places import BILL_LIMITS, WHO_MOVES, Page
from ratedesk.study.design_edits import with_every_class_designed
from ratedesk.study.rate_design import DesignMethod, DesignRevenue, Rule
from ratedesk.study.tariff import Charge
from ratedesk.topics.cost_of_service.marginal_cost import TIME_OF_DAY
from ratedesk.topics.declaration import (
    ClassGrid,
    Command,
    Edit,
    Fields,
    Panel,
    RecordGrid,
    Section,
    Stacked,
    Topic,
)
from ratedesk.topics.rates import bill_limits
from ratedesk.topics.rates.movers import moves_table
from ratedesk.topics.rates.price_and_cost import by_period
from ratedesk.topics.rates.proof import DETERMINANTS_SECTION
from ratedesk.topics.rates.proof_lines import fine_quantity, unit_of, whole_price
from ratedesk.topics.rates.rate_methods import compared_methods

_COLUMNS = [
    Column("Set by"),
    Column("Starting price"),
    Column("Marginal cost"),
    Column("Price"),
    Column("Determinant"),
    Column("Unit"),
    Column("Revenue", "(d) × (e)"),
]
_SET_BY = {Rule.SOLVE: "Solved", Rule.LOCK: "Locked"}
_METHODS = {
    DesignMethod.SCALE_THE_PRICES: "The solved charges are their starting prices times one factor.",
    DesignMethod.RESIDUAL_CUSTOMER_CHARGE: "Energy and demand are at marginal cost, and the "
    "customer charge raises the rest.",
    DesignMethod.EQUAL_PERCENTAGE: "The solved charges are their marginal costs times one factor.",
    DesignMethod.INVERSE_ELASTICITY: "Each solved charge's margin over marginal cost, as a share "
    "of its price, is inversely proportional to its elasticity.",
    DesignMethod.BENCHMARK_FEE: "Prices are at marginal cost, and a fee on each customer's past "
    "use raises the rest. The test year's use stands for past use.",
}


def exhibits(case: Case) -> Iterator[Exhibit]:
    designs, needs, filed = case.study.rate_design.designs, [], _filed_name(case)
    yield from bill_limits.exhibits(case)
    for index, design in enumerate(designs):
        try:
            for exhibit in _of_design(case, index):
                yield replace(exhibit, alternative=design.proposal != filed)
        except Missing as need:
            needs.append(need)
        except InputError:
            continue  # its check says why, and the other designs are still shown
    if moves := moves_table(case):
        yield moves
    if not designs:
        raise Missing("Add a design for each class whose rates are to be solved,", Page.RATE_DESIGN)
    if needs:
        raise needs[0]


def _filed_name(case: Case) -> str:
    """Known without solving any rates, so that the first design is not kept waiting."""
    return case.study.filed_proposal or next(iter(proposal_names(case.study)), "")


def _of_design(case: Case, index: int) -> Iterator[Exhibit]:
    yield _table(case, index)
    if terms_of(case, index).template.tariff.schedules:
        with suppress(Missing):  # it is for reference, and needs hourly costs
            yield from filter(None, [by_period(case, index)])
    if case.study.rate_design.designs[index].compare:
        yield from compared_methods(case, index)


def _table(case: Case, index: int) -> Table:
    terms, result = terms_of(case, index), designed(case, index)
    rows = [
        Row(
            line.charge,
            [
                _SET_BY.get(rule := result.rules[line.charge], rule.capitalize()),
                terms.template.figures.get((line.charge, "price")),
                None if _is_idle(terms, charge, rule) else _cost(terms, charge),
                whole_price(result.tariff.price(line.charge)),
                fine_quantity([line]),
                unit_of(line.quantity),
                line.revenue,
            ],
        )
        for charge, line in zip(result.tariff.tariff.charges, result.lines, strict=True)
        if not line.outside
    ]
    blank: list[Cell] = [None] * (len(_COLUMNS) - 1)
    rows.append(Row("Revenue", [*blank, result.revenue], "total"))
    others = {name: own for name, own in result.together.items() if name != terms.schedule}
    rows += [Row(f"Revenue of {name}", [*blank, revenue]) for name, revenue in others.items()]
    goal = terms.design.revenue.capitalize()
    if terms.design.revenue is DesignRevenue.CLASS_TARGET:
        rows.append(Row(goal, [*blank, target := class_target(case, terms.class_name)]))
        goal = "Less what its other schedules raise, leaves" * (result.goal is not target)
    rows += [Row(goal, [*blank, result.goal])] * bool(goal)
    rows.append(Row("Residue of rounding", [*blank, result.residue]))
    if result.factor is not None:
        rows.append(Row("Factor on the solved charges", [None, None, None, result.factor]))
    notes = [f"Tariff: {terms.template.name}. {_METHODS[terms.design.method]}", *_ties(terms)]
    notes += bill_limits.design_notes(terms)
    if others:
        notes.append(f"It is solved together with {some(list(others))}.")
    elif terms.homes != [terms.schedule] and terms.design.revenue is not DesignRevenue.CLASS_TARGET:
        notes.append(f"The determinants are as though all of {some(terms.homes)} took it.")
    if terms.design.revenue is DesignRevenue.NEUTRAL:
        notes.append(
            "The standard rate is as it stands before anyone moves or a loss is recovered."
        )
    if outside := [line.charge for line in result.lines if line.outside]:
        notes.append(f"Outside the requirement, and not shown: {some(outside, 12)}.")
    title = f"Rate design, {terms.schedule}: {terms.design.proposal}"
    return Table(f"rate-design-{index + 1}", title, _COLUMNS, rows, "Charge", notes=notes)


def _ties(terms: Terms) -> Iterator[str]:
    for name, charge in terms.charges.items():
        if tie := terms.tie(charge):
            schedule, root, rule, value = tie
            amount = f"× {value.value:.6g}" if rule is Rule.RATIO else f"+ {format_figure(value)}"
            whose = f" of {schedule}" * (schedule != terms.schedule)
            yield f"{name} = {root.name}{whose} {amount}, before rounding."


def _is_idle(terms: Terms, charge: Charge, rule: Rule) -> bool:
    """Whether its marginal cost sets no price, and would bring a return to a study with none."""
    study = terms.case.study
    typed = study.marginal_cost.classes.get(terms.class_name)
    return (
        charge.kind in FIXED
        and not (study.cost_of_service.earns_return or study.incremental.plants)
        and (typed is None or typed.customer_cost_per_month is None)
        and terms.design.method is DesignMethod.SCALE_THE_PRICES
        and rule is not Rule.MARGINAL_COST
    )


def _cost(terms: Terms, charge: Charge) -> Figure | None:
    """For reference only: a design that needs a missing cost has already said so."""
    try:
        return terms.marginal_cost(charge)
    except (Missing, InputError):
        return None


def checks(case: Case) -> Iterator[Check]:
    designs = case.study.rate_design.designs
    moves = case.study.rate_design.moves
    for name in dict.fromkeys([*(d.proposal for d in designs), *(m.proposal for m in moves)]):
        title = f"The rates of {name} meet their targets"
        numbers = [n for n, d in enumerate(designs) if d.proposal == name and d.class_name]
        if name not in proposal_names(case.study):
            continue
        try:
            proposal(case, name)
        except (Missing, InputError) as reason:
            if isinstance(reason, InputError):
                yield Check(title, "failed", str(reason))
            elif name == case.study.filed_proposal:
                yield Check(title, "warning", f"The rates to file are not solved yet. {reason}")
            else:
                yield Check(title, "skipped", str(reason))
            continue
        if not numbers:
            continue
        results = {designs[n].class_name: designed(case, n) for n in numbers}
        own = {name: rounding_allowance(case, r.tariff, r.lines) for name, r in results.items()}
        allowed = {name: sum(own[one] for one in r.together) for name, r in results.items()}
        over = {name: absolute(r.residue) - (allowed[name] + 0.005) for name, r in results.items()}
        worst = max(over, key=lambda name: over[name].value)
        yield check(
            title,
            over[worst].value <= 0,
            sentence(
                f"The residue of {worst} is ",
                results[worst].residue,
                f", and rounding could explain {format_number(allowed[worst], '$')}.",
            ),
            "Solve a charge with a larger determinant.",
        ).following(maximum(*over.values()).named(f"Residue beyond rounding, {name}", "$"))
        yield from _inversion_checks(case, name)
    yield from bill_limits.checks(case)


def _inversion_checks(case: Case, name: str) -> Iterator[Check]:
    found = [
        f"{one.charge} is {format_figure(one.price)} in {one.schedule} and "
        f"{format_figure(one.standard_price)} in {one.standard}"
        for one in inversions(case, name)
    ]
    if found:
        detail = (
            f"{'; '.join(found[:3])}{'; and others' * (len(found) > 3)}. At present rates it is no "
            f"higher. Under {Page.RATE_DESIGN}, tie it by a ratio to the standard schedule's, or "
            "lock it if you mean it to be higher."
        )
        yield Check(f"No price of {name} passes its standard schedule's", "warning", detail)


DESIGNS = RecordGrid(
    ("rate_design", "designs"),
    "proposal class_name tariff revenue target method compare",
    {"proposal": proposal_names},
)
CHARGES_PANEL, DESIGNS_PANEL = Panel(RecordGrid(DESIGNS.at, "rules")), Panel(DESIGNS)
COPY = Command("Copy to Tariffs")
OFFER_TIME_OF_DAY = Command("Offer a time-of-day option…")


TOPIC = Topic(
    Page.RATE_DESIGN,
    "rate-design",
    "Lock some charges, tie others, and the rest are solved to raise the class's revenue.",
    [
        Section("Charges", CHARGES_PANEL),
        Section(
            "Designs",
            DESIGNS_PANEL,
            "A row for each schedule of a proposal. With no tariff, the present one is repriced.",
            [COPY],
        ),
        Section(
            BILL_LIMITS,
            Stacked(
                RecordGrid(("rate_design", "limits"), choices={"proposal": proposal_names}),
                Fields(("rate_design",), "adjustment_rise_per_kwh"),
            ),
            "The solved prices move as little as they must to keep these on customers' bills.",
        ),
        Section(
            WHO_MOVES,
            RecordGrid(("rate_design", "moves"), choices={"proposal": proposal_names}),
            "Offer one schedule's customers an optional rate, or merge it into another.",
            [OFFER_TIME_OF_DAY],
        ),
        DETERMINANTS_SECTION,
        Section(
            "Tax in prices",
            ClassGrid(("rate_design", "targets", "classes"), "tax_in_prices"),
            "For a tax on gross receipts that the requirement leaves out.",
        ),
        Section(
            "Elasticities",
            Fields(("rate_design",), "fixed_elasticity energy_elasticity demand_elasticity"),
            "For the inverse elasticity method. The starting values are assumptions.",
        ),
    ],
    [
        Edit(
            "Design every class",
            lambda case: with_every_class_designed(case.study),
            unchanged="Every class has a design. Add others under Designs.",
        ),
        TIME_OF_DAY,
    ],
    exhibits=exhibits,
    checks=checks,
)
