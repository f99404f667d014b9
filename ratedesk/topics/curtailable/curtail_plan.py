"""The curtailable plan: the calls that a load needs, and the calibration behind them."""

from calendar import month_name
from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Chart, Check, Column, Exhibit, Plot, Row, Table, check
from ratedesk.figures import Figure, computed, constant, sqrt, total
from ratedesk.importers.meters.load_history import with_history
from ratedesk.methods.curtailment import plan as planning
from ratedesk.methods.curtailment.calibration import Calibration, calibration, normality
from ratedesk.methods.curtailment.history import history
from ratedesk.methods.curtailment.notes import basis_notes, limit_notes, range_notes
from ratedesk.methods.curtailment.peaks import BILLINGS
from ratedesk.methods.curtailment.replay import Sold, reductions
from ratedesk.methods.curtailment.rule import FITS_END, SHARE_FIT, OwnLoad
from ratedesk.methods.curtailment.yields import can_replay
from ratedesk.places import Page
from ratedesk.study.curtailable import MOST_CALLS, DispatchRule, Peaks
from ratedesk.study.references import series_in
from ratedesk.topics.curtailable.small_loads import small_loads_in_full
from ratedesk.topics.declaration import Fields, RecordGrid, Section, SeriesImport, Topic

CALLS_COMPARED = (5, 10, 20, 30, 40, 60)
MOST_FLAGS_SHOWN = 200


@small_loads_in_full
def exhibits(case: Case) -> Iterator[Exhibit]:
    inputs = case.study.curtailable
    if inputs.load_mw is not None or inputs.blocks:
        if inputs.peaks == Peaks.ANNUAL:
            yield plan_table(case)
            yield reach_table(case)
            yield _family(case)
            yield _calls_by_load(case)
        if can_replay(case):
            yield _yields(case)
    if inputs.load_series:
        yield from _history_exhibits(case)
    planning.planned_load(case)  # says what to bring, if there is none


def checks(case: Case) -> Iterator[Check]:
    calls = planning.plan(case).whole_calls.value
    yield check(
        "The curtailable plan fits in a year",
        calls <= MOST_CALLS,
        f"The load needs {calls:,.0f} calls.",
        "Lower the load, or check that the load and the forecast errors are all in MW.",
    )


def plan_table(case: Case) -> Table:
    plan, days = planning.plan(case), planning.whole_year(case)
    own = isinstance(planning.rule(case), OwnLoad)
    lines: list[tuple[str, Figure, str]] = [
        ("Annual forecast error", planning.annual_error(case), ""),
        ("Day-ahead forecast error", planning.day_ahead_error(case), ""),
        ("Total forecast error, σ", planning.sigma(case), "√(annual² + day-ahead²)"),
        ("Curtailable load, L", plan.load, ""),
        ("Miss probability, α", planning.setting(case, "miss_probability"), ""),
        ("Its normal deviate, z", planning.safety(case), "Φ(z) = 1 − α"),
        ("Margin, y", plan.margin, "z + L ÷ σ"),
        ("Peak days, W", days.peak_days, ""),
        (
            "Share of them called, I",
            plan.need.share,
            "Oren and Smith's equation A.6, over this system's F(D)"
            if own
            else "0.0089 + 0.2306 y",
        ),
        (
            "Spread of days called, s",
            plan.need.spread,
            "√(W I − I² Σw²)" if own else "√W (0.2875 + 0.1464 y)",
        ),
        ("Calls needed, k", plan.need.calls, "W I + s (0.8022 y + 0.6272)"),
    ]
    return Table(
        "curtailable-plan",
        "Calls needed for the curtailable load",
        [Column("Value"), Column("Rule")],
        [
            *(Row(label, (figure, rule)) for label, figure, rule in lines),
            Row("Whole calls", (plan.whole_calls, "Rounded up"), "total"),
        ],
        notes=[
            *basis_notes(case),
            *range_notes(case, plan.margin),
            *limit_notes(case),
        ],
    )


def reach_table(case: Case) -> Table:
    agreed = case.optional("curtailable", "calls")
    own = planning.plan(case).whole_calls if agreed is None else agreed
    counts = {n: constant(n).named(f"{n} calls", "count") for n in CALLS_COMPARED}
    counts[int(own.value)] = own
    rows = []
    for n, calls in sorted(counts.items()):
        mark = "" if calls is not own else " (planned)" if agreed is None else " (agreed)"
        rows.append(Row(f"{n} calls{mark}", planning.reach(case, calls, f"{n} calls")))
    return Table(
        "curtailable-reach",
        "What a number of calls covers",
        [
            Column("Margin y"),
            Column("Miss probability at the plan's load", "Φ(L ÷ σ − (a))"),
            Column("Load covered at the plan's miss probability", "((a) − z) × σ"),
        ],
        rows,
        "Calls a year",
    )


def _yields(case: Case) -> Table:
    inputs, plan = case.study.curtailable, planning.plan(case)
    planned, peak = int(plan.whole_calls.value), BILLINGS[inputs.peaks].name
    counts = sorted({*CALLS_COMPARED, planned, inputs.calls or planned})
    tried = [[Sold(plan.load, plan.load, constant(n))] for n in counts]
    rules = {DispatchRule.PAPER: "paper's rule"} if inputs.peaks == Peaks.ANNUAL else {}
    if inputs.rule_in_use() == DispatchRule.BEST:
        rules[DispatchRule.BEST] = "dynamic program"
    columns = {}
    for rule, name in rules.items():
        by_year = np.array([reductions(case, block, rule, counts[-1]) for block in tried])
        columns[f"Expected, {name}"] = by_year.mean(axis=1)
        columns[f"Worst year, {name}"] = by_year.min(axis=1)
    method = f"Reduction by {plan.load.value:,g} MW in the replays"
    rows = [
        Row(
            f"{n} calls" + " (planned)" * (n == planned),
            [
                planning.from_history(case, mw[at], f"{title}, {n} calls", "MW", method)
                for title, mw in columns.items()
            ],
        )
        for at, n in enumerate(counts)
    ]
    notes = ["Each full year is replayed as in the backtest, with the load as one block."]
    if inputs.peaks != Peaks.ANNUAL:
        notes.append(
            f"The plan takes the fewest calls that give {1 - inputs.miss_probability:.0%} of the "
            "most that any number gives, as estimated with the rule set for 2.5% of the peak."
        )
        notes += limit_notes(case)
    title = f"What {plan.load.value:,g} MW takes off the {peak}"
    titles = list(map(Column, columns))
    return Table("curtailable-yield", title, titles, rows, "Calls a year", notes=notes)


def _family(case: Case) -> Chart:
    days, plan = planning.whole_year(case), planning.plan(case)
    margins = np.linspace(0, max(3.0, plan.margin.value * 1.1), 61)
    plots = [
        Plot(
            f"{days.peak_days.value * part:g} peak days left",
            margins,
            planning.rule(case).curve(
                margins, days.peak_days.value * part, days.squares.value * part
            ),
        )
        for part in (1, 0.75, 0.5, 0.25)
    ]
    plots.append(Plot("The plan", [plan.margin.value], [plan.need.calls.value], "points"))
    return Chart(
        "curtailable-curves",
        "Calls needed by margin and peak days left",
        "Margin y (standard deviations below the annual peak)",
        "Calls needed",
        plots,
        notes=["The family of curves of Oren and Smith's Figure 4."],
    )


def _calls_by_load(case: Case) -> Chart:
    plan, days = planning.plan(case), planning.whole_year(case)
    loads = np.linspace(0, 2 * plan.load.value, 61)
    plots = []
    for miss in sorted({0.02, 0.25, case.study.curtailable.miss_probability}):
        margins = np.maximum(loads / planning.sigma(case).value - NormalDist().inv_cdf(miss), 0)
        calls = planning.rule(case).curve(margins, days.peak_days.value, days.squares.value)
        plots.append(Plot(f"Miss probability {miss * 100:g}%", loads, calls))
    plots.append(Plot("The plan", [plan.load.value], [plan.need.calls.value], "points"))
    title = "Calls needed by curtailable load"
    return Chart("curtailable-calls-by-load", title, "Curtailable load (MW)", "Calls needed", plots)


def _history_exhibits(case: Case) -> Iterator[Exhibit]:
    yield _years(case)
    if history(case).flags:
        yield _flags(case)
    measured = calibration(case)
    assert measured is not None
    if case.study.curtailable.peaks != Peaks.ANNUAL:
        return  # the rest calibrates the paper's rule, which has no part in these
    yield _weights(case)
    count = len(measured.shortfalls)
    yield Chart(
        "curtailable-peak-days",
        "Share of peak days within D of the annual peak, F(D)",
        "D (MW below the annual peak)",
        "Peak days (%)",
        [Plot("F(D)", measured.shortfalls, 100 * np.arange(1, count + 1) / count, "step")],
        notes=[
            f"{count:,} peak days of {len(measured.years)} year{'s' * (len(measured.years) > 1)}."
        ],
    )
    if measured.errors.size:
        yield _errors(case, measured)
        yield _normality_plot(measured)
    yield _shares(case)


def _years(case: Case) -> Table:
    past, rows = history(case), []
    for year in past.years:
        source = f"{past.name}, after setting spikes and gaps aside"
        peak_day = year.calendar.days[np.nanargmax(year.actual)].item()
        cells = (
            computed(year.peak_mw, f"Annual peak, {year.year}", "MW", source),
            f"{peak_day:%a} {peak_day}",
            computed(year.days_read, f"Days read, {year.year}", "days", source),
            "Yes" if year.full else "No: a part year",
        )
        rows.append(Row(str(year.year), cells))
    columns = [Column("Peak"), Column("On"), Column("Days read"), Column("Used to calibrate")]
    return Table("curtailable-history", "Annual peaks of the history", columns, rows, "Year")


def _flags(case: Case) -> Table:
    flags = history(case).flags
    shown = sorted(flags, key=lambda flag: flag.mw is None)[:MOST_FLAGS_SHOWN]
    rows = [
        Row(
            str(flag.day),
            (
                None
                if flag.mw is None
                else computed(flag.mw, f"Reading set aside, {flag.day}", "MW", flag.series),
                flag.finding,
                flag.series,
            ),
        )
        for flag in shown
    ]
    notes = ["A spike is left out of its day's peak. A day needs three quarters of its readings."]
    if len(flags) > len(shown):
        notes.append(f"{len(flags) - len(shown):,} more are not listed.")
    columns = [Column("Reading"), Column("Finding"), Column("Series")]
    title = "Spikes and gaps in the history"
    return Table("curtailable-flags", title, columns, rows, "Day", notes=notes)


def _weights(case: Case) -> Table:
    year = planning.plan_year(case)
    months, first = planning.months(case, year), case.study.curtailable.year_start_month - 1
    rows = [Row(month_name[n % 12 + 1], months[n % 12]) for n in range(first, first + 12)]
    sums = [
        total(month[n] for month in months).named(f"{label}, whole year", "days", decimals)
        for n, (label, decimals) in enumerate(
            (("Peak days", 2), ("Working days", 0), ("Other days", 0))
        )
    ]
    return Table(
        "curtailable-weights",
        f"Peak days and daily weights by month, {year} contract year",
        [
            Column("Peak days"),
            Column("Working days"),
            Column("Other days"),
            Column("Weight of a working day", "(a) ÷ (b)"),
            Column("Weight of another day"),
        ],
        [*rows, Row("Year", sums, "total")],
        "Month",
        notes=[
            "A weight is a day's chance of being a peak day. Weekends and holidays have none, "
            "unless their month has more peak days than working days."
        ],
    )


def _errors(case: Case, measured: Calibration) -> Table:
    def statistic(value: float, label: str, unit: str) -> Figure:
        method = "Forecast less actual on peak days"
        return planning.from_history(case, value, label, unit, method)

    count = statistic(len(measured.errors), "Peak days with a forecast", "days")
    spread = statistic(measured.day_ahead_error or 0, "Standard deviation of the errors", "MW")
    bias = planning.forecast_bias(case)
    noise = (spread / sqrt(count)).named("Standard error of the bias", "MW")
    skewness, kurtosis, p_value = normality(measured.errors)
    figures = [
        count,
        bias,
        noise,
        spread,
        statistic(skewness, "Skewness", ""),
        statistic(kurtosis, "Excess kurtosis", ""),
        statistic(p_value, "Jarque-Bera p-value", "%"),
    ]
    notes = [
        "An error is the forecast less the actual peak.",
        f"The forecasts run {'high' if bias.value > 0 else 'low'} by more than chance explains. "
        "The dispatch desk can correct for it."
        if abs(bias.value) > 2 * noise.value
        else "The bias is within two standard errors of zero.",
        "The errors are not normal at the 5% level, so miss probabilities are approximate."
        if p_value < 0.05
        else "A normal law is not rejected at the 5% level.",
    ]
    if measured.false_forecasts:
        notes.append(f"{measured.false_forecasts} forecasts off by more than half were left out.")
    rows = [Row(figure.label, (figure,)) for figure in figures]
    title = "Day-ahead forecast errors on peak days"
    return Table("curtailable-errors", title, [Column("Value")], rows, notes=notes)


def _normality_plot(measured: Calibration) -> Chart:
    count = len(measured.errors)
    scores = np.array([NormalDist().inv_cdf((n + 0.5) / count) for n in range(count)])
    ends = scores[[0, -1]]
    return Chart(
        "curtailable-normality",
        "Normality plot of the day-ahead errors",
        "Normal score (standard deviations)",
        "Forecast less actual (MW)",
        [
            Plot("Peak days", scores, measured.errors, "points"),
            Plot("Normal law", ends, measured.bias + ends * (measured.day_ahead_error or 0)),
        ],
    )


def _shares(case: Case) -> Chart:
    rule = planning.rule(case)
    assert isinstance(rule, OwnLoad)
    return Chart(
        "curtailable-share-called",
        "Share of peak days called, I(y)",
        "Margin y (standard deviations below the annual peak)",
        "Peak days called (%)",
        [
            Plot("This system", rule.table.margins, 100 * rule.table.shares),
            Plot("Oren and Smith's fit", [0, FITS_END], [100 * SHARE_FIT[0], 100]),
        ],
    )


AT = ("curtailable",)
_IN_MW = dict.fromkeys(("load_series", "forecast_series"), series_in("MW"))
HISTORY_SECTION = Section(
    "History",
    Fields(AT, "load_series forecast_series spike_limit", _IN_MW),
    "Hourly load or daily peaks, with day-ahead forecasts if any.",
)
HISTORY_IMPORT = SeriesImport("Import load history…", "load history", "", with_history)


TOPIC = Topic(
    Page.CURTAIL_PLAN,
    "curtailable",
    "The calls a year that a curtailable load needs, and the load that so many calls cover.",
    [
        Section("Plan", Fields(AT, "load_mw miss_probability calls peaks rule")),
        HISTORY_SECTION,
        Section(
            "Forecast errors",
            Fields(AT, "annual_error_mw day_ahead_error_mw"),
            "Leave them empty to measure them from the history.",
        ),
        Section("Season", Fields(AT, "peak_days year_start_month holiday_country call_any_day")),
        Section(
            "Peak days by month",
            RecordGrid((*AT, "month_weights"), "month weight"),
            "Leave empty for the history's months or, without one, the paper's.",
        ),
        Section(
            "Days set aside",
            RecordGrid((*AT, "days_aside"), "day reason"),
            "Spikes and gaps are found for you. List any other day that you do not trust.",
        ),
    ],
    [HISTORY_IMPORT],
    exhibits=exhibits,
    checks=checks,
    inputs="beside",
    share=0.38,
)
