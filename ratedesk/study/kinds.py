"""What a study is for: each job's pages, in its order, and the layout that it files."""

from typing import NamedTuple

from ratedesk.places import Page, Step
from ratedesk.study.cost_of_service import RequirementBasis
from ratedesk.study.model import Option


class StudyKind(Option):
    GENERAL = ""
    RATE_CASE = "rate case"
    PUBLIC_POWER = "public power"
    INCREMENTAL_COST = "incremental cost"
    CURTAILABLE = "curtailable"
    DYNAMIC_PRICING = "dynamic pricing"
    BILL_COMPARISON = "bill comparison"


class Job(NamedTuple):
    title: str
    purpose: str
    layout: str
    """The stem of a file in resources/layouts."""
    pages: tuple[Page, ...]
    """In the order of the work, with each step's together."""
    basis: RequirementBasis = RequirementBasis.RATE_BASE

    @property
    def guide(self) -> str:
        """Its page of the manual. A general study gets the list of all the guides."""
        return "studies" if self is JOBS[StudyKind.GENERAL] else f"guide-{self.layout}"


def _pages(ids: str) -> tuple[Page, ...]:
    return tuple(Page[id.upper()] for id in ("overview", "about", *ids.split()))


JOBS = {
    StudyKind.RATE_CASE: Job(
        "Investor-owned rate case",
        "From the books to a return on rate base, class costs, rates and testimony.",
        "rate-case",
        _pages(
            "books classes meters register system load_research weather "
            "requirement allocators class_cost method_matrix "
            "tariffs schedules rate_year targets rate_design proof scenarios "
            "typical_bills population customer filing tariff_sheets"
        ),
    ),
    StudyKind.PUBLIC_POWER: Job(
        "City or co-op study",
        "From the trial balance and the billing register to a plan, rates and a council report.",
        "public-power",
        _pages(
            "books classes register meters system load_research "
            "requirement power_supply financial_plan allocators class_cost "
            "tariffs schedules rate_year targets rate_design proof rate_steps scenarios "
            "typical_bills population customer filing tariff_sheets"
        ),
        RequirementBasis.CASH,
    ),
    StudyKind.INCREMENTAL_COST: Job(
        "Incremental cost rates",
        "Customer, capacity and energy charges from a class ledger, after Bower and Rohr.",
        "incremental-cost",
        _pages(
            "ledger classes meters system load_research "
            "unit_costs adopted capacity_billing reconciliation tariffs proof scenarios "
            "sample_bills typical_bills population customer filing tariff_sheets"
        ),
    ),
    StudyKind.CURTAILABLE: Job(
        "Curtailable service",
        "A menu of credits for interruption, the calls to make and a backtest.",
        "curtailable",
        _pages("curtail_plan curtail_menu backtest dispatch system meters filing tariff_sheets"),
    ),
    StudyKind.DYNAMIC_PRICING: Job(
        "Dynamic pricing",
        "Production cost, spot prices, responsive load and retail contracts.",
        "dynamic-pricing",
        _pages(
            "system meters classes tariffs "
            "fleet spot responsive aggregation contracts imbalance filing"
        ),
    ),
    StudyKind.BILL_COMPARISON: Job(
        "Bill comparison",
        "Bills under present, proposed and neighbors' tariffs, with no cost study.",
        "bill-comparison",
        _pages("tariffs classes meters typical_bills population customer filing"),
    ),
    StudyKind.GENERAL: Job("General study", "Every page.", "complete", tuple(Page)),
}


def in_order(kind: StudyKind) -> list[Page]:
    """Every page: the job's own steps and pages before the others, and the filing last."""
    pages = list(dict.fromkeys((*JOBS[kind].pages, *Page)))
    steps = list(dict.fromkeys(page.step for page in pages))
    return sorted(pages, key=lambda page: (page.step is Step.FILING, steps.index(page.step)))
