"""The financial plan by year: its increases, income, cash, capital and ratios."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from ratedesk.case import Case
from ratedesk.errors import Missing, some
from ratedesk.exhibits.exhibit import Cell, Chart, Column, Exhibit, Row, Table
from ratedesk.exhibits.tables import heading, plot_of
from ratedesk.figures import Figure, absolute, maximum
from ratedesk.figures.text import format_figure
from ratedesk.figures.words import text_if_greater
from ratedesk.methods.costing.return_and_taxes import revenue_cost_rate
from ratedesk.methods.planning import operations
from ratedesk.methods.planning.capital import bond_fund, debt, new_issues, plant, spending
from ratedesk.methods.planning.increases import (
    Standing,
    at_present_rates,
    increases,
    planned,
    rate_levels,
    standings,
)
from ratedesk.methods.planning.statements import Measure, Year, deductions, targets
from ratedesk.methods.planning.years import effective_date, plan_basis, plan_years
from ratedesk.study.books import KIND_TITLES, AccountKind
from ratedesk.study.cost_of_service import RequirementBasis
from ratedesk.study.plan import Funding


def exhibits(case: Case) -> Iterator[Exhibit]:
    yield summary(case)
    yield from _charts(case)
    yield _statement(case)
    if any(operations.operating_costs(case, year).by_kind for year in plan_years(case)):
        yield _operations(case)
    if case.study.plan.capital or new_issues(case) or plan_basis(case) != RequirementBasis.CASH:
        yield _capital(case)


def _table(case: Case, id: str, title: str, rows: Iterable[Row], *notes: str) -> Table:
    """Without the rows that have nothing in any year."""
    kept = [r for r in rows if r.style == "heading" or any(c not in (None, "") for c in r.cells)]
    columns = [Column(str(year)) for year in plan_years(case)]
    return Table(id, title, columns, kept, "Fiscal year", notes=notes)


def _row(case: Case, label: str, cell: Callable[[int], Cell], *, bold: bool = False) -> Row:
    return Row(label, [cell(year) for year in plan_years(case)], "total" if bold else "plain")


def _measures(case: Case) -> list[Measure]:
    """Those that have something to divide by in some year."""
    years = planned(case).values()
    return [m for m in Measure if any(m in y.ratios and y.ratios[m].over.value for y in years)]


def _ratio(year: Year, measure: Measure) -> Figure | None:
    return year.ratios[measure].value if year.ratios[measure].over.value else None


def standings_named(found: Iterable[Standing]) -> str:
    years: dict[str, list[str]] = {}
    for own in found:
        years.setdefault(own.measure.title, []).append(str(own.year))
    return "; ".join(f"{title} in {some(own)}" for title, own in years.items())


def summary(case: Case) -> Table:
    years, levels = planned(case), rate_levels(case)

    def cumulative(year: int) -> Figure:
        return (levels[year] - 1).named(f"Cumulative increase, {year}", "%")

    def verdict(measure: Measure, year: int) -> str:
        own = next((s for s in standings(case) if (s.measure, s.year) == (measure, year)), None)
        if own is None:
            return ""
        room = own.room
        return text_if_greater(-0.5, room, "Missed", text_if_greater(room, 0.5, "Met", "Binds"))

    rows = [
        _row(case, "Increase", increases(case).get, bold=True),
        _row(case, "Effective", lambda year: effective_date(case, year, short=True)),
        _row(case, "Cumulative increase", cumulative),
        _row(case, "Revenue from rates", lambda year: years[year].rate_revenue),
        _row(case, "Net revenue", lambda year: years[year].net_revenue),
        _row(case, "Operating income", lambda year: years[year].income),
        _row(case, "Margins", lambda year: years[year].margins),
        _row(case, "Closing cash", lambda year: years[year].closing_cash),
    ]
    for measure in _measures(case):
        title, present = measure.title, at_present_rates(case)
        rows.append(Row(title, [_ratio(own, measure) for own in years.values()], "total"))
        if measure in targets(case):
            rows.append(Row(f"{title}, target", [targets(case)[measure]] * len(years)))
            rows.append(Row(f"{title}, standing", [verdict(measure, year) for year in years]))
        rows.append(
            Row(f"{title}, with no increase", [_ratio(y, measure) for y in present.values()])
        )
    return _table(case, "plan", "Financial plan", rows, outcome_in_words(case))


def outcome_in_words(case: Case) -> str:
    """In a workbook it stands only for as long as every standing does."""

    def moved(own: Standing) -> Figure:
        room = own.room
        return room + 0.5 if own.missed else absolute(room) - 0.5 if own.binds else 0.5 - room

    if not standings(case):
        return "No target is entered."
    change = maximum(*map(moved, standings(case))).named("Change in the standings", "$")
    stale = "The standings have changed since the export. See each target's row in the plan."
    return text_if_greater(change, 0, stale, _in_words(case))


def _in_words(case: Case) -> str:
    if missed := [s for s in standings(case) if s.missed]:
        return f"Targets are missed: {standings_named(missed)}."
    if binding := [s for s in standings(case) if s.binds]:
        which = standings_named(binding)
        return f"Every target is met. Just met, and so setting the increases: {which}."
    return "Every target is met, and none binds."


def _charts(case: Case) -> Iterator[Chart]:
    names = [str(year) for year in plan_years(case)]
    for measure in _measures(case):
        scale = 100 if measure.unit == "%" else 1
        plots = [
            plot_of(name, [own.ratios[measure].value * scale for own in years.values()])
            for name, years in (("Planned", planned(case)), ("No increase", at_present_rates(case)))
        ]
        if measure in targets(case):
            plots.append(
                plot_of("Target", [targets(case)[measure] * scale] * 2, [-0.5, len(names) - 0.5])
            )
        id, axis = measure.name.lower().replace("_", "-"), measure.title + " (%)" * (scale > 1)
        yield Chart(f"plan-{id}", f"{measure.title} by year", "Fiscal year", axis, plots, names)


def _statement(case: Case) -> Table:
    years, basis = planned(case), plan_basis(case)

    def row(label: str, field: str, *, bold: bool = False) -> Row:
        return _row(case, label, lambda year: getattr(years[year], field), bold=bold)

    def costs(label: str, field: str) -> Row:
        return _row(case, label, lambda y: getattr(operations.operating_costs(case, y), field))

    def held(kinds: tuple[AccountKind, ...], after: str = "") -> list[Row]:
        found = deductions(case, kinds).items()
        return [Row(KIND_TITLES[kind] + after, [amount] * len(years)) for kind, amount in found]

    on_return = basis is RequirementBasis.RATE_BASE
    rows = [
        _row(case, "Revenue at present rates", lambda y: operations.present_revenue(case, y)),
        row("Revenue from increases", "from_increases"),
        costs("Power cost adjustment", "passed_through"),
        row("Other revenue", "other_revenue"),
        *[row("Interest on added cash", "cash_interest")] * (not on_return),
        row("Total revenue", "revenue", bold=True),
        costs("Operating expense", "total"),
        *[row("Uncollectibles and revenue tax on increases", "increase_costs")]
        * bool(revenue_cost_rate(case).value),
        row("Income tax", "income_tax"),
        row("Net revenue", "net_revenue", bold=True),
    ]
    if basis is not RequirementBasis.CASH:
        rows += [
            heading("Income"),
            _row(case, "Depreciation", lambda year: plant(case, year).depreciation),
            row("Operating income", "income", bold=True),
        ]
    if basis is RequirementBasis.TIER:
        rows.append(_row(case, "Interest on debt", lambda year: debt(case, year).interest))
        rows += held(case.study.cost_of_service.financing_kinds)
        rows.append(row("Margins", "margins", bold=True))
    if basis is RequirementBasis.CASH or case.study.plan.opening_cash is not None:
        rows += [
            heading("Cash, from net revenue"),
            _row(case, "Plus interest income", lambda y: operations.interest_income(case, y)),
            *[row("Plus interest on added cash", "cash_interest")] * on_return,
            _row(case, "Debt service", lambda year: debt(case, year).service),
            row("Transfers", "transfer"),
            *held((AccountKind.DEDUCTION,), ", paid"),
            _row(case, "Capital paid from cash", lambda year: spending(case, year, Funding.CASH)),
            row("Change in cash", "cash_flow", bold=True),
            row("Opening cash", "opening_cash"),
            row("Closing cash", "closing_cash", bold=True),
        ]
    less = " and interest income" * (operations.interest_income(case, min(years)) is not None)
    less += " less transfers" * case.study.plan.transfer_is_expense
    formulas = {
        Measure.COVERAGE: f"Debt coverage = net revenue{less} ÷ debt service.",
        Measure.DAYS_OF_CASH: "Days of cash = closing cash ÷ operating expense × 365.",
        Measure.TIER: "TIER = (margins + interest) ÷ interest.",
        Measure.RETURN: "Earned return = operating income ÷ rate base.",
    }
    notes = [formulas[measure] for measure in _measures(case)]
    return _table(case, "plan-statement", "Income and cash by year", rows, *notes)


def _operations(case: Case) -> Table:
    years, rows = plan_years(case), list[Row]()
    with suppress(Missing):  # the revenue of every year is typed
        by_class = [operations.class_revenue(case, year) for year in years]
        rows.append(heading("Revenue at present rates"))
        rows += [Row(n[:1].upper() + n[1:], [own[n] for own in by_class]) for n in by_class[0]]
    rows.append(_row(case, "Revenue", lambda y: operations.present_revenue(case, y), bold=True))
    costs = [operations.operating_costs(case, year) for year in years]
    rows.append(heading("Operating expense"))
    for n, kind in enumerate(operations.cost_kinds(case)):
        rows.append(Row(kind.name, [own.by_kind[n] if own.by_kind else None for own in costs]))
    rows.append(Row("Expense", [own.total for own in costs], "total"))
    note = f"Grown from the adjusted test year, which is taken as {years[0] - 1}."
    note += " A typed year's figure replaces the sum." * bool(case.study.plan.forecast)
    return _table(case, "plan-operations", "Growth and escalation", rows, note)


def _capital(case: Case) -> Table:
    years, plan = plan_years(case), case.study.plan
    used = {Funding.CASH, *(row.funding for row in plan.capital)}
    rows = [heading("Capital spending")]
    rows += [
        Row(f"From {source}", [spending(case, year, source) for year in years])
        for source in Funding
        if source in used
    ]
    if issues := new_issues(case):
        rows += [
            heading("Bonds"),
            *(
                Row(f"{i.name}, sold", [i.proceeds if i.year == y else None for y in years])
                for i in issues
            ),
            *[_row(case, "Proceeds unspent", lambda y: bond_fund(case, y))] * bool(plan.bonds),
            _row(case, "Existing debt service", lambda year: debt(case, year).existing),
            _row(case, "New debt service", lambda year: debt(case, year).new),
            _row(case, "Debt service", lambda year: debt(case, year).service, bold=True),
        ]
    notes = [
        f"{i.name}: {format_figure(i.rate)} for {i.term.value:g} years, {format_figure(i.payment)} "
        f"a year from {i.year + (not plan.paid_when_sold)}."
        for i in issues
    ]
    if plan_basis(case) is not RequirementBasis.CASH:
        titles = "Additions", "Retirements", "Plant in service", "Depreciation"
        by_field = list(zip(*(plant(case, year) for year in years), strict=True))
        rows += [heading("Plant"), *map(Row, (*titles, "Accumulated depreciation"), by_field)]
        if plan_basis(case) is RequirementBasis.RATE_BASE:
            other = operations.booked(case, AccountKind.RATE_BASE)
            title = "Average rate base" if plan.average_rate_base else "Rate base"
            rows += [Row(other.label, [other] * len(years)), Row(title, by_field[-1], "total")]
    return _table(case, "plan-capital", "Capital and its funding", rows, *notes)
