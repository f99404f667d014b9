"""A URDB record as a Tariff, with a note of everything in it that is not carried over."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any, NamedTuple

from ratedesk.errors import InputError
from ratedesk.importers.tables.cells import tidy
from ratedesk.importers.tables.vocabulary import VOCABULARY
from ratedesk.importers.tariffs.urdb_record import Record, Tier
from ratedesk.study.charge_kinds import KW_PER_HP, ChargeKind, DemandUnit
from ratedesk.study.model import Origin
from ratedesk.study.names import unused_name
from ratedesk.study.schedule import Grid, Schedule
from ratedesk.study.seasons import months_of, season_of
from ratedesk.study.tariff import MOST_CHARGES, BlockPer, Charge, Tariff
from ratedesk.study.urdb_units import BLOCK_UNITS, DEMAND_UNITS

Fields = dict[str, Any]

_BLOCK_PER = {unit.lower(): per for per, unit in BLOCK_UNITS.items()} | {"": BlockPer.BILL}
_DEMAND_KINDS = {unit.lower(): kind for kind, unit in DEMAND_UNITS.items()}
_EXPORT_RULES = {
    "net metering": "net metering",
    "net billing instantaneous": "net billing",
    "net billing hourly": "hourly net billing",
}


class _Period(NamedTuple):
    name: str
    """Empty where the season alone tells the periods apart."""
    months: frozenset[int]
    tiers: list[Tier]


def from_urdb(raw: dict[str, Any], origin: Origin) -> Tariff:
    record = Record(raw, origin)
    try:
        return _tariff(record)
    except InputError as error:
        if error.file:
            raise
        raise record.refusal("In this record:", error.problem) from None


def _tariff(record: Record) -> Tariff:
    schedules: list[Schedule] = []
    ratchets = _ratchets(record)
    energy = _periods(record, "energy", schedules)
    fields = [*_fixed(record), *_energy(record, energy), *_fuel(record)]
    fields += _demand(record, "flatdemand", _flat_periods(record))
    fields += _demand(record, "demandrate", _periods(record, "demand", schedules))
    fields = [part for one in fields for part in _ratcheted(one, ratchets)]
    fields += _demand(record, "coincidentrate", _periods(record, "coincident", schedules))
    if price := record.number(key := "demandreactivepowercharge"):
        fields.append(_fields(record, key, "Reactive demand", "reactive demand", price))
    fields += _minimums(record)
    if not fields:
        raise record.refusal("This record", "has no prices, so it cannot be billed.")
    if len(fields) > MOST_CHARGES:
        raise record.refusal("This record", f"has more than {MOST_CHARGES:,} prices.")
    charges: list[Charge] = []
    for one in fields:
        name = unused_name(one["name"], [charge.name for charge in charges])
        charges.append(Charge.checked(**{**one, "name": name}))
    if any(charge.demand_unit is DemandUnit.HP for charge in charges):
        record.notes.append(
            f"Horsepower is the metered demand at {KW_PER_HP} kW each, and not a motor's rating."
        )
    used = {charge.period for charge in charges}
    settings = {
        "name": tidy(record.text("name"))[:250]
        or record.origin.file.rpartition(".")[0]
        or "Imported",
        "description": record.text("description")[:10_000],
        "blocks_fill_on": _blocks_fill_on(record, energy),
        "demand_minutes": record.number("demandwindow") or None,
        "exports": _export_rule(record),
    }
    _note_the_rest(record)
    return Tariff.checked(
        charges=tuple(charges),
        schedules=tuple(schedule for schedule in schedules if used & set(schedule.periods)),
        import_notes=tuple(note[:1000] for note in dict.fromkeys(record.notes))[:200],
        origin=record.origin,
        **settings,
    )


def _fields(record: Record, place: str, name: str, kind: str, price: float, **more: Any) -> Fields:
    origin = record.origin.changed(column=place)
    return {"name": name, "kind": kind, "price": price, "origin": origin, **more}


def _per(record: Record, key: str) -> str:
    unit = record.text(key, "$/month").lower()
    if unit not in ("$/month", "$/day", "$/year"):
        raise record.refusal(key, f"is {unit[:40]}, not $/month, $/day or $/year.")
    return unit


def _fixed(record: Record) -> Iterator[Fields]:
    monthly, unit = record.number("fixedmonthlycharge"), _per(record, "fixedchargeunits")
    if (price := record.number(key := "fixedchargefirstmeter")) is None:
        key, price, unit = "fixedmonthlycharge", monthly, "$/month"
    if price:
        kind = "daily fixed" if unit == "$/day" else "fixed"
        yield _fields(record, key, "Customer charge", kind, price / (12 if unit == "$/year" else 1))


def _minimums(record: Record) -> Iterator[Fields]:
    keys = {"$/month": "minmonthlycharge", "$/year": "annualmincharge"}
    prices = {unit: (key, record.number(key)) for unit, key in keys.items()}
    stated = _per(record, "minchargeunits")
    if (price := record.number("mincharge")) is not None:
        prices[stated] = "mincharge", price
    kinds = {"$/month": "minimum", "$/day": "daily minimum", "$/year": "annual minimum"}
    for unit, (key, price) in prices.items():
        if price:
            yield _fields(record, key, f"{kinds[unit].capitalize()} bill", kinds[unit], price)


def _ratchets(record: Record) -> dict[frozenset[int], Fields]:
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


def _ratcheted(fields: Fields, ratchets: dict[frozenset[int], Fields]) -> list[Fields]:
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


def _periods(record: Record, what: str, schedules: list[Schedule]) -> list[_Period]:
    """The scheduled periods of one structure. Their schedule joins `schedules`."""
    structure = record.structure(f"{what}ratestructure")
    keys = [f"{what}{days}schedule" for days in ("weekday", "weekend")]
    keys = ["coincidentschedule"] * 2 if what == "coincident" else keys
    if not structure or (what != "energy" and not _has_price(structure)):
        for key in keys:
            record.take(key)
        return []
    weekday, weekend = (record.grid(key, len(structure)) for key in keys)
    if weekday is None or weekend is None:
        if len(structure) > 1:
            absent = keys[0] if weekday is None else keys[1]
            raise record.refusal(absent, f"is missing, and there are {len(structure)} periods.")
        weekday = weekend = ((0,) * 24,) * 12
    live = [set(work + rest) for work, rest in zip(weekday, weekend, strict=True)]
    periods = _in_season(record, structure, live)
    if all(len(numbers) == 1 for numbers in live):
        return list(periods.values())
    names = {number: f"{what.capitalize()} period {number + 1}" for number in periods}
    places = {number: place for place, number in enumerate(periods)}

    def renumbered(grid: Grid) -> Grid:
        return tuple(tuple(places[number] for number in row) for row in grid)

    schedules.append(
        Schedule.checked(
            name=what.capitalize(),
            periods=tuple(names.values()),
            weekday=renumbered(weekday),
            weekend=renumbered(weekend),
        )
    )
    return [period._replace(name=names[number]) for number, period in periods.items()]


def _flat_periods(record: Record) -> list[_Period]:
    structure, numbers = record.structure("flatdemandstructure"), record.monthly("flatdemandmonths")
    if not _has_price(structure):
        return []
    if numbers is None and len(structure) > 1:
        raise record.refusal("flatdemandmonths", "is missing, and there are several periods.")
    live = [{record.period(n, "flatdemandmonths", len(structure))} for n in numbers or [0] * 12]
    return list(_in_season(record, structure, live).values())


def _has_price(structure: list[list[Tier]]) -> bool:
    return any(tier.price for tiers in structure for tier in tiers)


def _in_season(
    record: Record, structure: list[list[Tier]], live: list[set[int]]
) -> dict[int, _Period]:
    periods = {}
    for number, tiers in enumerate(structure):
        if months := frozenset(m for m, numbers in enumerate(live, 1) if number in numbers):
            periods[number] = _Period("", months, tiers)
        elif _has_price([tiers]):
            place = tiers[0].place.rpartition("[")[0]
            record.notes.append(f"{place} has prices but is never scheduled, so it is left out.")
    return periods


def _title(what: str, period: _Period, block: str) -> str:
    return ", ".join(filter(None, (period.name or what, season_of(period.months), block)))


def _block_words(above: float | None, up_to: float | None, unit: str) -> str:
    if up_to is None:
        return f"over {above:,.10g} {unit}" if above else ""
    return f"{'next' if above else 'first'} {up_to - (above or 0):,.10g} {unit}"


def _blocks(record: Record, tiers: list[Tier]) -> Iterator[tuple[Tier, float | None, float | None]]:
    """Each tier with its floor and ceiling. The last has no ceiling."""
    above = None
    for tier in tiers[:-1]:
        if tier.limit is None:
            record.notes.append(f"{tier.place} has no max, so the tiers after it are left out.")
            yield tier, above, None
            return
        if tier.limit <= (above or 0):
            raise record.refusal(f"{tier.place}.max", "is not above the tier's before it.")
        yield tier, above, tier.limit
        above = tier.limit
    for tier in tiers[-1:]:
        if tier.limit:
            record.notes.append(
                f"{tier.place} is the last tier but has a max of {tier.limit:,.10g}; "
                "use above it is billed at the same price."
            )
        yield tier, above, None


def _price(record: Record, tier: Tier) -> float:
    if tier.price is None:
        record.notes.append(f"{tier.place} has no price (no rate or adj) and is billed at 0.")
    return tier.price or 0


def _energy(record: Record, periods: list[_Period]) -> Iterator[Fields]:
    credits = []
    for period in periods:
        when = {"period": period.name, "season": season_of(period.months)}
        if not period.tiers:
            record.notes.append(f"{_title('Energy', period, '')} has no tiers and is billed at 0.")
        for tier, words, bounds in _energy_blocks(record, period.tiers):
            name, price = _title("Energy", period, words), _price(record, tier)
            yield _fields(record, tier.place, name, "energy", price, **when, **bounds)
        selling = [tier for tier in period.tiers if tier.sell]
        if len({tier.sell for tier in selling}) > 1:
            record.notes.append(f"Only the first sell rate of {selling[0].place}'s period is used.")
        for tier in selling[:1]:
            name, place = (
                f"Export credit, {_title('', period, '')}".rstrip(", "),
                f"{tier.place}.sell",
            )
            credits.append(_fields(record, place, name, "export credit", tier.sell or 0, **when))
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
    for outer, above, up_to in _blocks(record, list(groups)):
        inside = groups[outer]
        if not inside or inside[-1].limit:  # the outer tier prices whatever is left of it
            inside = [*inside, outer._replace(limit=None)]
        for tier, words, bounds in _inner_blocks(record, inside, per):
            words = ", ".join(filter(None, (_block_words(above, up_to, "kWh/kW"), words)))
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
    for tier, above, up_to in _blocks(record, tiers):
        words = _block_words(above, up_to, "kWh" if per == "bill" else f"kWh/{per}")
        yield tier, words, {"above": above, "up_to": up_to, "block_per": per} if words else {}


def _blocks_fill_on(record: Record, periods: list[_Period]) -> str:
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


def _fuel(record: Record) -> Iterator[Fields]:
    prices = record.monthly(key := "fueladjustmentsmonthly") or []
    by_price = sorted((price, month) for month, price in enumerate(prices, 1) if price)
    for price, pairs in groupby(by_price, lambda pair: pair[0]):
        season = season_of(month for _, month in pairs)
        name = f"Fuel adjustment, {season}".rstrip(", ")
        yield _fields(record, key, name, "energy", price, season=season)


def _demand(record: Record, what: str, periods: list[_Period]) -> Iterator[Fields]:
    stated, coincident = record.text(f"{what}unit").lower(), what == "coincidentrate"
    general = "" if coincident else record.text("demandunits").lower()
    for period in periods:
        if not _has_price([period.tiers]):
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
        for tier, above, up_to in _blocks(record, period.tiers):
            words = _block_words(above, up_to, kind.billed.demand_unit)
            name = _title("Coincident demand" if coincident else "Demand", period, words)
            price = _price(record, tier)
            yield _fields(record, tier.place, name, kind, price, above=above, up_to=up_to, **when)


def _export_rule(record: Record) -> str:
    netted = record.text("usenetmetering").lower() in ("true", "1")
    rule = record.text("dgrules", "Net Metering" if netted else "")
    if not rule:
        record.notes.append(
            "The record has no rule for exports (dgrules), so they earn only its sell rate, if "
            "any. SAM's default differs: it takes net metering."
        )
    elif rule.lower() not in _EXPORT_RULES:
        record.notes.append(
            f"dgrules is {rule}: metered exports are bought at the sell rate, and generation "
            "used on site is not seen."
        )
    return _EXPORT_RULES.get(rule.lower(), "net billing")


def _note_the_rest(record: Record) -> None:
    descriptive = tuple(VOCABULARY["urdb"]["descriptive"])
    for key, value in record.unread.items():
        if key.startswith(descriptive) or key.endswith("comments"):
            continue
        entries = value if isinstance(value, list) else [value]
        if key.endswith(("attrs", "keyvals")):
            words = (_attribute(entry) for entry in entries)
            if terms := [term for term in words if not term.startswith("TOU-")]:  # period labels
                record.notes.append(f"{key} is free text and is not applied: {'; '.join(terms)}")
        elif any(entries):
            record.notes.append(f"{key} is not applied.")


def _attribute(entry: Any) -> str:
    if not isinstance(entry, dict):
        return entry if isinstance(entry, str) else "..."
    pairs = [(entry["key"], entry.get("val"))] if "key" in entry else entry.items()
    return ", ".join(f"{k} = {v}" for k, v in pairs if isinstance(v, str | int | float))
