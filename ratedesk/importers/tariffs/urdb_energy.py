"""A URDB record's energy charges, export credits and fuel adjustments."""

from collections.abc import Iterator
from itertools import groupby

from ratedesk.importers.tariffs.urdb_periods import Period, block_words, blocks, price_of, title
from ratedesk.importers.tariffs.urdb_record import Fields, Record, Tier
from ratedesk.study.seasons import season_of
from ratedesk.study.tariff import BlockPer
from ratedesk.study.urdb_units import BLOCK_UNITS

_BLOCK_PER = {unit.lower(): per for per, unit in BLOCK_UNITS.items()} | {"": BlockPer.BILL}


def energy_charges(record: Record, periods: list[Period]) -> Iterator[Fields]:
    credits = []
    for period in periods:
        when = {"period": period.name, "season": season_of(period.months)}
        if not period.tiers:
            record.notes.append(f"{title('Energy', period, '')} has no tiers and is billed at 0.")
        for tier, words, bounds in _energy_blocks(record, period.tiers):
            name, price = title("Energy", period, words), price_of(record, tier)
            yield record.charge(tier.place, name, "energy", price, **when, **bounds)
        selling = [tier for tier in period.tiers if tier.sell]
        if len({tier.sell for tier in selling}) > 1:
            record.notes.append(f"Only the first sell rate of {selling[0].place}'s period is used.")
        for tier in selling[:1]:
            name, place = (
                f"Export credit, {title('', period, '')}".rstrip(", "),
                f"{tier.place}.sell",
            )
            credits.append(record.charge(place, name, "export credit", tier.sell or 0, **when))
    yield from credits


def _energy_blocks(record: Record, tiers: list[Tier]) -> Iterator[tuple[Tier, str, Fields]]:
    limited = [tier for tier in tiers[:-1] if tier.limit]
    for tier in limited:
        if tier.unit not in _BLOCK_PER:
            raise record.refusal(f"{tier.place}.unit", f"is {tier.unit[:40]}, which is not read.")
    units = {_BLOCK_PER[tier.unit] for tier in limited}
    if len(units) <= 1:
        yield from _inner_blocks(record, tiers, units.pop() if units else BlockPer.BILL)
        return
    if units not in ({"kW", "bill"}, {"kW", "day"}):
        raise record.refusal(limited[0].place, "starts tiers whose units cannot be combined.")
    record.notes.append(
        f"The tiers from {tiers[0].place} mix units; the kWh blocks are read as nested within "
        "a block of kWh per kW. Check this against the tariff sheet."
    )
    groups, per = _nests(tiers), (units - {BlockPer.KW}).pop()
    for outer, above, up_to in blocks(record, list(groups)):
        inside = groups[outer]
        if not inside or inside[-1].limit:  # the outer tier prices whatever is left of it
            inside = [*inside, outer._replace(limit=None)]
        for tier, words, bounds in _inner_blocks(record, inside, per):
            words = ", ".join(filter(None, (block_words(above, up_to, "kWh/kW"), words)))
            yield tier, words, {**bounds, "outer_above": above, "outer_up_to": up_to}


def _nests(tiers: list[Tier]) -> dict[Tier, list[Tier]]:
    """Each kWh/kW tier with the kWh tiers in it: those that follow it, or that open the list."""
    nests: dict[Tier, list[Tier]] = {}
    inside: list[Tier] = []
    for tier in tiers:
        closes = tier is tiers[-1] and not (nests and list(nests)[-1].limit is None)
        if tier.unit == "kwh/kw" or closes:
            inside = nests[tier] = [] if nests else inside
        else:
            inside.append(tier)
    return nests


def _inner_blocks(
    record: Record, tiers: list[Tier], per: BlockPer
) -> Iterator[tuple[Tier, str, Fields]]:
    for tier, above, up_to in blocks(record, tiers):
        words = block_words(above, up_to, "kWh" if per == "bill" else f"kWh/{per}")
        yield tier, words, {"above": above, "up_to": up_to, "block_per": per} if words else {}


def blocks_fill_on(record: Record, periods: list[Period]) -> str:
    """On the total, as in SAM, where periods that share a month have the same limits."""
    for month in range(1, 13):
        live = (period.tiers for period in periods if month in period.months)
        if len({tuple(tier.limit for tier in tiers[:-1]) for tiers in live}) > 1:
            record.notes.append(
                "The periods' tiers have different limits, so each period's blocks fill on its "
                "own kWh and not on the month's total."
            )
            return "period"
    return "total"


def fuel_charges(record: Record) -> Iterator[Fields]:
    prices = record.monthly(key := "fueladjustmentsmonthly") or []
    by_price = sorted((price, month) for month, price in enumerate(prices, 1) if price)
    for price, pairs in groupby(by_price, lambda pair: pair[0]):
        season = season_of(month for _, month in pairs)
        name = f"Fuel adjustment, {season}".rstrip(", ")
        yield record.charge(key, name, "energy", price, season=season)
