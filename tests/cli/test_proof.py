# ruff: noqa: E501

import shlex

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


HEAD = "Class,Charge,Unit,Quantity,Present Rate"
ENERGY = "R,Energy,kWh,9000,0.1"


def revenue(cli, rates, text, *flags):
    rates.write_text(text.replace("|", "\n"), "utf-8")
    ran = cli("proof", rates, "--json", *flags)
    return ran.err if ran.status else sum(x["present_total"] for x in ran.json["classes"].values())


@pytest.mark.parametrize(
    ("text", "flags", "right"),
    [
        (f"{HEAD}|{ENERGY}|R,Fuel,kWh,9000,1.5", ['--price "Fuel=cents"'], 1035),
        (f"{HEAD}|{ENERGY}|R,Efficiency rider,kWh,9000,0.25", ['--price "Efficiency rider=cents"'], 922.5),
        (f"{HEAD}|R,Energy,kWh,9000,10|R,Fuel,kWh,9000,1.5", ['--price "kWh=cents"'], 1035),
        (f"{HEAD}|{ENERGY}|G,Energy,kWh,1000,8", ['--price "row 3=cents"'], 980),
        (f"{HEAD} (mills)|R,Energy,kWh,9000,100", ['--price "Energy=mills"'], 900),
        (f"{HEAD} (cents)|R,Energy,MWh,9,10", ['--price "Energy=cents"'], 900),
        (f"{HEAD}|R,Wires,MWh,9,4", ['--price "Wires=mills"'], 36),
        (f"{HEAD},Revenue|{ENERGY},900|R,Discount,bills,10,5,-50", ['--price "Discount=credit"'], 850),
        (f"kWh in thousands|{HEAD}|R,Energy,kWh,9,0.1|R,Fuel,kWh,9,0.01|R,Customer,bills,12,5", ['--quantity "kWh=thousands"'], 1050),
        (f"{HEAD},Revenue|R,Energy,kWh,9,10,900", ['--price "Energy=cents"', '--quantity "Energy=thousands"'], 900),
        (f"{HEAD}|R,Customer,customers,10,5", ['--quantity "Customer=monthly"'], 600),
        (f"{HEAD},Months|R,Summer,kW,10,5,4|{ENERGY},12", ['--quantity "Summer=monthly"', '--quantity "Energy=full"'], 1100),
    ],
)  # fmt: skip
def test_a_question_names_the_flags_that_answer_it(cli, rates, text, flags, right):
    asked = revenue(cli, rates, text)
    assert all(flag in asked for flag in flags), asked
    assert revenue(cli, rates, text, *shlex.split(" ".join(flags))) == right


@pytest.mark.parametrize(
    ("text", "right"),
    [
        (f"{HEAD},Months|R,Customer,customers,10,5,12|R,Summer,customers,10,1,4", 640),
        (f"{HEAD},Months,Revenue|R,Customer,bills,10,5,12,600|{ENERGY},12,900", 1500),
        (f"{HEAD}|{ENERGY}|R,Critical peak,kWh,100,1.2", 1020),
        (f"{HEAD}|{ENERGY}|R,Fuel adjustment,kWh,9000,0.15", 2250),
        (f"{HEAD}|R,Energy,kWh,1000,0.62", 620),
        (f"{HEAD},Revenue|{ENERGY},900|R,Fuel,kWh,9000,0.6,5400", 6300),
    ],
)
def test_what_the_file_explains_is_not_asked(cli, rates, text, right):
    assert revenue(cli, rates, text) == right


def test_answers_that_choose_a_column_or_cannot_be_obeyed(cli, rates):
    text = f"{HEAD},Normalized Units|{ENERGY},8000"
    assert '--column "HEADING=quantity"' in revenue(cli, rates, text)
    assert revenue(cli, rates, text, "--column", "Normalized Units=quantity") == 800
    assert revenue(cli, rates, text, "--column", "D=quantity") == 900
    assert "No column is headed" in revenue(cli, rates, text, "--column", "Sales=quantity")
    assert "No line has" in revenue(cli, rates, f"{HEAD}|{ENERGY}", "--price", "Fuel=cents")
    mixed = f"{HEAD},Proposed Rate|R,Energy,kWh,9000,10,0.11"
    assert "one unit" in revenue(cli, rates, mixed, "--price", "Energy=cents")
