"""A series' extent, gaps, peak and spikes."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.methods.metering.clock import start_text
from ratedesk.methods.metering.series import Series
from ratedesk.study.series import SeriesKind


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
    """The places of a load's spikes: above twice or below a fifth of the median of its week."""
    known = np.flatnonzero(~np.isnan(series.values))
    if series.kind not in (SeriesKind.LOAD, SeriesKind.FORECAST) or not len(known):
        return known[:0]
    weeks = max(len(known) * series.clock.interval_seconds // (7 * 86_400), 1)
    found = []
    for places in np.array_split(known, min(weeks, len(known))):
        week = series.values[places]
        usual = np.median(week)
        found.append(places[((week > 2 * usual) | (week < usual / 5)) & (usual > 0)])
    return np.concatenate(found)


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
