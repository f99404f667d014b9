"""The same readings in each layout, format and spelling give the same meters."""

import csv
import gc
import hashlib
import random
import threading
from datetime import timedelta

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.csv as pv
import pyarrow.parquet as pq
import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.errors import Cancelled, InputError
from ratedesk.importers.meters import buckets, bulk_text, opening
from ratedesk.importers.meters.keeping import import_meters
from ratedesk.importers.meters.meter_file import read_meters
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.importers.meters.series_file import read_series
from ratedesk.methods.metering.customer_lists import with_meters
from ratedesk.methods.metering.customers import population
from ratedesk.study.study import Study
from support.readings import only, summaries, times, write

HOURS = times(72)
HOUR = timedelta(hours=1)
KWH = dict(
    zip(("A100", "B200"), np.random.default_rng(3).integers(1, 9000, (2, 72)) / 1000, strict=True)
)


def long(header, line):
    return [header, *(line(m, t, v) for m in KWH for t, v in zip(HOURS, KWH[m], strict=True))]


def across(headings):
    days = ((m, HOURS[24 * d], KWH[m][24 * d :][:24]) for m in KWH for d in range(3))
    rows = (f"{m},{day:%Y-%m-%d},{','.join(map(str, kwh))}" for m, day, kwh in days)
    return [f"meter,date,{','.join(headings)}", *rows]


PLAIN = long("meter_id,timestamp,kwh", lambda m, t, v: f"{m},{t},{v}")
LAYOUTS = {
    "long": PLAIN,
    "by time": [PLAIN[0], *sorted(PLAIN[1:], key=lambda line: line.split(",")[1])],
    "newest first": [PLAIN[0], *PLAIN[:0:-1]],
    "wide": [
        "timestamp,A100,B200",
        *(f"{t},{a},{b}" for t, a, b in zip(HOURS, *KWH.values(), strict=True)),
    ],
    "hours ending across": across(f"HE{h:02}" for h in range(1, 25)),
    "starts across": across(f"{h:02}:00" for h in range(24)),
    "ends across": across(f"{h:02}:00" for h in range(1, 25)),
    "hour ending": long(
        "Account,Date,Hour Ending,kWh", lambda m, t, v: f"{m},{t:%m/%d/%Y},{t.hour + 1},{v}"
    ),
    "24:00": long(
        "Meter,Date,End Time,kWh", lambda m, t, v: f"{m},{t:%Y-%m-%d},{t.hour + 1}:00,{v}"
    ),
    "interval end": long(
        "Meter No,Interval End,Usage (Wh)", lambda m, t, v: f"{m},{t + HOUR},{v * 1000:.0f}"
    ),
    "twelve hours": long(
        "Premise,Date,Time,kW", lambda m, t, v: f"{m},{t:%d-%b-%y},{t:%I:%M %p},{v}"
    ),
    "parts": long("id,year,month,day,hour,kwh", lambda m, t, v: f"{m},{t:%Y,%m,%d,%H},{v}"),
    "more columns": long(
        "Service Point,Rate Class,Read Time,kWh,Temperature,Cost,Quality",
        lambda m, t, v: f"{m},Homes,{t},{v},41,$0.25,A",
    ),
    "units in cells": long("meter,timestamp,Usage (kWh)", lambda m, t, v: f"{m},{t},{v} kWh"),
    "units in a column": long(
        "meter,timestamp,value,uom", lambda m, t, v: f"{m},{t},{v * 1000:.0f},Wh"
    ),
}
TEXTS = {
    "titles and a total": ["Usage report", "Printed 2024-02-01", "", *PLAIN, "Total,,700"],
    "a row of units": ["meter,timestamp,usage", ",,kWh", *PLAIN[1:]],
    "European": long(
        "meter;timestamp;kwh",
        lambda m, t, v: f"{m};{t:%d.%m.%Y %H:%M};" + f"{v:.4f}".replace(".", ","),
    ),
}


def assert_the_readings(path):
    (block,) = read_meters(path).blocks
    assert (block.clock.start, block.clock.interval_seconds) == (1_705_104_000, 3600)
    assert sorted(block.ids) == list(KWH)
    for meter, kwh in KWH.items():
        assert block.kwh(block.ids.index(meter)).tolist() == kwh.tolist()


@pytest.fixture
def bulk(monkeypatch):
    """Small files take the path of huge ones: in pieces, and sorted on disk."""
    monkeypatch.setattr(opening, "BULK_BYTES", 0)
    monkeypatch.setattr(bulk_text, "PIECE_BYTES", 700)
    monkeypatch.setattr(buckets, "HELD_BYTES", 500)


@pytest.mark.parametrize("name", LAYOUTS | TEXTS)
def test_text(tmp_path, request, name):
    path = write(tmp_path / "m.csv", (LAYOUTS | TEXTS)[name])
    assert_the_readings(path)
    request.getfixturevalue("bulk")
    assert_the_readings(path)


@pytest.mark.parametrize("name", LAYOUTS)
def test_workbook_and_parquet(tmp_path, name):
    table = pv.read_csv(write(tmp_path / "m.csv", LAYOUTS[name]))
    pq.write_table(table, tmp_path / "m.parquet", row_group_size=50)
    assert_the_readings(tmp_path / "m.parquet")
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Data")
    for row in [next(csv.reader(LAYOUTS[name])), *(row.values() for row in table.to_pylist())]:
        sheet.append(list(row))
    book.save(tmp_path / "m.xlsx")
    assert_the_readings(tmp_path / "m.xlsx")


@pytest.mark.parametrize("minutes", [5, 10, 15, 30, 60])
def test_a_day_at_three_kw(tmp_path, minutes):
    rows = (f"{t},3" for t in times(1440 // minutes, minutes))
    found = only(write(tmp_path / "m.csv", "timestamp,kw", rows))
    assert (found["interval_minutes"], found["import_kwh"], found["peak_kw"]) == (minutes, 72, 3)


@pytest.mark.parametrize(
    "lines",
    [
        ["timestamp,delivered kWh,received kWh", "2024-01-13 00:00,2,0", "2024-01-13 01:00,0,5"],
        ["timestamp,net kWh", "2024-01-13 00:00,2", "2024-01-13 01:00,-5"],
        ["Date,Time,Import,Export", ",,kWh,kWh", "2024-01-13,0:00,2,0", "2024-01-13,1:00,0,-5"],
        [
            "timestamp,direction,kwh",
            *(
                f"2024-01-13 0{row}"
                for row in (
                    "0:00,Delivered,2",
                    "0:00,Received,0",
                    "1:00,Delivered,0",
                    "1:00,Received,5",
                )
            ),
        ],
    ],
)
def test_imports_and_exports(tmp_path, lines):
    found = only(write(tmp_path / "m.csv", lines))
    assert (found["import_kwh"], found["export_kwh"], found["intervals"]) == (2, 5, 2)


@pytest.mark.parametrize(
    "lines",
    [
        ["account,month,kwh,kw", "7,2024-01,500,4", "7,2024-02,600,6"],
        ["account,year,month,kwh,demand kW", "7,2024,1,500,4", "7,2024,2,600,6"],
        ["Account,From,To,kWh,kW", "7,1/3/2024,2/2/2024,500,4", "7,2/2/2024,3/4/2024,600,6"],
        ["Account,Read Date,Days,kWh,kW", "7,2024-01-29,30,500,4", "7,2024-02-28,30,600,6"],
        ["Account,Bill Date,kWh,kW", "7,2024-01-29,500,4", "7,2024-02-28,600,6"],
    ],
)
def test_monthly_bills(tmp_path, lines):
    (block,) = read_meters(write(tmp_path / "m.csv", lines)).blocks
    assert (block.ids, block.months) == (("7",), ("2024-01", "2024-02"))
    assert (block.kwh[:, 0].tolist(), block.kw[:, 0].tolist()) == ([500, 600], [4, 6])


def test_a_profile_needs_its_year(tmp_path, cli):
    path = write(tmp_path / "m.csv", "kw", ["2"] * 8760)
    assert "--year" in cli("meters", path).err
    (found,) = cli("meters", path, "--year", 2018, "--json").json["meters"]
    assert (
        found.items()
        >= {
            "id": "m",
            "interval_minutes": 60,
            "intervals": 8760,
            "first_start": "2018-01-01T00:00",
            "import_kwh": 17_520,
            "export_kwh": 0,
            "peak_kw": 2,
            "missing": 0,
        }.items()
    )


def test_readings_with_no_unit_are_kwh_with_a_warning(tmp_path, cli):
    path = write(tmp_path / "m.csv", "timestamp,value", (f"{t},1" for t in times(4, 15)))
    ran = cli("meters", path, "--json")
    assert (ran.json["meters"][0]["import_kwh"], "no unit" in ran.err) == (4, True)
    assert cli("meters", path, "--unit", "kw", "--json").json["meters"][0]["import_kwh"] == 1


def test_each_guess_can_be_overridden(tmp_path):
    rows = (f"01/02/2024 0{h}:00,1,10" for h in (1, 2, 3))
    path = write(tmp_path / "m.csv", "when,north,south", rows)
    assert summaries(path, day_first=False)["north"]["first_start"] == "2024-01-02T01:00"
    chosen = summaries(path, day_first=True, stamps="end", clock="utc", timezone="Europe/Paris")
    assert chosen["north"]["first_start"] == "2024-02-01T01:00+01:00"
    write(path, path.read_text().replace("01/02/2024", "2024-01-02"))
    assert only(path, columns={"north": "ignore"}, unit="Wh")["import_kwh"] == 0.03
    solar = only(path, layout="long", columns={"north": "export", "south": "import"})
    assert (solar["import_kwh"], solar["export_kwh"]) == (30, 3)
    assert summaries(path, interval_minutes=30)["north"]["missing"] == 2


def test_hours_across_under_unknown_headings_are_asked_about(tmp_path):
    path = write(tmp_path / "m.csv", across(f"q{letter}" for letter in "abcdefghijklmnopqrstuvwx"))
    with pytest.raises(InputError, match="--layout"):
        summaries(path)
    assert summaries(path, layout="across")["A100"]["import_kwh"] == pytest.approx(
        KWH["A100"].sum()
    )


def test_several_files_join_into_one_set_with_their_classes_and_weights(tmp_path):
    paths = [
        write(
            tmp_path / f"{day}.csv",
            "meter,class,sample weight,timestamp,kwh",
            (
                f"{m},{t},1"
                for m in ("A,Homes,40", "B,,2.5")
                for t in times(24, 60, f"2024-01-{day}")
            ),
        )
        for day in (13, 14)
    ]
    store = Store(tmp_path)
    meters = import_meters(paths, ReadOptions(), store).changed(class_name="Shops")
    assert (meters.name, meters.blocks[0].clock.count) == ("13.csv and 1 more", 48)
    hashes = [origin.sha256 for origin in (meters.origin, *meters.other_files)]
    assert hashes == [hashlib.sha256(path.read_bytes()).hexdigest() for path in paths]
    people = population(Case(with_meters(Study(), meters), store))
    assert [people.customer(n).class_name for n in (0, 1)] == ["Homes", "Shops"]
    assert people.weights.tolist() == [40, 2.5]


@pytest.mark.parametrize("after", [0.0, 0.3, 0.7])
def test_an_import_can_be_cancelled(tmp_path, bulk, after):
    def progress(share, _):
        if share >= after:
            raise Cancelled

    threads = threading.active_count()
    with pytest.raises(Cancelled):
        import_meters(write(tmp_path / "m.csv", PLAIN), ReadOptions(), Store(tmp_path), progress)
    gc.collect()
    assert threading.active_count() == threads


def test_what_is_left_out_is_said(tmp_path):
    rows = (f"{t},{'' if t == HOURS[0] else 1},2," for t in HOURS)
    file = read_meters(write(tmp_path / "m.csv", "timestamp,A1,B1x,C1", rows))
    list(file.blocks)
    said = " ".join(file.warnings)
    assert "left out: C1" in said
    assert "out of service" in said


def test_a_system_file_with_a_total_row_and_prices_per_kwh(tmp_path):
    rows = (f"{t:%Y-%m-%d},{t.hour + 1},500000,0.04" for t in HOURS)
    path = write(tmp_path / "s.csv", "date,hour ending,load_kw,price", rows, "Total,900,1,1")
    file = read_series(path)
    assert file.pick("load").values.tolist() == [500] * 72
    with pytest.raises(InputError, match=r"small for a MWh.*--unit '\$/kWh'"):
        file.pick("price")
    assert read_series(path, ReadOptions(unit="$/kWh")).pick("price").values[0] == 40
    assert read_series(path, ReadOptions(kinds={"price": "other"})).series[1].kind == "other"


def test_parquet_instants_keep_their_zone(tmp_path):
    stamps = pa.array(
        [1_705_122_000 + 3600 * n for n in range(3)], pa.timestamp("s", "America/New_York")
    )
    table = pa.table(
        {"meter_id": [7] * 3, "timestamp": stamps, "kwh": pa.array([0.1] * 3, pa.float32())}
    )
    pq.write_table(table, tmp_path / "m.parquet")
    found = summaries(tmp_path / "m.parquet")["7"]
    assert (found["first_start"], found["import_kwh"]) == ("2024-01-13T00:00-05:00", 0.3)


def test_meters_named_like_ids_are_columns_of_readings(tmp_path):
    path = write(tmp_path / "m.csv", "timestamp,house,shop", (f"{t},1,2" for t in HOURS))
    assert {meter: row["import_kwh"] for meter, row in summaries(path).items()} == {
        "house": 72,
        "shop": 144,
    }


@pytest.mark.parametrize("total", ["", ",total kwh"])
def test_bills_by_time_of_day_add_up(tmp_path, total):
    rows = (f"7,2024-0{month},100,300{total and ',400'}" for month in (1, 2))
    path = write(tmp_path / "m.csv", f"account,month,on peak kwh,off peak kwh{total}", rows)
    assert only(path)["import_kwh"] == 800


def test_generation_beside_a_net_column_was_exported(tmp_path):
    rows = (f"{t},1,0.25,0.75" for t in HOURS)
    found = only(write(tmp_path / "m.csv", "Time,Consumption,Generation,Net", rows))
    assert (found["import_kwh"], found["export_kwh"]) == (72, 18)


def test_a_25th_hour_of_zeros_counts_only_on_the_long_day(tmp_path):
    header = "date," + ",".join(f"hour{h:02}" for h in range(1, 26))
    path = write(tmp_path / "s.csv", header, (f"2024-11-0{d},{'500,' * 24}0" for d in (2, 3, 4)))
    assert read_series(path).pick("load").values.tolist() == [500] * 72
    found = only(path, timezone="America/Chicago")
    assert (found["intervals"], found["missing"], found["duplicates"]) == (73, 0, 0)


def test_half_hours_headed_by_four_digits(tmp_path):
    ends = ",".join(f"HR{n // 2:02}{n % 2 * 30:02}_QTY" for n in range(1, 51))
    rows = (f"60601,{meter},1/13/2024,48,{'1,' * 48}," for meter in (71, 72))
    path = write(tmp_path / "m.csv", f"ZIP_CODE,ACCOUNT_IDENTIFIER,DATE,TOTAL,{ends}", rows)
    found = summaries(path)["72"]
    assert (found["first_start"], found["import_kwh"]) == ("2024-01-13T00:00", 48)


def test_a_simulated_year_has_dates_without_a_year(tmp_path):
    rows = (f" {t:%m/%d}  {t.hour + 1:02}:00:00,2,9" for t in times(8760, 60, "2018-01-01"))
    path = write(tmp_path / "m.csv", "Date/Time,Electricity:Facility [kW],Gas:Facility [kW]", rows)
    assert only(path, year=2018)["import_kwh"] == 17_520


def test_two_undated_years_are_not_one_of_half_hours(tmp_path):
    path = write(
        tmp_path / "m.csv", "meter,hour,kw", (f"{m},{h},1" for m in "AB" for h in range(8760))
    )
    with pytest.raises(InputError, match="Several meters"):
        summaries(path, year=2018)


def test_stamps_that_run_from_one_to_midnight_are_ends(tmp_path):
    path = write(tmp_path / "s.csv", "timestamp,MW", (f"{t + HOUR},1" for t in HOURS))
    assert read_series(path).series[0].clock.start == 1_705_104_000
    assert read_series(path, ReadOptions(stamps="start")).series[0].clock.start == 1_705_107_600


@pytest.mark.parametrize("piece_bytes", [900, 5000])
def test_long_runs_of_a_meter_read_as_sorted_rows_do(tmp_path, monkeypatch, piece_bytes):
    """With gaps and blanks, across pieces, buckets and the disk, and then a stretch by time."""
    draw, hours = random.Random(piece_bytes), times(40)
    rows = [(m, t) for m in range(12) for t in hours[:30] if m % 5 or t.hour != 7]
    rows += [(m, t) for t in hours[30:] for m in range(12)]
    kwh = ["" if draw.random() < 0.02 else draw.randrange(4000) / 1000 for _ in rows]
    lines = (f"M{m},{t},{value}" for (m, t), value in zip(rows, kwh, strict=True))
    path = write(tmp_path / "m.csv", "meter,timestamp,kwh", lines)
    by_sorting = summaries(path)
    monkeypatch.setattr(opening, "BULK_BYTES", 0)
    monkeypatch.setattr(bulk_text, "PIECE_BYTES", piece_bytes)
    for name, value in {"_LONG_RUN": 5, "BUCKET_METERS": 4, "HELD_BYTES": 500}.items():
        monkeypatch.setattr(buckets, name, value)
    assert summaries(path) == by_sorting
    assert sum(row["import_kwh"] for row in by_sorting.values()) == pytest.approx(
        sum(filter(None, kwh))
    )
