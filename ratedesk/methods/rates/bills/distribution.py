"""Weighted statistics and round-numbered bands, for sorting customers into tables."""

import math
from itertools import pairwise

import numpy as np

from ratedesk.arrays import Array

_ROUND = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10])


def quantiles(values: Array, weights: Array, shares: list[float]) -> Array:
    """For each share, the least value at or below which that much of the weight lies."""
    order = np.argsort(values)
    reached = np.cumsum(weights[order])
    places = np.searchsorted(reached, np.array(shares) * reached[-1] * (1 - 1e-12))
    return values[order[places]]


def round_number(value: float) -> float:
    """The nearest of 100, 150, 200, 250, 300, 400, 500, 600, 750 and so on, at any scale."""
    if value <= 0:
        return 0.0
    scale = 10 ** math.floor(math.log10(value))
    return float(f"{_ROUND[np.abs(np.log(_ROUND * scale / value)).argmin()] * scale:.3g}")


def round_edges(values: Array, weights: Array, shares: list[float]) -> list[float]:
    """Round numbers near these quantiles, in order and above zero."""
    return sorted({round_number(value) for value in quantiles(values, weights, shares)} - {0.0})


def even_edges(values: Array, weights: Array, bands: int, least_step: float) -> Array:
    """Up to about `bands` steps of 1, 2 or 5 times a power of ten over all but the outliers.

    Zero is always an edge, so that no band mixes winners with losers.
    """
    low, high = quantiles(values, weights, [0.02, 0.98])
    low, high = min(low, 0), max(high, 0)
    rough = max((high - low) / bands, least_step)
    scale = 10 ** math.floor(math.log10(rough))
    step = next(size * scale for size in (1, 2, 5, 10) if size * scale >= rough)
    return np.round(step * np.arange(math.floor(low / step), math.ceil(high / step) + 1), 10)


def band_of(values: Array, edges: Array | list[float]) -> Array:
    """0 up to and including the first edge, 1 from there to the second, and so on."""
    return np.searchsorted(edges, values, side="left")


def band_names(edges: list[float], spelling: str, unit: str = "", over: str = "Over ") -> list[str]:
    """For each band of `band_of`, such as 'Over 500 to 750 kWh'. `spelling` formats an edge."""
    ends = [spelling.format(edge) for edge in edges]
    if not ends:
        return ["Any"]
    inner = (f"{over}{low} to {high}{unit}" for low, high in pairwise(ends))
    return [f"Up to {ends[0]}{unit}", *inner, f"Over {ends[-1]}{unit}"]


def use_bands(
    kwh: Array, weights: Array, shares: list[float], over: str = "Over "
) -> dict[str, Array]:
    """Who is in each band of use that has anyone, with round edges near these quantiles."""
    edges = round_edges(kwh, weights, shares)
    band, names = band_of(kwh, edges), band_names(edges, "{:,.10g}", " kWh", over)
    return {name: band == n for n, name in enumerate(names) if (band == n).any()}
