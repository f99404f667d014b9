"""Studies of Rhode Island Energy's filed books, on which the first release went wrong."""

import pytest

import ratedesk
from ratedesk.export.filing import filing_report
from ratedesk.importers.tables.records import read_file
from ratedesk.methods.costing.class_cost import class_statements
from ratedesk.methods.costing.internal import frozen, stale, with_internal_derived
from ratedesk.methods.costing.requirement import class_requirements
from ratedesk.methods.rates.bridge import bridges
from ratedesk.methods.rates.class_revenue import present_lines, present_revenue
from ratedesk.methods.rates.determinants.typed_rows import (
    unused_determinants,
    with_schedules_for_unused,
)
from ratedesk.methods.rates.scenario_results import COST
from ratedesk.study.changes import changes_between
from ratedesk.study.filing import Protection
from ratedesk.study.references import with_input
from ratedesk.study.scenarios import Scenario
from ratedesk.study.variants import with_scenario
from ratedesk.topics.ledger.books import BOOK_IMPORT
from support.topics import outcome


@pytest.fixture
def saved(reference):
    return lambda name: (
        ratedesk.open_case(reference.parent / "cases" / "studies" / f"{name}.ratedesk")._case
    )


def troubles(case, topic):
    return {c.name: c.detail for c in outcome(case, topic).checks if c.status != "passed"}


def test_supply_and_transmission_are_named_and_then_left_out_of_the_requirement(saved):
    case = saved("riders")
    detail = troubles(case, "targets")["Present rates reproduce booked revenue"]
    assert "$894,409,699 proved" in detail
    assert "without Last resort supply, Transmission" in detail
    base = ("Customer charge", "Distribution", "Low-income discount")
    tariffs = tuple(
        t.changed(
            charges=tuple(c if c.name in base else c.changed(component=c.name) for c in t.charges)
        )
        for t in case.study.tariffs
    )
    marked = case.variant(case.study.changed(tariffs=tariffs))
    assert present_revenue(marked, "RES").value == pytest.approx(198.4e6, abs=0.05e6)
    assert "RES" not in str(troubles(marked, "targets"))


def test_a_second_schedules_rows_are_refused_by_name_and_then_proved(saved):
    case = saved("second_schedule")
    detail = troubles(case, "proof")["Every typed determinant is used"]
    assert "Distribution of RES on A-60 Low income" in detail
    mended = case.variant(with_schedules_for_unused(case))
    proved = {x.charge: x.quantity.value for x in present_lines(mended, "A-60 Low income")}
    assert (proved["Customer charge"], proved["Distribution"]) == (420_000, 230e6)
    assert "A-60 Low income" not in {row.tariff for row in unused_determinants(mended)}


def on_energy(case):
    allocators = case.study.cost_of_service.allocators
    energy = next(a.values for a in allocators if a.name == "ENRGYSRC")
    energy = energy | {"Propulsion": 0}  # it takes power above the distribution system
    changed = (
        a.changed(values=energy) if a.name in ("SUBST", "DIST_NCP") else a for a in allocators
    )
    return case.variant(case.study.edited(("cost_of_service", "allocators"), tuple(changed)))


def shift_in_millions(case):
    before, after = class_requirements(case), class_requirements(on_energy(case))
    return [(after[name].value - before[name].value) / 1e6 for name in ("RES", "G-32")]


def test_frozen_allocators_halve_a_change_and_say_that_they_are_stale(saved):
    case = saved("frozen_allocators")
    assert not stale(case)
    assert shift_in_millions(case) == pytest.approx([-7.42, 7.71], abs=0.005)
    assert "TOTPLT" in stale(on_energy(case))
    assert "Imported internal allocators agree with the books" in troubles(
        on_energy(case), "allocators"
    )


def test_derived_allocators_follow_the_change(saved):
    case = saved("frozen_allocators")
    derived = case.variant(with_internal_derived(case))
    assert not frozen(derived)
    assert shift_in_millions(derived) == pytest.approx([-15.4, 16.0], abs=0.1)
    assert class_statements(derived)["RES"].rate_base.value == pytest.approx(799_322_311, rel=1e-3)


def test_books_that_name_their_feeds_derive_the_allocators_as_they_are_imported(saved, reference):
    case = saved("frozen_allocators")
    path = reference.parent / "cases" / "studies" / "rie_with_feeds.csv"
    read = read_file(path, BOOK_IMPORT.form(case.study))
    fed = case.variant(BOOK_IMPORT.apply(case, read, False))
    assert not frozen(fed)
    assert shift_in_millions(fed) == pytest.approx([-15.4, 16.0], abs=0.1)


def test_capital_shares_move_in_one_step_of_the_bridge(saved):
    case = saved("frozen_allocators")
    base, (debt, equity) = case.study, case.study.cost_of_service.capital
    capital = debt.changed(share=0.49), equity.changed(share=0.51, cost=0.09275)
    changes = changes_between(base, base.edited(("cost_of_service", "capital"), capital))
    staff = case.variant(base.changed(scenarios=(Scenario(name="Staff", changes=changes),)))
    ((_, step),) = bridges(staff, "As filed", "Staff")[COST].steps
    assert sum(f.value for name, f in step.items() if name) == pytest.approx(-21.6e6, abs=0.05e6)


@pytest.mark.parametrize(
    ("values", "method", "left"),
    [
        ({"RES": 948_184, "G-32": 438_378, "Propulsion": 0}, "energy", {"Propulsion": 0}),
        ({"RES": 0.495, "G-32": 0.229}, "NCP", {}),
        ({"RES": 1.08, "G-32": 1.03}, "energy", None),  # loss factors
        ({"RES": 179, "G-32": 986}, "customers", None),  # a meter's cost
    ],
)
def test_quantities_are_not_taken_for_weights_when_the_method_changes(saved, values, method, left):
    study, at = saved("frozen_allocators").study, ("cost_of_service", "allocators", 11)
    assert study.at(at).name == "SUBST"
    study = with_input(study.edited((*at, "values"), values), (*at, "method"), method)
    assert study.at(at).values == (values if left is None else left)


def test_a_comparison_with_a_small_class_is_public_only_if_class_totals_are(saved):
    case = saved("frozen_allocators")
    study = with_scenario(case.study, "Order", case.study.base_name, 400e6)
    for policy in Protection:
        filing = study.filing.changed(protects=policy, layout="rebuttal", exhibits=())
        report = filing_report(case.variant(study.changed(filing=filing)), public=True)
        printed = {entry.exhibit.id for entry in report.entries if not entry.absent}
        assert ("scenarios-classes" in printed) == (policy is Protection.CUSTOMERS)
