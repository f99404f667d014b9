"""Who takes each optional rate, the revenue that this loses, and how it is recovered."""

from contextlib import suppress

from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.exhibits.exhibit import Cell, Column, Group, Row, Table
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, computed
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.meter_totals import years_served
from ratedesk.methods.rates.determinants.billing_units import schedule_total
from ratedesk.methods.rates.determinants.measuring import billed_meters
from ratedesk.methods.rates.determinants.population_bills import share_of_bills
from ratedesk.methods.rates.proof import losses
from ratedesk.methods.rates.proposals import proposals
from ratedesk.methods.rates.rate_set import Moved
from ratedesk.topics.groups import group_of


def moves_table(case: Case) -> Table | None:
    rows = []
    for rates in proposals(case) if case.study.rate_design.moves else ():
        own = []
        with suppress(Missing):  # the proof says what it needs
            for moved, loss in losses(case, rates):
                could, group = _those_who_could(case, moved)
                cells: list[Cell] = [could, moved.share, None, *loss]
                if could is not None and moved.share is not None:
                    label = f"Customers moving from {moved.source} to {moved.destination}"
                    cells[2] = (could * moved.share).named(label, "customers")
                cells.append("In the class's rates" if moved.recovered else "No")
                own.append(Row(f"{moved.source} to {moved.destination}", cells, group=group))
        rows += [heading(rates.name), *own] if own else []
    columns = [
        Column("Customers who could move"),
        Column("Share who do"),
        Column("Customers moving", "(a) × (b)"),
        Column("Revenue had they stayed"),
        Column("Revenue once moved"),
        Column("Revenue lost", "(d) − (e)"),
        Column("Recovered"),
    ]
    note = (
        "Base revenue at the proposed rates, with no change in use. Those who would save are "
        "found with hindsight, at the prices that are solved once they have moved."
    )
    title = "Optional rates: who moves, and the revenue lost"
    return Table("who-moves", title, columns, rows, "Move", notes=[note]) if rows else None


def _those_who_could(case: Case, moved: Moved) -> tuple[Figure | None, Group | None]:
    if moved.chosen is not None:
        meters = billed_meters(case, moved.source)[moved.chosen]
        whose = f"those of {moved.source} who could take {moved.destination}"
        served = years_served(case)[meters] * share_of_bills(case, moved.source)[moved.chosen]
        count, source = population(case).weights[meters] @ served, "Their meters' sample weights"
        return computed(count, f"Customers, {whose}", "customers", source), group_of(case, meters)
    with suppress(Missing):
        return schedule_total(case, moved.source, "customers"), None
    return None, None
