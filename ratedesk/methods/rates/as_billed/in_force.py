"""The tariff that each rate schedule was billed on, date by date."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.figures import Figure
from ratedesk.methods.billing.priced import PricedTariff, Term
from ratedesk.methods.metering.register import days_past_closing
from ratedesk.methods.rates.rate_set import present_tariff
from ratedesk.methods.rates.schedules import schedules
from ratedesk.methods.rates.shared_charges import billed_tariff
from ratedesk.places import EARLIER_RATES
from ratedesk.study.register import ChangeBy, EarlierRider, EarlierTariff

_EVER = "1900-01-01", "2200-01-01"


class InForce(NamedTuple):
    start: str
    """Its effective date."""
    end: str
    """That of the next."""
    tariff: PricedTariff
    """As billed, with its riders at their prices then."""

    def share(self, closing: Array, days: Array, by: ChangeBy) -> Array:
        """The part of each bill that it prices, given the closing read in days since 1970."""
        start, end = np.array([self.start, self.end], "datetime64[D]").astype(int)
        if by is ChangeBy.DAYS:
            return (np.minimum(closing, end) - np.maximum(closing - days, start)).clip(min=0) / days
        read = closing - days if by is ChangeBy.OPENING_READ else closing
        return 1.0 * ((start <= read) & (read < end))


def closing_for_rates(case: Case, stated: Array) -> Array:
    """A register's closing dates as `share` takes them: to count days, the day after the last."""
    by_closing = case.study.rate_history.change_by is ChangeBy.CLOSING_READ
    return stated if by_closing else stated + days_past_closing(case)


@derived
def tariffs_in_force(case: Case, schedule: str) -> list[InForce]:
    """One for each span between changes of its tariff or of a rider. The last is the present."""
    history, present = case.study.rate_history, present_tariff(case, schedule)
    _require_whole(case)
    tariffs = sorted((t.replaced_on, t.tariff) for t in history.tariffs if t.schedule == schedule)
    charges = {charge.name: charge for charge in present.tariff.charges}
    riders = sorted(
        (row.replaced_on, row.rider, index)
        for index, row in enumerate(history.riders)
        if row.rider in charges
    )
    found = []
    changes = {day for day, _ in tariffs} | {day for day, _, _ in riders}
    for start, end in pairwise(sorted({*_EVER, *changes})):
        name = next((name for replaced, name in tariffs if replaced >= end), None)
        tariff = present if name is None else billed_tariff(case, schedule, name, False)
        prices: dict[str | Term, Figure] = {
            rider: case.input(
                "rate_history",
                "riders",
                index,
                "price",
                label=f"{rider}, before {replaced}",
                unit=charges[rider].price_unit,
            )
            for replaced, rider, index in reversed(riders)
            if replaced >= end and (rider, "price") in tariff.figures
        }
        found.append(InForce(start, end, tariff.with_figures(prices) if prices else tariff))
    return found


@derived
def _require_whole(case: Case) -> None:
    study, history = case.study, case.study.rate_history
    if lacking := [row.schedule for row in history.tariffs if row.schedule and not row.tariff]:
        raise InputError(
            f"{lacking[0]} has no earlier tariff.", f"Choose it under {EARLIER_RATES}."
        )
    _require(
        "class or schedule",
        history.tariffs,
        [t.schedule for t in history.tariffs],
        [*schedules(case)],
    )
    _require(
        "rider", history.riders, [r.rider for r in history.riders], [r.name for r in study.riders]
    )


def _require(
    what: str, rows: Sequence[EarlierTariff | EarlierRider], names: list[str], known: list[str]
) -> None:
    seen, remedy = set(), f"Correct it under {EARLIER_RATES}."
    for name, row in zip(names, rows, strict=True):
        if row == type(row)():  # just added
            continue
        if not name:
            raise InputError(f"An earlier rate has no {what}.", remedy)
        if not row.replaced_on:
            raise InputError(f"An earlier rate of {name} has no date of replacement.", remedy)
        if name not in known:
            raise InputError(f"The study has no {what} named {name}.", remedy)
        if (name, row.replaced_on) in seen:
            raise InputError(f"{name} has two rows for {row.replaced_on}.", remedy)
        seen.add((name, row.replaced_on))
