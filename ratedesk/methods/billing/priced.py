"""A tariff whose numbers are Figures, so that a rate flows live from its derivation to a bill."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, Source, computed, given
from ratedesk.methods.billing.calendar import calendar_of, time_cells
from ratedesk.methods.metering.series import find_series
from ratedesk.places import Page
from ratedesk.study.model import field_info
from ratedesk.study.series import SeriesKind
from ratedesk.study.tariff import Charge, Tariff

Term = tuple[str, str]
"""A charge's name (empty for a setting of the whole tariff) and a field's."""

_CHARGE_NUMBERS = (
    "price",
    "above",
    "up_to",
    "outer_above",
    "outer_up_to",
    "ratchet",
    "minimum_kw",
    "diversity_factor",
    "free_kvar_share",
    "contract_kw",
    "share",
)
_TARIFF_NUMBERS = ("load_factor", "power_factor")


@dataclass(frozen=True, eq=False)
class PricedTariff:
    tariff: Tariff
    """Holds the Figures' values, for the array engine."""
    figures: Mapping[Term, Figure]
    """Every price, and every other number that is not empty."""

    @property
    def name(self) -> str:
        return self.tariff.name

    def price(self, charge_name: str) -> Figure:
        return self.figures[charge_name, "price"]

    @property
    def prices(self) -> list[Figure]:
        return [self.price(charge.name) for charge in self.tariff.charges]

    def with_figures(self, figures: Mapping[str | Term, Figure], name: str = "") -> "PricedTariff":
        """With some numbers derived elsewhere. A bare charge name stands for its price."""
        terms = {(k, "price") if isinstance(k, str) else k: f for k, f in figures.items()}
        values: dict[str, dict[str, float]] = {"": {}, **{c.name: {} for c in self.tariff.charges}}
        for (charge_name, field_name), figure in terms.items():
            values[charge_name][field_name] = figure.value
        charges = (
            c if values[c.name].items() <= vars(c).items() else c.changed(**values[c.name])
            for c in self.tariff.charges
        )
        tariff = self.tariff.changed(name=name or self.name, charges=tuple(charges), **values[""])
        return PricedTariff(tariff, {**self.figures, **terms})

    def with_charges(self, added: Iterable["PricedCharge"]) -> "PricedTariff":
        """With more charges after its own."""
        charges, figures = list(self.tariff.charges), dict(self.figures)
        for charge, numbers in added:
            charges.append(charge.changed(**{name: f.value for name, f in numbers.items()}))
            figures |= {(charge.name, name): figure for name, figure in numbers.items()}
        if len(charges) == len(self.tariff.charges):
            return self
        return PricedTariff(self.tariff.changed(charges=tuple(charges)), figures)

    def only(self, charges: Iterable[Charge]) -> "PricedTariff":
        """With these charges in place of its own of the same names."""
        return PricedTariff(self.tariff.changed(charges=tuple(charges)), self.figures)


class PricedCharge(NamedTuple):
    charge: Charge
    figures: Mapping[str, Figure]
    """By field."""


@derived
def _places(case: Case) -> dict[str, int]:
    return {tariff.name: index for index, tariff in enumerate(case.study.tariffs)}


def tariff_index(case: Case, name: str) -> int:
    if name not in _places(case):
        remedy = f"Choose one under {Page.TARIFFS}."
        raise InputError(f"The study has no tariff named {name}.", remedy)
    return _places(case)[name]


@derived
def priced(case: Case, tariff_name: str) -> PricedTariff:
    """One of the study's tariffs, with each number an input of the study."""
    index = tariff_index(case, tariff_name)
    tariff = case.study.tariffs[index]
    figures = _figures(
        tariff,
        lambda path, label, unit: case.input("tariffs", index, *path, label=label, unit=unit),
    )
    return PricedTariff(tariff, figures | _mean_prices(case, tariff))


def _mean_prices(case: Case, tariff: Tariff) -> dict[Term, Figure]:
    """What a typical bill pays for hourly energy: the mean price in the charge's period."""
    means = {}
    for charge in (c for c in tariff.charges if c.series_kind == SeriesKind.PRICE):
        with suppress(Missing, InputError):  # billing reports a series that is absent
            series = find_series(case, SeriesKind.PRICE, charge.series)
            layout = time_cells(calendar_of(tariff), series.clock)
            prices = series.values[layout.cells_in(charge.period, charge.season)[layout.cell]]
            if (known := prices[~np.isnan(prices)]).size:
                label, source = f"Mean hourly price, {charge.name}", f"Mean of {series.name}"
                means[charge.name, "series"] = computed(known.mean() / 1000, label, "$/kWh", source)
    return means


def priced_from(
    tariff: Tariff, figures: Mapping[str | Term, Figure] | None = None, source: str = ""
) -> PricedTariff:
    """A tariff that a method made, with the numbers that it derived; see `with_figures`."""
    origin = Source(source or f"The tariff {tariff.name}")
    stated = _figures(tariff, lambda path, label, unit: given(tariff.at(path), label, unit, origin))
    plain = PricedTariff(tariff, stated)
    return plain.with_figures(figures) if figures else plain


def _figures(
    tariff: Tariff, figure: Callable[[tuple[str | int, ...], str, str], Figure]
) -> dict[Term, Figure]:
    figures = {}
    for name in _TARIFF_NUMBERS:
        if getattr(tariff, name) is not None:
            label, unit, *_ = field_info(Tariff, name)
            figures["", name] = figure((name,), f"{label}, {tariff.name}", unit)
    for index, charge in enumerate(tariff.charges):
        for name in _CHARGE_NUMBERS:
            if getattr(charge, name) is not None:
                label, unit, *_ = field_info(Charge, name)
                label = {"above": "Block start", "up_to": "Block end"}.get(name, label)
                unit = unit or (charge.price_unit if name == "price" else charge.block_unit)
                figures[charge.name, name] = figure(
                    ("charges", index, name), f"{label}, {charge.name}, {tariff.name}", unit
                )
    return figures
