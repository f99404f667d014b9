"""A meter file of any layout and size as blocks of meters."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from itertools import chain, groupby, islice
from pathlib import Path

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters.bills import Bills, lay_bills
from ratedesk.importers.meters.buckets import (
    Buckets,
    Channel,
    ChannelKey,
    Piece,
    RawMeter,
    channel_of,
    key_of,
    meter_name,
    split,
)
from ratedesk.importers.meters.columns import ReadingsLayout, recognise
from ratedesk.importers.meters.exact import READ_DECIMALS
from ratedesk.importers.meters.green_button import is_xml, read_green_button
from ratedesk.importers.meters.laying import Meter, lay_meter
from ratedesk.importers.meters.meter_columns import choose_meter_columns, gas_refusal
from ratedesk.importers.meters.options import Findings, ReadOptions
from ratedesk.importers.meters.placing import Rules
from ratedesk.importers.meters.remarks import OUT_OF_SERVICE, Tally, rules_for
from ratedesk.importers.meters.rows import (
    GAS_LEFT_OUT,
    Attributes,
    Readings,
    jobs_of,
    readings_of,
)
from ratedesk.importers.meters.source import Batch, Coded
from ratedesk.importers.meters.stacking import groups, stack
from ratedesk.importers.meters.stamps import DAY, HOUR
from ratedesk.importers.meters.timing import Timing
from ratedesk.importers.tables.text import read_bytes
from ratedesk.methods.metering.clock import zone
from ratedesk.methods.metering.parallel import in_parallel
from ratedesk.methods.metering.readings import Block
from ratedesk.progress import Progress, silent
from ratedesk.study.model import Origin

_READ = 0.7
"""The share of the work that is done when every row has been read."""

_Work = tuple[float, Callable[[], list[Readings]]]
_Converted = tuple[ChannelKey, Coded, Array, Channel]


@dataclass(frozen=True, eq=False)
class MeterFile:
    blocks: Generator[Block, None, None]
    """Can be gone through once. The findings are complete when it has been."""
    count: int
    findings: Findings
    origin: Origin
    layout: ReadingsLayout | None
    """Of the first file. None for Green Button."""
    tally: Tally
    attributes: Attributes

    @property
    def warnings(self) -> list[str]:
        return self.findings.warnings


def read_meters(
    files: Path | Sequence[Path],
    options: ReadOptions | None = None,
    progress: Progress = silent,
    only: Sequence[str] | None = None,
    *,
    preview: bool = False,
    share: int | None = None,
) -> MeterFile:
    """Read every meter, or `only` some. A `preview` reads just the start of a bulk file.

    Several files are read as one, so that a meter's monthly extracts join up.
    With `share`, each run of that many meters makes the blocks that it would if read alone, and
    the `tally` is left for the caller to add to others and report.
    """
    paths = [files] if isinstance(files, Path) else files
    options, findings, buckets = options or ReadOptions(), Findings(), Buckets()
    attributes: Attributes = {}
    for number, path in enumerate(paths):
        step = _within(progress, _READ * number / len(paths), _READ / len(paths))
        with naming(path), _closing_on_failure(buckets):
            opened, timing, work = _open(path, options, findings, step, only)
            own = rules_for(timing, options, findings), timing.whole_days
            if not number:
                layout, (rules, whole_days) = opened, own
            elif own != (rules, whole_days):
                problem = f"Its time zone or kind of stamp is not that of {paths[0].name}."
                raise InputError(problem, "Choose them for all the files, or import it alone.")
            work = islice(work, 1 if preview else None)
            _gather(work, buckets, attributes, only, findings, path, step)
            if not buckets.numbers and only is None:
                raise _nothing(path, findings)
    path = Path(title_of(paths))
    lay = partial(_lay, rules=rules, whole_days=whole_days, repeats=options.repeats)
    count = min(len(buckets), 1) if preview else len(buckets)
    tally = Tally(findings, rules, options)
    blocks = _blocks(path, buckets, count, lay, tally, progress, share)
    next(blocks)  # from here on, dropping the generator closes the buckets
    ready: Generator[Block, None, None] = blocks  # type: ignore[assignment]
    origin = Origin(file=path.name)
    return MeterFile(ready, len(buckets.numbers), findings, origin, layout, tally, attributes)


def title_of(paths: Sequence[Path]) -> str:
    return paths[0].name + (f" and {len(paths) - 1:,} more" if len(paths) > 1 else "")


def _within(progress: Progress, start: float, size: float) -> Progress:
    return lambda share, what: progress(start + size * share, what)


def list_meters(path: Path, options: ReadOptions | None = None) -> list[str]:
    """The meters' ids in the file's order."""
    buckets = Buckets()
    with naming(path):
        layout, _, work = _open(path, options or ReadOptions(), Findings(), silent, None)
        if layout and layout.meter is None:
            return list(dict.fromkeys(value.meter for value in layout.values))
        for found in in_parallel(lambda job: [(r.meters, _used(r.meters)) for r in job[1]()], work):
            for meters, used in found:
                buckets.number(meters.labels, used)
    return list(buckets.numbers)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.file = error.file or path.name
        raise


@contextmanager
def _closing_on_failure(buckets: Buckets) -> Iterator[None]:
    try:
        yield
    except BaseException:
        buckets.close()
        raise


def _nothing(path: Path, findings: Findings) -> InputError:
    if GAS_LEFT_OUT in findings.warnings:
        return gas_refusal(path.name)
    return InputError("Every reading is blank.", "Choose a file with readings in it.", path.name)


def _open(
    path: Path,
    options: ReadOptions,
    findings: Findings,
    progress: Progress,
    only: Sequence[str] | None,
) -> tuple[ReadingsLayout | None, Timing, Iterable[_Work]]:
    if is_xml(read_bytes(path, 2000)):
        given = options.timezone and zone(options.timezone).key
        found, timezone = read_green_button(path, given, findings, progress)
        return None, Timing(absolute=True, timezone=timezone), [(1.0, lambda: found)]
    layout = recognise(path, options, choose_meter_columns, findings, progress)

    def read(job: Callable[[], Batch]) -> list[Readings]:
        return readings_of(layout, job(), findings)

    return (
        layout,
        layout.timing,
        ((done, partial(read, job)) for done, job in jobs_of(layout, only)),
    )


def _used(meters: Coded) -> Array:
    """The codes that occur. A Parquet file may list all its meters with every piece."""
    codes, used = meters.codes, np.zeros(len(meters.labels), bool)
    changes = codes[1:] != codes[:-1]
    used[codes[1:][changes] if np.count_nonzero(changes) * 8 < len(codes) else codes] = True
    used[codes[:1]] = True
    return np.flatnonzero(used)


def _gather(
    work: Iterable[_Work],
    buckets: Buckets,
    attributes: Attributes,
    only: Sequence[str] | None,
    findings: Findings,
    path: Path,
    progress: Progress,
) -> None:
    """Every core reads and sorts; only the numbering of meters must follow the file's order."""
    needed = None if only is None else set(only)

    def convert(job: _Work) -> tuple[float, list[_Converted], Attributes]:
        converted = []
        said: Attributes = {}
        for readings in job[1]():
            said |= readings.attributes or {}
            if needed is not None:
                wanted = np.array([meter_name(name) in needed for name in readings.meters.labels])
                readings = readings.where(wanted[readings.meters.codes])
            if len(readings.values):
                channel, rounded = channel_of(readings)
                converted.append(
                    (key_of(readings), readings.meters, _used(readings.meters), channel)
                )
                if rounded:
                    findings.warn(
                        f"Readings were rounded to {READ_DECIMALS} decimals of a kWh or kW."
                    )
        return job[0], converted, said

    def numbered() -> Iterator[tuple[ChannelKey, Array, Array, Channel]]:
        for done, converted, said in in_parallel(convert, work):
            progress(done, f"Reading {path.name}")
            for role, cells in said.items():
                attributes.setdefault(role, {}).update(cells)
            for key, meters, used, channel in converted:
                yield key, buckets.number(meters.labels, used), meters.codes, channel

    def sort(part: tuple[ChannelKey, Array, Array, Channel]) -> list[tuple[int, Piece]]:
        key, numbers, codes, channel = part
        return split(key, numbers.take(codes), channel)

    for pieces in in_parallel(sort, numbered()):
        buckets.add(pieces)


def _lay(
    raw: RawMeter, rules: Rules, whole_days: bool, repeats: str | None
) -> Meter | Bills | None:
    lengths = next(iter(raw.channels.values())).moments.lengths
    try:
        if whole_days or (lengths is not None and lengths.min() >= DAY - HOUR):
            return lay_bills(raw, rules.ending)
        return lay_meter(raw, rules, repeats)
    except InputError as error:
        raise InputError(f"Meter {raw.id[:60]}: {error.problem}", error.remedy) from None


def _blocks(
    path: Path,
    buckets: Buckets,
    count: int,
    lay: Callable[[RawMeter], Meter | Bills | None],
    tally: Tally,
    progress: Progress,
    share: int | None,
) -> Generator[Block | None, None, None]:
    ids = list(buckets.numbers)

    def lay_bucket(bucket: int) -> list[tuple[str, Meter | Bills | None]]:
        raws = buckets.take(bucket, ids)
        blanks = (channel.blank for raw in raws for channel in raw.channels.values())
        if any(b is not None and (b[0] or b[-1]) and not b.all() for b in blanks):
            tally.findings.warn(OUT_OF_SERVICE)
        return [(raw.id, lay(raw)) for raw in raws]

    def meters() -> Iterator[Meter | Bills]:
        for done, found in enumerate(in_parallel(lay_bucket, range(count))):
            progress(_READ + (1 - _READ) * done / count, f"Checking {path.name}")
            tally.blank += [name for name, meter in found if meter is None and name]
            yield from (meter for _, meter in found if meter is not None)

    with closing(buckets), naming(path):
        yield None
        shares = groupby(meters(), lambda meter: share and buckets.numbers[meter.id] // share)
        for block in in_parallel(stack, chain.from_iterable(groups(run) for _, run in shares)):
            tally.add(block)
            yield block
        if share:
            return
        if ids and not tally.kinds:
            raise _nothing(path, tally.findings)
        tally.report()
