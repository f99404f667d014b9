import pytest

from ratedesk.errors import InputError
from ratedesk.importers.fleet import FLEET
from ratedesk.importers.tables.records import read_file
from ratedesk.methods.costing.fleet import heat_blocks


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "fleet.csv").write_text(text, encoding="utf-8")
        return read_file(tmp_path / "fleet.csv", FLEET)

    return from_text


def test_rts_gmlc(reference):
    imported = read_file(reference / "fleet/rts_gmlc_gen.csv", FLEET)
    units = {unit.name: unit for unit in imported.records}
    turbine = units["101_CT_1"]
    assert len(units) == 158
    assert (turbine.capacity_mw, turbine.forced_outage_rate, turbine.fuel_cost_per_mmbtu) == (
        20,
        0.1,
        10.3494,
    )
    assert (turbine.block_end_1, turbine.maintenance_weeks) == (0.4, 2)
    full_load = sum(share * rate for share, rate in heat_blocks(turbine))
    assert full_load == pytest.approx(0.4 * 13114 + 0.2 * (9456 + 9476 + 10352))
    assert heat_blocks(units["122_HYDRO_1"]) == [(1, 3412)]
    assert units["309_WIND_1"].firm_mw == 0
    assert sum(unit.firm_mw for unit in units.values()) == 9076
    assert "Wind, solar and storage" in imported.warnings[0]


def test_other_units_and_rows_of_several_units(read):
    first, second = read(
        "Plant,Number of units,Size (kW),EFORd (%),Fuel price (cents/MMBtu),Heat rate (MMBtu/MWh)\n"
        "Dock,2,20000,4.5,141,10.36\n"
    ).records
    assert (first.name, second.name) == ("Dock #1", "Dock #2")
    assert (first.capacity_mw, first.forced_outage_rate) == (20, 0.045)
    assert (first.fuel_cost_per_mmbtu, first.heat_rate) == (1.41, 10_360)


def test_doubtful_rows_are_warned_of(read):
    text = "unit,capacity_mw,forced_outage_rate,fuel_cost,heat_rate\nA,5,0.9,3,10\nA,5,0.1,0,0\n"
    assert [warning.split(":")[0] for warning in read(text).warnings] == [
        "Listed more than once, and counted each time",
        "Out more than half the time",
        "With a fuel cost, but a heat rate under 1,000 Btu/kWh",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,capacity_mw\nA,5\n", "no column for Forced outage rate"),
        ("unit,capacity_mw,FOR\nA,-5,0.1\n", "row 2, column capacity_mw: Capacity must be at"),
        ("unit,capacity_mw,FOR\nA,5,0.1\nB,5,150%\n", "row 3, column FOR"),
        ("unit,capacity (kW),FOR\n,MW,%\nA,5,10\n", "give different units"),
        ("unit,capacity_mw,FOR\nA,0,0.1\n", "No unit has any firm capacity"),
        ("unit,capacity_mw,FOR,heat_rate_2\nA,5,0.1,9000\n", "row 2: The heat-rate blocks of A"),
        ("units,capacity_mw,FOR\n2000,5,0.1\n2000,5,0.1\n", "the limit is 3,000"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
