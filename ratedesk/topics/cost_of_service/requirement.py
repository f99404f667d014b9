"""The revenue requirement, from the books through adjustments, return and taxes."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Literal

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Check, Column, Exhibit, Row, Table, check_within
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, ratio, total
from ratedesk.figures.text import format_figure
from ratedesk.figures.words import sentence
from ratedesk.importers.ledgers.adjustments import ADJUSTMENTS
from ratedesk.methods.costing.adjustments import adjustment_lines
from ratedesk.methods.costing.books import kind_totals, unmapped_lines
from ratedesk.methods.costing.deficiency import books_deficiency, system_statement
from ratedesk.methods.costing.requirement import (
    computed_requirement,
    revenue_requirement,
    typed_cost,
)
from ratedesk.methods.costing.return_and_taxes import (
    allowed_return,
    capital_costs,
    gross_up,
    income_tax_rate,
)
from ratedesk.methods.planning.steps import first_step_revenue
from ratedesk.methods.rates.targets import overall_increase
from ratedesk.places import COST_OF_CAPITAL, TAX_RATES, Page
from ratedesk.study.books import EXPENSES, KIND_TITLES, RATE_BASE, REVENUES, AccountKind
from ratedesk.study.cost_of_service import COS
from ratedesk.study.references import names_at
from ratedesk.topics.cost_of_service import financed
from ratedesk.topics.cost_of_service.adjustments import adjustments_table
from ratedesk.topics.declaration import Fields, RecordGrid, Section, TableImport, Topic
from ratedesk.topics.rates.proof_lines import whole_price


def exhibits(case: Case) -> Iterator[Exhibit]:
    yield _requirement(case)
    earns = case.study.cost_of_service.earns_return
    yield _test_year(case) if earns else financed.test_year(case)
    if table := adjustments_table(case):
        yield table
    if earns and capital_costs(case):
        yield _capital(case)
    if earns:
        yield _deficiency(case)


def _line(figure: Figure, label: str = "", style: Literal["plain", "total"] = "plain") -> Row:
    return Row(label or figure.label, [figure], style)


def _cautions(case: Case) -> list[str]:
    notes = []
    if count := sum(not line.treatment.kind for line in unmapped_lines(case)):
        notes.append(f"Incomplete: unmapped lines ({count:,}) are left out.")
    if not case.study.cost_of_service.earns_return:
        return [financed.basis_caption(case), *notes]
    if not capital_costs(case):
        notes.append(
            "No cost of capital is entered, so the return is "
            f"{format_figure(allowed_return(case))}, the embedded rate under {Page.UNIT_COSTS}."
        )
    if not case.study.cost_of_service.computes_tax:
        notes.append("No income tax rate is entered, so income tax is taken as booked.")
    return notes


def _requirement(case: Case) -> Table:
    system = system_statement(case)
    amounts = system.operations.amounts
    on_books = ratio(books_deficiency(case), amounts[AccountKind.REVENUE])
    on_books = on_books.named("Increase in sales revenue", "%")
    costs = [
        *(_line(amounts[kind]) for kind in EXPENSES),
        _line(system.required_tax),
        _line(system.increase_costs),
        _line(system.required_income, "Return on rate base"),
    ]
    rows = [
        *(costs if case.study.cost_of_service.earns_return else financed.costs(case, [system])),
        _line(amounts[AccountKind.OTHER_REVENUE], "Less other revenue"),
        _line(system.requirement, style="total"),
        _line(amounts[AccountKind.REVENUE], "Sales revenue at present rates"),
        _line(books_deficiency(case), style="total"),
        _line(on_books),
    ]
    if case.study.ledger:
        rows += [_line(typed_cost(case)), _line(computed_requirement(case), style="total")]
    if case.study.revenue_requirement is not None:
        rows.append(
            _line(revenue_requirement(case), "As typed or ordered, and used for rates", "total")
        )
    notes = []
    if case.study.revenue_requirement is not None and case.study.plan.steps:
        with suppress(Missing, InputError):  # Rate steps says why
            if abs(first_step_revenue(case).value - case.study.revenue_requirement) < 1:
                notes.append(
                    "The revenue used for rates is the financial plan's first step, which also "
                    "provides for the costs and the targets of the later years."
                )
    with suppress(Missing, InputError):  # the rates' own pages say why
        share = overall_increase(case)[1]
        if format_figure(share) != format_figure(on_books):
            rows.append(_line(share, "Overall increase, on revenue at present rates", "total"))
            notes.append(
                "The increase in sales revenue compares the books' requirement with booked sales. "
                "The overall increase compares the revenue used for rates with what present rates "
                "raise in the proof of revenue."
            )
    return Table(
        "revenue-requirement",
        "Revenue requirement",
        [Column("Amount")],
        rows,
        caption=_cautions(case),
        notes=notes,
    )


def _test_year(case: Case) -> Table:
    system, totals = system_statement(case), kind_totals(case)
    year = system.operations

    def section(kinds: tuple[AccountKind, ...], adjusted: Figure) -> list[Row]:
        booked = total(totals[k].booked for k in kinds).named(f"{adjusted.label}, per books", "$")
        changes = total(totals[k].adjustments for k in kinds)
        sums = [booked, changes.named(f"{adjusted.label}, adjustments", "$"), adjusted]
        return [
            *(Row(KIND_TITLES[k], totals[k]) for k in kinds),
            Row(adjusted.label, sums, "total"),
        ]

    booked = totals[AccountKind.INCOME_TAX].booked
    restated = (system.income_tax - booked).named("Income tax, adjustments", "$")
    notes = ["Income tax is recomputed on the adjusted year, in place of the tax in the books."]
    return Table(
        "test-year",
        "Rate base and operating income at present rates",
        [Column("Per books"), Column("Adjustments"), Column("Adjusted", "(a) + (b)")],
        [
            *section(RATE_BASE, system.rate_base),
            *section(REVENUES, year.revenue),
            *section(EXPENSES, year.expenses),
            Row("Income tax", [booked, restated, (booked + restated).named("Income tax", "$")]),
            Row("Operating income", [None, None, system.operating_income], "total"),
            Row("Return at present rates", [None, None, system.earned_return]),
        ],
        notes=notes if case.study.cost_of_service.computes_tax else (),
    )


def _capital(case: Case) -> Table:
    costs = capital_costs(case)
    shares = total(cost.share for cost in costs).named("All capital", "%")
    return Table(
        "cost-of-capital",
        "Cost of capital",
        [Column("Share"), Column("Cost"), Column("Weighted cost", "(a) × (b)")],
        [
            *(
                Row(c.name, [whole_price(c.share, 3), whole_price(c.cost, 3), c.weighted])
                for c in costs
            ),
            Row("Allowed rate of return", [shares, None, allowed_return(case)], "total"),
        ],
        "Source",
    )


def _deficiency(case: Case) -> Table:
    system = system_statement(case)
    year = system.operations
    rows = [
        _line(system.rate_base),
        _line(allowed_return(case)),
        _line(system.required_income),
        _line(system.operating_income, "Operating income at present rates"),
        _line(system.income_deficiency),
        _line(gross_up(case)),
        _line(system.deficiency, style="total"),
        heading("Gross-up"),
        _line(case.input(COS, "uncollectibles_rate")),
        _line(case.input(COS, "revenue_tax_rate")),
    ]
    if case.study.cost_of_service.computes_tax:
        rates = (case.optional(COS, name) for name in ("state_tax_rate", "federal_tax_rate"))
        rows += [
            *(_line(rate) for rate in rates if rate is not None),
            _line(income_tax_rate(case)),
            heading("Income tax at present rates"),
            _line(year.revenue),
            _line(year.expenses, "Less expenses before income tax"),
            _line(year.interest, "Less interest, rate base × weighted cost of debt"),
            _line(case.input(COS, "taxable_additions")),
            _line(year.taxable_income),
            _line(case.input(COS, "tax_credits")),
            _line(system.income_tax, style="total"),
        ]
    note = "Gross-up = 1 ÷ ((1 − uncollectibles − revenue tax) × (1 − state) × (1 − federal))."
    return Table(
        "revenue-deficiency",
        "Deficiency, gross-up and income tax",
        [Column("Amount")],
        rows,
        notes=[note],
    )


def checks(case: Case) -> Iterator[Check]:
    system = system_statement(case)
    if not case.study.cost_of_service.earns_return:
        yield from financed.checks(case)
        return
    if costs := capital_costs(case):
        shares = total(cost.share for cost in costs).named("Shares of capital", "%", 4)
        yield check_within(
            "The capital structure adds up to 100%",
            shares - 1,
            1e-6,
            sentence("The shares add up to ", shares, "."),
            f"Correct them under {Page.REQUIREMENT}.",
        )
    if case.study.cost_of_service.computes_tax:
        capital = case.study.cost_of_service.capital
        if taxed := [one.name for one in capital if one.is_named_as_debt and not one.debt]:
            detail = (
                f"{taxed[0]} is not marked as Debt, so its interest is taxed as if it were profit. "
                f"Mark it on the Cost of capital tab of {Page.REQUIREMENT}."
            )
            yield Check("Interest is deducted from taxable income", "warning", detail)
        ignored = [
            line.name
            for _, line in adjustment_lines(case)
            if line.treatment.kind == AccountKind.INCOME_TAX
        ]
        if ignored:
            detail = (
                f"{ignored[0]} changes booked income tax, which the computed tax replaces. "
                "Enter it as a tax credit or an addition to taxable income."
            )
            yield Check("Every adjustment counts", "failed", detail)
    if system.rate_base.value < 0:
        detail = f"Rate base is {format_figure(system.rate_base)}. Check the signs in the books."
        yield Check("Rate base is not negative", "failed", detail)


_TAX_FIELDS = "federal_tax_rate state_tax_rate uncollectibles_rate revenue_tax_rate"
_IMPORT = TableImport(
    "Import adjustments…",
    "adjustments",
    "Test-year adjustments",
    (COS, "adjustments"),
    lambda _: ADJUSTMENTS,
    {"name", "account", "amount"},
)


def _form(names: str) -> Fields:
    return Fields((COS,), names, unused=financed.of_other_bases)


TOPIC = Topic(
    Page.REQUIREMENT,
    "cost-of-service",
    "The revenue that rates must raise: the adjusted books, and a return, cash needs or TIER.",
    [
        Section(
            "Adjustments",
            RecordGrid(
                (COS, "adjustments"),
                "name account amount included kind",
                {"account": names_at(COS, "accounts")},
            ),
            "Each is allocated as its account is. Accumulated depreciation is negative.",
            [_IMPORT],
        ),
        Section(
            "Basis",
            _form("basis target_tier counts_capital_credits"),
            "Debt service, transfers and capital outlay are found in the books; a line's Kind "
            "overrides that. Add any other, or a change in reserves, as an adjustment of its kind.",
        ),
        Section(
            COST_OF_CAPITAL,
            RecordGrid((COS, "capital"), "name share cost debt"),
            "Used only for a return on rate base.",
        ),
        Section(TAX_RATES, _form(f"{_TAX_FIELDS} taxable_additions tax_credits")),
        Section(
            "Ordered revenue",
            Fields((), "revenue_requirement"),
            "If entered, rates are designed to it in place of the computed figure.",
        ),
    ],
    exhibits=exhibits,
    checks=checks,
)
