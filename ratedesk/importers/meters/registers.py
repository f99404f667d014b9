"""A register's running totals as each interval's use."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.meters.moments import Moments

_JUMP = 100
"""A step this many times the usual is another meter's dial, or a return from a false zero."""
_TURN = 5
"""Up to this many times the usual step may be used as a dial turns over."""


def restarts_often(values: Array) -> bool:
    """As a total for the day does: it rises unevenly, and falls a few times. Use falls often."""
    steps = np.diff(values[values == values])
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(down > 1 and up > 15 * down and len(np.unique(steps.round(6))) > 24)


def rises(values: Array, hinted: bool) -> bool:
    """Whether readings in the order of time only rise, but for a rare restart.

    Use can climb for a while, so a short run must be `hinted` at, stand far above its rise,
    or rise unevenly twenty times.
    """
    values = values[values == values]
    steps = np.diff(values)
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if up < 2 or 20 * up < len(steps) or up < 10 * down or down > 1 + len(steps) // 200:
        return False
    if not (hinted or down) and np.ptp(steps) <= 1 and values[0] < 1000 * steps[0]:
        return False  # a straight ramp from near zero, which no dial makes
    high = len(values) > 11 and values[0] > 10 * np.ptp(values)
    return bool(hinted or len(values) > 48 or high or (up >= 20 and len(np.unique(steps)) > 5))


def in_time_order(seconds: Array) -> Array:
    """The file's own order, forward or back, keeps apart the two hours with one label."""
    steps, order = np.diff(seconds.astype(np.int64)), np.arange(len(seconds))
    if (steps > -3600).all() and steps.sum() >= 0:
        return order
    return order[::-1] if (steps < 3600).all() else np.argsort(seconds, kind="stable")


def differences(seconds: Array, totals: Array) -> tuple[Moments, Array]:
    """From totals in the order of time: each period, and its use or NaN if that is lost."""
    lengths, used = np.diff(seconds.astype(np.int64)), np.diff(totals)
    rates = used / np.maximum(lengths, np.median(lengths) if len(lengths) else 1).clip(1)
    usual = np.percentile(rates[rates > 0], 75) if (rates > 0).any() else 0
    # A dial turns over from 99999 to 0, with about the usual use.
    turned = used + 10 ** np.ceil(np.log10(np.maximum(totals[:-1], 1.0)))
    near = (used < 0) & (totals[1:] > 0) & (turned <= _TURN * usual * np.maximum(lengths, 1))
    used = np.where(near & (-used > 10 * turned), turned, used)
    # A real surge does not come with a dial that is far from where it stood.
    lost = (used < 0) | ((rates > _JUMP * usual) & (used > totals[:-1]))
    moments = Moments(seconds[:-1], np.where(lengths > 0, lengths, -1).astype(np.int32))
    return moments, np.where(lost, np.nan, used)
