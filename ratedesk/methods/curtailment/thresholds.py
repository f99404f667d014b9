"""The dynamic program's thresholds for the contract year, as Figures that a workbook looks up."""

from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, chosen, computed, maximum, minimum, total
from ratedesk.methods.curtailment.calibration import calibration, calibration_key
from ratedesk.methods.curtailment.history import history
from ratedesk.methods.curtailment.menu import menu_terms
from ratedesk.methods.curtailment.peaks import BILLINGS
from ratedesk.methods.curtailment.plan import contract_calendar, contract_year
from ratedesk.methods.curtailment.program import Stretch, solve
from ratedesk.places import Page


class Printed(NamedTuple):
    """One block's table for some days."""

    first: date
    levels: list[Figure]
    thresholds: list[list[Figure]]
    """Level x calls left less one."""


@derived
def stretches(case: Case, block: int) -> list[Stretch]:
    """From every full year. A typed annual peak scales them, as the past years' mean to it."""
    inputs, terms, past = case.study.curtailable, menu_terms(case)[block], history(case)
    measured = calibration(case)
    if measured is None or not past.has_forecasts:
        raise Missing(
            "To dispatch by the dynamic program, choose the past day-ahead forecasts",
            Page.CURTAIL_PLAN,
        )
    contract = (terms.uncut.value, int(terms.calls.value), inputs.call_any_day)
    solved = case.cached(
        ("dynamic program", calibration_key(case), contract_year(case), inputs.peaks, contract),
        lambda: solve(past.full_years, contract_calendar(case), BILLINGS[inputs.peaks], *contract),
    )
    growth = inputs.annual_peak_mw / measured.annual_peaks.mean() if inputs.annual_peak_mw else 1
    return [stretch.scaled(growth) for stretch in solved]


@derived
def stretch_numbers(case: Case) -> dict[date, int]:
    """For each day that can set a billed peak."""
    days = contract_calendar(case).days
    return {day: n for n, one in enumerate(stretches(case, 0)) for day in days[one.days].tolist()}


def _method(case: Case) -> str:
    return f"Dynamic program over the forecasts and peaks of {history(case).name}"


@derived
def printed(case: Case, block: int, number: int) -> Printed:
    stretch, method = stretches(case, block)[number], _method(case)
    first = contract_calendar(case).days[stretch.days[0]].item()
    of = f"block {block + 1}, from {first}"
    return Printed(
        first,
        [computed(mw, f"Level {n}, {of}", "MW", method) for n, mw in enumerate(stretch.levels, 1)],
        [
            [
                computed(mw, f"Threshold at level {n}, {calls} calls left, {of}", "MW", method, 0)
                for calls, mw in enumerate(column, 1)
            ]
            for n, column in enumerate(stretch.thresholds.T.tolist(), 1)
        ],
    )


def looked_up(case: Case, block: int, day: date, calls: Figure, so_far: Figure) -> Figure:
    """The row of the calls left, read between its levels of the peak so far."""
    table = printed(case, block, stretch_numbers(case)[day])
    row = maximum(calls, 1)
    at_levels = [chosen(row, column) for column in table.thresholds]
    rises = (
        (high - low) * minimum(maximum((so_far - start) / (end - start), 0), 1)
        for (low, high), (start, end) in zip(
            pairwise(at_levels), pairwise(table.levels), strict=True
        )
    )
    return at_levels[0] + total(rises)


def read_off(case: Case, block: int, day: date, calls: Figure, so_far: Figure) -> Figure:
    """`looked_up` as one value, for exhibits that do not print the table."""
    stretch = stretches(case, block)[stretch_numbers(case)[day]]
    mw = np.interp(so_far.value, stretch.levels, stretch.thresholds[max(int(calls.value), 1) - 1])
    state = f"{calls.value:g} calls left and a peak so far of {so_far.value:,.1f} MW"
    return computed(
        mw, f"Best threshold, block {block + 1}, {day}", "MW", f"{_method(case)}, at {state}"
    )
