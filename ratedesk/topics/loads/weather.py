"""Sales and peaks in normal weather: each class's fit, its months, and the system's peaks."""

from collections.abc import Iterator

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import Missing, some
from ratedesk.exhibits.exhibit import Cell, Chart, Check, Column, Exhibit, Plot, Row, Table, check
from ratedesk.exhibits.tables import heading, total_row
from ratedesk.figures import Figure, computed, ratio, total
from ratedesk.figures.text import format_figure
from ratedesk.importers import weather as tables
from ratedesk.methods.metering.normalizing import peaks
from ratedesk.methods.metering.normalizing.climate import SIDES
from ratedesk.methods.metering.normalizing.fit import Fit
from ratedesk.methods.metering.normalizing.totals import sensitivities
from ratedesk.methods.metering.normalizing.weather import (
    SIDE_NAMES,
    WEATHER,
    ClassModel,
    class_model,
    climate,
    months_adjusted,
    normal_years,
    temperatures,
    weather_terms,
)
from ratedesk.places import DEGREE_DAYS, MONTHLY_SALES, WEATHER_BY_CLASS, WEATHER_PEAKS, Page
from ratedesk.study.normalizing import Applied
from ratedesk.study.references import series_of
from ratedesk.study.series import SeriesKind
from ratedesk.topics.declaration import (
    Beside,
    ClassGrid,
    Fields,
    RecordGrid,
    Section,
    SeriesImport,
    Stacked,
    TableImport,
    Topic,
)

MOST_CHARTS = 12


def exhibits(case: Case) -> Iterator[Exhibit]:
    weather = case.study.normalizing.weather
    if not (weather.adjusts_sales or weather.adjusts_peaks):
        raise Missing("To adjust for weather, import temperatures or degree days, and tick a box.")
    if models := _models(case):
        yield _fits(case, models)
        if weather.adjusts_sales and any(model.is_applied for model in models.values()):
            yield _sales(case, models)
    numbers = {each.name: n for n, each in enumerate(case.study.classes, 1)}
    for name, model in list(models.items())[:MOST_CHARTS]:
        if model.fit:
            yield _plot(name, numbers[name], model.fit)
    if weather.adjusts_peaks:
        yield _peaks(case)
        if peaks.peak_lines(case):
            yield _peak_plot(case)


@derived
def _models(case: Case) -> dict[str, ClassModel]:
    models = {each.name: class_model(case, each.name) for each in case.study.classes}
    return {name: model for name, model in models.items() if model}


def _fits(case: Case, models: dict[str, ClassModel]) -> Table:
    lines: dict[str, dict[str, Cell]] = {}
    for name, model in models.items():
        for label, cell in _statistics(case, name, model).items():
            lines.setdefault(label, {})[name] = cell
    rows = [Row(label, [cells.get(name) for name in models]) for label, cells in lines.items()]
    notes = [
        "kWh a customer a day = constant + heating use × HDD + cooling use × CDD, with a term for "
        "weekends and holidays where the points are days. A slope that would be negative is zero.",
        "The t statistics take the bases as given, and the errors as independent.",
    ]
    return Table("weather-fits", "Use against weather", [*map(Column, models)], rows, notes=notes)


def _statistics(case: Case, name: str, model: ClassModel) -> dict[str, Cell]:
    verdict = "Poor, applied" if model.is_applied else "Poor, not applied"
    found: dict[str, Cell] = {"Fit": verdict if model.is_poor else "Good" if model.fit else "Typed"}
    for side, word in enumerate(SIDE_NAMES):
        if climate(case).table is None:
            found[f"{word.capitalize()} base"] = model.bases[side]
        found[f"Use per {word} degree day"] = model.slopes[side]
    if (fit := model.fit) is None:
        return found
    points = len(fit.observed)
    source = f"Least squares on {points:,} points of {name}"
    t = [slope / (error or np.inf) for slope, error in zip(fit.slopes, fit.errors, strict=True)]
    error = np.sqrt(np.mean((fit.observed - fit.fitted) ** 2)) / fit.observed.mean()
    numbers = {
        "Constant, a day": (fit.constant, "kWh", 5),
        **({"Weekend or holiday": (fit.day_off, "kWh", 5)} if fit.by_day else {}),
        **{f"t of {SIDE_NAMES[side]}": (min(t[side], 9999), "factor", 1) for side in SIDES},
        "R²": (fit.r2, "factor", 3),
        **({"R² of the weather alone": (fit.weather_r2, "factor", 3)} if fit.by_day else {}),
        "Typical error": (error, "%", 1),
        f"{'Days' if fit.by_day else 'Months'} fitted": (points, "count", 0),
    }
    return found | {
        label: computed(value, f"{label}, {name}", unit, source, decimals)
        for label, (value, unit, decimals) in numbers.items()
    }


def _sales(case: Case, models: dict[str, ClassModel]) -> Table:
    titles = ("Sales", "Customers", "HDD", "Normal HDD", "CDD", "Normal CDD", "Adjustment")
    columns, rows = [*map(Column, titles), Column("Share", "(g) ÷ (a)")], []

    def with_share(row: Row, of: str) -> Row:
        kwh, added = row.cells[0], row.cells[6]
        assert isinstance(kwh, Figure)
        assert isinstance(added, Figure)
        return row._replace(
            cells=[*row.cells[:7], ratio(added, kwh).named(f"Weather's share, {of}", "%")]
        )

    for name in (name for name, model in models.items() if model.is_applied):
        own = []
        for month, (kwh, count, actual, normal, added) in months_adjusted(case, name).items():
            when = str(np.datetime64(month, "M"))
            cells = [kwh, count, actual[0], normal[0], actual[1], normal[1], added]
            own.append(with_share(Row(when, cells), f"{name}, {when}"))
        whole = total_row(f"{name}, the year", own, columns, (0, 2, 3, 4, 5, 6))
        rows += [heading(name), *own, with_share(whole, f"{name}, the year")]
    years = normal_years(case)
    notes = [
        "(g) = (b) × (heating use × ((d) − (c)) + cooling use × ((f) − (e))). Degree days are "
        "those of each bill's own days.",
        f"The normal is the mean of {years[0]} to {years[-1]}."
        if years
        else "Normals are as typed.",
    ]
    return Table("weather-sales", "Sales in normal weather", columns, rows, "Month", notes=notes)


def _plot(name: str, number: int, fit: Fit) -> Chart:
    dated = bool(np.isnan(fit.temperature).any())
    x = (
        fit.starts.astype("datetime64[M]").astype("datetime64[s]").astype(float)
        if dated
        else fit.temperature
    )
    plots = [
        Plot("Actual", x, fit.observed, "points"),
        Plot("Fitted", x, fit.fitted, "line" if dated else "points"),
    ]
    return Chart(
        f"weather-fit-{number}",
        f"Use and its fit: {name}",
        "Month" if dated else "Mean temperature (°F)",
        "Use (kWh a customer a day)",
        plots,
        dates=dated,
    )


def _peaks(case: Case) -> Table:
    titles = ("Day", "Peak", "Temperature", "Normal", "Change")
    columns, rows = [*map(Column, titles), Column("Normal peak", "(b) + (e)")], []
    months = [(peak.day[:7], peak) for peak in peaks.monthly_peaks(case)]
    for label, peak in (*months, ("The year", peaks.annual_peak(case))):
        change = total(peak.changes.values()).named(
            f"Change in the peak, {label}", "MW", peak.mw.decimals
        )
        cells: list[Cell] = [
            peak.day,
            peak.mw,
            peak.temperature,
            peak.normal,
            change,
            peak.normal_mw,
        ]
        rows.append(Row(label, cells))
    rows[-1] = rows[-1]._replace(style="total")
    notes = [
        "Temperature is weighted 0.7, 0.2 and 0.1 over three days. Its normal is its mean on the "
        "peak days of the normal years, unless it is typed. A month "
        "that peaked on a cold day is set "
        "against cold days, and one that peaked on a hot day against hot ones.",
        *(
            f"{line.slope.label}: {format_figure(line.slope)} MW, on {len(line.mw)} workdays, "
            f"with an R² of {line.r2:.2f}."
            + " It is not applied."
            * (side not in peaks.good_lines(case))
            for side, line in peaks.peak_lines(case).items()
        ),
    ]
    return Table(
        "weather-peaks", "System peaks in normal weather", columns, rows, "Month", notes=notes
    )


def _peak_plot(case: Case) -> Chart:
    plots = []
    for side, line in peaks.peak_lines(case).items():
        word, ends = (
            ("Cold", "Hot")[side],
            np.array([line.temperature.min(), line.temperature.max()]),
        )
        fitted = np.polyval(np.polyfit(line.temperature, line.mw, 1), ends)
        plots += [
            Plot(f"{word} workdays", line.temperature, line.mw, "points"),
            Plot(f"{word}, fitted", ends, fitted),
        ]
    title = "Daily peaks against temperature"
    return Chart("weather-peak-fit", title, "Weighted temperature (°F)", "Peak (MW)", plots)


def checks(case: Case) -> Iterator[Check]:
    weather = case.study.normalizing.weather
    if not (weather.adjusts_sales or weather.adjusts_peaks):
        return
    models, least = _models(case), weather.least_r2
    asked = [
        c.name
        for c in case.study.classes
        if weather_terms(case, c.name).applied is not Applied.NEVER
    ]
    if lacking := [name for name in asked if name not in models]:
        detail = (
            f"Not adjusted, for want of meters or monthly sales: {some(lacking)}. Bring them, or "
            f"choose never under {WEATHER_BY_CLASS}."
        )
        yield Check("Every class has sales to fit", "warning" if models else "failed", detail)
    poor = [
        f"{name} (R² {model.fit.weather_r2:.2f}, {'' if model.is_applied else 'not '}applied)"
        for name, model in models.items()
        if model.fit and model.is_poor
    ]
    detail = (
        f"A poor fit, below {least:g}: {some(poor, 8)}. To settle it, choose always or never, or "
        f"type the use per degree day, under {WEATHER_BY_CLASS}."
    )
    title = "Weather explains each class's use"
    if models:
        yield Check(title, "warning", detail) if poor else Check(title, "passed", "No fit is poor.")
    cautions = climate(case).cautions(normal_years(case)) if weather.adjusts_sales else []
    if weather.adjusts_peaks:  # which read the temperatures, even where sales read a table
        cautions += [one for one in temperatures(case).cautions(None) if one not in cautions]
    if cautions:
        yield Check("The weather record is long and whole", "warning", " ".join(cautions))
    if weather.adjusts_peaks:
        side = peaks.peak_side(case)
        line, word = peaks.peak_lines(case).get(side), ("cold", "hot")[side]
        borne = bool(sensitivities(case, side))
        yield check(
            "The system's peak follows the temperature",
            side in peaks.good_lines(case) and borne,
            (
                f"On {word} workdays R² is {line.r2:.2f}, and {peaks.LEAST_R2} is needed."
                if line
                else f"The test year has fewer than {peaks.LEAST_DAYS} {word} workdays."
            )
            + f" No class's use follows {SIDE_NAMES[side]}." * (not borne),
            f"The peak is not adjusted. Change what counts as {word}, or stop adjusting, under "
            f"{WEATHER_PEAKS}.",
        )


SALES_IMPORT = TableImport(
    "Import monthly sales…",
    "months of sales",
    "Monthly sales and customers by class",
    (*WEATHER, "sales"),
    lambda _: tables.MONTHLY_SALES,
    {"class_name", "month", "kwh", "customers"},
)
DEGREE_DAYS_IMPORT = TableImport(
    "Import degree days…",
    "months of degree days",
    "Monthly heating and cooling degree days",
    (*WEATHER, "degree_days"),
    lambda _: tables.DEGREE_DAYS,
    {"month", "heating", "cooling"},
)

TOPIC = Topic(
    Page.WEATHER,
    "normalized-year",
    "Sales and peaks as they would have been in normal weather.",
    [
        Section(
            "Normal weather",
            Beside(
                Fields(
                    WEATHER,
                    "adjusts_sales temperature_series normal_years",
                    {"temperature_series": series_of(SeriesKind.TEMPERATURE)},
                ),
                Stacked(
                    Fields(WEATHER, "least_r2 country"), Fields(("load_research",), "first_month")
                ),
            ),
        ),
        Section(
            WEATHER_BY_CLASS,
            ClassGrid((*WEATHER, "classes")),
            "What is left empty is fitted. A poor fit is applied only if you choose always.",
        ),
        Section(
            MONTHLY_SALES,
            RecordGrid((*WEATHER, "sales")),
            "For a class with no meters, or a longer history than theirs. Include the test year.",
            [SALES_IMPORT],
        ),
        Section(
            DEGREE_DAYS,
            RecordGrid((*WEATHER, "degree_days")),
            "In place of temperatures, by calendar month: the normal years, or typed normals.",
            [DEGREE_DAYS_IMPORT],
        ),
        Section(
            WEATHER_PEAKS,
            Beside(
                Fields(
                    WEATHER,
                    "adjusts_peaks load_series peak_temperature_f",
                    {"load_series": series_of(SeriesKind.LOAD)},
                ),
                Fields(WEATHER, "hot_f cold_f"),
            ),
            "The classes share the system's change by their use per degree day.",
        ),
    ],
    [SeriesImport("Import temperatures…", "system series", "")],
    exhibits=exhibits,
    checks=checks,
    share=0.4,
)
