"""A study's hourly spot prices, simulated or from a series, and the supply curve behind them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.methods.costing.fleet import (
    WATTS_PER_MW,
    detailed_case,
    study_hours,
    system_load,
    watts,
)
from ratedesk.methods.costing.merit_order import Supply
from ratedesk.methods.costing.production import production, simulated_years, simulation_of
from ratedesk.methods.metering.hours import Hours, on_hours
from ratedesk.methods.metering.series import Series, find_series, system_series_name
from ratedesk.places import Page, Place
from ratedesk.study.series import Clock, SeriesKind

SIMULATED = "Simulated spot price"
NO_PRICES: tuple[str | Place, ...] = (
    "Import a fleet",
    Page.FLEET,
    ", or hourly prices",
    Page.SYSTEM,
)
_CURVE_DRAWS = 1_000


class SupplyCurve(NamedTuple):
    """Price in $/MWh against system load. Neither falls."""

    load_mw: Array
    price: Array
    method: str

    def at(self, load_mw: Array) -> Array:
        return np.interp(load_mw, self.load_mw, self.price)

    def cost_between(self, start_mw: Array, end_mw: Array) -> Array:
        """Dollars an hour: the area under the curve from one load to another."""

        def area(load_mw: Array) -> Array:
            strips = np.diff(self.load_mw) * (self.price[1:] + self.price[:-1]) / 2
            knot = (np.searchsorted(self.load_mw, load_mw, "right") - 1).clip(min=0)
            rest = (load_mw - self.load_mw[knot]) * (self.price[knot] + self.at(load_mw)) / 2
            return np.r_[0, strips.cumsum()][knot] + rest

        return area(end_mw) - area(start_mw)


def is_simulated(case: Case) -> bool:
    return bool(case.study.spot.units) and not case.study.spot.price_series


@derived
def series_prices(case: Case) -> Hours:
    """The chosen price series, or else the study's first."""
    spot = case.study.spot
    if not spot.price_series and not any(
        kept.kind == SeriesKind.PRICE for kept in case.study.series
    ):
        raise Missing(*NO_PRICES)
    series = find_series(case, SeriesKind.PRICE, spot.price_series)
    return on_hours(series, study_hours(case, series))


@derived
def spot_clock(case: Case) -> Clock:
    if not is_simulated(case):
        return series_prices(case).clock
    return system_load(case, detailed_case(case)).clock


@derived
def spot_price(case: Case) -> Series:
    """One year of hourly prices without gaps. Simulated, it is each hour's mean over the years."""
    if is_simulated(case):
        name, values = SIMULATED, production(case, detailed_case(case)).price
    else:
        name, _, values, _ = series_prices(case)
    return Series(name, SeriesKind.PRICE, "$/MWh", spot_clock(case), values)


def price_years(case: Case) -> Iterator[Array]:
    """Each simulated year's hourly prices, or a series' one year.

    Whatever is not linear in the price must be worked year by year: the mean hides the spikes.
    """
    if not is_simulated(case):
        yield series_prices(case).values
        return
    simulation = simulation_of(case, detailed_case(case))
    for supply in simulated_years(simulation, case.progress):
        yield supply.price(simulation.system.load)[simulation.system.days.real]


def price_key(case: Case) -> object:
    """All that `price_years` depends on, for a key of `Case.cached`."""
    if is_simulated(case):
        return simulation_of(case, detailed_case(case))
    return series_prices(case).values


@derived
def supply_curve(case: Case) -> SupplyCurve:
    return fleet_curve(case) if is_simulated(case) else _fitted_curve(case)


@derived
def fleet_curve(case: Case) -> SupplyCurve:
    """The mean price at each load over random forced outages, with no unit in maintenance."""
    system, blocks, rule, _, seed = simulation_of(case, detailed_case(case))

    def compute() -> SupplyCurve:
        load_mw = np.linspace(0, system.capacity.sum() / WATTS_PER_MW, 201)
        draws = np.random.default_rng(seed).random((_CURVE_DRAWS, len(system.capacity)))
        supply = Supply(blocks, draws >= system.outage_rate, rule)
        price = supply.price(np.tile(watts(load_mw), (_CURVE_DRAWS, 1))).mean(0)
        method = f"the fleet's mean price over {_CURVE_DRAWS:,} draws of forced outages"
        return SupplyCurve(load_mw, price, method)

    return case.cached(("supply curve", system.outage_rate, blocks, rule, seed), compute)


def _fitted_curve(case: Case) -> SupplyCurve:
    from scipy.optimize import isotonic_regression

    prices = series_prices(case)
    name = system_series_name(case.study, case.study.spot.system_series)
    load = on_hours(find_series(case, SeriesKind.LOAD, name), prices.clock)
    groups = np.array_split(load.values.argsort(), min(40, len(load.values)))
    load_mw, price = (np.array([v[g].mean() for g in groups]) for v in (load.values, prices.values))
    method = f"{prices.name} in {len(groups)} equal groups of {load.name}, made to never fall"
    price = isotonic_regression(price).x
    # The highest hours lie beyond the last group's mean, and a curve is flat past its end.
    if len(groups) > 1 and load_mw[-1] > load_mw[-2]:
        slope, end = np.diff(price)[-1] / np.diff(load_mw)[-1], 1.25 * load.values.max()
        load_mw, price = np.r_[load_mw, end], np.r_[price, price[-1] + slope * (end - load_mw[-1])]
    return SupplyCurve(load_mw, price, method)
