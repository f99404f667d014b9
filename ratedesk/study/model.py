"""What every part of a Study shares: frozen validation, labeled fields and edits by path."""

from collections.abc import Mapping
from enum import StrEnum
from functools import cache
from typing import Any, Literal, NamedTuple, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ratedesk.errors import InputError, describe_place

Path = tuple[str | int, ...]
"""A place in a Study, such as ("ledger", 12, "amount")."""

Named = Literal["", "class", "schedule", "tariff", "series", "component"]

LARGEST_NUMBER = 1e15


class Option(StrEnum):
    """One of a field's choices. Its value is what a study file stores, so it never changes."""

    __repr__ = str.__repr__  # as in the keys of saved results, and in messages


def options_of(annotation: Any) -> tuple[Any, ...]:
    """The values that a field may take, if it is a choice."""
    if isinstance(annotation, type) and issubclass(annotation, Option):
        return tuple(annotation)
    parts = get_args(annotation)
    return parts if get_origin(annotation) is Literal else sum(map(options_of, parts), ())


class FieldInfo(NamedTuple):
    label: str
    unit: str
    help: str
    refers: str
    decimals: int | None
    blank: str


def field(
    label: str,
    unit: str = "",
    *,
    help: str = "",
    blank: str = "",
    refers: Named = "",
    decimals: int | None = None,
    **rules: Any,
) -> Any:
    """A field that forms, grids, importers and the trace can name. `rules` go to pydantic.

    `blank` is what the field stands for while it is empty, such as "The test year".
    `refers` marks a text, a tuple of texts or a dict's keys as names of classes, tariffs and
    so on: the window offers the study's names, and a rename follows through. A class's own
    rate schedule has the class's name.
    """
    extra: dict[str, Any] = {"unit": unit, "refers": refers, "decimals": decimals, "blank": blank}
    help = help or (blank and f"Leave empty for {blank[0].lower()}{blank[1:]}.")
    return Field(title=label, description=help, json_schema_extra=extra, **rules)


@cache
def field_info(model: type[BaseModel], name: str) -> FieldInfo:
    spec = model.model_fields[name]
    extra: dict[str, Any] = (
        spec.json_schema_extra if isinstance(spec.json_schema_extra, dict) else {}
    )
    return FieldInfo(
        spec.title or name.replace("_", " ").capitalize(),
        str(extra.get("unit", "")),
        spec.description or "",
        str(extra.get("refers", "")),
        extra.get("decimals"),
        str(extra.get("blank", "")),
    )


class Model(BaseModel):
    """A frozen, validated record. Hold lists as tuples, and never change a dict in place."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        str_max_length=10_000,
        str_strip_whitespace=True,
        defer_build=True,  # keeps start-up quick
    )

    @classmethod
    def checked(cls, **values: Any) -> Self:
        """Build one from a user's values; a refusal is an InputError in the field's own words."""
        for name, value in values.items():
            if isinstance(value, int | float) and abs(value) > LARGEST_NUMBER:
                raise _refusal(f"{field_info(cls, name).label} must be below 10^15.", name)
        try:
            return cls(**values)
        except ValidationError as error:
            raise _refusal(explain(cls, error), *error.errors()[0]["loc"][:1]) from None

    def changed(self, **values: Any) -> Self:
        """A validated copy with these fields replaced."""
        return self.checked(**{**self.__dict__, **values})

    def unit_of(self, name: str) -> str:
        """A record whose price may be of several kinds says which."""
        return field_info(type(self), name).unit

    def overruled(self) -> dict[str, Any]:
        """The fields that its other choices leave idle, each with the value that holds instead."""
        return {}

    def identity(self) -> str:
        """For cache keys that are saved: a field that a later release adds must not change them."""
        return self.model_dump_json(exclude_defaults=True)

    def at(self, path: Path) -> Any:
        node: Any = self
        for key in path:
            node = getattr(node, str(key)) if isinstance(node, Model) else node[key]
        return node

    def edited(self, path: Path, value: Any) -> Self:
        """A validated copy with one place replaced. An imported number so changed says so."""
        return _replace(self, path, value)

    def edited_all(self, values: Mapping[Path, Any]) -> Self:
        """Like `edited` for several places, which are validated together."""
        fields = dict(self.__dict__)
        for (name, *rest), value in values.items():
            before = fields[str(name)]
            after = fields[str(name)] = _replace(before, tuple(rest), value)
            origin, place = fields.get("origin"), ".".join(map(str, (name, *rest)))
            new_number = isinstance(value, int | float | None) and after != before
            if origin and new_number and place not in origin.retyped:
                fields["origin"] = origin.changed(retyped=(*origin.retyped, place))
        return self.checked(**fields)


def _refusal(problem: str, name: str | int = "") -> InputError:
    error = InputError(problem)
    error.field = str(name)
    return error


def record_in(annotation: Any) -> type[Model] | None:
    """The record that a field of this type holds: alone, in a list or in a dict."""
    if isinstance(annotation, type) and issubclass(annotation, Model):
        return annotation
    return next(filter(None, map(record_in, get_args(annotation))), None)


def record_at(model: type[Model], path: Path) -> type[Model]:
    """The kind of record that these fields lead to. KeyError if they lead to none."""
    for name in path:
        inner = record_in(model.model_fields[str(name)].annotation)
        if inner is None:
            raise KeyError(name)
        model = inner
    return model


class Origin(Model):
    """The file and cell that a record came from. Records keep it in a field named `origin`."""

    file: str
    row: int | None = None
    column: str = ""
    sha256: str = ""
    retyped: tuple[str, ...] = Field(default=(), max_length=20_000)
    """The record's fields that were retyped after the import."""

    def describe(self, name: str = "") -> str:
        place = describe_place(self.file, self.row, self.column)
        return f"Typed over {place}" if name in self.retyped else place


class ArrayRef(Model):
    """An immutable array in the study's `Store`, named by its SHA-256."""

    digest: str = Field(pattern="^[0-9a-f]{64}$")
    bulky: bool = False
    """Meter data is bulky and is kept beside the study file; other arrays are kept inside it."""


def _replace(node: Any, path: Path, value: Any) -> Any:
    if not path:
        return value
    key, rest = path[0], path[1:]
    if isinstance(node, Mapping):
        if value is None and not rest:
            return {name: kept for name, kept in node.items() if name != key}
        return {**node, key: _replace(node.get(key), rest, value)}
    if isinstance(key, int):
        rows = list(node)
        rows[key] = _replace(node[key], rest, value)
        return rows if isinstance(node, list) else tuple(rows)  # a change holds plain JSON
    return node.edited_all({path: value})


_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def explain(model: type[BaseModel], error: ValidationError) -> str:
    """Pydantic's first complaint as one sentence."""
    first = error.errors()[0]
    place, context = first["loc"], first.get("ctx", {})
    if first["type"] == "value_error":
        cause = context["error"]
        return str(cause)
    label, unit = ".".join(map(str, place)) or model.__name__, ""
    spec = model.model_fields.get(str(place[0])) if place else None
    if spec and (options := options_of(spec.annotation)):
        return f"{spec.title} must be one of: {', '.join(str(o) for o in options if o)}."
    if len(place) == 1 and place[0] in model.model_fields:
        label, unit, *_ = field_info(model, str(place[0]))
    for rule, words in _BOUNDS.items():
        if rule in context:
            bound = f"{context[rule] * 100:g}%" if unit == "%" else f"{context[rule]:,.12g}"
            return f"{label} must be {words} {bound}."
    if first["type"] == "too_long":
        return f"{label}: a study can hold at most {context['max_length']:,}."
    if first["type"] in ("missing", "string_too_short") or first["input"] is None:
        return f"{label} cannot be empty."
    return f"{label}: {first['msg'].replace('Input should', 'it should')}."


def refusal_at(origin: Origin | None, problem: str, remedy: str, column: str = "") -> InputError:
    """An error that points at a record's row in its file, if it came from one."""
    if origin is None:
        return InputError(problem, remedy)
    return InputError(problem, remedy, origin.file, origin.row, column)
