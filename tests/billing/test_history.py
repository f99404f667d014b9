"""Ratchets reach before the test year, and monthly records take their class's shape."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ratedesk
from ratedesk.methods.metering.readings import MonthlyBlock
from ratedesk.methods.rates.bills.one_customer import bills_of
from ratedesk.methods.rates.class_revenue import present_lines
from ratedesk.methods.rates.determinants.population_bills import schedule_bills
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.study.classes import CustomerClass
from support.billing import block, charge, tariff, totals
from support.impacts import HOUR
from support.meter_files import TIMED
from support.population import block_of, edited, metered_case

DAYS = np.arange("2016-01", "2019-01", dtype="datetime64[D]")
MONTH_OF_HOUR = np.repeat(DAYS.astype("datetime64[M]").astype(int) - 46 * 12, 24)


def one_class(folder, blocks, rates):
    customers = [(meter, "Shops", 1) for one in blocks for meter in one.ids]
    classes = (CustomerClass(name="Shops", present_tariff=rates.name),)
    return metered_case(folder, blocks, customers, classes=classes, tariffs=(rates,))


def test_the_saved_study_bills_7800_kw_months(reference):
    """1,000 kW in the month before: eleven bills of 700 kW, and one of 100."""
    path = reference.parent / "cases" / "studies" / "ratchet_history.ratedesk"
    assert ratedesk.open_case(path).table("proof").loc["Demand", "Determinant"] == 7800


@pytest.fixture(scope="module")
def three_years(tmp_path_factory):
    kw = np.random.default_rng(3).integers(1, 900, 36)
    meters = block(kw[MONTH_OF_HOUR], "2016-01-01")
    return meters, one_class(tmp_path_factory.mktemp("history"), [meters], TIMED)


@settings(max_examples=15)
@given(
    kind=st.sampled_from([{"kind": "demand", "ratchet": 0.8}, {"kind": "capacity"}]),
    lookback=st.integers(1, 25),
    period=st.sampled_from(["", "On-peak"]),
    season=st.sampled_from(["", "Jun-Sep"]),
    wraps=st.booleans(),
)
def test_the_test_years_bills_are_the_last_twelve_of_all_the_data(
    three_years, kind, lookback, period, season, wraps
):
    meters, case = three_years
    terms = {"lookback_months": lookback, "period": period}
    terms["ratchet_season"] = season if "ratchet" in kind else ""
    rates = tariff(charge(price=7, **kind, **terms), name="Timed")
    case = edited(case, ("tariffs", 0), rates.changed(lookback_wraps=wraps))
    traced = [billed.bill.total.value for billed in bills_of(case, 0, present_rates(case))]
    assert traced == totals(rates, meters)[24:]
    assert schedule_bills(case, "Shops", case.study.tariffs[0]) == pytest.approx(sum(traced))


def test_a_ratchet_on_monthly_records_reaches_back_too(tmp_path):
    months = tuple(map(str, np.arange("2017-07", "2019-01", dtype="datetime64[M]")))
    kw = np.full((18, 1), 100.0)
    kw[2] = 1000  # September 2017 holds the ratchet through August
    records = MonthlyBlock(("a",), months, np.full(kw.shape, np.nan), kw * 300, kw)
    case = one_class(tmp_path, [records], tariff(charge("demand", 10, ratchet=0.7)))
    assert present_lines(case, "Shops")[0].quantity.value == 8 * 700 + 4 * 100


def test_a_customer_who_is_read_monthly_takes_the_shape_of_its_class(tmp_path):
    afternoons = 2.0 * ((HOUR >= 12) & (HOUR < 18))
    kwh = np.bincount(MONTH_OF_HOUR[-8760:] - 24, afternoons)[:, None]
    months = tuple(f"2018-{month:02}" for month in range(1, 13))
    twin = MonthlyBlock(("twin",), months, np.full(kwh.shape, np.nan), kwh)
    case = one_class(tmp_path, [block_of({"metered": afternoons}), twin], TIMED)
    assert schedule_bills(case, "Shops", TIMED).tolist() == [965.40, 965.40]
