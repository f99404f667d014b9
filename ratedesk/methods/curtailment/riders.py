"""Curtailable contracts carried into the rate case: subscribers, riders and class credits."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.figures import Figure, computed, total
from ratedesk.methods.billing.priced import PricedTariff, priced_from
from ratedesk.methods.curtailment.costs import KW_PER_MW, SLACK_MW, customer_order
from ratedesk.methods.curtailment.menu import menu
from ratedesk.methods.curtailment.replay import Sold
from ratedesk.methods.curtailment.value import avoided_cost, expected_reduction
from ratedesk.places import Page
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.curtailable import Customer
from ratedesk.study.model import refusal_at
from ratedesk.study.tariff import Charge, Tariff

RIDER = "Curtailable service rider"


class Subscription(NamedTuple):
    """One customer's load on one contract. Both are positions in their lists."""

    customer: int
    contract: int
    load: Figure
    """kW"""
    credit: Figure
    """Dollars a year."""


def _refusal(customer: Customer, number: int, problem: str, remedy: str) -> InputError:
    """Checks are public, so a customer is named by its place in the list."""
    return refusal_at(customer.origin, f"Curtailable customer {number + 1} {problem}", remedy)


def _open_kw(case: Case) -> float:
    """What the enrollment limit leaves for those who have not signed."""
    inputs = case.study.curtailable
    if inputs.enrollment_limit_mw is None:
        return math.inf
    signed_kw = sum(customer.load_kw for customer in inputs.customers if customer.contract)
    if signed_kw / KW_PER_MW > inputs.enrollment_limit_mw + SLACK_MW:
        raise InputError(
            f"Contracts are signed for {signed_kw / KW_PER_MW:,g} MW, above the enrollment limit "
            f"of {inputs.enrollment_limit_mw:,g} MW.",
            "Raise the limit, or clear some contracts.",
        )
    return max(inputs.enrollment_limit_mw * KW_PER_MW - signed_kw, 0)


@derived
def subscriptions(case: Case) -> list[Subscription]:
    """A signed contract stands. Other customers take the one that leaves them best off.

    Where the list itself priced the menu, that means filling the blocks in order of cost. A
    customer at a block's edge gains the same on either side of it, and its load is split.
    """
    inputs, contracts = case.study.curtailable, menu(case).contracts
    edges = np.array([0, *(c.through.value * KW_PER_MW for c in contracts)])
    credits = np.array([c.credit.value for c in contracts])
    calls = np.array([c.terms.calls.value for c in contracts])
    calls = calls * inputs.expected_use
    found, start = [], 0.0
    room_kw = _open_kw(case)
    for n in customer_order(case):
        customer = inputs.customers[n]
        if customer.contract is not None:
            if customer.contract > len(contracts):
                problem = f"signed contract {customer.contract}; the menu has {len(contracts)}."
                raise _refusal(customer, n, problem, "Change or clear its contract.")
            parts = {customer.contract - 1: customer.load_kw} if customer.contract else {}
        elif inputs.cost_curve:
            gains = credits - calls * customer.cost_per_kw
            admitted_kw = min(customer.load_kw, room_kw) * (gains.max() > -1e-9)
            parts = {int(gains.round(9).argmax()): admitted_kw} if admitted_kw else {}
            room_kw -= admitted_kw
        elif start < edges[-1]:
            within = np.diff(np.clip(edges, start, start + min(customer.load_kw, room_kw)))
            room_kw = max(room_kw - within.sum(), 0)
            parts = {int(c): within[c] for c in np.flatnonzero(within > SLACK_MW * KW_PER_MW)}
        else:
            parts = {}
        start += customer.load_kw
        for contract, kw in parts.items():
            of = f"curtailable customer {n + 1}"
            load = case.input("curtailable", "customers", n, "load_kw", of=of)
            if len(parts) > 1 or kw < customer.load_kw - SLACK_MW * KW_PER_MW:
                of += f", block {contract + 1}"
                method = "The part of its load that falls in the block, in order of cost"
                load = computed(round(kw, 6), f"Curtailable load, {of}", "kW", method)
            credit = (load * contracts[contract].credit).named(f"Yearly credit, {of}", "$")
            found.append(Subscription(n, contract, load, credit))
    return found


def class_of(case: Case, number: int) -> str:
    """The study's own spelling of a customer's class."""
    customer = case.study.curtailable.customers[number]
    written = customer.class_name or case.study.curtailable.credit_class
    name = _class_names(case).get(written.casefold())
    if name is None:
        problem = f"is in {written}, which is not a class." if written else "has no class."
        raise _refusal(customer, number, problem, f"Give it one under {Page.CURTAIL_MENU}.")
    return name


@derived
def _class_names(case: Case) -> dict[str, str]:
    return {c.name.casefold(): c.name for c in case.study.classes}


@derived
def by_class(case: Case) -> dict[str, list[Subscription]]:
    members = defaultdict(list)
    for subscription in subscriptions(case):
        members[class_of(case, subscription.customer)].append(subscription)
    return {name: members[name] for name in _class_names(case).values() if name in members}


@derived
def class_credits(case: Case) -> dict[str, Figure]:
    """The year's curtailable credits paid to each class, as positive dollars.

    A study with no classes offers the rider alone, and has no revenue to take them from.
    """
    inputs = case.study.curtailable
    if not (inputs.in_rate_case and case.study.classes):
        return {}
    if inputs.customers:
        paid = {name: total(s.credit for s in subs) for name, subs in by_class(case).items()}
    elif inputs.credit_class.casefold() in _class_names(case):
        paid = {_class_names(case)[inputs.credit_class.casefold()]: menu(case).payments}
    else:
        raise InputError(
            "The curtailable credits have no class to go to.",
            f"Choose the class of the subscribers, or list them, under {Page.CURTAIL_MENU}.",
        )
    return {
        name: credit.named(f"Curtailable credits, {name}", "$") for name, credit in paid.items()
    }


@derived
def subscribed_loads(case: Case) -> list[Figure]:
    """MW on each contract. Where no customer is listed, all that it seeks."""
    blocks = [contract.terms for contract in menu(case).contracts]
    if not case.study.curtailable.customers:
        return [block.load for block in blocks]
    return [
        (total(s.load for s in subscriptions(case) if s.contract == n) / KW_PER_MW).named(
            f"Load subscribed, {block.name}", "MW"
        )
        for n, block in enumerate(blocks)
    ]


def subscribed_blocks(case: Case) -> list[Sold]:
    """Each is called as the desk would call the block offered, and cuts what has subscribed."""
    return [
        contract.terms.sold._replace(load=load)
        for contract, load in zip(menu(case).contracts, subscribed_loads(case), strict=True)
    ]


@derived
def program_saving(case: Case) -> Figure | None:
    """Dollars a year that the subscribed load avoids, if they come off the requirement."""
    inputs = case.study.curtailable
    if not (inputs.in_rate_case and inputs.saving_in_requirement):
        return None
    reduction = expected_reduction(case, subscribed_blocks(case), "the load subscribed")
    return avoided_cost(case, reduction, "the load subscribed")


def rider_name(case: Case, contract: int) -> str:
    calls = menu(case).contracts[contract].terms.calls.value
    return f"Curtailable credit {contract + 1}, up to {calls:g} calls a year"


@derived
def monthly_credits(case: Case) -> list[Figure]:
    return [
        (contract.credit / 12).named(f"Monthly credit, {contract.terms.name}", "$/kW-month", 4)
        for contract in menu(case).contracts
    ]


@derived
def rider_tariff(case: Case) -> PricedTariff:
    """The menu as a tariff of its own, with one rider charge a contract."""
    prices = {rider_name(case, n): price for n, price in enumerate(monthly_credits(case))}
    hours = case.study.curtailable.notice_hours
    notice = "a day's notice" if hours in (None, 24) else "the notice stated below"
    tariff = Tariff(
        name=RIDER,
        description=f"For customers who will cut their contract load on {notice}, up to "
        "the number of times a year that their contract states.",
        charges=tuple(
            Charge(name=name, kind=ChargeKind.CURTAILABLE_CREDIT, rider=True) for name in prices
        ),
    )
    return priced_from(tariff, {(name, "price"): price for name, price in prices.items()})


def with_riders(case: Case, tariff: PricedTariff, held: list[Subscription]) -> PricedTariff:
    """One subscriber's tariff: its class's charges, and a rider for each contract it holds."""
    charges = list(tariff.tariff.charges)
    figures: dict[str | tuple[str, str], Figure] = {}
    for contract in sorted({subscription.contract for subscription in held}):
        name = rider_name(case, contract)
        charges.append(rider_tariff(case).tariff.charge(name))
        load = total(s.load for s in held if s.contract == contract)
        figures[name, "contract_kw"] = load.named(f"Contract load, block {contract + 1}", "kW")
        figures[name, "price"] = monthly_credits(case)[contract]
    ridden = PricedTariff(tariff.tariff.changed(charges=tuple(charges)), tariff.figures)
    return ridden.with_figures(figures)
