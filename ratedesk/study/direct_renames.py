"""How a class's new name follows through the lines of the books that are assigned to it."""

from collections.abc import Iterable, Iterator
from typing import Any

from ratedesk.study.allocators import direct_allocator
from ratedesk.study.cost_of_service import COS
from ratedesk.study.scenarios import Change, Scenario
from ratedesk.study.study import Study


def with_direct_lines_followed(study: Study, old: str, new: str) -> Study:
    """A class's name also serves as an allocator, unless an allocator has that name."""
    books = study.cost_of_service
    taken = {line.feeds for line in books.accounts} | {rule.feeds for rule in books.account_map}
    taken |= {allocator.name for allocator in books.allocators}
    moved = _direct_names(old, new, taken)
    for table in ("accounts", "account_map", "crosswalk"):
        rows = tuple(
            row.changed(allocator=name) if (name := moved.get(row.allocator.casefold())) else row
            for row in getattr(books, table)
        )
        if rows != getattr(books, table):
            study = study.edited((COS, table), rows)
    if name := moved.get(books.increase_allocator.casefold()):
        study = study.edited((COS, "increase_allocator"), name)
    scenarios = (_with_direct_changes(one, old, new, taken) for one in study.scenarios)
    return study.model_copy(update={"scenarios": tuple(scenarios)})


def _direct_names(old: str, new: str, allocators: Iterable[str]) -> dict[str, str]:
    """By folded name, what becomes of each way to name the class as an allocator."""
    taken = {name.strip().casefold() for names in allocators for name in names.split("+")}
    moved = {direct_allocator(old).casefold(): direct_allocator(new)}
    if old.casefold() not in taken:
        moved[old.casefold()] = direct_allocator(new) if new.casefold() in taken else new
    return moved


def _with_direct_changes(scenario: Scenario, old: str, new: str, taken: set[str]) -> Scenario:
    """The same in a scenario's changes, which may bring allocators of their own."""
    own = {
        text
        for change in scenario.changes
        for fields, text in _texts(change.value, _fields_of(change))
        if fields[-1] == "feeds" or fields == (COS, "allocators", "name")
    }
    moved = _direct_names(old, new, taken | own)

    def followed(data: Any, field: str) -> Any:
        if isinstance(data, dict):
            return {key: followed(value, key) for key, value in data.items()}
        if isinstance(data, list):
            return [followed(item, field) for item in data]
        names_one = field in ("allocator", "increase_allocator") and isinstance(data, str)
        return moved.get(data.casefold(), data) if names_one else data

    changes = (c.changed(value=followed(c.value, _fields_of(c)[-1])) for c in scenario.changes)
    return scenario.model_copy(update={"changes": tuple(changes)})


def _fields_of(change: Change) -> tuple[str, ...]:
    return tuple(step for step in change.place if isinstance(step, str))


def _texts(data: Any, fields: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
    """Each text in a change's value, with the fields that lead to it."""
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _texts(value, (*fields, key))
    elif isinstance(data, list):
        for item in data:
            yield from _texts(item, fields)
    elif isinstance(data, str):
        yield fields, data
