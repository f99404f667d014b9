from dataclasses import replace

import pytest

from ratedesk.methods.rates.determinants.population_bills import billed
from ratedesk.methods.rates.proof import proof_of, residue
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.study.rate_design import ClassTarget, Determinant
from ratedesk.study.tariff import Charge
from ratedesk.topics.outcomes import all_checks
from support.design import CUSTOMER, ENERGY, FLAT, town, typed_case
from support.population import edited
from support.recalculate import assert_recalculates
from support.topics import outcome

BOOKED = ("rate_design", "targets", "classes", "Homes")


def statuses(case, topic="proof"):
    return {check.name: check.status for check in outcome(case, topic).checks}


def test_present_rates_are_proved_and_tied_before_anything_is_proposed(tmp_path):
    case = edited(town(tmp_path), BOOKED, ClassTarget(booked_revenue=127_000))
    shown = {exhibit.id: exhibit for exhibit in outcome(case, "proof").exhibits}
    assert list(shown) == ["proof", "proof-at-present-rates", "proof-against-books"]
    tie = [cell.value for cell in shown["proof-against-books"].rows[0].cells]
    assert tie == pytest.approx([150 * 120 + 109_500, 127_000, 500, 500 / 127_000])
    assert statuses(case, "targets")["Present rates reproduce booked revenue"] == "passed"
    case = edited(case, (*BOOKED, "booked_revenue"), 126_000)
    assert statuses(case)["Present rates reproduce booked revenue"] == "failed"


def test_a_minimum_bill_is_proved_at_what_it_adds(tmp_path):
    floor = Charge(name="Floor", kind="minimum", price=60)
    case = town(tmp_path, FLAT.changed(charges=(*FLAT.charges, floor)))
    assert proof_of(case, present_rates(case)).revenue.value == pytest.approx(100 * 996 + 50 * 720)


def test_a_typed_determinant_replaces_the_meters(tmp_path):
    forecast = Determinant(class_name="Homes", charge="energy", quantity=2e6)
    case = edited(town(tmp_path), ("rate_design", "determinants"), (forecast,))
    assert proof_of(case, present_rates(case)).revenue.value == pytest.approx(18_000 + 200_000)


def test_lakeside_is_a_whole_rate_case(lakeside):
    checks = all_checks(lakeside)
    assert [check for check in checks if check.status != "passed"] == []
    assert {"Present rates reproduce booked revenue", "The proof meets the requirement"} <= {
        check.name for check in checks
    }


def test_each_charge_is_proved_at_what_the_meters_are_billed(first_lakeside):
    rates = filed_rates(first_lakeside)
    for name, proof in proof_of(first_lakeside, rates).classes.items():
        charges = billed(first_lakeside, name, rates.tariffs[name].tariff).charges.values()
        proved = sum(line.revenue.value for line in proof.lines)
        assert proved == pytest.approx(sum(dollars for _, dollars in charges), rel=5e-5)


def test_rates_follow_an_ordered_revenue(lakeside):
    case = edited(lakeside, ("revenue_requirement",), 495e6)
    assert proof_of(case, filed_rates(case)).revenue.value == pytest.approx(495e6, abs=50_000)


def test_a_class_that_a_proposal_leaves_out_is_proved_at_its_present_rates(lakeside):
    case = edited(lakeside, ("filed_proposal",), "Revenue-neutral time of day")
    proof = proof_of(case, filed_rates(case))
    credits = sum(c.credits.value for c in proof.classes.values() if c.credits is not None)
    now = proof_of(case, present_rates(case)).revenue.value
    assert proof.revenue.value - credits == pytest.approx(now, abs=20_000)
    assert residue(case).value < -3e7
    assert statuses(case)["The proof meets the requirement"] == "failed"


def test_the_workbook_is_live_from_account_to_bill(lakeside):
    study, design = lakeside.study, ("rate_design", "designs")
    account = max(
        (n for n, a in enumerate(study.cost_of_service.accounts) if a.account.startswith("5")),
        key=lambda n: study.cost_of_service.accounts[n].amount,
    )
    changes = {
        ("cost_of_service", "accounts", account, "amount"): study.at(
            ("cost_of_service", "accounts", account, "amount")
        )
        + 25e6,
        ("rate_design", "targets", "highest_multiple"): 1.9,
        ("rate_design", "energy_elasticity"): 0.12,
        ("marginal_cost", "inflation"): 0.025,
        (*design, 0, "rules", "Customer charge", "value"): 15.5,
    }

    def exhibits(case):
        """Without what comes from billing every meter, which a workbook cannot do again."""
        topics = ("marginal_cost", "targets", "rate_design", "proof", "typical_bills")
        found = [exhibit for topic in topics for exhibit in outcome(case, topic).exhibits]
        methods = next(e for e in found if e.id == "rate-methods-5")
        priced = methods.rows[: [row.label for row in methods.rows].index("Revenue") + 1]
        return [replace(e, rows=priced) if e is methods else e for e in found]

    assert assert_recalculates(lakeside, changes, exhibits=exhibits) > 300


def test_an_ordered_revenue_typed_into_the_workbook_frees_a_price_from_its_limit():
    charges = [
        (CUSTOMER, 1000),
        (Charge(name="Peak", price=0.2), 100_000),
        (ENERGY, 400_000),
        (Charge(name="Tax", kind="percent", price=0.04), None),
    ]
    case = typed_case(
        charges,
        90_000,
        "inverse elasticity",
        Customer={"marginal_cost": 5, "highest": 15},
        Peak={"rule": "difference", "tied_to": "Energy"},
        Energy={"marginal_cost": 0.05},
    )
    changes = {("revenue_requirement",): 51_000, ("tariffs", 0, "charges", 3, "price"): 0.06}
    ordered = edited(case, ("revenue_requirement",), 51_000)
    was, now = (filed_rates(c).tariffs["Homes"].price("Customer").value for c in (case, ordered))
    assert was == 15 > now
    assert_recalculates(case, changes, topics=("targets", "rate_design", "proof"))
