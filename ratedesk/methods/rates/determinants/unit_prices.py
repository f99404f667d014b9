"""All that a kWh or a kW pays under each of a tariff's charges, riders included."""

from ratedesk.figures import Figure, ratio, total
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.rates.determinants.billing_units import Units
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.tariff import DISCOUNTS, Charge


def scope_of(charge: Charge) -> tuple[object, ...]:
    """Its season, its period and its block. Each is false where the charge has none."""
    block = charge.above or 0, charge.up_to, charge.block_per, charge.outer_above
    return charge.season, charge.period, charge.blocked and block


class Prices:
    """A tariff's charges on kWh, or those on kW."""

    def __init__(self, rates: PricedTariff, units: Units, kind: ChargeKind, of: str) -> None:
        self.rates, self.units, self.kind, self.of = rates, units, kind, of
        self.every = [c for c in rates.tariff.charges if c.kind is kind and c.name in units]
        # A discount for some, and what recovers it, are no price that the rest choose by.
        self.charges = [
            c for c in self.every if not c.segment and c.share is None and c.component != DISCOUNTS
        ]
        groups: dict[object, dict[object, Charge]] = {}
        for c in (c for c in self.charges if any(scope_of(c))):
            groups.setdefault(c.component, {}).setdefault(scope_of(c), c)
        sizes = [list(group.values()) for group in groups.values()]
        plain = [[c] for c in self.charges if not any(scope_of(c))][:1]
        size = max(plain or sizes, key=self._size, default=[])
        self.parts = next(
            (
                own
                for own in sizes
                if abs(self._size(own) - self._size(size)) <= 1e-3 * self._size(size)
            ),
            size,
        )
        """Charges that between them bill every unit once."""

    def _size(self, charges: list[Charge]) -> float:
        return sum(self.units[c.name].value for c in charges)

    def paid_by(self, charge: Charge) -> Figure:
        """The price of a unit that is billed under a charge, which may be another tariff's.
        A charge that divides use in some other way counts by its share of all the units."""
        scope, parts = scope_of(charge), []
        known = [
            own and own in {scope_of(c)[n] for c in self.charges} for n, own in enumerate(scope)
        ]

        def is_apart(other: Charge) -> bool:
            pairs = zip(known, scope, scope_of(other), strict=True)
            return any(has and theirs and ours != theirs for has, ours, theirs in pairs)

        overlapping = [c for c in self.parts if not is_apart(c)]
        for other in (c for c in self.charges if not is_apart(c)):
            price = self.rates.price(other.name)
            if any(b and a != b for a, b in zip(scope, scope_of(other), strict=True)):
                among = overlapping if other in overlapping else self.parts
                price *= ratio(self.units[other.name], total(self.units[c.name] for c in among))
            parts.append(price)
        return total(parts).named(f"Whole price under {charge.name}, {self.of}", charge.price_unit)
