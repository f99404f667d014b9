"""Meters side by side in blocks."""

from collections.abc import Iterable, Iterator

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.meters.bills import Bills
from ratedesk.importers.meters.laying import Meter
from ratedesk.methods.metering.quality import Quality, count_spikes
from ratedesk.methods.metering.readings import Block, MeterBlock, MonthlyBlock
from ratedesk.study.series import Clock

BLOCK_READINGS = 2**23
BLOCK_CUSTOMERS = 2**14
_TILE = 32  # meters turned at a time, which a core's cache holds
_HUGE_KWH = 10**9


def groups(meters: Iterable[Meter | Bills]) -> Iterator[list[Meter] | list[Bills]]:
    """Meters that can share a clock, as many as fill a block."""
    waiting: dict[object, tuple[list[Meter], int, int]] = {}
    billed: list[Bills] = []
    for meter in meters:
        if isinstance(meter, Bills):
            billed.append(meter)
            if len(billed) == BLOCK_CUSTOMERS:
                yield billed
                billed = []
            continue
        clock, step = meter.clock, meter.clock.interval_seconds
        # Another meter's decimals could overflow a whole system's sums.
        huge = meter.quality.get("import_kwh", 0) > _HUGE_KWH and meter.flows["import"].decimals + 1
        key = step, clock.start % step, clock.timezone, huge
        own = clock.start, clock.start + clock.count * step
        group, start, end = waiting.get(key, ([], *own))
        start, end = min(start, own[0]), max(end, own[1])
        if group and (len(group) + 1) * (end - start) // step > BLOCK_READINGS:
            yield group
            group, (start, end) = [], own
        group.append(meter)
        waiting[key] = group, start, end
    yield from (group for group, _, _ in waiting.values())
    if billed:
        yield billed


def stack(group: list[Meter] | list[Bills]) -> Block:
    meters = [meter for meter in group if isinstance(meter, Meter)]
    return _meter_block(meters) if meters else _monthly([m for m in group if isinstance(m, Bills)])


def _meter_block(meters: list[Meter]) -> MeterBlock:
    model = meters[0].clock
    step, start = model.interval_seconds, min(meter.clock.start for meter in meters)
    firsts = np.array([(meter.clock.start - start) // step for meter in meters])
    service = np.array([firsts, firsts + [meter.clock.count for meter in meters]])
    count = int(service.max())
    clock = Clock(start=start, interval_seconds=step, count=count, timezone=model.timezone)
    decimals = max(values.decimals for meter in meters for values in meter.flows.values())

    def flow(name: str) -> Array | None:
        found = [m.flows[name].to(decimals).units if name in m.flows else None for m in meters]
        return _side_by_side(found, service, count)

    imports = flow("import")
    assert imports is not None
    filled = _side_by_side([meter.filled for meter in meters], service, count)
    quality = np.array([[m.quality.get(name, 0.0) for m in meters] for name in Quality._fields])
    quality[Quality._fields.index("spikes")] = count_spikes(imports, clock)
    return MeterBlock(
        ids=tuple(meter.id for meter in meters),
        clock=clock,
        decimals=decimals,
        imports=imports,
        exports=flow("export"),
        kvarh=flow("kvarh"),
        service=None if (service[1] - service[0] == count).all() else service,
        filled=None if filled is None else np.packbits(filled, axis=0),
        quality=quality,
    )


def _side_by_side(columns: list[Array | None], service: Array, count: int) -> Array | None:
    kinds = {column.dtype for column in columns if column is not None}
    if not kinds:
        return None
    block = np.empty((count, len(columns)), np.result_type(*kinds))
    tile = np.empty((min(_TILE, len(columns)), count), block.dtype)
    spans = service.T.tolist()
    for first in range(0, len(columns), _TILE):
        part = columns[first : first + _TILE]
        for row, column in enumerate(part):
            start, end = spans[first + row]
            if column is None or end - start < count:
                tile[row] = 0
            if column is not None:
                tile[row, start:end] = column
        block[:, first : first + _TILE] = tile[: len(part)].T
    return block


def _monthly(customers: list[Bills]) -> MonthlyBlock:
    months = np.concatenate([customer.months for customer in customers])
    first = int(months.min())
    names = np.arange(first, months.max() + 1).astype("datetime64[M]")
    columns = np.repeat(np.arange(len(customers)), [len(c.months) for c in customers])

    def table(name: str) -> Array:
        cells = np.full((len(names), len(customers)), np.nan)
        cells[months - first, columns] = np.concatenate([getattr(c, name) for c in customers])
        return cells

    kw, received = table("kw"), np.nan_to_num(table("received"))
    return MonthlyBlock(
        ids=tuple(customer.id for customer in customers),
        months=tuple(map(str, names)),
        days=table("days"),
        kwh=table("kwh"),
        kw=None if np.isnan(kw).all() else kw,
        received=received if received.any() else None,
    )
