"""What the register posted in the test year, against the revenue in the books."""

from contextlib import suppress
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed, maximum, total
from ratedesk.methods.costing.lines import book_lines
from ratedesk.methods.metering.register import Posted, posted_in_year, the_register
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.as_billed.rebilling import codes_by_schedule
from ratedesk.methods.rates.as_billed.revenue_effect import booked_effects
from ratedesk.methods.rates.schedules import class_of, schedules, schedules_in
from ratedesk.methods.rates.targets import booked
from ratedesk.places import REVENUE_ACCOUNTS
from ratedesk.study.books import AccountKind
from ratedesk.study.register import Holds

_POSTED = Posted(
    ("Bills posted", "bills", 0),
    ("Energy delivered", "kWh", 0),
    ("Energy received", "kWh", 0),
    ("Demand billed", "kW", 1),
    ("Amount posted", "$", 2),
    ("Adjustment posted", "$", 2),
)


class BookTie(NamedTuple):
    name: str
    posted: Figure
    booked: Figure
    codes: list[str]
    holds: Holds


@derived
def posted_figures(case: Case) -> dict[str, Posted]:
    """By rate code."""
    source = f"The rows of {the_register(case.study).meters.name}, {study_period(case)}"
    return {
        code: Posted._make(
            computed(value, f"{label}, rate code {code}", unit, source, decimals)
            for value, (label, unit, decimals) in zip(own, _POSTED, strict=True)
        )
        for code, own in posted_in_year(case).items()
    }


@derived
def book_ties(case: Case) -> list[BookTie]:
    """By the revenue accounts that are listed, or else by class."""
    rows: dict[tuple[tuple[str, ...], Holds], list[Figure]] = {}
    for index, row in enumerate(case.study.rebilling.accounts):
        if row.account or row.amount is not None:
            rows.setdefault((row.schedules, row.holds), []).append(_booked(case, index))
    if not case.study.rebilling.accounts:
        for name in dict.fromkeys(class_of(case, one) for one in codes_by_schedule(case)):
            with suppress(Missing, InputError):  # the cost of service says why
                if (amount := booked(case, name)) is not None:
                    rows[(name,), Holds.AMOUNT] = [
                        amount,
                        *(-x for x in booked_effects(case, name)),
                    ]
    listed = {name for names, holds in rows for name in names if holds is not Holds.ADJUSTMENT}
    ties = []
    for (names, holds), amounts in rows.items():
        name = ", ".join(names) or "All schedules"
        name += {Holds.ADJUSTMENT: ", adjustment", Holds.BOTH: ", with adjustment"}.get(holds, "")
        codes = _codes(case, names, set() if holds is Holds.ADJUSTMENT else listed)
        posted = _posted(case, codes, holds).named(f"In the register, {name}", "$", 2)
        books = total(amounts).named(f"In the books, {name}", "$", 2)
        ties.append(BookTie(name, posted, books, codes, holds))
    return ties


def not_compared(case: Case, holds: Holds) -> dict[str, Figure]:
    """By schedule, the amounts or the adjustments that are in no tie."""
    tied = {c for tie in book_ties(case) if tie.holds in (holds, Holds.BOTH) for c in tie.codes}
    found = {
        name: _posted(case, [code for code in codes if code not in tied], holds)
        for name, codes in codes_by_schedule(case).items()
    }
    return {name: dollars for name, dollars in found.items() if dollars.value}


def _codes(case: Case, names: tuple[str, ...], listed: set[str]) -> list[str]:
    """A class stands for all its schedules, but for those that are `listed` by their own names."""
    if stray := next(
        (n for n in names if n not in schedules(case) and not schedules_in(case, n)), ""
    ):
        raise InputError(
            f"The study has no class or schedule {stray}.", f"Correct it under {REVENUE_ACCOUNTS}."
        )
    chosen = {*names, *(s for name in names for s in schedules_in(case, name) if s not in listed)}
    return [
        c for s, own in codes_by_schedule(case).items() if s in chosen or not names for c in own
    ]


def _posted(case: Case, codes: list[str], holds: Holds) -> Figure:
    posted = [posted_figures(case)[code] for code in codes if code in posted_figures(case)]
    amount, adjustment = total(p.amount for p in posted), total(p.adjustment for p in posted)
    if case.study.rebilling.amount_is_whole:
        amount = amount - adjustment
    return {Holds.AMOUNT: amount, Holds.ADJUSTMENT: adjustment}.get(holds, amount + adjustment)


def _booked(case: Case, index: int) -> Figure:
    """Revenue is positive, whichever sign the books give a credit."""
    wanted = case.study.rebilling.accounts[index].account
    typed = case.optional("rebilling", "accounts", index, "amount", of=wanted or f"row {index + 1}")
    if typed is not None:
        return typed
    accounts = case.study.cost_of_service.accounts
    places = [
        n for n, one in enumerate(accounts) if wanted in (one.account, one.description, one.name)
    ]
    if not places:
        raise InputError(
            f"The books have no account {wanted}.",
            f"Choose one, or type the amount, under {REVENUE_ACCOUNTS}.",
        )
    lines = [book_lines(case)[n] for n in places]
    return total(
        maximum(line.amount, -line.amount)
        if line.treatment.kind is AccountKind.NONE
        else line.amount
        for line in lines
    )
