"""Unmetered load: fixtures' deemed use, burning from dusk to dawn or all day."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, total
from ratedesk.methods.metering.clock import starts, wall_time
from ratedesk.places import FIXTURES
from ratedesk.study.rate_schedules import Daylight
from ratedesk.study.series import Clock
from ratedesk.study.study import schedules_of

_TILT = np.radians(23.44)
_SUNSET = np.radians(-0.833)
"""The sun's center is this far below the horizon as its edge goes out of sight."""


def darkness(clock: Clock, place: Daylight) -> Array:
    """The share of each hour of an hourly clock that lies between sunset and sunrise.

    By the sunrise equation: cos h = (sin a - sin φ sin δ) / (cos φ cos δ), for half the day's
    light h, latitude φ and declination δ. It leaves out the equation of time, a quarter hour.
    """
    wall = wall_time(clock)
    day = (wall.day - wall.day.astype("datetime64[Y]")).astype(int)
    declination = -_TILT * np.cos(2 * np.pi * (day + 10) / 365)
    latitude = np.radians(place.latitude)
    height = np.sin(_SUNSET) - np.sin(latitude) * np.sin(declination)
    half_day = np.degrees(np.arccos(height / (np.cos(latitude) * np.cos(declination)))) / 15
    ahead = wall.stamps.astype("datetime64[s]").astype(np.int64) - starts(clock)
    hour = (wall.minute / 60 - (ahead - ahead.min()) / 3600) % 24 - place.solar_noon
    return 1 - (np.minimum(hour + 1, half_day) - np.maximum(hour, -half_day)).clip(0, 1)


@derived
def fixtures_by_schedule(case: Case) -> dict[str, list[int]]:
    """Places in the study's list of fixtures."""
    known, found = schedules_of(case.study), dict[str, list[int]]()
    for index, fixture in enumerate(case.study.fixtures):
        if fixture.class_name not in known:
            raise Missing(f"Choose the class or rate schedule of {fixture.name}", FIXTURES)
        found.setdefault(fixture.class_name, []).append(index)
    return found


@derived
def fixtures_by_class(case: Case) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    known = schedules_of(case.study) if case.study.fixtures else {}
    for name, places in fixtures_by_schedule(case).items():
        found.setdefault(known[name].class_name, []).extend(places)
    return found


def fixture_input(case: Case, index: int, name: str) -> Figure:
    return case.input("fixtures", index, name, of=case.study.fixtures[index].name)


@derived
def fixture_months(case: Case, index: int) -> Figure:
    months = fixture_input(case, index, "count") * 12
    return months.named(f"Fixture-months, {case.study.fixtures[index].name}", "fixture-months")


@derived
def fixture_kwh(case: Case, index: int) -> Figure:
    """A year's: count x 12 x deemed kWh a month."""
    kwh = fixture_input(case, index, "count") * fixture_input(case, index, "kwh_per_month") * 12
    return kwh.named(f"Deemed use, {case.study.fixtures[index].name}", "kWh")


def deemed_kwh(case: Case, places: list[int], of: str) -> Figure:
    return total(fixture_kwh(case, n) for n in places).named(f"Deemed use, {of}", "kWh")


def unmetered_kw(case: Case, class_name: str, clock: Clock) -> Array:
    """In each hour of a year, at the one level that uses the year's deemed kWh."""
    dark, kw = darkness(clock, case.study.daylight), np.zeros(clock.count)
    for index in fixtures_by_class(case).get(class_name, ()):
        on = np.ones(clock.count) if case.study.fixtures[index].all_day else dark
        kw += on * fixture_kwh(case, index).value / on.sum()
    return kw
