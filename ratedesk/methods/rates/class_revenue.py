"""A class's determinants on a tariff, metered or typed, and the revenue that they yield."""

from collections.abc import Mapping
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, Number, constant, total
from ratedesk.methods.billing.priced import PricedTariff, priced
from ratedesk.methods.billing.rules import is_base_of
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.population_bills import class_determinants
from ratedesk.methods.rates.rate_set import no_present_tariff
from ratedesk.places import TYPED_DETERMINANTS
from ratedesk.study.charge_kinds import ChargeKind, Group
from ratedesk.study.tariff import Charge, Tariff


class RevenueLine(NamedTuple):
    charge: str
    quantity: Figure
    price: Figure
    revenue: Figure


def is_metered(case: Case, class_name: str) -> bool:
    return bool(case.study.meters) and bool(population(case).members(class_name).any())


def follows_prices(charge: Charge) -> bool:
    """Whether its quantity can only be found by billing every customer at the final prices."""
    return charge.group == Group.MINIMUM or (
        charge.kind == ChargeKind.PERCENT and not charge.is_surcharge
    )


def is_class_total(charge: Charge) -> bool:
    """Whether it is billed on every bill, day or kWh of the year."""
    whole = not (charge.season or charge.period or charge.blocked)
    return whole and charge.kind in (ChargeKind.FIXED, ChargeKind.DAILY_FIXED, ChargeKind.ENERGY)


@derived
def _typed_rows(case: Case) -> dict[tuple[str, str, str], int]:
    rows: dict[tuple[str, str, str], int] = {}
    for index, row in enumerate(case.study.rate_design.determinants):
        key = (row.class_name, row.tariff, row.charge.casefold())
        if row.quantity is not None and rows.setdefault(key, index) != index:
            raise InputError(
                f"The determinant of {row.charge} is typed twice for {row.class_name}.",
                f"Keep one row under {TYPED_DETERMINANTS}.",
            )
    return rows


def _typed(case: Case, class_name: str, tariff: Tariff, charge: Charge) -> Figure | None:
    for tariff_name in (tariff.name, ""):
        index = _typed_rows(case).get((class_name, tariff_name, charge.name.casefold()))
        if index is not None:
            place = ("rate_design", "determinants", index, "quantity")
            label = f"Quantity billed, {charge.name}, {class_name}"
            return case.input(*place, label=label, unit=charge.quantity_unit)
    return None


@derived
def billing_units(case: Case, class_name: str, tariff: Tariff) -> dict[str, Figure]:
    """Each charge's quantity: as typed, or else from the meters, or else from the class totals."""
    charges = [charge for charge in tariff.charges if not charge.is_surcharge]
    typed = {c.name: q for c in charges if (q := _typed(case, class_name, tariff, c)) is not None}
    untyped = [charge for charge in charges if charge.name not in typed]
    if not untyped or not is_metered(case, class_name):
        return typed | {c.name: _from_totals(case, class_name, tariff, c) for c in untyped}
    if not (period := study_period(case)).is_a_year:
        raise Missing(
            f"Type a year's determinants of {class_name}",
            TYPED_DETERMINANTS,
            f": the meter data covers {period.days:,} days.",
        )
    metered = class_determinants(case, class_name, tariff)
    return typed | {charge.name: metered[charge.name] for charge in untyped}


def _from_totals(case: Case, class_name: str, tariff: Tariff, charge: Charge) -> Figure:
    need = Missing(
        f"Type the determinant of {charge.name}, for {class_name} on {tariff.name},",
        TYPED_DETERMINANTS,
    )
    if not is_class_total(charge):
        raise need
    try:
        if charge.kind == ChargeKind.ENERGY:
            return class_total(case, class_name, "kwh")
        units = class_total(case, class_name, "customers") * (
            12 if charge.kind == ChargeKind.FIXED else 365
        )
    except Missing:
        raise need from None
    return units.named(f"Quantity billed, {charge.name}, {class_name}", charge.quantity_unit)


def revenue_lines(
    tariff: PricedTariff, quantities: Mapping[str, Figure], whose: str
) -> list[RevenueLine]:
    """In the tariff's order. A minimum's quantity is the dollars that it adds, at 100%."""
    charges, lines = tariff.tariff.charges, dict[str, RevenueLine]()
    for charge in sorted(charges, key=lambda c: (c.is_surcharge, not c.rider)):
        price = tariff.price(charge.name)
        if charge.is_surcharge:
            base = total(lines[c.name].revenue for c in charges if is_base_of(charge, c))
            quantity = base.named(f"Base of {charge.name}, {whose}", "$")
        else:
            quantity = quantities[charge.name]
        if charge.group == Group.MINIMUM:
            price = constant(1).named("Share of the shortfall billed", "%", 0)
        revenue = (quantity * price).named(f"{charge.name} revenue, {whose}", "$")
        lines[charge.name] = RevenueLine(charge.name, quantity, price, revenue)
    return [lines[charge.name] for charge in charges]


def with_surcharges(
    tariff: Tariff, charge: Charge, amount: Figure, prices: Mapping[str, Number]
) -> Figure:
    """An amount of one charge, with all that the tariff's percentages add to it."""
    added = [
        with_surcharges(tariff, percent, amount * prices[percent.name], prices)
        for percent in tariff.charges
        if percent.is_surcharge and is_base_of(percent, charge)
    ]
    return total([amount, *added]) if added else amount


@derived
def present_lines(case: Case, class_name: str) -> list[RevenueLine]:
    tariff = priced(case, present_tariff_name(case, class_name))
    units = billing_units(case, class_name, tariff.tariff)
    return revenue_lines(tariff, units, f"{class_name}, present rates")


@derived
def present_revenue(case: Case, class_name: str) -> Figure:
    """Dollars a year: the sum of each charge's determinant x its present price."""
    revenue = total(line.revenue for line in present_lines(case, class_name))
    return revenue.named(f"Revenue at present rates, {class_name}", "$")


def present_tariff_name(case: Case, class_name: str) -> str:
    name = case.study.present_tariffs.get(class_name)
    if not name:
        raise no_present_tariff(case, class_name)
    return name
