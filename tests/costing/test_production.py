import numpy as np
import pytest

from ratedesk.errors import Cancelled
from ratedesk.importers.fleet import FLEET
from ratedesk.importers.tables.records import read_file
from ratedesk.methods.costing.fleet import watts
from ratedesk.methods.costing.merit_order import PriceRule, Supply, merit_order
from ratedesk.methods.costing.production import Output, dispatch, production
from ratedesk.methods.dynamic.spot.plant_value import annuity_factor, plant_values
from ratedesk.methods.dynamic.spot.prices import price_years, spot_price, supply_curve
from support.population import edited
from support.spot import exhibit, series_of, spot_case, statuses, unit
from support.topics import details, outcome

UNITS = (
    unit(100, 0.1, 50, "Peaker"),
    unit(
        200,
        0.05,
        1,
        "Base",
        fuel_cost_per_mmbtu=2,
        heat_rate=9500,
        block_end_1=0.5,
        heat_rate_2=12000,
    ),
)
RULE = PriceRule(50, 1000, 1500)
LOAD = series_of("Load", "load", 150 + 90 * np.sin(np.arange(24 * 28) * np.pi / 12))


def test_price_by_hand():
    supply = Supply(merit_order(UNITS), np.array([[True, True], [True, False], [False] * 2]), RULE)
    price = supply.price(watts(np.tile([0, 100, 101, 250, 275, 300, 310, 400], (3, 1))))
    assert price[0] == pytest.approx([20, 20, 25, 50, 525, 1000, 1190, 1500])
    assert price[1, :4] == pytest.approx([50, 1000, 1019, 1500])
    assert price[2, 1] == 1500


def test_dispatch_by_hand():
    supply = Supply(merit_order(UNITS), np.array([[True, True], [True, False]]), RULE)
    load, price = watts(np.array([[150, 260], [40, 130]])), np.array([[1.0, 10], [100, 1000]])
    year, units = dispatch(supply, load, price, 2)
    assert units.mwh == pytest.approx([60 + 40 + 100, 150 + 200])
    assert units.revenue == pytest.approx([600 + 4000 + 100_000, 150 + 2000])
    assert units.variable_cost == pytest.approx([200 * 50, 200 * 20 + 150 * 25])
    assert units.fuel_mmbtu == pytest.approx([0, 200 * 9.5 + 150 * 12])
    assert (year.loss_of_load_hours, year.unserved_mwh) == (1, 30)


def test_rts_79_by_monte_carlo_is_within_its_own_interval(reference):
    units = read_file(reference / "fleet/rts79_units.csv", FLEET).records
    load = np.loadtxt(reference / "fleet/rts79_load.csv", delimiter=",", skiprows=1, usecols=1)
    result = outcome(
        spot_case([series_of("Load", "load", load)], units=units, simulated_years=400), "fleet"
    )
    assert statuses(result) == ["passed"] * 3
    rows = exhibit(result, "fleet-results").rows[-2:]
    for row, published, digits in zip(rows, (9.39418, 1176.3), (5, 1), strict=True):
        mean, _, low, high, exact, within = row.cells
        assert round(exact.value, digits) == published
        assert 0.6 * mean.value < low.value < published < high.value
        assert within == "Yes"


def test_the_seed_alone_decides_the_outages():
    def cost(**settings):
        return production(spot_case([LOAD], units=UNITS, **settings), 0).yearly.variable_cost

    assert cost(simulated_years=5)[:3].tolist() == cost(simulated_years=3).tolist()
    assert cost(seed=2).tolist() != cost(seed=1).tolist()


def test_only_its_own_inputs_rerun_the_simulation():
    case = spot_case([LOAD], units=UNITS)
    run = production(case, 0)
    for path, value in ((("units", 0, "fixed_om_per_kw_year"), 9), (("units", 0, "name"), "New")):
        assert production(edited(case, ("spot", *path), value), 0) is run
    assert production(edited(case, ("spot", "units", 1, "fuel_cost_per_mmbtu"), 3), 0) is not run


def test_a_simulation_can_be_cancelled():
    def stop_halfway(share, activity):
        if share >= 0.5:
            raise Cancelled

    case = spot_case([LOAD], units=UNITS)
    case.progress = stop_halfway
    with pytest.raises(Cancelled):
        production(case, 0)


def test_the_spot_price_is_the_mean_of_the_years():
    case = spot_case([LOAD], units=UNITS)
    assert spot_price(case).values == pytest.approx(np.mean(list(price_years(case)), axis=0))


def test_supply_curves():
    firm = spot_case([LOAD], units=(unit(100, 0, 20), unit(300, 0, 50)), reserve_mw=100)
    assert supply_curve(firm).at(np.array([50, 200, 350])) == pytest.approx([20, 50, 525])
    fitted = supply_curve(spot_case([LOAD, series_of("Price", "price", LOAD.values / 2)]))
    assert fitted.at(np.array([100, 200])) == pytest.approx([50, 100])


@pytest.mark.parametrize(("net", "fixed", "worth"), [(26.6, 15, 123), (6, 2, 42), (90.5, 7, 885)])
def test_capitalised_net_revenue_of_table_4_5(net, fixed, worth):
    case = spot_case([], units=(unit(1, fixed_om_per_kw_year=fixed),))
    output = Output(*np.array([[100], [0], [500], [500 + net * 1000]]))
    assert round(annuity_factor(case).value, 3) == 10.594
    assert round(plant_values(case, 0, output, "By hand")[0].capitalised.value) == worth


def test_a_load_beyond_the_fleet_fails_a_check():
    result = outcome(spot_case([LOAD], units=UNITS[:1]), "fleet")
    assert statuses(result) == ["failed", "passed", "passed"]


def test_years_that_miss_a_rare_loss_still_give_an_interval_that_holds_it():
    case = spot_case(
        [series_of("Load", "load", [50] * 240)],
        units=(unit(100, 0.001),),
        simulated_years=5,
        seed=2,
    )
    *_, hours, energy = exhibit(outcome(case, "fleet"), "fleet-results").rows
    mean, error, _, _, exact, within = energy.cells
    assert (mean.value, exact.value) == pytest.approx((0, 12))
    assert error.value == pytest.approx(1_200 * (10 * 0.001 * 0.999 / 5) ** 0.5)
    assert (hours.cells[-1], within) == ("Yes", "Yes")


def test_a_class_load_is_not_taken_for_the_systems():
    series = [series_of("Mills", "load", [5] * 48), series_of("System", "load", [50] * 48)]
    case = spot_case(series, units=(unit(100),), class_series="Mills")
    assert production(case, 0).yearly.peak_mw.max() == 50


def test_a_simulation_that_forgets_outages_disagrees_with_the_convolution(monkeypatch):
    def without_losses(*arguments):
        year, units = dispatch(*arguments)
        return year._replace(loss_of_load_hours=0), units

    monkeypatch.setattr("ratedesk.methods.costing.production.dispatch", without_losses)
    failed = details(spot_case([LOAD], units=UNITS, simulated_years=40), "fleet")
    assert list(failed) == ["The simulation agrees with the exact convolution"]


def test_energy_lost_in_dispatch_fails_the_tie_to_the_load(monkeypatch):
    block_mwh = Supply.block_mwh
    monkeypatch.setattr(Supply, "block_mwh", lambda *arguments: 0.999 * block_mwh(*arguments))
    failed = details(spot_case([LOAD], units=UNITS, simulated_years=2), "fleet")
    assert list(failed) == ["Generation and unserved energy add up to the load"]
