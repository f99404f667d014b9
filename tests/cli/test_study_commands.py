import subprocess
import sys

import pytest
from pytest import approx  # noqa: PT013

import ratedesk
from ratedesk.paths import bundled

VERMONT = bundled("samples") / "vermont"


@pytest.fixture
def charges(cli):
    def run(
        *more,
        ledger=VERMONT / "ledger.csv",
        classes=VERMONT / "classes.csv",
        rate="8.5%",
        revenue="35,226,000",
    ):
        flags = ("--return", rate, "--production-cost", "80.5", "--revenue", revenue)
        return cli("charges", ledger, "--classes", classes, *flags, *more)

    return run


@pytest.fixture
def study(cli, tmp_path):
    assert cli("sample", "vermont", tmp_path / "v.ratedesk").status == 0
    return tmp_path / "v.ratedesk"


@pytest.mark.parametrize("rate", ["8.5%", "0.085"])
def test_charges(charges, rate):
    ran = charges("--json", rate=rate)
    assert (ran.status, ran.err) == (0, "")
    assert ran.json["incremental_revenue"] == approx(35_365_874, abs=0.5)
    assert ran.json["deficiency"] == approx(-139_874, abs=0.5)
    assert ran.json["classes"]["Residential"] == approx(
        {
            "customer_per_month": 1.8254,
            "capacity_per_kw_month": 8.957,
            "energy_per_kwh": 0.003593,
            "diversity_factor": 0.825,
            "reconciled_customer_per_month": 1.8254 * 0.94269,
        },
        rel=1e-4,
    )


def test_charges_saves_a_study_that_checks(charges, cli, tmp_path):
    assert "$35,365,874" in charges("--save", tmp_path / "s.ratedesk").out
    assert cli("check", tmp_path / "s.ratedesk", "--json").json["passed"]


def test_a_negative_charge_exits_with_1(charges, cli, tmp_path):
    ran = charges("--save", tmp_path / "s.ratedesk", revenue="20000000")
    assert ran.status == 1
    assert "would be negative" in ran.err
    assert cli("check", tmp_path / "s.ratedesk").status == 1


def test_bad_input_exits_with_2_and_one_message(charges, tmp_path):
    classes = tmp_path / "classes.csv"
    classes.write_text(
        (VERMONT / "classes.csv").read_text("utf-8").replace("Primary Service", "Primary"), "utf-8"
    )
    for ran, words in (
        (charges(rate="8.5"), "8.5% or 0.085"),
        (charges(revenue="lots"), "--revenue"),
        (charges(ledger=tmp_path / "none.csv"), "none.csv"),
        (charges(classes=classes), "row 4, column class: The class Primary Service is not in"),
    ):
        assert (ran.status, ran.out, len(ran.err.splitlines())) == (2, "", 1)
        assert words in ran.err


def test_show_lists_and_prints_every_exhibit(cli, study):
    listed = cli("show", study, "--json").json["exhibits"]
    for exhibit in listed:
        assert cli("show", study, exhibit["id"], "--json").json["title"] == exhibit["title"]
    assert "$789,096" in cli("show", study, "reconciliation").out
    assert "Transmission Service" in cli("show", study, "unit-costs-chart").out
    wrong = cli("show", study, "reconcilation")
    assert wrong.status == 2
    assert "Did you mean reconciliation" in wrong.err


def test_an_unknown_sample_or_command_is_explained(cli, tmp_path):
    assert "vermont, lakeside, wisconsin" in cli("sample", "ohio", tmp_path / "x").err
    assert "no such study or command" in cli("exprot").err


def test_only_the_window_imports_qt(study, tmp_path):
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "ratedesk",
        "export",
        study,
        "--out",
        tmp_path,
    ]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "reportlab" in imports
    assert "PySide6" not in imports


def test_the_python_interface(tmp_path):
    case = ratedesk.sample_case("vermont").with_input(("revenue_requirement",), 35_169_904)
    case.save(tmp_path / "s.ratedesk")
    case = ratedesk.open_case(tmp_path / "s.ratedesk")
    assert case.exhibits()["incremental-rates"] == "Incremental cost rates"
    assert case.table("incremental-rates").loc["Customer charge", "Residential"] == 3.6
    assert sorted(file.suffix for file in case.export(tmp_path, "filing")) == [".pdf", ".xlsx"]
    with pytest.raises(ratedesk.InputError, match="no input at"):
        case.with_input(("nothing",), 1)
    with pytest.raises(ratedesk.InputError, match="a check failed"):
        case.with_input(("revenue_requirement",), 1).export(tmp_path, "filing")


def test_a_rename_is_followed_as_in_the_window():
    case = ratedesk.sample_case("vermont")
    old = case._case.study.classes[0].name
    renamed = case.with_input(("classes", 0, "name"), "Homes")
    assert renamed.failed_checks() == {}
    before, after = (one.table("unit-costs") for one in (case, renamed))
    assert after["Homes"].dropna().tolist() == before[old].dropna().tolist()
