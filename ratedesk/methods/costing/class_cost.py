"""Each class's rate base, return and revenue requirement.

`swap` names a demand method of the matrix; the study's own choice is the empty text.
"""

from collections import defaultdict
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, absolute, if_greater, ratio, total
from ratedesk.methods.costing.allocation import allocation
from ratedesk.methods.costing.allocators import class_names
from ratedesk.methods.costing.deficiency import (
    MARGINS,
    Statement,
    allowed_return,
    financed_statement,
    margin_on,
    operations,
    present_results,
    rate_base_of,
    revenue_cost_rate,
    system_statement,
    with_return,
)
from ratedesk.methods.costing.matrix import Matrix
from ratedesk.methods.costing.pools import Pool, pools
from ratedesk.methods.costing.spreads import NO_FUNCTION, Bucket, Spread
from ratedesk.study.cost_of_service import (
    COS,
    KIND_TITLES,
    RATE_BASE,
    AccountKind,
    Classification,
    CreditsFollow,
    RequirementBasis,
)
from ratedesk.study.ledger import Use

_USES = {Use.BOTH: " (incremental too)", Use.DEMAND_TOO: " (demand share incremental too)"}


@derived
def allocated(case: Case, swap: str) -> dict[tuple[AccountKind, Use], Spread]:
    """The adjusted books by kind, use, function, classification and class."""
    books, grouped = allocation(case, swap), defaultdict(list)
    for pool in pools(case):
        if pool.treatment.kind != AccountKind.MEMO:
            books.dollars(pool)  # a fault is reported for the first line that has it
            grouped[pool.treatment.kind, pool.treatment.use].append(pool)
    return {
        (kind, use): books.spread(found, KIND_TITLES[kind] + _USES.get(use, ""))
        for (kind, use), found in grouped.items()
    }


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
    return {name: _class_statement(case, name, swap) for name in class_amounts(case, swap)}


@derived
def _class_statement(case: Case, name: str, swap: str) -> Statement:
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
    own = _class_statement(case, name, swap) if name else system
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


class BookCost(NamedTuple):
    class_name: str
    bucket: Bucket
    is_rate_base: bool
    use: Use
    title: str
    amount: Figure
    required: bool = True
    """False if the basis has no place for it, so that it can only be an incremental cost."""


@derived
def book_costs(case: Case) -> list[BookCost]:
    """All that makes up each class's requirement but the return, with other revenue as a credit."""
    costs, inputs = [], case.study.cost_of_service
    for (kind, use), spread in allocated(case, "").items():
        if kind == AccountKind.REVENUE:
            continue
        title, required = KIND_TITLES[kind], kind in inputs.required_kinds
        for (bucket, name), amount in spread.items():
            if kind == AccountKind.OTHER_REVENUE:
                amount = (-amount).named(f"Other revenue credit, {bucket}, {name}", "$")
            costs.append(BookCost(name, bucket, kind in RATE_BASE, use, title, amount, required))
            if kind is AccountKind.INTEREST and inputs.basis is RequirementBasis.TIER:
                margin = margin_on(case, amount, f", {bucket}, {name}")
                costs.append(BookCost(name, bucket, False, Use.EMBEDDED, MARGINS, margin))
    grouped: dict[str, dict[Bucket, list[BookCost]]] = defaultdict(lambda: defaultdict(list))
    for cost in (cost for cost in costs if cost.required):
        grouped[cost.class_name][cost.bucket].append(cost)
    for name in class_names(case):
        costs += _taxes(
            case, name, grouped[name] or {Bucket(NO_FUNCTION, Classification.CUSTOMER): []}
        )
    return costs


def incremental_customer_costs(case: Case) -> list[BookCost]:
    """With the minimum system left out, and so the depreciation and all else that follows it."""
    books, grouped = allocation(case, "", bare=True), defaultdict(list)
    for pool in pools(case):
        how = pool.treatment
        if how.use is Use.BOTH and how.kind not in (AccountKind.MEMO, AccountKind.REVENUE):
            grouped[how.kind].append(pool)
    costs = []
    for kind, found in grouped.items():
        title = KIND_TITLES[kind]
        for (bucket, name), amount in books.spread(found, title).items():
            if kind is AccountKind.OTHER_REVENUE:
                amount = (-amount).named(
                    f"Other revenue credit, {bucket}, {name}{books.under}", "$"
                )
            if bucket.classification == Classification.CUSTOMER:
                costs.append(
                    BookCost(name, bucket, kind in RATE_BASE, Use.INCREMENTAL, title, amount)
                )
    return costs


def _taxes(case: Case, name: str, buckets: dict[Bucket, list[BookCost]]) -> list[BookCost]:
    """Income tax follows rate base, and costs on the increase follow all other cost."""
    statement = _class_statement(case, name, "")
    taxes, before = [], {}
    for bucket, costs in buckets.items():
        of = f"{bucket}, {name}"
        base = total(c.amount for c in costs if c.is_rate_base).named(f"Rate base, {of}", "$")
        parts = [c.amount for c in costs if not c.is_rate_base]
        parts += [allowed_return(case) * base] * case.study.cost_of_service.earns_return
        if case.study.cost_of_service.computes_tax:
            system = system_statement(case)
            tax = (system.required_tax * ratio(base, system.rate_base)).named(
                f"Income tax, {of}", "$"
            )
            taxes.append(BookCost(name, bucket, False, Use.EMBEDDED, "Income tax", tax))
            parts.append(tax)
        before[bucket] = total(parts).named(f"Cost before costs on the increase, {of}", "$")
    whole = total(before.values()).named(f"Cost of all functions, {name}", "$")
    title = "Costs on the increase"
    for bucket, cost in before.items():
        # A class with no other cost may still be allocated some of these.
        share = if_greater(absolute(whole), 0, ratio(cost, whole), 1 / len(before))
        amount = (statement.increase_costs * share).named(f"{title}, {bucket}, {name}", "$")
        taxes.append(BookCost(name, bucket, False, Use.EMBEDDED, title, amount))
    return taxes


@derived
def bucket_costs(case: Case) -> Spread:
    """Each class's requirement by function and classification."""
    parts: dict[tuple[Bucket, str], tuple[list[Figure], list[Figure]]] = defaultdict(
        lambda: ([], [])
    )
    for cost in (cost for cost in book_costs(case) if cost.required):
        parts[cost.bucket, cost.class_name][cost.is_rate_base].append(cost.amount)
    return {
        (bucket, name): with_return(case, total(expenses), total(base)).named(
            f"Cost of service, {bucket}, {name}", "$"
        )
        for (bucket, name), (expenses, base) in parts.items()
    }
