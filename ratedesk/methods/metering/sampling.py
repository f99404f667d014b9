"""How far a class's load may be off, when a sample of interval meters is expanded to its bills."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.methods.metering.customers import meters_digest, population
from ratedesk.methods.metering.expansion import yearly_ratio
from ratedesk.methods.metering.hours import hour_of
from ratedesk.methods.metering.load_research import (
    class_loads,
    class_sales,
    expansion_ratios,
    peak_hour,
    sample_of,
)
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.metering.parallel import over_blocks
from ratedesk.methods.metering.readings import Block, MeterBlock
from ratedesk.methods.metering.study_period import study_period

Z_90 = 1.6448536269514722
"""Standard errors to each side of a 90% interval."""
FEWEST_IN_A_STRATUM = 5


class Expansion(NamedTuple):
    kw: float
    standard_error_kw: float
    strata: list[int]
    """The meters in each stratum that is not metered whole."""


def ratio_estimate(kwh: Array, kw: Array, weights: Array, class_kwh: float) -> Expansion:
    """R X, where R = Σ w y / Σ w x, for each meter's energy x, load y and weight w = N / n.

    Meters of one weight are a stratum. The variance is Σ N² (1 - n / N) s² / n over the strata,
    where s is the deviation of y - R x, and its root is multiplied by X / Σ w x. A stratum of one
    meter takes its own y - R x for s.
    """
    ratio, variance, strata = (weights @ kw) / (weights @ kwh), 0.0, []
    for weight in np.unique(weights[weights > 1]):
        off = (kw - ratio * kwh)[weights == weight]
        spread = off.var(ddof=1) if len(off) > 1 else off[0] ** 2
        variance += len(off) * weight * (weight - 1) * spread
        strata.append(len(off))
    return Expansion(ratio * class_kwh, np.sqrt(variance) * class_kwh / (weights @ kwh), strata)


@derived
def expanded_classes(case: Case) -> list[str]:
    """Those that have both interval meters and bills."""
    people, used = population(case), meter_totals(case)
    billed = ~used.has_intervals & (used.hours > 0)
    return [
        name
        for name in people.metered_classes
        if used.kwh[sample_of(case, name)].any() and (people.members(name) & billed).any()
    ]


@derived
def expansions(case: Case, name: str) -> tuple[Expansion, Expansion]:
    """At the system's peak and at the class's own. With no weights, the sample is one stratum."""
    sample, sales = sample_of(case, name), class_sales(case, name)
    weights, kwh = population(case).stated_weights[sample], meter_totals(case).kwh[sample]
    if (weights == 1).all():
        weights = weights * round(sales.customers.value) / len(weights)
    hours = peak_hour(case), int(class_loads(case).kw[name].argmax())
    seasonal = expansion_ratios(case, name)[list(hours)] / yearly_ratio(case, name)
    at_system, at_own = (
        ratio_estimate(kwh, kw[sample], weights, sales.kwh.value * factor)
        for kw, factor in zip(_loads_in(case, hours), seasonal, strict=True)
    )
    return at_system, at_own


def _loads_in(case: Case, hours: tuple[int, ...]) -> Array:
    """In kW, hour x meter."""
    clock = class_loads(case).clock

    def measure() -> dict[str, Array]:
        kw = np.zeros((len(hours), len(population(case).ids)))

        def fill(block: Block, place: slice) -> None:
            if isinstance(block, MeterBlock):
                for row, hour in zip(kw, hours, strict=True):
                    units = block.imports[hour_of(block.clock, clock) == hour]
                    row[place] = units.sum(axis=0, dtype=np.int64) / 10**block.decimals

        list(over_blocks(case, fill, "Reading the sample at the peaks"))
        return {"kw": kw}

    return case.kept(("sample loads", meters_digest(case), study_period(case), hours), measure)[
        "kw"
    ]
