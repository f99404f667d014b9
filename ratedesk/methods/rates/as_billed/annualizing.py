"""The test year's revenue at the rates that were in force, across each change of them."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.figures import Figure, computed
from ratedesk.methods.billing.determinants import DAYS, MONTHS, SEASONS, Determinants, join, select
from ratedesk.methods.billing.engine import price
from ratedesk.methods.metering.dates import first_day_of
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.metering.normalizing.spans import closing_reads, typed_sales, year_of_sales
from ratedesk.methods.metering.parallel import columns_in, over_blocks
from ratedesk.methods.metering.readings import Block, MonthlyBlock
from ratedesk.methods.metering.register import days_past_closing, register_in
from ratedesk.methods.metering.study_period import months_in
from ratedesk.methods.rates.as_billed.in_force import InForce, closing_for_rates, tariffs_in_force
from ratedesk.methods.rates.class_revenue import RevenueLine, base_revenue, revenue_lines
from ratedesk.methods.rates.determinants.billing_units import actual_units, is_billed
from ratedesk.methods.rates.determinants.measuring import (
    billed_meters,
    measured_key,
    measured_meters,
)
from ratedesk.methods.rates.determinants.population_bills import (
    billed_weights,
    billing_key,
    billing_method,
    meter_determinants,
)
from ratedesk.methods.rates.schedules import class_of
from ratedesk.study.charge_kinds import Measure
from ratedesk.study.register import ChangeBy
from ratedesk.study.seasons import months_of
from ratedesk.study.tariff import Charge, Tariff

_CLOSING = "closing read"
_METERS_AT_ONCE = 20_000


class RatePeriod(NamedTuple):
    rates: InForce
    title: str
    lines: list[RevenueLine]
    revenue: Figure


@derived
def rate_periods(case: Case, schedule: str) -> list[RatePeriod]:
    """Each set of rates that priced some of the year. Empty if the present ones priced it all."""
    history = case.study.rate_history
    if not case.study.normalizing.annualizes or not (history.tariffs or history.riders):
        return []
    every, found = tariffs_in_force(case, schedule), []
    for one in every if len(every) > 1 else ():
        first, last = one is every[0], one is every[-1]
        title = " ".join([f"from {one.start}"] * (not first) + [f"before {one.end}"] * (not last))
        start, end = year_of_sales(case)
        # A bill's opening read may be months before the year.
        if (
            str(start - np.timedelta64(370, "D")) >= one.end
            or str(end + np.timedelta64(62, "D")) < one.start
        ):
            continue
        shares, source = _shares(case, schedule, one)
        if any(shares.values()):
            of = f"{schedule}, {title}"
            units = {
                name: (
                    quantity * computed(shares[name], f"Share of {name}, {of}", "%", source, 4)
                ).named(f"Quantity billed, {name}, {of}", quantity.unit, 0)
                for name, quantity in actual_units(case, schedule, one.tariff).items()
            }
            lines = revenue_lines(case, one.tariff, units, of)
            found.append(
                RatePeriod(one, title, lines, base_revenue(lines).named(f"Revenue, {of}", "$"))
            )
    return [] if all(period.rates is every[-1] for period in found) else found


def _shares(case: Case, schedule: str, one: InForce) -> tuple[dict[str, float], str]:
    """The part of each charge's year that these rates priced, and how it was found."""
    tariff = one.tariff.tariff
    shares = {c.name: _share_of_year(case, schedule, one, c) for c in tariff.charges}
    if not is_billed(case, schedule):
        return shares, "Its days of the test year, and for energy any monthly sales"
    weights = billed_weights(case, schedule)
    bills, by = meter_determinants(case, schedule, tariff), case.study.rate_history.change_by
    closing = _closing(case, schedule, tariff, bills)

    def add_up() -> dict[str, Array]:
        sums = {c.name: np.zeros(2) for c in tariff.charges}
        share = one.share(closing, np.maximum(bills[DAYS], 1), by)
        for start in range(0, len(weights), _METERS_AT_ONCE):
            part = slice(start, start + _METERS_AT_ONCE)
            for name, own in price(tariff, select(bills, part)).quantities.items():
                sums[name] += [(each @ weights[part]).sum() for each in (own * share[:, part], own)]
        return sums

    terms, past = billing_key(case, schedule, tariff), days_past_closing(case)
    sums = case.cached(("bills in force", terms, weights, one.start, one.end, by, past), add_up)
    shares |= {name: float(part / whole) for name, (part, whole) in sums.items() if whole}
    return shares, f"{billing_method(case, schedule, tariff)}, each by its {by}"


def _share_of_year(case: Case, schedule: str, one: InForce, charge: Charge) -> float:
    """With no bills: each month of the charge's season counts by its days, its kWh, or alike."""
    months = [m for m in months_in(year_of_sales(case)) if m % 12 + 1 in months_of(charge.season)]
    ends = first_day_of(np.array(months) + 1)
    days = ends - first_day_of(np.array(months))
    weights = np.ones(len(days)) if charge.measure in (Measure.BILLS, Measure.KW) else days
    typed = typed_sales(case).get(class_of(case, schedule), {})
    if charge.measure is Measure.KWH and set(months) <= typed.keys():
        weights = np.array([case.study.normalizing.weather.sales[typed[m]].kwh for m in months])
    return float(one.share(ends, days, ChangeBy.DAYS) @ weights / (weights.sum() or 1))


def _closing(case: Case, schedule: str, tariff: Tariff, bills: Determinants) -> Array:
    """Bill x meter. A calendar month's bill is read on its last day, and covers all its days."""
    meters, class_name = billed_meters(case, schedule), class_of(case, schedule)
    months, by = bills[MONTHS], case.study.rate_history.change_by
    calendar = first_day_of(months + 1) - (by is ChangeBy.CLOSING_READ)
    cycle = calendar if tariff.read_day == 1 else first_day_of(months) + tariff.read_day - 1
    if tariff.read_dates:
        reads = np.sort(np.array(tariff.read_dates, "datetime64[D]").astype(int))
        turn = np.arange(len(months)) - np.searchsorted(months, months)
        places = np.searchsorted(reads, first_day_of(months), "right") + turn
        cycle = np.minimum(
            np.append(reads, 10**6)[places.clip(max=len(reads))], first_day_of(months + 1)
        )
    closing = np.where(meter_totals(case).has_intervals[meters], cycle[:, None], calendar[:, None])
    if register_in(case.study) is None:
        return closing
    everyone = measured_meters(case, class_name)

    def of_block(block: Block, place: slice) -> list[Determinants]:
        if not (columns := columns_in(place, everyone)).size:
            return []
        own, reads = months[:1], np.zeros((1, len(block.ids)), np.int32)
        if isinstance(block, MonthlyBlock):
            own = np.array(block.months, "datetime64[M]").astype(np.int64)
            reads = (closing_reads(case, block, place) * block.of_register).astype(np.int32)
        return [select({MONTHS: own, SEASONS: np.eye(12)[own % 12], DAYS: reads}, columns)]

    def stated() -> Determinants:
        found = over_blocks(case, of_block, f"Dating the bills of {class_name}")
        rows = {MONTHS: months, SEASONS: bills[SEASONS], DAYS: np.zeros((len(months), 0), np.int32)}
        joined = join([rows, *(part for parts in found for part in parts)], by_turn=True)
        return {_CLOSING: joined[DAYS]}

    key = ("closing reads", measured_key(case, class_name, tariff))
    reads = case.kept(key, stated)[_CLOSING][:, np.searchsorted(everyone, meters)]
    return np.where(reads > 0, closing_for_rates(case, reads), closing)
