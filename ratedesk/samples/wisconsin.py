"""Caramanis, Tabors and Stevenson's Wisconsin study, on a synthetic load year.

The paper prints its fleets, tariffs, peaks and energy, but not its hourly loads. These are
ordinary shapes fitted to Table 3.2 and to nothing else.
"""

import numpy as np
from numpy.random import Generator

from ratedesk.arrays import Array, Store
from ratedesk.importers.fleet import FLEET
from ratedesk.importers.tables.records import Records, read_file
from ratedesk.methods.metering.clock import wall_time, year_clock
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.methods.metering.series import Series, stored
from ratedesk.methods.metering.store import store_meters
from ratedesk.paths import bundled
from ratedesk.progress import Progress
from ratedesk.samples.parts import SYNTHETIC, bump
from ratedesk.study.classes import CustomerClass
from ratedesk.study.incremental import Incremental
from ratedesk.study.kinds import StudyKind
from ratedesk.study.load_research import LoadResearch
from ratedesk.study.model import Model, Origin, field
from ratedesk.study.schedule import Schedule
from ratedesk.study.series import SeriesKind
from ratedesk.study.spot import Published, SpotCase, SpotStudy
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff

CLOCK = year_clock(1980)
SEED = 1980
CLASS = "General Primary"
CUSTOMERS = 538
ON_PEAK = range(8, 20)
INDUSTRIAL = (787.0, 5_010_000.0)
"""Peak MW and MWh, from Table 3.2."""
OTHERS = (2_496.0, 13_164_000.0)

NOTES = (
    "The fleets, tariffs, elasticities and published results are from Caramanis, Tabors and "
    "Stevenson, Utility Spot Pricing Study: Wisconsin (1982). The hourly loads and the 538 "
    "customers are synthetic, fitted only to the peaks and energy of its Table 3.2. Assumed: the "
    "heat rates (see each unit's note), a spinning reserve equal to the largest unit, the "
    "maintenance dates, and a metering cost of $1,200 a customer a year."
)
DIFFERENCES = (
    "The paper does not print its hourly loads, heat rates, spinning reserve or maintenance dates, "
    "so its results cannot be reproduced, and nothing here is tuned to them. Variable cost depends "
    "on the assumed heat rates. Those of PB2, OC8, PW1 and OCCT were worked back from Table 4.5, "
    "so their average variable costs agree by construction and prove nothing. "
    "Bill savings and net revenue depend on the few hours of scarcity: "
    "the paper's small net revenues suggest a far smaller reserve than the one assumed. Its text "
    "gives the two systems 410 and 200 MW of emergency ties, but its tables, followed here, give "
    "each 300 MW. Its relative reliability at 5% more load appears to be measured against the 1980 "
    "load; here it is against the same load. It stopped after two rounds, where this study goes on "
    "until prices and load agree. Its 982 for PB2 is a misprint: its own figures give 885."
)


class TimeOfDayRates(Model):
    """A row of Table 3.3."""

    name: str = field("Tariff")
    on_peak: float = field("On-peak energy", "$/kWh")
    off_peak: float = field("Off-peak energy", "$/kWh")
    summer: float = field("Summer demand", "$/kW-month")
    winter: float = field("Winter demand", "$/kW-month")
    origin: Origin | None = None


def build(store: Store, progress: Progress) -> Study:
    folder = bundled("samples") / "wisconsin"
    tariffs = [
        _tariff(r) for r in read_file(folder / "tariffs.csv", Records(TimeOfDayRates)).records
    ]
    progress(0.2, "Making a synthetic 1980")
    random = np.random.default_rng(SEED)
    others_mw = _fitted(_other_load(random), *OTHERS)
    customers_kw = _customers(random, peak_hour=int(others_mw.argmax()))
    readings = np.rint(customers_kw * 10).astype(np.int32)
    system_mw = np.round(others_mw + readings.sum(1) / 10_000, 3)
    ids = tuple(f"GP-{n + 1:03}" for n in range(CUSTOMERS))
    progress(0.8, "Storing the meters")
    meters = store_meters("Synthetic customers", [MeterBlock(ids, CLOCK, 1, readings)], store)
    system = Series("Synthetic 1980 load", SeriesKind.LOAD, "MW", CLOCK, system_mw, SYNTHETIC)
    return Study(
        name="Spot pricing in Wisconsin, 1980",
        kind=StudyKind.DYNAMIC_PRICING,
        utility="Prototype Wisconsin utility",
        notes=NOTES,
        synthetic=True,
        classes=(CustomerClass(name=CLASS, present_tariff=tariffs[0].name),),
        meters=(meters.changed(origin=SYNTHETIC),),
        series=(stored(system, store),),
        load_research=LoadResearch(system_series=system.name),
        incremental=Incremental(window_start_hour=ON_PEAK.start, window_end_hour=ON_PEAK.stop),
        tariffs=tuple(tariffs),
        spot=SpotStudy(
            units=read_file(folder / "fleets.csv", FLEET).records,
            simulated_years=8,  # as in the paper
            class_name=CLASS,
            metering_cost_per_year=1_200,
            customers_listed=CUSTOMERS,
            cases=read_file(folder / "cases.csv", Records(SpotCase)).records,
            published=read_file(folder / "published.csv", Records(Published)).records,
            published_note=DIFFERENCES,
        ),
    )


def _tariff(rates: TimeOfDayRates) -> Tariff:
    def charge(name: str, price: float, period: str, season: str = "") -> Charge:
        kind = "demand" if season else "energy"
        values = {"price": price, "period": period, "season": season, "origin": rates.origin}
        return Charge.checked(name=name, kind=kind, **values)

    return Tariff(
        name=rates.name,
        description="Industrial customers served at primary voltage.",
        charges=(
            charge("On-peak energy", rates.on_peak, "On-peak"),
            charge("Off-peak energy", rates.off_peak, "Off-peak"),
            charge("Summer demand", rates.summer, "On-peak", "Jul-Oct"),
            charge("Winter demand", rates.winter, "On-peak", "Nov-Jun"),
        ),
        schedules=(Schedule().painted("On-peak", ON_PEAK),),
    )


def _other_load(random: Generator) -> Array:
    """Homes and shops: a summer afternoon peak, and a winter evening one a little below it."""
    wall = wall_time(CLOCK)
    hour, day = wall.minute / 60, np.arange(CLOCK.count) // 24
    weather = np.convolve(random.normal(size=day[-1] + 5), (0.3, 0.5, 0.57, 0.5, 0.3), "valid")[day]
    summer, winter = bump(day, 203, 36), bump(day, 10, 45) + bump(day, 376, 45)
    awake = 1 / (1 + np.exp(6.5 - hour)) / (1 + np.exp(hour - 22))
    daily = 0.55 + awake * np.where(wall.weekday < 5, 0.45, 0.28)
    cooling = summer * np.maximum(0, 0.2 + 0.13 * weather) * (0.3 + 0.7 * bump(hour, 14.5, 4))
    heating = winter * (0.12 - 0.03 * weather + 0.14 * bump(hour, 17.5, 2))
    return daily + cooling + heating


def _customers(random: Generator, peak_hour: int) -> Array:
    """Hour x customer, in kW: plants of one shift, of two, of nights, and that never stop."""
    wall = wall_time(CLOCK)
    hour, day = wall.minute // 60, np.arange(CLOCK.count) // 24
    working = np.where(wall.weekday < 5, 1, np.where(wall.weekday == 5, 0.25, 0))
    shifts = ((hour >= 7) & (hour < 16), (hour >= 7) & (hour < 23), (hour >= 22) | (hour < 7))
    shapes = np.column_stack([*(working * on for on in shifts), np.ones(CLOCK.count)])
    kind = random.choice(4, CUSTOMERS, p=(0.35, 0.3, 0.05, 0.3))
    idle = random.uniform(0.15, 0.6, CUSTOMERS)
    size = np.sort(random.lognormal(0, 1.1, CUSTOMERS))[::-1]
    kw = (idle + (1 - idle) * shapes[:, kind]) * size
    kw *= random.lognormal(0, random.uniform(0.02, 0.15, CUSTOMERS), (day[-1] + 1, CUSTOMERS))[day]
    # Table 3.2's two peaks add up to the system's, so they fall in the same hour.
    shape = kw.sum(1) * (1 + 0.06 * bump(day, peak_hour // 24, 30))
    shape[peak_hour] = shape.max() * 1.001
    return kw * (1000 * _fitted(shape, *INDUSTRIAL) / kw.sum(1))[:, None]


def _fitted(shape: Array, peak_mw: float, mwh: float) -> Array:
    """The shape stretched about its mean, to this peak and this energy."""
    mean_mw = mwh / len(shape)
    return mean_mw + (shape - shape.mean()) * (peak_mw - mean_mw) / (shape.max() - shape.mean())
