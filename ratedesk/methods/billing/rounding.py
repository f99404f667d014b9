"""Arrays of dollars rounded to the cent exactly as a spreadsheet's ROUND does."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.figures import round_half_away


def to_cents(dollars: Array) -> Array:
    """`round_half_away(x, 2)` of every x in a row, at array speed."""
    # Only a value that a nudge in its fifteenth digit would round the other way needs more care.
    high, low = dollars * (100 + 1e-12), dollars * (100 - 1e-12)
    near = (np.rint(high, high) != np.rint(low, low)).nonzero()[0]
    high /= 100
    if near.size:
        high[near] = _near_half(dollars[near])
    return high


def _near_half(dollars: Array) -> Array:
    cents = np.abs(dollars) * 100
    half = np.floor(cents) + 0.5
    result = np.copysign(half + 0.5, dollars) / 100
    # Half a unit of the fifteenth digit is at least 5e-16 of the value.
    unsure = (half - cents > 3.5e-16 * half) | (cents >= 1e13)
    result[unsure] = [round_half_away(value, 2) for value in dollars[unsure].tolist()]
    return result


def whole_cents(dollars: Array) -> Array:
    """A sum of whole cents, less the float's error."""
    return np.rint(dollars * 100) / 100 + 0.0
