"""Files of system load, forecasts, prices, weather and frequency as Series."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError, naming, some
from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.body import Body, tells_time
from ratedesk.importers.meters.buckets import join_moments
from ratedesk.importers.meters.columns import ReadingsLayout, Value, recognise
from ratedesk.importers.meters.headings import UNITS, is_power, meaning, says, words
from ratedesk.importers.meters.keys import is_id, with_keys
from ratedesk.importers.meters.moments import Moments
from ratedesk.importers.meters.options import KINDS, Findings, Question, ReadOptions, role_of
from ratedesk.importers.meters.placing import (
    Placement,
    Rules,
    covering,
    place_readings,
    spread,
    strays,
)
from ratedesk.importers.meters.remarks import DAYLIGHT_HINT, note_clock, rules_for
from ratedesk.importers.meters.repeats import ask_of_repeats
from ratedesk.importers.meters.rows import Readings, jobs_of, own_unit, readings_of
from ratedesk.importers.meters.series_kinds import (
    is_called_load,
    is_picked,
    is_price_part,
    is_supply,
    kind_of,
    the_one,
    which,
)
from ratedesk.importers.meters.stamps import HOUR
from ratedesk.importers.tables import units
from ratedesk.importers.tables.cells import text_of
from ratedesk.methods.metering.clock import spacing
from ratedesk.methods.metering.series import Series
from ratedesk.progress import Progress, silent
from ratedesk.study.model import Origin
from ratedesk.study.series import Clock, SeriesKind

MOST_VALUES = 40_000_000
MOST_SERIES = 500
PRICE_UNITS = {"$/MWh": 1.0, "$/kWh": 1000.0, "c/kWh": 10.0}
"""The $/MWh in each."""

_BOOKKEEPING = frozenset({"id", "ptid", "nbr", "version", "voltage", "number", "code"})
_BOOKKEEPING |= say.FLAGS - {"actual", "estimated"}
_TAKEN_AS_MW = "The file states no unit for its load, which was taken as MW."
_NOT_MW = say.vocabulary("pct percent pu mva kva amps")
_MOST_USUAL_PRICE = 1000
_MOST_MW = 200_000
"""Above the peak of any American market."""
_REPEATS = {"last": "kept last", "add": "added", "mean": "averaged"}
_TIE_UNITS = {"mvar": "Mvar", "mvarh": "Mvarh", "kv": "kV", "pu": "pu"}


class _Key(NamedTuple):
    heading: str
    whose: str
    """The zone or node, where a column names them."""
    said: tuple[str, ...]
    """By the channel columns."""
    unit: str
    """As written after the numbers."""


@dataclass(frozen=True, eq=False)
class SeriesFile:
    series: list[Series]
    """Every column of values."""
    findings: Findings
    layout: ReadingsLayout

    @property
    def warnings(self) -> list[str]:
        return self.findings.warnings

    def pick(self, kind: SeriesKind) -> Series:
        """The series of this kind that is meant."""
        body = self.layout.body
        if found := [series for series in self.series if series.kind == kind]:
            with naming(Path(body.file)):
                names = [body.headings[place] for place in self.layout.meters]
                zoned = bool(body.format) or any(says(n, say.WORDS["zones"]) for n in names)
                one = the_one(found, body.options, self.findings, zoned)
                if kind == SeriesKind.PRICE and (size := _odd_size(one, self.layout)):
                    problem = f"{one.name} has no unit, and its prices are {size} for a MWh."
                    raise Question(problem, "unit", ("$/kWh", "c/kWh", "$/MWh"))
                if kind == SeriesKind.LOAD and not body.format:
                    self._ask_of_load(one)
                return one
        has = some([series.name for series in self.series], 10)
        problem = f"There is no column of {kind}; the file has {has}."
        names = [body.name(value.place) for value in self.layout.values[:1]]
        raise Question(problem, "columns", (kind, "ignore"), names, body.file)

    def _ask_of_load(self, load: Series) -> None:
        """Among prices or generation, a column is not the load merely for being unknown."""
        options = self.layout.body.options
        chosen = options.pick or SeriesKind.LOAD in (
            *options.kinds.values(),
            *options.columns.values(),
            *options.channels.values(),
        )
        others = (one for one in self.series if one is not load)
        market = any(one.kind == SeriesKind.PRICE or is_supply(one.name) for one in others)
        market |= is_supply(load.name) and not says(load.name, say.WORDS["sendout"])
        market |= says(load.name, say.vocabulary("wind solar pv"))
        if market and not (chosen or is_called_load(load.name)):
            raise which([load])
        # Energy is the same number as power only by the hour.
        energy = says(load.name, say.ENERGY) and load.clock.interval_seconds != HOUR
        doubts = {
            "may be energy or power": energy,
            "is large for a load in MW": np.nanmax(load.values) > _MOST_MW,
            "is headed as something else": says(load.name, _NOT_MW),
        }
        if _TAKEN_AS_MW in self.warnings and any(doubts.values()):
            problem = f"{load.name} has no unit, and {max(doubts, key=doubts.__getitem__)}."
            raise Question(problem, "unit", ("MW", "MWh", "kW", "kWh", "GWh", "W"))


def read_series(
    path: Path, options: ReadOptions | None = None, progress: Progress = silent
) -> SeriesFile:
    """Load comes in MW and price in $/MWh. Missing values stay NaN."""
    findings, given = Findings(), options or ReadOptions()
    with naming(path):
        layouts = recognise(path, given, _choose_columns, True, findings, progress)
        layout, options = layouts[0], layouts[0].body.options
        rules = rules_for(layout.timing, options, findings, metered=False)
        if layout.timing.whole_days and not rules.absolute:
            rules = rules._replace(timezone=None)  # dates stay a day apart when the clocks change
        found = _gather(layouts, findings, progress)
        findings.refuse_unmet(given)
        names = _names(list(found), bool(options.pick))
        placed = _aligned(dict(_placed(found, names, rules, options, findings)))
        series = [
            _series(key, names[key], one, clock, layout, findings) for key, clock, one in placed
        ]
        _refuse_unmet(given, series)
    note_clock(series[0].clock, rules, findings)
    spacings = dict.fromkeys(spacing(one.clock.interval_seconds) for one in series)
    findings.guesses["interval_minutes"] = ", ".join(spacings)
    findings.guesses["unit"] = ", ".join(dict.fromkeys(one.unit for one in series if one.unit))
    return SeriesFile(series, findings, layout)


def _titled_price_unit(body: Body) -> str:
    """As in 'Prices in cents per kWh'."""
    said = " ".join(word for part in body.titles.split() for word in units.words(part))
    found = re.search(r"\b(usd|dollars|cents|mills) per [km]wh", said)
    return found[0] if found else ""


def _odd_size(prices: Series, layout: ReadingsLayout) -> str:
    """Small ones may be for a kWh, and large ones may be the cost of the whole load."""
    body, sizes = layout.body, np.abs(prices.values)
    measures = units.measures(f"{_titled_price_unit(body)} {prices.name}")
    if body.options.unit or any(value.unit for value in layout.values):
        return ""
    if not measures and 0 < np.nanmax(sizes) < (1 if body.format else 10):
        return "small"
    per_energy = body.format or "energy" in measures
    return "large" * (not per_energy and bool(np.nanmedian(sizes) > _MOST_USUAL_PRICE))


def _refuse_unmet(options: ReadOptions, series: list[Series]) -> None:
    for name in options.given().keys() & {"readings", "totals"}:
        raise InputError("That choice is for meters, not series.", f"Leave it out (--{name}).")
    stored_as = "MW" if options.unit in UNITS else "$/MWh"
    if options.unit and all(one.unit != stored_as for one in series):
        problem = f"The file has nothing to be read in {options.unit}."
        raise InputError(problem, "Leave the unit out (--unit).")
    for name in options.pick:
        if not any(is_picked(one.name, name) for one in series):
            raise Question(f"There is no series {name}.", "pick", [one.name for one in series])


def _choose_columns(layout: ReadingsLayout, free: list[int], findings: Findings) -> ReadingsLayout:
    layout, body = with_keys(layout, free, series=True), layout.body
    shape = "a value a row" if layout.meters else "a column a series"
    findings.guesses["layout"] = "a day a row" if layout.across else shape
    if layout.across:
        unit = body.unit_after(layout.values[0].place)
        values = [value._replace(flow=body.stem, unit=unit) for value in layout.values]
        return replace(layout, values=values)
    values, names = [], set()
    for place in free:
        heading = body.headings[place]
        wanted = meaning(heading).unit or kind_of(heading)
        numbers = body.is_numeric(place) or (wanted and bool(body.first_cells(place)))
        aside = (says(heading, _BOOKKEEPING) and not _tie_unit(heading)) or (
            not wanted and is_id(body, place) and len(free) > 1
        )
        numbers = numbers and not tells_time(heading)
        if place not in layout.labels and (body.role(place) or (numbers and not aside)):
            name = heading or f"Column {body.name(place)}"
            distinct = f"{name} ({place + 1})" if name in names else name
            values.append(Value(place, distinct, body.unit_after(place)))
            names.add(name)
    if not values:
        raise body.refusal("No column holds numbers.", "Choose a file of loads or prices.")
    if len(values) == 1 and not any(body.headings):
        values = [values[0]._replace(flow=body.stem)]
    return replace(layout, values=values)


def _gather(
    layouts: list[ReadingsLayout], findings: Findings, progress: Progress
) -> dict[_Key, list[Readings]]:
    found: dict[_Key, list[Readings]] = defaultdict(list)
    count, body = 0, layouts[0].body
    picks = body.options.pick
    by_node = picks and not any(
        is_picked(value.flow, n) for value in layouts[0].values for n in picks
    )
    for layout in layouts:
        for done, job in jobs_of(layout):
            for readings in readings_of(layout, job()):
                findings.channels.update(readings.said)
                if "ignore" in (role_of(body.options.channels, one) for one in readings.said):
                    continue
                used = np.unique(readings.meters.codes)
                names = {code: text_of(readings.meters.labels[code]) for code in used}
                if by_node and layout.meters:
                    names = {c: n for c, n in names.items() if any(is_picked(p, n) for p in picks)}
                keys = {
                    c: _Key(readings.flow, n, readings.said, readings.unit)
                    for c, n in names.items()
                }
                if len(found.keys() | keys.values()) > MOST_SERIES:
                    problem = f"The file has over {MOST_SERIES} series. Which zone or node?"
                    raise Question(problem, "pick", sorted(names.values()))
                for code, key in keys.items():
                    own = readings.where(readings.meters.codes == code)
                    found[key].append(own)
                    count += len(own.values)
                if count > MOST_VALUES:
                    problem = f"The file has over {MOST_VALUES:,} values."
                    raise InputError(problem, "Keep only those that the study needs.")
            progress(0.9 * done, f"Reading {layout.body.file}")
    if not found and picks:
        nodes = [text_of(cell) for place in layouts[0].meters for cell in body.distinct(place)]
        raise Question(f"There is no series {picks[0]}.", "pick", nodes)
    return found


def _names(keys: list[_Key], picked: bool) -> dict[_Key, str]:
    """Each has what tells it from the others, and its heading."""
    said = [len(set(labels)) > 1 for labels in zip(*(key.said for key in keys), strict=False)]
    whose = picked or len({key.whose for key in keys}) > 1
    parts = {key: (key.whose * whose, *compress(key.said, said), key.heading) for key in keys}
    return {key: " ".join(filter(None, own))[:200] for key, own in parts.items()}


def _aligned(placed: dict[_Key, tuple[Clock, Array]]) -> Iterator[tuple[_Key, Clock, Array]]:
    """Those with one interval share a clock. A forecast's may be longer than its load's."""
    if not placed:
        raise InputError("Every value is blank.", "Choose a file with values in it.")
    clocks = [clock for clock, _ in placed.values()]
    for key, (clock, own) in placed.items():
        whole = covering([one for one in clocks if one.interval_seconds == clock.interval_seconds])
        if whole is None or whole.count * len(clocks) > 2 * MOST_VALUES:
            raise InputError("The series are not on one clock.", "Give each a file of its own.")
        values = np.full(whole.count, np.nan)
        values[(clock.start - whole.start) // clock.interval_seconds :][: clock.count] = own
        yield key, whole, values


def _placed(
    found: dict[_Key, list[Readings]],
    names: dict[_Key, str],
    rules: Rules,
    options: ReadOptions,
    findings: Findings,
) -> Iterator[tuple[_Key, tuple[Clock, Array]]]:
    hint = "" if rules.timezone else DAYLIGHT_HINT
    for key, parts in found.items():
        values = np.concatenate([part.values for part in parts]).astype(float)
        blank = np.isnan(values)
        if blank.all():
            continue
        moments = join_moments([part.moments for part in parts])
        clock, slots, spans = _without_strays(moments, blank, rules, findings)
        values = values[~blank]
        if slots is not None:
            unit = meaning(key.heading).unit
            amounts = unit and not is_power(unit) and kind_of(key.heading) == SeriesKind.OTHER
            if spans is not None:
                slots, _ = spread(slots, spans := np.maximum(spans, 1), 2 * MOST_VALUES)
                values = np.repeat(values / spans if amounts else values, spans)
            counts = np.bincount(slots, minlength=clock.count)
            even = np.full(clock.count, np.nan)
            even[slots] = values
            if (many := counts > 1).any():
                if not options.repeats:
                    ask_of_repeats(slots, values, even, clock, ["last", "mean", "add"])
                rule = options.repeats or ("add" if amounts else "mean")
                if rule != "last":
                    sums = np.bincount(slots, values, clock.count)[many]
                    even[many] = sums / (1 if rule == "add" else counts[many])
                said = findings.guesses["repeats"] = _REPEATS[rule]
                findings.warn(f"Stamps that repeat: {many.sum():,}. Their values are {said}.{hint}")
            if missing := int((counts == 0).sum()):
                findings.warn(f"Intervals without a value in {names[key]}: {missing:,}.{hint}")
            values = even
        yield key, (clock, values)


def _without_strays(moments: Moments, blank: Array, rules: Rules, findings: Findings) -> Placement:
    """An operator's extra snapshots between the regular ones are marked as blank."""
    try:
        return place_readings(moments, blank, rules)
    except InputError:
        extra = strays(moments.seconds) & ~blank
        if not 0 < extra.mean() < 0.1:
            raise
    blank |= extra
    findings.warn("Values between the regular stamps were left out.")
    return place_readings(moments, blank, rules)


def _tie_unit(heading: str) -> str:
    """Of reactive power or voltage. Only the last word counts: 345 kV may be part of a name."""
    return _TIE_UNITS.get("".join(words(heading)[-1:]), "")


def _has_load(layout: ReadingsLayout) -> bool:
    body = layout.body
    labels = [text_of(cell) for place in layout.channels for cell in body.distinct(place)]
    texts = labels or [value.flow for value in layout.values]
    return any(not (is_supply(text) or kind_of(text) or _tie_unit(text)) for text in texts)


def _kind(key: _Key, name: str, said: str, body: Body, has_load: bool) -> SeriesKind:
    """As chosen for the series, its channel or its column; or else as their words say."""
    options = body.options
    roles = (role_of(options.channels, label) for label in key.said)
    chosen = (options.kinds.get(name), *roles, options.columns.get(key.heading))
    if kind := next((role for role in chosen if role in KINDS), None):
        return SeriesKind(kind)
    if is_price_part(key.heading, body.headings):
        return SeriesKind.PRICE
    if re.search(r"(usd|cents) per [km]w\b", " ".join(words(said))):  # a price of capacity
        return SeriesKind.OTHER
    if not meaning(said).unit and _tie_unit(key.heading):
        return SeriesKind.OTHER
    by_unit = SeriesKind.PRICE if options.unit in PRICE_UNITS else SeriesKind.LOAD
    loads = meaning(said).unit or says(said, say.vocabulary("load demand"))
    if is_supply(said) and has_load and kind_of(said) in (None, SeriesKind.FORECAST):
        return SeriesKind.OTHER
    titled = None if loads or says(said, say.ENERGY | say.DEMAND) else kind_of(body.titles)
    return kind_of(said) or titled or (SeriesKind.LOAD if loads else by_unit)


def _series(
    key: _Key, name: str, values: Array, clock: Clock, layout: ReadingsLayout, findings: Findings
) -> Series:
    body, heading = layout.body, key.heading
    titled = heading if heading in body.headings else f"{body.titles} {heading}"
    # The numbers beside a column headed LMP Type are prices, even under the heading MW.
    types = (body.headings[place] for place in (*layout.channels, *layout.meters))
    priced = any(says(one, say.CHANNEL) and kind_of(one) == SeriesKind.PRICE for one in types)
    said = " ".join(("price" if priced and heading == "MW" else titled, *key.said, key.unit))
    kind, chosen = _kind(key, name, said, body, _has_load(layout)), body.options.unit or ""
    unit = meaning(key.unit).unit or meaning(said).unit or _tie_unit(heading)
    if kind in (SeriesKind.LOAD, SeriesKind.FORECAST):
        unit = chosen if chosen in UNITS else unit or meaning(body.titles).unit
        if unit not in UNITS:
            findings.warn(_TAKEN_AS_MW)
            unit = "MW"
        factor = UNITS[unit] / 1000 * (1 if is_power(unit) else HOUR / clock.interval_seconds)
        values, unit = values * factor, "MW"
        if meaning(said).usage and (negative := np.count_nonzero(values < 0)):
            findings.warn(f"{name} has {negative:,} negative values. Check its sign.")
    elif kind == SeriesKind.PRICE:
        said = said if key.unit or units.measures(said) else f"{said} {_titled_price_unit(body)}"
        scale = units.conversion(f"kWh {said}" if key.unit else said, "$/MWh")  # cents are a kWh's
        if key.unit and PRICE_UNITS.get(chosen, scale) != scale:
            raise own_unit(chosen)
        scale = PRICE_UNITS.get(chosen, scale)
        values, unit = values * (scale or 1), "$/MWh"
    elif kind == SeriesKind.TEMPERATURE:
        unit = "°C" if {"c", "celsius"} & set(words(said)) else "°F"
    else:
        unit = "Hz" if kind == SeriesKind.FREQUENCY else unit
    sheet = body.source.sheet
    column = heading if heading in body.headings else ""
    origin = Origin(file=sheet.file, column=column, sha256=sheet.sha256)
    return Series(name, kind, unit, clock, values, origin)
