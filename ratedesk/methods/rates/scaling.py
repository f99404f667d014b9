"""Meeting a revenue target by scaling charges together, within limits, without iteration."""

from collections.abc import Sequence
from typing import NamedTuple

from ratedesk.figures import Figure, if_greater, maximum, minimum, ratio, total


class Scalable(NamedTuple):
    """A price that moves with the common factor, and the quantity that it is charged on."""

    price: Figure
    quantity: Figure | None = None
    """None where the price is itself a sum of money."""
    lowest: Figure | None = None
    highest: Figure | None = None

    def at(self, factor: Figure) -> Figure:
        """The price scaled, and then held within its limits."""
        price = self.price * factor
        if self.lowest is not None:
            price = maximum(price, self.lowest)
        if self.highest is not None:
            price = minimum(price, self.highest)
        return price

    def revenue(self, price: Figure) -> Figure:
        return price if self.quantity is None else price * self.quantity


def revenue_at(charges: Sequence[Scalable], factor: Figure) -> Figure:
    return total(charge.revenue(charge.at(factor)) for charge in charges)


def common_factor(charges: Sequence[Scalable], target: Figure, label: str) -> Figure:
    """The one factor at which the limited charges raise `target`. Prices must not be negative.

    Revenue rises with the factor in straight lines that bend where a charge meets a limit. The
    revenue at each bend says whether that limit binds, and the free charges share what is left.
    Where the limits put the target out of reach, every charge ends on its nearest limit:
    compare `revenue_at` with the target to find out.
    """
    held, free, ceilings_met = [], [], []
    for charge in charges:
        base = charge.revenue(charge.price)
        if charge.lowest is None and charge.highest is None:
            free.append(base)
            continue
        share: Figure = base
        fixed: Figure | float = 0.0
        for limit, is_ceiling in ((charge.lowest, False), (charge.highest, True)):
            if limit is None:
                continue
            bend = ratio(limit, charge.price).named(f"Factor that meets {limit.label}", "factor")
            raised = revenue_at(charges, bend).named(f"Revenue on meeting {limit.label}", "$")
            binds = (target, raised) if is_ceiling else (raised, target)
            fixed = if_greater(*binds, charge.revenue(limit), fixed)
            share = if_greater(*binds, 0, share)
            if is_ceiling:
                ceilings_met.append(if_greater(*binds, bend, 0))
        if isinstance(fixed, Figure):
            # A price of zero never moves, so it stays on its floor whatever the factor.
            held.append(if_greater(charge.price, 0, fixed, charge.revenue(charge.at(charge.price))))
        free.append(share)
    what = label[0].lower() + label[1:]  # the names in it keep their capitals
    movable = total(free).named(f"Revenue before the {what}", "$")
    if not held:
        return ratio(target, movable).named(label, "factor", 5)
    at_limits = total(held).named(f"Revenue held at limits, {what}", "$")
    # With nothing free, any factor from the last ceiling met up to the first floor will do.
    factor = if_greater(movable, 0, ratio(target - at_limits, movable), maximum(0, *ceilings_met))
    return factor.named(label, "factor", 5)
