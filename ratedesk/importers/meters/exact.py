"""Readings as whole numbers of a small unit, so that no sum of them is ever rounded."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array

READ_DECIMALS = 6
"""Of a kWh or a kW."""
MOST_DECIMALS = 9
"""Turning kW into kWh may need more."""

_INT32 = 2**31 - 1
_CACHED = 2**15  # values that a core's cache holds through several passes


class Exact(NamedTuple):
    units: Array
    decimals: int

    def to(self, decimals: int) -> "Exact":
        """With as many decimals or more."""
        if decimals == self.decimals:
            return self
        return Exact(narrowed(self.units * np.int64(10 ** (decimals - self.decimals))), decimals)

    def shortest(self) -> "Exact":
        """With the fewest decimals, whatever other meters were read along with these."""
        units, decimals = self
        while decimals and not (units[::50] % 10).any() and not (units % 10).any():
            units, decimals = units // 10, decimals - 1
        return Exact(units, decimals)


def narrowed(units: Array) -> Array:
    fits = not units.size or -_INT32 <= units.min() <= units.max() <= _INT32
    return units.astype(np.int32 if fits else np.int64, copy=False)


def joined(parts: Sequence[Exact]) -> Exact:
    decimals = max(part.decimals for part in parts)
    return Exact(np.concatenate([part.to(decimals).units for part in parts]), decimals)


def exact(values: Array, scale: float) -> tuple[Exact, bool]:
    """`values` times `scale` at the fewest decimals that hold them, and whether none did."""
    largest = max(float(values.max()), -float(values.min())) * scale
    sample = values[:: max(len(values) // 256, 1)]
    for decimals in range(READ_DECIMALS + 1):
        kind = np.int32 if largest * 10**decimals < _INT32 else np.int64
        if _whole(sample, scale, decimals, kind) is not None:
            units = _whole(values, scale, decimals, kind)
            if units is not None:
                return Exact(units, decimals), False
    units = np.rint(np.multiply(values, scale * 10**READ_DECIMALS, dtype=float))
    return Exact(narrowed(units), READ_DECIMALS), True


def _whole(values: Array, scale: float, decimals: int, kind: type) -> Array | None:
    """None unless every value is a whole number of units, as nearly as a float can be."""
    units: Array = np.empty(len(values), kind)
    factor, slack = scale * 10**decimals, 10.0 ** (decimals - READ_DECIMALS - 3)
    precision = float(np.finfo(values.dtype).eps) * (0.5 if values.itemsize == 4 else 2)
    for start in range(0, len(values), _CACHED):
        scaled = np.multiply(values[start : start + _CACHED], factor, dtype=float)
        units[start : start + _CACHED] = whole = np.rint(scaled)
        error = np.abs(np.subtract(scaled, whole, out=scaled), out=scaled)
        if error.max() > slack and (error > slack + np.abs(whole) * precision).any():
            return None
    return units
