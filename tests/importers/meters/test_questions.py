"""A reading is explained, or it is a question whose flags answer it. All files are synthetic."""

import gzip
import re
import shlex
import struct
import zipfile

import numpy as np
import openpyxl
import pytest

from ratedesk.errors import InputError
from ratedesk.importers.meters import opening
from ratedesk.importers.meters.formats import open_layout, save_layout
from ratedesk.importers.meters.meter_file import read_meters
from ratedesk.importers.meters.options import Question, ReadOptions
from ratedesk.importers.meters.series_file import read_series
from ratedesk.importers.tables import archives
from ratedesk.importers.tables.files import read_table
from ratedesk.storage.tariff_file import save_tariff
from support.billing import charge, tariff
from support.readings import only, summaries, times, write

HOURS = times(48)
A, B, C = np.random.default_rng(5).integers(1, 900, (3, 48)).tolist()


def table(header, *columns, stamps=HOURS):
    return [header, *(",".join(map(str, row)) for row in zip(stamps, *columns, strict=True))]


def stacked(header, **channels):
    return [header, *(f"{t},{k},{v[n]}" for n, t in enumerate(HOURS) for k, v in channels.items())]


def plus(*columns):
    return np.sum(columns, axis=0).tolist()


def minus(column):
    return [-value for value in column]


def totals(found):
    rows = found.values() if isinstance(found, dict) else found
    return len(rows), sum(r["import_kwh"] for r in rows), sum(r["export_kwh"] for r in rows)


a, b, c = map(sum, (A, B, C))
DIAL = np.cumsum([70_000, *A[1:]]).tolist()
SUN = [kwh * (6 < hour.hour < 19) for hour, kwh in zip(HOURS, C, strict=True)]
VOLTS = [238 + kwh / 200 for kwh in C]
sun = sum(SUN)
RUNS = ("kWh", "Export kWh", "kVArh", "Cost")
EXPLAINED = {
    "directions as letters": (stacked("time,x,kwh", D=A, R=B), (1, a, b)),
    "suffixes": (stacked("time,suffix,kwh", E1=A, E2=B, B1=C), (1, a + b, c)),
    "a net channel": (
        stacked("time,type,kwh", Delivered=A, Received=B, Net=plus(A, minus(B))),
        (1, a, b),
    ),
    "directions by period": (
        stacked("time,register,kwh", **{"Offtake Night": A, "Offtake Day": C, "Injection Day": B}),
        (1, a + c, b),
    ),
    "a season's periods": (
        stacked("time,register,kwh", **{"Summer On-Peak": A, "Summer Off-Peak": B}),
        (1, a + b, 0),
    ),
    "reactive by meter": (table("time,A kWh,A kvarh,B kWh,B kvarh", A, C, B, C), (2, a + b, 0)),
    "reactive beside meters": (table("time,North,South,Site reactive", A, B, C), (2, a + b, 0)),
    "a circuit with no sensor": (
        table("time,Mains A kWh,Mains B kWh,Mains C kWh", A, B, ["No CT"] * 48),
        (1, a + b, 0),
    ),
    "a channel of volts": (stacked("time,channel,value", kWh=A, Voltage=B), (1, a, 0)),
    "delivered and net": (table("time,Delivered kWh,Net kWh", A, plus(A, minus(B))), (1, a, b)),
    "received and net": (table("time,Received kWh,Net kWh", B, plus(A, minus(B))), (1, a, b)),
    "behind the meter": (
        table("time,Home kWh,Solar kWh,From Grid kWh,To Grid kWh", C, C, A, B),
        (1, a, b),
    ),
    "a total by another name": (table("time,North,South,Campus", A, B, plus(A, B)), (2, a + b, 0)),
    "columns in proportion": (table("time,M1,M2,M3", A, plus(A, A), plus(A, A, A)), (3, 6 * a, 0)),
    "a row of totals": (stacked("time,meter,kwh", X=A, Y=B, Total=plus(A, B)), (2, a + b, 0)),
    "subtotals and their total": (
        stacked(
            "time,meter,kwh",
            X=A,
            Y=B,
            Z=C,
            **{"East Total": plus(A, B), "West Total": C, "All": plus(A, B, C)},
        ),
        (3, a + b + c, 0),
    ),
    "one meter named Total": (stacked("time,meter,kwh", Total=A), (1, a, 0)),
    "a zero that holds a place": ([*table("time,kwh", [0] * 48)[:3], *table("", A)[1:]], (1, a, 0)),
    "an idle second block": ([*table("time,kwh", A), *table("time,kwh", [0] * 48)], (1, a, 0)),
    "some end uses": (table("time,Fans kWh,Building Total kWh", A, plus(A, B)), (1, a + b, 0)),
    "use beside its register": (table("time,Reading kWh,Usage kWh", DIAL, A), (1, a, 0)),
    "a register": (table("time,Register kWh", DIAL), (1, a - A[0], 0)),
    "a register, newest first": (
        table("time,kWh", DIAL[::-1], stamps=HOURS[::-1]),
        (1, a - A[0], 0),
    ),
    "a register that misses a read": (
        table("time,kWh", [*DIAL[:9], "", *DIAL[10:]]),
        (1, a - A[0], 0),
    ),
    "a register with a false zero": (
        table("time,Register kWh", [*DIAL[:9], 0, *DIAL[10:]]),
        (1, a - A[0] - A[9] - A[10], 0),
    ),
    "two rates' registers": (
        table("time,Import T1 kWh,Import T2 kWh,Export T1 kWh", DIAL, DIAL, [900] * 48),
        (1, 2 * (a - A[0]), 0),
    ),
    "a multiplier of one": (table("time,kwh,multiplier", A, [1.0] * 48), (1, a, 0)),
    "an id with no known heading": (table("time,Konto,Wert", [71234567] * 48, A), (1, a, 0)),
    "energy and power by meter": (table("time,A kWh,A kW,B kWh,B kW", A, A, B, B), (2, a + b, 0)),
    "an average and the weather": (table("time,M1,M2,Average,OAT", A, B, C, C), (2, a + b, 0)),
    "phases": (table("time,L1 kW,L2 kW,L3 kW", A, B, C), (1, a + b + c, 0)),
    "mains and circuits": (table("time,Mains A kWh,Mains B kWh,AC kWh", A, B, C), (1, a + b, 0)),
    "the grid's column": (table("time,Home kW,Solar kW,Grid kW", B, C, A), (1, a, 0)),
    "OBIS codes": (table("time,1.8.0,2.8.0", DIAL, [900] * 48), (1, a - A[0], 0)),
    "nines for a gap": (table("time,kwh", [1, -9999, 99999.9, *[1] * 45]), (1, 46, 0)),
    "a ramp": (table("time,kwh", range(1, 101), stamps=times(100)), (1, 5050, 0)),
    "a replaced reading": (
        [*table("time,kwh,status", A, ["OK"] * 48), f"{HOURS[5]},77,Replaced"],
        (1, a, 0),
    ),
    "meters by name": (table("time,Bakery,Holiday Inn,Power Plant", A, B, C), (3, a + b + c, 0)),
    "numbered meters of any habit": (
        table("time,M1,M2,M3", A, SUN, [5] * 48),
        (3, a + sun + 240, 0),
    ),
    "volts beside the use": (table("time,kWh,U", A, VOLTS), (1, a, 0)),
    "a total of these": (table("time,Kitchen,Garage,Total", A, B, plus(A, B)), (2, a + b, 0)),
    "row numbers that count down": (
        [",time,y", *(f"{900 - n},{t},{A[n] / 8}" for n, t in enumerate(HOURS))],
        (1, a / 8, 0),
    ),
    "a unit beside each column": (
        table("time,Usage,Usage Unit,Peak Demand,Demand Unit", A, ["KWH"] * 48, B, ["KW"] * 48),
        (1, a, 0),
    ),
    "a day's times twice across": (
        [
            "id,date," + ",".join(f"{q}_{n + 1}" for q in RUNS for n in range(48)),
            "7,2024-01-13," + ",".join(map(str, (*A, *B, *C, *C))),
        ],
        (1, a, b),
    ),
    "times in brackets, and an id for each row": (
        [
            "ID,Date,Location," + ",".join(f"[{hour + 1:02}:00]" for hour in range(24)),
            *(f"r{d}{k},2024-01-{d},{k}" + ",1" * 24 for d in range(13, 28) for k in "XY"),
        ],
        (2, 720, 0),
    ),
    "a row for each charge": (
        [
            "Account,From,Thru,Item,Usage,Units",
            *(
                f"{account},2024-0{m}-01,2024-0{m + 1}-01,{item}"
                for m in (1, 2, 3)
                for account, use in ((7, "500,kWh"), (8, "90,CCF"))
                for item in ("Customer charge,,", f"Use,{use}", "Fuel,,")
            ),
        ],
        (1, 1500, 0),
    ),
    "a date that one bill has": (
        [
            "Start date,End date,Time of last reading,kWh,kWh anticipated",
            "2024-03-01,2024-03-31,2024-03-10 23:59,100,310",
            "2024-02-01,2024-02-29,,200,0",
            "2024-01-01,2024-01-31,,400,0",
        ],
        (1, 700, 0),
    ),
    "each day's total on its rows": (
        table("time,Hourly kWh,Daily Total kWh", A, [sum(A[:24])] * 24 + [sum(A[24:])] * 24),
        (1, a, 0),
    ),
    "hours named twice": (
        ["date,data,interval,kwh", *(f"{t:%F},Hour{t.hour + 1},{t.hour + 1},1" for t in HOURS)],
        (1, 48, 0),
    ),
    "numbered rates, a column a month": (
        [
            "Rate," + ",".join(f"2024-{month:02}" for month in range(1, 13)),
            *(f"{rate}" + f",{kwh}" * 12 for rate, kwh in ((1, 500), (5, 30), (7, 2))),
        ],
        (3, 12 * 532, 0),
    ),
    "a channel of power factors": (
        stacked("time,Units,value", **{"kWh": A, "kVARh": B, "Power Factor": [0.9] * 48}),
        (1, a, 0),
    ),
    "mean and highest power": (table("time,Avg kW,Max kW", A, plus(A, B)), (1, a, 0)),
    "use, and use a day": (table("time,Use,Use/Day,Demand", A, B, C), (1, a, 0)),
    "a network's id": (table("time,FlexNetID,kWh", [881234] * 48, A), (1, a, 0)),
    "the time of the download": (
        ["Date,Loaded,kWh", *(f"2024-01-{day},2024-02-20 10:00,5" for day in range(13, 23))],
        (1, 50, 0),
    ),
    "directions cut short": (table("time,kWh Dlvd,kWh Rcvd", A, B), (1, a, b)),
    "directions by whom they reach": (
        table("time,Delivered to Customer kWh,Delivered to Utility kWh", A, B),
        (1, a, b),
    ),
    "directions by whom they leave": (
        table("time,Received from Utility kWh,Received from Customer kWh", A, B),
        (1, a, b),
    ),
    "weekdays and weekends": (table("time,Weekday kWh,Weekend kWh", A, B), (1, a + b, 0)),
    "thousands": (table("time,kWh (000s)", A), (1, 1000 * a, 0)),
    "thousands, in the title": (["Thousands of kWh", *table("time,Usage", A)], (1, 1000 * a, 0)),
    "a generator's meter": (table("time,Received kWh", SUN), (1, 0, sun)),
    "a dial that turns over": (
        table("time,Register kWh", [(n + 29_000) % 100_000 for n in DIAL]),
        (1, a - A[0], 0),
    ),
    "two nines for a gap": (table("time,kwh", [1, -99, *[1] * 46]), (1, 47, 0)),
    "sums to date and variances": (
        table("time,kWh,Year to Date kWh,Rolling kWh,Variance kWh", A, B, B[::-1], C),
        (1, a, 0),
    ),
    "classes by name": (
        stacked("time,Rate Class,kWh", **{"Home Solar": A, "Large Power": B}),
        (2, a + b, 0),
    ),
    "places by name": (stacked("time,Place,kWh", Mill=A, **{"Large Power": B}), (2, a + b, 0)),
    "a portfolio": (stacked("time,name,kwh", X=A, Y=B, Portfolio=plus(A, B)), (2, a + b, 0)),
    "a meter of water": (
        stacked("time,Meter,Service,Usage", **{"1,Electric": A, "2,Water": B}),
        (1, a, 0),
    ),
    "the water department's electricity": (
        stacked("time,Meter,Department,kWh", **{"1,Electric": A, "2,Water": B}),
        (2, a + b, 0),
    ),
    "a meter of steam": (stacked("time,Fuel,Usage", Electric=A, Steam=B), (1, a, 0)),
    "a size in the title": (
        ["General service under 50 kW", *table("time,Usage", A, stamps=times(48, 15))],
        (1, a, 0),
    ),
    "kW/h for kWh": (table("time,Usage (kW/h)", A, stamps=times(48, 15)), (1, a, 0)),
    "directions as signs": (table("time,kWh+,kWh-", A, B), (1, a, b)),
    "a meter's own names for them": (table("time,A+ (kWh),A- (kWh)", A, B), (1, a, b)),
    "estimates that are marked": (
        table("time,kWh", ["2E", "3 *", "4 (est)", *[1] * 45]),
        (1, 54, 0),
    ),
    "-1 for a gap": (table("time,kWh", [0.5, -1, *[0.5] * 46]), (1, 23.5, 0)),
    "-1 among other exports": (table("time,kWh", [-0.5, -1, *[0.5] * 46]), (1, 23, 1.5)),
    "-1 among whole numbers": (table("time,kWh", [0, -1, *[1] * 46]), (1, 46, 1)),
    "a meter and a date written once": (
        [
            "Meter,Date,Hour,kWh",
            *(
                f"{meter * (n == 0)},{f'{t:%F}' * (t.hour == 0)},{t.hour + 1},{kwh[n]}"
                for meter, kwh in (("X", A), ("Y", B))
                for n, t in enumerate(HOURS)
            ),
            f"Grand Total,,,{a + b}",
        ],
        (2, a + b, 0),
    ),
    "the date of each bill's peak": (
        ["Date,kWh,Peak Date,Peak kW", *(f"2024-0{m}-01,50,2024-0{m}-17,3" for m in (1, 2, 3))],
        (1, 150, 0),
    ),
    "one account that ends in December, and one that opens in January": (
        [
            "Account,Year,Month,kWh",
            *(f"{k},2024,{m},5" for k, o in ("X7", "Y1") for m in range(int(o), 13)),
        ],
        (2, 90, 0),
    ),
    "periods, their total and their prices": (
        table(
            "time,On Peak Use,Off Peak Use,On Peak Rate,Total Use",
            *np.divide([A, B, [1] * 48, plus(A, B)], 8),
        ),
        (1, (a + b) / 8, 0),
    ),
    "gas beside the meter": (table("time,Main [kW],Boiler Gas [kBtu/hr]", A, B), (1, a, 0)),
    "midnight as 12 pm": (
        [
            "Date,"
            + ",".join(f"{n % 12 + 1} {'pm' if n > 10 else 'am'} kWh Usage" for n in range(24)),
            f"2024-01-13,{str(A[:24])[1:-1]}",
        ],
        (1, sum(A[:24]), 0),
    ),
    "one day's hours ending": (
        ["Date,Hour Ending,kWh", *(f"03/04/2024,{n + 1},2" for n in range(24))],
        (1, 48, 0),
    ),
    "joules": (table("time,Electricity [J]", [7_200_000] * 48), (1, 96, 0)),
    "one meter number on two accounts": (
        ["account,meter,time,kwh", *(f"{n},1,{t},1" for n in (7, 8) for t in HOURS)],
        (2, 96, 0),
    ),
}


@pytest.mark.parametrize("name", EXPLAINED)
def test_what_the_file_explains_is_read_unasked(tmp_path, name):
    lines, right = EXPLAINED[name]
    assert totals(summaries(write(tmp_path / "m.csv", lines))) == pytest.approx(right)


def test_readings_hours_apart_are_spread_and_not_filled_between(tmp_path):
    row = only(write(tmp_path / "m.csv", table("time,kwh", [12] * 48, stamps=times(48, 360))))
    assert (row["import_kwh"], row["peak_kw"], row["missing"]) == (576, 2, 0)


@pytest.mark.parametrize(("heading", "first"), [("read", "2024-01"), ("start", "2024-02")])
def test_reads_a_month_apart_are_bills_at_any_time_of_day(tmp_path, heading, first):
    stamps = ["2024-01-22 09:10", "2024-02-21 14:00", "2024-03-22 11:45", "2024-04-23 08:00"]
    row = only(write(tmp_path / "m.csv", table(f"{heading},kwh", A[:4], stamps=stamps)))
    assert (row["import_kwh"], row["first_start"], row["missing"]) == (sum(A[:4]), first, 0)


def test_an_hourly_forecast_may_share_a_column_with_a_finer_load(tmp_path):
    ahead = (f"{t},forecast,7" for t in times(24, start="2024-01-13 00:30"))
    actual = (f"{t},actual,{n}" for n, t in enumerate(times(288, 5), 1))
    file = read_series(write(tmp_path / "s.csv", "BeginDate,Type,Mw", ahead, actual))
    assert file.pick("load").values.tolist() == [*range(1, 289)]
    assert file.pick("forecast").values.tolist() == [7] * 24


def test_a_few_hours_written_as_hundreds(tmp_path):
    rows = (f"2024-01-13,{hour}00,{A[hour]}" for hour in range(3))
    load = read_series(write(tmp_path / "s.csv", "date,hour,load", rows)).pick("load")
    assert (load.clock.interval_seconds, load.values.tolist()) == (3600, A[:3])


def test_prices_of_a_few_cents_are_asked_about_in_a_known_layout_too(tmp_path):
    rows = (f"2024-01-13,{hour},0.0{hour}" for hour in range(1, 9))
    with pytest.raises(Question, match="small for a MWh"):
        read_series(write(tmp_path / "s.csv", "Date,Hour,HOEP", rows)).pick("price")


@pytest.mark.parametrize(
    ("title", "headings", "kind", "scale"),
    [
        ("", "Price $/MWh,Total Cost $", "price", 1),
        ("", "Energy Price $/MWh,Capacity Price $/kW-month", "price", 1),
        ("Prices in cents per kWh", "Price,Load", "price", 10),
        ("Load in kWh, and its price", "Price,Load", "price", 1),
        ("Day-ahead prices", "Value,Node ID", "price", 1),
        ("", "Load (000 kW),Price", "load", 1),
        ("", "System Load,System Peak", "load", 1),
        ("", "Native Load,Total Resources", "load", 1),
        ("", "Dry Bulb,Wet Bulb", "temperature", 1),
    ],
)
def test_the_series_that_is_meant_and_its_unit(tmp_path, title, headings, kind, scale):
    first, second = headings.split(",")
    lines = table(f"time,{second},{first}", [61757] * 48, A)
    found = read_series(write(tmp_path / "s.csv", f'"{title}"', lines)).pick(kind)
    assert (found.name, found.values.tolist()) == (first, [scale * value for value in A])


@pytest.mark.parametrize(
    ("headings", "kind"),
    [
        ("Cost $,Load", "price"),
        ("Energy Price,Certificate Price", "price"),
        ("Wind Generation MW,Temperature", "load"),
        ("Load MVA,Temperature", "load"),
        ("Load 2023,Load 2024", "load"),
        ("Load (% of peak),Temperature", "load"),
    ],
)
def test_what_may_be_no_price_or_no_load_in_mw_is_asked_about(tmp_path, headings, kind):
    lines = table(f"time,{headings}", [100 * value for value in A], B)
    with pytest.raises(Question):
        read_series(write(tmp_path / "s.csv", lines)).pick(kind)


def test_a_total_with_its_losses_is_not_added_to_its_zones(tmp_path):
    whole = [1.04 * kwh for kwh in plus(A, B)]
    path = write(tmp_path / "s.csv", stacked("time,Zone,MW", East=A, West=B, ISO=whole))
    with pytest.raises(Question, match="Which is the load"):
        read_series(path).pick("load")


def test_a_register_is_no_load(tmp_path):
    with pytest.raises(InputError, match="only rises"):
        read_series(write(tmp_path / "s.csv", table("time,Register MWh", DIAL))).pick("load")


@pytest.mark.parametrize(("title", "day"), [("03/25/2024", "03-04"), ("25/03/2024", "04-03")])
def test_a_date_in_the_title_shows_the_order_of_one_days_date(tmp_path, title, day):
    lines = table("time,kWh", A[:24], stamps=[f"03/04/2024 {hour}:00" for hour in range(24)])
    found = only(write(tmp_path / "m.csv", f"Downloaded on {title}", lines))
    assert found["first_start"] == f"2024-{day}T00:00"


def test_dates_that_a_spreadsheet_turned_about_are_refused(tmp_path):
    stamps = [
        f"{t:%d/%m/%Y %H:%M}" if t.day < 13 else f"{t:%m/%d/%Y %H:%M}"
        for t in times(24 * 14, start="2024-06-01")
    ]
    with pytest.raises(InputError, match="swapped day and month"):
        only(write(tmp_path / "m.csv", table("time,kWhUsed", A * 7, stamps=stamps)))


def test_stamps_that_run_a_little_late_take_the_interval_that_she_gives(tmp_path):
    stamps = [f"{t:%F %H}:{kwh % 4:02}:{kwh % 60:02}" for t, kwh in zip(HOURS, A, strict=True)]
    path = write(tmp_path / "m.csv", table("time,kWh", A, stamps=stamps))
    with pytest.raises(InputError, match="--interval"):
        only(path)
    found = only(path, interval_minutes=60)
    assert (found["first_start"], found["import_kwh"]) == ("2024-01-13T00:00", a)


def test_generation_and_volumes_beside_a_price_are_no_load(tmp_path):
    lines = table("time,Price,Total Generation (MW),Volume", A, B, C)
    file = read_series(write(tmp_path / "s.csv", lines))
    assert [one.kind for one in file.series] == ["price", "other", "other"]
    with pytest.raises(Question, match=r"Total Generation \(MW\)=load"):
        file.pick("load")


ENDS = times(48, start="2024-01-13 01:00")
STAMPED = {
    "ends on their own dates": ("Date,Hour Ending", [f"{t:%F},{t.hour}" for t in ENDS]),
    "hour 24 as 0": ("Date,Hour", [f"{t:%F},{(t.hour + 1) % 24}" for t in HOURS]),
    "hour 24 as 0000": ("Date,Hour", [f"{t:%F},{(t.hour + 1) % 24:02}00" for t in HOURS]),
    "ranges of hours": ("Date,Hour", [f"{t:%F},{t.hour:02}-{t.hour + 1:02}" for t in HOURS]),
    "noon and midnight": (
        "Date,Time",
        [f"{t:%F}," + {0: "Midnight", 12: "Noon"}.get(t.hour, f"{t:%I %p}") for t in HOURS],
    ),
    "ten digits": ("Time", [f"{t:%Y%m%d%H}" for t in HOURS]),
    "DB2": ("Time", [f"{t:%F-%H.%M.%S}.000000" for t in HOURS]),
    "at": ("Time", [f"{t:%d %B %Y at %I:%M %p}" for t in HOURS]),
    "the year last": ("Time", [f"{t:%a %b %d %T} EST {t:%Y}" for t in HOURS]),
    "a zone's name": ("Time", [f"{t:%FT%H:%M}-05:00[America/New_York]" for t in HOURS]),
}


def first_and_readings(path):
    (block,) = read_meters(path).blocks
    return only(path)["first_start"][:16], (block.imports[:, 0] / 10**block.decimals).tolist()


@pytest.mark.parametrize("name", STAMPED)
def test_each_reading_is_placed_in_its_hour(tmp_path, name):
    headings, stamps = STAMPED[name]
    path = write(tmp_path / "m.csv", table(f"{headings},kWh", A, stamps=stamps))
    assert first_and_readings(path) == ("2024-01-13T00:00", A)


@pytest.mark.parametrize(
    "lines",
    [
        [
            "Hour," + ",".join(f"2024-01-{day}" for day in range(13, 19)),
            *(f"{n + 1}" + f",{A[n]},{A[n + 24]}" * 3 for n in range(24)),
        ],
        [
            "Date," + ",".join(f"HE {t:%H:%M}" for t in ENDS[:24]),
            *(f"2024-01-{13 + n}," + ",".join(map(str, A[n % 2 * 24 :][:24])) for n in range(6)),
        ],
        ["Date," + ",".join(f"I{n + 1}" for n in range(144)), f"2024-01-13,{str(A * 3)[1:-1]}"],
    ],
)
def test_hours_down_or_across_the_page(tmp_path, lines):
    assert first_and_readings(write(tmp_path / "m.csv", lines)) == ("2024-01-13T00:00", A * 3)


@pytest.mark.parametrize(("headings", "month"), [("Year,Month", "2024,{}"), ("Month", "2024-{}")])
def test_a_typical_day_for_each_month_is_refused(tmp_path, headings, month):
    rows = (f"{month.format(m)},{n + 1},{A[n]}" for m in range(1, 13) for n in range(24))
    with pytest.raises(InputError, match="typical day"):
        only(write(tmp_path / "m.csv", f"{headings},Hour,kW", rows))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (table("Time,kWh,Time,kWh", A, times(48, start="2024-02-01"), B), "second table"),
        (table("Time A,Meter A kWh,Time B,Meter B kWh", A, HOURS[::-1], B), "second table"),
        (["Year,Month,kWh", *(f"2024,{(n + 6) % 12 + 1},5" for n in range(12))], "fiscal year"),
        (["100,NEM13,202401131200,MDP,RET", "250,QB00000001,11,1,11,11,7,E,10", "900"], "NEM13"),
    ],
)
def test_what_would_be_misplaced_is_refused_by_its_cause(tmp_path, lines, cause):
    with pytest.raises(InputError, match=cause):
        summaries(write(tmp_path / "m.csv", lines))


def test_a_zero_that_is_flagged_as_missing_is_a_gap_and_an_estimate_is_not(tmp_path):
    lines = table(
        "time,kWh,Status", [1, 0, 7, 0, *[1] * 44], ["OK", "Missing", "Missing", *["OK"] * 45]
    )
    found = only(write(tmp_path / "m.csv", lines))
    assert (found["import_kwh"], found["missing"]) == (52, 1)


def test_an_unknown_column_beside_the_load_is_no_load_unless_she_picks_it(tmp_path):
    path = write(
        tmp_path / "s.csv", table("time,Load MW,Spark,Temperature (K)", A, B, [293.15] * 48)
    )
    _, unknown, air = read_series(path).series
    assert (unknown.kind, air.unit, air.values[0]) == ("other", "°C", pytest.approx(20))
    assert read_series(path, ReadOptions(pick=("Spark",))).pick("load").values.tolist() == B


def test_a_heading_names_the_kind_of_its_series(tmp_path):
    lines = table("time,Load,STLF,tempF,Gas Price,Price,zone_count,Hour (MST)", *[A] * 7)
    kinds = [one.kind for one in read_series(write(tmp_path / "s.csv", lines)).series]
    assert kinds == ["load", "forecast", "temperature", "other", "price", "other"]
    lines = stacked("time,LMP_TYPE,MW", LMP=A, Energy=B, Loss=C)
    file = read_series(write(tmp_path / "p.csv", lines))
    assert ({one.kind for one in file.series}, file.pick("price").values.tolist()) == ({"price"}, A)


ASKED = {
    "coded channels": (
        stacked("time,channel,kwh", P=A, Q=B),
        ["--channel", "P=import", "--channel", "Q=export"],
        (1, a, b),
    ),
    "periods of unknown things": (
        stacked("time,register,kwh", **{"Home Peak": A, "Roof Peak": B}),
        ["--channel", "Home Peak=import", "--channel", "Roof Peak=export"],
        (1, a, b),
    ),
    "numbered channels": (
        stacked("time,channel,kwh", **{"1": A, "4": B}),
        ["--channel", "1=import", "--channel", "4=ignore"],
        (1, a, 0),
    ),
    "daily channels": (
        ["meter,date,channel,kwh", *(f"7,2024-01-1{d},{c},{c}" for d in range(9) for c in (1, 2))],
        ["--channel", "1=import", "--channel", "2=export"],
        (1, 9, 18),
    ),
    "generation": (
        table("time,Consumption kWh,Generation kWh", A, B),
        ["--column", "Generation kWh=export"],
        (1, a, b),
    ),
    "use that may include solar": (
        table("time,Consumed kWh,Produced kWh,Exported kWh", A, C, B),
        ["--column", "Consumed kWh=import"],
        (1, a, b),
    ),
    "two deliveries beside an id": (
        table("time,Premise,Delivered by Acme kWh,Delivered by Owner kWh", [3030] * 48, A, B),
        ["--column", "Delivered by Acme kWh=import", "--column", "Delivered by Owner kWh=export"],
        (1, a, b),
    ),
    "a multiplier in the title": (
        ["Meter multiplier: 120", *table("time,kwh", A)],
        ["--multiplier", "120"],
        (1, 120 * a, 0),
    ),
    "two totals": (
        table("time,Site Total kWh,Campus Total kWh", A, plus(A, B)),
        ["--column", "Site Total kWh=import"],
        (1, a, 0),
    ),
    "channels side by side": (
        table("time,Channel 1 (kWh),Channel 2 (kWh)", A, B),
        ["--column", "Channel 1 (kWh)=import", "--column", "Channel 2 (kWh)=export"],
        (1, a, b),
    ),
    "use beside last year's": (
        table("time,This Year kWh,Last Year kWh", A, B),
        ["--column", "This Year kWh=import"],
        (1, a, 0),
    ),
    "bought and sold": (
        table("time,Bought kWh,Sold kWh", A, B),
        ["--column", "Bought kWh=import", "--column", "Sold kWh=export"],
        (1, a, b),
    ),
    "two versions": (
        table("time,Before kWh,After kWh", A, [A[0] + 600, *A[1:]]),
        ["--column", "Before kWh=import"],
        (1, a, 0),
    ),
    "columns that take turns": (
        table("time,Up kWh,Down kWh", np.multiply(A, [1, 0] * 24), np.multiply(B, [0, 1] * 24)),
        ["--column", "Up kWh=import", "--column", "Down kWh=export"],
        (1, sum(A[::2]), sum(B[1::2])),
    ),
    "received all the time": (
        table("time,Received kWh", A),
        ["--column", "Received kWh=import"],
        (1, a, 0),
    ),
    "services by code": (
        stacked("time,Meter,Service,Usage", **{"1,EL": A, "2,WA": B}),
        ["--channel", "WA=ignore"],
        (1, a, 0),
    ),
    "a meter of production": (
        stacked("time,Meter,Meter Type,kWh", **{"1,Consumption": A, "2,Production": B}),
        ["--channel", "Production=ignore"],
        (1, a, 0),
    ),
    "a factor": (
        table("time,kwh,factor", A, [0.5] * 48),
        ["--column", "factor=multiplier"],
        (1, a / 2, 0),
    ),
    "an amount of use": (
        table("time,Usage Amount", A),
        ["--column", "Usage Amount=import"],
        (1, a, 0),
    ),
    "a dial that is read each day": (
        table("date,Stand", np.cumsum(A[:12]), stamps=times(12, 1440)),
        ["--readings", "running"],
        (1, sum(A[1:12]), 0),
    ),
    "pulses": (table("time,Pulses", A), ["--multiplier", "0.5"], (1, a / 2, 0)),
    "a report of demand": (
        ["Interval demand report", *table("time,Value", A, stamps=times(48, 15))],
        ["--unit", "kW"],
        (1, a / 4, 0),
    ),
    "a total for the day so far": (
        table("time,kWh", np.cumsum([A[:24], A[24:], B[:24]], axis=1).ravel(), stamps=times(72)),
        ["--readings", "running"],
        (1, sum(A[1:24]) + sum(A[25:]) + sum(B[1:24]), 0),
    ),
    "quarters of the hour across": (
        table("time,:15,:30,:45,:00", A, B, C, A),
        ["--column", ":*=import"],
        (1, 2 * a + b + c, 0),
    ),
    "ends that start from 0": (
        ["Date,Hour Ending,kWh", *(f"{t:%F},{t.hour},1" for t in HOURS)],
        ["--stamps", "start"],
        (1, 48, 0),
    ),
    "versions, one under another": (
        stacked("time,Version,kWh", Initial=A, Final=B),
        ["--channel", "Initial=ignore", "--channel", "Final=import"],
        (1, b, 0),
    ),
    "a meter's use and the weather, one under another": (
        stacked("time,Point,Value", **{"Hall kWh": A, "Air temperature": B}),
        ["--column", "Point=channel"],
        (1, a, 0),
    ),
    "directions in the id": (
        stacked("time,Meter,kWh", **{"1234-DEL": A, "1234-REC": B}),
        ["--column", "Meter=channel"],
        (1, a, b),
    ),
    "an unknown unit": (table("time,Usage (hp)", A), ["--unit", "kW"], (1, a, 0)),
    "two uses": (
        table("time,Usage kWh,Controlled kWh", A, B),
        ["--column", "Usage kWh=import", "--column", "Controlled kWh=import"],
        (1, a + b, 0),
    ),
    "end uses with no total": (
        table("time,Cooling kWh,Lights kWh", A, B),
        ["--column", "Cooling kWh=import", "--column", "Lights kWh=import"],
        (1, a + b, 0),
    ),
    "an unknown column beside the use": (
        table("time,Produktion,El kWh", B, A),
        ["--column", "El kWh=import", "--column", "Produktion=export"],
        (1, a, b),
    ),
    "unknown columns beside a bare unit": (
        table("time,kWh,Bakery,School,Mill", A, B, C, A[::-1]),
        ["--layout", "wide"],
        (4, 2 * a + b + c, 0),
    ),
    "power with no unit": (table("time,Power", A), ["--unit", "W"], (1, a / 1000, 0)),
    "a load by the quarter hour": (
        table("time,Load", A, stamps=times(48, 15)),
        ["--unit", "kW"],
        (1, a / 4, 0),
    ),
    "a home in Wh": (
        table("time,Value", [60, 45, 70, 55, 900, 50] * 8),
        ["--unit", "Wh"],
        (1, 9.44, 0),
    ),
    "a total of more than these": (
        table("time,Kitchen,Garage,Total", A, B, plus(A, B, C)),
        ["--column", "Total=import"],
        (1, a + b + c, 0),
    ),
    "one day's date": (
        table("time,kWh", A[:24], stamps=[f"03/04/2024 {hour}:00" for hour in range(24)]),
        ["--dates", "dmy"],
        (1, sum(A[:24]), 0),
    ),
    "a multiplier": (
        table("time,kwh,CT ratio", A, [40] * 48),
        ["--column", "CT ratio=multiplier"],
        (1, 40 * a, 0),
    ),
    "two blocks": (
        [*table("time,kwh", A), *table("time,kwh", B)],
        ["--channel", "block 1=import", "--channel", "block 2=export"],
        (1, a, b),
    ),
    "a total of something else": (
        stacked("time,meter,kwh", X=A, Y=B, Total=C),
        ["--totals", "meters"],
        (3, a + b + c, 0),
    ),
    "an idle register": (
        stacked("time,meter,kwh", X=[9000 + n for n in range(48)], Y=[500] * 48),
        ["--readings", "running"],
        (2, 47, 0),
    ),
}


@pytest.mark.parametrize("name", ASKED)
def test_a_question_gives_flags_that_answer_it_and_can_be_saved(tmp_path, cli, name):
    lines, answer, right = ASKED[name]
    path, layout = write(tmp_path / "m.csv", lines), tmp_path / "mine.toml"
    asked = cli("meters", path)
    assert (asked.status, asked.err.count("\n"), "m.csv" in asked.err) == (2, 1, True)
    offered = shlex.split(re.search(r"(?<= )--.*", asked.err)[0].split(" or ")[0])
    assert offered[0] == answer[0] or " ".join(answer) in asked.err
    assert cli("meters", path, *offered).status == 0
    ran = cli("meters", path, *answer, "--save-layout", layout, "--json")
    assert totals(ran.json["meters"]) == pytest.approx(right)
    assert cli("meters", path, "--layout-file", layout, "--json").json == ran.json


@pytest.mark.parametrize(
    ("heading", "values", "why"),
    [
        ("Roof", SUN, "is zero every night"),
        ("Store", plus(C, [-400] * 48), "is often negative"),
        ("Line", VOLTS, "hardly changes"),
        ("Paid", [round(0.13 * kwh, 2) for kwh in A], "is a fixed multiple"),
        ("Both", plus(A, B), "is the sum of two others"),
        ("Open", [kwh % 2 for kwh in C], "is only 0 or 1"),
        ("Gust (m/s)", C, "has another unit"),
        ("Roof PV", C, "is headed as something else"),
    ],
)
def test_a_column_unlike_the_meters_is_asked_about(tmp_path, heading, values, why):
    path = write(
        tmp_path / "m.csv", table(f"time,Bakery,School,Mill,{heading}", A, B, A[::-1], values)
    )
    with pytest.raises(Question, match=re.escape(f"{heading} ({values[0]}") + f".*{why}") as asked:
        summaries(path)
    assert asked.value.subjects == (heading,)
    assert totals(summaries(path, columns={heading: "ignore"})) == (3, 2 * a + b, 0)
    assert len(summaries(path, columns={heading: "import"})) == 4


@pytest.mark.parametrize(
    ("stamps", "zone", "first"),
    [
        ([f"{t:%d/%m/%Y %R}" for t in times(48, 60, "2024-03-04")], None, "2024-03-04"),
        ([f"{t:%m/%d/%Y %R}" for t in times(48, 60, "2024-03-04")], None, "2024-03-04"),
        (["04.03.2024 00:00", "04.03.2024 01:00"], None, "2024-03-04"),
        (["04/03/2024 00:00", "04/03/2024 01:00"], "Europe/London", "2024-03-04"),
        (["04/03/2024 00:00", "04/03/2024 01:00"], "America/Denver", "2024-04-03"),
        ([f"{month}/1/2024 0:00" for month in range(1, 7)], None, "2024-01"),
        ([f"1/{month}/2024" for month in range(1, 13)], None, "2024-01"),
    ],
)
def test_what_explains_the_order_of_dates(tmp_path, stamps, zone, first):
    rows = (f"M{meter},{stamp},5" for meter in range(30) for stamp in stamps)
    path = write(tmp_path / "m.csv", "meter,date,kwh", rows)
    file = read_meters(path, ReadOptions(timezone=zone))
    (block,) = file.blocks
    assert (len(block.kwh) if len(first) == 7 else block.clock.count) == len(stamps)
    assert summaries(path, timezone=zone)["M0"]["first_start"].startswith(first)
    assert not file.warnings


def test_a_few_days_that_could_be_months_are_asked_about(tmp_path):
    path = write(tmp_path / "m.csv", "date,kwh", (f"3/{day}/2024,5" for day in range(1, 8)))
    with pytest.raises(Question, match="--dates mdy or --dates dmy"):
        only(path)


def test_readings_at_one_time_of_day_are_daily(tmp_path):
    path = write(
        tmp_path / "m.csv", table("date,kwh", A[:9], stamps=times(9, 1440, "2024-01-13 07:30"))
    )
    (block,) = read_meters(path).blocks
    assert (block.months, block.kwh.sum()) == (("2024-01",), sum(A[:9]))


@pytest.mark.parametrize(
    ("heading", "values", "minutes", "unit", "mw"),
    [("energy_mu", [48, 72, 60], 1440, "GWh", 2000), ("Load", [3e5, 4e5, 2e5], 60, "kW", 300)],
)
def test_a_load_that_may_not_be_in_mw_is_asked_about(tmp_path, heading, values, minutes, unit, mw):
    path = write(tmp_path / "s.csv", table(f"time,{heading}", values, stamps=times(3, minutes)))
    with pytest.raises(Question, match=f"--unit {unit}"):
        read_series(path).pick("load")
    assert read_series(path, ReadOptions(unit=unit)).pick("load").values[0] == pytest.approx(mw)


def test_a_short_negative_load_is_asked_about(tmp_path):
    path = write(tmp_path / "s.csv", table("time,MW", minus(A[:12]), stamps=HOURS[:12]))
    with pytest.raises(Question, match="often negative"):
        read_series(path).pick("load")


def test_rows_that_are_quoted_whole(tmp_path):
    rows = (f'"{t},""{price}"",""EUR"""' for t, price in zip(HOURS, A, strict=True))
    path = write(tmp_path / "s.csv", '"MTU,""Price [EUR/MWh]"",""Currency"""', rows)
    assert read_series(path).pick("price").values.tolist() == A


def test_days_in_titled_blocks_with_a_block_of_demand(tmp_path):
    def block(unit, *values):
        days = (
            f"2025-10-{19 + n} 00:00 to 2025-10-{20 + n} 00:00,{v}" for n, v in enumerate(values)
        )
        return ["====", "Detailed Usage", "====", f"Time period,Usage ({unit})", *days]

    blocks = block("kWh", 50, 23), block("kWh", 39, -6), block("kWh", -11, -29), block("kW", 9)
    found = only(write(tmp_path / "m.csv", *blocks))
    assert (found["import_kwh"], found["export_kwh"], found["peak_kw"]) == (73, 40, 9)


QUARTERS = times(192, 15)
ENDS = [f"{t:%m%d%y},{(n % 96 + 1) // 4:02}{(n + 1) % 4 * 15:02}" for n, t in enumerate(QUARTERS)]
DAYS = ",".join(f"1/{day}/2024" for day in range(13, 20))
CLOCKS = {
    "hours as HHMM": (table("DATE,HOUR,KW", [1] * 192, stamps=ENDS), 48),
    "a demand with no unit": (table("time,Demand", [1] * 192, stamps=QUARTERS), 48),
    "AM and PM apart": (["Date,Time,AM/PM,kWh", *(f"{t:%F,%I:%M,%p},1" for t in HOURS)], 48),
    "a read date too": (
        ["Read Date,Date,Time,kWh", *(f"2024-01-31,{t:%F,%R},1" for t in HOURS)],
        48,
    ),
    "dates across": ([f"Time,{DAYS}", *(f"{h}:00{',1' * 7}" for h in range(24))], 168),
    "ends, by the title": (
        ["Times are hour ending", *table("time,kwh", [1] * 9, stamps=HOURS[1:10])],
        9,
    ),
    "UTC, by a column": (table("time,Zone,kwh", ["UTC"] * 9, [1] * 9, stamps=HOURS[5:14]), 9),
    "UTC, by the title": (["Time zone: UTC", *table("time,kwh", [1] * 9, stamps=HOURS[5:14])], 9),
}


@pytest.mark.parametrize("name", CLOCKS)
def test_other_ways_to_tell_the_time(tmp_path, name):
    lines, kwh = CLOCKS[name]
    found = only(write(tmp_path / "m.csv", lines), timezone="America/New_York")
    assert (found["first_start"], found["missing"]) == ("2024-01-13T00:00-05:00", 0)
    assert found["import_kwh"] == kwh


def test_a_day_of_corrections_is_asked_about_and_a_copy_counts_once(tmp_path):
    lines = table("time,kwh", A)
    path = write(tmp_path / "m.csv", lines, table("", B)[1:13])
    with pytest.raises(Question, match="12 stamps repeat with other values"):
        only(path)
    (block,) = read_meters(path, ReadOptions(repeats="last")).blocks
    assert block.kwh(0).tolist() == B[:12] + A[12:]
    (block,) = read_meters(write(tmp_path / "m.csv", lines, lines[3])).blocks
    assert block.kwh(0).tolist() == A


@pytest.mark.parametrize(("stamp", "kwh"), [("02 10", 5), ("02 10", 0), ("03 15", 5)])
def test_one_repeat_without_a_cause_is_asked_about(tmp_path, stamp, kwh):
    """The clocks changed on the 3rd, but not in the afternoon."""
    lines = table("time,kwh", [1] * 48, stamps=times(48, 60, "2024-11-02"))
    path = write(tmp_path / "m.csv", lines, f"2024-11-{stamp}:00:00,{kwh}")
    for read in (only, read_series):
        with pytest.raises(Question, match=f"2024-11-{stamp}:00 repeats"):
            read(path)
    (block,) = read_meters(path, ReadOptions(repeats="last")).blocks
    assert block.kwh(0).sum() == 47 + kwh


@pytest.mark.parametrize("bulk_bytes", [0, 2**22])
def test_an_answer_about_no_channel_or_block_is_refused(tmp_path, monkeypatch, bulk_bytes):
    monkeypatch.setattr(opening, "BULK_BYTES", bulk_bytes)
    both = {"block 1": "import", "block 2": "export"}
    for lines, options in (
        (table("time,kwh", A), {"channels": {"block 1": "export"}}),
        (ASKED["two blocks"][0], {"channels": both | {"block 3": "net"}}),
        (ASKED["two blocks"][0], {"channels": both, "repeats": "add"}),
        (stacked("time,x,kwh", D=A, R=B), {"channels": {"Q": "export"}}),
    ):
        with pytest.raises(InputError, match="no channel or block named"):
            only(write(tmp_path / "m.csv", lines), **options)
    with pytest.raises(InputError, match="R cannot be price"):
        only(tmp_path / "m.csv", channels={"R": "price"})
    path = write(tmp_path / "s.csv", table("time,MW", A))
    with pytest.raises(InputError, match="no channel or block named"):
        read_series(path, ReadOptions(channels={"block 1": "ignore"}))


def test_a_total_is_checked_across_the_shares_of_a_cluster(tmp_path):
    path = write(tmp_path / "m.csv", ASKED["a total of something else"][0])
    first, second = (read_meters(path, only=ids, share=2) for ids in (["X"], ["Y", "Total"]))
    assert [block.ids for file in (first, second) for block in file.blocks] == [("X",), ("Y",)]
    first.tally.absorb(second.tally)
    with pytest.raises(
        Question, match=f"come to {c:,}, and those of the other meters to {a + b:,}"
    ):
        first.tally.report()


def test_a_total_is_named_as_it_is_left_out(tmp_path):
    file = read_meters(write(tmp_path / "m.csv", EXPLAINED["a row of totals"][0]))
    assert [block.ids for block in file.blocks] == [("X", "Y")]
    assert file.warnings == ["Left out as the sum of the other meters: Total (--totals)."]
    path = write(tmp_path / "m.csv", ASKED["a total of something else"][0])
    assert totals(summaries(path, totals="ignore")) == (2, a + b, 0)
    assert list(summaries(write(tmp_path / "total.csv", table("time,kwh", A)))) == ["total"]


@pytest.mark.parametrize("bulk_bytes", [0, 2**22])
@pytest.mark.parametrize(
    "lines",
    [
        ["Meter: 101", *table("time,kwh", A), "", "Meter: 102", *table("time,kwh", B)],
        ["time,kwh", "Meter 101", *table("", A)[1:], "Meter 102", *table("", B)[1:]],
        [
            line
            for meter, kwh, day in ((101, A, "2024-01-13"), (102, B, "2024-01-15"))
            for line in (
                *(
                    "Meter Name,Main",
                    f"Account,{meter * 7}",
                    f"Meter Number,{meter}",
                    "Interval,60",
                ),
                *table("time,kwh", kwh, stamps=times(48, 60, day)),
            )
        ],
    ],
)
def test_title_rows_tell_meters_apart(tmp_path, monkeypatch, lines, bulk_bytes):
    monkeypatch.setattr(opening, "BULK_BYTES", bulk_bytes)
    found = summaries(write(tmp_path / "m.csv", lines))
    assert {meter: row["import_kwh"] for meter, row in found.items()} == {"101": a, "102": b}


def test_titled_meters_keep_their_headed_directions(tmp_path):
    flows = [*table("time,Delivered kWh", A), *table("time,Received kWh", B)]
    path = write(tmp_path / "m.csv", "Meter: 1", flows, "Meter: 2", flows)
    assert totals(summaries(path)) == (2, 2 * a, 2 * b)
    assert list(summaries(write(path, "Meter: 1", "Meter: 2", flows))) == ["m"]


@pytest.mark.parametrize(
    ("heading", "cell", "value"),
    [
        ("Price", "3.771¢", 37.71),
        ("Value", "-3.771 cents", -37.71),
        ("Price ($/kWh)", "3.771 c/kWh", 37.71),
        ("Price", "$0.03771/kWh", 37.71),
        ("Price", "$3.77 per MWh", 3.77),
        ("Load", "3771 kW", 3.771),
    ],
)
def test_a_unit_after_the_numbers_is_theirs(tmp_path, heading, cell, value):
    file = read_series(write(tmp_path / "s.csv", table(f"time,{heading}", [cell] * 48)))
    assert file.pick("load" if heading == "Load" else "price").values[0] == pytest.approx(value)


def test_cents_are_never_taken_for_dollars(tmp_path):
    path = write(tmp_path / "s.csv", table("time,Price", ["3.7¢"] * 48))
    with pytest.raises(InputError, match="own unit"):
        read_series(path, ReadOptions(unit="$/kWh"))
    with pytest.raises(InputError, match=r"row 49.*among cents"):
        read_series(write(path, table("time,Price", ["3.7¢"] * 47 + ["$0.04"])))


def test_the_repeated_hour_of_a_plain_clock_is_no_copy(tmp_path):
    lines = table("time,kwh", [1] * 48, stamps=times(48, 60, "2024-11-03"))
    (block,) = read_meters(write(tmp_path / "m.csv", lines[:3], lines[2:])).blocks
    assert block.kwh(0).sum() == 49


def test_bills_that_grow_are_no_register_but_dial_readings_are(tmp_path):
    rows = [f"7,2024-{month:02}-15,{1000 + 5 * month},40" for month in range(1, 13)]
    assert (
        only(write(tmp_path / "m.csv", "account,date,kwh,multiplier", rows))["import_kwh"] == 12_390
    )
    path = write(tmp_path / "m.csv", "account,date,meter reading kwh,multiplier", rows)
    assert only(path, columns={"multiplier": "multiplier"})["import_kwh"] == 55 * 40


def test_a_layout_file_keeps_any_text_and_refuses_what_is_none(tmp_path):
    options = ReadOptions(
        day_first=False,
        year=2018,
        pick=("É",),
        columns={'a "b" \\ [c]': "net"},
        kinds={"x": "price"},
    )
    save_layout(options, tmp_path / "a.toml")
    assert open_layout(tmp_path / "a.toml") == options
    for text in ("x = 1", "[answers]\nlater = 1", '[answers]\nstamps = "middle"', "= ="):
        with pytest.raises(InputError, match="not a layout file"):
            open_layout(write(tmp_path / "b.toml", text))


@pytest.mark.parametrize(
    ("lines", "flags"),
    [
        (table("time,kwh", A), "--year 2018"),
        (table("time,kwh", A), "--unit $/kWh"),
        (table("time,kwh", A), "--column kwh=price"),
        (table("time,kwh", A), "--channel R=export"),
        (table("time,kwh", A), "--pick North"),
        (table("time,kwh", A), "--sheet Data"),
        (table("time,MW", A), "--series --unit $/kWh"),
        (table("time,MW", A), "--series --column MW=export"),
        (table("time,MW", A), "--series --pick North"),
        (table("time,kwh", A, stamps=[f"{t}-05:00" for t in HOURS]), "--clock utc"),
        (["date,hour,kwh", *(f"2024-01-13,{h},1" for h in range(1, 25))], "--stamps start"),
        (["account,month,kwh", "7,2024-01,5", "7,2024-02,6"], "--interval 15"),
    ],
)
def test_a_flag_that_cannot_be_obeyed_is_refused(tmp_path, cli, lines, flags):
    path = write(tmp_path / "m.csv", lines)
    assert cli("meters", path, *flags.split()[: "--series" in flags]).status == 0
    assert cli("meters", path, *flags.split()).status == 2


@pytest.mark.parametrize(
    ("lines", "kind", "right"),
    [
        (table("time,Demand MW,Net Generation MW,Total Interchange MW", A, B, C), "load", A),
        (table("time,Forecast MW,Actual MW", B, A), "load", A),
        (table("time,Load MW,Prior Year Load MW,Net Load MW", A, B, C), "load", A),
        (table("time,LMP,Energy,Congestion,Loss", A, B, C, C), "price", A),
        (table("time,East,West,Wind", A, B, C), "load", plus(A, B)),
        (table("time,System Generation MW", A), "load", A),
        (stacked("time,zone,MW", East=A, West=B, All=plus(A, B)), "load", plus(A, B)),
        (stacked("time,type,value", Demand=A, Forecast=B, Wind=C), "load", A),
        (table("time,Node ID,Congestion Price,Price", [4101] * 48, B, A), "price", A),
    ],
)
def test_the_series_that_is_meant(tmp_path, lines, kind, right):
    assert read_series(write(tmp_path / "s.csv", lines)).pick(kind).values.tolist() == right


@pytest.mark.parametrize(
    ("lines", "name"),
    [
        (table("time,DA Demand,RT Demand", B, A), "RT Demand"),
        (table("time,Low,Base,High", B, A, C), "Base"),
        (table("time,Load MW", minus(A)), "Load MW"),
        (table("time,Last,Biomasse", A, B), "Last"),
        (table("time,Load 1,Load 2,OT", A, B, C), "Load 1"),
        (table("time,France MW,Spain MW", A, B), "France MW"),
        (table("time,Verbrauch,Price", A, B), "Verbrauch"),
    ],
)
def test_a_doubtful_load_is_asked_about(tmp_path, lines, name):
    path = write(tmp_path / "s.csv", lines)
    with pytest.raises(Question, match=name):
        read_series(path).pick("load")
    assert abs(read_series(path, ReadOptions(pick=(name,))).pick("load").values).tolist() == A


def test_prices_have_flags_of_their_own(tmp_path, cli):
    save_tariff(tariff(charge("hourly energy", 1, series="spot")), tmp_path / "t.json")
    meter = write(tmp_path / "m.csv", table("time,kwh", [1] * 48))
    prices = write(tmp_path / "p.csv", stacked("time,node,price", N1=A, N10=B))
    command = "bill", tmp_path / "t.json", meter, "--prices", prices, "--json"
    assert '--prices-pick "N1 price"' in cli(*command).err
    for flags, dollars in (
        ([], a / 1000),
        (["--prices-unit", "c/kWh"], a / 100),
        (["--unit", "$/kWh"], a),
    ):
        (bill,) = cli(*command, "--prices-pick", "N1", *flags).json["bills"]
        assert bill["total"] == pytest.approx(dollars, abs=0.005)
    assert "no file" in cli(*command[:3], "--system-load-unit", "MW").err


def test_one_node_is_picked_from_more_than_can_be_held(tmp_path):
    rows = (f"{t},N{node},{node}" for t in HOURS[:2] for node in range(600))
    path = write(tmp_path / "s.csv", "timestamp,node,price", rows)
    assert read_series(path, ReadOptions(pick=("N59",))).pick("price").values.tolist() == [59, 59]


def sheets(path, **named):
    book = openpyxl.Workbook()
    for name, lines in named.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line.split(","))
    book.save(path)
    return path


def test_sheets_of_other_dates_join_and_those_of_the_same_are_asked_about(tmp_path):
    first, second = table("time,kwh", A), table("time,kwh", B, stamps=times(48, 60, "2024-01-15"))
    assert totals(summaries(sheets(tmp_path / "a.xlsx", Jan=first, Feb=second))) == (1, a + b, 0)
    path = sheets(tmp_path / "b.xlsx", North=first, South=table("time,kwh", B))
    with pytest.raises(Question, match="North, South"):
        summaries(path)
    assert only(path, sheet="South")["import_kwh"] == b
    assert summaries(path, sheet="all")["North"]["import_kwh"] == a


def test_downloads_are_read_packed(tmp_path):
    text = "\n".join(table("time,kwh", A))
    (tmp_path / "m.csv.gz").write_bytes(gzip.compress(text.encode()))
    assert summaries(tmp_path / "m.csv.gz")["m"]["import_kwh"] == a
    assert len(read_table(tmp_path / "m.csv.gz").sheets[0].rows) == 49
    with zipfile.ZipFile(tmp_path / "m.zip", "w") as archive:
        archive.writestr("../electric.csv", text)
        archive.writestr("gas.csv", "\n".join(table("time,therms", B)))
        archive.writestr("__MACOSX/._electric.csv", b"\0\5")
    assert totals(summaries(tmp_path / "m.zip")) == (1, a, 0)


def test_an_archive_that_expands_too_far_or_is_cut_short_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "SMALL_BYTES", 1000)
    packed = gzip.compress(b"0" * 10**6)
    for name, data, message in (("a.gz", packed, "expands"), ("b.gz", packed[:20], "damaged")):
        (tmp_path / name).write_bytes(data)
        with pytest.raises(InputError, match=message):
            read_table(tmp_path / name)


def test_a_binary_workbook_is_read(tmp_path):
    """Written record by record as [MS-XLSB] describes, since no library here writes one."""

    def record(kind, body=b""):
        return (
            bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128])
            + bytes([len(body)])
            + body
        )

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def cell(column, value):
        kind, body = (6, text(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
        return record(kind, struct.pack("<2I", column, 0) + body)

    rows = [("time", "kwh"), *((45_304 + hour / 24, kwh) for hour, kwh in enumerate(A))]
    cells = (
        record(0, struct.pack("<I21x", n)) + cell(0, t) + cell(1, v)
        for n, (t, v) in enumerate(rows)
    )
    size, tab = struct.pack("<4I", 0, 48, 0, 1), struct.pack("<2I", 0, 1) + text("r") + text("Use")
    kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationships><Relationship Id="r" Type="{}/{}" Target="{}"/></Relationships>'.format
    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": link(kinds, "officeDocument", "xl/workbook.bin"),
        "xl/_rels/workbook.bin.rels": link(kinds, "worksheet", "worksheets/1.bin"),
        "xl/workbook.bin": record(131) + record(156, tab) + record(144) + record(132),
        "xl/worksheets/1.bin": b"".join(
            [record(129), record(148, size), record(145), *cells, record(146), record(130)]
        ),
    }
    with zipfile.ZipFile(tmp_path / "m.xlsb", "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    found = only(tmp_path / "m.xlsb")
    assert (found["import_kwh"], found["first_start"]) == (a, "2024-01-13T00:00")
