"""The ratio estimate: customers billed monthly take the shape of their class's interval meters."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.meter_totals import meter_totals, years_served
from ratedesk.methods.metering.monthly_bills import Dated, kwh_by_month
from ratedesk.methods.metering.readings import MonthlyBlock, months_between_reads
from ratedesk.study.series import Clock


def yearly_ratio(case: Case, name: str) -> float:
    """All the class's energy over that of its interval meters, times their weights."""
    people, used = population(case), meter_totals(case)
    kwh = people.weights * used.kwh * people.members(name)
    sampled = (people.stated_weights * used.kwh * people.sampled(name))[used.has_intervals].sum()
    if not sampled:
        return 1.0
    return float(kwh[used.has_intervals].sum() / sampled + kwh[~used.has_intervals].sum() / sampled)


def hourly_ratios(case: Case, name: str, clock: Clock, sample_kw: Array) -> Array:
    """The yearly ratio in each hour; but bills of calendar months keep their own month's energy.

    A sample that misses part of a month would crowd that month's bills into its few days.
    """
    yearly = np.full(clock.count, yearly_ratio(case, name))
    people, used = population(case), meter_totals(case)
    has_bills = (people.members(name) & ~used.has_intervals & (used.kwh > 0)).any()
    all_year = (people.sampled(name) & used.has_intervals & (years_served(case) > 0.99)).any()
    if not (has_bills and all_year):
        return yearly
    month = wall_time(clock).month % 12
    sampled = np.bincount(month, sample_kw, 12)
    if not sampled.all():
        return yearly
    try:
        billed = _calendar_bills(case)[people.class_names.index(name)]
    except Missing:  # a study of format 1 has not saved them, and its meters are away
        return yearly
    return yearly + (billed / sampled - billed.sum() / sampled.sum())[month]


@derived
def _calendar_bills(case: Case) -> Array:
    """Weighted kWh, class x month from December, of the accounts whose bills are calendar months.

    A register's months are revenue months, which lag the calendar by part of a cycle.
    """

    def dated(block: MonthlyBlock) -> Dated:
        if not block.of_register:
            monthly = ~(months_between_reads(block.days) > 1).any(axis=0)
            for month, delivered in zip(block.months, block.delivered, strict=True):
                yield int(month[5:]) % 12, delivered * monthly

    return kwh_by_month(case, "calendar bills", dated)
