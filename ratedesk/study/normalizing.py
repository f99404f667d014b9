"""What turns the test year's sales into those of the year in which the rates apply."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from ratedesk.study.classes import MOST_BY_CLASS
from ratedesk.study.dates import IsoMonth
from ratedesk.study.model import Model, Option, Origin, field

MOST_SALES_ROWS = 24_000
MOST_WEATHER_MONTHS = 1800


def years_of(text: str) -> range:
    found = re.fullmatch(r"([12]\d{3}) *(?:[-–]|to) *([12]\d{3})", text, re.ASCII)
    if not found or found[1] > found[2]:
        raise ValueError("Write the normal years as the first and the last, such as 2004-2023.")
    return range(int(found[1]), int(found[2]) + 1)


_Years = Annotated[str, AfterValidator(lambda text: text and years_of(text) and text)]


class Applied(Option):
    IF_GOOD = "if the fit is good"
    ALWAYS = "always"
    NEVER = "never"


def _base(label: str) -> float | None:
    return field(label, "°F", default=None, ge=0, le=110, decimals=1, blank="Fitted")


def _slope(label: str) -> float | None:
    words = "For one customer. If either is typed nothing is fitted, and an empty base is 65°F."
    return field(label, "kWh", default=None, ge=0, le=1e9, decimals=5, help=words, blank="Fitted")


class ClassWeather(Model):
    applied: Applied = field("Adjust", default=Applied.IF_GOOD)
    heating_base_f: float | None = _base("Heating base")
    cooling_base_f: float | None = _base("Cooling base")
    heating_kwh: float | None = _slope("Use per heating degree day")
    cooling_kwh: float | None = _slope("Use per cooling degree day")
    demand_follows: bool = field(
        "Billing demand follows", default=False, help="Each bill's kW then move with its kWh."
    )


class MonthlySales(Model):
    class_name: str = field("Class", default="", refers="class")
    month: IsoMonth = field("Month", default="", help="Such as 2025-07.")
    kwh: float = field("Sales", "kWh", default=0.0, ge=0)
    customers: float = field("Customers", "customers", default=1.0, gt=0)
    origin: Origin | None = None


def _degree_days(label: str, default: float | None, blank: str = "") -> float:
    return field(label, "degree days", default=default, ge=0, le=5000, decimals=1, blank=blank)


class DegreeDays(Model):
    month: IsoMonth = field("Month", default="", help="Such as 2025-07.")
    heating: float = _degree_days("Heating", 0.0)
    cooling: float = _degree_days("Cooling", 0.0)
    normal_heating: float | None = _degree_days("Normal heating", None, "From the normal years")
    normal_cooling: float | None = _degree_days("Normal cooling", None, "From the normal years")
    origin: Origin | None = None


class Weather(Model):
    adjusts_sales: bool = field("Adjust sales to normal weather", default=False)
    temperature_series: str = field(
        "Temperature",
        default="",
        refers="series",
        help="Leave empty for the table of degree days, or with none the first temperature series.",
        blank="Degree days, or the first",
    )
    normal_years: _Years = field(
        "Normal years",
        default="",
        help="Such as 2004-2023. Leave empty for the last 30 whole years, or as many as there are.",
        blank="The last 30, or all",
    )
    least_r2: float = field(
        "A fit is poor below an R² of", "factor", default=0.7, ge=0, le=1, decimals=2
    )
    country: str = field("Holidays of", default="US", max_length=3, help="A code, such as CA.")
    classes: dict[str, ClassWeather] = field(
        "Weather by class", default_factory=dict, refers="class", max_length=MOST_BY_CLASS
    )
    sales: tuple[MonthlySales, ...] = field("Monthly sales", default=(), max_length=MOST_SALES_ROWS)
    degree_days: tuple[DegreeDays, ...] = field(
        "Degree days", default=(), max_length=MOST_WEATHER_MONTHS
    )
    adjusts_peaks: bool = field("Adjust peaks to normal weather", default=False)
    load_series: str = field("System load", default="", refers="series", blank="As for research")
    hot_f: float = field("A hot day is above", "°F", default=70.0, ge=0, le=110, decimals=1)
    cold_f: float = field("A cold day is below", "°F", default=45.0, ge=-40, le=110, decimals=1)
    peak_temperature_f: float | None = field(
        "Normal on the peak day",
        "°F",
        default=None,
        ge=-60,
        le=130,
        help="Weighted over three days. Leave empty for its mean on the normal years' peak days.",
        blank="On past peak days",
    )

    @model_validator(mode="after")
    def _cold_is_not_hot(self) -> Self:
        if self.cold_f > self.hot_f:
            raise ValueError("A cold day cannot be warmer than a hot one.")
        return self


class Growth(Model):
    """A class's row covers those of its schedules that have none."""

    schedule: str = field("Class or schedule", default="", refers="schedule")
    year_end: bool = field(
        "Year-end customers", default=False, help="As though they were served all year."
    )
    year_end_customers: float | None = field(
        "Count at year end", "customers", default=None, ge=0, blank="As billed"
    )
    growth: float | None = field(
        "Growth",
        "%",
        default=None,
        gt=-1,
        le=10,
        help="In customers, from then to the rate year. New ones use what the others do.",
    )


def _size(label: str, unit: str, help: str = "") -> float | None:
    return field(label, unit, default=None, ge=0, le=1e12, decimals=0, help=help)


class KnownChange(Model):
    """Some like customers who open, close, or change their use."""

    name: str = field("Change", default="", max_length=100)
    schedule: str = field("Class or schedule", default="", refers="schedule")
    customers: float = field("Customers", "customers", default=1.0, gt=0, le=1e8)
    kwh_before: float | None = _size("Before", "kWh", "A year, for each. Empty if it opens.")
    kw_before: float | None = _size("Before, demand", "kW", "In each month.")
    kwh_after: float | None = _size("After", "kWh", "A year, for each. Empty if it closes.")
    kw_after: float | None = _size("After, demand", "kW", "In each month.")
    coincident_kw: float | None = field(
        "Change at the peak",
        "kW",
        default=None,
        decimals=0,
        help="For each. Leave empty to move the class's peaks with its kWh.",
        blank="With its kWh",
    )


class PeakCurve(Option):
    NONE = "none"
    PRICES = "prices alone"
    DEVICES = "with devices"


def _elasticity(label: str) -> float | None:
    return field(label, "factor", default=None, ge=-1, le=0, decimals=3, help="Such as -0.1.")


class Response(Model):
    """A class's row covers those of its schedules that have none."""

    schedule: str = field("Class or schedule", default="", refers="schedule")
    energy: float | None = _elasticity("Elasticity of energy")
    demand: float | None = _elasticity("Elasticity of demand")
    peak_curve: PeakCurve = field(
        "Peak use by the Arcturus curve",
        default=PeakCurve.NONE,
        help="An assumption from others' pilots: it falls with the peak to off-peak price ratio.",
    )


class Elasticity(Model):
    """A charge that has any of these takes no other."""

    schedule: str = field("Class or schedule", default="", refers="schedule")
    charge: str = field("Use under", default="", max_length=200)
    price_of: str = field("To the price of", default="", max_length=200, blank="The same charge")
    value: float = field("Elasticity", "factor", default=0.0, ge=-3, le=3, decimals=3)


class Normalizing(Model):
    annualizes: bool = field(
        "Annualize rates that changed in the year",
        default=True,
        help="The test year's revenue is restated as though present rates had held all year.",
    )
    weather: Weather = Field(default_factory=Weather)
    growth: tuple[Growth, ...] = field("Customer growth", default=(), max_length=2000)
    changes: tuple[KnownChange, ...] = field("Known changes", default=(), max_length=200)
    adjusts_books: bool = field(
        "Add the effects to the books",
        default=True,
        help="Clear it if your own adjustments, or the booked revenue that you typed, have them.",
    )
    energy_cost_per_kwh: float | None = field(
        "Cost of each added kWh sold",
        "$/kWh",
        default=None,
        ge=0,
        le=100,
        blank="The wholesale tariff's, or none",
    )
    energy_cost_account: str = field(
        "Its account", default="555", max_length=600, help="A line's number or its description."
    )
    responses: tuple[Response, ...] = field("Response to prices", default=(), max_length=2000)
    elasticities: tuple[Elasticity, ...] = field("Elasticities", default=(), max_length=5000)

    @property
    def moves_determinants(self) -> bool:
        weather = self.weather
        return bool(weather.adjusts_sales or weather.adjusts_peaks or self.growth or self.changes)
