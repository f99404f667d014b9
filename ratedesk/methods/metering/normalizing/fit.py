"""Use against degree days, by least squares:

    kWh a customer a day = a + h x HDD + c x CDD + d x (weekend or holiday)

Interval data gives a point a day. Bills give one a month, each on its own days, and no d.
"""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.methods.metering.normalizing.climate import (
    COOLING,
    HEATING,
    SIDES,
    USUAL_BASE_F,
    Climate,
    is_day_off,
)
from ratedesk.methods.metering.normalizing.spans import Spans

LEAST_DAYS, LEAST_MONTHS = 330, 12
_BASES_F = np.arange(40.0, 71), np.arange(55.0, 81)
_LEAST_DAYS_BEYOND = 20
"""Of a base that is fitted, or a few odd days would set it."""

Bases = tuple[float | None, float | None]


class Fit(NamedTuple):
    """Pairs are of heating and cooling."""

    bases_f: tuple[float, float]
    slopes: tuple[float, float]
    """kWh a customer for each degree day. One that would be negative is left out, as zero."""
    errors: tuple[float, float]
    """The slopes' standard errors."""
    constant: float
    day_off: float
    r2: float
    weather_r2: float
    """Of what the kind of day leaves unexplained, the share that the weather explains."""
    by_day: bool
    starts: Array
    """Of each point: its day, or its month."""
    temperature: Array
    observed: Array
    fitted: Array


def fit(spans: Spans, climate: Climate, typed: Bases, country: str, whose: str) -> Fit:
    """A base that is not typed is the whole degree that leaves the least squared error."""
    spans = spans.where(climate.has(spans.start, spans.end))
    by_day = climate.table is None and not spans.is_bill.any()
    keys = spans.start if by_day else spans.month
    starts, point = np.unique(keys, return_inverse=True)
    served = np.bincount(point, spans.customer_days)
    # The first and last months of a register may hold only stragglers.
    full = served > (np.median(served) / 2 if served.size else 0)
    if (count := int(full.sum())) < (least := LEAST_DAYS if by_day else LEAST_MONTHS):
        kind = "days" if by_day else "months"
        raise InputError(
            f"There is too little history to fit {whose}: {count} {kind} have both sales and "
            f"weather, and a fit needs {least}."
        )

    def means(daily: Array) -> Array:
        """Point x column, of values that are day x column."""
        sums = np.zeros((len(starts), daily.shape[1]))
        np.add.at(sums, point, spans.customers[:, None] * climate.sums(daily, *spans.days))
        return sums[full] / served[full, None]

    use, starts_used = np.bincount(point, spans.kwh)[full] / served[full], starts[full]
    plain = np.ones((count, 1))
    if by_day:
        plain = np.column_stack([plain, is_day_off(starts_used, country)])
    seen = slice(spans.start.min() - climate.first, spans.end.max() - climate.first)
    tried = [_candidates(climate, side, typed[side], seen) for side in SIDES]
    degrees = [
        means(np.column_stack([climate.degree_days(side, base) for base in tried[side]]))
        for side in SIDES
    ]
    rest, *net = (_less(plain, each) for each in (use, *degrees))
    apart = (tried[HEATING][:, None] <= tried[COOLING]) | (None not in typed)
    places, kept = _best(rest, net[HEATING], net[COOLING], apart)
    design = np.column_stack([plain, *(degrees[s][:, places[s]] for s in SIDES if kept[s])])
    terms = np.linalg.lstsq(design, use)[0]
    fitted = design @ terms
    left = float(((use - fitted) ** 2).sum())
    spread = np.sqrt(np.diag(np.linalg.pinv(design.T @ design)) * left / (count - len(terms)))
    slopes, errors = np.zeros((2, 2))
    slopes[kept], errors[kept] = terms[plain.shape[1] :], spread[plain.shape[1] :]
    noise = 1e-20 * float(use @ use)  # so that a level load has nothing to explain
    r2, weather_r2 = (
        max(1 - left / whole, 0.0) if whole > noise else 0.0
        for whole in (float(use.var()) * count, float(rest @ rest))
    )
    return Fit(
        (float(tried[HEATING][places[HEATING]]), float(tried[COOLING][places[COOLING]])),
        (float(slopes[HEATING]), float(slopes[COOLING])),
        (float(errors[HEATING]), float(errors[COOLING])),
        float(terms[0]),
        float(terms[1]) if by_day else 0.0,
        r2,
        weather_r2,
        by_day,
        starts_used,
        means(climate.temperature[:, None])[:, 0],
        use,
        fitted,
    )


def _candidates(climate: Climate, side: int, typed: float | None, seen: slice) -> Array:
    if typed is not None or climate.table is not None:
        return np.array([USUAL_BASE_F if typed is None else typed])
    beyond = [(climate.degree_days(side, base)[seen] > 0).sum() for base in _BASES_F[side]]
    bases = _BASES_F[side][np.array(beyond) >= _LEAST_DAYS_BEYOND]
    return bases if bases.size else np.array([USUAL_BASE_F])


def _less(plain: Array, values: Array) -> Array:
    """What the constant and the kind of day leave unexplained."""
    return values - plain @ np.linalg.lstsq(plain, values)[0]


def _best(use: Array, heating: Array, cooling: Array, allowed: Array) -> tuple[list[int], Array]:
    """The pair of columns that explains the most with no negative slope, and which to keep."""
    hh, cc = (heating**2).sum(axis=0)[:, None], (cooling**2).sum(axis=0)[None]
    hy, cy, hc = (use @ heating)[:, None], (use @ cooling)[None], heating.T @ cooling

    def over(top: Array, bottom: Array) -> Array:
        return np.where(bottom > 1e-9, top, 0) / np.maximum(bottom, 1e-9)

    h, c = (over(top, hh * cc - hc**2) for top in (hy * cc - cy * hc, cy * hh - hy * hc))
    gains = np.broadcast_arrays(
        0.0,
        over(hy.clip(0) ** 2, hh),
        over(cy.clip(0) ** 2, cc),
        np.where((h > 0) & (c > 0), h * hy + c * cy, 0),
    )
    gain = np.array(gains) * allowed
    terms, *places = np.unravel_index(gain.argmax(), gain.shape)
    return [int(place) for place in places], np.array([terms in (1, 3), terms in (2, 3)])
