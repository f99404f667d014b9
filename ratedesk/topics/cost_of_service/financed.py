"""The requirement and the class results on the cash basis or TIER, which have no return."""

from collections.abc import Iterator, Sequence

from ratedesk.case import Case
from ratedesk.errors import some
from ratedesk.exhibits.exhibit import Chart, Check, Column, Row, Table, check
from ratedesk.exhibits.tables import heading, plot_of
from ratedesk.figures import Figure, ratio, total
from ratedesk.figures.text import format_figure
from ratedesk.methods.costing.books import booked_kinds, kind_totals
from ratedesk.methods.costing.class_cost import class_statements, standing
from ratedesk.methods.costing.deficiency import Statement, system_statement
from ratedesk.methods.costing.lines import book_lines
from ratedesk.methods.costing.requirement import computed_requirement, revenue_requirement
from ratedesk.methods.costing.return_and_taxes import revenue_cost_rate
from ratedesk.places import Page
from ratedesk.study.books import IN_MARGINS, KIND_TITLES, REVENUES, AccountKind, account_digits
from ratedesk.study.cost_of_service import RequirementBasis
from ratedesk.study.study import Study

OTHER_REVENUE_NOTE = (
    "Revenue to cost adds other revenue, such as fees, to the revenue and the cost."
)


def _on_tier(case: Case) -> bool:
    return case.study.cost_of_service.basis is RequirementBasis.TIER


def basis_caption(case: Case) -> str:
    if not _on_tier(case):
        return "On the cash basis."
    without = not case.study.cost_of_service.counts_capital_credits
    return f"On times interest earned (TIER){', without capital credits' * without}."


def of_other_bases(study: Study) -> set[str]:
    """The inputs of the requirement and the plan that its basis has no use for."""
    of_tier = {"target_tier", "counts_capital_credits"}
    of_return = {"federal_tax_rate", "state_tax_rate", "taxable_additions", "tax_credits"}
    of_return |= {"credits_follow", "target_return", "average_rate_base"}
    return {
        RequirementBasis.RATE_BASE: of_tier,
        RequirementBasis.TIER: of_return,
        RequirementBasis.CASH: of_tier | of_return | {"depreciation_rate", "retirements"},
    }[study.cost_of_service.basis]


def costs(case: Case, statements: Sequence[Statement]) -> list[Row]:
    """All that revenue must pay for, with a cell for each statement."""
    booked = booked_kinds(case)
    rows = [
        Row(KIND_TITLES[kind], [s.operations.amounts[kind] for s in statements])
        for kind in case.study.cost_of_service.expense_kinds
        if kind in booked
    ]
    titles = statements[0].financing
    rows += [Row(title, [s.financing[title] for s in statements]) for title in titles]
    if revenue_cost_rate(case).value:
        rows.append(Row(statements[0].increase_costs.label, [s.increase_costs for s in statements]))
    return rows


def test_year(case: Case) -> Table:
    inputs, system, totals = case.study.cost_of_service, system_statement(case), kind_totals(case)
    year, booked = system.operations, booked_kinds(case)

    def kinds(wanted: Sequence[AccountKind]) -> list[Row]:
        return [Row(KIND_TITLES[kind], totals[kind]) for kind in wanted if kind in booked]

    def result(figure: Figure, *, bold: bool = True) -> Row:
        return Row(figure.label, [None, None, figure], "total" if bold else "plain")

    owed, measure = year.amounts[AccountKind.INTEREST], "TIER"
    first = [kind for kind in inputs.financing_kinds if kind in IN_MARGINS]
    notes = ["TIER = (margins + interest on long-term debt) ÷ that interest."]
    if not _on_tier(case):
        owed, measure = owed + year.amounts[AccountKind.PRINCIPAL], "Debt coverage"
        first = [AccountKind.TRANSFER] * case.study.plan.transfer_is_expense
        less = " less transfers" * bool(first)
        notes = [f"Debt coverage = net revenue{less} ÷ interest and principal."]
    ahead = total(year.amounts[kind] for kind in first)
    required = system.required_income
    if case.study.revenue_requirement is not None:
        ordered = revenue_requirement(case)
        required += (ordered - computed_requirement(case)) * (1 - revenue_cost_rate(case))
        notes.append("Required rates are those that raise the ordered revenue.")
    rows = [
        *kinds(REVENUES),
        result(year.revenue),
        *kinds(inputs.expense_kinds),
        result(year.expenses),
        result(system.operating_income),
        *kinds(inputs.financing_kinds),
    ]
    if _on_tier(case):
        rows.append(result((system.operating_income - ahead - owed).named("Margins", "$")))
    known = bool(owed.value) and (_on_tier(case) or AccountKind.PRINCIPAL in booked)
    for when, net in (("present", system.operating_income), ("required", required)):
        times = ratio(net - ahead, owed).named(f"{measure} at {when} rates", "factor", 2)
        rows += [result(times, bold=False)] * known
    columns = [Column("Per books"), Column("Adjustments"), Column("Adjusted", "(a) + (b)")]
    return Table("test-year", "The test year at present rates", columns, rows, notes=notes * known)


def requirement_rows(case: Case) -> tuple[Row, Row, Row]:
    """The requirement, deficiency and increase. In a workbook their total follows the classes."""
    classes, system = class_statements(case), system_statement(case)
    required, short = system.requirement, system.deficiency
    increase, *increases = (standing(case, name, "").increase for name in ("", *classes))
    if case.by_line:
        sales = system.operations.amounts[AccountKind.REVENUE]
        required = total(s.requirement for s in classes.values())
        required = required.named("Revenue requirement, all classes", "$")
        short = (required - sales).named("Revenue deficiency, all classes", "$")
        increase = ratio(short, sales).named(f"{increase.label}, all classes", "%")
    return (
        Row("Revenue requirement", [required, *(s.requirement for s in classes.values())], "total"),
        Row("Revenue deficiency", [short, *(s.deficiency for s in classes.values())]),
        Row("Increase in sales revenue", [increase, *increases]),
    )


def class_results(case: Case) -> Table:
    classes = class_statements(case)
    statements = [system_statement(case), *classes.values()]
    standings = [standing(case, name, "") for name in ("", *classes)]
    sales, other = ([s.operations.amounts[kind] for s in statements] for kind in REVENUES)
    required, *short = requirement_rows(case)
    rows = [
        heading("Cost of service"),
        *costs(case, statements),
        Row("Less other revenue", other),
        required,
        heading("At present rates"),
        Row("Sales revenue", sales),
        *short,
        Row("Revenue to cost", [s.revenue_to_cost for s in standings], "total"),
        Row("Parity", [s.parity for s in standings]),
    ]
    notes = [f"{OTHER_REVENUE_NOTE} Parity = class revenue to cost ÷ system revenue to cost."]
    if case.study.ledger:
        notes.append("The lines typed in the class ledger are not in this table.")
    return Table(
        "class-cost-of-service",
        "Class cost of service",
        [Column(title) for title in ("Total", *classes)],
        rows,
        caption=[basis_caption(case)],
        notes=notes,
    )


def class_chart(case: Case) -> Chart:
    names = list(class_statements(case))
    system, *own = (standing(case, n, "").revenue_to_cost * 100 for n in ("", *names))
    plots = [
        plot_of("Class", own),
        plot_of("System", [system] * 2, [-0.5, len(names) - 0.5]),
    ]
    title = "Revenue to cost at present rates by class"
    return Chart("class-returns", title, "Class", "Revenue to cost (%)", plots, names)


def _left_out_of_margins(case: Case) -> list[str]:
    """Lines of the income statement that the map excludes, and she has not."""
    return [
        line.name
        for account, line in zip(case.study.cost_of_service.accounts, book_lines(case), strict=True)
        for number in [account_digits(line.ferc)[:3]]
        if line.treatment.kind is AccountKind.EXCLUDED and line.amount.value and not account.kind
        if "408" <= number <= "435" and number != "433"
    ]


def checks(case: Case) -> Iterator[Check]:
    inputs, totals = case.study.cost_of_service, kind_totals(case)
    interest, principal = (
        totals[k].adjusted for k in (AccountKind.INTEREST, AccountKind.PRINCIPAL)
    )
    remedy = f"Give its line that kind under {Page.BOOKS}, or enter an adjustment of that kind."
    if _on_tier(case):
        detail = f"Debt interest is {format_figure(interest)}."
        yield check("There is interest for TIER to cover", interest.value > 0, detail, remedy)
    elif interest.value and not principal.value:
        detail = f"The books have debt interest, and no debt principal. {remedy}"
        yield Check("Debt service has its principal", "warning", detail)
    if _on_tier(case) and (left := _left_out_of_margins(case)):
        detail = f"Margins leave out {some(left)}. Give each its kind under {Page.BOOKS}."
        yield Check("Margins have all other income and deductions", "warning", detail)
    signed = (*inputs.financing_kinds, AccountKind.OTHER_REVENUE)
    if negative := [
        KIND_TITLES[kind]
        for kind in signed
        if kind not in (AccountKind.CASH_RESERVES, *IN_MARGINS) and totals[kind].adjusted.value < 0
    ]:
        detail = f"Negative: {some(negative)}. Check each line's Sign under {Page.BOOKS}."
        yield Check("The basis's lines have their signs", "warning", detail)
    if (tax := totals[AccountKind.INCOME_TAX].adjusted).value:
        detail = (
            f"The books have {format_figure(tax)} of income tax, which this basis leaves out. If "
            f"it is still paid, make its kind other tax under {Page.BOOKS}."
        )
        yield Check("No tax is left out", "warning", detail)
