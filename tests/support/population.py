"""Small metered studies, built from arrays of kWh."""

import numpy as np

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.methods.metering.clock import year_clock
from ratedesk.methods.metering.customer_lists import customer_list, with_list
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.methods.metering.store import store_meters
from ratedesk.study.load_research import Customer
from ratedesk.study.study import Study

YEAR = year_clock(2018)


def block_of(loads, clock=YEAR, **more):
    """`loads` gives each meter's kWh: one number for every interval, or one for each."""
    columns = [np.broadcast_to(kwh, clock.count) for kwh in loads.values()]
    readings = np.rint(np.column_stack(columns) * 1000).astype(np.int32)
    return MeterBlock(tuple(loads), clock, 3, readings, **more)


def metered_case(folder, blocks, customers, **fields):
    """`customers` are rows of meter, class, weight and optionally segments."""
    store = Store(folder)
    names = ("meter", "class_name", "weight", "segments")
    listed = [Customer(**dict(zip(names, row, strict=False))) for row in customers]
    study = Study(meters=(store_meters("Meters", blocks, store),), **fields)
    return Case(with_list(study, customer_list(listed, store)), store)


def edited(case, path, value):
    return case.variant(case.study.edited(path, value))


def take_meters_away(case):
    for path in case.store.folder.glob("*.npy"):
        path.rename(path.with_suffix(".away"))
