"""A meter file of any layout and size as blocks of meters."""

import re
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, groupby, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError, naming
from ratedesk.importers.meters.bills import Bills, SameDate, are_bills, lay_bills
from ratedesk.importers.meters.buckets import (
    Buckets,
    Channel,
    ChannelKey,
    RawMeter,
    channel_of,
    meter_name,
    split,
)
from ratedesk.importers.meters.channels import (
    as_flows,
    as_use,
    ask_of_dials,
    has_register,
    in_blocks,
)
from ratedesk.importers.meters.columns import ReadingsLayout, recognise
from ratedesk.importers.meters.exact import READ_DECIMALS
from ratedesk.importers.meters.green_button import is_xml, read_green_button
from ratedesk.importers.meters.headings import is_power
from ratedesk.importers.meters.keys import said_by
from ratedesk.importers.meters.laying import Meter, lay_meter
from ratedesk.importers.meters.meter_columns import choose_meter_columns
from ratedesk.importers.meters.meter_units import GAS_LEFT_OUT, gas_refusal, of_registers
from ratedesk.importers.meters.options import Findings, ReadOptions
from ratedesk.importers.meters.placing import Rules
from ratedesk.importers.meters.records import is_records, read_records
from ratedesk.importers.meters.remarks import OUT_OF_SERVICE, Tally, rules_for
from ratedesk.importers.meters.repeats import Repeated
from ratedesk.importers.meters.rows import (
    Attributes,
    Readings,
    Recorded,
    jobs_of,
    readings_of,
)
from ratedesk.importers.meters.source import Batch, Coded
from ratedesk.importers.meters.stacking import groups, stack
from ratedesk.importers.meters.timing import Timing
from ratedesk.importers.tables.archives import unpacked
from ratedesk.importers.tables.text import find_encoding, read_bytes
from ratedesk.methods.metering.clock import zone
from ratedesk.methods.metering.parallel import in_parallel
from ratedesk.methods.metering.readings import Block
from ratedesk.progress import Progress, silent
from ratedesk.study.model import Origin

_READ = 0.7
"""The share of the work that is done when every row has been read."""

_ROUNDED = f"Readings were rounded to {READ_DECIMALS} decimals of a kWh or kW."
_RUINED = re.compile(r"\d\.\d+e\+\d+", re.I)

_Work = tuple[float, Callable[[], list[Readings]]]
_Converted = tuple[ChannelKey, Coded, Array, Channel]


class _Opened(NamedTuple):
    """A sheet or a file of readings."""

    layout: ReadingsLayout | None
    options: ReadOptions
    rules: Rules
    work: Iterable[_Work]
    zones: Mapping[str, str] = {}
    """Of meters that have their own."""

    @property
    def billed(self) -> bool:
        return self.layout is not None and self.layout.timing.whole_days


@dataclass(frozen=True, eq=False)
class MeterFile:
    blocks: Generator[Block, None, None]
    """Can be gone through once. The findings are complete when it has been."""
    count: int
    findings: Findings
    origin: Origin
    layout: ReadingsLayout | None
    """Of the first file. None for Green Button, NEM12 and CMEP."""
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
    first: _Opened | None = None
    zones: dict[str, str] = {}
    for number, path in enumerate(paths):
        step = _within(progress, _READ * number / len(paths), _READ / len(paths))
        with naming(path), ExitStack() as on_failure:
            on_failure.callback(buckets.close)
            for table in _open(path, options, findings, step, only):
                first = first or table._replace(work=())
                zones |= table.zones
                if not _alike(first, table):
                    problem = f"Its time zone or kind of stamp is not that of {paths[0].name}."
                    raise InputError(problem, "Choose them for all the files, or import it alone.")
                work = islice(table.work, 1 if preview else None)
                _gather(work, buckets, attributes, only, findings, path, step)
            if not buckets.numbers and only is None:
                raise _nothing(path, findings)
            on_failure.pop_all()
    assert first
    path, layout, ids = Path(title_of(paths)), first.layout, list(buckets.numbers)
    # A preview may not reach the rows that an answer is about, or all that a total sums.
    tally = Tally(findings, first.rules, replace(options, channels={}) if preview else options)
    tally.note_ids(ids)
    partial_view = preview and (len(buckets) > 1 or bool(layout and layout.body.source.bulk))
    tally.totals.look_among(ids, whole=only is None, checked=not partial_view)
    lay = partial(_lay, table=first, zones=zones, tally=tally)
    count = min(len(buckets), 1) if preview else len(buckets)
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
        tables = list(_open(path, options or ReadOptions(), Findings(), silent, None))
        if len(tables) == 1 and (layout := tables[0].layout) and not layout.meters:
            return list(dict.fromkeys(value.meter for value in layout.values))
        work = chain.from_iterable(table.work for table in tables)
        for found in in_parallel(lambda job: [(r.meters, _used(r.meters)) for r in job[1]()], work):
            for meters, used in found:
                buckets.number(meters.labels, used)
    return list(buckets.numbers)


def _nothing(path: Path, findings: Findings) -> InputError:
    if GAS_LEFT_OUT in findings.warnings:
        return gas_refusal(path.name)
    return InputError("Every reading is blank.", "Choose a file with readings in it.", path.name)


def own_reader(path: Path) -> Callable[[Path, str | None, Findings, Progress], Recorded] | None:
    """For a format that says what each reading is."""
    head = read_bytes(path, 2000)
    if is_xml(head):
        return read_green_button
    return read_records if is_records(head.decode(find_encoding(head), "ignore")) else None


def _open(
    path: Path,
    options: ReadOptions,
    findings: Findings,
    progress: Progress,
    only: Sequence[str] | None,
) -> Iterator[_Opened]:
    if options.pick or options.kinds or options.repeats == "mean":
        raise InputError("That choice is for system series, not meters.", "Leave it out.")
    recorded = [(file, read) for file in unpacked(path) if (read := own_reader(file))]
    if recorded and (unmet := options.given().keys() - {"timezone", "repeats", "year", "unit"}):
        problem = f"This format leaves no choice of {min(unmet).replace('_', ' ')}."
        raise InputError(problem, "Leave it out.")
    for file, reader in recorded:
        yield _recorded(reader(file, options.unit, findings, progress), options, findings)
    if recorded:
        return
    for layout in recognise(path, options, choose_meter_columns, False, findings, progress):
        rules = rules_for(layout.timing, layout.body.options, findings)
        jobs = jobs_of(layout, only)
        work = ((done, partial(_read, layout, job, findings)) for done, job in jobs)
        yield _Opened(layout, layout.body.options, rules, work)


def _recorded(found: Recorded, options: ReadOptions, findings: Findings) -> _Opened:
    given = options.timezone and zone(options.timezone).key
    meters = (str(one.meters.labels[0]) for one in found.readings)
    zones = {meter: given or found.zone_of(meter) for meter in meters}
    timing = Timing(absolute=True, timezone=next(iter(zones.values()), "UTC"))
    if found.wall:
        timing, zones = Timing(timezone=given), {}
    rules, work = rules_for(timing, options, findings), [(1.0, lambda: found.readings)]
    return _Opened(None, replace(options, readings="use"), rules, work, zones)


def _alike(first: _Opened, other: _Opened) -> bool:
    zone = first.rules.timezone if other.zones else other.rules.timezone
    own = other.rules._replace(timezone=zone)
    own = own if first.billed else own._replace(starting=first.rules.starting)
    return (first.rules, first.billed) == (own, other.billed)


def _read(layout: ReadingsLayout, job: Callable[[], Batch], findings: Findings) -> list[Readings]:
    """Each channel's rows, as the flow and in the unit that its columns say."""
    options, found = layout.body.options, []
    for readings in readings_of(layout, job()):
        said = [said_by(label, options) for label in readings.said]
        findings.channels.update(readings.said)
        flows = [one.flow for one in said]
        if "gas" in flows:
            findings.warn(GAS_LEFT_OUT)
        elif "ignore" not in flows:
            if any(one.missing for one in said):
                values = readings.values
                readings = readings._replace(values=np.where(values == 0, np.nan, values))
            # A column headed Received stays so in a row whose type is only "Electric usage".
            named = [one for one in said if one.flow and readings.flow == "import"]
            if named:
                best = min(named, key=lambda one: (one.flow == "import", not one.part))
                readings = readings._replace(flow=best.flow, part=readings.part + best.part)
            unit = options.unit or next((one.unit for one in said if one.unit), readings.unit)
            demand = is_power(readings.unit) and not is_power(layout.values[0].unit)
            unit = readings.unit if demand else unit  # a column of kW beside that of the use
            found.append(readings._replace(unit=unit) if said else readings)
    return found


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
                key = ChannelKey(readings.flow, is_power(readings.unit), readings.part)
                converted.append((key, readings.meters, _used(readings.meters), channel))
                if rounded:
                    findings.warn(_ROUNDED)
        return job[0], converted, said

    def numbered() -> Iterator[tuple[ChannelKey, Array, Array, Channel]]:
        for done, converted, said in in_parallel(convert, work):
            progress(done, f"Reading {path.name}")
            for role, cells in said.items():
                attributes.setdefault(role, {}).update(cells)
            for key, meters, used, channel in converted:
                yield key, buckets.number(meters.labels, used), meters.codes, channel

    for pieces in in_parallel(lambda part: split(*part), numbered()):
        buckets.add(pieces)


def _lay(
    raw: RawMeter, table: _Opened, zones: Mapping[str, str], tally: Tally
) -> Meter | Bills | None:
    options, rules = table.options, table.rules
    rules = rules._replace(timezone=zones[raw.id]) if raw.id in zones else rules
    hinted = table.layout is not None and of_registers(table.layout)
    try:
        chosen = options.readings
        if chosen == "running" or (not chosen and has_register(raw, hinted, table.billed)):
            tally.registers.append(raw.id)
            raw, rules = as_use(raw), rules._replace(ending=False)
        elif table.billed and not chosen:
            ask_of_dials(raw)
        if not (flows := as_flows(raw)).channels:
            return None
        lay: Callable[[RawMeter], Meter | Bills | None]
        lay = partial(lay_meter, rules=rules, repeats=options.repeats)
        if table.billed or are_bills(next(iter(flows.channels.values())).moments):
            lay = partial(lay_bills, rules=rules)
        try:
            return lay(flows)
        except (Repeated, SameDate):
            if _RUINED.fullmatch(raw.id):
                problem = "A spreadsheet has put the ids in scientific notation, and merged meters."
                raise InputError(problem, "Import the download as it came.") from None
            if not (blocks := in_blocks(raw, options, tally.findings)):
                raise
            return lay(as_flows(blocks))
    except InputError as error:
        error.problem = f"Meter {raw.id[:60]}: {error.problem}"
        raise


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
        return [(raw.id, lay(raw)) for raw in tally.totals.without(raws)]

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
        tally.ask_of_registers()
        if share:
            return
        if ids and not tally.kinds:
            raise _nothing(path, tally.findings)
        tally.report()
