"""Why the prices of the rate steps move as they do."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ratedesk.case import Case
from ratedesk.errors import some
from ratedesk.methods.planning.increases import increases
from ratedesk.methods.planning.operations import test_year_revenue
from ratedesk.methods.planning.steps import Step
from ratedesk.methods.rates.rate_set import RateSet, present_rates
from ratedesk.methods.rates.schedules import class_of
from ratedesk.methods.rates.targets import class_targets
from ratedesk.topics.rates import bill_limits

_NO_INCREASE = 0.00005
"""Less than this prints as 0.00%."""


def price_notes(case: Case, steps: Sequence[Step]) -> list[str]:
    sets = [present_rates(case), *(step.rates for step in steps)]
    notes = [
        f"The step of {step.effective} has no increase, but its prices move. "
        + " ".join(_reasons(case, before, step))
        for before, step, rates in zip([None, *steps], steps, sets, strict=False)
        if abs(increases(case)[step.year].value) < _NO_INCREASE
        and price_lists(rates) != price_lists(step.rates)
    ]
    return [*_falls(case, steps), *notes]


def _falls(case: Case, steps: Sequence[Step]) -> Iterator[str]:
    """A sentence for each reason that a price falls in one step, when it rises in another."""
    sets = [present_rates(case), *(step.rates for step in steps)]
    found: dict[str, dict[str, dict[str, None]]] = {}
    for name, tariff in sets[-1].tariffs.items():
        for charge in (c for c in tariff.tariff.charges if not c.rider):
            prices = [
                r.tariffs[name].figures.get((charge.name, "price")) if name in r.tariffs else None
                for r in sets
            ]
            moves = [
                0 if a is None or b is None else b.value - a.value for a, b in pairwise(prices)
            ]
            for n in (n for n, move in enumerate(moves) if move < 0 < max(moves)):
                whose = class_of(case, name)
                years = found.setdefault(_why_lower(case, steps, n, whose), {})
                years.setdefault(whose, {})[str(steps[n].year)] = None
    for reason, classes in found.items():
        where = [f"{name} ({', '.join(sorted(years))})" for name, years in classes.items()]
        yield f"Some prices fall between rises in {some(where, 6)}, because {reason}."


def _why_lower(case: Case, steps: Sequence[Step], n: int, name: str) -> str:
    step = steps[n]
    was = class_targets(steps[n - 1].case)[name].revenue if n else test_year_revenue(case)[name]
    if class_targets(step.case)[name].revenue.value < was.value - _NO_INCREASE * abs(was.value):
        if increases(case)[step.year].value < -_NO_INCREASE:
            return "the plan lowers revenue in that year"
        return (
            "the class's move toward cost takes off more than that year's increase adds, which a "
            "floor of 0% would prevent"
        )
    near = (one for s in steps[max(n - 1, 0) : n + 1] for one in bill_limits.proved_limits(s.case))
    if any(one.class_name == name and one.result == "Binds" for one in near):
        return (
            "a limit on bills moves revenue between the charges, and allows its rise in each step"
        )
    if any(
        class_of(case, goal.class_name) == name
        and goal.price is not None
        and (goal.year or 0) >= step.year
        for goal in case.study.plan.goals
    ):
        return (
            "a charge's step toward its goal raises more than the class's increase, and the "
            "other prices give back the difference"
        )
    return "each step is designed afresh from your starting prices and rules"


def price_lists(rates: RateSet) -> dict[str, list[float]]:
    return {name: [c.price for c in t.tariff.charges] for name, t in rates.tariffs.items()}


def _reasons(case: Case, before: Step | None, step: Step) -> Iterator[str]:
    """Why prices can move when the revenue does not."""
    yield "Each step is designed afresh, as near to the preferred design as it may be."
    if before and any(one.result != "Met" for one in bill_limits.proved_limits(before.case)):
        yield (
            "A limit on bills held the step before back from that design. The limit allows "
            "its rise again in each step, so some bills rise and others fall."
        )
    was = test_year_revenue(case)
    if before:
        was = {name: target.revenue for name, target in class_targets(before.case).items()}
    if any(
        abs(target.revenue.value - was[name].value) > _NO_INCREASE * abs(was[name].value)
        for name, target in class_targets(step.case).items()
    ):
        yield "Revenue moves between the classes, by their targets."
    if any(
        goal.price is not None and (goal.year or 0) >= step.year for goal in case.study.plan.goals
    ):
        yield "A charge is on its way to a goal."
