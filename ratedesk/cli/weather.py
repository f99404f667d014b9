"""`ratedesk weather`: a year's load in normal weather."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ratedesk.cli.flags import JsonFlag, option, setting
from ratedesk.cli.output import Measure, print_measures, progress_bar, warned
from ratedesk.cli.reading import interval_flags, with_flags
from ratedesk.errors import InputError, naming
from ratedesk.study.series import SeriesKind

if TYPE_CHECKING:
    from ratedesk.importers.meters.options import ReadOptions
    from ratedesk.methods.metering.series import Series
    from ratedesk.study.normalizing import Weather


@with_flags(interval_flags)
def weather(
    file: Annotated[Path, typer.Argument(help="timestamp, load_mw, temperature_f.")],
    year: Annotated[int, option("Y", "The year to adjust.", min=1901, max=2199)],
    normal: Annotated[str, option("FIRST-LAST", "The normal years, such as 2004-2014.")] = "",
    heating_base: Annotated[str, option("F", "Fitted unless given.")] = "",
    cooling_base: Annotated[str, option("F", "Fitted unless given.")] = "",
    country: Annotated[str, option("CODE", "Whose holidays; US unless given.")] = "US",
    poor_fit: Annotated[bool, typer.Option("--accept-poor-fit", help="Apply it anyway.")] = False,
    as_json: JsonFlag = False,
    *,
    options: "ReadOptions",
) -> None:
    """Adjust a year's energy and peak to normal weather. The adjustment is normal less actual."""
    from ratedesk.importers.meters.series_file import read_series
    from ratedesk.methods.metering.normalizing.climate import climate_of
    from ratedesk.methods.metering.normalizing.system_year import system_year
    from ratedesk.study.normalizing import ClassWeather, Weather

    heating, cooling = (
        setting(ClassWeather, f"{side}_base_f", f"--{side}-base", text) if text else None
        for side, text in (("heating", heating_base), ("cooling", cooling_base))
    )
    terms = Weather.checked(normal_years=normal, country=country)
    with progress_bar() as progress, naming(file):
        read = read_series(file, options, progress)
        load, temperature = read.pick(SeriesKind.LOAD), read.pick(SeriesKind.TEMPERATURE)
        found = system_year(load, climate_of(temperature), year, (heating, cooling), terms)
    fit, warnings = found.fit, [*read.warnings, *found.warnings]
    poor = fit.weather_r2 < terms.least_r2
    applied = poor_fit or not poor
    if poor:
        then = "is applied as asked" if applied else "is not applied without --accept-poor-fit"
        warnings.append(
            f"The fit is poor: weather explains {fit.weather_r2:.0%} of the changes in daily load. "
            f"Its adjustment of {found.adjustment_mwh:,.0f} MWh {then}."
        )
    adjustment = found.adjustment_mwh if applied else 0.0
    results: list[Measure] = [
        ("actual_mwh", "Actual, MWh", found.actual_mwh, ",.0f"),
        ("adjustment_mwh", "Adjustment, MWh", adjustment, ",.0f"),
        ("normal_mwh", "In normal weather, MWh", found.actual_mwh + adjustment, ",.0f"),
        ("heating_base_f", "Heating base, °F", fit.bases_f[0], "g"),
        ("cooling_base_f", "Cooling base, °F", fit.bases_f[1], "g"),
        ("mwh_per_hdd", "MWh a heating degree day", fit.slopes[0] / 1000, ",.2f"),
        ("mwh_per_cdd", "MWh a cooling degree day", fit.slopes[1] / 1000, ",.2f"),
        ("r2", "R²", fit.r2, ".3f"),
        ("weather_r2", "R² of the weather alone", fit.weather_r2, ".3f"),
        ("first_normal_year", "First normal year", found.years[0], "d"),
        ("last_normal_year", "Last normal year", found.years[-1], "d"),
    ]
    if load.clock.interval_seconds <= 3600 and applied:
        results += _peak(load, temperature, year, terms, warnings)
    print_measures(results, as_json, applied=applied, warnings=warned(warnings))
    if not applied:
        raise typer.Exit(1)


def _peak(
    load: "Series", temperature: "Series", year: int, terms: "Weather", warnings: list[str]
) -> list[Measure]:
    from ratedesk.arrays import Store
    from ratedesk.case import Case
    from ratedesk.methods.metering.normalizing.peaks import annual_peak, good_lines, peak_side
    from ratedesk.methods.metering.series import with_series
    from ratedesk.study.study import Study

    store = Store()
    study = with_series(Study(), (load, temperature), store, False).edited_all(
        {("normalizing", "weather"): terms, ("load_research", "first_month"): f"{year}-01"}
    )
    try:
        peak = annual_peak(case := Case(study, store))
    except InputError as error:
        warnings.append(f"The peak is not adjusted. {error.problem}")
        return []
    if (line := good_lines(case).get(peak_side(case))) is None:
        warnings.append("The peak is not adjusted: daily peaks do not follow the temperature.")
        return []
    return [
        ("peak_mw", f"Peak on {peak.day}, MW", peak.mw.value, ",.0f"),
        ("peak_temperature_f", "Its weighted temperature, °F", peak.temperature.value, ".2f"),
        ("normal_peak_temperature_f", "Normal on peak days, °F", peak.normal.value, ".2f"),
        ("mw_per_degree", "MW a degree", line.slope.value, ",.2f"),
        ("normal_peak_mw", "Peak in normal weather, MW", peak.normal_mw.value, ",.0f"),
    ]
