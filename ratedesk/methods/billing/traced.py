"""One customer's bills as Figures, so that every line can be traced and recalculated."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ratedesk.figures import Figure, computed, maximum, minimum, ratio, rounded, total
from ratedesk.figures.figure import as_figure
from ratedesk.methods.billing.determinants import Determinants, period_names, select
from ratedesk.methods.billing.engine import usages
from ratedesk.methods.billing.needs import UNREAD, Need
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.billing.rules import Item, itemized
from ratedesk.methods.billing.usage import Usage, Value
from ratedesk.study.charge_kinds import Group, Measure
from ratedesk.study.tariff import Charge

_MEASURES = {
    Measure.KWH: ("Use", "kWh"),
    Measure.EXPORT: ("Exports", "kWh"),
    Measure.CRITICAL: ("Use on critical-peak days", "kWh"),
    Measure.COST: ("Use at hourly prices", "$"),
    Measure.EXPORT_COST: ("Exports at hourly prices", "$"),
    Measure.EXCESS: ("Use above the maximum take", "kWh"),
    Measure.SHORTFALL: ("Supply below the minimum", "kWh"),
    Measure.KW: ("Highest demand", "kW"),
    Measure.COINCIDENT: ("Demand at the system peak", "kW"),
    Measure.KVAR: ("Highest reactive demand", "kVAR"),
    Measure.POWER_FACTOR: ("Power factor", "%"),
}


class Line(NamedTuple):
    """A minimum's quantity is the dollars still owed, at a price of 100%."""

    charge: Charge
    quantity: Figure
    price: Figure
    amount: Figure


@dataclass(frozen=True, eq=False)
class Bill:
    name: str
    """Whose it is and when, as in the labels of its Figures."""
    lines: list[Line]
    round_total: bool = False
    """To the cent, where the lines are not."""

    @cached_property
    def total(self) -> Figure:
        amount = total(line.amount for line in self.lines)
        amount = rounded(amount, 2) if self.round_total else amount
        return amount.named(f"Bill, {self.name}", "$", 2)

    def group(self, group: Group) -> Figure:
        amounts = (line.amount for line in self.lines if line.charge.group == group)
        return total(amounts).named(f"{group.capitalize()} part of the bill, {self.name}", "$", 2)


def figure_bills(
    priced: PricedTariff, bills: Sequence[Usage], names: Sequence[str], *, cents: bool = True
) -> list[Bill]:
    """Bill a run of usages whose values are Figures."""
    math = _Figures(
        priced, {usage.month: name for usage, name in zip(bills, names, strict=True)}, cents
    )

    def line(item: Item) -> Line:
        price = item.price
        if not isinstance(price, Figure):
            price = as_figure(price).named("Share of the shortfall billed", "%", 0)
        return Line(item.charge, item.quantity, price, item.amount)

    return [
        Bill(name, [line(item) for item in items])
        for name, items in zip(names, itemized(priced.tariff, bills, math), strict=True)
    ]


def traced_bills(
    priced: PricedTariff, determinants: Determinants, meter: int, source: str, of: str = ""
) -> list[Bill]:
    """One meter's bills, one for each of `period_names`. `source` names the meter data."""
    names = [f"{of or priced.name}, {period}" for period in period_names(determinants)]
    metered = usages(select(determinants, [meter]))
    traced = [_traced(usage, name, source) for usage, name in zip(metered, names, strict=True)]
    return figure_bills(priced, traced, names)


def _traced(usage: Usage, name: str, source: str) -> Usage:
    @cache
    def read(need: Need) -> Value | None:
        values = usage.read(need)
        if values is None or need == UNREAD:
            return None if values is None else 1.0
        what, unit = _MEASURES[need.measure]
        label = ", ".join(filter(None, (what, need.period, need.season, name)))
        return computed(values[0], label, unit, source, 3 if unit.startswith("k") else 2)

    def figure(value: float, what: str, unit: str) -> Figure:
        return computed(value, f"{what}, {name}", unit, source)

    contract_kw, share = usage.contract_kw, np.ravel(usage.share)[0]
    return replace(
        usage,
        read=read,
        earlier=[
            _traced(past, f"{12 * n} months before {name}", source)
            for n, past in enumerate(usage.earlier, 1)
        ],
        is_in=lambda segment: None if usage.is_in(segment) is None else 1.0,
        days=figure(usage.days, "Days of service", "days"),
        share=1.0 if share == 1 else figure(share, "Months of service", "factor"),
        contract_kw=None if contract_kw is None else figure(contract_kw[0], "Contract", "kW"),
    )


class _Figures:
    def __init__(self, priced: PricedTariff, names: dict[int, str], cents: bool) -> None:
        self.priced, self.names, self.cents = priced, names, cents

    def number(self, charge: Charge | None, field: str) -> Value:
        return self.priced.figures[charge.name if charge else "", field]

    def minimum(self, *values: Value) -> Value:
        return minimum(*values)

    def maximum(self, *values: Value) -> Value:
        distinct = list(dict.fromkeys(values))  # a year of even use repeats one demand
        return maximum(*distinct) if len(distinct) > 1 else distinct[0]

    def ratio(self, numerator: Value, denominator: Value) -> Value:
        return ratio(numerator, denominator)

    def total(self, values: Sequence[Value]) -> Value:
        return total(map(as_figure, values))

    def money(self, dollars: Value) -> Value:
        return rounded(as_figure(dollars), 2) if self.cents else dollars

    def rounded(self, value: Value, decimals: int) -> Value:
        return rounded(as_figure(value), decimals)

    def named(self, value: Value, label: str, unit: str, usage: Usage) -> Value:
        decimals = {"$": 2, "kWh": 2}.get(unit)
        if unit == "bills":
            decimals = 0 if as_figure(value).value.is_integer() else 4
        name = self.names.get(usage.month, "a bill before the test year")
        return as_figure(value).named(f"{label}, {name}", unit, decimals)
