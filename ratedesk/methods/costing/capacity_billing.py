"""Billing capacity on each customer's likely share of the system peak."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, maximum, ratio
from ratedesk.methods.costing.adopted import term
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.places import Page

HOURS_A_YEAR = 8760


class CapacityBasis(NamedTuple):
    coincident_kw: Figure
    """What the class is billed for in all."""
    recorded_kw: Figure
    diversity_factor: Figure
    load_factor: Figure
    """Turns an unmetered customer's kWh into recorded kW."""
    before_meters_kw: Figure
    """The recorded peaks before the newly metered customers' readings replace their estimate."""


@derived
def capacity_basis(case: Case, name: str) -> CapacityBasis:
    """Diversity factor = class coincident peak / sum of recorded peaks.

    A new system peak replaces both. While meters go in, the sum moves by what they record
    beyond the estimate, and the coincident peak has a floor.
    """
    test_year_kw = class_total(case, name, "recorded_kw")
    new_peak = _pair(case, name, "new_coincident_kw", "new_recorded_kw", "at the new system peak")
    coincident, recorded = new_peak or (class_total(case, name, "coincident_kw"), test_year_kw)
    before_meters = recorded
    if meters := _pair(case, name, "estimated_kw", "metered_kw", "for the newly metered customers"):
        estimated, metered = meters
        if estimated.value > recorded.value:
            raise InputError(
                f"The estimate for the newly metered customers of {name} is more than the "
                "recorded peaks of the whole class.",
                f"Lower it under {Page.CAPACITY_BILLING}.",
            )
        recorded = recorded + metered - estimated
    if (floor := term(case, name, "coincident_floor_kw")) is not None:
        coincident = maximum(coincident, floor)
    coincident = coincident.named(f"Coincident peak billed, {name}", "kW", 0)
    recorded = recorded.named(f"Recorded-peak base, {name}", "kW", 0)

    load_factor = term(case, name, "load_factor")
    if load_factor is None:
        load_factor = ratio(class_total(case, name, "kwh"), test_year_kw * HOURS_A_YEAR)
    return CapacityBasis(
        coincident,
        recorded,
        ratio(coincident, recorded).named(f"Diversity factor, {name}", "factor"),
        load_factor.named(f"Load factor for estimating kW, {name}", "%"),
        before_meters,
    )


def _pair(
    case: Case, name: str, first: str, second: str, what: str
) -> tuple[Figure, Figure] | None:
    a, b = term(case, name, first), term(case, name, second)
    if a is not None and b is not None:
        return a, b
    if a is None and b is None:
        return None
    raise Missing(f"Enter both figures {what} of {name},", Page.CAPACITY_BILLING)
