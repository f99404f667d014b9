import numpy as np
import pytest

from ratedesk.errors import InputError
from ratedesk.methods.curtailment.menu import menu
from ratedesk.methods.curtailment.riders import class_credits, rider_tariff, subscriptions
from ratedesk.methods.metering.customer_lists import with_customers
from ratedesk.methods.metering.customers import population
from ratedesk.methods.rates.bills.subscriber_bills import (
    annual_bills,
    metered_subscribers,
    monthly_bills,
)
from ratedesk.methods.rates.incremental.reconciliation import reconcile
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.study.classes import CustomerClass
from ratedesk.study.curtailable import Block, Customer
from ratedesk.study.tariff import Charge, Tariff
from ratedesk.topics.filing import summary
from support.curtailment import changed, three_blocks
from support.population import block_of, metered_case
from support.topics import outcome

CLASSES = {"classes": (CustomerClass(name="Mills"), CustomerClass(name="Shops"))}
CUSTOMERS = (
    Customer(class_name="shops", load_kw=120_000, cost_per_kw=4),
    Customer(class_name="Mills", load_kw=150_000, cost_per_kw=1),
    Customer(class_name="Mills", load_kw=50_000, cost_per_kw=2.5),
    Customer(class_name="Shops", load_kw=10_000, cost_per_kw=9),
)


def credits_of(case):
    return {name: credit.value for name, credit in class_credits(case).items()}


def test_credits_stay_out_of_the_case_until_they_are_carried_in():
    case = three_blocks(CLASSES, credit_class="Mills")
    assert credits_of(case) == {}
    assert credits_of(changed(case, in_rate_case=True)) == {"Mills": pytest.approx(48.8e6)}


def test_a_list_fills_the_blocks_in_order_of_cost():
    case = three_blocks(CLASSES, cost_curve=(), customers=CUSTOMERS, in_rate_case=True)
    held = [(s.customer, s.contract, s.load.value) for s in subscriptions(case)]
    assert held == [(1, 0, 100_000), (1, 1, 50_000), (2, 1, 50_000), (0, 2, 100_000)]
    assert credits_of(case) == {"Mills": 171 * 100_000 + 161 * 100_000, "Shops": 136 * 100_000}
    assert sum(credits_of(case).values()) == menu(case).payments.value


def test_against_a_curve_each_customer_picks_for_itself_unless_it_has_signed():
    signed = Customer(class_name="Shops", load_kw=1000, cost_per_kw=1, contract=3)
    case = three_blocks(CLASSES, customers=(*CUSTOMERS, signed))
    assert {s.customer: s.contract for s in subscriptions(case)} == {1: 0, 2: 1, 0: 2, 4: 2}


@pytest.mark.parametrize(
    ("customers", "message"),
    [
        ((), "no class to go to"),
        ((Customer(cost_per_kw=1),), "customer 1 has no class"),
        ((Customer(class_name="Farms"),), "is in Farms, which is not a class"),
        ((Customer(contract=4),), "signed contract 4; the menu has 3"),
    ],
)
def test_credits_that_cannot_be_placed_are_refused(customers, message):
    with pytest.raises(InputError, match=message):
        class_credits(three_blocks(CLASSES, customers=customers, in_rate_case=True))


def test_contracts_become_rider_charges():
    charges = rider_tariff(three_blocks()).tariff.charges
    assert [charge.price * 12 for charge in charges] == pytest.approx([186, 166, 136])
    assert {(charge.kind, charge.rider) for charge in charges} == {("curtailable credit", True)}


@pytest.mark.parametrize(
    "taken",
    [
        {"classes": (CustomerClass(name="Mills", present_tariff="M"),)},
        {"schedules": [{"name": "Large mills", "class_name": "Mills", "tariff": "M"}]},
        {"rate_design": {"designs": [{"class_name": "Mills", "tariff": "M"}]}},
    ],
)
def test_a_credit_that_any_tariff_in_use_also_pays_fails_a_check(taken):
    study = {
        "tariffs": (Tariff(name="M", charges=(Charge(kind="curtailable credit", price=1),)),),
        "classes": (CustomerClass(name="Mills"),),
    } | taken
    checks = outcome(
        three_blocks(study, credit_class="Mills", in_rate_case=True), "curtail_menu"
    ).checks
    assert [c.name for c in checks if c.status == "failed"] == [
        "Curtailable credits are counted once"
    ]


def test_subscribers_bills_show_the_credits_that_the_classes_lose(lakeside):
    subscribers, on_bills = metered_subscribers(lakeside), 0
    assert {len(subscriber.held) for subscriber in subscribers} == {1, 2}
    for subscriber in subscribers:
        bills = monthly_bills(lakeside, subscriber).values()
        lines = [
            line for b in bills for line in b.lines if line.charge.kind == "curtailable credit"
        ]
        credited = -sum(line.amount.value for line in lines)
        owed = sum(subscription.credit.value for subscription in subscriber.held)
        assert credited == pytest.approx(owed, abs=0.005 * len(lines) + 1e-6)
        firm, paid = annual_bills(lakeside)[subscriber.meter]
        assert paid.value == pytest.approx(np.sum([bill.total.value for bill in bills]), abs=1e-6)
        assert firm.value - paid.value >= credited - 1e-6
        on_bills += credited
    assert on_bills == pytest.approx(sum(credits_of(lakeside).values()), abs=2)


def test_the_credits_enter_the_proof_of_revenue_and_the_reconciliation(vermont):
    menu = three_blocks(in_rate_case=True, credit_class=vermont.study.classes[-1].name)
    inputs = menu.study.curtailable.changed(blocks=(Block(load_mw=2),))
    case = vermont.variant(vermont.study.changed(curtailable=inputs))
    paid = 2000 * 25 * 1.02  # 25 calls, at $1.02 a kW for the dearest unit
    before, after = (reconcile(c).deficiency.value for c in (vermont, case))
    assert after - before == pytest.approx(paid)
    proof = proof_of(case, filed_rates(case))
    assert proof.classes[inputs.credit_class].credits.value == pytest.approx(-paid)
    assert proof.revenue.value == pytest.approx(
        proof_of(vermont, filed_rates(vermont)).revenue.value, abs=5000
    )


@pytest.mark.parametrize(("meter_kw", "old_credit"), [(0, 12 * 3 * 40), (70, 12 * 3 * 70)])
def test_a_credit_that_the_tariff_already_pays_stays_as_it_was(tmp_path, meter_kw, old_credit):
    old = Charge(name="Old credit", kind="curtailable credit", price=3, contract_kw=40)
    signed = Customer(meter="a", class_name="Mills", load_kw=100, cost_per_kw=1, contract=1)
    case = metered_case(
        tmp_path,
        [block_of({"a": 200})],
        [("a", "Mills", 1)],
        tariffs=(Tariff(name="M", charges=(Charge(name="Energy", price=0.1), old)),),
        classes=(CustomerClass(name="Mills", present_tariff="M"),),
        curtailable=three_blocks(customers=(signed,)).study.curtailable,
    )
    own = population(case).customer(0).changed(curtailable_kw=meter_kw)
    case = case.variant(with_customers(case.study, [own]))
    firm, paid = annual_bills(case)["a"]
    assert firm.value == pytest.approx(200 * 8_760 * 0.1 - old_credit)
    assert firm.value - paid.value == pytest.approx(100 * 186)
    bills = monthly_bills(case, *metered_subscribers(case)).values()
    assert sum(bill.total.value for bill in bills) == pytest.approx(paid.value)


@pytest.mark.parametrize("priced", [{}, {"cost_curve": (), "customers": CUSTOMERS}])
def test_a_study_with_no_classes_files_the_rider_alone(priced):
    study = {"kind": "curtailable"}
    case = three_blocks(study, in_rate_case=True, penalty_per_kw=12, **priced)
    for topic in ("curtail_menu", "tariff_sheets"):
        assert not [check for check in outcome(case, topic).checks if check.status == "failed"]
    (sheet,) = outcome(case, "tariff_sheets").exhibits
    rates = [row.cells[0].value for row in sheet.rows if row.cells and row.cells[0] is not None]
    assert rates == pytest.approx([171, 161, 136, 12] if priced else [186, 166, 136, 12])
    assert not outcome(case, "tariff_sheets").needs
    assert not list(summary.exhibits(case))
