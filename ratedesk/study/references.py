"""Names that one part of a study uses for another, and how a rename follows through."""

from collections.abc import Callable, Collection, Iterable
from functools import cache
from typing import Any

from ratedesk.study.allocators import AllocationMethod
from ratedesk.study.charge_renames import with_charges_followed
from ratedesk.study.classes import CustomerClass
from ratedesk.study.cost_of_service import COS
from ratedesk.study.design_edits import with_methods_followed
from ratedesk.study.direct_renames import with_direct_lines_followed
from ratedesk.study.model import Model, Path, field_info
from ratedesk.study.rate_schedules import USUAL_COMPONENTS, Component
from ratedesk.study.scenarios import Change
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study, is_outside, schedules_of
from ratedesk.study.tariff import BASE, DISCOUNTS
from ratedesk.study.variants import with_bridges_followed, with_rows_followed

NAMED_LISTS = {
    "class": "classes",
    "schedule": "schedules",
    "tariff": "tariffs",
    "series": "series",
    "component": "components",
}
_STATED = (AllocationMethod.TYPED, AllocationMethod.DERIVED)
_OF_NO_LOAD = (*_STATED, AllocationMethod.CUSTOMERS)
_WIDEST_WEIGHTS = 1.5  # loss factors, say


def names_of(study: Study, kind: str) -> list[str]:
    """The study's names for a field's `refers`."""
    names = [record.name for record in getattr(study, NAMED_LISTS[kind])]
    if kind == "schedule":
        return [*names_of(study, "class"), *names]
    return list(dict.fromkeys([*names, BASE, *USUAL_COMPONENTS])) if kind == "component" else names


def _names(refers: str, kind: str) -> bool:
    """Whether a field may hold this kind of name. A class is also its own rate schedule."""
    return refers == kind or (refers, kind) == ("schedule", "class")


def with_input(study: Study, path: Path, value: Any) -> Study:
    """One input changed, as by the window or a script. A new name is followed everywhere."""
    return with_renames_followed(study, study.edited(path, value))


def with_renames_followed(before: Study, after: Study) -> Study:
    """Where a record kept its place and took a new name, make every reference follow it."""
    if (before.scenarios, before.base_name) != (after.scenarios, after.base_name):
        return with_bridges_followed(before, after)
    after = with_methods_followed(before, with_charges_followed(before, after))
    for kind in NAMED_LISTS:
        for old, new in _renames(before, after, kind):
            before, after = (_renamed(s, kind, old, new) for s in (before, after))
            if kind in ("class", "schedule"):
                after = _with_code_kept(after, NAMED_LISTS[kind], old, new)
            if kind == "class":
                after = with_direct_lines_followed(after, old, new)
    after = _with_quantities_dropped(before, with_components_listed(after))
    return with_rows_followed(before, after) if after.scenarios else after


def _with_code_kept(study: Study, table: str, old: str, new: str) -> Study:
    """A name also serves as a rate code. Once it is changed, the code has to be stated."""
    billed = [code for one in study.meters if one.billing for code in one.billing.codes]
    billed += [row.code for row in study.rate_codes.typed]
    stated = {c.casefold() for one in schedules_of(study).values() for c in one.rate_codes}
    code = next((c for c in billed if c.casefold() == old.casefold()), "")
    if not code or code.casefold() in (*stated, new.casefold()):
        return study
    place = [one.name for one in getattr(study, table)].index(new)
    path = (table, place, "rate_codes")
    return study.edited(path, (*study.at(path), code))


def _with_quantities_dropped(before: Study, after: Study) -> Study:
    """A typed allocator that is given a method of load would take its old kW for weights.

    Numbers that lie close together may be meant as weights, and a 0 still leaves a class out.
    """
    was, now = (study.cost_of_service.allocators for study in (before, after))
    for n, (old, new) in enumerate(zip(was, now, strict=False)):
        if old.method in _STATED and new.method not in _OF_NO_LOAD and old.values == new.values:
            sizes = [value for value in new.values.values() if value]
            if old.name == new.name and sizes and max(sizes) > _WIDEST_WEIGHTS * min(sizes):
                zeros = {name: 0.0 for name, value in new.values.items() if not value}
                after = after.edited((COS, "allocators", n, "values"), zeros)
    return after


def _renames(before: Study, after: Study, kind: str) -> list[tuple[str, str]]:
    was, now = (getattr(study, NAMED_LISTS[kind]) for study in (before, after))
    if len(was) != len(now):
        return []
    pairs = [(a, b) for a, b in zip(was, now, strict=True) if a.name != b.name]
    # Several at once may be another list, or the same one in another order, pasted over the old.
    owners = {record.name.casefold(): record for record in was}
    if len(pairs) > 1 and not all(
        owners.get(b.name.casefold(), a) is a and b.changed(name=a.name) == a for a, b in pairs
    ):
        return []
    return [(a.name, b.name) for a, b in pairs]


def parts_that_name(study: Study, kind: str, names: Collection[str]) -> list[str]:
    """The parts of the study, such as "Rate design", that refer to any of these."""
    wanted = {name.casefold() for name in names}

    def mentions(node: Any, refers: bool = False) -> bool:
        if isinstance(node, Model):
            return any(holds(node, field) for field in node.__dict__)
        if isinstance(node, dict):
            return mentions(tuple(node), refers) or mentions(tuple(node.values()))
        if isinstance(node, tuple):
            return any(mentions(item, refers) for item in node)
        return refers and isinstance(node, str) and node.casefold() in wanted

    def holds(record: Model, field: str) -> bool:
        return mentions(
            getattr(record, field), _names(field_info(type(record), field).refers, kind)
        )

    return [field_info(Study, field).label for field in study.__dict__ if holds(study, field)]


def with_class_names(study: Study, names: Iterable[str]) -> Study:
    """The study with any of these classes that it lacks, in any letter case."""
    classes = {customer_class.name.casefold(): customer_class for customer_class in study.classes}
    for name in filter(None, dict.fromkeys(names)):
        classes.setdefault(name.casefold(), CustomerClass.checked(name=name))
    return study.changed(classes=tuple(classes.values()))


def with_components_listed(study: Study) -> Study:
    """Each component that a charge names has its row, where it is put inside or outside."""
    known = {name.casefold() for name in ("", BASE, DISCOUNTS, *(c.name for c in study.components))}
    named = (one.component for t in study.tariffs for one in t.charges)
    names = {name.casefold(): name for name in {*named, *(r.component for r in study.riders)}}
    new = [names[key] for key in sorted(names.keys() - known)]
    rows = (Component(name=name, outside=is_outside(study, name)) for name in new)
    return study.changed(components=(*study.components, *rows)) if new else study


def without_classes(study: Study, names: Collection[str]) -> Study:
    """Their rates go with them. Their costs and meters stay, and fail a check until moved."""
    study = without_schedules(
        study, [*names, *(one.name for one in study.schedules if one.class_name in names)]
    )
    return study.changed(classes=tuple(c for c in study.classes if c.name not in names))


def without_schedules(study: Study, names: Collection[str]) -> Study:
    """With no designs, determinants, limits, goals, moves or neighbors. Their tariffs stay."""
    places: tuple[Path, ...] = (
        ("assignments",),
        ("rate_design", "designs"),
        ("rate_design", "determinants"),
        ("rate_design", "limits"),
        ("impacts", "neighbors"),
        ("plan", "goals"),
    )
    for place in places:
        study = study.edited(place, tuple(r for r in study.at(place) if r.class_name not in names))
    for rows in ("growth", "changes", "responses", "elasticities"):
        own = tuple(r for r in study.at(("normalizing", rows)) if r.schedule not in names)
        study = study.edited(("normalizing", rows), own)
    moves = (m for m in study.rate_design.moves if m.source not in names)
    kept = tuple(move for move in moves if move.destination not in names)
    study = study.edited(("rate_design", "moves"), kept)
    return study.changed(schedules=tuple(s for s in study.schedules if s.name not in names))


def without_tariff(study: Study, name: str) -> Study:
    """Its sample use and typed determinants go with it. Whatever else named it is left empty."""
    typed = tuple(row for row in study.rate_design.determinants if row.tariff != name)
    study = study.edited(("sample_uses", name), None).edited(("rate_design", "determinants"), typed)
    study = study.changed(tariffs=tuple(t for t in study.tariffs if t.name != name))
    return _renamed(study, "tariff", name, "")


def _renamed(node: Any, kind: str, old: str, new: str, refers: bool = False) -> Any:
    if isinstance(node, Change):
        return _renamed_change(node, kind, old, new)
    if isinstance(node, Model):
        model = type(node)
        fields = {
            name: _renamed(value, kind, old, new, _names(field_info(model, name).refers, kind))
            for name, value in node.__dict__.items()
        }
        return node if fields == node.__dict__ else node.model_copy(update=fields)
    if isinstance(node, tuple):
        return tuple(_renamed(item, kind, old, new, refers) for item in node)
    if isinstance(node, dict):
        return {
            _renamed(key, kind, old, new, refers): _renamed(value, kind, old, new)
            for key, value in node.items()
        }
    # A customer list keeps its own letter case, such as RESIDENTIAL.
    return new if refers and node.casefold() == old.casefold() else node


@cache
def _fields_that_refer(kind: str, model: type[Model] = Model) -> set[str]:
    own = {name for name in model.model_fields if _names(field_info(model, name).refers, kind)}
    return own.union(*(_fields_that_refer(kind, part) for part in model.__subclasses__()))


def _renamed_change(change: Change, kind: str, old: str, new: str) -> Change:
    """A change holds plain data, in which only a field's name says what it refers to."""
    fields = _fields_that_refer(kind)

    def renamed(data: Any, field: object) -> Any:
        if isinstance(data, dict):
            return {renamed(key, field): renamed(value, key) for key, value in data.items()}
        if isinstance(data, list):
            return [renamed(item, field) for item in data]
        return new if data == old and isinstance(field, str) and field in fields else data

    place = [
        renamed(step, field)
        if isinstance(step, str)
        else step.changed(cells=renamed(step.cells, ""))
        for field, step in zip(("", *change.place), change.place, strict=False)
    ]
    return change.changed(place=tuple(place), value=renamed(change.value, change.place[-1]))


def series_of(*kinds: SeriesKind) -> Callable[[Study], list[str]]:
    """The choices for a field that names a series of these kinds."""
    return lambda study: [series.name for series in study.series if series.kind in kinds]


def series_in(*units: str) -> Callable[[Study], list[str]]:
    return lambda study: [series.name for series in study.series if series.unit in units]


def names_at(*path: str) -> Callable[[Study], list[str]]:
    """The choices for a field that names a row of the list at this path."""
    return lambda study: [record.name for record in study.at(path)]
