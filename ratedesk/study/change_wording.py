"""A scenario's changes in the words of the pages."""

import hashlib
from collections.abc import Iterator
from typing import Any, NamedTuple, get_args, get_origin

from pydantic_core import to_jsonable_python

from ratedesk.figures.text import format_exact
from ratedesk.study.books import Account
from ratedesk.study.model import Model, field_info, options_of, record_in
from ratedesk.study.scenarios import Place, RowName
from ratedesk.study.study import Study

_LONGEST_VALUE = 120
_MAPPED = ("kind", "function", "classification", "allocator", "feeds", "use")
"""An account that leaves these empty follows the account map."""


class Field(NamedTuple):
    """The last field on the way to a place."""

    model: type[Model]
    name: str
    holds: type[Model] | None
    """The record that it holds, alone or in a list."""


def _walk(place: Place) -> tuple[list[str], Field]:
    """By types alone, so that a change can be named when its row is gone."""
    words: list[str] = []
    field, is_key = Field(Study, "name", Study), False
    for step in place:
        model = field.holds
        if isinstance(step, RowName):
            words.append(_row_title(step, model))
        elif is_key or model is None or step not in model.model_fields:
            words.append(step)
            is_key = False
        else:
            annotation = model.model_fields[step].annotation
            if len(words) == 1 and (get_args(annotation)[1:] == (...,) or record_in(annotation)):
                words.clear()  # a list's own name says more than its page's
            words.append(field_info(model, step).label)
            field = Field(model, step, record_in(annotation))
            is_key = get_origin(annotation) is dict
    return words, field


def _row_title(row: RowName, model: type[Model] | None) -> str:
    fields = model.model_fields if model else {}
    names: list[str] = []
    remarks: list[str] = []
    for name in {**fields, **row.cells}:  # a saved file has the cells in another order
        spec, value = fields.get(name), row.cells.get(name)
        if value not in ("", None) and not (spec and value == spec.default):
            is_choice = spec and options_of(spec.annotation)
            text = f"{value:,.12g}" if isinstance(value, float) else str(value)
            (remarks if is_choice else names).append(text)
    remarks += [f"number {row.nth + 1}"] * (row.nth > 0)
    title = " ".join(names) or "Unnamed row"
    return f"{title} ({', '.join(remarks)})" if remarks else title


def input_name(place: Place, after: int = 0) -> str:
    """For example 'Cost of capital, Common equity, Cost'; or only what is `after` so many steps."""
    return ", ".join(_walk(place)[0][after and after - len(place) :])


def field_at(place: Place) -> Field:
    return _walk(place)[1]


def value_text(place: Place, value: Any) -> str:
    """A value of any kind, in a few words."""
    field = field_at(place)
    value = to_jsonable_python(value)
    if isinstance(value, dict) and (digests := sorted(_digests(value))):
        origin = value.get("origin")
        mark = hashlib.sha256("".join(digests).encode()).hexdigest()[:6]
        text = f"Data {mark}" + (f", from {origin['file']}" if isinstance(origin, dict) else "")
    elif isinstance(value, dict) and field.holds:
        text = "; ".join(
            f"{field_info(field.holds, name).label} {_plain(field.holds, name, value[name])}"
            for name, spec in field.holds.model_fields.items()
            if isinstance(value.get(name), str | int | float)
            and value[name] != spec.default
            and not (isinstance(place[-1], RowName) and name in place[-1].cells)
        )
    else:
        text = _plain(field.model, field.name, value)
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 1] + "…"


def _digests(node: Any) -> Iterator[str]:
    """Of the arrays in a record."""
    if isinstance(node, dict) and isinstance(node.get("digest"), str):
        yield node["digest"]
    elif isinstance(node, dict | list):
        for part in node.values() if isinstance(node, dict) else node:
            yield from _digests(part)


def _plain(model: type[Model], name: str, value: Any) -> str:
    if value is None or value in ("", []):
        return "As mapped" if model is Account and name in _MAPPED else "Empty"
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, int | float):
        unit = field_info(model, name).unit
        return str(value) if isinstance(value, int) and not unit else format_exact(value, unit)
    if isinstance(value, list):
        if any(isinstance(item, list | dict) for item in value):
            return f"{len(value):,} row{'s' * (len(value) > 1)}"
        return ", ".join(map(str, value))
    return "A table" if isinstance(value, dict) else str(value)
