"""How typed blocks of kWh move when every bill does, where there are no bills to add up.

The bills are taken to be lognormal, with the spread that gives the typed kWh below each limit.
Of all kWh, the share below a limit L, for a mean bill m and a spread s, is

    K(r) = N(ln(r) / s - s / 2) + r x N(-ln(r) / s - s / 2), where r = L / m

and when every bill is multiplied by f it becomes f x K(r / f).
"""

from collections.abc import Iterator, Mapping

from ratedesk.errors import InputError
from ratedesk.figures import Figure, computed, constant, logarithm, normal_cdf, total
from ratedesk.places import TYPED_DETERMINANTS
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.seasons import ALL_YEAR, months_of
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
        below, taken = whole.value - typed.value if first.above else 0.0, constant(0)
        if first.above:
            of = f"the start of {first.name}, {schedule}"
            taken = _added_below(below / whole.value, first.above * count / whole.value, share, of)
        for charge in ladder:
            below, reached = below + units[charge.name].value, share
            if charge.up_to is not None:
                limit = charge.up_to * count / whole.value
                of = f"the end of {charge.name}, {schedule}"
                reached = _added_below(below / whole.value, limit, share, of)
            found[charge.name], taken = whole * (reached - taken), reached
    return found


def kwh_of_the_parts(tariff: Tariff, units: Mapping[str, Figure]) -> Figure | None:
    """The year's kWh, if seasons and whole ladders of blocks count each of them once."""
    plain = (c for c in tariff.charges if c.kind is ChargeKind.ENERGY and not c.blocked)
    runs = [
        *filter(_is_complete, _ladders(tariff, units)),
        *([c] for c in plain if c.name in units),
    ]
    left, parts = set(ALL_YEAR), list[Figure]()
    for run in runs:
        first, months = run[0], months_of(run[0].season)
        if _is_all(first) and not (first.period or first.nested) and months <= left:
            left -= months
            parts += [units[c.name] for c in run]
    return None if left else total(parts)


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


def _below(limit: Figure, spread: Figure) -> Figure:
    score = logarithm(limit) / spread
    return normal_cdf(score - spread / 2) + limit * normal_cdf(-score - spread / 2)


def _added_below(below: float, limit: float, growth: Figure, of: str) -> Figure:
    """The kWh added under a limit, as a share of all. The limit is in mean bills; 0 if unknown."""
    from scipy.optimize import brentq  # slow to import

    def excess(limit: float, spread: float) -> float:
        return _below(constant(limit), constant(spread)).value - below

    if not 1e-9 < below < 1 - 1e-9:
        return growth if below > 0.5 else constant(0)
    if limit and excess(limit, _SPREADS[1]) < 0 < excess(limit, _SPREADS[0]):
        spread = brentq(lambda tried: excess(limit, tried), *_SPREADS)
    else:
        spread, limit = USUAL_SPREAD, brentq(excess, 1e-12, 1e6, (USUAL_SPREAD,))
    source = "Lognormal bills, fitted to the typed blocks"
    r = computed(limit, f"Mean bills to {of}", "factor", source)
    s = computed(spread, f"Spread of the bills at {of}", "factor", source)
    added = (1 + growth) * _below(r / (1 + growth), s) - _below(r, s)
    return added.named(f"Share of all kWh added before {of}", "%", 4)
