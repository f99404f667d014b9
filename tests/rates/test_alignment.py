import numpy as np
import pytest

from ratedesk.methods.costing.class_marginal_cost import class_cost
from ratedesk.methods.metering.readings import MonthlyBlock
from ratedesk.methods.metering.store import store_meters
from ratedesk.methods.rates.bills.alignment import alignment, customer_columns
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.study.load_research import Customer
from ratedesk.study.schedule import Schedule
from ratedesk.study.tariff import Charge
from support.design import EVENING, FLAT, designing, town
from support.population import block_of, edited, take_meters_away

BILLS = np.array([120 + 876, 120 + 438])
COSTS = np.array([60 + 1460 * 0.13 + 7300 * 0.02, 60 + 4380 * 0.13])
WEIGHTS = np.array([100, 50])


def homes(case):
    return alignment(case, present_rates(case))["Homes"]


@pytest.mark.parametrize(
    ("share", "key"), [("marginal cost", COSTS), ("customers", [1, 1]), ("energy", [8760, 4380])]
)
def test_cross_subsidies_by_hand(tmp_path, share, key):
    found = homes(edited(town(tmp_path), ("rate_design", "residual_share"), share))
    residual = WEIGHTS @ (BILLS - COSTS) * np.array(key) / (WEIGHTS @ key)
    assert found.marginal_cost == pytest.approx(COSTS)
    assert found.overpaid == pytest.approx(BILLS - COSTS - residual)


def test_rates_at_marginal_cost_with_a_residual_customer_charge_subsidise_nobody(tmp_path):
    timed = FLAT.changed(
        charges=(
            FLAT.charges[0],
            *(Charge(name=p, period=p, price=0.1) for p in Schedule().periods),
        ),
        schedules=(Schedule().painted("On-peak", range(17, 21), weekends=True),),
    )
    case = designing(town(tmp_path, timed), method="residual customer charge")
    columns = customer_columns(edited(case, ("rate_design", "residual_share"), "customers"))
    assert columns["Proposed: overpaid ($)"] == pytest.approx([0, 0], abs=0.05)
    assert min(map(abs, columns["Present: overpaid ($)"])) > 200


def test_exports_save_energy_and_a_monthly_meter_costs_its_classs_mean(tmp_path):
    case = town(tmp_path)
    solar = block_of({"solar": 0}, exports=(1000 * EVENING[:, None]).astype(np.int32))
    months = tuple(f"2018-{month:02}" for month in range(1, 13))
    read = MonthlyBlock(("read",), months, np.full((12, 1), np.nan), np.full((12, 1), 500.0))
    typed = tuple(Customer(meter=meter, class_name="Homes") for meter in ("solar", "read"))
    meters = (*case.study.meters, store_meters("More", [solar, read], case.store))
    case = edited(edited(case, ("meters",), meters), ("load_research", "typed"), typed)
    assert homes(case).marginal_cost[2:] == pytest.approx(
        [60 - 1460 * 0.08, 60 + 6000 * 62_050 / 1_095_000]
    )


def test_costs_outlast_the_meter_data(tmp_path):
    case = town(tmp_path)
    homes(case)
    take_meters_away(case)
    dearer = edited(case, ("marginal_cost", "capacity", 0, "other_cost_per_kw_year"), 83)
    assert homes(dearer).marginal_cost - COSTS == pytest.approx([10, 30])


def test_customers_add_up_to_their_class_and_pooled_classes_to_nothing(lakeside):
    case = edited(lakeside, ("rate_design", "residual_pool"), "all classes")
    classes = alignment(case, present_rates(case))
    shops = classes["Small Commercial"]
    assert shops.weights @ shops.marginal_cost == pytest.approx(
        class_cost(case, "Small Commercial").total.value
    )
    overpaid = [group.weights @ group.overpaid for group in classes.values()]
    assert sum(overpaid) == pytest.approx(0, abs=0.01)
    assert max(overpaid) > 1e6
