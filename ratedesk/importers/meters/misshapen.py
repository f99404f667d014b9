"""Tables that would read without a fault, and put their readings at the wrong times."""

from datetime import date
from itertools import pairwise

from ratedesk.errors import InputError
from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.body import Body, month_named
from ratedesk.importers.meters.counts import count_of
from ratedesk.importers.meters.stamps import EPOCH, is_date
from ratedesk.importers.meters.timing import Timing
from ratedesk.importers.tables.cells import text_of


def refuse_misshapen(body: Body, timing: Timing, free: list[int], across: bool) -> None:
    """The `free` columns are those that tell no time."""
    if not timing.whole_days:
        _refuse_odd_days(body, timing, across)
    if timing.parts:
        _refuse_fiscal_years(body, *timing.parts[:2])
    if timing.date is not None:
        _refuse_second_table(body, timing.date, [n for n in free[:30] if body.is_numeric(n)])
    _refuse_overflow(body, free)


def _refuse_odd_days(body: Body, timing: Timing, across: bool) -> None:
    """Whole days of intervals that stand a month apart would have the rest filled in."""
    stamps = [] if timing.date is None else body.stamps(timing.date, timing.day_first)
    days = [date.fromordinal(day + EPOCH) for day in dict.fromkeys(s.day for s in stamps) if day]
    if not (across or timing.counts or timing.time is not None or len(stamps) > 5 * len(days)):
        return
    if len(timing.parts) == 2 or (len(days) > 2 and all(day.day == 1 for day in days)):
        problem = "The file has one day's hours for each month, as a typical day has."
        raise body.refusal(problem, "Give the readings of every day, each with its date.")
    leaps = [b for a, b in pairwise(days) if (b.year, b.month - 1, b.day) == a.timetuple()[:3]]
    if sum(day.day <= 12 for day in leaps) > 2 and any(day.day > 12 for day in days):
        problem = f"Its dates leap a month at a time, as to {leaps[0]}, and elsewhere a day."
        remedy = "A spreadsheet may have swapped day and month. Import the download as it came."
        raise body.refusal(problem, remedy)


def _refuse_fiscal_years(body: Body, year: int, month: int) -> None:
    """Whole years that turn from December to January are not calendar years."""
    rows = [row.cells for row in body.rows[:20_000]]
    found = ((c[year], count_of(c[month]) or month_named(text_of(c[month]))) for c in rows)
    months = [(label, number) for label, number in found if number]
    for (label, before), (same, after) in pairwise(months):
        if (label, before, after) == (same, 12, 1) and months[0][1] == months[-1][1] + 1:
            problem = f"January follows December within {text_of(label)}, as in a fiscal year."
            raise body.refusal(problem, "Give each month its calendar year, in calendar order.")


def _refuse_second_table(body: Body, first: int, numeric: list[int]) -> None:
    """Its readings would be taken at the times of the first."""

    def shape(place: int) -> tuple[object, ...]:
        """Of the table that begins here: how its dates and its first numbers are headed."""
        own = next((body.headings[n] for n in numeric if n > place), None)
        if own is None or (said := say.meaning(own)).other:
            return ()
        words = [w for w in say.words(body.headings[place]) if w not in say.words(own)]
        return [word for word in words if not word.isdigit()], said.flow, said.unit

    for place in body.open_places():
        cells = body.first_cells(place)
        apart = any(first < n < place for n in numeric) and cells != body.first_cells(first)
        if apart and cells and all(map(is_date, cells)) and shape(place) == shape(first) != ():
            problem = f"A second table, with dates of its own, begins at {body.shown(place)}."
            raise body.refusal(problem, "Put it below the first, or on a sheet of its own.")


def _refuse_overflow(body: Body, free: list[int]) -> None:
    """A decimal or thousands comma without quotation marks pushes a row past its headings."""
    beyond = max((n for n, heading in enumerate(body.headings) if heading), default=-1) + 1
    if beyond and beyond in free and body.source.sheet.delimiter == ",":
        for row in body.rows:
            if all(
                text_of(cell).replace(".", "").isdigit()
                for cell in row.cells[beyond - 1 : beyond + 1]
            ):
                problem = "The row has more cells than there are headings."
                remedy = "Put quotation marks round any number that holds a comma."
                raise InputError(problem, remedy, body.file, row.number)
