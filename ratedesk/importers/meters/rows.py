"""Batches of any layout as plain readings: whose, when and how much."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, SupportsInt

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters.body import SUMMARY, Body, is_gap
from ratedesk.importers.meters.columns import ReadingsLayout, Value
from ratedesk.importers.meters.headings import UNITS, is_power, meaning
from ratedesk.importers.meters.moments import ISO, Moments, moments_of
from ratedesk.importers.meters.source import Batch, Coded, Job, Wanted, coded
from ratedesk.importers.meters.stamps import DAY, HOUR, LAST_SECOND
from ratedesk.importers.tables.cells import Cell, text_of
from ratedesk.importers.tables.numbers import is_number, read_number, split_unit
from ratedesk.methods.metering.clock import utc_offsets

LARGEST_READING = 1e9
MOST_CHANNELS = 200
_NINES = [10**digits - 1 for digits in range(2, 10)]
_ESTIMATED = re.compile(r"(?<=\d) ?(\*|\(?e(st)?\)?)$", re.I)
_PLAIN = re.compile(r"-?\d*\.?\d{1,20}", re.ASCII)


Attributes = dict[str, dict[Cell, Cell]]
"""For "class" and "weight", what each meter's last row says."""


class Readings(NamedTuple):
    """In the file's order."""

    flow: str
    unit: str
    meters: Coded
    moments: Moments
    values: Array
    """NaN where blank."""
    part: str = ""
    attributes: Attributes | None = None
    said: tuple[str, ...] = ()
    """What the channel columns hold on these rows."""

    def where(self, kept: Array) -> "Readings":
        meters = Coded(self.meters.labels, self.meters.codes[kept])
        return self._replace(
            meters=meters, moments=self.moments.where(kept), values=self.values[kept]
        )


def one_meter(
    meter: str, flow: str, unit: str, moments: Moments, values: Array, part: str = ""
) -> Readings:
    whose = Coded([meter], np.zeros(len(values), np.int32))
    return Readings(flow, unit, whose, moments, values, part)


def own_unit(unit: str) -> InputError:
    return InputError(f"The file's own unit cannot be made {unit}.", "Leave it out (--unit).")


class Recorded(NamedTuple):
    """A file whose format says what each reading is, and its instant."""

    readings: list[Readings]
    zone_of: Callable[[str], str]
    """A meter's time zone."""
    wall: bool = False
    """The stamps are wall time after all, in a zone that the file does not give."""


def jobs_of(layout: ReadingsLayout, only: Sequence[str] | None = None) -> Iterator[Job]:
    values, meters = layout.values, None
    if only is not None and not layout.meters:
        needed = set(only)
        values = [value for value in values if value.meter in needed]
    elif only is not None and len(layout.meters) == 1:
        meters = layout.meters[0], only
    first = layout.body.rows[0].number
    places = [value.place for value in values]
    places += [] if layout.multiplier is None else [layout.multiplier]
    date = layout.timing.date
    plain = date is not None and ISO.fullmatch(text_of(layout.body.rows[0].cells[date]))
    wanted = Wanted(first, layout.labels, places, layout.decimal, meters, date if plain else None)
    return layout.body.source.jobs(wanted)


def readings_of(layout: ReadingsLayout, batch: Batch) -> list[Readings]:
    values = [value for value in layout.values if value.place in batch.columns]
    moments, undated = moments_of(layout, batch)
    numbers = {value.place: _numbers(layout, batch, value, undated) for value in values}
    if layout.multiplier is not None:
        factors = _numbers(layout, batch, Value(layout.multiplier, "", "kWh"), undated)
        numbers = {n: column * np.nan_to_num(factors, nan=1) for n, column in numbers.items()}
    if factor := layout.body.options.multiplier:
        numbers = {place: column * np.float64(factor) for place, column in numbers.items()}
    for value in values:
        if layout.timing.dated and (value.second or 0) >= DAY:
            # Files that always have a 25th hour pad it with zeros on other days.
            padding = (numbers[value.place] == 0) & ~_is_long(
                moments.seconds, layout.timing.timezone
            )
            numbers[value.place] = np.where(padding, np.nan, numbers[value.place])
    kept = None if undated is None else _without_notes(layout, batch, numbers, undated)
    groups: dict[tuple[str, str, str], list[Value]] = defaultdict(list)
    for value in values:
        groups[value.flow, value.unit, value.part].append(value)
    meters = _meters(layout, batch, numbers, kept)
    channels = _channels(layout, batch, undated)
    found = []
    for (flow, unit, part), group in groups.items():
        for rows, said in _split(channels, kept):
            columns = [numbers[value.place][rows] for value in group]
            whose = meters and Coded(meters.labels, meters.codes[rows])
            stacked = _stacked(group, whose, moments.where(rows), columns)
            found.append(Readings(flow, unit, *stacked, part, said=said))
    found = [readings for readings in found if len(readings.values)]
    if found and meters and layout.attributes:
        found[0] = found[0]._replace(attributes=_attributes(layout, batch, meters, kept))
    return found


def _attributes(
    layout: ReadingsLayout, batch: Batch, meters: Coded, kept: Array | None
) -> Attributes:
    found: Attributes = {}
    for role, place in layout.attributes.items():
        column = batch.columns[place]
        if isinstance(column, Coded):
            rows = _marked(column, lambda cell: not is_gap(cell)) & (True if kept is None else kept)
            last = np.full(len(meters.labels), -1)
            last[meters.codes[rows]] = column.codes[rows]
            found[role] = {
                meters.labels[n]: column.labels[last[n]] for n in np.flatnonzero(last >= 0).tolist()
            }
    return found


def _stacked(
    group: list[Value], meters: Coded | None, moments: Moments, columns: list[Array]
) -> tuple[Coded, Moments, Array]:
    """Several columns as one."""
    size, count = len(columns[0]), len(group)
    if group[0].second is not None:
        meters = meters or Coded([group[0].meter], np.zeros(size, np.int32))
        offsets = np.array([value.second for value in group])
        if offsets.max() < 2 * DAY:  # an hour numbered 25 is placed later, by its order
            offsets = np.where(offsets >= DAY, offsets - HOUR, offsets)
        times = (moments.seconds[:, None] + offsets).ravel()
        values = np.stack(columns, axis=1).ravel()
        read = ~np.isnan(values)
        whose = Coded(meters.labels, np.repeat(meters.codes, count)[read])
        return whose, Moments(times[read]), values[read]
    if meters is not None:
        return meters, moments, columns[0]
    whose = Coded([value.meter for value in group], np.repeat(np.arange(count), size))
    every = moments.where(np.tile(np.arange(size), count))
    if len({column.dtype for column in columns}) > 1:
        columns = [
            column.astype(str).astype(float) if column.itemsize == 4 else column
            for column in columns
        ]
    return whose, every, np.concatenate(columns)


def _refusal(
    layout: ReadingsLayout, batch: Batch, row: SupportsInt, place: int, problem: str, remedy: str
) -> InputError:
    body = layout.body
    return InputError(problem, remedy, body.file, batch.row_number(int(row)), body.name(place))


def _is_long(days: Array, timezone: str | None) -> Array:
    """Whether the clocks go back on each day."""
    days = days.clip(DAY, LAST_SECOND)
    midnights = days - utc_offsets(days, timezone)
    return utc_offsets(midnights, timezone) > utc_offsets(midnights + DAY, timezone)


def _numbers(layout: ReadingsLayout, batch: Batch, value: Value, undated: Array | None) -> Array:
    column = batch.columns[value.place]
    if isinstance(column, Coded):
        parsed, faults = np.full(len(column.labels), np.nan), {}
        for code, cell in enumerate(column.labels):
            try:
                parsed[code] = _number(cell, layout.decimal, value.unit)
            except InputError as fault:
                faults[code] = fault
        if faults:
            bad = np.isin(column.codes, list(faults))
            bad &= True if undated is None else ~undated
            if bad.any():
                error = faults[column.codes[bad.argmax()]]
                raise _refusal(
                    layout, batch, bad.argmax(), value.place, error.problem, error.remedy
                )
        column = parsed[column.codes]
    low = column.min() if len(column) else 0  # NaN if any is blank
    if value.flow == "import" and not low > -1 and np.fmin.reduce(column) == -1:
        column = _without_minus_one(column)
    limit = LARGEST_READING / UNITS.get(value.unit, 1e-3)
    if len(column) and not -99 < low <= column.max() < min(limit, 9999):
        column = _without_nines(column)
        beyond = (np.abs(column) > limit) & (True if undated is None else ~undated)
        if beyond.any():
            problem = f"{column[beyond.argmax()]:.6g} is too large to be a reading."
            raise _refusal(layout, batch, beyond.argmax(), value.place, problem, "Correct it.")
    return column


def _without_nines(column: Array) -> Array:
    """Some systems write -9999 or the like for a gap, far from any real reading."""
    nines = np.isin(np.abs(np.trunc(column)), _NINES) & ((column < 0) | (column > 9000))
    if not nines.any() or not (real := np.abs(column[~nines & (column == column)])).size:
        return column
    return np.where(nines & (np.abs(column) > 20 * np.percentile(real, 99)), np.nan, column)


def _without_minus_one(column: Array) -> Array:
    """As the only negative among readings with fractions, -1 marks a gap and is no export."""
    others = column[column > -1]
    return (
        np.where(column == -1, np.nan, column)
        if (others % 1).any() and others.min() >= 0
        else column
    )


def _number(cell: Cell, decimal: str, unit: str) -> float:
    if not isinstance(cell, str) or (decimal == "." and _PLAIN.fullmatch(cell)):
        return float(cell)
    cell = _ESTIMATED.sub("", cell)
    digits, own = split_unit(cell)
    if own.casefold() == unit.casefold():
        cell = digits
    elif unit.startswith("¢") and "$" in cell:
        raise InputError(f"{cell[:60]} is in dollars, among cents.", "Write every price one way.")
    number = None if is_gap(cell) else read_number(cell, decimal)
    return np.nan if number is None else number


def _cell(batch: Batch, place: int, row: int) -> str:
    column = batch.columns[place]
    return text_of(column.labels[column.codes[row]]) if isinstance(column, Coded) else ""


def _without_notes(
    layout: ReadingsLayout, batch: Batch, numbers: dict[int, Array], undated: Array
) -> Array:
    """Rows without a date may be notes, headings and totals, but never readings."""
    holding = np.zeros(batch.size, bool)
    for column in numbers.values():
        holding |= ~np.isnan(column)
    headings, places = layout.body.headings, layout.timing.places
    for row in np.flatnonzero(undated & holding).tolist():
        texts = {place: _cell(batch, place, row) for place in layout.labels}
        heads = any(text and text == headings[place] for place, text in texts.items())
        sums = any(map(SUMMARY.match, texts.values())) or _says_total(layout.body, batch, row)
        if not (heads or sums):
            if blank := [place for place in places[:2] if not texts[place]]:
                message = "The reading's date or time is missing.", "Fill it in on every row."
                raise _refusal(layout, batch, row, blank[0], *message)
            shown = " ".join(texts[place] for place in places).strip()[:80]
            problem = f"'{shown}' is not a date and time."
            remedy = "Write it like the others, or choose the order of the dates (--dates)."
            raise _refusal(layout, batch, row, places[0], problem, remedy)
    return ~undated


def _says_total(body: Body, batch: Batch, row: int) -> bool:
    """In any column, read or not. Of a bulk file only some rows are at hand."""
    if body.source.bulk:
        return False
    cells = body.rows[bisect_left(body.rows, (batch.row_number(row),))].filled
    return any(SUMMARY.fullmatch(text_of(cell).rstrip(":")) for cell in cells)


def _meters(
    layout: ReadingsLayout, batch: Batch, numbers: dict[int, Array], kept: Array | None
) -> Coded | None:
    column = None
    for place in layout.meters:
        own = batch.columns[place]
        if not isinstance(own, Coded):
            raise _refusal(layout, batch, 0, place, "These are dates.", "Choose another column.")
        column = own if column is None else _paired(column, own)
    if column is None:
        return None
    if "" in column.labels:
        nameless = column.codes == column.labels.index("")
        if nameless.any():
            nameless &= np.any([~np.isnan(values) for values in numbers.values()], axis=0)
            nameless &= True if kept is None else kept
        if nameless.any():
            message = "The reading has no meter.", "Fill in the meter on every row."
            raise _refusal(layout, batch, nameless.argmax(), layout.meters[0], *message)
    return column


def _paired(first: Coded, second: Coded) -> Coded:
    count = len(second.labels)
    pairs, codes = np.unique(
        first.codes.astype(np.int64) * count + second.codes, return_inverse=True
    )
    names = ((first.labels[pair // count], second.labels[pair % count]) for pair in pairs.tolist())
    return Coded([" ".join(map(text_of, pair)).strip() for pair in names], codes)


def _channels(layout: ReadingsLayout, batch: Batch, undated: Array | None) -> list[Coded]:
    """What channel columns, and headings that recur down the file, say of each row."""
    columns = [batch.columns[place] for place in layout.channels]
    first = batch.columns.get(layout.values[0].place)
    if undated is not None and isinstance(first, Coded) and len(layout.values) == 1:
        said = {cell: meaning(str(cell)) for cell in first.labels if not is_number(cell)}
        # A block of demands may follow those of use.
        both = layout.values[0].unit.endswith("h") and any(is_power(s.unit) for s in said.values())
        named = {cell for cell, one in said.items() if one.flow or (both and one.unit)}
        heads = _marked(first, named.__contains__) & undated
        if heads.any():
            last = np.maximum.accumulate(np.where(heads, np.arange(batch.size), -1))
            columns.append(coded(["" if n < 0 else first.labels[first.codes[n]] for n in last]))
    return [column for column in columns if isinstance(column, Coded)]


def _marked(column: Coded, test: Callable[[Cell], bool]) -> Array:
    return np.array([test(cell) for cell in column.labels], bool)[column.codes]


def _split(
    channels: list[Coded], kept: Array | None
) -> Iterator[tuple[Array | slice, tuple[str, ...]]]:
    """The rows of each channel, with all that is said of it."""
    if not channels:
        yield slice(None) if kept is None else kept, ()
        return
    (labels, codes), *others = channels
    used = np.flatnonzero(np.bincount(codes if kept is None else codes[kept]))
    if len(used) > MOST_CHANNELS:
        problem = f"A column of channels has over {MOST_CHANNELS} different values."
        raise InputError(problem, "Say what that column is (--column).")
    for code in used.tolist():
        rows = kept if len(used) == 1 else (codes == code) & (True if kept is None else kept)
        for within, more in _split(others, rows):
            yield within, (text_of(labels[code]), *more)
