import pytest

from ratedesk.methods.costing.class_cost import class_statements
from ratedesk.methods.costing.deficiency import system_statement
from ratedesk.methods.costing.requirement import booked_revenue
from ratedesk.methods.costing.unit_costs import unit_costs
from ratedesk.methods.rates.determinants.population_bills import billed
from support.books import TOPICS, exhibit
from support.recalculate import assert_recalculates
from support.topics import outcome

COS = "cost_of_service"


def test_checks_pass_and_the_case_is_a_usual_one(lakeside):
    assert {c.status for topic in TOPICS for c in outcome(lakeside, topic).checks} == {"passed"}
    system = system_statement(lakeside)
    assert 0.06 < system.deficiency.value / system.operations.amounts["revenue"].value < 0.09


def test_booked_revenue_ties_to_present_rates(first_lakeside):
    """The sample holds fixed figures, to the nearest $1,000, so a change in billing shows."""
    study = first_lakeside.study
    tariffs = {tariff.name: tariff for tariff in study.tariffs}
    as_booked = {account.assigned_to: account.amount for account in study.cost_of_service.accounts}
    for own in study.classes:
        charges = billed(first_lakeside, own.name, tariffs[own.present_tariff]).charges
        bills = sum(dollars for _, dollars in charges.values())
        assert booked_revenue(first_lakeside)[own.name].value == pytest.approx(bills, abs=500)
        assert as_booked[own.name] == pytest.approx(bills, rel=0.03)


def test_the_workbook_is_live_from_account_to_bill(lakeside):
    inputs = lakeside.study.cost_of_service
    place = {account.account: n for n, account in enumerate(inputs.accounts)}
    meters = [allocator.name for allocator in inputs.allocators].index("Meters")
    changes = {
        (COS, "accounts", place["364"], "amount"): 190e6,
        (COS, "accounts", place["501"], "amount"): 71e6,
        (COS, "accounts", place["922"], "amount"): -5e6,
        (COS, "adjustments", 5, "amount"): 2e6,
        (COS, "capital", 2, "cost"): 0.0925,
        (COS, "federal_tax_rate"): 0.28,
        (COS, "voltage_levels", 2, "demand_loss"): 0.04,
        (COS, "allocators", meters, "values", "Industrial"): 80.0,
        (COS, "plant_units", 6, "unit_cost"): 1600.0,
    }
    topics = (*TOPICS, "unit_costs", "adopted", "reconciliation", "sample_bills")
    assert assert_recalculates(lakeside, changes, topics=topics) > 800

    dearer_poles = lakeside.variant(lakeside.study.edited(*next(iter(changes.items()))))
    bills = [exhibit(case, "sample_bills", "sample-bills") for case in (lakeside, dearer_poles)]
    proposed = [column.title for column in bills[0].columns].index("Proposed bill")
    assert bills[1].rows[0].cells[proposed].value > bills[0].rows[0].cells[proposed].value


def test_the_matrix_repeats_the_study_under_its_own_method(lakeside):
    allocators = lakeside.study.cost_of_service.allocators
    by_4cp = tuple(a.changed(method="4CP") if a.varied else a for a in allocators)
    chosen = class_statements(lakeside.variant(lakeside.study.edited((COS, "allocators"), by_4cp)))
    for name, swapped in class_statements(lakeside, "4CP").items():
        assert swapped.requirement.value == pytest.approx(chosen[name].requirement.value, abs=0.01)


def test_the_fleet_burns_what_the_books_paid_for_and_primary_service_is_cheapest(lakeside):
    accounts = lakeside.study.cost_of_service.accounts
    booked = sum(a.amount for a in accounts if a.account in ("501", "547", "555.1"))
    fuels = {r.label: r.cells for r in exhibit(lakeside, "fleet", "fleet-fuels").rows}
    prices = {unit.fuel: unit.fuel_cost_per_mmbtu for unit in lakeside.study.spot.units}
    spent = sum(fuels[f][1].value * usd if usd else fuels[f][2].value for f, usd in prices.items())
    assert spent == pytest.approx(booked, rel=0.02)
    for basis in ("embedded", "incremental"):
        costs = unit_costs(lakeside, basis)
        assert costs["Industrial"].capacity.value < costs["Residential"].capacity.value
