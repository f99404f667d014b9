"""Of several columns that could each be one meter's use, the one that is."""

from collections.abc import Callable

import numpy as np

from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.body import Body
from ratedesk.importers.meters.headings import is_power, meaning, says
from ratedesk.importers.meters.options import FLOWS, Question
from ratedesk.importers.meters.registers import rises
from ratedesk.importers.tables.cells import text_of

MAINS = say.vocabulary("mains")
_EXTREMES = say.vocabulary("min minimum max maximum peak")
ADDED = "Columns with one role are added."


def settled(body: Body, places: list[int]) -> list[int]:
    """Of several columns for one flow: the one that the others restate, or all as its parts."""
    periods = all(say.is_part(body.headings[place]) for place in places)  # one may rise by chance
    tests: list[Callable[[int], bool]] = [
        lambda n: is_used(body, n),
        lambda n: periods or not _is_of_the_day(body, n, places),
        lambda n: bool(meaning(body.headings[n]).unit),
        lambda n: periods or not rises(body.numbers(n), hinted=True),
        lambda n: periods or not _is_extreme(body.headings[n]),
        lambda n: not says(body.headings[n], say.REGISTER | say.vocabulary("avg average last per")),
        lambda n: says(body.headings[n], MAINS),
    ]
    for test in tests:
        places = (list(filter(test, places)) or places) if places[1:] else places
    if len(places) == 1:
        return places
    scales = [say.UNITS.get(meaning(body.headings[place]).unit, 1) for place in places]
    table = np.array([body.numbers(n) * scale for n, scale in zip(places, scales, strict=True)])
    sums = np.nansum(table, axis=1)
    if all(say.is_part(body.headings[place]) for place in places):
        total = total_among(body, places)
        return places if total is None else [total]
    if np.allclose(sums, sums[0], 1e-2):  # the same use, perhaps at another interval
        return [places[np.isnan(table).sum(axis=1).argmin()]]
    largest = body.headings[place := places[sums.argmax()]]
    beside = [body.headings[n] for n in places if n != place]
    parts = all(says(heading, say.PERIOD | say.END_USES) for heading in beside)
    plain = not (meaning(largest).name or says(largest, say.PERIOD))
    totals = [
        n for n, kwh in zip(places, sums, strict=True) if kwh and _is_a_total(body.headings[n])
    ]
    whole = says(largest, say.WHOLE) and set(totals) <= {place}
    if whole or (plain and parts) or place == total_among(body, places):
        return [place]
    places.sort(key=lambda n: len(body.distinct(n)) == 1)  # the likeliest is offered first
    raise which_column(body, places, "could each be the meter's use", "import")


def total_among(body: Body, places: list[int]) -> int | None:
    """The column that sums the others. Columns in proportion, such as 1, 2 and 3, show nothing."""
    if not 2 < len(places) <= 200:
        return None
    table = np.nan_to_num([body.numbers(place) for place in places])
    largest, sums = int(np.abs(table.sum(axis=1)).argmax()), table.sum(axis=0)
    adds = np.isclose(2 * table[largest], sums, 1e-3, 1e-3)[sums != 0]
    varied = np.linalg.matrix_rank(table, rtol=1e-3) > 1 and np.count_nonzero(table.any(axis=1)) > 2
    named = says(body.headings[places[largest]], say.WHOLE)
    return places[largest] if len(adds) and adds.mean() > 0.95 and (varied or named) else None


def is_used(body: Body, place: int) -> bool:
    return body.source.bulk or any(text_of(cell).strip("0.,") for cell in body.distinct(place))


def measured_demand(body: Body, places: list[int]) -> int:
    """Beside kWh: the highest demand that was measured. A billed one may be ratcheted."""
    billed = frozenset({"billed", "billing", "contract"})
    return max(
        places, key=lambda n: (not says(body.headings[n], billed), np.nansum(body.numbers(n)))
    )


def _is_of_the_day(body: Body, place: int, places: list[int]) -> bool:
    """A day's or a bill's total may stand on each of its rows, beside the use that it sums."""
    own = np.nan_to_num(body.numbers(place))
    runs = np.cumsum(np.diff(own, prepend=own[0]) != 0)
    if not own.any() or 4 * (runs[-1] + 1) > len(own):
        return False
    totals = own[np.unique(runs, return_index=True)[1]]
    sums = (np.bincount(runs, np.nan_to_num(body.numbers(n))) for n in places if n != place)
    return any(np.isclose(one, totals, 0.01).mean() >= 0.5 for one in sums)


def _is_extreme(heading: str) -> bool:
    """An interval's highest or lowest power, which does not give its energy."""
    return is_power(meaning(heading).unit) and says(heading, _EXTREMES)


def _is_a_total(heading: str) -> bool:
    """Of the whole, and not of a period or an end use."""
    return says(heading, say.WHOLE) and not says(heading, say.PERIOD | say.END_USES)


def which_column(body: Body, places: list[int], doubt: str, first: str) -> Question:
    listed = "; ".join(body.shown(place) for place in places[:6])
    answers = dict.fromkeys((first, *FLOWS, "ignore"))
    problem = f"The numbers in {listed} {doubt}. {ADDED}"
    return Question(problem, "columns", [*answers], [*map(body.name, places)], body.file)
