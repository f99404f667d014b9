import csv

from PySide6.QtWidgets import QInputDialog

from ratedesk.case import Case
from ratedesk.study.classes import CustomerClass
from ratedesk.study.marginal_cost import MarginalCost
from ratedesk.study.rate_design import Design
from ratedesk.study.study import Study
from ratedesk.ui import tasks
from support.design import FLAT, designing, town
from support.population import edited
from support.schedules import ASSISTED, utility
from support.window import click


def price(user, charge, design=1):
    return user.shown(f"rate-design-{design}", charge)[3]


def test_an_empty_study_says_what_each_page_needs(user, dialogs):
    user.open(Case(Study()))
    for topic in ("marginal_cost", "targets", "proof", "alignment", "rate_design"):
        outcome = user.visit(topic).outcome
        assert " under " in outcome.needs
        assert not [check for check in outcome.checks if check.status == "failed"]
    click(user.page, user.page.topic.actions[0].text)
    assert "no classes" in dialogs.asked[0]


def test_rates_are_designed_on_typed_determinants(user):
    classes = tuple(CustomerClass(name=name, present_tariff="Flat") for name in ("Homes", "Shops"))
    user.open(Case(Study(classes=classes, tariffs=(FLAT,))))
    user.visit("proof")
    grid = user.grid("Typed determinants")
    user.press("List the charges")
    user.paste(grid, 0, 3, "1,200\n880,000\n120\n988,000")
    assert user.shown("proof", "All classes")[3] == "$200,000"

    user.visit("targets")
    user.type_in_form("revenue_requirement", "220,000")
    user.choose_in_form("basis", "Present revenue")
    user.type_in_cell(user.grid("Each class"), 1, 0, "5%")
    assert user.shown("class-targets", "Target") == ["$105,000", "$115,000", "$220,000"]

    user.visit("rate_design")
    user.press("Design every class")
    user.settle()
    assert price(user, "Energy") == "$0.10500"
    user.type_in_cell(user.grid("Charges"), 0, 1, "$14.1667")  # a typed price is a locked one
    assert user.shown("rate-design-1", "Customer")[0] == "Locked"
    assert price(user, "Energy") == "$0.10000"

    user.section("Charges").open(1)
    user.paste(user.grid("Charges"), 0, 0, "Ratio\t1,350\tEnergy")
    assert [price(user, charge, 2) for charge in ("Customer", "Energy")] == ["$135.00", "$0.10000"]
    user.press("Copy to Tariffs")
    assert [charge.price for charge in user.study.tariffs[-1].charges] == [135, 0.1]
    user.type_in_cell(user.grid("Charges"), 1, 0, "Lock")
    assert "No charge is left to solve" in user.page.results.failures.text()
    user.window.document.history.undo()
    user.visit("proof")
    assert user.shown("overall-increase", "Rates over (under) the requirement")[0] == "$0"


def test_from_hourly_prices_to_a_revenue_neutral_time_of_day_rate(user, tmp_path, monkeypatch):
    case = town(tmp_path)
    shops = CustomerClass(name="Shops", customers=0, kwh=0, coincident_kw=0)
    inputs = MarginalCost(classes=case.study.marginal_cost.classes)
    study = case.study.changed(marginal_cost=inputs, classes=(*case.study.classes, shops))
    user.open(case.variant(study))
    user.visit("marginal_cost")
    user.choose_in_form("price_series", "Price")
    user.type_in_form("peak_season", "all")
    user.type_in_cell(user.grid("Capacity costs"), 0, 3, "73")
    user.paste(user.grid("Hours of capacity"), 0, 1, "Threshold\t100\t50%")
    assert user.shown("suggested-windows", "On-peak, 17:00 to 21:00")[1:] == [
        "$80.00",
        "$50.00",
        "$130.00",
    ]
    monkeypatch.setattr(QInputDialog, "getItem", lambda *_: ("Homes", True))
    user.press("Make a time-of-day rate…")
    user.settle()
    assert user.page.topic.page.id == "rate_design"
    assert user.shown("rate-design-1", "Present revenue")[6] == "$127,500"
    assert user.shown("rate-design-1", "Revenue")[6].startswith(("$127,49", "$127,50"))
    assert user.shown("rate-design-1", "On-peak energy")[2] == "$0.13000"

    user.choose_in_form("method", "Benchmark fee")
    assert price(user, "On-peak energy") == "$0.13000"
    user.section("Charges").forms[2].editors["compare"].click()
    user.settle()
    assert len(user.shown("rate-methods-1", "Customers paying more")) == 5


def test_a_new_design_is_brought_into_view(user, lakeside, monkeypatch):
    user.open(lakeside)
    user.visit("rate_design")
    monkeypatch.setattr(QInputDialog, "getItem", lambda *_: ("Industrial", True))
    user.press("Make a time-of-day rate…")
    assert user.section("Charges").choice.currentText() == "Industrial: Suggested time of day"
    user.qtbot.waitUntil(lambda: not user.card("rate-design-9").visibleRegion().isEmpty())
    assert user.study.filed_proposal == "Proposed"


def test_a_companions_customer_charge_follows_a_lock_until_it_is_typed(user, tmp_path):
    designs = (Design(class_name=name) for name in ("Homes", "Assisted"))
    user.open(utility(tmp_path, *designs, schedules=(ASSISTED,), revenue=30_000))
    user.visit("rate_design")
    user.type_in_cell(user.grid("Charges"), 0, 1, "9")
    assert price(user, "Line 1", 2) == "$9.00"
    user.section("Charges").open(1)
    assert user.grid("Charges").view.model().index(0, 0).data() == "Ratio"
    user.type_in_cell(user.grid("Charges"), 0, 1, "5")
    assert price(user, "Line 1", 2) == "$5.00"


def test_a_rule_whose_charge_is_gone_can_be_cleared(user, tmp_path):
    user.open(designing(town(tmp_path), rules={"Gone": {"rule": "lock", "value": 3}}))
    assert "no charge named Gone" in user.visit("rate_design").results.failures.text()
    user.type_in_cell(user.grid("Charges"), 2, 0, "")
    assert price(user, "Energy") == "$0.10000"


def test_each_customers_cost_is_shown_and_saved(user, tmp_path, monkeypatch):
    user.open(edited(town(tmp_path), ("rate_design", "residual_share"), "customers"))
    user.visit("alignment")
    assert user.shown("alignment-customers", "steady") == ["$996", "$396", "$376", "$224"]
    monkeypatch.setattr(tasks, "choose_target", lambda *_: tmp_path / "costs.csv")
    user.press("Save every customer…")
    with (tmp_path / "costs.csv").open(encoding="utf-8-sig") as file:
        overpaid = [row["Present: overpaid ($)"] for row in csv.DictReader(file)]
    assert overpaid == ["223.87", "-447.73"]
