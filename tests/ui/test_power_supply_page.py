"""Power supply and limits on bills, driven as the analyst would."""

from ratedesk.methods.rates.design.class_rates import designed
from ratedesk.study.bill_limits import BillLimit
from ratedesk.study.power_supply import PowerSupply
from ratedesk.study.rate_design import Design
from support.population import edited
from support.power_supply import PCA, buyer
from support.schedules import utility


def test_from_the_wholesale_tariff_to_the_true_up(user, tmp_path):
    user.open(edited(buyer(tmp_path), ("power_supply",), PowerSupply()))
    user.visit("power_supply")
    user.choose_in_form("tariff", "Wholesale")
    user.press("Use for marginal cost")
    user.section("True-up")
    user.press("List the test year")
    supply = user.study.power_supply
    assert (supply.adjustment.rider, len(supply.true_up)) == (PCA, 12)
    assert user.study.marginal_cost.capacity[0].name == "Wholesale demand"


def test_a_typed_limit_moves_the_prices(user, tmp_path):
    design = Design(class_name="Homes", tariff="Fixed", revenue="present revenue")
    user.open(utility(tmp_path, design))
    user.visit("rate_design")
    user.paste(user.grid("Limits on bills"), 0, 1, "Homes\t\t\t500\t$5")
    assert user.study.rate_design.limits == (
        BillLimit(class_name="Homes", under_kwh=500, rise_per_month=5),
    )
    assert designed(user.window.document.case(), 0).tariff.price("Line 1").value == 15
