"""Appliances moved out of the peak hours (Ilic and others, section 4.3)."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.figures import Figure, ratio, total
from ratedesk.methods.metering.hours import Days
from ratedesk.study.responsive import Appliance

DAYS_A_MONTH = 365 / 12


class PeakUse(NamedTuple):
    """A month of one appliance, or of all of a customer's use."""

    name: str
    kwh: Figure
    peak_share: Figure
    peak_kwh: Figure
    shifted_share: Figure | None = None
    shifted_kwh: Figure | None = None
    fall: Figure | None = None
    """As a share of the customer's whole use in peak hours."""


def peak_hours(price: Array, days: Days) -> Array:
    """Day x hour: where the price is above its day's mean."""
    grid = days.fold(price, np.nan)
    return grid > np.nanmean(grid, axis=1, keepdims=True) + 1e-6


def shifted_kw(appliance: Appliance, peak: Array, load_kw: Array, days: Days) -> Array:
    """One customer's change in each hour. It leaves the peak hours in proportion to the load."""
    kwh = appliance.monthly_kwh / DAYS_A_MONTH * appliance.peak_share * appliance.shifted_share
    leaves = days.fold(load_kw) * peak
    arrives = others = days.real & ~peak
    if appliance.made_up_hours:
        # A peak that runs to midnight is made up in the first hours of the same day.
        place, lengths = np.arange(peak.shape[1]), days.real.sum(1, keepdims=True)
        earlier = ((place - lag) % lengths for lag in range(1, appliance.made_up_hours + 1))
        arrives = others & np.any([np.take_along_axis(peak, at, 1) for at in earlier], axis=0)
    moves = leaves.any(1, keepdims=True)
    return (kwh * moves * (_shares(arrives) - _shares(leaves)))[days.real]


def _shares(weights: Array) -> Array:
    sums = weights.sum(1, keepdims=True)
    return weights / np.where(sums > 0, sums, 1)


def peak_uses(case: Case, monthly_kwh: Figure) -> list[PeakUse]:
    """Table 3: each appliance, then all other use, then the customer's total."""
    uses = []
    for n, appliance in enumerate(case.study.responsive.shifting.appliances):
        name = appliance.name
        kwh, share, shifted = (
            case.input("responsive", "shifting", "appliances", n, field, of=name)
            for field in ("monthly_kwh", "peak_share", "shifted_share")
        )
        peak = (kwh * share).named(f"Use in peak hours, {name}", "kWh", 1)
        moved = (peak * shifted).named(f"Use shifted, {name}", "kWh", 1)
        uses.append(PeakUse(name, kwh, share, peak, shifted, moved))
    rest = (monthly_kwh - total(use.kwh for use in uses)).named("Other use", "kWh")
    rest_share = case.input("responsive", "shifting", "other_peak_share")
    rest_peak = (rest * rest_share).named("Other use in peak hours", "kWh", 1)
    peak = total([*(use.peak_kwh for use in uses), rest_peak]).named("Use in peak hours", "kWh", 1)
    moves = [use.shifted_kwh for use in uses if use.shifted_kwh is not None]
    moved = total(moves).named("Use shifted", "kWh", 1)
    share = ratio(peak, monthly_kwh).named("Share of use in peak hours", "%")
    uses.append(PeakUse("Other use", rest, rest_share, rest_peak))
    uses.append(PeakUse("Total", monthly_kwh, share, peak, None, moved))
    return [
        use
        if use.shifted_kwh is None
        else use._replace(
            fall=ratio(use.shifted_kwh, peak).named(f"Fall in peak use, {use.name}", "%", 1)
        )
        for use in uses
    ]
