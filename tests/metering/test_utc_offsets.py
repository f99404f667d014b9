import weakref
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ratedesk.methods.metering.clock import utc_offsets, wall_time, year_clock


@pytest.mark.parametrize(
    "name", ["America/Chicago", "Australia/Lord_Howe", "Africa/Casablanca", "Pacific/Apia"]
)
def test_each_quarter_hour_has_the_zones_own_offset(name):
    seconds = np.arange(1_293_840_000, 1_326_000_000, 900)  # 2011, when Samoa skipped a day
    local = ZoneInfo(name)
    expected = [datetime.fromtimestamp(s, local).utcoffset().total_seconds() for s in seconds]
    assert utc_offsets(seconds, name).tolist() == expected
    assert utc_offsets(seconds[:0], name).size == 0


def test_the_wall_time_of_a_very_long_series_is_not_held():
    year = year_clock(2025)
    assert wall_time(year) is wall_time(year)
    by_the_second = year.changed(interval_seconds=1, count=7 * 86_400)
    days = weakref.ref(wall_time(by_the_second).day)
    assert days() is None
