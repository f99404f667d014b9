"""A difference between two studies in the words of the pages: before, after and by how much."""

from collections.abc import Sequence
from typing import Any

from ratedesk.errors import some
from ratedesk.study.change_wording import input_name
from ratedesk.study.differences import Difference
from ratedesk.study.model import Model
from ratedesk.study.scenarios import ChangeAction, Place, RowName
from ratedesk.study.study import Study
from ratedesk.study.value_wording import MONTH, absent_text, number_text, value_text

Sides = tuple[Study | None, Study | None]
"""The studies before and after, which give a price its unit."""
SAME_VALUES = "The same values, from another file or in another order"


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _amount(value: float, unit: str, change: float | None) -> str:
    """Dollars to the cent, unless it is less than a cent that changed."""
    if unit == "$" and (change is None or abs(change) >= 0.01):
        value = round(value, 2)
    return number_text(value, unit)


def before_and_after(difference: Difference, sides: Sides = (None, None)) -> tuple[str, str]:
    place, before, after, action, unit, _ = difference
    size = size_of(difference)
    old, new = (
        _amount(value, unit, size) if is_number(value) and unit else value_text(place, value, side)
        for value, side in zip((before, after), sides, strict=True)
    )
    if action == ChangeAction.ADD:
        return absent_text(place), new or "Added"
    return (old or "There", "Removed") if action == ChangeAction.REMOVE else (old, new)


def size_of(difference: Difference) -> float | None:
    """After less before. A row that came or went counts for its amount."""
    before, after = difference.before, difference.after
    if difference.action != ChangeAction.SET:
        before, after = (0 if v is None else getattr(v, "amount", v) for v in (before, after))
    if not (is_number(before) and is_number(after)):
        return None
    # To the digits that the two have, so that 9.2% less 10.1% is 0.9 and not 0.8999999999999994.
    places = 13 - len(str(int(max(abs(before), abs(after)))))
    return float(round(after - before, max(places, 2)))


def change_text(difference: Difference) -> str:
    """Such as -$1,000,000. Empty where before and after say it all."""
    before, after = difference.before, difference.after
    if difference.unit in (MONTH, "year"):
        return ""
    if (size := size_of(difference)) is not None:
        row = after if before is None else before
        unit = row.unit_of("amount") if isinstance(row, Model) else difference.unit
        return ("-" if size < 0 else "+") + _amount(abs(size), unit, size)
    if not (isinstance(before, tuple) and isinstance(after, tuple)):
        return ""
    if all(isinstance(item, str) for item in (*before, *after)):
        come, gone = ([x for x in a if x not in b] for a, b in ((after, before), (before, after)))
        parts = [f"Adds {some(come)}."] * bool(come) + [f"Drops {some(gone)}."] * bool(gone)
        return " ".join(parts) or "In another order"
    if all(isinstance(row, tuple) for row in (*before, *after)):
        old, new = ([cell for row in grid for cell in row] for grid in (before, after))
        if len(old) == len(new):
            return f"Differs in {sum(map(lambda a, b: a != b, old, new)):,} of {len(old):,} cells"
    return ""


def in_brief(place: Place, found: Sequence[Difference], base: Study | None = None) -> str:
    """The differences within one table, such as "593 Overhead Lines: -$1,000,000"."""

    def brief(difference: Difference) -> str:
        is_amount = difference.place[-1] == "amount" and isinstance(difference.place[-2], RowName)
        name = input_name(difference.place[: -1 if is_amount else None], after=len(place))
        return f"{name}: {change_text(difference) or before_and_after(difference, (base, base))[1]}"

    rest = f"; and {len(found) - 3:,} more" * (len(found) > 3)
    return "; ".join(map(brief, found[:3])) + rest or SAME_VALUES
