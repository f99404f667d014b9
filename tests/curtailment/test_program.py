"""The dynamic program, and the coincident peaks that it serves."""

import csv
from datetime import date
from itertools import combinations

import numpy as np
import pytest

from ratedesk.errors import InputError, Missing
from ratedesk.methods.curtailment.backtest import backtest, saving, with_hindsight
from ratedesk.methods.curtailment.desk import every_day, logged_days, reason
from ratedesk.methods.curtailment.history import Year, history
from ratedesk.methods.curtailment.menu import menu_terms
from ratedesk.methods.curtailment.peaks import BILLINGS
from ratedesk.methods.curtailment.program import solve
from ratedesk.methods.curtailment.season import calendar
from ratedesk.methods.curtailment.value import capacity_value
from ratedesk.methods.curtailment.yields import estimates
from ratedesk.study.curtailable import Block, Curtailable, LogEntry, Peaks
from support.curtailment import changed, curve, history_case, synthetic_days
from support.topics import outcome

DATES = calendar(2015, 1, "")
SUMMER = ("four summer months", "five summer days")


def test_the_last_call_waits_as_in_the_classic_stopping_problem():
    """With true forecasts and a small load, one call pays only on the period's highest day.

    With n days to come, a record at the quantile q breaks even where the sum over j of
    C(n, j) ((1 − q) ÷ q)^j ÷ j is 1: q is 0.5 for n = 1, and 0.8246 for n = 4.
    """
    random = np.random.default_rng(0)
    days = np.exp(random.normal(np.log(1000), 0.06, (30, 365)))
    past = [Year(2015, DATES, mw, mw * random.normal(1, 0.002, 365)) for mw in days]
    june = solve(past, DATES, BILLINGS[Peaks.FOUR_SUMMER]._replace(periods=((5,),)), 1, 1, True)
    spread = np.hypot(0.06, 0.02)  # the program smooths its forecasts
    for table, deviate in ((june[-1], 0), (june[-2], 0.933)):  # centered 1 and 4 days from the end
        assert table.thresholds[0, 0] == pytest.approx(1000 * np.exp(spread * deviate), rel=0.01)


def test_more_calls_lower_the_threshold_and_the_next_months_raise_it():
    past = history(history_case(*synthetic_days(3))).full_years
    four = BILLINGS[Peaks.FOUR_SUMMER]
    whole, june = (
        solve(past, DATES, billing, 100, 8, True)
        for billing in (four, four._replace(periods=((5,),)))
    )
    assert all((np.diff(table.thresholds[:, 0]) <= 1e-6).all() for table in whole)
    assert whole[len(june) - 1].thresholds[0, 0] > june[-1].thresholds[0, 0] + 100


@pytest.mark.parametrize("peaks", ["annual", *SUMMER])
def test_later_days_change_no_earlier_call(peaks):
    def replay(actual, forecast):
        case = history_case(actual, forecast, calls=12, rule="best", peaks=peaks)
        return backtest(case).years[0].replay

    actual, forecast = synthetic_days(2)
    before, day = replay(actual, forecast), 200
    actual[day:365] *= 1.08
    forecast[day + 1 : 365] *= 1.08
    after = replay(actual, forecast)
    np.testing.assert_array_equal(after.thresholds[: day + 1], before.thresholds[: day + 1])
    np.testing.assert_array_equal(after.called[: day + 1], before.called[: day + 1])
    assert not np.array_equal(after.thresholds, before.thresholds, equal_nan=True)


@pytest.mark.parametrize("peaks", ["annual", *SUMMER])
def test_the_desk_and_its_sheet_make_the_backtests_calls_block_by_block(peaks):
    actual, forecast = synthetic_days(3)
    blocks = (Block(load_mw=60, calls=9), Block(load_mw=40, calls=4))
    inputs = {"load_mw": None, "blocks": blocks, "rule": "best", "peaks": peaks}
    inputs["call_any_day"] = peaks == "annual"
    result = backtest(history_case(actual, forecast, **inputs)).years[-1]
    year = result.replay.setup.year
    log = tuple(
        LogEntry(day=day, forecast_mw=expected, actual_mw=peak)
        for day, expected, peak in zip(
            year.calendar.days.tolist(), year.forecast, year.actual, strict=True
        )
    )
    desk = history_case(actual[:-365], forecast[:-365], log=log, **inputs)
    for days in (logged_days(desk), every_day(desk)):
        for n, run in enumerate(result.blocks):
            assert [day.decisions[n].called.value for day in days] == run.called.tolist()
            live = np.flatnonzero(np.isfinite(run.thresholds))
            shown = [days[at].decisions[n].threshold.value for at in live]
            assert shown == pytest.approx(run.thresholds[live])
    assert 0 < result.blocks[1].called.sum() < result.blocks[0].called.sum()


@pytest.mark.parametrize("peaks", SUMMER)
@pytest.mark.parametrize("seed", range(3))
def test_hindsight_agrees_with_trying_every_choice_of_days(peaks, seed):
    random, high = np.random.default_rng(seed), [155, 160, 165, 185, 190, 215, 220, 225, 250, 255]
    actual = np.full(365, 500.0)
    actual[high] = random.uniform(900, 1000, len(high))

    def billed(called):
        after = actual[high] - 60 * np.isin(high, called)
        if peaks == "five summer days":
            return np.sort(after)[-5:].mean()
        return np.mean([month.max() for month in np.split(after, [3, 5, 8])])

    least = min(map(billed, combinations(high, 4)))
    year = Year(2015, DATES, actual, actual)
    assert with_hindsight(year, BILLINGS[peaks], 60, 4) == pytest.approx(least)


def test_monthly_peaks_are_valued_at_the_wholesale_price():
    actual, forecast = synthetic_days(2)
    case = history_case(actual, forecast, calls=30, peaks="monthly")
    with pytest.raises(Missing, match="wholesale demand price"):
        capacity_value(case)
    case = changed(case, demand_price_per_kw_month=9)
    result = backtest(case).years[0]
    before, after = actual[:365], actual[:365] - 100 * result.replay.called
    bills = [sum(9000 * mw[DATES.month == n].max() for n in range(12)) for mw in (before, after)]
    assert saving(case, result).value == pytest.approx(bills[0] - bills[1])
    assert 0 < result.captured.value <= 1


@pytest.mark.parametrize("peaks", SUMMER)
def test_coincident_peaks_are_planned_priced_and_dispatched(peaks):
    case = history_case(
        *synthetic_days(2),
        load_mw=None,
        blocks=(Block(load_mw=90), Block(load_mw=10)),
        cost_curve=curve((0, 0.2), (200, 1)),
        peaks=peaks,
        demand_price_per_kw_month=8,
        log=(LogEntry(day=date(2017, 5, 1), forecast_mw=9000),),
    )
    calls = int(menu_terms(case)[0].calls.value)
    given = estimates(case, np.full((129, 1), 100.0), np.arange(129)[:, None]).mean(axis=1)
    assert given[calls] >= 0.89 * given.max() > given[calls // 2]
    for page in ("curtail_plan", "curtail_menu", "dispatch", "backtest"):
        shown = outcome(case, page)
        assert shown.exhibits
        assert {check.status for check in shown.checks} <= {"passed"}
    day = logged_days(case)[0]
    assert reason(day, day.decisions[0]) == "No billed peak can fall on this day."
    with pytest.raises(InputError, match="only for the annual peak"):
        menu_terms(changed(case, menu="continuous"))


def test_what_the_program_cannot_work_from_is_refused():
    actual, forecast = synthetic_days(2)
    log = (LogEntry(day=date(2017, 7, 1), forecast_mw=4000),)
    with pytest.raises(Missing, match="past day-ahead forecasts"):
        logged_days(history_case(actual, rule="best", log=log))
    forecast[5:365] = np.nan
    with pytest.raises(InputError, match="only 5 sound day-ahead forecasts"):
        backtest(history_case(actual, forecast, rule="best", calls=5))
    with pytest.raises(InputError, match="those of one summer"):
        Curtailable.checked(peaks="five summer days", year_start_month=8)


def test_pjms_five_peaks_of_2025_are_the_published_days(reference):
    with (reference / "system" / "pjm_rto_load_2025.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    dates, peaks = calendar(2025, 1, ""), np.zeros(365)
    for row in rows:
        month, day, year = map(int, row["datetime_beginning_ept"].split()[0].split("/"))
        at = (date(year, month, day) - date(2025, 1, 1)).days
        peaks[at] = max(peaks[at], float(row["mw"]))
    billed = BILLINGS[Peaks.FIVE_DAYS].highest(dates, peaks)[::-1]
    days = [str(dates.days[peaks == mw][0])[5:] for mw in billed]
    assert days == ["06-23", "06-24", "07-29", "06-25", "07-28"]
