"""A series' extent, gaps, peak and spikes."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.methods.metering.clock import start_text
from ratedesk.methods.metering.series import Series
from ratedesk.study.series import SeriesKind

LEAP = 0.3
"""The most by which a system's real load is taken to differ from the reading next to it."""


class SeriesQuality(NamedTuple):
    intervals: int
    first_start: str
    last_start: str
    missing: int
    """Between the first value and the last."""
    total: float
    mean: float
    lowest: float
    peak: float
    peak_start: str
    spikes: int


def series_spikes(series: Series) -> Array:
    """The places of a load's spikes: above twice or below a fifth of the median of its week.

    A hot day's peak may be as high, but it is reached by degrees.
    """
    known = np.flatnonzero(~np.isnan(series.values))
    if series.kind not in (SeriesKind.LOAD, SeriesKind.FORECAST) or not len(known):
        return known[:0]
    weeks = max(len(known) * series.clock.interval_seconds // (7 * 86_400), 1)
    values = series.values[known]
    each_week = np.array_split(values, min(weeks, len(known)))
    usual = np.concatenate([np.full(len(week), np.median(week)) for week in each_week])
    high = _in_abrupt_runs(values, (values > 2 * usual) & (usual > 0))
    return known[high | ((values < usual / 5) & (usual > 0))]


def _in_abrupt_runs(values: Array, high: Array) -> Array:
    """Those of the `high` readings whose run has a leap in it, or at either end."""
    leaps = np.abs(np.diff(values)) > LEAP * np.minimum(values[:-1], values[1:])
    beside_leap = np.append(leaps, False) | np.append(False, leaps)
    run = np.cumsum(~high)
    return high & np.isin(run, run[high & beside_leap])


def series_quality(series: Series) -> SeriesQuality:
    known = np.flatnonzero(~np.isnan(series.values))
    if not len(known):
        raise InputError(f"The series {series.name} has no values.", "Import it again.")
    values, clock = series.values[known], series.clock
    return SeriesQuality(
        intervals=len(known),
        first_start=start_text(clock, int(known[0])),
        last_start=start_text(clock, int(known[-1])),
        missing=int(known[-1] - known[0]) + 1 - len(known),
        total=float(values.sum()),
        mean=float(values.mean()),
        lowest=float(values.min()),
        peak=float(values.max()),
        peak_start=start_text(clock, int(known[values.argmax()])),
        spikes=len(series_spikes(series)),
    )
