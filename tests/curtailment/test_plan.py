import math
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.methods.curtailment import plan as planning
from ratedesk.methods.curtailment.calibration import calibration, normality, share_called
from ratedesk.methods.curtailment.history import history
from ratedesk.methods.curtailment.notes import basis_notes
from ratedesk.methods.metering.clock import DAY
from ratedesk.study.curtailable import Curtailable, DayAside, LogEntry, MonthWeight
from ratedesk.study.study import Study
from support.curtailment import FIRST_DAY, changed, history_case, paper_case, synthetic_days
from support.topics import outcome

TOPICS = ("curtail_plan", "curtail_menu", "dispatch", "backtest")


def test_the_papers_errors_add_to_205_mw():
    case = paper_case(annual_error_mw=100, day_ahead_error_mw=179)
    assert round(planning.sigma(case).value) == 205


def test_the_papers_plan():
    case = paper_case(load_mw=100)
    plan = planning.plan(case)
    assert plan.margin.value == pytest.approx(1.769, abs=5e-4)
    assert plan.need.calls.value == pytest.approx(33.7, abs=0.05)
    assert plan.whole_calls.value == 34
    assert "Oren and Smith's fits" in outcome(case, "curtail_plan").exhibits[0].notes[0]


@given(st.floats(1, 300), st.floats(0.01, 0.45), st.floats(5, 120), st.booleans())
def test_the_reverse_plan_gives_back_the_load_and_the_miss_probability(load, miss, days, own):
    inputs = {"load_mw": load, "miss_probability": miss, "peak_days": days}
    case = history_case(*synthetic_days(2), **inputs) if own else paper_case(**inputs)
    plan = planning.plan(case)
    if plan.need.share.value < 0.9:  # beyond that, more margin buys hardly any more calls
        reach = planning.reach(case, plan.need.calls, "these calls")
        # A history's is limited by reading between the rows of a table.
        assert reach.miss.value == pytest.approx(miss, abs=2e-3 if own else 1e-9)
        assert reach.load.value == pytest.approx(load, abs=1 if own else 1e-6)


def test_the_share_called_is_the_integral_of_equation_a6():
    shortfalls = np.array([0, 120.0, 300, 310, 700])

    def integrand(z, y):
        return np.mean(shortfalls <= 205 * z) * stats.norm.pdf(z - y)

    margins = np.array([0, 1.0, 2.5])
    wanted = [integrate.quad(integrand, 0, 15, (y,), points=shortfalls / 205)[0] for y in margins]
    assert share_called(shortfalls, 205, margins) == pytest.approx(wanted, abs=1e-8)


def test_a_plan_on_history_follows_the_exact_integral():
    case = history_case(*synthetic_days())
    plan, squares = planning.plan(case), planning.whole_year(case).squares.value
    y, sigma = plan.margin.value, planning.sigma(case).value
    share = stats.norm.cdf(y - calibration(case).shortfalls / sigma).mean()
    calls = 60 * share + math.sqrt(60 * share - share**2 * squares) * (0.8022 * y + 0.6272)
    assert plan.need.calls.value == pytest.approx(calls, abs=0.06)
    assert planning.calls_curve(case, np.array([100.0]))[0] == pytest.approx(plan.need.calls.value)


def test_calibration_recovers_the_errors_that_made_the_history():
    actual, forecast = synthetic_days()
    measured = calibration(history_case(actual, forecast))
    assert measured.years == [2015, 2016, 2017, 2018, 2019]
    assert measured.annual_peaks[0] == actual[:365].max()
    assert measured.day_ahead_error == pytest.approx(60, rel=0.1)
    assert measured.bias == pytest.approx(38, abs=8)
    assert measured.month_counts.sum() == pytest.approx(60)
    assert measured.month_counts[5:9].sum() > 59
    assert normality(measured.errors)[2] == pytest.approx(stats.jarque_bera(measured.errors).pvalue)


def test_weights_are_chances_and_add_up_to_the_peak_days():
    weights = (MonthWeight(month=7, weight=5), MonthWeight(month=8, weight=1))
    case = paper_case(load_mw=100, peak_days=30, month_weights=weights, contract_year=2025)
    july, august = planning.months(case, 2025)[6:8]
    assert [figure.value for figure in july] == pytest.approx([25, 22, 9, 1, 3 / 9])
    assert [figure.value for figure in august] == pytest.approx([5, 21, 10, 5 / 21, 0])


def hourly(daily):
    shape = 0.8 + 0.2 * np.cos(2 * np.pi * (np.arange(24) - 16) / 24)
    return np.outer(daily, shape).ravel()


def test_spikes_and_gaps_are_flagged_and_set_aside():
    daily = synthetic_days(1)[0]
    load = hourly(daily)
    load[24 * 10 + 16] *= 1.45  # above the true annual peak, but by no wild amount
    load[24 * 20 + 23] = 40_000
    load[24 * 30 : 24 * 31] = np.nan
    load[24 * 40 + 2] = 0
    load[24 * 50 + 10 : 24 * 50 + 15] = 9000
    past = history(history_case(load, seconds=3600))
    assert [(flag.day - FIRST_DAY.item()).days for flag in past.flags] == [10, 20, 30, 40, 50]
    assert past.years[0].peak_mw == pytest.approx(daily.max())
    assert np.flatnonzero(np.isnan(past.years[0].actual)).tolist() == [30, 50]


def test_a_false_daily_peak_shows_against_its_forecast_but_a_false_forecast_costs_no_peak():
    actual, forecast = synthetic_days(1)
    actual[340] *= 1.42
    forecast[205] /= 3
    case = history_case(actual, forecast)
    assert [str(flag.day) for flag in history(case).flags] == ["2015-12-07"]
    assert calibration(case).false_forecasts == 1


def test_the_analyst_can_set_a_day_aside():
    actual = synthetic_days(1)[0]
    aside = DayAside(day=(FIRST_DAY + actual.argmax() * DAY).item())
    assert (
        history(history_case(actual, days_aside=(aside,))).years[0].peak_mw == np.sort(actual)[-2]
    )


def test_a_history_without_forecasts_says_what_stands_in():
    case = history_case(synthetic_days(2)[0])
    notes = " ".join(basis_notes(case))
    assert "no past forecasts" in notes
    assert "fewer than three full years" in notes


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"miss_probability": 1.5}, "Miss probability must be below 100%"),
        ({"miss_probability": 0}, "Miss probability must be above 0%"),
        ({"peak_days": 0}, "Peak days a year must be above 0"),
    ],
)
def test_senseless_inputs_are_refused(inputs, message):
    with pytest.raises(InputError, match=message):
        Curtailable.checked(**inputs)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"month_weights": (MonthWeight(weight=0),)}, "No month has any peak days"),
        ({"holiday_country": "ZZ"}, "no holiday calendar"),
        ({"forecast_series": "Load"}, "the same series"),
        ({"year_start_month": 7}, "no full contract year"),
        ({"load_mw": 100_000}, "The load needs"),
    ],
)
def test_senseless_studies_fail_a_check(inputs, message):
    checks = outcome(history_case(synthetic_days(1)[0], **inputs), "curtail_plan").checks
    assert any(message in check.detail for check in checks if check.status == "failed")


@pytest.mark.parametrize("topic", TOPICS)
def test_a_study_without_curtailable_service_shows_nothing(topic):
    result = outcome(Case(Study()), topic)
    assert result.needs
    assert not result.exhibits
    assert all(check.status == "skipped" for check in result.checks)


@pytest.mark.parametrize("topic", TOPICS)
def test_lakeside_uses_every_part(lakeside, topic):
    result = outcome(lakeside, topic)
    assert len(result.exhibits) >= 3
    assert not result.needs
    assert all(check.status == "passed" for check in result.checks)


@pytest.mark.parametrize(
    "at_the_desk",
    [{"log": (LogEntry(day=date(2027, 7, 6), forecast_mw=4_000),)}, {"contract_year": 2027}],
)
def test_dispatching_a_later_year_leaves_the_calls_as_they_were_sold(at_the_desk):
    sold = history_case(*synthetic_days())
    in_use = changed(sold, **at_the_desk)
    assert (planning.contract_year(sold), planning.contract_year(in_use)) == (2020, 2027)
    assert planning.plan(in_use).need.calls.value == planning.plan(sold).need.calls.value
