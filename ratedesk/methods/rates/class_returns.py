"""What each class would earn at proposed rates."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, constant, if_greater, ratio, total
from ratedesk.methods.costing.class_cost import class_amounts
from ratedesk.methods.costing.requirement import class_requirements
from ratedesk.methods.costing.return_and_taxes import allowed_return, gross_up
from ratedesk.methods.costing.unit_costs import annual_costs
from ratedesk.methods.curtailment.riders import program_saving
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.places import Page
from ratedesk.study.books import AccountKind


class Earned(NamedTuple):
    revenue: Figure
    cost: Figure
    rate_base: Figure
    income: Figure
    rate_of_return: Figure
    relative_return: Figure
    revenue_to_cost: Figure


@derived
def proposed_returns(case: Case) -> dict[str, Earned]:
    """By class, and last for the utility, which has the empty name. In dollars a year,

    income = allowed return x rate base + (revenue - cost of service) / gross-up.
    """
    proved, costs = proof_of(case, filed_rates(case)).classes, class_requirements(case)
    if absent := [name for name in costs if name not in proved]:
        raise Missing(f"Propose rates for {absent[0]}", Page.RATE_DESIGN)
    if (saving := program_saving(case)) is not None:
        left = 1 - saving / total(costs.values())
        costs = {n: (c * left).named(f"Cost after the saving, {n}", "$") for n, c in costs.items()}
    books = class_amounts(case, "") if case.study.cost_of_service.accounts else {}
    sums = {
        name: (
            proved[name].revenue,
            cost,
            total(one.rate_base for one in annual_costs(case, "embedded")[name].values()).named(
                f"Rate base of all elements, {name}", "$"
            ),
            books[name][AccountKind.OTHER_REVENUE] if name in books else constant(0),
        )
        for name, cost in costs.items()
    }

    def earned(of: str, parts: tuple[Figure, ...], system: Earned | None) -> Earned:
        revenue, cost, rate_base, other = parts
        rate_base = rate_base.named(f"Embedded rate base, {of}", "$")
        income = allowed_return(case) * rate_base + (revenue - cost) / gross_up(case)
        income = income.named(f"Operating income at proposed rates, {of}", "$")
        own = ratio(income, rate_base).named(f"Return at proposed rates, {of}", "%")
        cover = ratio(revenue + other, cost + other)
        cover = cover.named(f"Revenue to cost at proposed rates, {of}", "factor", 3)
        usual, usual_cover = (
            (system.rate_of_return, system.revenue_to_cost) if system else (own, cover)
        )
        relative = if_greater(usual, 0, ratio(own, usual), ratio(cover, usual_cover))
        relative = relative.named(f"Relative return at proposed rates, {of}", "factor", 2)
        return Earned(revenue, cost, rate_base, income, own, relative, cover)

    revenue, cost, *rest = map(total, zip(*sums.values(), strict=True))
    whole = revenue.named("Proposed revenue, all classes", "$"), cost.named("Cost of service", "$")
    system = earned("all classes", (*whole, *rest), None)
    return {name: earned(name, parts, system) for name, parts in sums.items()} | {"": system}
