"""A past year dispatched day by day, by a rule calibrated on the other years alone."""

import math
from bisect import insort
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.methods.curtailment.calibration import (
    PAPER_ANNUAL_ERROR,
    PAPER_DAY_AHEAD_ERROR,
    Calibration,
    calibrate,
    calibration_key,
)
from ratedesk.methods.curtailment.history import History, Year, history
from ratedesk.methods.curtailment.peaks import BILLINGS
from ratedesk.methods.curtailment.program import solve
from ratedesk.methods.curtailment.rule import SAFE_MARGIN, ShareTable
from ratedesk.methods.curtailment.season import weights_through
from ratedesk.study.curtailable import MOST_CALLS, Curtailable, DispatchRule, ThresholdForm


class Setup(NamedTuple):
    """All that the dispatcher knew on the year's first day."""

    year: Year
    others: list[Year]
    first_estimate: float
    estimate_source: str
    sigma: float
    bias: float
    table: ShareTable
    weights: Array


class Replay(NamedTuple):
    setup: Setup
    thresholds: Array
    """NaN once the calls have run out, and on days that cannot be billed."""
    called: Array


Dispatcher: TypeAlias = Callable[[int, float], Replay]
"""Replays one year with so many calls, and its forecast of the year's peak moved by a share."""


def set_up(past: History, inputs: Curtailable) -> list[Setup]:
    """For each full year, μ and σ in MW and the days' weights, from the other years alone."""
    years = past.full_years
    if len(years) < 2:
        raise Missing(
            f"{past.name} has {len(years) or 'no'} full contract year. A backtest needs two or "
            "more, as each is calibrated on the others. Bring a longer history."
        )
    if not past.has_forecasts:
        years = [year._replace(forecast=np.r_[np.nan, year.actual[:-1]]) for year in years]
    setups = []
    for year in years:
        others = [other for other in years if other is not year]
        measured = calibrate(others, inputs)
        estimate, source = _first_estimate(past, year, measured)
        sigma = math.hypot(
            _first(inputs.annual_error_mw, measured.annual_error, PAPER_ANNUAL_ERROR * estimate),
            _first(
                inputs.day_ahead_error_mw,
                measured.day_ahead_error,
                PAPER_DAY_AHEAD_ERROR * estimate,
            ),
        )
        if sigma < 1e-6:
            raise InputError("The forecasts have no error at all.", "Enter the forecast errors.")
        table = ShareTable.integrated(measured.shortfalls, sigma)
        weights = weights_through(year.calendar, _month_peak_days(inputs, measured))
        bias = measured.bias if inputs.correct_bias else 0
        setups.append(Setup(year, others, estimate, source, sigma, bias, table, weights))
    return setups


def _first(*choices: float | None) -> float:
    return next(choice for choice in choices if choice is not None)


def _month_peak_days(inputs: Curtailable, measured: Calibration) -> Array:
    weights = measured.month_counts
    if inputs.month_weights:
        months, typed = zip(*((r.month - 1, r.weight) for r in inputs.month_weights), strict=True)
        weights = np.bincount(months, typed, minlength=12)
    if not weights.any():
        raise InputError("No month has any peak days.", "Give a month some weight under Plan.")
    return inputs.peak_days * weights / weights.sum()


def _first_estimate(past: History, year: Year, measured: Calibration) -> tuple[float, str]:
    """The previous year's peak, if its readings cover at least half of the peak season."""
    for previous in past.years:
        if previous.year == year.year - 1:
            weights = weights_through(previous.calendar, measured.month_counts)
            if weights[np.isfinite(previous.actual)].sum() >= weights.sum() / 2:
                part = "" if previous.full else " (part year)"
                return previous.peak_mw, f"Peak of {previous.year}{part}"
    return float(measured.annual_peaks.mean()), "Mean of other years"


def _by_paper(setup: Setup, inputs: Curtailable, load_mw: float, most_calls: int) -> Dispatcher:
    """The desk's rule in arrays. A day's call sees its forecast and earlier actuals, no more."""
    year, sigma = setup.year, setup.sigma
    count, squares = (
        np.r_[np.cumsum(weights[:0:-1])[::-1], 0] for weights in (setup.weights, setup.weights**2)
    )
    margins = setup.table.margins_for(np.arange(most_calls + 1), count, squares)
    margins = np.minimum(margins, SAFE_MARGIN + load_mw / sigma)
    less = load_mw if inputs.threshold_form == ThresholdForm.FIGURE else 0
    may_call = year.calendar.working | inputs.call_any_day

    def replay(calls: int, estimate_shift: float) -> Replay:
        first = setup.first_estimate * (1 + estimate_shift)
        base = np.fmax.accumulate(np.r_[first, year.actual[:-1]]) + setup.bias - less
        thresholds, called = np.full(len(base), np.nan), np.zeros(len(base), bool)
        for day, forecast in enumerate(year.forecast):
            if calls == 0:
                break
            thresholds[day] = base[day] - margins[day, calls] * sigma
            if may_call[day] and forecast >= thresholds[day]:
                called[day] = True
                calls -= 1
        return Replay(setup, thresholds, called)

    return replay


def _by_program(setup: Setup, inputs: Curtailable, load_mw: float, most_calls: int) -> Dispatcher:
    year, billing = setup.year, BILLINGS[inputs.peaks]
    table = solve(setup.others, year.calendar, billing, load_mw, most_calls, inputs.call_any_day)
    may_call = year.calendar.working | inputs.call_any_day
    actual = np.nan_to_num(year.actual).tolist()

    def replay(calls: int, estimate_shift: float) -> Replay:
        thresholds, called = np.full(len(actual), np.nan), np.zeros(len(actual), bool)
        for stretch in (stretch.scaled(1 + estimate_shift) for stretch in table):
            if stretch.opens_period:
                billed = [0.0] * billing.days_billed
            for day in stretch.days.tolist():
                if calls == 0:
                    break
                row = stretch.thresholds[calls - 1]
                thresholds[day] = np.interp(billed[0], stretch.levels, row)
                if may_call[day] and year.forecast[day] >= thresholds[day]:
                    called[day] = True
                    calls -= 1
                insort(billed, actual[day] - load_mw if called[day] else actual[day])
                del billed[0]
        return Replay(setup, thresholds, called)

    return replay


@derived
def settings_key(case: Case) -> tuple[object, ...]:
    inputs = case.study.curtailable
    typed = (inputs.annual_error_mw, inputs.day_ahead_error_mw, inputs.month_weights)
    return (calibration_key(case), typed, inputs.correct_bias, inputs.threshold_form, inputs.peaks)


@derived
def setups(case: Case) -> list[Setup]:
    past, key = history(case), ("backtest setups", settings_key(case))
    return case.cached(key, lambda: set_up(past, case.study.curtailable))


def room_for(calls: float) -> int:
    """A rule worked out for some calls serves any fewer, so few sizes need be worked out."""
    return next((room for room in (32, 64, 128) if calls <= room), MOST_CALLS)


def dispatchers(case: Case, rule: DispatchRule, load_mw: float, calls: int) -> list[Dispatcher]:
    """One for each full year, good for up to these calls."""
    years, room = setups(case), room_for(calls)
    by_rule = _by_paper if rule == DispatchRule.PAPER else _by_program

    def prepare() -> list[Dispatcher]:
        found: list[Dispatcher] = []
        for setup in years:
            case.progress(len(found) / len(years), f"Replaying {setup.year.year}")
            found.append(by_rule(setup, case.study.curtailable, load_mw, room))
        return found

    return case.cached(("dispatchers", settings_key(case), rule, load_mw, room), prepare)
