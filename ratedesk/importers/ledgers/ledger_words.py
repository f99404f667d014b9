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
_WORDS = VOCABULARY["ledger"]
_KIND_PHRASES = {kind: re.compile(words) for kind, words in _WORDS["kinds"].items()}
_PADDING = re.compile(_WORDS["padding"])
_ROLE_PATTERNS: dict[Role, re.Pattern[str]] = {
    role: re.compile(words.replace("TOTAL", TOTAL.pattern), re.I)
    for role, words in _WORDS["roles"].items()
}

NOT_A_CLASS, ALL_CLASSES = re.compile(_WORDS["not_a_class"]), re.compile(_WORDS["all_classes"])
DEDUCTION = re.compile(_WORDS["deduction"], re.I)
LESS = re.compile(r"(less|deduct|minus)\b:? ?|deductions:?$", re.I)
PLUS = re.compile(r"(plus|add): ?", re.I)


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
