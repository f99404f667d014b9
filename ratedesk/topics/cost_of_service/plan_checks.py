"""Whether the financial plan meets its targets, and what in it is doubtful."""

from collections.abc import Iterator
from contextlib import suppress

from ratedesk.case import Case
from ratedesk.errors import Missing, some
from ratedesk.exhibits.exhibit import Check, check_within
from ratedesk.figures import Figure, maximum, minimum
from ratedesk.figures.text import format_figure, format_number
from ratedesk.figures.words import sentence, text_if_greater
from ratedesk.methods.planning import operations
from ratedesk.methods.planning.capital import bond_fund, spending
from ratedesk.methods.planning.increases import (
    cap,
    fixed_increases,
    increases,
    planned,
    standings,
)
from ratedesk.methods.planning.statements import targets
from ratedesk.methods.planning.years import plan_basis, plan_years, rows_by_year
from ratedesk.places import PLAN_YEARS
from ratedesk.study.cost_of_service import RequirementBasis
from ratedesk.study.plan import Funding, Solve
from ratedesk.topics.cost_of_service.plan_exhibits import (
    outcome_in_words,
    standings_named,
)
from ratedesk.topics.rates.against_books import books_check

_MOST_SPARE = 0.2
"""Of the last year's revenue from rates."""


def checks(case: Case) -> Iterator[Check]:
    if case.study.plan.first_year is None:
        return
    years, plan = planned(case), case.study.plan
    if standings(case):
        short = maximum(*(-0.5 - own.room for own in standings(case)))
        yield _targets_check(case).following(short.named("Most short of a target", "$"))
    else:
        detail = f"No target applies, so no increase is solved. Enter one under {PLAN_YEARS}."
        yield Check("The plan has a target", "warning", detail)
    cash = {y: own.closing_cash for y, own in years.items() if own.closing_cash is not None}
    if cash:
        yield _never_negative(
            "Cash is never negative",
            "Closing cash is",
            cash,
            "Set a target for days of cash, raise the increases, or borrow for more capital.",
        )
    if plan.bonds:
        yield _never_negative(
            "The new bonds pay for their projects",
            "Proceeds unspent are",
            {year: bond_fund(case, year) for year in years},
            "Sell more, or sooner. With none listed, each year's spending is borrowed.",
        )
    with suppress(Missing):  # Class targets has this check. It is repeated here only to be seen.
        yield from (c for c in books_check(case) if c.status == "failed")
    yield from _power_rise_check(case)
    for name, detail in _doubts(case):
        yield Check(name, "warning", detail)


def _power_rise_check(case: Case) -> Iterator[Check]:
    plan, rider = case.study.plan, case.study.power_supply.adjustment.rider
    if not (rider and plan.power_escalation) or plan.power_passes_through:
        return
    name = "A rise in power prices is recovered once"
    if plan.rebased_yearly:
        detail = (
            f"The increases pay for the rise, and each rate step adds it to the base of "
            f"{rider} on the tariff sheets."
        )
        yield Check(name, "passed", detail)
    else:
        detail = (
            f"The increases pay for the rise in power prices, and {rider} would bill it again. "
            "Under Growth, check 'An adjustment recovers that rise' or "
            "'The adjustment is rebased yearly'."
        )
        yield Check(name, "warning", detail)


def _never_negative(name: str, subject: str, balances: dict[int, Figure], remedy: str) -> Check:
    least = minimum(*balances.values()).named(f"{subject} at the least", "$")
    *earlier, last = balances
    when = str(last)
    for year in reversed(earlier):
        when = text_if_greater(balances[year], least, when, str(year))
    detail = sentence(f"{subject} least in ", when, ", at ", least, ".")
    return check_within(name, minimum(least, 0), 0.5, detail, remedy)


def _targets_check(case: Case) -> Check:
    name, missed = "The plan meets its targets", [s for s in standings(case) if s.missed]
    if not missed:
        return Check(name, "passed", outcome_in_words(case))
    first = missed[0]
    short = format_number(-first.room.value, "$")
    detail = (
        f"{first.measure.title} in {first.year} is {format_figure(first.achieved)} against "
        f"{format_figure(targets(case)[first.measure])}, {short} short."
    )
    detail += f" Also missed: {standings_named(missed[1:])}." * (len(missed) > 1)
    remedy = "lower the target, or spend less."
    if all(year in fixed_increases(case) for year in plan_years(case) if year <= first.year):
        return Check(name, "failed", f"{detail} Type higher increases or solve them, {remedy}")
    limit = f"No increase of up to {format_number(cap(case).value, '%')} a year meets the targets."
    remedy = "Raise the cap, " + remedy if case.study.plan.cap is not None else remedy.capitalize()
    return Check(name, "failed", f"{limit} {detail} {remedy}")


def _overshoot(case: Case) -> Iterator[tuple[str, str]]:
    """A first year that is far behind sets an increase which the later years do not need."""
    last, binding = plan_years(case)[-1], [s for s in standings(case) if s.binds]
    if case.study.plan.solve is not Solve.EQUAL or last in fixed_increases(case) or not binding:
        return
    spare = min((s.room.value for s in standings(case) if s.year == last), default=0)
    increase = increases(case)[last]
    if increase.value > 0 and spare > _MOST_SPARE * planned(case)[last].rate_revenue.value:
        detail = (
            f"{standings_named(binding)} sets {format_figure(increase)} a year, which leaves "
            f"{format_number(spare, '$')} or more beyond every target in {last}. Under Increases, "
            "choose 'Least in each year', or type the first year's increase."
        )
        yield "Equal increases raise no more than is needed", detail


def _doubts(case: Case) -> Iterator[tuple[str, str]]:
    yield from _overshoot(case)
    plan, years = case.study.plan, plan_years(case)
    listed = rows_by_year(case, "capital")
    if listed and (bare := [str(year) for year in years if year not in listed]):
        detail = f"The capital plan has nothing for {some(bare)}. If that is right, add a row of 0."
        yield "The capital plan covers the plan's years", detail
    builds = plan.capital or spending(case, years[0], Funding.CASH).value
    if plan_basis(case) is not RequirementBasis.CASH and not builds:
        yield "There is a capital plan", "With no capital plan, nothing is added to plant."
    if plan.escalators and case.study.cost_of_service.accounts:
        for name in operations.idle_escalators(case):
            detail = f"No cost is under {name}. Give it words or accounts that the books have."
            yield "Every escalator is used", detail
