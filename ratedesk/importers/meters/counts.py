"""Columns that number the hours, periods or minutes of a day."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.body import Body
from ratedesk.importers.meters.headings import says, words
from ratedesk.importers.meters.options import Question
from ratedesk.importers.meters.stamps import DAY, HOUR
from ratedesk.importers.tables.cells import Cell, text_of

_PERIODS_A_DAY = (24, 48, 96, 288)
_HOURS = say.vocabulary("hour hr he hb")
_MINUTES = say.vocabulary("minute min")
_NO_TIME = say.vocabulary("tou rate tariff fiscal accounting outage")
NUMBERED = _HOURS | say.vocabulary("period interval time hh")
HHMM = HOUR // 100
"""Stands for the seconds in each, of a column that writes 01:15 as 115."""


class Count(NamedTuple):
    place: int
    first: int
    """The number of the day's first."""
    seconds: int
    """In each."""


def find_counts(body: Body, taken: Collection[int]) -> tuple[Count, ...]:
    found: dict[str, Count] = {}
    for place in body.open_places():
        heading = body.headings[place]
        named = set(words(heading))
        timed = body.role(place) == "time" or named & (NUMBERED | _MINUTES)
        if place in taken or not timed or re.search(r"\d", heading) or named & _NO_TIME:
            continue
        numbers = whole_numbers(body.distinct(place))
        if not numbers or say.meaning(heading).usage:
            continue
        low, high = min(numbers), max(numbers)
        first = 0 if low == 0 or (says(heading, say.START) and high < 24) else 1
        if low == 0 and says(heading, say.END) and not says(heading, say.START):
            first = _first_that_ends(body, place)
        if body.options.stamps == "start" and high % 24 == 0 < low:
            problem = f"{body.name(place)} runs from 1 to {high}, so it cannot mark starts."
            raise body.refusal(problem, "Leave it to the file what stamps mark (--stamps).")
        if named & _HOURS and body.options.stamps:
            first = int(body.options.stamps == "end")
        if named & _MINUTES:
            found["minute"] = Count(place, 0, 60)
        elif _are_times(numbers):
            step = min(after - before for before, after in pairwise(sorted({0, *numbers})))
            found.setdefault("hour", Count(place, first * step, HHMM))
        elif high <= 25 and named & _HOURS:
            found.setdefault("hour", Count(place, first, HOUR))
        elif per_day := periods_a_day(high):
            found.setdefault("period", Count(place, first, DAY // per_day))
    if "hour" in found and "period" in found:
        place, first, _ = found.pop("period")
        within = max(whole_numbers(body.distinct(place))) + 1 - first
        if within in (2, 4, 6, 12):
            found.setdefault("minute", Count(place, first, HOUR // within))
    return tuple(found.values()) if found.keys() - {"minute"} else ()


def _first_that_ends(body: Body, place: int) -> int:
    """Of hours that are headed as ends and have a 0. If they open with it, they may be starts."""
    if count_of(body.rows[0].cells[place]) == 0 and not (body.options.stamps or body.format):
        problem = f"{body.name(place)} starts from 0, so its hours may be starts after all."
        raise Question(problem, "stamps", ("start", "end"), file=body.file)
    return int(body.options.stamps != "start")


def _are_times(numbers: list[int]) -> bool:
    """As 115 is 01:15. Up to 300 they may number periods instead."""
    high, minutes = max(numbers), {number % 100 for number in numbers}
    early = min(numbers) < 1900  # years are no times
    return (
        early
        and high <= 2500
        and max(minutes) < 60
        and (high > 300 or (high > 0 and minutes == {0}))
    )


def periods_a_day(highest: int) -> int | None:
    """The day on which the clocks go back has an hour more."""
    return next((count for count in _PERIODS_A_DAY if highest <= count * 25 // 24), None)


def count_of(cell: Cell) -> int | None:
    """7, 07, 7.0, HE07, 07-08 or 2*."""
    found = re.fullmatch(
        r"(?:he|h|hour)? ?(\d{1,4})(?:\.0*)?(?:[*x]| ?- ?\d{2,4})?", text_of(cell).casefold()
    )
    return int(found[1]) if found else None


def whole_numbers(cells: Sequence[Cell]) -> list[int]:
    numbers = [number for number in map(count_of, cells) if number is not None]
    return numbers if 4 * len(numbers) >= 3 * len(cells) else []
