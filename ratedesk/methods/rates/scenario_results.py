"""The results on which scenarios are compared, each worked out as a study of its own."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, Source, given, ratio
from ratedesk.figures.graph import Stock
from ratedesk.figures.words import Word
from ratedesk.methods.costing.class_cost import class_statements, standing
from ratedesk.methods.costing.deficiency import system_statement
from ratedesk.methods.costing.requirement import (
    class_requirements,
    computed_requirement,
)
from ratedesk.methods.costing.return_and_taxes import allowed_return, revenue_cost_rate
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.rates.proof import proof_of, residue
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.methods.rates.targets import (
    class_targets,
    increase_of,
    overall_increase,
    revenue_now,
    system_revenue_now,
)
from ratedesk.study.books import AccountKind
from ratedesk.study.changes import MOST_ROW_CHANGES, Homes, applied
from ratedesk.study.differences import within
from ratedesk.study.model import Path
from ratedesk.study.scenarios import Change
from ratedesk.study.variants import index_of

K = TypeVar("K")
Lines = dict[str, Figure]
Results = dict[str, Lines]
"""By the title of a measure, and then by class or line."""

UTILITY = "Revenue requirement"
COST = "Cost of service"
TARGET = "Revenue target"
REVENUE = "Revenue at proposed rates"
RATES = "Proposed rates"
REQUIREMENT = "Requirement for rates"
ALL_CLASSES = "All classes"


class Held(NamedTuple):
    """A change, and where the study holds it."""

    scenario: int
    number: int
    change: Change
    inside: Path = ()
    """Where its value is in the stored change's, if it is only a part of that."""


def _utility(case: Case) -> Lines:
    of_a_return: dict[str, Callable[[], Figure]] = {
        "Rate base": lambda: system_statement(case).rate_base,
        "Allowed rate of return": lambda: allowed_return(case),
        "Expenses before income tax": lambda: system_statement(case).operations.expenses,
        "Income tax": lambda: system_statement(case).required_tax,
    }
    financed: dict[str, Callable[[], Figure]] = {
        "Operating expenses": lambda: system_statement(case).operations.expenses,
        "Required beyond expenses": lambda: system_statement(case).required_income,
    }
    if revenue_cost_rate(case).value:
        financed["Uncollectibles and revenue tax"] = lambda: system_statement(case).increase_costs
    financed["Less other revenue"] = lambda: system_statement(case).operations.amounts[
        AccountKind.OTHER_REVENUE
    ]
    lines: dict[str, Callable[[], Figure]] = {
        **(of_a_return if case.study.cost_of_service.earns_return else financed),
        "Requirement as computed": lambda: computed_requirement(case),
        "Requirement for rates": lambda: requirement_for_rates(case),
        "Revenue at present rates": lambda: system_revenue_now(case),
        "Increase": lambda: overall_increase(case)[0],
        "Increase in percent": lambda: overall_increase(case)[1],
        "Revenue at proposed rates": lambda: proof_of(case, filed_rates(case)).revenue,
        "Residue over (under)": lambda: residue(case),
    }
    found = {}
    for label, work in lines.items():
        with suppress(Missing, InputError):  # the other measures report a fault
            found[label] = work()
    return found


def _relative_returns(case: Case) -> Lines:
    names = class_statements(case) if case.study.cost_of_service.earns_return else ()
    return {name: standing(case, name, "").relative_return for name in names}


def _revenue_to_cost(case: Case) -> Lines:
    names = () if case.study.cost_of_service.earns_return else class_statements(case)
    return {name: standing(case, name, "").revenue_to_cost for name in names}


def _targets(case: Case) -> Lines:
    return {name: target.revenue for name, target in class_targets(case).items()}


def _revenue(case: Case) -> Lines:
    return {name: own.revenue for name, own in proof_of(case, filed_rates(case)).classes.items()}


def _increases(case: Case) -> Lines:
    return {
        name: increase_of(revenue_now(case, name), revenue, name)[1]
        for name, revenue in _revenue(case).items()
    }


def _average_bills(case: Case) -> Lines:
    """Whole bills, with the charges outside the requirement."""
    return {
        name: ratio(own.whole, class_total(case, name, "customers") * 12).named(
            f"Average bill at proposed rates, {name}", "$/month"
        )
        for name, own in proof_of(case, filed_rates(case)).classes.items()
    }


def _rates(case: Case) -> Lines:
    return {
        f"{name}: {charge.name}": priced.price(charge.name)
        for name, priced in filed_rates(case).tariffs.items()
        for charge in priced.tariff.charges
    }


MEASURES: dict[str, Callable[[Case], Lines]] = {
    UTILITY: _utility,
    COST: class_requirements,
    "Relative return at present rates": _relative_returns,
    "Revenue to cost at present rates": _revenue_to_cost,
    TARGET: _targets,
    REVENUE: _revenue,
    "Increase over present rates": _increases,
    "Average monthly bill": _average_bills,
    RATES: _rates,
    REQUIREMENT: lambda case: {ALL_CLASSES: requirement_for_rates(case)},
}


class Worked(NamedTuple):
    results: Results
    faults: list[str]
    """Why a measure is absent, where that is more than an input not yet given."""
    case: Case


def _worked(case: Case, measures: Iterable[str]) -> Worked:
    worked = Worked({}, [], case)
    for title in measures:
        try:
            if lines := MEASURES[title](case):
                worked.results[title] = lines
        except Missing:
            pass
        except InputError as error:
            worked.faults.append(str(error))
    return worked


def _figures(results: Results) -> list[Figure]:
    return [figure for lines in results.values() for figure in lines.values()]


@derived
def _stock(case: Case) -> Stock:
    return Stock(_figures(scenario_results(case, case.study.base_name).results))


def held_changes(case: Case, name: str) -> list[Held]:
    """The included changes of a scenario. The base has none."""
    if name.casefold() == case.study.base_name.casefold():
        return []
    index = index_of(case.study, name)
    changes = case.study.scenarios[index].changes
    return [Held(index, n, change) for n, change in enumerate(changes) if change.included]


def parts_of(case: Case, held: Held) -> list[Held]:
    """A change for each value that differs in a table held whole, unless there are too many."""
    found = within(case.study, held.change)
    if found is None or len(found) > MOST_ROW_CHANGES:
        return [held]
    issue = held.change.issue
    return [held._replace(change=d.change.changed(issue=issue), inside=d.path) for d in found]


@derived
def scenario_results(case: Case, name: str) -> Worked:
    """Of a scenario, or of the base. Raises InputError if a change has gone astray."""
    held = held_changes(case, name)
    return variant_results(case, held, name, MEASURES) if held else _worked(case, MEASURES)


def variant_results(case: Case, held: Sequence[Held], name: str, measures: Iterable[str]) -> Worked:
    """Results of the base with these changes, as Figures of the base's and the changes' inputs."""
    case.progress(0, f"Working out {name}")
    worked = _worked(case.variant(applied(case.study, [each.change for each in held])), measures)
    same = _grafted(case, held, name, _figures(worked.results))
    results = {
        title: {label: same[figure] for label, figure in lines.items()}
        for title, lines in worked.results.items()
    }
    return worked._replace(results=results)


def in_scenario(case: Case, name: str, work: Callable[[Case], dict[K, Figure]]) -> dict[K, Figure]:
    """Any further results of a scenario, likewise."""
    found = work(scenario_results(case, name).case)
    if not (held := held_changes(case, name)):
        return found
    same = _grafted(case, held, name, list(found.values()))
    return {key: same[figure] for key, figure in found.items()}


def _grafted(
    case: Case, held: Sequence[Held], name: str, figures: list[Figure]
) -> Mapping[Figure, Figure]:
    homes = Homes(case.study, [each.change for each in held])

    def typed(figure: Figure) -> Figure:
        assert figure.source is not None
        number, path = homes.of(figure.source.path)
        if number is None or isinstance(figure, Word):
            return case.adopt(figure, path if number is None else ())
        return change_input(case, held[number], path, figure)

    return _stock(case).graft(figures, f" ({name})", typed)


def change_input(case: Case, held: Held, inside: tuple[str | int, ...], like: Figure) -> Figure:
    """The one Figure for a number that a scenario holds, with the label and unit of `like`."""
    name = case.study.scenarios[held.scenario].name
    source = like.source.text if like.source else "Typed"
    source = f"{source}{',' * (source != 'Typed')} in the scenario {name}"
    own = given(like.value, f"{like.label} ({name})", like.unit, Source(source), like.decimals)
    stored = ("scenarios", held.scenario, "changes", held.number, "value")
    return case.adopt(own, (*stored, *held.inside, *inside))
