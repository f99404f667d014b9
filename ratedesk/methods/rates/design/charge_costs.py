"""The marginal cost of a tariff's charges: each hour's cost, put on the charge that bills it."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.figures import Figure, constant, ratio, total
from ratedesk.methods.costing.class_marginal_cost import capacity_in, customer_cost, energy_in
from ratedesk.methods.costing.hourly_cost import cost_clock
from ratedesk.methods.costing.windows import hours_in
from ratedesk.study.charge_kinds import ChargeKind, Measure
from ratedesk.study.marginal_cost import ChargedOn
from ratedesk.study.tariff import Charge, Tariff

FIXED = (ChargeKind.FIXED, ChargeKind.DAILY_FIXED)
ENERGY = (ChargeKind.ENERGY, ChargeKind.CRITICAL_PEAK)
DEMAND = tuple(k for k in ChargeKind if k.billed.measure in (Measure.KW, Measure.COINCIDENT))


class Layer(NamedTuple):
    """One charge, or the blocks that divide one quantity among them."""

    charges: list[Charge]
    hours: Array
    bits: int
    """The hours again, quick to compare."""


def has_marginal_cost(charge: Charge) -> bool:
    return charge.kind in (*FIXED, *ENERGY, *DEMAND) and not charge.rider


def fixed_costs(case: Case, class_name: str, tariff: Tariff) -> dict[str, Figure]:
    """The first fixed charge of each month carries the customer cost, and any other nothing."""
    costs, covered = {}, set[int]()
    for charge in (c for c in tariff.charges if c.kind in FIXED and not c.rider):
        cost = constant(0) if charge.months <= covered else customer_cost(case, class_name)
        cost = cost if charge.kind == ChargeKind.FIXED else cost * 12 / 365
        costs[charge.name] = _named(cost, charge, class_name)
        covered |= charge.months
    return costs


def _named(cost: Figure, charge: Charge, class_name: str) -> Figure:
    return cost.named(f"Marginal cost, {charge.name}, {class_name}", charge.price_unit)


def _by_charge(costs: Iterable[tuple[Layer, Figure]], class_name: str) -> dict[str, Figure]:
    """Every block of a quantity has the same marginal cost."""
    return {c.name: _named(cost, c, class_name) for layer, cost in costs for c in layer.charges}


def _layers(case: Case, tariff: Tariff, kinds: Iterable[ChargeKind]) -> list[Layer]:
    """Those with the most hours come first."""
    layers: list[Layer] = []
    for charge in (c for c in tariff.charges if c.kind in kinds and not c.rider):
        critical = charge.kind == ChargeKind.CRITICAL_PEAK
        hours = hours_in(tariff, cost_clock(case), charge.period, charge.season, critical)
        bits = int.from_bytes(np.packbits(hours).tobytes())
        for layer in layers:
            like = layer.bits == bits and layer.charges[0].kind == charge.kind
            if like and not any(_overlap(charge, other) for other in layer.charges):
                layer.charges.append(charge)
                break
        else:
            layers.append(Layer([charge], hours, bits))
    return sorted(layers, key=lambda layer: -layer.hours.sum())


def _overlap(a: Charge, b: Charge) -> bool:
    """Whether two charges of the same hours can both bill one kWh or kW."""

    def below(low: Charge, high: Charge) -> bool:
        ends = ((low.up_to, high.above), (low.outer_up_to, high.outer_above))
        return any(end and start and end <= start for end, start in ends)

    return not (below(a, b) or below(b, a))


def _bearers(case: Case, tariff: Tariff, charged_on: ChargedOn) -> list[Layer]:
    """The demand charges that can bear a capacity cost. Energy charges bear the other hours'.

    A peak's cost does not go on a demand at any hour, if the energy charges tell the hours apart.
    """
    layers = [] if charged_on == ChargedOn.ENERGY else _layers(case, tariff, DEMAND)
    timed = any(c.period for c in tariff.charges if c.kind in ENERGY and not c.rider)
    if charged_on == ChargedOn.PEAK_DEMAND and timed:
        return [layer for layer in layers if _is_timed(layer.charges[0])]
    return layers


def _is_timed(demand: Charge) -> bool:
    return bool(demand.period) or demand.measure is Measure.COINCIDENT


def demand_costs(
    case: Case, name: str, tariff: Tariff, quantities: Mapping[str, Figure]
) -> dict[str, Figure]:
    """An hour's peak cost goes to the narrowest charge that covers it, other cost to the widest."""
    layers = _layers(case, tariff, DEMAND)
    dollars: list[list[Figure]] = [[] for _ in layers]
    for index, capacity in enumerate(case.study.marginal_cost.capacity):
        direction = -1 if capacity.charged_on == ChargedOn.PEAK_DEMAND else 1
        left = np.ones(cost_clock(case).count, bool)
        bearers = {layer.charges[0].name for layer in _bearers(case, tariff, capacity.charged_on)}
        places = (n for n, layer in enumerate(layers) if layer.charges[0].name in bearers)
        for n in sorted(places, key=lambda n: -direction * layers[n].hours.sum()):
            hours, left = left & layers[n].hours, left & ~layers[n].hours
            if hours.any():
                of = f"{layers[n].charges[0].name}, {name}"
                dollars[n].append(capacity_in(case, name, index, hours, of))
    costs = (
        (layer, ratio(total(amounts), total(quantities[c.name] for c in layer.charges)))
        for layer, amounts in zip(layers, dollars, strict=True)
    )
    return _by_charge(costs, name)


def energy_costs(case: Case, name: str, tariff: Tariff) -> dict[str, Figure]:
    """A charge that is added to wider ones carries only the cost that they leave."""
    layers, none = _layers(case, tariff, ENERGY), np.zeros(cost_clock(case).count, bool)
    on_energy = {
        on: ~np.any([none, *(layer.hours for layer in _bearers(case, tariff, on))], 0)
        for on in {capacity.charged_on for capacity in case.study.marginal_cost.capacity}
    }
    costs: list[tuple[Layer, Figure]] = []
    for layer in layers:
        narrower = [o.hours for o in layers if _within(o, layer) and not _within(layer, o)]
        own = layer.hours & ~np.any([none, *narrower], 0)
        hours, of = own if own.any() else layer.hours, f"{layer.charges[0].name}, {name}"
        kwh, energy = energy_in(case, name, hours, of)
        dollars = [energy]
        for index, capacity in enumerate(case.study.marginal_cost.capacity):
            if (billed := hours & on_energy[capacity.charged_on]).any():
                dollars.append(capacity_in(case, name, index, billed, of))
        cost = ratio(total(dollars), kwh).named(f"Marginal cost of a kWh, {of}", "$/kWh")
        beneath = [c for wider, c in costs if layer.bits and _within(layer, wider)]
        costs.append((layer, cost - total(beneath) if beneath else cost))
    return _by_charge(costs, name)


def _within(inner: Layer, outer: Layer) -> bool:
    return inner.bits & outer.bits == inner.bits
