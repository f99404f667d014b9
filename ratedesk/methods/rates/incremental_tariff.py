"""The reconciled incremental charges as tariffs that the bill engine can apply."""

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, minimum, rounded
from ratedesk.figures.text import decimals_for
from ratedesk.methods.billing.priced import PricedTariff, Term, priced_from
from ratedesk.methods.costing.adopted import adopted_charges
from ratedesk.methods.costing.capacity_billing import capacity_basis
from ratedesk.methods.rates.reconciliation import determinants, reconcile
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.schedule import Schedule
from ratedesk.study.tariff import Charge, Tariff

CUSTOMER = "Customer charge"
RESERVED = "Reserved capacity"
CAPACITY = "Capacity charge"
ENERGY = "Energy charge"
WINDOW = "Peak window"


@derived
def incremental_tariffs(case: Case) -> dict[str, PricedTariff]:
    """Bower and Rohr's Table 7 for each class, at the printed prices."""
    return {name: _tariff(case, name) for name in adopted_charges(case)}


@derived
def incremental_determinants(case: Case) -> dict[str, dict[str, Figure]]:
    by_class = {}
    for name in adopted_charges(case):
        units = determinants(case, name)
        by_class[name] = {CUSTOMER: units.bills, CAPACITY: units.kw_months, ENERGY: units.kwh}
        if units.reserved_kw_months is not None:
            by_class[name][RESERVED] = units.reserved_kw_months
    return by_class


def _tariff(case: Case, name: str) -> PricedTariff:
    settings, adopted = case.study.incremental, adopted_charges(case)[name]
    basis = capacity_basis(case, name)
    prices = {CUSTOMER: reconcile(case).charges[name]}
    terms: dict[Term, Figure] = {}
    if adopted.reserved:
        prices[RESERVED] = adopted.reserved.charge
        terms[RESERVED, "up_to"] = terms[CAPACITY, "above"] = adopted.reserved.kw_each
    prices |= {CAPACITY: adopted.capacity, ENERGY: adopted.energy}
    charges = []
    for title, price in prices.items():
        printed = rounded(price, decimals_for(price.unit))
        terms[title, "price"] = printed.named(f"Proposed {title.lower()}, {name}", price.unit)
        if title in (RESERVED, CAPACITY):
            terms[title, "diversity_factor"] = basis.diversity_factor
            months = settings.lookback_months
            charges.append(
                Charge(name=title, kind=ChargeKind.CAPACITY, period=WINDOW, lookback_months=months)
            )
        else:
            charges.append(
                Charge(
                    name=title, kind=ChargeKind.FIXED if title == CUSTOMER else ChargeKind.ENERGY
                )
            )
    if basis.load_factor.value > 0:
        # A class that uses most outside the window has a ratio above one.
        label = f"Load factor of unmetered customers, {name}"
        terms["", "load_factor"] = minimum(basis.load_factor, 1).named(label, "%")
    hours = range(settings.window_start_hour, settings.window_end_hour)
    schedule = Schedule(periods=("Other hours",)).painted(WINDOW, hours, weekends=True)
    tariff = Tariff(
        name=f"{name}, incremental cost",
        charges=tuple(charges),
        schedules=(schedule,),
        lookback_wraps=True,
    )
    return priced_from(tariff, dict(terms.items()))
