"""The calls that a curtailable load needs, and what a number of calls can cover."""

from calendar import month_name
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import (
    Figure,
    computed,
    constant,
    maximum,
    minimum,
    normal_cdf,
    normal_quantile,
    round_up,
    sqrt,
    total,
)
from ratedesk.methods.curtailment.calibration import (
    PAPER_ANNUAL_ERROR,
    PAPER_DAY_AHEAD_ERROR,
    calibration,
    calibration_key,
)
from ratedesk.methods.curtailment.costs import SLACK_MW
from ratedesk.methods.curtailment.history import history
from ratedesk.methods.curtailment.rule import (
    DaysLeft,
    Need,
    OwnLoad,
    PaperFits,
    Rule,
    ShareTable,
)
from ratedesk.methods.curtailment.season import Calendar, calendar, day_weights, year_of
from ratedesk.methods.curtailment.yields import calls_to_deliver
from ratedesk.places import DISPATCH_RULE, Page
from ratedesk.study.curtailable import MOST_CALLS, Peaks

PAPER_MONTHS = (12, 1, 2, 6, 7, 8)


class Plan(NamedTuple):
    load: Figure
    margin: Figure
    need: Need
    whole_calls: Figure


class Reach(NamedTuple):
    margin: Figure
    miss: Figure
    """At the plan's load."""
    load: Figure
    """At the plan's miss probability."""


class Month(NamedTuple):
    peak_days: Figure
    working_days: Figure
    other_days: Figure
    working_weight: Figure
    other_weight: Figure


def setting(case: Case, name: str) -> Figure:
    return case.input("curtailable", name)


def from_history(case: Case, value: float, label: str, unit: str, method: str) -> Figure:
    measured = calibration(case)
    assert measured is not None
    years = f"{measured.years[0]} to {measured.years[-1]}"
    return computed(value, label, unit, f"{method}: {history(case).name}, {years}")


@derived
def block_loads(case: Case) -> list[Figure]:
    """MW as offered. An enrollment limit is filled from block 1 on, and closes any block beyond."""
    limit = case.optional("curtailable", "enrollment_limit_mw")
    loads: list[Figure] = []
    for n in range(len(case.study.curtailable.blocks)):
        load = case.input("curtailable", "blocks", n, "load_mw", of=f"block {n + 1}")
        if limit is not None:
            room = limit - total(loads) if loads else limit
            if loads and room.value <= SLACK_MW:
                break
            load = minimum(load, room).named(f"Load within the limit, block {n + 1}", "MW")
        loads.append(load)
    return loads


@derived
def planned_load(case: Case) -> Figure:
    """L, in MW: as typed, or else the sum of the blocks, within any enrollment limit."""
    if (typed := case.optional("curtailable", "load_mw")) is not None:
        limit = case.optional("curtailable", "enrollment_limit_mw")
        if limit is None:
            return typed
        return minimum(typed, limit).named("Curtailable load within the limit", "MW")
    if not case.study.curtailable.blocks:
        raise Missing(
            "Enter the curtailable load", Page.CURTAIL_PLAN, ", or blocks", Page.CURTAIL_MENU
        )
    return total(block_loads(case)).named("Curtailable load", "MW")


@derived
def contract_year(case: Case) -> int:
    """The year being dispatched."""
    inputs = case.study.curtailable
    if inputs.contract_year is not None:
        return inputs.contract_year
    if inputs.log:
        latest = np.array(max(entry.day for entry in inputs.log), "datetime64[D]")
        return int(year_of(latest, inputs.year_start_month))
    measured = calibration(case)
    if measured is None:
        raise Missing("Enter a day's forecast, or the contract year,", Page.DISPATCH)
    return measured.years[-1] + 1


def plan_year(case: Case) -> int:
    """The year after the history, so that nothing done at the desk changes a menu once sold."""
    measured = calibration(case)
    return measured.years[-1] + 1 if measured else contract_year(case)


def contract_calendar(case: Case) -> Calendar:
    inputs = case.study.curtailable
    return calendar(contract_year(case), inputs.year_start_month, inputs.holiday_country)


@derived
def annual_peak(case: Case) -> Figure:
    """μ, in MW: as typed, or else the last peak before the contract year."""
    if case.study.curtailable.annual_peak_mw is not None:
        return setting(case, "annual_peak_mw")
    measured = calibration(case)
    earlier = [year for year in measured.years if year < contract_year(case)] if measured else []
    if not measured or not earlier:
        raise Missing("Enter the annual peak forecast", DISPATCH_RULE)
    method = f"The peak of {earlier[-1]} in {history(case).name}"
    return computed(measured.annual_peaks[len(earlier) - 1], "Annual peak forecast", "MW", method)


def has_errors(case: Case) -> bool:
    """Whether the forecast errors are typed, or there is a history to take them from."""
    inputs = case.study.curtailable
    typed = inputs.annual_error_mw, inputs.day_ahead_error_mw
    return None not in typed or calibration(case) is not None


def _error(case: Case, name: str, label: str, method: str, paper_share: float) -> Figure:
    """Typed, or else measured, or else the paper's in proportion to the peak."""
    typed = case.optional("curtailable", f"{name}_mw")
    if typed is not None:
        return typed
    measured = calibration(case)
    if measured is None:
        raise Missing("Enter the two forecast errors, or choose a load history,", Page.CURTAIL_PLAN)
    value = getattr(measured, name)
    if value is None:
        value = paper_share * measured.annual_peaks[-1]
        method = f"The paper's {paper_share:.1%} of the latest annual peak"
    return from_history(case, value, label, "MW", method)


@derived
def annual_error(case: Case) -> Figure:
    method = "Root mean square change in the annual peak"
    return _error(case, "annual_error", "Annual forecast error", method, PAPER_ANNUAL_ERROR)


@derived
def day_ahead_error(case: Case) -> Figure:
    method = "Standard deviation of forecast less actual on peak days"
    label = "Day-ahead forecast error"
    return _error(case, "day_ahead_error", label, method, PAPER_DAY_AHEAD_ERROR)


@derived
def forecast_bias(case: Case) -> Figure:
    measured = calibration(case)
    if measured is None or not measured.errors.size:
        raise InputError(
            "There are no past forecasts to measure a bias from.",
            f"Choose the day-ahead forecasts under {Page.CURTAIL_PLAN}, or do not correct for "
            "bias.",
        )
    method = "Mean of forecast less actual on peak days"
    return from_history(case, measured.bias, "Forecast bias", "MW", method)


@derived
def sigma(case: Case) -> Figure:
    """Equation 2.3."""
    both = sqrt(annual_error(case) ** 2 + day_ahead_error(case) ** 2)
    if both.value < 1e-6:
        raise InputError(
            "The forecasts have no error at all.", f"Enter the errors under {Page.CURTAIL_PLAN}."
        )
    return both.named("Total forecast error σ", "MW")


@derived
def month_peak_days(case: Case) -> list[Figure]:
    """The year's peak days shared among the months, January first."""
    typed, measured = case.study.curtailable.month_weights, calibration(case)
    weights = []
    for month, name in enumerate(month_name[1:], 1):
        label = f"Weight of {name}"
        if typed:
            rows = (n for n, row in enumerate(typed) if row.month == month)
            weight = total(
                case.input("curtailable", "month_weights", n, "weight", of=name) for n in rows
            )
        elif measured:
            count = measured.month_counts[month - 1]
            weight = from_history(case, count, label, "factor", "Mean count of peak days")
        else:
            method = "The paper's season: December to February and June to August"
            weight = computed(month in PAPER_MONTHS, label, "factor", method)
        weights.append(weight)
    all_months = total(weights).named("Weight of all months", "factor")
    if all_months.value == 0:
        raise InputError(
            "No month has any peak days.", f"Give a month some weight under {Page.CURTAIL_PLAN}."
        )
    return [
        (setting(case, "peak_days") * weight / all_months).named(f"Peak days, {name}", "days", 2)
        for name, weight in zip(month_name[1:], weights, strict=True)
    ]


@derived
def months(case: Case, year: int) -> list[Month]:
    """The weights of a contract year's days, January first."""
    inputs, source = case.study.curtailable, f"Calendar of the {year} contract year"
    dates = calendar(year, inputs.year_start_month, inputs.holiday_country)
    rows = []
    for n, (name, peak_days) in enumerate(zip(month_name[1:], month_peak_days(case), strict=True)):
        working, others = (
            computed(count, f"{kind}, {name}", "days", source)
            for kind, count in zip(("Working days", "Other days"), dates.day_counts(n), strict=True)
        )
        on_working, on_others = day_weights(peak_days, working, others)
        on_working = on_working.named(f"Weight of a working day, {name}", "factor", 3)
        on_others = on_others.named(f"Weight of a weekend or holiday, {name}", "factor", 3)
        rows.append(Month(peak_days, working, others, on_working, on_others))
    return rows


def summed_weights(case: Case, year: int, power: int) -> Figure:
    """Over a contract year's days."""
    return total(
        m.working_days * m.working_weight**power + m.other_days * m.other_weight**power
        for m in months(case, year)
    )


@derived
def whole_year(case: Case) -> DaysLeft:
    """W = Σ w and Σ w², over all the year's days."""
    peak_days = setting(case, "peak_days")
    if calibration(case) is None:
        return DaysLeft(peak_days, constant(0))  # the paper's fits make no use of the squares
    squares = summed_weights(case, plan_year(case), 2)
    return DaysLeft(peak_days, squares.named("Sum of squared weights", "factor"))


@derived
def rule(case: Case) -> Rule:
    """I(y): integrated over the study's own history (equation A.6), or else the paper's fit."""
    measured = calibration(case)
    if measured is None:
        return PaperFits()
    error = sigma(case).value
    table = case.cached(
        ("curtailable shares", calibration_key(case), error),
        lambda: ShareTable.integrated(measured.shortfalls, error),
    )
    method = f"Oren and Smith's equation A.6 at σ = {error:,.1f} MW, over the peak days' F(D)"
    shares = [
        from_history(case, share, f"Share of peak days called at y = {y:g}", "%", method)
        for y, share in zip(table.margins, table.shares, strict=True)
    ]
    return OwnLoad(table, shares)


@derived
def safety(case: Case) -> Figure:
    """z(1 − α), for a miss probability α."""
    quantile = -normal_quantile(setting(case, "miss_probability"))
    return quantile.named("Normal deviate z of the miss probability", "factor")


def plan_for(case: Case, load: Figure, of: str) -> Plan:
    """Equations 2.7 and 3.2. The desk never holds out for more than the annual peak, so y ≥ 0."""
    margin = (safety(case) + load / sigma(case)).named(f"Margin y, {of}", "factor", 3)
    need = rule(case).need(maximum(margin, 0), whole_year(case), of)
    label = f"Whole calls needed, {of}"
    if case.study.curtailable.peaks == Peaks.ANNUAL:
        return Plan(load, margin, need, round_up(need.calls).named(label, "count"))
    calls = float(calls_to_deliver(case, np.array(load.value)))
    method = f"Fewest calls estimated to give 1 − α of the most that {load.value:,g} MW can give"
    return Plan(load, margin, need, from_history(case, calls, label, "count", method))


@derived
def plan(case: Case) -> Plan:
    return plan_for(case, planned_load(case), "one block")


def callable_in_a_year(calls: Figure) -> Figure:
    if calls.value > MOST_CALLS:
        raise InputError(
            f"This load would need {calls.value:,.0f} calls, which is more than a year has days.",
            "Lower the load, or check that the load and the forecast errors are all in MW.",
        )
    return calls


@derived
def one_block_calls(case: Case) -> Figure:
    agreed = case.optional("curtailable", "calls")
    return callable_in_a_year(plan(case).whole_calls) if agreed is None else agreed


def calls_curve(case: Case, loads_mw: Array) -> Array:
    """The calls that each of many loads needs, unrounded."""
    if case.study.curtailable.peaks != Peaks.ANNUAL:
        return calls_to_deliver(case, loads_mw)
    days = whole_year(case)
    margins = np.maximum(safety(case).value + loads_mw / sigma(case).value, 0)
    return rule(case).curve(margins, days.peak_days.value, days.squares.value)


@derived
def _year_working(case: Case) -> Sequence[Figure]:
    return rule(case).working(whole_year(case), "whole year")


def reach(case: Case, calls: Figure, of: str) -> Reach:
    """The plan in reverse (equation 2.9)."""
    margin = maximum(rule(case).exact_margin(calls, _year_working(case)), 0)
    margin = margin.named(f"Margin y, {of}", "factor", 3)
    miss = normal_cdf(planned_load(case) / sigma(case) - margin)
    load = maximum((margin - safety(case)) * sigma(case), 0)
    return Reach(
        margin, miss.named(f"Miss probability, {of}", "%"), load.named(f"Load covered, {of}", "MW")
    )
