"""Load research: the sample, class peaks and load factors, and the shapes of class loads."""

import calendar
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ratedesk.case import Case
from ratedesk.errors import some
from ratedesk.exhibits.exhibit import (
    Cell,
    Chart,
    Check,
    Column,
    Exhibit,
    Group,
    HeatMap,
    Plot,
    Row,
    Table,
    check,
)
from ratedesk.figures import Figure, computed, ratio, total
from ratedesk.methods.metering import load_research as research
from ratedesk.methods.metering.class_totals import miscounted, with_weights_scaled
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.hours import hourly, on_clock
from ratedesk.methods.metering.series import find_series
from ratedesk.methods.metering.series_quality import series_spikes
from ratedesk.methods.metering.study_period import study_period
from ratedesk.places import LOAD_ESTIMATES, Page
from ratedesk.study.references import series_of
from ratedesk.study.series import SeriesKind
from ratedesk.topics.declaration import ClassGrid, Edit, Fields, Go, Section, Topic
from ratedesk.topics.groups import group_of, is_exposed
from ratedesk.topics.hourly import mean_day
from ratedesk.topics.loads.precision import estimate_notes, precision_table, sample_checks

ALL = "All classes"
HOURS = [f"{hour:02}:00" for hour in range(24)]
_SAMPLE_COLUMNS = (
    *map(Column, ("Meters", "Customers", "Sales")),
    Column("Sales per customer", "(c) ÷ (b)"),
)
AT_THE_METER = "Loads are deliveries at the meter, without losses and before exports are netted."


def exhibits(case: Case) -> Iterator[Exhibit]:
    yield sample_table(case)
    if population(case).segments:
        yield segment_table(case)
    if not research.class_loads(case).kw:
        return
    yield peak_table(case)
    if precision := precision_table(case):
        yield precision
    yield factor_table(case)
    yield monthly_peak_table(case)
    yield from shape_charts(case)
    yield duration_curve(case)
    yield from heat_maps(case)


def checks(case: Case) -> Iterator[Check]:
    people = population(case)
    if not people.class_names:
        return
    classless = [people.ids[n] for n in np.flatnonzero((people.classes < 0) & (people.weights > 0))]
    unknown = f" The study has no class {some(people.unknown_classes)}."
    yield check(
        "Every meter has a class",
        not classless,
        f"Meters with no class: {len(classless):,} of {len(people.ids):,}.",
        "They are left out of every total: "
        f"{some(classless)}.{unknown if people.unknown_classes else ''} Give them a class or a "
        f"weight of 0 under {Page.METERS}.",
    )._replace(page=Page.METERS, topic=Page.LOAD_RESEARCH)
    if any(c.customers and c.name in people.metered_classes for c in case.study.classes):
        gaps = [
            f"{name} has {typed:,.0f} customers, and its meters stand for {counted:,.0f}."
            for name, (typed, counted) in miscounted(case).items()
        ]
        yield check(
            "The meters stand for their classes",
            not gaps,
            " ".join(gaps[:5]) or "Their weights are within a tenth of each class's customers.",
            f"Rates are proved on the meters: press Scale the weights under {Page.LOAD_RESEARCH}.",
        )
    yield from sample_checks(case)
    name = case.study.load_research.system_series
    if name and people.metered_classes:
        clock, series = research.class_loads(case).clock, find_series(case, SeriesKind.LOAD, name)
        spikes = np.bincount(series_spikes(series), minlength=series.clock.count)
        spiked = on_clock(hourly(replace(series, values=spikes)), clock) > 0
        spoilt = [hour for hour in research.monthly_peak_hours(case).values() if spiked[hour]]
        count = f"Monthly peaks of {name} that are spikes: {len(spoilt)}."
        made = check(
            "No system peak is a spike",
            not spoilt,
            count,
            f"See {some([research.describe_hour(clock, hour) for hour in spoilt], 1)}. Correct the "
            f"file and import it again, or mark the spikes as reviewed under {Page.METERS}.",
        )
        if spoilt and case.study.load_research.spikes_accepted:
            made = made._replace(status="warning", detail=f"{count} They were reviewed, and stand.")
        yield made


def sample_table(case: Case) -> Table:
    people, period = population(case), study_period(case)
    rows, columns = [], []
    for name in research.metered_classes(case):
        members, sales = people.members(name), research.class_sales(case, name)
        meters = computed(members.sum(), f"Meters, {name}", "count", "Count of the sampled meters")
        columns.append((meters, *sales))
        rows.append(Row(name, _sample_cells(name, meters, *sales), group=group_of(case, members)))
    sums = _sums(columns, ("Meters", "Customers", "Sales"))
    notes = [
        f"From {period}. Each meter counts as many times as its sample weight, and a customer "
        "in service for part of the time counts as that part of one."
    ]
    if not period.is_a_year:
        notes.append(f"The data covers {period.days:,} days. Nothing is scaled to a year.")
    if people.unmatched:
        notes.append(f"Listed customers with no readings, left out: {len(people.unmatched):,}.")
    return Table(
        "load-research-sample",
        "Metered sample and the customers it stands for",
        _SAMPLE_COLUMNS,
        [*rows, Row(ALL, _sample_cells(ALL, *sums), "total")],
        "Class",
        notes=notes,
    )


def _sample_cells(name: str, meters: Figure, customers: Figure, kwh: Figure) -> list[Cell]:
    each = ratio(kwh, customers).named(f"Sales per customer, {name}", "kWh")
    return [meters, customers, kwh, each]


def segment_table(case: Case) -> Table:
    people, rows = population(case), []
    for segment, has in people.segments.items():
        for name in research.metered_classes(case):
            if (members := has & people.members(name)).any():
                label = f"{name}, {segment}"
                meters = computed(members.sum(), f"Meters, {label}", "count", "Customer list")
                cells = _sample_cells(label, meters, *research.sales_of(case, members, label))
                rows.append(Row(label, cells, group=group_of(case, members)))
    return Table(
        "load-research-segments",
        "Customer segments",
        _SAMPLE_COLUMNS,
        rows,
        "Segment",
        notes=["A customer may be in several segments, or in none."],
    )


def peak_table(case: Case) -> Table:
    clock, loads = research.class_loads(case)
    titles = ("Coincident peak", "Non-coincident peak", "Recorded peaks", "Sum of customer maxima")
    rows, columns = [], []
    for name, kw in loads.items():
        peaks = research.class_peaks(case, name)
        figures = (
            peaks.coincident_kw,
            peaks.noncoincident_kw,
            peaks.recorded_kw,
            peaks.customer_maxima_kw,
        )
        columns.append(figures)
        when = research.describe_hour(clock, int(kw.argmax()))
        when = "Not known" if name in research.estimated_classes(case) else when
        rows.append(Row(_label(case, name), [*figures, when], group=_group(case, name)))
    terms = case.study.incremental
    return Table(
        "class-peaks",
        "Class peaks",
        [*map(Column, titles), Column("Hour of the class's peak")],
        [*rows, Row(ALL, _sums(columns, titles), "total")],
        "Class",
        notes=[
            f"The system peaked on {research.describe_hour(clock, research.peak_hour(case))}, "
            f"by {_system(case)}.",
            "Recorded peaks add each customer's highest demand from "
            f"{terms.window}, times its share of the year in service, and "
            "customer maxima the highest at any time, on each meter's own interval.",
            AT_THE_METER,
            *estimate_notes(case),
        ],
    )


def factor_table(case: Case) -> Table:
    hours, rows = research.period_hours(case), []
    for name in research.class_loads(case).kw:
        peaks, kwh = research.class_peaks(case, name), research.class_kwh(case, name)
        coincident, own = peaks.coincident_kw, peaks.noncoincident_kw
        cells = [
            research.load_factor(kwh, own, hours, f"Load factor, {name}"),
            research.load_factor(kwh, coincident, hours, f"Coincident load factor, {name}")
            if coincident.value
            else None,
            ratio(coincident, own).named(f"Coincidence with the system, {name}", "factor"),
            ratio(own, peaks.customer_maxima_kw).named(f"Coincidence within {name}", "factor"),
            ratio(coincident, peaks.recorded_kw).named(f"Diversity factor, {name}", "factor"),
        ]
        rows.append(Row(_label(case, name), cells, group=_group(case, name)))
    return Table(
        "class-load-factors",
        "Load factors and diversity",
        [
            Column("Load factor"),
            Column("Coincident load factor"),
            Column("Coincidence with the system"),
            Column("Coincidence within the class"),
            Column("Diversity factor"),
        ],
        rows,
        "Class",
        notes=[
            f"(a) and (b) are sales over {hours.value:,.0f} hours at the non-coincident and at "
            "the coincident peak. (c) is the coincident over the non-coincident peak, and (d) "
            "the non-coincident peak over the sum of customer maxima.",
            "(e) is the coincident peak over the recorded peaks, as Bower and Rohr define it. "
            "It sets the capacity charges of a class whose peaks are not typed.",
        ],
    )


def monthly_peak_table(case: Case) -> Table:
    clock, loads = research.class_loads(case)
    rows = []
    for month, hour in research.monthly_peak_hours(case).items():
        peaks = [research.class_peaks(case, name).monthly_coincident_kw[month] for name in loads]
        both = total(peaks).named(f"Coincident peak of {month}, all classes", "kW", 0)
        rows.append(Row(research.describe_hour(clock, hour), [*peaks, both]))
    return Table(
        "monthly-coincident-peaks",
        "Class loads at each month's system peak",
        [*(Column(_label(case, name)) for name in loads), Column(ALL)],
        rows,
        "Hour of the peak",
        notes=[f"The hours are set by {_system(case)}.", AT_THE_METER, *estimate_notes(case)],
        confidential=_exposes(case, list(loads)),
    )


def shape_charts(case: Case) -> Iterator[Chart]:
    clock, loads = research.class_loads(case)
    wall = wall_time(clock)
    summer, winter = np.isin(wall.month, (6, 7, 8)), np.isin(wall.month, (12, 1, 2))
    for name, title, chosen in (
        ("peak-day", "the system's peak day", wall.day == wall.day[research.peak_hour(case)]),
        ("summer", "an average weekday, June to August", summer & (wall.weekday < 5)),
        ("winter", "an average weekday, December to February", winter & (wall.weekday < 5)),
        ("weekend", "an average weekend day", wall.weekday >= 5),
    ):
        if chosen.any():
            yield Chart(
                f"class-shapes-{name}",
                f"Class loads on {title}",
                "Hour starting",
                "Load (kW)",
                [
                    Plot(_label(case, n), np.arange(24), mean_day(clock, kw, chosen))
                    for n, kw in loads.items()
                ],
                confidential=_exposes(case, list(loads)),
                by_hour=True,
            )


def duration_curve(case: Case) -> Chart:
    clock, loads = research.class_loads(case)
    ranks = np.unique(np.linspace(0, 1, 200) ** 2 * (clock.count - 1) // 1).astype(int)
    curves = {**loads, ALL: sum(loads.values(), np.zeros(clock.count))} if len(loads) > 1 else loads
    return Chart(
        "load-duration",
        "Load duration curves",
        "Hours at or above the load",
        "Load (kW)",
        [
            Plot(_label(case, name), ranks + 1, np.sort(kw)[::-1][ranks])
            for name, kw in curves.items()
        ],
        confidential=_exposes(case, list(loads)),
    )


def heat_maps(case: Case) -> Iterator[HeatMap]:
    clock, loads = research.class_loads(case)
    month = wall_time(clock).month
    months = list(dict.fromkeys(month.tolist()))
    for name, kw in loads.items():
        yield HeatMap(
            f"load-heat-map-{population(case).class_names.index(name) + 1}",
            f"Average load by month and hour, {_label(case, name)}",
            "Hour starting",
            "Month",
            "Load (kW)",
            HOURS,
            [calendar.month_abbr[number] for number in months],
            np.array([mean_day(clock, kw, month == number) for number in months]),
            confidential=_exposes(case, [name]),
        )


def _sums(rows: Sequence[Sequence[Figure]], titles: Sequence[str]) -> list[Figure]:
    return [
        total(column).named(f"{title}, all classes", column[0].unit, column[0].decimals)
        for title, column in zip(titles, zip(*rows, strict=True), strict=True)
    ]


def _group(case: Case, name: str) -> Group:
    if name in research.estimated_classes(case):
        return group_of(case, population(case).members(name))
    return group_of(case, research.sample_of(case, name))


def _label(case: Case, name: str) -> str:
    return f"{name} (estimated)" if name in research.estimated_classes(case) else name


def _exposes(case: Case, names: Sequence[str]) -> bool:
    return any(is_exposed(_group(case, name), case.study.filing) for name in names)


def _system(case: Case) -> str:
    name = case.study.load_research.system_series
    return f"the series {name}" if name else "the sum of the classes"


TOPIC = Topic(
    Page.LOAD_RESEARCH,
    "load-research",
    "Class loads, peaks and diversity from the meters. They fill in the classes' empty totals.",
    [
        Section(
            "Test year and system peak",
            Fields(
                ("load_research",),
                "first_month system_series default_class",
                {"system_series": series_of(SeriesKind.LOAD)},
            ),
        ),
        Section(
            LOAD_ESTIMATES,
            ClassGrid(
                ("load_research", "estimates"),
                choices={"profile_series": series_of(SeriesKind.LOAD)},
            ),
            "Each gets a profile or a load factor, scaled to its bills and to the system load.",
        ),
    ],
    [
        Go("Classes and weights…", Page.METERS),
        Edit(
            "Scale the weights",
            with_weights_scaled,
            "The weights now add up to each class's customers.",
            "No class's typed customers are a tenth off its meters' weights.",
        ),
    ],
    exhibits=exhibits,
    checks=checks,
)
