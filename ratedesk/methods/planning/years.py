"""The plan's fiscal years, the rows that belong to each, and when its increase takes effect."""

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, constant, if_greater
from ratedesk.places import PLAN_YEARS, Page
from ratedesk.study.cost_of_service import RequirementBasis
from ratedesk.study.model import field_info, refusal_at
from ratedesk.study.plan import PLAN, Plan
from ratedesk.study.seasons import MONTH_NAMES


def plan_years(case: Case) -> range:
    plan = case.study.plan
    if plan.first_year is None:
        raise Missing("Enter the plan's first year", PLAN_YEARS)
    return range(plan.first_year, plan.first_year + plan.years)


def plan_basis(case: Case) -> RequirementBasis:
    """Typed years with no books say nothing of plant, and so are on the cash basis."""
    inputs = case.study.cost_of_service
    return inputs.basis if inputs.accounts else RequirementBasis.CASH


@derived
def rows_by_year(case: Case, table: str) -> dict[int, list[int]]:
    """The places of the rows of one of the plan's lists. Only a blank row may lack its year."""
    found: dict[int, list[int]] = {}
    for index, row in enumerate(getattr(case.study.plan, table)):
        if row.year is not None:
            found.setdefault(row.year, []).append(index)
        elif any(isinstance(value, float) and value for value in vars(row).values()):
            title = field_info(Plan, table).label
            raise Missing(f"Enter the year of row {index + 1} of {title}", Page.FINANCIAL_PLAN)
    return found


def typed(case: Case, table: str, year: int, field: str) -> Figure | None:
    """From a list that has at most one row for a year."""
    places = rows_by_year(case, table).get(year, [])
    if len(places) > 1:
        origin = getattr(case.study.at((PLAN, table, places[1])), "origin", None)
        problem = f"{field_info(Plan, table).label}: {year} is there twice."
        raise refusal_at(origin, problem, "Keep one row.")
    return case.optional(PLAN, table, places[0], field, of=str(year)) if places else None


def _month(case: Case, year: int) -> Figure | None:
    own = typed(case, "increases", year, "month")
    return case.optional(PLAN, "month") if own is None else own


@derived
def share_in_effect(case: Case, year: int) -> Figure:
    """Of the year, from the start of the month of its increase. Months are taken as alike."""
    share = constant(1)
    if (month := _month(case, year)) is not None:
        late = month - case.input(PLAN, "first_month")
        share = if_greater(0, late, -late, 12 - late) / 12
    return share.named(f"Share of the year at new rates, {year}", "%")


def effective_date(case: Case, year: int, *, short: bool = False) -> str:
    first, own = case.study.plan.first_month, _month(case, year)
    month = first if own is None else int(own.value)
    name, calendar_year = MONTH_NAMES[month - 1], year - (1 < first <= month)
    return f"{name[:3]} {calendar_year}" if short else f"{name} 1, {calendar_year}"


def refuse_outside(case: Case, table: str) -> None:
    """For a list whose rows mean nothing outside the plan's years."""
    years = plan_years(case)
    if early := [year for year in rows_by_year(case, table) if year < years[0]]:
        raise InputError(
            f"{field_info(Plan, table).label}: {early[0]} is before the first year, {years[0]}.",
            "Correct the year, or delete the row.",
        )
