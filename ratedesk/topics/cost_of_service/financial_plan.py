"""The page of the financial plan: its forms, grids and imports."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ratedesk.case import Case
from ratedesk.importers.plan import CAPITAL_PLAN, DEBT_SCHEDULE, FORECAST
from ratedesk.importers.tables.records import Imported
from ratedesk.methods.planning.opening import with_plan_started
from ratedesk.places import PLAN_YEARS, TYPED_YEARS, Page
from ratedesk.study.plan import MOST_YEARS, PLAN
from ratedesk.study.study import Study
from ratedesk.topics.cost_of_service.financed import of_other_bases
from ratedesk.topics.cost_of_service.plan_checks import checks
from ratedesk.topics.cost_of_service.plan_exhibits import (
    exhibits,
)
from ratedesk.topics.declaration import (
    Beside,
    ClassGrid,
    Edit,
    Fields,
    RecordGrid,
    Section,
    TableImport,
    Topic,
)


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

    def in_fiscal_years(study: Study) -> Any:
        return replace(form, first_month=study.plan.first_month) if study.plan.first_year else form

    return [TableImport(text, rows, contents, at, in_fiscal_years, {*telling}, _with_rows(field))]


def _form(names: str) -> Fields:
    return Fields((PLAN,), names, unused=of_other_bases)


START_PLAN = Edit(
    "Start from the test year",
    with_plan_started,
    "The plan opens with the books' unrestricted cash. Now enter your targets and growth.",
    "The meters and the books give nothing that is not entered. Type the rest.",
)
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
            "A fiscal year is named for the year in which it ends.",
            [START_PLAN],
        ),
        Section(
            "Increases", Beside(_form("solve cap floor month"), RecordGrid((PLAN, "increases")))
        ),
        Section(
            "Growth",
            Beside(
                _form("growth inflation transfer_growth other_revenue_growth"),
                _form("power_escalation power_passes_through rebased_yearly cash_interest"),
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
