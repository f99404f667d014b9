"""Headings that name a field but may mean something else, and columns that may be it instead."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ratedesk.importers.tables.cells import Row, text_of
from ratedesk.importers.tables.header import Column, Options, TableLayout
from ratedesk.importers.tables.numbers import rough_number
from ratedesk.importers.tables.units import words

Doubts = Mapping[str, Mapping[str, str]]
"""By field, the patterns of the vocabulary's `doubts`."""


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
    remedy = slip.remedy if slip.sure else f"{slip.remedy} Or else: {_choose(label)}"
    raise layout.refusal(slip.problem, remedy, row, layout.places.get(slip.name))


def _choose(label: str) -> str:
    return f"Choose the column for {label}, even if it is the one shown."


def refuse_doubts(
    layout: TableLayout, columns: Sequence[Column], doubts: Doubts, options: Options
) -> None:
    """Unless she has chosen the field's column, or chosen to have none."""
    rows, places = layout.body[:200], layout.places
    spare = [at for at in range(len(layout.headings[:200])) if at not in places.values()]
    dollars = [places[c.name] for c in columns if c.unit == "$" and c.name in places]

    def says(place: int | None, pattern: str | None) -> bool:
        return place is not None and _says(layout.headings[place], pattern)

    def is_new(row: Row, place: int, own: int | None) -> bool:
        """Neither the field's own number again, nor the sum of the row's dollars."""
        known = [0, sum(rough_number(row.cells[at]) for at in dollars)]
        known += [] if own is None else [rough_number(row.cells[own])]
        return all(abs(rough_number(row.cells[place]) - one) > 0.02 for one in known)

    for column in (c for c in columns if c.name in doubts.keys() - options.columns.keys()):
        doubt, own = doubts[column.name], places.get(column.name)
        remedy = _choose(column.label)
        if says(own, doubt.get("odd")):
            in_unit = f" in {column.unit}" if column.unit else ""
            problem = f"By its heading, it may not be {column.label}{in_unit}."
            raise layout.refusal(problem, f"{remedy} Or reword the heading.", layout.header, own)
        unsigned = own is not None and all(rough_number(row.cells[own]) >= 0 for row in rows)
        for at in spare if "negative" in doubt and unsigned else ():
            for row in (r for r in rows if _says(text_of(r.cells[at]), doubt["negative"])):
                problem = f"It says {text_of(row.cells[at])}, but the amount is not negative."
                raise layout.refusal(problem, f"Make it negative. Or else: {remedy}", row, at)
        if says(own, doubt.get("sure")) or doubt.get("without") in places:
            continue
        for at in spare:
            rival = says(at, doubt.get("rival")) and not says(at, doubt.get("unless"))
            if rival and any(is_new(row, at, own) for row in rows):
                problem = f"The column is not used, and may be {column.label} or a part of it."
                remedy += " If it is a part, add the parts up in the file. If neither, delete it."
                raise layout.refusal(problem, remedy, layout.header, at)


def _says(text: str, pattern: str | None) -> bool:
    return bool(pattern and re.search(rf"\b({pattern})\b", " ".join(words(text))))
