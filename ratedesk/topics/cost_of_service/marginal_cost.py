"""Marginal cost by hour, the windows that it suggests, and each class's revenue at it."""

import calendar
from collections.abc import Iterator

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.exhibits.exhibit import (
    Cell,
    Chart,
    Check,
    Column,
    Exhibit,
    HeatMap,
    Plot,
    Row,
    Table,
    check,
)
from ratedesk.exhibits.tables import heading, with_total
from ratedesk.figures import computed, ratio, total
from ratedesk.methods.costing import hourly_cost as hourly
from ratedesk.methods.costing.allocators import class_names
from ratedesk.methods.costing.carrying_charge import yearly_cost
from ratedesk.methods.costing.class_marginal_cost import class_cost, customer_cost, metered_kw
from ratedesk.methods.costing.windows import (
    ON_PEAK,
    Window,
    follows_the_load,
    hours_in,
    suggested_windows,
    timed,
)
from ratedesk.methods.metering.hours import span
from ratedesk.places import Page
from ratedesk.study.marginal_cost import FLEET_COST, FLEET_PRICE, WHOLESALE_PRICE
from ratedesk.study.names import unused_name
from ratedesk.study.references import series_of
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study
from ratedesk.topics.cost_of_service.choices import level_names
from ratedesk.topics.declaration import (
    Beside,
    Choices,
    ClassGrid,
    Command,
    Fields,
    RecordGrid,
    Section,
    SeriesImport,
    Topic,
)
from ratedesk.topics.hourly import mean_day, mean_day_by_month
from ratedesk.topics.loads.precision import load_notes

_STEPS = (
    "Investment",
    "Present value per dollar",
    "Real carrying charge",
    "Carrying cost",
    "Other yearly cost",
    "Reserve margin",
    "Marginal capacity cost",
)


def exhibits(case: Case) -> Iterator[Exhibit]:
    prices = hourly.energy_prices(case)
    notes = [f"{prices.name}, {span(prices.clock)}, before losses."]
    notes += [prices.gap_note] * bool(prices.filled)
    yield _heat_map(
        case, "marginal-cost-heat-map", "Marginal cost", hourly.hourly_cost(case), notes
    )
    yield _windows(case)
    yield _working_day(case)
    if case.study.marginal_cost.capacity:
        yield _carrying_charges(case)
        yield _heat_map(case, "marginal-energy-heat-map", "Energy price", prices.values, notes)
    yield _classes(case)


def _heat_map(case: Case, id: str, what: str, values: Array, notes: list[str]) -> HeatMap:
    return HeatMap(
        id,
        f"{what} by month and hour",
        "Hour starting",
        "Month",
        "Mean ($/MWh)",
        [f"{hour:02}" for hour in range(24)],
        calendar.month_abbr[1:],
        mean_day_by_month(hourly.cost_clock(case), values),
        notes=notes,
    )


def _windows(case: Case) -> Table:
    windows, rows = suggested_windows(case), []
    for window in windows:
        rows.append(heading(window.season or "All year"))
        for period in window.periods:
            hours = hours_in(timed(windows), hourly.cost_clock(case), period, window.season)
            label = f"{period}, {window}" if period == ON_PEAK else period
            rows.append(Row(label, _period_costs(case, hours, f"{period} {window.season}".strip())))
    titles = ["Hours", "Energy", *(c.name for c in case.study.marginal_cost.capacity), "Total"]
    chosen = "Of all the seasons and"
    if follows_the_load(case):
        chosen = (
            "The peak season is the supplier's dearest, or else that of the load's peak. Of all the"
        )
    note = (
        f"On-peak hours fall on weekdays other than the six NERC holidays. {chosen} "
        "windows allowed, these leave the least squared error between each hour's cost and its "
        "period's mean. Costs are plain means over the hours, before losses."
    )
    columns = list(map(Column, titles))
    return Table("suggested-windows", "Suggested time-of-day windows", columns, rows, notes=[note])


def _period_costs(case: Case, hours: Array, of: str) -> list[Cell]:
    prices = hourly.energy_prices(case)
    count = computed(hours.sum(), f"Hours, {of}", "hours", f"From {span(prices.clock)}", 0)
    mean = prices.values[hours].mean()
    costs = [computed(mean, f"Mean energy price, {of}", "$/MWh", f"The mean of {prices.name}")]
    for index, capacity in enumerate(case.study.marginal_cost.capacity):
        weights, method = hourly.capacity_weights(case, index)
        label = f"Share of {capacity.name} cost, {of}"
        share = computed(weights[hours].sum(), label, "%", f"Hours weighted by {method}")
        cost = 1000 * yearly_cost(case, index).cost * share / count
        costs.append(cost.named(f"{capacity.name} cost, {of}", "$/MWh"))
    return [count, *costs, total(costs).named(f"Marginal cost, {of}", "$/MWh")]


def _working_day(case: Case) -> Chart:
    clock, cost = hourly.cost_clock(case), hourly.hourly_cost(case)
    working, plots = timed([Window("", tuple(range(24)))]), []
    for season, _ in suggested_windows(case):
        days = hours_in(working, clock, ON_PEAK, season)
        plots.append(Plot(season or "All year", range(24), mean_day(clock, cost, days)))
    title = "Marginal cost on the mean working day"
    return Chart(
        "marginal-cost-day", title, "Hour starting", "Marginal cost ($/MWh)", plots, by_hour=True
    )


def _carrying_charges(case: Case) -> Table:
    names = [capacity.name for capacity in case.study.marginal_cost.capacity]
    costs = [yearly_cost(case, index) for index in range(len(names))]
    rows = [
        Row(step, figures, "total" if step == _STEPS[-1] else "plain")
        for step, figures in zip(_STEPS, zip(*costs, strict=True), strict=True)
        if any(figure is not None for figure in figures)
    ]
    notes = [
        "Real carrying charge = present value of a dollar's revenue requirements × (r − g) ÷ "
        "(1 − ((1 + g) ÷ (1 + r))^N), with cost of capital r, inflation g and life N.",
        *(
            f"{name} is spread by {hourly.capacity_weights(case, index).method}."
            for index, name in enumerate(names)
        ),
    ]
    title = "Marginal capacity costs"
    return Table("carrying-charges", title, list(map(Column, names)), rows, notes=notes)


def _classes(case: Case) -> Table:
    names = class_names(case)
    costs = [class_cost(case, name) for name in names]
    whole = with_total("Marginal cost revenue", (cost.total for cost in costs), bold=True)
    system = total(cost.total for cost in costs).named("Marginal cost of all classes", "$")
    shares = [
        ratio(cost.total, system).named(f"Share of marginal cost, {name}", "%")
        for name, cost in zip(names, costs, strict=True)
    ]
    rows = [
        Row("Cost of a customer", [customer_cost(case, name) for name in names]),
        with_total("Customers", (cost.customer for cost in costs)),
        with_total("Energy", (cost.energy for cost in costs)),
        *(
            with_total(capacity.name, (cost.capacity[index] for cost in costs))
            for index, capacity in enumerate(case.study.marginal_cost.capacity)
        ),
        whole,
        with_total("Share", shares),
    ]
    notes = [
        "Each class's load in each hour, with its losses, times that hour's cost.",
        *load_notes(case, names),
        *_plant_mix_note(case),
    ]
    if unmetered := [name for name in names if metered_kw(case, name) is None]:
        notes.append(
            f"Without a year of interval meters, and so given the shape of the system's load for "
            f"energy and the coincident peak for capacity: {', '.join(unmetered)}."
        )
    columns = list(map(Column, [*names, "Total"]))
    return Table("class-marginal-cost", "Revenue at marginal cost", columns, rows, notes=notes)


def checks(case: Case) -> Iterator[Check]:
    costs = [yearly_cost(case, index).cost for index in hourly.capacity_numbers(case)]
    if costs:
        least = min(costs, key=lambda cost: cost.value)
        yield check(
            "No marginal capacity cost is negative",
            least.value >= 0,
            f"The lowest is ${least.value:,.2f} a kW-year.",
            "Take less margin on energy off its other yearly cost.",
        )


def _plant_mix_note(case: Case) -> list[str]:
    note = (
        "The incremental charges are a separate estimate. They cost capacity by the plant mix and "
        "the ledger's wires, on the one hour of the system's peak."
    )
    return [note] if case.study.incremental.plants else []


_AT = ("marginal_cost",)
_prices = series_of(SeriesKind.PRICE)
_CHOICES: Choices = {
    "price_series": lambda s: [
        *_prices(s),
        *[FLEET_COST, FLEET_PRICE] * bool(s.spot.units),
        *[WHOLESALE_PRICE] * bool(s.power_supply.tariff),
    ],
    "system_series": series_of(SeriesKind.LOAD, SeriesKind.FORECAST),
    "series": series_of(SeriesKind.WEIGHT, SeriesKind.LOAD, SeriesKind.FORECAST, SeriesKind.OTHER),
    "level": level_names,
}
TIME_OF_DAY = Command("Make a time-of-day rate…")


def _capacity(names: str) -> RecordGrid:
    return RecordGrid((*_AT, "capacity"), f"name {names}", _CHOICES, blank=_new_capacity)


def _new_capacity(study: Study) -> dict[str, str | bool]:
    taken = [capacity.name for capacity in study.marginal_cost.capacity]
    usual = (name for name in ("Generation", "Transmission", "Distribution") if name not in taken)
    name = next(usual, unused_name("Capacity", taken))
    return {"name": name, "is_generation": name == "Generation"}


def _with_new_prices_chosen(before: Study, after: Study) -> Study:
    added = [name for name in _prices(after) if name not in _prices(before)]
    return after.edited((*_AT, "price_series"), added[0]) if added else after


TOPIC = Topic(
    Page.MARGINAL_COST,
    "marginal-cost",
    "What one more kWh costs in each hour, and the time-of-day windows that this suggests.",
    [
        Section(
            "Prices and windows",
            Beside(
                Fields(_AT, "price_series system_series year", _CHOICES),
                Fields(_AT, "peak_season shortest_window_hours longest_window_hours"),
            ),
        ),
        Section(
            "Capacity costs",
            _capacity(
                "investment_per_kw life_years other_cost_per_kw_year reserve_margin "
                "present_value_per_dollar is_generation"
            ),
        ),
        Section(
            "Hours of capacity",
            _capacity("spread top_hours threshold_share series charged_on level"),
        ),
        Section("Carrying charge", Beside(Fields(_AT, "discount_rate inflation"))),
        Section(
            "Customers",
            ClassGrid((*_AT, "classes"), "customer_cost_per_month"),
            "Leave empty for the ledger's incremental cost.",
        ),
    ],
    [SeriesImport("Import prices…", "prices", "", then=_with_new_prices_chosen), TIME_OF_DAY],
    exhibits=exhibits,
    checks=checks,
)
