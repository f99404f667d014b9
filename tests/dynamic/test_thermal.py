from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ratedesk.methods.dynamic.responsive.thermal import cheapest, simulated_indoor, thermostat
from ratedesk.study.responsive import Equipment

HOUSE = Equipment(name="Table 1")
PRICES = np.array([231.96, 442.61, 750, 750, 724.75, 749.95, 353.46, 192.94])
HOT = np.full(8, 88.0)


@pytest.mark.parametrize(("outside", "kw"), [(88, 1.008), (75, 0.28), (95, 1.4), (60, 0)])
def test_a_constant_temperature_takes_the_papers_power(outside, kw):
    assert thermostat(HOUSE, np.full(8, outside)).kw == pytest.approx(kw)


def test_table_2():
    usual = thermostat(HOUSE, HOT)
    assert round(usual.kw @ PRICES) == 4_229

    printed = np.array([3.5, 0, 0, 0, 0, 0, 1.041, 3.5])
    indoor = simulated_indoor(HOUSE, HOT, printed, 70)
    assert indoor == pytest.approx([68.2, 69, 69.8, 70.5, 71.2, 71.9, 71.8, 70], abs=0.08)
    assert round(printed @ PRICES) == 1_855  # the paper prints 1,865

    best = cheapest(HOUSE, usual, PRICES)
    assert best.kw @ PRICES == pytest.approx(1_815.2, abs=0.05)
    assert best.indoor[-1] == pytest.approx(70)
    assert 1 - best.kw[1:7].sum() / usual.kw[1:7].sum() > 0.83


def test_heating_is_cooling_mirrored():
    heater = HOUSE.changed(mode="heating")
    best = cheapest(heater, thermostat(heater, np.full(8, 52.0)), PRICES)
    assert best.kw @ PRICES == pytest.approx(1_815.2, abs=0.05)
    assert best.indoor[0] == pytest.approx(71.78)


def test_no_schedule_on_a_grid_is_cheaper():
    prices, outside = PRICES[[0, 2, 6, 7]], np.array([84.0, 97, 99, 90])
    house = HOUSE.changed(band_f=1)
    allowed = []
    for kw in map(np.array, product(np.linspace(0, 3.5, 11), repeat=4)):
        indoor = simulated_indoor(house, outside, kw, 70)
        if np.abs(indoor - 70).max() <= 1 and indoor[-1] <= 70:
            allowed.append(kw @ prices)
    best = cheapest(house, thermostat(house, outside), prices).kw @ prices
    assert 0.85 * min(allowed) < best <= min(allowed)


def test_one_price_moves_nothing_unless_the_mean_may_drift():
    outside, day = 85 + 8 * np.sin(np.arange(72) / 4), np.arange(72) // 24
    usual, flat = thermostat(HOUSE, outside), np.full(72, 120.0)
    assert cheapest(HOUSE, usual, flat, day).kw == pytest.approx(usual.kw)
    assert cheapest(HOUSE, usual, flat).indoor[12:60] == pytest.approx(72)


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(-20, 120), st.integers(-200, 2_000)), min_size=1, max_size=50),
    st.sampled_from(["cooling", "heating"]),
    st.sampled_from([0, 0.5, 3.5, 20]),
    st.sampled_from([0, 0.5, 0.96, 0.999]),
    st.booleans(),
)
def test_any_weather_and_prices_give_a_real_schedule_that_costs_no_more(
    hours, mode, most_kw, inertia, keep_mean
):
    outside, prices = np.array(hours, float).T
    house = HOUSE.changed(mode=mode, most_kw=most_kw, inertia=inertia)
    usual, day = thermostat(house, outside), np.arange(len(hours)) // 24
    best = cheapest(house, usual, prices, day if keep_mean else None)
    assert best.indoor == pytest.approx(simulated_indoor(house, outside, best.kw, 70), abs=1e-4)
    assert ((best.kw >= 0) & (best.kw <= most_kw + 1e-9)).all()
    assert (np.abs(best.indoor - 70) <= np.maximum(2, np.abs(usual.indoor - 70)) + 1e-6).all()
    assert best.kw @ prices <= usual.kw @ prices + 1e-6
    assert not keep_mean or best.kw.sum() >= usual.kw.sum() - 1e-5
