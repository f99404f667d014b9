"""Which demand allocators can stand in for the study's own."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.methods.costing.allocation import allocation, varied
from ratedesk.methods.costing.allocators import DEMAND_METHODS, external_shares, externals
from ratedesk.methods.costing.class_cost import class_amounts
from ratedesk.places import Directions, Page
from ratedesk.study.allocators import AllocationMethod, Classification

MOST_TYPED_METHODS = 12


class Methods(NamedTuple):
    replaced: list[str]
    """The varied allocators that the books use."""
    available: list[str]
    lacking: dict[str, Directions]
    """What each of the others needs."""


@derived
def matrix_methods(case: Case) -> Methods:
    """The standard methods that the study has loads for, then its typed demand allocators."""
    class_amounts(case, "")  # allocating the books shows which allocators they use
    used = [key for key in varied(case) if key in allocation(case, "").used]
    if not used:
        raise Missing(
            "Set 'In the matrix' to Yes for a demand allocator that the books use,",
            Page.METHOD_MATRIX,
        )
    allocators = case.study.cost_of_service.allocators
    typed = [
        a.name
        for a in allocators
        if a.method == AllocationMethod.TYPED
        and a.values
        and (a.varied or a.classification == Classification.DEMAND or _is_method(a.name))
    ][:MOST_TYPED_METHODS]
    methods = Methods([externals(case)[key].allocator.name for key in used], [], {})
    for method in DEMAND_METHODS:
        if method.casefold() in map(str.casefold, typed):
            continue
        try:
            for key in used:
                external_shares(case, key, method)
            methods.available.append(method)
        except Missing as missing:
            methods.lacking[method] = missing.directions
    methods.available.extend(typed)
    if not methods.available:
        raise Missing(*next(iter(methods.lacking.values())).parts)
    return methods


def _is_method(name: str) -> bool:
    return name.casefold() in map(str.casefold, DEMAND_METHODS)
