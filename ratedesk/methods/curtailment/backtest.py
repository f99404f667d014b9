"""Each full year replayed day by day, by the desk's rule, calibrated on the other years alone."""

import math
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed, if_greater, maximum, ratio, total
from ratedesk.methods.curtailment.calibration import (
    PAPER_ANNUAL_ERROR,
    PAPER_DAY_AHEAD_ERROR,
    Calibration,
    calibrate,
    calibration_key,
)
from ratedesk.methods.curtailment.history import History, Year, history
from ratedesk.methods.curtailment.plan import one_block_calls, planned_load
from ratedesk.methods.curtailment.rule import SAFE_MARGIN, ShareTable
from ratedesk.methods.curtailment.season import weights_through
from ratedesk.study.curtailable import Curtailable, ThresholdForm


class Setup(NamedTuple):
    """All that the dispatcher knew on the year's first day."""

    year: Year
    first_estimate: float
    estimate_source: str
    sigma: float
    bias: float
    table: ShareTable
    weights: Array


class Replay(NamedTuple):
    setup: Setup
    thresholds: Array
    """NaN once the calls have run out."""
    called: Array


class Result(NamedTuple):
    replay: Replay
    calls_used: Figure
    peak: Figure
    curtailed_peak: Figure
    best_possible: Figure
    reduction: Figure
    best_reduction: Figure
    captured: Figure
    peaks_missed: Figure


class Backtest(NamedTuple):
    years: list[Result]
    mean_captured: Figure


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
        measured = calibrate([other for other in years if other is not year], inputs)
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
        setups.append(Setup(year, estimate, source, sigma, bias, table, weights))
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


def replay(
    setup: Setup, inputs: Curtailable, load_mw: float, calls: int, estimate_shift: float = 0
) -> Replay:
    """The desk's rule in arrays. A day's call sees its forecast and earlier actuals, no more."""
    year, sigma = setup.year, setup.sigma
    count, squares = (
        np.r_[np.cumsum(weights[:0:-1])[::-1], 0] for weights in (setup.weights, setup.weights**2)
    )
    margins = np.minimum(
        setup.table.margins_for(np.arange(calls + 1), count, squares), SAFE_MARGIN + load_mw / sigma
    )
    first = setup.first_estimate * (1 + estimate_shift)
    estimates = np.fmax.accumulate(np.r_[first, year.actual[:-1]])
    base = (
        estimates + setup.bias - (load_mw if inputs.threshold_form == ThresholdForm.FIGURE else 0)
    )
    may_call = year.calendar.working | inputs.call_any_day
    thresholds, called = np.full(len(base), np.nan), np.zeros(len(base), bool)
    for day, forecast in enumerate(year.forecast):
        if calls == 0:
            break
        thresholds[day] = base[day] - margins[day, calls] * sigma
        if may_call[day] and forecast >= thresholds[day]:
            called[day] = True
            calls -= 1
    return Replay(setup, thresholds, called)


@derived
def _settings_key(case: Case) -> tuple[object, ...]:
    inputs = case.study.curtailable
    typed = (inputs.annual_error_mw, inputs.day_ahead_error_mw, inputs.month_weights)
    return (calibration_key(case), typed, inputs.correct_bias, inputs.threshold_form)


@derived
def setups(case: Case) -> list[Setup]:
    past, key = history(case), ("backtest setups", _settings_key(case))
    return case.cached(key, lambda: set_up(past, case.study.curtailable))


def backtest_with(
    case: Case, calls: Figure, estimate_shift: float = 0, title: str = ""
) -> Backtest:
    """`estimate_shift` moves each year's first estimate of its peak by that share."""
    load, years, count = planned_load(case), setups(case), int(calls.value)
    lowest = min(setup.year.peak_mw for setup in years)
    if load.value >= lowest:
        raise InputError(
            f"The curtailable load, {load.value:,g} MW, is as large as the system's annual peak "
            f"of {lowest:,g} MW.",
            "Lower it, and check that both are in MW.",
        )

    def replay_all() -> list[Replay]:
        replays: list[Replay] = []
        for setup in years:
            case.progress(len(replays) / len(years), f"Replaying {setup.year.year}")
            replays.append(replay(setup, case.study.curtailable, load.value, count, estimate_shift))
        return replays

    key = ("backtest", _settings_key(case), load.value, count, estimate_shift)
    results = [_score(case, run, load, count, title) for run in case.cached(key, replay_all)]
    mean = total(result.captured for result in results) / len(results)
    return Backtest(results, mean.named(f"Mean share captured{title}", "%", 1))


@derived
def backtest(case: Case) -> Backtest:
    setups(case)  # a missing history is the first thing to ask for
    return backtest_with(case, one_block_calls(case))


def _score(case: Case, run: Replay, load: Figure, calls: int, title: str) -> Result:
    year = run.setup.year
    of = f"{year.year}{title}"
    data = f"{history(case).name}, {year.year}"
    replayed = f"Replay of {data}, with {calls} calls of {load.value:,g} MW"
    highest = np.sort(year.actual[np.isfinite(year.actual)])[::-1]
    peak = computed(highest[0], f"Annual peak, {of}", "MW", f"Highest sound reading of {data}")
    beyond = computed(
        highest[calls] if calls < len(highest) else 0,
        f"Highest peak beyond the calls, {of}",
        "MW",
        f"Daily peak of rank {calls + 1} in {data}",
    )
    best = maximum(peak - load, beyond).named(f"Best possible peak, {of}", "MW")
    after = np.nanmax(year.actual - load.value * run.called)
    curtailed = computed(after, f"Peak after calls, {of}", "MW", replayed)
    reduction = (peak - curtailed).named(f"Reduction achieved, {of}", "MW")
    possible = (peak - best).named(f"Best possible reduction, {of}", "MW")
    captured = if_greater(possible, 0, ratio(reduction, possible), 1)
    missed = int(np.sum((year.actual > best.value) & ~run.called))
    return Result(
        run,
        computed(run.called.sum(), f"Calls used, {of}", "count", replayed),
        peak,
        curtailed,
        best,
        reduction,
        possible,
        captured.named(f"Share of the best reduction captured, {of}", "%", 1),
        computed(missed, f"Peaks missed, {of}", "count", replayed),
    )


def backtest_notes(case: Case) -> list[str]:
    inputs, past, years = case.study.curtailable, history(case), setups(case)
    notes = []
    if not past.has_forecasts:
        notes.append("With no day-ahead forecasts, each day's forecast is the day before's peak.")
    for setup in years:
        blind = np.isnan(setup.year.forecast) & (setup.weights > 0)
        if past.has_forecasts and blind.any():
            notes.append(
                f"In {setup.year.year}, {blind.sum()} of the season's days had no forecast, and "
                "could not be called."
            )
    if inputs.annual_error_mw is None and len(years) < 4:
        notes.append("With so few years, the annual error is the paper's, scaled to the peak.")
    return notes
