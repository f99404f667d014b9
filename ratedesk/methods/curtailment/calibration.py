"""What the history says about peak days and forecast errors (Oren and Smith, section 2)."""

import math
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.methods.curtailment.history import Year, history, history_key
from ratedesk.study.curtailable import Curtailable

# The paper's errors over its peak of 4,300 MW serve where a history cannot measure its own.
PAPER_ANNUAL_ERROR = 100 / 4300
PAPER_DAY_AHEAD_ERROR = 179 / 4300

LEAST_ERRORS = 10
LEAST_YEARS_FOR_ANNUAL_ERROR = 3
FALSE_FORECAST = 0.5
"""A forecast that is off by this share of the peak is a fault in the data, not an error."""


class Calibration(NamedTuple):
    years: list[int]
    annual_peaks: Array
    month_counts: Array
    """Peak days in each month of a mean year, January first."""
    shortfalls: Array
    """How far each peak day fell below its year's peak, MW, ascending: the steps of F(D)."""
    errors: Array
    """Forecast less actual on peak days, MW, ascending. Empty where there are too few."""
    false_forecasts: int

    @property
    def annual_error(self) -> float | None:
        """The root mean square error of taking one year's peak as the next one's forecast."""
        if len(self.years) < LEAST_YEARS_FOR_ANNUAL_ERROR:
            return None
        return float(np.sqrt(np.mean(np.diff(self.annual_peaks) ** 2)))

    @property
    def day_ahead_error(self) -> float | None:
        return float(np.std(self.errors, ddof=1)) if self.errors.size else None

    @property
    def bias(self) -> float:
        return float(np.mean(self.errors)) if self.errors.size else 0.0


def peak_days_of(year: Year, inputs: Curtailable) -> Array:
    """The positions of a year's highest days that could be called."""
    eligible = np.flatnonzero(
        np.isfinite(year.actual) & (year.calendar.working | inputs.call_any_day)
    )
    highest = np.argsort(-year.actual[eligible], kind="stable")
    return eligible[highest[: math.ceil(inputs.peak_days)]]


def calibrate(years: list[Year], inputs: Curtailable) -> Calibration:
    """The peak days' months, their MW below the annual peak (F), and their forecast errors."""
    months, shortfalls, actual, forecast = [], [], [], []
    for year in years:
        days = peak_days_of(year, inputs)
        months.append(year.calendar.month[days])
        shortfalls.append(year.peak_mw - year.actual[days])
        actual.append(year.actual[days])
        forecast.append(year.forecast[days])
    errors = np.concatenate(forecast) - np.concatenate(actual)
    false = np.abs(errors) > FALSE_FORECAST * np.concatenate(actual)
    errors = np.sort(errors[np.isfinite(errors) & ~false])
    return Calibration(
        years=[year.year for year in years],
        annual_peaks=np.array([year.peak_mw for year in years]),
        month_counts=np.bincount(np.concatenate(months), minlength=12) / len(years),
        shortfalls=np.sort(np.concatenate(shortfalls)),
        errors=errors if errors.size >= LEAST_ERRORS else errors[:0],
        false_forecasts=int(false.sum()),
    )


def calibration_key(case: Case) -> tuple[object, ...]:
    inputs = case.study.curtailable
    return (history_key(case), inputs.peak_days, inputs.call_any_day)


@derived
def calibration(case: Case) -> Calibration | None:
    """From every full year of the study's history. None where the study names no history."""
    inputs = case.study.curtailable
    if not inputs.load_series:
        return None
    years = history(case).full_years
    if not years:
        raise InputError(
            f"{inputs.load_series} has no full contract year of daily peaks.",
            "Bring a longer history, change the year's first month, or choose no history.",
        )
    key = ("curtailable calibration", calibration_key(case))
    return case.cached(key, lambda: calibrate(years, inputs))


def share_called(shortfalls: Array, sigma: float, margins: Array) -> Array:
    """I(y), equation A.6. F is a staircase, so its integral is exactly the mean of Φ(y − D/σ)."""
    scores = (shortfalls / sigma - margins[:, None]) / math.sqrt(2)
    return np.vectorize(math.erfc)(scores).mean(axis=1) / 2


def normality(errors: Array) -> tuple[float, float, float]:
    """Skewness, excess kurtosis, and the p-value of Jarque and Bera's test of the two."""
    scores = (errors - errors.mean()) / (errors.std() or 1)
    skewness, kurtosis = float(np.mean(scores**3)), float(np.mean(scores**4)) - 3
    return skewness, kurtosis, math.exp(-len(errors) / 12 * (skewness**2 + kurtosis**2 / 4))
