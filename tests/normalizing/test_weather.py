"""Weather against New England's record, and against use that is made to follow it."""

import json

import numpy as np
import pandas as pd
import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.figures.text import format_figure
from ratedesk.importers.meters.series_file import read_series
from ratedesk.importers.weather import DEGREE_DAYS, MONTHLY_SALES
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.metering.normalizing.climate import climate_of
from ratedesk.methods.metering.normalizing.peaks import annual_peak, monthly_peaks, peak_lines
from ratedesk.methods.metering.normalizing.system_year import system_year
from ratedesk.methods.metering.normalizing.weather import applied_months, class_model
from ratedesk.methods.metering.series import with_series
from ratedesk.places import Page
from ratedesk.study.allocators import ClassService
from ratedesk.study.classes import CustomerClass
from ratedesk.study.normalizing import ClassWeather, DegreeDays, MonthlySales, Weather
from ratedesk.study.study import Study
from ratedesk.topics.outcomes import outcome
from support.normalizing import (
    DAYS,
    NORMAL,
    YEARS,
    cells,
    daily_series,
    faults,
    temperatures,
    typed_homes,
    with_weather,
)
from support.population import edited
from support.tables import read
from support.topics import details

WEATHER = ("normalizing", "weather")
CLASSES = {"Homes": "res", "Shops": "com", "Plants": "ind"}


@pytest.fixture(scope="module")
def iso(reference):
    return read_series(reference / "weather" / "isone_hourly_2003_2014.csv.gz").series


@pytest.fixture(scope="module")
def new_england(reference, iso):
    table = pd.read_csv(reference / "weather" / "eia861m_new_england_2010_2025.csv")
    months = table[table.year <= 2014].groupby(["year", "month"]).sum(numeric_only=True)
    sales = tuple(
        MonthlySales(
            class_name=name,
            month=f"{year}-{month:02.0f}",
            kwh=row[f"{key}_mwh"] * 1000,
            customers=row[f"{key}_customers"],
        )
        for name, key in CLASSES.items()
        for (year, month), row in months.iterrows()
    )
    classes = tuple(
        CustomerClass(
            name=name,
            kwh=months.loc[2013, f"{key}_mwh"].sum() * 1000,
            customers=months.loc[2013, f"{key}_customers"].mean(),
            coincident_kw=kw,
        )
        for (name, key), kw in zip(CLASSES.items(), (12e6, 11e6, 3_919_000), strict=True)
    )
    weather = Weather(
        adjusts_sales=True,
        adjusts_peaks=True,
        normal_years="2004-2014",
        sales=sales,
        classes=dict.fromkeys(CLASSES, ClassWeather(heating_base_f=65, cooling_base_f=65)),
    )
    study = with_series(Study(classes=classes), iso, store := Store(), False)
    return Case(
        study.edited_all({WEATHER: weather, ("load_research", "first_month"): "2013-01"}), store
    )


@pytest.mark.parametrize(
    ("year", "actual", "at_65", "fitted", "bases", "open_dsm"),
    [
        (2010, 128_791_133, -1_562_389, -1_285_249, (48, 64), -1_222_356),
        (2013, 127_260_954, -601_636, -482_170, (50, 63), -535_223),
        (2014, 125_254_785, 442_292, -21_753, (50, 64), -186_557),
    ],
)
def test_new_england_s_load(iso, year, actual, at_65, fitted, bases, open_dsm):
    terms, climate = Weather(normal_years="2004-2014"), climate_of(iso[1])
    free, fixed = (system_year(iso[0], climate, year, b, terms) for b in ((None, None), (65, 65)))
    assert (round(free.actual_mwh), free.fit.bases_f) == (actual, bases)
    assert (round(free.adjustment_mwh), round(fixed.adjustment_mwh)) == (fitted, at_65)
    assert abs(free.adjustment_mwh - open_dsm) < 0.0015 * actual


def adjustment(case, name):
    return sum(month.adjustment.value for month in applied_months(case, name).values())


def test_new_england_s_homes_are_adjusted_and_its_poor_fits_only_if_asked(new_england):
    fit = class_model(new_england, "Homes").fit
    assert (fit.constant, *fit.slopes) == pytest.approx((15.07478, 0.22852, 1.20192), abs=5e-6)
    assert round(adjustment(new_england, "Homes") / 1000) == -463_638
    fits = cells(new_england, "weather-fits", Page.WEATHER)
    assert list(fits["R²"].values()) == pytest.approx([0.83, 0.39, 0.12], abs=0.011)
    assert list(fits["Fit"].values()) == ["Good", "Poor, not applied", "Poor, not applied"]
    (warning,) = (c for c in outcome(new_england, Page.WEATHER).checks if c.status != "passed")
    assert "Shops (R² 0.39, not applied)" in warning.detail
    assert class_total(new_england, "Shops", "kwh").value == new_england.study.classes[1].kwh
    asked = edited(new_england, (*WEATHER, "classes", "Shops", "applied"), "always")
    assert round(adjustment(asked, "Shops") / 1000) == -139_046


def test_new_england_s_peak_and_the_classes_that_share_it(new_england):
    peak = annual_peak(new_england)
    figures = peak.mw, peak.temperature, peak.normal, peak_lines(new_england)[1].slope
    assert [round(f.value, 2) for f in figures] == [26_919, 84.52, 81.32, 593.99]
    assert round(peak.normal_mw.value) == 25_018
    case = edited(new_england, (*WEATHER, "classes", "Shops", "applied"), "always")
    kw = [class_total(case, name, "coincident_kw").value for name in CLASSES]
    assert round(sum(kw) / 1000) == 25_018
    assert (kw[0] < 12e6, kw[1] < 11e6, kw[2]) == (True, True, 3_919_000)
    months = monthly_peaks(case)
    service = dict.fromkeys(CLASSES, ClassService(cp12_kw=sum(m.mw.value for m in months) / 0.036))
    case = edited(case, ("cost_of_service", "service"), service)
    normal = sum(class_total(case, name, "cp12_kw").value for name in CLASSES)
    assert normal == pytest.approx(sum(m.normal_mw.value for m in months) / 0.012)
    typed = edited(new_england, (*WEATHER, "peak_temperature_f"), 83.52083333)
    assert annual_peak(typed).normal_mw.value == pytest.approx(26_919 - 593.99, abs=0.01)
    assert faults(new_england, Page.WEATHER) == {}
    assert "fewer than 10 hot" in str(faults(edited(case, (*WEATHER, "hot_f"), 90), Page.WEATHER))


def test_degree_days_by_month_give_what_their_temperatures_do(new_england, iso):
    climate = climate_of(iso[1])
    month = (climate.first + np.arange(len(climate.temperature))).astype("M8[D]").astype("M8[M]")
    heating, cooling = (climate.degree_days(side, 65) for side in (0, 1))
    rows = tuple(
        DegreeDays(
            month=str(m), heating=heating[month == m].sum(), cooling=cooling[month == m].sum()
        )
        for m in np.unique(month)
    )
    case = edited(new_england, (*WEATHER, "degree_days"), rows)
    assert round(adjustment(case, "Homes") / 1000) == -463_638


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("normal_years", "1995-2014", "too little history for the normal years 1995-2014"),
        ("normal_years", "2013-2014", "at least 3 whole years"),
        ("sales", slice(37, 48), "no sales for 2013-01"),
    ],
)
def test_too_little_history_fails_a_check(new_england, path, value, words):
    value = new_england.study.normalizing.weather.sales[value] if path == "sales" else value
    assert words in faults(edited(new_england, (*WEATHER, path), value), Page.WEATHER)["Weather"]


@pytest.mark.parametrize("seed", range(6))
def test_bases_and_slopes_are_recovered(seed):
    rng, weather = np.random.default_rng(seed), temperatures(seed)
    bases = rng.integers(45, 61), rng.integers(62, 72)
    slopes, year = rng.uniform(1, 9, 2) * [1, seed != 0], (2018, 2020)[seed % 2]
    degrees = np.maximum([bases[0] - weather, weather - bases[1]], 0)
    mwh = 500 + slopes @ degrees - 40 * ~np.is_busday(DAYS)
    air = daily_series((weather - 32) / 1.8, unit="°C") if seed == 3 else daily_series(weather)
    terms = Weather(normal_years=NORMAL, country="")
    found = system_year(daily_series(mwh / 24), climate_of(air), year, (None, None), terms)
    normal, actual = (
        degrees[:, YEARS <= 2015].sum(axis=1) / 10,
        degrees[:, year == YEARS].sum(axis=1),
    )
    assert found.fit.slopes == pytest.approx(slopes * 1000, abs=1e-4)
    assert found.adjustment_mwh == pytest.approx(slopes @ (normal - actual))


def test_celsius_that_is_not_marked_is_refused():
    with pytest.raises(InputError, match="seems to be in Celsius"):
        climate_of(daily_series((temperatures() - 32) / 1.8))


def test_the_command(cli, tmp_path):
    weather, path = temperatures(), tmp_path / "days.csv"
    mw = 100 + np.maximum(55 - weather, 0) + 3 * np.maximum(weather - 68, 0)

    def run(load, *flags):
        sensed = np.where(np.datetime64("2010-03-03") == DAYS, -9999, weather)
        table = pd.DataFrame({"timestamp": DAYS, "load_mw": load, "temperature_f": sensed})
        table[YEARS <= 2018].to_csv(path, index=False)
        return cli("weather", path, "--normal", NORMAL, "--json", *flags)

    good = json.loads(run(mw, "--year", 2018).out)
    assert (good["heating_base_f"], good["cooling_base_f"]) == (55, 68)
    assert good["actual_mwh"] == pytest.approx(24 * mw[YEARS == 2018].sum())
    by_hand = 24 * (mw[YEARS <= 2015] - 100).sum() / 10 - 24 * (mw[YEARS == 2018] - 100).sum()
    assert good["adjustment_mwh"] == pytest.approx(by_hand, abs=50)
    assert "without a temperature" in good["warnings"][-1]
    noisy = mw + np.random.default_rng(1).uniform(0, 200, len(mw))
    poor = run(noisy, "--year", 2018)
    assert (poor.status, json.loads(poor.out)["adjustment_mwh"]) == (1, 0)
    assert "The fit is poor" in poor.err
    assert json.loads(run(noisy, "--year", 2018, "--accept-poor-fit").out)["adjustment_mwh"] < 0
    short = run(mw, "--year", 2019)
    assert (short.status, "days.csv: There is too little history" in short.err) == (2, True)


def test_tables_as_spreadsheets_save_them():
    sales = 'Rate class,Month,MWh,Customers\nHomes,7/1/2025,"1,200",900\nHomes,Aug-25,1100,905\n'
    rows = read(MONTHLY_SALES, sales).records
    assert [(r.month, r.kwh) for r in rows] == [("2025-07", 1_200_000), ("2025-08", 1_100_000)]
    (row,) = read(
        DEGREE_DAYS, "Month,HDD,CDD,Normal HDD,Normal CDD\n202501,1100,0,1050,1\n"
    ).records
    assert (row.month, row.heating, row.normal_heating, row.normal_cooling) == (
        "2025-01",
        1100,
        1050,
        1,
    )
    with pytest.raises(InputError, match=r"row 2.*not a month with its year"):
        read(DEGREE_DAYS, "Month,HDD,CDD\nJanuary,1100,0\n")


def test_a_months_year_may_have_its_own_column():
    days = read(DEGREE_DAYS, "Year,Month,HDD,CDD\n2024,1,1100,0\n2025,1,990,0\n2025,2025-02,8,0\n")
    assert [row.month for row in days.records] == ["2024-01", "2025-01", "2025-02"]
    assert not any("not used" in note for note in days.notes)
    sales = "Class,Month,Year,kWh,Customers\nHomes,Jul,2025,1200,9\nHomes,August,2025,1100,9\n"
    assert [row.month for row in read(MONTHLY_SALES, sales).records] == ["2025-07", "2025-08"]
    for heading, row in (("Fiscal year", "2025,7"), ("Year", "2025,13"), ("Year", ",7")):
        with pytest.raises(InputError, match=r"row 2.*not a month with its year"):
            read(DEGREE_DAYS, f"{heading},Month,HDD,CDD\n{row},1100,0\n")


def test_a_small_systems_peaks_have_decimals_and_a_cold_peak_has_a_cold_normal():
    """Each October has three days at 40 °F and three at 80. The cold ones peak only in 2025."""
    degrees, day = temperatures(), (DAYS - DAYS.astype("M8[M]")).astype(int)
    october = DAYS.astype("M8[M]").astype(int) % 12 == 9
    degrees[october] = 58
    degrees[october & (day < 3)] = np.where(YEARS == 2025, 60, 80)[october & (day < 3)]
    degrees[october & (day > 27)] = np.where(YEARS == 2025, 38, 40)[october & (day > 27)]
    felt = np.convolve(degrees, [0.7, 0.2, 0.1])[: len(DAYS)]
    mw = 0.6 + 0.01 * np.maximum(55 - felt, 0) + 0.03 * np.maximum(felt - 65, 0)
    case = with_weather(typed_homes(), degrees, adjusts_peaks=True, adjusts_sales=False)
    load = daily_series(mw, "Load", "load", "MW")
    case = case.variant(with_series(case.study, [load], case.store, False))
    case = edited(case, ("load_research", "first_month"), "2025-01")
    peak = monthly_peaks(case)[9]
    assert (peak.temperature.value, peak.normal.value) == pytest.approx((38, 40))
    assert [format_figure(one) for one in (peak.mw, peak.normal_mw)] == ["0.770", "0.750"]


def test_a_short_or_broken_weather_record_is_warned_of():
    homes = typed_homes()

    def caution(*values, **terms):
        case = with_weather(homes, *values, sales=homes.study.normalizing.weather.sales, **terms)
        return details(case, "weather", "warning").get("The weather record is long and whole")

    assert caution() is None
    assert "The normal has only 5 years" in caution(normal_years="2011-2015")
    broken = temperatures()
    broken[500:502] = np.nan
    for sales, peaks in ((True, False), (False, True), (True, True)):
        said = caution(broken, adjusts_sales=sales, adjusts_peaks=peaks)
        assert said == "Days without a temperature, drawn between their neighbors: 2."
