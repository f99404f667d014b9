"""Writes docs/input-paths.md from the Study's own fields: python docs/input_paths.py"""

from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from ratedesk.study.model import ArrayRef, Model, Origin, field_info, options_of, record_in
from ratedesk.study.study import Study

PAGE = Path(__file__).with_name("input-paths.md")
OPENING = """\
# Input paths

Every path that [`with_input`](scripting.md) takes. `python docs/input_paths.py` writes this page.

Join a table's heading and a field's key. In a heading, `n` is a row's number, counted from 0, and
`name` is a key such as a class's name. So `amount` under `ledger, n` is
`case.with_input(("ledger", 12, "amount"), 1500.0)`.

A percentage is given as a fraction, and a date as `"2026-07-01"`. `None` empties an optional field.
"""
KINDS = {
    bool: "true or false",
    int: "whole number",
    float: "number",
    str: "text",
    date: "date",
    datetime: "date and time",
}
SET_BY_IMPORTS = (Origin, ArrayRef)


def bare(annotation: Any) -> Any:
    """A type without its constraints, and without the None of an optional one."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        return bare(get_args(annotation)[0])
    return annotation


def keys_within(annotation: Any) -> list[str]:
    """The steps from a field to one of its values: a row's number, or a name."""
    held = bare(annotation)
    if get_origin(held) is tuple:
        return ["n", *keys_within(get_args(held)[0])]
    return ["name", *keys_within(get_args(held)[1])] if get_origin(held) is dict else []


def kind_of(annotation: Any, unit: str) -> str:
    held = bare(annotation)
    if get_origin(held) is tuple:
        return f"list: {kind_of(get_args(held)[0], unit)}"
    if get_origin(held) is dict:
        return f"by name: {kind_of(get_args(held)[1], unit)}"
    if options := options_of(annotation):
        return ", ".join(f"`{option!r}`" for option in options)
    has_unit = held in (int, float) and unit not in ("", "count")
    return unit if has_unit else KINDS.get(held, "any value")


def tables(model: type[Model], path: list[str], seen: dict[type, str]) -> Iterator[str]:
    """A record's table, then those of the records in it. Each kind of record is listed once."""
    heading = seen[model] = ", ".join(path)
    rows, inner = [], []
    for name, spec in model.model_fields.items():
        info, record = field_info(model, name), record_in(spec.annotation)
        if record in SET_BY_IMPORTS:
            continue
        if record is None:
            kind = kind_of(spec.annotation, info.unit)
            optional = ", optional" if type(None) in get_args(spec.annotation) else ""
            rows.append(f"| `{name}` | {info.label} | {kind}{optional} |")
            continue
        steps = [name, *keys_within(spec.annotation)]
        if record in seen:
            rows.append(f"| `{', '.join(steps)}` | {info.label} | as under `{seen[record]}` |")
        else:
            inner += tables(record, [*path, *steps], seen)
    if rows:
        title = f"`{heading}`" if path else "The study itself"
        yield "\n".join(
            [f"## {title}", "", "| Key | Meaning | Value |", "|---|---|---|", *rows, ""]
        )
    yield from inner


def page_text() -> str:
    return "\n".join([OPENING, *tables(Study, [], {})])


if __name__ == "__main__":
    PAGE.write_text(page_text(), encoding="utf-8")
