"""A typical year, for homes that draw 1 kW, and 2 kW from June to August.

They use 10,968 kWh, or 914 a month, of which 4,416 are in those months.
"""

import numpy as np
import pytest

from ratedesk.study.classes import CustomerClass
from ratedesk.study.impacts import Impacts, Neighbor, TypicalUse
from ratedesk.study.study import Assignment
from ratedesk.topics.groups import bills_show_load
from support.billing import charge, tariff
from support.design import WALL
from support.impacts import rows, shown
from support.meter_files import FLAT
from support.population import block_of, edited, metered_case

SUMMER = charge("energy", 0.15, season="Jun-Aug"), charge("energy", 0.09, season="Sep-May")
BLOCKS = charge("energy", 0.05, up_to=1000), charge("energy", 0.2, above=1000)


def homes(folder, charges, *, months="", terms=None, **use):
    new = tariff(charge("fixed", 10), *charges, name="New", **terms or {}).changed(schedules=())
    return metered_case(
        folder,
        [block_of({"home": 1 + np.isin(WALL.month, (6, 7, 8))})],
        [("home", "Homes", 100)],
        classes=(CustomerClass(name="Homes", present_tariff="Flat"),),
        tariffs=(FLAT.changed(schedules=()), new),
        assignments=(Assignment(proposal="New", class_name="Homes", tariff="New"),),
        impacts=Impacts(
            typical_uses=(TypicalUse(**use),),
            neighbors=(Neighbor(class_name="Homes", utility="Theirs", tariff="New"),),
            neighbor_months=months,
        ),
    )


@pytest.mark.parametrize(
    ("charges", "year", "january"),
    [
        (SUMMER, 10 + (0.15 * 4416 + 0.09 * 6552) / 12, 10 + 0.09 * 914),
        (BLOCKS, 10 + (0.05 * 9552 + 0.2 * 1416) / 12, 10 + 0.05 * 914),
        # August's 1,488 kWh, at a load factor of 50%, are billed all year.
        ((charge("capacity", 20),), 10 + 20 * 1488 / 365, 10 + 20 * 914 / 365),
    ],
)
def test_the_first_typical_bill_and_the_neighbors_follow_the_months(
    tmp_path, charges, year, january
):
    factor = {"load_factor": 0.5} if charges[0]["kind"] == "capacity" else {}
    case = homes(tmp_path, charges, terms=factor, kwh=914)
    first, _, month, *_ = shown(case, "typical-bills-1", "typical_bills").rows
    assert first.label == "914 kWh, mean month"
    assert [c.value for c in first.cells[1:3]] == pytest.approx([101.40, year], abs=0.006)
    assert month.cells[2].value == pytest.approx(january, abs=0.006)
    assert rows(case, "neighbors-1", "typical_bills")["Theirs"][0] == pytest.approx(year, abs=0.006)
    assert "rises and falls" in shown(case, "neighbors-1", "typical_bills").notes[0]
    assert bills_show_load(case, "Homes")  # a public filing must not show a small class's months


def test_a_stated_demand_or_fewer_months_have_even_use(tmp_path):
    case = homes(tmp_path, SUMMER, kwh=1000, kw=5)
    assert shown(case, "typical-bills-1", "typical_bills").rows[0].label == "January"
    assert rows(case, "neighbors-1", "typical_bills")["Theirs"][0] == 10 + (3 * 150 + 9 * 90) / 12
    assert not bills_show_load(case, "Homes")
    case = homes(tmp_path, SUMMER, months="Jul", kwh=1000)
    assert rows(case, "neighbors-1", "typical_bills")["Theirs"][0] == 160
    assert "the same use in each" in shown(case, "neighbors-1", "typical_bills").notes[0]


def printed(case, id):
    return [row.label for row in shown(case, id, "typical_bills").rows if row.on_paper is None]


def test_a_month_is_not_printed_for_the_season_of_a_proposal_that_is_not_shown(tmp_path):
    case = homes(tmp_path, SUMMER, kwh=900)
    assert "July" in printed(case, "typical-bills-1")
    flat = Assignment(proposal="Same", class_name="Homes", tariff="Flat")
    case = edited(case, ("assignments",), (flat, *case.study.assignments))
    case = edited(case, ("filed_proposal",), "Same")
    assert printed(case, "typical-bills-1") == ["January", "900 kWh"]
    assert "July" in [row.label for row in shown(case, "typical-bills-1", "typical_bills").rows]
    assert not [label for label in printed(case, "typical-by-component") if "July" in label]
    assert "July" in printed(
        edited(case, ("impacts", "typical_months"), "Jan, Jul"), "typical-bills-1"
    )


@pytest.mark.parametrize(("pumps", "months"), [(20, ["July"]), (1, ["January", "July"])])
def test_an_idle_month_is_not_printed_unless_that_would_tell_of_one_customer(
    tmp_path, pumps, months
):
    loads = {f"pump {n}": 1 * np.isin(WALL.month, (6, 7, 8)) for n in range(pumps)}
    case = metered_case(
        tmp_path,
        [block_of(loads)],
        [(name, "Pumps", 1) for name in loads],
        classes=(CustomerClass(name="Pumps", present_tariff="Old"),),
        tariffs=(tariff(*SUMMER, name="Old").changed(schedules=()),),
        assignments=(Assignment(proposal="New", class_name="Pumps", tariff="Old"),),
    )
    assert [label for label in printed(case, "typical-bills-1") if "kWh" not in label] == months


def test_a_flat_charge_is_printed_at_one_level_of_use(tmp_path):
    case = homes(tmp_path, (), kwh=900)
    case = edited(
        edited(case, ("classes", 0, "present_tariff"), "New"), ("impacts", "typical_uses"), ()
    )
    assert len(shown(case, "typical-bills-1", "typical_bills").rows) == 9
    assert len(printed(case, "typical-bills-1")) == 1
