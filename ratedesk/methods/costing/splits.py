"""The customer share of poles, conductors and transformers."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, if_greater, maximum, minimum, ratio, total
from ratedesk.methods.costing.lines import book_lines
from ratedesk.places import Page
from ratedesk.study.allocators import SplitMethod
from ratedesk.study.cost_of_service import COS
from ratedesk.study.ledger import Use
from ratedesk.study.study import Study


class UnitStudy(NamedTuple):
    units: Figure
    account_cost: Figure
    smallest_cost: Figure
    minimum_system: Figure
    """The customer share by that method."""
    intercept: Figure | None
    """None where there are not two sizes to draw a line through."""
    zero_intercept: Figure | None


@derived
def unit_study(case: Case, index: int) -> UnitStudy | None:
    """Both methods for one split, or None if it lists no plant units."""
    inputs = case.study.cost_of_service
    name = inputs.splits[index].name
    rows = [
        [
            case.input(COS, "plant_units", n, field, of=f"{name}, size {unit.size:g}")
            for field in ("size", "quantity", "unit_cost")
        ]
        for n, unit in enumerate(inputs.plant_units)
        if unit.split.casefold() == name.casefold() and unit.quantity
    ]
    if not rows:
        return None
    units = total(count for _, count, _ in rows).named(f"Units, {name}", "count")
    listed = total(n * cost for _, n, cost in rows).named(f"Cost of the units, {name}", "$")
    account = case.optional(COS, "splits", index, "account_cost", of=name)
    account = listed if account is None else account

    smallest = minimum(*(size for size, _, _ in rows)).named(f"Smallest size, {name}", "")
    counts = [if_greater(size, smallest, 0, count) for size, count, _ in rows]
    spent = total(count * cost for count, (_, _, cost) in zip(counts, rows, strict=True))
    cheapest = (spent / total(counts)).named(f"Cost of the smallest unit, {name}", "$/unit")

    def share(unit_cost: Figure, method: str) -> Figure:
        bounded = minimum(1, maximum(0, ratio(unit_cost * units, account)))
        return bounded.named(f"Customer share by {method}, {name}", "%")

    by_minimum = share(cheapest, "minimum system")
    if len({size.value for size, _, _ in rows}) < 2:
        return UnitStudy(units, account, cheapest, by_minimum, None, None)
    mean_size = (total(n * size for size, n, _ in rows) / units).named(f"Mean size, {name}", "")
    mean_cost = (listed / units).named(f"Mean cost, {name}", "$/unit")
    covariation = total(n * (size - mean_size) * (cost - mean_cost) for size, n, cost in rows)
    variation = total(n * (size - mean_size) ** 2 for size, n, _ in rows)
    slope = (covariation / variation).named(f"Cost of a step in size, {name}", "$/unit", 4)
    intercept = (mean_cost - slope * mean_size).named(f"Cost at zero size, {name}", "$/unit")
    return UnitStudy(
        units, account, cheapest, by_minimum, intercept, share(intercept, "zero intercept")
    )


@derived
def customer_share(case: Case, index: int) -> Figure | None:
    """None under the basic customer method, which calls all wires demand."""
    split = case.study.cost_of_service.splits[index]
    if split.method == SplitMethod.BASIC_CUSTOMER:
        return None
    if split.method == SplitMethod.TYPED:
        return case.input(COS, "splits", index, "share", label=f"Customer share, {split.name}")
    study = unit_study(case, index)
    if study is None:
        raise Missing(f"List the plant units of {split.name}", Page.ALLOCATORS)
    by_minimum = split.method == SplitMethod.MINIMUM_SYSTEM
    share = study.minimum_system if by_minimum else study.zero_intercept
    if share is None:
        raise InputError(
            f"The zero intercept of {split.name} needs at least two sizes.",
            f"List another size, or choose another method, under {Page.ALLOCATORS}.",
        )
    return share.named(f"Customer share, {split.name}", "%")


def wires_per_customer(case: Case) -> list[int]:
    """The lines of poles and wires whose customer share counts as incremental.

    A new customer may well need a transformer, so those are not among them.
    """
    splits = enumerate(case.study.cost_of_service.splits)
    shared = {one.name.casefold() for n, one in splits if customer_share(case, n) is not None}
    return [
        n
        for n, line in enumerate(book_lines(case))
        if line.treatment.use is Use.BOTH
        and (split := line.treatment.classification.casefold()) in shared
        and "transformer" not in split
    ]


def with_wires_embedded(case: Case) -> Study:
    accounts, wanted = case.study.cost_of_service.accounts, set(wires_per_customer(case))
    mended = (a.changed(use=Use.DEMAND_TOO) if n in wanted else a for n, a in enumerate(accounts))
    return case.study.edited(("cost_of_service", "accounts"), tuple(mended))
