"""The bill frequency analysis: how many bills, and how many kWh, fall in each block of use."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.methods.billing.determinants import SHARE
from ratedesk.methods.billing.needs import KWH
from ratedesk.methods.metering.customers import population
from ratedesk.methods.rates.bills.distribution import band_of, round_edges
from ratedesk.methods.rates.determinants.measuring import billed_meters
from ratedesk.methods.rates.determinants.population_bills import (
    determinants_digest,
    meter_determinants,
)
from ratedesk.methods.rates.proposals import proposals
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.tariff import BlockPer

_SHARES = [0.02, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 0.995]
_MOST_BLOCK_LIMITS = 12


class Frequency(NamedTuple):
    """One band more than there are edges: the last has no upper limit."""

    edges: list[float]
    bills: Array
    kwh: Array
    meters: list[Array]
    """The places of the meters that have a bill in each band."""


def bill_frequency(case: Case, schedule: str) -> Frequency:
    """Bands end at round numbers, and at the block limits of the schedule's tariffs."""
    tariff, meters = present_rates(case).tariffs[schedule].tariff, billed_meters(case, schedule)
    weights, limits = population(case).weights[meters], _block_limits(case, schedule)
    determinants = meter_determinants(case, schedule, tariff)

    def count() -> Frequency:
        billed = determinants[SHARE] > 0
        kwh, owner = determinants[KWH.key][billed], np.nonzero(billed)[1]
        edges = sorted({*round_edges(kwh, weights[owner], _SHARES), *limits})
        band, size = band_of(kwh, edges), len(edges) + 1
        return Frequency(
            edges,
            np.bincount(band, weights[owner], size),
            np.bincount(band, weights[owner] * kwh, size),
            [meters[np.unique(owner[band == n])] for n in range(size)],
        )

    key = ("bill frequency", determinants_digest(case, schedule, tariff), weights, limits)
    return case.cached(key, count)


def _block_limits(case: Case, schedule: str) -> list[float]:
    limits = {
        limit
        for rates in (present_rates(case), *proposals(case))
        if schedule in rates.tariffs
        for charge in rates.tariffs[schedule].tariff.charges
        if charge.kind == ChargeKind.ENERGY and charge.block_per == BlockPer.BILL
        for limit in (charge.above, charge.up_to)
        if limit
    }
    return sorted(limits)[:_MOST_BLOCK_LIMITS]
