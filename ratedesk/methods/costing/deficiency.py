"""The test year's income, the revenue requirement and the deficiency of the whole utility."""

from collections.abc import Mapping
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, constant, ratio, total
from ratedesk.methods.costing.books import booked_kinds, kind_totals, require_crosswalk
from ratedesk.methods.costing.return_and_taxes import (
    allowed_return,
    gross_up,
    income_tax_rate,
    revenue_cost_rate,
    weighted_debt_cost,
)
from ratedesk.study.books import IN_MARGINS, KIND_TITLES, RATE_BASE, AccountKind
from ratedesk.study.cost_of_service import COS, RequirementBasis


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
    financing: Mapping[str, Figure] = {}
    """By title, what makes up the required income where that is not a return."""


def operations(
    case: Case, amounts: Mapping[AccountKind, Figure], rate_base: Figure, share: Figure, of: str
) -> Operations:
    """`share` is this part of the utility's rate base, and `of` ends each label."""
    revenue = (amounts[AccountKind.REVENUE] + amounts[AccountKind.OTHER_REVENUE]).named(
        f"Total revenue{of}", "$"
    )
    inputs = case.study.cost_of_service
    title = "Expenses before income tax" if inputs.earns_return else "Operating expenses"
    kinds = (kind for kind in inputs.expense_kinds if kind in booked_kinds(case))
    expenses = total(amounts[kind] for kind in kinds).named(f"{title}{of}", "$")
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


MARGINS = "Margins at the target TIER"


def margin_on(case: Case, interest: Figure, of: str) -> Figure:
    """TIER = (margins + interest) / interest, so margins = (target - 1) x interest."""
    return ((case.input(COS, "target_tier") - 1) * interest).named(f"{MARGINS}{of}", "$")


def financed_statement(
    case: Case, year: Operations, of: str, on_increase: Figure | None = None
) -> Statement:
    """On the cash basis or TIER, which have no return and no income tax. In dollars a year,

    cash: requirement = O&M + debt service + transfers + capital + reserves - other revenue;
    TIER: requirement = expenses + interest + margins - other revenue.
    """
    inputs, amounts, rate = case.study.cost_of_service, year.amounts, revenue_cost_rate(case)
    financing = {
        KIND_TITLES[kind]: amounts[kind]
        for kind in inputs.financing_kinds
        if kind in booked_kinds(case) or kind not in IN_MARGINS
    }
    net = "Net revenue"
    if inputs.basis is RequirementBasis.TIER:
        net = "Operating income"  # it is after depreciation
        financing[MARGINS] = margin_on(case, amounts[AccountKind.INTEREST], of)
    income = (year.revenue - year.expenses).named(f"{net}{of}", "$")
    required = total(financing.values()).named(f"{net} required{of}", "$")
    shortfall = (required - income).named(f"{net} deficiency{of}", "$")
    on_increase = shortfall * rate / (1 - rate) if on_increase is None else on_increase
    on_increase = on_increase.named(f"Uncollectibles and revenue tax on the increase{of}", "$")
    requirement = year.expenses + required + on_increase - amounts[AccountKind.OTHER_REVENUE]
    requirement = requirement.named(f"Revenue requirement of the books{of}", "$")
    return Statement(
        year,
        year.rate_base,
        constant(0),
        income,
        ratio(income, year.rate_base).named(f"Return at present rates{of}", "%"),
        required,
        shortfall,
        constant(0),
        on_increase,
        requirement,
        (requirement - amounts[AccountKind.REVENUE]).named(f"Revenue deficiency{of}", "$"),
        financing,
    )


@derived
def books_deficiency(case: Case) -> Figure:
    """In a workbook it follows the requirement above it, and not the gross-up beneath."""
    system = system_statement(case)
    if not case.study.cost_of_service.earns_return:
        return system.deficiency
    sales = system.operations.amounts[AccountKind.REVENUE]
    return (system.requirement - sales).named("Revenue deficiency", "$")


@derived
def system_statement(case: Case) -> Statement:
    """In dollars a year, requirement = expenses + taxes + return x rate base - other revenue,
    and deficiency = (return x rate base - operating income) x gross-up."""
    require_crosswalk(case)
    amounts = {kind: sums.adjusted for kind, sums in kind_totals(case).items()}
    rate_base = rate_base_of(amounts, "")
    year = operations(case, amounts, rate_base, constant(1), "")
    if not case.study.cost_of_service.earns_return:
        return financed_statement(case, year, "")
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
