"""How typed blocks of kWh move when every bill does, where there are no bills to add up.

The bills are taken to be lognormal, with the spread that gives the typed kWh below each limit.
Of all kWh, the share below a limit L, for a mean bill m and a spread s, is

    K(r) = N(ln(r) / s - s / 2) + r x N(-ln(r) / s - s / 2), where r = L / m

and when every bill is multiplied by f it becomes f x K(r / f).
"""

import math
from collections.abc import Iterator, Mapping
from statistics import NormalDist

from ratedesk.errors import InputError
from ratedesk.figures import Figure, computed, total
from ratedesk.places import TYPED_DETERMINANTS
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.seasons import months_of
from ratedesk.study.tariff import BlockPer, Charge, Tariff

USUAL_SPREAD = 0.6
"""Where the number of bills is not typed, or the block is not sized by the bill."""
_SPREADS = 0.02, 3.0


def block_changes(
    tariff: Tariff, units: Mapping[str, Figure], shares: Mapping[str, Figure], schedule: str
) -> dict[str, Figure]:
    """The kWh that each block gains when all use under it grows by its `shares`."""
    found = {}
    fixed = (c for c in tariff.charges if c.kind is ChargeKind.FIXED and c.name in units)
    bills = next((units[c.name].value for c in fixed if not _scope(c)[0] and _is_all(c)), 0.0)
    for ladder in _ladders(tariff, units):
        first, share = ladder[0], shares[ladder[0].name]
        typed = total(units[c.name] for c in ladder)
        whole = typed if _is_complete(ladder) else _whole(tariff, units, ladder, schedule)
        if whole.value <= 0:
            continue
        by_bill = first.block_per is BlockPer.BILL and not (first.period or first.nested)
        count = bills * len(months_of(first.season)) / 12 * (by_bill and _is_all(first))
        below, taken = whole.value - typed.value if first.above else 0.0, 0.0
        if first.above:
            taken = _taken(below / whole.value, first.above * count / whole.value, share.value)
        for charge in ladder:
            below, reached = below + units[charge.name].value, 1.0
            if charge.up_to is not None:
                limit = charge.up_to * count / whole.value
                reached = max(_taken(below / whole.value, limit, share.value), taken)
            label = f"Share of added kWh that fall in {charge.name}, {schedule}"
            source = "Lognormal bills, fitted to the typed blocks"
            found[charge.name] = whole * share * computed(reached - taken, label, "%", source)
            taken = reached
    return found


def _is_all(charge: Charge) -> bool:
    return not charge.segment and charge.share is None


def _scope(charge: Charge) -> tuple[object, ...]:
    return charge.season, charge.period, charge.segment, charge.share


def _ladders(tariff: Tariff, units: Mapping[str, Figure]) -> Iterator[list[Charge]]:
    """Runs of blocks on the same kWh, in which each starts where the one before it ends."""
    ladders: dict[tuple[object, ...], list[list[Charge]]] = {}
    blocks = (c for c in tariff.charges if c.kind is ChargeKind.ENERGY and c.name in units)
    for c in sorted((c for c in blocks if c.above or c.up_to), key=lambda c: c.above or 0):
        runs = ladders.setdefault((*_scope(c), c.block_per, c.outer_above, c.outer_up_to), [])
        if run := next((run for run in runs if c.above and run[-1].up_to == c.above), None):
            run.append(c)
        else:
            runs.append([c])
    return (run for runs in ladders.values() for run in runs)


def _is_complete(ladder: list[Charge]) -> bool:
    return not ladder[0].above and ladder[-1].up_to is None


def _whole(
    tariff: Tariff, units: Mapping[str, Figure], ladder: list[Charge], schedule: str
) -> Figure:
    """All the kWh that some blocks are a part of, as other charges show them."""
    plain = (c for c in tariff.charges if c.kind is ChargeKind.ENERGY and not c.blocked)
    others = [
        *([c] for c in plain if c.name in units),
        *filter(_is_complete, _ladders(tariff, units)),
    ]
    alike = next((run for run in others if _scope(run[0]) == _scope(ladder[0])), None)
    if alike is None or (ladder[0].above and ladder[-1].up_to is not None):
        raise InputError(
            f"The typed kWh of {schedule} do not show how much use lies outside {ladder[0].name}, "
            "so it cannot be adjusted for weather.",
            f"Give {tariff.name} the other blocks, at a price of zero, and type their kWh under "
            f"{TYPED_DETERMINANTS}.",
        )
    return total(units[c.name] for c in alike)


def _below(limit: float, spread: float) -> float:
    score, normal = math.log(limit) / spread, NormalDist().cdf
    return normal(score - spread / 2) + limit * normal(-score - spread / 2)


def _taken(below: float, limit: float, growth: float) -> float:
    """The share of added kWh that falls under a limit, which is in mean bills, or 0 if unknown."""
    from scipy.optimize import brentq  # slow to import

    if not 1e-9 < below < 1 - 1e-9:
        return float(below > 0.5)
    if limit and _below(limit, _SPREADS[1]) < below < _below(limit, _SPREADS[0]):
        spread = brentq(lambda s: _below(limit, s) - below, *_SPREADS)
    else:
        spread = USUAL_SPREAD
        limit = brentq(lambda r: _below(r, USUAL_SPREAD) - below, 1e-12, 1e6)
    growth = growth if abs(growth) > 1e-6 and growth > -1 else 1e-6
    return ((1 + growth) * _below(limit / (1 + growth), spread) - _below(limit, spread)) / growth
