"""What else a file holds, beside its readings, never changes them. All files are synthetic."""

import csv
import random
from datetime import date, timedelta

import numpy as np
import pytest

from ratedesk.importers.meters.options import Question
from ratedesk.importers.meters.series_file import read_series
from ratedesk.topics.loads.meters import METER_IMPORT
from ratedesk.topics.loads.system import SERIES_IMPORT
from ratedesk.topics.recognition import recognise_file
from support.readings import only, summaries, times, write

HOURS = times(48)
READS = [date(2024, 1, 22) + timedelta(30 * n) for n in range(12)]
LAYOUTS = {
    "Timestamp,kWh": [(0, f"{t:%m/%d/%Y %R}") for t in HOURS],
    "Meter,Date,Hour Ending,kWh": [
        (m, f"M{m}", f"{t:%m/%d/%Y}", t.hour + 1) for m in (0, 1) for t in HOURS
    ],
    "Account,Start Time,Usage": [(m, 1001 + m, t) for m in (0, 1) for t in HOURS],
    "Read Date,kWh": [(0, f"{day:%m/%d/%Y}") for day in READS],
    "Account,From,To,Usage": [
        (m, 1001 + m, day - timedelta(30), day) for m in (0, 1) for day in READS
    ],
    "Account,Year,Month,kWh": [(m, 1001 + m, 2024, n) for m in (0, 1) for n in range(1, 13)],
}
"""Each row is its meter's place, and its cells before the reading."""
OF_A_METER = {
    "Building Type": ("School", "Water treatment"),
    "Account Type": ("Net Metering", "Large Power"),
    "Heating Fuel": ("Electric", "Gas"),
    "Water Heater": ("Electric", "Gas"),
    "Name": ("Acme Water", "Total Wine"),
    "State": ("WA", "GA"),
    "Rate Code": ("E1", "E2"),
    "Cycle": (3, 7),
    "Sq Ft": (1260, 2400),
    "Annual kWh": (9000, 14000),
    "Solar kW": (0, 7.2),
    "Contract kW": (50, 500),
    "Install Date": ("03/14/2011", "07/22/2019"),
    "Service Start Date": ("03/14/2011", "07/22/2019"),
    "Contract End": ("12/31/2026", "06/30/2027"),
    "Run Date": ("02/01/2025", "02/01/2025"),
    "Period": ("2024", "2024"),
    "period_year": ("2024-2025", "2024-2025"),
}
OF_A_ROW = {
    "Notes": ("", "Meter replaced", "missing day", "solar installed"),
    "Read Type": ("Actual Read", "Estimated Read"),
    "Description": ("Electric usage", "Electric usage (estimated)"),
    "Day Type": ("Weekday", "Weekend"),
    "TOU Period": (1, 2),
    "Fiscal Period": range(1, 13),
    "Paid Date": ("02/18/2024", "03/19/2024", "05/18/2024"),
    **dict.fromkeys(("Total Bill", "Taxes", "PCA", "Total $", "Wind Speed"), (3.2, 14.75, 80.1)),
}


def with_others(headings, rows, others, chance):
    """`rows` begin with their meter's place. Each of the `others` goes in at any place."""
    table = [headings.split(","), *([*row[1:]] for row in rows)]
    for heading in others:
        at = chance.randint(0, len(table[0]))
        table[0].insert(at, heading)
        for number, (row, cells) in enumerate(zip(rows, table[1:], strict=True), 1):
            if heading in OF_A_METER:
                cells.insert(at, OF_A_METER[heading][row[0]])
            else:
                cells.insert(at, chance.choice(OF_A_ROW[heading]) if heading != "#" else number)
    return table


def saved(path, table):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(table)
    return path


@pytest.mark.parametrize("headings", LAYOUTS)
def test_other_columns_leave_the_meters_as_they_are(tmp_path, headings):
    chance, every = random.Random(headings), [*OF_A_METER, *OF_A_ROW, "#"]
    rows = [(*row, chance.randint(500, 1400) / 8) for row in LAYOUTS[headings]]
    right = [sum(row[-1] for row in rows if row[0] == m) for m in sorted({row[0] for row in rows})]
    for others in (*zip(every), *(chance.sample(every, 6) for _ in range(10))):
        found = summaries(saved(tmp_path / "m.csv", with_others(headings, rows, others, chance)))
        assert [row["import_kwh"] for row in found.values()] == right, others
        starts = {(row["first_start"], row["missing"]) for row in found.values()}
        assert starts in ({("2024-01", 0)}, {("2024-01-13T00:00", 0)}), others


@pytest.mark.parametrize(("heading", "kind"), [("Load", "load"), ("Index Price", "price")])
def test_other_columns_leave_a_series_as_it_is(tmp_path, heading, kind):
    chance = random.Random(kind)
    rows = [(0, t.year, t.month, t.day, t.hour + 1, chance.randint(300, 900) / 8) for t in HOURS]
    for other in (*OF_A_ROW, "Run Date", "Period"):
        table = with_others(f"Year,Month,Day,Hour,{heading}", rows, [other], chance)
        found = read_series(saved(tmp_path / "s.csv", table)).pick(kind)
        assert found.values.tolist() == [row[-1] for row in rows], other


def test_a_large_load_with_a_word_of_time_in_its_heading_is_no_serial_date(tmp_path):
    rows = (f"{t:%F},{t.hour + 1},{45_000.5 + n},{46_000 - n}" for n, t in enumerate(HOURS))
    file = read_series(write(tmp_path / "s.csv", "Date,Hour,Day Ahead Forecast,Load", rows))
    assert file.pick("forecast").values[:2].tolist() == [45_000.5, 45_001.5]
    assert file.pick("load").values[:2].tolist() == [46_000, 45_999]


@pytest.mark.parametrize(
    "names",
    [
        "Rate 1,Rate 2,Rate 10",
        "Residential Heating,Residential Non-Heating,General Service",
        "Residential,Large Power,Street Lighting",
    ],
)
def test_the_names_of_classes_head_their_loads(tmp_path, names):
    table = np.random.default_rng(2).integers(1, 900, (48, 3))
    rows = (f"{t},{a},{b},{c}" for t, (a, b, c) in zip(HOURS, table, strict=True))
    found = summaries(write(tmp_path / "m.csv", f"time,{names}", rows))
    assert [row["import_kwh"] for row in found.values()] == table.sum(axis=0).tolist()


@pytest.mark.parametrize(
    ("above", "headings", "below"),
    [
        ("", "Member No,Date,Hour,kWh", ""),
        ("", "Meter,Date,Hour,Current kWh", ""),
        ("Facility,Steam Plant", "Meter,Date,Hour,Usage", ""),
        ("", "Meter,Date,Hour,kWh", "Maximum,,,2.5"),
        ("", "Meter,Date,Hour,kWh", "Report generated,02/01/2025 10:31"),
    ],
)
def test_titles_footers_and_other_words(tmp_path, above, headings, below):
    rows = (f"{1001 + m},{t:%F},{t.hour + 1},{m + 1.5}" for m in (0, 1) for t in HOURS)
    found = summaries(write(tmp_path / "m.csv", above, headings, rows, below))
    assert {name: row["import_kwh"] for name, row in found.items()} == {"1001": 72, "1002": 120}


def test_an_amount_in_the_title_gives_the_readings_no_unit(tmp_path):
    rows = [f"{t},2.5" for t in HOURS]
    with pytest.raises(Question, match="--unit MWh"):
        only(write(tmp_path / "m.csv", "Annual usage (MWh),12.5", "time,Usage", rows))
    path = write(tmp_path / "s.csv", "Annual energy,7900 GWh", "time,Load", rows)
    assert read_series(path).pick("load").values[0] == 2.5


def test_a_duration_with_no_unit(tmp_path):
    hourly = only(write(tmp_path / "m.csv", "time,Duration,kWh", (f"{t},1,2" for t in HOURS)))
    assert (hourly["import_kwh"], hourly["missing"]) == (96, 0)
    bills = (f"{day},30,500" for day in READS)
    assert only(write(tmp_path / "m.csv", "Start,Duration,kWh", bills))["first_start"] == "2024-02"


def test_a_total_may_be_labeled_in_a_column_that_is_not_read(tmp_path):
    bills = (f"Mill,{day},500" for day in READS)
    assert (
        only(write(tmp_path / "m.csv", "Town,Date,kWh", bills, "Total,,6000"))["import_kwh"] == 6000
    )


@pytest.mark.parametrize(
    ("days", "first"), [((31, 28, 33, 30), "2024-01"), ((28, 33, 30, 31), "2024-02")]
)
def test_the_days_of_bills_show_whether_their_dates_end_or_start_them(tmp_path, days, first):
    dates = "2024-01-25", "2024-02-22", "2024-03-26", "2024-04-25"  # 28, 33 and 30 days apart
    bills = (f"{day},{count},500" for day, count in zip(dates, days, strict=True))
    assert only(write(tmp_path / "m.csv", "Date,Days,kWh", bills))["first_start"] == first


@pytest.mark.parametrize("heading", ["#", "Line", "Record No", "ID", "TOU Period"])
def test_a_column_that_numbers_rows_or_periods_is_no_meter(tmp_path, heading):
    rows = (f"{t},{n + 1},{n % 5 + 0.5},{n % 7 + 0.5}" for n, t in enumerate(HOURS))
    found = summaries(write(tmp_path / "m.csv", f"time,{heading},Bakery,Mill", rows))
    assert list(found) == ["Bakery", "Mill"]


def test_the_day_a_meter_was_set_dates_no_bill(tmp_path):
    months = ",".join(f"2024-{month:02}" for month in range(1, 13))
    for headings, cells in ((months, ",5" * 12), ("Read Date,kWh", ",2024-01-22,60")):
        path = write(tmp_path / "m.csv", f"Account,Install Date,{headings}", f"7,2011-03-14{cells}")
        assert (only(path)["first_start"], only(path)["import_kwh"]) == ("2024-01", 60)


def test_a_small_systems_kw_are_its_load_on_the_page_for_loads(tmp_path):
    rows = (f"{t},900" for t in times(48, 15, "2024-01-13 00:15"))
    path = write(tmp_path / "s.csv", "Pine Hollow (kW)", "Hour ending", "Time,Value", rows)
    assert recognise_file(path).kind is METER_IMPORT
    assert recognise_file(path, in_view=[SERIES_IMPORT]).kind is SERIES_IMPORT
    assert read_series(path).pick("load").values[0] == 0.9
