"""System load, prices and other series: one float an interval."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ratedesk.arrays import Array, Store
from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.methods.metering.fall_hour import doubled_hours
from ratedesk.places import Page
from ratedesk.study.model import Origin
from ratedesk.study.names import unused_name
from ratedesk.study.series import Clock, SeriesKind, StoredSeries
from ratedesk.study.study import Study

_SERVES_AS: dict[SeriesKind, tuple[SeriesKind, ...]] = {
    SeriesKind.LOAD: (SeriesKind.LOAD, SeriesKind.FORECAST),
    SeriesKind.FORECAST: (SeriesKind.LOAD, SeriesKind.FORECAST),
    SeriesKind.PRICE: (SeriesKind.PRICE,),
    SeriesKind.TEMPERATURE: (SeriesKind.TEMPERATURE,),
    SeriesKind.FREQUENCY: (SeriesKind.FREQUENCY,),
}
"""The kinds that may be named where one is wanted. Weights and flows may be of any."""


@dataclass(frozen=True, eq=False)
class Series:
    """NaN marks a missing value. Load is in MW and price in $/MWh."""

    name: str
    kind: SeriesKind
    unit: str
    clock: Clock
    values: Array
    origin: Origin | None = None

    def in_fahrenheit(self, degrees: Array) -> Array:
        """Of temperatures in this series' own unit."""
        return degrees * 1.8 + 32 if self.unit == "°C" else degrees


def doubled_in(series: Series) -> list[tuple[slice, slice]]:
    loads = series.kind in (SeriesKind.LOAD, SeriesKind.FORECAST)
    return [*doubled_hours(series.values, series.clock)] if loads else []


def for_use(series: Series) -> Series:
    """A load that adds the fall's two hours into one has half of that in each."""
    if not (doubled := doubled_in(series)):
        return series
    values = series.values.copy()
    for own, both in doubled:
        values[both] = np.resize(values[own] / 2, len(values[both]))
    return replace(series, values=values)


def as_read(kept: StoredSeries, store: Store) -> Series:
    return Series(kept.name, kept.kind, kept.unit, kept.clock, store.get(kept.values), kept.origin)


def stored(series: Series, store: Store) -> StoredSeries:
    """The record that a Study keeps of a series."""
    return StoredSeries(
        name=series.name,
        kind=series.kind,
        unit=series.unit,
        clock=series.clock,
        values=store.put(series.values),
        origin=series.origin,
    )


def with_series(study: Study, added: Iterable[Series], store: Store, replacing: bool) -> Study:
    """A series whose name is taken replaces the study's, or else gets a number after its name."""
    kept = {series.name.casefold(): series for series in study.series}
    replaceable = set(kept) if replacing else set()
    for series in added:
        name = unused_name(series.name, kept.keys() - replaceable)
        replaceable.discard(name.casefold())
        kept[name.casefold()] = stored(replace(series, name=name), store)
    return study.changed(series=tuple(kept.values()))


def find_series(case: Case, kind: SeriesKind, name: str = "") -> Series:
    """The study's series of this name, or with no name its first of this kind.

    One of the wrong kind is refused, or megawatts would be billed as prices.
    """
    for kept in case.study.series:
        if kept.name == name if name else kept.kind == kind:
            if kept.kind not in _SERVES_AS.get(kind, (kept.kind,)):
                raise InputError(
                    f"{name} is a series of {kept.kind}, not of {kind}.",
                    f"Choose another, or import it again as the right kind under {Page.SYSTEM}.",
                )
            return for_use(as_read(kept, case.store))
    if name:
        raise InputError(f"The study has no series named {name}.", "Choose another, or import it.")
    raise Missing(f"Import a {kind} series", Page.SYSTEM)


def system_series_name(study: Study, chosen: str) -> str:
    """As chosen, or as for load research, or else the first load that is not a class's own."""
    classes = (study.spot.class_series, study.responsive.shifting.class_series)
    loads = (s.name for s in study.series if s.kind == SeriesKind.LOAD and s.name not in classes)
    return chosen or study.load_research.system_series or next(loads, "")
