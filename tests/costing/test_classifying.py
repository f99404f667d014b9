"""What a class's unit costs rest on: classifications, customer weights and the allocators filed."""

import pytest

from ratedesk.export.filing import filing_report
from ratedesk.importers.ledgers.account_map import with_default_map
from ratedesk.importers.ledgers.allocators import with_allocators
from ratedesk.importers.tables.records import Imported
from ratedesk.methods.costing.class_cost import allocated, class_statements
from ratedesk.methods.costing.classifying import with_lines_classified
from ratedesk.study.allocators import ClassService
from ratedesk.study.books import Account
from ratedesk.study.classes import CustomerClass
from ratedesk.study.incremental import Plant
from ratedesk.study.references import with_input
from ratedesk.study.variants import opened, recorded, with_scenario
from support.books import books_case, exhibit, typed
from support.topics import outcome

CLASSES = (
    CustomerClass(name="A", customers=90, coincident_kw=10, kwh=30_000),
    CustomerClass(name="B", customers=10, coincident_kw=10, kwh=10_000),
)
LABELS = "Customer, for each bill", "Demand, for each coincident kW", "Energy"
ASKED, WEIGHTED = "Every cost has its classification", "Customer costs are weighted"


def books(*lines, allocators=()):
    """Each line is an account, its dollars, and any allocator in place of the default map's."""
    accounts = [Account(account=n, amount=x, allocator="".join(on)) for n, x, *on in lines]
    service = dict.fromkeys("AB", ClassService(ncp_kw=10))
    case = books_case(accounts, allocators, CLASSES, service=service)
    return case.variant(with_default_map(case.study))


def changed(case, *path, to):
    return case.variant(with_input(case.study, ("cost_of_service", *path), to))


def unit_costs(case):
    """Of the class A."""
    rows = {row.label: row.cells[0] for row in exhibit(case, "class_cost", "class-unit-costs").rows}
    return [getattr(rows[label], "value", rows[label]) for label in LABELS]


def warnings(case, topic="class_cost"):
    return {c.name: c.detail for c in outcome(case, topic).checks if c.status == "warning"}


@pytest.mark.parametrize(
    ("answer", "expected"),
    [("customer", [900 / 1080, 0, 0]), ("demand", [0, 7.5, 0]), ("energy", [0, 0, 0.03])],
)
def test_a_typed_allocator_is_asked_about_and_its_cost_is_then_in_that_unit_cost(answer, expected):
    case = books(("928", 1200, "Use"), allocators=[typed("Use", 3, 1)])
    for topic in ("allocators", "class_cost"):
        assert "Choose the Classification of Use" in warnings(case, topic)[ASKED]
    assert unit_costs(case)[2] == "Not classified"
    case = changed(case, "allocators", 0, "classification", to=answer)
    customer, demand, energy = unit_costs(case)
    assert [customer, demand, energy] == pytest.approx(expected)
    whole = 12 * 90 * customer + 12 * 10 * demand + 30_000 * energy
    assert whole == pytest.approx(class_statements(case)["A"].requirement.value)
    assert not warnings(case)


def test_a_mixed_allocator_leaves_its_lines_to_the_map():
    lines = ("582", 100), ("902", 100), ("920", 1200, "Labor")
    case = books(*lines, allocators=[typed("Labor", 3, 1, classification="mixed")])
    assert unit_costs(case) == pytest.approx(
        [(90 + 900 * 90 / 140) / 1080, (50 + 900 * 50 / 140) / 120, 0]
    )
    assert ASKED not in warnings(case)


@pytest.mark.parametrize("account", ["582", "593"])  # substations, and wires with their split
def test_a_line_moved_to_energy_is_not_left_in_demand_unasked(account):
    case = books((account, 1200, "Energy"))
    assert unit_costs(case) == [0, 7.5, 0]
    assert "keeps it in the demand unit cost" in warnings(case)[ASKED]
    moved = case.variant(with_lines_classified(case))
    assert unit_costs(moved) == pytest.approx([0, 0, 0.03])
    kept = changed(case, "accounts", 0, "classification", to="demand")
    assert not warnings(moved) | warnings(kept)
    assert "shared by energy (Energy)" in exhibit(kept, "class_cost", "class-unit-costs").notes[1]


def test_an_imported_allocator_is_classified_only_by_plain_words():
    words = {
        "kWh Sales at Generation": "energy",
        "No. of Customers": "customer",
        "Production demand 4CP (kW)": "demand",
        "Average and excess demand": "",
        "Average demand": "",
        "Demand-side management": "",
        "Peak and energy": "",
        "Energy revenue": "",
        "Energy efficiency": "",
        "kWh of lighting customers": "",
    }
    read = tuple(typed(f"F{n}", 1, 1, description=text) for n, text in enumerate(words))
    study = with_allocators(books_case([]).study, Imported(read, (), ()))
    assert [a.classification for a in study.cost_of_service.allocators] == [*words.values()]


def test_a_unit_cost_that_cannot_be_shown_is_named():
    case = books(("582", 1200))
    case = case.variant(case.study.edited(("classes", 1, "coincident_kw"), None))
    assert "demand cost is not here" in exhibit(case, "class_cost", "class-unit-costs").notes[1]


def test_meters_that_cost_the_same_for_every_class_are_pointed_out():
    case = books(("586", 1080), ("904", 0.01))
    assert "In Meters, a customer of every class" in warnings(case)[WEIGHTED]
    assert "In Meters," in exhibit(case, "allocators", "allocator-shares").notes[1]
    assert unit_costs(case)[0] == pytest.approx(0.9, abs=1e-4)
    row = [a.name for a in case.study.cost_of_service.allocators].index("Meters")
    for weight, each in ((1, 0.9), (9, 0.5)):
        weighted = changed(case, "allocators", row, "values", to={"B": weight})
        assert not warnings(weighted)
        assert unit_costs(weighted)[0] == pytest.approx(each, abs=1e-4)


def test_only_the_allocators_in_use_are_printed():
    case = changed(books(("555", 1000), ("368", 500)), "splits", 2, "method", to="typed")
    report = filing_report(case)
    for id in ("allocator-shares", "allocator-quantities"):
        live, paper = (
            [row.label for e in one.exhibits if e.id == id for row in e.rows]
            for one in (report, report.on_paper())
        )
        assert paper == ["Energy", "Secondary demand", "Services"]
        assert {"Meters", "Primary demand"} < set(live)


def test_only_an_incremental_study_has_labels_that_speak_of_one():
    case = books(("555", 1000), ("512", 10), ("904", 30))

    def labels(case):
        return " ".join(f.label for each in allocated(case, "").values() for f in each.values())

    assert "incremental" not in labels(case)
    assert "(555 and more), Production energy, A" in labels(case)
    study = case.study.edited(("incremental", "plants"), (Plant(name="Turbine"),))
    assert "(incremental too)" in labels(case.variant(study))


@pytest.mark.parametrize("allocator", ["B", "Direct to B"])
@pytest.mark.parametrize("new", ["Works", "Energy", "Meters"])
def test_a_line_that_names_a_class_as_its_allocator_follows_its_new_name(allocator, new):
    case = books(("582", 1200, allocator))
    case = case.variant(with_input(case.study, ("classes", 1, "name"), new))
    assert [s.requirement.value for s in class_statements(case).values()] == [0, 1200]


def renamed_under_a_scenario(path, value):
    study = with_scenario(books(("582", 1200, "A"), ("583", 0, "B")).study, "Staff", "As filed")
    study = recorded(
        study, "Staff", opened(study, "Staff").edited(("cost_of_service", *path), value)
    )
    return opened(with_input(study, ("classes", 1, "name"), "Works"), "Staff").cost_of_service


@pytest.mark.parametrize(("old", "new"), [("b", "Works"), ("Direct to B", "Direct to Works")])
def test_a_scenario_that_names_a_class_as_an_allocator_follows_its_new_name(old, new):
    assert renamed_under_a_scenario(("accounts", 0, "allocator"), old).accounts[0].allocator == new
    assert renamed_under_a_scenario(("increase_allocator",), old).increase_allocator == new
    assert (
        renamed_under_a_scenario(("account_map", 1, "allocator"), old).account_map[1].allocator
        == new
    )
    lines = (
        Account(account="582", amount=1200, allocator="A"),
        Account(account="9", allocator=old),
    )
    assert renamed_under_a_scenario(("accounts",), lines).accounts[-1].allocator == new


def test_a_scenario_keeps_its_own_allocator_that_is_named_like_the_class():
    inputs = books(("582", 1200, "B"), ("583", 0, "A"), allocators=[typed("B", 1, 1)])
    own = renamed_under_a_scenario((), inputs.study.cost_of_service)
    assert own.accounts[0].allocator == "B"


@pytest.mark.parametrize(("allocator", "share"), [("Peaks", 0.5), ("Distribution plant", 0.66)])
def test_a_filings_own_allocator_is_not_split_without_a_word(allocator, share):
    asked = "Each cost that a wires split divides is meant to be"
    lines = ("365", 1000, "Peaks"), ("583", 100), ("593", 200, allocator)
    case = books(*lines, allocators=[typed("Peaks", 1, 1, classification="demand")])
    assert asked not in warnings(case)
    case = changed(changed(case, "splits", 0, "method", to="typed"), "splits", 0, "share", to=0.4)
    assert f"Only part of 593 is shared on {allocator}." in warnings(case)[asked]
    assert asked not in warnings(
        changed(case, "accounts", 2, "classification", to="Overhead lines")
    )
    case = case.variant(with_lines_classified(case))
    assert asked not in warnings(case)
    # The plant and 583 keep the split: 40% × 90% + 60% × 50% = 66%.
    assert class_statements(case)["A"].operations.expenses.value == pytest.approx(66 + 200 * share)


def test_every_unknown_allocator_is_named_at_once():
    case = books(("582", 1, "ONE"), ("583", 1, "TWO"), ("584", 1, "TWO"))
    assert any("Also unknown: TWO." in c.detail for c in outcome(case, "allocators").checks)
