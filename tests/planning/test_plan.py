import csv
import random
from itertools import accumulate

import pytest

from ratedesk.case import Case
from ratedesk.methods.costing.deficiency import system_statement
from ratedesk.methods.costing.return_and_taxes import allowed_return, gross_up
from ratedesk.methods.planning.capital import debt, plant
from ratedesk.methods.planning.increases import increases, planned, standings
from ratedesk.methods.planning.operations import operating_costs
from ratedesk.methods.planning.statements import Measure
from ratedesk.methods.rates.targets import system_revenue_now
from ratedesk.study.books import Adjustment
from ratedesk.study.changes import changes_between
from ratedesk.study.cost_of_service import COS
from ratedesk.study.plan import (
    PLAN,
    Bond,
    ClassGrowth,
    DebtPayment,
    Escalator,
    Forecast,
    Increase,
    Plan,
    Spending,
)
from ratedesk.study.rate_design import Determinant
from ratedesk.study.scenarios import Scenario
from ratedesk.study.study import Study
from support.books import exhibit
from support.plans import co_op, edited, row, statuses, town, with_lines
from support.recalculate import assert_recalculates
from support.topics import outcome

MEETS = "The plan meets its targets"


def typed(years, **terms):
    plan = Plan(first_year=years[0].year, years=len(years), forecast=years, **terms)
    return Case(Study(plan=plan))


def flat(count=3, **more):
    money = {"rate_revenue": 1000, "operating_expense": 900, "debt_service": 100} | more
    return [Forecast(year=2027 + n, **money) for n in range(count)]


def solved(case):
    return [figure.value for figure in increases(case).values()]


@pytest.fixture
def san_juan(reference):
    with (reference / "finance/sjwd_2025_cash_plan.csv").open(encoding="utf-8") as file:
        rows = list(csv.reader(file))[1:]
    return {int(r[0]): [float(cell or 0) for cell in r[2:]] for r in rows}


@pytest.mark.parametrize("years", [range(1), range(1, 11)])
def test_san_juans_filed_coverage_and_cash(san_juan, years):
    """Its first closing balance is not the second year's opening one."""
    line = san_juan
    forecast = [
        Forecast(
            year=2024 + n,
            rate_revenue=sum(line[k][n] for k in (2, 3, 4)),
            other_revenue=sum(line[k][n] for k in (5, 6, 7, 8, 9)),
            operating_expense=line[18][n],
            debt_service=line[19][n],
            transfer=line[21][n],
        )
        for n in years
    ]
    case = typed(forecast, opening_cash=line[23][years[0]], solve="only those typed")
    assert [round(x, 2) for x in row(case, "financial_plan", "plan", "Debt coverage")] == [
        line[30][n] for n in years
    ]
    assert row(case, "financial_plan", "plan", "Closing cash") == [line[25][n] for n in years]


def test_san_juans_increases_at_mid_year(san_juan):
    """It adds a year's growth after that year's increase, and rounds each line to $1,000."""
    line, years = san_juan, range(2, 11)
    present = accumulate((line[3][n] / 1.03 ** (n - 1) for n in years), initial=line[2][2])
    forecast = [
        Forecast(year=2024 + n, rate_revenue=revenue, operating_expense=1)
        for n, revenue in zip(years, present, strict=False)
    ]
    rises = [Increase(year=2024 + n, increase=0.03) for n in years]
    case = typed(forecast, first_month=7, month=1, increases=rises)
    for n, year in zip(years, planned(case).values(), strict=True):
        added = year.rate_revenue.value - forecast[n - 2].rate_revenue * 1.03 ** (n - 2)
        assert added == pytest.approx(line[4][n], abs=500)
        assert abs(round(year.rate_revenue.value - added) - line[2][n]) <= 1_782
    assert row(case, "financial_plan", "plan", "Effective")[0] == "Jan 2026"


def meets(plan, rises):
    """The targets, by a plain loop over the months."""
    level, cash = 1, plan.opening_cash
    for year, rise in zip(plan.forecast, rises, strict=True):
        revenue = year.other_revenue
        for n in range(12):
            level *= 1 + rise * ((plan.first_month + n - plan.month) % 12 == 0)
            revenue += level * year.rate_revenue / 12
        net = revenue - year.operating_expense
        cash += net - year.debt_service - year.transfer - year.cash_capital
        covering = net - year.transfer * plan.transfer_is_expense
        if year.debt_service and covering < plan.coverage * year.debt_service - 1e-4:
            return False
        if cash < plan.days_of_cash * year.operating_expense / 365 - 1e-4:
            return False
    return True


@pytest.mark.parametrize("seed", range(60))
def test_solved_increases_meet_the_targets_and_none_less_would(seed):
    draw = random.Random(seed)
    years = [
        Forecast(
            year=2027 + n,
            rate_revenue=draw.uniform(28e6, 32e6),
            other_revenue=draw.uniform(0, 1e6),
            operating_expense=25e6 * draw.uniform(1, 1.1) ** n,
            debt_service=draw.choice([0, 1e6, 3e6]),
            transfer=draw.uniform(0, 2e6),
            cash_capital=draw.uniform(0, 6e6),
        )
        for n in range(draw.randint(1, 10))
    ]
    fixed = {draw.randrange(len(years)): 0.04} if seed % 3 == 0 else {}
    case = typed(
        years,
        opening_cash=draw.uniform(5e6, 12e6),
        coverage=draw.uniform(1, 2),
        days_of_cash=draw.choice([0, 60, 120]),
        transfer_is_expense=draw.random() < 0.5,
        first_month=draw.randint(1, 12),
        month=draw.randint(1, 12),
        cap=draw.choice([None, 0.08, 0.15]),
        floor=draw.choice([0, 0.01, -0.05]),
        solve="least in each year" if seed % 2 else "least equal increases",
        increases=[Increase(year=2027 + n, increase=rise) for n, rise in fixed.items()],
    )
    plan, rises = case.study.plan, solved(case)
    highest, free = plan.cap or 1, [n for n in range(len(years)) if n not in fixed]
    possible = meets(plan, [fixed.get(n, highest) for n in range(len(years))])
    assert meets(plan, rises) == possible == (statuses(case, "financial_plan")[MEETS] == "passed")
    assert all(plan.floor <= rises[n] <= highest for n in free)
    for n in (n for n in free if possible and rises[n] > plan.floor + 1e-7):
        less = [fixed.get(k, rises[n] - 1e-7) for k in range(len(years))]
        if seed % 2:
            less = [*rises[:n], less[n], *(fixed.get(k, highest) for k in range(n + 1, len(years)))]
        assert not meets(plan, less)
        assert any(standing.binds for standing in standings(case))


def test_a_cap_brings_an_increase_forward_or_fails_by_name():
    years = [
        *flat(2),
        Forecast(year=2029, rate_revenue=1000, operating_expense=1110, debt_service=100),
    ]
    free = typed(years, coverage=1, solve="least in each year")
    assert solved(free) == pytest.approx([0, 0, 0.21])
    assert solved(edited(free, {(PLAN, "cap"): 0.1})) == pytest.approx([0, 0.1, 0.1])
    [failure] = outcome(edited(free, {(PLAN, "cap"): 0.05}), "financial_plan").checks
    assert failure.status == "failed"
    assert failure.detail.startswith(
        "No increase of up to 5.00% a year meets the targets. Debt coverage in 2029 is 0.48 "
        "against 1.00, $52 short."
    )


def test_negative_cash_fails_a_check():
    case = typed(flat(cash_capital=40), opening_cash=100, coverage=1)
    assert [
        c.detail[:40] for c in outcome(case, "financial_plan").checks if c.status == "failed"
    ] == ["Closing cash is least in 2029, at ($20)."]


def test_the_towns_first_years_by_hand(reference):
    case = town(reference, classes={}, steps=0)
    power, labor = 7_374_059.79 + 11_761_529.31 + 2_308_401.32, 3_040_000
    rest = 26_148_990.42 - power - labor
    assert operating_costs(case, 2028).total.value == pytest.approx(
        power * (1.005 * 1.025) ** 2 + labor * 1.04**2 + rest * 1.03**2, abs=0.005
    )
    assert [debt(case, year).service.value for year in (2028, 2029, 2030)] == pytest.approx(
        [1_250_000, 1_530_849.06, 1_731_455.52], abs=0.01
    )
    assert all(not standing.missed for standing in standings(case))
    assert [s[:2] for s in standings(case) if s.binds] == [(Measure.DAYS_OF_CASH, 2031)]
    passed = operating_costs(edited(case, {(PLAN, "power_passes_through"): True}), 2027)
    assert passed.passed_through.value == pytest.approx(power * 1.005 * 0.025)


def test_an_adjustment_escalates_as_its_account_and_an_idle_escalator_is_named():
    own = [Escalator(name="Lines", first="593", rate=0.1), Escalator(words="coal", rate=0.1)]
    more = Adjustment(name="Storm", account="Line maintenance", amount=1e6)
    case = edited(co_op(escalators=own), {(COS, "adjustments"): (more,)})
    assert row(case, "financial_plan", "plan-operations", "Lines")[0] == pytest.approx(3.3e6)
    assert statuses(case, "financial_plan")["Every escalator is used"] == "warning"


def test_a_co_op_on_tier():
    """In 2027: 8,626,500 + 915,000 of depreciation + 2 x 500,000 - 150,000, over 10,000,000."""
    case = co_op(solve="least in each year")
    assert solved(case)[0] == pytest.approx(0.03915)
    assert row(case, "financial_plan", "plan", "TIER") == pytest.approx([2, 2, 2])
    payment = 80_242.587  # on $1,000,000 at 5% for 20 years
    assert debt(case, 2029).interest.value == pytest.approx(550_000 + 0.05 * (1.05e6 - payment))


def test_listed_bonds_end_with_their_term_and_must_pay_for_the_projects():
    bond = Bond(year=2027, amount=2e6, rate=0, years=2)
    case = co_op(bonds=[bond], paid_when_sold=True)
    assert [debt(case, year).new.value for year in (2027, 2028, 2029)] == [1e6, 1e6, 0]
    assert statuses(case, "financial_plan")["The new bonds pay for their projects"] == "failed"


@pytest.mark.parametrize(
    ("rows", "gap"),
    [
        ("A27 A29", "payment for 2028."),
        ("A28 A29", "payment for 2027."),
        ("A27 A28", "payment for 2029."),
        ("A27 A28 A29 B27 B29", "payment of B for 2028."),
        ("A27 A28 A29 B27", ""),
        ("A27 028", ""),
    ],
)
def test_a_year_missing_from_the_debt_schedule_is_not_taken_as_nothing(rows, gap):
    """Each row is an issue and a year. Issue 0 pays nothing."""
    paid = [
        DebtPayment(issue=one[0], year=2000 + int(one[1:]), interest=5e5 * (one[0] != "0"))
        for one in rows.split()
    ]
    result = outcome(co_op(debt=paid), "financial_plan")
    assert [gap in c.detail for c in result.checks if c.status == "failed"] == [True] * bool(gap)
    assert bool(result.exhibits) != bool(gap)


@pytest.mark.parametrize("basis", ["TIER", "cash", "return on rate base"])
@pytest.mark.parametrize("terms", [{"coverage": 1.25}, {"opening_cash": 1e6}])
def test_coverage_and_cash_need_the_principal(basis, terms):
    [fault] = outcome(edited(co_op(debt=[], **terms), {(COS, "basis"): basis}), "financial_plan")[1]
    assert fault.status == "failed"
    assert "debt schedule" in fault.detail


def test_tier_alone_needs_no_principal_and_shows_no_coverage():
    labels = [own.label for own in exhibit(co_op(debt=[]), "financial_plan", "plan").rows]
    assert "TIER" in labels
    assert "Debt coverage" not in labels


@pytest.mark.parametrize("basis", ["TIER", "cash", "return on rate base"])
def test_cash_is_the_same_on_every_basis(basis):
    """10,150,000 of income - 8,626,500 - 900,000 of debt service - 450,000 - 70,000 - 60,000."""
    case = with_lines(
        co_op(debt=[], capital=[], opening_cash=1e6, solve="only those typed"),
        ("224", "Principal repaid", 400e3),
        ("436", "Transfer to the city", 400e3),
        ("431", "Other interest", 70e3),
        ("107", "Capital outlay", 60e3 / 1.03),
        ("423", "G&T capital credits", 200e3),
        ("427.3", "Interest charged to construction", -40e3),
    )
    more = Adjustment(account="436", amount=50e3)
    case = edited(case, {(COS, "basis"): basis, (COS, "adjustments"): (more,)})
    assert row(case, "financial_plan", "plan", "Closing cash")[0] == pytest.approx(1_043_500)
    assert row(case, "financial_plan", "plan", "Debt coverage")[0] == pytest.approx(1.5235 / 0.9)
    income = planned(case)[2027].income
    if basis == "return on rate base":  # interest income stays below the line
        assert income.value == pytest.approx(1_473_500 - 900_900)
    elif basis == "TIER":
        assert planned(case)[2027].margins.value == pytest.approx(income.value - 330e3)


def test_power_follows_the_kwh_of_a_proof():
    case = co_op(classes={"Farms": ClassGrowth(growth=0.08)}, power_escalation=0.04)
    sold = {"Homes": 48e6, "Farms": 40e6}
    units = [Determinant(class_name=n, charge="Energy", quantity=kwh) for n, kwh in sold.items()]
    case = edited(case, {("classes", n, "kwh"): None for n in (0, 1)})
    case = edited(case, {("rate_design", "determinants"): tuple(units)})
    assert operating_costs(case, 2031).by_kind[0].value == pytest.approx(8_857_216, abs=0.5)


def test_lakesides_plant_rolls_forward_and_earns_its_return(lakeside):
    system = system_statement(lakeside)
    amounts = {kind: figure.value for kind, figure in system.operations.amounts.items()}
    built = [Spending(year=year, amount=90e6) for year in (2027, 2028)]
    plan = Plan(
        first_year=2027, years=2, capital=built, solve="least in each year", retirements=0.01
    )
    case = edited(lakeside, {(PLAN,): plan})
    net = 90e6 - 0.01 * amounts["plant"]
    depreciation = amounts["depreciation"] * (1 + net / 2 / amounts["plant"])
    assert plant(case, 2027).rate_base.value == pytest.approx(
        system.rate_base.value + 90e6 - depreciation
    )
    assert row(case, "financial_plan", "plan", "Earned return") == pytest.approx(
        [allowed_return(case).value] * 2
    )
    # A year that only replaces what wears out needs the test year's own requirement.
    same = plan.changed(
        years=1, depreciation_rate=0, capital=[Spending(year=2027, amount=amounts["depreciation"])]
    )
    steady = edited(lakeside, {(PLAN,): same})
    assert gross_up(steady).value > 1.3
    assert system_revenue_now(steady).value * (1 + solved(steady)[0]) == pytest.approx(
        system.requirement.value, rel=1e-4
    )


def with_scenario(case, values):
    changes = changes_between(case.study, case.study.edited_all(values))
    return edited(case, {("scenarios",): (Scenario(name="Other", changes=changes),)})


def test_a_scenario_has_its_own_plan_and_checks():
    case = with_scenario(
        co_op(steps=2), {(COS, "target_tier"): 1.5, (PLAN, "debt", 0, "interest"): 6e5}
    )
    assert row(case, "scenarios", "scenarios-plan", "2027")[:2] == pytest.approx([0.03915, 0.02915])
    capped = with_scenario(co_op(), {(PLAN, "cap"): 0.01})
    assert "failed" in statuses(capped, "scenarios").values()


def test_the_towns_workbook_is_live(reference):
    case = with_scenario(town(reference, month=10, steps=3), {(PLAN, "days_of_cash"): 150})
    changes = {
        (PLAN, "coverage"): 2.9,
        (PLAN, "inflation"): 0.06,
        (PLAN, "month"): 2,
        (PLAN, "bond_rate"): 0.065,
        (PLAN, "capital", 2, "amount"): 5e6,
        (PLAN, "classes", "Residential", "growth"): -0.01,
        (PLAN, "goals", 1, "price"): 15,
        (PLAN, "movement"): 0.5,
        (COS, "accounts", 44, "amount"): 3e6,
    }
    topics = "requirement financial_plan class_cost rate_steps tariff_sheets scenarios"
    assert assert_recalculates(case, changes, topics=topics.split()) > 500


def test_the_co_ops_workbook_is_live():
    case = co_op(solve="least in each year", cap=0.06, opening_cash=1e6, days_of_cash=30, steps=2)
    case = with_lines(case, ("431", "Other interest", 7e4), ("423", "Capital credits", 2e5))
    power = {(PLAN, "power_passes_through"): True, (PLAN, "power_escalation"): 0.04}
    case = edited(case, {("rate_design", "targets", "highest_multiple"): 1.2} | power)
    changes = {(COS, "target_tier"): 1.6, (PLAN, "days_of_cash"): 190, (PLAN, "bond_years"): 15}
    topics = ["requirement", "financial_plan", "class_cost", "rate_steps"]
    assert assert_recalculates(case, changes, topics=topics) > 100


def test_equal_increases_that_the_first_year_sets_far_too_high_are_warned_of():
    name = "Equal increases raise no more than is needed"
    behind = typed(flat(5, operating_expense=1000), coverage=1.5)
    assert solved(behind) == pytest.approx([0.15] * 5)
    [said] = [c for c in outcome(behind, "financial_plan").checks if c.name == name]
    assert said.status == "warning"
    assert "in 2027 sets 15.00% a year, which leaves $861 or more" in said.detail  # 1.15^5 - 1.15
    for terms in (
        {"solve": "least in each year"},
        {"increases": [Increase(year=2027, increase=0.15)]},
    ):
        case = typed(flat(5, operating_expense=1000), coverage=1.5, **terms)
        assert name not in statuses(case, "financial_plan")
    assert name not in statuses(typed(flat(5), coverage=1.2), "financial_plan")
