"""Where a filing's numbers came from: each table's sources, and the hash of each input."""

import hashlib
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from ratedesk.export.public.identifiers import STAND_IN
from ratedesk.export.report import FROZEN, Entry, Hash, figures_of
from ratedesk.figures import Figure
from ratedesk.study.study import Study

_MOST_NAMED = 3
_PLACE = re.compile(r"^Typed over |, (row|column) .*", re.DOTALL)


def manifest(study: Study) -> list[Hash]:
    """The study holds the digests of its arrays, so its own hash covers them too."""
    document = study.model_dump(mode="json")
    hashes = [Hash("The study, with every typed and imported value", _sha256(document))]
    hashes += [
        Hash(f"File: {file}", sha256, file) for file, sha256 in sorted(set(_files(document)))
    ]
    for number, meters in enumerate(document["meters"], 1):
        readings = _sha256([meters["blocks"], meters["monthly"]])
        hashes.append(Hash(f"Meter data, set {number}, as stored", readings))
    return hashes + [Hash(f"Series: {s.name}, as stored", s.values.digest) for s in study.series]


def _sha256(document: Any) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def _files(document: Any) -> Iterator[tuple[str, str]]:
    pending = [document]
    while pending:
        node = pending.pop()
        if isinstance(node, dict):
            if isinstance(node.get("sha256"), str) and node["sha256"]:
                yield node["file"], node["sha256"]
            pending.extend(node.values())
        elif isinstance(node, list):
            pending.extend(node)


def with_sources(entries: Sequence[Entry]) -> list[Entry]:
    """Each table traced back as far as other exhibits, files and methods."""
    homes: dict[Figure, int] = {}
    for place, entry in enumerate(entries):
        for figure in figures_of(entry.exhibit):
            homes.setdefault(figure, place)
    sourced = []
    for place, entry in enumerate(entries):
        pending = figures_of(entry.exhibit)[::-1]
        seen = set(pending)
        others: set[int] = set()
        origins: dict[str, None] = {}
        while pending:
            figure = pending.pop()
            if homes.get(figure, place) != place:
                others.add(homes[figure])
            elif figure.source:
                origins[file_of(figure) or figure.source.text.rstrip(".")] = None
            else:
                pending += [f for f in reversed(figure.operands) if f not in seen]
                seen.update(figure.operands)
        named = (origin for origin in origins if origin not in ("", FROZEN, STAND_IN))
        parts = _exhibits_named(entries, sorted(others)) + _in_brief(named)
        sourced.append(entry._replace(sources=f"Sources: {'; '.join(parts)}." if parts else ""))
    return sourced


def file_of(figure: Figure) -> str:
    """Where an input of the study came from. Array work has no file."""
    if figure.source is None or not figure.source.path:
        return ""
    text = figure.source.text
    return "Inputs of the study" if text == "Typed" else _PLACE.sub("", text)


def _exhibits_named(entries: Sequence[Entry], places: Sequence[int]) -> list[str]:
    """For example "Exhibits 3, 5 to 8"."""
    names = []
    for _, run in groupby(enumerate(places), lambda pair: pair[1] - pair[0]):
        numbers = [entries[place].number for _, place in run]
        names += numbers if len(numbers) < 3 else [f"{numbers[0]} to {numbers[-1]}"]
    return [f"Exhibit{'s' * (len(places) > 1)} {', '.join(names)}"] if places else []


def _in_brief(origins: Iterable[str]) -> list[str]:
    """One method is often applied to every class or band. The first stands for them all."""
    alike: dict[str, list[str]] = {}
    for origin in origins:
        alike.setdefault(" ".join(re.sub(r"[\d,]", "", origin).split()[:2]), []).append(origin)
    named = [
        f"{first} (and {len(more):,} similar)" if more else first for first, *more in alike.values()
    ]
    rest = len(named) - _MOST_NAMED
    return named[:_MOST_NAMED] + [f"{rest:,} more in the workbook"] * (rest > 0)
