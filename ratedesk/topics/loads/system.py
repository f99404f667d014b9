"""The study's series of system load, prices and weather: what each holds, and its faults."""

from collections.abc import Iterator, Sequence

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import Missing, some
from ratedesk.exhibits.exhibit import Chart, Check, Column, Exhibit, Plot, Row, Table, check
from ratedesk.figures import Figure, computed
from ratedesk.methods.metering.clock import readable, spacing, start_text, wall_time
from ratedesk.methods.metering.faults import MOST_LISTED
from ratedesk.methods.metering.series import Series, as_read, doubled_in, find_series
from ratedesk.methods.metering.series_quality import SeriesQuality, series_quality, series_spikes
from ratedesk.places import Page
from ratedesk.study.series import SeriesKind, StoredSeries
from ratedesk.study.study import Study
from ratedesk.topics.declaration import RecordGrid, Section, SeriesImport, Topic

MOST_CHARTS = 8
_MOST_POINTS = 400
_SPIKES = (
    "A load's spike leaps above twice its week's median, or is below a fifth of it. It is kept as "
    "read."
)


def exhibits(case: Case) -> Iterator[Exhibit]:
    every = _measured(case)
    yield range_table(every, _halved(case))
    yield extent_table(every)
    if any(quality.spikes for _, quality in every):
        yield spike_table([series for series, quality in every if quality.spikes])
    for number, kept in enumerate(case.study.series[:MOST_CHARTS]):
        yield series_chart(case, kept, number + 1)


def checks(case: Case) -> Iterator[Check]:
    limit = case.study.load_research.most_faulty_share
    every = [pair for pair in _measured(case) if pair[0].clock.interval_seconds <= 3600]
    over = [s.name for s, q in every if q.missing > limit * (q.intervals + q.missing)]
    yield check(
        "Limit on gaps in the series",
        not over,
        f"Series with over {limit * 100:g}% missing: {len(over):,} of {len(every):,}.",
        f"Import fuller data for {some(over, 3)}, or raise the limit under {Page.METERS}.",
    )


@derived
def _measured(case: Case) -> list[tuple[Series, SeriesQuality]]:
    if not case.study.series:
        raise Missing("Import system load, prices or weather", Page.SYSTEM)

    def measure(kept: StoredSeries) -> tuple[Series, SeriesQuality]:
        series = find_series(case, kept.kind, kept.name)
        return case.cached(("series quality", kept), lambda: (series, series_quality(series)))

    return [measure(kept) for kept in case.study.series]


def _figure(series: Series, value: float, label: str, unit: str) -> Figure:
    source = series.origin.describe() if series.origin else "The study's series"
    return computed(value, f"{label}, {series.name}", unit, source)


def _halved(case: Case) -> list[str]:
    """A note for each load that is not used as it was read."""
    hours = {
        series.name: [
            readable(start_text(series.clock, own.start)) for own, _ in doubled_in(series)
        ]
        for series in (as_read(kept, case.store) for kept in case.study.series)
    }
    return [
        f"In {name}, the fall's repeated hour is the sum of two hours, so half of it is used: "
        f"{some(starts, 6)}."
        for name, starts in hours.items()
        if starts
    ]


def range_table(every: Sequence[tuple[Series, SeriesQuality]], notes: Sequence[str]) -> Table:
    titles, rows = ("Lowest", "Mean", "Highest"), []
    for series, quality in every:
        values = zip((quality.lowest, quality.mean, quality.peak), titles, strict=True)
        cells = [_figure(series, value, title, series.unit) for value, title in values]
        rows.append(Row(series.name, [readable(quality.peak_start), *cells]))
    columns = [*map(Column, ("Time of the highest", *titles))]
    return Table("series-ranges", "System series", columns, rows, "Series", notes=notes)


def extent_table(every: Sequence[tuple[Series, SeriesQuality]]) -> Table:
    titles, rows = ("Values", "Missing", "Spikes"), []
    for series, quality in every:
        values = zip((quality.intervals, quality.missing, quality.spikes), titles, strict=True)
        counts = [_figure(series, value, title, "count") for value, title in values]
        days = quality.first_start[:10], quality.last_start[:10]
        clock = spacing(series.clock.interval_seconds), series.clock.timezone or "None"
        rows.append(Row(series.name, [*days, *clock, *counts]))
    return Table(
        "series-quality",
        "Extent and quality of the series",
        [*map(Column, ("From", "To", "Interval", "Time zone", *titles))],
        rows,
        "Series",
        notes=["A missing value is left empty.", _SPIKES],
    )


def spike_table(spiky: Sequence[Series]) -> Table:
    rows = []
    for series in spiky:
        for place in series_spikes(series)[:MOST_LISTED].tolist():
            start = readable(start_text(series.clock, place))
            value = _figure(series, series.values[place], f"Load at {start}", series.unit)
            rows.append(Row(series.name, [start, value]))
    return Table(
        "series-spikes",
        "Spikes in the system load",
        [Column("Start"), Column("Load")],
        rows[:MOST_LISTED],
        "Series",
        notes=[_SPIKES, *[f"The first {MOST_LISTED} are listed."] * (len(rows) >= MOST_LISTED)],
    )


def series_chart(case: Case, kept: StoredSeries, number: int) -> Chart:
    """A long series as the range of each day or week, so that no peak is lost."""
    clock, values = kept.clock, find_series(case, kept.kind, kept.name).values
    spans = {"": clock.interval_seconds, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
    seconds = clock.count * clock.interval_seconds
    span = next((name for name, size in spans.items() if seconds <= _MOST_POINTS * size), "week")

    def plots() -> list[Plot]:
        walls = wall_time(clock).stamps.astype(np.int64)
        if not span:
            return [Plot(kept.name, walls, values)]
        firsts = np.flatnonzero(np.diff(walls // spans[span], prepend=-1))
        return [
            Plot(f"{name} of each {span}", walls[firsts], reduce.reduceat(values, firsts))
            for name, reduce in (("Highest", np.fmax), ("Lowest", np.fmin))
        ]

    measure = "Value" if kept.kind == SeriesKind.OTHER else kept.kind.capitalize()
    axis = measure + (f" ({kept.unit})" if kept.unit else "")
    found = case.cached(("series chart", kept), plots)
    return Chart(f"series-{number}", kept.name, "Date", axis, found, dates=True)


def _with_peaks_from_it(before: Study, after: Study) -> Study:
    """A first and only load that spans the test year sets the hours of the system's peaks."""
    loads, month = (
        [s for s in after.series if s.kind is SeriesKind.LOAD],
        after.load_research.first_month,
    )
    if (
        len(loads) != 1
        or loads[0] in before.series
        or not month
        or after.load_research.system_series
    ):
        return after
    days, start = wall_time(loads[0].clock).day, np.datetime64(month, "M")
    spans = days[0] <= start and days[-1] + 1 >= start + 12
    return after.edited(("load_research", "system_series"), loads[0].name) if spans else after


SERIES_IMPORT = SeriesImport(
    "Import series…",
    "system series",
    "System load, forecasts, prices or weather",
    then=_with_peaks_from_it,
)


TOPIC = Topic(
    Page.SYSTEM,
    "meter-data",
    "System load, forecasts, market prices, weather and frequency, for the other pages to use.",
    [
        Section(
            "Series",
            RecordGrid(("series",), "name kind unit", read_only=("kind", "unit"), grows=False),
            "Each page that needs a series lets you choose among these. A new name follows "
            "through.",
        )
    ],
    [SERIES_IMPORT],
    exhibits=exhibits,
    checks=checks,
    share=0.4,
)
