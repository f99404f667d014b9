"""The ratio estimate: customers billed monthly take the shape of their class's interval meters."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.customers import meters_digest, population
from ratedesk.methods.metering.meter_totals import meter_totals, years_served
from ratedesk.methods.metering.parallel import over_blocks
from ratedesk.methods.metering.readings import Block, MonthlyBlock, months_between_reads
from ratedesk.methods.metering.study_period import study_period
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
    people = population(case)

    def of_block(block: Block, place: slice) -> Array:
        kwh = np.zeros((len(people.class_names), 12))
        if isinstance(block, MonthlyBlock) and not block.of_register:
            monthly = ~(months_between_reads(block.days) > 1).any(axis=0)
            members = people.classes[place] == np.arange(len(kwh))[:, None]
            weights = members * people.weights[place] * monthly
            for month, delivered in zip(block.months, block.delivered, strict=True):
                kwh[:, int(month[5:]) % 12] += np.einsum("cm,m", weights, delivered)
        return kwh

    key = ("calendar bills", meters_digest(case), study_period(case), people.classes)
    return case.kept(
        (*key, people.weights, len(people.class_names)),
        lambda: {"kwh": np.asarray(sum(over_blocks(case, of_block, "Adding up monthly bills")))},
    )["kwh"]
