"""A URDB record's demand charges, and the ratchets on them."""

from collections.abc import Iterator

from ratedesk.importers.tariffs.urdb_periods import (
    Period,
    block_words,
    blocks,
    has_price,
    price_of,
    title,
)
from ratedesk.importers.tariffs.urdb_record import Fields, Record
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.seasons import months_of, season_of
from ratedesk.study.tariff import BlockPer
from ratedesk.study.urdb_units import DEMAND_UNITS

_DEMAND_KINDS = {unit.lower(): kind for kind, unit in DEMAND_UNITS.items()}


def demand_charges(record: Record, what: str, periods: list[Period]) -> Iterator[Fields]:
    stated, coincident = record.text(f"{what}unit").lower(), what == "coincidentrate"
    general = "" if coincident else record.text("demandunits").lower()
    for period in periods:
        if not has_price([period.tiers]):
            continue
        named = {stated, *(tier.unit for tier in period.tiers)} - {""}
        if not named and general not in ("", "kw"):
            record.notes.append(f"There is no {what}unit, so demandunits ({general}) is billed.")
        unit, *others = (named or {general}) - {"", "kw"} or {"kw"}
        if others or unit not in (("kw", "kva") if coincident else _DEMAND_KINDS):
            units = " and ".join(sorted([unit, *others]))[:40]
            raise record.refusal(f"{what}unit", f"is {units}, which cannot be billed.")
        if coincident and unit != "kw":
            record.notes.append(f"{what}unit is kVA, and is billed at a power factor of 1.")
        kind = ChargeKind.COINCIDENT_DEMAND if coincident else _DEMAND_KINDS[unit]
        when = {"period": period.name, "season": season_of(period.months)}
        for tier, above, up_to in blocks(record, period.tiers):
            words = block_words(above, up_to, kind.billed.demand_unit)
            name = title("Coincident demand" if coincident else "Demand", period, words)
            price = price_of(record, tier)
            yield record.charge(tier.place, name, kind, price, above=above, up_to=up_to, **when)


def ratchet_terms(record: Record) -> dict[frozenset[int], Fields]:
    """The terms of the ratchet, by the months that are billed on it."""
    share, span = record.number("lookbackpercent") or 0.0, record.number("lookbackrange")
    months = [month for month, on in enumerate(record.monthly("lookbackmonths") or [], 1) if on]
    monthly = record.monthly(by_month := "demandratchetpercentage") or [0.0] * 12
    if all(1 < one <= 100 for one in monthly if one):
        monthly = [one / 100 for one in monthly]
    for key, given in (("lookbackpercent", [share]), (by_month, monthly)):
        if wrong := [one for one in given if not 0 <= one <= 1]:
            raise record.refusal(key, f"is {wrong[0]:g}; it should be a fraction, as 0.8.")
    shares = [max(share, one) for one in monthly]  # each is a floor, so the higher holds
    if max(monthly) > share:
        record.notes.append(
            f"{by_month} is billed, as the least share of the highest earlier demand that each "
            f"month pays for, looking back {span or 11:g} months. SAM does not apply it."
            + " Where lookbackpercent is higher, that holds."
            * bool(share)
        )
    if any(shares) and span and 0 < len(months) < 12:
        record.notes.append("lookbackmonths is not applied, since lookbackrange is also given.")
    reach = {"lookback_months": span + 1} if span else {"ratchet_season": season_of(months)}
    return {
        frozenset(m for m, own in enumerate(shares, 1) if own == one): (
            {"ratchet": one, **reach} if one else {}
        )
        for one in shares
    }


def ratcheted(fields: Fields, ratchets: dict[frozenset[int], Fields]) -> list[Fields]:
    """A charge that rests on demand, once for each ratchet in its season."""
    sized = fields.get("block_per", BlockPer.BILL).by_demand or "outer_above" in fields
    if not (sized or fields["kind"] in DEMAND_UNITS):
        return [fields]
    own = months_of(fields["season"])
    parts = {season_of(own & months): terms for months, terms in ratchets.items() if own & months}
    named = "{name} ({season})" if len(parts) > 1 else "{name}"
    return [
        fields | terms | {"season": when, "name": named.format(name=fields["name"], season=when)}
        for when, terms in parts.items()
    ]
