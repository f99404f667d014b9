import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratedesk.errors import InputError
from ratedesk.methods.dynamic.responsive import contracts
from ratedesk.methods.dynamic.responsive.contracts import (
    COMPENSATION,
    OVER_USE,
    Strip,
    contract_bill,
    strip,
    valued,
    with_contract_tariffs,
)
from ratedesk.methods.metering.series import stored
from ratedesk.study.responsive import Contract, Responsive
from support.population import YEAR, block_of, edited, metered_case
from support.spot import exhibit, series_of, spot_case, statuses, unit
from support.topics import details, outcome

CONTRACTS = ("responsive", "contracts")
CAPPED = Contract(
    name="Capped",
    strike_per_mwh=100,
    rate_per_kwh=0.05,
    customers=4,
    most_kw=500,
    over_use_fee_per_kwh=0.02,
    least_kw=100,
    compensation_per_kwh=0.25,
)
FIRM = Contract(name="Firm", rate_per_kwh=0.08, most_kw=3_000)


def priced(prices, *contracts):
    return edited(spot_case([series_of("Price", "price", prices)]), CONTRACTS, contracts)


def test_a_contract_by_hand():
    one = valued(priced([-20, 0, 60, 100, 400], CAPPED), 0)
    assert (one.put.mean.value, one.call.mean.value) == (120 + 100 + 40, 300)
    assert (one.mw.value, one.curtailed.value, one.mwh.value) == (2, 2, 6)
    assert (one.revenue.value, one.cost.value, one.compensation.value) == (300, 80, 200)
    assert (one.margin.value, one.break_even.value) == pytest.approx((20, 280 / 6_000))


@given(st.lists(st.integers(-150, 3_000), min_size=1), st.integers(-200, 4_000), st.integers(0, 99))
def test_parity_and_a_higher_strike(prices, strike, more):
    prices = np.array(prices, float)
    low, high = Strip(*strip(prices, strike)), Strip(*strip(prices, strike + more))
    assert low.put - low.call == (strike - prices).sum()
    assert low.put == strike * low.served - low.cost
    assert (high.put >= low.put, high.call <= low.call, high.served >= low.served) == (True,) * 3


def test_strikes_stack_and_the_lowest_is_curtailed_first():
    low = CAPPED.changed(name="Low", strike_per_mwh=50, customers=1)
    result = outcome(priced([40, 60, 150], CAPPED, FIRM, low), "contracts")
    rows = exhibit(result, "contracts-order").rows
    assert [(row.label, row.cells[2].value, row.cells[3].value) for row in rows] == [
        ("Low", 5.5, 2),
        ("Capped", 5, 1),
        ("Firm", 3, 0),
    ]
    curve = exhibit(result, "contracts-demand").plots[0]
    assert list(zip(curve.x, curve.y, strict=True))[1:] == [
        (3, 100),
        (5, 100),
        (5, 50),
        (5.5, 50),
        (5.5, 0),
    ]
    assert statuses(result) == ["passed"]


def test_simulated_years_keep_the_spikes_that_their_mean_hides():
    # On one day in ten the cheap unit is out and the price is $210. The mean is $30.
    units = (unit(100, 0.1, 10), unit(100, 0, 210))
    case = spot_case(
        [series_of("Load", "load", [50] * 8_760)], units=units, reserve_mw=1, simulated_years=40
    )
    call = valued(edited(case, CONTRACTS, (CAPPED,)), 0).call
    assert call.low.value < 876 * 110 < call.high.value < 1.1 * 876 * 110


@pytest.fixture
def works(tmp_path):
    """A works that draws 600 kW, and a price that spikes for three hours on 2 January."""
    contracts = (CAPPED.changed(class_name="Works"), FIRM.changed(class_name="Works"))
    blocks, customers = [block_of({"w": 600})], [("w", "Works", 1)]
    case = metered_case(tmp_path, blocks, customers, responsive=Responsive(contracts=contracts))
    prices = np.where(np.isin(np.arange(YEAR.count), (30, 31, 32)), 900, 30)
    return edited(case, ("series",), (stored(series_of("Price", "price", prices), case.store),))


def test_equations_3_and_4_on_a_meter(works):
    lines = {name: [f.value for f in pair] for name, pair in contract_bill(works, 0).items()}
    assert lines[OVER_USE] == pytest.approx([100 * 8_757, 0.02 * 100 * 8_757])
    assert lines[COMPENSATION] == pytest.approx([-300, -75])
    capped, firm = exhibit(outcome(works, "contracts"), "contracts-bills").rows
    assert capped.cells[7].value == pytest.approx(8_757 * (30 + 2) - 75)
    assert firm.cells[7].value == pytest.approx(8_760 * 48)


def test_contracts_become_tariffs_once(works):
    study = with_contract_tariffs(works)
    capped, firm = study.tariffs
    assert [c.kind for c in capped.charges] == ["energy", "excess use", "shortfall credit"]
    assert capped.critical_days == ("2018-01-02",)
    assert [c.kind for c in firm.charges] == ["energy", "excess use"]
    assert with_contract_tariffs(works.variant(study)) == study


def test_refusals():
    with pytest.raises(InputError, match="minimum supply cannot be above"):
        CAPPED.changed(least_kw=501)
    with pytest.raises(InputError, match="already a contract named FIRM"):
        Responsive.checked(contracts=(FIRM, FIRM.changed(name="FIRM")))
    assert "Import a fleet" in outcome(edited(spot_case([]), CONTRACTS, (FIRM,)), "contracts").needs


def test_options_valued_without_the_negative_prices_fail_parity(monkeypatch):
    monkeypatch.setattr(contracts, "strip", lambda prices, at: strip(prices.clip(min=0), at))
    failed = details(priced([-20, 60, 400], CAPPED), "contracts")
    assert "$20.00 a MW" in failed["Puts less calls equal the strike less the mean spot price"]
