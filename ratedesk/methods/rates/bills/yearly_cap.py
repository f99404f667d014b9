"""The yearly cap on any one bill's increase, over arrays of customers."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.methods.billing.rounding import to_cents
from ratedesk.methods.rates.proposals import filed_rates


def capped(present: Array, proposed: Array, cap: float, year: int) -> Array:
    """Each year's bill is the proposed one, or last year's raised by the cap if that is less.

    The cap is taken of a credit's size too, so that a credit can shrink.
    """
    bills = present
    for _ in range(year):
        bills = np.minimum(proposed, to_cents(bills + cap * np.abs(bills)))
    return bills


def year_shown(case: Case, proposal: str) -> int:
    """Of the cap, in the bill impacts. 0 for the final bills, and for rates that are not filed."""
    inputs, year = case.study.incremental, case.study.impacts.cap_year
    if inputs.yearly_cap is None or year > inputs.cap_years:
        return 0
    try:
        return year if filed_rates(case).name == proposal else 0
    except (Missing, InputError):
        return 0
