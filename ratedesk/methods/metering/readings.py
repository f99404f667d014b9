"""Interval data in memory: what importers produce and what billing and research read."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ratedesk.arrays import Array
from ratedesk.study.series import Clock

NORMAL_BILL_DAYS = (25, 35)
"""A bill between two reads counts as one month within these days, and as days / 30 outside."""


@dataclass(frozen=True, eq=False)
class MeterBlock:
    """Gap-free readings of some meters on one clock, laid out interval x meter.

    Readings are whole multiples of 10^-decimals kWh, so that sums are exact.
    """

    ids: tuple[str, ...]
    clock: Clock
    decimals: int
    imports: Array
    exports: Array | None = None
    kvarh: Array | None = None
    service: Array | None = None
    """Each meter's first interval in service and the one after its last, 2 x meter.
    None where all are in service throughout. Readings outside it are zero."""
    filled: Array | None = None
    """Which imports are estimates, as bits packed down the intervals. See `filled_intervals`."""
    quality: Array | None = None
    """What each meter's readings were before any gap was filled. See `quality.quality_of`."""

    def kwh(self, column: int) -> Array:
        """One meter's imports."""
        return self.imports[:, column] / 10**self.decimals

    def filled_intervals(self, column: int) -> Array:
        """True for each of one meter's readings that is an estimate."""
        if self.filled is None:
            return np.zeros(self.clock.count, dtype=bool)
        return np.unpackbits(self.filled[:, column], count=self.clock.count).astype(bool)


@dataclass(frozen=True, eq=False)
class MonthlyBlock:
    """Billing records of customers without interval meters, laid out bill x meter.

    NaN marks a bill that a customer did not have, or a demand that was not read.
    """

    ids: tuple[str, ...]
    months: tuple[str, ...]
    """Such as "2018-01". A register repeats a month in which an account had a second bill."""
    days: Array
    kwh: Array
    """Delivered. Studies of format 1 hold it net of the kWh received, and so may be negative."""
    kw: Array | None = None
    """Where a customer had no bill, it may be the demand that it had on another rate code."""
    received: Array | None = None
    of_register: bool = False
    """Its months are revenue months, and every bill that was sent is there."""

    @property
    def delivered(self) -> Array:
        """Zero where there was no bill."""
        return np.fmax(self.kwh, 0)

    @property
    def exported(self) -> Array:
        surplus = np.fmax(-self.kwh, 0)
        return surplus if self.received is None else surplus + self.received

    def part(self, bills: Array | slice, meters: Array | slice = slice(None)) -> "MonthlyBlock":
        """By masks or places."""
        tables = {"days": self.days, "kwh": self.kwh, "kw": self.kw, "received": self.received}
        cut: dict[str, Any] = {n: t[bills][:, meters] for n, t in tables.items() if t is not None}
        ids, months = np.array(self.ids, object)[meters], np.array(self.months, object)[bills]
        return replace(self, ids=tuple(ids), months=tuple(months), **cut)


def months_between_reads(days: Array) -> Array:
    """The months of service in a bill of so many days: see `NORMAL_BILL_DAYS`."""
    shortest, longest = NORMAL_BILL_DAYS
    return np.where((days >= shortest) & (days <= longest), 1.0, days / 30)


Block = MeterBlock | MonthlyBlock
