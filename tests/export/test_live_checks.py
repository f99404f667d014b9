"""After an edit in the workbook, no check still says Passed of something that has changed."""

import numpy as np
import pytest

from ratedesk.export.filing import filing_report
from ratedesk.methods.metering.readings import MonthlyBlock
from ratedesk.methods.planning.steps import with_first_step_filed
from ratedesk.study.bill_limits import BillLimit
from ratedesk.study.classes import CustomerClass
from ratedesk.study.cost_of_service import COS
from ratedesk.study.plan import PLAN, Bond
from ratedesk.study.rate_design import Design
from support.models import Filed
from support.normalizing import BLOCKS, typed_homes
from support.plans import co_op, edited
from support.population import metered_case
from support.recalculate import all_recalculated, report_of
from support.schedules import utility
from support.topics import outcome

CASH, BONDS = "Cash is never negative", "The new bonds pay for their projects"
SHEETS, FIRST = "The tariff sheets carry the proved rates", "The rates to file are the first step's"
LIMIT = "Proposed keeps limit 1 on the bills of Homes"
BILLS = "Customers' bills add up to the proof"
WEATHER = "The determinants take in the weather's kWh"
JANUARY = ("normalizing", "weather", "degree_days", 0, "heating")


def filed(case, *topics):
    found = [outcome(case, topic) for topic in topics]
    exhibits, checks = [e for o in found for e in o.exhibits], [c for o in found for c in o.checks]
    return Filed(case, report_of(exhibits, checks=checks))


def rebilled_homes(folder):
    months, kwh = tuple(f"2025-{month:02}" for month in range(1, 13)), np.full((12, 1), 750.0)
    homes = CustomerClass(name="Homes", present_tariff="Blocks")
    block, who = MonthlyBlock(("1",), months, kwh * np.nan, kwh), [("1", "Homes", 1000)]
    case = metered_case(folder, [block], who, classes=(homes,), tariffs=(BLOCKS,))
    return edited(case, {("normalizing",): typed_homes().study.normalizing})


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """By edit: each check's result and detail in the recalculated workbook, and the engine."""
    bond = Bond(name="Loan", year=2027, amount=3e6)
    plan = co_op(steps=2, steps_to_cost=1, opening_cash=1e6, bonds=(bond,))
    plan = plan.variant(with_first_step_filed(plan))
    plan = Filed(plan, filing_report(plan))
    design = Design(class_name="Homes", tariff="Fixed", revenue="present revenue")
    limits = {("rate_design", "limits"): (BillLimit(class_name="Homes", rise_per_month=5),)}
    limited = edited(utility(tmp_path_factory.mktemp("limit"), design), limits)
    fixed = [tariff.name for tariff in limited.study.tariffs].index("Fixed")
    limited = Filed(limited, filing_report(limited, override="No books"))
    metered = filed(rebilled_homes(tmp_path_factory.mktemp("weather")), "weather", "rate_year")
    typed = {
        "cash": plan.typed({(PLAN, "opening_cash"): -9e6, (PLAN, "bonds", 0, "amount"): 3e6}),
        "loan": plan.typed({(PLAN, "bonds", 0, "amount"): 1.5e6, (COS, "target_tier"): 2.5}),
        "no price": limited.typed({}),
        "price": limited.typed({("tariffs", fixed, "charges", 0, "price"): 60}),
        "no weather": metered.typed({}),
        "rebilled weather": metered.typed({JANUARY: 800}),
        "typed weather": filed(typed_homes(), "weather", "rate_year").typed({JANUARY: 800}),
    }
    sheets = all_recalculated({name: data for name, (data, _) in typed.items()})
    return {
        name: ({row[1]: (row[2], row[4]) for row in own["Checks"]}, typed[name][1])
        for name, own in sheets.items()
    }


@pytest.mark.parametrize(
    ("edit", "failing", "passing"), [("cash", CASH, BONDS), ("loan", BONDS, CASH)]
)
def test_the_plans_balances_are_checked_as_the_engine_does(books, edit, failing, passing):
    checks, case = books[edit]
    engine = {check.name: check.detail for check in outcome(case, "financial_plan").checks}
    assert checks[failing] == ("Failed", engine[failing])
    assert checks[passing] == ("Passed", engine[passing])


def test_tariff_sheets_that_part_from_the_proof_fail(books):
    (still, _), (parted, case) = books["cash"], books["loan"]
    assert (still[SHEETS][0], still[FIRST][0]) == ("Passed", "Passed")
    assert (parted[SHEETS][0], parted[FIRST][0]) == ("Failed", "Out of date")
    assert [check.status for check in outcome(case, "tariff_sheets").checks] == ["failed"]


@pytest.mark.parametrize(
    ("edit", "check", "result"),
    [
        ("no price", LIMIT, "Passed"),
        ("price", LIMIT, "Out of date"),
        ("no price", BILLS, "Passed"),
        ("price", BILLS, "Out of date"),
        ("no weather", WEATHER, "Passed"),
        ("rebilled weather", WEATHER, "Out of date"),
        ("typed weather", WEATHER, "Passed"),
    ],
)
def test_a_check_of_customers_bills_holds_only_until_their_terms_change(books, edit, check, result):
    assert books[edit][0][check][0] == result
