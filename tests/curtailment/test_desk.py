from datetime import date

import numpy as np
import pytest

from ratedesk import RateCase
from ratedesk.errors import InputError
from ratedesk.methods.curtailment.backtest import backtest
from ratedesk.methods.curtailment.desk import every_day, logged_days, reason
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.curtailable import Block, LogEntry, MonthWeight
from support.curtailment import (
    FIGURE_6_THRESHOLDS,
    changed,
    figure_6,
    history_case,
    seven_customers,
    synthetic_days,
)
from support.topics import outcome


def thresholds(case):
    return [day.decisions[0].threshold.value for day in logged_days(case)]


def log_of(*days):
    return tuple(
        LogEntry(day=date.fromisoformat(d), forecast_mw=mw, **more) for d, mw, more in days
    )


# The figure prints σ and w rounded; unrounded, they are √(100² + 179²) and 10 ÷ 22.
AS_PRINTED = {
    "annual_error_mw": 0,
    "day_ahead_error_mw": 205,
    "month_weights": (
        MonthWeight(month=12, weight=10.01),
        MonthWeight(month=8, weight=20),
        MonthWeight(month=7, weight=29.99),
    ),
}


@pytest.mark.parametrize("inputs", [{}, AS_PRINTED])
def test_figure_6_to_the_megawatt(inputs):
    case = figure_6(**inputs)
    days = logged_days(case)
    assert [round(mw) for mw in thresholds(case)] == FIGURE_6_THRESHOLDS
    assert [day.decisions[0].called.value for day in days] == [0, 0, 0, 1, *[0] * 9]
    assert [day.decisions[0].calls_left.value for day in days] == [*[30] * 4, *[29] * 9]
    assert [round(day.weight.value, 3) for day in days[:7]] == [*[0.455] * 4, 0, 0, 0.455]
    assert [round(day.left.peak_days.value) for day in days[:8]] == [60, 59, 59, 58, 58, 58, 58, 57]


def test_equation_2_8_leaves_the_load_out():
    case = figure_6(threshold_form="equation 2.8")
    assert [round(mw) - 100 for mw in thresholds(case)[:4]] == FIGURE_6_THRESHOLDS[:4]


def test_days_that_were_not_logged_still_pass():
    sparse = figure_6(log=log_of(("1987-12-04", 3950, {}), ("1987-12-10", 2500, {})))
    assert [round(mw) for mw in thresholds(sparse)] == [3867, 3869]
    assert every_day(sparse)[9].decisions[0].threshold.value == pytest.approx(thresholds(sparse)[1])


def test_a_higher_actual_raises_later_thresholds_only():
    log = log_of(("1987-12-01", 3000, {"actual_mw": 4400}), ("1987-12-02", 3000, {}))
    assert [round(mw) for mw in thresholds(figure_6(log=log))] == [3874, 3972]


def test_each_block_has_its_own_threshold():
    log = log_of(("1987-12-01", 3880, {}))
    blocks = (Block(load_mw=100),) * 3
    day = logged_days(figure_6(log=log, blocks=blocks, threshold_form="equation 2.8"))[0]
    # At the start, Lemma 3.1 puts them at μ − (load not yet cut) − zσ, but for rounded calls.
    wanted = [4300 - uncut - 1.2816 * 205 for uncut in (300, 200, 100)]
    assert [d.threshold.value for d in day.decisions] == pytest.approx(wanted, abs=10)
    assert day.load_cut.value == 200
    assert reason(day, day.decisions[2]).endswith("MW below the threshold.")


def test_the_last_call_is_kept_for_a_new_peak_and_then_there_are_none():
    log = log_of(("1987-12-01", 4290, {}), ("1987-12-02", 4300, {}), ("1987-12-03", 4500, {}))
    days = logged_days(figure_6(calls=1, log=log, threshold_form="equation 2.8"))
    assert [day.decisions[0].called.value for day in days] == [0, 1, 0]
    assert "kept for a new annual peak" in reason(days[0], days[0].decisions[0])
    assert reason(days[2], days[2].decisions[0]) == "No calls are left."


@pytest.mark.parametrize("day", ["1988-08-29", "1988-10-03"])
def test_spare_calls_are_not_wasted_when_few_or_no_peak_days_are_left(day):
    case = figure_6(log=log_of((day, 3000, {})), threshold_form="equation 2.8")
    assert thresholds(case) == [pytest.approx(4300 - 100 - 4 * np.hypot(100, 179))]
    last = logged_days(case)[0]
    assert ("no peak days are left" in reason(last, last.decisions[0])) == (day > "1988-09")


def test_weekends_are_held_where_the_contract_says_so():
    saturday = log_of(("1987-12-05", 4400, {}))
    for any_day in (True, False):
        assert (
            logged_days(figure_6(log=saturday, call_any_day=any_day))[0].load_cut.value
            == 100 * any_day
        )


def test_what_was_really_called_overrules_the_advice():
    log = log_of(
        ("1987-12-01", 4400, {"called": "None"}),
        ("1987-12-02", 3000, {"called": "1"}),
        ("1987-12-03", 3000, {"called": "1"}),
    )
    case = figure_6(log=log, calls=1)
    assert [day.decisions[0].calls_left.value for day in logged_days(case)] == [1, 1, 0]
    assert [check.status for check in outcome(case, "dispatch").checks] == ["failed"]
    beyond = figure_6(log=log_of(("1987-12-01", 4400, {"called": "1, 2"})))
    (_, doubt), log = outcome(beyond, "dispatch").checks, outcome(beyond, "dispatch").exhibits[-1]
    assert doubt.status == "warning"
    assert "calls block 2 on 1987-12-01" in doubt.detail
    assert "1, 2" in log.rows[0].cells


@pytest.mark.parametrize(
    "change",
    [("rule", "best"), ("peaks", "four summer months"), ("annual_peak_mw", 700)],
)
def test_a_change_of_setting_leaves_past_calls_as_they_were(change):
    def calls(case):
        return [[d.called.value for d in day.decisions] for day in logged_days(case)[:-1]]

    peaks = range(840, 1040, 20)
    log = log_of(*((f"2025-07-{n:02}", mw, {"actual_mw": mw + 9}) for n, mw in enumerate(peaks, 1)))
    before = seven_customers(log=(*log, *log_of(("2025-07-23", 990, {}))))
    after = RateCase(before).with_input(("curtailable", change[0]), change[1])._case
    assert calls(after) == calls(before) != calls(changed(before, **dict([change])))
    assert [bool(entry.called) for entry in after.study.curtailable.log] == [*[True] * 10, False]


def test_a_day_stays_open_while_its_own_forecast_or_calls_are_corrected():
    def called(case):
        return [entry.called for entry in case._case.study.curtailable.log]

    log = log_of(("1987-12-01", 4400, {}), ("1987-12-02", 3000, {}), ("1987-12-03", 4400, {}))
    case = RateCase(figure_6(log=log)).with_input(("curtailable", "log", 0, "forecast_mw"), 3400)
    assert called(case) == ["", "none", ""]
    case = case.with_input(("curtailable", "log", 2, "actual_mw"), 4000)
    assert called(case) == ["none", "none", "1"]
    assert called(case.with_input(("curtailable", "log", 2, "called"), ""))[2] == ""


def test_a_day_is_logged_once():
    with pytest.raises(InputError, match="1987-12-01 is already in the log"):
        changed(figure_6(), log=log_of(*[("1987-12-01", 4400, {})] * 2))


def test_the_log_is_saved_with_the_study(tmp_path):
    case = figure_6()
    save_study(case.study, case.store, tmp_path / "desk.ratedesk")
    assert open_study(tmp_path / "desk.ratedesk", case.store).curtailable == case.study.curtailable


@pytest.mark.parametrize(
    "rule", [{}, {"threshold_form": "figure 6", "correct_bias": True, "call_any_day": False}]
)
def test_the_desk_makes_the_calls_that_the_backtest_replays(rule):
    actual, forecast = synthetic_days()
    replay = backtest(history_case(actual, forecast, calls=20, **rule)).years[-1].replay
    year = replay.setup.year
    log = tuple(
        LogEntry(day=day, forecast_mw=expected, actual_mw=peak)
        for day, expected, peak in zip(
            year.calendar.days.tolist(), year.forecast, year.actual, strict=True
        )
    )
    desk = history_case(actual[:-365], forecast[:-365], calls=20, log=log, **rule)
    assert [day.load_cut.value > 0 for day in logged_days(desk)] == replay.called.tolist()
    live = np.isfinite(replay.thresholds)
    assert np.array(thresholds(desk))[live] == pytest.approx(replay.thresholds[live], abs=1e-4)
    assert replay.called.any()
