import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.figures import constant
from ratedesk.importers.meters.load_history import with_history
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.importers.meters.series_file import read_series
from ratedesk.methods.curtailment.backtest import backtest, backtest_notes, backtest_of, one_block
from ratedesk.methods.curtailment.history import history
from ratedesk.study.study import Study
from support.curtailment import changed, history_case, synthetic_days

START_OF_2017 = 365 + 366


@settings(max_examples=20)
@given(st.integers(1, 364), st.floats(0.3, 3), st.booleans(), st.booleans())
def test_changing_later_days_of_a_year_changes_no_earlier_call(day, factor, hourly, forecasts):
    """From `day` on, actuals change; its own forecast, which its call rests on, does not."""
    per_day = 24 if hourly else 1
    actual, forecast = (values.repeat(per_day) for values in synthetic_days(4))

    def replay_of_2017():
        inputs = {"seconds": 86_400 // per_day, "calls": 15}
        case = history_case(actual, forecast if forecasts else None, **inputs)
        return next(r.replay for r in backtest(case).years if r.replay.setup.year.year == 2017)

    before = replay_of_2017()
    first, end = (START_OF_2017 + day) * per_day, (START_OF_2017 + 365) * per_day
    noise = np.random.default_rng(day).uniform(0.97, 1.03, end - first)
    actual[first:end] *= min(factor, 1.15) * noise
    actual[first] *= factor  # perhaps a spike
    forecast[first + per_day : end] *= factor
    after = replay_of_2017()
    np.testing.assert_array_equal(after.called[: day + 1], before.called[: day + 1])
    np.testing.assert_array_equal(after.thresholds[: day + 1], before.thresholds[: day + 1])


def test_other_years_do_change_the_calls():
    actual, forecast = synthetic_days(4)
    before = backtest(history_case(actual, forecast, calls=15)).years[2].replay
    actual[365:START_OF_2017] *= 1.1
    after = backtest(history_case(actual, forecast, calls=15)).years[2].replay
    assert (after.called != before.called).any()


@pytest.mark.parametrize(("load", "calls"), [(100, 30), (600, 3), (50, 366)])
def test_each_year_is_scored_against_the_best_possible(load, calls):
    actual, forecast = synthetic_days(3)
    result = backtest(history_case(actual, forecast, load_mw=load, calls=calls)).years[0]
    year, called = actual[:365], result.replay.called
    with_hindsight = year.copy()
    with_hindsight[np.argsort(-year)[:calls]] -= load
    assert result.best_possible.value == with_hindsight.max()
    assert result.curtailed_peak.value == (year - load * called).max() >= with_hindsight.max()
    assert result.calls_used.value == called.sum() <= calls
    assert (result.peaks_missed.value == 0) == (result.captured.value == 1)


def test_each_year_starts_from_the_peak_before_it_if_that_saw_the_season():
    actual, forecast = synthetic_days(4)
    actual[:280] = np.nan
    first, second, _ = (r.replay.setup for r in backtest(history_case(actual, forecast)).years)
    assert first.estimate_source == "Mean of other years"
    assert second.first_estimate == actual[365:START_OF_2017].max()


def test_a_lower_annual_forecast_spends_calls_sooner():
    case = history_case(*synthetic_days())
    low, high = (
        backtest_of(case, one_block(case, constant(20)), shift).years[1] for shift in (-0.1, 0.1)
    )
    assert low.replay.called[:190].sum() > high.replay.called[:190].sum()


def test_without_forecasts_the_day_before_stands_in():
    case = history_case(synthetic_days()[0])
    year = backtest(case).years[0].replay.setup.year
    assert year.forecast[100] == year.actual[99]
    assert "the day before's peak" in backtest_notes(case)[0]


def test_too_little_history_and_too_much_load_are_refused():
    with pytest.raises(Missing, match="has 1 full contract year"):
        backtest(history_case(*synthetic_days(1)))
    with pytest.raises(InputError, match="as large as the system's annual peak"):
        backtest(history_case(*synthetic_days(2), load_mw=5000, calls=5))


@pytest.fixture(scope="module")
def systems(reference):
    cases = {}
    for name in ("isne", "pjm"):
        path, store = reference / "system" / f"eia930_{name}_2015_2020_forecast.csv", Store()
        file = read_series(path, ReadOptions(timezone="America/New_York"))
        cases[name] = Case(with_history(Study(), file, store, path.name), store)
    return cases


@pytest.mark.parametrize(("name", "peak"), [("isne", 25_763), ("pjm", 152_890)])
def test_thirty_calls_capture_nine_tenths_on_real_load(systems, name, peak):
    run = backtest(changed(systems[name], load_mw=0.025 * peak, calls=30))
    assert [result.replay.setup.year.year for result in run.years] == [2016, 2017, 2018, 2019]
    assert max(result.peak.value for result in run.years) == peak
    assert run.mean_captured.value >= 0.9


def test_the_program_captures_more_than_the_paper_with_ten_calls(systems):
    """All nine systems are in benchmarks/curtailable.py."""
    paper, best = (
        np.mean(
            [
                backtest(
                    changed(systems[name], load_mw=mw, calls=10, rule=rule)
                ).mean_captured.value
                for name, mw in (("isne", 644), ("pjm", 3822))
            ]
        )
        for rule in ("paper", "best")
    )
    assert best > max(paper, 0.57)


def test_pjms_false_peaks_are_set_aside(systems):
    past = history(systems["pjm"])
    spikes = {str(flag.day): flag.mw for flag in past.flags if flag.mw}
    assert (spikes["2019-12-11"], spikes["2019-12-12"]) == (417_669, 155_276)
    assert past.full_years[-1].peak_mw == 152_315
    assert not [flag for flag in history(systems["isne"]).flags if flag.mw]
