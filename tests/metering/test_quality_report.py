"""The quality report of meters and of series, against faults put in by hand."""

from datetime import datetime

import numpy as np
import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.export.public.clearance import is_confidential
from ratedesk.export.public.identifiers import identifiers_of
from ratedesk.importers.meters.keeping import import_meters
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.methods.metering.clock import year_clock
from ratedesk.methods.metering.customer_lists import with_customers, with_meters
from ratedesk.methods.metering.series import Series, with_series
from ratedesk.methods.metering.series_quality import series_spikes
from ratedesk.storage.study_file import open_study, pack_study
from ratedesk.study.load_research import Customer
from ratedesk.study.study import Study
from support.population import block_of, edited, metered_case
from support.readings import times, write
from support.topics import outcome


@pytest.fixture
def faulty(tmp_path):
    """Two weeks at 1 kWh an hour: one meter lacks two days, one has a spike, one an overlap."""
    hours = times(336, 60, "2024-01-01")
    path = write(
        tmp_path / "extract.csv",
        "meter,timestamp,kwh",
        (f"GAPPY-1,{t},1" for t in hours if t.day not in (3, 4)),
        (f"SPIKY-2,{t},{50 if t == datetime(2024, 1, 9, 17) else 1}" for t in hours),
        (f"TWICE-3,{t},1" for t in hours + hours[:6]),
    )
    store = Store(tmp_path)
    meters = import_meters(path, ReadOptions(), store).changed(class_name="Homes")
    return Case(with_meters(Study(), meters), store)


def rows(case, topic, exhibit_id):
    table = next(e for e in outcome(case, topic).exhibits if e.id == exhibit_id)
    return {r.label: [getattr(cell, "value", cell) for cell in r.cells] for r in table.rows}


def failed(case, topic="meters"):
    return {c.name: c.detail for c in outcome(case, topic).checks if c.status == "failed"}


def test_the_report_reconciles_what_was_read_with_what_is_billed(faulty):
    report = rows(faulty, "meters", "meter-quality")
    assert report["Readings in the files"] == [3 * 336 - 48 + 6]
    assert report["Intervals in service"] == [3 * 336]
    assert report["Energy delivered, as read"] == [966 + 49]
    assert report["Energy delivered, as billed"] == [3 * 336 + 49]
    assert report["Share of energy estimated"] == [pytest.approx(48 / 1057)]
    assert rows(faulty, "meters", "meter-gaps") == {"GAPPY-1": ["2024-01-03 00:00", 48, 48]}
    assert rows(faulty, "meters", "meter-spikes") == {"SPIKY-2": ["2024-01-09 17:00", 50, 5]}
    assert rows(faulty, "meters", "meter-faults")["TWICE-3"] == [342, 0, 6, 0, 342, 0]


def test_each_check_fails_until_its_remedy_is_taken(faulty):
    assert set(failed(faulty)) == {"Limit on missing readings", "Review of spikes"}
    strict = edited(faulty, ("load_research", "most_faulty_share"), 0.01)
    assert "TWICE-3" in failed(strict)["Limit on repeated readings"]
    study = with_customers(faulty.study, [Customer(meter="GAPPY-1", weight=0)])
    assert not failed(edited(faulty.variant(study), ("load_research", "spikes_accepted"), True))
    twice = faulty.variant(with_meters(study, study.meters[0]))
    assert "No meter is counted twice" in failed(twice)


def test_only_the_totals_are_public(faulty):
    names = identifiers_of(faulty.study)
    public = [e for e in outcome(faulty, "meters").exhibits if not is_confidential(e, names)]
    assert [exhibit.id for exhibit in public] == ["meter-quality"]
    assert {row.group.customers for row in public[0].rows if row.cells} == {3}


def test_the_report_outlasts_the_readings(faulty, tmp_path):
    gaps = rows(faulty, "meters", "meter-gaps")
    pack_study(faulty.study, faulty.store, tmp_path / "light.ratedesk", with_meters=False)
    store = Store(tmp_path / "elsewhere")
    away = Case(open_study(tmp_path / "light.ratedesk", store), store)
    assert rows(away, "meters", "meter-gaps") == gaps
    assert "not beside the study" in outcome(away, "meters").checks[0].detail


def test_a_series_with_gaps_and_a_spike(tmp_path):
    mw = np.full(8760, 100.0)
    mw[4000], mw[5000:5100] = 900, np.nan
    case = metered_case(tmp_path, [block_of({"a": 1})], [("a", "Homes", 1)])
    study = with_series(
        case.study, [Series("Load", "load", "MW", year_clock(2018), mw)], case.store, False
    )
    case = edited(case.variant(study), ("load_research", "system_series"), "Load")
    assert rows(case, "system", "series-quality")["Load"][-3:] == [8660, 100, 1]
    assert rows(case, "system", "series-spikes") == {"Load": ["2018-06-16 16:00", 900]}
    assert np.nanmax(outcome(case, "system").exhibits[-1].plots[0].y) == 900
    assert not failed(case, "system")
    assert failed(edited(case, ("load_research", "most_faulty_share"), 0.01), "system")
    assert "June 16, 2018" in failed(case, "load_research")["No system peak is a spike"]
    reviewed = edited(case, ("load_research", "spikes_accepted"), True)
    assert "No system peak is a spike" not in failed(reviewed, "load_research")


def test_a_hot_days_peak_is_no_spike_but_hours_in_the_wrong_unit_are():
    mw = np.full(8760, 100.0)
    mw[4000:4011] = 115, 135, 160, 190, 215, 230, 220, 195, 160, 135, 115
    mw[6000:6004] = 1000
    spikes = series_spikes(Series("Load", "load", "MW", year_clock(2018), mw))
    assert spikes.tolist() == [6000, 6001, 6002, 6003]
