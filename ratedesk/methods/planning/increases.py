"""The least increases that meet every target in every year.

Each target is a straight line in revenue, so it comes to a sum that rates must raise in one year
or, for cash, in all the years up to one. The solving is all in Figures, and is live in a workbook.
"""

from collections.abc import Mapping
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.figures import Figure, constant, if_greater, maximum, minimum, ratio
from ratedesk.methods.costing.return_and_taxes import gross_up
from ratedesk.methods.planning.operations import present_revenue
from ratedesk.methods.planning.statements import (
    Measure,
    Year,
    cash_interest_rate,
    statements,
    targets,
)
from ratedesk.methods.planning.years import plan_years, refuse_outside, share_in_effect, typed
from ratedesk.study.plan import PLAN, Solve

HIGHEST_INCREASE = 1.0
"""In a year, where no cap is entered."""
_PASSES = 7


class Need(NamedTuple):
    measure: Measure
    year: int
    revenue: Figure
    """What rates must raise: in the year, or for cash from the first year through it."""
    interest: Figure | None
    """The rate at which earlier years' revenue, as cash, adds to this year's."""

    def of(self, raised: Mapping[int, Figure], so_far: Mapping[int, Figure]) -> Figure:
        if self.measure is Measure.DAYS_OF_CASH:
            return so_far[self.year]
        if self.interest is None or self.measure is Measure.RETURN or self.year - 1 not in so_far:
            return raised[self.year]
        return raised[self.year] + self.interest * so_far[self.year - 1]


@derived
def at_present_rates(case: Case) -> dict[int, Year]:
    return statements(case, {}, " at present rates")


@derived
def needs(case: Case) -> list[Need]:
    """Revenue at present rates + (target x the ratio's divisor - its dividend) x gross-up."""
    raised = {year: present_revenue(case, year) for year in plan_years(case)}
    if bare := [year for year, revenue in raised.items() if revenue.value <= 0]:
        problem = f"Present rates raise nothing in {bare[0]}, so no increase can meet a target."
        raise InputError(problem, "Enter that year's revenue at present rates.")
    so_far, found = _running(case, raised, "Revenue at present rates"), []
    for year, present in at_present_rates(case).items():
        for measure, target in targets(case).items():
            has, over, _ = present.ratios[measure]
            need = Need(measure, year, raised[year], cash_interest_rate(case))
            now = need.of(raised, so_far)
            wanted = if_greater(over, 0, now + (target * over - has) * gross_up(case), 0)
            label = f"Revenue that meets the target, {measure.title}, {year}"
            found.append(need._replace(revenue=wanted.named(label, "$")))
    return found


def _running(case: Case, amounts: Mapping[int, Figure], label: str) -> dict[int, Figure]:
    """With any interest on the years before."""
    sums, rate = dict[int, Figure](), cash_interest_rate(case)
    for year, whole in amounts.items():
        if sums:
            whole = (sums[year - 1] if rate is None else sums[year - 1] * (1 + rate)) + whole
        sums[year] = whole.named(f"{label}, through {year}", "$")
    return sums


class Path(NamedTuple):
    levels: dict[int, Figure]
    """Rates over present rates, after each year's increase."""
    raised: dict[int, Figure]
    so_far: dict[int, Figure]


def _path(case: Case, increases: Mapping[int, Figure], of: str) -> Path:
    """An increase yields its share of its own year, and all of each later one."""
    level, levels, raised = constant(1), {}, {}
    for year, increase in increases.items():
        mean = level * (1 + increase * share_in_effect(case, year))
        raised[year] = (present_revenue(case, year) * mean).named(f"Revenue{of}, {year}", "$")
        level = (level * (1 + increase)).named(f"Rates over present rates{of}, {year}", "factor")
        levels[year] = level
    return Path(levels, raised, _running(case, raised, f"Revenue{of}"))


@derived
def fixed_increases(case: Case) -> dict[int, Figure]:
    """Those that are not solved."""
    refuse_outside(case, "increases")
    found = {}
    for year in plan_years(case):
        if (own := typed(case, "increases", year, "increase")) is not None:
            found[year] = own
        elif case.study.plan.solve is Solve.TYPED:
            found[year] = constant(0).named(f"No increase, {year}", "%")
    return found


def cap(case: Case) -> Figure:
    own = case.optional(PLAN, "cap")
    return constant(HIGHEST_INCREASE) if own is None else own


def _limited(case: Case, wanted: list[Figure]) -> Figure:
    return minimum(maximum(case.input(PLAN, "floor"), *wanted), cap(case))


def _equal(case: Case, free: list[int]) -> Figure:
    """Newton's method on logarithms, in which revenue is convex and nearly straight. So the
    highest of the targets' next guesses is never too low, and a few passes give every digit."""
    years, guess = plan_years(case), case.input(PLAN, "floor")
    reached = [need for need in needs(case) if need.year >= free[0]]
    for n in range(1, _PASSES + 1):
        of = f" in pass {n}"
        path = _path(case, {y: fixed_increases(case).get(y, guess) for y in years}, of)
        slopes = {}  # of revenue, on the logarithm of 1 + the increase
        for year in years:
            slope = path.raised[year] * sum(earlier < year for earlier in free)
            if year in free:
                own = present_revenue(case, year) * share_in_effect(case, year)
                slope = slope + own * path.levels[year]
            slopes[year] = slope.named(f"Slope of revenue{of}, {year}", "$")
        summed, wanted = _running(case, slopes, f"Slope of revenue{of}"), []
        for need in reached:
            raised = need.of(path.raised, path.so_far)
            short = minimum(maximum(ratio(need.revenue, raised), 1e-9), 1e9)
            wanted.append((1 + guess) * short ** ratio(raised, need.of(slopes, summed)) - 1)
            label = f"Increase for {need.measure.title}, {need.year}, after pass {n}"
            wanted[-1] = wanted[-1].named(label, "%", 4)
        guess = _limited(case, wanted).named(f"Equal increase after pass {n}", "%", 4)
    return guess.named("Least equal increase", "%")


def _least(case: Case, year: int, chosen: Mapping[int, Figure]) -> Figure:
    """The least that leaves every later target within reach of the cap. Revenue is a straight
    line in this one increase, so two trials give it."""
    fixed, years, trials = fixed_increases(case), plan_years(case), []
    if case.study.plan.cap is None:  # the next solved increase can do all that is left
        stop = next((y for y in years if y > year and y not in fixed), years.stop)
        years = range(years.start, stop)
    for trial in (0, 1):
        known = {**fixed, **chosen, year: constant(trial)}
        of = f" with {trial:.0%} in {year}"
        trials.append(_path(case, {y: known.get(y, cap(case)) for y in years}, of))
    wanted = []
    for need in (need for need in needs(case) if year <= need.year <= years[-1]):
        low, high = (need.of(path.raised, path.so_far) for path in trials)
        label = f"Increase in {year} for {need.measure.title}, {need.year}"
        wanted.append(ratio(need.revenue - low, high - low).named(label, "%", 4))
    return _limited(case, wanted).named(f"Increase, {year}", "%")


@derived
def increases(case: Case) -> dict[int, Figure]:
    fixed, years = fixed_increases(case), plan_years(case)
    free = [year for year in years if year not in fixed]
    solved: dict[int, Figure] = {}
    if free and case.study.plan.solve is Solve.EQUAL:
        solved = dict.fromkeys(free, _equal(case, free))
    for year in free if not solved else ():
        solved[year] = _least(case, year, solved)
    return {year: (fixed | solved)[year] for year in years}


@derived
def _planned_path(case: Case) -> Path:
    return _path(case, increases(case), " after increases")


def rate_levels(case: Case) -> dict[int, Figure]:
    """Rates over present rates, once each year's increase is in effect."""
    return _planned_path(case).levels


@derived
def planned(case: Case) -> dict[int, Year]:
    added = {
        year: (raised - present_revenue(case, year)).named(f"Revenue from increases, {year}", "$")
        for year, raised in _planned_path(case).raised.items()
    }
    return statements(case, added)


class Standing(NamedTuple):
    """Against one target in one year, from the statements and not from the solving."""

    measure: Measure
    year: int
    achieved: Figure
    room: Figure
    """Dollars beyond what the target takes."""

    @property
    def missed(self) -> bool:
        return self.room.value < -0.5

    @property
    def binds(self) -> bool:
        return abs(self.room.value) <= 0.5


@derived
def standings(case: Case) -> list[Standing]:
    """A ratio with nothing to divide by, such as coverage with no debt, has no standing."""
    found = []
    for year, own in planned(case).items():
        for measure, target in targets(case).items():
            has, over, achieved = own.ratios[measure]
            label = f"Dollars beyond the target, {measure.title}, {year}"
            if over.value > 0:
                room = (has - target * over).named(label, "$")
                found.append(Standing(measure, year, achieved, room))
    return found
