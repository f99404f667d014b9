"""What subscribers pay for staying above their firm level in a call."""

from collections import Counter
from datetime import date
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.figures import Figure, computed, maximum, rounded, total
from ratedesk.methods.curtailment.riders import subscriptions
from ratedesk.methods.metering.clock import DAY, wall_time
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.methods.metering.store import open_block, stored_blocks
from ratedesk.methods.metering.study_period import study_period
from ratedesk.study.curtailable import Overrun
from ratedesk.study.meters import StoredBlock

SAME_KW = 0.5
"""A demand that was typed to the whole kW agrees with its meter."""


class Penalty(NamedTuple):
    """One row of the list. Its `fault` names no customer, since checks are public."""

    meter: str
    day: date
    fault: str = ""
    demand: Figure | None = None
    firm: Figure | None = None
    excess: Figure | None = None
    amount: Figure | None = None
    """None where the fault keeps it off the bills."""
    metered: bool = False


@derived
def penalties(case: Case) -> list[Penalty]:
    """For each call: the penalty x the kW above the firm level, to the cent."""
    inputs = case.study.curtailable
    if not inputs.overruns:
        return []
    numbers = {inputs.customers[s.customer].meter: s.customer for s in subscriptions(case)}
    times = Counter((overrun.meter, overrun.day) for overrun in inputs.overruns)
    found = []
    for n, overrun in enumerate(inputs.overruns):
        case.progress(n / len(inputs.overruns), "Checking penalties against the meters")
        number = numbers.get(overrun.meter) if overrun.meter else None
        if number is None:
            fault = "It is not a subscriber's meter. Give that of a customer who holds a contract."
        elif times[overrun.meter, overrun.day] > 1:
            fault = "It has the meter and day of another row. Keep one of them."
        else:
            fault = _lack(case, overrun, number)
        if number is None or fault:
            found.append(Penalty(overrun.meter, overrun.day, fault))
        else:
            found.append(_penalty(case, n, number))
    return found


def _hours(overrun: Overrun) -> tuple[float, float]:
    return overrun.from_hour or 0, overrun.to_hour or 24


def _lack(case: Case, overrun: Overrun, customer: int) -> str:
    inputs, (start, end) = case.study.curtailable, _hours(overrun)
    if inputs.penalty_per_kw is None:
        return "The rider has no penalty. Enter one under Rate case, or remove the row."
    if inputs.customers[customer].firm_kw is None:
        return "Its customer has no firm level. Enter one under Customers, even if it is 0."
    if end <= start:
        return "The call ends before it starts. Give its hours from 0 to 24."
    if case.study.meters:
        year = study_period(case)
        if not year.start <= np.datetime64(overrun.day) < year.end:
            return f"Its day is outside the year billed, {year}. Correct or remove the row."
    if overrun.demand_kw is None and not _readings_kw(case, overrun).size:
        return "The study has no interval readings of that call. Type its highest demand."
    return ""


def _penalty(case: Case, n: int, customer: int) -> Penalty:
    """The meter governs. Without the call's hours, any of its readings that day may be typed."""
    overrun, of, fault = case.study.curtailable.overruns[n], f"penalty {n + 1}", ""
    readings, typed = _readings_kw(case, overrun), overrun.demand_kw
    timed = (overrun.from_hour, overrun.to_hour) != (None, None)
    agrees = np.zeros(len(readings), bool) if typed is None else abs(readings - typed) <= SAME_KW
    metered = bool(readings.size) and bool(timed or not agrees.any() or agrees[readings.argmax()])
    if metered:
        when = "from hour {:g} to {:g}".format(*_hours(overrun)) if timed else "all day"
        method = f"Highest reading of meter {overrun.meter} on {overrun.day}, {when}"
        demand = computed(readings.max(), f"Highest demand in the call, {of}", "kW", method)
        if typed is not None and not agrees[readings.argmax()]:
            fault = (
                f"The demand typed disagrees with the meter, whose highest {when} is billed. "
                "Clear it, and check the hours of the call."
            )
    else:
        demand = case.input("curtailable", "overruns", n, "demand_kw", of=of)
    whose = f"curtailable customer {customer + 1}"
    firm = case.input("curtailable", "customers", customer, "firm_kw", of=whose)
    excess = maximum(demand - firm, 0).named(f"Demand above the firm level, {of}", "kW")
    price = case.input("curtailable", "penalty_per_kw")
    amount = rounded(excess * price, 2).named(f"Amount, {of}", "$", 2)
    return Penalty(overrun.meter, overrun.day, fault, demand, firm, excess, amount, metered)


@derived
def _interval_meters(case: Case) -> dict[str, tuple[StoredBlock, int]]:
    blocks = stored_blocks(case.study) if case.study.meters else []
    return {m: (b, n) for b in blocks if isinstance(b, StoredBlock) for n, m in enumerate(b.ids)}


@derived
def _readings_kw(case: Case, overrun: Overrun) -> Array:
    """Of the intervals that lie within the call. An estimated one proves nothing."""
    if overrun.meter not in _interval_meters(case):
        return np.empty(0)
    (stored, column), (start, end) = _interval_meters(case)[overrun.meter], _hours(overrun)

    def read() -> dict[str, Array]:
        block = open_block(stored, case.store)
        assert isinstance(block, MeterBlock)
        wall, hours = wall_time(block.clock), block.clock.interval_seconds / 3600
        rows = np.arange(
            *np.searchsorted(wall.day, np.datetime64(overrun.day) + DAY * np.arange(2))
        )
        begins = wall.minute[rows] / 60
        rows = rows[(begins > start - 1e-6) & (begins + hours < end + 1e-6)]
        rows = rows[~block.filled_intervals(column)[rows]]
        if block.service is not None:
            rows = rows[(block.service[0, column] <= rows) & (rows < block.service[1, column])]
        return {"kw": block.imports[rows, column] / 10**block.decimals / hours}

    readings = (stored.imports, stored.filled, stored.service, stored.clock, stored.decimals)
    key = ("demand in a call", readings, column, str(overrun.day), start, end)
    return case.kept(key, read)["kw"]


@derived
def billed_penalty(case: Case, meter: str, month: str) -> Figure:
    """On the bill of a month such as "2025-07"."""
    own = (p.amount for p in penalties(case) if (p.meter, f"{p.day:%Y-%m}") == (meter, month))
    amounts = (amount for amount in own if amount is not None)
    return total(amounts).named(f"Penalties, {meter}, {month}", "$", 2)
