"""Headings that name a field but may mean something else, and columns that may be it instead."""

import re
from collections.abc import Mapping, Sequence
from itertools import accumulate, product
from math import isclose
from typing import NamedTuple

from ratedesk.importers.tables.cells import Row, text_of
from ratedesk.importers.tables.header import Column, Options, TableLayout
from ratedesk.importers.tables.numbers import rough_number
from ratedesk.importers.tables.units import bare_key, key, months_in, words

Doubts = Mapping[str, Mapping[str, str]]
"""By field, the patterns of the vocabulary's `doubts`."""
_MOST_TRIED = 200
_MONTHS = {"month": 1, "year": 12}


class Slip(NamedTuple):
    """A field whose values, once read, are unlikely to be what its heading says."""

    name: str
    problem: str
    remedy: str
    row: int | None = None
    sure: bool = False
    """Whether it stands even if she has chosen the column."""


def refuse_slip(layout: TableLayout, slip: Slip, label: str) -> None:
    row = next((row for row in layout.body if row.number == slip.row), layout.header)
    place = layout.places.get(slip.name)
    if slip.sure:
        raise layout.refusal(slip.problem, slip.remedy, row, place)
    remedy = f"{slip.remedy} To go on without that, choose the column for {label}."
    raise layout.question(slip.name, slip.problem, remedy, row, place)


def refuse_doubts(
    layout: TableLayout,
    rows: Sequence[Row],
    columns: Sequence[Column],
    doubts: Doubts,
    options: Options,
) -> None:
    """Unless she has chosen the field's column, or chosen to have none."""
    dollars = [layout.places[c.name] for c in columns if c.unit == "$" and c.name in layout.places]
    for column in (c for c in columns if c.name in doubts.keys() - options.columns.keys()):
        doubt = doubts[column.name]
        if (own := layout.places.get(column.name)) is not None:
            _refuse_own(layout, rows[:_MOST_TRIED], column, doubt)
            _refuse_other_period(layout, rows[:_MOST_TRIED], column, doubt)
        sure = own is not None and _says(layout.headings[own], doubt.get("sure"))
        for at in () if sure or doubt.get("without") in layout.places else layout.spare:
            heading = layout.headings[at]
            rival = _says(heading, doubt.get("rival")) and not _says(heading, doubt.get("unless"))
            if rival and not _is_explained(rows, at, own, dollars):
                problem = f"The column is not used, and may be {column.label} or a part of it."
                remedy = f"Choose the column for {column.label}. Add up any parts in the file."
                raise layout.question(column.name, problem, remedy, place=at)


def _refuse_own(
    layout: TableLayout, rows: Sequence[Row], column: Column, doubt: Mapping[str, str]
) -> None:
    own, remedy = layout.places[column.name], f"Choose the column for {column.label}."
    if _says(layout.headings[own], doubt.get("odd")):
        in_unit = f" in {column.unit}" if column.unit not in ("", "count") else ""
        problem = f"By its heading, it may not be {column.label}{in_unit}. {doubt.get('must', '')}"
        if column.per and months_in(layout.headings[own]) not in (None, _MONTHS[column.per]):
            remedy += f" It is then converted to a {column.per}."
        remedy += " Or reword the heading."
        raise layout.question(column.name, problem.strip(), remedy, place=own)
    unsigned = "negative" in doubt and all(rough_number(row.cells[own]) >= 0 for row in rows)
    for at in layout.spare if unsigned else ():
        for row in (r for r in rows if _says(text_of(r.cells[at]), doubt["negative"])):
            problem = f"It says {text_of(row.cells[at])}, but the amount is not negative."
            refuse_slip(
                layout, Slip(column.name, problem, "Make it negative.", row.number), column.label
            )


def _refuse_other_period(
    layout: TableLayout, rows: Sequence[Row], column: Column, doubt: Mapping[str, str]
) -> None:
    """A heading with no period, where the rest of the table shows a month for a year, or the
    reverse: by its words, or by a column that is twelve times as much or as little."""
    own, per = layout.places[column.name], column.per or column.unit.partition("/")[2]
    if "period" not in doubt or months_in(layout.headings[own]):
        return
    beside = (text_of(row.cells[at]) for row in rows for at in layout.spare)
    texts = (*(text for _, text in layout.captions), *beside)
    signs = [f"'{text[:60]}'" for text in texts if _says(text, doubt["period"])]
    factor = 12 if per == "year" else 1 / 12
    for at in layout.spare:
        heading = layout.heading(at)
        pairs = [(rough_number(r.cells[own]), rough_number(r.cells[at])) for r in rows]
        named = column.rank(heading, key(heading), bare_key(heading)) is not None
        says_more = named and months_in(heading) == _MONTHS[per]
        twelve = all(isclose(x * factor, y, rel_tol=0.02) for x, y in pairs)
        if (twelve or says_more) and any(y and x != y for x, y in pairs):
            signs.append(f"column {heading}")
    if signs:
        problem = f"By {signs[0]}, these numbers may not be for a {per}."
        remedy = "Say in the heading whether they are annual or monthly."
        refuse_slip(layout, Slip(column.name, problem, remedy), column.label)


def _is_explained(rows: Sequence[Row], place: int, own: int | None, dollars: Sequence[int]) -> bool:
    """Whether each of a column's numbers is the sum of its row's dollars, or follows from the
    field's own: the same again, a total of the rows around it, or a balance that it pays down."""
    fields = [0 if own is None else rough_number(row.cells[own]) for row in rows]
    others = [rough_number(row.cells[place]) for row in rows]
    running = [0, *accumulate(fields)]
    ends = {round(x) + off for x in running for off in (-1, 0, 1)}

    def follows(n: int, x: float) -> bool:
        across = sum(rough_number(rows[n].cells[at]) for at in dollars)
        if any(abs(x - known) <= 0.02 for known in (0, across, fields[n])):
            return True
        run = x > fields[n] + 1 and not ends.isdisjoint(
            map(round, (running[n + 1] - x, running[n] + x))
        )
        steps = (abs(others[m] - x) for m in (n - 1, n + 1) if 0 <= m < len(rows))
        paid = (one for one in fields[max(n - 1, 0) : n + 2] if one)
        return run or any(abs(step - one) <= 0.02 for step, one in product(steps, paid))

    return all(follows(n, x) for n, x in enumerate(others))


def _says(text: str, pattern: str | None) -> bool:
    return bool(pattern and re.search(rf"\b({pattern})\b", " ".join(words(text))))
