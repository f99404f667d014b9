"""From the change in customers' bills to the increase in the proof, and on to the books."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Check, Column, Row, Table, check
from ratedesk.figures import Figure, total
from ratedesk.figures.text import format_figure, format_number
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.bills import impacts
from ratedesk.methods.rates.bills.bills_to_proof import causes
from ratedesk.methods.rates.bills.yearly_cap import year_shown
from ratedesk.methods.rates.proof import proof_of, residue
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.methods.rates.targets import booked
from ratedesk.topics.bill_impacts.revenue import DEFERRED

_BOTH = "Bill rounding and typed determinants"


class _Bridge(NamedTuple):
    steps: dict[str, Figure]
    rounding: Figure
    typed: Figure
    proved: Figure
    most_rounding: float


@derived
def _bridge(case: Case) -> _Bridge | None:
    try:
        rates = filed_rates(case)
        before, after = proof_of(case, present_rates(case)), proof_of(case, rates)
    except (Missing, InputError):  # the proof's own page says why
        return None
    names = impacts.billed_classes(case)
    if before.classes.keys() != after.classes.keys():
        return None
    old, new = causes(case, present_rates(case)), causes(case, rates)
    # Of the proof: what no bill shows, and what is on the bills and not in base revenue.
    unmetered, outside = (
        [
            line.revenue if proof is after else -line.revenue
            for proof, billed in ((after, new), (before, old))
            for name, own in proof.schedules.items()
            for line in own.lines
            if (name in billed.schedules, line.outside) == (on_bills, on_bills)
        ]
        for on_bills in (False, True)
    )
    each, year = (
        [impacts.class_impact(case, rates.name, n) for n in names],
        year_shown(case, rates.name),
    )
    rounding, typed = (
        (new.rounding - old.rounding).named("Bill rounding", "$"),
        new.typed - old.typed,
    )
    parts = {
        "Change in customers' bills": [one.proposed - one.present for one in each],
        DEFERRED: [impacts.deferred(case, rates, name, year)[1] for name in names if year],
        "Curtailable credits": [c.credits for c in after.classes.values() if c.credits is not None],
        "Less the change in outside charges": [-dollars for dollars in outside],
        "Schedules without meters": unmetered,
        "Normalized determinants and response": [
            *new.normalized,
            *(-one for one in old.normalized),
        ],
        _BOTH: [rounding, typed],
    }
    steps = {label: total(dollars).named(label, "$") for label, dollars in parts.items() if dollars}
    proved = after.revenue - before.revenue
    return _Bridge(steps, rounding, typed, proved, old.most_rounding + new.most_rounding)


def table(case: Case) -> Table | None:
    """Why the bills, the proof and the books each state a different increase."""
    if (bridge := _bridge(case)) is None:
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
    if not case.study.meters or not study_period(case).is_a_year or not (bridge := _bridge(case)):
        return
    gap = bridge.proved.value - sum(step.value for step in bridge.steps.values())
    # Where a meter's customers part ways, their mean bill is itself rounded to the cent.
    slack = 1 + bridge.most_rounding / 100 * bool(filed_rates(case).moves)
    yield check(
        "Customers' bills add up to the proof",
        abs(gap) <= slack and abs(bridge.rounding.value) <= bridge.most_rounding,
        f"{format_number(gap, '$')} is unexplained. Rounding is {format_figure(bridge.rounding)}, "
        f"of at most {format_number(bridge.most_rounding, '$')}.",
        "Check that each meter is on the schedule whose determinants count it.",
    )
