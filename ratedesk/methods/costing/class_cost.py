"""Each class's rate base, return and revenue requirement.

`swap` names a demand method of the matrix; the study's own choice is the empty text.
"""

from collections import defaultdict
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, if_greater, ratio, total
from ratedesk.methods.costing.allocation import allocation
from ratedesk.methods.costing.allocators import class_names
from ratedesk.methods.costing.deficiency import (
    Statement,
    financed_statement,
    operations,
    present_results,
    rate_base_of,
    system_statement,
)
from ratedesk.methods.costing.matrix import Matrix
from ratedesk.methods.costing.pools import Pool, first_of, pools
from ratedesk.methods.costing.return_and_taxes import allowed_return, revenue_cost_rate
from ratedesk.methods.costing.spreads import Spread
from ratedesk.study.books import KIND_TITLES, AccountKind
from ratedesk.study.cost_of_service import COS, CreditsFollow
from ratedesk.study.ledger import Use

_USES = {Use.BOTH: " (incremental too)", Use.DEMAND_TOO: " (demand share incremental too)"}


@derived
def allocated(case: Case, swap: str) -> dict[tuple[AccountKind, Use], Spread]:
    """The adjusted books by kind, use, function, classification and class."""
    books = allocation(case, swap)
    grouped: dict[tuple[AccountKind, Use], list[Pool]] = defaultdict(list)
    for pool in pools(case):
        if pool.treatment.kind != AccountKind.MEMO:
            books.dollars(pool)  # a fault is reported for the first line that has it
            grouped[pool.treatment.kind, pool.treatment.use].append(pool)

    def label(kind: AccountKind, use: Use) -> str:
        if case.study.incremental.plants:
            return KIND_TITLES[kind] + _USES.get(use, "")
        # With no incremental study its uses mean nothing, so a part is known by its accounts.
        is_part = sum(own is kind for own, _ in grouped) > 1
        lines = [line for pool in grouped[kind, use] for line in pool.lines]
        return KIND_TITLES[kind] + f" ({first_of(lines)})" * is_part

    return {key: books.spread(found, label(*key)) for key, found in grouped.items()}


@derived
def class_amounts(case: Case, swap: str) -> dict[str, dict[AccountKind, Figure]]:
    """Each class's allocated dollars of each kind of account."""
    books, kinds = allocation(case, swap), case.study.cost_of_service.counted_kinds
    if isinstance(books, Matrix):  # the sums of its columns
        columns = {
            kind: books.by_class(counted_pools(case, swap, kind), KIND_TITLES[kind])
            for kind in kinds
        }
        return {name: {kind: columns[kind][name] for kind in kinds} for name in class_names(case)}
    parts = defaultdict(list)
    for (kind, _), spread in allocated(case, swap).items():
        for (_, name), amount in spread.items():
            parts[name, kind].append(amount)
    return {
        name: {
            kind: total(parts[name, kind]).named(f"{KIND_TITLES[kind]}, {name}{books.under}", "$")
            for kind in kinds
        }
        for name in class_names(case)
    }


def counted_pools(case: Case, swap: str, kind: AccountKind) -> list[Pool]:
    """Those of one kind that are allocated. Any that has money in it is, or else raises."""
    books = allocation(case, swap)
    return [pool for pool in pools(case) if pool.treatment.kind == kind and books.dollars(pool)]


def class_statements(case: Case, swap: str = "") -> dict[str, Statement]:
    """Each class's income at present rates, and its requirement at the system's return."""
    return {name: class_statement(case, name, swap) for name in class_amounts(case, swap)}


@derived
def class_statement(case: Case, name: str, swap: str) -> Statement:
    inputs = case.study.cost_of_service
    system = system_statement(case)
    books = allocation(case, swap)
    amounts, of = class_amounts(case, swap)[name], f", {name}{books.under}"
    rate_base = rate_base_of(amounts, of)
    share = ratio(rate_base, system.rate_base).named(f"Share of rate base{of}", "%", 4)
    year = operations(case, amounts, rate_base, share, of)
    on_increase = None
    if inputs.increase_allocator:
        shares = books.named_shares(inputs.increase_allocator)
        on_increase = system.increase_costs * shares.get(name, 0)
    if not inputs.earns_return:
        return financed_statement(case, year, of, on_increase)
    credit_share = share
    if inputs.credits_follow == CreditsFollow.TAXABLE_INCOME:
        credit_share = year.taxable_income / system.operations.taxable_income
    tax, income, earned = present_results(
        case, year, credit_share * case.input(COS, "tax_credits"), of
    )
    required = (allowed_return(case) * rate_base).named(f"Required operating income{of}", "$")
    shortfall = (required - income).named(f"Operating income deficiency{of}", "$")
    required_tax = (
        system.required_tax * share if inputs.computes_tax else amounts[AccountKind.INCOME_TAX]
    )
    required_tax = required_tax.named(f"Income tax at the allowed return{of}", "$")
    cost = year.expenses + required_tax + required - amounts[AccountKind.OTHER_REVENUE]
    if on_increase is None:
        rate = revenue_cost_rate(case)
        before = cost.named(f"Cost before costs on the increase{of}", "$")
        on_increase = (before - amounts[AccountKind.REVENUE]) * rate / (1 - rate)
    on_increase = on_increase.named(f"Uncollectibles and revenue tax on the increase{of}", "$")
    requirement = (cost + on_increase).named(f"Revenue requirement of the books{of}", "$")
    deficiency = (requirement - amounts[AccountKind.REVENUE]).named(f"Revenue deficiency{of}", "$")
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


class Summary(NamedTuple):
    """Its field names are the keys that `ratedesk allocate` prints."""

    rate_base: Figure
    expenses: Figure
    """With income tax."""
    revenue: Figure
    operation_and_maintenance: Figure
    operating_income: Figure
    rate_of_return: Figure


def class_summaries(case: Case) -> tuple[dict[str, Summary], Summary]:
    """Each class at present rates, and then the utility."""

    def summary(own: Statement) -> Summary:
        year = own.operations
        return Summary(
            own.rate_base,
            (year.expenses + own.income_tax).named("Expenses", "$"),
            year.revenue,
            year.amounts[AccountKind.EXPENSE],
            own.operating_income,
            own.earned_return,
        )

    classes = {name: summary(own) for name, own in class_statements(case).items()}
    return classes, summary(system_statement(case))


class Standing(NamedTuple):
    relative_return: Figure
    revenue_to_cost: Figure
    parity: Figure
    increase: Figure
    """The deficiency over present sales revenue."""


@derived
def standing(case: Case, name: str, swap: str) -> Standing:
    """How a class compares with the utility, which has the empty name."""
    system = system_statement(case)
    own = class_statement(case, name, swap) if name else system
    of = f", {name}{allocation(case, swap).under}" if name else ""
    amounts = own.operations.amounts
    cover = ratio(own.operations.revenue, own.requirement + amounts[AccountKind.OTHER_REVENUE])
    cover = cover.named(f"Revenue to cost{of}", "factor", 3)
    system_cover = standing(case, "", "").revenue_to_cost if name else cover
    parity = ratio(cover, system_cover).named(f"Parity{of}", "factor", 3)
    # Over a negative return, the class that loses most would seem to earn most.
    usual = system.earned_return
    relative = if_greater(usual, 0, ratio(own.earned_return, usual), parity)
    earns = case.study.cost_of_service.earns_return
    return Standing(
        relative.named(f"Relative return{of}", "factor", 2) if earns else parity,
        cover,
        parity,
        ratio(own.deficiency, amounts[AccountKind.REVENUE]).named(
            f"Increase to {'the allowed return' if earns else 'cost'}{of}", "%"
        ),
    )
