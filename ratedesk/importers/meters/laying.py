"""One meter's readings laid out on its clock: one an interval, with the gaps filled."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters.buckets import Channel, RawMeter
from ratedesk.importers.meters.exact import MOST_DECIMALS, Exact, narrowed
from ratedesk.importers.meters.placing import Placement, Rules, covering, place_readings, spread
from ratedesk.importers.meters.repeats import ask_of_repeats, copies, superseded
from ratedesk.importers.meters.stamps import HOUR
from ratedesk.methods.metering.fall_hour import doubled_hours
from ratedesk.methods.metering.fill import fill_gaps
from ratedesk.study.series import Clock

ESTIMATE_DECIMALS = 3


class Laid(NamedTuple):
    """One flow of one meter. The counts and totals are of the readings as read."""

    clock: Clock
    values: Exact
    readings: int
    kwh: float
    peak_kw: float
    negative_kwh: float = 0.0
    duplicates: int = 0
    dropped_kwh: float = 0.0
    gaps: Array | None = None


class Meter(NamedTuple):
    id: str
    clock: Clock
    flows: dict[str, Exact]
    filled: Array | None
    quality: dict[str, float]
    """By the fields of `Quality`."""


def lay_meter(raw: RawMeter, rules: Rules, repeats: str | None) -> Meter | None:
    """None if all its readings are blank."""
    laid: dict[str, Laid] = {}
    for (flow, power, _), channel in sorted(raw.channels.items()):  # energy before power
        if flow not in laid and (channel.blank is None or not channel.blank.all()):
            laid[flow] = _lay(channel, power, flow, rules, repeats)
    if not laid.keys() - {"kvarh"}:
        return None
    main = laid.get("import") or laid["export"]
    clock = _shared_clock([one.clock for one in laid.values()])
    flows = {flow: _stretched(one.values, one.clock, clock) for flow, one in laid.items()}
    imports = laid.get("import")
    quality = {
        "intervals": main.readings,
        "duplicates": max(one.duplicates for one in laid.values()),
        "export_kwh": laid["export"].kwh if "export" in laid else 0.0,
    }
    gaps = main.gaps
    if main.clock is not clock and main.clock != clock:
        known = np.ones(main.clock.count, np.int8) if gaps is None else ~gaps
        gaps = _stretched(Exact(known, 0), main.clock, clock).units == 0
    if gaps is not None:
        quality["missing"] = int(gaps.sum())
    for flow, one in laid.items():
        own = gaps if one is main else one.gaps
        if own is not None:
            own = own if one is main else _stretched(Exact(own, 0), one.clock, clock).units
            units, decimals = flows[flow].to(max(flows[flow].decimals, ESTIMATE_DECIMALS))
            flows[flow] = Exact(fill_gaps(units, own > 0, clock), decimals)
    if imports is None:
        flows["import"] = Exact(np.zeros(clock.count, np.int32), 0)
    else:
        quality |= {"import_kwh": imports.kwh, "peak_kw": imports.peak_kw}
        quality["dropped_kwh"] = imports.dropped_kwh
        if imports.negative_kwh:
            quality["export_kwh"] += imports.negative_kwh
            flows |= _unnetted(flows["import"], flows.get("export"))
        if gaps is not None:
            units, decimals = flows["import"]
            quality["filled_kwh"] = int(units[gaps].sum(dtype=np.int64)) / 10**decimals
    return Meter(raw.id, clock, flows, gaps, quality)


def _lay(channel: Channel, power: bool, flow: str, rules: Rules, repeats: str | None) -> Laid:
    placed = place_readings(channel.moments, channel.blank, rules)
    values, clock = channel.values, placed.clock
    if channel.blank is not None:
        values = Exact(values.units[~channel.blank], values.decimals)
    if placed.slots is not None or power:
        values = values.shortest()
    if flow == "export":  # some utilities write exports as negative
        values = Exact(np.abs(values.units), values.decimals)
    units, scale = values.units, 10**values.decimals
    per_hour = HOUR // clock.interval_seconds
    low = int(units.min())
    drawn = np.maximum(units, 0) if low < 0 else units
    weight, divisor = (placed.spans, scale * per_hour) if power else (None, scale)
    if placed.spans is None:
        peak_kw = int(drawn.max()) * (1 if power else per_hour) / scale
    else:
        timed = placed.spans > 0
        rates = drawn[timed] * (1.0 if power else per_hour / placed.spans[timed])
        peak_kw = float(rates.max(initial=0)) / scale
    kwh = _total(drawn, weight) / divisor
    negative = _total(drawn - units, weight) / divisor if low < 0 else 0.0
    if power:
        values = _energy(
            values if weight is None else Exact(units * weight, values.decimals), per_hour
        )
    laid = Laid(clock, values, len(units), kwh, peak_kw, negative)
    return laid if placed.slots is None else _spread(laid, placed, repeats)


def _total(units: Array, weight: Array | None) -> float:
    if units.itemsize == 8 or weight is not None:
        return float(np.sum(units if weight is None else units * weight, dtype=float))
    return int(units.sum(dtype=np.int64))


def _energy(power: Exact, per_hour: int) -> Exact:
    units, decimals = power
    for more in range(MOST_DECIMALS - decimals + 1):
        if 10**more % per_hour == 0:
            return Exact(narrowed(units * np.int64(10**more // per_hour)), decimals + more)
    # A twelfth of a kW has no exact decimal.
    finer = np.rint(units * (10.0 ** (MOST_DECIMALS - decimals) / per_hour))
    return Exact(narrowed(finer), MOST_DECIMALS).shortest()


def _spread(laid: Laid, placed: Placement, repeats: str | None) -> Laid:
    """Put readings that are out of order, repeated, missing or of unequal length in place."""
    clock, slots, values = placed.clock, placed.slots, laid.values
    assert slots is not None
    starts, units = slots, values.units
    if placed.spans is not None:
        values = values.to(max(values.decimals, ESTIMATE_DECIMALS))
        spans = np.maximum(placed.spans, 1)
        slots, within = spread(slots, spans, 4 * clock.count + 10**6)
        share, rest = np.divmod(values.units, spans)
        units = np.repeat(share, spans) + (within < np.repeat(rest, spans))
    counts = np.bincount(slots, minlength=clock.count)
    even = np.zeros(clock.count, units.dtype)
    duplicates, dropped = len(slots) - int(np.count_nonzero(counts)), 0
    even[slots] = units
    if duplicates:
        earlier = superseded(slots)
        even = np.zeros(clock.count, np.int64)
        even[slots[~earlier]] = units[~earlier]
        if repeats == "last":
            gone = earlier
        elif repeats == "add":
            gone = np.zeros(len(slots), bool)
        else:
            # A reading of no duration says that it belongs with another.
            timed = ~np.isin(slots, [] if placed.spans is None else starts[placed.spans == 0])
            ask_of_repeats(slots[timed], units[timed], even, clock, ["last", "add"])
            gone = copies(slots, units, even, clock)
        np.add.at(even, slots[earlier & ~gone], units[earlier & ~gone])
        dropped = int(np.maximum(units[gone], 0).sum(dtype=np.int64))
    laid = laid._replace(
        values=Exact(narrowed(even), values.decimals),
        duplicates=duplicates,
        dropped_kwh=dropped / 10**values.decimals,
    )
    return laid if counts.all() else _with_gaps(laid, counts == 0)


def _with_gaps(laid: Laid, gaps: Array) -> Laid:
    """The fall's second hour is no gap if the first holds its energy, and so doubles its demand."""
    clock, values, peak_kw = laid.clock, laid.values, laid.peak_kw
    if not clock.timezone:
        return laid._replace(gaps=gaps)
    for own, both in doubled_hours(np.where(gaps, np.nan, values.units), clock):
        values = values.to(max(values.decimals, ESTIMATE_DECIMALS))
        half, rest = np.divmod(values.units[own], 2)
        values.units[both], gaps[both] = np.r_[half + rest, half], False
        peak_kw = int(values.units.max()) * (HOUR // clock.interval_seconds) / 10**values.decimals
    return laid._replace(values=values, peak_kw=peak_kw, gaps=gaps if gaps.any() else None)


def _shared_clock(clocks: list[Clock]) -> Clock:
    first = clocks[0]
    if all(clock == first for clock in clocks[1:]):
        return first
    if (shared := covering(clocks)) is None or shared.count > 2 * 10**6:
        raise InputError("Its imports and exports are not on one clock.", "Check their stamps.")
    return shared


def _stretched(values: Exact, own: Clock, clock: Clock) -> Exact:
    """On a clock that is as long or longer, and as fine or finer."""
    if own is clock or own == clock:
        return values
    parts = own.interval_seconds // clock.interval_seconds
    if parts > 1:
        units, decimals = Exact(values.units.astype(np.int64), values.decimals).shortest()
        units, decimals = Exact(units, decimals).to(max(decimals, ESTIMATE_DECIMALS))
        share, rest = np.divmod(units, parts)
        values = Exact((share[:, None] + (np.arange(parts) < rest[:, None])).ravel(), decimals)
    before = (own.start - clock.start) // clock.interval_seconds
    after = clock.count - before - len(values.units)
    return Exact(np.pad(values.units, (before, after)), values.decimals)


def _unnetted(net: Exact, exports: Exact | None) -> dict[str, Exact]:
    """A negative reading is energy that was exported."""
    decimals = max(net.decimals, exports.decimals if exports else 0)
    units = net.to(decimals).units
    sent = np.maximum(-units, 0).astype(np.int64) + (exports.to(decimals).units if exports else 0)
    return {
        "import": Exact(np.maximum(units, 0), decimals),
        "export": Exact(narrowed(sent), decimals),
    }
