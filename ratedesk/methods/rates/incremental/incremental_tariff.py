"""The incremental charges as each schedule's tariff, and the units that those tariffs bill."""

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, minimum, ratio, rounded
from ratedesk.figures.text import decimals_for
from ratedesk.methods.billing.priced import PricedTariff, Term, priced, priced_from
from ratedesk.methods.costing.adopted import adopted_charges, term
from ratedesk.methods.costing.capacity_billing import capacity_basis
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.rates.determinants.billing_units import (
    Total,
    Units,
    billing_units,
    is_billed,
    schedule_total,
    typed_units,
)
from ratedesk.methods.rates.determinants.normalized_units import after_steps, unit_steps
from ratedesk.methods.rates.incremental.capacity_meters import (
    CAPACITY,
    estimating_load_factor,
    window_tariff,
)
from ratedesk.methods.rates.power_cost_adjustment import proposed_factor
from ratedesk.methods.rates.schedules import class_of, is_new, is_outside, schedules, schedules_in
from ratedesk.methods.rates.shared_charges import with_shared_charges
from ratedesk.study.charge_kinds import EXPORTED, ChargeKind
from ratedesk.study.names import unused_name
from ratedesk.study.tariff import Charge

CUSTOMER = "Customer charge"
RESERVED = "Reserved capacity"
ENERGY = "Energy charge"
_TOTALS: tuple[Total, Total] = ("customers", "kwh")


def served_schedules(case: Case, class_name: str) -> list[str]:
    return [name for name in schedules_in(case, class_name) if not is_new(case, name)]


@derived
def adopted_prices(case: Case, class_name: str) -> dict[str, Figure]:
    """By charge, before reconciliation and rounding."""
    adopted = adopted_charges(case)[class_name]
    reserved = {RESERVED: adopted.reserved.charge} if adopted.reserved else {}
    return {
        CUSTOMER: adopted.customer,
        **reserved,
        CAPACITY: adopted.capacity,
        ENERGY: adopted.energy,
    }


def as_printed(price: Figure, charge: str, class_name: str) -> Figure:
    printed = rounded(price, decimals_for(price.unit))
    return printed.named(f"Proposed {charge.lower()}, {class_name}", price.unit)


@derived
def adopted_tariff(case: Case, schedule: str) -> PricedTariff:
    """Bower and Rohr's Table 7 at the adopted prices, with the schedule's riders and credits."""
    name = class_of(case, schedule)
    prices, tariff = adopted_prices(case, name), window_tariff(case.study.incremental)
    kinds = {CUSTOMER: ChargeKind.FIXED, ENERGY: ChargeKind.ENERGY}
    charges = [
        Charge(name=title, kind=kinds[title])
        if title in kinds
        else tariff.charges[0].changed(name=title)
        for title in prices
    ]
    terms: dict[str | Term, Figure] = dict(prices.items())
    for title in prices.keys() - kinds.keys():
        terms[title, "diversity_factor"] = capacity_basis(case, name).diversity_factor
    if reserved := adopted_charges(case)[name].reserved:
        terms[RESERVED, "up_to"] = terms[CAPACITY, "above"] = reserved.kw_each
    if (load_factor := estimating_load_factor(case, name)).value > 0:
        # A class that uses most outside the window has a ratio above one.
        label = f"Load factor of unmetered customers, {name}"
        terms["", "load_factor"] = minimum(load_factor, 1).named(label, "%")
    tariff = tariff.changed(name=f"{schedule}, incremental cost", charges=tuple(charges))
    own = priced_from(tariff, terms)
    if present := schedules(case)[schedule].tariff:
        own = _with_kept_charges(case, own, priced(case, present))
    return with_shared_charges(case, schedule, own, proposed_factor(case))


def _with_kept_charges(case: Case, own: PricedTariff, present: PricedTariff) -> PricedTariff:
    """Riders, credits, taxes and outside charges are no part of what the three charges replace."""
    old, tariff = present.tariff, own.tariff
    kept = [
        c
        for c in old.charges
        if c.rider
        or c.measure in EXPORTED
        or c.kind in (ChargeKind.PERCENT, ChargeKind.CURTAILABLE_CREDIT)
        or is_outside(case, c.component)
    ]
    names = {c.name: unused_name(c.name, (one.name for one in tariff.charges)) for c in kept}
    grids = [grid for grid in old.schedules if any(c.period in grid.periods for c in kept)]
    if grids:
        window = tariff.schedules[0].changed(name=unused_name("Capacity", (g.name for g in grids)))
        tariff = tariff.changed(
            schedules=(window, *grids), holidays=tariff.holidays or old.holidays
        )
    tariff = tariff.changed(
        charges=(*tariff.charges, *(c.changed(name=names[c.name]) for c in kept)),
        exports=old.exports,
        true_up_month=old.true_up_month,
    )
    figures = {(names[n], field): f for (n, field), f in present.figures.items() if n in names}
    return PricedTariff(tariff, {**own.figures, **figures})


@derived
def assumed_units(case: Case, schedule: str) -> Units:
    """With no meters: 12 x customers, and 12 x coincident kW (the paper's Table 8).

    A class's kW are shared among its schedules by their kWh.
    """
    if is_billed(case, schedule):
        return {}
    name = class_of(case, schedule)
    whole = served_schedules(case, name) == [schedule]
    customers, kwh = (
        class_total(case, name, what) if whole else schedule_total(case, schedule, what)
        for what in _TOTALS
    )
    kw, units = capacity_basis(case, name).coincident_kw, {}
    reserved = term(case, name, "reserved_kw")
    if not whole:
        share = ratio(kwh, class_total(case, name, "kwh"))
        kw, reserved = kw * share, None if reserved is None else reserved * share
    if block := adopted_charges(case)[name].reserved:
        reserved = minimum(block.kw_each * customers if reserved is None else reserved, kw)
        reserved = reserved.named(f"Reserved kW billed, {schedule}", "kW", 0)
        units[RESERVED] = (reserved * 12).named(f"Reserved kW-months, {schedule}", "kW-months")
        kw = kw - reserved
    units |= {
        CUSTOMER: (customers * 12).named(f"Bills a year, {schedule}", "bills"),
        CAPACITY: (kw * 12).named(f"Capacity kW-months, {schedule}", "kW-months"),
        ENERGY: kwh,
    }
    if present := schedules(case)[schedule].tariff:  # for the charges that are kept
        kept = {c.name for c in adopted_tariff(case, schedule).tariff.charges} - units.keys()
        rates = priced(case, present)
        typed = typed_units(case, schedule, rates.tariff)
        typed = after_steps(
            typed, unit_steps(case, schedule, rates, typed, metered=False), schedule
        )
        units |= {charge: typed[charge] for charge in kept & typed.keys()}
    return units


def units_of(case: Case, schedule: str, tariff: PricedTariff) -> Units:
    """As the proof of revenue will have them."""
    assumed = assumed_units(case, schedule)
    if not assumed:
        return billing_units(case, schedule, tariff)
    rest = tariff.only(c for c in tariff.tariff.charges if c.name not in assumed)
    return billing_units(case, schedule, rest) | assumed
