"""The roles of a register's columns, and the words of its headings and cells."""

import re
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from ratedesk.importers.tables.units import stated_scale, words
from ratedesk.importers.tables.vocabulary import VOCABULARY


class Role(NamedTuple):
    label: str
    holds: Literal["text", "date", "number"]
    headings: str
    unless: str = ""


_WORDS = VOCABULARY["register"]
ROLES = {name: Role(*values) for name, values in _WORDS["roles"].items()}
CELLS = {name: re.compile(pattern, re.I) for name, pattern in _WORDS["cells"].items()}
_SAME = {alias: word for word, aliases in _WORDS["same"].items() for alias in aliases.split()}
_GLUED = re.compile(r"\b({first})({second})\b".format(**_WORDS["glued"]))
_PHRASES = [(re.compile(rf"\b({said})\b"), word) for word, said in _WORDS["phrases"].items()]
_FORMULA = re.compile(r"(?<=\w) *(\((?![^)]*mult)[^)]*( x | times |[×*])[^)]*\)|@.*)", re.I)


@lru_cache(1000)
def spelled_out(heading: str) -> str:
    """Its words apart, and its units in their usual spelling, less any "(kWh x factor)"."""
    heading = heading if stated_scale(heading) else _FORMULA.sub(" ", heading[:300])
    text = _GLUED.sub(r"\1 \2", " ".join(words(heading)))
    for phrase, meaning in _PHRASES:
        text = phrase.sub(meaning, text)
    return text


def says(heading: str, wanted: str) -> bool:
    """Whether it has one word of each a|b. One in capitals is a group in the vocabulary."""
    found = {_SAME.get(word, word) for word in spelled_out(heading).split()}
    return bool(wanted) and all(found & _choices(group) for group in wanted.split())


def fit(heading: str, role: str) -> int | None:
    """How well a heading names a role, if at all: 0 is best."""
    fits = [says(heading, words) for words in ROLES[role].headings.split(", ")]
    return fits.index(True) if any(fits) and not says(heading, ROLES[role].unless) else None


def has(heading: str, pattern: str) -> bool:
    """Just these words, or a group of them, where `says` would take others for them."""
    return bool(re.search(rf"\b({_WORDS['groups'].get(pattern, pattern)})\b", spelled_out(heading)))


def is_part(heading: str) -> bool:
    """Such as Customer Charge or kWh Revenue."""
    return says(heading, "PART amount")


def names_dollars(heading: str) -> bool:
    """By its last word: Rate Rider Charge does, and Charge Rate does not."""
    return says(spelled_out(heading).rpartition(" ")[2], "amount")


@cache
def _choices(group: str) -> set[str]:
    groups = _WORDS["groups"]
    return {
        one
        for name in group.split("|")
        for one in (_choices(groups[name]) if name in groups else [name])
    }


def names_other_service(text: str) -> bool:
    named = says(text, "OTHER_SERVICE")
    named |= says(text, "SOLD_TOO amount|total|use") and not says(text, "RIDER")
    return named and not says(text, "heat|heater|heating|pump|pumping|kwh")
