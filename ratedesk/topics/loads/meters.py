"""The quality report: what the meter files held, what was wrong with them and what was filled."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.errors import Missing, some
from ratedesk.exhibits.exhibit import Check, Column, Exhibit, Group, Row, Table, check
from ratedesk.exhibits.tables import heading, total_row
from ratedesk.figures import Figure, computed, ratio
from ratedesk.importers.meters.customers import CUSTOMERS
from ratedesk.methods.metering import faults
from ratedesk.methods.metering.clock import readable, spacing, start_text
from ratedesk.methods.metering.customer_lists import with_imported
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.faults import MOST_LISTED, meter_quality
from ratedesk.methods.metering.quality import SPIKE_RATIO, Quality
from ratedesk.methods.metering.store import files_away, meter_ids, stored_quality
from ratedesk.places import Page
from ratedesk.study.meters import MeterSet
from ratedesk.study.study import Study
from ratedesk.topics.declaration import (
    Edit,
    Fields,
    MeterImport,
    Panel,
    RecordGrid,
    Section,
    TableImport,
    Topic,
)

_FEW_MATCHED, _WELL_MATCHED = 0.5, 0.9
_AS_READ = "Counted in the meter files as they were imported"
_FILLED = "Filled from the same time on the meter's own nearest like days"
_FILLING = (
    "A gap takes the mean of the same time on the meter's two nearest like days (weekdays, or "
    "weekend days) on each side. A missing monthly bill is counted, and stays empty."
)
_ALL_THE_DATA = (
    "All the data, without sample weights. A meter with both bills and intervals counts twice."
)
_SPIKES = (
    f"A spike is a reading above {SPIKE_RATIO} times the meter's usual daily peak. It is billed "
    "as read."
)


def exhibits(case: Case) -> Iterator[Exhibit]:
    quality = meter_quality(case)
    yield quality_table(quality)
    yield file_table(case)
    if _faults(quality).any():
        yield fault_table(case)
    with suppress(Missing):  # a check says that the readings are away
        if gaps := faults.gaps(case):
            yield gap_table(case, gaps)
        if spikes := faults.spikes(case):
            yield spike_table(case, spikes)


def checks(case: Case) -> Iterator[Check]:
    study, quality = case.study, meter_quality(case)
    ids, counted = meter_ids(study), population(case).stated_weights > 0

    def named(which: Array) -> list[str]:
        return [f"meter {ids[n]}" for n in np.flatnonzero(which & counted)]

    if away := [meters.name for meters in study.meters if files_away(meters, case.store)]:
        detail = (
            f"The readings of {some(away)} are not beside the study. Find them under {Page.METERS}."
        )
        yield Check("The readings are at hand", "skipped", detail)
    twice = [meter for meter, times in Counter(_counted_ids(study)).items() if times > 1]
    yield check(
        "No meter is counted twice",
        not twice,
        f"Meters in more than one import: {len(twice):,}.",
        f"Remove one of the imports with {some(twice, 3)}. To join one meter's files, choose "
        "them all in one import.",
    )
    yield from _list_check(case)
    limit = study.load_research.most_faulty_share
    for what, counts in (("missing", quality.missing), ("repeated", quality.duplicates)):
        over = named(counts > limit * _due(quality))
        yield check(
            f"Limit on {what} readings",
            not over,
            f"Meters with over {limit * 100:g}% {what}: {len(over):,} of {len(ids):,}.",
            f"Import better data for {some(over, 3)}, give them a weight of 0, or raise the limit.",
        )
    spiky = named(quality.spikes > 0)
    yield check(
        "Review of spikes",
        not spiky or study.load_research.spikes_accepted,
        f"Meters with spikes: {len(spiky):,} of {len(ids):,}.",
        f"Look at {some(spiky, 3)}. Correct the file, or mark the spikes as reviewed under Limits.",
    )


def _counted_ids(study: Study) -> Iterator[str]:
    """An account in the register may have interval readings too, but no other bills."""
    timed = {meter for meters in study.meters for block in meters.blocks for meter in block.ids}
    for meters in study.meters:
        ids = (meter for block in meters.all_blocks for meter in block.ids)
        yield from (meter for meter in ids if not (meters.billing and meter in timed))


def _list_check(case: Case) -> Iterator[Check]:
    """A list may cover more customers than have meters, or only some of the meters."""
    listed, people = case.study.load_research.listed, population(case)
    if listed is None or not listed.count:
        return
    share = people.listed_found / min(listed.count, len(people.ids))
    found = check(
        "The customer list matches the meters",
        share >= _WELL_MATCHED,
        f"It names {people.listed_found:,} of the {len(people.ids):,} meters, in its "
        f"{listed.count:,} rows.",
        f"It has {some(people.unmatched, 2)}, where the meters are {some(people.ids, 2)}. Import "
        "it with the same ids, leading zeros included.",
    )
    yield found._replace(status="warning") if _FEW_MATCHED <= share < _WELL_MATCHED else found


def _due(quality: Quality) -> Array:
    return quality.intervals - quality.duplicates + quality.missing


def _faults(quality: Quality) -> Array:
    return quality.missing + quality.duplicates + quality.spikes


def quality_table(quality: Quality) -> Table:
    def count(values: Array, label: str) -> Figure:
        return computed(values.sum(), label, "count", _AS_READ)

    def kwh(values: Array, label: str, method: str = _AS_READ) -> Figure:
        return computed(values.sum(), label, "kWh", method)

    read = count(quality.intervals, "Readings in the files")
    repeated = count(quality.duplicates, "Readings that repeat a stamp")
    missing = count(quality.missing, "Readings missing")
    due = (read - repeated + missing).named("Intervals in service", "count")
    delivered = kwh(quality.import_kwh, "Energy delivered, as read")
    dropped = kwh(quality.dropped_kwh, "Less repeated readings counted once")
    filled = kwh(quality.filled_kwh, "Plus estimates for the gaps", _FILLED)
    billed = (delivered - dropped + filled).named("Energy delivered, as billed", "kWh")
    largest = quality.import_kwh.max() / max(quality.import_kwh.sum(), 1e-9)
    group = Group(len(quality.intervals), float(largest))

    def rows(*figures: Figure) -> list[Row]:
        return [
            Row(f.label, [f], "total" if f in (due, billed) else "plain", group) for f in figures
        ]

    return Table(
        "meter-quality",
        "Quality of the meter data",
        [Column("All meters")],
        [
            heading("Readings"),
            *rows(
                computed(group.customers, "Meters", "count", _AS_READ),
                read,
                repeated,
                missing,
                due,
                ratio(missing, due).named("Share of intervals missing", "%", 3),
                count(quality.spikes, "Spikes"),
            ),
            heading("Energy"),
            *rows(
                delivered,
                dropped,
                filled,
                billed,
                ratio(filled, billed).named("Share of energy estimated", "%", 3),
                kwh(quality.export_kwh, "Energy received from customers, as read"),
            ),
        ],
        notes=[_ALL_THE_DATA, _FILLING, _SPIKES],
    )


def extent(meters: MeterSet) -> tuple[str, str, str]:
    """Its intervals, and its first and last day or month."""
    clocks = [block.clock for block in meters.blocks]
    kinds = [spacing(seconds) for seconds in sorted({c.interval_seconds for c in clocks})]
    days = [start_text(clock, n)[:10] for clock in clocks for n in (0, clock.count - 1)]
    days += [month for block in meters.monthly for month in block.months]
    return ", ".join(kinds + ["monthly"] * bool(meters.monthly)), min(days), max(days)


def file_table(case: Case) -> Table:
    rows, notes = [], []
    for meters in case.study.meters:
        quality = stored_quality(meters.all_blocks, case.store)
        count = computed(meters.count, f"Meters in {meters.name}", "count", _AS_READ)
        kwh = computed(quality.import_kwh.sum(), f"Energy in {meters.name}", "kWh", _AS_READ)
        rows.append(Row(meters.name, [*extent(meters), count, kwh]))
        if said := [*(f"{text}." for text in meters.read_as), *meters.warnings]:
            notes.append(f"{meters.name}: {' '.join(said)}")
    columns = [*map(Column, ("Interval", "From", "To", "Meters", "Energy as read"))]
    if len(rows) > 1:
        rows.append(total_row("Total", rows, columns, (3, 4)))
    title = "Meter files and how they were read"
    return Table("meter-files", title, columns, rows, "Import", notes=notes, confidential=True)


def fault_table(case: Case) -> Table:
    quality, ids = meter_quality(case), meter_ids(case.study)
    shown = {
        "Readings": (quality.intervals, "count", _AS_READ),
        "Missing": (quality.missing, "count", _AS_READ),
        "Repeated": (quality.duplicates, "count", _AS_READ),
        "Spikes": (quality.spikes, "count", _AS_READ),
        "As read": (quality.import_kwh, "kWh", _AS_READ),
        "Filled": (quality.filled_kwh, "kWh", _FILLED),
    }
    rows = [
        Row(
            ids[n],
            [
                computed(values[n], f"{title}, meter {ids[n]}", unit, method, int(unit == "kWh"))
                for title, (values, unit, method) in shown.items()
            ],
        )
        for n in faults.worst(_faults(quality) / np.maximum(_due(quality), 1))
    ]
    faulty = int(np.count_nonzero(_faults(quality)))
    return Table(
        "meter-faults",
        "Meters with gaps, repeats or spikes",
        [*map(Column, shown)],
        rows,
        "Meter",
        notes=[f"The worst {MOST_LISTED} of {faulty:,}."] * (faulty > MOST_LISTED),
        confidential=True,
    )


def gap_table(case: Case, gaps: list[faults.Fault]) -> Table:
    columns = {"Length": ("hours", _AS_READ), "Filled": ("kWh", _FILLED)}
    return _when_table(case, "meter-gaps", "Longest gaps", gaps, columns, _FILLING)


def spike_table(case: Case, spikes: list[faults.Fault]) -> Table:
    columns = {"Demand": ("kW", _AS_READ), "Spike limit": ("kW", _SPIKES)}
    return _when_table(case, "meter-spikes", "Highest spikes", spikes, columns, _SPIKES)


def _when_table(
    case: Case,
    id: str,
    title: str,
    found: list[faults.Fault],
    columns: dict[str, tuple[str, str]],
    note: str,
) -> Table:
    ids, rows = meter_ids(case.study), []
    for meter, start, *values in found:
        cells = [
            computed(value, f"{name} at {readable(start)}, meter {ids[meter]}", unit, method, 2)
            for value, (name, (unit, method)) in zip(values, columns.items(), strict=True)
        ]
        rows.append(Row(ids[meter], [readable(start), *cells]))
    notes = [note, *[f"At most {MOST_LISTED} are listed."] * (len(rows) == MOST_LISTED)]
    titles = [*map(Column, ("Start", *columns))]
    return Table(id, title, titles, rows, "Meter", notes=notes, confidential=True)


_AT = ("load_research",)
METER_FILES = RecordGrid(("meters",), "name class_name", grows=False)
FILES_PANEL, CUSTOMERS_PANEL, READINGS_PANEL = Panel(METER_FILES), Panel(), Panel()
METER_IMPORT = MeterImport("Import meter data…", "meter data", "Meter readings or monthly bills")
CUSTOMER_IMPORT = TableImport(
    "Import customer list…",
    "customers",
    "Customer list: each meter's class and weight",
    (*_AT, "listed"),
    lambda _: CUSTOMERS,
    {"meter", "class_name"},
    lambda case, read, append: with_imported(case.study, read.records, case.store, append),
)


TOPIC = Topic(
    Page.METERS,
    "meter-data",
    "Interval readings or monthly bills, from CSV, Excel, Parquet or Green Button files.",
    [
        Section("Meter files", FILES_PANEL),
        Section(
            "Customers",
            CUSTOMERS_PANEL,
            "What you type replaces the imported row.",
            [
                Edit("Forget typed changes", lambda case: case.study.edited((*_AT, "typed"), ())),
                Edit("Forget list", lambda case: case.study.edited((*_AT, "listed"), None)),
            ],
        ),
        Section("Readings", READINGS_PANEL),
        Section("Limits", Fields(_AT, "most_faulty_share spikes_accepted")),
    ],
    [METER_IMPORT, CUSTOMER_IMPORT],
    exhibits=exhibits,
    checks=checks,
)
