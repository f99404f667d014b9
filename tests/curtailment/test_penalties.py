"""A mill that draws 5,000 kW, with a firm level of 2,000 kW and a penalty of $17.50 a kW."""

from datetime import date

import numpy as np
import pytest

from ratedesk.importers.interruption_costs import read_costs
from ratedesk.methods.curtailment.penalties import penalties
from ratedesk.methods.metering.clock import year_clock
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.methods.metering.store import store_meters
from ratedesk.study.classes import CustomerClass
from ratedesk.study.curtailable import Customer, Overrun
from ratedesk.study.tariff import Charge, Tariff
from support.curtailment import changed, three_blocks
from support.topics import outcome

HEEDED, IGNORED = date(2025, 7, 15), date(2025, 7, 16)
MILL = Customer(meter="M", class_name="Mills", load_kw=3000, cost_per_kw=1, firm_kw=2000)


@pytest.fixture
def mill():
    """It is read each quarter hour, and falls to 2,750 kW from 2 to 6 p.m. on July 15."""
    study = {
        "tariffs": (Tariff(name="T", charges=(Charge(kind="energy", price=0.1),)),),
        "classes": (CustomerClass(name="Mills", present_tariff="T"),),
    }
    case = three_blocks(study, customers=(MILL,), penalty_per_kw=17.5, in_rate_case=True)
    tenths = np.full((365, 96), 12_500)
    tenths[195, 56:72] = 6_875
    block = MeterBlock(("M",), year_clock(2025, None, 900), 1, tenths.reshape(-1, 1))
    meters = store_meters("Mill", [block], case.store).changed(class_name="Mills")
    return case.variant(case.study.changed(meters=(meters,)))


def with_rows(case, *rows, **inputs):
    overruns = tuple(Overrun(**{"meter": "M", "day": IGNORED} | row) for row in rows)
    return changed(case, overruns=overruns, **inputs)


def page(case):
    """The check, and the dollars in all calls and on the year's bills."""
    shown = outcome(case, "curtail_menu")
    by_id = {exhibit.id: exhibit for exhibit in shown.exhibits}
    listed = by_id["curtailable-penalties"].rows[-1].cells[3]
    billed = by_id["curtailable-monthly-bills"].rows[-1].cells[-2]
    return shown.checks[-1], listed.value, billed.value


@pytest.mark.parametrize(
    ("row", "dollars", "status"),
    [
        ({"demand_kw": 2900}, 52_500, "failed"),
        ({"demand_kw": 5000}, 52_500, "passed"),
        ({}, 52_500, "passed"),
        ({"day": HEEDED, "from_hour": 14, "to_hour": 18}, 13_125, "passed"),
        ({"day": HEEDED, "from_hour": 13.75, "to_hour": 18}, 52_500, "passed"),
        ({"day": HEEDED, "from_hour": 14, "to_hour": 18, "demand_kw": 2000}, 13_125, "failed"),
        ({"day": HEEDED, "demand_kw": 2750}, 13_125, "warning"),
    ],
)
def test_the_meter_governs_the_penalty(mill, row, dollars, status):
    check, listed, billed = page(with_rows(mill, row))
    assert (check.status, listed, billed) == (status, dollars, dollars)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([{"day": date(2026, 7, 16), "demand_kw": 9000}], "outside the year billed"),
        ([{"day": HEEDED}] * 2, "meter and day of another"),
        ([{"meter": "X"}], "not a subscriber's meter"),
        ([{"day": HEEDED, "from_hour": 18, "to_hour": 14}], "ends before it starts"),
        ([{"day": HEEDED, "from_hour": 14, "to_hour": 14.1}], "no interval readings"),
    ],
)
def test_a_faulty_row_fails_a_check_and_leaves_the_rest_billed(mill, rows, message):
    check, listed, billed = page(with_rows(mill, {}, *rows))
    assert (check.status, listed, billed) == ("failed", 52_500, 52_500)
    assert check.detail.startswith("Row 2")
    assert message in check.detail


def test_no_penalty_is_billed_without_a_price_or_a_firm_level(mill, tmp_path):
    assert "has no penalty" in penalties(with_rows(mill, {}, penalty_per_kw=None))[0].fault
    path = tmp_path / "list.csv"
    path.write_text("meter,load_kw,cost_per_kw,firm_kw\nM,3000,1,\nN,10,1,0\n", "utf-8")
    customers = read_costs(path).records
    assert [customer.firm_kw for customer in customers] == [None, 0]
    (penalty,) = penalties(with_rows(mill, {}, customers=customers))
    assert penalty.amount is None
    assert "no firm level" in penalty.fault


def test_typed_demand_serves_where_there_are_no_readings(mill):
    case = mill.variant(mill.study.changed(meters=()))
    rows = ({"demand_kw": 2100.5}, {"day": HEEDED, "demand_kw": 1980})
    assert [p.amount.value for p in penalties(with_rows(case, *rows))] == [1758.75, 0]
