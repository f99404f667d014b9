"""Simulated years as Figures: a mean with its confidence interval."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.figures import Figure, computed, maximum


class Estimate(NamedTuple):
    mean: Figure
    standard_error: Figure
    low: Figure
    """Of the 95% confidence interval."""
    high: Figure

    def not_negative(self) -> "Estimate":
        low = self.low
        cut = maximum(0, low).named(f"{low.label}, not below zero", low.unit, low.decimals)
        return self._replace(low=cut)


@derived
def student_t(case: Case) -> Figure:
    """Standard errors on each side of a 95% interval."""
    from scipy.special import stdtrit

    freedom = case.study.spot.simulated_years - 1
    method = f"Student's t at 97.5%, with {freedom:,} degrees of freedom"
    return computed(stdtrit(freedom, 0.975), "Standard errors in a 95% interval", "factor", method)


def estimate(
    case: Case, yearly: Array, label: str, unit: str, method: str, decimals: int | None = None
) -> Estimate:
    return around(case, computed(yearly.mean(), label, unit, method, decimals), yearly, method)


def around(
    case: Case, mean: Figure, yearly: Array, method: str, exact_variance: float = 0.0
) -> Estimate:
    """The interval about a mean. One year, as a price series gives, has no spread.

    A few years that miss a rare loss look steadier than they are, so where a year's variance is
    known exactly, the larger of the two is taken.
    """
    label, unit, decimals = mean.label, mean.unit, mean.decimals
    spread = yearly.std(ddof=1) / np.sqrt(len(yearly)) if len(yearly) > 1 else 0.0
    how = f"{method}. The years' standard deviation over the root of their number"
    if (exact := np.sqrt(exact_variance / len(yearly))) > spread:
        spread, how = exact, "The convolution's standard deviation over the root of the years"
    error = computed(spread, f"{label}, standard error", unit, how, decimals)
    margin = student_t(case) * error
    return Estimate(
        mean,
        error,
        (mean - margin).named(f"{label}, low end", unit, decimals),
        (mean + margin).named(f"{label}, high end", unit, decimals),
    )
