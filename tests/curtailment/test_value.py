"""What a menu's calls are worth, who would join it, and what its rider charges."""

import re
from statistics import NormalDist

import numpy as np
import pytest

from ratedesk import RateCase
from ratedesk.errors import InputError
from ratedesk.methods.curtailment.backtest import backtest, empty_years
from ratedesk.methods.curtailment.menu import enrollment, menu
from ratedesk.methods.curtailment.optimum import best_blocks, best_menus, search
from ratedesk.methods.curtailment.riders import program_saving, subscriptions
from ratedesk.methods.curtailment.value import benefit
from ratedesk.methods.rates.incremental.reconciliation import reconcile
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.targets import overall_increase
from ratedesk.study.curtailable import Block, Customer
from ratedesk.topics.curtailable.backtest import results_table
from ratedesk.topics.curtailable.curtail_menu import self_selection
from support.curtailment import (
    changed,
    curve,
    history_case,
    seven_customers,
    synthetic_days,
    three_blocks,
)
from support.topics import outcome

SAVING = {"demand_price_per_kw_month": 9, "in_rate_case": True, "saving_in_requirement": True}


def worth(case):
    return benefit(case, menu(case), "this menu")


def table(case, page, exhibit_id):
    exhibit = next(e for e in outcome(case, page).exhibits if e.id == exhibit_id)
    return {row.label: [getattr(c, "value", c) for c in row.cells] for row in exhibit.rows}


def test_one_call_is_worth_less_than_twenty_seven(lakeside):
    one, many = (changed(lakeside, blocks=(Block(load_mw=30, calls=n),)) for n in (1, 27))
    assert worth(many).avoided.value == pytest.approx(30_000 * 186.25)
    assert worth(one).net.value < worth(many).net.value / 3
    assert len(empty_years(backtest(one))) >= 3
    assert "took nothing off the peak" in outcome(one, "backtest").exhibits[0].notes[0]


@pytest.mark.parametrize("seed", range(4))
def test_a_menu_is_valued_at_what_its_blocks_did_in_the_backtest(seed):
    random, (actual, forecast) = np.random.default_rng(seed), synthetic_days(4, seed)
    loads, calls = random.uniform(20, 90, 3), np.sort(random.integers(1, 15, 3))[::-1].tolist()
    blocks = tuple(Block(load_mw=mw, calls=n) for mw, n in zip(loads, calls, strict=True))
    costs = {"cost_curve": curve((0, 1), (300, 2)), "avoided_cost_per_kw_year": 100}
    case = history_case(actual, forecast, load_mw=None, blocks=blocks, **costs)
    by_hand = []
    for result in backtest(case).years:
        days = result.replay.setup.year.actual
        assert all(run.called.sum() <= n for run, n in zip(result.blocks, calls, strict=True))
        by_hand.append(days.max() - (days - loads @ [run.called for run in result.blocks]).max())
        assert result.reduction.value == pytest.approx(by_hand[-1])
    assert worth(case).avoided.value == pytest.approx(100_000 * np.mean(by_hand))


def test_the_best_menu_is_chosen_on_the_reduction_that_it_gives():
    costs = {"cost_curve": curve((0, 0.1), (900, 0.3)), "avoided_cost_per_kw_year": 100}
    case = history_case(*synthetic_days(), miss_probability=0.9, **costs)
    best = best_menus(case)[-1].menu
    found = benefit(case, best, "best")
    assert found.net.value == pytest.approx(np.nanmax(search(case).benefits))
    adopted = backtest(changed(case, load_mw=None, blocks=best_blocks(case)))
    assert found.reduction.value == pytest.approx(
        np.mean([r.reduction.value for r in adopted.years])
    )
    assert found.reduction.value < best.load.value - 1


def test_without_a_history_each_megawatt_counts_by_its_chance_of_being_called():
    case = three_blocks(blocks=(Block(load_mw=100, calls=30),), avoided_cost_per_kw_year=100)
    margin = 1.5738  # equation A.24 at 30 calls and W = 60
    chances = [NormalDist().cdf(margin - (mw + 0.5) / 205) for mw in range(100)]
    assert worth(case).reduction.value == pytest.approx(sum(chances), abs=0.1)
    once = changed(case, blocks=(Block(load_mw=100, calls=1),))
    assert worth(once).net.value < worth(case).net.value / 1.5


def test_a_rich_credit_draws_load_that_is_not_booked_unless_enrollment_is_limited():
    case = three_blocks(blocks=(Block(load_mw=100, calls=40, credit_per_kw_year=100),))
    check = self_selection(case)  # $2.50 a call pays all the load up to 150 MW
    assert check.status == "failed"
    assert "150.0 MW would join, where 100.0 MW are booked" in check.detail
    assert self_selection(changed(case, enrollment_limit_mw=120)).status == "failed"
    assert self_selection(changed(case, enrollment_limit_mw=100)).status == "passed"
    assert enrollment(changed(case, expected_use=0.8)).willing.value == pytest.approx(212.5)
    assert menu(changed(case, enrollment_limit_mw=90)).load.value == 90


def test_lakesides_unsubscribed_customers_would_join_at_100_dollars(lakeside):
    case = changed(lakeside, blocks=(Block(load_mw=30, credit_per_kw_year=100),))
    gaining = [c.load_kw for c in case.study.curtailable.customers if 27 * c.cost_per_kw < 100]
    assert enrollment(case).joining.value == pytest.approx(sum(gaining) / 1000)
    assert self_selection(case).status == "failed"


def test_the_limit_holds_subscriptions_and_the_best_menu():
    customers = tuple(Customer(load_kw=60_000, cost_per_kw=cost) for cost in (1, 1.2, 1.4))
    inputs = {"blocks": (Block(load_mw=100),), "customers": customers, "enrollment_limit_mw": 100}
    case = three_blocks(avoided_cost_per_kw_year=900, **inputs)
    assert [s.load.value for s in subscriptions(case)] == [60_000, 40_000]
    assert best_menus(case)[-1].menu.load.value == pytest.approx(100)
    with pytest.raises(InputError, match="signed for 180 MW"):
        subscriptions(changed(case, customers=tuple(c.changed(contract=1) for c in customers)))


def test_customers_who_expect_half_the_calls_take_half_the_credit():
    case = three_blocks(expected_use=0.5)
    assert [c.credit.value for c in menu(case).contracts] == pytest.approx([93, 83, 68])
    assert menu(case).losses.value == pytest.approx(15.5e6)
    assert self_selection(case).status == "passed"


def test_the_saving_comes_off_the_requirement_the_rates_and_nothing_else(lakeside):
    case, saved = changed(lakeside, saving_in_requirement=True), 30_000 * 186.25
    for measure in (
        lambda c: overall_increase(c)[0].value,
        lambda c: reconcile(c).deficiency.value,
    ):
        assert measure(lakeside) - measure(case) == pytest.approx(saved)
    before, after = (proof_of(c, filed_rates(c)).revenue.value for c in (lakeside, case))
    assert before - after == pytest.approx(saved, rel=0.02)
    assert {check.status for check in outcome(case, "proof").checks} == {"passed"}
    bridge = table(case, "proof", "overall-increase")
    assert bridge["Saving from curtailable service"][0] == pytest.approx(-saved)
    rows = [row[0] for row in table(case, "curtail_menu", "curtailable-requirement").values()]
    assert rows[0] - saved + 907_280 == pytest.approx(rows[-1])


def test_the_rider_states_its_terms(lakeside):
    case = changed(lakeside, notice_hours=0.5)
    sheet = table(case, "tariff_sheets", "tariff-sheet-curtailable")
    assert "firm level" in sheet["Firm level"][1]
    assert sheet["Notice"][1] == "At least 30 minutes before a call begins"
    assert sheet["Longest call"][1].startswith("6 hours")
    assert sheet["Penalty"][0] == 12
    assert "a day's notice" not in sheet["Applicability"][1]


@pytest.mark.parametrize(
    ("peaks", "dollars"),
    [("four summer months", 1_344_600), ("five summer days", 1_215_540), ("monthly", 635_400)],
)
def test_the_saving_in_the_requirement_is_the_backtests_mean(peaks, dollars):
    case = seven_customers(peaks=peaks, **SAVING)
    assert program_saving(case).value == pytest.approx(dollars)
    assert worth(case).avoided.value == pytest.approx(dollars)
    *years, mean, worst = results_table(case).rows
    assert mean.cells[8].value == pytest.approx(dollars)
    assert mean.cells[5].value == pytest.approx(dollars / 108_000)
    assert worst.cells[8].value == min(year.cells[8].value for year in years)


@pytest.fixture(scope="module")
def four_summer():
    return seven_customers(peaks="four summer months", enrollment_limit_mw=32, **SAVING)


def test_the_plan_gives_the_backtests_megawatts_and_none_of_the_papers_calibration(four_summer):
    tried = backtest(changed(four_summer, calls=5)).years
    planned = table(four_summer, "curtail_plan", "curtailable-yield")["5 calls"][0]
    assert planned == pytest.approx(np.mean([year.reduction.value for year in tried]))
    assert round(planned, 1) == 13.6
    ids = [exhibit.id for exhibit in outcome(four_summer, "curtail_plan").exhibits]
    assert ids == ["curtailable-yield", "curtailable-history"]


def test_the_backtest_can_be_worked_again_from_its_days(four_summer):
    days = RateCase(four_summer).table("backtest-days").dropna()
    cut = [sum((10, 10, 12)[int(n) - 1] for n in re.findall(r"\d", s)) for s in days.iloc[:, 0]]
    months = [label[4:11] for label in days.index]
    before, after = ((days["Actual peak"] - mw).groupby(months).max() for mw in (0, np.array(cut)))
    assert len(before) == 16
    assert (before - after).mean() * 108_000 == pytest.approx(1_344_600)
    billed = days[days["Billed peak"].str.contains("Before")]
    assert billed["Actual peak"].tolist() == before.tolist()


def test_a_saving_on_less_load_than_is_offered_has_its_own_backtest(four_summer):
    first, *others = four_summer.study.curtailable.customers
    case = changed(four_summer, customers=(first.changed(contract=0), *others))
    *years, mean = table(case, "backtest", "backtest-subscribed").values()
    assert np.mean(years, axis=0) == pytest.approx(mean)
    assert mean[1] == program_saving(case).value < 1_344_600


def test_a_wholesale_price_names_the_column_but_scripts_keep_the_released_name(four_summer):
    case = changed(four_summer, in_rate_case=False, most_blocks=1)
    shown = next(e for e in outcome(case, "curtail_menu").exhibits if "net-benefit" in e.id)
    assert shown.columns[1].title == "Avoided wholesale cost"
    avoided = RateCase(case).table(shown.id).loc["This menu", "Avoided capacity cost"]
    assert avoided == pytest.approx(1_344_600)


def test_agreed_calls_that_beat_the_search_are_the_best_menu():
    case = seven_customers(avoided_cost_per_kw_year=90)
    nets = table(case, "curtail_menu", "curtailable-net-benefit")
    assert nets["This menu"][3] == nets["Best with 3 blocks"][3] == pytest.approx(2_412_000)
    assert best_blocks(case) == case.study.curtailable.blocks


@pytest.mark.parametrize("seed", range(5))
def test_the_best_menu_is_never_below_the_studys_own_and_is_worth_as_much_adopted(seed):
    random = np.random.default_rng(seed)
    calls = np.sort(random.integers(1, 25, random.integers(1, 6)))[::-1].tolist()
    case = seven_customers(
        blocks=tuple(Block(load_mw=random.uniform(2, 15), calls=n) for n in calls),
        avoided_cost_per_kw_year=random.uniform(60, 200),
        expected_use=random.uniform(0.5, 1),
        most_blocks=int(random.integers(1, 5)),
        objective=("credits paid", "customers' losses")[seed % 2],
    )
    best = best_menus(case)[-1].benefit.net.value
    assert best >= worth(case).net.value - 0.01
    assert worth(changed(case, blocks=best_blocks(case))).net.value == pytest.approx(best)


def test_the_notes_explain_a_missing_row_a_low_credit_and_the_share_of_calls():
    def notes(case):
        return " ".join(n for e in outcome(case, "curtail_menu").exhibits for n in e.notes)

    level = three_blocks(cost_curve=curve((0, 1), (300, 1)), avoided_cost_per_kw_year=90)
    tiny = changed(level, enrollment_limit_mw=1, expected_use=0.6)
    assert "no row for 2 or 3 blocks" in notes(tiny)
    assert "(b) × (c) × 60%" in notes(tiny)
    assert "calls × 60% × the cost" in notes(tiny)
    mean = changed(level, blocks=(Block(load_mw=300, credit_per_kw_year=1),))
    assert "too low to hold its load" in notes(mean)


@pytest.mark.parametrize(("limit_mw", "loads"), [(25, [10, 10, 5]), (20, [10, 10]), (4, [4])])
def test_an_enrollment_limit_cuts_back_the_last_blocks_everywhere(limit_mw, loads):
    case = seven_customers(enrollment_limit_mw=limit_mw, **SAVING)
    assert [contract.terms.load.value for contract in menu(case).contracts] == loads
    assert sum(s.load.value for s in subscriptions(case)) == 1000 * limit_mw
    assert results_table(case).rows[-2].cells[8].value == pytest.approx(program_saving(case).value)
    page = outcome(changed(case, in_rate_case=False), "curtail_menu")
    assert {check.status for check in page.checks} == {"passed"}
    assert f"holds the 32 MW entered to {limit_mw} MW" in " ".join(page.exhibits[0].notes)
    assert best_menus(case)[-1].menu.load.value <= limit_mw
