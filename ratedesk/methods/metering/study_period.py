"""The days of meter data that load research and bill impacts cover: the test year."""

from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.methods.metering.clock import DAY, MONTH, wall_time, zone
from ratedesk.methods.metering.readings import Block, MeterBlock, MonthlyBlock
from ratedesk.methods.metering.store import stored_blocks
from ratedesk.places import Page
from ratedesk.study.meters import StoredBlock
from ratedesk.study.series import Clock

DAYS_OF_A_YEAR = range(360, 373)  # twelve meter-read cycles are seldom 365 days


class Period(NamedTuple):
    start: np.datetime64
    end: np.datetime64
    """The day after the last."""

    @property
    def days(self) -> int:
        return int((self.end - self.start).astype(int))

    @property
    def is_a_year(self) -> bool:
        return self.days in DAYS_OF_A_YEAR

    def __str__(self) -> str:
        first, last = _midnight(self.start), _midnight(self.end - DAY)
        return f"{first:%B} {first.day}, {first.year} to {last:%B} {last.day}, {last.year}"

    def rows(self, clock: Clock) -> slice:
        """The intervals of a clock that start in the period."""
        return slice(*np.searchsorted(wall_time(clock).day, [self.start, self.end]).tolist())

    def has_months(self, months: tuple[str, ...]) -> Array:
        """Whether each month, such as "2025-01", has a day in the period."""
        each = np.array(months, "datetime64[M]")
        return (each + MONTH > self.start) & (each < self.end)

    def cut(self, block: Block) -> Block | None:
        """The part of a block that lies in the period, if any. Copies no interval readings."""
        if isinstance(block, MonthlyBlock):
            bills = self.has_months(block.months)
            return block.part(bills) if bills.any() else None
        rows, clock = self.rows(block.clock), block.clock
        count = rows.stop - rows.start
        if count in (0, clock.count):
            return block if count else None
        return MeterBlock(
            ids=block.ids,
            clock=clock.changed(
                start=clock.start + rows.start * clock.interval_seconds, count=count
            ),
            decimals=block.decimals,
            imports=block.imports[rows],
            exports=None if block.exports is None else block.exports[rows],
            kvarh=None if block.kvarh is None else block.kvarh[rows],
            service=None if block.service is None else (block.service - rows.start).clip(0, count),
        )

    def hours(self, timezone: str | None) -> Clock:
        local = zone(timezone) if timezone else UTC
        start, end = (int(_midnight(day).replace(tzinfo=local).timestamp()) for day in self)
        count = (end - start) // 3600
        return Clock(start=start, interval_seconds=3600, count=count, timezone=timezone)


def _midnight(day: np.datetime64) -> datetime:
    return datetime.fromisoformat(str(day))


@derived
def data_period(case: Case) -> Period:
    firsts, lasts = [], []
    for block in stored_blocks(case.study):
        if isinstance(block, StoredBlock):
            first, last = wall_time(block.clock).day[[0, -1]]
        else:
            first = np.datetime64(min(block.months), "D")
            last = (np.datetime64(max(block.months)) + MONTH).astype("datetime64[D]") - DAY
        firsts.append(first)
        lasts.append(last)
    return Period(min(firsts), max(lasts) + DAY)


@derived
def study_period(case: Case) -> Period:
    """The chosen test year, or all the data, or the last twelve whole months of longer data."""
    data = data_period(case)
    if chosen := case.study.load_research.first_month:
        month = np.datetime64(chosen)
    elif data.days > DAYS_OF_A_YEAR[-1]:
        month = data.end.astype("datetime64[M]") - 12 * MONTH
    else:
        return data
    start, end = (month + np.array([0, 12]) * MONTH).astype("datetime64[D]")
    if start >= data.end or end <= data.start:
        raise InputError(
            f"The test year starts in {chosen}, but the meter data runs from {data}.",
            f"Change it under {Page.LOAD_RESEARCH}.",
        )
    return Period(max(start, data.start), min(end, data.end))


def meters_cover_a_year(case: Case) -> bool:
    return bool(case.study.meters) and study_period(case).is_a_year


def months_in(period: Period) -> range:
    first, last = np.array([period.start, period.end - DAY], "datetime64[M]").astype(int).tolist()
    return range(first, last + 1)
