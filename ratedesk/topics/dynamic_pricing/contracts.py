"""Price-capped contracts: their value, the demand curve that they make, and their fees."""

from collections.abc import Iterator

import numpy as np

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import (
    Cell,
    Chart,
    Check,
    Column,
    Exhibit,
    Group,
    Plot,
    Row,
    Table,
    check,
)
from ratedesk.exhibits.tables import summed, total_row
from ratedesk.figures import ratio
from ratedesk.methods.dynamic.responsive.contracts import (
    COMPENSATION,
    ENERGY,
    OVER_USE,
    Valued,
    contract_bill,
    contracts,
    price_method,
    stack,
    typical_year,
    with_contract_tariffs,
)
from ratedesk.methods.dynamic.spot.prices import is_simulated, spot_price
from ratedesk.methods.rates.determinants.measuring import class_meters
from ratedesk.places import Page
from ratedesk.topics.declaration import Edit, RecordGrid, Section, Topic
from ratedesk.topics.dynamic_pricing.fleet import spot_fields
from ratedesk.topics.dynamic_pricing.simulated import INTERVAL, OUR_FAULT
from ratedesk.topics.groups import group_of, is_exposed


def exhibits(case: Case) -> Iterator[Exhibit]:
    yield _margins(case)
    if any(one.strike is not None for one in stack(case)):
        yield _options(case)
        yield _demand_chart(case)
        yield _demand_table(case)
        yield _payoff_chart(case)
    if any(contract.class_name for contract in contracts(case)):
        yield _bills(case)


def checks(case: Case) -> Iterator[Check]:
    gaps = [
        one.put.mean.value
        - one.call.mean.value
        - (one.strike.value - spot_price(case).values).sum()
        for one in stack(case)
        if one.strike is not None and one.put and one.call
    ]
    if gaps:
        worst = max(map(abs, gaps))
        yield check(
            "Puts less calls equal the strike less the mean spot price",
            worst < 0.01,
            f"The largest difference is ${worst:,.2f} a MW for the year.",
            OUR_FAULT,
        )


def _row(contract: Valued, cells: list[Cell]) -> Row:
    return Row(contract.name, cells, group=Group(contract.customers))


def _has_few_customers(case: Case) -> bool:
    return any(is_exposed(Group(one.customers), case.study.filing) for one in stack(case))


def _margins(case: Case) -> Table:
    columns = [
        Column("Contracted"),
        Column("Energy"),
        Column("Revenue"),
        Column("Cost of supply"),
        Column("Compensation"),
        Column("Margin", "(c) − (d) − (e)"),
        Column("Break-even rate", "((d) + (e)) ÷ (b) ÷ 1,000"),
    ]
    rows = [
        _row(c, [c.mw, c.mwh, c.revenue, c.cost, c.compensation, c.margin, c.break_even])
        for c in stack(case)
    ]
    notes = [
        f"{price_method(case)}. The contracts do not move these prices.",
        "Every customer draws its maximum take whenever it is served. The cost is at spot prices, "
        "with the losses and the delivery charge entered for spot pricing.",
    ]
    rows.append(total_row("Total", rows, columns, range(6)))
    title = "The supplier's margin on each contract"
    return Table("contracts-margin", title, columns, rows, "Contract", notes=notes)


def _options(case: Case) -> Table:
    rows, simulated = [], is_simulated(case)
    for one in stack(case):
        if one.put and one.call:
            whole = (one.put.mean * one.mw).named(f"Value of the puts, {one.name}", "$")
            cells: list[Cell] = [one.strike, one.put.mean, whole, one.call.mean]
            rows.append(_row(one, [*cells, one.call.low, one.call.high] if simulated else cells))
    columns = [
        Column("Strike"),
        Column("Strip of puts"),
        Column("Puts on all that is contracted"),
        Column("Strip of calls"),
        *(Column(f"Calls, {end.title}") for end in INTERVAL if simulated),
    ]
    notes = [
        "The puts pay max(strike − price, 0) in each hour: what a customer who values power at "
        "the strike gains from buying at spot. The calls pay max(price − strike, 0): what it "
        "would cost to cap the price at the strike and never curtail.",
        "Values are a year's expected payments, with no discount and no premium for risk.",
    ]
    title = "Contracts as strips of options"
    return Table("contracts-options", title, columns, rows, "Contract", notes=notes)


def _demand_table(case: Case) -> Table:
    ordered, rows = stack(case), []
    for place, one in enumerate(ordered):
        demand = summed((c.mw for c in ordered[: place + 1]), f"Demand down to {one.name}")
        strike: Cell = "Firm" if one.strike is None else one.strike
        rows.append(_row(one, [strike, one.mw, demand, one.curtailed]))
    titles = ("Strike", "Contracted", "Demand just below the strike", "Hours curtailed")
    notes = ["The lowest strike is curtailed first."]
    title, columns = "The order of curtailment", list(map(Column, titles))
    return Table("contracts-order", title, columns, rows[::-1], "Contract", notes=notes)


def _demand_chart(case: Case) -> Chart:
    ordered = stack(case)
    strikes = [one.strike.value for one in ordered if one.strike is not None]
    top, floor = max(strikes) + 0.2 * abs(max(strikes)) + 1, min(0, *strikes)
    edges = np.cumsum([0, *(one.mw.value for one in ordered)])[-len(strikes) - 1 :]
    mean = spot_price(case).values.mean()
    plots = [
        Plot("Demand", edges.repeat(2), np.r_[top, np.repeat(strikes, 2), floor]),
        Plot("Mean spot price", [0, edges[-1]], [mean, mean]),
    ]
    title, few = "The supplier's demand curve", _has_few_customers(case)
    return Chart("contracts-demand", title, "MW", "$/MWh", plots, confidential=few)


def _payoff_chart(case: Case) -> Chart:
    strikes = {one.name: one.strike.value for one in stack(case) if one.strike is not None}
    low, high = min(0, *strikes.values()), max(strikes.values())
    plots = [
        Plot(name, [low, strike, high + 0.2 * (high - low) + 1], [strike - low, 0, 0])
        for name, strike in strikes.items()
    ]
    title, few = "What each contract's put option pays", _has_few_customers(case)
    return Chart("contracts-payoff", title, "Spot price ($/MWh)", "$/MWh", plots, confidential=few)


def _bills(case: Case) -> Table:
    rows = []
    for number, contract in enumerate(contracts(case)):
        if contract.class_name:
            lines, name = contract_bill(case, number), contract.name
            whole = summed((amount for _, amount in lines.values()), f"Bill, {name}")
            each = ratio(whole, lines[ENERGY][0]).named(f"Mean rate, {name}", "$/kWh")
            cells: list[Cell] = [contract.class_name, *lines[ENERGY], *lines[OVER_USE]]
            short, paid = lines.get(COMPENSATION, (None, None))
            kwh = None if short is None else (-short).named(f"Energy short, {name}", "kWh")
            cells += [kwh, paid, whole, each]
            group = group_of(case, class_meters(case, contract.class_name))
            rows.append(Row(name, cells, group=group))
    columns = [
        *map(Column, ("Class", "Energy", "Energy charge", "Above the take", "Over-use fees")),
        *map(Column, ("Short of the minimum", "Compensation")),
        Column("Bill", "(c) + (e) + (g)"),
        Column("Mean rate", "(h) ÷ (b)"),
    ]
    notes = [
        "The mean customer's year. Each interval meter is billed with no supply in the hours when "
        f"the price of {typical_year(case).name} reaches the strike.",
        "Compensation is paid for all energy short of the minimum on a day with a curtailment.",
    ]
    title = "Over-use fees and curtailment compensation"
    return Table("contracts-bills", title, columns, rows, "Contract", notes=notes)


TOPIC = Topic(
    Page.CONTRACTS,
    "responsive-load",
    "Value contracts that stop supply at a strike price, and stack them into a demand curve.",
    [
        Section(
            "Contracts",
            RecordGrid(("responsive", "contracts")),
            "Leave the strike empty for firm supply.",
            [
                Edit(
                    "Add as tariffs",
                    with_contract_tariffs,
                    f"The contracts' tariffs are under {Page.TARIFFS}.",
                )
            ],
        ),
        Section(
            "Prices",
            spot_fields("price_series marginal_losses delivery_charge_per_mwh"),
            "These are shared with Spot pricing.",
        ),
    ],
    exhibits=exhibits,
    checks=checks,
)
