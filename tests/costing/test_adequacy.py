from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.methods.costing.adequacy import convolve, loss_of_load_probability
from ratedesk.methods.costing.fleet import heat_blocks, system_of
from ratedesk.methods.costing.wholesale import purchase_year
from ratedesk.methods.metering.clock import wall_time, year_clock
from ratedesk.methods.metering.hours import days_of, on_hours, one_year
from ratedesk.methods.metering.series import Series, stored
from ratedesk.places import Page
from ratedesk.study.study import Study
from support.spot import hours_of, series_of, spot_case, unit

TWO = [unit(100, 0.1), unit(50, 0.2)]


def test_capacity_equal_to_the_load_is_no_loss():
    result = convolve(system_of(TWO, hours_of([0, 50, 50.001, 100, 150, 160])))
    # Capacity is 0, 50, 100 or 150 MW, with chances 0.02, 0.08, 0.18 and 0.72.
    assert result.probability == pytest.approx([0, 0.02, 0.1, 0.1, 0.28, 1])
    assert result.unserved_mwh == pytest.approx([0, 1, 1.0001, 6, 20, 30])


def test_variance_of_hours_lost_together():
    assert convolve(system_of([unit(10, 0.1)], hours_of([5] * 48))).hours_variance == pytest.approx(
        2 * 24**2 * 0.1 * 0.9
    )


@given(
    st.lists(
        st.tuples(st.integers(1, 900), st.floats(0, 1), st.integers(0, 30)), min_size=1, max_size=5
    )
)
def test_convolution_agrees_with_listing_every_state(rows):
    units = [unit(tenths / 10, rate, maintenance_weeks=weeks) for tenths, rate, weeks in rows]
    system = system_of(units, hours_of(np.random.default_rng(1).uniform(0, 150, 24 * 20).round(1)))
    chance, unserved = np.zeros((2, *system.load.shape))
    squares = np.zeros(2)
    for up in map(np.array, product((True, False), repeat=len(units))):
        weight = np.where(up, 1 - system.outage_rate, system.outage_rate).prod()
        short = system.load - (system.scheduled @ (system.capacity * up))[:, None]
        chance += weight * (short > 0)
        unserved += weight * short.clip(min=0) / 1e6
        squares += weight * (np.sum([short > 0, short.clip(min=0) / 1e6], 2) ** 2).sum(1)
    result = convolve(system)
    assert result.probability == pytest.approx(chance.ravel(), abs=1e-12)
    assert result.unserved_mwh == pytest.approx(unserved.ravel(), abs=1e-9)
    variances = squares - (np.sum([chance, unserved], 2) ** 2).sum(1)
    assert (result.hours_variance, result.unserved_variance) == pytest.approx(variances, abs=1e-4)


def test_capacities_too_fine_to_convolve_are_rounded_and_it_is_said():
    result = convolve(system_of([unit(1000.000001, 0.1), unit(500, 0)], hours_of([1200])))
    assert (result.rounded_to_mw, result.probability[0]) == (0.001, pytest.approx(0.1))


def test_maintenance_goes_to_the_valleys_or_where_it_is_fixed():
    peaks = np.full(365, 100.0)
    peaks[100:114], peaks[250:257] = 20, 60
    units = [unit(30, maintenance_weeks=1), unit(70, maintenance_weeks=2)]
    units.append(unit(5, maintenance_weeks=2, maintenance_start_week=52))
    out = ~system_of(units, hours_of(peaks.repeat(24))).scheduled
    assert [np.flatnonzero(days).tolist() for days in out.T] == [
        [*range(250, 257)],
        [*range(100, 114)],
        [*range(6), *range(357, 365)],
    ]


def test_each_year_of_a_longer_load_has_its_maintenance():
    system = system_of([unit(30, maintenance_weeks=2)], hours_of([10] * 8760 * 3))
    assert (~system.scheduled).sum() == 3 * 14


def test_a_cheaper_later_block_is_pooled_with_the_one_before():
    blocks = {"block_end_1": 0.4, "heat_rate_2": 8000, "block_end_2": 0.8, "heat_rate_3": 11000}
    pooled = heat_blocks(unit(100, heat_rate=12000, **blocks))
    assert np.array(pooled) == pytest.approx(np.array([(0.8, 10000), (0.2, 11000)]))
    with pytest.raises(InputError, match="incomplete or out of order"):
        heat_blocks(unit(100, heat_rate=9000, heat_rate_2=9500))


def test_weights_for_marginal_cost_follow_the_loads_own_intervals():
    clock = year_clock(2018, interval_seconds=1800).changed(count=4)
    load = series_of("Load", "load", [30, 50, 110, 130], clock)
    weights = loss_of_load_probability(spot_case([], units=TWO), load)
    assert weights == pytest.approx([0.02, 0.02, 0.28, 0.28])


def test_days_on_which_clocks_change_keep_their_own_length():
    lengths = days_of(year_clock(2022, "America/New_York")).real.sum(1)
    assert (len(lengths), lengths[71], lengths[309]) == (365, 23, 25)


def test_short_gaps_are_filled_and_counted_and_long_ones_refused():
    values = np.arange(48.0)
    values[5] = np.nan
    hours = on_hours(series_of("Load", "load", values))
    assert (hours.values[5], hours.filled) == (5, 1)
    with pytest.raises(InputError, match="no value for 8,760 of the 8,760 hours from 2019-01-01"):
        on_hours(series_of("Load", "load", values), year_clock(2019))


def test_a_long_series_gives_its_last_whole_year():
    series = series_of("Load", "load", np.ones(8760 * 2 + 500))
    assert one_year(series, None) == year_clock(2019)
    assert one_year(series, 2018) == year_clock(2018)


def test_a_plain_clock_is_matched_by_wall_time():
    zoned = year_clock(2018, "America/Chicago")
    hours = on_hours(series_of("Load", "load", np.arange(8760) % 24), zoned)
    assert (hours.values == wall_time(zoned).minute // 60).all()


def test_a_year_that_the_load_lacks_is_sent_to_the_page_where_it_was_typed():
    case = Case(Study())
    load = stored(Series("System", "load", "MW", year_clock(2018), np.ones(8_760)), case.store)
    study = case.study.changed(series=(load,)).edited(("marginal_cost", "year"), 2020)
    with pytest.raises(InputError, match=f"no hour of 2020.*under {Page.MARGINAL_COST}"):
        purchase_year(case.variant(study))
