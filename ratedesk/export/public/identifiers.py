"""Finding the names and numbers that identify customers, in any text."""

import re
from collections.abc import Iterable, Sequence
from functools import cache

from ratedesk.paths import bundled
from ratedesk.study.study import Study

STAND_IN = "[withheld]"

_WORD = re.compile(r"[^\W_]+")
# What a meter is called when its file does not say. These words identify nobody.
_GENERIC = {"customer", "demand", "energy", "kw", "kwh", "load", "meter", "total", "usage", "value"}
_GENERIC |= {"meters", "meter data"}
_INTRODUCED = re.compile(
    r"(customer|meter|account)( id| no\.?| number| named| called)?[ :#\"“]*$", re.IGNORECASE
)
_BEFORE_QUANTITY = re.compile(r"(\brow |\$|\d[.,])$")
_AFTER_QUANTITY = re.compile(r"[.,]\d|%| ?(k|M|G)(W|VA)| (hours|days|customers|meters|bills)\b")


class Identifiers:
    """Matches whole words in any letter case and with any punctuation between them.

    A name that is also `public`, as a class's is, or an ordinary word, such as Average, is a
    customer's only where it is introduced as one.
    """

    def __init__(self, names: Sequence[str], public: Iterable[str] = ()) -> None:
        self.of_customers = any(names)
        """Whether the study holds any customer's own data, by whatever name."""
        self._names = set(map(_key, names)) - {(), *map(_key, _GENERIC)}
        self._public = self._names.intersection(map(_key, public))
        self._plain = {key for key in self._names if _ordinary_words().issuperset(key)}
        self.ambiguous = [
            name
            for name in dict.fromkeys(names if self._plain or self._public else ())
            if (key := _key(name)) in self._public or (key in self._plain and len(key) == 1)
        ]
        """The names that cannot be told from other words."""
        self._lengths = sorted({len(key) for key in self._names}, reverse=True)
        self._firsts = {key[0] for key in self._names}

    def found_in(self, text: str) -> bool:
        return bool(self._spans(text))

    def removed_from(self, text: str) -> str:
        for start, end in reversed(self._spans(text)):
            text = text[:start] + STAND_IN + text[end:]
        return text

    def _spans(self, text: str) -> list[tuple[int, int]]:
        if self._firsts.isdisjoint(map(str.casefold, _WORD.findall(text))):
            return []
        words = list(_WORD.finditer(text))
        keys = tuple(word[0].casefold() for word in words)
        spans: list[tuple[int, int]] = []
        for at, word in enumerate(words):
            if keys[at] not in self._firsts or (spans and word.start() < spans[-1][1]):
                continue
            for length in self._lengths:
                if at + length <= len(keys) and (key := keys[at : at + length]) in self._names:
                    span = word.start(), words[at + length - 1].end()
                    if self._is_name(key, text, *span):
                        spans.append(span)
                        break
        return spans

    def _is_name(self, key: tuple[str, ...], text: str, start: int, end: int) -> bool:
        if key not in self._public and key not in self._plain:
            return _identifies(text, start, end)
        first, *later = _WORD.findall(text[start:end])
        if first[0].isupper() and _INTRODUCED.search(text[max(0, start - 20) : start]):
            return True
        # RateDesk writes "First energy block", and only a name is written "First Energy".
        return key not in self._public and any(word[0].isupper() for word in later)


@cache
def _ordinary_words() -> frozenset[str]:
    lines = (bundled("resources") / "ordinary_words.txt").read_text(encoding="utf-8").splitlines()
    return frozenset(word for line in lines if not line.startswith("#") for word in line.split())


def _key(name: str) -> tuple[str, ...]:
    return tuple(word.casefold() for word in _WORD.findall(name))


def _identifies(text: str, start: int, end: int) -> bool:
    """A name such as 12, 2025 or A is an ordinary word too, unless it follows "Meter"."""
    name, before = text[start:end], text[max(0, start - 20) : start]
    if _INTRODUCED.search(before):
        return True
    if not name.isdecimal():
        return len(name) > 2
    quantity = _BEFORE_QUANTITY.search(before) or _AFTER_QUANTITY.match(text, end)
    return len(name) > 3 and not re.fullmatch(r"(19|20)\d\d", name) and not quantity


def identifiers_of(study: Study) -> Identifiers:
    """Meter ids, customers' names, and the meter files, which are often named for an account."""
    names = [name for meters in study.meters for b in meters.all_blocks for name in b.ids]
    files = (file for meters in study.meters for file in (meters.origin, *meters.other_files))
    names += [origin.file for origin in files if origin and "." in origin.file]
    for meters in study.meters:
        if meters.count < study.filing.smallest_group or re.search(r"\d{5}", meters.name):
            names.append(meters.name)
    names += [customer.meter for customer in study.load_research.typed]
    names += [customer.name for customer in study.incremental.sample_customers]
    names += [name for c in study.curtailable.customers for name in (c.name, c.meter)]
    names += [overrun.meter for overrun in study.curtailable.overruns]
    public = [record.name for record in study.classes]
    public += [*(one.name for one in study.schedules), *(one.name for one in study.tariffs)]
    return Identifiers(names, public)
