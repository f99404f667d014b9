"""The cost of capital, the rates of tax, and the gross-up that they come to."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, constant, total
from ratedesk.study.cost_of_service import COS


class CapitalCost(NamedTuple):
    name: str
    share: Figure
    cost: Figure
    weighted: Figure
    debt: bool


@derived
def capital_costs(case: Case) -> list[CapitalCost]:
    """Each source's weighted cost = its share x its cost."""
    costs = []
    for index, source in enumerate(case.study.cost_of_service.capital):
        name = source.name or f"Source {index + 1}"
        share = case.input(COS, "capital", index, "share", of=name)
        cost = case.input(COS, "capital", index, "cost", of=name)
        weighted = (share * cost).named(f"Weighted cost, {name}", "%", 3)
        costs.append(CapitalCost(name, share, cost, weighted, source.debt))
    return costs


@derived
def allowed_return(case: Case) -> Figure:
    """The rate of return on embedded rate base: the cost of capital, or else as typed."""
    if costs := capital_costs(case):
        return total(cost.weighted for cost in costs).named("Allowed rate of return", "%", 3)
    return case.input("incremental", "embedded_return")


def with_return(case: Case, expenses: Figure, rate_base: Figure) -> Figure:
    """Embedded cost: expenses, and the allowed return if the basis has one."""
    earns = case.study.cost_of_service.earns_return
    return expenses + allowed_return(case) * rate_base if earns else expenses


@derived
def weighted_debt_cost(case: Case) -> Figure:
    debts = (cost.weighted for cost in capital_costs(case) if cost.debt)
    return total(debts).named("Weighted cost of debt", "%", 3)


@derived
def income_tax_rate(case: Case) -> Figure:
    """State tax is deducted from federal taxable income."""
    if not case.study.cost_of_service.earns_return:
        return constant(0)
    state, federal = (case.optional(COS, name) for name in ("state_tax_rate", "federal_tax_rate"))
    state, federal = (constant(0) if rate is None else rate for rate in (state, federal))
    return (1 - (1 - state) * (1 - federal)).named("Combined income tax rate", "%", 3)


@derived
def revenue_cost_rate(case: Case) -> Figure:
    """The share of each added dollar of revenue that goes to uncollectibles and revenue tax."""
    rate = case.input(COS, "uncollectibles_rate") + case.input(COS, "revenue_tax_rate")
    return rate.named("Uncollectibles and revenue tax", "%", 3)


@derived
def gross_up(case: Case) -> Figure:
    """The revenue that leaves one dollar of operating income."""
    kept = (1 - revenue_cost_rate(case)) * (1 - income_tax_rate(case))
    return (1 / kept).named("Gross-up factor", "factor", 6)
