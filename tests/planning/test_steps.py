from itertools import pairwise

import pytest

from ratedesk.export.report import figures_of, path_of
from ratedesk.export.workbook.inputs import input_tables
from ratedesk.figures.graph import operands_first
from ratedesk.methods.planning.increases import increases, planned
from ratedesk.methods.planning.steps import rate_steps, with_first_step_filed
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.targets import class_targets
from ratedesk.study.bill_limits import BillLimit
from ratedesk.study.changes import changes_between
from ratedesk.study.cost_of_service import COS
from ratedesk.study.normalizing import Growth, Normalizing, Response
from ratedesk.study.plan import PLAN, ChargeGoal, Forecast, Increase, Plan, Spending
from ratedesk.study.rate_design import Design
from ratedesk.study.rate_schedules import Rider
from ratedesk.study.scenarios import Scenario
from ratedesk.study.variants import opened
from ratedesk.topics.rates.rate_steps import COPY
from support.books import exhibit, failures
from support.plans import TOWN, co_op, edited, row, statuses, town, with_lines
from support.schedules import utility
from support.topics import outcome

RAISES, FIRST = "Each step raises the plan's revenue", "The rates to file are the first step's"


def test_the_towns_steps_raise_each_years_revenue_and_end_at_cost(reference):
    case = town(reference)
    assert row(case, "tariff_sheets", "tariff-sheet-1", "Customer charge")[:5] == [
        13,
        16,
        16,
        16,
        16,
    ]
    for n, step in enumerate(rate_steps(case), 1):
        billed = 0
        for name, (bills, kwh, kw, *_) in TOWN.items():
            units = {"Customer charge": bills, "Energy": kwh, "Demand": kw}
            revenue = sum(c.price * units[c.name] for c in step.rates.tariffs[name].tariff.charges)
            billed += revenue * (1.012 if name == "Residential" else 1.005) ** n
        assert billed == pytest.approx(planned(case)[step.year].rate_revenue.value, abs=2000)
    parities = exhibit(case, "rate_steps", "step-targets").rows[-8:-3]
    assert [own.cells[-1].value for own in parities] == pytest.approx([1] * 5)
    prices = [step.rates.tariffs["Residential"].price("Energy").value for step in rate_steps(case)]
    label = exhibit(case, "rate_steps", "step-bills").rows[3]
    kwh = float(label.label.split()[0])
    assert label.cells[2].value == pytest.approx(16 + kwh * prices[1], abs=0.005)
    assert failures(case) == []


def test_a_charge_moves_to_its_goal_in_equal_steps_and_a_wrong_one_is_named():
    goal = ChargeGoal(class_name="Homes", charge="customer charge", year=2029, price=35)
    case = co_op(steps=3, goals=[goal])
    assert row(case, "rate_steps", "step-prices", "Customer charge") == [25, 28.33, 31.67, 35]
    [fault] = outcome(edited(case, {(PLAN, "goals", 0, "charge"): "Fee"}), "rate_steps").checks
    assert "Homes has no charge named Fee" in fault.detail
    short = statuses(edited(case, {(PLAN, "steps"): 2}), "rate_steps")
    assert short["The steps reach every goal"] == "warning"


@pytest.mark.parametrize(
    ("limit", "value"), [("highest_increase", 0.045), ("highest_multiple", 1.1)]
)
def test_a_cap_holds_in_each_step(limit, value):
    case = edited(co_op(steps=3, steps_to_cost=1), {("rate_design", "targets", limit): value})
    cap = value if value < 1 else value * increases(case)[2027].value
    homes = row(case, "rate_steps", "step-targets", "Homes")
    assert [b / a - 1 for a, b in pairwise(homes)] == pytest.approx([cap] * 3)
    assert statuses(case, "rate_steps")[RAISES] == "passed"


def test_a_rider_that_rolls_in_is_revenue_already_and_no_increase():
    rider = Rider(name="Power cost", component="Power", present=0.004, rolls_in=True)
    case = edited(co_op(steps=2, solve="least in each year"), {("riders",): (rider,)})
    assert increases(case)[2027].value == pytest.approx(10_391_500 / 10_320_000 - 1)
    assert row(case, "rate_steps", "step-targets", "All classes")[:2] == pytest.approx(
        [10_320_000, 10_391_500]
    )
    assert statuses(case, "rate_steps")[RAISES] == "passed"


def test_the_plan_starts_from_the_normalized_year_and_its_steps_allow_for_response():
    """Homes grow by 2%: $150,000 of revenue, and 1.2 million kWh of power at 7 cents."""
    normal = Normalizing(
        growth=[Growth(schedule="Homes", growth=0.02)],
        energy_cost_per_kwh=0.07,
        energy_cost_account="555",
        responses=[Response(schedule="Homes", energy=-0.2)],
    )
    case = edited(co_op(steps=2, solve="least in each year"), {("normalizing",): normal})
    assert increases(case)[2027].value == pytest.approx(10_475_500 / 10_150_000 - 1)
    assert statuses(case, "rate_steps")[RAISES] == "passed"


def test_a_price_that_falls_between_rises_is_explained():
    rises = [Increase(year=y, increase=x) for y, x in ((2027, 0.1), (2028, 0.001), (2029, 0.1))]

    def notes(case):
        return " ".join(exhibit(case, "rate_steps", "step-prices").notes)

    assert notes(co_op(steps=3, increases=rises, movement=0)) == ""
    to_cost = co_op(steps=3, increases=rises)
    assert "(2028), because the class's move toward cost" in notes(to_cost)
    assert notes(edited(to_cost, {("rate_design", "targets", "lowest_increase"): 0})) == ""
    goal = ChargeGoal(class_name="Homes", charge="Customer charge", year=2029, price=40)
    to_goal = co_op(steps=3, increases=rises, movement=0, goals=[goal])
    assert "in Homes (2028), because a charge's step toward its goal" in notes(to_goal)


def input_rows(case):
    """The limits, as the workbook's Inputs sheet names them."""
    figures = operands_first(figures_of(exhibit(case, "rate_steps", "step-limits-1")))
    tables = input_tables([f for f in figures if f.op == "input" and path_of(f)], {})
    return [row.label for table in tables for row in table.rows]


def test_a_limit_on_bills_holds_from_each_step_to_the_next(tmp_path):
    """They would rather charge $50 than the present $10, and a vacant home pays only that."""
    years = [Forecast(year=y, rate_revenue=15_102, operating_expense=1) for y in (2027, 2028)]
    case = edited(
        utility(tmp_path, Design(class_name="Homes", tariff="Fixed")),
        {
            (PLAN,): Plan(first_year=2027, years=2, steps=2, forecast=years),
            ("rate_design", "limits"): (BillLimit(class_name="Homes", rise_per_month=5),),
        },
    )
    assert [s.rates.tariffs["Homes"].tariff.charges[0].price for s in rate_steps(case)] == [15, 20]
    assert exhibit(case, "rate_steps", "step-limits-2").rows[0].cells[-1] == "Binds"
    note = exhibit(case, "rate_steps", "step-prices").notes[-1]
    assert "2028 has no increase, but its prices move" in note
    assert "A limit on bills held the step before back" in note
    assert "between the classes" not in note
    assert "No customer of Homes rises over $5.00 a month" in input_rows(case)[0]
    name = case.study.tariffs[[t.name for t in case.study.tariffs].index("Fixed")].charges[0].name
    goals = (
        ChargeGoal(class_name="Homes", charge=name, year=y, price=p)
        for y, p in ((2027, 13), (2028, 19))
    )
    found = statuses(edited(case, {(PLAN, "goals"): tuple(goals)}), "rate_steps")
    assert [status for name, status in found.items() if "keeps limit" in name] == [
        "passed",
        "failed",
    ]


def test_steps_that_do_not_raise_the_plans_revenue_fail():
    case = co_op(steps=1, forecast=[Forecast(year=2027, rate_revenue=10.1e6)])
    assert statuses(case, "rate_steps")[RAISES] == "failed"


def test_a_step_can_be_filed_or_copied_to_a_scenario():
    goal = ChargeGoal(class_name="Homes", charge="Customer charge", year=2028, price=35)
    case = co_op(steps=2, goals=[goal])
    filed = case.variant(with_first_step_filed(case))
    assert [statuses(own, "rate_steps")[FIRST] for own in (case, filed)] == ["warning", "passed"]
    assert failures(filed) == []
    last = rate_steps(case)[-1]
    copy = case.variant(opened(COPY.change(filed), "Step of 2028"))
    assert (
        proof_of(copy, filed_rates(copy)).revenue.value
        == proof_of(last.case, last.rates).revenue.value
    )


def test_a_scenario_that_moves_the_filed_step_says_that_its_rates_have_not_followed():
    case = co_op(steps=2)
    case = case.variant(with_first_step_filed(case))
    dearer = edited(case, {(PLAN, "inflation"): 0.06})
    studies = {
        "Dearer": dearer.study,
        "Filed again": with_first_step_filed(dearer),
        "Same step": case.study.edited((PLAN, "steps"), 3).edited((PLAN, "steps_to_cost"), 2),
    }
    scenarios = [
        Scenario(name=n, changes=changes_between(case.study, s)) for n, s in studies.items()
    ]
    case = edited(case, {("scenarios",): tuple(scenarios)})
    warned = [name for name, status in statuses(case, "scenarios").items() if status == "warning"]
    assert warned == ["The rates of Dearer follow its plan"]
    [note] = exhibit(case, "scenarios", "scenarios-requirement").notes
    assert note.startswith("Dearer changes the plan's first step")


def test_lakesides_own_designs_are_stepped(lakeside):
    built = [Spending(year=year, amount=90e6) for year in (2027, 2028)]
    case = edited(
        lakeside, {(PLAN,): Plan(first_year=2027, years=2, capital=built, steps=2, inflation=0.03)}
    )
    first, second = (class_targets(step.case)["Residential"].revenue for step in rate_steps(case))
    assert second.value > first.value
    assert statuses(case, "rate_steps")[RAISES] == "passed"
    filed = case.variant(with_first_step_filed(case))
    assert failures(filed, ["financial_plan", "rate_steps", "tariff_sheets"]) == []


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {("rate_design", "targets", "highest_increase"): 0.045},
        {("riders",): (Rider(name="Fuel", component="Power", present=0.002, rolls_in=True),)},
    ],
)
def test_sheets_that_contradict_the_proof_fail_until_the_step_is_filed_again(terms):
    case = edited(co_op(steps=2, steps_to_cost=1), terms)
    stale = edited(case.variant(with_first_step_filed(case)), {(PLAN, "inflation"): 0.02})
    [fault] = failures(stale, ["tariff_sheets"])
    assert "File the first step" in fault
    assert failures(stale.variant(with_first_step_filed(stale)), ["tariff_sheets"]) == []


def test_no_sample_bill_shows_a_proposed_tariff_at_present_prices():
    study = co_op().study
    copy = study.tariffs[0].changed(name="Homes, proposed")
    design = Design(class_name="Homes", tariff=copy.name)
    terms = {("tariffs",): (*study.tariffs, copy), ("rate_design", "designs"): (design,)}
    rows = exhibit(edited(co_op(), terms), "tariffs", "tariff-sample-bills").rows
    assert [own.label for own in rows if own.style == "heading"] == ["Homes", "Farms"]


def test_bills_sheets_and_summary_have_the_adjustment_and_the_later_steps():
    """Power is 7.5 cents a kWh sold, and rises by 4% a year."""
    rises = [Increase(year=year, increase=0.1) for year in (2027, 2028)]
    case = co_op(steps=2, increases=rises, power_escalation=0.04)
    case = case.variant(with_first_step_filed(case))
    passing = edited(case, {(PLAN, "power_passes_through"): True})
    before, after = (row(own, "rate_steps", "step-bills", "1,000 kWh") for own in (case, passing))
    assert [b - a for a, b in zip(before, after, strict=True)] == pytest.approx([0, 3, 6.12])
    formula = row(passing, "tariff_sheets", "tariff-sheet-1", "Power cost adjustment, formula")
    assert "$0.07500" in formula[-2]
    summary = " ".join(exhibit(passing, "filing", "summary-revenue").caption)
    assert "in 2 steps, by 21.00% in all: 10.00% on January 1, 2027; 10.00% on" in summary
    assert "At their rounded prices and the test year's use, the tariff sheets" in summary
    assert "power cost adjustment" in summary


def test_a_class_that_rises_far_more_than_the_rest_is_named_until_there_is_a_cap():
    name, case = "No class rises far more than the rest", co_op(steps=3)
    assert name not in statuses(case, "rate_steps")
    case = with_lines(case, ("903", "More billing", 3e6))
    case = edited(case, {(COS, "accounts", 12, "assigned_to"): "Farms"})
    now, *_, last = row(case, "rate_steps", "step-targets", "Farms")
    [said] = [c for c in outcome(case, "rate_steps").checks if c.name == name]
    assert said.detail.startswith(f"The steps raise Farms by {last / now - 1:.2%}, and all")
    for calm in ({(PLAN, "movement"): 0}, {("rate_design", "targets", "highest_multiple"): 9}):
        assert name not in statuses(edited(case, calm), "rate_steps")
