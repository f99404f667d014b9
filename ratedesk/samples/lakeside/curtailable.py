"""Lakeside's curtailable service: five past years, its large customers and half a summer's log."""

from datetime import date

import numpy as np
from numpy.random import Generator

from ratedesk.arrays import Array, Store
from ratedesk.case import Case
from ratedesk.methods.curtailment.call_log import blocks_called
from ratedesk.methods.curtailment.desk import logged_days
from ratedesk.methods.curtailment.history import daily_peaks
from ratedesk.methods.metering.clock import wall_time, year_clock
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.metering.series import Series, find_series, stored
from ratedesk.progress import Progress
from ratedesk.samples.lakeside.population import CLOCK
from ratedesk.samples.parts import SYNTHETIC
from ratedesk.study.curtailable import Block, Curtailable, Customer, LogEntry
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study

SEED = 1990
YEARS = range(2020, 2025)
GROWTH = 0.008
DAY_AHEAD_ERROR = 0.025
LOG_DAYS = (date(2025, 6, 16), date(2025, 7, 22))
LOAD, FORECASTS = "Past system load", "Past day-ahead forecasts"


def add(study: Study, store: Store, progress: Progress) -> Study:
    progress(0.8, "Making Lakeside's curtailable service")
    random, case = np.random.default_rng(SEED), Case(study, store)
    system = find_series(case, SeriesKind.LOAD, "System load")
    curtailable = Curtailable(
        load_series=LOAD,
        forecast_series=FORECASTS,
        blocks=(Block(load_mw=14), Block(load_mw=10), Block(load_mw=6)),
        customers=_customers(random, case),
        in_rate_case=True,
        notice_hours=24,
        longest_call_hours=6,
        penalty_per_kw=12,
        log=_log(random, system),
    )
    past = (stored(series, store) for series in _history(random, system))
    study = study.changed(series=(*study.series, *past), curtailable=curtailable)
    *past_days, tomorrow = curtailable.log
    made = (
        entry.changed(called=blocks_called(day) or "none")
        for entry, day in zip(past_days, logged_days(case.variant(study)), strict=False)
    )
    return study.edited(("curtailable", "log"), (*made, tomorrow))


def _history(random: Generator, system: Series) -> tuple[Series, Series]:
    """Each past day is a like day of the test year, so weather differs but spells still run."""
    first = year_clock(YEARS[0], CLOCK.timezone)
    clock = first.changed(count=(CLOCK.start - first.start) // 3600)
    wall, test_year = wall_time(clock), wall_time(CLOCK)
    by_day = np.empty((365, 24))
    by_day[:] = system.values.reshape(365, 24)  # fills the hour that the spring change skips
    by_day[_count_days(test_year.day), test_year.minute // 60] = system.values

    dates = np.unique(wall.day)
    years = dates.astype("datetime64[Y]")
    # Whole weeks are drawn from within three weeks of their own season, on the same weekdays.
    lag = (dates - test_year.day[0]).astype(int)
    week = (lag - lag[0] + wall.weekday[0]) // 7
    near = (dates - years).astype(int) + 7 * random.integers(-3, 4, week[-1] + 1)[week]
    like = near + (lag - near + 3) % 7 - 3
    like = np.where(like < 0, like + 364, np.where(like > 364, like - 364, like))
    age = 2025 - 1970 - years.astype(int)
    level = (
        (1 - GROWTH) ** age * random.normal(1, 0.012, 6)[age] * random.normal(1, 0.012, len(age))
    )

    day = _count_days(wall.day)
    load = by_day[like[day], wall.minute // 60] * level[day]
    forecast = load * random.normal(1.003, DAY_AHEAD_ERROR, len(dates))[day]
    load[19_000] *= 2.4  # a false reading and a day and a half lost, as real records have
    load[33_010:33_046] = np.nan
    return (
        Series(LOAD, SeriesKind.LOAD, "MW", clock, load.round(1), SYNTHETIC),
        Series(FORECASTS, SeriesKind.FORECAST, "MW", clock, forecast.round(1), SYNTHETIC),
    )


def _count_days(days: Array) -> Array:
    return (days - days[0]).astype(int)


def _customers(random: Generator, case: Case) -> tuple[Customer, ...]:
    """The larger plants and offices, each offering part of its mean load."""
    meters, used = population(case), meter_totals(case)
    customers = []
    for class_name, count, cost in (("Industrial", 48, 1.1), ("Large Commercial", 32, 1.2)):
        members = np.flatnonzero(meters.members(class_name))
        for place in np.sort(members[np.argsort(-used.kwh[members])[:count]]):
            offered_kw = used.kwh[place] / used.hours[place] * random.uniform(0.6, 0.95)
            customers.append(
                Customer(
                    name=f"{class_name} site {meters.ids[place].partition('-')[2].lstrip('0')}",
                    class_name=class_name,
                    meter=meters.ids[place],
                    load_kw=round(float(offered_kw), -1),
                    cost_per_kw=round(float(cost * random.lognormal(0, 0.6)), 2),
                    firm_kw=round(float(used.peak_kw[place] - offered_kw), -1),
                    origin=SYNTHETIC,
                )
            )
    return tuple(customers)


def _log(random: Generator, system: Series) -> tuple[LogEntry, ...]:
    """The last day is tomorrow: it has a forecast and no actual yet."""
    first, last = LOG_DAYS
    return tuple(
        LogEntry(
            day=day,
            forecast_mw=round(peak * random.normal(1.003, DAY_AHEAD_ERROR)),
            actual_mw=peak if day < last else None,
        )
        for day, peak in daily_peaks(system, 1)[0].items()
        if first <= day <= last
    )
