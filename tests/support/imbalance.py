"""Studies of the imbalance tariff."""

import math

import numpy as np

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.methods.metering.series import Series, stored
from ratedesk.study.imbalance import Imbalance, Tie
from ratedesk.study.series import Clock
from ratedesk.study.study import Study

NEW_YEAR_2024 = 1_704_067_200
HZ_FOR_100_DOLLARS = 60 - 0.02 * math.log10(5)


def series(name, unit, values, seconds=1800, start=0, timezone=None):
    clock = Clock(
        start=NEW_YEAR_2024 + start, interval_seconds=seconds, count=len(values), timezone=timezone
    )
    return Series(
        name, "frequency" if unit == "Hz" else "other", unit, clock, np.array(values, float)
    )


def imbalance_case(*records, **inputs):
    store = Store()
    kept = tuple(stored(one, store) for one in records)
    return Case(Study(series=kept, imbalance=Imbalance(**inputs)), store)


def one_tie(hertz, mwh, seconds=1800, **inputs):
    records = series("f", "Hz", hertz, seconds), series("e", "MWh", mwh, seconds)
    return imbalance_case(*records, ties=(Tie(flow_series="e"),), **inputs)


def example(**changes):
    return Case(Study(imbalance=Imbalance().with_lively_example().changed(**changes)))
