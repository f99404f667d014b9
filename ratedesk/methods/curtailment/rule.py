"""Calls against the margin y, in both directions (Oren and Smith, appendix A).

The margin y is how far the threshold lies below the forecast annual peak, in standard
deviations of the forecast error. A rule is the paper's fits or a table of the user's own I(y).
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from ratedesk.arrays import Array
from ratedesk.figures import Figure, constant, maximum, minimum, sqrt, total
from ratedesk.methods.curtailment.calibration import share_called

N = TypeVar("N", Figure, Array, float)

SHARE_FIT = (0.0089, 0.2306)  # I(y), A.22
SPREAD_FIT = (0.2875, 0.1464)  # s(y) / √W, A.23
RESERVE_FIT = (0.6272, 0.8022)  # standard deviations of calls held in reserve, A.17
FITS_END = (1 - SHARE_FIT[0]) / SHARE_FIT[1]
"""Beyond this margin the fit would call more than every peak day."""

SAFE_MARGIN = 4.0
"""Three days in 100,000 beat their forecast by so many deviations, so no call goes lower."""

FINE_STEP, FINE_STEPS, COARSE_STEPS = 0.2, 20, 10
_TINY = 1e-9
_ZERO, _ONE = constant(0), constant(1)


def _line(fit: tuple[float, float], y: N) -> N:
    return fit[1] * y + fit[0]


def _upper_root(a: float, b: Figure, c: Figure) -> Figure:
    return (sqrt(b**2 - 4 * a * c) - b) / (2 * a)


def _unit_interval(share: Figure) -> Figure:
    return minimum(maximum(share, _ZERO), _ONE)


class DaysLeft(NamedTuple):
    """W, the sum of the remaining days' weights, and the sum of their squares."""

    peak_days: Figure
    squares: Figure


class Need(NamedTuple):
    share: Figure
    spread: Figure
    calls: Figure


def _need(y: Figure, days: DaysLeft, share: Figure, spread: Figure, of: str) -> Need:
    spread = spread.named(f"Spread of days called s, {of}", "days", 2)
    calls = days.peak_days * share + spread * _line(RESERVE_FIT, y)
    return Need(share, spread, calls.named(f"Calls needed k, {of}", "count", 2))


class PaperFits:
    """The straight lines that the paper fitted to New England Electric's 1986-88 peaks."""

    working_titles = "√W", "B of equation A.24"

    def need(self, y: Figure, days: DaysLeft, of: str) -> Need:
        share = _line(SHARE_FIT, y).named(f"Share of peak days called I(y), {of}", "%")
        return _need(y, days, share, sqrt(days.peak_days) * _line(SPREAD_FIT, y), of)

    def working(self, days: DaysLeft, of: str) -> list[Figure]:
        """What `margin` needs of a day, whatever the block: √W, kept above zero, and B."""
        first, second = (f"{title}, {of}" for title in self.working_titles)
        root = sqrt(maximum(days.peak_days, _TINY)).named(first, "factor")
        return [root, (0.2306 * root + 0.3224).named(second, "factor")]

    def margin(self, calls: Figure, working: Sequence[Figure]) -> Figure:
        """Equation A.24 with its printed coefficients, which Figure 6 was made with."""
        root, b = working
        return _upper_root(0.1174, b, 0.1803 + 0.00887 * root - calls / root)

    def exact_margin(self, calls: Figure, working: Sequence[Figure]) -> Figure:
        """The same unrounded, so that a plan in reverse gives back its own load."""
        root = working[0]
        c, b, a = np.convolve(SPREAD_FIT, RESERVE_FIT).round(8).tolist()
        return _upper_root(a, b + SHARE_FIT[1] * root, c + SHARE_FIT[0] * root - calls / root)

    def curve(self, y: Array, count: float, squares: float) -> Array:
        """`need(...).calls` for many margins."""
        spread = math.sqrt(count) * _line(SPREAD_FIT, y)
        return count * _line(SHARE_FIT, y) + spread * _line(RESERVE_FIT, y)


class ShareTable(NamedTuple):
    """I(y) in fine steps of y where plans fall, then on to where all peak days are called."""

    margins: Array
    shares: Array

    @classmethod
    def integrated(cls, shortfalls: Array, sigma: float) -> "ShareTable":
        rest = shortfalls[-1] / sigma + 3 - FINE_STEP * FINE_STEPS
        coarse = max(math.ceil(rest / COARSE_STEPS * 10) / 10, 0.3)
        margins = np.cumsum([0, *[FINE_STEP] * FINE_STEPS, *[coarse] * COARSE_STEPS]).round(1)
        return cls(margins, share_called(shortfalls, sigma, margins))

    def curve(self, y: Array, count: float | Array, squares: float | Array) -> Array:
        """Equation A.19."""
        share = np.interp(y, self.margins, self.shares)
        spread = np.sqrt(np.maximum(count * share - share**2 * squares, 0))
        return count * share + spread * _line(RESERVE_FIT, y)

    def margins_for(self, calls: Array, count: Array, squares: Array) -> Array:
        """`OwnLoad.margin` for many days and numbers of calls, day x calls."""
        needs = self.curve(self.margins, count[:, None], squares[:, None])[:, None, :]
        climbed = (calls[:, None] - needs[..., :-1]) / np.maximum(np.diff(needs), _TINY)
        return np.clip(climbed, 0, 1) @ np.diff(self.margins)


class OwnLoad:
    """The user's own I(y), read between the rows of its table so that a workbook can do it too."""

    def __init__(self, table: ShareTable, shares: list[Figure]) -> None:
        self.table, self.shares = table, shares
        self._margins: list[float] = table.margins.tolist()
        self._steps: list[float] = np.diff(table.margins).round(1).tolist()
        self.working_titles = tuple(f"Calls needed at y = {y:g}" for y in self._margins)

    def need(self, y: Figure, days: DaysLeft, of: str) -> Need:
        rises = (
            (high - low) * _unit_interval((y - start) / step)
            for start, step, (low, high) in zip(
                self._margins[:-1], self._steps, pairwise(self.shares), strict=True
            )
        )
        share = (self.shares[0] + total(rises)).named(f"Share of peak days called I(y), {of}", "%")
        return _need(y, days, share, self._spread(share, days), of)

    def working(self, days: DaysLeft, of: str) -> list[Figure]:
        """What `margin` needs of a day, whatever the block: the calls at each row of the table."""
        return [
            (days.peak_days * share + self._spread(share, days) * _line(RESERVE_FIT, y)).named(
                f"{title}, {of}", "count", 2
            )
            for title, y, share in zip(self.working_titles, self._margins, self.shares, strict=True)
        ]

    def margin(self, calls: Figure, working: Sequence[Figure]) -> Figure:
        """The steps of the table that these calls can pay for, the last of them in part."""
        tiny = constant(_TINY)
        climbed = [
            _unit_interval((calls - low) / maximum(high - low, tiny))
            for low, high in pairwise(working)
        ]
        fine, coarse = total(climbed[:FINE_STEPS]), total(climbed[FINE_STEPS:])
        return self._steps[0] * fine + self._steps[-1] * coarse

    exact_margin = margin

    def curve(self, y: Array, count: float, squares: float) -> Array:
        return self.table.curve(y, count, squares)

    @staticmethod
    def _spread(share: Figure, days: DaysLeft) -> Figure:
        return sqrt(maximum(days.peak_days * share - share**2 * days.squares, _ZERO))


Rule: TypeAlias = PaperFits | OwnLoad
