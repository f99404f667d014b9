"""Unscheduled flows settled interval by interval and tie by tie."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.methods.dynamic.imbalance import wolf
from ratedesk.methods.dynamic.imbalance.interchange import (
    Readings,
    Record,
    all_readings,
    readings_at,
    record,
    steady_readings,
    when,
)
from ratedesk.methods.dynamic.imbalance.wolf import Inputs, Value, named
from ratedesk.study.imbalance import Imbalance, Side
from ratedesk.study.model import LARGEST_NUMBER


class AtTie(NamedTuple):
    """Seen from the tie's party: deliveries and what it is paid are positive."""

    price: Value
    mwh: Value
    payment: Value
    reactive_price: Value
    reactive_payment: Value


class Settled(NamedTuple):
    readings: Readings
    price: Value
    ties: list[AtTie]


def refuse_loose_ends(inputs: Imbalance) -> None:
    for noun, records in (("ties", inputs.ties), ("paths", inputs.paths)):
        names = [one.name for one in records]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"Two {noun} are named {twice}.", "Rename one.")
    for tie in inputs.ties:
        if tie.path and tie.path not in (path.name for path in inputs.paths):
            problem = f"Tie {tie.name} names the path {tie.path}, which is not listed."
            raise InputError(problem, "Add it under Limited paths, or clear the name.")
    for row, wheel in enumerate(inputs.wheeling, 1):
        own = {tie.name for tie in inputs.ties if tie.sign(wheel.seller)}
        if len({wheel.enters, wheel.leaves} & own) < 2:
            problem = f"Wheeling schedule {row} does not join two of its seller's ties."
            raise InputError(problem, "Choose the seller, and where the power enters and leaves.")


def shown_party(inputs: Imbalance) -> str:
    if inputs.shown_party and inputs.shown_party not in inputs.parties:
        raise InputError(f"{inputs.shown_party} has no tie.", "Choose another party to show.")
    return inputs.shown_party or inputs.ties[0].party


def settle(get: Inputs, readings: Readings) -> Settled:
    """The system price in $/MWh (Lively's formula 1), and each tie's price and payment."""
    price = wolf.system_price(get, readings.error_hz, readings.time_error, readings.accumulated)
    price = named(price, "System price", "$/MWh")
    ties = range(len(readings.flow_mw))
    return Settled(readings, price, [_at_tie(get, readings, price, n) for n in ties])


def _at_tie(get: Inputs, readings: Readings, system_price: Value, n: int) -> AtTie:
    inputs = get.case.study.imbalance
    tie = inputs.ties[n]
    get.case.progress(n / len(inputs.ties), "Settling imbalances")
    price = system_price * (1 + get("ties", n, "marginal_loss", of=tie.name))
    for p, path in enumerate(inputs.paths):
        if path.name == tie.path and (flow := readings.path_mw[p]) is not None:
            flow = flow if get.traced else np.nan_to_num(flow)
            price = price * wolf.overload_factor(get, p, flow, tie.side == Side.DOWNSTREAM)
    price = named(wolf.capped(get, price), f"Price, {tie.name}", "$/MWh")

    mwh = payment = reactive_price = reactive_payment = None
    if (mw := readings.flow_mw[n]) is not None:
        for w, wheel in enumerate(inputs.wheeling):
            if outward := tie.sign(wheel.seller) * (
                (wheel.leaves == tie.name) - (wheel.enters == tie.name)
            ):
                schedule = get("wheeling", w, "schedule_mw", of=f"wheeling {w + 1}")
                mw = mw - schedule if outward > 0 else mw + schedule
        mwh = named(mw * readings.hours, f"Unscheduled delivery, {tie.name}", "MWh", 3)
        payment = named(mwh * price, f"Payment for energy, {tie.name}", "$", 2)

    voltage, mvar = readings.voltage[n], readings.reactive_mvar[n]
    if voltage is not None and mvar is not None and (tie.voltage_series or tie.voltage):
        per_unit = voltage / get("ties", n, "nominal_voltage", of=tie.name)
        _refuse_odd_voltage(tie.name, per_unit.value if get.traced else per_unit)
        reactive_price = wolf.reactive_price(get, price, per_unit)
        reactive_price = named(reactive_price, f"Reactive price, {tie.name}", "$/Mvarh")
        reactive_payment = named(
            mvar * readings.hours * reactive_price, f"Reactive payment, {tie.name}", "$", 2
        )
    return AtTie(price, mwh, payment, reactive_price, reactive_payment)


def _refuse_odd_voltage(tie: str, per_unit: Array | float) -> None:
    ratios = np.atleast_1d(per_unit)
    if (odd := ratios[(ratios < 0.5) | (ratios > 1.5)]).size:
        raise InputError(
            f"The voltage at {tie} is {odd[0]:,.4g} times its nominal voltage.",
            "Give the nominal voltage, in the same unit, under Reactive power.",
        )


@derived
def settled_record(case: Case) -> tuple[Record, Settled] | None:
    """Every interval, as arrays with NaN where a reading is missing."""
    refuse_loose_ends(case.study.imbalance)
    found = record(case)
    if found is None:
        return None
    settled = settle(Inputs(case, False), all_readings(case, found))
    if np.isnan(settled.price).all():
        raise InputError(
            f"The frequency record misses the flows, which start at {when(found.clock, 0)}.",
            "Import records of the same period, in the same time zone.",
        )
    for prices in (settled.price, *(tie.price for tie in settled.ties)):
        if (beyond := prices > LARGEST_NUMBER).any():
            raise InputError(
                f"The price at {when(found.clock, int(beyond.argmax()))} is above $10^15/MWh.",
                "Set a price cap, or a wider tolerance.",
            )
    return found, settled


def net_of(inputs: Imbalance, party: str, by_tie: list[Array]) -> Array:
    """A party's sum over its ties, with nothing for a missing reading."""
    signed = zip((tie.sign(party) for tie in inputs.ties), by_tie, strict=True)
    return np.asarray(sum(sign * np.nan_to_num(values) for sign, values in signed if sign))


class Position(NamedTuple):
    """The shown party's settled energy and its payment, in each interval."""

    mwh: Array
    payment: Array
    helps: Array
    """1 for a delivery at low frequency or a receipt at high, -1 for the reverse, else 0."""


def settled_mwh(tie: AtTie) -> Array:
    return np.where(np.isnan(tie.payment), 0.0, tie.mwh)


@derived
def position(case: Case) -> Position:
    """The party's net MWh and dollars in each interval, and whether it helped the frequency."""
    inputs, recorded = case.study.imbalance, settled_record(case)
    assert recorded
    party, settled = shown_party(inputs), recorded[1]
    mwh = net_of(inputs, party, [settled_mwh(tie) for tie in settled.ties])
    helps = -np.sign(mwh.round(9)) * np.sign(np.nan_to_num(settled.readings.error_hz))
    return Position(mwh, net_of(inputs, party, [tie.payment for tie in settled.ties]), helps)


@derived
def worked_interval(case: Case) -> tuple[int, Settled]:
    """One interval in Figures, and its place in the record: by default the dearest."""
    inputs, recorded = case.study.imbalance, settled_record(case)
    if recorded is None:
        return 0, settle(Inputs(case, True), steady_readings(case))
    found, settled = recorded
    size = np.abs(position(case).payment) if inputs.ties else settled.price
    interval = int(np.where(np.isnan(settled.price), -1, size).argmax())
    if inputs.shown_interval:
        interval = inputs.shown_interval - 1
        if interval >= found.clock.count or np.isnan(settled.price[interval]):
            raise InputError(
                f"Interval {interval + 1:,} has no frequency reading.",
                f"Choose another to work through, from 1 to {found.clock.count:,}.",
            )
    return interval, settle(
        Inputs(case, True), readings_at(case, found, settled.readings, interval)
    )


def unsettled(case: Case) -> tuple[float, int | None]:
    """The MWh, either way, that has no frequency to price it, and its first interval."""
    recorded = settled_record(case)
    assert recorded
    unpriced = np.isnan(recorded[1].price)
    mwh = np.asarray(sum(np.abs(np.nan_to_num(tie.mwh)) * unpriced for tie in recorded[1].ties))
    return float(mwh.sum()), int((mwh > 0).argmax()) if mwh.any() else None
