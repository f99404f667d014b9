"""What a user may say about a file, and what the reader says back."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any, Literal

from ratedesk.errors import InputError, some
from ratedesk.study.series import SeriesKind

FLOWS = ("import", "export", "net", "kvarh")
KINDS = tuple(str(kind) for kind in SeriesKind)
KEYS = ("meter", "channel", "time", "end", "ignore")
METER_ROLES = (*KEYS, *FLOWS, "multiplier", "class", "weight")
SERIES_ROLES = (*KEYS, "import", *KINDS)
"""In a system file "import" marks values, and leaves their kind to the heading."""
ALL_SHEETS = "all"
_FLAGS = {"columns": "--column", "channels": "--channel", "day_first": "--dates"}


@dataclass(frozen=True)
class ReadOptions:
    """Each setting answers a question about a file. Left empty, the file must show it."""

    layout: Literal["long", "wide", "across"] | None = None
    """A reading a row, a column a meter, or times across the page."""
    timezone: str | None = None
    year: int | None = None
    """For a profile without dates."""
    unit: str | None = None
    stamps: Literal["start", "end"] | None = None
    clock: Literal["local", "standard", "utc", "est"] | None = None
    """What stamps without an offset count in. Standard time has no daylight saving."""
    day_first: bool | None = None
    decimal: Literal[".", ","] | None = None
    interval_minutes: int | None = None
    repeats: Literal["add", "last", "mean"] | None = None
    """What becomes of several readings for one interval."""
    readings: Literal["use", "running"] | None = None
    """Each interval's use, or a register's running total."""
    totals: Literal["ignore", "meters"] | None = None
    """What the meters are whose ids are Total or the like."""
    multiplier: float | None = None
    """To apply to every reading."""
    sheet: str | None = None
    header_row: int | None = None
    """0 if there is none."""
    pick: tuple[str, ...] = ()
    """The series, zone or node that is meant. Several are added."""
    separate: bool = False
    """The loads are those of different systems, and have no sum."""
    whole: str = ""
    """The zone that stands for the whole system, where a file has it."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """A role by heading."""
    channels: Mapping[str, str] = field(default_factory=dict)
    """A flow or a kind of series, by a value in a column that separates repeated stamps."""
    kinds: Mapping[str, SeriesKind] = field(default_factory=dict)
    """By the name of a series."""

    def given(self) -> dict[str, Any]:
        return {name: one for name, one in vars(self).items() if one != vars(_NONE)[name]}

    def over(self, defaults: "ReadOptions") -> "ReadOptions":
        """These answers, and the others' where these give none."""
        given = self.given()
        for name in given.keys() & {"columns", "channels", "kinds"}:
            given[name] = {**getattr(defaults, name), **given[name]}
        return replace(defaults, **given)


_NONE = ReadOptions()


def role_of(roles: Mapping[str, str], text: str) -> str:
    """By its own spelling, or by the first name that fits in any case, * being any letters."""
    fits = (role for name, role in roles.items() if fits_name(text, name))
    return roles.get(text) or next(fits, "")


def fits_name(text: str, name: str) -> bool:
    return fnmatchcase(text.casefold(), name.casefold().replace("[", "[[]"))


class Question(InputError):
    """The file does not explain itself. Each of `subjects`, if any, needs one of `answers`."""

    def __init__(
        self,
        problem: str,
        option: str,
        answers: Sequence[str],
        subjects: Sequence[str] = (),
        file: str = "",
    ) -> None:
        flag = _FLAGS.get(option, f"--{option}")
        if subjects:
            roles = (answers[0], *["ignore"] * 7)  # pasted as they are, they count nothing twice
            flags = " ".join(
                f"{flag} {_quoted(f'{s}={r}')}" for s, r in zip(subjects, roles, strict=False)
            )
            remedy = f"Say what each is ({', '.join(answers)}), as in {flags}"
        else:
            quoted = (_quoted(one) for one in answers[:6])
            remedy = "Answer with " + " or ".join(f"{flag} {answer}" for answer in quoted)
        super().__init__(problem, remedy, file)
        self.option, self.answers, self.subjects = option, tuple(answers), tuple(subjects)
        self.args = problem, option, answers, subjects, file  # a cluster's worker pickles these


def _quoted(text: str) -> str:
    """As any system's shell takes it, where it can."""
    return text if text.replace(".", "").isalnum() else f"'{text}'" if "$" in text else f'"{text}"'


def shown(cells: Sequence[object]) -> str:
    """A column's first values, for a question about it."""
    return some(
        [f"{round(cell, 6):.10g}" if isinstance(cell, float) else str(cell) for cell in cells[:3]]
    )


@dataclass
class Findings:
    """Gathered while a file is read."""

    guesses: dict[str, str] = field(default_factory=dict)
    """What was taken for each option, and for "layout", in words."""
    warnings: list[str] = field(default_factory=list)
    channels: set[str] = field(default_factory=set)
    """Every value of a channel that was met, and the name of every block."""

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def refuse_unmet(self, options: ReadOptions) -> None:
        """Once the whole file is read, an answer about a channel must have been used."""
        for name in options.channels:
            if not any(fits_name(one, name) for one in self.channels):
                remedy = f"Choose from {some(sorted(self.channels))}, or leave it out (--channel)."
                raise InputError(
                    f"The file has no channel or block named {name}.",
                    remedy if self.channels else "Leave it out (--channel).",
                )

    @property
    def read_as(self) -> tuple[str, ...]:
        said = self.guesses
        return tuple(f"{label}: {said[name]}" for name, label in LABELS.items() if name in said)


LABELS = {
    "format": "Known layout",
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
    "readings": "Readings are",
    "totals": "Ids like Total",
    "multiplier": "Multiplier",
}


def without_flags(message: object) -> str:
    """For the window, a message without the command line's options that it names."""
    text = message.problem if isinstance(message, Question) else str(message)
    return re.sub(r' \(--[a-z -]+("[^"]*")?\)', "", text)
