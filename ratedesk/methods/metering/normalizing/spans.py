"""Sales by the days that they were used on: from interval meters, bills, or a typed table."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.methods.metering.clock import MONTH, wall_time
from ratedesk.methods.metering.customers import meters_digest, population
from ratedesk.methods.metering.dates import first_day_of, month_number, month_of
from ratedesk.methods.metering.parallel import over_blocks
from ratedesk.methods.metering.rate_codes import enrollment
from ratedesk.methods.metering.readings import Block, MeterBlock, MonthlyBlock, months_between_reads
from ratedesk.methods.metering.register import Stated, days_past_closing, register_in
from ratedesk.methods.metering.store import open_block
from ratedesk.methods.metering.study_period import (
    Period,
    data_period,
    meters_cover_a_year,
    months_in,
    study_period,
)
from ratedesk.places import MONTHLY_SALES, Page
from ratedesk.study.model import refusal_at
from ratedesk.study.study import schedules_of


class Spans(NamedTuple):
    """Each is one day of some interval meters, or some bills that have the same dates."""

    is_bill: Array
    month: Array
    """That its sales count in."""
    start: Array
    end: Array
    """The day after its last."""
    customers: Array
    kwh: Array

    @property
    def days(self) -> tuple[Array, Array]:
        return self.start, self.end

    @property
    def customer_days(self) -> Array:
        return self.customers * (self.end - self.start)

    @property
    def customer_months(self) -> Array:
        a_day = 1 / (first_day_of(self.month + 1) - first_day_of(self.month))
        months = np.where(self.is_bill, months_between_reads(self.end - self.start), a_day)
        return self.customers * months

    def where(self, chosen: Array) -> "Spans":
        return Spans(*(values[chosen] for values in self))

    def within(self, period: Period) -> "Spans":
        start, end = np.array(period).astype(int)
        of_bills = (month_of(start) <= self.month) & (self.month <= month_of(end - 1))
        return self.where(
            np.where(self.is_bill, of_bills, (start <= self.start) & (self.start < end))
        )


def spans_of_days(days: Array, kwh: Array) -> Spans:
    return Spans(np.zeros(len(days), bool), month_of(days), days, days + 1, np.ones(len(days)), kwh)


@derived
def typed_sales(case: Case) -> dict[str, dict[int, int]]:
    """By class and month, the place of each row of the monthly sales."""
    names = {c.name.casefold(): c.name for c in case.study.classes}
    found = dict[str, dict[int, int]]()
    for index, row in enumerate(case.study.normalizing.weather.sales):
        if not (row.class_name and row.month):
            raise Missing("Give each row its class and its month", MONTHLY_SALES)
        remedy = f"Correct it under {MONTHLY_SALES}."
        if (name := names.get(row.class_name.casefold())) is None:
            raise refusal_at(row.origin, f"The study has no class {row.class_name}.", remedy)
        if found.setdefault(name, {}).setdefault(month_number(row.month), index) != index:
            raise refusal_at(row.origin, f"{name} has two rows for {row.month}.", remedy)
    return found


@derived
def year_of_sales(case: Case) -> Period:
    """The test year: of the meters, or as chosen, or else the last twelve months of the sales."""
    if meters_cover_a_year(case):
        return study_period(case)
    if chosen := case.study.load_research.first_month:
        first = np.datetime64(chosen)
    elif typed_sales(case):
        first = np.datetime64(max(map(max, typed_sales(case).values())) - 11, "M")
    else:
        raise Missing("Enter the month in which the test year starts", Page.WEATHER)
    return Period(*(first + np.array([0, 12]) * MONTH).astype("datetime64[D]"))


@derived
def class_spans(case: Case, class_name: str) -> Spans:
    """All the history that there is. Typed months come before the meters."""
    if typed := typed_sales(case).get(class_name):
        if lacking := [m for m in months_in(year_of_sales(case)) if m not in typed]:
            raise InputError(
                f"{class_name} has no sales for {np.datetime64(lacking[0], 'M')}.",
                f"Enter every month of the test year under {MONTHLY_SALES}.",
            )
        months, rows = np.array(list(typed)), case.study.normalizing.weather.sales
        sales = np.array([(rows[n].customers, rows[n].kwh) for n in typed.values()]).T
        return Spans(
            months == months, months, first_day_of(months), first_day_of(months + 1), *sales
        )
    own = (name for name, one in schedules_of(case.study).items() if one.class_name == class_name)
    return metered_spans(case, own)


def metered_spans(case: Case, schedules: Iterable[str]) -> Spans:
    """Of the meters on these rate schedules, each times its weight."""
    rows = np.zeros((7, 0))
    if meters_cover_a_year(case):
        rows, names = _measured(case), enrollment(case).names
        rows = rows[:, np.isin(rows[0], [names.index(name) for name in schedules])]
    return Spans(rows[1] > 0, *rows[2:5].astype(int), *rows[5:])


@derived
def _measured(case: Case) -> Array:
    """The place of a schedule, and the fields of `Spans`, x span."""
    on, weights, past = enrollment(case), population(case).weights, days_past_closing(case)

    def of_block(block: Block, place: slice) -> Array:
        def homes(months: Array) -> Array:
            return np.where(weights[place] > 0, on.schedule[:, place][on.months(months)], -1)

        if isinstance(block, MeterBlock):
            return _added_up(
                np.hstack([np.zeros((7, 0)), *_of_intervals(block, homes, weights[place])])
            )
        months = np.array(block.months, "datetime64[M]").astype(int)
        rows, columns = at = (~np.isnan(block.kwh)).nonzero()
        end, each = closing_reads(case, block, place)[at], weights[place][columns]
        end = end + past * block.of_register
        usual = first_day_of(months + 1) - first_day_of(months)
        days = np.rint(np.where(np.isnan(block.days[at]), usual[rows], block.days[at]))
        keys = homes(months)[at], rows * 0 + 1, months[rows], end - days, end
        return _added_up(np.array([*keys, each, each * block.delivered[at]]))

    def measure() -> dict[str, Array]:
        parts = over_blocks(case, of_block, "Adding up sales by date", data_period(case))
        return {"spans": _added_up(np.hstack(list(parts)))}

    key = ("sales by date", meters_digest(case), on.first_month, on.schedule, weights, past)
    return case.kept(key, measure)["spans"]


def _of_intervals(
    block: MeterBlock, homes: Callable[[Array], Array], weights: Array
) -> Iterator[Array]:
    day = wall_time(block.clock).day.astype(int)
    days, starts, counts = np.unique(day, return_index=True, return_counts=True)
    service = block.service if block.service is not None else np.array([[0], [len(day)]])
    whole = counts * block.clock.interval_seconds >= 23 * 3600
    for month in np.unique(month_of(days)):
        own, home = month_of(days) == month, homes(month)
        first, after = starts[own], starts[own] + counts[own]
        served = np.minimum(after[:, None], service[1]) - np.maximum(first[:, None], service[0])
        for place in np.unique(home[home >= 0]):
            each = weights * (home == place)
            kwh = np.einsum("im,m", block.imports[first[0] : after[-1]], each) / 10**block.decimals
            customers = (served.clip(0) * each).sum(axis=1) / counts[own]
            row = (
                place,
                0,
                month,
                days[own],
                days[own] + 1,
                customers,
                np.add.reduceat(kwh, first - first[0]),
            )
            yield np.array(np.broadcast_arrays(*row))[:, whole[own]]


def _added_up(rows: Array) -> Array:
    """One of each schedule and span of days."""
    rows = rows[:, (rows[0] >= 0) & (rows[4] > rows[3]) & (rows[5] > 0)]
    if not rows.size:
        return rows
    rows = rows[:, np.lexsort(rows[:5])]
    firsts = np.flatnonzero(np.diff(rows[:5], prepend=np.inf).any(axis=0))
    return np.vstack([rows[:5, firsts], np.add.reduceat(rows[5:], firsts, axis=1)])


def closing_reads(case: Case, block: MonthlyBlock, place: slice) -> Array:
    """Bill x meter: as the register has them, or else the first of the next month."""
    months = np.array(block.months, "datetime64[M]").astype(int)
    if not block.of_register or (placed := register_in(case.study)) is None:
        return np.broadcast_to(first_day_of(months + 1)[:, None], block.kwh.shape)
    firsts = np.cumsum([placed.first, *(len(one.ids) for one in placed.meters.monthly)])
    number = int(np.searchsorted(firsts, place.start))
    whole = open_block(placed.meters.monthly[number], case.store)
    assert isinstance(whole, MonthlyBlock)
    reads = np.zeros(whole.kwh.shape, int)
    reads[~np.isnan(whole.kwh)] = Stated(*case.store.get(placed.kept.stated[number])).to
    return reads[np.isin(whole.months, block.months)]
