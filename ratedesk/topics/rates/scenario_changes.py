"""The inputs that a scenario changes, before and after."""

from collections.abc import Sequence
from typing import Any

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Cell, Column, Row, Table
from ratedesk.figures import Figure, Source, given
from ratedesk.methods.rates.scenario_results import Held, change_input, held_changes, parts_of
from ratedesk.study.change_wording import field_at, input_name
from ratedesk.study.changes import base_value, path_of
from ratedesk.study.difference_wording import (
    SAME_VALUES,
    Sides,
    before_and_after,
    change_text,
    is_number,
)
from ratedesk.study.differences import Difference, within
from ratedesk.study.model import field_info
from ratedesk.study.scenarios import MOST_CHANGES, ChangeAction, LeftOut, Place, Scenario
from ratedesk.study.study import Study
from ratedesk.study.value_wording import MONTH, absent_text, value_text
from ratedesk.study.variants import untitled
from ratedesk.topics.rates.proof_lines import whole_price

_CUSTOMER_DATA = (
    ("meters",),
    ("load_research", "listed"),
    ("load_research", "typed"),
    ("rate_codes",),
    ("normalizing", "changes"),
    ("incremental", "sample_customers"),
    *(("curtailable", name) for name in ("customers", "cost_curve", "overruns", "log")),
    ("responsive", "aggregation"),
    ("imbalance",),
    ("series",),
    ("notes",),
)


def changes_table(case: Case, scenario: Scenario, slug: str) -> Table:
    """Against the base. A table that the scenario holds whole has a row for each changed value."""
    rows, places, forward = [], [], not scenario.precedes_base
    own = untitled(case.study, scenario.name)
    sides = (case.study, own) if forward else (own, case.study)
    for held in held_changes(case, scenario.name):
        issue, parts = held.change.issue, parts_of(case, held)
        found = within(case.study, held.change) if parts == [held] else None
        places += [held.change.place, *(part.change.place for part in parts)]
        if found:  # too many to have cells of their own
            found = found if forward else list(map(_reversed, found))
            listed = _rows(found, sides, MOST_CHANGES)
            rows += [row._replace(cells=[issue, *row.cells]) for row in listed]
            places += [each.place for each in found]
        elif parts:
            rows += [_row(case, own, part, forward) for part in parts]
        else:
            rows.append(Row(input_name(held.change.place), [issue, None, None, SAME_VALUES]))
    start, end = [case.study.base_name, scenario.name][:: 1 if forward else -1]
    columns = [Column("Issue"), Column(start), Column(end), Column("Change")]
    title = f"Inputs changed in the scenario {end}"
    return Table(f"changes-{slug}", title, columns, rows, "Input", confidential=_is_private(places))


def differences_table(
    slug: str,
    start: str,
    end: str,
    found: Sequence[Difference],
    sides: Sides,
    most: int | None = MOST_CHANGES,
) -> Table:
    return Table(
        f"differences-{slug}",
        f"Inputs changed from {start} to {end}",
        [Column(start), Column(end), Column("Change")],
        _rows(found, sides, most),
        "Input",
        lettered=False,
        confidential=_is_private([each.place for each in found]),
    )


def left_out_table(slug: str, name: str, left_out: Sequence[LeftOut]) -> Table:
    rows = [Row(each.what, [each.cell, each.found]) for each in left_out]
    note = "None of these is an input of the base, so the workbook's own results may differ."
    title = f"Edits of the workbook that are not in {name}"
    stub, columns = "Typed over, added or deleted", [Column("Cell"), Column("Now")]
    return Table(f"left-out-{slug}", title, columns, rows, stub, lettered=False, notes=[note])


def _is_private(places: Sequence[Place]) -> bool:
    return any(at[: len(data)] == data[: len(at)] for at in places for data in _CUSTOMER_DATA)


def _rows(found: Sequence[Difference], sides: Sides, most: int | None) -> list[Row]:
    rows = [
        Row(input_name(d.place), [*before_and_after(d, sides), change_text(d)])
        for d in found[:most]
    ]
    more = len(found) - len(rows)
    return rows + [Row(f"And {more:,} more, which the compare command lists")] * bool(more)


def _reversed(difference: Difference) -> Difference:
    swap = {ChangeAction.ADD: ChangeAction.REMOVE, ChangeAction.REMOVE: ChangeAction.ADD}
    action = swap.get(difference.action, difference.action)
    return difference._replace(before=difference.after, after=difference.before, action=action)


def _row(case: Case, own: Study, held: Held, forward: bool) -> Row:
    change, label = held.change, input_name(held.change.place)
    ours, theirs = _in_base(case, held), _in_scenario(case, own, held)
    before, after = (ours, theirs) if forward else (theirs, ours)
    moved: Cell = None
    if isinstance(after, Figure) and isinstance(before, Figure | None):
        moved = after if before is None else after - before
    elif isinstance(before, Figure) and after is None:
        moved = -before
    elif change.action == ChangeAction.SET and not is_number(change.value):
        plain = Difference(change.place, base_value(case.study, change), _frozen(change.value))
        moved = change_text(plain if forward else _reversed(plain)) or None
    shown = after if isinstance(after, Figure) else before
    if isinstance(moved, Figure) and isinstance(shown, Figure):
        moved = moved.named(f"Change in {shown.label}", shown.unit, shown.decimals)
    absent = absent_text(change.place)
    cells = [absent if before is None else before, "Removed" if after is None else after]
    return Row(label, [change.issue, *map(_in_full, (*cells, moved))])


def _in_full(cell: Cell) -> Cell:
    """A return of 9.275% is not 9.28%."""
    return whole_price(cell, 3) if isinstance(cell, Figure) and cell.unit == "%" else cell


def _frozen(value: Any) -> Any:
    """A change's value with its lists as the study has them."""
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _in_base(case: Case, held: Held) -> Cell:
    """A number is the input's own cell, so it can be changed in the workbook."""
    change = held.change
    if change.action == ChangeAction.ADD:
        return None
    old, path = base_value(case.study, change), path_of(case.study, change)
    if is_number(getattr(old, "amount", None)) and change.action == ChangeAction.REMOVE:
        return case.input(*path, "amount", label=input_name(change.place))
    if _figure(case, held, old) is not None:
        return case.input(*path, label=input_name(change.place))
    return value_text(change.place, old, case.study) or "There"


def _in_scenario(case: Case, own: Study, held: Held) -> Cell:
    change, value = held.change, held.change.value
    if change.action == ChangeAction.REMOVE:
        return None
    if change.action == ChangeAction.ADD:
        amount = value.get("amount") if isinstance(value, dict) else None
        if (added := _figure(case, held, amount, "$")) is not None:
            return change_input(case, held, ("amount",), added)
    elif (new := _figure(case, held, value)) is not None:
        return change_input(case, held, (), new)
    return value_text(change.place, value, own) or "Added"


def _figure(case: Case, held: Held, value: Any, unit: str = "") -> Figure | None:
    if not is_number(value):
        return None
    model, name, _ = field_at(held.change.place)
    info, path = field_info(model, name), path_of(case.study, held.change)
    unit = unit or (case.study.at(path[:-1]).unit_of(name) if path[-1] == name else info.unit)
    label = input_name(held.change.place)
    is_amount = unit not in ("", MONTH)
    return given(value, label, unit, Source("Typed"), info.decimals) if is_amount else None
