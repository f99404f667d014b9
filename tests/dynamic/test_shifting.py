import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratedesk.case import Case
from ratedesk.errors import Cancelled, Missing
from ratedesk.figures import constant
from ratedesk.figures.text import format_figure
from ratedesk.methods.dynamic.responsive import shifting
from ratedesk.methods.dynamic.responsive.appliances import peak_hours, peak_uses, shifted_kw
from ratedesk.methods.dynamic.responsive.shifting import (
    change_kw,
    control,
    papers_appliances,
    with_papers_home,
)
from ratedesk.methods.dynamic.responsive.shifting_effects import (
    bill,
    load_effects,
    market,
    peaks_by_share,
    revenue,
)
from ratedesk.methods.dynamic.spot.prices import SupplyCurve
from ratedesk.methods.metering.clock import wall_time, year_clock
from ratedesk.methods.metering.customer_lists import with_customers
from ratedesk.methods.metering.hours import days_of
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.methods.metering.series import Series, stored
from ratedesk.methods.rates.determinants.population_bills import billed
from ratedesk.study.classes import CustomerClass
from ratedesk.study.load_research import Customer
from ratedesk.study.rate_schedules import Discount, Rider
from ratedesk.study.responsive import Appliance, Equipment, Responsive, Shifting
from ratedesk.study.schedule import Schedule
from ratedesk.study.study import Assignment, Study
from ratedesk.study.tariff import Charge, Tariff
from support.population import YEAR, block_of, edited, metered_case, take_meters_away
from support.spot import exhibit, series_of, statuses
from support.topics import details, outcome

TERMS = ("responsive", "shifting")
HOUR = np.arange(YEAR.count) % 24
TIMED = Tariff(
    name="Timed",
    charges=(
        Charge(name="Customer", kind="fixed", price=10),
        Charge(name="Peak", price=0.30, period="On-peak"),
        Charge(name="Off-peak", price=0.10, period="Off-peak"),
    ),
    schedules=(Schedule().painted("On-peak", range(13, 19), weekends=True),),
)
FLAT = Tariff(name="Flat", charges=(Charge(name="Energy", price=0.15),))
# 6 kWh a day, half of it in peak hours, and all of that moved to the next two hours.
TANK = Appliance(name="Tank", monthly_kwh=182.5, peak_share=0.5, shifted_share=1, made_up_hours=2)
COOLER = Equipment(name="Cooler", season="Jul")


def with_series(case, *series):
    kept = tuple(stored(one, case.store) for one in series)
    return edited(case, ("series",), (*case.study.series, *kept))


def weather(degrees, unit="°F"):
    return Series("Outside", "temperature", unit, YEAR, np.full(YEAR.count, float(degrees)))


@pytest.fixture
def homes(tmp_path):
    """1,000 homes whose mean load is 2 kW, in a system of 5 MW that is 5.5 in peak hours."""
    terms = Shifting(class_name="Homes", tariff="Timed", share=0.2, appliances=(TANK,))
    case = metered_case(
        tmp_path,
        [block_of({"a": 1, "b": 3})],
        [("a", "Homes", 500), ("b", "Homes", 500)],
        tariffs=(TIMED, FLAT),
        classes=(CustomerClass(name="Homes", present_tariff="Flat"),),
        responsive=Responsive(shifting=terms),
    )
    return with_series(case, series_of("System", "load", 5 + 0.5 * ((HOUR >= 13) & (HOUR < 19))))


def test_table_3():
    cooling = Appliance(name="Cooling", monthly_kwh=642, peak_share=0.4, shifted_share=0.83)
    terms = Shifting(appliances=(cooling, *papers_appliances(2_100)))
    case = Case(Study(responsive=Responsive(shifting=terms)))
    uses = {use.name: use for use in peak_uses(case, constant(2_100))}

    def fall(*names):
        return round(100 * sum(uses[name].fall.value for name in names), 1)

    assert round(uses["Total"].peak_kwh.value) == 753
    assert fall("Dryer", "Washer", "Dishwasher") == 4.3
    assert fall("Cooling") == 28.3
    assert fall("Water heater", "Refrigerator", "Freezer") == 20.0
    assert fall("Total") == 52.6  # printed as 52, the sum of the rounded parts


def test_peaks_bills_and_revenue_by_hand(homes):
    assert change_kw(homes)[12:22] == pytest.approx([0, *[-0.5] * 6, 1.5, 1.5, 0])
    peak, old_hour, *_, energy = load_effects(homes)
    assert (peak.after.value, old_hour.change.value) == pytest.approx((5.4, -0.1))
    assert energy.change.value == pytest.approx(0, abs=1e-6)

    # 3 kWh a day move from 30 cents to 10.
    _, whole, present = bill(homes)
    assert whole.before.value == pytest.approx(120 + 365 * (12 * 0.3 + 36 * 0.1))
    assert whole.change.value == pytest.approx(-365 * 3 * 0.2)
    assert present.value == pytest.approx(2 * 8_760 * 0.15)
    assert revenue(homes).change.value == pytest.approx(-200 * 219)


def test_too_many_participants_make_a_new_peak(homes):
    # 5.5 - 0.5 s meets 5 + 1.5 s at a quarter.
    peaks = peaks_by_share(homes)
    assert (peaks.argmin(), peaks.min(), peaks[-1]) == pytest.approx((25, 5.375, 6.5))
    table = exhibit(
        outcome(edited(homes, (*TERMS, "share"), 0.5), "responsive"), "responsive-rebound"
    )
    assert {row.label: row.cells[5].value for row in table.rows if row.cells[5].value} == {
        "19:00": 365,
        "20:00": 365,
        "Total": 730,
    }


def test_the_market_price_moves_along_the_supply_curve(homes):
    load = 4 + 0.05 * HOUR + 0.5 * (HOUR == 17)
    case = with_series(
        edited(homes, ("series",), ()),
        series_of("System", "load", load),
        series_of("Price", "price", 100 * load - 300),
    )
    before, after, effects, cost = market(case)
    assert (after - before)[[12, 17, 20]] == pytest.approx([0, -10, 30])
    assert effects[0].after.value == pytest.approx(225)
    shifted = load + change_kw(case) / 5
    assert cost.value == pytest.approx((50 * (shifted**2 - load**2) - 300 * (shifted - load)).sum())


def test_the_area_under_a_supply_curve_by_hand():
    curve = SupplyCurve(np.array([10.0, 20, 30]), np.array([5.0, 5, 25]), "")
    areas = curve.cost_between(np.array([0.0, 15, 40]), np.array([12.0, 25, 30]))
    assert areas == pytest.approx([60, 25 + 50, -250])


def test_a_flat_tariff_moves_nothing_and_says_so(homes):
    case = edited(with_series(homes, weather(88)), (*TERMS, "equipment"), (COOLER,))
    case = edited(case, (*TERMS, "tariff"), "Flat")
    assert not change_kw(case).any()
    assert "no reason to shift" in outcome(case, "responsive").exhibits[0].notes[-1]


def test_rounding_to_the_cent_is_no_reason_to_shift(homes):
    alike = TIMED.repriced({"Peak": 0.123456, "Off-peak": 0.123456})
    assert not change_kw(edited(homes, ("tariffs", 0), alike)).any()


def test_cooling_runs_only_in_season_and_reads_celsius(homes):
    case = edited(homes, (*TERMS, "equipment"), (COOLER,))
    case = with_series(case, weather((88 - 32) / 1.8, "°C"))
    usual, controlled, _ = control(case, COOLER)
    july = wall_time(YEAR).month == 7
    assert usual.kw == pytest.approx(1.008 * july)
    assert controlled.kw[july & (HOUR >= 13) & (HOUR < 19)].mean() < 0.17 * 1.008
    assert controlled.kw.sum() == pytest.approx(usual.kw.sum())
    assert statuses(outcome(case, "responsive")) == ["passed", "passed"]


def test_under_a_demand_charge_the_control_sets_no_new_demand(homes):
    demand = Charge(name="Demand", kind="demand", price=10)
    case = edited(homes, ("tariffs", 0, "charges"), (*TIMED.charges, demand))
    swing = Series("Outside", "temperature", "°F", YEAR, 85 + 10 * np.sin((HOUR - 9) * np.pi / 12))
    usual, controlled, _ = control(with_series(case, swing), COOLER)
    assert controlled.kw.max() == pytest.approx(usual.kw.max())
    assert np.abs(controlled.kw - usual.kw).max() > 0.5


def test_an_hourly_tariff_is_answered_hour_by_hour(homes):
    hourly = Tariff(name="Hourly", charges=(Charge(name="Spot", kind="hourly energy", price=1),))
    case = with_series(homes, series_of("Price", "price", np.where(HOUR // 3 == 2, 90, -10)))
    case = edited(edited(case, ("tariffs",), (hourly, FLAT)), (*TERMS, "tariff"), "Hourly")
    assert change_kw(case)[5:12] == pytest.approx([0, -1, -1, -1, 1.5, 1.5, 0])
    assert bill(case).whole.change.value == pytest.approx(-365 * 3 * 0.1, abs=0.06)


def test_the_filed_proposal_is_the_default_tariff(homes):
    case = edited(homes, (*TERMS, "tariff"), "")
    assert outcome(case, "responsive").needs.startswith("Choose the tariff that Homes")
    case = edited(case, ("assignments",), (Assignment(class_name="Homes", tariff="Timed"),))
    assert bill(case).whole.change.value == pytest.approx(-219)


def test_a_class_without_meters_is_billed_as_its_mean_customer(homes):
    case = with_series(edited(homes, ("meters",), ()), series_of("Own", "load", [2] * 8_760))
    case = edited(case, ("series",), case.study.series[::-1])
    case = edited(edited(case, (*TERMS, "class_series"), "Own"), ("classes", 0, "customers"), 1_000)
    assert revenue(case).change.value == pytest.approx(-200 * 219)
    assert load_effects(case)[0].after.value == pytest.approx(5.4)


def test_coarse_quarter_hours_keep_the_change(homes, tmp_path):
    clock = year_clock(2018, interval_seconds=900)
    block = MeterBlock(("a",), clock, 0, np.ones((clock.count, 1), np.int32))
    fields = {name: getattr(homes.study, name) for name in ("tariffs", "responsive")}
    case = metered_case(tmp_path, [block], [("a", "Homes", 10)], **fields)
    assert bill(case).whole.change.value == pytest.approx(-219)


def test_more_than_the_class_uses_fails_a_check_and_stops_at_zero(homes):
    case = edited(homes, (*TERMS, "appliances", 0, "monthly_kwh"), 5_000)
    assert statuses(outcome(case, "responsive")) == ["failed"]
    assert change_kw(case).min() == pytest.approx(-2)


@pytest.mark.parametrize(
    ("series", "message"),
    [((), "Import a temperature series"), ((weather(9_999),), "reaches 9,999 °F")],
)
def test_bad_weather_gets_a_message(homes, series, message):
    case = edited(with_series(homes, *series), (*TERMS, "equipment"), (COOLER,))
    assert message in outcome(case, "responsive").checks[0].detail


def test_without_the_meters_the_peaks_still_show(homes):
    outcome(homes, "responsive")
    take_meters_away(homes)
    result = outcome(edited(homes, (*TERMS, "appliances", 0, "monthly_kwh"), 99), "responsive")
    assert exhibit(result, "responsive-peak")
    assert "meter data" in result.needs


def test_a_new_share_solves_nothing_again_and_a_solve_can_be_cancelled(homes, monkeypatch):
    case = edited(with_series(homes, weather(88)), (*TERMS, "equipment"), (COOLER,))

    def stop(share, activity):
        if activity.startswith("Scheduling"):
            raise Cancelled

    with pytest.raises(Cancelled):
        change_kw(Case(case.study, case.store, stop))
    half = load_effects(edited(case, (*TERMS, "share"), 0.1))[1].change.value
    monkeypatch.setattr(shifting, "cheapest", None)
    assert load_effects(case)[1].change.value == pytest.approx(2 * half)


def test_the_papers_home_is_scaled_to_the_class_and_added_once(homes):
    study = with_papers_home(homes)
    assert study.responsive.shifting.appliances[1].monthly_kwh == round(513 * 1_460 / 2_100, 1)
    assert with_papers_home(homes.variant(study)) == study


def test_the_papers_home_waits_for_a_class_to_scale_it_to(homes):
    with pytest.raises(Missing, match="Choose the class"):
        with_papers_home(edited(homes, (*TERMS, "class_name"), ""))


@given(st.integers(0, 10_000), st.sampled_from([None, 1, 3, 23]))
def test_appliances_conserve_each_days_energy_when_clocks_change(seed, made_up_hours):
    clock, random = year_clock(2018, "America/Chicago"), np.random.default_rng(seed)
    days, price = days_of(clock), random.choice([-5.0, 0, 40], clock.count, p=(0.02, 0.93, 0.05))
    peak = peak_hours(price, days)
    appliance = TANK.changed(made_up_hours=made_up_hours)
    change = days.fold(shifted_kw(appliance, peak, random.random(clock.count), days))
    assert change.sum(1) == pytest.approx(0, abs=1e-9)
    assert (change * peak).sum(1) == pytest.approx(-3 * peak.any(1))


def test_lakesides_revenue_ties_to_its_customers_bills(first_lakeside):
    charges = billed(first_lakeside, "Residential", shifting.offered_tariff(first_lakeside)).charges
    assert revenue(first_lakeside).before.value == pytest.approx(
        sum(d for _, d in charges.values())
    )
    # With energy charges alone, the engine's saving is that of the hourly prices.
    saving = -change_kw(first_lakeside) @ shifting.price_signal(first_lakeside) / 1000
    assert -bill(first_lakeside).whole.change.value == pytest.approx(saving, abs=0.02)


def filed(homes, **shared):
    """With no tariff chosen, the class responds to its filed one, riders and discounts included."""
    filing = (Assignment(proposal="Filed", class_name="Homes", tariff="Timed"),)
    study = homes.study.edited((*TERMS, "tariff"), "").changed(assignments=filing, **shared)
    return homes.variant(study)


def test_the_present_bill_has_the_riders_that_the_filed_one_has(homes):
    _, whole, present = bill(filed(homes, riders=(Rider(name="Fuel", present=0.02),)))
    assert whole.before.value == pytest.approx(120 + 365 * (12 * 0.32 + 36 * 0.12))
    assert present.value == pytest.approx(2 * 8_760 * 0.17)


def test_those_who_respond_keep_their_segment_s_discount(homes):
    case = filed(homes, discounts=(Discount(name="Aid", per="bill", present=5, segment="Aided"),))
    aided = Customer(meter="a", class_name="Homes", weight=500, segments="Aided")
    charges, whole, _ = bill(case.variant(with_customers(case.study, [aided])))
    assert (charges[-1].before.value, charges[-1].after.value) == pytest.approx((-30, -30))
    assert whole.change.value == pytest.approx(-365 * 3 * 0.2)


def test_those_who_respond_keep_the_ratchet_of_the_year_before(tmp_path):
    clock = year_clock(2017).changed(count=2 * 8_760)
    kwh = np.full(clock.count, 2.0)
    kwh[8_700] = 50  # in December 2017, which eleven of the test year's bills look back to
    ratchet = Charge(name="Demand", kind="demand", price=1, ratchet=1, lookback_months=12)
    case = metered_case(
        tmp_path,
        [block_of({"a": kwh}, clock)],
        [("a", "Homes", 1)],
        tariffs=(TIMED.changed(charges=(*TIMED.charges, ratchet)),),
        classes=(CustomerClass(name="Homes"),),
        responsive=Responsive(
            shifting=Shifting(class_name="Homes", tariff="Timed", appliances=(TANK,))
        ),
    )
    demand = bill(case).charges[-1]
    assert (demand.before.value, demand.after.value) == pytest.approx((550 + 2, 550 + 3.5))


def test_a_pilot_shows_its_megawatts_to_the_kilowatt(homes):
    """20 homes each take 3 kWh out of six peak hours: 10 kW, which would read 0.0."""
    table = exhibit(
        outcome(edited(homes, (*TERMS, "share"), 0.02), "responsive"), "responsive-peak"
    )
    assert format_figure(table.rows[1].cells[2]) == "-0.010"


def test_a_schedule_that_lets_the_house_overheat_fails(homes, monkeypatch):
    """It claims the thermostat's temperatures, so only running it forward finds it out."""
    monkeypatch.setattr(shifting, "cheapest", lambda _, usual, *__: usual._replace(kw=usual.kw / 2))
    case = edited(with_series(homes, weather(88)), (*TERMS, "equipment"), (COOLER,))
    assert list(details(case, "responsive")) == [
        "Controlled buildings stay within their comfort band"
    ]
