"""The engine's determinants against a walk through the readings with the standard library."""

from collections import Counter
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import holidays
import numpy as np
import pytest

from ratedesk.methods.metering.clock import MONTH
from ratedesk.study.schedule import Schedule
from ratedesk.study.seasons import NERC_HOLIDAYS
from ratedesk.study.series import Clock
from support.billing import bills, block, charge, tariff


@pytest.mark.parametrize(
    ("zone", "first_day", "read_day"),
    [
        ("America/New_York", "2024-02-20", 1),
        ("America/Los_Angeles", "2021-10-30", 17),
        ("America/St_Johns", "2022-11-01", 28),
        ("Australia/Sydney", "2024-02-11", 5),
    ],
)
def test_quarter_hours_fall_in_their_bill_period_season_and_window(zone, first_day, read_day):
    rng = np.random.default_rng(read_day)
    start = datetime.fromisoformat(first_day).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    kwh = rng.integers(0, 1000, 96 * 70).tolist()
    weekday, weekend = (tuple(map(tuple, g)) for g in rng.integers(0, 2, (2, 12, 48)).tolist())
    critical = date.fromisoformat(first_day) + timedelta(days=20)
    rates = tariff(
        charge("energy", 1, period="On-peak", season="Dec-Feb"),
        charge("demand", 1, period="On-peak"),
        charge("critical peak", 1),
        schedules=(Schedule(weekday=weekday, weekend=weekend),),
        holidays=NERC_HOLIDAYS,
        observed="nearest weekday",
        critical_days=(str(critical),),
        demand_minutes=30,
        read_day=read_day,
    )
    days_off = {
        day
        for day, name in holidays.US(years=range(2021, 2026)).items()
        if name.startswith(NERC_HOLIDAYS)
    }
    energy, demand, event = Counter(), Counter(), Counter()
    for n, reading in enumerate(kwh):
        at = (start + timedelta(minutes=15 * n)).astimezone(ZoneInfo(zone))
        month = np.datetime64(f"{at:%Y-%m}") + int(1 < read_day <= at.day) * MONTH
        grid = weekend if at.weekday() > 4 or at.date() in days_off else weekday
        if grid[at.month - 1][at.hour * 2 + at.minute // 30]:
            energy[str(month)] += reading * (at.month in (12, 1, 2))
            if at.minute % 30:
                demand[str(month)] = max(demand[str(month)], 2 * (kwh[n - 1] + reading))
        event[str(month)] += reading * (at.date() == critical)

    clock = Clock(start=int(start.timestamp()), interval_seconds=900, count=len(kwh), timezone=zone)
    result = bills(rates, block(kwh, on=clock))
    assert result.periods == list(event)
    for quantities, walked in zip(result.quantities.values(), (energy, demand, event), strict=True):
        assert quantities[:, 0].tolist() == [walked[period] for period in result.periods]
