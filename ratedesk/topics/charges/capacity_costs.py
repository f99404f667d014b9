"""The study's several costs of generating capacity, bridged to one another."""

from contextlib import suppress

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Column, Row, Table
from ratedesk.figures import Figure, minimum
from ratedesk.methods.costing.carrying_charge import yearly_cost
from ratedesk.methods.costing.unit_costs import plant_costs, production_cost
from ratedesk.methods.curtailment.value import capacity_value


def reconciled(case: Case) -> Table | None:
    """None if the plant mix is the only one."""
    mix, rows = production_cost(case), []
    peaker = minimum(*(cost for _, cost, _ in plant_costs(case)))

    def line(label: str, cost: Figure, *, bold: bool = False) -> Row:
        return Row(label, [cost.named(label, "$/kW-year")], "total" if bold else "plain")

    hourly = case.study.marginal_cost.capacity
    for index in (n for n, one in enumerate(hourly) if one.is_generation):
        with suppress(Missing, InputError):
            own, name = yearly_cost(case, index), hourly[index].name
            bare = own.cost / (1 + own.reserve_margin)
            rows += [
                line("Less plant that is built to save fuel", peaker - mix),
                line("The mix's cheapest plant", peaker, bold=True),
                line(f"Difference in the estimates of that plant, {name}", bare - peaker),
                line(f"Reserve margin, {name}", own.cost - bare),
                line(f"{name}, in the hourly marginal cost", own.cost, bold=True),
            ]
    others = {}
    if case.study.curtailable.blocks:
        others["Avoided by curtailable load"] = capacity_value(case)
    if case.study.responsive.aggregation.capacity_price_per_kw_year:
        others["Paid for an aggregated group's peak"] = case.input(
            "responsive", "aggregation", "capacity_price_per_kw_year"
        )
    for label, cost in others.items():
        rows += [line(label, cost, bold=True), line(f"{label}, less the plant mix", cost - mix)]
    notes = [
        "The plant mix is the long-run cost of a kW, and goes with average running cost. The "
        "hourly cost is a peaking plant's, and goes with hourly prices, which pay for the rest."
    ]
    first, title = line("Plant mix", mix, bold=True), "The study's costs of generating capacity"
    return (
        Table("capacity-costs", title, [Column("Cost")], [first, *rows], notes=notes)
        if rows
        else None
    )
