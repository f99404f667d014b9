"""A URDB record's periods with their seasons, and its tiers as blocks."""

from collections.abc import Iterator
from typing import NamedTuple

from ratedesk.importers.tariffs.urdb_record import Record, Tier
from ratedesk.study.schedule import Grid, Schedule
from ratedesk.study.seasons import season_of


class Period(NamedTuple):
    name: str
    """Empty where the season alone tells the periods apart."""
    months: frozenset[int]
    tiers: list[Tier]


def scheduled_periods(record: Record, what: str, schedules: list[Schedule]) -> list[Period]:
    """The scheduled periods of one structure. Their schedule joins `schedules`."""
    structure = record.structure(f"{what}ratestructure")
    keys = [f"{what}{days}schedule" for days in ("weekday", "weekend")]
    keys = ["coincidentschedule"] * 2 if what == "coincident" else keys
    if not structure or (what != "energy" and not has_price(structure)):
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


def flat_periods(record: Record) -> list[Period]:
    structure, numbers = record.structure("flatdemandstructure"), record.monthly("flatdemandmonths")
    if not has_price(structure):
        return []
    if numbers is None and len(structure) > 1:
        raise record.refusal("flatdemandmonths", "is missing, and there are several periods.")
    live = [{record.period(n, "flatdemandmonths", len(structure))} for n in numbers or [0] * 12]
    return list(_in_season(record, structure, live).values())


def has_price(structure: list[list[Tier]]) -> bool:
    return any(tier.price for tiers in structure for tier in tiers)


def _in_season(
    record: Record, structure: list[list[Tier]], live: list[set[int]]
) -> dict[int, Period]:
    periods = {}
    for number, tiers in enumerate(structure):
        if months := frozenset(m for m, numbers in enumerate(live, 1) if number in numbers):
            periods[number] = Period("", months, tiers)
        elif has_price([tiers]):
            place = tiers[0].place.rpartition("[")[0]
            record.notes.append(f"{place} has prices but is never scheduled, so it is left out.")
    return periods


def title(what: str, period: Period, block: str) -> str:
    return ", ".join(filter(None, (period.name or what, season_of(period.months), block)))


def block_words(above: float | None, up_to: float | None, unit: str) -> str:
    if up_to is None:
        return f"over {above:,.10g} {unit}" if above else ""
    return f"{'next' if above else 'first'} {up_to - (above or 0):,.10g} {unit}"


def blocks(record: Record, tiers: list[Tier]) -> Iterator[tuple[Tier, float | None, float | None]]:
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


def price_of(record: Record, tier: Tier) -> float:
    if tier.price is None:
        record.notes.append(f"{tier.place} has no price (no rate or adj) and is billed at 0.")
    return tier.price or 0
