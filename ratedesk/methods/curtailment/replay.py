"""A past year dispatched day by day, by a rule calibrated on the other years alone."""

import math
from bisect import insort
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ratedesk.arrays import Array, digest_of
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure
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


class Sold(NamedTuple):
    """One block. It is dispatched as if it held the load not yet cut (Lemma 3.1)."""

    load: Figure
    uncut: Figure
    calls: Figure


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


def _margins(setup: Setup, most_calls: int) -> Array:
    """Day x calls left. They are the same for any load."""
    count, squares = (
        np.r_[np.cumsum(weights[:0:-1])[::-1], 0] for weights in (setup.weights, setup.weights**2)
    )
    return setup.table.margins_for(np.arange(most_calls + 1), count, squares)


def _by_paper(setup: Setup, inputs: Curtailable, load_mw: float, margins: Array) -> Dispatcher:
    """The desk's rule in arrays. A day's call sees its forecast and earlier actuals, no more."""
    year, sigma = setup.year, setup.sigma
    below_mw = np.minimum(margins, SAFE_MARGIN + load_mw / sigma) * sigma
    less = load_mw if inputs.threshold_form == ThresholdForm.FIGURE else 0
    may_call = year.calendar.working | inputs.call_any_day

    def replay(calls: int, estimate_shift: float) -> Replay:
        first = setup.first_estimate * (1 + estimate_shift)
        base = np.fmax.accumulate(np.r_[first, year.actual[:-1]]) + setup.bias - less
        thresholds, called = np.full(len(base), np.nan), np.zeros(len(base), bool)
        day = 0
        for left in range(calls, 0, -1):  # from one call to the next
            ahead = base[day:] - below_mw[day:, left]
            due = np.flatnonzero(may_call[day:] & (year.forecast[day:] >= ahead))
            if not due.size:
                thresholds[day:] = ahead
                break
            thresholds[day : day + due[0] + 1] = ahead[: due[0] + 1]
            called[day + due[0]] = True
            day += due[0] + 1
        return Replay(setup, thresholds, called)

    return replay


def _by_program(setup: Setup, inputs: Curtailable, load_mw: float, most_calls: int) -> Dispatcher:
    year, billing = setup.year, BILLINGS[inputs.peaks]
    table = solve(setup.others, year.calendar, billing, load_mw, most_calls, inputs.call_any_day)
    may_call = year.calendar.working | inputs.call_any_day
    forecast = np.where(may_call, year.forecast, np.nan).tolist()
    actual, days = np.nan_to_num(year.actual).tolist(), [one.days.tolist() for one in table]

    def replay(calls: int, estimate_shift: float) -> Replay:
        thresholds, called = [math.nan] * len(actual), np.zeros(len(actual), bool)
        stretches = [one.scaled(1 + estimate_shift) for one in table] if estimate_shift else table
        for stretch, own in zip(stretches, days, strict=True):
            if stretch.opens_period:
                billed = [0.0] * billing.days_billed
            read_at = None
            for day in own:
                if calls == 0:
                    break
                if read_at != (read_at := (calls, billed[0])):
                    row = stretch.thresholds[calls - 1]
                    threshold = float(np.interp(billed[0], stretch.levels, row))
                thresholds[day], peak = threshold, actual[day]
                if forecast[day] >= threshold:
                    called[day], calls, peak = True, calls - 1, peak - load_mw
                insort(billed, peak)
                del billed[0]
        return Replay(setup, np.array(thresholds), called)

    return replay


@derived
def settings_key(case: Case) -> str:
    inputs = case.study.curtailable
    typed = (inputs.annual_error_mw, inputs.day_ahead_error_mw, inputs.month_weights)
    rule = (inputs.correct_bias, inputs.threshold_form, inputs.peaks)
    return digest_of(calibration_key(case), typed, rule)


@derived
def setups(case: Case) -> list[Setup]:
    past, key = history(case), ("backtest setups", settings_key(case))
    return case.cached(key, lambda: set_up(past, case.study.curtailable))


def room_for(calls: float) -> int:
    """A rule worked out for some calls serves any fewer, so few sizes need be worked out."""
    return min(max(8 * math.ceil(calls / 8), 32), MOST_CALLS)


def dispatchers(case: Case, rule: DispatchRule, load_mw: float, calls: int) -> list[Dispatcher]:
    """One for each full year, good for up to these calls."""
    inputs, years, room = case.study.curtailable, setups(case), room_for(calls)
    if rule == DispatchRule.PAPER:
        key = ("paper's margins", settings_key(case), room)
        margins = case.cached(key, lambda: [_margins(setup, room) for setup in years])
        return [_by_paper(s, inputs, load_mw, m) for s, m in zip(years, margins, strict=True)]

    def prepare() -> list[Dispatcher]:
        found: list[Dispatcher] = []
        for setup in years:
            activity = f"Replaying {setup.year.year} with {load_mw:,.4g} MW"
            case.progress((len(found) + 0.5) / len(years), activity)
            found.append(_by_program(setup, inputs, load_mw, room))
        return found

    return case.cached(("dispatchers", settings_key(case), load_mw, room), prepare)


def replays(
    case: Case,
    blocks: Sequence[Sold],
    rule: DispatchRule | None = None,
    estimate_shift: float = 0,
    most_calls: int = 0,
) -> list[tuple[Replay, ...]]:
    """Year x block. Every value put on a menu, and every backtest, rests on these.

    Replays that give the same `most_calls` share one working out of the rule.
    """
    chosen = rule or case.study.curtailable.rule_in_use()

    def of_block(block: Sold) -> list[Replay]:
        load_mw = round(block.uncut.value, 9)  # the same load, summed from other blocks
        calls = min(int(block.calls.value), MOST_CALLS)

        def run() -> list[Replay]:
            years = dispatchers(case, chosen, load_mw, max(calls, most_calls))
            return [replay(calls, estimate_shift) for replay in years]

        key = ("replays", settings_key(case), chosen, load_mw, calls)
        return run() if estimate_shift else case.cached(key, run)

    return list(zip(*map(of_block, blocks), strict=True))


def cut_mw(blocks: Sequence[Sold], runs: Sequence[Replay]) -> Array:
    """On each day of one year."""
    return np.sum([b.load.value * run.called for b, run in zip(blocks, runs, strict=True)], axis=0)


def reductions(
    case: Case, blocks: Sequence[Sold], rule: DispatchRule | None = None, most_calls: int = 0
) -> Array:
    """MW off the mean billed peak, in each full year."""
    billing, found = BILLINGS[case.study.curtailable.peaks], []
    for runs in replays(case, blocks, rule, 0, most_calls):
        year = runs[0].setup.year
        days = year.actual - [np.zeros(len(year.actual)), cut_mw(blocks, runs)]
        before, after = billing.mean_peak(year.calendar, days)
        found.append(before - after)
    return np.array(found)
