"""The cost of purchased power: a wholesale tariff, billed on the system's load."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed, total
from ratedesk.methods.billing.calendar import calendar_of
from ratedesk.methods.billing.determinants import Determinants, measure, period_names, series_for
from ratedesk.methods.billing.history import looks_back
from ratedesk.methods.billing.needs import KWH
from ratedesk.methods.billing.priced import PricedTariff, priced
from ratedesk.methods.billing.traced import Bill, traced_bills
from ratedesk.methods.metering.clock import DAY, MONTH, wall_time
from ratedesk.methods.metering.hours import (
    HOUR,
    interpolated,
    on_clock,
    on_hours,
    one_year,
    whole_year,
)
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.methods.metering.series import Series, find_series, system_series_name
from ratedesk.methods.metering.study_period import Period, meters_cover_a_year, study_period
from ratedesk.places import WHOLESALE_TARIFF, Page
from ratedesk.study.series import Clock, SeriesKind
from ratedesk.study.tariff import Tariff


class Purchases(NamedTuple):
    """The system's load in the test year, after any earlier months that a ratchet looks back to."""

    name: str
    clock: Clock
    kw: Array
    first_month: str
    """Of the test year."""


@derived
def system_load(case: Case) -> Series:
    name = system_series_name(case.study, case.study.power_supply.system_series)
    return find_series(case, SeriesKind.LOAD, name)


@derived
def purchase_year(case: Case) -> Clock:
    """The hours of the meters' test year, or else of a year of the system's load."""
    load = system_load(case)
    if meters_cover_a_year(case):
        return study_period(case).hours(load.clock.timezone)
    clock = one_year(load, case.study.marginal_cost.year, Page.MARGINAL_COST)
    remedy = f"Bring a year of the system's load under {Page.SYSTEM}."
    return whole_year(clock, load.name, "the power cost", remedy)


@derived
def hours_filled(case: Case) -> int:
    """Those of the year that have no load. Too many are refused."""
    return on_hours(system_load(case), purchase_year(case)).filled


def purchases(case: Case, tariff: Tariff, interval_seconds: int) -> Purchases:
    load, clock = system_load(case), purchase_year(case)
    hours_filled(case)
    first, last = wall_time(clock).day[[0, -1]]
    month = first.astype("datetime64[M]")
    if looks_back(tariff) and calendar_of(tariff).by_month and first == month:
        known = (wall_time(load.clock.changed(count=1)).day[0] - DAY).astype(
            "datetime64[M]"
        ) + MONTH
        start = max(known, month - max(c.lookback_months - 1 for c in tariff.charges) * MONTH)
        clock = Period(min(start, month).astype("datetime64[D]"), last + DAY).hours(clock.timezone)
    clock = clock.changed(
        interval_seconds=interval_seconds, count=clock.count * HOUR // interval_seconds
    )
    kw = interpolated(on_clock(load, clock) * 1000)
    return Purchases(load.name, clock, kw, str(month))


def measured(case: Case, tariff: Tariff, clock: Clock, kw: Array) -> Determinants:
    """Of loads laid out interval x load, as though each were a meter's."""
    kwh = kw * clock.interval_seconds / HOUR
    decimals = int(np.clip(np.log10(2e9 / max(np.abs(kwh).max(), 1)), 0, 3))
    imports, exports = (np.rint(np.maximum(x, 0) * 10**decimals).astype("i4") for x in (kwh, -kwh))
    block = MeterBlock(("",) * kw.shape[1], clock, decimals, imports, exports)
    return measure(tariff, block, series_for(case, tariff))


def wholesale_rates(case: Case, name: str) -> PricedTariff:
    if not name:
        raise Missing("Choose the wholesale tariff", WHOLESALE_TARIFF)
    return priced(case, name)


def wholesale_inputs(case: Case, name: str) -> tuple[object, ...]:
    """All that array work on a wholesale tariff rests on."""
    tariff = wholesale_rates(case, name).tariff
    named = {system_load(case).name, *(one.name for one in series_for(case, tariff).values())}
    series = [one for one in case.study.series if one.name in named]
    return tariff, purchase_year(case), system_load(case).name, series


@derived
def _determinants(case: Case, name: str) -> tuple[Determinants, dict[str, int]]:
    """With the place of each of the test year's bills, by month."""
    tariff = wholesale_rates(case, name).tariff

    def work() -> tuple[Determinants, str]:
        bought = purchases(case, tariff, system_load(case).clock.interval_seconds)
        return measured(case, tariff, bought.clock, bought.kw[:, None]), bought.first_month

    use, first = case.cached(("wholesale", wholesale_inputs(case, name)), work)
    months = period_names(use)
    if len(set(months)) < len(months):
        problem = f"Two bills of {name} end in one month."
        raise InputError(problem, f"Give it one meter-read date a month under {Page.TARIFFS}.")
    return use, {month: place for place, month in enumerate(months) if month >= first}


def _source(case: Case) -> str:
    return f"The system's load, {system_load(case).name}"


@derived
def wholesale_bills(case: Case, name: str) -> dict[str, Bill]:
    """The test year's bills on one of the study's tariffs, by month."""
    use, places = _determinants(case, name)
    bills = traced_bills(priced(case, name), use, 0, _source(case))
    return {month: bills[place] for month, place in places.items()}


def monthly_kwh(case: Case, name: str) -> dict[str, Figure]:
    use, places = _determinants(case, name)
    return {
        month: computed(use[KWH.key][place, 0], f"Energy bought, {month}", "kWh", _source(case))
        for month, place in places.items()
    }


@derived
def charge_costs(case: Case, name: str) -> dict[str, Figure]:
    """Dollars a year, by charge."""
    lines = [line for bill in wholesale_bills(case, name).values() for line in bill.lines]
    return {
        c.name: total(line.amount for line in lines if line.charge.name == c.name).named(
            f"{c.name}, {name}, in the year", "$", 2
        )
        for c in priced(case, name).tariff.charges
    }


@derived
def power_cost(case: Case, name: str) -> Figure:
    return total(charge_costs(case, name).values()).named(f"Power cost on {name}", "$", 2)
