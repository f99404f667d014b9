"""The dispatch desk: the latest day's decision, the log, and the dispatcher's own workbook."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.exhibits.exhibit import Cell, Chart, Check, Column, Exhibit, Plot, Row, Table, check
from ratedesk.figures import Figure, total
from ratedesk.methods.curtailment.call_log import blocks_called
from ratedesk.methods.curtailment.desk import (
    Day,
    billed_titles,
    by_paper,
    every_day,
    log_rows,
    logged_days,
    reason,
)
from ratedesk.methods.curtailment.menu import menu_terms
from ratedesk.methods.curtailment.notes import basis_notes
from ratedesk.methods.curtailment.peaks import BILLINGS
from ratedesk.methods.curtailment.plan import contract_year, rule
from ratedesk.methods.curtailment.thresholds import printed, stretches
from ratedesk.places import DISPATCH_RULE, Page
from ratedesk.study.curtailable import ThresholdForm
from ratedesk.topics.curtailable.curtail_plan import AT
from ratedesk.topics.curtailable.small_loads import small_loads_in_full
from ratedesk.topics.declaration import Beside, Command, Fields, Panel, RecordGrid, Section, Topic

MOST_BLOCKS_DRAWN = 4


@small_loads_in_full
def exhibits(case: Case) -> Iterator[Exhibit]:
    days = _logged(case)
    yield _decision(case, days[-1])
    yield _chart(case, days)
    yield _log(case, days)


def checks(case: Case) -> Iterator[Check]:
    last = _logged(case)[-1].decisions
    over = [d.block.name for d in last if d.calls_left.value < d.called.value]
    yield check(
        "No block is called more often than its contract allows",
        not over,
        f"The log has too many calls of {', '.join(over)}."
        if over
        else "Every block is within it.",
        "Correct the log's Blocks called, or the calls agreed.",
    )
    for day, row in log_rows(case).items():
        if (block := max(case.study.curtailable.log[row].blocks_called() or [0])) > len(last):
            detail = (
                f"The log calls block {block} on {day}, but the menu ends at block {len(last)}. "
                "Such calls are kept, and count against no block."
            )
            yield Check("Every block in the log is on the menu", "warning", detail)
            break


def _logged(case: Case) -> list[Day]:
    if not case.study.curtailable.log or not log_rows(case):
        raise Missing(
            "Enter a day's forecast peak to see each block's threshold and call. To dispatch "
            "from Excel instead, fill in the Rule tab and export the sheet."
        )
    return logged_days(case)


def _label(day: date) -> str:
    return f"{day:%a} {day}"


def _notes(case: Case) -> list[str]:
    inputs = case.study.curtailable
    if not by_paper(case):
        return [
            "A block is called when the forecast reaches the threshold at which a call lowers the "
            f"expected {BILLINGS[inputs.peaks].name} more than keeping it would. A dynamic program "
            f"sets it from the day, the calls left and the peak so far, on {inputs.load_series}."
        ]
    form = "μ − yσ (Oren and Smith's equation 2.8)"
    if inputs.threshold_form == ThresholdForm.FIGURE:
        form = "μ − L − yσ (Oren and Smith's Figure 6), with L the load not yet cut"
    bias = ", plus the forecasts' bias" if inputs.correct_bias else ""
    return [
        f"A block is called when the forecast reaches H = {form}{bias}. The margin y is that at "
        "which its calls last through the peak days left, and μ rises to any higher actual peak.",
        *basis_notes(case),
    ]


def _decision(case: Case, day: Day) -> Table:
    rows = [
        Row(
            d.block.name.capitalize(),
            (
                "CALL" if d.advice.value else "Hold",
                d.threshold,
                day.forecast,
                d.calls_left,
                d.block.load,
                reason(day, d),
            ),
        )
        for d in day.decisions
    ]
    titles = ("Advice", "Threshold", "Forecast", "Calls left", "Load", "Reason")
    return Table(
        "dispatch-decision",
        f"Call or hold on {day.day:%A} {day.day}",
        [Column(title) for title in titles],
        [*rows, Row("Load cut", (None, None, None, None, day.load_cut), "total")],
        "Contract",
        notes=_notes(case),
    )


def _log(case: Case, days: Sequence[Day]) -> Table:
    blocks, paper = menu_terms(case), by_paper(case)
    titles = ("Peak days left", "Annual peak estimate") if paper else ("Peak to beat, block 1",)
    shown = range(len(blocks)) if len(blocks) <= MOST_BLOCKS_DRAWN else (0, len(blocks) - 1)
    rows = []
    for day in days:
        recorded = case.study.curtailable.log[log_rows(case)[day.day]].blocks_called()
        called = ", ".join(map(str, sorted(recorded))) if recorded else blocks_called(day)
        state = (day.left.peak_days, day.peak_estimate) if paper else day.decisions[0].billed[-1:]
        cells: list[Cell] = [*state, day.forecast] if state else [None, day.forecast]
        cells += [day.decisions[n].threshold for n in shown]
        cells += [
            called or "None",
            day.load_cut,
            day.actual if day.actual.value else None,
        ]
        rows.append(Row(_label(day.day), cells))
    notes = [
        "Calls used: "
        + "; ".join(
            f"{block.name}, {sum(day.decisions[n].called.value for day in days):g} of "
            f"{block.calls.value:g}"
            for n, block in enumerate(blocks)
        )
        + ".",
        "Calls are those made. Thresholds and loads are those of the present settings.",
    ]
    if other := len(case.study.curtailable.log) - len(days):
        notes.append(f"{other:,} logged days fall in other contract years, and are left out.")
    return Table(
        "dispatch-log",
        f"Dispatch log, {contract_year(case)} contract year",
        [
            *map(Column, (*titles, "Forecast")),
            *(Column(f"Threshold, {blocks[n].name}") for n in shown),
            *(Column(title) for title in ("Blocks called", "Load cut", "Actual")),
        ],
        rows,
        "Day",
        notes=notes,
    )


def _mw(threshold: Figure | None) -> float:
    return np.nan if threshold is None else threshold.value


def _chart(case: Case, days: Sequence[Day]) -> Chart:
    stamps = np.array([day.day for day in days], "datetime64[s]").astype(np.int64)
    forecasts = np.array([day.forecast.value for day in days])
    called = np.array([day.load_cut.value > 0 for day in days])
    thresholds = [
        Plot(f"Threshold, {block.name}", stamps, [_mw(day.decisions[n].threshold) for day in days])
        for n, block in enumerate(menu_terms(case)[:MOST_BLOCKS_DRAWN])
    ]
    return Chart(
        "dispatch-chart",
        "Forecasts, thresholds and calls so far",
        "Day",
        "Daily peak (MW)",
        [
            Plot("Forecast", stamps, forecasts, "line" if len(days) > 1 else "points"),
            Plot("Called", stamps[called], forecasts[called], "points"),
            *thresholds,
        ],
        dates=True,
    )


def dispatcher_sheet(case: Case) -> list[Table]:
    """The paper's Figure 6 for the whole contract year, and the working behind its thresholds."""
    days, blocks, paper = every_day(case), menu_terms(case), by_paper(case)
    rows = []
    for day in days:
        cells: list[Cell] = [day.forecast, day.actual]
        cells += [f for d in day.decisions for f in (d.threshold, d.advice, d.calls_left)]
        cells += [d.made for d in day.decisions]
        cells += [day.load_cut, *(day.peak_estimate, day.weight, day.left.peak_days) * paper]
        rows.append(Row(_label(day.day), cells))
    used: list[Figure | None] = [None, None]
    for n, block in enumerate(blocks):
        calls = total(day.decisions[n].called for day in days)
        used += [None, calls.named(f"Calls used, {block.name}", "count"), None]
    parts = ("threshold", "call (1) or hold (0)", "calls left")
    sheet = Table(
        "dispatcher-sheet",
        "Dispatcher's sheet",
        [
            Column("Forecast peak"),
            Column("Actual peak"),
            *(Column(f"{block.name.capitalize()} {part}") for block in blocks for part in parts),
            *(
                Column(f"{block.name.capitalize()} made: called (1) or held (-1)")
                for block in blocks
            ),
            Column("Load cut"),
            *map(Column, ("Annual peak estimate", "Weight w", "Peak days left W") * paper),
        ],
        [*rows, Row("Calls used", used, "total")],
        "Day",
        caption=[
            "Type each day's forecast, then its actual peak before any cut. Zero means not yet "
            "entered.",
            "Under made, type 1 or -1 for what was done, so that no later change can alter it. "
            "Until then the advice counts as followed.",
        ],
        notes=_notes(case),
    )
    return [sheet, _margins(case)] if paper else [sheet, _peaks_so_far(case), _thresholds(case)]


def _margins(case: Case) -> Table:
    days, blocks = every_day(case), menu_terms(case)
    return Table(
        "dispatcher-working",
        "Margins",
        [
            *(Column(f"Margin y, {block.name}") for block in blocks),
            Column("Squared weights left"),
            *map(Column, rule(case).working_titles),
        ],
        [
            Row(_label(d.day), (*(x.margin for x in d.decisions), d.left.squares, *d.working))
            for d in days
        ],
        "Day",
    )


def _peaks_so_far(case: Case) -> Table:
    days = [day for day in every_day(case) if day.decisions[0].billed]
    rows = [Row(_label(day.day), [mw for d in day.decisions for mw in d.billed]) for day in days]
    titles = [f"{t}, {block.name}" for block in menu_terms(case) for t in billed_titles(case)]
    note = "Each is before the day itself, after that block's calls of all the load not yet cut."
    columns = list(map(Column, titles))
    return Table("dispatcher-working", "Peaks so far", columns, rows, "Day", notes=[note])


def _thresholds(case: Case) -> Table:
    rows = []
    for n, block in enumerate(menu_terms(case)):
        for number in range(len(stretches(case, n))):
            table = printed(case, n, number)
            label = f"{block.name.capitalize()} from {table.first}, with a peak so far of"
            rows.append(Row(label, table.levels, "total"))
            by_calls = enumerate(zip(*table.thresholds, strict=True), 1)
            rows += [Row(f"Calls left: {calls}", cells) for calls, cells in by_calls]
    return Table(
        "dispatcher-thresholds",
        "Thresholds",
        [Column(f"Level {n}") for n in range(1, len(rows[0].cells) + 1)],
        rows,
        caption=[
            "Find the latest date and the calls left, and read between the levels of the peak so "
            "far. Export the sheet again if a block's load or calls change."
        ],
    )


DESK, EXPORT_SHEET = Panel(), Command("Export dispatcher's sheet…")
RULE = Fields(AT, "peaks rule threshold_form call_any_day correct_bias")


TOPIC = Topic(
    Page.DISPATCH,
    "curtailable",
    "Enter tomorrow's forecast to see which blocks to call, then record the actual peak.",
    [
        Section("Desk", DESK),
        Section(
            "Log",
            RecordGrid(
                (*AT, "log"),
                "day forecast_mw actual_mw called note",
                blank=lambda study: {"day": study.curtailable.next_day()},
            ),
        ),
        Section(
            DISPATCH_RULE,
            Beside(Fields(AT, "annual_peak_mw load_mw calls contract_year"), RULE),
            "A menu of several blocks has its own loads and calls. The threshold form and the "
            "bias are for the paper's rule.",
        ),
    ],
    [EXPORT_SHEET],
    exhibits=exhibits,
    checks=checks,
)
