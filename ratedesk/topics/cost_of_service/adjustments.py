"""The exhibit of adjustments to the test year, and what each does to the deficiency."""

from collections.abc import Iterator, Mapping, Sequence

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Column, Row, Table
from ratedesk.exhibits.tables import total_row
from ratedesk.figures import Figure, total
from ratedesk.methods.costing.adjustments import adjustment_lines
from ratedesk.methods.costing.deficiency import margin_on
from ratedesk.methods.costing.lines import Line
from ratedesk.methods.costing.return_and_taxes import (
    allowed_return,
    gross_up,
    income_tax_rate,
    weighted_debt_cost,
)
from ratedesk.study.books import EXPENSES, RATE_BASE, REVENUES, AccountKind
from ratedesk.study.cost_of_service import RequirementBasis

_Term = tuple[str, Figure]
"""An amount, with the title of its column."""


def adjustments_table(case: Case) -> Table | None:
    inputs, named = case.study.cost_of_service, dict[str, list[_Term]]()
    for adjustment, line in adjustment_lines(case):
        if (terms := list(_terms(case, line))) or inputs.earns_return:
            named.setdefault(adjustment.name or line.name, []).extend(terms)
    if not named:
        return None
    effects = _effects_of_a_dollar(case)
    columns = [*map(Column, effects), Column("Change in the deficiency")]
    rows = [row for name, terms in named.items() for row in _rows(case, name, terms, effects)]
    rows.append(total_row("Total of adjustments", rows, columns, range(len(columns))))
    zero = total(()).named("No adjustment", "$")
    rows[-1] = rows[-1]._replace(cells=[zero if c is None else c for c in rows[-1].cells])
    notes = ["Column (d) includes the return, income tax and the gross-up."] * inputs.earns_return
    title = "Adjustments to the test year"
    return Table("adjustments", title, columns, rows, "Adjustment", notes=notes)


def _terms(case: Case, line: Line) -> Iterator[_Term]:
    inputs, kind = case.study.cost_of_service, line.treatment.kind
    if kind not in inputs.required_kinds:
        return
    if kind in REVENUES:
        yield "Revenue", line.amount
    elif not inputs.earns_return:
        yield "Cost", line.amount
    elif kind in (*RATE_BASE, *EXPENSES, AccountKind.INCOME_TAX):
        yield "Rate base" if kind in RATE_BASE else "Expenses", line.amount
    if kind is AccountKind.INTEREST and inputs.basis is RequirementBasis.TIER:
        yield "Cost", margin_on(case, line.amount, f" on {line.name}")


def _effects_of_a_dollar(case: Case) -> dict[str, Figure]:
    """On the deficiency, by the title of each column."""
    tax, factor = income_tax_rate(case), gross_up(case)
    if case.study.cost_of_service.earns_return:
        carrying = (allowed_return(case) - tax * weighted_debt_cost(case)) * factor
        cost = (1 - tax) * factor
        effects = {"Rate base": carrying, "Revenue": (tax - 1) * factor, "Expenses": cost}
    else:
        effects = {"Revenue": -factor, "Cost": factor}
    return {
        title: effect.named(f"Deficiency for a dollar of {title.lower()}", "factor", 6)
        for title, effect in effects.items()
    }


def _rows(
    case: Case, name: str, terms: Sequence[_Term], effects: Mapping[str, Figure]
) -> list[Row]:
    """A workbook has the accounts' amounts, since none of them could follow a retyped sum."""
    sums = {title: total(amount for of, amount in terms if of == title) for title in effects}
    printed = {t: each.named(f"{name}, change in {t.lower()}", "$") for t, each in sums.items()}
    cited, own = sums if case.by_line else printed, dict(terms)
    worth = total(cited[title] * effects[title] for title in effects if title in own)
    worth = worth.named(f"{name}, change in the deficiency", "$")
    cells = [*printed.values(), worth]
    if not case.by_line:
        return [Row(name, cells)]
    if len(own) == len(terms):
        return [Row(name, [*map(own.get, effects), worth], on_paper=cells)]
    lines = (
        Row(amount.label, [amount if title == of else None for title in effects], on_paper=())
        for of, amount in terms
    )
    return [Row(name, [*[None] * len(effects), worth], on_paper=cells), *lines]
