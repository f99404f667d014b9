"""Changed inputs, as the comparison of scenarios says them."""

import pytest

from ratedesk.case import Case
from ratedesk.figures.text import format_figure
from ratedesk.study.changes import changes_between
from ratedesk.study.difference_wording import before_and_after
from ratedesk.study.differences import differences
from ratedesk.study.plan import ChargeGoal, Increase
from ratedesk.study.rate_design import ChargeRule, Design
from ratedesk.study.scenarios import Scenario
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff
from ratedesk.topics.rates.scenario_changes import changes_table

CUSTOMER = Charge(name="Customer", kind="fixed", price=8)
ENERGY = Charge(name="Energy", kind="energy", price=0.1)
RULES = ("rate_design", "designs", 0, "rules")
BASE = (
    Study(tariffs=[Tariff(name="R", charges=[CUSTOMER, ENERGY])])
    .edited(
        ("rate_design", "designs"), [Design(rules={"Energy": ChargeRule(rule="lock", value=0.1)})]
    )
    .edited(("plan", "coverage"), 1.5)
    .edited(("plan", "month"), 4)
)
USUAL, LOCKED = "By the usual rule", "Locked at $0.10000/kWh"


def rule(**terms):
    return RULES, {**BASE.at(RULES), "Customer": ChargeRule(**terms)}


def both_ways(variant):
    """By the scenario's own table, and by the comparison of two studies."""
    scenario = Scenario(name="Other", changes=changes_between(BASE, variant))
    table = changes_table(Case(BASE.changed(scenarios=[scenario])), scenario, "other")
    cells = [row.cells[1:3] for row in table.rows]
    own = [tuple(c if isinstance(c, str) else format_figure(c) for c in pair) for pair in cells]
    return own, [before_and_after(d, (BASE, variant)) for d in differences(BASE, variant)]


@pytest.mark.parametrize(
    ("path", "value", "before", "after"),
    [
        (*rule(rule="lock", value=9), USUAL, "Locked at $9.00/month"),
        (*rule(rule="lock"), USUAL, "Locked at the tariff's price"),
        (*rule(rule="solve", highest=12), USUAL, "Solved; Highest: $12.00/month"),
        (*rule(rule="ratio", value=1.5, tied_to="Meter"), USUAL, "1.5 times Meter"),
        (*rule(rule="difference", value=-2, tied_to="Meter"), USUAL, "$2.00/month below Meter"),
        (*rule(rule="marginal cost", value=0.9), USUAL, "0.9 times marginal cost"),
        (RULES, {}, LOCKED, "Removed"),
        ((*RULES, "Energy", "value"), 0.12, "$0.10000/kWh", "$0.12000/kWh"),
        ((*RULES, "Energy", "rule"), "solve", "Locked", "Solved"),
        (
            ("plan", "increases"),
            [Increase(year=2028, increase=0.03)],
            "The solved one",
            "Typed increase: 3%",
        ),
        (
            ("plan", "increases"),
            [Increase(year=2028, month=10)],
            "The solved one",
            "Effective in: October",
        ),
        (
            ("plan", "goals"),
            [ChargeGoal(charge="Customer", year=2028, price=16)],
            "Not there",
            "By the year: 2028; Price: $16.00/month",
        ),
        (("plan", "month"), 7, "April", "July"),
        (("plan", "month"), None, "April", "The fiscal year's first"),
        (("plan", "solve"), "only those typed", "Least equal increases", "Only those typed"),
        (("plan", "power_passes_through"), True, "No", "Yes"),
        (
            ("tariffs",),
            [*BASE.tariffs, Tariff(name="S", charges=[CUSTOMER, ENERGY])],
            "Not there",
            "Charges: Customer (fixed), Energy",
        ),
    ],
)
def test_a_change_reads_as_a_person_would_say_it(path, value, before, after):
    own, compared = both_ways(BASE.edited(path, value))
    assert own == compared == [(before, after)]


def test_a_target_that_is_taken_away_is_not_set():
    own, compared = both_ways(BASE.edited(("plan", "coverage"), None))
    assert own[0][1] == compared[0][1] == "Not set"


def test_each_side_gives_a_rules_value_its_own_unit():
    ratio = ChargeRule(rule="ratio", value=2, tied_to="Night")
    own, compared = both_ways(BASE.edited((*RULES, "Energy"), ratio))
    assert ("$0.10000/kWh", "2 times") in own
    assert own == compared
