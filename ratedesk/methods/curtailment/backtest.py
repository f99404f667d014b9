"""The menu as sold, replayed on each full year and scored against the best possible."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed, if_greater, maximum, ratio, total
from ratedesk.methods.curtailment.history import Year, history
from ratedesk.methods.curtailment.menu import menu_terms
from ratedesk.methods.curtailment.peaks import BILLINGS, Billing
from ratedesk.methods.curtailment.plan import one_block_calls, planned_load
from ratedesk.methods.curtailment.replay import Replay, Sold, cut_mw, replays, setups
from ratedesk.methods.curtailment.value import avoided_cost
from ratedesk.study.curtailable import DispatchRule, MenuKind, Peaks


class Result(NamedTuple):
    blocks: Sequence[Replay]
    calls_used: Figure
    """By the first block."""
    peak: Figure
    curtailed_peak: Figure
    best_possible: Figure
    reduction: Figure
    best_reduction: Figure
    captured: Figure
    peaks_missed: Figure
    missed: Array

    @property
    def replay(self) -> Replay:
        return self.blocks[0]


class Backtest(NamedTuple):
    years: list[Result]
    mean_captured: Figure


def one_block(case: Case, calls: Figure) -> list[Sold]:
    return [Sold(planned_load(case), planned_load(case), calls)]


@derived
def as_sold(case: Case) -> list[Sold]:
    """The menu's blocks, unless a load or calls are typed to try as one block."""
    inputs = case.study.curtailable
    if inputs.calls is None and (inputs.load_mw is None or inputs.menu == MenuKind.CONTINUOUS):
        return [block.sold for block in menu_terms(case)]
    return one_block(case, one_block_calls(case))


def backtest_of(
    case: Case,
    blocks: Sequence[Sold],
    estimate_shift: float = 0,
    title: str = "",
    rule: DispatchRule | None = None,
) -> Backtest:
    """`estimate_shift` moves each year's first estimate of its peak by that share."""
    load, lowest = blocks[0].uncut, min(setup.year.peak_mw for setup in setups(case))
    if load.value >= lowest:
        raise InputError(
            f"The curtailable load, {load.value:,g} MW, is as large as the system's annual peak "
            f"of {lowest:,g} MW.",
            "Lower it, and check that both are in MW.",
        )
    years = replays(case, blocks, rule, estimate_shift)
    results = [_score(case, runs, blocks, title) for runs in years]
    mean = total(result.captured for result in results) / len(results)
    return Backtest(results, mean.named(f"Mean share captured{title}", "%", 1))


@derived
def backtest(case: Case) -> Backtest:
    setups(case)  # a missing history is the first thing to ask for
    return backtest_of(case, as_sold(case))


def with_hindsight(year: Year, billing: Billing, load_mw: float, calls: int) -> float:
    """The lowest mean billed peak: each period's highest days, with the calls shared at best."""
    least, spent = np.zeros(calls + 1), np.arange(calls + 1)
    left = spent[:, None] - spent
    for days in billing.days(year.calendar):
        highest = np.sort(np.nan_to_num(year.actual[days]))[::-1]
        after = highest - load_mw * (np.arange(len(days)) < spent[:, None])
        billed = np.sort(after)[:, -billing.days_billed :].mean(axis=1)
        least = np.where(left >= 0, least[left] + billed, np.inf).min(axis=1)
    return float(least[-1]) / len(billing.periods)


def _score(case: Case, runs: Sequence[Replay], blocks: Sequence[Sold], title: str) -> Result:
    year, peaks = runs[0].setup.year, case.study.curtailable.peaks
    billing, load, calls = BILLINGS[peaks], blocks[0].uncut, int(blocks[0].calls.value)
    of, data = f"{year.year}{title}", f"{history(case).name}, {year.year}"
    terms = " and ".join(f"{b.calls.value:g} calls of {b.load.value:,g} MW" for b in blocks)
    replayed = f"Replay of {data}, with {terms}"
    before = float(billing.mean_peak(year.calendar, year.actual))
    label = f"{billing.name.capitalize()}, {of}"
    peak = computed(before, label, "MW", f"Highest sound reading of {data}")
    cut = cut_mw(blocks, runs)
    after = year.actual - cut
    if peaks == Peaks.ANNUAL:
        highest = np.sort(year.actual[np.isfinite(year.actual)])[::-1]
        beyond = computed(
            highest[calls] if calls < len(highest) else 0,
            f"Highest peak beyond the calls, {of}",
            "MW",
            f"Daily peak of rank {calls + 1} in {data}",
        )
        best = maximum(peak - load, beyond).named(f"Best possible peak, {of}", "MW")
        missed = after > best.value + 1e-6
    else:
        least = with_hindsight(year, billing, load.value, calls)
        best = computed(least, f"Best possible peak, {of}", "MW", f"{replayed}, with hindsight")
        missed = billing.billed(year.calendar, year.actual) & (cut == 0)
    billed = float(billing.mean_peak(year.calendar, after))
    curtailed = computed(billed, f"Peak after calls, {of}", "MW", replayed)
    reduction = (peak - curtailed).named(f"Reduction achieved, {of}", "MW")
    possible = (peak - best).named(f"Best possible reduction, {of}", "MW")
    captured = if_greater(possible, 0, ratio(reduction, possible), 1)
    return Result(
        runs,
        computed(runs[0].called.sum(), f"Calls used, {of}", "count", replayed),
        peak,
        curtailed,
        best,
        reduction,
        possible,
        captured.named(f"Share of the best reduction captured, {of}", "%", 1),
        computed(missed.sum(), f"Peaks missed, {of}", "count", replayed),
        missed,
    )


def saving(case: Case, result: Result) -> Figure | None:
    """Dollars of wholesale or capacity cost in a year, if the study puts a value on a kW."""
    with suppress(Missing, InputError):  # the Menu page says what the value lacks
        return avoided_cost(case, result.reduction, str(result.replay.setup.year.year))
    return None


def empty_years(run: Backtest) -> list[int]:
    """Those in which the calls took nothing off the peak."""
    return [r.replay.setup.year.year for r in run.years if r.captured.value < 1e-9]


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
    by_paper = inputs.rule_in_use() == DispatchRule.PAPER
    if by_paper and inputs.annual_error_mw is None and len(years) < 4:
        notes.append("With so few years, the annual error is the paper's, scaled to the peak.")
    return notes
