"""Curtailable subscribers' test-year bills at present rates, with and without their riders."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, computed, round_half_away
from ratedesk.methods.billing.determinants import (
    CONTRACT,
    DAYS,
    SHARE,
    Determinants,
    period_names,
    select,
)
from ratedesk.methods.billing.engine import bill_totals
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.billing.rounding import whole_cents
from ratedesk.methods.billing.traced import Bill, traced_bills
from ratedesk.methods.curtailment.riders import (
    Subscription,
    monthly_credits,
    subscriptions,
    with_riders,
)
from ratedesk.methods.metering.customers import population
from ratedesk.methods.rates.determinants.measuring import billed_meters
from ratedesk.methods.rates.determinants.population_bills import meter_determinants, schedule_bills
from ratedesk.methods.rates.rate_set import present_tariffs
from ratedesk.study.charge_kinds import Measure
from ratedesk.study.names import unused_name
from ratedesk.study.tariff import Charge


class Subscriber(NamedTuple):
    meter: str
    class_name: str
    tariff: PricedTariff
    column: int
    """Its place among the class's billed meters."""
    held: list[Subscription]


@derived
def metered_subscribers(case: Case) -> list[Subscriber]:
    """Those whose meter is in the study, in a class that has a present tariff."""
    held = defaultdict(list)
    for subscription in subscriptions(case):
        if meter := case.study.curtailable.customers[subscription.customer].meter:
            held[meter].append(subscription)
    if not held or not case.study.meters:
        return []
    ids, found = population(case).ids, {}
    for name, tariff in present_tariffs(case).items():
        for column, place in enumerate(billed_meters(case, name).tolist()):
            if (meter := ids[place]) in held:
                found[meter] = Subscriber(meter, name, tariff, column, held[meter])
    return [found[meter] for meter in held if meter in found]


def _determinants(case: Case, alike: list[Subscriber]) -> Determinants:
    first = alike[0]
    whole_class = meter_determinants(case, first.class_name, first.tariff.tariff)
    chosen = select(whole_class, [subscriber.column for subscriber in alike])
    return {key: values for key, values in chosen.items() if key != CONTRACT}


def _own_credits(subscriber: Subscriber) -> list[Charge]:
    """The charges on curtailable kW that its tariff has already."""
    return [c for c in subscriber.tariff.tariff.charges if c.measure is Measure.CONTRACT]


def _with_riders(case: Case, subscriber: Subscriber, held: list[Subscription]) -> PricedTariff:
    """Each rider is on its own contract's load, and the tariff's own credit on the meter's."""
    rates = subscriber.tariff
    if credits := _own_credits(subscriber):
        stated = meter_determinants(case, subscriber.class_name, rates.tariff).get(CONTRACT)
        if stated is not None:
            label = f"Curtailable load, {subscriber.meter}"
            kw = computed(stated[0, subscriber.column], label, "kW", "The customer list")
            rates = rates.with_figures({(c.name, "contract_kw"): kw for c in credits})
    return with_riders(case, rates, held)


def _monthly_credit(case: Case, subscriber: Subscriber) -> float:
    credits = [
        one.load.value * monthly_credits(case)[one.contract].value for one in subscriber.held
    ]
    return credits[0] if len(credits) == 1 else sum(round_half_away(c, 2) for c in credits)


@derived
def annual_bills(case: Case) -> dict[str, tuple[Figure, Figure]]:
    """By meter: without the riders, and with them."""
    groups = defaultdict(list)
    for subscriber in metered_subscribers(case):
        # Part months prorate each rider before it is rounded, so several cannot stand as one.
        several = len(subscriber.held) > 1
        prorated = several and (_determinants(case, [subscriber])[SHARE] % 1).any()
        alone = subscriber.meter if prorated or _own_credits(subscriber) else ""
        groups[subscriber.class_name, alone].append(subscriber)
    bills = {}
    for (class_name, alone), alike in groups.items():
        tariff, determinants = alike[0].tariff, _determinants(case, alike)
        ridden = _with_riders(case, alike[0], alike[0].held[: None if alone else 1]).tariff
        if not alone:
            # All contracts in one run: each meter's monthly credit stands as its load, at $1.
            credits = [_monthly_credit(case, one) for one in alike]
            determinants[CONTRACT] = np.broadcast_to(credits, determinants[DAYS].shape)
            ridden = ridden.edited(("charges", len(ridden.charges) - 1, "price"), 1.0)
        firm = schedule_bills(case, class_name, tariff.tariff)
        with_rider = whole_cents(bill_totals(ridden, determinants).sum(axis=0))
        for one, paid in zip(alike, with_rider, strict=True):
            method = f"The test year's bills of meter {one.meter} on {tariff.name}"
            bills[one.meter] = (
                computed(firm[one.column], f"Bills without the rider, {one.meter}", "$", method),
                computed(paid, f"Bills with the rider, {one.meter}", "$", method),
            )
    return bills


def monthly_bills(case: Case, subscriber: Subscriber) -> dict[str, Bill]:
    """By period, with every line traced."""
    determinants = _determinants(case, [subscriber])
    tariff = _with_riders(case, subscriber, subscriber.held)
    bills = traced_bills(tariff, determinants, 0, f"Meter {subscriber.meter}", subscriber.meter)
    found: dict[str, Bill] = {}
    for period, bill, share in zip(
        period_names(determinants), bills, determinants[SHARE], strict=True
    ):
        if period not in found or share[0]:  # a register may have a second bill in a month
            found[unused_name(period, found)] = bill
    return found
