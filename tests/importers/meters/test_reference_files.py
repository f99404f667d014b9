"""Real files against totals that were computed independently."""

import csv

import pytest

from ratedesk.importers.meters.options import ReadOptions
from ratedesk.importers.meters.series_file import read_series

PACIFIC = ("--timezone", "America/Los_Angeles")
METER_FILES = {
    "espi_sdk_15min.xml": (),
    "espi_sdk_nov_dst.xml": (),
    "espi_sdk_3points_netflow.xml": (),
    "espi_pge_multiplier_m3.xml": (),
    "espi_two_readingtypes.xml": (),
    "csv_pge_hourly_year.csv": PACIFIC,
    "csv_pge_solar.csv": PACIFIC,
    "csv_sce_solar_9mo.csv": PACIFIC,
    "csv_sce_1day.csv": PACIFIC,
    "csv_smt_15min.csv": ("--timezone", "America/Chicago"),
    "csv_utilityapi_net.csv": (),
    "dayrow96_enel.csv": ("--timezone", "Europe/Rome"),
    "dayrow48_ausnet.csv": (),
    "csv_lbnl_kw_noheader.csv": ("--unit", "kW"),
}
SYSTEM_FILES = {
    "isone_hourly_2009_2014.csv": (),
    "eia930_isne_2015_2020_forecast.csv": (),
    "eia930_pjm_2015_2020_forecast.csv": (),
    "ercot_native_load_2022.xlsx": ("--timezone", "America/Chicago"),
    "pjm_rto_load_2025.csv": (),
    "pjm_rto_da_lmp_2025.csv": (),
    "ferc714_isone_2022_load_lambda.csv": ("--timezone", "America/New_York"),
}


def truth(reference, name):
    with (reference / "truth.tsv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file, delimiter="\t") if row["file"] == name]
    assert rows
    return rows


def assert_same_intervals(found, row):
    assert found["interval_minutes"] == int(row["interval_min"])
    assert found["intervals"] == int(row["values"])
    assert (found["first_start"], found["last_start"]) == (row["first_start"], row["last_start"])
    assert found["missing"] == int(row["missing"])


def test_no_file_with_known_totals_is_left_out(reference):
    with (reference / "truth.tsv").open(encoding="utf-8") as file:
        known = {row["file"] for row in csv.DictReader(file, delimiter="\t")}
    tested = {f"system/{name}" for name in SYSTEM_FILES} | {f"meter/{name}" for name in METER_FILES}
    assert {name for name in known if name.startswith(("system/", "meter/"))} - tested <= {
        "meter/espi_sdk_gas_not_electric.xml"
    }


@pytest.mark.parametrize("name", METER_FILES)
def test_meter_file(cli, reference, name):
    meters = cli("meters", reference / "meter" / name, *METER_FILES[name], "--json").json["meters"]
    points = set()
    for row in truth(reference, f"meter/{name}"):
        channel = row["channel"]
        point = int(channel[5]) - 1 if channel.startswith("point") else 0
        meter = meters[point]
        points.add(point)
        assert_same_intervals(meter, row)
        assert meter["duplicates"] == 0
        if channel == "net":
            total = meter["import_kwh"] - meter["export_kwh"]
        elif channel.endswith(("export", "=19")):
            total = meter["export_kwh"]
        else:
            total = meter["import_kwh"]
            assert meter["peak_kw"] == pytest.approx(float(row["peak"]), abs=5e-5)
        assert total == pytest.approx(float(row["total"]), abs=5e-5)
    assert len(meters) == len(points)


@pytest.mark.parametrize("name", SYSTEM_FILES)
def test_system_file(cli, reference, name):
    ran = cli("meters", reference / "system" / name, "--series", *SYSTEM_FILES[name], "--json")
    for row in truth(reference, f"system/{name}"):
        channel = "mw" if row["channel"] == "RTO" else row["channel"]
        found = next(series for series in ran.json["series"] if channel in series["name"])
        assert_same_intervals(found, row)
        total = found["mean" if row["total_unit"].startswith("mean") else "total"]
        assert total == pytest.approx(float(row["total"]), abs=1e-4)
        assert found["peak"] == pytest.approx(float(row["peak"]), abs=1e-3)
        assert found["unit"] == row["peak_unit"]


def test_gas_is_refused_by_name(cli, reference):
    ran = cli("meters", reference / "meter" / "espi_sdk_gas_not_electric.xml")
    assert ran.status == 2
    assert "holds gas (therm) readings" in ran.err


@pytest.mark.parametrize(
    ("name", "kind", "picked", "count", "first"),
    [
        ("fleet/rts79_load.csv", "load", "load_mw", 8736, 1530.77),
        ("fleet/rts_gmlc_da_load.csv", "load", "Total load", 8784, 3337.3318842),
        ("system/pjm_rto_da_lmp_2025.csv", "price", "total_lmp_da", 8737, 21.024537),
        ("frequency/gb_elexon_15s_2018-10-10.csv", "frequency", None, 5513, 50.19),
    ],
)
def test_the_series_that_is_meant(reference, name, kind, picked, count, first):
    series = read_series(reference / name, ReadOptions()).pick(kind)
    assert (series.clock.count, series.values[0]) == (count, pytest.approx(first))
    assert picked in (None, series.name)
