"""Demand from before the test year, which ratchets and look-backs reach.

It is kept beside each bill's own determinants, as those of the same month in an earlier year.
"""

import numpy as np

from ratedesk.methods.billing.determinants import MONTHS, SHARE, Determinants, measure
from ratedesk.methods.billing.needs import KWH, POWER_FACTOR, UNREAD, needs_of
from ratedesk.methods.metering.readings import Block
from ratedesk.study.charge_kinds import Measure
from ratedesk.study.tariff import Tariff

MOST_YEARS = 5
"""That a charge can look back."""


def earlier_key(years: int, key: str) -> str:
    return f"{years} years before: {key}" if years else key


def demand_part(tariff: Tariff) -> Tariff:
    """The charges that past demand could bear on. They need no prices or system load."""
    charges = (c for c in tariff.charges if c.measure is Measure.KW or c.sized_by_demand)
    return tariff.changed(charges=tuple(charges))


def looks_back(tariff: Tariff) -> bool:
    return any(c.ratchet or c.kind.billed.looks_back for c in tariff.charges)


def past_demand(tariff: Tariff, block: Block) -> Determinants:
    """Bill x meter, with what it takes to estimate a demand and to correct it for power factor."""
    wanted = {need.key for need in needs_of(tariff) if need.measure is Measure.KW}
    wanted |= {MONTHS, SHARE, KWH.key, UNREAD.key, POWER_FACTOR.key}
    return {key: values for key, values in measure(tariff, block).items() if key in wanted}


def with_history(determinants: Determinants, past: Determinants) -> Determinants:
    """`past` has the same meters, and a row for each month from its first."""
    months, added = determinants[MONTHS], {}
    for years in range(1, MOST_YEARS + 1):
        rows = months - 12 * years - past[MONTHS][0]
        known = (rows >= 0) & (months - 12 * years < months[0])
        for key in past.keys() - {MONTHS} if known.any() else ():
            values = past[key][np.clip(rows, 0, len(past[MONTHS]) - 1)]
            added[earlier_key(years, key)] = values * known[:, None]
    return determinants | added
