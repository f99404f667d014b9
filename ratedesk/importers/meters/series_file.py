"""Files of system load, forecasts, prices, weather and frequency as Series."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError, naming, some
from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.body import tells_time
from ratedesk.importers.meters.buckets import join_moments
from ratedesk.importers.meters.columns import ReadingsLayout, Value, recognise
from ratedesk.importers.meters.headings import UNITS, is_power, meaning, says
from ratedesk.importers.meters.keys import is_id, with_keys
from ratedesk.importers.meters.moments import Moments
from ratedesk.importers.meters.options import Findings, Question, ReadOptions, role_of
from ratedesk.importers.meters.placing import (
    Placement,
    Rules,
    covering,
    place_readings,
    spread,
    strays,
)
from ratedesk.importers.meters.registers import rises
from ratedesk.importers.meters.remarks import DAYLIGHT_HINT, note_clock, rules_for
from ratedesk.importers.meters.repeats import ask_of_repeats
from ratedesk.importers.meters.rows import Readings, jobs_of, readings_of
from ratedesk.importers.meters.series_kinds import (
    is_called_load,
    is_picked,
    is_supply,
    kind_of,
    the_one,
    which,
)
from ratedesk.importers.meters.series_units import (
    TAKEN_AS_MW,
    SeriesKey,
    as_series,
    lone_load,
    odd_size,
    tie_unit,
)
from ratedesk.importers.meters.stamps import HOUR
from ratedesk.importers.tables.cells import text_of
from ratedesk.methods.metering.clock import spacing
from ratedesk.methods.metering.series import Series, doubled_in
from ratedesk.progress import Progress, silent
from ratedesk.study.series import Clock, SeriesKind

MOST_VALUES = 40_000_000
MOST_SERIES = 500

_BOOKKEEPING = frozenset({"id", "ptid", "nbr", "version", "voltage", "number", "code"})
_BOOKKEEPING |= say.FLAGS - {"actual", "estimated"}
_NOT_MW = say.vocabulary("pct percent pu mva kva amps")
_MOST_MW = 200_000
"""Above the peak of any American market."""
_DOUBLED = (
    "The fall's two hours with one label are added into one. Demand is taken as half of that."
)
_REPEATS = {"last": "kept last", "add": "added", "mean": "averaged"}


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
                one = the_one(found, body, self.findings, zoned)
                if kind == SeriesKind.PRICE and (size := odd_size(one, self.layout)):
                    problem = f"{one.name} has no unit, and its prices are {size} for a MWh."
                    raise Question(problem, "unit", ("$/kWh", "c/kWh", "$/MWh"))
                if kind == SeriesKind.LOAD and not body.format:
                    self._ask_of_load(one)
                return one
        has = some([series.name for series in self.series], 10)
        problem = f"There is no column of {kind}; the file has {has}."
        others = {one.name for one in self.series if one.kind == SeriesKind.OTHER}
        likeliest = min(self.layout.values, key=lambda value: value.flow not in others)
        names = [body.name(likeliest.place)]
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
        if says(load.name, say.REGISTER) and rises(load.values, hinted=True):
            problem = f"{load.name} only rises, like a register's running total."
            raise InputError(problem, "Give the load of each interval.")
        if market and not (chosen or is_called_load(load.name)):
            raise which([load])
        # Energy is the same number as power only by the hour.
        energy = says(load.name, say.ENERGY) and load.clock.interval_seconds != HOUR
        doubts = {
            "may be energy or power": energy,
            "is large for a load in MW": np.nanmax(load.values) > _MOST_MW,
            "is headed as something else": says(load.name, _NOT_MW),
        }
        if TAKEN_AS_MW in self.warnings and any(doubts.values()):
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
        load = lone_load(layout)
        read = [
            as_series(key, names[key], one, clock, layout, load, findings)
            for key, clock, one in placed
        ]
        series = [one for one, _ in read]
        _refuse_unmet(given, series)
    if any(map(doubled_in, series)):
        findings.warn(_DOUBLED)
    note_clock(series[0].clock, rules, findings)
    spacings = dict.fromkeys(spacing(one.clock.interval_seconds) for one in series)
    findings.guesses["interval_minutes"] = ", ".join(spacings)
    findings.guesses["unit"] = ", ".join(dict.fromkeys(unit for _, unit in read if unit))
    return SeriesFile(series, findings, layout)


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
        aside = (says(heading, _BOOKKEEPING) and not tie_unit(heading)) or (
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
) -> dict[SeriesKey, list[Readings]]:
    found: dict[SeriesKey, list[Readings]] = defaultdict(list)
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
                    c: SeriesKey(readings.flow, n, readings.said, readings.unit)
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


def _names(keys: list[SeriesKey], picked: bool) -> dict[SeriesKey, str]:
    """Each has what tells it from the others, and its heading."""
    said = [len(set(labels)) > 1 for labels in zip(*(key.said for key in keys), strict=False)]
    whose = picked or len({key.whose for key in keys}) > 1
    parts = {key: (key.whose * whose, *compress(key.said, said), key.heading) for key in keys}
    return {key: " ".join(filter(None, own))[:200] for key, own in parts.items()}


def _aligned(
    placed: dict[SeriesKey, tuple[Clock, Array]],
) -> Iterator[tuple[SeriesKey, Clock, Array]]:
    """Those with one interval share a clock. A forecast's may be longer than its load's."""
    if not placed:
        raise InputError("Every value is blank or left out.", "Choose a file with values in it.")
    clocks = [clock for clock, _ in placed.values()]
    for key, (clock, own) in placed.items():
        whole = covering([one for one in clocks if one.interval_seconds == clock.interval_seconds])
        if whole is None or whole.count * len(clocks) > 2 * MOST_VALUES:
            raise InputError("The series are not on one clock.", "Give each a file of its own.")
        values = np.full(whole.count, np.nan)
        values[(clock.start - whole.start) // clock.interval_seconds :][: clock.count] = own
        yield key, whole, values


def _placed(
    found: dict[SeriesKey, list[Readings]],
    names: dict[SeriesKey, str],
    rules: Rules,
    options: ReadOptions,
    findings: Findings,
) -> Iterator[tuple[SeriesKey, tuple[Clock, Array]]]:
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
