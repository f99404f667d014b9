"""Dollars or shares by function, classification and class, and their sums."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from ratedesk.figures import Figure, total
from ratedesk.study.allocators import Classification

NO_FUNCTION = "Other"


class Bucket(NamedTuple):
    function: str
    classification: Classification

    def __str__(self) -> str:
        return f"{self.function} {self.classification}" if self.function else "all functions"


Spread = dict[tuple[Bucket, str], Figure]
"""Dollars or shares, by bucket and class."""


def gather(parts: Iterable[tuple[Bucket, str, Figure]], label: str, unit: str, end: str) -> Spread:
    grouped = defaultdict(list)
    for bucket, name, figure in parts:
        grouped[bucket, name].append(figure)
    return {
        (bucket, name): _sum(figures, f"{label}, {bucket}, {name}{end}", unit)
        for (bucket, name), figures in grouped.items()
    }


def by_class(spread: Spread, label: str, unit: str, end: str) -> dict[str, Figure]:
    grouped = defaultdict(list)
    for (_, name), figure in spread.items():
        grouped[name].append(figure)
    return {name: _sum(parts, f"{label}, {name}{end}", unit) for name, parts in grouped.items()}


def _sum(figures: list[Figure], label: str, unit: str) -> Figure:
    if len(figures) == 1:
        return figures[0]
    return total(figures).named(label, unit, 4 if unit == "%" else None)
