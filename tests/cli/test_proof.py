import pytest

from ratedesk import open_case

RATES = """class,schedule,charge,component,unit,quantity,present_price,proposed_price
Homes,R1,Customer,,bills,1200,10,12
Homes,R1,Energy,distribution,kWh,"1,000,000",0.05,
Homes,R1,Supply,supply,kWh,1000000,0.08,0.09
Homes,R2,Customer,base,days,3650,0.25,
Homes,R2,Energy,,kWh,100000,0.04,
Shops,C1,Demand,,kW-months,500,10,
Lights,L1,LED,,fixture-months,240,8,9
"""


@pytest.fixture
def rates(tmp_path):
    (path := tmp_path / "rates.csv").write_text(RATES, "utf-8")
    return path


def targets(rates, text):
    (path := rates.with_name("targets.csv")).write_text(f"class,revenue\n{text}\n", "utf-8")
    return path


def test_an_empty_proposed_price_is_unchanged(cli, rates):
    result = cli("proof", rates, "--json").json
    assert result["classes"]["Homes"] == {
        "present_base": 66_912.5,
        "proposed_base": 69_312.5,
        "present_total": 146_912.5,
        "proposed_total": 159_312.5,
    }
    lights = result["lines"][-1]
    assert [lights[key] for key in ("schedule", "charge", "proposed_revenue")] == [
        "L1",
        "LED",
        2160,
    ]


def test_base_names_the_components_inside_the_requirement(cli, rates):
    homes = cli("proof", rates, "--base", "supply", "--json").json["classes"]["Homes"]
    assert (homes["present_base"], homes["present_total"]) == (80_000, 146_912.5)
    assert "No line has the component wires" in cli("proof", rates, "--base", "wires").err


def test_a_classs_empty_base_prices_are_scaled_by_one_factor(cli, rates):
    wanted = targets(rates, f"Homes,{14_400 + 54_912.5 * 1.2}")
    result = cli("proof", rates, "--targets", wanted, "--json").json
    assert [x["proposed_price"] for x in result["lines"]] == [12, 0.06, 0.09, 0.3, 0.048, 10, 9]


@pytest.mark.parametrize(
    ("row", "says"),
    [("Farms,10", "No line is in the class Farms"), ("Lights,10", "no base price left empty")],
)
def test_a_target_that_cannot_be_met_is_refused_by_its_row(cli, rates, row, says):
    ran = cli("proof", rates, "--targets", targets(rates, row))
    assert ran.status
    assert says in ran.err
    assert "targets.csv, row 2" in ran.err


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("bills,1200", "customers,100", "how often each is billed"),
        ("kWh,100000,", "c/kWh,100000,", "the unit of a price"),
        ("present_price", "present price (cents)", "in cents"),
        ("kWh,100000,0.04", "kWh,100000,4.0", "must be in cents"),
        ("Shops,C1,Demand,,kW-months,500,10,", "Homes,R2,Energy,,kWh,100000,0.04,", "repeats"),
        ("500,10,", "500,,", "has no price"),
        ("kW-months,500", "kW-months,", "quantity is empty"),
    ],
)
def test_an_unclear_row_is_refused(cli, rates, old, new, says):
    rates.write_text(RATES.replace(old, new), "utf-8")
    assert says in cli("proof", rates).err


def test_the_saved_study_exports_as_it_is(cli, rates, tmp_path):
    study = tmp_path / "rates.ratedesk"
    wanted = targets(rates, "Homes,80000\nShops,5500")
    assert cli("proof", rates, "--targets", wanted, "--save", study).status == 0
    ran = cli("export", study, "--out", tmp_path / "filing")
    assert (ran.status, ran.err) == (0, "")
    assert {path.suffix for path in (tmp_path / "filing").iterdir()} >= {".xlsx", ".pdf"}


def test_a_data_file_is_not_saved_over(cli, rates):
    assert "not a study" in cli("proof", rates, "--save", rates).err
    assert rates.read_text("utf-8") == RATES


def test_kwh_that_are_counted_by_season_and_again_by_period_are_one_total(cli, rates, tmp_path):
    lines = {"Summer": (3, 0.06), "Winter": (5, 0.05), "Peak": (2, 0.2), "Off-peak": (6, 0.1)}
    rows = [f"Homes,R1,{name},,kWh,{gwh}000000,{usd}," for name, (gwh, usd) in lines.items()]
    rates.write_text("\n".join([*RATES.splitlines()[:2], *rows]), "utf-8")
    cli("proof", rates, "--save", study := tmp_path / "s.ratedesk")
    case = open_case(study).with_input(("impacts", "typical_uses"), [{"kwh": 600}])
    # 10 + 600 × (3 × 0.06 + 5 × 0.05 + 2 × 0.2 + 6 × 0.1) ÷ 8
    assert case.table("typical-bills-1").iloc[-1, 1] == 117.25


def test_a_rider_rolls_into_the_prices_that_an_imported_proof_left_unchanged(cli, rates, tmp_path):
    cli("proof", rates, "--save", study := tmp_path / "s.ratedesk")
    storms = {"name": "Storms", "schedules": ["R1"], "present": 0.002, "rolls_in": True}
    case = open_case(study).with_input(("riders",), [storms])
    assert case.table("proved-increase").loc["Homes"].iloc[2] == pytest.approx(2400 + 2000)
    assert not case.failed_checks()
    assert "Discontinued" in str(case.table("tariff-sheet-1").loc["Storms"].tolist())
