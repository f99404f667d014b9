import numpy as np
import pytest

from ratedesk.case import Case
from ratedesk.errors import Cancelled, InputError, Missing
from ratedesk.figures import constant
from ratedesk.methods.costing.capacity_billing import capacity_basis
from ratedesk.methods.costing.unit_costs import per_unit
from ratedesk.methods.metering import load_research as research
from ratedesk.methods.metering.class_totals import class_total, class_totals
from ratedesk.methods.metering.clock import year_clock
from ratedesk.methods.metering.load_research import class_loads, class_peaks
from ratedesk.methods.metering.readings import MonthlyBlock
from ratedesk.methods.metering.sampling import expansions
from ratedesk.methods.metering.series import Series, stored
from ratedesk.methods.metering.study_period import study_period
from ratedesk.study.series import Clock
from support.population import YEAR, block_of, edited, metered_case, take_meters_away
from support.topics import outcome


def spiked(base, peaks, count=YEAR.count):
    kwh = np.full(count, float(base))
    kwh[list(peaks)] = list(peaks.values())
    return kwh


@pytest.fixture
def homes_and_shop(tmp_path):
    """Hours 18 and 42 are 18:00 on 1 and 2 January, and hour 3 is outside the peak window."""
    loads = {
        "a": spiked(1, {18: 4, 3: 9}),
        "b": spiked(2, {42: 6}),
        "shop": spiked(10, {18: 100}),
    }
    rows = [("a", "Homes", 10), ("b", "Homes", 20), ("shop", "Shops", 1)]
    return metered_case(tmp_path, [block_of(loads)], rows)


def test_peaks_match_a_hand_calculation(homes_and_shop):
    peaks = research.class_peaks(homes_and_shop, "Homes")
    assert research.peak_hour(homes_and_shop) == 18
    assert peaks.coincident_kw.value == pytest.approx(10 * 4 + 20 * 2)
    assert peaks.noncoincident_kw.value == pytest.approx(10 * 1 + 20 * 6)
    assert peaks.customer_maxima_kw.value == pytest.approx(10 * 9 + 20 * 6)
    assert peaks.recorded_kw.value == pytest.approx(10 * 4 + 20 * 6)
    twelve = research.average_coincident_kw(homes_and_shop, "Homes", 12)
    assert twelve.value == pytest.approx((80 + 11 * 50) / 12)


def test_an_empty_class_total_is_measured_and_a_typed_one_is_kept(homes_and_shop):
    case = edited(homes_and_shop, ("classes", 0, "coincident_kw"), 75)
    totals = [figure.value for figure in class_totals(case)["Homes"]]
    assert totals == pytest.approx([30, 75, 160, 10 * (8760 + 11) + 20 * (17520 + 4)])


def test_measured_diversity_feeds_the_capacity_charge(homes_and_shop):
    """Homes draw 80 kW at the system's peak, and their meters record 160."""
    assert capacity_basis(homes_and_shop, "Homes").diversity_factor.value == pytest.approx(0.5)
    cost = per_unit(homes_and_shop, constant(9600), "Homes", "coincident_kw")
    assert cost.value == pytest.approx(120)


def test_the_peak_window_moves_the_recorded_peaks(homes_and_shop):
    case = edited(homes_and_shop, ("incremental", "window_start_hour"), 3)
    assert class_total(case, "Homes", "recorded_kw").value == pytest.approx(210)


def test_wisconsin_load_factors(tmp_path):
    """Table 5.1 of the Wisconsin study, over a leap year."""
    clock = year_clock(1976)

    def load(kwh, own_peak, own_hour, coincident):
        base = (kwh - own_peak - coincident) / (clock.count - 2)
        return spiked(base, {own_hour: own_peak, 100: coincident}, clock.count)

    loads = {
        "first": load(116_356_939, 23_210, 10, 19_642),
        "second": load(21_606_186, 36_660, 20, 3_889),
        "rest": spiked(0, {100: 500_000}, clock.count),
    }
    case = metered_case(tmp_path, [block_of(loads, clock)], [(name, name, 1) for name in loads])
    table = next(e for e in outcome(case, "load_research").exhibits if e.id == "class-load-factors")
    factors = [[round(cell.value, 3) for cell in row.cells[:2]] for row in table.rows[:2]]
    assert factors == [[0.571, 0.674], [0.067, 0.632]]


def test_quarter_hours_and_hours_add_up_across_the_clock_changes(tmp_path):
    zone = "America/New_York"
    blocks = [
        block_of({"hourly": 1}, year_clock(2024, zone)),
        block_of({"quarterly": spiked(0.25, {5: 2}, 4 * 8784)}, year_clock(2024, zone, 900)),
    ]
    case = metered_case(tmp_path, blocks, [("hourly", "A", 1), ("quarterly", "A", 1)])
    assert research.class_loads(case).kw["A"] == pytest.approx(spiked(2, {1: 3.75}, 8784))
    assert research.class_peaks(case, "A").customer_maxima_kw.value == pytest.approx(1 + 8)


def test_a_plain_clock_is_not_added_to_a_zoned_one(tmp_path):
    blocks = [block_of({"a": 1}), block_of({"b": 1}, year_clock(2018, "America/Chicago"))]
    case = metered_case(tmp_path, blocks, [("a", "A", 1), ("b", "A", 1)])
    with pytest.raises(InputError, match="time zone"):
        research.class_loads(case)


def test_customers_billed_monthly_take_their_class_s_shape(tmp_path):
    months = tuple(f"2018-{month:02}" for month in range(1, 13))
    days = np.array([[31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31.0]]).T
    monthly = MonthlyBlock(("m",), months, days, 3 * 24 * days)
    case = metered_case(tmp_path, [block_of({"a": 1}), monthly], [("a", "A", 1), ("m", "A", 1)])
    assert [f.value for f in class_totals(case)["A"]] == pytest.approx([2, 4, 4, 4 * 8760])


@pytest.mark.parametrize(
    ("january_days", "january_kw", "july_kw"),
    [(31, 1 + 10, 1 + 2), (62, *[1 + 2 + 8 * 31 / 365] * 2)],
)
def test_monthly_bills_add_to_their_own_month_s_peak(tmp_path, january_days, january_kw, july_kw):
    """A meter uses 1 kW. A heated home uses 2, and 10 in January, unless that bill is longer."""
    months = tuple(f"2018-{month:02}" for month in range(1, 13))
    days = np.array([[31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31.0]]).T
    kwh = 24 * days * np.array([[10] + [2] * 11]).T
    days[0] = january_days
    blocks = [block_of({"a": 1}), MonthlyBlock(("m",), months, days, kwh)]
    case = metered_case(tmp_path, blocks, [("a", "A", 1), ("m", "A", 1)])
    peaks = class_peaks(case, "A")
    found = [peaks.monthly_coincident_kw[month].value for month in ("2018-01", "2018-07")]
    assert found == pytest.approx([january_kw, july_kw])
    assert peaks.customer_maxima_kw.value == pytest.approx(january_kw)
    assert class_loads(case).kw["A"].sum() == pytest.approx(8760 + kwh.sum())
    assert expansions(case, "A")[0].kw == pytest.approx(january_kw)


def test_part_of_a_year_in_service_is_part_of_a_customer(tmp_path):
    block = block_of({"a": np.arange(8760) < 2190}, service=np.array([[0], [2190]]))
    case = metered_case(tmp_path, [block], [("a", "A", 8)])
    assert class_total(case, "A", "customers").value == pytest.approx(2)


def test_the_test_year_is_the_last_twelve_whole_months_unless_chosen(tmp_path):
    clock = Clock(start=YEAR.start, interval_seconds=3600, count=8760 + 24 * 70)
    block = block_of({"a": 1 + (np.arange(clock.count) >= 8760)}, clock)
    case = metered_case(tmp_path, [block], [("a", "A", 1)])
    assert str(study_period(case)) == "March 1, 2018 to February 28, 2019"
    assert class_total(case, "A", "kwh").value == pytest.approx(8760 + 24 * 59)
    chosen = edited(case, ("load_research", "first_month"), "2018-01")
    assert class_total(chosen, "A", "kwh").value == pytest.approx(8760)
    with pytest.raises(InputError, match="runs from January 1, 2018"):
        study_period(edited(case, ("load_research", "first_month"), "2020-01"))
    with pytest.raises(InputError, match="year-month"):
        edited(case, ("load_research", "first_month"), "2020-13")


def test_a_few_months_do_not_pass_for_annual_totals(tmp_path):
    clock = Clock(start=YEAR.start, interval_seconds=3600, count=24 * 90)
    case = metered_case(tmp_path, [block_of({"a": 1}, clock)], [("a", "A", 1)])
    with pytest.raises(Missing, match="covers 90 days"):
        class_total(case, "A", "kwh")


@pytest.mark.parametrize("zone", [None, "America/Chicago"])
def test_a_system_series_sets_the_hour_of_the_peak(homes_and_shop, zone):
    def with_system(year):
        load = Series("System", "load", "MW", year_clock(year, zone), spiked(5, {42: 6}))
        case = edited(homes_and_shop, ("series",), (stored(load, homes_and_shop.store),))
        return edited(case, ("load_research", "system_series"), "System")

    assert research.class_peaks(with_system(2018), "Homes").coincident_kw.value == 130
    with pytest.raises(InputError, match="covers 0% of the hours"):
        research.peak_hour(with_system(2019))


def test_results_outlive_the_meter_folder(homes_and_shop):
    before = class_total(homes_and_shop, "Homes", "recorded_kw").value
    take_meters_away(homes_and_shop)
    renamed = edited(homes_and_shop, ("name",), "Another")
    assert class_total(renamed, "Homes", "recorded_kw").value == before
    with pytest.raises(Missing, match="meter data"):
        class_totals(edited(renamed, ("incremental", "window_end_hour"), 21))


def test_it_can_be_cancelled(homes_and_shop):
    def cancel(share, activity):
        raise Cancelled

    with pytest.raises(Cancelled):
        research.class_loads(Case(homes_and_shop.study, homes_and_shop.store, cancel))


def test_a_meter_without_a_class_fails_a_check(tmp_path):
    rows = [("a", "A", 1), ("b", "B", 1)]
    case = metered_case(tmp_path, [block_of({"a": 1, "b": 1, "stray": 1})], rows)
    failed = [c for c in outcome(case, "load_research").checks if c.status == "failed"]
    assert ["stray" in c.detail for c in failed] == [True]
    mended = edited(case, ("load_research", "default_class"), "B")
    assert {c.status for c in outcome(mended, "load_research").checks} == {"passed"}


def test_lakeside_is_a_believable_utility(lakeside):
    totals = class_totals(lakeside)
    assert sum(t.customers.value for t in totals.values()) == pytest.approx(200_000, rel=0.02)
    assert sum(t.kwh.value for t in totals.values()) == pytest.approx(4.2e9, rel=0.02)
    assert sum(t.coincident_kw.value for t in totals.values()) == pytest.approx(9e5, rel=0.05)
    for name, kw in research.class_loads(lakeside).kw.items():
        assert kw.sum() == pytest.approx(totals[name].kwh.value)
        coincidence = totals[name].coincident_kw.value / totals[name].recorded_kw.value
        assert coincidence == 0 if name == "Lighting" else 0.3 < coincidence < 1


def test_meters_in_two_time_zones_make_no_false_peak_at_the_years_end(tmp_path):
    east, west = (year_clock(2018, f"America/{city}") for city in ("New_York", "Los_Angeles"))
    blocks = [block_of({"east": 1}, east), block_of({"west": 2}, west)]
    case = metered_case(tmp_path, blocks, [("east", "Homes", 1), ("west", "Homes", 1)])
    assert research.class_loads(case).kw["Homes"].tolist() == [3] * 8760


def test_a_price_series_cannot_set_the_systems_peak(homes_and_shop):
    prices = stored(Series("LMP", "price", "$/MWh", YEAR, np.ones(8760)), homes_and_shop.store)
    case = edited(homes_and_shop, ("series",), (prices,))
    with pytest.raises(InputError, match="LMP is a series of price, not of load"):
        research.peak_hour(edited(case, ("load_research", "system_series"), "LMP"))
