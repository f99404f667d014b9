"""One meter's stamps as places on an even clock, across the changes to and from summer time."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters.moments import Moments
from ratedesk.importers.meters.stamps import DAY, HOUR
from ratedesk.methods.metering.clock import spacing, utc_offsets
from ratedesk.study.series import MOST_INTERVALS, Clock

LONGEST_GAP_DAYS = 400
_SPARSEST = 100
_RUN = 6
"""So many equal steps in a row are a change of interval, and not chance gaps."""


class Rules(NamedTuple):
    timezone: str | None
    absolute: bool = False
    ending: bool = False
    standard: bool = False
    """The stamps stay in the zone's standard time all year."""
    interval_seconds: int | None = None
    metered: bool = True
    """Meters' intervals are whole minutes and divide an hour; a series may have any spacing."""
    starting: bool = False
    """The stamps are said to mark starts. A bill's lone date is otherwise its end."""


class Placement(NamedTuple):
    clock: Clock
    slots: Array | None
    """The interval in which each reading starts. None if there is one for each, in order."""
    spans: Array | None = None
    """How many intervals each covers, if not always one."""


@dataclass(frozen=True, eq=False)
class _Stamps:
    """A cache's key that is quick to hash, and to match with the very same arrays."""

    moments: Moments
    blank: Array | None

    def __hash__(self) -> int:
        return len(self.moments.seconds)

    def __eq__(self, other: Any) -> bool:
        pairs = zip((*self.moments, self.blank), (*other.moments, other.blank), strict=True)
        return all(
            a is b or (a is not None and b is not None and a.tobytes() == b.tobytes())
            for a, b in pairs
        )


def place_readings(moments: Moments, blank: Array | None, rules: Rules) -> Placement:
    """Place the readings that are not blank. Most meters of a file share one answer."""
    return _place(rules, _Stamps(moments, blank))


@lru_cache(maxsize=8)
def _place(rules: Rules, known: _Stamps) -> Placement:
    (stamps, lengths, later), blank = known.moments, known.blank
    times = stamps.astype(np.int64)
    if rules.metered:
        times = (times + 30) // 60 * 60
        times += 60 * (rules.ending and bool((times % 300 == 240).all()))  # 00:59 ends an hour
    if blank is not None and np.count_nonzero(~blank) > 1:  # a blank off the grid is no reading
        read = times[~blank]
        on = (times - read[0]) % np.gcd.reduce(read - read[0], initial=HOUR) == 0
        times, blank = times[on], blank[on]
        lengths, later = (None if part is None else part[on] for part in (lengths, later))
    step, lengths = _step(times, lengths, rules)
    if rules.interval_seconds and ((times - times[0]) % step).any():
        times = _snapped(times, step)
    if rules.ending:
        times -= step if lengths is None else lengths
    read = np.ones(len(times), bool) if blank is None else ~blank
    timezone = rules.timezone
    if timezone and not rules.absolute:
        instants = _instants(times, later, read, step, timezone, rules.standard)
        times, timezone = (times, None) if instants is None else (instants, timezone)
    times = times[read]
    start = int(times.min())
    if ((times - start) % step).any():
        raise _off_the_grid(times[(times - start) % step > 0][0], step)
    slots = (times - start) // step
    spans = None if lengths is None else lengths[read] // step
    count = int((slots + (1 if spans is None else np.maximum(spans, 1))).max())
    if count > (2 * 10**6 if rules.metered else MOST_INTERVALS):
        problem = f"The readings stretch over {count:,} intervals, which is too many."
        raise InputError(problem, "Check the first and last dates, or split the file.")
    if rules.metered and count > _SPARSEST * len(slots) + 40_000:
        problem = f"Its {len(slots):,} readings are too few to fill {count:,} intervals."
        raise InputError(problem, "Check the first and last dates, and the interval.")
    clock = Clock(start=start, interval_seconds=step, count=count, timezone=timezone)
    in_order = spans is None and count == len(slots) and bool((np.diff(slots) == 1).all())
    return Placement(clock, None if in_order else slots, spans)


def _snapped(times: Array, step: int) -> Array:
    """A logger's stamps may each be a little late. Any that is far off is left to be refused."""
    nearest = (times + step // 2) // step * step
    return nearest if np.abs(times - nearest).max() < 0.3 * step else times


def covering(clocks: Sequence[Clock]) -> Clock | None:
    """The finest of these clocks, made long enough for all. None if they do not fit together."""
    step = min(clock.interval_seconds for clock in clocks)
    start = min(clock.start for clock in clocks)
    end = max(clock.start + clock.count * clock.interval_seconds for clock in clocks)
    misfit = any((c.start - start) % step or c.interval_seconds % step for c in clocks)
    count = (end - start) // step
    if misfit or len({clock.timezone for clock in clocks}) > 1 or count > MOST_INTERVALS:
        return None
    return clocks[0].changed(start=start, interval_seconds=step, count=count)


def show(second: int) -> str:
    return str(np.datetime64(int(second), "s")).replace("T", " ").removesuffix(":00")


def _off_the_grid(second: int, step: int) -> InputError:
    problem = f"The stamp {show(second)} does not fit readings that are {spacing(step)} apart."
    return InputError(problem, "Correct it, or choose the interval (--interval).")


def _step(times: Array, stated: Array | None, rules: Rules) -> tuple[int, Array | None]:
    """The clock's interval, and each reading's length where they are not all that."""
    ordered = bool((times[1:] > times[:-1]).all())
    distinct = times if ordered else np.unique(times)
    steps = np.diff(distinct)
    if len(steps) and steps.max() > LONGEST_GAP_DAYS * DAY:
        before, after = distinct[steps.argmax() :][:2]
        problem = f"There is no reading between {show(before)} and {show(after)}."
        raise InputError(problem, "Correct the date, or split the file there.")
    if rules.interval_seconds:
        return rules.interval_seconds, None
    limit = HOUR if rules.metered or not len(steps) else 0
    step = int(np.gcd.reduce(np.unique(steps), initial=limit))
    if stated is not None and (stated > 0).any():
        lengths = _tidy_lengths(stated.astype(np.int64), rules)
        step = int(np.gcd.reduce(np.unique(lengths), initial=step))
        usual = _commonest(lengths[lengths > 0])
        if step < min(usual, HOUR) and not (lengths == step).any() and (lengths == usual).all():
            raise _off_the_grid(distinct[strays(distinct, usual).argmax()], usual)
        return step, None if (lengths == step).all() else lengths
    if not len(steps) or (steps == step).all():
        return step, None
    starts = np.flatnonzero(np.diff(steps, prepend=0))
    runs = np.diff(starts, append=len(steps))
    usual = _commonest(steps)
    if usual > step != limit and len(steps) > _RUN and not (runs[steps[starts] == step] > 1).any():
        raise _off_the_grid(distinct[strays(distinct, usual).argmax()], usual)
    coarse = np.repeat(runs >= _RUN, runs) & (steps > step) & (steps <= DAY // 2)
    if not coarse.any():
        return step, None
    lengths = np.where(coarse, steps, step)
    lengths = np.r_[lengths[0], lengths] if rules.ending else np.r_[lengths, lengths[-1]]
    return step, lengths[np.searchsorted(distinct, times)]


def _commonest(numbers: Array) -> int:
    values, counts = np.unique(numbers, return_counts=True)
    return int(values[counts.argmax()])


def strays(seconds: Array, step: int | None = None) -> Array:
    """Which stamps are off a spacing, or else the commonest."""
    steps = np.diff(np.unique(seconds))
    step = step or (_commonest(steps) if len(steps) else 1)
    return seconds % step != _commonest(seconds % step)


def _tidy_lengths(lengths: Array, rules: Rules) -> Array:
    if rules.metered:
        lengths = np.where(lengths < 0, -1, (lengths + 30) // 60 * 60)
        lengths += 60 * (lengths % 300 == 240)  # 00:00 to 00:59 is an hour
    usual = _commonest(lengths[lengths > 0]) if (lengths > 0).any() else HOUR
    # On the wall clock an interval across a clock change looks an hour longer or shorter.
    changed = (np.abs(lengths - usual) == HOUR) & (not rules.absolute)
    return np.where((lengths < 0) | changed, usual, lengths)


@lru_cache(maxsize=256)
def _changes(timezone: str, year: int) -> tuple[int, list[tuple[int, int, int]]]:
    """The offset as a year starts; and each change's instant, offset before and offset after."""
    first, last = (int(datetime(y, 1, 1, tzinfo=UTC).timestamp()) for y in (year, year + 1))
    days = np.arange(max(first, DAY), last + 1, DAY)
    offsets = utc_offsets(days, timezone)
    changes = []
    for day in np.flatnonzero(np.diff(offsets)):
        quarters = np.arange(days[day], days[day + 1] + 1, 900)
        instant = quarters[(utc_offsets(quarters, timezone) != offsets[day]).argmax()]
        changes.append((int(instant), int(offsets[day]), int(offsets[day + 1])))
    return int(offsets[0]), changes


def _instants(
    walls: Array, later: Array | None, read: Array, step: int, timezone: str, standard: bool
) -> Array | None:
    """None if the stamps fill the hour that the clocks skip, and so do not follow them."""
    low, high = int(walls.min()), int(walls.max())
    first, last = (datetime.fromtimestamp(max(wall, DAY), UTC) for wall in (low - DAY, high + DAY))
    if standard:
        offset, changes = _changes(timezone, first.year)
        return walls - min([offset, *(after for _, _, after in changes)])
    years = [_changes(timezone, year) for year in range(first.year, last.year + 1)]
    changes = [change for _, found in years for change in found]
    # A label that is skipped or repeated starts out with the offset from before the change.
    edges = [instant + max(before, after) for instant, before, after in changes]
    offsets = np.array([years[0][0], *(after for _, _, after in changes)])
    instants = walls - offsets[np.searchsorted(edges, walls, side="right")]
    crowded, repeated = False, False
    for instant, before, after in changes:
        midnight = (instant + min(before, after)) // DAY * DAY
        rows = np.flatnonzero((walls >= midnight) & (walls < midnight + DAY))
        if not len(rows):
            continue
        rows = rows[::-1] if (np.diff(walls[rows]) < 0).sum() * 2 > len(rows) else rows
        if after < before:
            twice = rows[(walls[rows] >= instant + after) & (walls[rows] < instant + before)]
            instants[_second_of_two(twice, walls, later)] += before - after
        rows = rows[read[rows]]
        labels = len(np.unique(walls[rows]))
        for end in (instant + max(before, after) + 2 * HOUR, midnight + DAY):
            within = rows[walls[rows] < end]
            _by_order(instants, within, walls, np.arange(midnight - before, end - after, step))
        repeated |= after < before and labels < len(rows)
        skipped = (walls[rows] >= instant + before) & (walls[rows] < instant + after)
        crowded |= bool(skipped.any()) and len(np.unique(instants[rows])) < labels
    return None if crowded and not repeated else instants


def _second_of_two(rows: Array, walls: Array, later: Array | None) -> Array:
    if later is not None and later[rows].any() and not later.mean() > 0.1:
        return rows[later[rows]]
    _, firsts = np.unique(walls[rows], return_index=True)
    return np.delete(rows, firsts)


def _by_order(instants: Array, rows: Array, walls: Array, due: Array) -> None:
    """Where labels collide but there is a reading for each interval, their order places them."""
    if len(rows) == len(due) and len(np.unique(instants[rows])) < len(rows):
        for ordered in (rows, rows[np.argsort(walls[rows], kind="stable")]):
            if np.abs(instants[ordered] - due).max() <= HOUR:
                instants[ordered] = due
                return


def spread(slots: Array, spans: Array, most: int) -> tuple[Array, Array]:
    """Every interval that long readings cover, and its place within its reading."""
    if spans.sum() > most:
        raise InputError("The readings' periods overlap.", "Correct their starts or lengths.")
    within = np.arange(spans.sum()) - np.repeat(np.cumsum(spans) - spans, spans)
    return np.repeat(slots, spans) + within, within
