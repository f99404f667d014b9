import csv
import shutil

import numpy as np
import pandas as pd
import pytest

from ratedesk.batch import file_bills
from support.billing import charge, tariff
from support.meter_files import FLAT, long_table, ragged_loads, tariff_files, write_long

HOUR = np.arange(31 * 24) % 24
# January 2018 has 23 weekdays, so 138 hours are on-peak.
LOADS = {
    "steady": np.ones(744),  # 84.40 now; 10 + 138 × .25 + 606 × .05 = 74.80
    "afternoon": 2.0 * ((HOUR >= 12) & (HOUR < 18)),  # 47.20; 10 + 276 × .25 + 96 × .05 = 83.80
    "=vacant": np.zeros(744),  # 10.00 either way
}
ANSWER = {"customers": 3, "present_revenue": 141.6, "proposed_revenue": 168.6}
ANSWER |= {"change": 27.0, "higher": 1, "lower": 1, "unchanged": 1, "warnings": []}


@pytest.fixture
def files(tmp_path):
    return [*tariff_files(tmp_path), write_long(tmp_path / "meters.parquet", LOADS)]


@pytest.mark.parametrize("layout", ["parquet", "long", "shuffled", "wide", "xlsx", "folder"])
def test_the_answer_by_hand_from_every_plain_layout(cli, files, tmp_path, layout):
    rows, meters = long_table(LOADS).to_pandas(), tmp_path / "meters.csv"
    wide = rows.pivot(index="timestamp", columns="meter_id", values="kwh")
    match layout:
        case "parquet":
            meters = files[2]
        case "long" | "shuffled":
            rows = rows.sample(frac=1, random_state=0) if layout == "shuffled" else rows
            rows.to_csv(meters, index=False)
        case "wide":
            wide.to_csv(meters)
        case "xlsx":
            wide.rename(columns={"=vacant": "vacant"}).to_excel(meters := tmp_path / "meters.xlsx")
        case "folder":
            (meters := tmp_path / "parts").mkdir()
            (meters / "_SUCCESS").touch()
            for number, (meter, kwh) in enumerate(LOADS.items()):
                write_long(meters / f"part-{number}.parquet", {meter: kwh})
    ran = cli("impact", *files[:2], meters, "--json")
    assert ran.status == 0, ran.err
    assert ran.json | {"warnings": []} == ANSWER


def test_the_table_and_each_customers_bills(cli, files, tmp_path):
    ran = cli("impact", *files, "--out", tmp_path / "bills.csv")
    assert (ran.status, ran.err) == (0, "")
    assert "$141.60" in ran.out
    assert "$27.00, 19.07%" in ran.out
    assert (tmp_path / "bills.csv").read_text("utf-8-sig").splitlines() == [
        "meter,present,proposed,change",
        "'=vacant,10,10,0",
        "afternoon,47.2,83.8,36.6",
        "steady,84.4,74.8,-9.6",
    ]


def test_urdb_tariffs_give_sams_year(cli, reference):
    names, load = ("jea_flat.json", "aps_tou_demand.json"), "sam_residential.csv"
    with (reference / "expected_bills.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["load"] == load]
    tariffs = (reference / "tariffs" / name for name in names)
    answer = cli("impact", *tariffs, reference / "loads" / load, "--year", 2018, "--json").json
    for name, key in zip(names, ("present_revenue", "proposed_revenue"), strict=True):
        year = [float(row["total"]) for row in rows if row["tariff"] == name]
        assert len(year) == 12
        assert answer[key] == pytest.approx(sum(year), abs=0.12)


def test_it_is_the_sum_of_the_bill_command_however_it_is_shared_out(cli, files, monkeypatch):
    write_long(files[2], ragged_loads(9))
    flags = ("--timezone", "America/Phoenix", "--json")
    answer = cli("impact", *files, *flags).json
    for path, key in zip(files, ("present_revenue", "proposed_revenue"), strict=False):
        bills = cli("bill", path, files[2], *flags).json["bills"]
        assert answer[key] == round(sum(bill["total"] for bill in bills), 2)
    monkeypatch.setattr(file_bills, "SHARE_METERS", 2)
    assert cli("impact", *files, *flags).json == answer


def test_the_time_zone_places_stamps_with_an_offset(cli, files, tmp_path):
    hours = pd.date_range("2018-01-02 17:00Z", periods=3, freq="h")  # noon in New York
    pd.DataFrame({"timestamp": hours, "kwh": 100}).to_csv(meters := tmp_path / "m.csv", index=False)
    east, west = (
        cli("impact", *files[:2], meters, "--timezone", zone, "--json").json["change"]
        for zone in ("America/New_York", "America/Los_Angeles")
    )
    assert (east, west) == (300 * 0.15, 300 * -0.05)


def test_prices_go_to_the_tariff_that_passes_them_through(cli, files, tmp_path):
    hours = pd.date_range("2018-01-01", periods=744, freq="h")
    prices = tmp_path / "prices.csv"
    pd.DataFrame({"timestamp": hours, "Price ($/MWh)": 40}).to_csv(prices, index=False)
    assert "no hourly charge" in cli("impact", *files, "--prices", prices).err
    tariff_files(tmp_path, FLAT, tariff(charge("hourly energy", 1)))
    assert "--prices" in cli("impact", *files).err
    answer = cli("impact", *files, "--prices", prices, "--json").json
    assert answer["proposed_revenue"] == pytest.approx((744 + 372) * 0.04)


def test_the_faults_of_several_files_are_added_up(cli, files, tmp_path):
    (folder := tmp_path / "parts").mkdir()
    for name in "AB":
        write_long(folder / f"{name}.parquet", ragged_loads(2, prefix=name))
    ran = cli("impact", *files[:2], folder, "--json")
    assert len(ran.json["warnings"]) == 1
    assert ran.err.startswith("Warning: Intervals without a reading: 12 ")


def refusal(cli, *arguments):
    ran = cli("impact", *arguments, "--json")
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1), ran
    return ran.err


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "bad.csv"),
        ("meter_id,timestamp,kwh\n", "bad.csv"),
        ("meter_id,timestamp,kwh\nA,2018-01-01 00:00,\nA,2018-01-01 01:00,\n", "bad.csv"),
        (
            "meter_id,timestamp,kwh\n"
            + "".join(f"A,2018-01-01 {h:02}:00,{'1.x' if h == 7 else 1}\n" for h in range(20)),
            "bad.csv, row 9, column kwh",
        ),
    ],
)
def test_bad_meter_files_get_one_message(cli, files, tmp_path, content, said):
    (bad := tmp_path / "bad.csv").write_text(content, "utf-8")
    assert said in refusal(cli, *files[:2], bad)


def test_other_bad_input_gets_one_message_and_loses_nothing(cli, files, tmp_path):
    present, proposed, meters = files
    before = meters.read_bytes()
    assert "absent.json" in refusal(cli, present, tmp_path / "absent.json", meters)
    assert "absent.csv" in refusal(cli, present, proposed, tmp_path / "absent.csv")
    assert "meters.parquet" in refusal(cli, meters, present, proposed)
    assert "no time zone named Mars" in refusal(cli, *files, "--timezone", "Mars")
    assert "one of the inputs" in refusal(cli, *files, "--out", meters)
    assert "folder that exists" in refusal(cli, *files, "--out", tmp_path / "no" / "bills.csv")
    assert meters.read_bytes() == before

    (folder := tmp_path / "parts").mkdir()
    assert "no Parquet file" in refusal(cli, present, proposed, folder)
    for name in ("a.parquet", "b.parquet"):
        shutil.copy(meters, folder / name)
    assert "Meter steady is in several files" in refusal(cli, present, proposed, folder)
    (folder / "b.parquet").write_bytes(before[:-100])
    assert "b.parquet" in refusal(cli, present, proposed, folder)


def test_a_customers_year_runs_from_its_own_first_bill_whoever_shares_the_file(cli, files):
    tariff_files(
        files[0].parent, FLAT, tariff(charge("energy", 0.1), charge("annual minimum", 240))
    )
    # From July 2018: nothing for six months, then 4,344 kWh, which is above the year's minimum.
    late = np.r_[np.full(4344, np.nan), np.zeros(4416), np.ones(4344)]
    for loads, others in (({}, 0), ({"early": np.ones(8760)}, 876)):
        write_long(files[2], {**loads, "late": late})
        assert cli("impact", *files, "--json").json["proposed_revenue"] == others + 434.4


def test_with_no_test_year_a_late_starter_repeats_its_year_whoever_is_beside_it(cli, tmp_path):
    """The limit that the manual states. It draws 1 kW from April, and 5 in July."""
    month = pd.date_range("2018-01-01", periods=8760, freq="h").month
    kw = np.where(month == 7, 5.0, 1.0)
    late = {"new": np.where(month >= 4, kw, np.nan)}
    rates = tariff(charge("capacity", 1, lookback_months=12), lookback_wraps=True)
    files = tariff_files(tmp_path, rates, rates)
    for loads, kw_months in ((late, 9 * 5), (late | {"old": kw}, 9 * 5 + 12 * 5)):
        meters = write_long(tmp_path / "meters.parquet", loads)
        assert cli("impact", *files, meters, "--json").json["present_revenue"] == kw_months
