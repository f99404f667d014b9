"""A tariff for each rate schedule, and the set that is in force."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.rates.schedules import has_present_rates, schedules
from ratedesk.methods.rates.shared_charges import billed_tariff
from ratedesk.places import SCHEDULE_LIST, Page


class Moved(NamedTuple):
    """Some of one schedule's present customers, who take another."""

    source: str
    destination: str
    share: Figure | None = None
    """Of the `chosen`. None for everyone: the source is then merged into the destination."""
    chosen: Array | None = None
    """Among the source's billed meters. None for all its customers."""
    recovered: bool = True


@dataclass(frozen=True, eq=False)
class RateSet:
    name: str
    tariffs: dict[str, PricedTariff]
    """By rate schedule, as billed: with riders, discounts and any tax in the prices."""
    determinants: dict[str, dict[str, Figure]] = field(default_factory=dict)
    """A year's quantities by schedule and charge, where the rates were made on their own."""
    moves: Sequence[Moved] = ()
    before_tax: dict[str, PricedTariff] = field(default_factory=dict)
    """Where a revenue tax is in the prices."""
    is_present: bool = False

    def successor(self, schedule: str) -> str:
        """Itself, unless it is merged into another."""
        merged = (m.destination for m in self.moves if m.share is None and m.source == schedule)
        return next(merged, schedule)


def no_present_tariff(case: Case, name: str) -> Missing:
    if not case.study.tariffs:
        return Missing(f"Type or import the present tariff of {name}", Page.TARIFFS)
    declared = any(schedule.name == name for schedule in case.study.schedules)
    place = SCHEDULE_LIST if declared else Page.CLASSES
    return Missing(f"Choose the present tariff of {name}", place)


def present_tariff(case: Case, schedule: str) -> PricedTariff:
    if not has_present_rates(case, schedule):
        raise no_present_tariff(case, schedule)
    return billed_tariff(case, schedule, schedules(case)[schedule].tariff, False)


@derived
def present_tariffs(case: Case) -> dict[str, PricedTariff]:
    """Of the schedules that have one."""
    return {n: present_tariff(case, n) for n in schedules(case) if has_present_rates(case, n)}


@derived
def present_rates(case: Case) -> RateSet:
    if not present_tariffs(case):
        raise no_present_tariff(case, "each class")
    return RateSet("Present", present_tariffs(case), is_present=True)
