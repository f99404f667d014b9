"""A rate step's revenue in a full year by two routes: at its printed prices, and in the plan."""

from ratedesk.case import Case
from ratedesk.figures import Figure
from ratedesk.methods.planning.increases import rate_levels
from ratedesk.methods.planning.operations import (
    present_revenue,
)
from ratedesk.methods.planning.steps import (
    Step,
    on_the_years_sales,
)
from ratedesk.methods.rates.proof import proof_of, unrecovered
from ratedesk.methods.rates.requirement import requirement_for_rates


def raised_by(case: Case, step: Step) -> Figure:
    """Proved at the printed prices, and grown to the year."""
    proved = {name: own.revenue for name, own in proof_of(step.case, step.rates).classes.items()}
    revenue = on_the_years_sales(case, step.year, proved)
    return revenue.named(f"Revenue of a full year at the printed prices, {step.year}", "$")


def planned_for(case: Case, step: Step) -> Figure:
    revenue = present_revenue(case, step.year) * rate_levels(case)[step.year]
    return revenue.named(f"Revenue of a full year in the plan, {step.year}", "$")


def forgone_in(step: Step) -> Figure:
    """A curtailable saving lowers the costs as well, and a loss not recovered is her choice."""
    saving = step.case.input("revenue_requirement") - requirement_for_rates(step.case)
    return saving + unrecovered(step.case, step.rates)
