import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.figures import constant
from ratedesk.methods.costing.carrying_charge import (
    present_value_per_dollar,
    real_carrying_charge,
    yearly_cost,
)
from ratedesk.methods.costing.class_marginal_cost import class_cost
from ratedesk.methods.costing.hourly_cost import (
    capacity_weights,
    energy_prices,
    hourly_cost,
    system_hours,
    threshold_weights,
    top_hour_weights,
)
from ratedesk.methods.costing.wholesale_margins import with_marginal_costs
from ratedesk.methods.costing.windows import Window, best_windows, suggested_windows
from ratedesk.methods.rates.determinants.measuring import class_warnings
from ratedesk.methods.rates.determinants.population_bills import schedule_bills
from ratedesk.study.allocators import ClassService, VoltageLevel
from ratedesk.study.classes import CustomerClass
from ratedesk.study.marginal_cost import FLEET_COST, CapacityCost, MarginalCost
from ratedesk.study.spot import SpotStudy, Unit
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff
from support.design import EVENING, HOUR, WALL, town, with_series
from support.population import YEAR, block_of, edited, metered_case
from support.power_supply import DEMAND, ENERGY, buyer
from support.topics import outcome

RATES = st.integers(1, 20).map(lambda percent: percent / 100)
CAPACITY = ("marginal_cost", "capacity")


@given(RATES, st.integers(-2, 20), st.integers(1, 60))
def test_the_carrying_charge_grows_with_inflation_and_repays_the_plant(rate, inflation, life):
    growth = inflation / 100
    first = real_carrying_charge(*map(constant, (1.3, rate, growth, life))).value
    payments = (first * (1 + growth) ** (t - 1) / (1 + rate) ** t for t in range(1, life + 1))
    assert sum(payments) == pytest.approx(1.3)


def test_the_carrying_charge_where_inflation_equals_the_return_and_where_there_is_none():
    assert real_carrying_charge(*map(constant, (1, 0.05, 0.05, 21))).value == pytest.approx(0.05)
    # The capital recovery factor of the interest tables, at 8% for 30 years.
    assert real_carrying_charge(*map(constant, (1, 0.08, 0, 30))).value == pytest.approx(
        0.08883, abs=5e-6
    )


@given(RATES, RATES, st.integers(1, 60))
def test_the_present_value_is_that_of_each_years_revenue_requirement(rate, tax, life):
    years = range(life)
    yearly = (1 / life + (rate + tax) * (1 - year / life) for year in years)
    by_hand = sum(due / (1 + rate) ** (year + 1) for year, due in zip(years, yearly, strict=True))
    found = present_value_per_dollar(*map(constant, (rate, rate + tax, life)))
    assert found.value == pytest.approx(by_hand)


def test_a_yearly_cost_adds_other_costs_and_the_reserve_margin():
    plant = CapacityCost(
        investment_per_kw=1000,
        present_value_per_dollar=1.25,
        other_cost_per_kw_year=9,
        reserve_margin=0.15,
    )
    inputs = MarginalCost(discount_rate=0.08, inflation=0, capacity=(plant,))
    cost = yearly_cost(Case(Study(marginal_cost=inputs)), 0).cost
    assert cost.value == pytest.approx((1250 * 0.0888274 + 9) * 1.15)


def test_weights_by_top_hours_and_by_threshold():
    load = np.array([50.0, 100, 80, 90, 80])
    assert top_hour_weights(load, 3).tolist() == [0, 100, 80, 90, 0]
    assert threshold_weights(load, 0.85).tolist() == [0, 15, 0, 5, 0]


def test_each_hour_costs_its_price_and_its_share_of_capacity(tmp_path):
    case = town(tmp_path)
    assert hourly_cost(case) == pytest.approx(np.where(EVENING, 130, 20))
    cost = class_cost(case, "Homes")
    energy = 250 * 1460 * 0.08 + 100 * 7300 * 0.02
    assert [f.value for f in (cost.customer, cost.energy, *cost.capacity)] == pytest.approx(
        [150 * 60, energy, 250 * 73]
    )


def test_losses_raise_a_classs_cost_and_a_class_above_a_level_does_not_pay_for_it(tmp_path):
    levels = [
        VoltageLevel(name="High", demand_loss=0.2, energy_loss=0.1),
        VoltageLevel(name="Low", demand_loss=0.5, energy_loss=0.2),
    ]
    case = edited(town(tmp_path), ("cost_of_service", "voltage_levels"), tuple(levels))
    assert class_cost(case, "Homes").energy.value == pytest.approx(43_800 / 0.9 / 0.8)
    assert class_cost(case, "Homes").capacity[0].value == pytest.approx(18_250 / 0.8 / 0.5)
    case = edited(case, (*CAPACITY, 0, "level"), "Low")
    assert class_cost(case, "Homes").capacity[0].value == pytest.approx(18_250 / 0.5)
    case = edited(case, ("cost_of_service", "service"), {"Homes": ClassService(level="High")})
    assert class_cost(case, "Homes").capacity[0].value == 0


def test_supplied_weights_are_scaled_to_sum_to_one_and_may_not_be_negative(tmp_path):
    supplied = CapacityCost(other_cost_per_kw_year=73, spread="supplied weights", series="Weight")
    case = edited(town(tmp_path), CAPACITY, (supplied,))
    weights = np.zeros(8760)
    weights[[0, 18]] = 0.003, 0.001
    cost = class_cost(with_series(case, weight=weights), "Homes")
    assert cost.capacity[0].value == pytest.approx(73 * (0.75 * 100 + 0.25 * 250))
    with pytest.raises(InputError, match="negative in some hours"):
        capacity_weights(with_series(case, weight=-weights), 0)
    with pytest.raises(InputError, match="zero in every hour"):
        capacity_weights(with_series(case, weight=0 * weights), 0)


def test_a_fleet_gives_prices_and_exact_loss_of_load_weights_to_a_study_without_meters():
    def fleet(outage_rate):
        units = [
            Unit(
                name=name, capacity_mw=100, forced_outage_rate=outage_rate, variable_om_per_mwh=cost
            )
            for name, cost in (("Base", 10), ("Peaker", 70))
        ]
        study = Study(
            classes=(CustomerClass(name="Homes", customers=1, kwh=1000, coincident_kw=2),),
            spot=SpotStudy(units=tuple(units), simulated_years=2),
            marginal_cost=MarginalCost(
                price_series=FLEET_COST,
                capacity=(CapacityCost(other_cost_per_kw_year=50, spread="loss of load"),),
                classes={"Homes": {"customer_cost_per_month": 0}},
            ),
        )
        return with_series(Case(study, Store()), load=np.where(EVENING, 150, 50))

    chance = np.where(EVENING, 1 - 0.9**2, 0.1**2)
    assert capacity_weights(fleet(0.1), 0).values == pytest.approx(chance / chance.sum())
    assert class_cost(fleet(0.1), "Homes").capacity[0].value == pytest.approx(100)
    sure = edited(fleet(0), CAPACITY, ())
    assert energy_prices(sure).values == pytest.approx(np.where(EVENING, 70, 10))
    assert class_cost(sure, "Homes").energy.value == pytest.approx((600 * 70 + 1000 * 10) / 1600)


def test_planted_windows_are_found():
    summer, working = np.isin(WALL.month, (6, 7, 8, 9)), WALL.weekday < 5
    cost = 30 + np.random.default_rng(1).normal(0, 3, 8760)
    cost += 150 * (summer & working & (HOUR >= 14) & (HOUR < 19))
    cost += 40 * (~summer & working & np.isin(HOUR, (7, 8, 17, 18, 19)))
    windows = best_windows(cost, YEAR, "", 3, 7)
    assert [(w.season, str(w)) for w in windows] == [
        ("Jun-Sep", "14:00 to 19:00"),
        ("Oct-May", "07:00 to 09:00 and 17:00 to 20:00"),
    ]
    assert best_windows(cost, YEAR, "Jan-Dec", 5, 5) == [Window("", (14, 15, 16, 17, 18))]


@pytest.mark.parametrize(
    ("high", "dear", "season"),
    [((6, 7, 8, 9), "", "Jun-Sep"), ((12, 1, 2), "", "Dec-Feb"), ((6, 7, 8), "May-Sep", "May-Sep")],
)
def test_a_buyers_season_is_its_loads_unless_the_supplier_has_one(tmp_path, high, dear, season):
    extra = [Charge(name="Summer demand", kind="demand", price=5, season=dear)] * bool(dear)
    days = np.random.default_rng(2).uniform(0.87, 1.13, 365).repeat(24)
    load = days * (1 + 0.25 * np.cos((HOUR - 17) / 12 * np.pi)) * (3 + np.isin(WALL.month, high))
    case = buyer(tmp_path, DEMAND, ENERGY, *extra)
    case = with_series(case.variant(case.study.changed(series=())), load=load)
    peak, _ = suggested_windows(case.variant(with_marginal_costs(case)))
    assert peak.season == season
    assert {16, 17, 18} <= set(peak.hours)


def test_a_flat_cost_suggests_no_window():
    assert not any(window.hours for window in best_windows(np.full(8760, 31.7), YEAR, "", 4, 6))


def test_what_is_lacking_or_wrong_is_said(tmp_path):
    with pytest.raises(Missing, match="Choose the energy prices"):
        hourly_cost(Case(Study()))
    case = town(tmp_path)
    short = case.study.series[0].changed(
        clock=YEAR.changed(count=744), values=case.store.put(np.ones(744))
    )
    with pytest.raises(InputError, match="has no value for 8,016"):
        hourly_cost(edited(case, ("series",), (short,)))
    with pytest.raises(InputError, match="needs a whole year"):
        hourly_cost(case.variant(case.study.changed(series=(short,), meters=())))
    negative = outcome(edited(case, (*CAPACITY, 0, "other_cost_per_kw_year"), -5), "marginal_cost")
    assert [check.status for check in negative.checks] == ["failed"]


def test_a_classs_own_series_is_not_taken_for_the_systems_load(tmp_path):
    case = with_series(town(tmp_path), load=np.full(8760, 7))
    assert system_hours(case).values.max() == 7
    assert system_hours(edited(case, ("spot", "class_series"), "Load")).values.max() == 0.25


def test_a_load_series_is_never_billed_as_prices(tmp_path):
    hourly = Charge(name="Spot", kind="hourly energy", price=1, series="Load")
    case = with_series(town(tmp_path), load=np.full(8760, 7))
    with pytest.raises(InputError, match="Load is a series of load, not of price"):
        schedule_bills(case, "Homes", Tariff(charges=(hourly,)))


def test_unnamed_prices_are_not_taken_for_the_system_load_of_a_coincident_charge(tmp_path):
    """Prices peak on evenings, when this customer draws 1 kW. Its own peak is 4 kW."""
    loads = [block_of({"shop": np.where(EVENING, 1, 4)})]
    case = metered_case(tmp_path, loads, [("shop", "Shops", 1)])
    case = with_series(case, price=np.where(EVENING, 80, 20))
    peak = Charge(name="Peak", kind="coincident demand", price=10)
    tariff = Tariff(charges=(Charge(name="Spot", kind="hourly energy"), peak))
    assert schedule_bills(case, "Shops", tariff).tolist() == [12 * 4 * 10]
    assert "with no system load" in class_warnings(case, "Shops", tariff)[0]
