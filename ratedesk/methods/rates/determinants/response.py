"""Customers' response to the proposed prices (NRRI 10-03):

    Q'(i) = Q(i) x (1 + sum over j of e(i, j) x (P'(j) / P(j) - 1))

P' is all that the kWh or kW of a charge will pay, riders included, and P is what they pay now.
"""

from collections.abc import Mapping, Sequence

from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.figures import Figure, if_greater, logarithm, maximum, ratio, total
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.metering.normalizing.growth import places_by_name, require_schedule
from ratedesk.methods.rates.class_revenue import present_schedules
from ratedesk.methods.rates.determinants.billing_units import Units, billing_units
from ratedesk.methods.rates.determinants.moves import units_after
from ratedesk.methods.rates.determinants.unit_prices import Prices, scope_of
from ratedesk.methods.rates.rate_set import Moved, RateSet, present_tariff
from ratedesk.methods.rates.schedules import class_of, has_present_rates
from ratedesk.places import RESPONSE
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.normalizing import PeakCurve

RESPONDING = {ChargeKind.ENERGY: "energy", ChargeKind.DEMAND: "demand"}
_CURVE_START, _CURVE_SLOPES = 0.011, {PeakCurve.PRICES: 0.065, PeakCurve.DEVICES: 0.111}


@derived
def response_row(case: Case, schedule: str) -> int | None:
    places = places_by_name(case, case.study.normalizing.responses, RESPONSE)
    return places.get(schedule, places.get(class_of(case, schedule)))


@derived
def elasticity_rows(case: Case, schedule: str) -> list[int]:
    """The schedule's own, or else its class's."""
    rows, seen = case.study.normalizing.elasticities, set()
    for row in (row for row in rows if row.schedule and row.charge):
        require_schedule(case, row.schedule, RESPONSE)
        pair = row.schedule, row.charge.casefold(), (row.price_of or row.charge).casefold()
        if pair in seen:
            problem = f"{row.schedule} has the same elasticity of {row.charge} twice."
            raise InputError(problem, f"Keep one under {RESPONSE}.")
        seen.add(pair)
    own, shared = (
        [n for n, row in enumerate(rows) if row.schedule == name and row.charge]
        for name in (schedule, class_of(case, schedule))
    )
    return own or shared


def responds(case: Case, schedule: str) -> bool:
    inputs = case.study.normalizing
    if not (inputs.responses or inputs.elasticities):
        return False
    return response_row(case, schedule) is not None or bool(elasticity_rows(case, schedule))


def units_proposed(case: Case, schedule: str, rates: PricedTariff, moves: Sequence[Moved]) -> Units:
    """After the moves, and after the response to these prices."""
    return responded(case, schedule, rates, units_after(case, schedule, rates, moves), moves)


def units_before_response(case: Case, rates: RateSet, name: str, tariff: PricedTariff) -> Units:
    """A schedule's quantities: any that the rates were made on, and the rest after the moves."""
    units: Units = rates.determinants.get(name, {})
    rest = [c for c in tariff.tariff.charges if c.name not in units]
    if not units or rest:
        billed = tariff.only(rest) if units else tariff
        units = units_after(case, name, billed, rates.moves) | units
    return units


def responded(
    case: Case, schedule: str, rates: PricedTariff, units: Units, moves: Sequence[Moved]
) -> Units:
    """A schedule's quantities once its customers have answered these prices."""
    if not responds(case, schedule):
        return units
    changes = response_shares(case, schedule, rates, units, moves)
    return units | {
        name: (units[name] * (1 + share)).named(
            f"Quantity after the response, {name}, {schedule}", units[name].unit, 0
        )
        for name, share in changes.items()
    }


def response_shares(
    case: Case, schedule: str, rates: PricedTariff, units: Units, moves: Sequence[Moved]
) -> dict[str, Figure]:
    """By charge. Those who take a new schedule compare it with the one that they leave."""
    home = schedule
    if not has_present_rates(case, schedule):
        sources = (moved.source for moved in moves if moved.destination == schedule)
        home = next(sources, "") or present_schedules(case, class_of(case, schedule))[0]
    present, found = present_tariff(case, home), dict[str, Figure]()
    for kind in RESPONDING:
        new = Prices(rates, units, kind, f"{schedule}, proposed")
        old = Prices(present, billing_units(case, home, present), kind, f"{schedule}, now")
        found |= _shares(case, schedule, new, old) if new.charges and old.charges else {}
    for name, share in found.items():
        if share.value <= -1:
            raise InputError(
                f"At these prices {schedule} would use nothing under {name}, so no prices of this "
                "design raise its revenue.",
                f"Lower the elasticities under {RESPONSE}, or raise more from fixed charges.",
            )
    return found


def _shares(case: Case, schedule: str, new: Prices, old: Prices) -> dict[str, Figure]:
    """A charge on all the units, such as a rider, follows the sum of the `parts`."""
    paid = {c.name: (old.paid_by(c), new.paid_by(c)) for c in new.charges}
    rises = {
        name: ratio(after - before, before).named(f"Rise in the price, {name}, {schedule}", "%")
        for name, (before, after) in paid.items()
    }
    stated, own = _stated(case, schedule, rises), None
    if (index := response_row(case, schedule)) is not None:
        own = case.optional(
            "normalizing",
            "responses",
            index,
            RESPONDING[new.kind],
            of=case.study.normalizing.responses[index].schedule,
        )
        stated = _by_curve(case, index, new, paid) | stated
    by_scope = {scope_of(c): stated[c.name] for c in new.charges if c.name in stated}
    for c in new.charges:
        if own is not None and (c in new.parts or any(scope_of(c))):
            by_scope.setdefault(scope_of(c), own * rises[c.name])
    if moving := [c for c in new.parts if scope_of(c) in by_scope]:
        added = total(new.units[c.name] * by_scope[scope_of(c)] for c in moving)
        by_scope.setdefault(
            ("", "", False), ratio(added, total(new.units[c.name] for c in new.parts))
        )
    return {
        c.name: by_scope[scope_of(c)].named(f"Response, {c.name}, {schedule}", "%", 3)
        for c in new.every
        if scope_of(c) in by_scope
    }


def _stated(case: Case, schedule: str, rises: Mapping[str, Figure]) -> dict[str, Figure]:
    names, terms = {name.casefold(): name for name in rises}, dict[str, list[Figure]]()
    for index in elasticity_rows(case, schedule):
        row = case.study.normalizing.elasticities[index]
        use, price = (
            names.get(name.casefold()) for name in (row.charge, row.price_of or row.charge)
        )
        if use and price:
            label = f"Elasticity of {use} to {price}, {row.schedule}"
            value = case.input("normalizing", "elasticities", index, "value", label=label)
            terms.setdefault(use, []).append(value * rises[price])
    return {name: total(own) for name, own in terms.items()}


def _by_curve(
    case: Case, index: int, new: Prices, paid: Mapping[str, tuple[Figure, Figure]]
) -> dict[str, Figure]:
    """Use in each season's dearest period, against its cheapest, less what present rates did."""
    curve, found = case.study.normalizing.responses[index].peak_curve, {}
    if curve is PeakCurve.NONE or new.kind is not ChargeKind.ENERGY:
        return {}
    for season in dict.fromkeys(c.season for c in new.charges if c.period):
        # A charge on all hours stands for the rest of them, where the peak's is an adder.
        timed = [c for c in new.charges if c.period and c.season == season]
        timed.sort(key=lambda c: paid[c.name][1].value)
        peak, (old_peak, new_peak) = timed[-1], paid[timed[-1].name]
        old_off, new_off = paid[timed[0].name]
        if len(timed) == 1:
            old_off, new_off = old_peak, new_peak - new.rates.price(peak.name)
        before, after = (
            arcturus(ratio(*pair), curve) for pair in ((old_peak, old_off), (new_peak, new_off))
        )
        found[peak.name] = (1 + after) / (1 + before) - 1
    return found


def arcturus(price_ratio: Figure, curve: PeakCurve) -> Figure:
    """The change in peak use: -0.011 - 0.065 x ln(peak / off-peak), or 0.111 with devices."""
    drop = _CURVE_START + _CURVE_SLOPES[curve] * logarithm(maximum(price_ratio, 1))
    return if_greater(price_ratio, 1, -drop, 0)
