"""The records of frequency, flows and voltages, laid on one clock."""

import math
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import computed, constant
from ratedesk.methods.dynamic.imbalance.wolf import Inputs, Value
from ratedesk.methods.metering.clock import start_text
from ratedesk.methods.metering.series import Series, find_series
from ratedesk.study.series import Clock, SeriesKind

MOST_INTERVALS = 3_000_000
MOST_READINGS = 12_000_000
_AMOUNTS = {"kWh": 1e-3, "MWh": 1.0, "GWh": 1e3, "Mvarh": 1.0}
_RATES = {"kW": 1e-3, "MW": 1.0, "GW": 1e3, "Mvar": 1.0}


class Readings(NamedTuple):
    """One interval as Figures, or all as arrays. The lists follow the ties and the paths."""

    hours: Value
    error_hz: Value
    time_error: Value
    accumulated: Value
    flow_mw: list[Value]
    reactive_mvar: list[Value]
    voltage: list[Value]
    path_mw: list[Value]


class Record(NamedTuple):
    clock: Clock
    series: dict[str, Series]
    """Those in use, by name."""
    frequency: Series | None

    @property
    def source(self) -> str:
        files = (s.origin.file if s.origin else s.name for s in self.series.values())
        return ", ".join(dict.fromkeys(files))


def when(clock: Clock, interval: int) -> str:
    """Such as 2025-07-22 15:30 UTC-05:00: a bare offset would read as the end of a range."""
    day, time = start_text(clock, interval).split("T")
    return f"{day} {time[:-6]} UTC{time[-6:]}" if clock.timezone else f"{day} {time}"


def nearest_nominal_hz(frequency_hz: Array | float) -> float:
    return 50.0 if np.nanmedian(frequency_hz) < 55 else 60.0


@derived
def frequency_record(case: Case) -> Series | None:
    inputs = case.study.imbalance
    any_kept = any(series.kind == SeriesKind.FREQUENCY for series in case.study.series)
    if not inputs.frequency_series and (inputs.steady_hz or not any_kept):
        return None
    return find_series(case, SeriesKind.FREQUENCY, inputs.frequency_series)


@derived
def nominal_hz(case: Case) -> float:
    inputs, series = case.study.imbalance, frequency_record(case)
    seen = series.values if series else np.array([inputs.steady_hz or inputs.nominal_hz or 60])
    nominal = inputs.nominal_hz or nearest_nominal_hz(seen)
    if (far := np.abs(seen - nominal) > 0.1 * nominal).any():
        at = f" at {when(series.clock, int(far.argmax()))}" if series else ""
        raise InputError(
            f"The frequency is {seen[far][0]:g} Hz{at}, far from the nominal {nominal:g} Hz.",
            "Correct the one or the other.",
            series.origin.file if series and series.origin else "",
        )
    return nominal


def traced_nominal_hz(case: Case) -> Value:
    nominal, typed = nominal_hz(case), case.optional("imbalance", "nominal_hz")
    return constant(nominal).named("Nominal frequency", "Hz") if typed is None else typed


@derived
def record(case: Case) -> Record | None:
    """The finest clock that fits every record, over the span of the ties' flows.

    None where nothing is recorded, and one steady hour is priced.
    """
    inputs, frequency = case.study.imbalance, frequency_record(case)
    flows = [name for tie in inputs.ties for name in (tie.flow_series, tie.reactive_series) if name]
    others = [*(t.voltage_series for t in inputs.ties), *(p.flow_series for p in inputs.paths)]
    series = {frequency.name: frequency} if frequency else {}
    series |= {
        name: find_series(case, SeriesKind.OTHER, name) for name in (*flows, *others) if name
    }
    if not series:
        return None
    if not frequency and not inputs.steady_hz:
        raise Missing("Import the frequency record for these flows, or type a steady frequency.")
    clocks = [one.clock for one in series.values()]
    if len({clock.timezone is None for clock in clocks}) > 1:
        raise InputError(
            "Some records have a time zone and others have none, so they cannot be lined up.",
            "Import them all with their time zone.",
        )
    spanning = [series[name].clock for name in flows] or clocks[:1]
    start = min(clock.start for clock in spanning)
    end = max(clock.start + clock.count * clock.interval_seconds for clock in spanning)
    step = math.gcd(*(n for c in clocks for n in (c.interval_seconds, c.start - start)))
    count = (end - start) // step
    if count > MOST_INTERVALS or count * len(inputs.ties) > MOST_READINGS:
        raise InputError(
            f"The records line up on {count:,} intervals of {step:,} s. The limits are "
            f"{MOST_INTERVALS:,} intervals, and {MOST_READINGS:,} over all the ties.",
            "Settle a shorter period at a time.",
        )
    clock = spanning[0].changed(start=start, interval_seconds=step, count=count)
    return Record(clock, series, frequency)


def _on(clock: Clock, series: Series) -> Array:
    """Each reading holds through its own interval."""
    own = series.clock
    seconds = clock.start - own.start + clock.interval_seconds * np.arange(clock.count)
    places = seconds // own.interval_seconds
    inside = (places >= 0) & (places < own.count)
    return np.where(inside, series.values[np.where(inside, places, 0)], np.nan)


def _as_rate(series: Series, reactive: bool) -> float:
    """What turns the series' values into MW, or Mvar."""
    if series.unit not in _RATES | _AMOUNTS or ("var" in series.unit) != reactive:
        wanted = "Mvar or Mvarh" if reactive else "MW or MWh"
        raise InputError(f"{series.name} is not in {wanted}.", "Choose another flow record.")
    per_hour = 3600 / series.clock.interval_seconds
    return _RATES.get(series.unit) or _AMOUNTS[series.unit] * per_hour


def _before(amounts: Array) -> Array:
    return np.cumsum(amounts) - amounts


def all_readings(case: Case, found: Record) -> Readings:
    """Time error is that at each interval's start; a gap in the frequency adds nothing to it."""
    inputs, clock, nominal = case.study.imbalance, found.clock, nominal_hz(case)
    hours = clock.interval_seconds / 3600

    def values(name: str, steady: float | None) -> Array:
        if name:
            return _on(clock, found.series[name])
        return np.broadcast_to(np.nan if steady is None else steady, clock.count)

    def rates(name: str, steady: float, reactive: bool = False) -> Array:
        read = values(name, steady)
        return read * _as_rate(found.series[name], reactive) if name else read

    # Rounding undoes the binary error of 60.02 - 60, which a steep price would magnify.
    hertz = values(found.frequency.name if found.frequency else "", inputs.steady_hz)
    error_hz = np.round(hertz - nominal, 12)
    gained = np.nan_to_num(error_hz) / nominal * clock.interval_seconds
    time_error = inputs.starting_time_error_seconds + _before(gained)
    return Readings(
        hours,
        error_hz,
        time_error,
        _before((time_error + gained / 2) * hours),
        [rates(tie.flow_series, tie.flow_mw) for tie in inputs.ties],
        [rates(tie.reactive_series, tie.reactive_mvar, True) for tie in inputs.ties],
        [values(tie.voltage_series, tie.voltage) for tie in inputs.ties],
        [rates(path.flow_series, path.flow_mw) for path in inputs.paths],
    )


def steady_readings(case: Case) -> Readings:
    """One hour at the typed values."""
    inputs, get, nominal = case.study.imbalance, Inputs(case, True), traced_nominal_hz(case)
    hertz = get("steady_hz") if inputs.steady_hz else nominal

    def each(records: str, name: str) -> list[Value]:
        return [get(records, n, name, of=r.name) for n, r in enumerate(getattr(inputs, records))]

    return Readings(
        constant(1).named("Length of the interval", "hours"),
        (hertz - nominal).named("Frequency error", "Hz", 4),
        get("starting_time_error_seconds"),
        constant(0).named("Accumulated time error", "s-hours"),
        each("ties", "flow_mw"),
        each("ties", "reactive_mvar"),
        each("ties", "voltage"),
        each("paths", "flow_mw"),
    )


def readings_at(case: Case, found: Record, arrays: Readings, interval: int) -> Readings:
    """One interval of the record. A missing reading is None."""
    inputs, steady, at = case.study.imbalance, steady_readings(case), when(found.clock, interval)

    def read(values: Array, label: str, unit: str, name: str, decimals: int = 3) -> Value:
        origin = found.series[name].origin if name else None
        source = f"{origin.describe() if origin else name or found.source}, at {at}"
        value = values[interval]
        return None if np.isnan(value) else computed(value, label, unit, source, decimals)

    def each(records: str, column: str, field: str, label: str, unit: str) -> list[Value]:
        columns = zip(getattr(arrays, column), getattr(steady, column), strict=True)
        return [
            read(values, f"{label}, {one.name}", unit, name)
            if (name := getattr(one, field))
            else typed
            for one, (values, typed) in zip(getattr(inputs, records), columns, strict=True)
        ]

    error_hz = steady.error_hz
    if found.frequency:
        hertz = read(arrays.error_hz + nominal_hz(case), "Frequency", "Hz", found.frequency.name, 4)
        error_hz = (hertz - traced_nominal_hz(case)).named("Frequency error", "Hz", 4)
    return Readings(
        (constant(found.clock.interval_seconds) / 3600).named("Length of the interval", "hours", 5),
        error_hz,
        read(arrays.time_error, "Time error", "s", ""),
        read(arrays.accumulated, "Accumulated time error", "s-hours", ""),
        each("ties", "flow_mw", "flow_series", "Flow", "MW"),
        each("ties", "reactive_mvar", "reactive_series", "Reactive flow", "Mvar"),
        each("ties", "voltage", "voltage_series", "Voltage", ""),
        each("paths", "path_mw", "flow_series", "Flow", "MW"),
    )
