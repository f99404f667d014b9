"""Likely slips in a tariff: use that has no price, and charges that can never be billed."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import inf

from ratedesk.study.charge_kinds import EXPORTED, ChargeKind, Measure
from ratedesk.study.seasons import season_of
from ratedesk.study.tariff import Charge, Exports, Tariff

_SURELY_CENTS = 3.0


def cautions(tariff: Tariff) -> list[str]:
    """A tariff may mean any of these, so none is refused."""
    return [*_unpriced_use(tariff), *_overlaps(tariff), *_idle_charges(tariff), *_dear(tariff)]


def _overlaps(tariff: Tariff) -> Iterator[str]:
    """A block that lies wholly within another is a usual way to write a surcharge."""
    ladders = defaultdict(list)
    for c in tariff.charges:
        if c.blocked:
            ladder = (
                c.kind,
                c.component,
                c.season,
                c.period,
                c.block_per,
                c.outer_above,
                c.outer_up_to,
                c.rider,
            )
            ladders[ladder].append((c.above or 0, c.up_to or inf, c))
    for blocks in ladders.values():
        blocks.sort(key=lambda block: block[:2])
        for (start, end, one), (above, up_to, other) in pairwise(blocks):
            if start < above < end < up_to:
                yield f"{one.name} and {other.name} overlap, so some {one.quantity_unit} pay both."


def _dear(tariff: Tariff) -> Iterator[str]:
    for c in tariff.charges:
        if c.kind == ChargeKind.ENERGY and c.price >= _SURELY_CENTS:
            yield f"{c.name} is ${c.price:g} a kWh. For cents, type {c.price:g}¢."


def _idle_charges(tariff: Tariff) -> Iterator[str]:
    for c in tariff.charges:
        if c.period and c.months.isdisjoint(tariff.schedule_of(c.period).months_with(c.period)):
            when = f" in {c.season}" if c.season else ""
            yield f"{c.name} is never billed: no hour{when} is painted {c.period}."
        elif c.measure is Measure.CRITICAL and not tariff.critical_days:
            yield f"{c.name} is never billed: the tariff lists no critical-peak days."
        elif c.measure in EXPORTED and tariff.exports == Exports.NOT_CREDITED:
            yield f"{c.name} is never billed: the tariff's exports are not credited."


def _unpriced_use(tariff: Tariff) -> Iterator[str]:
    charges = [
        c for c in tariff.charges if c.measure in (Measure.KWH, Measure.COST) and not c.rider
    ]
    if not charges or any(not (c.blocked or c.period or c.season) for c in charges):
        return
    schedules = list(dict.fromkeys(tariff.schedule_of(c.period) for c in charges if c.period))
    gaps: dict[tuple[tuple[str, ...], tuple[str, bool]], list[int]] = defaultdict(list)
    for month in range(1, 13):
        in_season = [c for c in charges if month in c.months]
        painted = [
            [
                s.periods[row[quarter * len(row) // 96]]
                for row in (s.weekday[month - 1], s.weekend[month - 1])
                for quarter in range(96)
            ]
            for s in schedules
        ]
        for periods in dict.fromkeys(zip(*painted, strict=True)) or [()]:
            if found := _gap([c for c in in_season if c.period in ("", *periods)]):
                gaps[periods, found].append(month)
    for (periods, (gap, first_block)), months in gaps.items():
        when = ", ".join(filter(None, (*periods, season_of(months))))
        included = first_block and any(c.kind == ChargeKind.FIXED for c in tariff.charges)
        unless = " That is right if the fixed charge covers it." if included else ""
        yield f"No energy price applies to {gap}{f' in {when}' if when else ''}.{unless}"


def _gap(charges: list[Charge]) -> tuple[str, bool] | None:
    """The first kWh that none of these charges prices, and whether they are a first block."""
    if not charges:
        return "use", False
    blocks = [c for c in charges if c.blocked]
    if any(c.nested for c in blocks) or len({c.block_per for c in blocks}) != 1:
        return None  # where such blocks meet depends on the customer
    reached, unit = 0.0, blocks[0].block_unit
    for above, up_to in sorted((c.above or 0, c.up_to or inf) for c in charges):
        if above > reached:
            return f"use from {reached:,.10g} to {above:,.10g} {unit}", reached == 0
        reached = max(reached, up_to)
    return None if reached == inf else (f"use above {reached:,.10g} {unit}", False)
