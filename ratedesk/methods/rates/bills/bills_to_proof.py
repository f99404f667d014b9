"""Why the sum of the customers' bills differs from the proof of revenue, cause by cause."""

from collections import defaultdict
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, computed, total
from ratedesk.methods.rates.bills import impacts
from ratedesk.methods.rates.bills.cohorts import cohorts
from ratedesk.methods.rates.class_revenue import present_lines, revenue_lines
from ratedesk.methods.rates.determinants.billing_units import typed_units
from ratedesk.methods.rates.determinants.measuring import billed_schedules
from ratedesk.methods.rates.determinants.moves import units_after
from ratedesk.methods.rates.determinants.population_bills import billed, billed_weights
from ratedesk.methods.rates.determinants.response import responds
from ratedesk.methods.rates.proof import gross_lines
from ratedesk.methods.rates.rate_set import RateSet
from ratedesk.study.charge_kinds import Group

_MOST_BILLS = 13
"""That one customer has in a year of meter-read cycles."""


class Causes(NamedTuple):
    """Dollars a year by which the proof is above the bills."""

    rounding: Figure
    typed: Figure
    most_rounding: float
    """Half a cent on each line of each bill."""
    schedules: set[str]
    """That any meter is billed on."""
    normalized: list[Figure]
    """For each schedule whose proof is not of the quantities that were billed."""


@derived
def causes(case: Case, rates: RateSet) -> Causes:
    """Each is worked out from the lines that it bears on. Neither is what is left over."""
    sums: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(lambda: [0.0, 0.0]))
    typed_for, lines = set(), 0.0
    for home in (
        one for name in impacts.billed_classes(case) for one in billed_schedules(case, name)
    ):
        weights = billed_weights(case, home)
        for _, taken, tariff, share in cohorts(case, rates, home):
            lines += _MOST_BILLS * (weights @ share) * len(tariff.tariff.charges)
            for title, (quantity, dollars) in billed(
                case, home, tariff.tariff, share
            ).charges.items():
                sums[taken][title][0] += quantity
                sums[taken][title][1] += dollars
            typed_for |= {
                (taken, c) for n in (home, taken) for c in typed_units(case, n, tariff.tariff)
            }
    rounding, typed, normalized = 0.0, [], []
    for name, by_charge in sums.items():
        tariff = rates.tariffs[name]
        proved = (
            present_lines(case, name)
            if rates.is_present
            else gross_lines(case, rates, name, tariff)
        )
        if case.study.normalizing.moves_determinants or responds(case, name):
            whose = f"{name}, {rates.name} rates"
            units = units_after(case, name, tariff, rates.moves, actual=True)
            ahead, proved = proved, revenue_lines(case, tariff, units, f"{whose}, actual use")
            added = total(x.revenue for x in ahead) - total(x.revenue for x in proved)
            normalized.append(added.named(f"Rate-year less actual determinants, {whose}", "$"))
        for charge, line in zip(tariff.tariff.charges, proved, strict=True):
            quantity, dollars = by_charge[charge.name]
            price = 1.0 if charge.group is Group.MINIMUM else line.price.value
            rounding += quantity * price - dollars
            of = f"{charge.name}, {name}, {rates.name} rates"
            on_typed = charge.is_surcharge and any(one == name for one, _ in typed_for)
            if on_typed or (name, charge.name) in typed_for:
                metered = computed(
                    quantity, f"Metered, {of}", line.quantity.unit, "Sum of the bills"
                )
                typed.append(((line.quantity - metered) * line.price).named(f"Typed, {of}", "$"))
            elif charge.is_surcharge:  # it is taken of the other lines, rounded or not
                rounding += (line.quantity.value - quantity) * price
    source = "Each charge's quantity times its price, less its lines as rounded on the bills"
    return Causes(
        computed(rounding, f"Bill rounding, {rates.name} rates", "$", source),
        total(typed).named(f"Typed less metered determinants, {rates.name} rates", "$"),
        0.005 * lines,
        set(sums),
        normalized,
    )
