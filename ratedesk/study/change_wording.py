"""The inputs that a scenario changes, named in the words of the pages."""

from typing import NamedTuple, get_args, get_origin

from ratedesk.study.model import Model, field_info, options_of, record_in
from ratedesk.study.scenarios import Place, RowName
from ratedesk.study.study import Study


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
            words.append(row_title(step, model))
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


def row_title(row: RowName, model: type[Model] | None) -> str:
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
