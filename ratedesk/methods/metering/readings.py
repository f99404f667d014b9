"""Interval data in memory: what importers produce and what billing and research read."""

from dataclasses import dataclass

import numpy as np

from ratedesk.arrays import Array
from ratedesk.study.series import Clock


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
    """Such as "2018-01"."""
    days: Array
    kwh: Array
    kw: Array | None = None


Block = MeterBlock | MonthlyBlock
