"""Interval readings reduced to billing determinants, in one pass over the readings."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import Missing
from ratedesk.methods.billing.calendar import Calendar, TimeCells, require_whole, time_cells
from ratedesk.methods.billing.needs import Need
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.hours import on_clock
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.methods.metering.series import Series
from ratedesk.places import Page
from ratedesk.study.charge_kinds import Measure

_PIECE_BYTES = 1 << 20  # a piece stays in the processor's cache between its maximum and its sum


def sums_and_peaks(readings: Array, layout: TimeCells) -> tuple[Array, Array]:
    """Each cell's exact sum and highest reading, cell x meter. Readings are not negative."""
    meters = readings.shape[1]
    sums = np.zeros((len(layout.rows), meters), np.int64)
    peaks = np.zeros(sums.shape, readings.dtype)
    step = max(_PIECE_BYTES // max(meters * readings.itemsize, 1), 64)
    largest = np.iinfo(readings.dtype).max
    buffer = np.empty((min(step, len(readings)), meters), readings.dtype)
    readings = np.ascontiguousarray(readings)
    for rows, total, peak in zip(layout.rows, sums, peaks, strict=True):
        for start in range(0, len(rows), step):
            some = rows[start : start + step]
            piece = readings.take(some, axis=0, out=buffer[: len(some)], mode="clip")
            np.maximum(peak, np.maximum.reduce(piece), out=peak)
            # Narrow sums are several times as fast, where they cannot overflow.
            narrow = np.maximum.reduce(peak) <= largest // len(some)
            total += np.add.reduce(piece, dtype=piece.dtype if narrow else np.int64)
    return sums, peaks


def in_windows(block: MeterBlock, minutes: int | None) -> MeterBlock:
    """The block summed into windows that start on the clock, such as each half hour."""
    clock = block.clock
    steps = (minutes or 0) * 60 // clock.interval_seconds
    if steps <= 1:
        return block
    lead = int(wall_time(clock).minute[0]) * 60 // clock.interval_seconds % steps
    count = -(-(lead + clock.count) // steps)
    margins = np.array([[lead], [lead + steps - 1]])

    def summed(readings: Array) -> Array:
        narrow = int(readings.max()) * steps < 2**31
        windows = np.zeros((count, readings.shape[1]), np.int32 if narrow else np.int64)
        for offset in range(steps):
            part, first = readings[offset::steps], (lead + offset) // steps
            windows[first : first + len(part)] += part
        return windows

    return MeterBlock(
        ids=block.ids,
        clock=clock.changed(
            start=clock.start - lead * clock.interval_seconds,
            interval_seconds=steps * clock.interval_seconds,
            count=count,
        ),
        decimals=block.decimals,
        imports=summed(block.imports),
        exports=None if block.exports is None else summed(block.exports),
        kvarh=None if block.kvarh is None else summed(block.kvarh),
        service=None if block.service is None else (block.service + margins) // steps,
    )


def netted_hourly(block: MeterBlock) -> MeterBlock:
    """Each hour's imports less its exports."""
    if block.exports is None:
        return block
    hourly = in_windows(block, 60)
    assert hourly.exports is not None
    net = hourly.imports.astype(np.int64) - hourly.exports
    return replace(hourly, imports=np.maximum(net, 0), exports=np.maximum(-net, 0))


class Reduction:
    """The determinants of one block, each bill x meter. None stands for all zero."""

    def __init__(self, block: MeterBlock, calendar: Calendar, series: Mapping[str, Series]):
        self.block, self.calendar, self.series = block, calendar, series
        self.layout = time_cells(calendar, block.clock)
        self.scale = 10.0**block.decimals
        self.hours = block.clock.interval_seconds / 3600
        self._channels: dict[str, tuple[Array, Array]] = {}

    def __call__(self, need: Need) -> Array | None:
        block, critical = self.block, need.measure == Measure.CRITICAL
        if need.measure == Measure.SHORTFALL:
            critical = bool(self.calendar.critical_days)
        cells = self.layout.cells_in(need.period, need.season, critical=critical)
        match need.measure:
            case Measure.KWH | Measure.CRITICAL:
                return self._energy("imports", cells)
            case Measure.EXPORT if block.exports is not None:
                return self._energy("exports", cells)
            case Measure.COST:
                return self._cost(block.imports, cells, need)
            case Measure.EXPORT_COST if block.exports is not None:
                return self._cost(block.exports, cells, need)
            case Measure.EXCESS | Measure.SHORTFALL:
                return self._beyond_contract(cells, need)
            case Measure.COINCIDENT if need.series and need.series in self.series:
                return self._coincident(cells, self.series[need.series])
            case Measure.KW | Measure.COINCIDENT:
                return self._demand("imports", cells)
            case Measure.KVAR if block.kvarh is not None:
                return self._demand("kvarh", cells)
            case Measure.POWER_FACTOR if block.kvarh is not None:
                kwh = self._energy("imports", cells)
                kvah = np.hypot(kwh, self._energy("kvarh", cells))
                return np.divide(kwh, kvah, out=np.ones_like(kwh), where=kwh > 0)
        return None

    def _reduced(self, channel: str) -> tuple[Array, Array]:
        # Not a cached_property, whose lock in Python 3.11 would let one thread work at a time.
        if channel not in self._channels:
            readings = getattr(self.block, channel)
            lagging = np.maximum(readings, 0) if channel == "kvarh" else readings
            self._channels[channel] = sums_and_peaks(lagging, self.layout)
        return self._channels[channel]

    def _by_bill(self, by_cell: Array, cells: Array, combine: np.ufunc) -> Array:
        result = np.zeros((self.layout.bills, by_cell.shape[1]), by_cell.dtype)
        bills = list(result)
        for cell, bill in zip(by_cell[cells], self.layout.bill[cells].tolist(), strict=True):
            combine(bills[bill], cell, out=bills[bill])
        return result

    def _energy(self, channel: str, cells: Array) -> Array:
        sums, _ = self._reduced(channel)
        return self._by_bill(sums, cells, np.add) / self.scale

    def _demand(self, channel: str, cells: Array) -> Array:
        _, peaks = self._reduced(channel)
        return self._by_bill(peaks, cells, np.maximum) / (self.scale * self.hours)

    def _summed(self, cells: Array, of_rows: Callable[[Array], Array]) -> Array:
        result = np.zeros((self.layout.bills, len(self.block.ids)))
        for cell in np.flatnonzero(cells).tolist():
            result[self.layout.bill[cell]] += of_rows(self.layout.rows[cell]).sum(axis=0)
        # The order of a float sum depends on the block's shape; a bill must not.
        return np.round(result / self.scale, 7)

    def _cost(self, readings: Array, cells: Array, need: Need) -> Array:
        if need.series not in self.series:
            raise Missing(
                f"The tariff needs the hourly prices {need.series or 'that it passes through'}. "
                "Import them",
                Page.SYSTEM,
                ", and name them in the charge's Series, or give --prices.",
            )
        series, clock = self.series[need.series], self.block.clock
        prices = on_clock(series, clock) / 1000
        require_whole(prices, cells[self.layout.cell], series, clock)
        return self._summed(cells, lambda rows: readings[rows] * prices[rows, None])

    def _beyond_contract(self, cells: Array, need: Need) -> Array:
        """Ilic and others, equations 3 and 4: max(D - Dmax, 0) or max(Dmin - D, 0)."""
        limit = need.contract_kw * self.hours * self.scale
        sign, service = 1 if need.measure == Measure.EXCESS else -1, self.block.service

        def beyond(rows: Array) -> Array:
            amounts = np.maximum(sign * (self.block.imports[rows] - limit), 0)
            if service is None:
                return amounts
            return amounts * ((rows[:, None] >= service[0]) & (rows[:, None] < service[1]))

        return self._summed(cells, beyond)

    def _coincident(self, cells: Array, series: Series) -> Array:
        """Mean demand over the system's highest interval while the meter served in each bill."""
        block, layout = self.block, self.layout
        load = np.where(cells[layout.cell], on_clock(series, block.clock), np.nan)
        steps = max(series.clock.interval_seconds // block.clock.interval_seconds, 1)
        result = self._demand("imports", cells)  # stands where the system load is unknown
        whole = np.tile([[0], [block.clock.count]], len(block.ids))
        service = whole if block.service is None else block.service
        for bill in range(layout.bills):
            known = np.flatnonzero((layout.bill[layout.cell] == bill) & ~np.isnan(load))
            spans = np.searchsorted(known, service)
            for first, after in np.unique(spans[:, spans[0] < spans[1]], axis=1).T:
                rows, meters = known[first:after], (spans[0] == first) & (spans[1] == after)
                peak = rows[load[rows] == load[rows].max()][:steps]
                kwh = block.imports[peak][:, meters].mean(axis=0) / self.scale
                result[bill, meters] = kwh / self.hours
        return result
