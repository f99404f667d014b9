"""The changes between two studies: finding them, applying them, and keeping them in their place."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pydantic_core import to_jsonable_python

from ratedesk.errors import InputError
from ratedesk.study.change_wording import input_name
from ratedesk.study.model import ArrayRef, Model, Path
from ratedesk.study.rows import (
    has_named_rows,
    imported_from,
    matching,
    name_of,
    naming_cells,
    paired,
    rest_of,
)
from ratedesk.study.scenarios import MOST_CHANGES, Change, ChangeAction, Place, RowName
from ratedesk.study.study import Study

MOST_ROW_CHANGES = 200
"""A list that differs in more places is stored whole."""

_OF_THE_WHOLE_STUDY = ("scenarios", "base_name", "kind", "more_pages")


def may_change(record: Model, name: object) -> bool:
    """Whether a scenario can differ from its base in this field."""
    return name != "origin" and not (isinstance(record, Study) and name in _OF_THE_WHOLE_STUDY)


def changes_between(base: Study, variant: Study) -> list[Change]:
    changes = list(_differences(base, variant, ()))
    if len(changes) <= MOST_CHANGES:
        return changes
    parts = dict.fromkeys(str(change.place[0]) for change in changes)
    return [Change(place=(p,), value=to_jsonable_python(getattr(variant, p))) for p in parts]


def _differences(old: Any, new: Any, place: Place) -> Iterator[Change]:
    if old is new or old == new:
        return
    if isinstance(old, Model) and type(old) is type(new) and not _is_new_import(old, new):
        for name, value in old.__dict__.items():
            if may_change(old, name):
                yield from _differences(value, getattr(new, name), (*place, name))
    elif isinstance(old, dict) and isinstance(new, dict):
        for key in {**old, **new}:
            if key not in new:
                yield Change(place=(*place, key), action=ChangeAction.REMOVE)
            elif key not in old and isinstance(new[key], Model):
                yield Change(
                    place=(*place, key), action=ChangeAction.ADD, value=to_jsonable_python(new[key])
                )
            else:
                yield from _differences(old.get(key), new[key], (*place, key))
    else:
        both_lists = isinstance(old, tuple) and isinstance(new, tuple)
        by_row = _row_differences(old, new, place) if both_lists else None
        yield from (
            [Change(place=place, value=to_jsonable_python(new))] if by_row is None else by_row
        )


def _is_new_import(old: Model, new: Model) -> bool:
    """Then the record is stored whole, with its source and all that belongs with its arrays."""
    arrays = [name for name, value in new.__dict__.items() if isinstance(value, ArrayRef)]
    return imported_from(old) != imported_from(new) or any(
        getattr(old, name) != getattr(new, name) for name in arrays
    )


def _row_differences(
    old: tuple[Any, ...], new: tuple[Any, ...], place: Place
) -> list[Change] | None:
    """None unless the new list is the old one with rows edited, removed or added at the end."""
    if not has_named_rows((*old, *new)):
        return None
    pairs = paired(old, new)
    if [pairs[n] for n in sorted(pairs)] != list(range(len(pairs))):
        return None
    touched = [n for n, row in enumerate(old) if n not in pairs or row != new[pairs[n]]]
    if len(touched) + len(new) - len(pairs) > MOST_ROW_CHANGES:
        return None
    again = (n for n in touched if n in pairs and rest_of(old[n]) == rest_of(new[pairs[n]]))
    if sum(imported_from(old[n]) != imported_from(new[pairs[n]]) for n in again) > 1:
        return None  # the table was imported again, which is one change
    changes: list[Change] = []
    for n in touched:
        here = (*place, name_of(old, n))
        if n in pairs:
            changes += _differences(old[n], new[pairs[n]], here)
        else:
            changes.append(Change(place=here, action=ChangeAction.REMOVE))
    added = new[len(pairs) :]
    for n, row in enumerate(added):
        cells = naming_cells(row)
        among, nth = len(matching(old, cells)), len(matching(added[:n], cells))
        here = (*place, RowName(cells=cells, among=among, nth=nth))
        changes.append(Change(place=here, action=ChangeAction.ADD, value=to_jsonable_python(row)))
    return changes


def path_of(base: Study, change: Change) -> Path:
    """Where a change falls in the base; for an added row, its list. Never a guess."""
    node: Any = base
    path: Path = ()
    for depth, step in enumerate(change.place, 1):
        last = depth == len(change.place)
        key: str | int
        if isinstance(step, RowName) and isinstance(node, tuple):
            found = matching(node, step.cells)
            if last and change.action == ChangeAction.ADD:
                if found and not step.among:
                    raise _astray(change, "The base now has this row too.")
                return path
            if len(found) != step.among or not 0 <= step.nth < len(found):
                gone = "The base no longer has this row."
                raise _astray(change, "The base has other rows like it." if found else gone)
            key = found[step.nth]
            node = node[key]
        elif isinstance(step, str) and isinstance(node, dict) and (last or step in node):
            if last and change.action == ChangeAction.ADD:
                if step in node:
                    raise _astray(change, "The base now has this row too.")
                return (*path, step)
            key, node = step, node.get(step)
        elif isinstance(node, Model) and step in list(node.__dict__) and may_change(node, step):
            key, node = str(step), getattr(node, str(step))
        else:
            raise _astray(change, "The base no longer has this input.")
        path = (*path, key)
    if change.action == ChangeAction.ADD:
        raise _astray(change, "The base has no such list.")
    return path


def base_value(base: Study, change: Change) -> Any:
    """What a change replaces, if anything."""
    path = path_of(base, change)
    try:
        return None if change.action == ChangeAction.ADD else base.at(path)
    except KeyError:
        return None


def _astray(change: Change, why: str) -> InputError:
    return InputError(f"{input_name(change.place)}: {why}", "Delete this change, or exclude it.")


def extent_of(base: Study, change: Change) -> Path:
    """What a change takes over. Two changes clash where one's extent begins with the other's."""
    path, row = path_of(base, change), change.place[-1]
    if change.action == ChangeAction.ADD and isinstance(row, RowName):
        return (*path, repr((sorted(row.cells.items()), row.nth)))
    return path


def applied(base: Study, changes: Sequence[Change]) -> Study:
    """The base with these changes, all validated together. It has no scenarios of its own."""
    extents = [extent_of(base, change) for change in changes]
    taken = {extent: n for n, extent in enumerate(extents)}
    for n, extent in enumerate(extents):
        if any(taken.get(extent[:end], n) != n for end in range(1, len(extent) + 1)):
            raise _astray(changes[n], "Another change covers the same input.")
    edits = [(path_of(base, change), change) for change in changes]
    study: Study = _rebuilt(base.model_copy(update={"scenarios": ()}), edits)
    return study


def _rebuilt(node: Any, edits: Sequence[tuple[Path, Change]]) -> Any:
    own = [change for path, change in edits if not path]
    if own and not (own[0].action == ChangeAction.ADD and isinstance(node, tuple)):
        return own[0].value  # None, for what is removed
    below = defaultdict(list)
    for path, change in edits:
        if path:
            below[path[0]].append((path[1:], change))
    if isinstance(node, tuple):
        rows = (_rebuilt(row, below[n]) if n in below else row for n, row in enumerate(node))
        return (*(row for row in rows if row is not None), *(change.value for change in own))
    if isinstance(node, dict):
        entries = node | {key: _rebuilt(node.get(key), inner) for key, inner in below.items()}
        return {key: value for key, value in entries.items() if value is not None}
    values = {str(name): _rebuilt(getattr(node, str(name)), inner) for name, inner in below.items()}
    if origin := getattr(node, "origin", None):
        typed = [".".join(map(str, path)) for path, change in edits if _is_retyping(change)]
        values["origin"] = origin.changed(retyped=tuple(dict.fromkeys([*origin.retyped, *typed])))
    return node.changed(**values)


def _is_retyping(change: Change) -> bool:
    return isinstance(change.value, int | float | None) and isinstance(change.place[-1], str)


class Home(NamedTuple):
    """Where a variant's input is kept: at a path of the base, or of a change's value."""

    change: int | None
    path: Path


class Homes:
    """Leads from each input of `applied(base, changes)` to the one place where it is typed."""

    def __init__(self, base: Study, changes: Sequence[Change]) -> None:
        self._set: dict[Path, int] = {}
        self._added: dict[Path, list[int]] = defaultdict(list)
        self._kept: dict[Path, list[int]] = {}
        for n, change in enumerate(changes):
            path = path_of(base, change)
            if change.action == ChangeAction.SET or isinstance(change.place[-1], str):
                self._set[path] = n
            else:
                rows = path if change.action == ChangeAction.ADD else path[:-1]
                kept = self._kept.setdefault(rows, list(range(len(base.at(rows)))))
                if change.action == ChangeAction.ADD:
                    self._added[rows].append(n)
                else:
                    kept.remove(int(path[-1]))

    def of(self, path: Path) -> Home:
        in_base: Path = ()
        for depth, key in enumerate(path, 1):
            if (kept := self._kept.get(in_base)) is not None:
                if int(key) >= len(kept):
                    return Home(self._added[in_base][int(key) - len(kept)], path[depth:])
                key = kept[int(key)]
            in_base = (*in_base, key)
            if in_base in self._set:
                return Home(self._set[in_base], path[depth:])
        return Home(None, in_base)


class Follower:
    """Moves changes along with the rows of the base, over one edit of it."""

    def __init__(self, before: Study, after: Study) -> None:
        self._before, self._after = before, after
        self._pairs: dict[Path, dict[int, int]] = {}

    def moved(self, change: Change) -> Change:
        """A change whose row is gone or in doubt stays as it is, and so goes astray."""
        try:
            path = path_of(self._before, change)
            old: Any = self._before
            new: Any = self._after
            place = list(change.place)
            for depth, key in enumerate(path):
                if old == new:
                    break
                if isinstance(key, int):
                    if path[:depth] not in self._pairs:
                        self._pairs[path[:depth]] = paired(old, new)
                    now = self._pairs[path[:depth]][key]
                    place[depth], old, new = name_of(new, now), old[key], new[now]
                elif isinstance(old, Model):
                    old, new = getattr(old, key), getattr(new, key)
                else:
                    old, new = old.get(key), new.get(key)
        except (InputError, LookupError, AttributeError):
            return change
        return change.model_copy(update={"place": tuple(place)})
