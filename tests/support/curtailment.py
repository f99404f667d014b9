"""Studies of curtailable service: the paper's own, and ones with a synthetic history."""

from datetime import date

import numpy as np

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.methods.metering.series import Series, stored
from ratedesk.study.curtailable import Block, CostPoint, Curtailable, Customer, LogEntry
from ratedesk.study.series import Clock
from ratedesk.study.study import Study

FIGURE_6_FORECASTS = (3325, 3325, 3425, 3950, 2500, 2500, *[2500] * 7)
FIGURE_6_THRESHOLDS = [3874, 3872, 3870, 3867, 3878, 3878, 3876, 3874, 3872, 3869, 3867, 3867, 3867]
FIRST_DAY = np.datetime64("2015-01-01")


def paper_case(study=None, **inputs):
    """σ = 205 MW, 60 peak days and a miss probability of 10%, on the paper's fits."""
    inputs = {"annual_error_mw": 0, "day_ahead_error_mw": 205} | inputs
    return Case(Study(curtailable=Curtailable(**inputs), **(study or {})))


def three_blocks(study=None, **inputs):
    """Three blocks of 100 MW, with v(x) = 1 + 0.01 x."""
    menu = {"blocks": (Block(load_mw=100),) * 3, "cost_curve": curve((0, 1), (300, 4))}
    return paper_case(study, **(menu | inputs))


def curve(*points):
    return tuple(CostPoint(cumulative_mw=mw, cost_per_kw=cost) for mw, cost in points)


def figure_6(**inputs):
    log = tuple(
        LogEntry(day=date(1987, 12, day), forecast_mw=mw)
        for day, mw in enumerate(FIGURE_6_FORECASTS, 1)
    )
    desk = {"load_mw": 100, "calls": 30, "annual_peak_mw": 4300, "year_start_month": 12}
    errors = {"annual_error_mw": 100, "day_ahead_error_mw": 179}
    return paper_case(**(desk | errors | {"threshold_form": "figure 6", "log": log} | inputs))


def synthetic_days(years=5, seed=1):
    """Daily peaks from 2015 with a summer season, and forecasts 1% high with an error of 60 MW."""
    random = np.random.default_rng(seed)
    days = np.arange(FIRST_DAY, np.datetime64(f"{2015 + years}-01-01"))
    season = np.exp(-((((days - days.astype("datetime64[Y]")).astype(int) - 205) / 45) ** 2))
    actual = 3000 + season * random.normal(900, 200, len(days)) + random.normal(0, 60, len(days))
    actual -= 200 * ~np.is_busday(days)
    return actual, actual * 1.01 + random.normal(0, 60, len(days))


def history_case(actual, forecast=None, *, seconds=86_400, first_day=FIRST_DAY, **inputs):
    start = int(first_day.astype("datetime64[s]").astype(int))
    clock, store = Clock(start=start, interval_seconds=seconds, count=len(actual)), Store()
    series = [Series("Load", "load", "MW", clock, actual)]
    if forecast is not None:
        series.append(Series("Forecast", "forecast", "MW", clock, forecast))
    names = {"load_series": "Load", "forecast_series": "" if forecast is None else "Forecast"}
    study = Study(
        series=tuple(stored(one, store) for one in series),
        curtailable=Curtailable(**({"load_mw": 100} | names | inputs)),
    )
    return Case(study, store)


def seven_customers(**inputs):
    """Synthetic peaks of 2021 to 2024 with spells of weather, and blocks of 10, 10 and 12 MW."""
    random, first_day = np.random.default_rng(7), np.datetime64("2021-01-01")
    days = np.arange(first_day, np.datetime64("2025-01-01"))
    years = days.astype("datetime64[Y]")
    day, spell = (days - years).astype(int) + 1, [0.0]
    for shock in random.normal(size=len(days) - 1):
        spell.append(0.7 * spell[-1] + 0.045 * shock)
    summer = 290 * np.exp(-(((day - 203) / 48) ** 2))
    winter = 150 * np.exp(-((np.minimum(abs(day - 18), 383 - day) / 35) ** 2))
    level = (1 + 0.01 * (years - years[0]).astype(int)) * np.where(np.is_busday(days), 1, 0.92)
    forecast = ((600 + summer + winter) * level * np.exp(spell)).round(1)
    actual = (forecast * np.exp(0.022 * random.normal(size=len(days)))).round(1)
    listed = ((3, 0.4), (7, 0.6), (10, 0.9), (12, 1.5), (8, 2.5), (15, 3), (25, 8))
    menu = {
        "load_mw": None,
        "blocks": tuple(Block(load_mw=mw, calls=n) for mw, n in ((10, 8), (10, 5), (12, 3))),
        "customers": tuple(Customer(load_kw=mw * 1000, cost_per_kw=cost) for mw, cost in listed),
    }
    return history_case(actual, forecast, first_day=first_day, **(menu | inputs))


def changed(case, **inputs):
    return case.variant(case.study.changed(curtailable=case.study.curtailable.changed(**inputs)))
