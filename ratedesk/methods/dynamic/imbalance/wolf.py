"""Lively's price formulas. Each serves Figures, for the trace, and arrays, for a whole record."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ratedesk.case import Case
from ratedesk.figures import Figure, maximum, minimum

Value: TypeAlias = Any
"""A Figure, a float, or an array with one float an interval."""

_MOST_DECADES = 100  # keeps a price finite until the cap, or a refusal, meets it


class Inputs(NamedTuple):
    """The tariff's numbers, as Figures if `traced` and else as floats."""

    case: Case
    traced: bool

    def __call__(self, *path: str | int, of: str = "") -> Value:
        if self.traced:
            return self.case.optional("imbalance", *path, of=of)
        return self.case.study.imbalance.at(path)


def lesser(a: Value, b: Value) -> Value:
    traced = isinstance(a, Figure) or isinstance(b, Figure)
    return minimum(a, b) if traced else np.minimum(a, b)


def greater(a: Value, b: Value) -> Value:
    traced = isinstance(a, Figure) or isinstance(b, Figure)
    return maximum(a, b) if traced else np.maximum(a, b)


def named(value: Value, label: str, unit: str, decimals: int | None = None) -> Value:
    return value.named(label, unit, decimals) if isinstance(value, Figure) else value


def _tenfold(decades: Value) -> Value:
    if isinstance(decades, Figure) and decades.value <= _MOST_DECADES:
        return 10**decades
    return 10.0 ** lesser(decades, _MOST_DECADES)


def capped(get: Inputs, price: Value) -> Value:
    cap = get("price_cap_per_mwh")
    return price if cap is None else lesser(price, cap)


def system_price(
    get: Inputs, error_hz: Value, time_error: Value = 0.0, accumulated: Value = 0.0
) -> Value:
    """Formula 1, in $/MWh. Time error is in seconds, and its accumulation in second-hours."""
    decades = error_hz / get("tolerance_hz")
    for error, name in (
        (time_error, "time_tolerance_seconds"),
        (accumulated, "accumulated_tolerance_second_hours"),
    ):
        if (tolerance := get(name)) is not None:
            decades = decades + error / tolerance
    return capped(get, get("base_price_per_mwh") * _tenfold(-decades))


def overload_factor(get: Inputs, path: int, flow_mw: Value, downstream: bool) -> Value:
    """Formulas 3 and 4: an overload raises the price beyond the path, and lowers it before."""
    of = get.case.study.imbalance.paths[path].name
    excess = greater(flow_mw - get("paths", path, "limit_mw", of=of), 0.0)
    share = get("paths", path, "downstream_share", of=of)
    decades = named(excess, f"Overload, {of}", "MW") / get("paths", path, "tolerance_mw", of=of)
    return _tenfold((share if downstream else share - 1) * decades)


def reactive_price(get: Inputs, energy_price: Value, per_unit_voltage: Value) -> Value:
    """Formula 5, in $/Mvarh: a credit for lagging reactive power, which high voltage needs."""
    divisor = get("reactive_divisor")
    spread = 10 ** (per_unit_voltage / divisor) - 10 ** (1 / per_unit_voltage / divisor)
    return get("reactive_factor") * energy_price * spread
