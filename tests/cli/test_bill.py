"""`ratedesk bill`, from files to its JSON."""

import csv
import json
import subprocess
import sys
from collections import defaultdict
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from ratedesk.storage.tariff_file import save_tariff
from support.billing import charge, tariff

MONEY = ("fixed", "energy", "demand", "minimum", "total")
RATES = tariff(
    charge("fixed", 31),
    charge("energy", 0.10),
    charge("energy", 0.05, period="On-peak"),
    charge("demand", 4),
    charge("minimum", 140),
)


def hourly(path, heading, values, start=datetime(2018, 1, 1), hours=744, minutes=60):
    stamps = (start + timedelta(minutes=minutes * n) for n in range(hours * 60 // minutes))
    path.write_text("\n".join([heading, *(f"{s.isoformat()},{values}" for s in stamps)]), "utf-8")
    return path


@pytest.fixture
def bill(cli, tmp_path):
    def run(rates, meters, *flags):
        save_tariff(rates, tmp_path / "rates.json")
        return cli("bill", tmp_path / "rates.json", meters, *flags)

    return run


@pytest.fixture
def january(tmp_path):
    return hourly(tmp_path / "meters.csv", "timestamp,A,B", "1,2")


def test_the_json_keys(bill, january):
    ran = bill(RATES, january, "--json")
    assert ran.status == 0
    rows = [[row[key] for key in ("meter", "period", *MONEY)] for row in ran.json["bills"]]
    assert rows == [  # 23 weekdays of 6 peak hours
        ["A", "2018-01", 31, 81.30, 4, 23.70, 140],
        ["B", "2018-01", 31, 162.60, 8, 0, 201.60],
    ]
    assert [f"Warning: {text}" for text in ran.json["warnings"]] == ran.err.splitlines()


def test_the_tables(bill, january):
    assert bill(RATES, january).out.splitlines()[-1].split()[-1] == "341.60"
    lines = bill(RATES, january, "--lines").out.splitlines()
    assert lines[4].split() == ["A", "2018-01", "Line", "3", "138.000", "kWh", "0.05", "6.90"]


def test_a_read_day_splits_the_month(bill, january):
    rows = bill(RATES, january, "--read-day", 11, "--json").json["bills"][:2]
    assert [(row["period"], row["days"], row["fixed"]) for row in rows] == [
        ("2018-01", 10, 10),
        ("2018-02", 21, 21),
    ]


def test_prices_and_system_load(bill, january, tmp_path):
    rates = tariff(charge("hourly energy", 1.1), charge("coincident demand", 3))
    prices = hourly(tmp_path / "prices.csv", "timestamp,price ($/MWh)", "50")
    load = hourly(tmp_path / "load.csv", "timestamp,load (MW)", "900")
    row = bill(rates, january, "--prices", prices, "--system-load", load, "--json").json["bills"][0]
    assert (row["energy"], row["demand"]) == (40.92, 3)
    ran = bill(rates, january)
    assert (ran.status, ran.out) == (2, "")
    assert "--prices" in ran.err


def test_monthly_records(bill, tmp_path):
    (path := tmp_path / "bills.csv").write_text(
        "meter_id,month,kwh,kw\nA,2018-01,500,3\nA,2018-02,0,0", "utf-8"
    )
    rates = tariff(charge("fixed", 5), charge("energy", 0.1), charge("demand", 2))
    assert [row["total"] for row in bill(rates, path, "--json").json["bills"]] == [61, 5]


def test_a_half_hour_stamped_at_its_end_is_billed_in_its_own_month(bill, tmp_path):
    start = datetime(2018, 1, 31, 0, 30)
    path = hourly(tmp_path / "m.csv", "interval_end,kwh", "1", start, hours=24, minutes=30)
    rows = bill(RATES, path, "--json").json["bills"]
    assert [(row["period"], row["kwh"]) for row in rows] == [("2018-01", 48)]


@pytest.mark.parametrize(("month", "day", "hours"), [(3, 10, 23), (11, 3, 25)])
def test_the_days_when_clocks_change(bill, tmp_path, month, day, hours):
    zone = ZoneInfo("America/New_York")
    start = datetime(2024, month, day, tzinfo=zone).astimezone(UTC)
    stamps = ((start + timedelta(minutes=15 * n)).astimezone(zone) for n in range(4 * hours))
    path = tmp_path / "m.csv"
    path.write_text(
        "\n".join(["timestamp,kwh", *(f"{s:%Y-%m-%d %H:%M},0.25" for s in stamps)]), "utf-8"
    )
    (row,) = bill(RATES, path, "--timezone", zone.key, "--json").json["bills"]
    assert (row["days"], row["kwh"], row["demand"]) == (1, hours, 4)


def test_the_computers_own_time_zone_changes_nothing_and_qt_is_not_loaded(
    bill, january, tmp_path, monkeypatch
):
    here = bill(RATES, january, "--json").json
    monkeypatch.setenv("TZ", "Asia/Kolkata")
    command = [sys.executable, "-X", "importtime", "-m", "ratedesk", "bill", "--json"]
    there = subprocess.run(
        [*command, tmp_path / "rates.json", january], capture_output=True, text=True, check=True
    )
    assert json.loads(there.stdout) == here
    assert "PySide6" not in there.stderr


@pytest.mark.parametrize(
    ("rates", "meters", "flags", "said"),
    [
        ("absent.json", "meters.csv", [], "absent.json: There is no such file"),
        ("meters.csv", "meters.csv", [], "meters.csv, row 1: This is not JSON"),
        ("rates.json", "rates.json", [], "rates.json"),
        ("rates.json", "profile.csv", [], "--year"),
        ("rates.json", "words.csv", [], "words.csv, row 3"),
        ("rates.json", "meters.csv", ["--timezone", "Mars/Olympus"], "Mars/Olympus"),
        ("rates.json", "meters.csv", ["--record", "Night"], "no tariff named like Night"),
    ],
)
def test_bad_input_gets_one_message(cli, tmp_path, january, rates, meters, flags, said):
    save_tariff(RATES, tmp_path / "rates.json")
    (tmp_path / "profile.csv").write_text("kw" + "\n1" * 8760, "utf-8")
    (tmp_path / "words.csv").write_text(
        "timestamp,kwh\n2018-01-01 00:00,1\n2018-01-01 01:00,lots\n2018-01-01 02:00,1", "utf-8"
    )
    ran = cli("bill", tmp_path / rates, tmp_path / meters, "--json", *flags)
    assert (ran.status, ran.out, len(ran.err.splitlines())) == (2, "", 1)
    assert said in ran.err


def test_every_expected_bill(cli, reference):
    """SAM does not round, so each line behind a number may move it by half a cent."""
    expected = defaultdict(list)
    with (reference / "expected_bills.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            expected[row["tariff"], row["load"]].append(row)
    assert {name for name, _ in expected} == {p.name for p in (reference / "tariffs").iterdir()}
    compared = 0
    for (name, load), rows in expected.items():
        files = reference / "tariffs" / name, reference / "loads" / load
        ran = cli("bill", *files, "--year", 2018, "--lines", "--json")
        if rows[0]["trusted"] != "yes":
            assert ran.status == 2 or ran.json["warnings"], name
            continue
        bills = ran.json["bills"]
        for ours, theirs in zip(bills, rows, strict=True):
            assert ours["period"] == f"2018-{int(theirs['month']):02}"
            settled = any(line["charge"].startswith("Annual") for line in ours["lines"])
            lines = sum(len(b["lines"]) for b in (bills if settled else [ours]))
            for key in MONEY:
                assert abs(ours[key] - float(theirs[key])) <= 0.005 * lines + 1e-4, (
                    name,
                    load,
                    key,
                )
            compared += 1
    assert compared == 720
