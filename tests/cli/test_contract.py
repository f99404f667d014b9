"""What outside scripts rely on: the documented flags and keys, the streams and the exit status."""

import json
import re
import subprocess
import sys
from inspect import signature
from pathlib import Path

import pandas as pd
import pytest
import typer

from ratedesk.cli.main import app
from ratedesk.cli.reading import interval_flags

MANUAL = (Path(__file__).parents[2] / "docs" / "commands.md").read_text(encoding="utf-8")
FLAT = {
    "energyratestructure": [[{"rate": 0.1}]],
    "energyweekdayschedule": [[0] * 24] * 12,
    "energyweekendschedule": [[0] * 24] * 12,
}
FILES = {
    # A line named Bills is a cost here, not a count, because its row calls it an expense.
    "ledger.csv": "class,element,kind,account,amount\nA,customer,expense,Bills,1200\n"
    "A,capacity,rate base,Wires,1000\nA,energy,expense,Fuel,500",
    "classes.csv": "class,customers,coincident_kw,recorded_kw,kwh\nA,10,20,25,10000",
    "books.csv": "account,description,kind,amount,allocator,feeds\n310,Plant,rate base,900,CP,",
    "allocators.csv": "allocator,A,B\nCP,1,2",
    "meters.csv": "timestamp,a,b\n2018-01-01 00:00,40,80\n2018-01-01 00:15,40,80",
    "flat.json": json.dumps(FLAT),
    "costs.csv": "cumulative_mw,cost_per_kw\n0,1\n300,4",
    "fleet.csv": "unit,capacity_mw,forced_outage_rate\nA,100,10%",
    "load.csv": "timestamp,load_mw\n2018-01-01 00:00,50\n2018-01-01 01:00,100",
    "ties.csv": "timestamp,frequency_hz,unscheduled_mwh\n2018-01-01 00:00,59.98,1\n"
    "2018-01-01 00:30,60,2\n2018-01-01 01:00,60.02,5\n2018-01-01 01:30,60.02,5",
}
FORECAST = "--miss 10% --peak-days 60 --sigma-mw 205"
CHARGES = "charges ledger.csv --classes classes.csv --return 8.5% --production-cost 80"
RUNS = {
    f"{CHARGES} --revenue 4000": {"deficiency": 4000 - 1200 - 85 - 500 - 80 * 20},
    "allocate books.csv --allocators allocators.csv": {},
    "meters meters.csv": {},
    "meters load.csv --series": {},
    "bill flat.json meters.csv --lines": {},
    "impact flat.json flat.json meters.csv": {"present_revenue": 24},
    f"curtail plan --load-mw 100 --calls 30 {FORECAST}": {"whole_interruptions": 34},
    f"curtail menu --blocks-mw 100,100,100 --costs costs.csv {FORECAST}": {"credits": 48.8e6},
    "adequacy fleet.csv load.csv": {"loss_of_load_hours": 0.2, "unserved_mwh": 15},
    "imbalance ties.csv": {"payment": 200 + 40 + 20, "payment_at_average_price": 3 * 110 + 20},
}
WITHOUT_QT = "import sys; sys.modules['PySide6'] = None; from ratedesk.cli.main import main; main()"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text + "\n", "utf-8")
    monkeypatch.chdir(tmp_path)


def commands(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{name} ")
        elif not command.hidden:
            yield prefix + name, command


def keys(value, parent=""):
    if isinstance(value, dict):
        yield from value if parent != "classes" else ()
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from keys(inner, key)


def test_the_manual_has_every_command_and_flag_and_no_other():
    flags = {"--version"}
    for name, command in commands(typer.main.get_command(app)):
        assert f"\n`{name} " in MANUAL
        flags |= {flag for p in command.params for flag in (*p.opts, *p.secondary_opts)}
    # The manual lists the flags for a file of readings once, for a second file too.
    reading = [name.replace("_", "-") for name in signature(interval_flags).parameters]
    second = {f"--{file}-{f}" for file in ("prices", "system-load", "frequency") for f in reading}
    listed = set(re.findall(r"--[a-z][a-z-]*", MANUAL))
    assert listed | second == {f for f in flags if f.startswith("--")}


@pytest.mark.parametrize("line", RUNS)
def test_a_script_gets_documented_json_without_qt(line):
    command = [sys.executable, "-c", WITHOUT_QT, *line.split(), "--json"]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    document = json.loads(ran.stdout)
    assert set(keys(document)) <= set(re.findall(r"\w+", MANUAL))
    assert {key: document[key] for key in RUNS[line]} == pytest.approx(RUNS[line])
    assert ran.stderr.splitlines() == [f"Warning: {text}" for text in document["warnings"]]


@pytest.mark.parametrize("line", RUNS)
def test_a_file_that_is_none_gets_one_message(cli, line):
    Path("folder").mkdir()
    Path("empty.csv").touch()
    Path("binary.csv").write_bytes(bytes(range(256)) * 8)
    words = line.split()
    for place in (n for n, word in enumerate(words) if word in FILES):
        for name in ("absent.csv", "folder", "empty.csv", "binary.csv"):
            ran = cli(*words[:place], name, *words[place + 1 :], "--json")
            assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
            assert name in ran.err


@pytest.mark.parametrize("bad", ["nan", "-5", "1e300"])
@pytest.mark.parametrize(
    "line",
    [
        f"{CHARGES} --revenue",
        f"{CHARGES} --revenue 4000 --production-cost",
        "allocate books.csv --allocators allocators.csv --scale",
        f"curtail plan {FORECAST} --load-mw",
        "imbalance ties.csv --base-price",
    ],
)
def test_a_bad_number_is_refused_under_its_flag(cli, line, bad):
    ran = cli(*line.split(), bad)
    assert (ran.status, ran.out) == (2, "")
    assert ran.err.startswith(f"{line.split()[-1]} is ")


@pytest.mark.parametrize("meters", ["meters.csv", "meters.parquet"])
def test_the_remedy_that_a_warning_names_works_in_that_command(cli, meters):
    pd.read_csv("meters.csv", parse_dates=["timestamp"]).to_parquet("meters.parquet")
    assert "--unit" in cli("bill", "flat.json", meters).err
    bills = cli("bill", "flat.json", meters, "--unit", "kW", "--json").json["bills"]
    assert [bill["total"] for bill in bills] == [2, 4]
    impact = cli("impact", "flat.json", "flat.json", meters, "--unit", "kW", "--json")
    assert impact.json["present_revenue"] == 6


def test_both_ledger_commands_read_thousands(cli):
    allocated = cli(
        *["allocate", "books.csv", "--allocators", "allocators.csv", "--scale", "1000", "--json"]
    )
    assert allocated.json["classes"]["A"]["rate_base"] == pytest.approx(300_000)
    charged = cli(*f"{CHARGES} --revenue 2e6 --scale 1000 --decimal point --json".split())
    assert charged.json["classes"]["A"]["energy_per_kwh"] == 50
