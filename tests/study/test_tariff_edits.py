import pytest

from ratedesk.errors import InputError
from ratedesk.study import tariff_edits as edits
from ratedesk.study.bill_limits import BillLimit
from ratedesk.study.classes import CustomerClass
from ratedesk.study.rate_design import ChargeRule, Design, Determinant, RateDesign
from ratedesk.study.references import with_renames_followed, without_classes, without_tariff
from ratedesk.study.sample_use import SampleUse
from ratedesk.study.schedule import Schedule
from ratedesk.study.seasons import months_of, season_of
from ratedesk.study.study import Assignment, Study
from ratedesk.study.tariff import Charge
from support.billing import charge, tariff

FLAT = tariff(charge("fixed", 5), charge("energy", 0.1), name="Flat")
STUDY = Study(
    classes=(CustomerClass(name="Homes", present_tariff="Flat"),),
    tariffs=(FLAT, FLAT.changed(name="Next")),
    assignments=(Assignment(proposal="A", class_name="Homes", tariff="Next"),),
    sample_uses={"Flat": SampleUse(kwh=1)},
    filed_proposal="B",
    rate_design=RateDesign(
        designs=(
            Design(
                proposal="B",
                class_name="Homes",
                rules={"Line 1": ChargeRule(tied_to="Line 2"), "Line 2": ChargeRule(rule="lock")},
            ),
        ),
        determinants=(
            Determinant(class_name="Homes", charge="Line 2", quantity=7),
            Determinant(class_name="Homes", tariff="Flat", charge="Line 1", quantity=12),
        ),
    ),
)


def renamed(path, name):
    return with_renames_followed(STUDY, STUDY.edited(path, name))


def test_a_renamed_tariff_keeps_its_classes_and_its_sample():
    study = renamed(("tariffs", 0, "name"), "Old")
    assert edits.takers(study)["Old"] == ["Homes (Present)", "Homes (B)"]
    assert list(study.sample_uses) == ["Old"]


def test_a_renamed_charge_keeps_its_rules_and_its_determinants():
    rates = renamed(("tariffs", 0, "charges", 1, "name"), "Energy").rate_design
    rules = {name: rule.tied_to for name, rule in rates.designs[0].rules.items()}
    assert rules == {"Line 1": "Energy", "Energy": ""}
    typed = [(row.tariff, row.charge, row.quantity) for row in rates.determinants]
    assert typed == [("", "Line 2", 7), ("Flat", "Energy", 7), ("Flat", "Line 1", 12)]
    assert renamed(("tariffs", 1, "charges", 0, "name"), "X").rate_design == STUDY.rate_design


def test_a_deleted_tariffs_determinants_do_not_pass_to_the_others():
    study = without_tariff(STUDY, "Flat")
    assert [row.quantity for row in study.rate_design.determinants] == [7]
    assert (study.classes[0].present_tariff, study.sample_uses) == ("", {})


def test_a_designed_class_is_assigned_through_its_design():
    study = edits.with_assignment(STUDY, "B", "Homes", "Next")
    assert (study.rate_design.designs[0].tariff, study.assignments) == ("Next", STUDY.assignments)
    study = edits.with_proposal_renamed(study, "B", "C")
    assert (list(edits.assigned_rates(study)), study.filed_proposal) == (["Present", "A", "C"], "C")
    assert edits.with_proposal_renamed(study, "C", "").rate_design.designs == ()


def test_a_deleted_period_leaves_the_others_their_hours():
    schedule = Schedule().painted("On-peak", [1]).painted("Shoulder", [2])
    (left,) = edits.without_period(tariff(schedules=(schedule,)), "On-peak").schedules
    assert [left.periods[n] for n in left.weekday[0][:3]] == ["Off-peak", "Off-peak", "Shoulder"]


def test_a_new_kind_keeps_only_what_still_means_something():
    demand = Charge(kind="demand", price=9, period="On-peak", ratchet=0.8)
    assert demand.edited(("kind",), "capacity") == Charge(
        kind="capacity", price=9, period="On-peak"
    )
    assert demand.edited(("kind",), "percent") == Charge(kind="percent")
    with pytest.raises(InputError, match="Kind"):
        demand.edited(("kind",), "gas")


def test_every_set_of_months_has_a_season_that_reads_back():
    for bits in range(1, 2**12, 7):
        months = {month for month in range(1, 13) if bits >> (month - 1) & 1}
        assert months_of(season_of(months)) == months
    assert season_of(months_of("October to March; 7")) == "Jul, Oct-Mar"


def test_a_proposals_limits_on_bills_follow_it_and_go_with_it():
    study = STUDY.edited(("rate_design", "limits"), (BillLimit(proposal="B"), BillLimit()))
    for new, left in (("C", ["C", ""]), ("", [""])):
        limits = edits.with_proposal_renamed(study, "B", new).rate_design.limits
        assert [limit.proposal for limit in limits] == left


def test_a_renamed_rider_keeps_its_earlier_prices_and_its_adjustment():
    study = Study(
        riders=[{"name": "Fuel"}],
        rate_history={"riders": [{"rider": "Fuel"}, {"rider": "Other"}]},
        rebilling={"apart": ["Fuel"]},
        power_supply={"adjustment": {"rider": "Fuel"}, "true_up": [{"account": "Fuel"}]},
    )
    study = with_renames_followed(study, study.edited(("riders", 0, "name"), "PCA"))
    assert [row.rider for row in study.rate_history.riders] == ["PCA", "Other"]
    supply = study.power_supply
    assert {supply.adjustment.rider, supply.true_up[0].account, *study.rebilling.apart} == {"PCA"}


@pytest.mark.parametrize(
    ("assignments", "left"), [((), ["New"]), (STUDY.assignments, ["Line 2", "New"])]
)
def test_a_renamed_charge_keeps_its_goal_and_its_elasticity(assignments, left):
    """The old name stays too while another of the class's tariffs has it."""
    study = STUDY.changed(
        assignments=assignments,
        plan={"goals": [{"class_name": "Homes", "charge": "Line 2"}]},
        normalizing={"elasticities": [{"schedule": "Homes", "charge": "Line 2"}]},
    )
    study = with_renames_followed(study, study.edited(("tariffs", 0, "charges", 1, "name"), "New"))
    assert [goal.charge for goal in study.plan.goals] == left
    assert [row.charge for row in study.normalizing.elasticities] == left
    assert without_classes(study, ["Homes"]).plan.goals == ()
