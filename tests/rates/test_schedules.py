"""Several schedules in a class, and who moves among them. `support.schedules` has the bills."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ratedesk import RateCase, open_case
from ratedesk.errors import InputError
from ratedesk.export.filing import filing_report
from ratedesk.export.report import figures_of
from ratedesk.methods.metering.customers import population
from ratedesk.methods.rates.bills import impacts
from ratedesk.methods.rates.class_revenue import present_lines, present_revenue
from ratedesk.methods.rates.determinants.measuring import class_meters
from ratedesk.methods.rates.proof import allowance, losses, proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.targets import class_target
from ratedesk.study.rate_design import ChargeRule, Design, Move
from ratedesk.study.rate_schedules import RateCode, RateCodes, RateSchedule
from ratedesk.study.references import with_renames_followed
from ratedesk.study.study import Assignment
from support.impacts import rows
from support.population import edited
from support.recalculate import assert_recalculates
from support.schedules import ASSISTED, OPTIONAL, SAME, lines, troubles, utility, with_everything

LOCKED = {"Line 1": ChargeRule(rule="lock")}
TIMED_OFFER = (
    Assignment(proposal="Proposed", class_name="Optional", tariff="Timed"),
    Assignment(proposal="Proposed", class_name="Homes", tariff="Flat"),
)


def test_a_segment_has_its_own_schedule_and_the_class_keeps_the_rest(tmp_path):
    case = utility(tmp_path, schedules=(ASSISTED,))
    assert lines(case, "Assisted") == {"Line 1": (168, 10, 1680), "Line 2": (105_120, 0.1, 10_512)}
    assert lines(case, "Homes") == {"Line 1": (72, 10, 720), "Line 2": (21_900, 0.1, 2190)}
    assert present_revenue(case, "Homes").value == pytest.approx(15_102)


def test_a_rate_code_moves_a_meter_from_its_month(tmp_path):
    coded = RateSchedule(name="Coded", class_name="Homes", tariff="Fixed", rate_codes=("F1",))
    change = RateCode(meter="steady", code="F1", first_month="2018-10")
    case = utility(tmp_path, schedules=(coded,), rate_codes=RateCodes(typed=(change,)))
    # Ten homes, for three bills and 92 days of 24 kWh.
    assert lines(case, "Coded") == {"Line 1": (30, 50, 1500), "Line 2": (22_080, 0.02, 441.6)}
    assert lines(case, "Homes")["Line 2"][0] == 127_020 - 22_080
    assert not troubles(case, "schedules")
    unknown = edited(case, ("rate_codes", "typed", 0, "code"), "F2")
    assert "rate code F2" in troubles(unknown, "schedules")["Every meter is on a rate schedule"]


def test_a_segment_that_no_meter_is_in_fails_a_check(tmp_path):
    case = utility(tmp_path, schedules=(ASSISTED.changed(segment="Seniors"),))
    assert "segment Seniors" in str(troubles(case, "schedules"))


def test_schedules_are_solved_together_with_a_price_tied_across_them(tmp_path):
    half = ChargeRule(rule="ratio", value=0.5, tied_schedule="Homes")
    designs = (
        Design(class_name="Homes", rules=LOCKED),
        Design(class_name="Assisted", rules=LOCKED | {"Line 2": half}),
    )
    case = utility(tmp_path, *designs, schedules=(ASSISTED,), revenue=26_262)
    # (15,102 - 2,400) ÷ (21,900 + 105,120 ÷ 2)
    assert lines(case, "Homes", proposed=True)["Line 2"][1] == 0.17059
    assert lines(case, "Assisted", proposed=True)["Line 2"][1] == 0.08529


def test_a_schedule_with_its_own_target_leaves_the_rest_to_the_class(tmp_path):
    own = Design(class_name="Assisted", revenue="own target", target=12_192 - 1051.2, rules=LOCKED)
    designs = Design(class_name="Homes", rules=LOCKED), own
    case = utility(tmp_path, *designs, schedules=(ASSISTED,), revenue=26_262)
    assert lines(case, "Assisted", proposed=True)["Line 2"][1] == 0.09
    assert lines(case, "Homes", proposed=True)["Line 2"][1] == 0.148  # 0.1 + 1,051.20 ÷ 21,900


def test_a_merged_schedules_customers_are_billed_on_the_other(tmp_path):
    merger = Move(source="Assisted", destination="Homes", who="everyone")
    old = ASSISTED.changed(tariff="Fixed")
    design = Design(class_name="Homes", revenue="present revenue", rules=LOCKED)
    case = utility(tmp_path, design, moves=(merger,), schedules=(old,))
    assert "Assisted" not in filed_rates(case).tariffs
    # They paid 10 × 775.20 + 4 × 687.60, and the others 2,910.
    assert lines(case, "Homes", proposed=True)["Line 2"][:2] == (127_020, 0.0867)


@pytest.mark.parametrize(
    ("who", "lost"),
    [
        ({}, 10 * 124.8 + 4 * 219),
        ({"least_saving": 200}, 4 * 219),
        ({"share": 0.5}, 5 * 124.8 + 2 * 219),
        ({"who": "those listed", "listed": ("afternoon", "Electric vehicle")}, 876 - 5 * 407.4),
        ({"who": "a share", "share": 0.1}, 8.7),
    ],
)
def test_an_optional_rate_loses_what_its_movers_save(tmp_path, who, lost):
    move = Move(source="Homes", destination="Optional", **who)
    case = utility(tmp_path, moves=(move,), schedules=(OPTIONAL,), assignments=TIMED_OFFER)
    ((_, loss),) = losses(case, filed_rates(case))
    assert loss.lost.value == pytest.approx(lost)
    homes = proof_of(case, filed_rates(case)).classes["Homes"]
    assert homes.revenue.value == pytest.approx(15_102 - lost)


def test_cheapest_rates_are_among_what_one_proposal_offers(tmp_path):
    move = Move(source="Homes", destination="Optional")
    case = utility(tmp_path, moves=(move,), schedules=(OPTIONAL,), assignments=TIMED_OFFER)
    table = rows(case, "cheapest-tariffs")
    assert table["Staying on Homes"] == [
        6,
        2910,
        2910,
        2910,
        0,
        0,
    ]  # the vacant home ties, and stays
    assert table["Optional, from Homes"] == [14, 12_192, 12_192, 10_068, 2124, 2124]


@pytest.mark.parametrize(("recovered", "revenue"), [(True, 15_102), (False, 15_102 - 876)])
def test_the_loss_is_recovered_in_the_standard_rate_or_borne(tmp_path, recovered, revenue):
    move = Move(
        source="Homes",
        destination="Optional",
        who="those listed",
        listed=("night",),
        recovered=recovered,
    )
    case = utility(
        tmp_path,
        Design(class_name="Homes", rules=LOCKED),
        moves=(move,),
        schedules=(OPTIONAL,),
        assignments=TIMED_OFFER[:1],
        revenue=26_262,
    )
    assert lines(case, "Homes", proposed=True)["Line 2"][1] == (0.108 if recovered else 0.1)
    homes = proof_of(case, filed_rates(case)).classes["Homes"]
    assert homes.revenue.value == pytest.approx(revenue)
    assert not troubles(case, "proof")


def test_nobody_moves_to_a_closed_schedule(tmp_path):
    move = Move(source="Homes", destination="Assisted")
    case = utility(tmp_path, moves=(move,), schedules=(ASSISTED.changed(closed=True),))
    with pytest.raises(InputError, match=r"cannot move from Homes to Assisted.*closed"):
        filed_rates(case)


def test_lakesides_optional_residential_rate_loses_what_its_savers_save(first_lakeside):
    study = first_lakeside.study
    standard = study.present_tariffs["Residential"]
    offer = (
        Assignment(proposal="Choice", class_name="Residential", tariff=standard),
        Assignment(proposal="Choice", class_name="Optional", tariff=f"{standard}, time of day"),
    )
    study = study.changed(
        schedules=(RateSchedule(name="Optional", class_name="Residential"),),
        assignments=(*study.assignments, *offer),
        filed_proposal="Choice",
    ).edited(
        ("rate_design", "moves"),
        (Move(proposal="Choice", source="Residential", destination="Optional"),),
    )
    case = first_lakeside.variant(study)
    ((_, loss),) = losses(case, filed_rates(case))
    assert loss.lost.value == pytest.approx(3.88e6, abs=5000)
    assert rows(case, "cheapest-tariffs")["All classes"][5] == pytest.approx(3.88e6, abs=5000)


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    return with_everything(tmp_path_factory.mktemp("everything"))


def test_a_renamed_schedule_is_followed_everywhere(everything):
    study = everything.study
    renamed = with_renames_followed(study, study.edited(("schedules", 0, "name"), "Lifeline"))
    case = everything.variant(renamed)
    assert lines(case, "Lifeline", proposed=True) == lines(everything, "Assisted", proposed=True)


@settings(max_examples=25)
@given(
    revenue=st.integers(28_000, 60_000),
    who=st.sampled_from(["a share", "those who would save", "those listed"]),
    share=st.floats(0.05, 0.6),
    month=st.integers(1, 12),
    off=st.floats(0, 0.5),
    payers=st.sampled_from([(), ("Shops",), ("Homes", "Shops")]),
    per=st.sampled_from(["kWh", "bill"]),
    tied=st.booleans(),
    rolls_in=st.booleans(),
)
def test_on_any_terms_each_class_meets_its_target_and_its_bills_add_up(
    everything, revenue, who, share, month, off, payers, per, tied, rolls_in
):
    study, move = everything.study, ("rate_design", "moves", 0)
    for path, value in {
        ("revenue_requirement",): revenue,
        move: study.at(move).changed(who=who, share=share, listed=("afternoon",)),
        ("rate_codes", "typed", 0, "first_month"): f"2018-{month}",
        ("discounts", 0, "proposed"): off,
        ("discounts", 0, "recovered_from"): payers,
        ("discounts", 0, "recovered_per"): per,
        ("rate_design", "designs", 3, "rules"): {"Line 1": SAME, "Line 2": SAME} if tied else {},
        ("riders", 1, "rolls_in"): rolls_in,
    }.items():
        study = study.edited(path, value)
    case = everything.variant(study)
    rates = filed_rates(case)
    for name, proof in proof_of(case, rates).classes.items():
        slack = allowance(case, rates, name)
        assert proof.revenue.value == pytest.approx(class_target(case, name).value, abs=slack)
        if name != "Lights":
            billed = impacts.class_impact(case, rates.name, name)
            cents = 0.005 * 12 * billed.customers.value * np.ceil(len(proof.lines) / 2)
            assert billed.proposed.value == pytest.approx(proof.whole.value, abs=cents)


def test_the_workbook_follows_riders_discounts_fixtures_and_movers(everything):
    changes = {
        ("revenue_requirement",): 33_000,
        ("riders", 0, "proposed"): 0.09,
        ("riders", 1, "present"): 0.004,
        ("riders", 2, "present"): 0.06,
        ("discounts", 0, "proposed"): 0.3,
        ("discounts", 1, "present"): 0.75,
        ("fixtures", 0, "count"): 14,
        ("rate_design", "moves", 0, "share"): 0.35,
    }
    topics = ("schedules", "targets", "rate_design", "proof", "typical_bills")
    assert assert_recalculates(everything, changes, topics=topics) > 300


def test_a_copy_of_a_study_has_meter_files_of_its_own(everything, tmp_path):
    for name in ("one", "two"):
        RateCase(everything).save(tmp_path / f"{name}.ratedesk")
    one, two = (sorted((tmp_path / f"{name}.meters").iterdir()) for name in ("one", "two"))
    assert one
    assert not any(map(Path.samefile, one, two))


def test_a_study_saved_by_a_script_proves_its_schedules_without_the_meters(tmp_path):
    case = with_everything(tmp_path)
    RateCase(case).save(path := tmp_path / "saved.ratedesk")
    shutil.rmtree(tmp_path / "saved.meters")
    assert open_case(path).table("proof").equals(RateCase(case).table("proof"))


def test_the_public_version_withholds_a_small_schedule_and_what_would_give_it_away(lakeside):
    study = lakeside.study
    alone = RateSchedule(
        name="Contract",
        class_name="Large Commercial",
        tariff=study.present_tariffs["Large Commercial"],
        rate_codes=("X",),
    )
    meter = population(lakeside).ids[class_meters(lakeside, "Large Commercial")[0]]
    codes = RateCodes(typed=(RateCode(meter=meter, code="X"),))
    case = lakeside.variant(study.changed(schedules=(*study.schedules, alone), rate_codes=codes))
    secrets = [
        x.revenue.value
        for name in ("Contract", "Large Commercial")
        for x in present_lines(case, name)
        if x.charge == "Demand charge"
    ]
    report = filing_report(case, public=True)
    shown = [f.value for entry in report.sheets for f in figures_of(entry.exhibit)]
    assert len(secrets) == 2
    assert not np.isclose(np.array(shown)[:, None], secrets, 1e-9).any()
    assert present_revenue(case, "Residential").value in shown


def test_typing_an_own_target_raises_it_and_choosing_another_clears_it():
    design = Design(class_name="Homes").edited(("target",), 5000)
    assert design.revenue == "own target"
    assert design.edited(("revenue",), "class target").target is None


def test_a_gain_from_movers_that_is_not_given_back_fails_the_proof(tmp_path):
    move = Move(
        source="Homes",
        destination="Optional",
        who="those listed",
        listed=("afternoon",),
        recovered=False,
    )
    case = utility(
        tmp_path, moves=(move,), schedules=(OPTIONAL,), assignments=TIMED_OFFER, revenue=26_262
    )
    assert "$2,037" in troubles(case, "proof")["The proof meets the requirement"]


def test_a_customer_whose_rate_code_changes_is_counted_once(everything):
    assert rows(everything, "cheapest-tariffs")["All classes"][0] == pytest.approx(22)


def test_rates_to_file_that_cannot_be_solved_yet_are_warned_of(tmp_path):
    design = Design(class_name="Homes", revenue="own target")
    case = utility(tmp_path, design, filed_proposal="Proposed")
    assert "Enter the own target" in str(troubles(case, "rate_design"))
