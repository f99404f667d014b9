"""The study's inputs as tables: one for each kind of record, with a column for each field."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple, get_args, get_origin

from ratedesk.exhibits.exhibit import Cell, Column, Row, Table
from ratedesk.export.report import cell_of, path_of
from ratedesk.figures import Figure
from ratedesk.study.model import Model, Path, field_info, record_in
from ratedesk.study.study import Study


class _Field(NamedTuple):
    order: int
    label: str
    record: type[Model] | None
    holder: type | None
    """tuple or dict, if it has several values."""


class _Place(NamedTuple):
    table: tuple[tuple[int, str], ...]
    """The order and label of each field that leads to the record."""
    row: Path
    """Empty for a setting, which has a row to itself."""
    column: tuple[int, str]


def input_tables(figures: Iterable[Figure]) -> list[Table]:
    """In the study's order. Their words come from the Figures, and so are as public as they are."""
    tables: dict[Any, dict[Path, dict[tuple[int, str], Figure]]] = {}
    for figure in sorted(figures, key=lambda f: [(isinstance(k, str), k) for k in path_of(f)]):
        table, row, column = _place(path_of(figure))
        rows = tables.setdefault(table, {})
        if not row or column in rows.get(row, ()):
            row = (len(rows),)
        rows.setdefault(row, {})[column] = figure
    return [_table(fields, list(tables[fields].values())) for fields in sorted(tables)]


@cache
def _field(model: type[Model], name: str) -> _Field | None:
    if name not in model.model_fields:
        return None
    annotation = model.model_fields[name].annotation
    holders = (get_origin(one) for one in (annotation, *get_args(annotation)))
    holder = next((one for one in holders if one in (tuple, dict)), None)
    order = list(model.model_fields).index(name)
    return _Field(order, field_info(model, name).label, record_in(annotation), holder)


def _place(path: Path) -> _Place:
    model: type[Model] = Study
    depth, table, listed = 0, list[tuple[int, str]](), False
    while depth < len(path) and (field := _field(model, str(path[depth]))):
        if field.record is None:
            if field.holder is dict and depth + 2 == len(path):
                row = path[: depth + 1]
                return _Place((*table, field[:2]), row, (0, str(path[-1])))
            if listed and depth + 1 == len(path):
                return _Place(tuple(table), path[:depth], (field.order, field.label))
            break
        table.append(field[:2])
        model, listed = field.record, listed or field.holder is not None
        depth += 2 if field.holder else 1
    return _Place(tuple(table), (), (0, "Value"))


def _table(
    fields: Sequence[tuple[int, str]], records: Sequence[dict[tuple[int, str], Figure]]
) -> Table:
    columns = sorted(dict.fromkeys(c for record in records for c in record), key=lambda c: c[0])
    rows = []
    for record in records:
        sources = dict.fromkeys(f.source.text for f in record.values() if f.source)
        cells: list[Cell] = [cell_of(record.get(column)) for column in columns]
        rows.append(Row(_name(record), [*cells, "; ".join(filter(None, sources)) or "Typed"]))
    first, *rest = [label for _, label in fields] or ["The study"]
    title = (
        f"{first}: {', '.join(label[:1].lower() + label[1:] for label in rest)}" if rest else first
    )
    titles = [*(title for _, title in columns), "Source"]
    return Table(
        "inputs", title, [Column(title) for title in titles], rows, "Input", lettered=False
    )


def _name(record: dict[tuple[int, str], Figure]) -> str:
    """What the labels of a record's Figures have in common, apart from their columns' titles."""
    labels = [figure.label.split(", ") for figure in record.values()]
    titles = {title for _, title in record}
    common = [part for part in labels[0] if part not in titles and all(part in x for x in labels)]
    return ", ".join(common or labels[0])
