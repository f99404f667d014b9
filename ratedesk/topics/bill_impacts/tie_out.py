"""From the change in customers' bills to the increase in the proof, and on to the books."""

from collections.abc import Iterator
from contextlib import suppress

from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.exhibits.exhibit import Check, Column, Row, Table, check
from ratedesk.figures import Figure, total
from ratedesk.figures.text import format_figure, format_number
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.bills.increase_bridge import increase_bridge
from ratedesk.methods.rates.proof import proof_of, residue
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.methods.rates.targets import booked


def table(case: Case) -> Table | None:
    """Why the bills, the proof and the books each state a different increase."""
    if (bridge := increase_bridge(case)) is None:
        return None

    def line(label: str, dollars: Figure, *, bold: bool = False) -> Row:
        return Row(label, [dollars.named(label, "$")], "total" if bold else "plain")

    rows = [
        *(Row(label, [dollars]) for label, dollars in bridge.steps.items()),
        line("Of which bill rounding", bridge.rounding),
        line("Of which typed determinants", bridge.typed),
        line("Increase in the proof of revenue", bridge.proved, bold=True),
    ]
    before = proof_of(case, present_rates(case))
    books = [figure for name in before.classes if (figure := booked(case, name)) is not None]
    with suppress(Missing):
        if len(books) == len(before.classes):
            rows += [
                line("Rates under (over) the requirement", -residue(case)),
                line("Present rates over (under) the books", before.revenue - total(books)),
                line("Revenue deficiency", requirement_for_rates(case) - total(books), bold=True),
            ]
    note = (
        "Bills round each line to the cent and use the meters alone. The proof multiplies a "
        "year's determinants by each rate."
    )
    title = f"From the change in bills to the increase in revenue: {filed_rates(case).name}"
    return Table("impact-tie-out", title, [Column("Amount")], rows, notes=[note])


def checks(case: Case) -> Iterator[Check]:
    if (
        not case.study.meters
        or not study_period(case).is_a_year
        or not (bridge := increase_bridge(case))
    ):
        return
    gap = bridge.proved.value - sum(step.value for step in bridge.steps.values())
    # Where a meter's customers part ways, their mean bill is itself rounded to the cent.
    slack = 1 + bridge.most_rounding / 100 * bool(filed_rates(case).moves)
    billed = [*present_rates(case).tariffs.values(), *filed_rates(case).tariffs.values()]
    yield check(
        "Customers' bills add up to the proof",
        abs(gap) <= slack and abs(bridge.rounding.value) <= bridge.most_rounding,
        f"{format_number(gap, '$')} is unexplained. Rounding is {format_figure(bridge.rounding)}, "
        f"of at most {format_number(bridge.most_rounding, '$')}.",
        "Check that each meter is on the schedule whose determinants count it.",
    ).made_on(price for tariff in billed for price in tariff.prices)
