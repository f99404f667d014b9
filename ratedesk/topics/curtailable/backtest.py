"""The dispatch rule replayed on each full year of the history."""

from collections.abc import Iterator

import numpy as np

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Chart, Column, Exhibit, Plot, Row, Table
from ratedesk.figures import computed, constant, minimum
from ratedesk.methods.curtailment.backtest import (
    Backtest,
    Result,
    backtest,
    backtest_notes,
    backtest_with,
)
from ratedesk.methods.curtailment.plan import one_block_calls, planned_load
from ratedesk.places import Page
from ratedesk.topics.curtailable.curtail_plan import AT, HISTORY_IMPORT, HISTORY_SECTION
from ratedesk.topics.curtailable.dispatch import RULE
from ratedesk.topics.declaration import Beside, Fields, Section, Topic

SHIFTS = (-0.1, -0.05, -0.025, 0, 0.025, 0.05, 0.1)
CALLS_COMPARED = (5, 10, 20, 30)


def exhibits(case: Case) -> Iterator[Exhibit]:
    yield results_table(case)
    yield _sensitivity(case)
    yield _by_calls(case)
    yield _starting_points(case)
    for result in backtest(case).years:
        yield _chart(result)


def results_table(case: Case) -> Table:
    run = backtest(case)
    rows = [
        Row(
            str(r.replay.setup.year.year),
            (
                r.calls_used,
                r.peaks_missed,
                r.peak,
                r.curtailed_peak,
                r.best_possible,
                r.reduction,
                r.best_reduction,
                r.captured,
            ),
        )
        for r in run.years
    ]
    return Table(
        "backtest-years",
        f"Backtest of {planned_load(case).value:,g} MW with {one_block_calls(case).value:g} calls",
        [
            Column("Calls used"),
            Column("Peaks missed"),
            Column("Peak"),
            Column("After calls"),
            Column("Best possible"),
            Column("Reduction", "(c) − (d)"),
            Column("Best reduction", "(c) − (e)"),
            Column("Captured", "(f) ÷ (g)"),
        ],
        [*rows, Row("Mean", (*[None] * 7, run.mean_captured), "total")],
        "Year",
        notes=[
            "Each year is replayed as one block, day by day, calibrated on the other full years.",
            "The best possible peak is the higher of the peak less the load, and the highest day "
            "beyond the number of calls. A missed peak is a day above it that was not called.",
            *backtest_notes(case),
        ],
    )


def _captured(exhibit_id: str, title: str, stub: str, runs: dict[str, Backtest]) -> Table:
    years = [result.replay.setup.year.year for result in next(iter(runs.values())).years]
    rows = []
    for label, run in runs.items():
        shares = [result.captured for result in run.years]
        worst = minimum(*shares).named(f"Worst year's share captured, {label.lower()}", "%", 1)
        rows.append(Row(label, (*shares, run.mean_captured, worst)))
    columns = [*(Column(str(year)) for year in years), Column("Mean"), Column("Worst year")]
    return Table(exhibit_id, title, columns, rows, stub)


def _sensitivity(case: Case) -> Table:
    runs = {}
    for shift in SHIFTS:
        label = f"{abs(shift) * 100:g}% {'higher' if shift > 0 else 'lower'}"
        if shift:
            runs[label] = backtest_with(case, one_block_calls(case), shift, f", forecast {label}")
        else:
            runs["As replayed"] = backtest(case)
    title = "Share of the best reduction captured, by annual peak forecast"
    return _captured("backtest-sensitivity", title, "Annual peak forecast", runs)


def _by_calls(case: Case) -> Table:
    own = int(one_block_calls(case).value)
    runs = {
        f"{n} calls": backtest(case)
        if n == own
        else backtest_with(case, constant(n), title=f", {n} calls")
        for n in sorted({*CALLS_COMPARED, own})
    }
    title = "Share of the best reduction captured, by number of calls"
    return _captured("backtest-calls", title, "Calls a year", runs)


def _starting_points(case: Case) -> Table:
    rows = []
    for result in backtest(case).years:
        setup, year = result.replay.setup, result.replay.setup.year.year
        source = setup.estimate_source
        estimate = computed(setup.first_estimate, f"Annual peak forecast, {year}", "MW", source)
        miss = (estimate / result.peak - 1).named(f"Error of the annual forecast, {year}", "%", 1)
        method = f"Calibration on the full years other than {year}"
        sigma = computed(setup.sigma, f"Total forecast error σ, {year}", "MW", method)
        rows.append(Row(str(year), (estimate, source, result.peak, miss, sigma)))
    return Table(
        "backtest-calibration",
        "What each replay started from",
        [
            Column("Annual peak forecast"),
            Column("Taken from"),
            Column("Actual peak"),
            Column("Its error", "(a) ÷ (c) − 1"),
            Column("Total forecast error σ"),
        ],
        rows,
        "Year",
    )


def _chart(result: Result) -> Chart:
    setup, thresholds, called = result.replay
    year = setup.year
    stamps = year.calendar.days.astype("datetime64[s]").astype(np.int64)
    missed = (year.actual > result.best_possible.value) & ~called
    plots = [
        Plot("Forecast", stamps, year.forecast),
        Plot("Threshold", stamps, thresholds),
        Plot("Called", stamps[called], year.forecast[called], "points"),
    ]
    if missed.any():
        plots.append(Plot("Peak missed (actual)", stamps[missed], year.actual[missed], "points"))
    return Chart(
        f"backtest-{year.year}",
        f"Forecasts, thresholds and calls in {year.year}",
        "Day",
        "Daily peak (MW)",
        plots,
        dates=True,
        notes=["The threshold ends where the calls ran out."] if np.isnan(thresholds[-1]) else [],
    )


TOPIC = Topic(
    Page.BACKTEST,
    "curtailable",
    "The dispatch rule replayed on each full year, knowing only what the dispatcher knew.",
    [
        Section(
            "Contract",
            Beside(Fields(AT, "load_mw calls peak_days"), RULE),
            "Leave load and calls empty for the menu's load and the calls that it needs.",
        ),
        HISTORY_SECTION,
    ],
    [HISTORY_IMPORT],
    exhibits=exhibits,
)
