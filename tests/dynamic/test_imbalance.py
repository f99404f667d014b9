import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.export.csv_file import write_columns
from ratedesk.methods.dynamic.imbalance.accounts import (
    cash_out,
    comparison,
    party_account,
    tie_accounts,
)
from ratedesk.methods.dynamic.imbalance.control_areas import response
from ratedesk.methods.dynamic.imbalance.settlement import position, settled_record, worked_interval
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.imbalance import OWN_SYSTEM, Band, ControlArea, LimitedPath, Tie, Wheeling
from ratedesk.topics.dynamic_pricing.imbalance_record import MOST_POINTS, interval_columns
from support.imbalance import HZ_FOR_100_DOLLARS, example, imbalance_case, one_tie, series
from support.recalculate import assert_recalculates
from support.topics import outcome


def prices(case):
    return settled_record(case)[1].price


def exhibit(case, name):
    return next(e for e in outcome(case, "imbalance").exhibits if e.id == f"imbalance-{name}")


def failures(case):
    return " ".join(c.detail for c in outcome(case, "imbalance").checks if c.status == "failed")


@pytest.mark.parametrize("nominal", [60, 50])
def test_livelys_prices_by_frequency(nominal):
    errors = np.array([0.02, 0.015, 0.01, 0.005, 0, -0.005, -0.01, -0.015, -0.02, -0.044, -0.045])
    printed = [2, 3.56, 6.32, 11.25, 20, 35.57, 63.25, 112.47, 200, 3169.79, 3556.56]
    case = imbalance_case(series("f", "Hz", nominal + errors))
    assert prices(case).round(2).tolist() == printed
    traced = {
        round(row.cells[0].value - nominal, 3): row.cells[2].value
        for row in exhibit(case, "schedule").rows
    }
    assert [round(traced[error], 2) for error in (0.02, -0.005, -0.045)] == [2, 35.57, 3556.56]


def test_time_error_multiplies_the_price_and_its_accumulation_moves_the_base():
    # An hour at 59.99 Hz loses 0.6 s, and so accumulates 0.3 second-hours; the next adds 0.6.
    record = series("f", "Hz", [59.99, 60, 60], 3600)
    assert prices(imbalance_case(record))[1:] == pytest.approx([20, 20])
    assert prices(imbalance_case(record, time_tolerance_seconds=0.6))[1:] == pytest.approx(
        [200, 200]
    )
    assert prices(imbalance_case(record, accumulated_tolerance_second_hours=0.3))[
        1:
    ] == pytest.approx([200, 20_000])
    ahead = imbalance_case(record, time_tolerance_seconds=0.6, starting_time_error_seconds=0.6)
    assert prices(ahead)[1] == pytest.approx(20)


@pytest.mark.parametrize(("loss", "paid"), [(-0.04, 80), (-0.01, 20), (0, 0), (0.05, -100)])
def test_table_2_loop_flow_pays_for_losses(loss, paid):
    ties = Tie(name="a", flow_mw=-100), Tie(name="b/c", flow_mw=100, marginal_loss=loss)
    account = party_account(imbalance_case(ties=ties), OWN_SYSTEM)
    assert (account.net_mwh.value, account.loop_mwh.value) == (0, 100)
    assert account.total.value == account.for_location.value == pytest.approx(-paid)


def test_table_3_an_overload_parts_the_prices_and_a_path_within_its_limit_does_not():
    assert [round(t.price.value, 2) for t in worked_interval(example())[1].ties] == [15.89, 50.24]
    within = example(paths=(LimitedPath(name="a to d", limit_mw=275, flow_mw=200),))
    assert [tie.price.value for tie in worked_interval(within)[1].ties] == [20, 20]


@pytest.mark.parametrize("recorded", [False, True])
@pytest.mark.parametrize(
    ("seller", "clockwise", "mw", "loop_fee", "net"),
    [
        ("X", True, 75, 858.78, 1008.78),
        ("X", False, 75, 6011.45, 6161.45),
        ("X", True, 125, -858.78, -608.78),
        ("X", False, 125, 7729.01, 7979.01),
        ("Y", False, 75, 6011.45, 5861.45),
        ("Y", True, 75, 858.78, 708.78),
        ("Y", False, 125, 7729.01, 7479.01),
        ("Y", True, 125, -858.78, -1108.78),
    ],
)
def test_table_4_wheeling(seller, clockwise, mw, loop_fee, net, recorded):
    enters, leaves = "ad" if clockwise == (seller == "X") else "da"
    wheel = Wheeling(seller=seller, enters=enters, leaves=leaves, schedule_mw=mw, rate_per_mwh=2)
    case = example(wheeling=(wheel,))
    if recorded:
        case = imbalance_case(series("f", "Hz", [60] * 12, 300), **case.study.imbalance.__dict__)
    x, y = (party_account(case, party) for party in "XY")
    assert (round(x.for_location.value, 2), round(x.total.value, 2)) == (loop_fee, net)
    assert y.total.value == -x.total.value


def test_each_interval_is_settled_and_not_the_hours_average():
    case = one_tie([HZ_FOR_100_DOLLARS, 60], [-50, 60])
    assert [figure.value for figure in comparison(case)] == pytest.approx([-3800, 600, 600])
    two_hours = one_tie([HZ_FOR_100_DOLLARS, 60, 60, 60], [-50, 60, 5, 5])
    assert [figure.value for figure in comparison(two_hours)] == pytest.approx(
        [-3600, 800, 20 * 40]
    )


def test_each_tie_is_settled_at_its_own_price():
    ties = (
        Tie(name="Left", counterparty="West", flow_mw=20),
        Tie(name="Right", counterparty="East", flow_mw=20, path="Gate"),
    )
    gate = LimitedPath(name="Gate", flow_mw=50 * np.log10(5), downstream_share=1)
    rows = exhibit(imbalance_case(ties=ties, paths=(gate,)), "parties").rows
    assert [row.cells[-1].value for row in rows] == pytest.approx([2400, -400, -2000, 0])


@given(st.integers(0, 10_000))
def test_any_network_sums_to_zero_and_the_traced_interval_is_the_settled_one(seed):
    random = np.random.default_rng(seed)
    records = [series("f", "Hz", random.normal(60, 0.01, 24), 300)]
    records += [series(f"e{n}", "MW", random.normal(0, 40, 8), 900) for n in range(5)]
    records += [series("kV", "kV", random.normal(230, 4, 2), 3600)]
    ties = []
    for n in range(4):
        party, counterparty = map(str, random.choice(list("ABCD"), 2, replace=False))
        ties.append(
            Tie(
                name=f"T{n}",
                party=party,
                counterparty=counterparty,
                flow_series=f"e{n}",
                marginal_loss=random.uniform(-0.1, 0.1),
                path="P",
                side=("upstream", "downstream")[n % 2],
                reactive_mvar=random.normal(0, 9),
                voltage_series="kV",
                nominal_voltage=230,
            )
        )
    case = imbalance_case(
        *records,
        ties=ties,
        paths=(LimitedPath(name="P", flow_series="e4", limit_mw=10),),
        price_cap_per_mwh=150,
        time_tolerance_seconds=2,
        accumulated_tolerance_second_hours=3,
        shown_interval=seed % 24 + 1,
    )
    accounts = [party_account(case, party) for party in case.study.imbalance.parties]
    assert sum(account.total.value for account in accounts) == pytest.approx(0, abs=1e-6)
    assert comparison(case).by_interval.value == pytest.approx(position(case).payment.sum())
    interval, traced = worked_interval(case)
    for figures, arrays in zip(traced.ties, settled_record(case)[1].ties, strict=True):
        assert [f.value for f in figures] == pytest.approx([values[interval] for values in arrays])
        assert arrays.price.max() <= 150


@pytest.mark.parametrize(
    ("kv", "divisor", "price"), [(230, 10, 0), (241.5, 10, 5.6612), (218.5, 1, -475.309)]
)
def test_reactive_price_follows_formula_5(kv, divisor, price):
    """10 × $20 × (10^0.105 − 10^0.095238), and 10 × $20 × (10^0.95 − 10^1.052632)."""
    tie = Tie(voltage=kv, nominal_voltage=230, reactive_mvar=3)
    case = imbalance_case(ties=(tie,), reactive_divisor=divisor)
    assert tie_accounts(case)[0].reactive.value == pytest.approx(3 * price, rel=1e-3)
    assert "doubtful" in exhibit(case, "interval").notes[-1]


def test_intervals_help_or_harm():
    case = one_tie([59.98, 59.98, 60.02, 60.02, 60, 59.98], [1, -2, 4, -8, 16, 0])
    assert position(case).helps.tolist() == [1, -1, -1, 1, 0, 0]
    rows = [[cell.value for cell in row.cells] for row in exhibit(case, "helping").rows]
    assert np.array(rows[:3]) == pytest.approx(
        np.array([[2, 1, 8, 184], [2, 4, 2, -392], [2, 16, 0, 320]])
    )


def test_the_cash_out_cuts_each_hours_net_into_schedule_4s_bands():
    # On 1,000 MW the bands start at 15 and 75 MW.
    case = one_tie([60] * 4, [-120, 20, 10, 10], scheduled_mw=1000, incremental_cost_per_mwh=40)
    paid = [band.payment.value for band in cash_out(case)]
    assert paid == pytest.approx([40 * (15 - 15), 40 * (5 * 0.9 - 60 * 1.1), 40 * -25 * 1.25])
    small = one_tie([60], [-12], 3600, scheduled_mw=20)
    assert [band.received_mwh.value for band in cash_out(small)] == pytest.approx([2, 8, 2])


def test_a_coarse_flow_is_priced_at_each_frequency_reading_within_it():
    records = (
        series("f", "Hz", [60, 59.98, 60, 60.02, 60], 150),
        series("e", "MWh", [6, 2], 300, 150),
    )
    case = imbalance_case(*records, ties=(Tie(flow_series="e"),))
    assert comparison(case).by_interval.value == pytest.approx(3 * 200 + 3 * 20 + 1 * 2 + 1 * 20)


def test_energy_without_a_frequency_is_left_out_and_fails_a_check():
    case = one_tie([60, np.nan, 60], [1, -7, np.nan])
    assert [figure.value for figure in comparison(case)] == pytest.approx([20, 20, 20])
    assert (
        "7.000 MWh has no frequency reading and is left out, first at 2024-01-01 00:30"
        in failures(case)
    )
    assert "without a flow at Tie, left out: 1" in exhibit(case, "ties").notes[-1]


def test_wild_prices_need_a_cap():
    assert "$2,000,000.00/MWh" in failures(one_tie([59.9], [1]))
    assert "above $10^15/MWh" in failures(one_tie([55.1], [1]))
    capped = one_tie([55.1], [1], price_cap_per_mwh=9000)
    assert not failures(capped)
    assert worked_interval(capped)[1].price.value == comparison(capped).by_interval.value == 9000


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (one_tie([50, 50], [1, 1], nominal_hz=60), "50 Hz at 2024-01-01 00:00, far from"),
        (one_tie([60], [1], shown_interval=2), "from 1 to 1"),
        (one_tie([60], [1], shown_party="Z"), "Z has no tie"),
        (one_tie([60], [1], bands=(Band(from_mw=5), Band())), "do not rise"),
        (example(paths=()), "names the path a to d"),
        (example(wheeling=(Wheeling(seller="X", enters="a", leaves="a"),)), "two of its seller's"),
        (imbalance_case(ties=(Tie(), Tie())), "Two ties are named"),
        (imbalance_case(ties=(Tie(voltage=138),)), "138 times its nominal"),
        (imbalance_case(series("f", "Hz", [60]), ties=(Tie(flow_series="f"),)), "not in MW"),
        (imbalance_case(areas=(ControlArea(load_step_mw=1e6),)), "runs away"),
    ],
)
def test_senseless_studies_fail_a_check(case, message):
    assert message in failures(case)


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        (series("e", "MW", [1], start=86_400), "misses the flows"),
        (series("e", "MW", [1], timezone="UTC"), "cannot be lined up"),
        (series("e", "MW", [1] * 40, 86_400, start=1), "The limits are"),
    ],
)
def test_records_that_do_not_line_up_are_refused(flow, message):
    case = imbalance_case(series("f", "Hz", [60]), flow, ties=(Tie(flow_series="e"),))
    assert message in failures(case)


def test_one_area_moves_until_its_marginal_cost_is_the_price():
    """At $25 the area is 250 MW short, and 20 × 10^(250 ÷ bias ÷ 0.02) is $25."""
    bias = 250 / (20 * np.log10(1.25))
    run = response(imbalance_case(areas=(ControlArea(bias_mw_per_millihertz=bias),)))
    assert run.price[0] == 20
    assert (run.price[-1], run.marginal_cost[0, -1]) == pytest.approx((25, 25), rel=1e-5)
    assert run.generation_mw[0, -1] == pytest.approx(-250, rel=1e-4)


def test_with_time_error_two_areas_reach_economic_dispatch_at_nominal_frequency():
    areas = ControlArea(name="A", load_step_mw=100), ControlArea(name="B", marginal_cost_per_mwh=24)
    case = imbalance_case(areas=areas, time_tolerance_seconds=0.2, simulated_minutes=2000)
    run = response(case)
    # 50 (p − 30) + 50 (p − 24) = 100
    assert (run.price[-1], *run.marginal_cost[:, -1]) == pytest.approx((28, 28, 28), rel=1e-4)
    assert run.delivery_mw[:, -1] == pytest.approx([-200, 200], rel=1e-3)
    assert run.error_hz[-1] == pytest.approx(0, abs=1e-6)
    assert run.time_error[-1] == pytest.approx(-0.2 * np.log10(28 / 20), rel=1e-3)
    assert run.payment.sum() == pytest.approx(0, abs=0.01)
    assert not failures(case)
    assert "Simulate for longer" in failures(imbalance_case(areas=areas, simulated_minutes=5))


def test_a_long_chart_keeps_its_spikes():
    hertz = np.full(50_001, 60.0)
    hertz[[777, 40_000]], hertz[100:400] = (59.96, 60.03), np.nan
    (plot,) = exhibit(imbalance_case(series("f", "Hz", hertz, 1)), "frequency").plots
    assert len(plot.y) <= MOST_POINTS
    assert (np.nanmin(plot.y), np.nanmax(plot.y)) == pytest.approx((59.96, 60.03))


def test_the_steady_hour_is_live_in_the_workbook():
    case = example(areas=(), steady_hz=59.995, price_cap_per_mwh=60)
    changes = {
        ("imbalance", "steady_hz"): 59.99,
        ("imbalance", "paths", 0, "flow_mw"): 310,
        ("imbalance", "wheeling", 0, "schedule_mw"): 125,
    }

    def exhibits(case):
        return outcome(case, "imbalance").exhibits

    assert assert_recalculates(case, changes, exhibits=exhibits) > 10


def test_a_study_without_imbalances_shows_nothing():
    shown = outcome(imbalance_case(), "imbalance")
    assert not shown.exhibits
    assert "Import a record" in shown.needs


def test_lakesides_intervals_rebuild_its_payment_and_it_is_saved(lakeside, tmp_path):
    assert [check.status for check in outcome(lakeside, "imbalance").checks] == ["passed"] * 3
    write_columns(path := tmp_path / "intervals.csv", interval_columns(lakeside))
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    paid = sum(
        float(row[f"mwh {tie}"]) * float(row[f"price {tie}"])
        for row in rows
        for tie in ("West", "East", "South")
    )
    assert (len(rows), rows[0]["start"]) == (1440, "2025-07-22 00:00:00")
    assert paid == pytest.approx(comparison(lakeside).by_interval.value)

    store = Store(tmp_path)
    save_study(lakeside.study.changed(meters=()), lakeside.store, tmp_path / "a.ratedesk")
    reopened = Case(open_study(tmp_path / "a.ratedesk", store), store)
    assert comparison(reopened).by_interval.value == comparison(lakeside).by_interval.value
