"""Layout files: the answers for one kind of download, shipped or saved by the user."""

import json
import tomllib
from collections.abc import Mapping, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

from pydantic import TypeAdapter

from ratedesk.atomic import write_files
from ratedesk.errors import InputError
from ratedesk.importers.meters.options import ReadOptions, fits_name
from ratedesk.importers.meters.stamps import HOUR, parse_stamp
from ratedesk.importers.tables.cells import Row
from ratedesk.importers.tables.text import read_bytes
from ratedesk.paths import bundled

MOST_BYTES = 2**20
T = TypeVar("T")


class Format(NamedTuple):
    name: str
    series: bool
    """It holds system series, and not meters."""
    headings: Sequence[str]
    """A file is of this layout if one row has them all."""
    answers: dict[str, Any]
    within_the_hour: Mapping[str, Any] = {}
    """Other answers, for a file whose first column has stamps that are not on the hour."""
    cells: Sequence[str] = ()
    """Where the headings are commonplace, what the row below them must have as well."""

    def options_for(self, rows: Sequence[Row]) -> ReadOptions:
        stamps = (parse_stamp(row.cells[0]) for row in rows[:: len(rows) // 97 + 1])
        finer = self.within_the_hour and any(stamp and stamp.wall % HOUR for stamp in stamps)
        return _checked({**self.answers, **(self.within_the_hour if finer else {})}, ReadOptions)


class Answers(Protocol):
    def given(self) -> dict[str, Any]: ...


@cache
def known_formats() -> list[Format]:
    """Those with most headings first, since they say most about a file."""
    paths = sorted((bundled("resources") / "formats").glob("*.toml"))
    found = [Format(**tomllib.loads(path.read_text("utf-8"))) for path in paths]
    return sorted(found, key=lambda known: -len(known.headings))


def find_format(
    rows: Sequence[Row], series: bool, number: int | None = None
) -> tuple[Format, Row] | None:
    """The known layout that one of these rows heads: the row with this number, if there is one."""
    for row, below in (pair for pair in pairwise(rows) if number in (None, pair[0].number)):
        texts = [cell for cell in row.cells[:100] if isinstance(cell, str)]
        texts = [text for text in texts if text[:1].isalpha() or ":" in text[:3]]
        for known in known_formats() if len(texts) > 1 else ():
            has = (any(fits_name(text, name) for text in texts) for name in known.headings)
            holds = (any(fits_name(str(c), name) for c in below.cells) for name in known.cells)
            if known.series == series and all(has) and all(holds):
                return known, row
    return None


def _checked(answers: Mapping[str, Any], kind: type[T]) -> T:
    if unknown := answers.keys() - kind.__annotations__:
        raise ValueError(min(unknown))
    return TypeAdapter(kind).validate_python(answers)


def open_layout(path: Path) -> ReadOptions:
    return open_answers(path, ReadOptions)


def open_answers(path: Path, kind: type[T]) -> T:
    data = read_bytes(path, MOST_BYTES)
    try:
        return _checked(tomllib.loads(data.decode("utf-8-sig"))["answers"], kind)
    except (ValueError, KeyError, AttributeError, RecursionError):
        problem = "This is not a layout file, or it is from a later version of RateDesk."
        raise InputError(problem, "Choose one that an import saved.", path.name) from None


def save_layout(options: Answers, path: Path) -> None:
    text = ["# How RateDesk is to read one kind of file.", "[answers]"]
    given = options.given()
    tables = {name: given.pop(name) for name in ("columns", "channels", "kinds") if name in given}
    text += [f"{name} = {_toml(value)}" for name, value in given.items()]
    for name, table in tables.items():
        text += ["", f"[answers.{name}]", *(f"{_toml(k)} = {_toml(v)}" for k, v in table.items())]
    write_files({path: "\n".join([*text, ""]).encode()})


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)  # JSON's plain values are TOML's too
