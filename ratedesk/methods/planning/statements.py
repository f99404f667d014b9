"""A year's income, cash and ratios at a given revenue from rates, and the targets for them."""

from collections.abc import Mapping
from enum import Enum
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, one_or_total, ratio
from ratedesk.methods.costing.books import has_kind
from ratedesk.methods.costing.return_and_taxes import (
    allowed_return,
    income_tax_rate,
    revenue_cost_rate,
    weighted_debt_cost,
)
from ratedesk.methods.planning.capital import debt, plant, principal_is_known, spending
from ratedesk.methods.planning.operations import (
    booked,
    carried,
    interest_income,
    operating_costs,
    present_revenue,
)
from ratedesk.methods.planning.years import plan_basis, plan_years
from ratedesk.places import PLAN_YEARS, Page
from ratedesk.study.books import IN_MARGINS, AccountKind
from ratedesk.study.cost_of_service import COS, RequirementBasis
from ratedesk.study.plan import PLAN, Funding


class Measure(Enum):
    COVERAGE = "Debt coverage", "factor", 2
    DAYS_OF_CASH = "Days of cash", "days", 0
    TIER = "TIER", "factor", 2
    RETURN = "Earned return", "%", 3

    def __init__(self, title: str, unit: str, decimals: int) -> None:
        self.title, self.unit, self.decimals = title, unit, decimals


class Ratio(NamedTuple):
    """Dollars that rise with revenue, over dollars that do not."""

    has: Figure
    over: Figure
    value: Figure


class Year(NamedTuple):
    """In dollars. What the basis or the inputs have no place for is None."""

    from_increases: Figure | None
    rate_revenue: Figure
    other_revenue: Figure
    cash_interest: Figure | None
    revenue: Figure
    increase_costs: Figure | None
    income_tax: Figure | None
    net_revenue: Figure
    income: Figure | None
    """After depreciation."""
    margins: Figure | None
    transfer: Figure
    cash_flow: Figure
    opening_cash: Figure | None
    closing_cash: Figure | None
    ratios: dict[Measure, Ratio]


@derived
def targets(case: Case) -> dict[Measure, Figure]:
    found = {
        Measure.COVERAGE: case.optional(PLAN, "coverage"),
        Measure.DAYS_OF_CASH: case.optional(PLAN, "days_of_cash"),
    }
    if found[Measure.DAYS_OF_CASH] is not None and case.study.plan.opening_cash is None:
        raise Missing("Enter the opening cash", PLAN_YEARS)
    if plan_basis(case) is RequirementBasis.TIER:
        found[Measure.TIER] = case.input(COS, "target_tier")
    elif plan_basis(case) is RequirementBasis.RATE_BASE:
        own = case.optional(PLAN, "target_return")
        found[Measure.RETURN] = allowed_return(case) if own is None else own
    return {measure: target for measure, target in found.items() if target is not None}


def cash_interest_rate(case: Case) -> Figure | None:
    rate = case.optional(PLAN, "cash_interest")
    if rate is not None and case.study.plan.opening_cash is None:
        raise Missing("Enter the opening cash", PLAN_YEARS)
    return rate


@derived
def _carried(case: Case, year: int) -> tuple[Figure, Figure]:
    other = AccountKind.OTHER_REVENUE, "other_revenue_growth", "Other revenue"
    transfer = AccountKind.TRANSFER, "transfer_growth", "Transfers"
    return carried(case, year, "other_revenue", *other), carried(case, year, "transfer", *transfer)


@derived
def deductions(case: Case, kinds: tuple[AccountKind, ...]) -> dict[AccountKind, Figure]:
    """Those of these kinds that the books have. They stay at the test year's."""
    wanted = (kind for kind in kinds if kind in IN_MARGINS and case.study.cost_of_service.accounts)
    return {kind: booked(case, kind) for kind in wanted if has_kind(case, kind)}


def statements(case: Case, added: Mapping[int, Figure], of: str = "") -> dict[int, Year]:
    """`added` is each year's revenue from increases. Each year's closing cash opens the next."""
    cash, years = case.optional(PLAN, "opening_cash"), {}
    on_cash = plan_basis(case) is RequirementBasis.CASH
    if (
        on_cash or cash is not None or case.study.plan.coverage is not None
    ) and not principal_is_known(case):
        raise InputError(
            "There is long-term debt, and nothing says how much of it is repaid each year. "
            "Coverage and cash need that.",
            f"Enter or import the debt schedule under {Page.FINANCIAL_PLAN}, Debt.",
        )
    for year in plan_years(case):
        years[year] = _year(case, year, added.get(year), cash, f"{of}, {year}")
        cash = years[year].closing_cash
    return years


def _year(case: Case, year: int, added: Figure | None, opening: Figure | None, of: str) -> Year:
    """Coverage = net revenue / debt service; days of cash = closing cash / O&M x 365;
    TIER = (margins + interest) / interest; return = operating income / rate base."""
    basis, costs, owed = plan_basis(case), operating_costs(case, year), debt(case, year)
    (other, transfer), rates = _carried(case, year), present_revenue(case, year)
    on_increase = tax = income = margins = closing = None
    if added is not None:
        rates = (rates + added).named(f"Revenue from rates{of}", "$")
        on_increase = revenue_cost_rate(case) * added
        on_increase = on_increase.named(f"Uncollectibles and revenue tax on increases{of}", "$")
    interest = None
    if opening is not None and (rate := cash_interest_rate(case)) is not None:
        interest = rate * (opening - case.input(PLAN, "opening_cash"))
        interest = interest.named(f"Interest on added cash{of}", "$")
    # Under a return, interest is cash and no part of operating income.
    above, apart = (None, interest) if basis is RequirementBasis.RATE_BASE else (interest, None)
    revenue = _sum(rates, costs.passed_through, other, above).named(f"Total revenue{of}", "$")
    spent = _sum(costs.total, on_increase)
    if basis is RequirementBasis.RATE_BASE:
        tax = _income_tax(case, year, revenue - spent).named(f"Income tax{of}", "$")
    net = (revenue - _sum(spent, tax)).named(f"Net revenue{of}", "$")
    earned = _sum(net, interest_income(case, year), apart)
    paid = _sum(transfer, *deductions(case, (AccountKind.DEDUCTION,)).values())
    flow = earned - owed.service - paid - spending(case, year, Funding.CASH)
    flow = flow.named(f"Change in cash{of}", "$")
    covering = earned - transfer if case.study.plan.transfer_is_expense else earned
    parts = {Measure.COVERAGE: (covering, owed.service)} if principal_is_known(case) else {}
    if opening is not None:
        closing = (opening + flow).named(f"Closing cash{of}", "$")
        parts[Measure.DAYS_OF_CASH] = closing, costs.total / 365
    if basis is not RequirementBasis.CASH:
        income = (net - plant(case, year).depreciation).named(f"Operating income{of}", "$")
        if basis is RequirementBasis.TIER:
            below = deductions(case, case.study.cost_of_service.financing_kinds).values()
            margins = (income - _sum(owed.interest, *below)).named(f"Margins{of}", "$")
            parts[Measure.TIER] = margins + owed.interest, owed.interest
        else:
            parts[Measure.RETURN] = income, plant(case, year).rate_base
    ratios = {
        m: Ratio(has, over, ratio(has, over).named(f"{m.title}{of}", m.unit, m.decimals))
        for m, (has, over) in parts.items()
    }
    return Year(
        *(added, rates, other, interest, revenue, on_increase, tax, net, income, margins),
        *(transfer, flow, opening, closing, ratios),
    )


def _sum(*terms: Figure | None) -> Figure:
    return one_or_total([term for term in terms if term is not None])


def _income_tax(case: Case, year: int, before_depreciation: Figure) -> Figure:
    """As in the test year: interest is rate base x the weighted cost of debt."""
    if not case.study.cost_of_service.computes_tax:
        return booked(case, AccountKind.INCOME_TAX)
    own = plant(case, year)
    taxable = before_depreciation - own.depreciation - own.rate_base * weighted_debt_cost(case)
    taxable = taxable + case.input(COS, "taxable_additions")
    return income_tax_rate(case) * taxable - case.input(COS, "tax_credits")
