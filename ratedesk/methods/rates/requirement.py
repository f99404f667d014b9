"""The revenue requirement that rates are set to."""

from ratedesk.case import Case, derived
from ratedesk.figures import Figure
from ratedesk.methods.costing.requirement import revenue_requirement
from ratedesk.methods.curtailment.riders import program_saving


@derived
def requirement_for_rates(case: Case) -> Figure:
    """Dollars a year: as computed or ordered, less any saving from curtailable service."""
    requirement, saving = revenue_requirement(case), program_saving(case)
    if saving is None:
        return requirement
    return (requirement - saving).named("Revenue requirement after the curtailable saving", "$")
