"""Small fleets and spot studies."""

import numpy as np

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.methods.metering.clock import year_clock
from ratedesk.methods.metering.hours import Hours
from ratedesk.methods.metering.series import Series, stored
from ratedesk.study.schedule import Schedule
from ratedesk.study.spot import SpotCase, SpotStudy, Unit
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff

TIME_OF_DAY = Tariff(
    name="Time of day",
    charges=(
        Charge(name="Customer", kind="fixed", price=100),
        Charge(name="Peak", price=0.033, period="On-peak"),
        Charge(name="Off-peak", price=0.0165, period="Off-peak"),
        Charge(name="Demand", kind="demand", price=3.6, period="On-peak"),
    ),
    schedules=(Schedule().painted("On-peak", range(8, 20)),),
)


def unit(capacity_mw, outage_rate=0.0, cost=0.0, name="Unit", **more):
    values = {
        "capacity_mw": capacity_mw,
        "forced_outage_rate": outage_rate,
        "variable_om_per_mwh": cost,
    }
    return Unit(name=name, **values, **more)


def hours_of(values, year=2018, timezone=None):
    clock = year_clock(year, timezone).changed(count=len(values))
    return Hours("Load", clock, np.array(values, float))


def series_of(name, kind, values, clock=None):
    unit = "MW" if kind == "load" else "$/MWh"
    return Series(name, kind, unit, clock or hours_of(values).clock, np.array(values, float))


def spot_case(series, tariff=TIME_OF_DAY, **spot):
    store = Store()
    spot = SpotStudy(**{"cases": (SpotCase(name="Base", tariff=tariff.name),), **spot})
    kept = tuple(stored(one, store) for one in series)
    return Case(Study(series=kept, tariffs=(tariff,), spot=spot), store)


def statuses(result):
    return [check.status for check in result.checks]


def exhibit(result, id):
    return next(found for found in result.exhibits if found.id == id)
