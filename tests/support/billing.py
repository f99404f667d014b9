"""Small tariffs and loads for billing tests."""

from pathlib import Path

import numpy as np

from ratedesk.figures import Source, given
from ratedesk.methods.billing.determinants import measure
from ratedesk.methods.billing.engine import price
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.study.schedule import Schedule
from ratedesk.study.series import Clock
from ratedesk.study.tariff import Charge, Tariff

EVERY_FIELD = Path(__file__).parents[1] / "fixtures" / "tariff-format-1.json"
"""A synthetic tariff file of format 1. Files like it are in users' hands: never edit it."""

PEAK = Schedule().painted("On-peak", range(12, 18))


def charge(kind, price, **fields):
    return {"kind": kind, "price": price, **fields}


def tariff(*charges, **settings):
    named = (Charge(**{"name": f"Line {n}", **fields}) for n, fields in enumerate(charges, 1))
    return Tariff(charges=tuple(named), **{"schedules": (PEAK,), **settings})


def clock(start, count, minutes=60):
    seconds = int(np.datetime64(start, "s").astype(int))
    return Clock(start=seconds, interval_seconds=minutes * 60, count=count)


def block(kwh, start="2018-01-01", minutes=60, on=None, decimals=3, service=None, **channels):
    """Meters from kWh readings, one column each."""

    def whole(values):
        return np.rint(np.reshape(values, (len(values), -1)) * 10**decimals).astype(np.int64)

    imports = whole(kwh)
    return MeterBlock(
        ids=tuple(map(str, range(imports.shape[1]))),
        clock=on or clock(start, len(imports), minutes),
        decimals=decimals,
        imports=imports,
        service=None if service is None else np.array(service),
        **{name: whole(values) for name, values in channels.items()},
    )


def bills(rates, meters, series=None):
    return price(rates, measure(rates, meters, series))


def totals(rates, meters, series=None):
    """The first meter's bills."""
    return bills(rates, meters, series).total[:, 0].tolist()


def typed(value, unit="kWh"):
    return given(value, "Use", unit, Source("Typed"))
