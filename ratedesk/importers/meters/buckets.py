"""Readings in any order, gathered meter by meter. What memory cannot hold waits on disk."""

import pickle
import tempfile
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import IO, NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters.exact import Exact, exact, joined
from ratedesk.importers.meters.headings import UNITS
from ratedesk.importers.meters.moments import Moments, rows_of
from ratedesk.importers.meters.rows import Readings
from ratedesk.importers.tables.cells import Cell, text_of
from ratedesk.paths import user_folder
from ratedesk.study.meters import MOST_METERS

BUCKET_METERS = 128
HELD_BYTES = 400 * 2**20
LONGEST_ID = 200
_LONG_RUN = 500  # readings of one meter, beyond which it is quicker to cut than to sort


class ChannelKey(NamedTuple):
    flow: str
    power: bool = False
    """It is in kW, and not in kWh."""
    part: str = ""


class Channel(NamedTuple):
    moments: Moments
    values: Exact
    """In kWh or kW."""
    blank: Array | None = None

    def where(self, rows: Array | slice) -> "Channel":
        return self.each(lambda array: rows_of(array, rows))

    def each(self, change: Callable[[Array], Array]) -> "Channel":
        """With the same change to every array."""
        seconds, *rest = self.moments
        lengths, later, blank = (
            None if one is None else change(one) for one in (*rest, self.blank)
        )
        values = Exact(change(self.values.units), self.values.decimals)
        return Channel(Moments(change(seconds), lengths, later), values, blank)


class RawMeter(NamedTuple):
    id: str
    channels: dict[ChannelKey, Channel]


class Piece(NamedTuple):
    key: ChannelKey
    meters: Array
    """Counted from the first of the bucket."""
    channel: Channel


class Runs(NamedTuple):
    """Meters that follow one another with the same stamps, which are kept once."""

    key: ChannelKey
    meters: list[int]
    channel: Channel
    """Its values and blanks have a row for each meter."""


Sorted = tuple[int, Piece | Runs]
"""With its bucket."""


def channel_of(readings: Readings) -> tuple[Channel, bool]:
    """Also whether any reading had to be rounded."""
    blank, values = np.isnan(readings.values), readings.values
    if blank.any():
        values = np.where(blank, values.dtype.type(0), values)
    units, rounded = exact(values, UNITS[readings.unit])
    moments = readings.moments._replace(seconds=readings.moments.seconds.astype(np.uint32))
    return Channel(moments, units, blank if blank.any() else None), rounded


@lru_cache(maxsize=2**17)  # in a file sorted by time, every piece names every meter
def meter_name(label: Cell) -> str:
    """An apostrophe is how a spreadsheet keeps a long number whole."""
    name = text_of(label).lstrip("'")
    if len(name) > LONGEST_ID:
        problem = f"A meter's id has over {LONGEST_ID} characters: {name[:40]}..."
        raise InputError(problem, "Check which column holds the meter.")
    return name


def split(key: ChannelKey, numbers: Array, codes: Array, channel: Channel) -> list[Sorted]:
    """Readings by bucket, each in the file's order. `numbers` gives each code's meter."""
    if np.count_nonzero(codes[1:] != codes[:-1]) * _LONG_RUN < len(codes):
        return list(_long_runs(key, numbers, codes, channel))
    meters = numbers.take(codes)
    buckets = (meters // BUCKET_METERS).astype(np.min_scalar_type(numbers.max() // BUCKET_METERS))
    meters = (meters & (BUCKET_METERS - 1)).astype(np.uint8)
    if (buckets[1:] < buckets[:-1]).any():
        order = np.argsort(buckets, kind="stable")  # a pass for each byte of their type
        buckets, meters, channel = buckets.take(order), meters.take(order), channel.where(order)
    return [
        (int(buckets[rows.start]), Piece(key, meters[rows], channel.where(rows)))
        for rows in _runs(buckets)
    ]


def _long_runs(key: ChannelKey, numbers: Array, codes: Array, channel: Channel) -> Iterator[Sorted]:
    """Neighbors with the same stamps, in the same bucket, go together."""

    def likeness(rows: slice) -> tuple[object, ...]:
        stamps = (part[rows].tobytes() for part in channel.moments if part is not None)
        return numbers[codes[rows.start]] // BUCKET_METERS, *stamps

    for _, alike in groupby(_runs(codes), likeness):
        runs = list(alike)
        meters = numbers[codes[[rows.start for rows in runs]]]
        span, shape = slice(runs[0].start, runs[-1].stop), (len(runs), -1)
        moments = channel.where(runs[0]).each(np.copy).moments  # a view would hold them all
        values = Exact(channel.values.units[span].reshape(shape), channel.values.decimals)
        blank = None if channel.blank is None else channel.blank[span].reshape(shape)
        own = Runs(key, (meters % BUCKET_METERS).tolist(), Channel(moments, values, blank))
        yield int(meters[0]) // BUCKET_METERS, own


def _runs(ordered: Array) -> Iterator[slice]:
    if len(ordered):
        edges = [0, *(np.flatnonzero(ordered[1:] != ordered[:-1]) + 1).tolist(), len(ordered)]
        yield from map(slice, edges, edges[1:])


class Buckets:
    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self._last: tuple[Sequence[Cell], Array] = ((), np.zeros(0, np.int32))
        self._held: dict[int, list[Piece | Runs]] = defaultdict(list)
        self._held_bytes = 0
        self._file: IO[bytes] | None = None
        self._written: dict[int, list[int]] = defaultdict(list)
        self._lock = threading.Lock()

    def number(self, labels: Sequence[Cell], used: Array) -> Array:
        """Each used label's meter number. Meters are numbered as they first appear."""
        if labels is not self._last[0]:
            self._last = labels, np.full(len(labels), -1, np.int32)
        numbers, known = self._last[1], self.numbers
        new = used[numbers[used] < 0].tolist()
        numbers[new] = [known.setdefault(meter_name(labels[code]), len(known)) for code in new]
        if len(known) > MOST_METERS:
            problem = f"The file names more than {MOST_METERS:,} meters."
            raise InputError(problem, "Check which column holds the meter, or split the file.")
        return numbers

    def add(self, pieces: list[Sorted]) -> None:
        for bucket, piece in pieces:
            self._held[bucket].append(piece)
            self._held_bytes += _size(piece)
        if self._held_bytes > HELD_BYTES:
            self._spill()

    def _spill(self) -> None:
        """The longest held go first, and only enough to fit: reading never stands still."""
        folder = user_folder("meters")
        try:
            self._file = self._file or tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
            while self._held_bytes > HELD_BYTES:
                pieces = self._held.pop(bucket := next(iter(self._held)))
                self._held_bytes -= sum(map(_size, pieces))
                self._written[bucket].append(self._file.tell())
                pickle.dump(_merged(pieces), self._file, protocol=5)
        except OSError as error:
            problem = f"There is no room to sort the readings ({error.strerror})."
            raise InputError(problem, f"Free some disk space at {folder}.") from None

    def __len__(self) -> int:
        return -(-len(self.numbers) // BUCKET_METERS)

    def take(self, bucket: int, ids: Sequence[str]) -> list[RawMeter]:
        """One bucket's meters. Several threads may each take one."""
        pieces: list[Piece | Runs] = []
        for start in self._written.pop(bucket, ()):
            assert self._file
            with self._lock:
                self._file.seek(start)
                pieces += pickle.load(self._file)
        found: dict[int, dict[ChannelKey, list[Channel]]] = defaultdict(lambda: defaultdict(list))
        for piece in _merged(pieces + self._held.pop(bucket, [])):
            for meter, channel in _each_meter(piece):
                found[bucket * BUCKET_METERS + meter][piece.key].append(channel)
        return [
            RawMeter(ids[number], {key: join(parts) for key, parts in found[number].items()})
            for number in sorted(found)
        ]

    def close(self) -> None:
        self._held.clear()
        if self._file:
            self._file.close()


def _each_meter(piece: Piece | Runs) -> Iterator[tuple[int, Channel]]:
    if isinstance(piece, Runs):
        moments, (table, decimals), blanks = piece.channel
        for row, meter in enumerate(piece.meters):
            blank = None if blanks is None else blanks[row]
            yield meter, Channel(moments, Exact(table[row], decimals), blank)
    else:
        meters, channel = _by_meter(piece.meters, piece.channel)
        yield from ((int(meters[rows.start]), channel.where(rows)) for rows in _runs(meters))


def _by_meter(meters: Array, channel: Channel) -> tuple[Array, Channel]:
    if not (back := meters[1:] < meters[:-1]).any():
        return meters, channel
    count = int(back.argmax()) + 1
    if (
        len(meters) % count
        or (meters[count:] != meters[:-count]).any()
        or len(set(meters[:count])) < count
    ):
        order = np.argsort(meters, kind="stable")
        return meters.take(order), channel.where(order)
    # The same meters at every time: turning the table is five times as fast as sorting it.
    turned = channel.each(lambda array: array.reshape(-1, count).T.ravel())
    return np.repeat(meters[:count], len(meters) // count), turned


def _size(piece: Piece | Runs) -> int:
    arrays = (*piece.channel.moments, piece.channel.values.units)
    return len(piece.meters) + sum(array.nbytes for array in arrays if array is not None)


def _merged(pieces: list[Piece | Runs]) -> list[Piece | Runs]:
    """Pieces that follow one another become one for each channel."""
    merged: list[Piece | Runs] = []
    for kind, following in groupby(pieces, type):
        if kind is Runs:
            merged += following
            continue
        groups: dict[ChannelKey, list[Piece | Runs]] = defaultdict(list)
        for piece in following:
            groups[piece.key].append(piece)
        merged += (
            Piece(key, np.concatenate([p.meters for p in group]), join([p.channel for p in group]))
            for key, group in groups.items()
        )
    return merged


def join(channels: Sequence[Channel]) -> Channel:
    if len(channels) == 1:
        return channels[0]
    moments = join_moments([channel.moments for channel in channels])
    sizes = [len(channel.moments.seconds) for channel in channels]
    blank = _optional([channel.blank for channel in channels], sizes, np.False_)
    return Channel(moments, joined([channel.values for channel in channels]), blank)


def join_moments(parts: Sequence[Moments]) -> Moments:
    sizes = [len(part.seconds) for part in parts]
    return Moments(
        np.concatenate([part.seconds for part in parts]),
        _optional([part.lengths for part in parts], sizes, np.int32(-1)),
        _optional([part.later for part in parts], sizes, np.False_),
    )


def _optional(parts: list[Array | None], sizes: list[int], absent: np.generic) -> Array | None:
    if all(part is None for part in parts):
        return None
    pairs = zip(parts, sizes, strict=True)
    return np.concatenate([np.full(size, absent) if part is None else part for part, size in pairs])
