"""The increase: by class, on base revenue and whole bills, and what each class then earns."""

from contextlib import suppress

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing, some
from ratedesk.exhibits.exhibit import Cell, Column, Row, Table
from ratedesk.figures import Figure, ratio, total
from ratedesk.figures.text import format_number
from ratedesk.methods.costing.allocators import class_names
from ratedesk.methods.costing.class_cost import class_statements
from ratedesk.methods.costing.deficiency import system_statement
from ratedesk.methods.costing.requirement import computed_requirement, revenue_requirement
from ratedesk.methods.rates.class_returns import proposed_returns
from ratedesk.methods.rates.proof import allowance, proof_of, unrecovered
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import RateSet, present_rates
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.methods.rates.targets import (
    booked,
    increase_of,
    limits_of,
    overall_increase,
    revenue_now,
    system_revenue_now,
)
from ratedesk.topics.cost_of_service.financed import OTHER_REVENUE_NOTE


def increase_table(case: Case) -> Table:
    before, after = (proof_of(case, rates(case)) for rates in (present_rates, filed_rates))
    outside = before.has_outside or after.has_outside
    pairs = {name: (own, after.classes[name]) for name, own in before.classes.items()}
    sides = [(name, a.revenue, b.revenue, a.whole, b.whole) for name, (a, b) in pairs.items()]
    if before.classes.keys() == after.classes.keys():
        sides.append(("", before.revenue, after.revenue, before.whole, after.whole))
    rows = []
    for name, old, new, old_bills, new_bills in sides:
        of = name or "all classes"
        cells: list[Cell] = [old, new, *increase_of(old, new, f"proved, {of}")]
        if outside:
            cells += [
                old_bills,
                new_bills,
                *increase_of(old_bills, new_bills, f"whole bills, {of}"),
            ]
        rows.append(Row(name or "All classes", cells, "plain" if name else "total"))
    columns = [
        Column("Present rates"),
        Column("Proposed rates"),
        Column("Increase", "(b) − (a)"),
        Column("Increase", "(c) ÷ (a)"),
        Column("Present whole bills"),
        Column("Proposed whole bills"),
        Column("Change in bills", "(f) − (e)"),
        Column("Change in bills", "(g) ÷ (e)"),
    ]
    notes = ["(a) to (d) are base revenue. Whole bills add the charges outside the requirement."]
    title = "Revenue at present and proposed rates"
    columns, notes = (columns, notes) if outside else (columns[:4], [])
    with suppress(Missing, InputError):  # Class targets says why
        if past := rounded_past_limits(case, filed_rates(case)):
            notes.append(
                f"Rounding the prices takes {some(past)}. More decimals would narrow that."
            )
    return Table("proved-increase", title, columns, rows, "Class", notes=notes)


def rounded_past_limits(case: Case, rates: RateSet) -> list[str]:
    """Such as "Lighting just above its cap of 8.00%", if the rise prints otherwise."""
    found = []
    for name, proof in proof_of(case, rates).classes.items():
        raised = sum(own.revenue.value for own in proof.schedules.values())
        sides = (-1, "below its floor"), (1, "above its cap")
        for limit, (sign, words) in zip(limits_of(case, name), sides, strict=True):
            if limit is not None and 0 < sign * (raised - limit.value) <= allowance(
                case, rates, name
            ):
                now = revenue_now(case, name).value or 1
                rise, stated = (format_number(own / now - 1, "%") for own in (raised, limit.value))
                found += [f"{name} just {words} of {stated}"] * (rise != stated)
    return found


def overall_table(case: Case) -> Table:
    """Every other measure of the increase, bridged to the one. Each line is a difference."""
    (dollars, share), now = overall_increase(case), system_revenue_now(case)
    ordered, required = revenue_requirement(case), requirement_for_rates(case)
    rates = filed_rates(case)
    proof, lost = proof_of(case, rates), unrecovered(case, rates)

    def line(label: str, amount: Figure, over: Figure | None = None) -> Row:
        amount = amount.named(label, "$")
        if over is None:
            return Row(label, [amount])
        return Row(
            label, [amount, over, ratio(amount, over).named(f"{label}, percent", "%")], "total"
        )

    rows = []
    books = [own for name in class_names(case) if (own := booked(case, name)) is not None]
    with suppress(Missing):
        if len(books) == len(class_names(case)):
            sales, cost = (
                total(books).named("Booked sales revenue", "$"),
                computed_requirement(case),
            )
            rows.append(line("Deficiency of the books", cost - sales, sales))
            if ordered is not cost:
                rows.append(line("Ordered revenue less that computed", ordered - cost))
            if required is not ordered:
                rows.append(line("Saving from curtailable service", required - ordered))
            rows.append(line("Booked less proved present revenue", sales - now))
    rows.append(Row("Overall increase", [dollars, now, share], "total"))
    if lost.operands:
        rows.append(line("Lost to optional rates", -lost))
    rows.append(line("Rates over (under) the requirement", proof.revenue + lost - required))
    rows.append(line("Increase at the rates as printed", proof.revenue - now, now))
    with suppress(Missing):
        before = proof_of(case, present_rates(case))
        if (
            before.has_outside or proof.has_outside
        ) and before.classes.keys() == proof.classes.keys():
            sides = [
                [x for of in one.classes.values() for x in of.lines if x.outside]
                for one in (before, proof)
            ]
            for name in dict.fromkeys(x.component for side in sides for x in side):
                old, new = (total(x.revenue for x in side if x.component == name) for side in sides)
                rows.append(line(f"Change in {name}", new - old))
            rows.append(line("Change in whole bills", proof.whole - before.whole, before.whole))
    columns = [Column("Amount"), Column("On revenue of"), Column("Percent", "(a) ÷ (b)")]
    note = (
        "The overall increase is the revenue requirement less base revenue at present rates. "
        "It is after any curtailable credits."
    )
    return Table("overall-increase", "The overall increase", columns, rows, notes=[note])


def returns_table(case: Case) -> Table:
    earned, now = proposed_returns(case), {}
    if not case.study.cost_of_service.earns_return:
        return Table(
            "proposed-returns",
            "Revenue to cost at proposed rates",
            list(map(Column, ("Proposed revenue", "Cost of service", "Revenue to cost"))),
            [
                Row(name or "All classes", [*own[:2], own[-1]], "plain" if name else "total")
                for name, own in earned.items()
            ],
            "Class",
            notes=[OTHER_REVENUE_NOTE],
        )
    if case.study.cost_of_service.accounts and not case.study.ledger:
        now = {**class_statements(case), "": system_statement(case)}
    rows = [
        Row(
            name or "All classes",
            [*own, *([now[name].earned_return] if now else [])],
            "plain" if name else "total",
        )
        for name, own in earned.items()
    ]
    columns = [
        *map(Column, ("Proposed revenue", "Cost of service", "Rate base", "Operating income")),
        Column("Return", "(d) ÷ (c)"),
        *map(
            Column, ["Relative return", "Revenue to cost", *["Return at present rates"] * bool(now)]
        ),
    ]
    notes = [
        "Operating income is the allowed return on rate base, plus what revenue raises beyond "
        "cost, less the taxes on that. Revenue is base revenue after any curtailable credits.",
        OTHER_REVENUE_NOTE,
    ]
    if earned[""].rate_of_return.value <= 0:
        notes.append("The system earns no return, so (f) is each class's (g) over the system's.")
    title = "Class returns at proposed rates"
    return Table("proposed-returns", title, columns, rows, "Class", notes=notes)
