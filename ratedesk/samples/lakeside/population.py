"""Lakeside's weather, customers and series, all synthetic.

A meter's load is its own mix of a few end-use shapes, times noise. The shapes follow one
weather year, so classes peak together on hot afternoons as real ones do.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator

from ratedesk.arrays import Array, Store
from ratedesk.methods.metering.clock import wall_time, year_clock
from ratedesk.methods.metering.customer_lists import customer_list
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.methods.metering.series import Series, stored
from ratedesk.methods.metering.store import store_meters
from ratedesk.progress import Progress
from ratedesk.samples.parts import SYNTHETIC, bump
from ratedesk.study.classes import CustomerClass
from ratedesk.study.load_research import Customer, LoadResearch
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study

CLOCK = year_clock(2025, "America/Chicago")
SEED = 2025
SOLAR_HOMES = 60
HOURS_AT_ONCE = 60  # stay in the processor's cache from the first step to the last
FIXED_LOSSES, LOSSES_AT_PEAK = 0.028, 0.078
"""Shares of the load, which agree with the voltage levels of the cost study."""
HOLIDAYS = ("2025-01-01", "2025-05-26", "2025-07-04", "2025-09-01", "2025-11-27", "2025-12-25")


class Weather(NamedTuple):
    fahrenheit: Array
    sun: Array
    """Output of a kW of panels."""


class Sample(NamedTuple):
    """Some meters of one class, before they are scaled to its sales."""

    mix: list[tuple[Array, Array]]
    """Each end use's hourly shape, and each meter's yearly amount of it."""
    size: Array
    noise: float
    segments: dict[str, Array]
    solar_kw: Array = np.zeros(0)
    """The panels of the last few meters."""


class Metered(NamedTuple):
    blocks: list[MeterBlock]
    customers: list[Customer]
    net_kw: Array
    """Of all the customers that the meters stand for."""


def add(study: Study, store: Store, progress: Progress) -> Study:
    random = np.random.default_rng(SEED)
    weather = weather_year(random)
    parts = []
    for part in metered_classes(random, weather):
        parts.append(part)
        progress(len(parts) / 5, "Making Lakeside's customers")
    net_mw = np.sum([part.net_kw for part in parts], 0) / 1000
    losses = np.interp(net_mw, (0, net_mw.max()), (FIXED_LOSSES, LOSSES_AT_PEAK))
    system_mw = np.round(net_mw * (1 + losses), 1)
    price = market_price(random, system_mw)
    series = (
        Series("System load", SeriesKind.LOAD, "MW", CLOCK, system_mw, SYNTHETIC),
        Series("Market price", SeriesKind.PRICE, "$/MWh", CLOCK, price, SYNTHETIC),
        Series(
            "Outdoor temperature",
            SeriesKind.TEMPERATURE,
            "°F",
            CLOCK,
            weather.fahrenheit,
            SYNTHETIC,
        ),
    )
    customers = [customer for part in parts for customer in part.customers]
    blocks = [block for part in parts for block in part.blocks]
    return study.changed(
        classes=tuple(CustomerClass(name=part.customers[0].class_name) for part in parts),
        meters=(store_meters("Load research sample", blocks, store, SYNTHETIC),),
        series=(*study.series, *(stored(one, store) for one in series)),
        load_research=LoadResearch(
            listed=customer_list(customers, store, SYNTHETIC), system_series="System load"
        ),
    )


def weather_year(random: Generator) -> Weather:
    """An upper-Midwest year, with a July heat wave and a January cold snap."""
    days = np.arange(CLOCK.count) / 24
    hour = np.arange(CLOCK.count) % 24
    season = -np.cos(2 * np.pi * (days - 20) / 365)
    fronts = np.interp(days, np.arange(366) + 0.5, _wander(random, 366, 0.7))
    spells = 10 * bump(days, 203.6, 2.2) + 6 * bump(days, 225.6, 1.5) - 17 * bump(days, 20, 2)
    daily = (7.5 + 2 * season) * np.cos(2 * np.pi * (hour - 14.5) / 24)
    fahrenheit = 48.5 + 25 * season + (5.5 - 2 * season) * fronts + spells + daily
    tilt = 0.41 * np.sin(2 * np.pi * (days - 80) / 365)
    height = 0.68 * np.sin(tilt) + 0.73 * np.cos(tilt) * np.cos(2 * np.pi * (hour - 11.5) / 24)
    clear = np.clip(0.75 + 0.25 * _wander(random, 365, 0.4), 0.15, 1).repeat(24)
    return Weather(np.round(fahrenheit, 1), 0.85 * np.maximum(height, 0) ** 0.9 * clear)


def market_price(random: Generator, system_mw: Array) -> Array:
    """$/MWh: a supply curve that steepens near the peak, moved by the price of gas."""
    loading = system_mw / system_mw.max()
    gas = np.exp(0.1 * _wander(random, 365, 0.93)).repeat(24)
    curve = 4 + 52 * loading + 190 * np.maximum(loading - 0.68, 0) ** 2 / 0.32**2
    return np.round(curve * gas * np.exp(0.13 * _wander(random, CLOCK.count, 0.75)), 2)


def metered_classes(random: Generator, weather: Weather) -> Iterator[Metered]:
    uses = _Uses(weather)
    shops = _businesses(random, uses, 650, spread=0.7, noise=0.17, always_open=0.12)
    offices = _businesses(random, uses, 280, spread=0.5, noise=0.07, always_open=0.3)
    for name, customers, kwh, sample in (
        ("Residential", 176_000, 1_690e6, _homes(random, uses, 2000)),
        ("Small Commercial", 21_450, 800e6, shops),
        ("Large Commercial", 1_400, 1_020e6, offices),
        ("Industrial", 70, 700e6, _plants(random, uses, 70)),
    ):
        weight = customers / len(sample.size)
        yield _metered(name, weight, _watt_hours(random, sample, kwh / weight), sample, weather.sun)


class _Uses:
    """Hourly shapes of end uses."""

    def __init__(self, weather: Weather) -> None:
        wall = wall_time(CLOCK)
        self.hour = wall.minute / 60
        self.workday = (wall.weekday < 5) & ~np.isin(wall.day, np.array(HOLIDAYS, "datetime64[D]"))
        self.flat = np.ones(CLOCK.count)
        # Buildings answer to the last few hours' weather, not only to this one's.
        padded = np.pad(weather.fahrenheit, (3, 0), "edge")
        felt = sliding_window_view(padded, 4).mean(axis=1)
        self.cooling = np.tanh(np.logaddexp(0, (felt - 63) / 3) / 11)
        self.heating = np.logaddexp(0, (55 - felt) / 4)
        self.dark = 1 + 0.18 * np.cos(2 * np.pi * np.arange(CLOCK.count) / CLOCK.count)

    def around(self, hour: float, width: float) -> Array:
        return bump((self.hour - hour + 12) % 24, 12, width)

    def between(self, start: float, end: float) -> Array:
        return np.clip(np.minimum(self.hour - start + 1.5, end - self.hour + 0.5) / 2, 0, 1)


def _homes(random: Generator, uses: _Uses, count: int) -> Sample:
    def some(share: float | Array) -> Array:
        return random.random(count) < share

    def varied(spread: float) -> Array:
        return random.lognormal(-(spread**2) / 2, spread, count)

    solar = np.arange(count) >= count - SOLAR_HOMES
    low_income = some(np.where(solar, 0.04, 0.22))
    electric_heat = some(np.where(low_income, 0.17, 0.10))
    vehicle = some(np.where(low_income, 0.01, 0.07 + 0.2 * solar))
    cooled, home_by_day = some(np.where(low_income, 0.68, 0.9)), some(0.3 + 0.2 * low_income)
    size = varied(0.42) * np.where(low_income, 0.78, 1.06)
    early, thermostat_set_back = random.beta(1.1, 0.9, count), random.beta(0.8, 1, count)
    evening, cooling = 1900 * varied(0.5), 1150 * cooled * varied(0.55)
    mix = [
        (uses.flat, 3600 * varied(0.35)),
        (uses.around(7, 1.3) * uses.workday * uses.dark, 450 * varied(0.6)),
        (uses.around(17.2, 1.7) * uses.dark, evening * early),
        (uses.around(20.5, 1.7) * uses.dark, evening * (1 - early)),
        (uses.between(9, 16) * ~uses.workday, 450 * varied(0.4)),
        (uses.between(9, 16) * uses.workday, (200 + 900 * home_by_day) * varied(0.4)),
        (uses.cooling, cooling * (1 - thermostat_set_back)),
        (uses.cooling * (0.4 + uses.around(18, 2.5)), cooling * thermostat_set_back),
        (uses.heating * (1 + uses.around(6, 2) * 0.3), (450 + 7000 * electric_heat) * varied(0.3)),
        (uses.around(23, 1.8), 3000 * vehicle * varied(0.3) / size),
    ]
    segments = {
        "Low income": low_income,
        "Electric heat": electric_heat,
        "Electric vehicle": vehicle,
        "Solar": solar,
    }
    panels_kw = np.clip(4.6 * size * varied(0.2), 1.5, 12)[solar]
    return Sample(mix, size, 0.3, segments, panels_kw)


def _businesses(
    random: Generator, uses: _Uses, count: int, spread: float, noise: float, always_open: float
) -> Sample:
    kind = random.choice(3, count, p=(0.62 - always_open, 0.38, always_open))
    amounts = random.lognormal(0, 0.3, (5, count))
    office = uses.between(8, 18) * (0.12 + 0.88 * uses.workday)
    mix = [
        (uses.flat, np.where(kind == 2, 90, 64) * amounts[0]),
        (office, np.where(kind == 0, 25, 3) * amounts[1]),
        (uses.between(10, 21), np.where(kind == 1, 32, 4) * amounts[2]),
        (uses.cooling * (0.7 + uses.between(9, 20)), 6.5 * amounts[3]),
        (uses.heating, 5 * amounts[4] ** 2),
    ]
    return Sample(mix, random.lognormal(0, spread, count), noise, {})


def _plants(random: Generator, uses: _Uses, count: int) -> Sample:
    shifts = random.choice((1, 2, 3), count, p=(0.25, 0.3, 0.45))
    amounts = random.lognormal(0, 0.25, (3, count))
    mix = [
        (uses.flat, np.where(shifts == 3, 130, 55) * amounts[0]),
        (uses.between(7, 15) * uses.workday, np.where(shifts == 1, 35, 5) * amounts[1]),
        (uses.between(6, 22) * uses.workday, np.where(shifts == 2, 55, 8) * amounts[1]),
        (uses.cooling, 2.5 * amounts[2]),
    ]
    return Sample(mix, random.lognormal(0, 0.45, count), 0.05, {})


def _watt_hours(random: Generator, sample: Sample, kwh: float) -> list[Array]:
    """About `kwh` in all, with noise by the hour and the spell: without panels, then with."""
    mix, size, noise = sample[:3]
    shapes = np.stack([shape / shape.sum() for shape, _ in mix], axis=1).astype(np.float32)
    amounts = np.stack([amount * size for _, amount in mix])
    amounts = (amounts * 1000 * kwh / amounts.sum()).astype(np.float32)
    # Windows on one pool of draws are as good as fresh draws here, and far quicker.
    pool = random.lognormal(0, noise, 50_000).clip(max=np.exp(2.2 * noise))
    windows = sliding_window_view((pool / pool.mean()).astype(np.float32), len(size))
    hourly, spells = random.integers(len(windows), size=(2, CLOCK.count))
    plain = len(size) - len(sample.solar_kw)
    readings = [np.empty((CLOCK.count, count), np.int32) for count in (plain, len(size) - plain)]
    for start in range(0, CLOCK.count, HOURS_AT_ONCE):
        hours = np.arange(start, start + HOURS_AT_ONCE)
        loads = shapes[hours] @ amounts
        loads *= windows[hourly[hours]]
        loads *= windows[spells[hours // 5]]
        readings[0][hours], readings[1][hours] = np.hsplit(loads, [plain])
    return readings


def _metered(name: str, weight: float, used: list[Array], sample: Sample, sun: Array) -> Metered:
    initials = "".join(word[0] for word in name.split())
    ids = tuple(f"{initials}-{number + 1:04}" for number in range(len(sample.size)))
    plain, net = used[0], used[1] - (1000 * np.outer(sun, sample.solar_kw)).astype(np.int32)
    blocks = [MeterBlock(ids[: plain.shape[1]], CLOCK, 3, plain)]
    if net.size:
        flows = np.maximum(net, 0), np.maximum(-net, 0)
        blocks.append(MeterBlock(ids[plain.shape[1] :], CLOCK, 3, *flows))
    records = [
        Customer(
            meter=meter,
            class_name=name,
            weight=weight,
            segments="; ".join(segment for segment, has in sample.segments.items() if has[n]),
        )
        for n, meter in enumerate(ids)
    ]
    return Metered(blocks, records, (plain.sum(axis=1) + net.sum(axis=1)) * weight / 1000)


def _wander(random: Generator, count: int, memory: float) -> Array:
    """A first-order autoregression with unit variance."""
    weights = memory ** np.arange(60)
    draws = random.standard_normal(count + len(weights) - 1)
    return np.convolve(draws, weights / np.linalg.norm(weights), "valid")
