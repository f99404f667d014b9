"""The dispatch desk: each day's thresholds and calls (Oren and Smith, Figure 6).

Every step is a Figure, so the dispatcher's workbook is this same computation.
"""

from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple, TypeAlias

from ratedesk.case import Case, derived
from ratedesk.figures import (
    Figure,
    Source,
    constant,
    given,
    if_greater,
    maximum,
    minimum,
    total,
)
from ratedesk.figures.text import format_figure
from ratedesk.methods.curtailment.menu import Terms, menu_terms
from ratedesk.methods.curtailment.peaks import BILLINGS
from ratedesk.methods.curtailment.plan import (
    annual_peak,
    contract_calendar,
    contract_year,
    forecast_bias,
    months,
    rule,
    sigma,
    summed_weights,
)
from ratedesk.methods.curtailment.rule import SAFE_MARGIN, DaysLeft
from ratedesk.methods.curtailment.thresholds import looked_up, read_off, stretch_numbers
from ratedesk.study.curtailable import DispatchRule, ThresholdForm

Reader: TypeAlias = Callable[[Case, int, date, Figure, Figure], Figure]


class Decision(NamedTuple):
    block: Terms
    calls_left: Figure
    """Before this day's call."""
    margin: Figure | None
    """Of the paper's rule."""
    billed: Sequence[Figure]
    """Of the dynamic program: the period's billed peaks before this day, highest first."""
    threshold: Figure | None
    """None on a day that cannot set a billed peak."""
    advice: Figure
    """1 to call, 0 to hold."""
    made: Figure
    """What the log records: 1 called, −1 held, or 0 for nothing yet."""
    called: Figure
    """1 or 0: as recorded, or else as advised."""


class Day(NamedTuple):
    day: date
    may_call: bool
    weight: Figure
    left: DaysLeft
    """After this day."""
    working: Sequence[Figure]
    peak_estimate: Figure
    forecast: Figure
    """Zero until it is entered, as is the actual."""
    actual: Figure
    decisions: list[Decision]
    load_cut: Figure


def by_paper(case: Case) -> bool:
    return case.study.curtailable.rule_in_use() == DispatchRule.PAPER


@derived
def log_rows(case: Case) -> dict[date, int]:
    """Where each logged day of the contract year is in the log, in date order."""
    first, last = contract_calendar(case).days[[0, -1]].tolist()
    log = case.study.curtailable.log
    return dict(sorted((e.day, n) for n, e in enumerate(log) if first <= e.day <= last))


@derived
def logged_days(case: Case) -> list[Day]:
    return _work(case, set(log_rows(case)), read_off)


@derived
def every_day(case: Case) -> list[Day]:
    """The whole contract year, with empty cells for the days still to come."""
    return _work(case, set(contract_calendar(case).days.tolist()), looked_up)


def _work(case: Case, wanted: set[date], read: Reader) -> list[Day]:
    """A day that is not wanted has no forecast, so it changes nothing but the days left."""
    dates, blocks = contract_calendar(case), menu_terms(case)
    by_month = months(case, contract_year(case))
    weights = [
        by_month[month].working_weight if working else by_month[month].other_weight
        for month, working in zip(dates.month, dates.working, strict=True)
    ]
    left = _year_ahead(case)
    days: list[Day] = []
    passed: list[Figure] = []
    for day, weight, is_working in zip(dates.days.tolist(), weights, dates.working, strict=True):
        passed.append(weight)
        if day not in wanted:
            continue
        case.progress(len(days) / len(wanted), "Working out thresholds")
        left, passed = _after(left, passed, day), []
        working = rule(case).working(left, str(day)) if by_paper(case) else []
        before = days[-1] if days else None
        peak = annual_peak(case) if before is None else maximum(before.peak_estimate, before.actual)
        may_call = bool(is_working) or case.study.curtailable.call_any_day
        today = Day(
            day,
            may_call,
            weight,
            left,
            working,
            peak.named(f"Annual peak estimate μ, {day}", "MW"),
            _entered(case, day, "forecast_mw", "Forecast peak"),
            _entered(case, day, "actual_mw", "Actual peak"),
            [],
            weight,
        )
        decisions = [_decide(case, today, before, n, read) for n in range(len(blocks))]
        cut = total(d.called * d.block.load for d in decisions).named(f"Load cut, {day}", "MW")
        days.append(today._replace(decisions=decisions, load_cut=cut))
    return days


@derived
def _year_ahead(case: Case) -> DaysLeft:
    year = contract_year(case)
    count, squares = summed_weights(case, year, 1), summed_weights(case, year, 2)
    return DaysLeft(
        count.named(f"Peak days in the {year} contract year", "days", 2),
        squares.named(f"Squared weights in the {year} contract year", "factor"),
    )


def _after(left: DaysLeft, weights: list[Figure], day: date) -> DaysLeft:
    """The day's own weight comes off first, as in Figure 6."""
    runs = {weight: weights.count(weight) for weight in weights}
    count = left.peak_days - total(n * w if n > 1 else w for w, n in runs.items())
    squares = left.squares - total(n * w**2 if n > 1 else w**2 for w, n in runs.items())
    return DaysLeft(
        if_greater(count, 1e-9, count, 0).named(f"Peak days left W, {day}", "days", 2),
        if_greater(squares, 1e-9, squares, 0).named(f"Squared weights left, {day}", "factor"),
    )


def _entered(case: Case, day: date, name: str, label: str) -> Figure:
    row = log_rows(case).get(day)
    entered = None if row is None else case.optional("curtailable", "log", row, name, of=str(day))
    if entered is None:
        place = ("curtailable", "log", str(day), name)
        return given(0, f"{label}, {day}", "MW", Source("Not yet entered", place))
    return entered


def _decide(case: Case, today: Day, before: Day | None, n: int, read: Reader) -> Decision:
    block = menu_terms(case)[n]
    of, calls = f"{block.name}, {today.day}", block.calls
    if before is not None:
        calls = before.decisions[n].calls_left - before.decisions[n].called
    calls = calls.named(f"Calls left, {of}", "count")
    margin, threshold, advice = None, None, constant(0)
    billed: list[Figure] = []
    if by_paper(case):
        margin, threshold = _paper_threshold(case, today, n, calls, of)
    elif today.day in stretch_numbers(case):
        billed = _billed_so_far(case, today, before, n, of)
        threshold = read(case, n, today.day, calls, billed[-1])
    if threshold is not None:
        threshold = threshold.named(f"Threshold H, {of}", "MW", 0)
        possible = if_greater(minimum(calls, today.forecast), 0, float(today.may_call), 0)
        advice = if_greater(threshold, today.forecast, 0, possible)
    advice = advice.named(f"Call (1) or hold (0), {of}", "count")
    made = _made(case, today.day, n)
    called = if_greater(made, 0, 1, if_greater(0, made, 0, advice)).named(f"Called, {of}", "count")
    return Decision(block, calls, margin, billed, threshold, advice, made, called)


def _paper_threshold(
    case: Case, today: Day, n: int, calls: Figure, of: str
) -> tuple[Figure, Figure]:
    inputs = case.study.curtailable
    # Below zero, a forecast of a new annual peak would go uncalled. Above the ceiling, spare
    # calls would be spent on days that cannot matter.
    solved = rule(case).margin(maximum(calls, 0), today.working)
    margin = minimum(maximum(solved, 0), _ceilings(case)[n]).named(f"Margin y, {of}", "factor", 3)
    threshold = today.peak_estimate
    if inputs.threshold_form == ThresholdForm.FIGURE:
        threshold = threshold - menu_terms(case)[n].uncut
    threshold = threshold - margin * sigma(case)
    if inputs.correct_bias:
        threshold = threshold + forecast_bias(case)
    return margin, threshold


def _billed_so_far(case: Case, today: Day, before: Day | None, n: int, of: str) -> list[Figure]:
    """As if the block held all the load not yet cut. Each period starts from nothing."""
    billing = BILLINGS[case.study.curtailable.peaks]
    months = next(period for period in billing.periods if today.day.month - 1 in period)
    if before is None or before.day.month - 1 not in months:
        peaks = [constant(0)] * billing.days_billed
    else:
        last = before.decisions[n]
        after = before.actual - last.called * last.block.uncut
        passed_down = [after, *(minimum(after, higher) for higher in last.billed[:-1])]
        peaks = [maximum(*pair) for pair in zip(last.billed, passed_down, strict=True)]
    titles = billed_titles(case)
    return [mw.named(f"{title}, {of}", "MW") for mw, title in zip(peaks, titles, strict=True)]


def billed_titles(case: Case) -> list[str]:
    """Of a Decision's `billed`."""
    count = BILLINGS[case.study.curtailable.peaks].days_billed
    return ["Peak so far" + f" of rank {rank}" * (count > 1) for rank in range(1, count + 1)]


@derived
def _ceilings(case: Case) -> list[Figure]:
    return [
        (SAFE_MARGIN + block.uncut / sigma(case)).named(f"Widest margin, {block.name}", "factor", 3)
        for block in menu_terms(case)
    ]


def _made(case: Case, day: date, n: int) -> Figure:
    row, label = log_rows(case).get(day), f"Called (1) or held (-1), block {n + 1}, {day}"
    called = None if row is None else case.study.curtailable.log[row].blocks_called()
    place = ("curtailable", "log", str(day) if row is None else row, "called")
    if called is None:
        return given(0, label, "count", Source("Not yet entered", place))
    return given(1 if n + 1 in called else -1, label, "count", Source("The dispatch log", place))


def reason(day: Day, decision: Decision) -> str:
    """Why the advice is what it is."""
    if decision.threshold is None:
        return "No billed peak can fall on this day."
    gap = day.forecast.value - decision.threshold.value
    size = f"{abs(gap):,.0f}" if abs(gap) >= 10 else f"{abs(gap):.1f}"
    if decision.calls_left.value <= 0:
        why = "No calls are left"
    elif not day.may_call:
        why = "Weekends and holidays may not be called"
    else:
        why = f"Forecast is {size} MW {'below' if gap < 0 else 'above'} the threshold"
        if decision.margin is None:
            if so_far := decision.billed[-1].value:
                why += f"; the peak to beat is {so_far:,.0f} MW"
        elif day.left.peak_days.value == 0:
            why += "; no peak days are left after this"
        elif decision.margin.value == 0:
            why += f"; {format_figure(decision.calls_left)} left, kept for a new annual peak"
    if decision.called.value != decision.advice.value:
        why += f"; logged as {'called' if decision.called.value else 'held'}"
    return f"{why}."
