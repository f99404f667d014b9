"""The tariffs that proposals start from, with riders rolled in and the power cost rebased."""

from ratedesk.case import Case, derived
from ratedesk.figures import Figure
from ratedesk.methods.billing.priced import PricedCharge, PricedTariff, Term, priced
from ratedesk.methods.metering.lighting import fixtures_by_schedule
from ratedesk.methods.rates.class_revenue import present_lines
from ratedesk.methods.rates.power_cost_adjustment import moved_into_base, proposed_factor
from ratedesk.methods.rates.schedules import is_outside, schedules
from ratedesk.methods.rates.shared_charges import billed_tariff, is_adjustment, shared_price
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.rate_schedules import Per


@derived
def starting_tariff(case: Case, schedule: str, tariff: str) -> PricedTariff:
    """What a proposal bills, or solves from. With no name, the present tariff is carried over."""
    present = schedules(case)[schedule].tariff
    start = billed_tariff(case, schedule, tariff or present, True, proposed_factor(case))
    for index, price in moved_to_base(case, schedule).items():
        kind = case.study.riders[index].per.kind
        if _base_prices(case, tariff or present, kind) == _base_prices(case, present, kind):
            start = _with_rider_in_base(case, start, index, price)
    return start


def _base_prices(case: Case, tariff: str, kind: ChargeKind) -> dict[str, float]:
    """A proposed tariff that changes any of these is taken to hold the rolled-in rider already."""
    charges = priced(case, tariff).tariff.charges if tariff else ()
    return {
        c.name: c.price for c in charges if c.kind is kind and not is_outside(case, c.component)
    }


def changes_anyway(case: Case, schedule: str) -> bool:
    """Whether a schedule's bills change under every proposal, through what it shares."""
    study, one = case.study, schedules(case)[schedule]
    fixtures = (study.fixtures[n] for n in fixtures_by_schedule(case).get(schedule, ()))
    shared = (each for each in (*study.riders, *study.discounts) if each.covers(one))
    return (
        any(fixture.proposed_price is not None for fixture in fixtures)
        or any(each.proposed is not None for each in shared)
        or any(discount.is_paid_by(one) for discount in study.discounts)
        or bool(rolled_in(case, schedule) or _adjustments(case, schedule))
    )


def rolled_in(case: Case, schedule: str) -> list[int]:
    """The places of the schedule's riders that roll into base rates."""
    riders = enumerate(case.study.riders)
    return [
        n for n, r in riders if r.rolls_in and r.present and r.covers(schedules(case)[schedule])
    ]


def _adjustments(case: Case, schedule: str) -> list[int]:
    """The place of the power cost adjustment's rider, if the schedule has it."""
    one, riders = schedules(case)[schedule], enumerate(case.study.riders)
    return [n for n, rider in riders if is_adjustment(case, n) and rider.covers(one)]


def moved_to_base(case: Case, schedule: str) -> dict[int, Figure]:
    """By rider, the price that goes into base rates: all of it, or what rebasing moves."""
    prices = {n: shared_price(case, "riders", n, False) for n in rolled_in(case, schedule)}
    prices |= {n: moved_into_base(case) for n in _adjustments(case, schedule)}
    return {n: price for n, price in prices.items() if price is not None}


def _with_rider_in_base(case: Case, start: PricedTariff, index: int, price: Figure) -> PricedTariff:
    """Its price goes on base charges that bill each unit once, or else on a line of its own."""
    rider = case.study.riders[index]
    alike = [
        c
        for c in start.tariff.charges
        if c.kind is rider.per.kind is not ChargeKind.PERCENT
        and not (c.rider or c.segment or c.share is not None or is_outside(case, c.component))
    ]
    takers = [c for c in alike if not (c.blocked or c.period or c.season)][:1]
    if not takers and rider.per is Per.KWH:
        takers = [c for c in alike if not c.period] or alike
    if not takers and not price.value:
        return start
    if not takers:
        line = start.tariff.charge(rider.name).changed(name=f"{rider.name}, in base", component="")
        terms = {field: f for (name, field), f in start.figures.items() if name == rider.name}
        return start.with_charges([PricedCharge(line, {**terms, "price": price})])
    prices: dict[str | Term, Figure] = {
        c.name: (start.price(c.name) + price).named(f"{c.name} with {rider.name}", c.price_unit)
        for c in takers
    }
    return start.with_figures(prices)


def rolled_in_revenue(case: Case, schedule: str) -> list[Figure]:
    """At present rates, of as much of each outside rider as moves into base revenue."""
    prices = {case.study.riders[n].name: p for n, p in moved_to_base(case, schedule).items()}
    return [
        one.revenue if prices[one.charge] is one.price else one.quantity * prices[one.charge]
        for one in (present_lines(case, schedule) if prices else ())
        if one.outside and one.charge in prices
    ]
