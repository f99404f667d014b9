"""The spot study's cases side by side, and beside another study's published results."""

from collections.abc import Callable

from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Cell, Column, Row, Table
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, absolute, ratio
from ratedesk.methods.costing.adequacy import exact_adequacy
from ratedesk.methods.costing.production import production, simulation_method
from ratedesk.methods.dynamic.spot.estimates import Estimate, around
from ratedesk.methods.dynamic.spot.plant_value import PlantValue, plant_values
from ratedesk.methods.dynamic.spot.prices import is_simulated
from ratedesk.methods.dynamic.spot.results import (
    class_results,
    response_method,
    response_run,
    system_results,
)
from ratedesk.methods.dynamic.spot.spot_class import spot_class
from ratedesk.places import PUBLISHED_RESULTS
from ratedesk.study.spot import Published, PublishedMeasure
from ratedesk.topics.dynamic_pricing.simulated import INTERVAL

_OF_THE_CLASS: dict[PublishedMeasure, str] = {
    PublishedMeasure.PRESENT_BILL: "Present bill",
    PublishedMeasure.BILL_SAVING: "Bill saving",
    PublishedMeasure.CONSUMER_SURPLUS: "Consumer surplus, upper bound",
}
_OF_A_UNIT: dict[PublishedMeasure, Callable[[PlantValue], Figure | None]] = {
    PublishedMeasure.AVERAGE_VARIABLE_COST: lambda plant: plant.average_cost,
    PublishedMeasure.NET_REVENUE: lambda plant: plant.net_revenue,
    PublishedMeasure.CAPITALIZED_NET_REVENUE: lambda plant: plant.capitalised,
}
_OF_THE_SYSTEM: dict[PublishedMeasure, str] = {
    PublishedMeasure.VARIABLE_COST: "Variable cost before",
    PublishedMeasure.FUEL_SAVING: "Fuel saving",
    PublishedMeasure.LOSS_OF_LOAD_HOURS: "Loss-of-load hours before",
    PublishedMeasure.RELATIVE_RELIABILITY: "Relative reliability",
}


@derived
def responding_plants(case: Case, number: int) -> list[PlantValue]:
    units = response_run(case, number).units
    return plant_values(case, number, units, response_method(case, number)) if units else []


@derived
def _measures(case: Case, number: int) -> dict[PublishedMeasure, Estimate | Figure | None]:
    own = class_results(case, number)
    found: dict[PublishedMeasure, Estimate | Figure | None] = {
        PublishedMeasure.PRESENT_BILL: own.present_bill,
        PublishedMeasure.BILL_SAVING: own.bill_saving,
        PublishedMeasure.CONSUMER_SURPLUS: own.surplus,
    }
    if not is_simulated(case):
        return found
    system, yearly = system_results(case, number), production(case, number).yearly
    method, variance = simulation_method(case, number), exact_adequacy(case, number).hours_variance
    return found | {
        PublishedMeasure.VARIABLE_COST: around(
            case, system.variable_cost.before, yearly.variable_cost, method
        ),
        PublishedMeasure.ENERGY_GENERATED: system.generated.before,
        PublishedMeasure.LOSS_OF_LOAD_HOURS: around(
            case, system.loss_of_load.before, yearly.loss_of_load_hours, method, variance
        ).not_negative(),
        PublishedMeasure.FUEL_SAVING: system.variable_cost.fall,
        PublishedMeasure.RELATIVE_RELIABILITY: system.relative_reliability,
    }


def _mean(result: Estimate | Figure | None) -> Figure | None:
    return result.mean if isinstance(result, Estimate) else result


def cases_table(case: Case) -> Table:
    shown = _OF_THE_CLASS | (_OF_THE_SYSTEM if is_simulated(case) else {})
    rows = [
        Row(spot_case.name, [_mean(_measures(case, number)[measure]) for measure in shown])
        for number, spot_case in enumerate(case.study.spot.cases)
    ]
    columns = [Column(title) for title in shown.values()]
    note = (
        "Relative reliability is loss-of-load hours before the response over those after it, and "
        "is blank where none are left."
    )
    notes = [note] if is_simulated(case) else []
    title = f"The cases side by side, {spot_class(case).name}"
    return Table("spot-cases", title, columns, rows, "Case", notes=notes)


def _result(case: Case, number: int, published: Published) -> Estimate | Figure | None:
    if published.measure not in _OF_A_UNIT or not is_simulated(case):
        return _measures(case, number).get(published.measure)
    for plant in responding_plants(case, number):
        if plant.name == published.generating_unit:
            return _OF_A_UNIT[published.measure](plant)
    raise InputError(
        f"A published {published.measure} is of '{published.generating_unit}', a unit that the "
        "fleet lacks.",
        f"Correct it under {PUBLISHED_RESULTS}.",
    )


def published_table(case: Case) -> Table:
    spot = case.study.spot
    names = [spot_case.name for spot_case in spot.cases]
    by_case: dict[str, list[Row]] = {name: [] for name in names}
    for index, published in enumerate(spot.published):
        name = published.case or names[0]
        if name not in names:
            raise InputError(
                f"A published result is of the case {name}, which the study lacks.",
                f"Correct it under {PUBLISHED_RESULTS}.",
            )
        result = _result(case, names.index(name), published)
        if (ours := _mean(result)) is None:
            continue
        what = ", ".join(filter(None, (published.measure, published.generating_unit)))
        theirs = case.input(
            "spot", "published", index, "value", label=f"Published {what}, {name}", unit=ours.unit
        )
        gap = (ours - theirs).named(f"Difference in {what}, {name}", ours.unit, ours.decimals)
        share = ratio(gap, absolute(theirs)).named(f"Relative difference in {what}, {name}", "%", 1)
        interval = (result.low, result.high) if isinstance(result, Estimate) else (None, None)
        cells: list[Cell] = [published.source, ours.unit, theirs, ours, *interval, gap, share]
        by_case[name].append(Row(what[0].upper() + what[1:], cells))
    return Table(
        "spot-published",
        f"This study beside the published results, {spot_class(case).name}",
        [
            Column("Source"),
            Column("Unit"),
            Column("Published"),
            Column("This study"),
            *INTERVAL,
            Column("Difference", "(d) − (c)"),
            Column("Relative difference", "(g) ÷ |(c)|"),
        ],
        [row for name, rows in by_case.items() if rows for row in (heading(name), *rows)],
        notes=[spot.published_note] if spot.published_note else [],
    )
