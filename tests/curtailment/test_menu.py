from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.figures import constant
from ratedesk.figures.text import format_figure
from ratedesk.methods.curtailment.costs import cost_at, loss_through, stack
from ratedesk.methods.curtailment.menu import as_one_block, choices, menu
from ratedesk.methods.curtailment.optimum import best_blocks, best_menus, search
from ratedesk.methods.curtailment.plan import calls_curve
from ratedesk.methods.curtailment.value import benefit, capacity_value
from ratedesk.storage.study_file import MIGRATIONS
from ratedesk.study.curtailable import Block, Curtailable, Customer
from ratedesk.study.incremental import Incremental, Plant
from ratedesk.study.study import Study
from ratedesk.topics.curtailable.curtail_menu import checks, exhibits, self_selection
from support.curtailment import changed, curve, paper_case, three_blocks

RISING = st.lists(st.tuples(st.integers(0, 90), st.floats(0, 3)), min_size=1, max_size=6).map(
    lambda steps: curve(*np.cumsum([*steps, (10, 0)], axis=0).tolist())
)


def test_three_blocks_of_100_mw():
    case = three_blocks()
    blocked, single = menu(case), as_one_block(case)
    assert [c.terms.calls.value for c in blocked.contracts] == [54, 44, 34]
    assert [c.credit.value for c in blocked.contracts] == pytest.approx([186, 166, 136])
    assert (blocked.payments.value, single.payments.value) == pytest.approx((48.8e6, 64.8e6))
    assert (blocked.losses.value, single.losses.value) == pytest.approx((31.0e6, 40.5e6))
    assert blocked.overpayment.value == pytest.approx(17.8e6)
    assert self_selection(case).status == "passed"


@given(RISING, st.lists(st.floats(0.05, 1), min_size=1, max_size=5), st.booleans())
def test_every_unit_prefers_its_own_contract_on_a_concave_schedule(costs, parts, continuous):
    whole = costs[-1].cumulative_mw
    blocks = tuple(Block(load_mw=whole * part / sum(parts)) for part in parts)
    shape = "continuous" if continuous else "several blocks"
    case = paper_case(cost_curve=costs, blocks=blocks, menu=shape)
    contracts = menu(case).contracts
    calls = np.array([0, *(c.terms.calls.value for c in reversed(contracts))])
    credits = np.array([0, *(c.credit.value for c in reversed(contracts))])
    for own, contract in enumerate(reversed(contracts), 1):
        for part in (0.01, 0.5, 0.99):
            mw = contract.through.value - part * contract.terms.load.value
            gains = credits - calls * stack(case).cost(np.array(mw))
            assert gains[own] >= gains.max() - 1e-6
    more = np.diff(calls) > 0
    assert (np.diff(np.diff(credits)[more] / np.diff(calls)[more]) <= 1e-9).all()
    assert all(choice.holds for choice in choices(case))
    assert menu(case).losses.value <= menu(case).payments.value + 1e-3
    assert menu(case).payments.value <= as_one_block(case).payments.value + 1e-3


@given(RISING, st.floats(0.01, 1))
def test_the_live_curve_and_the_array_curve_agree(costs, part):
    case = paper_case(cost_curve=costs)
    for mw in (
        part * costs[-1].cumulative_mw,
        *(p.cumulative_mw for p in costs if p.cumulative_mw),
    ):
        assert cost_at(case, constant(mw), "v").value == pytest.approx(
            stack(case).cost(np.array(mw))
        )
        loss = loss_through(case, constant(mw), "loss").value
        assert loss == pytest.approx(stack(case).loss(np.array(mw)))


def test_an_agreed_credit_that_draws_load_away_fails_the_check():
    blocks = (Block(load_mw=100, credit_per_kw_year=200), Block(load_mw=100), Block(load_mw=100))
    check = self_selection(three_blocks(blocks=blocks))
    assert check.status == "failed"
    assert "block 2 that loses $2.00 a call gains $78.00" in check.detail
    assert "$92.00 on block 1" in check.detail


def test_a_continuous_menu_has_a_contract_for_each_number_of_calls():
    case = three_blocks(menu="continuous")
    priced = menu(case)
    assert [c.terms.calls.value for c in priced.contracts] == list(range(54, 24, -1))
    assert priced.load.value == pytest.approx(300)
    # The paper's limit, with calls in fractions: the sum of k(l) d(l v(l)).
    mw = np.linspace(0, 300, 3001)
    limit = 1000 * np.sum(calls_curve(case, 300 - mw[:-1]) * np.diff(mw * (1 + 0.01 * mw)))
    assert limit < priced.payments.value < limit + 1000 * 300 * 4 * 0.6
    assert priced.payments.value < 48.8e6


def test_a_customer_list_is_a_staircase_in_order_of_cost():
    listed = [(100_000, 4), (150_000, 1), (50_000, 2)]
    customers = tuple(Customer(load_kw=kw, cost_per_kw=cost) for kw, cost in listed)
    priced = menu(three_blocks(cost_curve=(), customers=customers))
    assert [c.credit.value for c in priced.contracts] == [136 + 20 + 10, 136 + 20, 34 * 4]
    assert priced.losses.value == pytest.approx(54 * 100e3 + 44 * 150e3 + 34 * 400e3)


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        ({"cost_curve": curve((0, 2), (100, 3), (300, 1))}, "falls from \\$3 a kW at 100 MW"),
        ({"cost_curve": curve((0, 1), (250, 3))}, "takes 300 MW, but .* end at 250 MW"),
        ({"cost_curve": curve((0, 1))}, "covers no load"),
        ({"blocks": (Block(calls=5), Block(calls=9))}, "Block 2 has 9 calls, more than the 5"),
        ({"day_ahead_error_mw": 0.2}, "more than a year has days"),
    ],
)
def test_senseless_menus_are_refused(inputs, message):
    with pytest.raises(InputError, match=message):
        menu(three_blocks(**inputs))


@pytest.mark.parametrize("objective", ["credits paid", "customers' losses"])
def test_no_menu_on_a_coarser_grid_beats_the_search(objective):
    case = three_blocks(avoided_cost_per_kw_year=130, objective=objective)
    best = best_menus(case)[-1].benefit.net.value
    assert best == pytest.approx(np.nanmax(search(case).benefits))
    tried = []
    for sizes in product(range(10, 101, 10), repeat=3):
        rival = changed(case, blocks=tuple(Block(load_mw=mw) for mw in sizes))
        tried.append(benefit(rival, menu(rival), "rival").net.value)
    assert 0.97 * best < max(tried) <= best + 0.01
    nets = [found.benefit.net.value for found in best_menus(case)]
    assert all(fewer < more for fewer, more in pairwise(nets))


@pytest.mark.parametrize("share", [0.4, 0.999])
def test_a_share_saved_in_format_1_is_not_discounted_twice(share):
    """It was of the whole 300 MW. Now it counts for no more than the calls can give."""
    whole = three_blocks(avoided_cost_per_kw_year=400)
    saved = {"curtailable": whole.study.curtailable.model_dump() | {"capacity_share": share}}
    case = whole.variant(Study(**MIGRATIONS[1](saved)))
    given_mw = benefit(whole, menu(whole), "whole").reduction.value
    assert 0.4 * 300 < given_mw < 0.999 * 300
    avoided = benefit(case, menu(case), "saved").avoided.value
    assert avoided == pytest.approx(400_000 * min(share * 300, given_mw))
    best = best_menus(case)[-1].benefit.net.value
    assert best == pytest.approx(np.nanmax(search(case).benefits))


def test_the_avoided_cost_comes_from_the_incremental_study_unless_typed():
    study = {"incremental": Incremental(plants=(Plant(cost_per_kw_year=90),))}
    assert capacity_value(three_blocks(study, capacity_share=0.9)).value == pytest.approx(81)
    assert capacity_value(three_blocks(study, avoided_cost_per_kw_year=70)).value == 70
    with pytest.raises(Missing, match="avoided capacity cost"):
        capacity_value(three_blocks())


def test_no_load_pays_where_capacity_is_cheap():
    with pytest.raises(Missing, match="No curtailable load is worth"):
        best_blocks(three_blocks(avoided_cost_per_kw_year=20))


@pytest.mark.parametrize("terms", [{"blocks": ()}, {"load_mw": None, "calls": None}])
def test_agreed_calls_need_no_forecast_errors_and_a_small_block_shows_its_kw(terms):
    """40 kW that lose $2 each in each of 10 calls earn $20 a kW-year."""
    both = {"load_mw": 0.04, "calls": 10, "blocks": (Block(load_mw=0.04, calls=10),)}
    costs = curve((0, 2), (1, 2))
    inputs = Curtailable(cost_curve=costs, in_rate_case=True, **both | terms)
    case = Case(Study(curtailable=inputs))
    load, *_, paid, _ = next(exhibits(case)).rows[0].cells
    assert (format_figure(load), format_figure(paid)) == ("0.040", "$800")
    assert "curtailable-riders" in [exhibit.id for exhibit in exhibits(case)]
    assert list(checks(case))
