import numpy as np
import pytest

from ratedesk.figures import constant
from ratedesk.methods.dynamic.spot import bills, rescheduling
from ratedesk.methods.dynamic.spot.bills import reconcile, reconciliation
from ratedesk.methods.dynamic.spot.predetermined import (
    flat_price,
    interruptible_prices,
    time_of_day_prices,
    with_derived_tariffs,
)
from ratedesk.methods.dynamic.spot.results import response_run
from ratedesk.methods.dynamic.spot.spot_class import present_price
from ratedesk.methods.metering.clock import wall_time, year_clock
from ratedesk.methods.metering.series import stored
from ratedesk.methods.rates.determinants.population_bills import schedule_bills
from ratedesk.study.classes import CustomerClass
from ratedesk.study.spot import CutOff, Published, SpotCase, SpotStudy
from ratedesk.study.tariff import Charge, Tariff
from support.population import YEAR, block_of, edited, metered_case
from support.spot import TIME_OF_DAY, exhibit, series_of, spot_case, statuses, unit
from support.topics import details, outcome

WALL = wall_time(YEAR)
PEAK = (WALL.weekday < 5) & (WALL.minute >= 8 * 60) & (WALL.minute < 20 * 60)
PEAK_HOURS, OTHER_HOURS = 261 * 12, 8760 - 261 * 12


@pytest.fixture
def plants(tmp_path):
    """Two plants that never stop and one open at the peak only, at $60 then and $10 otherwise."""
    case = metered_case(
        tmp_path,
        [block_of({"steady": 1000, "house": 1, "day": 2000 * PEAK})],
        [("steady", "Plants", 2), ("day", "Plants", 1), ("house", "Homes", 50)],
        tariffs=(TIME_OF_DAY,),
        spot=SpotStudy(
            class_name="Plants",
            cases=(SpotCase(name="Base", tariff=TIME_OF_DAY.name),),
            cut_offs=(CutOff(price_per_mwh=60), CutOff(price_per_mwh=5)),
        ),
    )
    prices = series_of("Price", "price", np.where(PEAK, 60, 10))
    return edited(case, ("series",), (stored(prices, case.store),))


def test_present_price_spreads_the_demand_charge_over_the_peak_hours(plants):
    january = present_price(plants, 0)[:744]
    assert january[PEAK[:744]] == pytest.approx(33 + 3600 / (23 * 12))
    assert january[~PEAK[:744]] == pytest.approx(16.5)


def test_reconciliation_and_cross_subsidies_by_hand(plants):
    present = np.array([33 * PEAK_HOURS + 16.5 * OTHER_HOURS + 43_200, 66 * PEAK_HOURS + 86_400])
    spot = np.array([60 * PEAK_HOURS + 10 * OTHER_HOURS, 120 * PEAK_HOURS])
    factor = (present @ (2, 1)) / (spot @ (2, 1))
    found = reconciliation(plants)
    assert found.factor.value == pytest.approx(factor)
    assert found.per_customer_year.value == pytest.approx((present - spot) @ (2, 1) / 3)
    result = outcome(plants, "spot")
    assert statuses(result) == ["passed"] * 2
    rows = exhibit(result, "spot-customers").rows
    assert [row.label for row in rows] == ["steady", "day"]
    assert [row.cells[4].value for row in rows] == pytest.approx(present - factor * spot)
    everyone = exhibit(result, "spot-cross-subsidies").rows[-1].cells
    assert everyone[4].value == pytest.approx(0, abs=1e-6)
    assert everyone[6].value == pytest.approx(response_run(plants, 0).yearly.gain[0], abs=0.2)


def test_the_gain_is_set_against_the_metering_cost(plants):
    def customers(cost):
        case = edited(plants, ("spot", "metering_cost_per_year"), cost)
        return exhibit(outcome(case, "spot"), "spot-customers").rows

    gains = [row.cells[6].value for row in customers(0)]
    rows = customers(sum(gains) / 2)
    assert [row.cells[8] for row in rows] == ["Yes" if g == max(gains) else "No" for g in gains]
    assert rows[0].cells[7].value == pytest.approx((gains[0] - gains[1]) / 2)


def test_the_papers_shortfall():
    present, spot = constant(166_629_108), constant(155_627_284)
    found = reconcile(present, present, spot, constant(5e9), constant(538))
    assert found.shortfall.value == 11_001_824
    assert round(found.share_of_bill.value, 3) == 0.066
    assert round(found.per_customer_year.value) == 20_449


def test_derived_prices_by_hand(plants):
    flat = flat_price(plants)
    weighted = (240 * PEAK_HOURS + 20 * OTHER_HOURS) / (4 * PEAK_HOURS + 2 * OTHER_HOURS)
    mean = (60 * PEAK_HOURS + 10 * OTHER_HOURS) / 8760
    assert flat.weighted_price.value == pytest.approx(weighted)
    assert flat.covariance.value == pytest.approx(weighted - mean)
    timed = {price.name: price.retail_price.value for price in time_of_day_prices(plants)}
    assert timed == pytest.approx({"Off-peak": 0.01, "On-peak": 0.06})
    (below_60,) = interruptible_prices(plants)
    assert (below_60.hours.value, below_60.mean_price.value) == (OTHER_HOURS, 10)


def test_derived_tariffs_bill_the_spot_revenue_and_keep_the_fixed_charge(plants):
    case = edited(
        edited(plants, ("spot", "marginal_losses"), 0.05), ("spot", "delivery_charge_per_mwh"), 8
    )
    added = case.variant(with_derived_tariffs(case))
    expected = 4 * PEAK_HOURS * (63 + 8) + 2 * OTHER_HOURS * (10.5 + 8) + 3 * 1200
    for tariff in added.study.tariffs[1:4]:
        assert schedule_bills(added, "Plants", tariff) @ (2, 1) == pytest.approx(expected, rel=2e-5)
    assert with_derived_tariffs(added) == added.study


def test_a_case_with_more_load_scales_the_bills(plants):
    grown = edited(plants, ("spot", "cases", 0, "load_growth"), 0.05)
    before, after = (response_run(case, 0).yearly.bill_after for case in (plants, grown))
    assert after == pytest.approx(1.05 * before)


@pytest.mark.parametrize("timezone", [None, "America/New_York"])
def test_zero_and_negative_prices_of_new_england(reference, timezone):
    path = reference / "system/ferc714_isone_2022_load_lambda.csv"
    load, price = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2)).T
    clock = year_clock(2022, timezone)
    series = [series_of("Load", "load", load, clock), series_of("Lambda", "price", price, clock)]
    case = spot_case(series, class_series="Load", price_series="Lambda")
    result = outcome(case, "spot")
    assert statuses(result) == ["passed"] * 2
    zero, negative = (row.cells[0].value for row in exhibit(result, "spot-prices").rows[-2:])
    assert (zero, negative) == (1, 40)
    assert reconciliation(case).spot.value == pytest.approx(load @ price, abs=0.1)
    run = response_run(case, 0)
    assert run.yearly.bill_after[0] == pytest.approx(run.load @ price)
    assert run.load.sum() + run.yearly.shut_down_mwh[0] == pytest.approx(118_887_227.5)
    assert (run.load > load)[price <= 0].all()


def test_a_class_with_one_series_is_billed_as_its_number_of_customers():
    """1,000 homes of 1 kW each: $10 a month, 10c for the first 500 kWh and 20c for the rest."""
    charges = (
        Charge(name="Customer", kind="fixed", price=10),
        Charge(name="First", price=0.1, up_to=500),
        Charge(name="Rest", price=0.2, above=500),
    )
    series = [series_of("Homes", "load", [1] * 8_760), series_of("LMP", "price", [50] * 8_760)]
    tariff = Tariff(name="Blocks", charges=charges)
    case = spot_case(series, tariff, class_series="Homes")
    case = edited(case, ("classes",), (CustomerClass(name="Homes", customers=1_000),))
    case = edited(case, ("spot", "class_name"), "Homes")
    result = outcome(case, "spot")
    table = exhibit(result, "spot-response")
    each = 12 * 10 + 6_000 * 0.1 + 2_760 * 0.2
    assert table.rows[0].cells[0].value == pytest.approx(1_000 * each)
    assert present_price(case, 0)[0] == pytest.approx(1_000 * (50 + 244 * 0.2) / 744)
    assert reconciliation(case).spot.value == pytest.approx(8_760 * 50)
    assert statuses(result) == ["passed"] * 2
    assert "1,000 equal customers" in table.notes[-2]
    assert "no delivery charge" in table.notes[-1]


def with_fleet(**spot):
    load = 150 + 90 * np.sin(np.arange(24 * 14) * np.pi / 12)
    series = [series_of("System", "load", load), series_of("Class", "load", load / 3)]
    units = (unit(120, 0.1, 15), unit(100, 0.1, 30), unit(80, 0.1, 90))
    return spot_case(
        series, **{"units": units, "simulated_years": 3, "class_series": "Class", **spot}
    )


def test_too_few_rounds_fail_a_check_with_the_residue():
    assert statuses(outcome(with_fleet(), "spot")) == ["passed"] * 3
    check = outcome(with_fleet(most_rounds=2), "spot").checks[1]
    assert check.status == "failed"
    assert "largest residue" in check.detail


def test_an_edit_elsewhere_does_not_rerun_the_response():
    case = with_fleet()
    run = response_run(case, 0)
    for path, value in (
        (("spot", "metering_cost_per_year"), 5),
        (("tariffs", 0, "charges", 0, "price"), 7),
    ):
        assert response_run(edited(case, path, value), 0) is run
    assert response_run(edited(case, ("spot", "responses", 0, "within_day"), 1), 0) is not run


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"class_series": "System", "system_series": "Class"}, "includes the class"),
        ({"price_series": "System"}, "of load, not of price"),
        ({"detailed_case": "Other"}, "no case named Other"),
        ({"cases": (SpotCase(name="A", tariff="Time of day", fleet="B"),)}, "has no units"),
        ({"cases": (SpotCase(name="A", tariff="Time of day", response="C"),)}, "no elasticities"),
        (
            {"published": (Published(measure="net revenue", generating_unit="D"),)},
            "the fleet lacks",
        ),
    ],
)
def test_senseless_inputs_get_a_message(change, message):
    failed = [
        c.detail for c in outcome(with_fleet(**change), "spot").checks if c.status == "failed"
    ]
    assert len(failed) == 1
    assert message in failed[0]


@pytest.mark.parametrize("topic", ["fleet", "spot"])
def test_a_study_without_spot_pricing_shows_nothing(topic):
    result = outcome(spot_case([series_of("Price", "price", [30] * 24)]), topic)
    assert (result.exhibits, statuses(result)) == ([], ["skipped"])


@pytest.mark.parametrize(
    ("first", "second", "words"), [(1, 0, "out by 1.000000 MWh"), (9, -9, "lowest load is -")]
)
def test_energy_made_in_rescheduling_or_a_negative_load_fails(
    plants, monkeypatch, first, second, words
):
    reschedule, slip = rescheduling.reschedule, np.zeros(24)
    slip[:2] = first, second
    monkeypatch.setattr(rescheduling, "reschedule", lambda *terms: reschedule(*terms) + slip)
    failed = details(plants, "spot")
    assert words in failed["Rescheduling conserves each day's energy, with no negative load"]


def test_bills_that_miss_a_month_fail_the_tie_to_the_classs_load(plants, monkeypatch):
    bill_totals = bills.bill_totals
    monkeypatch.setattr(bills, "bill_totals", lambda *terms: bill_totals(*terms)[1:])
    assert list(details(plants, "spot")) == [
        "Customers' spot bills add up to the class's load at spot prices"
    ]
