"""The wholesale tariff and the rebased adjustment, through the plan and its steps, by hand."""

import re

import numpy as np
import pytest

from ratedesk.methods.costing.wholesale_year import added_costs
from ratedesk.methods.planning.increases import increases, planned
from ratedesk.methods.planning.operations import adjustment_factor, operating_costs, rebased_base
from ratedesk.methods.planning.statements import Measure
from ratedesk.methods.planning.steps import PROJECTED, as_billed, rate_steps, with_first_step_filed
from ratedesk.methods.rates.power_cost_adjustment import side
from ratedesk.study.bill_limits import BillLimit
from ratedesk.study.books import Account
from ratedesk.study.cost_of_service import COS
from ratedesk.study.normalizing import Growth, Normalizing
from ratedesk.study.plan import PLAN, Forecast, Increase, Plan, Solve
from ratedesk.study.power_supply import PowerCostAdjustment
from ratedesk.study.rate_design import Design
from ratedesk.study.rate_schedules import Rider
from ratedesk.study.tariff import BASE, Charge, Tariff
from support.plans import co_op, edited, exhibit, row, statuses
from support.power_supply import DEMAND, ENERGY, PCA, buyer
from support.recalculate import assert_recalculates
from support.topics import outcome

HOMES, MILL = 1_168_012, 1_752_000
KWH, PEAKS = HOMES + MILL, 12 * 501
POWER = 10 * PEAKS + 0.04 * KWH
FIXED = 101 * 12 * 10
PRESENT = FIXED + 0.105 * KWH
DEARER = Tariff(name="Dearer", charges=(DEMAND.changed(price=11), ENERGY.changed(price=0.045)))


def city(folder, *charges, **supply):
    """Rates are $10 and 10 cents, with a factor of half a cent. They rise 5% and then 4%."""
    adjustment = PowerCostAdjustment(rider=PCA)
    case = buyer(folder, *charges, adjustment=adjustment, in_requirement=True, **supply)
    books = (
        Account(account="555", amount=170_000, kind="expense", allocator="energy"),
        Account(account="588", amount=100_000, kind="expense", allocator="energy"),
        Account(account="440", amount=PRESENT, kind="revenue", allocator="energy"),
    )
    plan = Plan(
        first_year=2019,
        years=2,
        growth=0.01,
        power_escalation=0.03,
        power_passes_through=True,
        increases=(Increase(year=2019, increase=0.05), Increase(year=2020, increase=0.04)),
        movement=0,
        steps=2,
    )
    changes = {
        (COS, "accounts"): books,
        (COS, "basis"): "cash",
        ("tariffs",): (*case.study.tariffs, DEARER),
        ("riders",): (Rider(name=PCA, present=0.005, component=BASE),),
        ("rate_design", "designs"): (Design(class_name="Homes"), Design(class_name="Mill")),
        (PLAN,): plan,
    }
    return edited(case, changes)


def a_year_of_bills(case, step):
    """On the test year's customers and kWh."""
    whole = 0
    for name, customers, kwh in (("Homes", 100, HOMES), ("Mill", 1, MILL)):
        rates = as_billed(case, step, name)
        for c in rates.tariff.charges:
            whole += rates.price(c.name).value * (12 * customers if c.kind == "fixed" else kwh)
    return whole


@pytest.mark.parametrize(
    ("ahead", "cost", "rises"),
    [("", POWER, (0.03, 0.0609)), ("Dearer", 11 * PEAKS + 0.045 * KWH, (0, 0.03))],
)
def test_steps_bill_the_rebased_power_once_and_the_adjustment_its_rise(
    tmp_path, ahead, cost, rises
):
    """The rate year's tariff is at the first year's prices, so they are not raised again."""
    case = city(tmp_path, proposed_tariff=ahead)
    steps = rate_steps(case)
    for step, grown, level, rise in zip(steps, (1.01, 1.0201), (1.05, 1.092), rises, strict=True):
        power = operating_costs(case, step.year).by_kind[0].value
        assert power == pytest.approx(cost * grown * (1 + rise))
        assert side(step.case, True).base.value == round(cost / KWH, 5)
        assert step.rates.tariffs["Mill"].price(PCA).value == 0
        assert adjustment_factor(case, step.year).value == round(cost * rise / KWH, 5)
        wanted = PRESENT * level + cost * rise
        assert planned(case)[step.year].revenue.value == pytest.approx(wanted * grown)
        assert a_year_of_bills(case, step) == pytest.approx(wanted, abs=KWH * 0.00001 + 6)
    assert statuses(case, "rate_steps")["Each step raises the plan's revenue"] == "passed"


def test_a_base_that_is_kept_leaves_the_factor_on_every_steps_bills(tmp_path):
    case = edited(city(tmp_path), {("power_supply", "adjustment", "proposed_base_per_kwh"): 0.05})
    for step, level, rise in zip(rate_steps(case), (1.05, 1.092), (0.03, 0.0609), strict=True):
        assert step.rates.tariffs["Mill"].price(PCA).value == round(POWER / KWH - 0.05, 5)
        wanted = PRESENT * level + POWER * rise
        assert a_year_of_bills(case, step) == pytest.approx(wanted, abs=KWH * 0.00001 + 6)


def test_a_rise_that_both_the_increases_and_the_rider_would_bill_is_warned_of(tmp_path):
    case, name = city(tmp_path), "A rise in power prices is recovered once"
    assert name not in statuses(case, "financial_plan")
    twice = edited(case, {(PLAN, "power_passes_through"): False})
    assert statuses(twice, "financial_plan")[name] == "warning"
    rebased = edited(twice, {(PLAN, "rebased_yearly"): True})
    assert statuses(rebased, "financial_plan")[name] == "passed"


def test_a_step_that_pays_for_a_rise_in_power_prices_has_it_in_its_base(tmp_path):
    changes = {(PLAN, "power_passes_through"): False, (PLAN, "rebased_yearly"): True}
    case = edited(city(tmp_path), changes)
    sheet = outcome(case, "tariff_sheets").exhibits[0]
    rows = {one.label: one.cells for one in sheet.rows}
    bases = [cell.value for cell in rows["Base power cost"][:2]]
    assert bases == [round(POWER / KWH * rise, 5) for rise in (1.03, 1.0609)]
    assert "$" not in rows[f"{PCA}, formula"][2]
    assert adjustment_factor(case, rate_steps(case)[1].year) is None


@pytest.mark.parametrize("rise", [0.01, 0.02, 0.04, 0.05, 0.06])
def test_a_steps_base_is_rounded_once(tmp_path, rise):
    terms = {"power_passes_through": False, "rebased_yearly": True, "power_escalation": rise}
    case = edited(city(tmp_path), {(PLAN, name): value for name, value in terms.items()})
    assert rebased_base(case, 2020).value == round(POWER / KWH * (1 + rise) ** 2, 5)
    kept = edited(case, {("power_supply", "adjustment", "proposed_base_per_kwh"): 0.05})
    assert rebased_base(kept, 2019).value == round(0.05 + POWER / KWH * rise, 5)


def test_a_year_of_typed_expense_keeps_its_rise_in_power_prices(tmp_path):
    typed = {(PLAN, "forecast"): (Forecast(year=2020, operating_expense=400_000),)}
    case = edited(city(tmp_path), typed)
    assert operating_costs(case, 2020).total.value == 400_000
    assert adjustment_factor(case, 2020).value == round(POWER / KWH * 0.0609, 5)
    revenue = (PRESENT * 1.092 + POWER * 0.0609) * 1.0201
    assert planned(case)[2020].revenue.value == pytest.approx(revenue)
    assert statuses(case, "rate_steps")["Each step raises the plan's revenue"] == "passed"
    case = edited(case, {(PLAN, "power_passes_through"): False, (PLAN, "rebased_yearly"): True})
    bases = row(case, "tariff_sheets", "tariff-sheet-1", "Base power cost")
    assert bases[1] == round(POWER / KWH * 1.0609, 5)
    notes = exhibit(case, "power_supply", "power-cost-adjustment").notes
    assert "add each step's rise" in notes[-1]


def test_each_steps_base_is_live_in_a_workbook(tmp_path):
    changes = {(PLAN, "power_passes_through"): False, (PLAN, "rebased_yearly"): True}
    case, dearer = edited(city(tmp_path), changes), {(PLAN, "power_escalation"): 0.07}
    assert assert_recalculates(case, dearer, topics=["tariff_sheets"]) > 0


def test_a_limit_on_bills_counts_each_steps_rise_in_the_adjustment_if_asked(tmp_path):
    """A home uses 973.34 kWh a month. The steps add 5% of $112.20 and then 4% of $117.81, and
    the adjustment 0.182 and then 0.188 of a cent a kWh: $1.77 and $1.83."""
    limit = BillLimit(class_name="Homes", rise_per_month=7)
    case = edited(city(tmp_path), {("rate_design", "limits"): (limit,)})

    def results(case):
        found = [c for c in outcome(case, "rate_steps").checks if "keeps limit" in c.name]
        rises = [float(re.search(r"at the limit is \$(\d+\.\d+)", c.detail)[1]) for c in found]
        return [c.status for c in found], rises, found[0].detail

    status, rises, detail = results(case)
    assert (status, rises) == (["passed"] * 2, pytest.approx([5.61, 4.71], abs=0.02))
    assert "adjustment is on top of this" in detail
    case = edited(case, {(PLAN, "limits_count_adjustment"): True})
    status, rises, detail = results(case)
    assert (status, rises) == (["failed", "passed"], pytest.approx([7.38, 6.54], abs=0.02))
    assert "$0.00182" in detail
    filed = case.variant(with_first_step_filed(case))
    assert (
        statuses(filed, "rate_design")["Proposed keeps limit 1 on the bills of Homes"] == "failed"
    )
    exempt = edited(case, {("riders", 0, "exempt"): ("Homes",)})
    assert results(exempt)[0] == ["passed"] * 2


def test_a_limit_says_when_it_is_on_the_whole_increase_and_not_a_step(tmp_path):
    """The test year needs over 20% more, and the first step adds $5.61 to a home's bill."""
    limit = BillLimit(class_name="Homes", rise_per_month=7)
    changes = {("rate_design", "limits"): (limit,), (COS, "accounts", 1, "amount"): 220_000}
    case = edited(city(tmp_path), changes)

    def found(case):
        return next(c for c in outcome(case, "rate_design").checks if "keeps limit" in c.name)

    assert found(case).status == "warning"
    assert "whole increase, and not a step" in found(case).detail
    no_steps = found(edited(case, {(PLAN, "steps"): 0}))
    assert no_steps.status == "failed"
    assert "To test each step, enter their number" in no_steps.detail
    filed = found(case.variant(with_first_step_filed(case)))
    assert filed.status == "passed"
    assert "whole increase" not in filed.detail


def test_an_exempt_schedule_is_not_billed_the_rise_and_the_plan_does_not_count_it(tmp_path):
    case = edited(city(tmp_path), {("riders", 0, "exempt"): ("Mill",)})
    billed = row(case, "financial_plan", "plan-statement", "Power cost adjustment")[0]
    assert billed == pytest.approx(0.03 * POWER / KWH * HOMES * 1.01)
    mill = as_billed(case, rate_steps(case)[0], "Mill")
    assert PROJECTED not in [c.name for c in mill.tariff.charges]


def test_power_is_bought_for_the_rate_years_load_in_the_tail_block(tmp_path):
    """Every month is over 200,000 kWh. The load grows by a tenth, and the fee does not."""
    charges = (
        Charge(name="Fee", kind="fixed", price=500),
        DEMAND,
        Charge(name="First", price=0.06, up_to=200_000),
        Charge(name="Rest", price=0.03, above=200_000),
    )
    grows = Normalizing(growth=[Growth(schedule=n, growth=0.1) for n in ("Homes", "Mill")])
    case = edited(city(tmp_path, *charges), {("normalizing",): grows})
    added = {name: cost.value for name, cost in added_costs(case).items()}
    assert added == pytest.approx({"Demand": PEAKS, "First": 0, "Rest": 0.003 * KWH}, abs=0.01)
    billed = 6000 + 11 * PEAKS + 0.06 * 2.4e6 + 0.03 * (1.1 * KWH - 2.4e6)
    assert side(case, True).cost.value == pytest.approx(billed, abs=0.1)
    assert side(case, True).base.value == round(billed / (1.1 * KWH), 5)
    assert operating_costs(case, 2019).by_kind[0].value == pytest.approx(billed * 1.01 * 1.03)


def with_interest(rate, basis="cash", **terms):
    case = co_op(opening_cash=900_000, cash_interest=rate, coverage=1.2, **terms)
    return edited(case, {(COS, "basis"): basis})


@pytest.mark.parametrize("seed", range(8))
def test_cash_earns_interest_and_the_least_increases_count_on_it(seed):
    """The co-op's cash, kept by hand at the solved increases."""
    random = np.random.default_rng(seed)
    rate, days = random.uniform(0.01, 0.2), random.uniform(100, 200)
    solve = list(Solve)[seed % 2]
    case = with_interest(rate, days_of_cash=days, solve=solve)
    cash, level, slack = 900_000, 1, []
    for n, (year, own) in enumerate(planned(case).items(), 1):
        level *= 1 + increases(case)[year].value
        expense = own.ratios[Measure.DAYS_OF_CASH].over.value * 365
        assert expense == pytest.approx(6e6 + 2.55e6 * 1.03**n)
        net = 10e6 * level + 150e3 + rate * (cash - 900_000) - expense
        service = own.ratios[Measure.COVERAGE].over.value
        cash += net - service
        assert (own.net_revenue.value, own.closing_cash.value) == pytest.approx((net, cash))
        slack += [cash - days * expense / 365, net - 1.2 * service]
    assert min(slack) == pytest.approx(0, abs=1)


def test_interest_on_cash_is_no_part_of_the_earned_return():
    plain, earning = (
        planned(with_interest(rate, "return on rate base", target_return=0.08))[2029]
        for rate in (None, 0.1)
    )
    assert earning.income.value == pytest.approx(plain.income.value)
    assert earning.cash_interest.value == pytest.approx(0.1 * (earning.opening_cash.value - 9e5))
    assert earning.cash_flow.value - plain.cash_flow.value == pytest.approx(
        earning.cash_interest.value
    )


def test_interest_on_cash_is_live_in_a_workbook():
    case = with_interest(0.03, days_of_cash=120)
    assert assert_recalculates(case, {(PLAN, "cash_interest"): 0.06}, topics=["financial_plan"]) > 9


def test_the_method_matrix_varies_the_wholesale_demand_charges(tmp_path):
    """The mill has 200 of each month's 501 kW, and three fifths of the energy."""
    case, share = city(tmp_path), MILL / KWH
    load_factor = KWH / 8760 / 501
    for method, of_demand in (
        ("As studied", 200 / 501),
        ("Peak and average", load_factor * share + (1 - load_factor) * 200 / 501),
    ):
        cost = row(case, "method_matrix", "matrix-requirement", method)[1]
        assert cost == pytest.approx((100_000 + 0.04 * KWH) * share + 10 * PEAKS * of_demand)


def test_the_adjustment_is_rebased_on_the_books_if_there_is_no_wholesale_tariff(tmp_path):
    without = {("power_supply", "tariff"): "", ("power_supply", "in_requirement"): False}
    case = edited(city(tmp_path), without)
    assert side(case, False).base.value == round(170_000 / KWH - 0.005, 5)
    assert side(case, True).base.value == round(170_000 / KWH, 5)
    wanted = PRESENT * 1.05 + 170_000 * 0.03
    assert a_year_of_bills(case, rate_steps(case)[0]) == pytest.approx(wanted, abs=KWH * 1e-5 + 6)
