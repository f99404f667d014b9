"""What each meter's readings amount to, and what is wrong with them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.methods.metering.clock import start_text
from ratedesk.methods.metering.readings import Block, MeterBlock, MonthlyBlock
from ratedesk.study.series import Clock

SPIKE_RATIO = 5
"""A spike is this many times the meter's usual daily peak."""

_USUAL_PEAK = 0.9  # the share of days whose peak is no higher than the usual one
_FEWEST_DAYS = 7


class Quality(NamedTuple):
    """One number a meter in each array, as read: before any gap was filled."""

    intervals: Array
    """Readings, or for a customer without an interval meter, bills."""
    missing: Array
    duplicates: Array
    """Readings beyond the first for one interval."""
    spikes: Array
    import_kwh: Array
    export_kwh: Array
    peak_kw: Array
    filled_kwh: Array
    """Added to the imports by filling the gaps."""
    dropped_kwh: Array
    """Taken from the imports by counting repeated readings once."""


def quality_of(block: Block) -> Quality:
    if isinstance(block, MonthlyBlock):
        return _of_bills(block)
    return measure(block) if block.quality is None else Quality(*block.quality)


def measure(block: MeterBlock) -> Quality:
    """The quality of a block taken at face value, with no gap and no duplicate."""
    scale, clock = 10**block.decimals, block.clock
    none = np.zeros(len(block.ids))
    first, end = (0, clock.count) if block.service is None else block.service
    daily_peaks = _daily_peaks(block.imports, clock)
    exports = none if block.exports is None else block.exports.sum(axis=0, dtype=np.int64)
    return Quality(
        intervals=none + end - first,
        missing=none,
        duplicates=none,
        spikes=_spikes(block.imports, daily_peaks),
        import_kwh=block.imports.sum(axis=0, dtype=np.int64) / scale,
        export_kwh=exports / scale,
        peak_kw=daily_peaks.max(axis=0) * 3600.0 / (clock.interval_seconds * scale),
        filled_kwh=none,
        dropped_kwh=none,
    )


def count_spikes(readings: Array, clock: Clock) -> Array:
    return _spikes(readings, _daily_peaks(readings, clock))


def _daily_peaks(readings: Array, clock: Clock) -> Array:
    per_day = max(86_400 // clock.interval_seconds, 1)
    days, rest = divmod(len(readings), per_day)
    peaks = readings[: days * per_day].reshape(days, per_day, readings.shape[1]).max(axis=1)
    return np.vstack([peaks, readings[-rest:].max(axis=0)]) if rest else peaks


def spike_limits(readings: Array, clock: Clock) -> Array:
    return _limits(_daily_peaks(readings, clock))


def _limits(daily_peaks: Array) -> Array:
    """Only days with some use count, so that a seasonal customer's summer is no spike."""
    ranked = np.sort(daily_peaks, axis=0)
    used = (ranked > 0).sum(axis=0)
    rank = len(ranked) - used + (_USUAL_PEAK * (used - 1)).astype(int)
    limit = SPIKE_RATIO * ranked[np.minimum(rank, len(ranked) - 1), np.arange(len(used))] * 1.0
    return np.where(used >= _FEWEST_DAYS, limit, np.inf)


def _spikes(readings: Array, daily_peaks: Array) -> Array:
    limit = _limits(daily_peaks)
    spikes = np.zeros(len(limit))
    spiky = np.flatnonzero(daily_peaks.max(axis=0) > limit)
    spikes[spiky] = (readings[:, spiky] > limit[spiky]).sum(axis=0)
    return spikes


def _of_bills(block: MonthlyBlock) -> Quality:
    billed = ~np.isnan(block.kwh)
    span = len(billed) - billed[::-1].argmax(axis=0) - billed.argmax(axis=0)
    bills, none = billed.sum(axis=0) * 1.0, np.zeros(len(block.ids))
    # A two-month bill leaves no month missing.
    served = np.maximum(np.rint(np.nan_to_num(block.days) / 30), billed).sum(axis=0)
    return Quality(
        intervals=bills,
        missing=none if block.of_register else np.where(bills > 0, np.maximum(span - served, 0), 0),
        duplicates=none,
        spikes=none,
        import_kwh=block.delivered.sum(axis=0),
        export_kwh=block.exported.sum(axis=0),
        peak_kw=none if block.kw is None else np.nan_to_num(block.kw).max(axis=0),
        filled_kwh=none,
        dropped_kwh=none,
    )


def service_dates(block: Block) -> list[tuple[str, str]]:
    """The start of each meter's first and last interval, or its first and last month billed."""
    if isinstance(block, MonthlyBlock):
        billed = ~np.isnan(block.kwh)
        spans = zip(billed.argmax(axis=0), billed[::-1].argmax(axis=0), strict=True)
        return [(block.months[first], block.months[-1 - last]) for first, last in spans]
    clock = block.clock
    if block.service is None:
        return [(start_text(clock, 0), start_text(clock, clock.count - 1))] * len(block.ids)
    return [(start_text(clock, a), start_text(clock, b - 1)) for a, b in block.service.T.tolist()]


def meter_summaries(block: Block) -> Iterator[dict[str, Any]]:
    """Each meter's id, interval, extent and quality."""
    quality = quality_of(block)._asdict()
    for count in ("intervals", "missing", "duplicates", "spikes"):
        quality[count] = quality[count].astype(int)
    minutes = block.clock.interval_seconds // 60 if isinstance(block, MeterBlock) else None
    for n, (meter, dates) in enumerate(zip(block.ids, service_dates(block), strict=True)):
        row = {"id": meter, "interval_minutes": minutes}
        row |= dict(zip(("first_start", "last_start"), dates, strict=True))
        yield row | {name: values[n].item() for name, values in quality.items()}
