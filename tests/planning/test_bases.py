import re

import pytest

from ratedesk.exhibits.exhibit import Table
from ratedesk.methods.costing.class_cost import class_statements, standing
from ratedesk.methods.costing.deficiency import system_statement
from ratedesk.methods.costing.requirement import class_requirements, revenue_requirement
from ratedesk.methods.costing.unit_costs import unit_costs
from ratedesk.methods.rates.proof import residue
from ratedesk.methods.rates.targets import class_targets
from ratedesk.study.books import Adjustment
from ratedesk.study.cost_of_service import COS
from ratedesk.study.incremental import Plant
from ratedesk.study.variants import with_scenario
from support.books import exhibit, failures
from support.plans import co_op, edited, row, statuses, town, with_lines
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


@pytest.mark.parametrize("sign", [1, -1])
def test_margins_are_those_of_rus_form_7(sign):
    """Operating income is 350,000. Credits may be filed with either sign."""
    case = with_lines(
        edited(
            co_op(), {(COS, "accounts", 10, "amount"): 6e5, (COS, "accounts", 5, "amount"): 6.35e6}
        ),
        ("427.3", "Interest charged to construction - credit", sign * 40e3),
        ("431", "Other interest expense", 70e3),
        ("426.1", "Donations", 10e3),
        ("428", "Amortization of debt discount", 5e3),
        ("423", "G&T capital credits", sign * 200e3),
        ("424", "Other capital credits and patronage dividends", sign * 30e3),
    )
    assert row(case, "requirement", "test-year", "Margins")[-1] == -65_000
    assert row(case, "requirement", "test-year", "TIER at present rates")[-1] == 535 / 600
    assert row(case, "requirement", "test-year", "TIER at required rates")[-1] == 2
    without = edited(case, {(COS, "counts_capital_credits"): False})
    for own, increase in ((case, 665_000), (without, 895_000)):
        assert system_statement(own).deficiency.value == increase
        assert sum(c.value for c in class_requirements(own).values()) == pytest.approx(
            10e6 + increase
        )
        assert failures(own, ["books", "requirement", "class_cost"]) == []
    more = with_lines(case, ("421", "Nonoperating loss", -9e3), ("434", "Extraordinary", 1e3))
    assert system_statement(more).deficiency.value == 674_000
    assert (
        statuses(more, "requirement")["Margins have all other income and deductions"] == "warning"
    )


@pytest.mark.parametrize(
    ("after", "ordered", "dollars"),
    [(False, None, (1600, 1350)), (True, None, (1150, 900)), (True, 10.3e6, (1150, 1450))],
)
def test_the_test_years_coverage_follows_the_covenant_and_the_order(after, ordered, dollars):
    case = with_lines(
        co_op(transfer_is_expense=after), ("224", "Principal", 400e3), ("436", "Transfer", 450e3)
    )
    case = edited(case, {(COS, "basis"): "cash", ("revenue_requirement",): ordered})
    for when, thousands in zip(("present", "required"), dollars, strict=True):
        shown = row(case, "requirement", "test-year", f"Debt coverage at {when} rates")
        assert shown[-1] == pytest.approx(thousands / 900)


def test_the_books_set_apart_what_the_basis_does_not_use():
    case = edited(with_lines(co_op(), ("409.1", "Income tax", 20e3)), {(COS, "basis"): "cash"})
    totals = {r.label: r.cells[0].value for r in exhibit(case, "books", "books-totals").rows}
    assert totals["Not used on this basis"] == 20e3
    assert totals["Depreciation and amortization, not in the requirement"] == 900e3
    assert "Income tax as booked" not in totals
    assert not any(row(case, "books", "books-by-account", "409.1 Income tax")[1:])


def test_what_a_basis_lacks_is_said():
    case = co_op()
    no_interest = edited(case, {(COS, "accounts", 10, "amount"): 0})
    assert statuses(no_interest, "requirement")["There is interest for TIER to cover"] == "failed"
    odd = {(COS, "basis"): "cash", (COS, "accounts", 9, "kind"): "income tax"}
    found = statuses(edited(case, odd | {(COS, "accounts", 10, "amount"): -5}), "requirement")
    assert list(found.values()) == ["warning"] * 3


@pytest.mark.parametrize("basis", ["cash", "TIER"])
def test_the_scenarios_lines_add_up_to_the_requirement(basis):
    case = edited(co_op(), {(COS, "basis"): basis, (COS, "uncollectibles_rate"): 0.01})
    case = case.variant(with_scenario(case.study, "Staff", case.study.base_name))
    rows = exhibit(case, "scenarios", "scenarios-requirement").rows[:5]
    *costs, other, required = (own.cells[0].value for own in rows)
    assert (other, sum(costs) - other) == pytest.approx((150_000, required))
