"""The town sample does the whole job, and says nothing that a witness could turn against it."""

from itertools import pairwise

import pytest

from ratedesk.export.filing import filing_report, to_be_withheld
from ratedesk.export.report import figures_of
from ratedesk.figures.graph import operands_first
from ratedesk.methods.planning.steps import as_billed, rate_steps
from ratedesk.methods.rates.bills.mean_bill import monthly_shape
from ratedesk.methods.rates.class_revenue import schedule_revenue
from ratedesk.methods.rates.rate_set import present_tariffs
from ratedesk.study.rate_design import ChargeRule, Rule
from ratedesk.topics.outcomes import all_checks, find_exhibit
from support.models import Filed
from support.plans import row
from support.workbooks import Wiring, dead_ends


def home_bill(rates, kwh):
    prices = {c.name: rates.price(c.name).value for c in rates.tariff.charges}
    fixed, first, rest = (
        prices.pop(name) for name in ("Customer charge", "First 750 kWh", "Over 750 kWh")
    )
    return fixed + first * min(kwh, 750) + rest * max(kwh - 750, 0) + kwh * sum(prices.values())


def test_it_is_labeled_synthetic_and_every_check_passes(town_sample):
    checks = all_checks(town_sample)
    assert town_sample.study.synthetic
    assert [c for c in checks if c.status in ("failed", "warning")] == []
    assert {c.name for c in checks if c.status == "passed"} >= {
        "Every bill is reproduced",
        "The wholesale tariff gives the invoices",
        "Power cost is recovered once",
        "The plan meets its targets",
        "Each step raises the plan's revenue",
        "The rates to file are the first step's",
        "The tariff sheets carry the proved rates",
    }


def test_the_customer_charge_stays_under_its_cost_and_the_limit_holds_on_whole_bills(town_sample):
    case = town_sample
    assert row(case, "rate_steps", "step-prices", "Customer charge") == [10.5, 13, 14.5, 16]
    assert find_exhibit(case, "class-unit-costs").rows[0].cells[0].value > 16
    assert find_exhibit(case, "step-limits-1").rows[0].cells[-1] == "Binds"
    steps = [as_billed(case, step, "Residential") for step in rate_steps(case)]
    bills = [home_bill(rates, 500) for rates in (present_tariffs(case)["Residential"], *steps)]
    assert max(after - before for before, after in pairwise(bills)) < 4.55


def test_the_curtailable_credit_is_paid_for_by_the_wholesale_saving(town_sample):
    even = find_exhibit(town_sample, "wholesale-curtailment").rows[-1].cells[-1].value
    assert 9 < even < 12.75 + 3.25


def test_the_neighbors_bills_are_as_worked_by_hand(town_sample):
    def bill(name):
        return row(town_sample, "typical_bills", "neighbors-1", name)[0]

    assert bill("Ours: Present rates") == pytest.approx(10.5 + 400 * (0.1045 + 0.0035))
    assert bill("Heron Valley Co-op") == pytest.approx(32 + 400 * (0.0985 + 0.0042))
    summer = sum(month.value for month in monthly_shape(town_sample, "Residential")[5:9])
    seasons = summer * 0.113 + (12 - summer) * 0.099
    assert bill("City of Quill Lake") == round(14 + 400 * seasons / 12, 2) == 55.68
    assert bill("Ours: Proposed") == row(town_sample, "rate_steps", "step-bills", "400 kWh")[1]


def test_its_workbook_has_no_dead_end(town_sample):
    filed = Filed(town_sample, filing_report(town_sample))
    assert dead_ends(Wiring(filed.data), filed.placement) == []


def test_the_steps_of_normalizing_add_up_to_the_proof(town_sample):
    for name, cells, *_ in find_exhibit(town_sample, "normalized-revenue").rows[:-1]:
        assert cells[-1].value == pytest.approx(schedule_revenue(town_sample, name).value, abs=1e-4)


def test_the_public_version_does_not_give_away_the_lone_subscribers_credit(town_sample):
    assert "Less than the policy intends" not in [one.what for one in to_be_withheld(town_sample)]


def test_a_design_with_no_return_shows_none_unless_a_price_rests_on_it(town_sample):
    def inputs(case):
        shown = figures_of(find_exhibit(case, "rate-design-1"))
        return {figure.label for figure in operands_first(shown)}

    assert "Incremental rate of return" not in inputs(town_sample)
    rules = {"Customer charge": ChargeRule(rule=Rule.MARGINAL_COST)}
    edits = {("rate_design", "designs", 0, "rules"): rules, ("rate_design", "limits"): ()}
    at_cost = town_sample.variant(town_sample.study.edited_all(edits))
    assert "Incremental rate of return" in inputs(at_cost)


def test_bill_impacts_say_that_those_who_moved_count_as_customers(town_sample):
    notes = find_exhibit(town_sample, "impact-by-class").notes
    assert any("3% had service for only part of the time" in str(note) for note in notes)
