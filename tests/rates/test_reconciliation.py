"""Against Bower and Rohr's Tables 1, 7 and 8."""

import pytest
from hypothesis import given as for_all
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from ratedesk.figures import constant
from ratedesk.methods.billing.typical import typical_bill, typical_year
from ratedesk.methods.rates.bills.bill_cap import (
    cap_years,
    deferred_revenue,
    recovery_surcharge,
    sample_bills,
)
from ratedesk.methods.rates.incremental.reconciliation import adopted_revenue, reconcile
from ratedesk.methods.rates.proof import proof_of, residue
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.scaling import Scalable, common_factor, revenue_at
from ratedesk.topics.outcomes import all_checks, find_exhibit
from support.recalculate import assert_recalculates

REQUIREMENT = ("revenue_requirement",)
TOPICS = (
    "ledger",
    "unit_costs",
    "adopted",
    "capacity_billing",
    "reconciliation",
    "proof",
    "sample_bills",
)


def changed(case, changes):
    study = case.study
    for path, value in changes.items():
        study = study.edited(path, value)
    return case.variant(study)


def term(name, field):
    return ("incremental", "terms", name, field)


UNROUNDED = {
    ("incremental", "terms"): {},
    ("incremental", "customer_step"): None,
    ("incremental", "capacity_step"): None,
    ("incremental", "energy_step"): None,
}


def charges(case):
    return [charge.value for charge in reconcile(case).charges.values()]


def failures(case):
    return {check.name: check.detail for check in all_checks(case) if check.status == "failed"}


def test_table_8_from_its_inputs(vermont):
    revenue = adopted_revenue(vermont).values()
    assert [r.capacity.value / 1000 for r in revenue] == approx([11_124, 6384, 6156, 1530])
    assert [r.energy.value / 1000 for r in revenue] == approx([2150, 1190, 1750, 490])
    assert reconcile(vermont).deficiency.value == approx(789_096)
    assert charges(vermont) == approx([3.65, 6.68, 91.16, 164.08], abs=0.005)
    assert not failures(vermont)


def test_the_printed_deficiency_gives_table_7(vermont):
    case = changed(vermont, {REQUIREMENT: 34_436_904 + 733_000})
    assert charges(case) == approx([3.60, 6.60, 90, 162], rel=2e-4)
    homes = filed_rates(case).tariffs["Residential"]
    use = (constant(3344) / 12, constant(5.66))
    assert typical_year(homes, *use, cents=False).total.value == approx(523.73, abs=0.005)
    assert typical_year(homes, *use).total.value == approx(523.80)
    present = sample_bills(case)[1].present_unrounded.value
    assert 523.73 / present - 1 == approx(3.48, abs=0.005)  # the text says about 400%


def test_table_8_revenue_by_class_as_the_rates_give_it(vermont):
    homes, general, primary, *_ = find_exhibit(vermont, "adopted-revenue").rows
    assert [row.cells[1].value for row in (homes, general)] == approx([11_124_000, 6_384_000])
    assert [row.cells[2].value for row in (general, primary)] == approx([1_190_000, 1_750_000])


def test_unrounded_charges_leave_a_surplus(vermont):
    result = reconcile(changed(vermont, UNROUNDED))
    assert result.incremental_revenue.value == approx(35_365_874, abs=0.5)
    assert result.factor.value == approx(0.94269, abs=5e-6)


def test_the_proof_is_at_rounded_rates(vermont):
    customer = 12 * (76_890 * 3.65 + 10_684 * 6.68 + 191 * 91.16 + 11 * 164.08)
    by_hand = customer + 25_194_000 + 5_580_000
    assert proof_of(vermont, filed_rates(vermont)).revenue.value == approx(by_hand, abs=0.005)
    assert residue(vermont).value == approx(by_hand - 35_226_000, abs=0.005)


def test_a_limit_moves_its_share_to_the_other_classes(vermont):
    case = changed(vermont, {term("Residential", "highest_customer_charge"): 3.25})
    factor = (4_452_000 - 922_680 * 3.25) / (705_144 + 171_900 + 17_820)
    assert charges(case) == approx([3.25, 5.5 * factor, 75 * factor, 135 * factor])
    assert not failures(case)


def test_limits_that_cannot_be_met_fail_and_say_what_to_change(vermont):
    caps = {term(c.name, "highest_customer_charge"): 3.0 for c in vermont.study.classes}
    case = changed(vermont, caps)
    assert charges(case) == approx([3] * 4)
    assert "Raise a highest customer charge" in failures(case)["Customer charges can close the gap"]
    assert "The proof meets the requirement" in failures(case)


def test_a_negative_charge_fails_and_says_what_to_change(vermont):
    detail = failures(changed(vermont, {REQUIREMENT: 30_000_000}))["No customer charge is negative"]
    assert "Lower the adopted capacity or energy charges" in detail


@pytest.mark.parametrize(
    ("changes", "check"),
    [
        ({("incremental", "plants", 0, "share"): 0.4}, "The plant mix is whole"),
        ({("classes", 0, "recorded_kw"): 100_000}, "No diversity factor is above one"),
        ({("ledger", 0, "class_name"): "Homes"}, "The ledger and the classes agree"),
        ({("ledger", 0, "amount"): -9e6}, "No adopted charge is negative"),
    ],
)
def test_each_check_can_fail(vermont, changes, check):
    assert check in failures(changed(vermont, changes))


limits = st.none() | st.floats(0, 50).map(lambda x: round(x, 2))
charge = st.tuples(st.integers(0, 40), st.integers(1, 1000), limits, limits)


@for_all(st.lists(charge, min_size=1, max_size=5), st.floats(0, 6))
def test_the_common_factor_meets_any_target_within_reach(rows, some_factor):
    scalables, target = [], 0
    for price, quantity, *bounds in rows:
        lowest, highest = bounds if None in bounds else sorted(bounds)
        limited = (None if bound is None else constant(bound) for bound in (lowest, highest))
        scalables.append(Scalable(constant(price), constant(quantity), *limited))
        target += quantity * min(
            max(price * some_factor, lowest or 0), 1e9 if highest is None else highest
        )
    factor = common_factor(scalables, constant(target), "Factor")
    assert revenue_at(scalables, factor).value == approx(target, abs=1e-6)


def test_table_1_bills(vermont):
    printed = [151.07, 116.97, 213.76, 130.39, 334.22, 104.72, 205.09, 162.72, 115.69, 173.96]
    bills, exact = sample_bills(vermont), (0, 1, 3, 5, 8)
    assert [b.present_unrounded.value for b in bills] == approx(printed, abs=0.515)
    assert [bills[n].present_unrounded.value for n in exact] == approx(
        [printed[n] for n in exact], abs=0.005
    )
    assert [bills[n].present.value for n in exact] == approx([151.08, 117, 130.44, 104.76, 115.68])


def test_an_unmetered_customer_is_billed_on_estimated_kw(vermont):
    case = changed(vermont, {term("Residential", "load_factor"): 0.25})
    # 730 kWh over an average month's 730 hours at 25% is 4 kW, and 3.3 kW at a factor of 132/160.
    bill = typical_bill(filed_rates(case).tariffs["Residential"], constant(730))
    assert bill.total.value == approx(3.65 + 3.38 + 2.55 * 9 + 3.65)


def test_the_cap_phases_an_increase_in_and_the_surcharge_repays_it(vermont):
    alone = vermont.study.incremental.sample_customers[1].changed(weight=1000)
    case = changed(
        vermont,
        {("incremental", "sample_customers"): (alone,), ("incremental", "recovery_years"): 2},
    )
    assert [year.bills[0].value for year in cap_years(case)] == approx(
        [175.5, 263.25, 394.88, 524.4, 524.4]
    )
    deferred = 1000 * (3 * 524.4 - 175.5 - 263.25 - 394.88)
    assert deferred_revenue(case).value == approx(deferred)
    assert recovery_surcharge(case).value == approx(deferred / (76_890 * 24))


def test_the_workbook_follows_the_ledger_to_the_bills(vermont):
    case = changed(vermont, {**UNROUNDED, REQUIREMENT: None})
    changes = {("ledger", 0, "amount"): 1_354_355, ("incremental", "incremental_return"): 0.0975}
    assert (
        sample_bills(changed(case, changes))[0].proposed.value
        != sample_bills(case)[0].proposed.value
    )
    assert assert_recalculates(case, changes, topics=TOPICS) > 100


def test_the_workbook_finds_which_limits_bind(vermont):
    limited = {
        term("Residential", "highest_customer_charge"): 3.7,
        term("General Service", "lowest_customer_charge"): 7.0,
    }
    changes = {REQUIREMENT: 35_600_000, ("incremental", "yearly_cap"): 0.6}
    assert assert_recalculates(changed(vermont, limited), changes, topics=TOPICS) > 20
