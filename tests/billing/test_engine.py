import pickle
from dataclasses import replace

import holidays
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratedesk.figures import round_half_away
from ratedesk.importers.tariffs.urdb import from_urdb
from ratedesk.methods.billing.determinants import determinants_key, join, measure, select
from ratedesk.methods.billing.engine import bill_totals, charge_totals, price
from ratedesk.methods.billing.priced import priced_from
from ratedesk.methods.billing.rounding import to_cents
from ratedesk.methods.billing.traced import traced_bills
from ratedesk.methods.billing.typical import typical_year
from ratedesk.methods.metering.holidays import holiday_dates
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.study.model import Origin
from ratedesk.study.schedule import Schedule
from ratedesk.study.seasons import HOLIDAYS
from ratedesk.study.tariff import Charge
from support.billing import bills, block, charge, clock, tariff, typed
from support.random_tariffs import random_load, random_record


def random_tariff(rng):
    rates = from_urdb(random_record(rng), Origin(file="random.json"))
    more = (
        Charge(name="Tax", kind="percent", price=0.055),
        Charge(name="Fuel", price=0.00125, rider=True),
        Charge(name="Exports", kind="export credit", price=0.04),
        Charge(name="Capacity", kind="capacity", price=2, diversity_factor=0.825, above=0.75),
    )
    return rates.changed(charges=rates.charges + more)


def test_arrays_round_as_a_spreadsheet_does():
    rng = np.random.default_rng(1)
    halves = (rng.integers(0, 10 ** rng.integers(1, 13, 3000)) + 0.5) / 100
    near = np.concatenate(
        [halves * (1 + ulps * 2.0**-52) for ulps in (-30, -9, -4, -2, -1, 0, 1, 3)]
    )
    products = rng.integers(0, 4000, 20_000) * rng.integers(0, 300, 20_000).astype(float) * 0.001
    for values in (near, -near, near[near < 100], products):
        assert to_cents(values).tolist() == [round_half_away(v, 2) for v in values.tolist()]


@given(st.lists(st.floats(-1e15, 1e15), min_size=1, max_size=20))
def test_any_amounts_round_alike(values):
    assert to_cents(np.array(values)).tolist() == [round_half_away(v, 2) for v in values]


@pytest.mark.parametrize("seed", range(20))
def test_arrays_agree_with_the_typical_bills_of_even_use(seed):
    rng = np.random.default_rng(seed)
    rates, kw = random_tariff(rng), float(rng.integers(1, 40))
    determinants = measure(rates, block(np.full(8760, kw)))
    hours = determinants["kwh"][:, 0] / kw
    shares = [
        {
            key.split("|")[1]: typed(kwh[month, 0] / (kw * hours[month]), "%")
            for key, kwh in determinants.items()
            if key.startswith("kwh|")
        }
        for month in range(12)
    ]
    totals = bill_totals(rates, determinants)[:, 0]
    for month in (0, 1, 5):
        year = typical_year(priced_from(rates), typed(kw * hours[month]), typed(kw), shares=shares)
        assert year.bills[month].total.value == pytest.approx(totals[month], abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_a_traced_bill_is_the_array_bill_line_for_line(seed):
    rng = np.random.default_rng(seed)
    rates = random_tariff(rng).changed(
        exports=["net metering", "net billing", "monthly netting"][seed % 3],
        read_day=[1, 17][seed % 2],
        prorate="fixed charges, blocks and demand",
    )
    imports, exports = (np.column_stack([random_load(rng), random_load(rng)]) for _ in range(2))
    imports[:1000, 1] = exports[:1000, 1] = imports[7000:, 1] = exports[7000:, 1] = 0
    determinants = measure(
        rates, block(imports, exports=exports, service=[[0, 1000], [8760, 7000]])
    )
    result = price(rates, determinants)
    for meter in (0, 1):
        for month, bill in enumerate(traced_bills(priced_from(rates), determinants, meter, "test")):
            assert bill.total.value == pytest.approx(result.total[month, meter], abs=1e-6)
            for line in bill.lines:
                assert line.amount.value == result.amounts[line.charge.name][month, meter]
                assert line.amount.value == round_half_away(
                    line.quantity.value * line.price.value, 2
                )
    assert not result.total[~result.billed].any()
    assert np.array_equal(bill_totals(rates, determinants), result.total)


def test_a_bill_does_not_depend_on_the_block_it_is_in():
    rng = np.random.default_rng(3)
    rates = pickle.loads(pickle.dumps(random_tariff(rng)))
    loads = np.column_stack([random_load(rng) for _ in range(5)])
    whole = bill_totals(rates, measure(rates, block(loads)))
    parts = join([measure(rates, block(loads[:, :1])), measure(rates, block(loads[:, 1:]))])
    assert np.array_equal(bill_totals(rates, parts), whole)
    assert np.array_equal(bill_totals(rates, select(parts, [4, 2])), whole[:, [4, 2]])
    weighted = charge_totals(rates, parts, np.arange(5.0))
    assert sum(amount for _, amount in weighted.values()) == pytest.approx(whole.sum(0) @ range(5))


def test_blocks_of_different_months_join():
    rates = tariff(charge("fixed", 5), charge("energy", 1))
    january, march = (measure(rates, block(np.ones(744), day)) for day in ("2018-01", "2018-03"))
    assert bill_totals(rates, join([march, january])).tolist() == [[0, 749], [749, 0]]


def test_large_readings_do_not_overflow():
    readings = np.full((744, 3), 2**31 - 1, np.int32)
    meters = MeterBlock(("a", "b", "c"), clock("2018-01-01", 744), 0, readings)
    determinants = measure(tariff(demand_minutes=120), meters)
    assert (determinants["kwh"][0, 0], determinants["kw"][0, 0]) == (744 * (2**31 - 1), 2**31 - 1)


def test_only_a_change_of_structure_needs_the_meters_again():
    rates = tariff(charge("energy", 0.1, period="On-peak", up_to=5), charge("demand", 9))
    key = determinants_key(rates)
    for name, value in (("price", 0.2), ("up_to", 7), ("season", "Jun-Sep"), ("name", "Other")):
        assert determinants_key(rates.edited(("charges", 0, name), value)) == key
    assert determinants_key(rates.edited(("charges", 1, "ratchet"), 0.8)) == key
    for change in (
        {"schedules": (Schedule(),)},
        {"holidays": ("Labor Day",)},
        {"read_day": 2},
        {"demand_minutes": 30},
    ):
        assert determinants_key(rates.changed(**change)) != key


def test_holiday_rules_give_the_federal_calendar():
    others = ("Day after Thanksgiving", "Good Friday", "Patriots' Day")
    names = tuple(name for name in HOLIDAYS if name not in others)
    ours = holiday_dates(names, "nearest weekday", range(2022, 2041)).tolist()
    federal = holidays.US(years=range(2021, 2041))
    assert all(day in federal and day.weekday() < 5 for day in ours)
    assert len(set(ours)) == 11 * 19


def test_spring_holidays():
    days = holiday_dates(("Good Friday", "Patriots' Day"), "on the day", range(2024, 2026))
    assert days.astype(str).tolist() == ["2024-03-29", "2025-04-18", "2024-04-15", "2025-04-21"]


def test_sums_of_narrow_readings_do_not_overflow():
    meters = block(np.full(744, 2_000_000.0))
    narrow = replace(meters, imports=meters.imports.astype(np.int32))
    assert bills(tariff(charge("energy", 1)), narrow).kwh.tolist() == [[744 * 2_000_000]]
