"""A file that adds the fall's two hours into one keeps its energy, and sets no false peak."""

import numpy as np
import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.importers.meters.meter_file import read_meters
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.importers.meters.series_file import read_series
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.series import find_series, with_series
from ratedesk.study.study import Study
from ratedesk.topics.loads import system
from support.readings import only, times, write

ZONE = "America/Chicago"


def night(tmp_path, heading, at_one, minutes=60, day="2024-11-03"):
    """Synthetic: one day's 24 labels, with 10 in every hour but that from 1 a.m."""
    stamps = times(24 * 60 // minutes, minutes, day)
    rows = (f"{t},{at_one if t.hour == 1 else 10}" for t in stamps)
    return write(tmp_path / "f.csv", f"time,{heading}", rows)


def study_of(path, **options):
    store = Store()
    series = read_series(path, ReadOptions(**options)).series
    return Case(with_series(Study(), series, store, False), store)


@pytest.mark.parametrize("minutes", [15, 60])
def test_a_meters_doubled_hour_is_shared_between_the_two(tmp_path, minutes):
    path = night(tmp_path, "kW", 21, minutes)
    found = only(path, timezone=ZONE)
    assert (found["import_kwh"], found["peak_kw"], found["missing"]) == (251, 10.5, 0)
    (block,) = read_meters(path, ReadOptions(timezone=ZONE)).blocks
    assert block.kwh(0).sum() == 251


def test_a_second_hour_that_is_simply_absent_is_a_gap(tmp_path):
    found = only(night(tmp_path, "kWh", 11), timezone=ZONE)
    assert (found["peak_kw"], found["missing"]) == (11, 1)


@pytest.mark.parametrize(
    ("day", "zone", "first_hours"),
    [
        ("2024-11-03", ZONE, [10, 10.5, 10.5, 10]),
        ("2024-11-03", None, [10, 10.5, 10, 10]),
        ("2024-11-04", None, [10, 21, 10, 10]),
        ("2024-11-10", ZONE, [10, 21, 10, 10]),
    ],
)
def test_a_load_is_halved_only_as_the_clocks_go_back(tmp_path, day, zone, first_hours):
    case = study_of(night(tmp_path, "Load MW", 21, day=day), timezone=zone)
    assert find_series(case, "load").values[:4].tolist() == first_hours
    noted = f"half of it is used: {day} 01:00" in " ".join(next(system.exhibits(case)).notes)
    assert noted == (21 not in first_hours)


def test_a_price_is_never_halved(tmp_path):
    assert find_series(study_of(night(tmp_path, "Price", 21)), "price").values.max() == 21


def test_new_englands_november_peaks_are_its_evenings(reference):
    """The highest of each November's other hours, read off the file. Its 1 a.m. is up to 21,277."""
    load = find_series(study_of(reference / "system" / "isone_hourly_2009_2014.csv"), "load")
    months = wall_time(load.clock).day.astype("datetime64[M]")
    peaks = [load.values[months == np.datetime64(f"{y}-11")].max() for y in range(2009, 2015)]
    assert peaks == [17_665, 17_973, 17_533, 18_451, 18_759, 18_088]
