"""What the headings and totals of a set of books say about the lines between them."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ratedesk.importers.tables.units import key, words
from ratedesk.importers.tables.vocabulary import VOCABULARY
from ratedesk.study.books import EXPENSES, KIND_TITLES, RATE_BASE, REVENUES, AccountKind

_WORDS = [(AccountKind(kind), words) for kind, words in VOCABULARY["account_kinds"].items()]
_NOT_SALES = re.compile(
    r"\b(wheeling|forfeit\w*|fees?|misc\w*|rents?|other|late|resale|borderline)\b", re.I
)
_NAMES = {key(name): kind for kind, title in KIND_TITLES.items() for name in (kind, title)}
_BESIDE_OM = (AccountKind.DEPRECIATION, AccountKind.OTHER_TAX, AccountKind.INCOME_TAX)
"""They often share a heading, which names one of them or none."""
_FAMILIES: dict[AccountKind, Sequence[AccountKind]] = {
    AccountKind.RATE_BASE: RATE_BASE,
    AccountKind.PLANT: (AccountKind.RESERVE,),
    AccountKind.EXPENSE: (*EXPENSES, AccountKind.INCOME_TAX),
    AccountKind.OTHER_EXPENSE: (*EXPENSES, AccountKind.INCOME_TAX),
    AccountKind.REVENUE: REVENUES,
    **dict.fromkeys(_BESIDE_OM, _BESIDE_OM),
}


@lru_cache(maxsize=256)
def kind_named(text: str) -> AccountKind:
    """The kind that a heading, a total or a cell speaks of, if any."""
    if key(text) in _NAMES:
        return _NAMES[key(text)]
    plain = " ".join(words(text))
    return next((kind for kind, pattern in _WORDS if re.search(pattern, plain)), AccountKind.NONE)


def kind_in_context(context: AccountKind, mapped: AccountKind, description: str) -> AccountKind:
    """A line's own kind, or nothing where the account map says the same or says it more exactly."""
    if context == mapped or mapped in _FAMILIES.get(context, ()):
        return AccountKind.NONE
    if mapped == AccountKind.EXCLUDED and context != AccountKind.RATE_BASE:
        return AccountKind.NONE
    if context == AccountKind.REVENUE and _NOT_SALES.search(description):
        return AccountKind.OTHER_REVENUE
    return context
