"""The same stated use, billed under the utility's own rates and its neighbors', and ranked."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed, if_greater, rounded, total
from ratedesk.methods.billing.needs import bills_demand
from ratedesk.methods.billing.priced import PricedCharge, PricedTariff, priced
from ratedesk.methods.billing.rules import HOURS_A_MONTH
from ratedesk.methods.metering.lighting import fixtures_by_schedule
from ratedesk.methods.rates.bills.mean_bill import mean_bill
from ratedesk.methods.rates.bills.typical_bills import (
    USUAL_LOAD_FACTOR,
    Use,
    main_uses,
)
from ratedesk.methods.rates.shared_charges import for_one_customer
from ratedesk.places import Page, Tab
from ratedesk.study.names import unused_name
from ratedesk.study.tariff import Charge

NEIGHBORS = Tab(Page.TYPICAL_BILLS, "Neighbors")
AT = ("impacts", "neighbors")
MOST_BILLS = 1500
"""Utilities x levels of use, over all the comparisons."""


class Rival(NamedTuple):
    """One of the rates compared."""

    name: str
    rates: PricedTariff
    is_own: bool


class Ranking(NamedTuple):
    use: Use
    bills: dict[Rival, Figure]
    """Mean monthly dollars, from the lowest."""
    average: Figure
    """Of the neighbors' bills, unweighted."""


@derived
def listed(case: Case) -> dict[str, list[int]]:
    """The places of the rows, by class or schedule. Only a row that names no one is passed over."""
    found: dict[str, list[int]] = {}
    for n, row in enumerate(case.study.impacts.neighbors):
        if row.tariff:
            found.setdefault(row.class_name, []).append(n)
        elif row.utility:
            raise Missing(f"Choose the tariff of {row.utility}", NEIGHBORS)
    if not found:
        raise Missing("Choose a neighbor's tariff", NEIGHBORS)
    return found


def rivals(case: Case, schedule: str, own: Mapping[str, PricedTariff]) -> list[Rival]:
    """`own` has the schedule's rates by name: present, proposed and so on."""
    if schedule in fixtures_by_schedule(case):
        problem = f"{schedule} is billed by the fixture, so it has no bill for a stated use."
        raise InputError(problem, f"Delete its rows under {NEIGHBORS}.")
    found = [Rival(name, for_one_customer(case, rates), True) for name, rates in own.items()]
    rows = {n: case.study.impacts.neighbors[n] for n in listed(case)[schedule]}
    utilities = [row.utility for row in rows.values()]
    for n, row in rows.items():
        name, rates = row.utility or row.tariff, priced(case, row.tariff)
        if row.utility and utilities.count(row.utility) > 1:
            name = f"{row.utility}, {row.tariff}"
        name = unused_name(name, (one.name for one in found))
        if (adder := case.optional(*AT, n, "adder_per_kwh", of=name)) is not None:
            line = Charge(name=unused_name("Adder", (c.name for c in rates.tariff.charges)))
            rates = rates.with_charges([PricedCharge(line.changed(rider=True), {"price": adder})])
        found.append(Rival(name, rates, row.own))
    if all(one.is_own for one in found):
        raise Missing(f"Add a neighbor for {schedule or 'your tariff'}", NEIGHBORS)
    return found


def compared_uses(case: Case, schedule: str, among: Sequence[Rival]) -> list[Use]:
    """If any tariff bills demand, all take the same kW: as stated, or else from one load factor,
    which is the utility's own for unmetered customers if it has one."""
    uses = main_uses(case, schedule)
    if not any(bills_demand(one.rates.tariff) for one in among):
        return uses
    stated = (one.rates.figures.get(("", "load_factor")) for one in among if one.is_own)
    usual = computed(USUAL_LOAD_FACTOR, "Assumed load factor", "%", "No demand was stated", 0)
    factor = next((one for one in stated if one is not None), usual)

    def with_demand(use: Use) -> Use:
        name = f"{use.name} at an assumed {factor.value * 100:.4g}% load factor"
        kw = (use.kwh / (factor * HOURS_A_MONTH)).named(f"Demand, {name}", "kW")
        return Use(name, use.kwh, kw, factor)

    return [with_demand(use) if use.kw is None else use for use in uses]


def _mean_bill(case: Case, schedule: str, rival: Rival, use: Use) -> Figure:
    of = ", ".join(filter(None, (use.name, schedule, rival.name)))
    return mean_bill(case, schedule, rival.rates, use, of, case.study.impacts.neighbor_months)


def ranking(case: Case, schedule: str, among: Sequence[Rival], use: Use) -> Ranking:
    bills = {one: _mean_bill(case, schedule, one, use) for one in among}
    theirs = [bill for one, bill in bills.items() if not one.is_own]
    label = ", ".join(filter(None, ("Neighbors' average", use.name, schedule)))
    average = rounded(total(theirs) / len(theirs), 2).named(label, "$", 2)
    return Ranking(use, dict(sorted(bills.items(), key=lambda pair: pair[1].value)), average)


def ranks(ranked: Ranking, own: Rival | None) -> dict[Rival, Figure]:
    """Of the neighbors and one of the utility's own rates: 1 + the number of lower bills."""
    bills = {one: bill for one, bill in ranked.bills.items() if one is own or not one.is_own}
    beside = f", beside {own.name}" if own else ""
    return {
        one: (
            1
            + total(if_greater(bill, other, 1, 0) for other in bills.values() if other is not bill)
        ).named(f"Rank{beside}: {bill.label}", "count", 0)
        for one, bill in bills.items()
    }
