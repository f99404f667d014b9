"""Each class's requirement taken apart by function and classification, for its unit costs."""

from collections import defaultdict
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, absolute, if_greater, ratio, total
from ratedesk.methods.costing.allocation import allocation
from ratedesk.methods.costing.allocators import class_names
from ratedesk.methods.costing.class_cost import allocated, class_statement
from ratedesk.methods.costing.deficiency import MARGINS, margin_on, system_statement
from ratedesk.methods.costing.pools import pools
from ratedesk.methods.costing.return_and_taxes import allowed_return, with_return
from ratedesk.methods.costing.spreads import NO_FUNCTION, Bucket, Spread
from ratedesk.study.allocators import Classification
from ratedesk.study.books import KIND_TITLES, RATE_BASE, AccountKind
from ratedesk.study.cost_of_service import RequirementBasis
from ratedesk.study.ledger import Use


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
    statement = class_statement(case, name, "")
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
