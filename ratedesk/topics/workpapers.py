"""Which of a long page's exhibits answer it, and which are its workpapers."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from ratedesk.exhibits.exhibit import Exhibit
from ratedesk.places import Page


class Reading(NamedTuple):
    """Ids with spaces between, which may have wildcards. The rest stay as they come."""

    lead: str = ""
    workpapers: str = ""


READINGS = {
    Page.BOOKS: Reading(workpapers="books-by-account"),
    Page.SYSTEM: Reading(workpapers="series-quality series-[2-9] series-[1-9][0-9]*"),
    Page.LOAD_RESEARCH: Reading(
        "class-peaks class-load-factors class-shapes-peak-day",
        "load-research-segments monthly-coincident-peaks class-shapes-[sw]* load-duration "
        "load-heat-map-*",
    ),
    Page.REQUIREMENT: Reading(workpapers="test-year revenue-deficiency"),
    Page.POWER_SUPPLY: Reading(
        workpapers="wholesale-invoices wholesale-margins wholesale-allocation"
    ),
    Page.FINANCIAL_PLAN: Reading(workpapers="plan-statement plan-operations plan-capital"),
    Page.ALLOCATORS: Reading(
        workpapers="allocator-quantities allocator-loads customer-share-of-wires"
    ),
    Page.CLASS_COST: Reading(
        "class-returns", "class-cost-by-function class-rate-base class-expenses class-revenue"
    ),
    Page.METHOD_MATRIX: Reading(
        workpapers="matrix-return matrix-parity matrix-increase matrix-requirement"
    ),
    Page.MARGINAL_COST: Reading(workpapers="carrying-charges marginal-energy-heat-map"),
    Page.UNIT_COSTS: Reading(workpapers="incremental-cost plant-mix capacity-cost*"),
    Page.RATE_DESIGN: Reading(
        "rate-design-*", "period-prices-* rate-methods-* bill-limits-customers"
    ),
    Page.RATE_STEPS: Reading(workpapers="step-proof-* step-limits-*"),
    Page.PROOF: Reading("proved-increase proof", "proof-against-books overall-increase"),
    Page.SCENARIOS: Reading(workpapers="scenarios-rates *-bridge-* changes-*"),
    Page.TYPICAL_BILLS: Reading(
        "typical-bills-1 neighbors-1 neighbors-chart-1 typical-by-component", "neighbors-sources"
    ),
    Page.POPULATION: Reading(
        workpapers="impact-tie-out impact-by-charge* impact-distribution-* impact-percentiles* "
        "impact-by-usage* impact-by-load-factor* impact-by-segment* impact-scatter* "
        "cheapest-tariffs bill-frequency-*"
    ),
    Page.CUSTOMER: Reading(workpapers="customer-charges"),
    Page.CURTAIL_PLAN: Reading(
        workpapers="curtailable-history curtailable-flags curtailable-weights "
        "curtailable-peak-days curtailable-errors curtailable-normality curtailable-share-called"
    ),
    Page.CURTAIL_MENU: Reading(
        "curtailable-menu curtailable-net-benefit",
        "curtailable-self-selection curtailable-blocks curtailable-costs curtailable-subscribers "
        "curtailable-*-bills curtailable-benefit-curve",
    ),
    Page.BACKTEST: Reading(
        workpapers="backtest-blocks backtest-calibration backtest-[12]* backtest-days"
    ),
    Page.FLEET: Reading(
        workpapers="fleet-capacity fleet-loss-of-load fleet-units fleet-net-revenue fleet-fuels"
    ),
    Page.SPOT: Reading(
        workpapers="spot-weekday-load spot-net-revenue spot-reconciliation spot-customers"
    ),
    Page.RESPONSIVE: Reading(
        "responsive-peak responsive-bills",
        "responsive-rebound responsive-by-hour responsive-end-uses responsive-control* "
        "responsive-appliances",
    ),
    Page.AGGREGATION: Reading(
        "aggregation-groups aggregation-value",
        "aggregation-deviations aggregation-flattest aggregation-cancelling",
    ),
    Page.IMBALANCE: Reading(
        workpapers="imbalance-helping imbalance-record imbalance-frequency imbalance-time-error "
        "imbalance-running-payment imbalance-schedule imbalance-largest imbalance-interval"
    ),
    Page.TARIFF_SHEETS: Reading(workpapers="tariff-redline-*"),
}


def _place(exhibit: Exhibit, patterns: Sequence[str]) -> int:
    """Of the first pattern that it matches, or past the last."""
    matches = (n for n, pattern in enumerate(patterns) if fnmatchcase(exhibit.id, pattern))
    return next(matches, len(patterns))


def as_read(page: Page, exhibits: Sequence[Exhibit]) -> tuple[list[Exhibit], list[Exhibit]]:
    """The answers with the lead first, and the workpapers. With no answer yet, none is put away."""
    lead, patterns = (ids.split() for ids in READINGS.get(page, Reading()))
    papers = [exhibit for exhibit in exhibits if _place(exhibit, patterns) < len(patterns)]
    answers = [exhibit for exhibit in exhibits if exhibit not in papers]
    answers.sort(key=lambda exhibit: _place(exhibit, lead))
    return (answers, papers) if answers else (papers, [])
