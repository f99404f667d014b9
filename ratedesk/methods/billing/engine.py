"""Every customer's bills from their determinants, as arrays."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import add
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.figures import round_half_away
from ratedesk.methods.billing.determinants import (
    CONTRACT,
    DAYS,
    MONTHS,
    NEW_ACCOUNT,
    SEASONS,
    SHARE,
    Determinants,
    period_names,
    segment_key,
    select,
)
from ratedesk.methods.billing.history import MOST_YEARS, earlier_key
from ratedesk.methods.billing.needs import KW, KWH, UNREAD, Need
from ratedesk.methods.billing.rounding import to_cents, whole_cents
from ratedesk.methods.billing.rules import Item, itemized
from ratedesk.methods.billing.usage import Usage, Value
from ratedesk.study.charge_kinds import Group
from ratedesk.study.tariff import Charge, Tariff

_METERS_AT_ONCE = 20_000  # so that one bill's lines stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Bills:
    """Arrays are bill x meter, and zero where a customer had no bill."""

    tariff: Tariff
    periods: list[str]
    billed: Array
    days: Array
    kwh: Array
    """As delivered, before any netting."""
    quantities: dict[str, Array]
    amounts: dict[str, Array]

    def group(self, group: Group) -> Array:
        return self._sum([c for c in self.tariff.charges if c.group == group])

    @property
    def total(self) -> Array:
        return self._sum(self.tariff.charges)

    def _sum(self, charges: Sequence[Charge]) -> Array:
        return whole_cents(
            sum((self.amounts[c.name] for c in charges), np.zeros(self.billed.shape))
        )


def price(tariff: Tariff, determinants: Determinants) -> Bills:
    """Every line of every bill. For many customers, `bill_totals` needs far less memory."""
    shape = determinants[DAYS].shape
    quantities = {charge.name: np.zeros(shape) for charge in tariff.charges}
    amounts = {charge.name: np.zeros(shape) for charge in tariff.charges}
    for bill, meters, items in _items(tariff, determinants):
        for item in items:
            quantities[item.charge.name][bill, meters] += item.quantity
            amounts[item.charge.name][bill, meters] += item.amount
    billed, days, kwh = determinants[SHARE] > 0, determinants[DAYS], determinants[KWH.key]
    return Bills(tariff, period_names(determinants), billed, days, kwh, quantities, amounts)


def bill_totals(tariff: Tariff, determinants: Determinants) -> Array:
    """Dollars, bill x meter."""
    totals = np.zeros(determinants[DAYS].shape)
    for bill, meters, items in _items(tariff, determinants):
        total = totals[bill, meters]
        for item in items:
            total += item.amount
        total[:] = whole_cents(total)
    return totals


def unrounded_totals(tariff: Tariff, determinants: Determinants) -> Array:
    """Each meter's dollars with no line rounded, so that they move smoothly with the prices."""
    totals = np.zeros(determinants[DAYS].shape[1])
    for _, meters, items in _items(tariff, determinants, cents=False):
        for item in items:
            totals[meters] += item.amount
    return totals


def charge_totals(
    tariff: Tariff, determinants: Determinants, weights: Array | None = None
) -> dict[str, tuple[float, float]]:
    """Each charge's quantity and amount over all bills, with each meter counted `weights` times."""
    weights = np.ones(determinants[DAYS].shape[1]) if weights is None else weights
    return meter_and_charge_totals(tariff, determinants, weights).charges


class Billed(NamedTuple):
    """Some meters' bills added up, with each line of each bill rounded to the cent."""

    dollars: Array
    """Of each meter."""
    base: Array
    """The same, without the outside charges."""
    charges: dict[str, tuple[float, float]]
    """Each charge's quantity and dollars, with each meter counted by its weight."""


def meter_and_charge_totals(
    tariff: Tariff, determinants: Determinants, weights: Array, outside: Collection[str] = ()
) -> Billed:
    """From one pass. `outside` names charges."""
    sums, totals = np.zeros((2, len(weights))), {c.name: np.zeros(2) for c in tariff.charges}
    for _, meters, items in _items(tariff, determinants):
        for item in items:
            sums[int(item.charge.name in outside), meters] += item.amount
            each = [(weights[meters] * value).sum() for value in (item.quantity, item.amount)]
            totals[item.charge.name] += each
    base, charges = whole_cents(sums[0]), {n: (float(q), float(a)) for n, (q, a) in totals.items()}
    return Billed(whole_cents(sums.sum(axis=0)) if outside else base, base, charges)


def _items(
    tariff: Tariff, determinants: Determinants, *, cents: bool = True
) -> Iterator[tuple[int, slice, list[Item]]]:
    math = _Arrays(tariff, cents)
    for start in range(0, determinants[DAYS].shape[1], _METERS_AT_ONCE):
        meters = slice(start, start + _METERS_AT_ONCE)
        for bill, items in enumerate(itemized(tariff, usages(select(determinants, meters)), math)):
            yield bill, meters, items


def usages(determinants: Determinants) -> list[Usage]:
    """The determinants cut into one Usage a bill, for the billing rules."""
    billed = determinants[SHARE] > 0
    last = billed.copy()
    last[:-1] &= ~np.logical_or.accumulate(billed[:0:-1])[::-1]
    year_end = last | (billed & (billed.cumsum(axis=0) % 12 == 0)) if len(billed) > 12 else last
    days, shares, billed_rows, last_rows, year_ends = map(
        _rows, (determinants[DAYS], determinants[SHARE], billed, last, year_end)
    )
    months, repeats = determinants[MONTHS], [1.0] * len(billed)
    if months[-1] - months[0] >= 12 or NEW_ACCOUNT in determinants:
        first_year = months[:, None] < months[billed.argmax(axis=0)] + 12
        repeats = _rows(first_year & (determinants.get(NEW_ACCOUNT, 0) == 0))

    def whole_months(share: Array) -> Value | None:
        if share.max() < 1.5:
            return None
        return _rows(np.maximum(np.floor(share + 0.5), share > 0)[None])[0]

    history = [n for n in range(1, MOST_YEARS + 1) if earlier_key(n, SHARE) in determinants]

    def usage(bill: int) -> Usage:
        def read(need: Need, years: int = 0) -> Array | None:
            values = determinants.get(earlier_key(years, need.key))
            if values is None or (need == UNREAD and not values[bill].any()):
                return None
            return values[bill]

        def is_in(segment: str) -> Array | None:
            values = determinants.get(segment_key(segment))
            return values[bill] if values is not None and values[bill].any() else None

        def earlier(years: int) -> Usage:
            share = determinants[earlier_key(years, SHARE)][bill]
            month, seasons = int(months[bill]) - 12 * years, determinants[SEASONS][bill].tolist()
            known = share + determinants[earlier_key(years, KW.key)][bill] > 0
            billed = _rows(known[None])[0]
            return Usage(month, seasons, 0.0, share, billed, 0.0, partial(read, years=years))

        return Usage(
            earlier=[earlier(years) for years in history],
            is_in=is_in,
            month=int(months[bill]),
            seasons=determinants[SEASONS][bill].tolist(),
            days=days[bill],
            share=shares[bill],
            billed=billed_rows[bill],
            last=last_rows[bill],
            read=read,
            year_end=year_ends[bill],
            repeats=repeats[bill],
            whole_months=whole_months(determinants[SHARE][bill]),
            contract_kw=determinants[CONTRACT][bill] if CONTRACT in determinants else None,
        )

    return [usage(bill) for bill in range(len(billed))]


def _rows(values: Array) -> list[Value]:
    """Each row, or its one value where all customers share it."""
    alike = (values.min(axis=1) == values.max(axis=1)).tolist()
    return [
        float(row[0]) if same else row.astype(float)
        for row, same in zip(values, alike, strict=True)
    ]


class _Arrays:
    def __init__(self, tariff: Tariff, cents: bool) -> None:
        self.tariff, self.cents = tariff, cents

    def number(self, charge: Charge | None, field: str) -> Value:
        return getattr(charge or self.tariff, field)

    def minimum(self, *values: Value) -> Value:
        return reduce(np.minimum, values)

    def maximum(self, *values: Value) -> Value:
        return reduce(np.maximum, values)

    def ratio(self, numerator: Value, denominator: Value) -> Value:
        if np.asarray(denominator).min() > 0:
            return numerator / denominator
        return numerator / np.where(denominator == 0, np.inf, denominator)

    def total(self, values: Sequence[Value]) -> Value:
        return reduce(add, values, 0.0)

    def money(self, dollars: Value) -> Value:
        if not self.cents:
            return dollars
        return round_half_away(dollars, 2) if isinstance(dollars, float) else to_cents(dollars)

    def rounded(self, value: Value, decimals: int) -> Value:
        return np.floor(np.round(value * 10**decimals, 8) + 0.5) / 10**decimals

    def named(self, value: Value, label: str, unit: str, usage: Usage) -> Value:
        return value
