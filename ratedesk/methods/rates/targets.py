"""Each class's share of the revenue requirement, within caps and floors."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, absolute, maximum, minimum, ratio, total
from ratedesk.figures.text import format_figure, format_number
from ratedesk.methods.costing.allocators import class_names
from ratedesk.methods.costing.books import kind_totals
from ratedesk.methods.costing.class_marginal_cost import class_cost
from ratedesk.methods.costing.requirement import (
    booked_revenue,
    class_requirements,
)
from ratedesk.methods.curtailment.riders import class_credits
from ratedesk.methods.rates.as_billed.revenue_effect import booked_effects
from ratedesk.methods.rates.class_revenue import present_revenue
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.methods.rates.scaling import Scalable, common_factor
from ratedesk.places import Page
from ratedesk.study.books import AccountKind
from ratedesk.study.rate_design import TargetBasis

_PLACE = ("rate_design", "targets")


class Target(NamedTuple):
    """Dollars a year from the class's tariff, before any curtailable credit."""

    cost: Figure
    unlimited: Figure
    floor: Figure | None
    cap: Figure | None
    override: Figure | None
    revenue: Figure


def class_input(case: Case, name: str, field: str) -> Figure | None:
    if name not in case.study.rate_design.targets.classes:
        return None
    return case.optional(*_PLACE, "classes", name, field, of=name)


@derived
def booked(case: Case, name: str) -> Figure | None:
    """As typed, or else the books' adjusted sales revenue, if they have any.

    Either takes in the effects of normalizing.
    """
    typed = class_input(case, name, "booked_revenue")
    if typed is None and case.study.cost_of_service.accounts:
        with suppress(Missing):
            if kind_totals(case)[AccountKind.REVENUE].adjusted.value:
                return booked_revenue(case)[name]
    if typed is not None and (effects := booked_effects(case, name)):
        return total([typed, *effects]).named(f"Booked revenue, normalized, {name}", "$")
    return typed


@derived
def revenue_now(case: Case, name: str) -> Figure:
    """At present rates where they can be proved, or else as booked."""
    with suppress(Missing):
        return present_revenue(case, name)
    revenue = booked(case, name)
    if revenue is None:
        raise Missing(f"Enter the booked revenue of {name}", Page.TARGETS)
    return revenue


@derived
def system_revenue_now(case: Case) -> Figure:
    revenue = total(revenue_now(case, name) for name in class_names(case))
    return revenue.named("Present revenue", "$")


@derived
def credits_paid(case: Case) -> Figure:
    return total(class_credits(case).values()).named("Curtailable credits", "$")


@derived
def revenue_to_raise(case: Case) -> Figure:
    """Curtailable credits buy capacity for everyone, so every class's rates pay for them."""
    requirement, credits = requirement_for_rates(case), class_credits(case)
    if not credits:
        return requirement
    return (requirement + credits_paid(case)).named("Revenue to raise before credits", "$")


@derived
def system_increase(case: Case) -> Figure:
    """In the prices, which also pay for any curtailable credits. Caps and floors are set on it."""
    increase = revenue_to_raise(case) / system_revenue_now(case) - 1
    return increase.named("System increase" + " before credits" * bool(class_credits(case)), "%")


@derived
def overall_increase(case: Case) -> tuple[Figure, Figure]:
    """The requirement less base revenue at present rates: in dollars a year, and as a share."""
    now = system_revenue_now(case)
    dollars = (requirement_for_rates(case) - now).named("Overall increase", "$")
    return dollars, ratio(dollars, now).named("Overall increase in percent", "%")


def _cost(case: Case, name: str) -> Figure:
    match case.study.rate_design.targets.basis:
        case TargetBasis.EMBEDDED_COST:
            try:
                return class_requirements(case)[name]
            except Missing as missing:
                other = ", or share the requirement in proportion to present revenue"
                if case.study.ledger or case.study.cost_of_service.accounts:
                    raise
                raise Missing(*missing.args, other, Page.TARGETS) from None
        case TargetBasis.MARGINAL_COST:
            typed = class_input(case, name, "marginal_revenue")
            return class_cost(case, name).total if typed is None else typed
    return revenue_now(case, name)


@derived
def _common_limit(case: Case, side: str) -> Figure | None:
    """The stricter of a percentage and a multiple of the system's increase.

    A multiple m allows (m − 1) times the system's change either way, so it serves a decrease too.
    """
    limits = [case.optional(*_PLACE, f"{side}_increase")]
    if (multiple := case.optional(*_PLACE, f"{side}_multiple")) is not None:
        system = system_increase(case)
        limit = system + (multiple - 1) * absolute(system)
        limits.append(limit.named(f"{side.capitalize()} increase by the multiple", "%"))
    given = [limit for limit in limits if limit is not None]
    if len(given) < 2:
        return given[0] if given else None
    stricter = minimum(*given) if side == "highest" else maximum(*given)
    return stricter.named(f"{side.capitalize()} increase", "%")


@derived
def _limit(case: Case, name: str, side: str, title: str) -> Figure | None:
    increase = class_input(case, name, f"{side}_increase")
    increase = _common_limit(case, side) if increase is None else increase
    if increase is None:
        return None
    return (revenue_now(case, name) * (1 + increase)).named(f"{title}, {name}", "$")


def limits_of(case: Case, name: str) -> tuple[Figure | None, Figure | None]:
    """The least and the most that a class's rates may raise, in dollars before any credits."""
    if class_input(case, name, "revenue") is not None:
        return None, None
    return _limit(case, name, "lowest", "Floor"), _limit(case, name, "highest", "Cap")


def _unlimited(case: Case, costs: Mapping[str, Figure]) -> dict[str, Figure]:
    whole = total(costs.values()).named("Cost of all classes", "$")
    factor = (revenue_to_raise(case) / whole).named("Revenue to raise over cost", "factor", 5)
    shares = {name: cost * factor for name, cost in costs.items()}
    if case.study.rate_design.targets.movement != 1 or case.base is not None:
        movement = case.input(*_PLACE, "movement")
        for name, at_cost in shares.items():
            even = revenue_now(case, name) * (1 + system_increase(case))
            even = even.named(f"Revenue at an equal increase, {name}", "$")
            shares[name] = even + movement * (at_cost - even)
    return {
        name: share.named(f"Target before limits, {name}", "$") for name, share in shares.items()
    }


@derived
def class_targets(case: Case) -> dict[str, Target]:
    """They sum to `revenue_to_raise`. Limits that forbid it are refused."""
    costs = {name: _cost(case, name) for name in class_names(case)}
    unlimited = _unlimited(case, costs)
    fixed = {name: own for name in costs if (own := class_input(case, name, "revenue")) is not None}
    free = {
        name: Scalable(share, None, *limits_of(case, name))
        for name, share in unlimited.items()
        if name not in fixed
    }
    rest = revenue_to_raise(case)
    if fixed:
        rest = (rest - total(fixed.values())).named("Revenue to raise beyond the overrides", "$")
    _refuse_senseless(free, rest)
    factor = common_factor(list(free.values()), rest, "Factor on targets within their limits")
    targets = {}
    for name, cost in costs.items():
        share = free.get(name)
        revenue = (share.at(factor) if share else fixed[name]).named(f"Target, {name}", "$")
        limits = (share.lowest, share.highest) if share else (None, None)
        targets[name] = Target(cost, unlimited[name], *limits, fixed.get(name), revenue)
    _refuse_a_gap(sum(t.revenue.value for t in targets.values()), revenue_to_raise(case))
    return targets


@derived
def target_after_credits(case: Case, name: str) -> Figure:
    """Dollars a year that the class pays, net of the curtailable credits that it is paid."""
    target, credits = class_targets(case)[name].revenue, class_credits(case)
    if not credits:
        return target
    net = target - credits[name] if name in credits else target
    return net.named(f"Target after credits, {name}", "$")


@derived
def class_target(case: Case, name: str) -> Figure:
    """Dollars a year from its prices. An override needs no requirement, and no other target.

    It is reached by way of the target after credits, so that a workbook's rates follow either.
    """
    try:
        net, credits = target_after_credits(case, name), class_credits(case).get(name)
    except Missing:
        if (override := class_input(case, name, "revenue")) is None:
            raise
        return override
    return net if credits is None else (net + credits).named(f"Target before credits, {name}", "$")


def _refuse_senseless(free: Mapping[str, Scalable], rest: Figure) -> None:
    if rest.value < -0.5:
        raise InputError(
            f"The overrides exceed the revenue to raise by {format_number(-rest.value, '$')}.",
            f"Lower them under {Page.TARGETS}.",
        )
    for name, (share, _, floor, cap) in free.items():
        if share.value < 0:
            raise InputError(
                f"The cost of {name} is negative.", f"Override its target under {Page.TARGETS}."
            )
        if floor is not None and cap is not None and floor.value > cap.value:
            raise InputError(
                f"The floor of {name} is above its cap.", f"Change one under {Page.TARGETS}."
            )


def _refuse_a_gap(raised: float, wanted: Figure) -> None:
    gap = wanted.value - raised
    if abs(gap) > 0.5:  # overrides are typed in whole dollars
        raise InputError(
            f"The {'caps' if gap > 0 else 'floors'} and overrides leave the class targets "
            f"{format_number(abs(gap), '$')} {'short of' if gap > 0 else 'above'} the "
            f"{format_figure(wanted)} to be raised.",
            f"{'Raise a cap' if gap > 0 else 'Lower a floor'}, or clear an override, under "
            f"{Page.TARGETS}.",
        )


def increase_of(present: Figure, proposed: Figure, of: str) -> tuple[Figure, Figure]:
    change = (proposed - present).named(f"Increase, {of}", "$")
    return change, ratio(change, present).named(f"Percentage increase, {of}", "%")
