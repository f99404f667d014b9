"""The books as Figures: each line signed, and treated as the account map says."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, if_greater, total
from ratedesk.methods.costing.financing import (
    FINANCING_ALLOCATOR,
    FINANCING_RULES,
    is_income,
    signed_income,
)
from ratedesk.methods.costing.wholesale import charge_costs, wholesale_rates
from ratedesk.methods.costing.wholesale_margins import allocator_of, is_energy
from ratedesk.places import BOOK_EFFECTS, WHOLESALE_TARIFF, Page
from ratedesk.study.cost_of_service import (
    COS,
    EXPENSES,
    FINANCING,
    KIND_TITLES,
    NO_FEEDS,
    REVENUES,
    Account,
    AccountKind,
    Adjustment,
    CrosswalkRow,
    MapRule,
    Sign,
    account_digits,
    in_range,
)
from ratedesk.study.ledger import Use
from ratedesk.study.model import Origin
from ratedesk.study.study import adjusts_books

_NO_RULE = MapRule(kind=AccountKind.NONE)
_RANGE = re.compile(r"(\d{3})(?:\.\d+)? ?(?:[-–—]|to) ?(\d{3})(?:\.\d+)?", re.ASCII)
_WIDEST_RANGE = 20
_PURCHASES = ("555", "565")


class Treatment(NamedTuple):
    kind: AccountKind
    function: str
    classification: str
    allocator: str
    mapped_allocator: str
    """The map's own choice, which classifies a line that nothing else does."""
    feeds: tuple[str, ...]
    use: Use


class Line(NamedTuple):
    name: str
    treatment: Treatment
    amount: Figure
    """With the sign that it has in its kind's total."""
    origin: Origin | None
    ferc: str = ""
    """Its account as FERC numbers it, if that is known."""
    suggested: str = ""
    """The FERC account that the crosswalk has for it, while that is not confirmed."""
    adjusts: "Line | None" = None
    """Of an adjustment, the line of the books that it changes."""
    account: int | None = None
    """The place among the study's accounts of the line, or of the one that it adjusts."""


class Crosswalk:
    """Finds a line's row by its number and description, or by a number that only one row has."""

    def __init__(self, rows: Sequence[CrosswalkRow]) -> None:
        self.rows = rows
        self._named = {(row.account.casefold(), row.description.casefold()): row for row in rows}
        self._numbered: dict[str, list[CrosswalkRow]] = defaultdict(list)
        for row in rows:
            self._numbered[row.account.casefold()].append(row)

    def row(self, account: str, description: str) -> CrosswalkRow | None:
        if named := self._named.get((account.casefold(), description.casefold())):
            return named
        numbered = self._numbered.get(account.casefold(), []) if account else []
        return numbered[0] if len(numbered) == 1 else None


class AccountMap:
    """Finds the narrowest rule for an account. Of two as narrow, the later wins.

    With a crosswalk, no line's own number is taken for a FERC account.
    """

    def __init__(self, rules: Sequence[MapRule], crosswalk: Sequence[CrosswalkRow] = ()) -> None:
        def order(entry: tuple[str, str, MapRule]) -> tuple[bool, float]:
            first, last, rule = entry
            return not rule.words, round(
                float(f".{last}") + 10 ** -len(last) - float(f".{first}"), 12
            )

        ranges = [
            (account_digits(rule.first), account_digits(rule.last or rule.first), rule)
            for rule in reversed(rules)
            if rule.first
        ]
        self._ranges = sorted(ranges, key=order)
        self._near: dict[str, list[tuple[str, str, MapRule]]] = {}
        self.crosswalk = Crosswalk(crosswalk)

    def ferc(self, account: str, description: str = "") -> str:
        if not self.crosswalk.rows:
            return account
        row = self.crosswalk.row(account, description)
        return row.ferc if row and row.confirmed else ""

    def rule(self, account: str, description: str = "") -> MapRule:
        rule = self.ferc_rule(self.ferc(account, description), description)
        row = self.crosswalk.row(account, description)
        if row and row.confirmed and (row.classification or row.allocator):
            classification = row.classification or rule.classification
            return rule.changed(
                classification=classification, allocator=row.allocator or rule.allocator
            )
        return rule

    def ferc_rule(self, ferc: str, description: str = "") -> MapRule:
        """A line for a range, such as 387-399, is treated as most of its accounts are."""
        span = _RANGE.fullmatch(ferc)
        if span and 0 < int(span[2]) - int(span[1]) <= _WIDEST_RANGE:
            rules = [self.ferc_rule(str(n)) for n in range(int(span[1]), int(span[2]) + 1)]
            return max((r for r in rules if r.kind), key=rules.count, default=_NO_RULE)
        digits = account_digits(ferc)
        main = digits[:3]
        if main not in self._near:
            self._near[main] = [r for r in self._ranges if r[0][:3] <= main <= r[1][:3]]
        covering = (r for first, last, r in self._near[main] if in_range(digits, first, last))
        return next((r for r in covering if describes(r.words, description)), _NO_RULE)


def describes(words: str, description: str) -> bool:
    starts = (re.escape(word.strip()) for word in words.split(",") if word.strip())
    return not words or bool(re.search(rf"\b({'|'.join(starts)})", description, re.IGNORECASE))


def direct_allocator(class_name: str) -> str:
    return f"Direct to {class_name}"


def treat(account: Account, rule: MapRule) -> Treatment:
    """The line's own choices, and the account map's where it makes none."""
    kind = account.kind or rule.kind
    # The depreciation of account 364 is allocated as the poles are, but it is not plant.
    feeds = account.feeds or (rule.feeds if kind == rule.kind else "")
    names = (name.strip() for name in feeds.split("+"))
    direct = account.assigned_to and direct_allocator(account.assigned_to)
    usual = rule.allocator or FINANCING_ALLOCATOR * (kind in FINANCING)
    return Treatment(
        kind,
        account.function or rule.function,
        account.classification or rule.classification,
        direct or account.allocator or usual,
        rule.allocator,
        tuple({n.casefold(): n for n in names if n.casefold() not in ("", NO_FEEDS)}.values()),
        account.use or rule.use,
    )


def is_credit(account: Account, rule: MapRule) -> bool:
    if account.sign:
        return account.sign == Sign.CREDIT
    return rule.credit and account.kind in (AccountKind.NONE, rule.kind)


def signed_amounts(
    accounts: Sequence[Account], rules: Sequence[MapRule], entered: Sequence[Figure]
) -> list[Figure]:
    """The lines of a credit account change sign together, so a debit among them stays opposite."""
    signed = list(entered)
    groups: dict[tuple[str, str] | int, list[int]] = defaultdict(list)
    pairs = list(zip(accounts, rules, strict=True))
    sales = sum(a.amount for a, rule in pairs if (a.kind or rule.kind) is AccountKind.REVENUE)
    for index, (account, rule) in enumerate(pairs):
        earned = account.sign == Sign.DEBIT_POSITIVE and (account.kind or rule.kind) in REVENUES
        if account.sign == Sign.REVERSED or earned:
            signed[index] = (-entered[index]).named(f"{entered[index].label}, reversed", "$")
        elif account.kind is AccountKind.CAPITAL_CREDITS or (is_income(rule) and not account.kind):
            signed[index] = signed_income(rule, entered[index], sales < 0)
        elif is_credit(account, rule):
            groups[
                (rule.first[:3], rule.description or rule.first) if rule.credit else index
            ].append(index)
    for group in groups.values():
        balance = entered[group[0]]
        if len(group) > 1:
            label = f"Balance as entered, {accounts[group[0]].account} and more"
            balance = total(entered[index] for index in group).named(label, "$")
        for index in group:
            amount = entered[index]
            credit = if_greater(balance, 0, -amount, amount)
            signed[index] = credit.named(f"{amount.label}, as a credit", "$")
    return signed


@derived
def account_map(case: Case) -> AccountMap:
    inputs = case.study.cost_of_service
    added = () if inputs.earns_return else FINANCING_RULES
    return AccountMap((*added, *inputs.account_map), inputs.crosswalk)


@derived
def entered_amounts(case: Case) -> list[Figure]:
    accounts = case.study.cost_of_service.accounts
    if not accounts:
        raise Missing("Import the books, or type their lines,", Page.BOOKS)
    chart, amounts = account_map(case), []
    for index, account in enumerate(accounts):
        label, ferc = account.name or f"Line {index + 1}", chart.ferc(*account.identifiers)
        label += f" (FERC {ferc})" if ferc not in ("", account.account) else ""
        amounts.append(case.input(COS, "accounts", index, "amount", label=label))
    return amounts


@derived
def book_lines(case: Case) -> list[Line]:
    """Each line in dollars, signed as it counts in its kind's total."""
    accounts, entered = case.study.cost_of_service.accounts, entered_amounts(case)
    chart = account_map(case)
    rules = [chart.rule(*account.identifiers) for account in accounts]
    signed, lines = signed_amounts(accounts, rules, entered), list[Line]()
    for account, rule, figure, amount in zip(accounts, rules, entered, signed, strict=True):
        row, ferc = chart.crosswalk.row(*account.identifiers), chart.ferc(*account.identifiers)
        suggested = row.ferc if row and not row.confirmed else ""
        how = treat(account, rule)
        lines.append(
            Line(figure.label, how, amount, account.origin, ferc, suggested, account=len(lines))
        )
    return lines


@derived
def adjustment_lines(case: Case) -> list[tuple[Adjustment, Line]]:
    """Each included adjustment in dollars, treated as the line that it changes."""
    inputs = case.study.cost_of_service
    known: dict[str, list[Line]] = defaultdict(list)
    if inputs.adjustments:
        for account, line in zip(inputs.accounts, book_lines(case), strict=False):
            for text in {account.account, account.description, account.name} - {""}:
                known[text.casefold()].append(line)
    lines = []
    for index, adjustment in enumerate(inputs.adjustments):
        if not adjustment.included:
            continue
        name = adjustment.name or f"Adjustment {index + 1}"
        treatments = {
            line.treatment: line
            for line in known[adjustment.account.casefold()]
            if adjustment.kind in (AccountKind.NONE, line.treatment.kind)
        }
        if len(treatments) > 1:
            choices = "; ".join(f"{n.name} ({t.kind})" for t, n in list(treatments.items())[:4])
            raise InputError(
                f"The adjustment {name} could be to any of these lines: {choices}.",
                "Give the account with its description, or its kind, under Revenue requirement.",
            )
        unbooked = Account(account=adjustment.account[:100], kind=adjustment.kind)
        treatment = next(
            iter(treatments), treat(unbooked, account_map(case).rule(unbooked.account))
        )
        label = f"{name} ({adjustment.account or 'no account'})"
        amount = case.input(COS, "adjustments", index, "amount", label=label)
        booked = treatments.get(treatment)
        place = booked.account if booked else None
        line = Line(label, treatment, amount, adjustment.origin, adjusts=booked, account=place)
        lines.append((adjustment, line))
    return [*lines, *_wholesale_lines(case), *_normalizing_lines(case)]


@derived
def purchased_power(case: Case) -> list[Line]:
    """The lines of the accounts that she names, or else of FERC 555 and 565."""
    named = {name.casefold() for name in case.study.power_supply.accounts}
    pairs = list(zip(case.study.cost_of_service.accounts, book_lines(case), strict=False))
    if not named:
        return [line for _, line in pairs if account_digits(line.ferc)[:3] in _PURCHASES]
    texts = [{text.casefold() for text in (*one.identifiers, one.name)} for one, _ in pairs]
    if unknown := sorted(named.difference(*texts)):
        problem = f"The books have no account {unknown[0]}."
        raise InputError(problem, f"Correct the accounts under {WHOLESALE_TARIFF}.")
    return [line for (_, line), own in zip(pairs, texts, strict=True) if own & named]


@derived
def power_in_requirement(case: Case) -> Figure | None:
    """Purchased power as booked, with every adjustment to it. None if the books have none."""
    if not (case.study.cost_of_service.accounts and (booked := purchased_power(case))):
        return None
    named = {name.casefold() for name in case.study.power_supply.accounts}
    changes = [
        line
        for adjustment, line in adjustment_lines(case)
        if line.adjusts in booked
        or (not (named or line.adjusts) and account_digits(adjustment.account)[:3] in _PURCHASES)
    ]
    return total(x.amount for x in (*booked, *changes)).named("Power cost in the requirement", "$")


def _wholesale_lines(case: Case) -> list[tuple[Adjustment, Line]]:
    """Purchased power out as booked, and in as the rate year's tariff bills it."""
    supply = case.study.power_supply
    if not (supply.in_requirement and case.study.cost_of_service.accounts):
        return []
    if not (booked := purchased_power(case)):
        raise Missing("Name the books' accounts of purchased power", WHOLESALE_TARIFF)
    lines = [
        line._replace(
            name=(name := f"Less {line.name}"), amount=(-line.amount).named(name, "$"), adjusts=line
        )
        for line in booked
    ]
    for charge in wholesale_rates(case, supply.tariff_ahead).tariff.charges:
        wires, allocator = charge.component.casefold() == "transmission", allocator_of(charge)
        treatment = booked[0].treatment._replace(
            function="Transmission" if wires else "Production",
            classification="energy" if is_energy(charge) else "demand",
            allocator=allocator,
            mapped_allocator=allocator,
        )
        cost = charge_costs(case, supply.tariff_ahead)[charge.name]
        ferc = "565" if wires else "555"
        alike = [line for line in booked if account_digits(line.ferc).startswith(ferc)] or booked
        same = (x for x in alike if x.treatment.classification == treatment.classification)
        lines.append(Line(cost.label, treatment, cost, None, ferc, adjusts=next(same, alike[0])))
    return [(Adjustment(name="Power cost on the wholesale tariff"), line) for line in lines]


def _normalizing_lines(case: Case) -> list[tuple[Adjustment, Line]]:
    """Each step toward the rate year: its revenue, assigned to its class, and its energy's cost."""
    study, lines = case.study, []
    if not (study.cost_of_service.accounts and adjusts_books(study)):
        return []
    # Present revenue needs no books, so this one import against the layers makes no circle.
    from ratedesk.methods.rates.revenue_effect import class_effects, energy_costs

    booked = sorted(book_lines(case), key=lambda line: -abs(line.amount.value))
    sales = [
        x.treatment for x in booked if x.treatment.kind is AccountKind.REVENUE and x.amount.value
    ]
    for name in (each.name for each in study.classes if sales):
        direct = direct_allocator(name)
        how = next((t for t in sales if t.allocator == direct), sales[0])._replace(allocator=direct)
        for title, dollars in class_effects(case, name).items():
            lines.append((Adjustment(name=title), Line(dollars.label, how, dollars, None)))
    for title, dollars in energy_costs(case).items():
        wanted = study.normalizing.energy_cost_account
        named = zip(study.cost_of_service.accounts, book_lines(case), strict=True)
        own = [
            x for a, x in named if wanted and wanted in (a.account, a.description, a.name, x.ferc)
        ]
        if len({line.treatment for line in own}) != 1 or own[0].treatment.kind not in EXPENSES:
            raise InputError(
                f"The cost of added sales needs one expense line: {wanted} is none, or several.",
                f"Choose its account under {BOOK_EFFECTS}.",
            )
        line = own[0]._replace(name=dollars.label, amount=dollars, adjusts=own[0])
        lines.append((Adjustment(name=title), line))
    return lines


@derived
def all_lines(case: Case) -> list[Line]:
    return [*book_lines(case), *(line for _, line in adjustment_lines(case))]


@derived
def unmapped_lines(case: Case) -> list[Line]:
    """Lines with money in them that lack a kind, or lack the allocator that their kind needs."""
    counted = case.study.cost_of_service.counted_kinds
    return [
        line
        for line in all_lines(case)
        if line.amount.value
        and (
            not line.treatment.kind
            or (line.treatment.kind in counted and not line.treatment.allocator)
        )
    ]


@derived
def awaiting_crosswalk(case: Case) -> list[Line]:
    """The unmapped lines that have no confirmed FERC account."""
    if not case.study.cost_of_service.crosswalk:
        return []
    return [line for line in unmapped_lines(case) if not line.ferc]


def require_crosswalk(case: Case) -> None:
    if waiting := awaiting_crosswalk(case):
        raise Missing(f"Confirm the crosswalk, starting with {waiting[0].name},", Page.BOOKS)


class KindTotal(NamedTuple):
    booked: Figure
    adjustments: Figure
    adjusted: Figure


@derived
def kind_totals(case: Case) -> dict[AccountKind, KindTotal]:
    """Dollars of each kind of account: per books + adjustments = adjusted."""
    booked = _by_kind(book_lines(case))
    changes = _by_kind(line for _, line in adjustment_lines(case))
    totals = {}
    for kind, title in KIND_TITLES.items():
        before = total(booked[kind]).named(f"{title}, per books", "$")
        change = total(changes[kind]).named(f"{title}, adjustments", "$")
        totals[kind] = KindTotal(before, change, (before + change).named(title, "$"))
    return totals


@derived
def below_the_line(case: Case) -> dict[AccountKind, list[Figure]]:
    """What a return leaves out and cash does not: the lines that only the other bases find."""
    inputs, found = case.study.cost_of_service, defaultdict(list)
    if not (inputs.earns_return and inputs.accounts):
        return {}
    chart = AccountMap((*FINANCING_RULES, *inputs.account_map), inputs.crosswalk)
    rules = [chart.rule(*account.identifiers) for account in inputs.accounts]
    signed, kinds = signed_amounts(inputs.accounts, rules, entered_amounts(case)), {}
    for account, rule, line, amount in zip(
        inputs.accounts, rules, book_lines(case), signed, strict=True
    ):
        if not account.kind and rule.kind != line.treatment.kind:
            kinds[line.name] = rule.kind
            found[rule.kind].append(amount)
    for adjustment, line in adjustment_lines(case):
        if line.adjusts and line.adjusts.name in kinds:
            found[kinds[line.adjusts.name]].append(line.amount)
        elif not (line.adjusts or adjustment.kind) and line.treatment.kind is AccountKind.EXCLUDED:
            found[chart.rule(adjustment.account).kind].append(line.amount)
    return dict(found)


def has_kind(case: Case, kind: AccountKind) -> bool:
    """Even if its amount is 0."""
    return kind in below_the_line(case) or any(x.treatment.kind is kind for x in all_lines(case))


def _by_kind(lines: Iterable[Line]) -> dict[AccountKind, list[Figure]]:
    amounts = defaultdict(list)
    for line in lines:
        amounts[line.treatment.kind].append(line.amount)
    return amounts
