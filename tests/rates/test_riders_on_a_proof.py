"""Riders on schedules that have only a filed proof's quantities."""

import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.methods.billing.priced import priced
from ratedesk.methods.rates.determinants.billing_units import actual_schedule_total, actual_units
from ratedesk.storage.study_file import open_study
from ratedesk.study.rate_schedules import Rider
from ratedesk.study.tariff import Tariff
from ratedesk.topics.filing.tariff_book import tariff_sheets

PROOF = """class,schedule,charge,unit,quantity,present_price,proposed_price,above,up_to,season
Homes,R1,Customer,bills,1200,10,11,,,
Homes,R1,Summer first,kWh,200000,0.05,,,600,Jun-Sep
Homes,R1,Summer rest,kWh,90000,0.06,,600,,Jun-Sep
Homes,R1,Winter,kWh,500000,0.04,,,,Oct-May
Homes,R2,First,kWh,70000,0.05,,,600,
Homes,R2,Rest,kWh,30000,0.04,,600,,
Homes,R3,First,kWh,7000,0.05,,,600,
Shops,C1,Demand,kW-months,500,10,,,,
"""
SUPPLY = {"name": "Supply", "kind": "energy", "price": 0.1}
WIRES = {"name": "Transmission", "kind": "demand", "price": 5}


@pytest.fixture
def case(cli, tmp_path):
    (path := tmp_path / "proof.csv").write_text(PROOF, "utf-8")
    cli("proof", path, "--save", tmp_path / "proof.ratedesk")
    return Case(open_study(tmp_path / "proof.ratedesk", Store()))


def billed(case, schedule, rider):
    """The rider's quantity on a tariff that shares no charge with the present one."""
    per = "kWh" if rider is SUPPLY else "kW"
    riders = (Rider(name=rider["name"], per=per, present=1),)
    tariffs = (*case.study.tariffs, Tariff(name="New", charges=[rider]))
    case = Case(case.study.changed(riders=riders, tariffs=tariffs))
    return actual_units(case, schedule, priced(case, "New"))[rider["name"]].value


@pytest.mark.parametrize(("schedule", "kwh"), [("R1", 790_000), ("R2", 100_000)])
def test_blocks_and_seasons_add_up_to_the_sales(case, schedule, kwh):
    assert actual_schedule_total(case, schedule, "kwh").value == kwh
    assert billed(case, schedule, SUPPLY) == kwh


def test_a_block_alone_does_not_and_the_sales_are_asked_for(case):
    with pytest.raises(Missing, match="Enter the sales of R3"):
        billed(case, "R3", SUPPLY)


def test_a_rider_keeps_its_kw_on_a_tariff_with_no_demand_charge(case):
    assert billed(case, "Shops", WIRES) == 500


def test_a_class_with_only_named_schedules_keeps_its_place_among_the_sheets(case):
    assert [sheet.name for sheet in tariff_sheets(case)][:2] == ["R1, proposed", "C1, proposed"]
