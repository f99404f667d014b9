"""Clock changes, gaps, repeats and spikes, and the cases that other readers got wrong."""

import time
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratedesk.importers.meters.meter_file import read_meters
from ratedesk.importers.meters.options import Question, ReadOptions
from ratedesk.importers.meters.series_file import read_series
from ratedesk.methods.metering.clock import starts, wall_time
from ratedesk.methods.metering.quality import quality_of
from support.readings import green_button, only, summaries, times, write

NEW_YORK = "America/New_York"
NOON = 1_705_147_200


def local_day(day, minutes, zone=NEW_YORK):
    midnight = datetime.fromisoformat(day).replace(tzinfo=ZoneInfo(zone))
    start, end = (int((midnight + timedelta(days=n)).timestamp()) for n in (0, 1))
    return [datetime.fromtimestamp(s, ZoneInfo(zone)) for s in range(start, end, minutes * 60)]


def test_green_button_multiplier(tmp_path):
    path = write(tmp_path / "m.xml", green_button((1, -3, [(NOON, 3600, 1_500_000)])))
    assert only(path)["import_kwh"] == 1.5


def test_green_button_directions(tmp_path):
    channels = (1, 0, [(NOON, 3600, 400)]), (19, 0, [(NOON, 3600, 1000)])
    found = only(write(tmp_path / "m.xml", green_button(*channels)))
    assert (found["import_kwh"], found["export_kwh"]) == (0.4, 1.0)


def test_a_reading_of_no_duration_still_counts(tmp_path):
    readings = [(NOON, 3600, 400), (NOON + 3600, 0, 100), (NOON + 3600, 3600, 500)]
    assert only(write(tmp_path / "m.xml", green_button((1, 0, readings))))["import_kwh"] == 1.0


@pytest.mark.parametrize(
    "lines",
    [
        [
            "start,end,kw",
            "2018-01-01 00:00,2018-01-01 01:00,1",
            "2018-01-01 01:00,2018-01-01 01:30,1",
        ],
        ["timestamp,minutes,kw", "2018-01-01 00:00,60,1", "2018-01-01 01:00,30,1"],
    ],
)
def test_an_hour_and_then_half_an_hour(tmp_path, lines):
    found = only(write(tmp_path / "m.csv", lines))
    assert (found["import_kwh"], found["peak_kw"], found["missing"]) == (1.5, 1, 0)


@pytest.mark.parametrize(("day", "kwh"), [("2024-03-10", 23), ("2024-11-03", 25)])
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M%z", "%m/%d/%Y %I:%M %p %Z"])
@pytest.mark.parametrize("ending", [False, True])
def test_the_days_of_23_and_25_hours(tmp_path, day, kwh, form, ending):
    late = timedelta(minutes=15 * ending)
    stamps = ((t.astimezone(UTC) + late).astimezone(t.tzinfo) for t in local_day(day, 15))
    header = f"interval {'end' if ending else 'start'},kwh"
    path = write(tmp_path / "m.csv", header, (f"{t:{form}},0.25" for t in stamps))
    found = only(path, timezone=NEW_YORK)
    assert (found["import_kwh"], found["peak_kw"]) == (kwh, 1)
    assert (found["missing"], found["duplicates"], found["first_start"][:16]) == (
        0,
        0,
        f"{day}T00:00",
    )


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        ("Hour Ending", range(1, 26)),
        ("Hour Ending", [1, 2, "2*", *range(3, 25)]),
        ("Hour Ending", ["01:00", "02:00", "02:00 DST", *(f"{h:02}:00" for h in range(3, 25))]),
        ("Hour Ending,DSTFlag", ["1,N", "2,N", "2,Y", *(f"{h},N" for h in range(3, 25))]),
    ],
)
def test_hours_ending_3_and_25_of_25(tmp_path, header, hours):
    rows = (f"11/03/2024,{hour},{n}" for n, hour in enumerate(hours, 1))
    path = write(tmp_path / "s.csv", f"Date,{header},MW", rows)
    load = read_series(path, ReadOptions(timezone="America/Chicago")).pick("load")
    at = dict(zip(load.values.tolist(), starts(load.clock).astype("datetime64[s]"), strict=True))
    assert (str(at[3]), str(at[25])) == ("2024-11-03T07:00:00", "2024-11-04T05:00:00")


def test_a_half_hour_that_ends_at_midnight_is_january(tmp_path):
    path = write(tmp_path / "m.csv", "interval end,kwh", "2018-01-31 23:30,1", "2018-02-01 00:00,1")
    (block,) = read_meters(path).blocks
    assert wall_time(block.clock).month.tolist() == [1, 1]


def test_the_computers_time_zone_changes_nothing(tmp_path, monkeypatch):
    path = write(
        tmp_path / "m.csv", "timestamp,kwh", (f"{t},1" for t in times(48, 60, "2024-03-09"))
    )
    found = []
    with monkeypatch.context() as patch:
        for zone in ("Asia/Tokyo", NEW_YORK):
            patch.setenv("TZ", zone)
            getattr(time, "tzset", lambda: None)()
            found.append(only(path))
    getattr(time, "tzset", lambda: None)()
    assert found[0] == found[1]
    assert (found[0]["first_start"], found[0]["missing"]) == ("2024-03-09T00:00", 0)


def test_a_gap_is_filled_from_the_meters_own_like_days(tmp_path):
    """Weekdays use 1 kWh an hour and weekends 5, and the neighbor a hundred."""
    hours = times(24 * 21, 60, "2024-01-01")
    lost = {datetime(2024, 1, 12, 9), datetime(2024, 1, 13, 9)}  # a Friday and a Saturday
    rows = (f"{t},{'' if t in lost else 5 if t.weekday() > 4 else 1},100" for t in hours)
    (block,) = read_meters(write(tmp_path / "m.csv", "timestamp,A1,B2", rows)).blocks
    assert block.kwh(0)[block.filled_intervals(0)].tolist() == [1, 5]
    quality = quality_of(block)
    assert (quality.missing.tolist(), quality.filled_kwh.tolist()) == ([2, 0], [6, 0])


def test_an_overlap_of_two_downloads_is_summed_as_read_and_billed_once(tmp_path):
    rows = [f"{t},1" for t in times(48)]
    path = write(tmp_path / "m.csv", "timestamp,kwh", rows[:30], rows[20:])
    for repeats, billed in ((None, 48), ("last", 48), ("add", 58)):
        (block,) = read_meters(path, ReadOptions(repeats=repeats)).blocks
        assert (quality_of(block).import_kwh[0], block.kwh(0).sum()) == (58, billed)


def test_a_spike_is_flagged_and_kept(tmp_path):
    rows = (f"{t},{900 if n == 100 else 1}" for n, t in enumerate(times(24 * 14)))
    (block,) = read_meters(write(tmp_path / "m.csv", "timestamp,kwh", rows)).blocks
    assert (quality_of(block).spikes[0], block.kwh(0)[100]) == (1, 900)


@given(
    st.sampled_from(["2024-03-09", "2024-11-02", "2024-02-28"]),
    st.sampled_from([None, NEW_YORK]),
    st.sampled_from([None, "add", "last"]),
    st.lists(st.tuples(st.integers(0, 71), st.integers(0, 5000)), max_size=12),
    st.sets(st.integers(8, 70), max_size=10),
)
def test_no_energy_is_lost_or_doubled(tmp_path_factory, start, zone, repeats, extra, lost):
    hours = times(72, 60, start)
    rows = [(n, 1000 + n) for n in range(72) if n not in lost] + extra
    path = tmp_path_factory.getbasetemp() / "energy.csv"
    write(path, "timestamp,kwh", (f"{hours[n]},{wh / 1000}" for n, wh in rows))
    options = ReadOptions(timezone=zone, repeats=repeats, interval_minutes=60, readings="use")
    try:
        (block,) = read_meters(path, options).blocks
    except Question:
        assert (repeats, bool(extra)) == (None, True)
        return
    quality = quality_of(block)
    assert quality.import_kwh[0] == pytest.approx(sum(wh for _, wh in rows) / 1000)
    billed = quality.import_kwh - quality.dropped_kwh + quality.filled_kwh
    assert billed[0] == pytest.approx(np.sum(block.kwh(0)))
    assert quality.intervals - quality.duplicates + quality.missing == block.clock.count


@pytest.mark.parametrize(("header", "between"), [("date,time,kwh", ","), ("time,kwh", " ")])
def test_a_midnight_that_closes_its_own_date(tmp_path, header, between):
    rows = (f"2024-01-{d}{between}{h % 24:02}:00,{h}" for d in (13, 14) for h in range(1, 25))
    found = only(write(tmp_path / "m.csv", header, rows))
    assert (found["first_start"], found["last_start"]) == ("2024-01-13T00:00", "2024-01-14T23:00")
    assert (found["import_kwh"], found["missing"]) == (600, 0)


@pytest.mark.parametrize(("header", "between"), [("date,time", ","), ("time", " ")])
def test_a_days_second_channel_does_not_make_midnight_an_end(tmp_path, header, between):
    rows = (f"{way},2024-01-13{between}{h:02}:00,{h % 5}" for way in "DR" for h in range(24))
    found = only(write(tmp_path / "m.csv", f"direction,{header},kwh", rows))
    assert (found["first_start"], found["last_start"]) == ("2024-01-13T00:00", "2024-01-13T23:00")


@pytest.mark.parametrize("days", [(13,), (13, 14)])
def test_a_meter_that_starts_late_does_not_make_midnight_an_end(tmp_path, days):
    hours = [f"2024-01-{d} {h:02}:00,{h % 5}" for d in days for h in range(24)]
    rows = [*(f"A,{hour}" for hour in hours[10:]), *(f"B,{hour}" for hour in hours)]
    found = summaries(write(tmp_path / "m.csv", "meter,time,kwh", rows))
    assert [row["first_start"][-5:] for row in found.values()] == ["10:00", "00:00"]
