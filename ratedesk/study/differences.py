"""Every value in which two studies differ, whatever their rows' order and sources.

A scenario stores an imported or reordered table whole, to keep those too. This reads it by value.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from pydantic import ValidationError
from pydantic_core import to_jsonable_python

from ratedesk.study.change_wording import field_at
from ratedesk.study.changes import base_value, may_change
from ratedesk.study.model import ArrayRef, Model, Path
from ratedesk.study.rows import has_named_rows, key_of, name_of, naming_cells, rest_of
from ratedesk.study.scenarios import Change, ChangeAction, Place, RowName
from ratedesk.study.study import Study

_MOST_TOLD_APART = 20
_MOST_WEIGHED_PAIRS = _MOST_TOLD_APART**2


class Difference(NamedTuple):
    place: Place
    before: Any
    after: Any
    action: ChangeAction = ChangeAction.SET
    unit: str = ""
    path: Path = ()
    """Of `after`, within the later of the two things compared."""

    @property
    def change(self) -> Change:
        return Change(place=self.place, action=self.action, value=to_jsonable_python(self.after))


def differences(
    old: Any, new: Any, place: Place = (), path: Path = (), unit: str = ""
) -> Iterator[Difference]:
    if old is new or old == new:
        return
    if isinstance(old, Model) and type(old) is type(new) and not _has_other_data(old, new):
        for name, value in old.__dict__.items():
            if may_change(old, name):
                inner = (*place, name), (*path, name), old.unit_of(name)
                yield from differences(value, getattr(new, name), *inner)
    elif isinstance(old, dict) and isinstance(new, dict):
        for key in {**old, **new}:
            here, at = (*place, key), (*path, key)
            if key not in new:
                yield Difference(here, old[key], None, ChangeAction.REMOVE, unit)
            elif key not in old and isinstance(new[key], Model):
                yield Difference(here, None, new[key], ChangeAction.ADD, path=at)
            else:
                yield from differences(old.get(key), new[key], here, at, unit)
    elif isinstance(old, tuple) and isinstance(new, tuple) and has_named_rows((*old, *new)):
        yield from _row_differences(old, new, place, path)
    else:
        yield Difference(place, old, new, unit=unit, path=path)


def within(base: Study, change: Change) -> list[Difference] | None:
    """The differences in a table or record that a change replaces whole. None for any other."""
    old, model, value = base_value(base, change), field_at(change.place).holds, change.value
    if change.action != ChangeAction.SET or model is None or not isinstance(old, Model | tuple):
        return None
    try:
        rows = tuple(map(model.model_validate, value)) if isinstance(value, list) else None
        new = model.model_validate(value) if rows is None else rows
    except ValidationError:
        return None
    found = list(differences(old, new, change.place))
    return None if found and found[0].place == change.place else found


def _has_other_data(old: Model, new: Model) -> bool:
    """Readings are compared as a whole, with all that was noted when they were imported."""
    return isinstance(old, ArrayRef) or (hasattr(old, "origin") and _arrays(old) != _arrays(new))


def _arrays(node: Any) -> list[ArrayRef]:
    if isinstance(node, ArrayRef):
        return [node]
    parts = node.__dict__.values() if isinstance(node, Model) else node
    return [ref for part in parts if isinstance(part, Model | tuple) for ref in _arrays(part)]


def _row_differences(
    old: Sequence[Model], new: Sequence[Model], place: Place, path: Path
) -> Iterator[Difference]:
    pairs = matched(old, new)
    twins: dict[Hashable, list[Model]] = defaultdict(list)
    for row in old:
        twins[key_of(row)].append(row)
    seen: Counter[Hashable] = Counter()

    def place_of(row: Model) -> Place:
        """Rows of one name are told apart by another cell, or else by their order."""
        alike, nth = twins[key_of(row)], seen[key_of(row)] - 1
        name = name_of(alike, nth) if nth < len(alike) <= _MOST_TOLD_APART else None
        if name is None or "amount" in name.cells:
            name = RowName(cells=naming_cells(row), among=len(alike), nth=nth)
        return (*place, name)

    for n, row in enumerate(old):
        seen[key_of(row)] += 1
        if n not in pairs:
            yield Difference(place_of(row), row, None, ChangeAction.REMOVE)
        elif key_of(row) != key_of(now := new[pairs[n]]) or rest_of(row) != rest_of(now):
            yield from differences(row, now, place_of(row), (*path, pairs[n]))
    for n in sorted(set(range(len(new))) - set(pairs.values())):
        seen[key_of(new[n])] += 1
        yield Difference(place_of(new[n]), None, new[n], ChangeAction.ADD, path=(*path, n))


def matched(old: Sequence[Model], new: Sequence[Model]) -> dict[int, int]:
    """Where each row of `old` is in `new`: the surest likenesses first, and never by its place."""
    firsts = [Counter(key_of(row)[0] for row in rows) for rows in (old, new)]

    def identifier(row: Model) -> Hashable:
        first = key_of(row)[0]
        return first if first and firsts[0][first] == firsts[1][first] == 1 else object()

    def words(row: Model) -> Hashable:
        return key_of(row), *(value for value in rest_of(row) if isinstance(value, str))

    likenesses: list[tuple[Callable[[Model], Hashable], bool]] = [
        (lambda row: (key_of(row), repr(rest_of(row))), True),
        (words, True),
        (key_of, True),
        (identifier, False),  # an account with a corrected description
        (lambda row: repr(rest_of(row)), False),  # a row that was only renamed
    ]
    pairs: dict[int, int] = {}
    for likeness, several in likenesses:
        groups: dict[Hashable, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
        for side, (rows, taken) in enumerate(((old, set(pairs)), (new, set(pairs.values())))):
            for n in (n for n in range(len(rows)) if n not in taken):
                groups[likeness(rows[n])][side].append(n)
        for olds, news in groups.values():
            if several or len(olds) == len(news) == 1:
                pairs |= _nearest(old, new, olds, news)
    return pairs


def _nearest(
    old: Sequence[Model], new: Sequence[Model], olds: list[int], news: list[int]
) -> dict[int, int]:
    """Rows of one name, in turn. If some came or went, those whose numbers are nearest."""
    if len(olds) == len(news) or len(olds) * len(news) > _MOST_WEIGHED_PAIRS:
        return dict(zip(olds, news, strict=False))

    def distance(pair: tuple[int, int]) -> float:
        values = zip(rest_of(old[pair[0]]), rest_of(new[pair[1]]), strict=True)
        return sum(abs(a - b) for a, b in values if isinstance(a, float) and isinstance(b, float))

    pairs: dict[int, int] = {}
    for a, b in sorted(((a, b) for a in olds for b in news), key=distance):
        if a not in pairs and b not in pairs.values():
            pairs[a] = b
    return pairs
