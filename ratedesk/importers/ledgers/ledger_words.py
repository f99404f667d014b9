"""What the labels and headings of a cost ledger mean."""

import re
from functools import lru_cache
from typing import Literal

from ratedesk.importers.tables.totals import TOTAL
from ratedesk.importers.tables.units import key, without_scale, words
from ratedesk.importers.tables.vocabulary import VOCABULARY

Role = Literal["line", "return", "statistic", "total", "likely total", "possible total"]

_CHOICES = {
    name: {word: choice for choice, spellings in choices.items() for word in spellings}
    for name, choices in VOCABULARY["spellings"].items()
}
_KIND_PHRASES = {
    "rate base": re.compile(r"\b(rate ?base|plant in service|plant)\b"),
    "expense": re.compile(r"\b(expenses?|o and m|operations? and maintenance)\b"),
}
_PADDING = re.compile(
    r"\b(analysis|determination|summary|table|schedule|exhibit|of|the|by|class|costs?|related|items?"
    r"|components?|operating|embedded|incremental|allocated|electric|utility|production|general"
    r"|transmission|distribution|intangible|usd|dollars|in|continued|\d+|[a-z]|[iv]+)\b"
)
_ELEMENT = r"(customer|capacity|demand|energy)([- ]related)?"
_ROLES: dict[Role, str] = {
    "statistic": r".*([$¢] ?/|\b(mills|cents|costs?|dollars) ?(/|per )(kw|mw|customer|bill))"
    r"|(total |average )?(number|no\.|count|#) of (customers|bills|meters|accounts)"
    r"|(total |average )?(customers|bills|customer count)$|(\w+ )?rate of return"
    r"|((total|annual|peak|n?cp|coincident|recorded|sales|billing)[ (]+)*[kmg]wh?\)?"
    r"( at \w+| sales| sold| demand)?$",
    "return": r"((total|allowed|required) )?return( ?[@(]| at | on | \d|$)",
    "total": rf"(?!total electric( home| heat| resid|$))({TOTAL.pattern})",
    "likely total": rf"$|({_ELEMENT} )?(rate base|revenue requirement|cost of service)$"
    rf"|{_ELEMENT} (costs?|plant in service)$|net (\w+ )?(plant( in service)?|rate base)$",
    "possible total": r"(net|gross) |(.* )?(plant in service|rate base|expenses|costs)$",
}
_ROLE_PATTERNS = {role: re.compile(pattern, re.I) for role, pattern in _ROLES.items()}

LESS = re.compile(r"(less|deduct|minus)\b:? ?|deductions:?$", re.I)
PLUS = re.compile(r"(plus|add): ?", re.I)
DEDUCTION = re.compile(
    r"\baccum|depreciation reserve|reserve for depreciation|contributions? in aid|\bciac\b|\badit\b"
    r"|customer (advances|deposits)$|revenue credit|(other|miscellaneous) (operating )?revenue",
    re.I,
)
"""Accounts that reduce cost, which a printed table may show with no sign."""


@lru_cache(maxsize=1024)
def choice(name: str, text: str) -> str | None:
    """The element, kind or use that a cell spells: 'Demand-related' is capacity."""
    return _CHOICES[name].get(re.sub("(related)?(costs?|items?)?$", "", key(text)))


def section(heading: str) -> dict[str, str]:
    """The element and kind that a heading names, if it names nothing else.

    'Analysis of Energy Costs' and 'Rate Base (Demand):' do; 'Acme Energy' and 'Prepaid expenses'
    do not.
    """
    found: dict[str, str] = {}
    for part in re.split(r"[:,–—]| - ", without_scale(heading)):
        text, named = " ".join(words(part)), {}
        for kind, phrase in _KIND_PHRASES.items():
            text, count = phrase.subn("", text)
            if count:
                named["kind"] = "" if "kind" in named else kind
        rest = _PADDING.sub("", text).split()
        if len(rest) == 1 and rest[0] in _CHOICES["element"]:
            found |= {"element": _CHOICES["element"][rest[0]], **named}
        elif not rest:
            found |= named
    return {name: value for name, value in found.items() if value}


@lru_cache(maxsize=4096)
def role_of(label: str) -> Role:
    label = label[:200].rstrip(":")
    return next((role for role, pattern in _ROLE_PATTERNS.items() if pattern.match(label)), "line")
