"""A tariff for each class, and the set that is in force."""

from dataclasses import dataclass, field, replace

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure
from ratedesk.methods.billing.priced import PricedTariff, priced
from ratedesk.places import Page


@dataclass(frozen=True, eq=False)
class RateSet:
    name: str
    tariffs: dict[str, PricedTariff]
    """By class."""
    determinants: dict[str, dict[str, Figure]] = field(default_factory=dict)
    """A year's quantities by class and charge, where the rates were designed on them."""


def no_present_tariff(case: Case, class_name: str) -> Missing:
    if not case.study.tariffs:
        return Missing(f"Type or import the present tariff of {class_name}", Page.TARIFFS)
    return Missing(f"Choose the present tariff of {class_name}", Page.CLASSES)


@derived
def present_rates(case: Case) -> RateSet:
    if not case.study.present_tariffs:
        raise no_present_tariff(case, "each class")
    return RateSet("Present", _present(case))


@derived
def in_force(case: Case, rates: RateSet) -> RateSet:
    """With the present tariff for each class that these rates say nothing of."""
    kept = _present(case)
    if kept.keys() <= rates.tariffs.keys():
        return rates
    return replace(rates, tariffs=kept | rates.tariffs)


def _present(case: Case) -> dict[str, PricedTariff]:
    return {name: priced(case, tariff) for name, tariff in case.study.present_tariffs.items()}
