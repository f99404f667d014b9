import gc
import weakref

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.figures.graph import operands_first
from ratedesk.methods.costing.requirement import class_requirements
from ratedesk.methods.rates.bridge import COMMON, MOST_STEPS, bridges
from ratedesk.methods.rates.proof import allowance
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.scenario_results import COST, REVENUE, TARGET, UTILITY, scenario_results
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.changes import changes_between
from ratedesk.study.cost_of_service import Capital
from ratedesk.study.scenarios import LeftOut, Scenario
from ratedesk.study.variants import opened, with_scenario
from support.books import books_case, failures, line, typed, values
from support.recalculate import assert_recalculates
from support.topics import details, outcome

COS = "cost_of_service"
BASE = books_case(
    [line("Plant", "plant", 1000, "Peak"), line("Fuel", "expense", 300, "Use")],
    [typed("Peak", 3, 1), typed("Use", 1, 1)],
    capital=[Capital(name="Equity", share=1, cost=0.1)],
).study
RETURN, PLANT = (COS, "capital", 0, "cost"), (COS, "accounts", 0, "amount")
FUEL, PEAK = (COS, "accounts", 1, "amount"), (COS, "allocators", 0, "values", "B")


def case_with(base=BASE, **scenarios):
    """Each scenario is {path: value}, and its changes keep that order."""
    made = [
        Scenario(
            name=name,
            bridge_from="As filed",
            changes=[c for p, v in edits.items() for c in changes_between(base, base.edited(p, v))],
        )
        for name, edits in scenarios.items()
    ]
    return Case(base.changed(scenarios=made))


def steps(case, start, end):
    bridge = bridges(case, start, end)[COST]
    return [(title, [round(v, 9) for v in values(step).values()]) for title, step in bridge.steps]


def test_a_bridge_worked_by_hand():
    # Class A bears 3/4 of the return on plant: 75, then 60 at 8%, 48 on 800, and 32 at a half.
    case = case_with(Staff={RETURN: 0.08, PLANT: 800, PEAK: 3})
    assert steps(case, "As filed", "Staff") == [
        ("Cost of capital, Equity", [-15, -5]),
        ("Books, Plant (plant)", [-12, -4]),
        ("Allocators, Peak", [-16, 16]),
    ]


def test_a_bridge_between_two_scenarios_undoes_what_only_the_first_did():
    case = case_with(Staff={RETURN: 0.08, FUEL: 200, PLANT: 800}, Deal={RETURN: 0.09, PLANT: 800})
    assert steps(case, "Staff", "Deal") == [
        ("Cost of capital, Equity", [6, 2]),
        ("Books, Fuel (expense)", [50, 50]),
        (COMMON, [0, 0]),
    ]


EXTRA = line("Extra", "expense", 40, "Peak")
edits = st.fixed_dictionaries(
    {},
    optional={
        RETURN: st.sampled_from([0.07, 0.083]),
        PLANT: st.floats(1, 1e9),
        PEAK: st.sampled_from([None, 7.7]),
        (COS, "federal_tax_rate"): st.sampled_from([0.21, 0.35]),
        (COS, "accounts"): st.sampled_from(
            [BASE.cost_of_service.accounts[:1], (*BASE.cost_of_service.accounts, EXTRA)]
        ),
    },
)


@settings(max_examples=40)
@given(edits, edits)
def test_a_bridge_sums_to_the_difference_of_two_separate_studies(first, second):
    case = case_with(One=first, Two=second)
    one, two = (values(class_requirements(Case(opened(case.study, n)))) for n in ("One", "Two"))
    bridge = bridges(case, "One", "Two")[COST]
    assert (values(bridge.start), values(bridge.end)) == (one, two)
    for name in one:
        moved = sum(step[name].value for _, step in bridge.steps)
        assert moved == pytest.approx(two[name] - one[name], abs=1e-6)


def test_changes_that_work_only_together_are_one_step():
    allocators = (*BASE.cost_of_service.allocators, typed("New", 0, 1))
    case = case_with(
        Staff={(COS, "accounts", 1, "allocator"): "New", (COS, "allocators"): allocators}
    )
    assert steps(case, "As filed", "Staff") == [
        ("Books, Fuel (expense); Allocators, New", [-150, 150])
    ]


def test_a_change_that_an_earlier_one_needs_does_not_swallow_those_between():
    # Sales of 390 against a cost of 400. A floor of 0% leaves no targets once the cost is lower.
    sales = [line("Sales", "revenue", 390, "Use")]
    floor = ("rate_design", "targets", "lowest_increase")
    base = BASE.edited((COS, "accounts"), [*BASE.cost_of_service.accounts, *sales]).edited(floor, 0)
    case = case_with(base, Staff={RETURN: 0.08, PLANT: 800, PEAK: 3, floor: -0.5})
    assert steps(case, "As filed", "Staff") == [
        ("Targets, Floor on the increase", [0, 0]),
        ("Cost of capital, Equity", [-15, -5]),
        ("Books, Plant (plant)", [-12, -4]),
        ("Allocators, Peak", [-16, 16]),
    ]


def test_a_long_bridge_pools_its_last_changes():
    base = BASE.edited((COS, "accounts"), [line(f"L{n}", "expense", 2, "Use") for n in range(30)])
    case = case_with(base, Staff={(COS, "accounts", n, "amount"): 0 for n in range(30)})
    found = steps(case, "As filed", "Staff")
    assert (len(found), found[-1]) == (MOST_STEPS, ("All other changes", [-11, -11]))


def test_a_scenario_shares_the_cells_that_it_does_not_change():
    case = case_with(Staff={FUEL: 200})
    base, staff = (scenario_results(case, name).results for name in ("As filed", "Staff"))
    assert staff[UTILITY]["Rate base"] is base[UTILITY]["Rate base"]
    sources = {f.source for f in operands_first(staff[COST].values()) if f.source}
    assert ("Typed in the scenario Staff", ("scenarios", 0, "changes", 0, "value")) in sources
    assert ("Typed", PLANT) in sources
    assert ("Typed", FUEL) not in sources


def test_a_scenario_that_is_astray_or_unsound_fails_its_check_alone():
    case = case_with(Gone={FUEL: 200}, Thin={(COS, "capital", 0, "share"): 0.9}, Good={PLANT: 1})
    case = Case(case.study.edited((COS, "accounts"), BASE.cost_of_service.accounts[:1]))
    gone, thin = failures(case, ["scenarios"])
    assert gone.startswith("Books, Fuel (expense), Amount: The base no longer has this row.")
    assert thin.startswith("The shares add up to 90.0000%.")
    columns = outcome(case, "scenarios").exhibits[0].columns
    assert [column.title for column in columns[:3]] == ["As filed", "Thin", "Good"]


def test_rates_follow_the_ordered_revenue(vermont):
    case = vermont.variant(with_scenario(vermont.study, "Order", "As filed", 46_000_000))
    order = scenario_results(case, "Order").results
    assert order[UTILITY]["Requirement for rates"].value == 46_000_000
    assert sum(values(order[REVENUE]).values()) == pytest.approx(46_000_000, rel=2e-4)
    assert not failures(case, ["scenarios"])


def test_lakeside_scenarios_are_saved_and_pass(lakeside, tmp_path):
    save_study(lakeside.study, lakeside.store, tmp_path / "a.ratedesk")
    assert (
        open_study(tmp_path / "a.ratedesk", Store(tmp_path)).scenarios == lakeside.study.scenarios
    )
    assert [check.status for check in outcome(lakeside, "scenarios").checks] == ["passed"] * 2


def test_the_workbook_follows_the_base_and_each_change(lakeside):
    accounts = [account.account for account in lakeside.study.cost_of_service.accounts]
    study = lakeside.study.edited(("scenarios", 1, "bridge_from"), "Staff")
    ordered = study.scenarios[1].changes[1].value
    changes = {
        (COS, "accounts", accounts.index("364"), "amount"): 150e6,
        (COS, "capital", 2, "cost"): 0.101,
        ("scenarios", 0, "changes", 0, "value"): 0.09,
        ("scenarios", 0, "changes", 1, "value", "amount"): -2e6,
        ("scenarios", 1, "changes", 1, "value"): ordered + 3e6,
    }
    assert assert_recalculates(lakeside.variant(study), changes, topics=["scenarios"]) > 200


def test_targets_and_designed_rates_follow_the_ordered_revenue(lakeside):
    ordered = lakeside.study.scenarios[1].changes[1].value
    filed, order = (scenario_results(lakeside, n).results for n in ("As filed", "Settlement"))
    cut = filed[UTILITY]["Requirement for rates"].value - ordered
    last_digits = sum(allowance(lakeside, filed_rates(lakeside), name) for name in filed[TARGET])
    residues = [own[UTILITY]["Residue over (under)"].value for own in (filed, order)]
    assert max(map(abs, residues)) <= last_digits
    for measure, rounding in ((TARGET, 0), (REVENUE, residues[0] - residues[1])):
        before, after = (sum(values(own[measure]).values()) for own in (filed, order))
        assert before - after - rounding == pytest.approx(cut, abs=1e-6)


def test_a_command_takes_a_scenario(cli, tmp_path):
    path = tmp_path / "a.ratedesk"
    save_study(case_with(Staff={FUEL: 200}).study, Store(tmp_path), path)
    assert "$300" in cli("show", path, "revenue-requirement", "--scenario", "staff").out
    assert "$400" in cli("show", path, "revenue-requirement", "--scenario", "As filed").out
    refused = cli("check", path, "--scenario", "Order")
    assert (refused.status, "Choose from Staff." in refused.err) == (2, True)
    assert cli("export", path, "--out", tmp_path, "--scenario", "Staff").status == 0
    assert (tmp_path / "a-Staff.pdf").exists()


def test_a_forgotten_case_is_freed_without_the_cycle_collector():
    case = case_with(Staff={RETURN: 0.08, PLANT: 800})
    gc.disable()
    try:
        alive = [weakref.ref(case), weakref.ref(scenario_results(case, "Staff").case)]
        outcome(case, "scenarios")
        case.forget()
        del case
        assert [ref() for ref in alive] == [None, None]
    finally:
        gc.enable()


def test_edits_of_a_workbook_that_were_left_out_are_warned_of():
    case, name = case_with(Staff={RETURN: 0.09}), "The workbook of Staff"
    assert name not in details(case, "scenarios", "warning")
    edit = LeftOut(cell="Books!C7", what="A formula was typed over", found="77")
    case = case.variant(case.study.edited(("scenarios", 0, "left_out"), (edit,)))
    said = details(case, "scenarios", "warning")[name]
    assert said.startswith("Staff leaves out 1 edit of its workbook")
    assert said.endswith("Books!C7: A formula was typed over. Now: 77.")
