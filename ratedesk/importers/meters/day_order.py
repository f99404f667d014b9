"""Whether a file's dates put the day or the month first, where no number above 12 shows it."""

import re
from collections.abc import Sequence

import numpy as np

from ratedesk.importers.meters.body import Body
from ratedesk.importers.meters.headings import READINGS, words
from ratedesk.importers.meters.options import Question
from ratedesk.importers.meters.stamps import date_order, is_date, parse_stamp
from ratedesk.importers.tables.cells import Cell, text_of

_HOUR_ENDING = re.compile(r"hour ending|he ?\d*")
"""A term of America's markets."""


def order_of(body: Body, cells: Sequence[Cell], daily: bool) -> bool | None:
    """Whether the day comes first: as chosen, proved, or shown by continuity or by the place."""
    if body.options.day_first is not None:
        return body.options.day_first
    dotted, sure = date_order(cells)
    if sure:
        return dotted
    days = {
        order: [*dict.fromkeys(s.day for c in cells if (s := parse_stamp(c, order)) and s.day)]
        for order in (False, True)
    }
    by_day = [order for order, own in days.items() if own[1:] and np.diff(sorted(own)).max() <= 7]
    by_month = [order for order, own in days.items() if own[1:] and _are_monthly(own)]
    if by_month[1:]:
        by_month = [order for order in by_month if days[order] == sorted(days[order])]
    if daily and len(by_day) == 1:
        return by_day[0]
    # A few bills a month apart are, in the other order, a few days in a row.
    if len(by_month) == 1 and (not by_day or len(days[True]) == 12 or by_month == [dotted]):
        return by_month[0]
    titled = [w for w in body.titles.split() if not (parse_stamp(w) and parse_stamp(w, True))]
    if (proved := date_order(filter(is_date, titled))[0]) is not None:  # a title's date shows it
        return proved
    zone = body.options.timezone or ""
    if dotted or zone.startswith(("Europe/", "Australia/")):
        return True
    american = any(_HOUR_ENDING.fullmatch(" ".join(words(one))) for one in body.headings[:30])
    if american or (zone.startswith("America/") and zone in READINGS["zones"]):
        return False
    first = text_of(next(cell for cell in cells if is_date(cell)))
    problem = f"No date shows whether the day or the month comes first, as in {first}."
    raise Question(problem, "day_first", ("mdy", "dmy"), file=body.file)


def _are_monthly(days: list[int]) -> bool:
    """A month or two apart; or in several cycles, on fewer days of the month than months."""
    steps, dates = np.diff(sorted(days)), np.array(days, "datetime64[D]").tolist()
    cycles = len({date.day for date in dates}) < len({date.month for date in dates})
    return bool(steps.max() < 96 and (cycles or np.median(steps) >= 25))
