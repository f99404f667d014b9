"""Files of system load, forecasts, prices, weather and frequency as Series."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError, some
from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.body import tells_time
from ratedesk.importers.meters.buckets import join_moments
from ratedesk.importers.meters.columns import ReadingsLayout, Value, naming_column, recognise
from ratedesk.importers.meters.headings import UNITS, is_power, meaning, says, words
from ratedesk.importers.meters.options import Findings, ReadOptions
from ratedesk.importers.meters.placing import Rules, place_readings
from ratedesk.importers.meters.remarks import DAYLIGHT_HINT, note_clock, rules_for
from ratedesk.importers.meters.rows import Readings, jobs_of, readings_of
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

_KINDS: dict[SeriesKind, frozenset[str]] = {
    SeriesKind.FREQUENCY: frozenset({"frequency", "freq", "hz"}),
    SeriesKind.TEMPERATURE: frozenset({"temperature", "temp", "drybulb", "bulb"}),
    SeriesKind.PRICE: frozenset(
        {"price", "lmp", "lbmp", "lambda", "spp", "rrp", "usd", "cents", "cost"}
    ),
    SeriesKind.WEIGHT: frozenset({"weight", "lolp", "probability"}),
    SeriesKind.OTHER: frozenset(
        {"unscheduled", "inadvertent", "imbalance", "humidity", "error", "dew"}
    ),
    SeriesKind.FORECAST: frozenset({"forecast", "forecasted", "predicted"}),
}
_BOOKKEEPING = frozenset({"id", "ptid", "nbr", "version", "voltage", "number", "code"}) | say.FLAGS
_TIE_UNITS = {"mvar": "Mvar", "mvarh": "Mvarh", "kv": "kV", "pu": "pu"}
_WHOLE = frozenset({"total", "system", "rto"})
_PARTS = frozenset({"congestion", "loss", "losses", "energy"})


@dataclass(frozen=True, eq=False)
class SeriesFile:
    series: list[Series]
    """Every column of values, all on one clock."""
    findings: Findings
    layout: ReadingsLayout

    @property
    def warnings(self) -> list[str]:
        return self.findings.warnings

    def column(self, heading: str) -> Series:
        for series in self.series:
            if units.key(series.name) == units.key(heading):
                return series
        raise self._lacking(f"column {heading}")

    def pick(self, kind: SeriesKind) -> Series:
        """The series of this kind; of several loads, their total; of prices, the whole price."""
        found = [series for series in self.series if series.kind == kind]
        if not found:
            raise self._lacking(f"column of {kind}")
        if kind == SeriesKind.PRICE:
            return min(found, key=lambda s: (says(s.name, _PARTS), not says(s.name, _WHOLE)))
        if len(found) == 1 or kind not in (SeriesKind.LOAD, SeriesKind.FORECAST):
            return found[0]
        if named := [series for series in found if meaning(series.name).usage]:
            found = named
        total = np.sum([series.values for series in found], axis=0)
        if np.isnan(total).all():  # they cover different times, and have no sum
            return found[0]
        for series in found:
            sums = len(found) > 2 and np.isclose(2 * series.values, total, 1e-3).mean() > 0.9
            if sums or says(series.name, _WHOLE) or len(found) == 1:
                return series
        self.findings.warn(f"The {kind} is the sum of {some([series.name for series in found])}.")
        origin = found[0].origin and found[0].origin.changed(column="")
        return replace(found[0], name=f"Total {kind}", values=total, origin=origin)

    def _lacking(self, what: str) -> InputError:
        has = some([series.name for series in self.series], 10)
        return self.layout.body.refusal(f"There is no {what}; the file has {has}.", "Add one.")


def read_series(
    path: Path, options: ReadOptions | None = None, progress: Progress = silent
) -> SeriesFile:
    """Load comes in MW and price in $/MWh. Missing values stay NaN."""
    options, findings = options or ReadOptions(), Findings()
    layout = recognise(path, options, _choose_columns, findings, progress)
    rules = rules_for(layout.timing, options, findings, metered=False)
    if layout.timing.whole_days and not rules.absolute:
        rules = rules._replace(timezone=None)  # dates stay a day apart when the clocks change
    try:
        found = _gather(layout, findings, progress)
        clock, values = _on_one_clock(found, rules, options, findings)
    except InputError as error:
        error.file = error.file or layout.body.file
        raise
    note_clock(clock, rules, options, findings)
    findings.guesses["interval_minutes"] = spacing(clock.interval_seconds)
    series = [_series(*key, column, clock, layout, findings) for key, column in values.items()]
    findings.guesses["unit"] = ", ".join(dict.fromkeys(one.unit for one in series if one.unit))
    return SeriesFile(series, findings, layout)


def _choose_columns(layout: ReadingsLayout, free: list[int], findings: Findings) -> ReadingsLayout:
    body = layout.body
    chosen = [place for place in free if body.role(place) == "meter"]
    meter = chosen[0] if chosen else naming_column(layout, free)
    findings.guesses["layout"] = "a day a row" if layout.across else "a column a series"
    if layout.across:
        values = [value._replace(flow=Path(body.file).stem) for value in layout.values]
        return replace(layout, meter=meter, values=values)
    values, names = [], set()
    for place in free:
        heading = body.headings[place]
        wanted = meaning(heading).unit or any(says(heading, kind) for kind in _KINDS.values())
        numbers = body.is_numeric(place) or (wanted and bool(body.first_cells(place)))
        aside = says(heading, _BOOKKEEPING) and not _tie_unit(heading)
        numbers = numbers and not tells_time(heading)
        if place != meter and (body.role(place) or (numbers and not aside)):
            name = heading or f"Column {body.name(place)}"
            values.append(Value(place, f"{name} ({place + 1})" if name in names else name))
            names.add(name)
    if not values:
        raise body.refusal("No column holds numbers.", "Choose a file of loads or prices.")
    if len(values) == 1 and not any(body.headings):
        values = [values[0]._replace(flow=Path(body.file).stem)]
    return replace(layout, meter=meter, values=values)


def _gather(
    layout: ReadingsLayout, findings: Findings, progress: Progress
) -> dict[tuple[str, str], list[Readings]]:
    """Readings by their heading and, where a column names zones or nodes, by that name."""
    found: dict[tuple[str, str], list[Readings]] = defaultdict(list)
    count = 0
    for done, job in jobs_of(layout):
        for readings in readings_of(layout, job(), findings):
            count += len(readings.values)
            codes = np.unique(readings.meters.codes)
            if count > MOST_VALUES or max(len(found), len(codes)) > MOST_SERIES:
                problem = f"The file has over {MOST_SERIES} series or {MOST_VALUES:,} values."
                raise InputError(problem, "Keep only those that the study needs.")
            for code in codes:
                whose = text_of(readings.meters.labels[code])
                found[readings.flow, whose].append(readings.where(readings.meters.codes == code))
        progress(0.9 * done, f"Reading {layout.body.file}")
    return found


def _on_one_clock(
    found: dict[tuple[str, str], list[Readings]],
    rules: Rules,
    options: ReadOptions,
    findings: Findings,
) -> tuple[Clock, dict[tuple[str, str], Array]]:
    placed = dict(_placed(found, rules, options, findings))
    if not placed:
        raise InputError("Every value is blank.", "Choose a file with values in it.")
    clocks = [clock for clock, _ in placed.values()]
    step, start = clocks[0].interval_seconds, min(clock.start for clock in clocks)
    count = max(clock.count + (clock.start - start) // step for clock in clocks)
    shapes = {(c.interval_seconds, (c.start - start) % step, c.timezone) for c in clocks}
    if len(shapes) > 1 or count * len(clocks) > 2 * MOST_VALUES:
        raise InputError("The series are not on one clock.", "Give each a file of its own.")
    values = {}
    for key, (clock, own) in placed.items():
        values[key] = np.full(count, np.nan)
        values[key][(clock.start - start) // step :][: clock.count] = own
    return clocks[0].changed(start=start, count=count), values


def _placed(
    found: dict[tuple[str, str], list[Readings]],
    rules: Rules,
    options: ReadOptions,
    findings: Findings,
) -> Iterator[tuple[tuple[str, str], tuple[Clock, Array]]]:
    hint = "" if rules.timezone else DAYLIGHT_HINT
    for key, parts in found.items():
        values = np.concatenate([part.values for part in parts]).astype(float)
        blank, name = np.isnan(values), _name(*key)
        if blank.all():
            continue
        clock, slots, spans = place_readings(
            join_moments([part.moments for part in parts]), blank, rules
        )
        values = values[~blank]
        if slots is not None:
            amounts = (
                not is_power(unit := meaning(key[0]).unit)
                and unit
                and kind_of(key[0]) == SeriesKind.OTHER
            )
            if spans is not None:
                spans = np.maximum(spans, 1)
                if spans.sum() > 2 * MOST_VALUES:
                    raise InputError("The values' periods overlap.", "Correct their lengths.")
                within = np.arange(spans.sum()) - np.repeat(np.cumsum(spans) - spans, spans)
                slots = np.repeat(slots, spans) + within
                values = np.repeat(values / spans if amounts else values, spans)
            counts = np.bincount(slots, minlength=clock.count)
            even = np.full(clock.count, np.nan)
            even[slots] = values
            if counts.max() > 1:
                rule = {"last": "kept last", "add": "added"}.get(
                    options.repeats or "", "added" if amounts else "averaged"
                )
                sums, many = np.bincount(slots, values, clock.count), counts > 1
                if rule != "kept last":
                    even[many] = sums[many] / (1 if rule == "added" else counts[many])
                findings.guesses["repeats"] = rule
                findings.warn(f"Stamps that repeat: {many.sum():,}. Their values are {rule}.{hint}")
            if missing := int((counts == 0).sum()):
                findings.warn(f"Intervals without a value in {name}: {missing:,}.{hint}")
            values = even
        yield key, (clock, values)


def _name(heading: str, whose: str) -> str:
    return f"{whose} {heading}".strip()[:200]


def _tie_unit(heading: str) -> str:
    """Of reactive power or voltage. Only the last word counts: 345 kV may be part of a name."""
    return _TIE_UNITS.get("".join(words(heading)[-1:]), "")


def kind_of(text: str) -> SeriesKind | None:
    return next((kind for kind, vocabulary in _KINDS.items() if says(text, vocabulary)), None)


def _series(
    heading: str,
    whose: str,
    values: Array,
    clock: Clock,
    layout: ReadingsLayout,
    findings: Findings,
) -> Series:
    body = layout.body
    said = heading if heading in body.headings else f"{body.titles} {heading}"
    kind = (
        kind_of(said) or (None if meaning(said).usage else kind_of(body.titles)) or SeriesKind.LOAD
    )
    unit, chosen = meaning(said).unit, body.options.unit or ""
    if kind in (SeriesKind.LOAD, SeriesKind.OTHER) and not unit and _tie_unit(heading):
        kind, unit = SeriesKind.OTHER, _tie_unit(heading)
    kind = body.options.kinds.get(_name(heading, whose), kind)
    if kind in (SeriesKind.LOAD, SeriesKind.FORECAST):
        unit = chosen if chosen in UNITS else unit or meaning(body.titles).unit
        if unit not in UNITS:
            findings.warn("The file states no unit for its load, which was taken as MW.")
            unit = "MW"
        factor = UNITS[unit] / 1000 * (1 if is_power(unit) else HOUR / clock.interval_seconds)
        values, unit = values * factor, "MW"
    elif kind == SeriesKind.PRICE:
        scale = PRICE_UNITS.get(chosen) or units.conversion(said, "$/MWh")
        if not (chosen in PRICE_UNITS or units.measures(said)) and np.nanmax(np.abs(values)) < 10:
            findings.warn(
                f"{heading[:60]} has no unit, and was taken as $/MWh although its prices are "
                "small. If they are per kWh, choose the unit (--unit)."
            )
        values, unit = values * (scale or 1), "$/MWh"
    elif kind == SeriesKind.TEMPERATURE:
        unit = "°C" if {"c", "celsius"} & set(words(said)) else "°F"
    else:
        unit = "Hz" if kind == SeriesKind.FREQUENCY else unit
    sheet = body.source.sheet
    column = heading if heading in body.headings else ""
    origin = Origin(file=sheet.file, column=column, sha256=sheet.sha256)
    return Series(_name(heading, whose), kind, unit, clock, values, origin)
