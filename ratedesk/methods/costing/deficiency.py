"""The cost of capital, income tax and the revenue deficiency of the whole utility."""

from collections.abc import Mapping
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, constant, ratio, total
from ratedesk.methods.costing.books import kind_totals, require_crosswalk
from ratedesk.study.cost_of_service import COS, EXPENSES, RATE_BASE, AccountKind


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


@derived
def weighted_debt_cost(case: Case) -> Figure:
    debts = (cost.weighted for cost in capital_costs(case) if cost.debt)
    return total(debts).named("Weighted cost of debt", "%", 3)


@derived
def income_tax_rate(case: Case) -> Figure:
    """State tax is deducted from federal taxable income."""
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


class Operations(NamedTuple):
    """The test year before income tax, for the utility or for one class."""

    amounts: Mapping[AccountKind, Figure]
    rate_base: Figure
    revenue: Figure
    expenses: Figure
    interest: Figure
    taxable_income: Figure


class Statement(NamedTuple):
    operations: Operations
    rate_base: Figure
    income_tax: Figure
    operating_income: Figure
    earned_return: Figure
    required_income: Figure
    income_deficiency: Figure
    required_tax: Figure
    increase_costs: Figure
    """Uncollectibles and revenue tax on the deficiency."""
    requirement: Figure
    """To be raised by rates, so net of other revenue."""
    deficiency: Figure


def operations(
    case: Case, amounts: Mapping[AccountKind, Figure], rate_base: Figure, share: Figure, of: str
) -> Operations:
    """`share` is this part of the utility's rate base, and `of` ends each label."""
    revenue = (amounts[AccountKind.REVENUE] + amounts[AccountKind.OTHER_REVENUE]).named(
        f"Total revenue{of}", "$"
    )
    expenses = total(amounts[k] for k in EXPENSES).named(f"Expenses before income tax{of}", "$")
    interest = (rate_base * weighted_debt_cost(case)).named(f"Deductible interest{of}", "$")
    taxable = revenue - expenses - interest + share * case.input(COS, "taxable_additions")
    taxable = taxable.named(f"Taxable income{of}", "$")
    return Operations(amounts, rate_base, revenue, expenses, interest, taxable)


def rate_base_of(amounts: Mapping[AccountKind, Figure], of: str) -> Figure:
    return total(amounts[kind] for kind in RATE_BASE).named(f"Rate base{of}", "$")


def present_results(
    case: Case, year: Operations, credits: Figure, of: str
) -> tuple[Figure, Figure, Figure]:
    """Income tax, operating income and the return earned, at present rates."""
    if case.study.cost_of_service.computes_tax:
        tax = income_tax_rate(case) * year.taxable_income - credits
    else:
        tax = year.amounts[AccountKind.INCOME_TAX]
    tax = tax.named(f"Income tax at present rates{of}", "$")
    income = (year.revenue - year.expenses - tax).named(f"Operating income{of}", "$")
    return tax, income, ratio(income, year.rate_base).named(f"Return at present rates{of}", "%")


@derived
def system_statement(case: Case) -> Statement:
    """In dollars a year, requirement = expenses + taxes + return x rate base - other revenue,
    and deficiency = (return x rate base - operating income) x gross-up."""
    require_crosswalk(case)
    amounts = {kind: sums.adjusted for kind, sums in kind_totals(case).items()}
    rate_base = rate_base_of(amounts, "")
    year = operations(case, amounts, rate_base, constant(1), "")
    credits = case.input(COS, "tax_credits")
    tax, income, earned = present_results(case, year, credits, "")
    required = (allowed_return(case) * rate_base).named("Required operating income", "$")
    shortfall = (required - income).named("Operating income deficiency", "$")
    deficiency = (shortfall * gross_up(case)).named("Revenue deficiency", "$")
    required_tax = amounts[AccountKind.INCOME_TAX]
    if case.study.cost_of_service.computes_tax:
        # tax = rate x (income + tax - interest + additions) - credits, solved for the tax.
        rate = income_tax_rate(case)
        base = required - year.interest + case.input(COS, "taxable_additions")
        required_tax = (rate * base - credits) / (1 - rate)
    required_tax = required_tax.named("Income tax at the allowed return", "$")
    on_increase = (revenue_cost_rate(case) * deficiency).named(
        "Uncollectibles and revenue tax on the increase", "$"
    )
    requirement = (
        year.expenses + required_tax + on_increase + required - amounts[AccountKind.OTHER_REVENUE]
    )
    requirement = requirement.named("Revenue requirement of the books", "$")
    return Statement(
        year,
        rate_base,
        tax,
        income,
        earned,
        required,
        shortfall,
        required_tax,
        on_increase,
        requirement,
        deficiency,
    )
