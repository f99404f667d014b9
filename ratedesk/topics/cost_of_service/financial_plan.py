"""The financial plan: each year's increase, income, cash and ratios, against the targets."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from ratedesk.case import Case, derived
from ratedesk.errors import Missing, some
from ratedesk.exhibits.exhibit import Cell, Chart, Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import heading, plot_of
from ratedesk.figures import Figure, absolute, maximum
from ratedesk.figures.text import format_figure, format_number
from ratedesk.figures.words import text_if_greater
from ratedesk.importers.plan import CAPITAL_PLAN, DEBT_SCHEDULE, FORECAST
from ratedesk.importers.tables.records import Imported
from ratedesk.methods.costing.deficiency import revenue_cost_rate
from ratedesk.methods.planning import operations
from ratedesk.methods.planning.capital import bond_fund, debt, new_issues, plant, spending
from ratedesk.methods.planning.increases import (
    Standing,
    at_present_rates,
    cap,
    fixed_increases,
    increases,
    planned,
    rate_levels,
    standings,
)
from ratedesk.methods.planning.statements import Measure, Year, deductions, targets
from ratedesk.methods.planning.years import effective_date, plan_basis, plan_years, rows_by_year
from ratedesk.places import PLAN_YEARS, TYPED_YEARS, Page
from ratedesk.study.cost_of_service import KIND_TITLES, AccountKind, RequirementBasis
from ratedesk.study.plan import MOST_YEARS, PLAN, Funding
from ratedesk.study.study import Study
from ratedesk.topics.cost_of_service.financed import of_other_bases
from ratedesk.topics.declaration import (
    Beside,
    ClassGrid,
    Fields,
    RecordGrid,
    Section,
    TableImport,
    Topic,
)
from ratedesk.topics.rates.against_books import books_check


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


def _named(found: Iterable[Standing]) -> str:
    return some([f"{s.measure.title} in {s.year}" for s in found])


def summary(case: Case) -> Table:
    years, levels = planned(case), rate_levels(case)

    def cumulative(year: int) -> Figure:
        return (levels[year] - 1).named(f"Cumulative increase, {year}", "%")

    def verdict(measure: Measure, year: int) -> str:
        own = next((s for s in standings(case) if (s.measure, s.year) == (measure, year)), None)
        if own is None:
            return ""
        room = _room(case, own)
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
    return _table(case, "plan", "Financial plan", rows, _outcome(case))


@derived
def _room(case: Case, standing: Standing) -> Figure:
    has, over, _ = planned(case)[standing.year].ratios[standing.measure]
    room = has - targets(case)[standing.measure] * over
    return room.named(f"Dollars beyond the target, {standing.measure.title}, {standing.year}", "$")


def _outcome(case: Case) -> str:
    """In a workbook it stands only for as long as every standing does."""

    def moved(own: Standing) -> Figure:
        room = _room(case, own)
        return room + 0.5 if own.missed else absolute(room) - 0.5 if own.binds else 0.5 - room

    if not standings(case):
        return "No target is entered."
    change = maximum(*map(moved, standings(case))).named("Change in the standings", "$")
    stale = "The standings have changed since the export. See each target's row in the plan."
    return text_if_greater(change, 0, stale, _in_words(case))


def _in_words(case: Case) -> str:
    if missed := [s for s in standings(case) if s.missed]:
        return f"Targets are missed: {_named(missed)}."
    if binding := [s for s in standings(case) if s.binds]:
        return f"Every target is met. Just met, and so setting the increases: {_named(binding)}."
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


def checks(case: Case) -> Iterator[Check]:
    if case.study.plan.first_year is None:
        return
    years, plan = planned(case), case.study.plan
    if standings(case):
        short = maximum(*(-0.5 - _room(case, own) for own in standings(case)))
        yield _targets_check(case).following(short.named("Most short of a target", "$"))
    else:
        detail = f"No target applies, so no increase is solved. Enter one under {PLAN_YEARS}."
        yield Check("The plan has a target", "warning", detail)
    cash = {y: own.closing_cash for y, own in years.items() if own.closing_cash is not None}
    if cash:
        low = min(cash, key=lambda year: cash[year].value)
        yield check(
            "Cash is never negative",
            cash[low].value > -0.5,
            f"Closing cash is least in {low}, at {format_figure(cash[low])}.",
            "Set a target for days of cash, raise the increases, or borrow for more capital.",
        )
    if plan.bonds:
        low = min(years, key=lambda year: bond_fund(case, year).value)
        yield check(
            "The new bonds pay for their projects",
            bond_fund(case, low).value > -0.5,
            f"Proceeds unspent are least in {low}, at {format_figure(bond_fund(case, low))}.",
            "Sell more, or sooner. With none listed, each year's spending is borrowed.",
        )
    with suppress(Missing):  # Class targets has this check. It is repeated here only to be seen.
        yield from (c for c in books_check(case) if c.status == "failed")
    for name, detail in _doubts(case):
        yield Check(name, "warning", detail)


def _targets_check(case: Case) -> Check:
    name, missed = "The plan meets its targets", [s for s in standings(case) if s.missed]
    if not missed:
        return Check(name, "passed", _outcome(case))
    first = missed[0]
    detail = (
        f"{first.measure.title} in {first.year} is {format_figure(first.achieved)} against "
        f"{format_figure(targets(case)[first.measure])}, {format_number(-first.room, '$')} short."
    )
    detail += f" Also missed: {_named(missed[1:])}." * (len(missed) > 1)
    remedy = "lower the target, or spend less."
    if all(year in fixed_increases(case) for year in plan_years(case) if year <= first.year):
        return Check(name, "failed", f"{detail} Type higher increases or solve them, {remedy}")
    limit = f"No increase of up to {format_number(cap(case).value, '%')} a year meets the targets."
    remedy = "Raise the cap, " + remedy if case.study.plan.cap is not None else remedy.capitalize()
    return Check(name, "failed", f"{limit} {detail} {remedy}")


def _doubts(case: Case) -> Iterator[tuple[str, str]]:
    plan, years = case.study.plan, plan_years(case)
    listed = rows_by_year(case, "capital")
    if listed and (bare := [str(year) for year in years if year not in listed]):
        detail = f"The capital plan has nothing for {some(bare)}. If that is right, add a row of 0."
        yield "The capital plan covers the plan's years", detail
    builds = plan.capital or spending(case, years[0], Funding.CASH).value
    if plan_basis(case) is not RequirementBasis.CASH and not builds:
        yield "There is a capital plan", "With no capital plan, nothing is added to plant."
    rider = case.study.power_supply.adjustment.rider
    if rider and plan.power_escalation and not plan.power_passes_through:
        detail = (
            f"The increases pay for the rise in power prices, and {rider} would bill it again. "
            "Under Growth, check 'An adjustment recovers that rise', unless you rebase each year."
        )
        yield "A rise in power prices is recovered once", detail
    if plan.escalators and case.study.cost_of_service.accounts:
        for name in operations.idle_escalators(case):
            detail = f"No cost is under {name}. Give it words or accounts that the books have."
            yield "Every escalator is used", detail


def _with_rows(field: str) -> Callable[[Case, Imported[Any], bool], Study]:
    """A plan that has no years yet takes those of its typed years or its capital plan."""

    def apply(case: Case, read: Imported[Any], append: bool) -> Study:
        plan, years = case.study.plan, {row.year for row in read.records}
        plan = plan.changed(**{field: (*(getattr(plan, field) if append else ()), *read.records)})
        if plan.first_year is None and field != "debt":
            span = min(max(years) - min(years) + 1, MOST_YEARS)
            plan = plan.changed(first_year=min(years), years=span)
        return case.study.changed(plan=plan)

    return apply


def _import(noun: str, rows: str, field: str, form: Any, *telling: str) -> list[TableImport]:
    contents, at = f"Financial plan: {noun}", (PLAN, field)
    text = f"Import {noun}…"
    return [TableImport(text, rows, contents, at, lambda _: form, {*telling}, _with_rows(field))]


def _form(names: str) -> Fields:
    return Fields((PLAN,), names, unused=of_other_bases)


TOPIC = Topic(
    Page.FINANCIAL_PLAN,
    "financial-plan",
    "Up to ten years of costs, and the least increases that meet your targets in each.",
    [
        Section(
            PLAN_YEARS,
            Beside(
                _form("first_year years first_month opening_cash"),
                _form("coverage days_of_cash target_return transfer_is_expense"),
            ),
        ),
        Section(
            "Increases", Beside(_form("solve cap floor month"), RecordGrid((PLAN, "increases")))
        ),
        Section(
            "Growth",
            Beside(
                _form("growth inflation transfer_growth other_revenue_growth"),
                _form("power_escalation power_passes_through cash_interest"),
            ),
        ),
        Section("By class", ClassGrid((PLAN, "classes"))),
        Section(
            "Escalators",
            RecordGrid((PLAN, "escalators")),
            "For costs that rise at a rate of their own. Name them by words, accounts or both.",
        ),
        Section(
            "Debt",
            RecordGrid((PLAN, "debt")),
            "Every year needs a row. With no schedule, the books' interest and principal go on.",
            _import(
                "a debt schedule", "debt payments", "debt", DEBT_SCHEDULE, "principal", "interest"
            ),
        ),
        Section(
            "Capital",
            RecordGrid((PLAN, "capital")),
            "A row for each project, source of funds and year.",
            _import(
                "a capital plan", "capital outlays", "capital", CAPITAL_PLAN, "project", "funding"
            ),
        ),
        Section(
            "Bonds",
            Beside(_form("bond_rate bond_years paid_when_sold"), RecordGrid((PLAN, "bonds"))),
            "With none listed, each year's spending from bonds is borrowed on the usual terms.",
        ),
        Section(
            "Plant",
            _form("depreciation_rate retirements average_rate_base"),
            "Plant rolls forward under a return, and under TIER. The cash basis has no use for it.",
        ),
        Section(
            TYPED_YEARS,
            RecordGrid((PLAN, "forecast")),
            "A figure here replaces the one projected. With every year typed, no books are needed.",
            _import(
                "years", "typed years", "forecast", FORECAST, "rate_revenue", "operating_expense"
            ),
        ),
    ],
    exhibits=exhibits,
    checks=checks,
    share=0.4,
)
