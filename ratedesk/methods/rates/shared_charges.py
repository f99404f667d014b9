"""Riders, discounts and fixtures, which are defined once and put on each schedule's tariff."""

from collections.abc import Iterable, Iterator

from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.figures import Figure, constant
from ratedesk.methods.billing.priced import PricedCharge, PricedTariff, Term, priced
from ratedesk.methods.metering.lighting import fixture_input, fixtures_by_schedule
from ratedesk.methods.rates.power_cost_adjustment import is_adjustment, moved_into_base, side
from ratedesk.methods.rates.schedules import is_outside, schedule_named, schedules
from ratedesk.places import Page
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.rate_schedules import Discount, Per, RateSchedule, SharedCharge
from ratedesk.study.tariff import DISCOUNTS, Charge, Tariff

_DEMAND_TERMS = ("ratchet", "lookback_months", "ratchet_season", "minimum_kw")


@derived
def billed_tariff(case: Case, schedule: str, tariff: str, proposed: bool) -> PricedTariff:
    """One of the study's tariffs as a schedule is billed on it. With no name, an empty one."""
    own = priced(case, tariff) if tariff else PricedTariff(Tariff(name=schedule), {})
    return with_shared_charges(case, schedule, own, proposed, _fixtures(case, schedule, proposed))


def with_shared_charges(
    case: Case,
    schedule: str,
    own: PricedTariff,
    proposed: bool = True,
    fixtures: Iterable[PricedCharge] = (),
) -> PricedTariff:
    one = schedule_named(case, schedule)
    added = [*fixtures, *_riders(case, one, own, proposed), *_discounts(case, one, own, proposed)]
    names = [charge.name.casefold() for charge in own.tariff.charges]
    for charge, _ in added:
        if charge.name.casefold() in names:
            raise InputError(
                f"{schedule} would be billed {charge.name} twice.",
                f"Keep it in the tariff {own.name}, or in one row under {Page.SCHEDULES}.",
            )
        names.append(charge.name.casefold())
    return own.with_charges(added)


@derived
def starting_tariff(case: Case, schedule: str, tariff: str) -> PricedTariff:
    """What a proposal bills, or solves from. With no name, the present tariff is carried over."""
    present = schedules(case)[schedule].tariff
    start = billed_tariff(case, schedule, tariff or present, True)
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
    prices = {n: _price(case, "riders", n, False) for n in rolled_in(case, schedule)}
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


def _fixtures(case: Case, schedule: str, proposed: bool) -> Iterator[PricedCharge]:
    for index in fixtures_by_schedule(case).get(schedule, ()):
        fixture = case.study.fixtures[index]
        field = "proposed_price" if proposed and fixture.proposed_price is not None else "price"
        charge = Charge(name=fixture.name, kind=ChargeKind.FIXTURE)
        yield PricedCharge(charge, {"price": fixture_input(case, index, field)})


def _price(case: Case, table: str, index: int, proposed: bool) -> Figure | None:
    shared: SharedCharge = case.study.at((table, index))
    field = "proposed" if proposed and shared.proposed is not None else "present"
    if getattr(shared, field) is None:
        return None
    return case.input(table, index, field, label=f"{shared.name}, {field}")


def _line(shared: SharedCharge, own: PricedTariff, component: str, price: Figure) -> PricedCharge:
    """One that is billed by the kW takes the billing demand of the tariff's own demand charge."""
    charge = Charge(name=shared.name, kind=shared.per.kind, rider=True, component=component)
    figures = {"price": price}
    if shared.per is Per.PERCENT:
        charge = charge.changed(applies_to=shared.applies_to, of_component=shared.of_component)
    demands = (c for c in own.tariff.charges if c.kind is charge.kind and not c.period)
    if shared.per is Per.KW and (main := next(demands, None)):
        charge = charge.changed(**{name: getattr(main, name) for name in _DEMAND_TERMS})
        terms = ((name, own.figures.get((main.name, name))) for name in _DEMAND_TERMS)
        figures |= {name: figure for name, figure in terms if figure is not None}
    return PricedCharge(charge, figures)


def _riders(
    case: Case, one: RateSchedule, own: PricedTariff, proposed: bool
) -> Iterator[PricedCharge]:
    """A percentage is a tax: it is taken of the other riders, and after the discounts."""
    for index, rider in enumerate(case.study.riders):
        by_formula = proposed and is_adjustment(case, index)
        price = side(case, True).factor if by_formula else _price(case, "riders", index, proposed)
        if price is not None and rider.covers(one):
            if proposed and rider.rolls_in:
                price = constant(0).named(f"{rider.name}, rolled into base rates", price.unit)
            charge, figures = _line(rider, own, rider.component, price)
            yield PricedCharge(charge.changed(rider=rider.per is not Per.PERCENT), figures)


def is_recovered_apart(discount: Discount, proposed: bool) -> bool:
    """Whether a charge of its own pays for it, so that both are outside base rates."""
    return bool(discount.recovered_from) and (proposed or discount.present_recovery is not None)


def _discounts(
    case: Case, one: RateSchedule, own: PricedTariff, proposed: bool
) -> Iterator[PricedCharge]:
    """The proposed charge that recovers one is added last, once its cost is known."""
    for index, discount in enumerate(case.study.discounts):
        off = _price(case, "discounts", index, proposed)
        if off is not None and discount.covers(one):
            component = DISCOUNTS * is_recovered_apart(discount, proposed)
            charge, figures = _line(discount, own, component, (-off).named(discount.name, off.unit))
            if (share := case.optional("discounts", index, "share", of=discount.name)) is not None:
                figures = {**figures, "share": share}
            yield PricedCharge(charge.changed(segment=discount.segment), figures)
        if not proposed and discount.present_recovery is not None and discount.is_paid_by(one):
            price = case.input("discounts", index, "present_recovery", of=discount.name)
            yield PricedCharge(recovery_charge(discount), {"price": price})


def recovery_charge(discount: Discount) -> Charge:
    kind = Per(discount.recovered_per).kind
    return Charge(name=discount.recovery_name, kind=kind, rider=True, component=DISCOUNTS)


def optional_discounts(case: Case, tariff: PricedTariff) -> list[str]:
    """Those that only some of its customers have."""
    some = {one.name for one in case.study.discounts if one.segment or one.share is not None}
    return [charge.name for charge in tariff.tariff.charges if charge.name in some]


def for_one_customer(case: Case, tariff: PricedTariff, discount: str = "") -> PricedTariff:
    """Who has none of the `optional_discounts`, or has the one named in full."""
    if not (optional := optional_discounts(case, tariff)):
        return tariff
    return tariff.only(
        c.changed(share=None, segment="") if c.name == discount else c
        for c in tariff.tariff.charges
        if c.name == discount or c.name not in optional
    )
