"""The dispatch rule replayed on each full year of the history."""

from collections.abc import Iterator

import numpy as np

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Cell, Chart, Column, Exhibit, Plot, Row, Table
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, computed, constant, minimum, total
from ratedesk.methods.curtailment.backtest import (
    Backtest,
    Result,
    as_sold,
    backtest,
    backtest_notes,
    backtest_of,
    empty_years,
    one_block,
    saving,
)
from ratedesk.methods.curtailment.desk import by_paper
from ratedesk.methods.curtailment.notes import limit_notes
from ratedesk.methods.curtailment.peaks import BILLINGS
from ratedesk.methods.curtailment.replay import cut_mw, reductions, setups
from ratedesk.methods.curtailment.riders import program_saving, subscribed_blocks
from ratedesk.methods.curtailment.value import avoided_cost, saved_cost_name
from ratedesk.places import Page
from ratedesk.study.curtailable import DispatchRule, Peaks
from ratedesk.topics.curtailable.curtail_plan import AT, HISTORY_IMPORT, HISTORY_SECTION
from ratedesk.topics.curtailable.dispatch import RULE
from ratedesk.topics.curtailable.small_loads import small_loads_in_full
from ratedesk.topics.declaration import Beside, Fields, Section, Topic

SHIFTS = (-0.1, -0.05, -0.025, 0, 0.025, 0.05, 0.1)
CALLS_COMPARED = (5, 10, 20, 30)


@small_loads_in_full
def exhibits(case: Case) -> Iterator[Exhibit]:
    yield results_table(case)
    yield _sensitivity(case)
    yield _by_calls(case)
    if len(as_sold(case)) > 1:
        yield _by_block(case)
    if by_paper(case):
        yield _starting_points(case)
    for result in backtest(case).years:
        yield _chart(result)
    yield _days(case)
    if (saved := program_saving(case)) is not None:
        sold, subscribed = (
            [[round(figure.value, 9) for figure in block] for block in blocks]
            for blocks in (as_sold(case), subscribed_blocks(case))
        )
        if sold != subscribed:
            yield _subscribed(case, saved)


def results_table(case: Case) -> Table:
    run, blocks = backtest(case), as_sold(case)
    calls = ", ".join(f"{block.calls.value:g}" for block in blocks)
    if len(blocks) > 4:
        calls = f"{blocks[0].calls.value:g} to {blocks[-1].calls.value:g}"
    by_year = [
        [
            r.calls_used,
            r.peaks_missed,
            r.peak,
            r.curtailed_peak,
            r.best_possible,
            r.reduction,
            r.best_reduction,
            r.captured,
            *([] if (saved := saving(case, r)) is None else [saved]),
        ]
        for r in run.years
    ]
    columns = [
        Column("Calls used"),
        Column("Peaks missed"),
        Column("Peak"),
        Column("After calls"),
        Column("Best possible"),
        Column("Reduction", "(c) − (d)"),
        Column("Best reduction", "(c) − (e)"),
        Column("Captured", "(f) ÷ (g)"),
        Column(f"{saved_cost_name(case).capitalize()} saved"),
    ][: len(by_year[0])]
    means: list[Cell] = []
    worst: list[Cell] = []
    for column, years in zip(columns, zip(*by_year, strict=True), strict=True):
        what, first = column.title.lower(), years[0]
        decimals = 1 if first.unit == "count" else first.decimals
        mean = (total(years) / len(years)).named(f"Mean of the years, {what}", first.unit, decimals)
        means.append(run.mean_captured if first is run.years[0].captured else mean)
        least = minimum(*years).named(f"Worst year, {what}", first.unit, decimals)
        is_gain = first.unit in ("%", "$") or first is run.years[0].reduction
        worst.append(least if is_gain else None)
    rows = [
        Row(str(r.replay.setup.year.year), cells)
        for r, cells in zip(run.years, by_year, strict=True)
    ]
    return Table(
        "backtest-years",
        f"Backtest of {blocks[0].uncut.value:,g} MW with {calls} calls",
        columns,
        [*rows, Row("Mean", means, "total"), Row("Worst year", worst)],
        "Year",
        notes=[*_method_notes(case), *backtest_notes(case), *limit_notes(case)],
    )


def _method_notes(case: Case) -> Iterator[str]:
    run, peaks = backtest(case), case.study.curtailable.peaks
    if empty := empty_years(run):
        yield (
            f"The calls took nothing off the peak in {len(empty)} of {len(run.years)} years: "
            f"{', '.join(map(str, empty))}."
        )
    rule = "the paper's rule" if by_paper(case) else "the dynamic program"
    yield f"Each year is replayed day by day by {rule}, calibrated on the other full years."
    yield "The mean and the worst are taken down each column."
    if len(as_sold(case)) > 1:
        yield (
            "Each block keeps to its own calls. The calls used are block 1's, and the best "
            "possible gives all the load as many."
        )
    if peaks == Peaks.ANNUAL:
        yield (
            "The best possible peak is the higher of the peak less the load, and the highest day "
            "beyond the number of calls. A missed peak is a day that was left above it."
        )
    else:
        yield (
            f"The peak is the {BILLINGS[peaks].name}. The best possible places the calls with "
            "hindsight. A missed peak is a billed day that was not called."
        )


def _by_block(case: Case) -> Table:
    rows = []
    for n, block in enumerate(as_sold(case), 1):
        used = [
            computed(
                run.called.sum(),
                f"Calls used, block {n}, {run.setup.year.year}",
                "count",
                f"Replay of {run.setup.year.year}, with {block.calls.value:g} calls",
            )
            for run in (result.blocks[n - 1] for result in backtest(case).years)
        ]
        rows.append(Row(f"Block {n}", (block.load, block.calls, *used)))
    years = [f"Used in {result.replay.setup.year.year}" for result in backtest(case).years]
    columns = list(map(Column, ("Load", "Calls a year", *years)))
    return Table("backtest-blocks", "Calls used by each block", columns, rows, "Contract")


def _days(case: Case) -> Table:
    """All that is needed to work each year's peak out again by hand."""
    billing, rows = BILLINGS[case.study.curtailable.peaks], []
    for result in backtest(case).years:
        year, blocks = result.replay.setup.year, as_sold(case)
        cut = cut_mw(blocks, result.blocks)
        before, after = (billing.billed(year.calendar, year.actual - mw) for mw in (0, cut))
        source = f"{case.study.curtailable.load_series}, {year.year}"
        rows.append(heading(str(year.year)))
        for at in np.flatnonzero((cut > 0) | before | after):
            day = year.calendar.days[at].item()
            called = [n for n, run in enumerate(result.blocks) if run.called[at]]
            load = computed(cut[at], f"Load cut in the replay, {day}", "MW", f"Replay of {source}")
            actual = left = None
            if np.isfinite(year.actual[at]):
                actual = computed(year.actual[at], f"Daily peak, {day}", "MW", source)
                left = (actual - load).named(f"Peak after calls, {day}", "MW")
            billed = " and ".join(["before"] * int(before[at]) + ["after"] * int(after[at]))
            cells = (_ranges(called), actual, load, left, billed.capitalize())
            rows.append(Row(f"{day:%a} {day}", cells))
    columns = [
        Column("Blocks called"),
        Column("Actual peak"),
        Column("Load cut"),
        Column("After calls", "(b) − (c)"),
        Column("Billed peak"),
    ]
    note = (
        "A year's peak is the mean of (b) on the days billed before the calls. Its peak after "
        "calls is the mean of (d) on the days billed after them."
    )
    title = "Days called and billed peak days"
    return Table("backtest-days", title, columns, rows, "Day", notes=[note])


def _ranges(blocks: list[int]) -> str:
    """Numbered from 1. A long unbroken run is given by its ends."""
    if len(blocks) > 4 and blocks[-1] - blocks[0] == len(blocks) - 1:
        return f"{blocks[0] + 1} to {blocks[-1] + 1}"
    return ", ".join(str(n + 1) for n in blocks) or "None"


def _subscribed(case: Case, saved: Figure) -> Table:
    """Behind the saving in the requirement, where that is not the backtest's own mean."""
    rows, by_year = [], []
    for setup, mw in zip(setups(case), reductions(case, subscribed_blocks(case)), strict=True):
        of = f"the load subscribed, {setup.year.year}"
        by_year.append(computed(mw, f"Reduction, {of}", "MW", "Replay of the menu's calls"))
        rows.append(Row(str(setup.year.year), (by_year[-1], avoided_cost(case, by_year[-1], of))))
    mean = (total(by_year) / len(by_year)).named("Mean reduction, the load subscribed", "MW")
    return Table(
        "backtest-subscribed",
        "Backtest of the load subscribed",
        [Column("Reduction"), Column(f"{saved_cost_name(case).capitalize()} saved")],
        [*rows, Row("Mean", (mean, saved), "total")],
        "Year",
        notes=["The requirement is lowered by this mean, and not by that of the load offered."],
        confidential=bool(case.study.curtailable.customers),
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
            runs[label] = backtest_of(case, as_sold(case), shift, f", forecast {label}")
        else:
            runs["As replayed"] = backtest(case)
    title = "Share of the best reduction captured, by annual peak forecast"
    return _captured("backtest-sensitivity", title, "Annual peak forecast", runs)


def _by_calls(case: Case) -> Table:
    inputs, runs = case.study.curtailable, {}
    rules = {"": inputs.rule_in_use()}
    if not by_paper(case) and inputs.peaks == Peaks.ANNUAL:
        rules[", paper's rule"] = DispatchRule.PAPER
    for n in sorted({*CALLS_COMPARED, int(as_sold(case)[0].calls.value)}):
        for which, rule in rules.items():
            label = f"{n} calls{which}"
            runs[label] = backtest_of(case, one_block(case, constant(n)), 0, f", {label}", rule)
    title = "Share of the best reduction captured as one block, by number of calls"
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
    missed = result.missed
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
        notes=["Block 1's threshold ends with its calls or its season."]
        if np.isnan(thresholds[-1])
        else [],
    )


TOPIC = Topic(
    Page.BACKTEST,
    "curtailable",
    "The dispatch rule replayed on each full year, knowing only what the dispatcher knew.",
    [
        Section(
            "Contract",
            Beside(Fields(AT, "load_mw calls peak_days demand_price_per_kw_month"), RULE),
            "Leave load and calls empty to replay the menu as sold, block by block.",
        ),
        HISTORY_SECTION,
    ],
    [HISTORY_IMPORT],
    exhibits=exhibits,
)
