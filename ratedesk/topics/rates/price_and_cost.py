"""A time-of-day design's prices against marginal cost, period by period."""

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Column, Row, Table
from ratedesk.figures import Figure, ratio, total
from ratedesk.methods.costing.class_marginal_cost import capacity_in, energy_in
from ratedesk.methods.costing.hourly_cost import cost_clock
from ratedesk.methods.costing.windows import hours_in
from ratedesk.methods.rates.design.charge_costs import DEMAND
from ratedesk.methods.rates.design.class_rates import designed
from ratedesk.methods.rates.design.terms import terms_of
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.marginal_cost import ChargedOn


def by_period(case: Case, index: int) -> Table | None:
    """None unless the design has energy charges for two periods or more."""
    terms, result = terms_of(case, index), designed(case, index)
    tariff, name = result.tariff.tariff, terms.class_name
    lines = [
        (charge, line, hours_in(tariff, cost_clock(case), charge.period, charge.season, False))
        for charge, line in zip(tariff.charges, result.lines, strict=True)
        if charge.kind in (ChargeKind.ENERGY, *DEMAND) and not (line.outside or charge.rider)
    ]
    periods = {
        ", ".join(filter(None, (c.period, c.season))): hours
        for c, _, hours in lines
        if c.kind is ChargeKind.ENERGY and c.period and hours.any()
    }
    if len(periods) < 2:
        return None
    flat_demand = any(c.kind in DEMAND and not c.period for c, *_ in lines)
    found: dict[str, tuple[Figure, Figure]] = {}
    for period, hours in periods.items():
        of = f"{period}, {terms.name}"
        kwh, energy = energy_in(case, name, hours, of)
        capacity = [
            capacity_in(case, name, n, hours, of)
            for n, one in enumerate(case.study.marginal_cost.capacity)
            if not (flat_demand and one.charged_on is ChargedOn.MAXIMUM_DEMAND)
        ]
        own = [(c, x) for c, x, h in lines if c.period and not (h & ~hours).any()]
        billed = total(x.quantity for c, x in own if c.kind is ChargeKind.ENERGY)
        price = ratio(total(x.revenue for _, x in own), billed)
        cost = ratio(total([energy, *capacity]), kwh)
        found[period] = price.named(f"Price, {of}", "$/kWh"), cost.named(f"Cost, {of}", "$/kWh")
    least = min(found.values(), key=lambda pair: pair[1].value)
    rows = [
        Row(
            period,
            [
                price,
                cost,
                ratio(price, cost).named(f"Price over cost, {period}", "factor", 2),
                ratio(price, least[0]).named(f"Price ratio, {period}", "factor", 2),
                ratio(cost, least[1]).named(f"Cost ratio, {period}", "factor", 2),
            ],
        )
        for period, (price, cost) in found.items()
    ]
    columns = [
        *map(Column, ("Price", "Marginal cost")),
        Column("Price over cost", "(a) ÷ (b)"),
        *map(Column, ("Price ratio", "Cost ratio")),
    ]
    note = (
        "Price is what the period's own energy and demand charges raise for each of its kWh. Cost "
        "is its energy and capacity, less any that a demand charge at any hour bears. The ratios "
        "are to the cheapest period."
    )
    title = f"Price against cost by period, {terms.schedule}: {terms.design.proposal}"
    return Table(f"period-prices-{index + 1}", title, columns, rows, "Period", notes=[note])
