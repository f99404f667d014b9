import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratedesk.methods.costing.fleet import watts
from ratedesk.methods.costing.merit_order import PriceRule, Supply, merit_order
from ratedesk.methods.dynamic.spot.equilibrium import Delivery, Stop, settle
from ratedesk.methods.dynamic.spot.rescheduling import (
    ClassDays,
    behavior_of,
    price_ratio,
    reschedule,
    respond,
    shutdown_share,
    surplus,
)
from ratedesk.study.spot import SpotStudy
from support.spot import unit

PAPER = SpotStudy()
MEDIUM, LOW = (behavior_of(e, PAPER.shutdown, 0.01, 1) for e in PAPER.responses)
SHIFT = np.repeat([0, 1, 2], [8, 12, 4])
LOAD = np.array([480.0, 700, 560])[SHIFT]
PRESENT = np.array([16.5, 49, 16.5])[SHIFT]
DAY = ClassDays(LOAD[None], PRESENT[None], SHIFT[None])
TABLE_B_1 = np.array([[8.3, 3.3, 5.0], [6.6, 8.3, 6.6], [5.0, 3.3, 8.3]])[np.ix_(SHIFT, SHIFT)]
COST = 100 * LOAD @ PRESENT
SHARES = LOAD * PRESENT / COST
RATIOS = np.random.default_rng(3).lognormal(0, 0.8, 24)


def with_columns_summing_to_zero(matrix):
    off_diagonal = matrix * (1 - np.eye(24))
    return off_diagonal - np.diag(off_diagonal.sum(0))


def test_rescheduling_is_the_papers_matrix_equation():
    b = with_columns_summing_to_zero(TABLE_B_1 * np.outer(LOAD / LOAD.sum(), SHARES))
    expected = LOAD + LOAD.sum() * b @ np.log(RATIOS)
    assert reschedule(DAY, RATIOS[None], MEDIUM)[0] == pytest.approx(expected)


def test_surplus_is_the_papers_translog():
    a, x = with_columns_summing_to_zero((TABLE_B_1 - 1) * np.outer(SHARES, SHARES)), np.log(RATIOS)
    expected = COST * (1 - np.exp(SHARES @ x + x @ a @ x / 2))
    assert surplus(DAY, RATIOS[None], MEDIUM)[0] == pytest.approx(expected)


@pytest.mark.parametrize(("behavior", "least", "most"), [(MEDIUM, 3, 8), (LOW, 1, 3)])
def test_own_price_elasticities_are_those_under_tables_b_1_and_b_2(behavior, least, most):
    days = DAY.on(np.zeros(24, int))
    own = np.diag(reschedule(days, np.exp(1e-3 * np.eye(24)), behavior) / LOAD - 1) / 1e-3
    assert (round(-100 * own.max()), round(-100 * own.min())) == (least, most)


def test_shutdown_steps_of_table_3_1():
    ratios = np.array([0.5, 1.19, 1.2, 3, 13.9, 99, 100, 5000])
    assert shutdown_share(ratios, MEDIUM).tolist() == [0, 0, 0.01, 0.02, 0.1, 0.3, 0.5, 0.5]


def test_present_prices_change_nothing():
    assert respond(DAY, np.ones((1, 24)), MEDIUM).load[0].tolist() == LOAD.tolist()
    assert surplus(DAY, np.ones((1, 24)), MEDIUM)[0] == 0


def hourly(values):
    return st.lists(values, min_size=24, max_size=24).map(lambda day: np.array([day], float))


@given(hourly(st.integers(0, 1000)), hourly(st.integers(-500, 9000)), st.sampled_from([0.01, 1]))
def test_energy_is_conserved_and_load_is_never_negative(load, price, electricity_share):
    day, behavior = DAY._replace(load=load), MEDIUM._replace(electricity_share=electricity_share)
    after, shut_down = respond(day, price_ratio(day, price, behavior), behavior)
    assert after.min() >= 0
    assert after.sum() + shut_down.sum() == pytest.approx(load.sum(), abs=1e-8)


def settled(system_mw, rounds=100):
    units = [unit(2000, 0, 16.5), unit(500, 0, 49), unit(1000, 0, 200)]
    supply = Supply(merit_order(units), np.ones((1, 3), bool), PriceRule(300, 1000, 1500))
    load = watts(system_mw[None])
    result = settle(supply, load, DAY, MEDIUM, Delivery(0, 0), Stop(0.01, rounds))
    return result, system_mw + result.response.load[0] - LOAD


def test_a_price_comes_to_rest_between_two_blocks_where_plain_iteration_would_cycle():
    system_mw = np.array([1500.0, 2300, 1500])[SHIFT]
    system_mw[15] = 2530  # at $200 the class gives up over 30 MW, and at $49 nothing
    result, after = settled(system_mw)
    assert not result.residue.any()
    assert 49 < result.price[0, 15] < 200
    assert after[15] == pytest.approx(2500, abs=0.01)
    assert np.delete(result.price[0], 15).tolist() == np.delete(PRESENT, 15).tolist()
    assert settled(system_mw, rounds=2)[0].residue[0, 15] > 0


def test_scarce_hours_settle_on_the_price_formula():
    system_mw = np.array([1500.0, 0, 1500])[SHIFT] + (SHIFT == 1) * np.linspace(2900, 3900, 24)
    result, after = settled(system_mw)
    formula = np.minimum(1500, 200 + 800 * np.maximum(0, after - 3200) / 300)
    assert result.price[0, 8:20] == pytest.approx(formula[8:20], abs=0.03)
