"""The account map and the crosswalk: how a line of the books is treated, and its sign."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, if_greater, total
from ratedesk.methods.costing.financing import (
    FINANCING_ALLOCATOR,
    FINANCING_RULES,
    is_income,
    signed_income,
)
from ratedesk.study.allocators import Classification, direct_allocator
from ratedesk.study.books import (
    FINANCING,
    NO_FEEDS,
    REVENUES,
    Account,
    AccountKind,
    CrosswalkRow,
    MapRule,
    Sign,
    account_digits,
    in_range,
)
from ratedesk.study.cost_of_service import CostOfService
from ratedesk.study.ledger import Use

_NO_RULE = MapRule(kind=AccountKind.NONE)
_RANGE = re.compile(r"(\d{3})(?:\.\d+)? ?(?:[-–—]|to) ?(\d{3})(?:\.\d+)?", re.ASCII)
_WIDEST_RANGE = 20
_DEMAND = (Classification.DEMAND, "capacity")


class Treatment(NamedTuple):
    kind: AccountKind
    function: str
    classification: str
    allocator: str
    mapped_allocator: str
    """The map's own choice, which classifies a line that nothing else does."""
    feeds: tuple[str, ...]
    use: Use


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
            return rule.changed(
                classification=row.classification or rule.classification,
                allocator=row.allocator or rule.allocator,
                use=_use(rule, rule.function, row.classification),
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
        account.use or _use(rule, account.function or rule.function, account.classification),
    )


def _use(rule: MapRule, function: str, classification: str) -> Use:
    """Generation that is moved from energy to demand, as purchased capacity is, is embedded only.

    The plant mix stands for it in the incremental cost, where it would else be counted twice.
    """
    moved = rule.classification == Classification.ENERGY and classification.casefold() in _DEMAND
    return Use.EMBEDDED if moved and function.casefold() == "production" else rule.use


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
    return map_of(case.study.cost_of_service)


def map_of(inputs: CostOfService) -> AccountMap:
    """With the lines that the cash basis and TIER count, and a return leaves out."""
    added = () if inputs.earns_return else FINANCING_RULES
    return AccountMap((*added, *inputs.account_map), inputs.crosswalk)
