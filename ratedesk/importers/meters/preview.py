"""A look at a file before it is imported: as much as can be shown, even if it is refused."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ratedesk.errors import InputError
from ratedesk.importers.meters.body import Body, find_body
from ratedesk.importers.meters.buckets import BUCKET_METERS
from ratedesk.importers.meters.columns import ReadingsLayout
from ratedesk.importers.meters.meter_file import own_reader, read_meters
from ratedesk.importers.meters.opening import open_sources
from ratedesk.importers.meters.options import Findings, Question, ReadOptions
from ratedesk.importers.meters.series_file import SeriesFile, read_series
from ratedesk.importers.meters.source import Source
from ratedesk.importers.tables.archives import unpacked
from ratedesk.methods.metering.readings import Block
from ratedesk.methods.metering.series import Series
from ratedesk.progress import Progress


@dataclass(eq=False)
class Preview:
    """Filled in as far as the reading got."""

    source: Source | None = None
    """None for what is no table, such as Green Button."""
    body: Body | None = None
    layout: ReadingsLayout | None = None
    findings: Findings = field(default_factory=Findings)
    blocks: Sequence[Block] = ()
    partial: bool = False
    """The files may hold more than `blocks` shows."""
    series: Sequence[Series] = ()
    file: SeriesFile | None = None
    meant: Sequence[str] = ()
    """The series that is meant, of each kind. These come first."""
    error: InputError | None = None


def preview(
    paths: Sequence[Path], options: ReadOptions, series: bool, progress: Progress
) -> Preview:
    """Of several meter files, the first stands for them all."""
    seen, path = Preview(), paths[0]
    try:
        if series or not any(map(own_reader, unpacked(path))):
            seen.source = open_sources(path, options.sheet or "", progress)[0]
            with suppress(InputError):  # the readings may be on another sheet
                seen.body = find_body(seen.source, options, series)
        if series:
            _read_series(seen, path, options, progress)
        else:
            file = read_meters(path, options, progress, preview=True)
            seen.layout, seen.findings = file.layout, file.findings
            bulk = seen.source is not None and seen.source.bulk
            seen.partial = bulk or len(paths) > 1 or file.count > BUCKET_METERS
            seen.blocks = list(file.blocks)
    except InputError as error:
        seen.error = error
    if seen.layout:
        seen.source, seen.body = seen.layout.body.source, seen.layout.body
    return seen


def _read_series(seen: Preview, path: Path, options: ReadOptions, progress: Progress) -> None:
    file = read_series(path, options, progress)
    quiet = replace(file, findings=Findings())  # a sum's name says that it is one
    meant = []
    for kind in dict.fromkeys(one.kind for one in file.series):
        try:
            meant.append(quiet.pick(kind))
        except Question as question:
            if question.option != "pick":
                seen.error = question
            file.findings.warn(f"{question.problem} Check those to import.")
    seen.file, seen.layout, seen.findings = file, file.layout, file.findings
    seen.series, seen.meant = list(dict.fromkeys([*meant, *file.series])), [s.name for s in meant]
