"""Two fiscal years of the town's load: each meter is its own mix of a few end uses."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ratedesk.arrays import Array, Store
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.methods.metering.series import Series, stored
from ratedesk.methods.metering.store import store_meters
from ratedesk.methods.metering.study_period import Period
from ratedesk.samples.parts import SYNTHETIC
from ratedesk.study.rate_schedules import Fixture
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study

HOMES, SMALL, LARGE, PLANT = "Residential", "Small commercial", "Large commercial", "Industrial"
LIGHTING = "Lighting"
FIXTURES = tuple(
    Fixture(name=name, class_name=LIGHTING, count=count, kwh_per_month=kwh, price=price)
    for name, count, kwh, price in (
        ("LED street light, 60 W", 340, 21, 8.75),
        ("Sodium street light, 150 W", 210, 62, 12.40),
        ("Yard light, 100 W", 130, 41, 10.25),
    )
)
LOSSES = 0.046
_END = np.datetime64("2026-07-01")
CLOCK, TEST_YEAR = (
    Period(np.datetime64(start), _END).hours("America/Chicago")
    for start in ("2024-06-01", "2025-07-01")
)


class Meters(NamedTuple):
    """Of one class. The first few have hourly readings."""

    ids: list[str]
    amounts: Array
    """kWh a year, end use x meter."""
    hourly_kw: Array
    """Hour x meter."""


class Town(NamedTuple):
    shapes: Array
    """Hour x end use: kW for each kWh a year."""
    classes: dict[str, Meters]
    system_kw: Array
    """At the city gate, in the test year."""


def town(random: Generator) -> Town:
    shapes, classes, number = _end_uses(random), {}, 40_001
    # The mix is of: all hours, mornings and evenings, business hours, cooling, heating.
    for name, count, sampled, kwh, spread, noise, mix in (
        (HOMES, 2400, 120, 10_300, 0.45, 0.3, (42, 30, 2, 15, 11)),
        (SMALL, 310, 40, 29_000, 0.6, 0.15, (50, 3, 31, 11, 5)),
        (LARGE, 28, 28, 470_000, 0.35, 0.06, (64, 2, 23, 9, 2)),
        (PLANT, 1, 1, 7_900_000, 0, 0.04, (78, 0, 20, 2, 0)),
    ):
        amounts = np.array(mix)[:, None] * random.lognormal(0, 0.35, (len(mix), count))
        amounts *= random.lognormal(0, spread, count)
        amounts *= kwh * count / amounts.sum()
        scatter = random.lognormal(-(noise**2) / 2, noise, (CLOCK.count, sampled))
        hourly = (shapes @ amounts[:, :sampled] * scatter).round(3)
        classes[name] = Meters([f"M{number + n}" for n in range(count)], amounts, hourly)
        number += count
    sold = sum(
        one.hourly_kw.sum(axis=1) + shapes @ one.amounts[:, one.hourly_kw.shape[1] :].sum(axis=1)
        for one in classes.values()
    )
    dark = np.abs(wall_time(CLOCK).minute / 60 - 12.5) > 6.2 + 1.5 * _summer(10)
    lights = dark / dark.mean() * sum(f.count * f.kwh_per_month for f in FIXTURES) / 730
    return Town(shapes, classes, ((sold + lights) * (1 + LOSSES))[-TEST_YEAR.count :])


def _summer(lag_days: float) -> Array:
    """From -1 in winter to 1 in summer, which peaks this long after the start of June."""
    return np.cos(2 * np.pi * (np.arange(CLOCK.count) / 24 - 10 - lag_days) / 365)


def _end_uses(random: Generator) -> Array:
    wall, days = wall_time(CLOCK), np.arange(CLOCK.count) / 24
    hour, spells = wall.minute / 60, np.arange(0, days[-1] + 3, 3)
    fronts = np.interp(days, spells, random.normal(0, 6, len(spells)))
    fahrenheit = 51 + 24 * _summer(40) + fronts + 8 * np.cos(2 * np.pi * (hour - 16) / 24)
    shapes = np.column_stack(
        [
            np.ones(CLOCK.count),
            np.exp(-(((hour - 18.5) / 3.2) ** 2)) + 0.45 * np.exp(-(((hour - 7) / 1.8) ** 2)),
            np.exp(-(((hour - 12.5) / 5) ** 4)) * np.where(wall.weekday < 5, 1, 0.3),
            np.tanh(np.maximum(fahrenheit - 62, 0) / 28),
            np.maximum(56 - fahrenheit, 0),
        ]
    )
    return shapes / shapes[-TEST_YEAR.count :].sum(axis=0)


def add(study: Study, town: Town, store: Store) -> Study:
    """The test year's hourly readings, and the system's load in whole kW."""
    ids = tuple(n for one in town.classes.values() for n in one.ids[: one.hourly_kw.shape[1]])
    kw = np.hstack([one.hourly_kw[-TEST_YEAR.count :] for one in town.classes.values()])
    block = MeterBlock(ids, TEST_YEAR, 3, np.rint(kw * 1000).astype(np.int32))
    mw = town.system_kw.round() / 1000
    system = Series("City gate load", SeriesKind.LOAD, "MW", TEST_YEAR, mw, SYNTHETIC)
    return study.changed(
        meters=(*study.meters, store_meters("Interval sample", [block], store, SYNTHETIC)),
        series=(stored(system, store),),
        load_research=study.load_research.changed(system_series=system.name),
    )
