"""A class on spot prices: its response, the effect on the system, its bills, and simpler prices."""

from collections.abc import Iterator

import numpy as np

from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.exhibits.exhibit import Chart, Check, Column, Exhibit, Plot, Row, Table, check
from ratedesk.exhibits.tables import heading, listing
from ratedesk.figures import computed, ratio
from ratedesk.methods.costing.fleet import detailed_case
from ratedesk.methods.dynamic.spot.bills import reconciliation
from ratedesk.methods.dynamic.spot.predetermined import (
    Predetermined,
    flat_price,
    interruptible_prices,
    retail_spot_price,
    time_of_day_prices,
    with_derived_tariffs,
)
from ratedesk.methods.dynamic.spot.prices import NO_PRICES, is_simulated, series_prices
from ratedesk.methods.dynamic.spot.results import (
    class_load,
    class_results,
    response_method,
    response_run,
    system_results,
)
from ratedesk.methods.dynamic.spot.spot_class import present_price, spot_class
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.hours import span
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.places import PUBLISHED_RESULTS, SPOT_COSTS, Page
from ratedesk.study.series import SeriesKind
from ratedesk.topics.declaration import Edit, Fields, RecordGrid, Section, Topic
from ratedesk.topics.dynamic_pricing.fleet import CASES_SECTION, SPOT_CHOICES, spot_fields
from ratedesk.topics.dynamic_pricing.simulated import (
    INTERVAL,
    OUR_FAULT,
    case_note,
    day_chart,
    duration_chart,
    plant_table,
)
from ratedesk.topics.dynamic_pricing.spot_cases import (
    cases_table,
    published_table,
    responding_plants,
)
from ratedesk.topics.dynamic_pricing.spot_customers import (
    customer_exhibits,
    reconciliation_table,
    series_note,
)
from ratedesk.topics.hourly import mean_day


def _require_use(case: Case) -> None:
    spot = case.study.spot
    if not (spot.class_name or spot.class_series or spot.price_series):
        if not spot.units and not any(
            series.kind == SeriesKind.PRICE for series in case.study.series
        ):
            raise Missing(*NO_PRICES)
        raise Missing("Choose the class to put on spot prices", Page.SPOT)


def exhibits(case: Case) -> Iterator[Exhibit]:
    _require_use(case)
    spot, number = case.study.spot, detailed_case(case)
    if not is_simulated(case):
        yield _series_summary(case)
        yield duration_chart("spot-price-duration", np.sort(series_prices(case).values)[::-1], [])
    yield _class_table(case, number)
    if is_simulated(case):
        yield _system_table(case, number)
    yield from _day_charts(case, number)
    if len(spot.cases) > 1:
        yield cases_table(case)
    if spot.published:
        yield published_table(case)
    if plants := responding_plants(case, number):
        title = "Each unit's net revenue at spot prices, after customers respond"
        yield plant_table(case, "spot-net-revenue", title, plants, case_note(case, number))
    yield _predetermined_table(case, number)
    yield reconciliation_table(case)
    yield from customer_exhibits(case)


def checks(case: Case) -> Iterator[Check]:
    _require_use(case)
    runs = [response_run(case, number).yearly for number in range(len(case.study.spot.cases))]
    error, lowest = (
        max(r.energy_error_mwh.max() for r in runs),
        min(r.lowest_mw.min() for r in runs),
    )
    load = spot_class(case).load.values
    yield check(
        "Rescheduling conserves each day's energy, with no negative load",
        error <= 1e-9 * (1 + load.max()) and lowest >= 0,
        f"The worst day is out by {error:.6f} MWh, and the lowest load is {lowest:,.3f} MW.",
        OUR_FAULT,
    )
    if is_simulated(case):
        unsettled = sum(int(run.unsettled_hours.sum()) for run in runs)
        yield check(
            "Spot prices and load agree",
            not unsettled,
            f"After up to {max(run.rounds.max() for run in runs):.0f} rounds in any case, "
            f"{unsettled:,} simulated hours are unsettled; the largest residue is "
            f"${max(run.residue.max() for run in runs):,.2f}/MWh.",
            "Allow more rounds or a wider tolerance, or lower the elasticities.",
        )
    _, _, meters, weights = spot_class(case)
    if meters is None or meter_totals(case).has_intervals[meters].all():
        billed, value = reconciliation(case).spot.value, load @ retail_spot_price(case).values
        yield check(
            "Customers' spot bills add up to the class's load at spot prices",
            abs(billed - value) <= 0.07 * weights.sum() + 1e-6 * abs(value),  # 13 rounded bills
            f"The bills are ${billed:,.0f}, and the hourly load is worth ${value:,.0f}.",
            OUR_FAULT,
        )


def _series_summary(case: Case) -> Table:
    prices = series_prices(case)
    values, method = prices.values, f"{prices.name}, {span(prices.clock)}"
    figures = [
        computed(values.mean(), "Mean price", "$/MWh", method),
        computed(values.min(), "Lowest price", "$/MWh", method),
        computed(values.max(), "Highest price", "$/MWh", method),
        computed(len(values), "Hours", "hours", method, 0),
        computed((values == 0).sum(), "Hours at a price of zero", "hours", method, 0),
        computed((values < 0).sum(), "Hours at a negative price", "hours", method, 0),
    ]
    notes = [
        f"{method}. These prices do not move with the class's load.",
        "Every hour is billed at its true price. Customers respond to any price under "
        f"${case.study.spot.lowest_price_per_mwh:,.12g}/MWh as they would to that price.",
        *([prices.gap_note] if prices.filled else []),
    ]
    return listing("spot-prices", "Spot prices", figures, notes)


def _class_table(case: Case, number: int) -> Table:
    results, (name, load, meters, _) = class_results(case, number), spot_class(case)
    estimates = {
        "The same at spot prices, before responding": results.bill_before,
        "The same at spot prices, after responding": results.bill_after,
        "Bill saving": results.bill_saving,
        "Gain from responding": results.gain,
        "Consumer surplus, an upper bound": results.surplus,
        "Energy shut down": results.shut_down.not_negative(),
        "Energy rescheduled": results.moved.not_negative(),
    }
    rows = [
        Row("Present bill", [results.present_bill]),
        Row("Of which energy and demand charges", [results.present_charges]),
    ]
    for label, (mean, _, low, high) in estimates.items():
        share = ratio(mean, results.present_bill).named(f"{label}, share of the bill", "%", 1)
        cells = [mean, share if mean.unit == "$" else None]
        rows.append(Row(label, [*cells, low, high] if is_simulated(case) else cells))
    columns = [Column("For the year"), Column("Share of the present bill")]
    notes = [
        *case_note(case, number),
        f"{response_method(case, number)}. Charges are before revenue reconciliation.",
        "The gain is half of the change in load times the change in price. The surplus comes from "
        "a translog cost function that holds electricity's share of costs constant, which "
        "supposes far more response than the load shows, and it includes the change in the bill.",
        *([load.gap_note] if load.filled else []),
        *([series_note(case)] if meters is None else []),
    ]
    if not case.study.spot.delivery_charge_per_mwh:
        notes.append(
            "The spot prices have no delivery charge, so the bill saving includes whatever the "
            "present energy and demand charges pay for wires."
        )
    columns += INTERVAL if is_simulated(case) else ()
    return Table("spot-response", f"{name} on spot prices", columns, rows, notes=notes)


def _system_table(case: Case, number: int) -> Table:
    results, yearly = system_results(case, number), response_run(case, number).yearly
    changes = {
        "Variable cost (its fall is the fuel saving)": results.variable_cost,
        "Energy generated": results.generated,
        "System peak": results.peak,
        "Loss-of-load hours": results.loss_of_load,
        "Unserved energy": results.unserved,
    }
    rows = [
        Row(label, [before, after, fall.mean, fall.low, fall.high])
        for label, (before, after, fall) in changes.items()
    ]
    if results.relative_reliability is not None:
        rows.append(
            Row("Relative reliability, before ÷ after", [None, results.relative_reliability])
        )
    columns = [Column("Present prices"), Column("Spot prices"), Column("Fall", "(a) − (b)")]
    notes = [
        *case_note(case, number),
        "Both columns meet the same outages, and the interval is that of the fall. The fuel saving "
        "includes the fuel for load that is shut down.",
        f"Prices and load were iterated for up to {yearly.rounds.max():.0f} rounds, to within "
        f"{case.study.spot.tolerance_mw:g} MW. Hours left unsettled: "
        f"{yearly.unsettled_hours.sum():,.0f}; largest residue: ${yearly.residue.max():,.2f}/MWh.",
    ]
    return Table(
        "spot-system",
        "Effect of spot prices on the system",
        [*columns, *INTERVAL],
        rows,
        notes=notes,
    )


def _day_charts(case: Case, number: int) -> Iterator[Chart]:
    run, clock = response_run(case, number), spot_class(case).load.clock
    wall, notes = wall_time(clock), case_note(case, number)
    load, present = class_load(case, number), present_price(case, number)
    dearest = run.dearest
    that_day = wall.day == np.unique(wall.day)[dearest.day]
    date = wall.day[that_day][0].item()
    when = f"the costliest day, {date:%B} {date.day}"
    prices = {"Present tariff": present[that_day], "Spot, before responding": dearest.price_before}
    if is_simulated(case):
        prices["Spot, after responding"] = dearest.price_after
    loads = {"Present tariff": load[that_day], "Spot prices": dearest.load_after}
    for id, title, unit, lines in (
        ("spot-dearest-prices", f"Prices on {when}", "$/MWh", prices),
        ("spot-dearest-load", f"Load of {spot_class(case).name} on {when}", "MW", loads),
    ):
        yield day_chart(id, title, unit, clock, that_day, lines, notes)

    weekdays = wall.weekday < 5
    if weekdays.any():
        plots = [
            Plot(name, range(24), mean_day(clock, mw, weekdays))
            for name, mw in (("Present tariff", load), ("Spot prices", run.load))
        ]
        title = f"Load of {spot_class(case).name} on the mean weekday"
        yield Chart(
            "spot-weekday-load", title, "Hour starting", "MW", plots, notes=notes, by_hour=True
        )


def _predetermined_table(case: Case, number: int) -> Table:
    def rows(title: str, prices: list[Predetermined]) -> list[Row]:
        return [heading(title), *(Row(p.name, p[1:]) for p in prices)] if prices else []

    return Table(
        "spot-derived-prices",
        f"Flat, time-of-day and interruptible prices from the spot price, {spot_class(case).name}",
        [
            Column("Hours served"),
            Column("Energy"),
            Column("Value at spot prices"),
            Column("Mean spot price"),
            Column("Covariance term", "(f) − (d)"),
            Column("Load-weighted price", "(c) ÷ (b)"),
            Column("With losses and delivery"),
        ],
        [
            *rows("All hours", [flat_price(case)]),
            *rows("Time of day", time_of_day_prices(case)),
            *rows("Only while the spot price is below a cut-off", interruptible_prices(case)),
        ],
        notes=[
            *case_note(case, number),
            "A price fixed in advance is the expected spot price plus its covariance with the "
            "load. These are before any response and before revenue reconciliation.",
        ],
    )


def _grid(name: str) -> RecordGrid:
    return RecordGrid(("spot", name), choices=SPOT_CHOICES)


TOPIC = Topic(
    Page.SPOT,
    "spot-pricing",
    "Put a class on hourly prices, and see its response, its bills and the system's saving.",
    [
        Section(
            "Class",
            spot_fields("class_name class_series price_series detailed_case"),
            "Who pays spot prices, and where the prices come from.",
            [
                Edit(
                    "Add derived tariffs",
                    with_derived_tariffs,
                    f"The derived tariffs are under {Page.TARIFFS}.",
                )
            ],
        ),
        Section(
            SPOT_COSTS,
            spot_fields(
                "marginal_losses delivery_charge_per_mwh metering_cost_per_year customers_listed"
            ),
        ),
        CASES_SECTION,
        Section(
            "Elasticities",
            _grid("responses"),
            "How readily load moves between shifts. The paper's are judgments, not estimates.",
        ),
        Section("Shutdown", _grid("shutdown")),
        Section(
            "Response",
            spot_fields(
                "day_shift_start_hour evening_shift_start_hour electricity_share "
                "lowest_price_per_mwh tolerance_mw most_rounds"
            ),
        ),
        Section("Cut-offs", _grid("cut_offs"), "One interruptible price for each."),
        Section(PUBLISHED_RESULTS, _grid("published"), "Shown beside this study's results."),
        Section("Note", Fields(("spot",), "published_note", paragraphs=["published_note"])),
    ],
    exhibits=exhibits,
    checks=checks,
)
