"""The summary for a commissioner: revenue, the main rates, typical bills and the impact chart.

It must fit on two pages, so it keeps to the largest classes and their largest charges.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing, some
from ratedesk.exhibits.exhibit import Cell, Chart, Column, Exhibit, Row, Table
from ratedesk.exhibits.tables import bar_chart, heading
from ratedesk.figures import Figure, absolute, ratio, rounded, total
from ratedesk.figures.text import decimals_for, format_exact, format_number
from ratedesk.figures.words import sentence, text_if_greater
from ratedesk.methods.planning.steps import rate_steps, step_revenues
from ratedesk.methods.rates.bills import impacts
from ratedesk.methods.rates.bills.average_bills import (
    average_bills,
    bill_at_size,
    filed_revenue,
    largest_classes,
    main_schedule,
    most_numerous,
    proved_now,
)
from ratedesk.methods.rates.bills.yearly_cap import year_shown
from ratedesk.methods.rates.class_revenue import (
    present_lines,
)
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates, proposal_names
from ratedesk.methods.rates.rate_set import present_rates, present_tariffs
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.methods.rates.schedules import class_of, has_outside
from ratedesk.methods.rates.targets import revenue_now
from ratedesk.places import Page
from ratedesk.study.charge_kinds import Group
from ratedesk.study.kinds import JOBS
from ratedesk.topics.filing.tariff_wording import Revision, provisions, revisions

MOST_RATE_LINES = 32
_SIZES = (0.25, 0.5, 1, 1.5, 2, 3)  # of the average customer
_CHANGES = [Column("Change"), Column("Percent")]


def exhibits(case: Case) -> Iterator[Exhibit]:
    if Page.PROOF not in JOBS[case.study.kind].pages and not proposal_names(case.study):
        return  # the job sets no rates, so none are asked for
    yield replace(_revenue(case), caption=list(_headlines(case)))
    if average_bills(case):
        yield bills_table(case)
        yield _impact_chart(case)
    yield _rates(case)


@derived
def _present(case: Case) -> dict[str, Figure]:
    """Proved, or else as booked. Empty unless every class has it."""
    with suppress(Missing):
        return {name: revenue_now(case, name) for name in filed_revenue(case)}
    return {}


def _unproved(case: Case) -> list[str]:
    return [name for name in filed_revenue(case) if name not in proved_now(case)]


def _metered_classes(case: Case) -> list[str]:
    with suppress(Missing):
        return impacts.billed_classes(case) if case.study.meters else []
    return []


def _compared(present: Figure | None, proposed: Figure, of: str) -> list[Cell]:
    if present is None:
        return [None, proposed]
    change = (proposed - present).named(f"Change in {of}", proposed.unit, proposed.decimals)
    share = ratio(change, absolute(present)).named(f"Percentage change in {of}", "%")
    return [present, proposed, change, share]


def _revenue(case: Case) -> Table:
    proposed, present = filed_revenue(case), _present(case)
    groups = {name: [name] for name in largest_classes(case)}
    if others := [name for name in proposed if name not in groups]:
        groups[f"{len(others)} smaller classes"] = others
    groups["All classes"] = list(proposed)
    known = bool(present)
    whole, rows = proof_of(case, filed_rates(case)).revenue, []
    for label, names in groups.items():
        after = total(proposed[name] for name in names).named(f"Proposed revenue, {label}", "$")
        cells: list[Cell] = [after, ratio(after, whole).named(f"Share of revenue, {label}", "%", 1)]
        if known:
            before = total(present[name] for name in names).named(f"Present revenue, {label}", "$")
            cells = _compared(before, after, f"revenue, {label}")
        rows.append(Row(label, cells, "total" if label == "All classes" else "plain"))
    with suppress(Missing):
        rows.append(Row("Revenue requirement", [*[None] * known, requirement_for_rates(case)]))
    if known:
        columns = [Column("Present"), Column("Proposed"), *_CHANGES]
        note = "A year's revenue from the test year's customers and use."
        if _unproved(case):
            whose = f" of {some(_unproved(case))}" * bool(proved_now(case))
            note += f" Present revenue{whose} is as booked and adjusted."
        note += _net_of_credits(case) + " It is base revenue alone." * has_outside(case)
        title = "Revenue change by class"
        return Table("summary-revenue", title, columns, rows, "Class", notes=[note])
    note = "The study does not state every class's revenue at present rates."
    columns = [Column("Proposed"), Column("Share")]
    return Table("summary-revenue", "Revenue by class", columns, rows, "Class", notes=[note])


def _net_of_credits(case: Case) -> str:
    paid = any(of.credits is not None for of in proof_of(case, filed_rates(case)).classes.values())
    return " Proposed revenue is after the credits paid to curtailable customers." * paid


def _headlines(case: Case) -> Iterator[str]:
    """What a commissioner is asked first."""
    revenue, present = proof_of(case, filed_rates(case)).revenue, _present(case)
    before = total(present[name] for name in filed_revenue(case)) if present else None
    rates = "base rates" if has_outside(case) else "rates"
    yield sentence(f"The proposed {rates} would raise ", _against(before, revenue, "a year"), ".")
    if has_outside(case) and not _unproved(case):
        wholes = (proof_of(case, one(case)).whole for one in (present_rates, filed_rates))
        yield sentence(
            "Whole bills would come to ", _against(next(wholes), next(wholes), "a year"), "."
        )
    with suppress(Missing, InputError):  # Rate steps says why
        yield from _later_steps(case)
    if bills := average_bills(case):
        name = most_numerous(case, bills)
        kwh, before, after = bills[name]
        yield sentence(
            *(f"The average {name} customer uses ", kwh, " kWh a month, and would pay "),
            *(_against(before, after, "a month"), "."),
        )
    if names := _metered_classes(case):
        group = impacts.compare(case, filed_rates(case), names)
        shares = {
            word: group.weights[side].sum() / group.weights.sum()
            for word, side in (("more", group.change > 0), ("less", group.change < 0))
            if side.any()
        }
        whom = "customers" if len(names) == len(filed_revenue(case)) else "metered customers"
        parts = [
            f"{_share_in_words(share)} {whom} would pay {word}" for word, share in shares.items()
        ]
        before_credits = " and before curtailable credits" * bool(_net_of_credits(case))
        outcome = ", and ".join(parts) or "no bill would change"
        yield f"With no change in use{before_credits}, {outcome}."
        if year := year_shown(case, filed_rates(case).name):
            cap = format_exact(case.study.incremental.yearly_cap or 0, "%")
            yield (
                f"No bill may rise by more than {cap} a year. The chart is of year {year} under "
                "that cap, and the revenue and the average bills are the final ones."
            )


def _later_steps(case: Case) -> Iterator[str]:
    steps = rate_steps(case)
    revenues = [step_revenues(case)[0], *(proof_of(s.case, s.rates).revenue for s in steps)]

    def rise(before: Figure, after: Figure, of: str) -> Figure:
        return ratio(after - before, before).named(f"Increase in rates, {of}", "%")

    if len(steps) > 1:
        each = [
            sentence(rise(*pair, f"step of {step.year}"), f" on {step.effective}", end)
            for pair, step in zip(pairwise(revenues), steps, strict=True)
            for end in ["." if step is steps[-1] else "; "]
        ]
        yield sentence(
            "At their rounded prices and the test year's use, the tariff sheets change rates in "
            f"{len(steps)} steps, by ",
            rise(revenues[0], revenues[-1], "all steps"),
            " in all: ",
            *each,
            " The rest of this summary is of the first.",
        )
    if case.study.plan.power_passes_through:
        yield "A power cost adjustment would bill any rise in power prices, on top of these rates."


def _share_in_words(share: float) -> str:
    if share > 0.99:
        return "all" if share == 1 else "over 99% of"
    return "under 1% of" if share < 0.01 else f"{format_number(share, '%', 0)} of"


def _against(present: Figure | None, proposed: Figure, period: str) -> str:
    amount = sentence(proposed, f" {period}")
    if present is None or not present.value:
        return amount
    change, decimals = proposed - present, decimals_for("$", proposed.decimals)
    dollars = absolute(change).named(f"Size of the change, {proposed.label}", "$", decimals)
    share = absolute(ratio(change, present)).named(f"Share of the change, {proposed.label}", "%")
    side = text_if_greater(change, 0, "more", "less")
    changed = sentence(": ", dollars, " (", share, ") ", side, " than at present")
    return sentence(
        amount, text_if_greater(rounded(dollars, decimals), 0, changed, ", as at present")
    )


def _rates(case: Case) -> Table:
    names = [main_schedule(case, name) for name in largest_classes(case)]
    present, priced = present_tariffs(case), {}
    for name in names:
        before = provisions(present[name]) if name in present else []
        changes = revisions(before, provisions(filed_rates(case).tariffs[name]))
        priced[name] = [change for change in changes if change.section == "Rates"]
    main = {name: _main_charges(case, name, own) for name, own in priced.items()}
    # Lines that one schedule does not need go to the others.
    ranks = sorted(rank for own in main.values() for rank in range(len(own)))
    most = next(iter(ranks[MOST_RATE_LINES - len(names) :]), len(ranks))
    rows = []
    for name, own in priced.items():
        shown = (change for change in own if change in main[name][:most])
        rows += [heading(name), *(_rate_row(change, name, name in present) for change in shown)]
    columns = [Column("Present"), Column("Proposed"), Column("Percent")]
    cut = "Some smaller charges are left out. " * (most in ranks)
    notes = [f"{cut}The tariff sheets give every rate and its terms."]
    return Table("summary-rates", "The main rates", columns, rows, "Charge", notes=notes)


def _main_charges(case: Case, name: str, changes: list[Revision]) -> list[Revision]:
    """The fixed charges, then those that raise the most, now or as proposed.

    A charge that is passed through unchanged is not at issue, however much it raises.
    """
    proved = class_of(case, name) in proved_now(case) and name in present_tariffs(case)
    old = present_lines(case, name) if proved else []
    lines = (*old, *proof_of(case, filed_rates(case)).schedules[name].lines)
    raised = dict(sorted((line.charge, abs(line.revenue.value)) for line in lines))  # the larger
    fixed = {
        c.name for c in filed_rates(case).tariffs[name].tariff.charges if c.group == Group.FIXED
    }
    outside = {line.charge for line in lines if line.outside}
    at_issue = (change for change in changes if change.codes or change.name not in outside)
    return sorted(at_issue, key=lambda c: (c.name not in fixed, -raised.get(c.name, 0)))


def _rate_row(change: Revision, name: str, has_present: bool) -> Row:
    old, new = (provision and provision.rate for provision in (change.old, change.new))
    if new is None:
        return Row(change.name, [old, "Ended"])
    if old is None or old.unit != new.unit:
        return Row(change.name, ["New" if has_present else None, new])
    share = _compared(old, new, f"{change.name}, {name}")[-1]
    return Row(change.name, [old, new, share if old.value else None])


def bills_table(case: Case) -> Table:
    rows = [
        Row(name, [bill.kwh, *_compared(bill.present, bill.proposed, f"the average bill, {name}")])
        for name, bill in average_bills(case).items()
    ]
    note = "A class's revenue divided by its monthly bills." + _net_of_credits(case)
    note += " It has every charge on the bill." * has_outside(case)
    billed = proved_now(case)
    if any(b.present is not None and name not in billed for name, b in average_bills(case).items()):
        note += " Without present revenue, the present bill is the one at the class's average use."
    columns = [Column("Use"), Column("Present"), Column("Proposed"), *_CHANGES]
    title = "Typical monthly bills: the average customer"
    return Table("summary-bills", title, columns, rows, "Class", notes=[note])


def _impact_chart(case: Case) -> Chart:
    if _metered_classes(case):
        from ratedesk.topics.bill_impacts.changes import PERCENT, histogram

        # Whichever class the analyst is examining under Bill impacts, this one has them all.
        if case.study.impacts.class_name:
            case = case.variant(case.study.edited(("impacts", "class_name"), ""))
        chart = histogram(case, filed_rates(case), PERCENT, "")
        notes = ["The bars at each end take in all who lie beyond them."]
        notes += ["Bills are before curtailable credits."] * bool(_net_of_credits(case))
        title = "How customers' bills would change"
        return replace(chart, id="summary-impact", title=title, notes=notes)
    bills = average_bills(case)
    compared = [name for name, bill in bills.items() if bill.present is not None]
    if not compared:
        series = {"Proposed": [bill.proposed for bill in bills.values()]}
        title = "The average customer's monthly bill"
        return bar_chart("summary-impact", title, "Class", "$ a month", list(bills), series)
    name = most_numerous(case, compared)
    kwh, series = bills[name].kwh, {}
    for rates, tariffs in (
        ("Present", present_tariffs(case)),
        ("Proposed", filed_rates(case).tariffs),
    ):
        found = (
            bill_at_size(case, tariffs.get(main_schedule(case, name)), name, kwh, size)
            for size in _SIZES
        )
        if amounts := [bill for bill in found if bill is not None]:
            series[rates] = amounts
    uses = [f"{size * kwh.value:,.0f}" for size in _SIZES]
    title = f"How {name} bills would change"
    chart = bar_chart("summary-impact", title, "Use (kWh a month)", "$ a month", uses, series)
    return replace(chart, notes=["Each customer has the class's average load factor."])
