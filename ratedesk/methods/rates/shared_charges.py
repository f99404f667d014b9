"""Riders, discounts and fixtures, which are defined once and put on each schedule's tariff."""

from collections.abc import Iterable, Iterator

from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.figures import Figure, constant
from ratedesk.methods.billing.priced import PricedCharge, PricedTariff, priced
from ratedesk.methods.metering.lighting import fixture_input, fixtures_by_schedule
from ratedesk.methods.rates.schedules import is_outside, schedule_named
from ratedesk.places import Page
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.rate_schedules import Discount, Per, RateSchedule, SharedCharge
from ratedesk.study.study import schedules_of
from ratedesk.study.tariff import DISCOUNTS, Charge, Tariff

_DEMAND_TERMS = ("ratchet", "lookback_months", "ratchet_season", "minimum_kw")


@derived
def billed_tariff(
    case: Case, schedule: str, tariff: str, proposed: bool, factor: Figure | None = None
) -> PricedTariff:
    """One of the study's tariffs as a schedule is billed on it. With no name, an empty one."""
    own = priced(case, tariff) if tariff else PricedTariff(Tariff(name=schedule), {})
    return with_shared_charges(
        case, schedule, own, factor, proposed, _fixtures(case, schedule, proposed)
    )


def with_shared_charges(
    case: Case,
    schedule: str,
    own: PricedTariff,
    factor: Figure | None,
    proposed: bool = True,
    fixtures: Iterable[PricedCharge] = (),
) -> PricedTariff:
    """`factor` is the power cost adjustment's, by its formula, where that sets its price."""
    one = schedule_named(case, schedule)
    added = [
        *fixtures,
        *_riders(case, one, own, proposed, factor),
        *_discounts(case, one, own, proposed),
    ]
    names = [charge.name.casefold() for charge in own.tariff.charges]
    for charge, _ in added:
        if charge.name.casefold() in names:
            raise InputError(
                f"{schedule} would be billed {charge.name} twice.",
                f"Keep it in the tariff {own.name}, or in one row under {Page.SCHEDULES}.",
            )
        names.append(charge.name.casefold())
    return own.with_charges(added)


def is_adjustment(case: Case, index: int) -> bool:
    """Whether this rider carries the power cost adjustment."""
    return case.study.riders[index].name == case.study.power_supply.adjustment.rider


@derived
def _base_component(case: Case) -> str:
    """What the present tariffs call their base rates, such as Distribution, if they agree."""
    present = {one.tariff for one in schedules_of(case.study).values()}
    charges = (c for tariff in case.study.tariffs if tariff.name in present for c in tariff.charges)
    names = {c.component for c in charges if not (c.rider or is_outside(case, c.component))}
    return names.pop() if len(names) == 1 else ""


def pays_adjustment(case: Case, tariff: Tariff) -> bool:
    """If no rider carries the power cost adjustment, every schedule pays a projected one."""
    rider = case.study.power_supply.adjustment.rider
    return not rider or any(charge.name == rider for charge in tariff.charges)


def _fixtures(case: Case, schedule: str, proposed: bool) -> Iterator[PricedCharge]:
    for index in fixtures_by_schedule(case).get(schedule, ()):
        fixture = case.study.fixtures[index]
        field = "proposed_price" if proposed and fixture.proposed_price is not None else "price"
        charge = Charge(name=fixture.name, kind=ChargeKind.FIXTURE, component=_base_component(case))
        yield PricedCharge(charge, {"price": fixture_input(case, index, field)})


def shared_price(case: Case, table: str, index: int, proposed: bool) -> Figure | None:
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
    case: Case, one: RateSchedule, own: PricedTariff, proposed: bool, factor: Figure | None
) -> Iterator[PricedCharge]:
    """A percentage is a tax: it is taken of the other riders, and after the discounts."""
    for index, rider in enumerate(case.study.riders):
        by_formula = proposed and is_adjustment(case, index)
        price = factor if by_formula else shared_price(case, "riders", index, proposed)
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
        off = shared_price(case, "discounts", index, proposed)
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
