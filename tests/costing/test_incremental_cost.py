"""Against Bower and Rohr's Tables 2 to 7, as recomputed from their lines."""

import pytest
from pytest import approx  # noqa: PT013

from ratedesk.errors import InputError, Missing
from ratedesk.methods.costing.adopted import adopted_charges
from ratedesk.methods.costing.capacity_billing import capacity_basis
from ratedesk.methods.costing.unit_costs import annual_costs, production_cost, unit_costs
from ratedesk.study.incremental import ClassTerms

HOMES = ("incremental", "terms", "Residential")


@pytest.mark.parametrize(
    ("element", "printed"),
    [
        ("customer", [5_611_394, 1_284_162, 247_258, 29_902]),
        ("energy", [1_546_494, 1_139_942, 1_611_104, 430_337]),
        ("capacity", [11_361_850, 6_326_508, 5_847_762, 1_319_695]),
    ],
)
def test_embedded_cost(vermont, element, printed):
    costs = annual_costs(vermont, "embedded").values()
    assert [cost[element].cost.value for cost in costs] == approx(printed, abs=0.5)


def test_incremental_unit_costs(vermont):
    costs = unit_costs(vermont, "incremental").values()
    assert production_cost(vermont).value == 80.5
    assert [c.customer.value for c in costs] == approx(
        [1.8254, 4.4851, 71.4155, 132.3934], abs=5e-5
    )
    assert [c.capacity.value for c in costs] == approx([8.957, 9.528, 9.406, 8.439], abs=5e-4)
    assert [c.energy.value * 1000 for c in costs] == approx([3.593, 4.781, 4.595, 4.383], abs=5e-4)


def test_adopted_charges(vermont):
    adopted = adopted_charges(vermont)
    assert [a.customer.value for a in adopted.values()] == [3, 5.5, 75, 135]
    assert [a.capacity.value for a in adopted.values()] == [9, 9.5, 9.5, 8.5]
    assert [a.energy.value for a in adopted.values()] == [0.005] * 4
    block = adopted["Residential"].reserved
    assert (block.cost.value, block.charge.value) == (approx(4.62, abs=0.005), 4.5)


def basis(vermont, terms, **totals):
    study = vermont.study.edited(HOMES, terms)
    study = study.edited(("classes", 0), study.classes[0].changed(**totals))
    return capacity_basis(vermont.variant(study), "Residential")


def test_a_new_system_peak_changes_the_factor(vermont):
    totals = {"coincident_kw": 100_000, "recorded_kw": 200_000}
    assert 10 * basis(vermont, ClassTerms(), **totals).diversity_factor.value == 5
    later = ClassTerms(new_coincident_kw=120_000, new_recorded_kw=220_000)
    assert 10 * basis(vermont, later, **totals).diversity_factor.value == approx(5.45, abs=0.005)


def test_the_transition_moves_the_base_and_holds_the_floor(vermont):
    terms = ClassTerms(coincident_floor_kw=132_000, estimated_kw=30_000, metered_kw=40_000)
    shifted = basis(vermont, terms, coincident_kw=125_000)
    assert (shifted.coincident_kw.value, shifted.recorded_kw.value) == (132_000, 170_000)
    assert basis(vermont, terms, coincident_kw=140_000).coincident_kw.value == 140_000


def test_half_of_a_pair_is_asked_for(vermont):
    with pytest.raises(Missing, match="both figures"):
        basis(vermont, ClassTerms(metered_kw=40_000))


def test_a_cost_with_nobody_to_pay_it_names_its_row(vermont):
    case = vermont.variant(vermont.study.edited(("classes", 3, "customers"), 0))
    with pytest.raises(InputError, match=r"classes\.csv, row 5: Customers, Transmission Service"):
        unit_costs(case, "incremental")


def test_the_misprints_of_tables_2_3_and_6(vermont):
    embedded, incremental = (annual_costs(vermont, basis) for basis in ("embedded", "incremental"))
    general, transmission = "General Service", "Transmission Service"
    assert embedded[transmission]["customer"].rate_base.value == 30_452
    expenses = [incremental[name]["customer"].expenses.value for name in (general, transmission)]
    assert expenses == [470_729, 14_887]
    noncoincident_kw = 94_739
    assert embedded[general]["capacity"].cost.value / noncoincident_kw == approx(66.78, abs=0.005)
