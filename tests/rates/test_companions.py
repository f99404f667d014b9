"""A low-income schedule beside its standard one. Both are at $10 and 10 cents.

Homes has 72 bills and 21,900 kWh, and Assisted 168 and 105,120. Together they must raise 20% more
than 15,102, which is 18,122.40.
"""

import pytest

from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.study.rate_design import ChargeRule, Design
from support.schedules import ASSISTED, troubles, utility

FIXED, ENERGY = "Line 1", "Line 2"
INVERTED = "No price of Proposed passes its standard schedule's"


def designed(folder, standard, assisted=None):
    designs = (
        Design(class_name="Homes", rules=standard),
        Design(class_name="Assisted", rules=assisted or {}),
    )
    return utility(folder, *designs, schedules=(ASSISTED,), revenue=1.2 * (15_102 + 11_160))


def prices(case, schedule):
    return [charge.price for charge in filed_rates(case).tariffs[schedule].tariff.charges]


def lock(value):
    return ChargeRule(rule="lock", value=value)


def test_a_locked_customer_charge_holds_the_companions_too(tmp_path):
    case = designed(tmp_path, {FIXED: lock(9)})
    wanted = [9, pytest.approx((18_122.40 - 240 * 9) / 127_020, abs=5e-6)]
    assert prices(case, "Homes") == prices(case, "Assisted") == wanted
    assert INVERTED not in troubles(case, "rate_design")


def test_a_companion_that_is_solved_past_the_standard_is_named(tmp_path):
    """The others' present revenue of 14,382 is scaled to 18,122.40 - 72 x 9."""
    case = designed(tmp_path, {FIXED: lock(9)}, {FIXED: ChargeRule(rule="solve")})
    assert prices(case, "Assisted")[0] == 12.15
    detail = troubles(case, "rate_design")[INVERTED]
    assert "Line 1 is $12.15 in Assisted and $9.00 in Homes" in detail
    assert ENERGY in troubles(designed(tmp_path, {ENERGY: lock(0.1)}), "rate_design")[INVERTED]


def test_a_higher_price_that_she_locks_is_her_choice(tmp_path):
    case = designed(tmp_path, {FIXED: lock(9)}, {FIXED: lock(11)})
    assert prices(case, "Assisted")[0] == 11
    assert INVERTED not in troubles(case, "rate_design")
