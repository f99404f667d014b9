"""Customers who change rate schedules, and each schedule's determinants once they have."""

from collections.abc import Mapping, Sequence

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.errors import InputError, Missing, some
from ratedesk.figures import Figure, total
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.billing.rounding import whole_cents
from ratedesk.methods.metering.customers import population
from ratedesk.methods.rates.determinants.billing_units import (
    Units,
    actual_units,
    billing_units,
    is_metered,
    no_units,
    typed_units,
)
from ratedesk.methods.rates.determinants.measuring import billed_meters
from ratedesk.methods.rates.determinants.normalized_units import after_steps, unit_steps
from ratedesk.methods.rates.determinants.population_bills import metered_units, schedule_bills
from ratedesk.methods.rates.rate_set import Moved
from ratedesk.methods.rates.schedules import class_of, is_new, schedules
from ratedesk.places import WHO_MOVES
from ratedesk.study.rate_design import Move, Who


def stated_moves(case: Case, proposal: str, class_name: str) -> dict[int, Move]:
    """Those out of the class's schedules, by their place in the study."""
    moves = {
        n: move
        for n, move in enumerate(case.study.rate_design.moves)
        if move.proposal == proposal and class_of(case, move.source) == class_name
    }
    merged = [move.source for move in moves.values() if move.who is Who.EVERYONE]
    pairs = [(move.source, move.destination) for move in moves.values()]
    for move in moves.values():
        source, destination = pair = move.source, move.destination
        if not destination:
            raise Missing(f"Choose the schedule that the customers of {source} move to", WHO_MOVES)
        faults = {
            "they are one schedule": source == destination,
            "they are not two schedules of one class": not {*pair} <= schedules(case).keys()
            or class_of(case, destination) != class_name,
            f"{source} is new, and has none": is_new(case, source),
            f"{destination} is closed": move.who is not Who.EVERYONE
            and any(one.closed and one.name == destination for one in case.study.schedules),
            f"{destination} is itself merged into another": destination in merged,
            "a merger moves all of them and is always recovered": move.who is Who.EVERYONE
            and (move.share != 1 or not move.recovered),
            "another row moves them": pairs.count(pair) > 1
            or (source in merged and [one for one, _ in pairs].count(source) > 1),
            f"{source} has no meters to choose among": move.who in (Who.LISTED, Who.SAVERS)
            and not is_metered(case, source),
        }
        if fault := next((words for words, found in faults.items() if found), ""):
            raise InputError(
                f"Customers cannot move from {source} to {destination}: {fault}.",
                f"Change the row under {WHO_MOVES}.",
            )
    return moves


def movers(
    case: Case, moves: Mapping[int, Move], tariffs: Mapping[str, PricedTariff] | None
) -> list[Moved]:
    """At these prices. With none, nobody moves to save. A saver takes the cheapest on offer."""
    found = []
    for n, move in moves.items():
        share, chosen = None, None
        if move.who is not Who.EVERYONE:
            label = f"Share who move from {move.source} to {move.destination}"
            share = case.input("rate_design", "moves", n, "share", label=label)
        if move.who is Who.LISTED:
            chosen = _listed(case, move)
        elif move.who is Who.SAVERS:
            offered = [m for m in moves.values() if (m.who, m.source) == (move.who, move.source)]
            chosen = _savers(case, move, offered, tariffs)
        found.append(Moved(move.source, move.destination, share, chosen, move.recovered))
    for source in {one.source for one in found}:
        leaving = sum(share_moving(one) for one in found if one.source == source)
        if np.max(leaving, initial=0) > 1 + 1e-9:
            raise InputError(
                f"More than all of some customers of {source} would move.",
                f"Lower the shares, or shorten the lists, under {WHO_MOVES}.",
            )
    return found


def share_moving(moved: Moved) -> Array:
    """Of the customers that each of the source's meters stands for; or one value for all."""
    share = 1.0 if moved.share is None else moved.share.value
    return share * (np.ones(1) if moved.chosen is None else moved.chosen)


def _listed(case: Case, move: Move) -> Array:
    people, meters = population(case), billed_meters(case, move.source)
    places = {people.ids[place]: n for n, place in enumerate(meters.tolist())}
    chosen, strangers = np.zeros(len(meters), bool), []
    for name in move.listed:
        if name in places:
            chosen[places[name]] = True
        elif people.in_segment(name).any():
            chosen |= people.in_segment(name)[meters]
        else:
            strangers.append(name)
    if strangers or not move.listed:
        problem = f"{some(strangers)} is neither a segment nor a meter of {move.source}."
        raise InputError(
            problem if strangers else f"No customer is listed to move to {move.destination}.",
            f"Correct the list under {WHO_MOVES}.",
        )
    return chosen


def _savers(
    case: Case, move: Move, offered: list[Move], tariffs: Mapping[str, PricedTariff] | None
) -> Array:
    count = len(billed_meters(case, move.source))
    if tariffs is None or not count:
        return np.zeros(count, bool)
    now, *others = (
        schedule_bills(case, move.source, tariffs[name].tariff)
        for name in (move.source, *(one.destination for one in offered))
    )
    savings = whole_cents(now - np.array(others))
    least = np.array([[max(one.least_saving, 0.01)] for one in offered])
    savings[savings < least - 1e-6] = 0
    return savings.any(axis=0) & (savings.argmax(axis=0) == offered.index(move))


def moved_units(case: Case, moved: Moved, tariff: PricedTariff, *, actual: bool = False) -> Units:
    """The movers' determinants on a tariff, in the rate year or else as they were."""
    if moved.chosen is None:
        units = (actual_units if actual else billing_units)(case, moved.source, tariff)
    elif moved.chosen.any():
        units = metered_units(case, moved.source, tariff.tariff, moved.chosen)
        if not actual:
            steps = unit_steps(case, moved.source, tariff, units, metered=True, chosen=moved.chosen)
            units = after_steps(units, steps, f"those who may leave {moved.source}")
    else:
        units = {c.name: no_units(c, moved.destination) for c in tariff.tariff.charges}
    if moved.share is None:
        return units
    whose = f"from {moved.source} to {moved.destination}, on {tariff.name}"
    return {
        name: (quantity * moved.share).named(f"{name}, moving {whose}", quantity.unit)
        for name, quantity in units.items()
    }


def units_after(
    case: Case, schedule: str, tariff: PricedTariff, moves: Sequence[Moved], *, actual: bool = False
) -> Units:
    """Its own customers' determinants, less those who leave, plus those who come.

    What is typed for a new schedule stands in place of what comes to it.
    """
    coming = [moved for moved in moves if moved.destination == schedule]
    going = [moved for moved in moves if moved.source == schedule]
    charges = [c for c in tariff.tariff.charges if not c.is_surcharge]
    own = actual_units if actual else billing_units
    typed: Units = {}
    parts: list[Units]
    if is_new(case, schedule):
        typed = typed_units(case, schedule, tariff.tariff)
        if typed and (not coming or len(typed) == len(charges)):
            return own(case, schedule, tariff)
        parts = []
    elif not coming and not going:
        return own(case, schedule, tariff)
    else:
        parts = [own(case, schedule, tariff)]
    parts += [moved_units(case, moved, tariff, actual=actual) for moved in coming]
    left = [moved_units(case, moved, tariff, actual=actual) for moved in going]

    def net(name: str, unit: str) -> Figure:
        units = total(part[name] for part in parts)
        units = units - total(part[name] for part in left) if left else units
        return units.named(f"Quantity billed after the moves, {name}, {schedule}", unit)

    return {c.name: net(c.name, c.quantity_unit) for c in charges} | typed
