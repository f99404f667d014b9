"""Synthetic weather, and small studies whose use follows it exactly."""

import numpy as np

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.methods.metering.series import Series, with_series
from ratedesk.places import Page
from ratedesk.study.books import Account
from ratedesk.study.classes import CustomerClass
from ratedesk.study.cost_of_service import CostOfService
from ratedesk.study.normalizing import ClassWeather, DegreeDays, MonthlySales, Normalizing, Weather
from ratedesk.study.rate_design import Design, Determinant, RateDesign
from ratedesk.study.series import Clock
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff
from ratedesk.topics.outcomes import outcome

DAYS = np.arange("2006-01-01", "2027-01-01", dtype="datetime64[D]")
YEARS = DAYS.astype("datetime64[Y]").astype(int) + 1970
NORMAL = "2006-2015"
BLOCKS = Tariff(
    name="Blocks",
    charges=(
        Charge(name="Customer", kind="fixed", price=10),
        Charge(name="First", price=0.10, up_to=600),
        Charge(name="Rest", price=0.15, above=600),
    ),
)


def temperatures(seed=0):
    """A day each. After the normal years, summers are hotter and winters colder."""
    wave = np.cos(2 * np.pi * ((DAYS - DAYS.astype("datetime64[Y]")).astype(int) - 200) / 365)
    noise = np.random.default_rng(seed).normal(0, 4, len(DAYS))
    return (52 + np.where(YEARS > 2015, 26, 23) * wave + noise).round(1)


def daily_series(values, name="Airport", kind="temperature", unit="°F"):
    start = int(DAYS[0].astype("datetime64[s]").astype(int))
    clock = Clock(start=start, interval_seconds=86_400, count=len(values))
    return Series(name, kind, unit, clock, values)


def with_weather(case, values=None, **terms):
    series = daily_series(temperatures() if values is None else values)
    study = with_series(case.study, [series], case.store, False)
    weather = Weather(**{"adjusts_sales": True, "normal_years": NORMAL} | terms)
    return case.variant(study.edited(("normalizing", "weather"), weather))


def normalizing(case, **terms):
    inputs = case.study.normalizing.changed(**terms)
    return case.variant(case.study.changed(normalizing=inputs))


def typed_homes(**fields):
    """1,000 homes. January had 100 heating degree days too few, worth 2 kWh each to a home, and
    July 50 cooling degree days too many, worth 1: 150,000 kWh on 9,000,000."""
    months = [f"2025-{month:02}" for month in range(1, 13)]
    days = [DegreeDays(month=m, normal_heating=0, normal_cooling=0) for m in months]
    days[0] = days[0].changed(heating=900, normal_heating=1000)
    days[6] = days[6].changed(cooling=300, normal_cooling=250)
    quantities = {"Customer": 12_000, "First": 6_000_000, "Rest": 3_000_000}
    study = Study(
        synthetic=True,
        classes=(
            CustomerClass(
                name="Homes", customers=1000, kwh=9e6, coincident_kw=2000, present_tariff="Blocks"
            ),
        ),
        tariffs=(BLOCKS,),
        cost_of_service=CostOfService(
            accounts=(
                Account(account="440", amount=1_170_000, kind="revenue", assigned_to="Homes"),
                Account(account="555", amount=900_000, kind="expense", allocator="energy"),
                Account(account="903", amount=400_000, kind="expense", allocator="customers"),
            )
        ),
        rate_design=RateDesign(
            designs=(Design(class_name="Homes"),),
            determinants=tuple(
                Determinant(class_name="Homes", charge=n, quantity=q) for n, q in quantities.items()
            ),
        ),
        normalizing=Normalizing(
            weather=Weather(
                adjusts_sales=True,
                degree_days=tuple(days),
                classes={"Homes": ClassWeather(heating_kwh=2, cooling_kwh=1)},
                sales=tuple(
                    MonthlySales(class_name="Homes", month=m, kwh=750_000, customers=1000)
                    for m in months
                ),
            )
        ),
    )
    return Case(study.changed(**fields), Store())


def cells(case, exhibit_id, page=Page.RATE_YEAR):
    """By row label and column title. Of rows with one label, the last."""
    table = next(one for one in outcome(case, page).exhibits if one.id == exhibit_id)
    return {
        row.label: {
            column.title: getattr(cell, "value", cell)
            for column, cell in zip(table.columns, row.cells, strict=False)
            if cell is not None
        }
        for row in table.rows
    }


def faults(case, *pages):
    checks = (check for page in pages or Page for check in outcome(case, page).checks)
    return {check.name: check.detail for check in checks if check.status == "failed"}


def passed(case, page):
    return [check.name for check in outcome(case, page).checks if check.status == "passed"]
