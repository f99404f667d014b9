"""Bills worked by hand."""

import numpy as np
import pytest

from ratedesk.errors import InputError, Missing
from ratedesk.methods.billing.determinants import CONTRACT, measure
from ratedesk.methods.billing.engine import bill_totals
from ratedesk.methods.billing.meter_warnings import billing_warnings
from ratedesk.methods.metering.clock import year_clock
from ratedesk.methods.metering.readings import MonthlyBlock
from ratedesk.methods.metering.series import Series
from ratedesk.study.schedule import Schedule
from support.billing import bills, block, charge, clock, tariff, totals

JANUARY = np.ones(744)


def spikes(hours=744, **at):
    """Zero but for some hours, named as h12=5."""
    kwh = np.zeros(hours)
    for hour, value in at.items():
        kwh[int(hour[1:])] = value
    return kwh


def test_a_time_of_day_demand_charge_stands_alone():
    assert totals(tariff(charge("demand", 10, period="On-peak")), block(JANUARY)) == [10]


def test_daily_blocks():
    rates = tariff(
        charge("energy", 0.10, up_to=10, block_per="day"),
        charge("energy", 0.20, above=10, block_per="day"),
    )
    assert totals(rates, block(JANUARY)) == [117.80]


def test_one_hour_crosses_a_block():
    rates = tariff(charge("energy", 0.10, up_to=100), charge("energy", 0.20, above=100))
    assert totals(rates, block(spikes(h5=150))) == [20]


def test_blocks_of_kwh_per_kw():
    rates = tariff(
        charge("energy", 0.10, up_to=200, block_per="kW"),
        charge("energy", 0.05, above=200, block_per="kW"),
    )
    assert totals(rates, block(JANUARY)) == [47.20]


def test_nested_blocks():
    rates = tariff(
        charge("energy", 0.12, outer_up_to=200, up_to=1000),
        charge("energy", 0.10, outer_up_to=200, above=1000),
        charge("energy", 0.05, outer_above=200),
    )
    assert totals(rates, block(10 * JANUARY)) == [492]


@pytest.mark.parametrize(("fill", "with_peak_use"), [("period", 27.50), ("total", 26.25)])
def test_blocks_in_one_period(fill, with_peak_use):
    rates = tariff(
        charge("energy", 0.10, period="Off-peak", up_to=100),
        charge("energy", 0.05, period="Off-peak", above=100),
        charge("energy", 0.30, period="On-peak"),
        blocks_fill_on=fill,
    )
    assert totals(rates, block(spikes(h1=150))) == [12.50]
    assert totals(rates, block(spikes(h1=150, h12=50))) == [with_peak_use]


def test_a_ratchet_looks_only_at_its_own_period():
    rates = tariff(charge("demand", 10, period="On-peak", ratchet=0.8))
    assert totals(rates, block(spikes(1416, h1=100, h12=10))) == [100, 80]


def test_a_ratchet_forgets_and_minds_its_season():
    kwh = spikes(2880, h1=100, h800=50)
    assert totals(tariff(charge("demand", 1, ratchet=0.8, lookback_months=2)), block(kwh)) == [
        100,
        80,
        40,
        0,
    ]
    assert totals(tariff(charge("demand", 1, ratchet=0.8, ratchet_season="Feb")), block(kwh)) == [
        100,
        50,
        40,
        40,
    ]


def test_a_test_year_may_stand_for_the_year_before_it():
    year = block(spikes(8760, h1=10, h8700=100))
    rates = tariff(charge("capacity", 1, lookback_months=3))
    assert totals(rates, year)[:4] == [10, 10, 10, 0]
    assert totals(rates.changed(lookback_wraps=True), year)[:4] == [100, 100, 10, 0]


def test_a_leap_february():
    week = Schedule().painted("On-peak", range(24))
    rates = tariff(
        charge("energy", 0.20, period="On-peak"),
        charge("energy", 0.10, period="Off-peak"),
        schedules=(week,),
    )
    assert totals(rates, block(np.ones(696), "2024-02-01")) == [120]


def test_a_part_month_prorates_as_the_tariff_says():
    ten_days = block(np.ones(240), "2018-06-11")
    charges = charge("fixed", 30), charge("demand", 9), charge("energy", 0.1, up_to=300)
    assert totals(tariff(charge("fixed", 30)), ten_days) == [10]
    assert totals(tariff(*charges), ten_days) == [10 + 9 + 24]
    assert totals(tariff(*charges, prorate="nothing"), ten_days) == [30 + 9 + 24]
    assert totals(tariff(*charges, prorate="fixed charges, blocks and demand"), ten_days) == [23]


def test_no_bill_outside_service():
    kwh = np.column_stack([spikes(2160, h1=10), np.ones(2160)])
    rates = tariff(charge("fixed", 31), charge("demand", 1, ratchet=1), charge("minimum", 40))
    result = bills(rates, block(kwh, service=[[0, 0], [240, 2160]]))
    assert result.total.T.tolist() == [[20, 0, 0], [40, 40, 40]]
    assert result.billed[:, 0].tolist() == [True, False, False]


def test_clock_changes_lose_and_double_nothing():
    year = year_clock(2024, "America/New_York", 900)
    one = Schedule().painted("On-peak", [1, 2], weekends=True)
    rates = tariff(charge("energy", 1, period="On-peak"), schedules=(one,))
    months = totals(rates, block(np.full(year.count, 0.25), on=year))
    assert (months[1], months[2], months[10]) == (58, 61, 61)


@pytest.mark.parametrize(
    ("observed", "weekdays"),
    [("on the day", 22), ("Sunday on Monday", 21), ("nearest weekday", 21)],
)
def test_a_sunday_holiday(observed, weekdays):
    rates = tariff(
        charge("energy", 1, period="On-peak"), holidays=("Independence Day",), observed=observed
    )
    assert totals(rates, block(JANUARY, "2021-07-01")) == [6 * weekdays]


def test_read_cycles_split_a_bill_between_seasons():
    rates = tariff(
        charge("energy", 0.2, season="Jun-Sep"),
        charge("energy", 0.1, season="Oct-May"),
        charge("demand", 31, season="Jun-Sep"),
        charge("fixed", 5),
        read_day=16,
    )
    result = bills(rates, block(np.r_[np.ones(16 * 24), np.full(15 * 24, 2)], "2018-05-16"))
    assert result.periods == ["2018-06"]
    assert result.total[0, 0] == pytest.approx(38.40 + 144 + 2 * 15 + 5)


def test_listed_reads_prorate_an_odd_bill():
    reads = ("2018-01-01", "2018-02-02", "2018-03-19")
    rates = tariff(charge("fixed", 30), charge("daily fixed", 1), read_dates=reads)
    assert totals(rates, block(np.ones(80 * 24))) == [30 + 32, 45 + 45, 3 + 3]


def test_the_demand_window_starts_on_the_clock():
    quarters = block([5, 4, 0, 3, 3, 0], "2018-01-01T00:15", minutes=15)
    assert totals(tariff(charge("demand", 1)), quarters) == [20]
    assert totals(tariff(charge("demand", 1), demand_minutes=30), quarters) == [12]
    assert totals(tariff(charge("demand", 1), demand_minutes=60), quarters) == [9]
    (warning,) = billing_warnings(tariff(charge("demand", 1), demand_minutes=15), block(JANUARY))
    assert "over 60 minutes" in warning


def test_capacity_is_the_highest_in_the_window_times_the_diversity_factor():
    terms = {"period": "On-peak", "diversity_factor": 100 / 200}
    rates = tariff(
        charge("capacity", 4.5, up_to=0.75, **terms), charge("capacity", 9, above=0.75, **terms)
    )
    assert totals(rates, block(spikes(1416, h1=40, h12=10))) == [41.63, 41.63]


def test_coincident_demand():
    rates = tariff(charge("coincident demand", 10, series="System"))
    load = Series("System", "load", "MW", clock("2018-01-01", 744), spikes(h1=900))
    quarters = block(np.r_[9, 9, 9, 9, 1, 2, 3, 2, np.zeros(2968)], minutes=15)
    assert totals(rates, quarters, {"System": load}) == [80]
    assert totals(rates, quarters) == [360]
    assert "no system load" in billing_warnings(rates, quarters)[0]


def test_power_factor_and_reactive_demand():
    meters = block(80 * JANUARY, kvarh=60 * JANUARY)
    assert totals(tariff(charge("demand", 10), power_factor=0.9), meters) == [900]
    assert totals(tariff(charge("demand", 10), power_factor=0.7), meters) == [800]
    assert totals(tariff(charge("reactive demand", 2, free_kvar_share=0.5)), meters) == [40]


def test_riders_and_taxes_follow_the_minimum():
    rates = tariff(
        charge("percent", 0.05),
        charge("percent", 0.02),
        charge("percent", 0.10, rider=True, applies_to="energy"),
        charge("energy", 0.01, rider=True),
        charge("minimum", 100),
        charge("fixed", 10),
        charge("energy", 0.10),
    )
    result = bills(rates, block(JANUARY))
    groups = [result.group(name)[0, 0] for name in ("minimum", "riders", "taxes")]
    assert groups == [15.60, 15.62, 8.09]


def test_an_annual_minimum_is_settled_at_the_true_up():
    year = block(np.ones(8760))
    assert totals(tariff(charge("fixed", 10), charge("annual minimum", 150)), year)[-2:] == [10, 40]
    june = tariff(charge("fixed", 10), charge("annual minimum", 150), true_up_month=6)
    assert totals(june, year)[5::6] == [25, 25]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("not credited", [10, 30, 1]),
        ("net billing", [10 - 7.5, 30 - 1.5, 1 - 1.2]),
        ("hourly net billing", [-4.5, 25, -0.9]),
        ("monthly netting", [-4.5, 25, -0.9]),
        ("net metering", [0, 10, -0.9]),
    ],
)
def test_exports(rule, expected):
    meters = block(
        spikes(2160, h1=100, h800=300, h2000=10), exports=spikes(2160, h1=250, h800=50, h2000=40)
    )
    rates = tariff(charge("energy", 0.10), charge("export credit", 0.03), exports=rule)
    assert totals(rates, meters) == pytest.approx(expected)


def test_a_bank_stays_in_its_period_and_outlives_its_season():
    schedule = Schedule().painted("On-peak", [12], "Jan").painted("Shoulder", [12], "Feb")
    rates = tariff(
        charge("energy", 0.3, period="On-peak"),
        charge("energy", 0.2, period="Shoulder"),
        charge("energy", 0.1, period="Off-peak"),
        schedules=(schedule,),
        exports="net metering",
    )
    meters = block(spikes(1416, h1=50, h756=100), exports=spikes(1416, h12=80))
    assert totals(rates, meters) == [5, 4]


def test_critical_peak_days():
    rates = tariff(charge("critical peak", 0.5, period="On-peak"), critical_days=("2018-01-10",))
    assert totals(rates, block(JANUARY)) == [3]


def test_hourly_prices():
    rates = tariff(charge("hourly energy", 1.05, series="Spot"))
    prices = {"Spot": Series("Spot", "price", "$/MWh", clock("2018-01-01", 744), spikes(h3=400))}
    assert totals(rates, block(np.full(2976, 25), minutes=15), prices) == [42]
    with pytest.raises(InputError, match="first at 2018-02-01 00:00"):
        totals(rates, block(np.ones(745)), prices)
    with pytest.raises(Missing, match="hourly prices Spot"):
        totals(rates, block(JANUARY))


def test_prices_in_a_time_zone_meet_a_plain_clock_by_wall_time():
    year = year_clock(2018, "America/Chicago")
    prices = {"": Series("", "price", "$/MWh", year, spikes(8760, h4355=1000))}  # noon, 1 July
    rates = tariff(charge("hourly energy", 1))
    assert totals(rates, block(spikes(24, h12=7), "2018-07-01"), prices) == [7]


def test_the_fee_above_a_maximum_take_and_compensation_below_a_minimum():
    kwh = 5 * JANUARY + spikes(h1=7, h2=-4)
    assert totals(tariff(charge("excess use", 0.5, contract_kw=8)), block(kwh)) == [2]
    assert totals(tariff(charge("shortfall credit", 2, contract_kw=4)), block(kwh)) == [-6]


def test_a_curtailable_credit_is_on_the_contract():
    rates = tariff(charge("curtailable credit", 3, contract_kw=100))
    determinants = measure(rates, block(JANUARY))
    assert bill_totals(rates, determinants).tolist() == [[-300]]
    assert bill_totals(rates, {**determinants, CONTRACT: np.array([[40.0]])}).tolist() == [[-120]]


def test_monthly_records():
    records = MonthlyBlock(
        ids=("read", "unread"),
        months=("2018-01", "2018-02"),
        days=np.array([[31, 30], [10, np.nan]]),
        kwh=np.array([[744, 730], [100, np.nan]]),
        kw=np.array([[3, np.nan], [2, np.nan]]),
    )
    charges = charge("fixed", 30), charge("demand", 10)
    assert bills(tariff(*charges, load_factor=0.25), records).total.tolist() == [[60, 70], [30, 0]]
    with pytest.raises(Missing, match="load factor"):
        bills(tariff(*charges), records)
    timed = tariff(charge("energy", 1, period="On-peak"))
    assert totals(timed, records)[0] == 23 * 6
    assert "spread evenly" in billing_warnings(timed, records)[0]
