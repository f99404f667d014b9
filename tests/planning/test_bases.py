import re

import pytest

from ratedesk.exhibits.exhibit import Table
from ratedesk.methods.costing.class_cost import class_statements, standing
from ratedesk.methods.costing.deficiency import system_statement
from ratedesk.methods.costing.requirement import class_requirements, revenue_requirement
from ratedesk.methods.costing.unit_costs import unit_costs
from ratedesk.methods.rates.proof import residue
from ratedesk.methods.rates.targets import class_targets
from ratedesk.study.cost_of_service import COS, Adjustment
from ratedesk.study.incremental import Plant
from support.books import exhibit, failures
from support.plans import co_op, edited, row, statuses, town
from support.topics import outcome


def test_the_towns_cash_requirement_is_its_trial_balances(reference):
    case = town(reference)
    by_hand = 26_148_990.42 + 470_000 + 780_000 + 1_450_000 + 2_100_000 - 303_000 - 190_000
    assert revenue_requirement(case).value == pytest.approx(by_hand, abs=0.005)
    costs = {name: cost.value for name, cost in class_requirements(case).items()}
    assert sum(costs.values()) == pytest.approx(by_hand, abs=0.005)
    assert costs == pytest.approx(
        {n: s.requirement.value for n, s in class_statements(case).items()}
    )
    assert {n: t.revenue.value for n, t in class_targets(case).items()} == pytest.approx(costs)
    assert standing(case, "", "").revenue_to_cost.value == pytest.approx(
        (32_680_394.88 + 493_000) / (by_hand + 493_000)
    )


def test_reserves_are_an_adjustment_and_a_lines_own_kind_holds(reference):
    case = town(reference)
    before, accounts = revenue_requirement(case).value, case.study.cost_of_service.accounts
    saving = Adjustment(name="Build reserves", kind="cash reserves", amount=250_000)
    saved = edited(case, {(COS, "adjustments"): (saving,)})
    assert revenue_requirement(saved).value == pytest.approx(before + 250_000)
    assert row(saved, "requirement", "adjustments", "Build reserves") == [0, 250_000, 250_000]
    assert failures(saved, ["books", "class_cost"]) == []
    place = next(n for n, line in enumerate(accounts) if "General Fund" in line.description)
    kept = edited(case, {(COS, "accounts", place, "kind"): "excluded"})
    assert revenue_requirement(kept).value == pytest.approx(before - 1_450_000)


@pytest.mark.parametrize(("tier", "bad_debt"), [(2, 0), (1.25, 0), (1.5, 0.02)])
def test_the_increase_on_tier(tier, bad_debt):
    case = edited(co_op(), {(COS, "target_tier"): tier, (COS, "uncollectibles_rate"): bad_debt})
    increase = ((tier - 1) * 500_000 - 200_000) / (1 - bad_debt)
    assert system_statement(case).deficiency.value == pytest.approx(increase)
    assert sum(c.value for c in class_requirements(case).values()) == pytest.approx(10e6 + increase)
    assert row(case, "requirement", "test-year", "TIER at present rates")[-1] == pytest.approx(1.4)
    assert failures(case, ["requirement", "class_cost"]) == []


@pytest.mark.parametrize("basis", ["cash", "TIER"])
def test_only_the_embedded_cost_follows_the_basis_and_no_foreign_line_is_shown(basis):
    terms = {
        (COS, "federal_tax_rate"): 0.21,
        ("incremental", "plants"): (Plant(cost_per_kw_year=90),),
    }
    case = edited(co_op(steps=1), terms | {(COS, "basis"): basis})
    usual = edited(case, {(COS, "basis"): "return on rate base"})
    for name, costs in unit_costs(case, "incremental").items():
        assert [f.value for f in costs] == pytest.approx(
            [f.value for f in unit_costs(usual, "incremental")[name]]
        )
    assert abs(residue(case).value) < 1000  # of the reconciled incremental rates
    foreign = "income tax|return|rate base" + "|depreciation" * (basis == "cash")
    topics = "ledger requirement financial_plan class_cost method_matrix targets proof rate_steps"

    def words(own):
        for shown in (e for topic in topics.split() for e in outcome(own, topic).exhibits):
            texts = [shown.title, *shown.notes]
            if isinstance(shown, Table):
                texts += [
                    *shown.caption,
                    *(r.label for r in shown.rows),
                    *(c.title for c in shown.columns),
                ]
            yield from (text for text in texts if re.search(foreign, text, re.I))

    assert list(words(case)) == []
    assert list(words(usual))
    assert exhibit(case, "proof", "proposed-returns").columns[-1].title == "Revenue to cost"


def test_what_a_basis_lacks_is_said():
    case = co_op()
    no_interest = edited(case, {(COS, "accounts", 10, "amount"): 0})
    assert statuses(no_interest, "requirement")["There is interest for TIER to cover"] == "failed"
    odd = {(COS, "basis"): "cash", (COS, "accounts", 9, "kind"): "income tax"}
    found = statuses(edited(case, odd | {(COS, "accounts", 10, "amount"): -5}), "requirement")
    assert list(found.values()) == ["warning"] * 3
