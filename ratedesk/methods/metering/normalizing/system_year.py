"""One calendar year of a load series in normal weather, fitted on that year's days."""

from typing import NamedTuple

import numpy as np

from ratedesk.errors import InputError
from ratedesk.methods.metering.dates import first_day_of_year
from ratedesk.methods.metering.normalizing.climate import LONGEST_GAP_DAYS, Climate, bridged, by_day
from ratedesk.methods.metering.normalizing.fit import Bases, Fit, fit
from ratedesk.methods.metering.normalizing.spans import spans_of_days
from ratedesk.methods.metering.normalizing.weather import degree_day_sums
from ratedesk.methods.metering.series import Series
from ratedesk.study.normalizing import Weather


class SystemYear(NamedTuple):
    actual_mwh: float
    adjustment_mwh: float
    """h x (normal HDD - actual) + c x (normal CDD - actual)."""
    fit: Fit
    years: range
    warnings: list[str]


def system_year(
    load: Series, climate: Climate, year: int, bases: Bases, terms: Weather
) -> SystemYear:
    """A few missing days of load count toward the year's energy, and not in the fit."""
    daily, days = by_day(load, load.values), np.arange(*map(first_day_of_year, (year, year + 1)))
    places = (days - daily.first + 1).clip(0, len(daily.mean) + 1)
    mw, whole, hours = (
        np.pad(values, 1, constant_values=np.nan)[places]
        for values in (daily.mean, bridged(daily.mean), daily.hours)
    )
    if lacking := int(np.isnan(whole).sum()):
        raise InputError(
            f"There is too little history: {load.name} lacks {lacking} of the days of {year}.",
            f"Choose a whole year, with no gap of over {LONGEST_GAP_DAYS} days.",
        )
    years = climate.normal_years(terms.normal_years)
    spans = spans_of_days(days, whole * hours * 1000)
    climate.require(days[0], days[-1] + 1, str(year), "Bring the weather of those days.")
    found = fit(spans.where(~np.isnan(mw)), climate, bases, terms.country, load.name)
    actual, normal = degree_day_sums(climate, spans, list(found.bases_f), years).sum(axis=2)
    warnings = climate.cautions(years)
    if drawn := int(np.isnan(mw).sum()):
        warnings.append(f"Days of {year} without load, drawn between their neighbors: {drawn}.")
    adjustment = float(np.array(found.slopes) @ (normal - actual))
    return SystemYear(float((whole * hours).sum()), adjustment / 1000, found, years, warnings)
