"""Bills beside the neighbors', against hand calculations and SAM."""

import runpy

import numpy as np
import pytest

from ratedesk.case import Case
from ratedesk.importers.tariffs.files import read_tariff
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.impacts import Impacts, Neighbor, TypicalUse
from ratedesk.study.references import with_input, without_classes, without_tariff
from ratedesk.study.schedule import Schedule
from ratedesk.study.seasons import MONTH_NAMES
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff
from ratedesk.topics.outcomes import all_checks, all_exhibits
from support import design
from support.recalculate import assert_recalculates, figure_cells, shape, tables_in
from support.topics import outcome

AT = ("impacts", "neighbors")
EVENINGS = Schedule().painted("On-peak", range(17, 21), weekends=True)


def tariff(name, fixed, *charges, **terms):
    customer = Charge(name="Customer", kind="fixed", price=fixed)
    return Tariff(name=name, charges=(customer, *charges), **terms)


def energy(price, **terms):
    return Charge(name=f"Energy at {price}", price=price, **terms)


TARIFFS = (
    tariff("Ours", 10, energy(0.1)),
    tariff("Blocks", 20, energy(0.08, up_to=500), energy(0.1, above=500)),
    tariff("Seasons", 5, energy(0.15, season="Jun-Aug"), energy(0.09, season="Sep-May")),
    tariff(
        "Timed",
        12,
        energy(0.3, period="On-peak"),
        energy(0.06, period="Off-peak"),
        schedules=(EVENINGS,),
    ),
)


def compared(tariffs=TARIFFS, uses=({"kwh": 1000},), **settings):
    """A study of tariffs alone, of which the first is her own."""
    rows = [Neighbor(tariff=t.name, own=t is tariffs[0]) for t in tariffs]
    impacts = Impacts(neighbors=rows, typical_uses=[TypicalUse(**u) for u in uses], **settings)
    return Case(Study(tariffs=tariffs, impacts=impacts))


def edited(case, path, value):
    return case.variant(with_input(case.study, path, value))


def table(case):
    return next(e for e in outcome(case, "typical_bills").exhibits if e.id == "neighbors-1")


def values(case):
    return {r.label: [getattr(c, "value", c) for c in r.cells] for r in table(case).rows if r.cells}


def test_tariffs_alone_are_ranked_with_a_tie_and_an_adder():
    case = edited(compared(), (*AT, 1, "adder_per_kwh"), 0.004)
    found = values(case)
    # Seasons: 5 + (3 x 150 + 9 x 90) / 12. Timed: a sixth of the hours are on peak.
    assert {name: own[0] for name, own in found.items()} == {
        "Ours: Ours": 110,
        "Seasons": 110,
        "Timed": 112,
        "Blocks": 114,
        "Neighbors' average": 112,
    }
    assert [own[4] for own in list(found.values())[:4]] == [1, 1, 3, 4]
    assert found["Ours: Ours"][1:4] == pytest.approx([0.11, -2, -2 / 112])
    assert "even over the hours" in " ".join(table(case).notes)
    assert not [c for c in all_checks(case) if c.status in ("failed", "warning")]


def test_the_months_can_be_chosen():
    assert values(compared(neighbor_months="Aug-Sep"))["Seasons"][0] == 5 + (150 + 90) / 2


def test_every_tariff_takes_one_demand_and_a_summer_peak_is_billed_all_year():
    summer = Schedule().painted("On-peak", range(12, 18), "Jun-Aug")
    demand = Charge(name="Demand", kind="demand", price=10)
    tariffs = (
        tariff("Ours", 0, demand, load_factor=0.5),
        tariff("Own estimate", 0, demand, load_factor=0.25),
        tariff(
            "Capacity", 0, demand.changed(kind="capacity", period="On-peak"), schedules=[summer]
        ),
    )
    assert {own[0] for own in values(compared(tariffs, [{"kwh": 3650}])).values()} == {100}
    assert {own[0] for own in values(compared(tariffs, [{"kwh": 3650, "kw": 7}])).values()} == {70}


@pytest.fixture
def metered(tmp_path):
    case = design.town(tmp_path)
    supply = energy(0.01, component="Supply")
    theirs = (TARIFFS[3].changed(charges=(*TARIFFS[3].charges, supply)), TARIFFS[1])
    impacts = Impacts(typical_uses=(TypicalUse(kwh=1000),))
    alone = case.variant(case.study.changed(impacts=impacts))
    name = case.study.classes[0].name
    listed = [Neighbor(class_name=name, utility=f"{t.name} Power", tariff=t.name) for t in theirs]
    study = alone.study.changed(tariffs=(*case.study.tariffs, *theirs))
    return alone, edited(case.variant(study), AT, tuple(listed))


def test_periods_take_the_classs_measured_load(metered):
    # Of each day's 3,000 kWh, 1,000 are in the evening.
    assert values(metered[1])["Timed Power"][0] == 12 + 100 + 40 + 10
    assert values(metered[1])["Ours: Present rates"][0] == 110


def test_neighbors_change_no_other_exhibit_or_check(metered):
    def seen(case):
        own = [t for t in tables_in(all_exhibits(case)) if not t.id.startswith("neighbors")]
        own = [t for t in own if t.id != "tariff-sample-bills"]
        failed = [c.name for c in all_checks(case) if c.status in ("failed", "warning")]
        return [shape(t) for t in own], [cell[-1].value for cell in figure_cells(own)], failed

    assert seen(metered[0]) == seen(metered[1])


def test_rows_are_saved_and_follow_renames_and_deletions(metered, tmp_path):
    case = edited(metered[1], ("classes", 0, "name"), "Dwellings")
    case = edited(case, ("tariffs", len(case.study.tariffs) - 1, "name"), "Rate 1")
    save_study(case.study, case.store, tmp_path / "a.ratedesk")
    study = open_study(tmp_path / "a.ratedesk", case.store)
    assert (study.at(AT)[1].class_name, study.at(AT)[1].tariff) == ("Dwellings", "Rate 1")
    assert values(case.variant(study))["Blocks Power"][0] == 110
    assert not without_classes(study, ["Dwellings"]).at(AT)
    lacking = outcome(case.variant(without_tariff(study, "Rate 1")), "typical_bills")
    assert "Choose the tariff of Blocks Power" in lacking.needs


def test_a_neighbor_of_no_class_is_warned_of(metered):
    [found] = outcome(edited(metered[1], (*AT, 0, "class_name"), "Farms"), "typical_bills").checks
    assert (found.status, "Timed Power" in found.detail) == ("warning", True)


def test_too_many_are_refused():
    case = edited(compared(), AT, (Neighbor(tariff="Blocks"),) * 51)
    [found] = outcome(case, "typical_bills").checks
    assert (found.status, "up to 50 neighbors" in found.detail) == ("failed", True)


def test_bills_and_ranks_are_live_in_a_workbook():
    case = edited(compared(), (*AT, 1, "adder_per_kwh"), 0.004)
    changes = {(*AT, 1, "adder_per_kwh"): 0.006, ("tariffs", 2, "charges", 0, "price"): 6}
    assert assert_recalculates(case, changes, topics=["typical_bills"]) > 10


@pytest.mark.parametrize(
    ("name", "share"),
    [
        ("jea_flat", 0),
        ("pge_e1_kwh_daily_min", 0),
        ("psco_seasonal_demand", 0),
        ("aps_tou_demand", 0.001),
        ("sdge_altou", 0.001),
    ],
)
def test_a_urdb_tariffs_mean_bill_is_sams(reference, name, share):
    """SAM bills 7,300 kWh spread evenly over each month of 2018, whose weeks are not all whole."""
    pytest.importorskip("PySAM.Utilityrate5")
    sam = runpy.run_path(str(reference.parent / "sam_oracle.py"))
    path, hours = reference / "tariffs" / f"{name}.json", 24 * np.array(sam["DAYS"])
    bills = sam["bill"](sam["read_tariff"](path), np.repeat(7300 / hours, hours).tolist())
    theirs = read_tariff(path).tariff.changed(name="Theirs")
    ours = []
    for month, count in zip(MONTH_NAMES, hours, strict=True):
        use = {"kwh": 7300, "kw": 7300 / count}
        ours += values(compared((TARIFFS[0], theirs), [use], neighbor_months=month))["Theirs"][:1]
    assert np.mean(ours) == pytest.approx(np.mean([b[-1] for b in bills]), rel=share, abs=0.02)


def test_the_tariffs_compared_has_only_the_columns_that_are_filled():
    def sources(case):
        return outcome(case, "typical_bills").exhibits[-1]

    assert [column.title for column in sources(compared()).columns] == ["Tariff"]
    cited = sources(edited(compared(), (*AT, 1, "source"), "Sheet 4"))
    assert [column.title for column in cited.columns] == ["Tariff", "Source"]
    assert cited.rows[1].cells[1] == "Sheet 4"
