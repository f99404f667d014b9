"""One meter's stored readings, with newer ones laid over them."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.meters.bills import Bills
from ratedesk.importers.meters.exact import Exact, narrowed
from ratedesk.importers.meters.laying import ESTIMATE_DECIMALS, Meter
from ratedesk.importers.meters.placing import covering
from ratedesk.methods.metering.fill import fill_gaps
from ratedesk.methods.metering.quality import quality_of
from ratedesk.methods.metering.readings import Block, MonthlyBlock


def meters_of(block: Block) -> dict[str, Meter | Bills]:
    """A block taken apart, as `stacking.stack` was given it."""
    found: dict[str, Meter | Bills] = {}
    if isinstance(block, MonthlyBlock):
        months = np.array(block.months, "datetime64[M]").astype(int)
        kw = np.full(block.kwh.shape, np.nan) if block.kw is None else block.kw
        columns = block.days, block.delivered, kw, block.exported
        for n, id in enumerate(block.ids):
            has = ~np.isnan(block.kwh[:, n])
            found[id] = Bills(id, months[has], *(column[has, n] for column in columns))
        return found
    tables = {"import": block.imports, "export": block.exports, "kvarh": block.kvarh}
    rows = {flow: np.ascontiguousarray(t.T) for flow, t in tables.items() if t is not None}
    clock, quality = block.clock, quality_of(block)._asdict()
    for n, id in enumerate(block.ids):
        first, end = (0, clock.count) if block.service is None else block.service[:, n].tolist()
        found[id] = Meter(
            id,
            clock.changed(start=clock.start + first * clock.interval_seconds, count=end - first),
            {flow: Exact(units[n, first:end], block.decimals) for flow, units in rows.items()},
            None if block.filled is None else block.filled_intervals(n)[first:end],
            {name: values[n] for name, values in quality.items()},
        )
    return found


def spliced(old: Meter | Bills, new: Meter | Bills) -> Meter | Bills:
    """The new alone if the two are not on one clock. An estimate never replaces a reading."""
    if isinstance(old, Bills) and isinstance(new, Bills):
        stays = ~np.isin(old.months, new.months)
        pairs = zip(old[1:], new[1:], strict=True)
        return Bills(new.id, *(np.concatenate([before[stays], after]) for before, after in pairs))
    if not (isinstance(old, Meter) and isinstance(new, Meter)):
        return new
    step, clock = new.clock.interval_seconds, covering([new.clock, old.clock])
    if clock is None or old.clock.interval_seconds != step:
        return new
    gaps = np.ones(clock.count, bool)
    decimals = max(ESTIMATE_DECIMALS, *(one.flows["import"].decimals for one in (old, new)))
    flows = {flow: np.zeros(clock.count, np.int64) for flow in old.flows | new.flows}
    for one in old, new:
        read = np.ones(one.clock.count, bool) if one.filled is None else ~one.filled
        at = (one.clock.start - clock.start) // step + np.flatnonzero(read)
        gaps[at] = False
        for flow, units in flows.items():
            units[at] = one.flows[flow].to(decimals).units[read] if flow in one.flows else 0
    if gaps.any():
        flows = {flow: fill_gaps(units, gaps, clock) for flow, units in flows.items()}
    exact = {flow: Exact(narrowed(units), decimals) for flow, units in flows.items()}
    quality = _quality(flows, gaps, 10**decimals, step)
    return Meter(new.id, clock, exact, gaps if gaps.any() else None, quality)


def _quality(flows: dict[str, Array], gaps: Array, scale: int, step: int) -> dict[str, float]:
    """Of the readings as joined, in which none is repeated."""
    read = flows["import"][~gaps]
    return {
        "intervals": len(read),
        "missing": gaps.sum(),
        "import_kwh": read.sum() / scale,
        "export_kwh": flows["export"][~gaps].sum() / scale if "export" in flows else 0.0,
        "peak_kw": read.max() * 3600 / (step * scale),
        "filled_kwh": flows["import"][gaps].sum() / scale,
    }
