"""Each class's sales in normal weather."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed, constant, ratio, total
from ratedesk.methods.metering.normalizing.climate import (
    SIDES,
    USUAL_BASE_F,
    Climate,
    climate_of,
    climate_of_table,
)
from ratedesk.methods.metering.normalizing.fit import Fit, fit
from ratedesk.methods.metering.normalizing.spans import (
    Spans,
    class_spans,
    typed_sales,
    year_of_sales,
)
from ratedesk.methods.metering.series import find_series
from ratedesk.places import DEGREE_DAYS, WEATHER_BY_CLASS, Page
from ratedesk.study.normalizing import Applied, ClassWeather
from ratedesk.study.seasons import ALL_YEAR, months_of
from ratedesk.study.series import SeriesKind

WEATHER = ("normalizing", "weather")
SIDE_NAMES = ("heating", "cooling")


class Month(NamedTuple):
    """Pairs are of heating and cooling degree days, on the days of the mean bill."""

    kwh: Figure
    customers: Figure
    actual: list[Figure]
    normal: list[Figure]
    adjustment: Figure


class ClassModel(NamedTuple):
    fit: Fit | None
    """None where the slopes are typed."""
    bases: list[Figure]
    slopes: list[Figure]
    is_poor: bool
    is_applied: bool


@derived
def climate(case: Case) -> Climate:
    weather = case.study.normalizing.weather
    if weather.degree_days and not weather.temperature_series:
        if not all(row.month for row in weather.degree_days):
            raise Missing("Give each row its month", DEGREE_DAYS)
        return climate_of_table(weather.degree_days)
    return temperatures(case)


@derived
def temperatures(case: Case) -> Climate:
    try:
        series = find_series(
            case, SeriesKind.TEMPERATURE, case.study.normalizing.weather.temperature_series
        )
    except Missing:
        raise InputError(
            "The study adjusts for weather, and has no temperatures.",
            f"Import them, or stop adjusting, under {Page.WEATHER}.",
        ) from None
    kept = next(one for one in case.study.series if one.name == series.name)
    return case.cached(("climate", kept), lambda: climate_of(series))


def weather_terms(case: Case, class_name: str) -> ClassWeather:
    return case.study.normalizing.weather.classes.get(class_name) or ClassWeather()


@derived
def class_model(case: Case, name: str) -> ClassModel | None:
    """None for a class that is never adjusted, or that has no sales by month and need not be."""
    weather, terms = case.study.normalizing.weather, weather_terms(case, name)
    if terms.applied is Applied.NEVER:
        return None
    is_typed = terms.heating_kwh is not None or terms.cooling_kwh is not None
    spans, days = class_spans(case, name), climate(case)
    if not spans.kwh.any():
        if terms.applied is Applied.IF_GOOD and not is_typed:
            return None
        raise InputError(
            f"{name} is to be adjusted for weather, and has neither meters nor monthly sales.",
            f"Enter its test year's months, or never adjust it, under {Page.WEATHER}.",
        )

    def typed(field: str) -> Figure | None:
        known = name in weather.classes
        return case.optional(*WEATHER, "classes", name, field, of=name) if known else None

    found, method = None, "The usual base"
    if not is_typed:
        given = terms.heating_base_f, terms.cooling_base_f
        try:
            found = case.cached(
                ("weather fit", tuple(spans), tuple(days), given, weather.country),
                lambda: fit(spans, days, given, weather.country, name),
            )
        except InputError as error:
            error.remedy = error.remedy or (
                f"Bring more, or type its use per degree day, or never adjust it, under "
                f"{WEATHER_BY_CLASS}."
            )
            raise
        points = f"{len(found.observed):,} {'days' if found.by_day else 'months'}"
        method = f"Least squares on {points} of {name}, against {days.name}"
    bases, slopes = [], []
    for side, word in enumerate(SIDE_NAMES):
        base, slope = typed(f"{word}_base_f"), typed(f"{word}_kwh")
        if base is None:
            value = found.bases_f[side] if found else USUAL_BASE_F
            base = computed(value, f"{word.capitalize()} base, {name}", "°F", method, 1)
        label = f"Use per {word} degree day, {name}"
        if found:
            slope = computed(found.slopes[side], label, "kWh", method, 5)
        bases.append(base)
        slopes.append(constant(0).named(label, "kWh", 5) if slope is None else slope)
    poor = found is not None and found.weather_r2 < weather.least_r2
    return ClassModel(found, bases, slopes, poor, not poor or terms.applied is Applied.ALWAYS)


@derived
def normal_years(case: Case) -> range | None:
    """None where the table of degree days states every normal of the test year."""
    days, period = climate(case), np.array(year_of_sales(case)).astype(int)
    if days.table is not None and not np.isnan(days.table[2:, slice(*period - days.first)]).any():
        return None
    return days.normal_years(case.study.normalizing.weather.normal_years)


def degree_day_sums(
    days: Climate, spans: Spans, bases_f: list[float], years: range | None
) -> Array:
    """(actual, normal) x (heating, cooling) x span, each times the span's customers."""
    start, end = int(spans.start.min()), int(spans.end.max())
    days.require(
        start, end, "the days of the test year's sales", "Bring the weather of those days."
    )
    actual = np.array([days.degree_days(side, bases_f[side]) for side in SIDES])
    normal = np.array([days.normal(own, years) if years else own * np.nan for own in actual])
    if days.table is not None:
        normal = np.where(np.isnan(days.table[2:]), normal, days.table[2:])
    if (lacking := np.isnan(normal[:, start - days.first : end - days.first]).any(axis=0)).any():
        month = np.datetime64(start + int(lacking.argmax()), "D").astype("datetime64[M]")
        problem = f"Some of the test year's bills have days in {month}, which has no normal."
        raise InputError(problem, f"Enter it under {DEGREE_DAYS}.")
    return np.array([days.sums(own.T, *spans.days).T for own in (actual, normal)]) * spans.customers


@derived
def months_adjusted(case: Case, name: str) -> dict[int, Month]:
    """By month from January 1970, in kWh:
    customers x (h x (normal HDD - actual) + c x (normal CDD - actual))."""
    model, days, years = class_model(case, name), climate(case), normal_years(case)
    assert model is not None
    spans = class_spans(case, name).within(year_of_sales(case))
    sums = degree_day_sums(days, spans, [base.value for base in model.bases], years)
    typed, found = typed_sales(case).get(name), {}
    for month in np.unique(spans.month).tolist():
        own, of = spans.month == month, f"{name}, {np.datetime64(month, 'M')}"
        if typed:
            place = (*WEATHER, "sales", typed[month])
            kwh, customers = (case.input(*place, f, of=of) for f in ("kwh", "customers"))
        else:
            source = f"The meters of {name}, each times its weight"
            kwh = computed(spans.kwh[own].sum(), f"Sales, {of}", "kWh", source)
            count = spans.customer_months[own].sum()
            customers = computed(count, f"Customers, {of}", "customers", source)
        means = sums[:, :, own].sum(axis=2) / customers.value
        actual, normal = (
            [
                _degree_days(case, means[kind, side], kind, side, month, of, model.bases[side])
                for side in SIDES
            ]
            for kind in (0, 1)
        )
        each = total(model.slopes[side] * (normal[side] - actual[side]) for side in SIDES)
        adjustment = (customers * each).named(f"Weather adjustment, {of}", "kWh")
        if adjustment.value < -kwh.value:
            raise InputError(
                f"Normal weather would take more than all the sales of {of}.",
                f"Check its use per degree day under {WEATHER_BY_CLASS}.",
            )
        found[month] = Month(kwh, customers, actual, normal, adjustment)
    return found


def _degree_days(
    case: Case, value: float, is_normal: int, side: int, month: int, of: str, base: Figure
) -> Figure:
    """The table's own cell, where the bills' days are those of the calendar month."""
    days, years = climate(case), normal_years(case)
    field, when = "normal_" * is_normal + SIDE_NAMES[side], str(np.datetime64(month, "M"))
    title = f"{field.replace('_', ' ').capitalize()} degree days"
    if days.table is not None:
        for index, row in enumerate(case.study.normalizing.weather.degree_days):
            stated = getattr(row, field) if row.month == when else None
            if stated is not None and abs(stated - value) < 1e-7:
                return case.input(*WEATHER, "degree_days", index, field, label=f"{title}, {when}")
    source = days.name + f", base {base.value:g}°F" * (days.table is None) + ", on each bill's days"
    if is_normal and years:
        source += f": the mean of {years[0]} to {years[-1]}"
    return computed(value, f"{title}, {of}", "degree days", source, 1)


@derived
def applied_months(case: Case, class_name: str) -> Mapping[int, Month]:
    """Empty unless the class's sales are adjusted."""
    model = case.study.normalizing.weather.adjusts_sales and class_model(case, class_name)
    return months_adjusted(case, class_name) if model and model.is_applied else {}


@derived
def weather_share(case: Case, class_name: str, season: str = "") -> Figure:
    """What normal weather adds to the class's kWh in a season, as a share of them."""
    months, wanted = applied_months(case, class_name), months_of(season)
    own = [one for month, one in months.items() if month % 12 + 1 in wanted]
    share = ratio(total(one.adjustment for one in own), total(one.kwh for one in own))
    return share.named(", ".join(filter(None, ("Weather's share", class_name, season))), "%", 4)


@derived
def monthly_factors(case: Case, class_name: str) -> Array:
    """Normal over actual kWh, January to December."""
    return np.array([1 + weather_share(case, class_name, str(m)).value for m in sorted(ALL_YEAR)])
