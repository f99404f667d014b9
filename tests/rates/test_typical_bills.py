import numpy as np
import pytest

from ratedesk.case import Case
from ratedesk.methods.rates.bills.typical_bills import missing_uses
from ratedesk.study.classes import CustomerClass
from ratedesk.study.impacts import Impacts, TypicalUse
from ratedesk.study.study import Assignment, Study
from support.billing import block, charge, tariff, totals
from support.impacts import DEMAND, FIXED, FLAT, STUDY, TIMED, rows, shown, town
from support.population import edited
from support.recalculate import assert_recalculates
from support.topics import outcome

TOPIC = "typical_bills"
HOURS_USE = tariff(
    charge("demand", 8),
    charge("energy", 0.08, up_to=300, block_per="kW"),
    charge("energy", 0.03, above=300, block_per="kW"),
    name="Hours use",
)
BOTH = {
    "tariffs": (FLAT, TIMED, FIXED, DEMAND, HOURS_USE),
    "assignments": (
        Assignment(class_name="Homes", tariff="Timed"),
        Assignment(class_name="Shops", tariff="Hours use"),
    ),
}
USES = (
    TypicalUse(class_name="Homes", kwh=700),
    TypicalUse(class_name="Shops", kw=100, load_factor=0.5),
    TypicalUse(class_name="Shops", kw=100, kwh=14_600),
    TypicalUse(class_name="Shops", kwh=7300, load_factor=0.125),
)


def unmetered(*uses, **settings):
    return Case(Study(**STUDY | BOTH, impacts=Impacts(typical_uses=uses, **settings)))


def test_without_meters_use_is_shared_by_the_hours():
    # 30 of a week's 168 hours are on-peak: 125 kWh at $0.25 and 575 at $0.05.
    assert rows(unmetered(*USES), "typical-bills-1", TOPIC) == {
        "700 kWh": [700, 80, 70, -10, -0.125]
    }


def test_with_meters_use_is_shared_as_measured(tmp_path):
    case = town(tmp_path, **BOTH, impacts=Impacts(typical_uses=USES))
    # January: 10 × 138 + 5 × 276 kWh on-peak, of 10 × 744 + 9 × 372.
    peak = 700 * 2760 / 10_788
    expected = 10 + round(peak * 0.25, 2) + round((700 - peak) * 0.05, 2)
    assert rows(case, "typical-bills-1", TOPIC)["700 kWh"][2] == pytest.approx(expected)


def test_any_two_of_use_demand_and_load_factor_give_the_third():
    table = rows(unmetered(*USES), "typical-bills-2", TOPIC)
    assert table["100 kW at 50% load factor"][:6] == [100, 0.5, 36_500, 2825, 3395, 570]
    assert table["14,600 kWh at 100 kW"][:5] == [100, 0.2, 14_600, 1730, 1968]
    assert table["7,300 kWh at 12.5% load factor"][:5] == [80, 0.125, 7300, 1165, 1224]


def test_a_typical_bill_is_the_array_engines_bill_of_such_a_month():
    load = np.r_[np.full(365, 100), np.zeros(744 - 365)]
    cells = rows(unmetered(*USES), "typical-bills-2", TOPIC)["100 kW at 50% load factor"]
    assert cells[3:5] == [totals(rates, block(load))[0] for rates in (DEMAND, HOURS_USE)]


def test_default_rows_surround_the_class_average_and_can_be_typed_in(tmp_path):
    case = town(tmp_path, **BOTH)
    assert {"0 kWh", "500 kWh", "2,000 kWh"} < set(rows(case, "typical-bills-1", TOPIC))
    assert len(rows(case, "typical-bills-2", TOPIC)) == 15
    typed = edited(case, ("impacts", "typical_uses"), tuple(missing_uses(case)))
    for exhibit_id in ("typical-bills-1", "typical-bills-2"):
        assert rows(typed, exhibit_id, TOPIC) == rows(case, exhibit_id, TOPIC)
    assert missing_uses(typed) == []


def test_a_row_with_no_class_serves_the_classes_with_none():
    case = unmetered(TypicalUse(kwh=1000, kw=5), USES[0])
    assert list(rows(case, "typical-bills-1", TOPIC)) == ["700 kWh"]
    assert rows(case, "typical-bills-2", TOPIC)["1,000 kWh at 5 kW"][3:5] == [100, 120]


def test_seasonal_rates_show_a_winter_and_a_summer_month():
    def months(case):
        table = shown(case, "typical-bills-1", TOPIC)
        return [row.label for row in table.rows if row.style == "heading"]

    assert months(unmetered(*USES)) == []
    seasonal = edited(unmetered(*USES), ("tariffs", 1, "charges", 0, "season"), "Jun-Sep")
    assert months(seasonal) == ["January", "July"]
    spring = edited(seasonal, ("tariffs", 1, "charges", 0, "season"), "Mar-May")
    assert months(spring) == ["January", "March"]
    assert months(unmetered(*USES, typical_months="mar, aug")) == ["March", "August"]


@pytest.mark.parametrize(
    ("use", "said"),
    [
        (TypicalUse(kw=5), "two of kWh, kW and load factor"),
        (TypicalUse(kwh=1, kw=5, load_factor=0.5), "two of kWh, kW and load factor"),
        (TypicalUse(kwh=9000, kw=5), "more than that demand can use"),
    ],
)
def test_a_row_that_makes_no_sense_fails_a_check(use, said):
    (check,) = outcome(unmetered(use), TOPIC).checks
    assert check.status == "failed"
    assert said in check.detail


def test_the_workbook_follows_new_prices_blocks_and_uses(tmp_path):
    case = town(tmp_path, **BOTH, impacts=Impacts(typical_uses=USES, meter="shop"))
    changes = {
        ("tariffs", 1, "charges", 1, "price"): 0.31,
        ("tariffs", 4, "charges", 0, "price"): 9.5,
        ("tariffs", 4, "charges", 1, "up_to"): 150,
        ("impacts", "typical_uses", 0, "kwh"): 1234,
        ("impacts", "typical_uses", 1, "load_factor"): 0.35,
    }
    assert assert_recalculates(case, changes, topics=[TOPIC, "customer"]) > 50


def test_a_filed_comparison_of_typical_bills():
    tariffs = tuple(
        tariff(charge("fixed", fixed), charge("energy", energy), name=name)
        for name, fixed, energy in (("Now", 9.62, 0.24666), ("Filed", 12.36, 0.28976))
    )
    study = Study(
        classes=(CustomerClass(name="Homes", present_tariff="Now"),),
        tariffs=tariffs,
        assignments=(Assignment(class_name="Homes", tariff="Filed"),),
        impacts=Impacts(typical_uses=(TypicalUse(kwh=100), TypicalUse(kwh=700))),
    )
    bills = rows(Case(study), "typical-bills-1", TOPIC)
    assert [bills["100 kWh"][-1], bills["700 kWh"][-1]] == pytest.approx([0.2056, 0.1805], abs=5e-5)
