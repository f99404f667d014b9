"""What a user may say about a file, and what the reader says back."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ratedesk.study.series import SeriesKind

Role = Literal[
    "meter", "time", "end", "import", "export", "net", "kvarh", "class", "weight", "ignore"
]


@dataclass(frozen=True)
class ReadOptions:
    """Each setting overrides a guess. Left empty, it is worked out from the file."""

    layout: Literal["long", "wide", "across"] | None = None
    """A reading a row, a column a meter, or times across the page."""
    timezone: str | None = None
    year: int | None = None
    """For a profile without dates."""
    unit: str | None = None
    stamps: Literal["start", "end"] | None = None
    clock: Literal["local", "standard", "utc"] | None = None
    """What stamps without an offset count in. Standard time has no daylight saving."""
    day_first: bool | None = None
    decimal: str | None = None
    interval_minutes: int | None = None
    repeats: Literal["add", "last"] | None = None
    """What becomes of several readings for one interval."""
    sheet: str | None = None
    header_row: int | None = None
    """0 if there is none."""
    columns: Mapping[str, Role] = field(default_factory=dict)
    """By heading."""
    kinds: Mapping[str, SeriesKind] = field(default_factory=dict)
    """By the name of a series."""


@dataclass
class Findings:
    """Gathered while a file is read."""

    guesses: dict[str, str] = field(default_factory=dict)
    """What was taken for each option, and for "layout", in words."""
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    @property
    def read_as(self) -> tuple[str, ...]:
        said = self.guesses
        return tuple(f"{label}: {said[name]}" for name, label in LABELS.items() if name in said)


LABELS = {
    "layout": "Layout",
    "sheet": "Sheet",
    "header_row": "Header row",
    "timezone": "Time zone",
    "clock": "Stamps are in",
    "stamps": "Stamps mark",
    "day_first": "Dates",
    "year": "Year",
    "interval_minutes": "Interval",
    "unit": "Unit",
    "decimal": "Decimal mark",
    "repeats": "Repeated stamps",
}


def without_flags(message: object) -> str:
    """For the window, a message without the command line's options that it names."""
    return re.sub(r" \(--[a-z -]+\)", "", str(message))
