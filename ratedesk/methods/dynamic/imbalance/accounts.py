"""The settlement summed by tie and by party, beside the cash-outs that it would replace."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.figures import Figure, computed, constant, maximum, minimum, total
from ratedesk.methods.dynamic.imbalance.settlement import (
    net_of,
    position,
    settled_mwh,
    settled_record,
    shown_party,
    worked_interval,
)
from ratedesk.methods.dynamic.imbalance.wolf import greater
from ratedesk.methods.metering.clock import starts, utc_offsets
from ratedesk.study.series import Clock


class TieAccount(NamedTuple):
    delivered_mwh: Figure
    received_mwh: Figure
    at_system_price: Figure
    payment: Figure
    reactive: Figure


class PartyAccount(NamedTuple):
    """Money received is positive."""

    net_mwh: Figure
    loop_mwh: Figure
    at_system_price: Figure
    for_location: Figure
    reactive: Figure
    wheeling: Figure
    total: Figure


_TIE_LINES = (
    ("Delivered", "MWh", 1),
    ("Received", "MWh", 1),
    ("Energy at the system price", "$", 2),
    ("Payment for energy", "$", 2),
    ("Reactive payment", "$", 2),
)


def summed_over_record(
    case: Case, values: Array, label: str, unit: str, decimals: int | None = None
) -> Figure:
    recorded = settled_record(case)
    assert recorded
    case.progress(0, "Settling imbalances")
    method = f"Summed over {recorded[0].clock.count:,} intervals of {recorded[0].source}"
    return computed(np.nansum(values), label, unit, method, decimals)


@derived
def tie_accounts(case: Case) -> list[TieAccount]:
    """Each tie's MWh each way, and its dollars at the system price and at its own."""
    recorded, accounts = settled_record(case), []
    settled = recorded[1] if recorded else worked_interval(case)[1]
    for tie, at in zip(case.study.imbalance.ties, settled.ties, strict=True):
        mwh = settled_mwh(at) if recorded else at.mwh
        reactive = constant(0) if at.reactive_payment is None else at.reactive_payment
        values = (greater(mwh, 0), greater(-mwh, 0), mwh * settled.price, at.payment, reactive)
        figures = []
        for value, (line, unit, decimals) in zip(values, _TIE_LINES, strict=True):
            label = f"{line}, {tie.name}"
            if not isinstance(value, Figure):
                value = summed_over_record(case, value, label, unit, decimals)
            figures.append(value if value.label == label else value.named(label, unit, decimals))
        accounts.append(TieAccount(*figures))
    return accounts


@derived
def wheeling_fees(case: Case) -> list[tuple[str, Figure]]:
    """Each schedule's buyer and fee, over the hours that have a price."""
    inputs, recorded = case.study.imbalance, settled_record(case)
    if recorded:
        priced = ~np.isnan(recorded[1].price) * recorded[1].readings.hours
        hours = summed_over_record(case, priced, "Hours settled", "hours", 2)
    else:
        hours = worked_interval(case)[1].readings.hours
    ties, fees = {tie.name: tie for tie in inputs.ties}, []
    for n, wheel in enumerate(inputs.wheeling):
        mw, rate = (
            case.input("imbalance", "wheeling", n, name, of=f"wheeling {n + 1}")
            for name in ("schedule_mw", "rate_per_mwh")
        )
        fee = (mw * rate * hours).named(f"Fee, wheeling {n + 1}", "$", 2)
        fees.append((ties[wheel.enters].across_from(wheel.seller), fee))
    return fees


@derived
def party_account(case: Case, party: str) -> PartyAccount:
    """The party's ties and wheeling fees, netted, in dollars."""
    inputs = case.study.imbalance
    pairs = zip(inputs.ties, tie_accounts(case), strict=True)
    own = [(tie.sign(party), account) for tie, account in pairs if tie.sign(party)]

    def net(terms: list[tuple[int, Figure]], label: str, unit: str = "$") -> Figure:
        signed = (figure if sign > 0 else -figure for sign, figure in terms if sign)
        return total(signed).named(f"{label}, {party}", unit, 2 if unit == "$" else 1)

    fees = zip(inputs.wheeling, wheeling_fees(case), strict=True)
    money = (
        net([(s, a.at_system_price) for s, a in own], "Energy at the system price"),
        net([(s, a.payment - a.at_system_price) for s, a in own], "Losses and overloads"),
        net([(s, a.reactive) for s, a in own], "Reactive payment"),
        net([((w.seller == party) - (by == party), fee) for w, (by, fee) in fees], "Wheeling fees"),
    )
    label = f"Loop flow, {party}"
    if recorded := settled_record(case):
        flows = [settled_mwh(tie) for tie in recorded[1].ties]
        gross = sum(np.abs(f) for tie, f in zip(inputs.ties, flows, strict=True) if tie.sign(party))
        through = (gross - np.abs(net_of(inputs, party, flows))) / 2
        loop = summed_over_record(case, through, label, "MWh", 1)
    else:
        out = total(a.delivered_mwh if s > 0 else a.received_mwh for s, a in own)
        into = total(a.received_mwh if s > 0 else a.delivered_mwh for s, a in own)
        loop = minimum(out, into).named(label, "MWh", 1)
    return PartyAccount(
        net([(s, a.delivered_mwh - a.received_mwh) for s, a in own], "Net delivery", "MWh"),
        loop,
        *money,
        total(money).named(f"Net payment, {party}", "$", 2),
    )


def _clock_hours(clock: Clock) -> Array:
    """Each interval's hour, counted from 0. The two 1 a.m. hours of fall stay apart."""
    instants = starts(clock)
    hours = (instants + utc_offsets(instants[:1], clock.timezone) % 3600) // 3600
    return np.unique(hours, return_inverse=True)[1]


class Comparison(NamedTuple):
    """The shown party's payment for energy."""

    by_interval: Figure
    at_hourly_average: Figure
    at_overall_average: Figure


@derived
def comparison(case: Case) -> Comparison:
    """Dollars settled interval by interval, against the same MWh at averaged prices."""
    inputs, recorded = case.study.imbalance, settled_record(case)
    assert recorded
    party, (found, settled) = shown_party(inputs), recorded
    priced = ~np.isnan(settled.price)

    def averaged(groups: Array, label: str) -> Figure:
        counts = np.maximum(np.bincount(groups, priced), 1)
        payments = [
            np.bincount(groups, settled_mwh(tie))
            * (np.bincount(groups, np.nan_to_num(tie.price)) / counts)
            for tie in settled.ties
        ]
        return summed_over_record(case, net_of(inputs, party, payments), label, "$", 2)

    account = party_account(case, party)
    return Comparison(
        (account.at_system_price + account.for_location).named("Each interval's price", "$", 2),
        averaged(_clock_hours(found.clock), "Each hour's average price"),
        averaged(np.zeros(found.clock.count, int), "The whole record's average price"),
    )


class BandAccount(NamedTuple):
    starts_mw: Figure
    delivered_mwh: Figure
    received_mwh: Figure
    payment: Figure


@derived
def cash_out(case: Case) -> list[BandAccount]:
    """Each hour's net deviation, cut into bands, at cost plus or less each band's penalty."""
    inputs, recorded = case.study.imbalance, settled_record(case)
    assert recorded
    if not inputs.bands_rise:
        raise InputError("The cash-out's bands do not rise.", "List them from the smallest.")
    clock = recorded[0].clock
    hourly = np.bincount(_clock_hours(clock), position(case).mwh)
    hours_each = max(clock.interval_seconds / 3600, 1)
    typed = (
        "base_price_per_mwh"
        if inputs.incremental_cost_per_mwh is None
        else "incremental_cost_per_mwh"
    )
    cost, schedule = case.input("imbalance", typed), case.input("imbalance", "scheduled_mw")

    def term(n: int, name: str) -> Figure:
        return case.input("imbalance", "bands", n, name, of=f"band {n + 1}")

    edges = [
        maximum(term(n, "from_share") * schedule, term(n, "from_mw")).named(
            f"Start of band {n + 1}", "MW"
        )
        for n in range(len(inputs.bands))
    ]
    edges_mwh = [*(edge.value * hours_each for edge in edges), np.inf]
    accounts = []
    for n, edge in enumerate(edges):
        low, high = edges_mwh[n : n + 2]
        delivered, received = (
            summed_over_record(
                case, np.clip(mwh, low, high) - low, f"{way} in band {n + 1}", "MWh", 1
            )
            for way, mwh in (("Delivered", hourly), ("Received", -hourly))
        )
        payment = cost * (delivered * term(n, "credit_share") - received * term(n, "charge_share"))
        payment = payment.named(f"Cash-out, band {n + 1}", "$", 2)
        accounts.append(BandAccount(edge, delivered, received, payment))
    return accounts
