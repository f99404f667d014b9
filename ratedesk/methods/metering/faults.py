"""Where in time the meters' gaps and spikes lie."""

from collections.abc import Callable

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.methods.metering.clock import start_text
from ratedesk.methods.metering.customers import meters_digest
from ratedesk.methods.metering.quality import Quality, spike_limits
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.methods.metering.store import open_block, stored_blocks, stored_quality
from ratedesk.study.meters import StoredBlock

MOST_LISTED = 50
"""Of meters, of gaps and of spikes."""

Fault = tuple[int, str, float, float]
"""The meter's number, the start, and two amounts."""


@derived
def meter_quality(case: Case) -> Quality:
    """In the order of `meter_ids`."""
    return stored_quality(stored_blocks(case.study), case.store)


def worst(amounts: Array) -> Array:
    """The places of the largest amounts that are above zero, largest first."""
    order = np.argsort(-amounts, kind="stable")[:MOST_LISTED]
    return order[amounts[order] > 0]


def gaps(case: Case) -> list[Fault]:
    """The longest gaps of the meters that miss most: hours and kWh filled."""

    def of_meter(block: MeterBlock, column: int) -> list[tuple[int, float, float]]:
        filled = np.pad(block.filled_intervals(column), 1)
        runs = np.flatnonzero(filled[1:] != filled[:-1]).reshape(-1, 2)
        runs = runs[worst(runs[:, 1] - runs[:, 0])].tolist()
        hours, kwh = block.clock.interval_seconds / 3600, block.kwh(column)
        return [(a, (b - a) * hours, kwh[a:b].sum()) for a, b in runs]

    return _listed(case, "gaps", meter_quality(case).missing, of_meter)


def spikes(case: Case) -> list[Fault]:
    """The highest spikes of the meters with most: kW and the limit in kW."""

    def of_meter(block: MeterBlock, column: int) -> list[tuple[int, float, float]]:
        per_hour, kwh = 3600 / block.clock.interval_seconds, block.kwh(column)
        limit = spike_limits(block.imports[:, [column]], block.clock)[0] / 10**block.decimals
        return [(n, kwh[n] * per_hour, limit * per_hour) for n in worst(kwh - limit).tolist()]

    return _listed(case, "spikes", meter_quality(case).spikes, of_meter)


def _listed(
    case: Case,
    name: str,
    counts: Array,
    of_meter: Callable[[MeterBlock, int], list[tuple[int, float, float]]],
) -> list[Fault]:
    """Saved with the study, so that the report outlasts the readings."""
    blocks = stored_blocks(case.study)
    firsts = np.cumsum([0, *(len(block.ids) for block in blocks)])
    numbers = np.repeat(np.arange(len(blocks)), np.diff(firsts))
    timed = np.array([isinstance(block, StoredBlock) for block in blocks])[numbers]

    def find() -> dict[str, Array]:
        rows, starts = [], []
        for meter in worst(counts * timed).tolist():
            block = open_block(blocks[numbers[meter]], case.store)
            assert isinstance(block, MeterBlock)
            for interval, *amounts in of_meter(block, meter - firsts[numbers[meter]]):
                rows.append((meter, *amounts))
                starts.append(start_text(block.clock, interval))
        table = np.array(rows, float).reshape(-1, 3)
        order = worst(table[:, 1])
        return {"rows": table[order], "starts": np.array(starts, "S25")[order]}

    kept = case.kept((name, meters_digest(case)), find)
    pairs = zip(kept["rows"].tolist(), kept["starts"].tolist(), strict=True)
    return [(int(meter), start.decode(), a, b) for (meter, a, b), start in pairs]
