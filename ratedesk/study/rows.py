"""Telling the rows of a list apart, and recognizing them after the list has been edited."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from types import EllipsisType, NoneType
from typing import Any

from pydantic_core import to_jsonable_python

from ratedesk.study.model import Model
from ratedesk.study.scenarios import RowName

# What a row is, as against what it amounts to. A record's first field always counts.
_NAMING = {"name", "account", "description", "class_name", "tariff", "charge", "element", "kind"}
_NAMING |= {"source", "destination"}
_PLAIN = {str, int, float, bool, NoneType, EllipsisType}


@cache
def naming_fields(model: type[Model]) -> tuple[str, ...]:
    first, *others = model.model_fields
    # Where a record has a name, its description is only a remark.
    naming = _NAMING - {"description"} if first == "name" else _NAMING
    return (first, *(name for name in others if name in naming))


def has_named_rows(rows: Sequence[Any]) -> bool:
    return all(isinstance(row, Model) and all(map(_is_cell, key_of(row))) for row in rows)


def _is_cell(value: object) -> bool:
    return not isinstance(value, Model | tuple | dict)


def key_of(row: Model) -> tuple[Any, ...]:
    return tuple(getattr(row, name) for name in naming_fields(type(row)))


def naming_cells(row: Model) -> dict[str, Any]:
    return {name: to_jsonable_python(getattr(row, name)) for name in naming_fields(type(row))}


def matching(rows: Sequence[Any], cells: dict[str, Any]) -> list[int]:
    found = list(range(len(rows)))
    for name, wanted in cells.items():
        values = [getattr(rows[n], name, ...) for n in found]
        found = [
            n
            for n, value in zip(found, values, strict=True)
            if (value if type(value) in _PLAIN else to_jsonable_python(value)) == wanted
        ]
    return found


def name_of(rows: Sequence[Model], index: int) -> RowName:
    """The row's naming cells, and as many of its others as set it apart."""
    cells = naming_cells(rows[index])
    alike = matching(rows, cells)
    for name, value in rows[index].__dict__.items():
        fewer = [n for n in alike if getattr(rows[n], name) == value]
        if _is_cell(value) and name != "origin" and len(fewer) < len(alike):
            cells[name], alike = to_jsonable_python(value), fewer
    return RowName(cells=cells, among=len(alike), nth=alike.index(index))


def imported_from(row: Model) -> object:
    origin = getattr(row, "origin", None)
    return origin and (origin.file, origin.sha256, origin.row, origin.column)


def paired(before: Sequence[Model], after: Sequence[Model]) -> dict[int, int]:
    """Where each row of `before` is in `after`. A row that is in doubt has no place."""
    if len(before) == len(after):
        edited = [n for n, row in enumerate(before) if row is not after[n]]
        if len(edited) == 1 and key_of(before[edited[0]]) == key_of(after[edited[0]]):
            return {n: n for n in range(len(before))}  # the usual edit, of one cell
    groups: dict[tuple[Any, ...], tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, rows in enumerate((before, after)):
        for index, row in enumerate(rows):
            groups[key_of(row)][side].append(index)
    pairs: dict[int, int] = {}
    for olds, news in groups.values():
        if len(olds) == len(news) == 1:
            pairs[olds[0]] = news[0]
        else:
            pairs |= _twins(before, after, olds, news)
    if len(before) == len(after):
        # A row that kept its place was edited there: renamed, or else changed under its name.
        for index in set(range(len(before))) - pairs.keys() - set(pairs.values()):
            old, new = before[index], after[index]
            kept = key_of(old) == key_of(new) or rest_of(old) == rest_of(new)
            if kept and imported_from(old) == imported_from(new):
                pairs[index] = index
    return pairs


def rest_of(row: Model) -> list[Any]:
    skipped = (*naming_fields(type(row)), "origin")
    return [value for name, value in row.__dict__.items() if name not in skipped]


def _twins(
    before: Sequence[Model], after: Sequence[Model], olds: list[int], news: list[int]
) -> dict[int, int]:
    """Rows of one name are the same only if all else is. Those that stayed put come first."""
    stayed = {n for n in set(olds) & set(news) if rest_of(before[n]) == rest_of(after[n])}
    if len(before) != len(after):
        stayed = set()
    pairs = {n: n for n in stayed}
    free = defaultdict(list)
    for n in reversed(news):
        if n not in stayed:
            free[repr(rest_of(after[n]))].append(n)
    for n in olds:
        if n not in stayed and (same := free[repr(rest_of(before[n]))]):
            pairs[n] = same.pop()
    return pairs
