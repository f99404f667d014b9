"""URDB's CSV download: a row for each record, and a column for each number of each tier."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, TextIO

from ratedesk.errors import InputError
from ratedesk.importers.tables.text import LONGEST_LINE, csv_rows
from ratedesk.study.seasons import MONTH_NAMES

_TIER = re.compile(r"(\w+structure)/period(\d{1,3})/tier(\d{1,2})([a-z]+)")
_MONTHS = [name[:3].lower() for name in MONTH_NAMES]
_MONTHLY = re.compile(rf"(flatdemand|lookback)months?_?({'|'.join(_MONTHS)}|\d{{1,2}})")
_TRUTHS = {"true": 1, "false": 0}


def is_urdb_table(head: str) -> bool:
    headings = head.lstrip()
    return not headings.startswith(("{", "[")) and "structure/period0/" in headings.lower()


def table_rows(stream: TextIO, delimiter: str) -> Iterator[dict[str, str]]:
    """The filled cells of each row below the headings."""
    rows = csv_rows(iter(lambda: stream.readline(LONGEST_LINE), ""), delimiter, "")
    headings = next((r for _, r in rows if any(_TIER.match(c.strip().lower()) for c in r)), [])
    names = _with_months_named([heading.strip().lower() for heading in headings])
    for number, cells in rows:
        if any(cell.strip() for cell in cells[len(names) :]):
            raise InputError("This row has more cells than there are headings.", row=number)
        yield {n: cell for n, cell in zip(names, cells, strict=False) if cell and n}


def _with_months_named(names: list[str]) -> list[str]:
    """Numbered months count from 0 where there is a month 0, and otherwise from 1."""
    found = [_MONTHLY.fullmatch(name) for name in names]
    from_zero = {m[1] for m in found if m and m[2] in ("0", "00")}

    def named(name: str, match: re.Match[str] | None) -> str:
        if match and match[2].isdigit():
            place = int(match[2]) - (match[1] not in from_zero)
            return f"{match[1]}month_{_MONTHS[place]}" if 0 <= place < 12 else f"{name} (no month)"
        return name

    return list(map(named, names, found))


def nested(row: dict[str, Any]) -> dict[str, Any]:
    """A row in the shape of a JSON record."""
    record: dict[str, Any] = {}
    tiers, months = [], []
    for name, cell in row.items():
        if tier := _TIER.fullmatch(name):
            tiers.append((*tier.groups(), cell))
        elif month := _MONTHLY.fullmatch(name):
            months.append((f"{month[1]}months", _MONTHS.index(month[2]), cell))
        else:
            record[name] = _value(cell)
    record |= {key: [] for key, *_ in tiers} | {key: [None] * 12 for key, *_ in months}
    for key, period, place, field, cell in tiers:
        _grown(_grown(record[key], int(period), list), int(place), dict)[field] = cell.strip()
    for key, number, cell in months:
        record[key][number] = _value(cell)
    return record


def _grown(items: list[Any], place: int, blank: type) -> Any:
    items += [blank() for _ in range(place + 1 - len(items))]
    return items[place]


def _value(cell: str) -> Any:
    """Schedules are JSON within a cell. A zero must be seen to be nothing."""
    text = cell.strip()
    if text.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            return json.loads(text)
    return 0 if text in ("0", "0.0") else _TRUTHS.get(text.lower(), text)
