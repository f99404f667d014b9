"""A column of a system file as a Series: its kind, and its values in MW or $/MWh."""

import re
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.body import Body
from ratedesk.importers.meters.columns import ReadingsLayout
from ratedesk.importers.meters.headings import UNITS, is_power, meaning, says, words
from ratedesk.importers.meters.options import KINDS, Findings, role_of
from ratedesk.importers.meters.rows import own_unit
from ratedesk.importers.meters.series_kinds import (
    is_called_load,
    is_picked,
    is_price_part,
    is_supply,
    kind_of,
)
from ratedesk.importers.meters.stamps import HOUR
from ratedesk.importers.tables import units
from ratedesk.importers.tables.cells import text_of
from ratedesk.methods.metering.series import Series
from ratedesk.study.model import Origin
from ratedesk.study.series import Clock, SeriesKind

PRICE_UNITS = {"$/MWh": 1.0, "$/kWh": 1000.0, "c/kWh": 10.0}
"""The $/MWh in each."""
TAKEN_AS_MW = "The file states no unit for its load, which was taken as MW."
_MOST_USUAL_PRICE = 1000
_FREEZING_KELVIN, _COLDEST_KELVIN = 273.15, 180
_TIE_UNITS = {"mvar": "Mvar", "mvarh": "Mvarh", "kv": "kV", "pu": "pu"}


class SeriesKey(NamedTuple):
    heading: str
    whose: str
    """The zone or node, where a column names them."""
    said: tuple[str, ...]
    """By the channel columns."""
    unit: str
    """As written after the numbers."""


def as_series(
    key: SeriesKey,
    name: str,
    values: Array,
    clock: Clock,
    layout: ReadingsLayout,
    the_load: str,
    findings: Findings,
) -> tuple[Series, str]:
    """With the unit that the file is taken to be in. `the_load` is from `lone_load`."""
    body, heading, in_file = layout.body, key.heading, ""
    titled = heading if heading in body.headings else f"{body.titles} {heading}"
    # The numbers beside a column headed LMP Type are prices, even under the heading MW.
    types = (body.headings[place] for place in (*layout.channels, *layout.meters))
    priced = any(says(one, say.CHANNEL) and kind_of(one) == SeriesKind.PRICE for one in types)
    said = " ".join(("price" if priced and heading == "MW" else titled, *key.said, key.unit))
    kind, chosen = _kind(key, name, said, layout, the_load), body.options.unit or ""
    unit = meaning(key.unit).unit or meaning(said).unit or tie_unit(heading)
    if kind in (SeriesKind.LOAD, SeriesKind.FORECAST):
        of_title = {meaning(body.titles).unit} - say.in_passing(body.titles)
        unit = chosen if chosen in UNITS else unit or "".join(of_title)
        if unit not in UNITS:
            findings.warn(TAKEN_AS_MW)
            unit = "MW"
        factor = UNITS[unit] / 1000 * (1 if is_power(unit) else HOUR / clock.interval_seconds)
        values, in_file, unit = values * factor, unit, "MW"
        if meaning(said).usage and (negative := np.count_nonzero(values < 0)):
            findings.warn(f"{name} has {negative:,} negative values. Check its sign.")
    elif kind == SeriesKind.PRICE:
        said = said if key.unit or units.measures(said) else f"{said} {_titled_price_unit(body)}"
        scale = units.conversion(f"kWh {said}" if key.unit else said, "$/MWh")  # cents are a kWh's
        if key.unit and PRICE_UNITS.get(chosen, scale) != scale:
            raise own_unit(chosen)
        scale = PRICE_UNITS.get(chosen, scale)
        in_file = next((one for one, size in PRICE_UNITS.items() if size == scale), "")
        values, unit = values * (scale or 1), "$/MWh"
    elif kind == SeriesKind.TEMPERATURE:
        kelvin = says(said, say.vocabulary("k kelvin")) and np.nanmin(values) > _COLDEST_KELVIN
        unit = "°C" if kelvin or says(said, say.vocabulary("c celsius")) else "°F"
        values = values - _FREEZING_KELVIN if kelvin else values
    else:
        unit = "Hz" if kind == SeriesKind.FREQUENCY else unit
    sheet = body.source.sheet
    column = heading if heading in body.headings else ""
    origin = Origin(file=sheet.file, column=column, sha256=sheet.sha256)
    return Series(name, kind, unit, clock, values, origin), in_file or unit


def _kind(
    key: SeriesKey, name: str, said: str, layout: ReadingsLayout, the_load: str
) -> SeriesKind:
    """As chosen for the series, its channel or its column; or else as their words say."""
    body, options = layout.body, layout.body.options
    roles = (role_of(options.channels, label) for label in key.said)
    chosen = (options.kinds.get(name), *roles, options.columns.get(key.heading))
    if kind := next((role for role in chosen if role in KINDS), None):
        return SeriesKind(kind)
    if is_price_part(key.heading, body.headings):
        return SeriesKind.PRICE
    if re.search(r"(usd|cents) per [km]w\b", " ".join(words(said))):  # a price of capacity
        return SeriesKind.OTHER
    if not meaning(said).unit and tie_unit(key.heading):
        return SeriesKind.OTHER
    unknown = SeriesKind.OTHER if _is_beside(the_load, key.heading, body) else SeriesKind.LOAD
    by_unit = SeriesKind.PRICE if options.unit in PRICE_UNITS else unknown
    loads = meaning(said).unit or says(said, say.vocabulary("load demand"))
    if (
        is_supply(said)
        and _has_load_or_price(layout)
        and kind_of(said) in (None, SeriesKind.FORECAST)
    ):
        return SeriesKind.OTHER
    titled = None if loads or says(said, say.ENERGY | say.DEMAND) else kind_of(body.titles)
    return kind_of(said) or titled or (SeriesKind.LOAD if loads else by_unit)


def lone_load(layout: ReadingsLayout) -> str:
    """The one column that is called the load. Empty if there are several, or none."""
    loads = [v.flow for v in layout.values if is_called_load(v.flow) and not kind_of(v.flow)]
    return loads[0] if len(loads) == 1 else ""


def _is_beside(the_load: str, heading: str, body: Body) -> bool:
    """Where one column is called the load, another is not one merely for being unknown."""
    meant = any(is_picked(heading, pick) for pick in body.options.pick) or says(heading, say.WHOLE)
    return the_load not in ("", heading) and not (meant or body.format)


def _has_load_or_price(layout: ReadingsLayout) -> bool:
    """Beside which generation is no load."""
    body = layout.body
    labels = [text_of(cell) for place in layout.channels for cell in body.distinct(place)]
    texts = labels or [value.flow for value in layout.values]
    loads = (not (is_supply(text) or kind_of(text) or tie_unit(text)) for text in texts)
    return any(loads) or SeriesKind.PRICE in map(kind_of, texts)


def tie_unit(heading: str) -> str:
    """Of reactive power or voltage. Only the last word counts: 345 kV may be part of a name."""
    return _TIE_UNITS.get("".join(words(heading)[-1:]), "")


def _titled_price_unit(body: Body) -> str:
    """As in 'Prices in cents per kWh'."""
    said = " ".join(word for part in body.titles.split() for word in units.words(part))
    found = re.search(r"\b(usd|dollars|cents|mills) per [km]wh", said)
    return found[0] if found else ""


def odd_size(prices: Series, layout: ReadingsLayout) -> str:
    """Small ones may be for a kWh, and large ones may be the cost of the whole load."""
    body, sizes = layout.body, np.abs(prices.values)
    measures = units.measures(f"{_titled_price_unit(body)} {prices.name}")
    if body.options.unit or any(value.unit for value in layout.values):
        return ""
    if not measures and 0 < np.nanmax(sizes) < (1 if body.format else 10):
        return "small"
    per_energy = body.format or "energy" in measures
    return "large" * (not per_energy and bool(np.nanmedian(sizes) > _MOST_USUAL_PRICE))
