"""The normalized year on synthetic monthly bills: python benchmarks/normalizing.py [CUSTOMERS]"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.methods.metering.readings import MonthlyBlock
from ratedesk.methods.metering.series import Series, with_series
from ratedesk.methods.metering.store import store_meters
from ratedesk.methods.rates.class_revenue import present_revenue
from ratedesk.study.classes import CustomerClass
from ratedesk.study.normalizing import Growth
from ratedesk.study.series import Clock, SeriesKind
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff

DAYS = np.arange("1995-01-01", "2026-01-01", dtype="datetime64[D]")
WEATHER = ("normalizing", "weather")


def study_of(customers: int, store: Store) -> Study:
    random = np.random.default_rng(1)
    air = (
        52 - 24 * np.cos(2 * np.pi * np.arange(len(DAYS)) / 365.25) + random.normal(0, 5, len(DAYS))
    )
    use, month = 15 + 0.4 * (58 - air).clip(0) + (air - 66).clip(0), DAYS.astype("datetime64[M]")
    months = np.unique(month)[-24:]
    kwh = np.outer([use[month == m].sum() for m in months], random.lognormal(0, 0.5, customers))
    block = MonthlyBlock(
        tuple(map(str, range(customers))), tuple(map(str, months)), kwh * np.nan, kwh
    )
    charges = Charge(name="First", price=0.1, up_to=600), Charge(name="Rest", price=0.15, above=600)
    study = Study(
        classes=(CustomerClass(name="Homes", present_tariff="Blocks"),),
        tariffs=(Tariff(name="Blocks", charges=charges),),
        meters=(store_meters("Bills", [block], store),),
    )
    start = int(DAYS[0].astype("datetime64[s]").astype(int))
    clock = Clock(start=start, interval_seconds=86_400, count=len(DAYS))
    return with_series(
        study, [Series("Air", SeriesKind.TEMPERATURE, "°F", clock, air)], store, False
    )


def main(customers: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        study = study_of(customers, store := Store(Path(folder)))
        present_revenue(Case(study, store), "Homes")
        edits = {
            "A price, not normalized": (("tariffs", 0, "charges", 0, "price"), 0.11),
            "Turning weather on": ((*WEATHER, "adjusts_sales"), True),
            "A price, in normal weather": (("tariffs", 0, "charges", 0, "price"), 0.12),
            "The normal years": ((*WEATHER, "normal_years"), "2005-2024"),
            "Growth": (("normalizing", "growth"), (Growth(schedule="Homes", growth=0.02),)),
        }
        for title, (path, value) in edits.items():
            study, started = study.edited(path, value), time.perf_counter()
            present_revenue(Case(study, store), "Homes")
            print(f"{title}: {1000 * (time.perf_counter() - started):,.0f} ms")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100_000)
