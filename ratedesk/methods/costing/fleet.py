"""A fleet of generating units against a load: who is in it, and when each is in maintenance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.hours import Days, Hours, days_of, on_hours, one_year
from ratedesk.methods.metering.load_research import class_loads
from ratedesk.methods.metering.series import Series, find_series, system_series_name
from ratedesk.places import Page
from ratedesk.study.model import refusal_at
from ratedesk.study.series import Clock, SeriesKind
from ratedesk.study.spot import HEAT_BLOCKS, Unit

WATTS_PER_MW = 1_000_000
LARGEST_LOAD_MW = 1e7


class System(NamedTuple):
    """What decides adequacy. Power is in whole watts, so that ties compare exactly."""

    capacity: Array
    outage_rate: Array
    scheduled: Array
    """day x unit, False during maintenance"""
    load: Array
    """day x hour"""
    days: Days


def watts(mw: Array) -> Array:
    return np.rint(mw * WATTS_PER_MW).astype(np.int64)


def heat_blocks(unit: Unit) -> list[tuple[float, float]]:
    """Each block's share of capacity and its heat rate, in Btu/kWh that never fall.

    A unit cannot run a later block without the earlier ones, so a block cheaper than the one
    before it is pooled with it. The fuel burnt at full load is unchanged.
    """
    rates = [unit.heat_rate, *(getattr(unit, f"heat_rate_{n}") for n in range(2, HEAT_BLOCKS + 1))]
    ends = [*(getattr(unit, f"block_end_{n}") for n in range(1, HEAT_BLOCKS)), 1.0]
    while rates[-1] is None:
        rates.pop()
    ends = [*ends[: len(rates) - 1], 1.0]
    if None in rates or None in ends or ends != sorted(ends):
        raise refusal_at(
            unit.origin,
            f"The heat-rate blocks of {unit.name} are incomplete or out of order.",
            "Give each block a heat rate, and each but the last an end above the one before.",
        )
    pooled: list[tuple[float, float]] = []
    for share, rate in zip(np.diff(ends, prepend=0).tolist(), rates, strict=True):
        while pooled and rate < pooled[-1][1]:
            earlier_share, earlier_rate = pooled.pop()
            rate = (rate * share + earlier_rate * earlier_share) / (share + earlier_share)
            share += earlier_share
        if share:
            pooled.append((share, rate))
    return pooled


def system_of(units: Sequence[Unit], load: Hours) -> System:
    if np.abs(load.values).max() > LARGEST_LOAD_MW:
        raise InputError(
            f"{load.name} reaches {np.abs(load.values).max():,.0f} MW.", "Check that it is in MW."
        )
    days = days_of(load.clock)
    grid = days.fold(load.values.clip(min=0))
    return System(
        capacity=watts(np.array([unit.firm_mw for unit in units])),
        outage_rate=np.array([unit.forced_outage_rate for unit in units]),
        scheduled=schedule_maintenance(units, grid.max(1), np.unique(wall_time(load.clock).day)),
        load=watts(grid),
        days=days,
    )


def schedule_maintenance(units: Sequence[Unit], peaks_mw: Array, dates: Array) -> Array:
    """Day x unit, False in maintenance. Each year of a longer load has its own schedule."""
    pieces = np.array_split(np.arange(len(dates)), max(1, round(len(dates) / 365.25)))
    return np.vstack([_level_reserve(units, peaks_mw[days], dates[days]) for days in pieces])


def _level_reserve(units: Sequence[Unit], peaks_mw: Array, dates: Array) -> Array:
    """Fixed starts first; then, largest job first, where the peak plus plant already out is least.

    A part of a year takes its share of each unit's maintenance.
    """
    scheduled = np.ones((len(dates), len(units)), dtype=bool)
    need_mw = peaks_mw.copy()
    day_of_year = (dates - dates.astype("datetime64[Y]")).astype(int)
    jobs = [(n, unit) for n, unit in enumerate(units) if unit.maintenance_weeks]
    jobs.sort(
        key=lambda j: (not j[1].maintenance_start_week, -j[1].firm_mw * j[1].maintenance_weeks)
    )
    for n, unit in jobs:
        if unit.maintenance_start_week:
            since = day_of_year - 7 * (unit.maintenance_start_week - 1)
            out = np.where(since < 0, since + 365, since) < round(7 * unit.maintenance_weeks)
        else:
            length = round(7 * unit.maintenance_weeks * min(1, len(dates) / 364))
            out = np.zeros(len(dates), dtype=bool)
            if length:
                start = int(sliding_window_view(need_mw, length).max(1).argmin())
                out[start : start + length] = True
        scheduled[out, n] = False
        need_mw[out] += unit.firm_mw
    return scheduled


def detailed_case(case: Case) -> int:
    """The place in `study.spot.cases` of the case that the exhibits show in detail."""
    spot = case.study.spot
    names = [spot_case.name for spot_case in spot.cases]
    if spot.detailed_case and spot.detailed_case not in names:
        raise InputError(
            f"There is no case named {spot.detailed_case} to show in detail.",
            f"Choose from {', '.join(names)} under {Page.FLEET}.",
        )
    return names.index(spot.detailed_case) if spot.detailed_case else 0


@derived
def fleet_of(case: Case, number: int) -> dict[int, Unit]:
    """One case's units, by their place in `study.spot.units`."""
    spot = case.study.spot
    if not spot.units:
        raise Missing(
            "Import or type the generating units",
            Page.FLEET,
            ": each one's capacity and forced outage rate, and for prices its heat rate and fuel "
            "cost.",
        )
    fleet = spot.cases[number].fleet or spot.fleets[0]
    units = {n: unit for n, unit in enumerate(spot.units) if unit.fleet == fleet}
    if not units:
        raise InputError(
            f"The case {spot.cases[number].name} uses the fleet {fleet}, which has no units.",
            "Name a fleet of the Fleet column, or leave it empty.",
        )
    if not any(unit.firm_mw >= 0.001 for unit in units.values()):
        raise Missing("Enter the units' capacities", Page.FLEET)
    return units


def study_hours(case: Case, series: Series) -> Clock:
    """The test year of a metered class that goes on spot prices, or else a year of the series."""
    spot = case.study.spot
    if spot.class_name and not spot.class_series and any(m.blocks for m in case.study.meters):
        return class_loads(case).clock
    return one_year(series, spot.year)


@derived
def system_load(case: Case, number: int) -> Hours:
    """The year of load that one case serves, in MW, with its growth."""
    spot = case.study.spot
    series = find_series(
        case, SeriesKind.LOAD, system_series_name(case.study, case.study.spot.system_series)
    )
    load = on_hours(series, study_hours(case, series))
    return load._replace(values=load.values * (1 + spot.cases[number].load_growth))


@derived
def system(case: Case, number: int) -> System:
    return system_of(list(fleet_of(case, number).values()), system_load(case, number))
