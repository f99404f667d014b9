"""Headings that name a field but may mean something else, and columns that may be it instead."""

import re
from collections.abc import Mapping, Sequence

from ratedesk.importers.tables.header import Column, Options, TableLayout
from ratedesk.importers.tables.numbers import is_number
from ratedesk.importers.tables.units import words

Doubts = Mapping[str, Mapping[str, str]]
"""By field, the patterns of the vocabulary's `doubts`."""


def refuse_doubts(
    layout: TableLayout, columns: Sequence[Column], doubts: Doubts, options: Options
) -> None:
    """Unless she has chosen the field's column, or chosen to have none."""
    rows, places = layout.body[:200], layout.places

    def says(place: int | None, pattern: str | None) -> bool:
        if place is None or not pattern:
            return False
        return bool(re.search(rf"\b({pattern})\b", " ".join(words(layout.headings[place]))))

    def adds_numbers(place: int, own: int | None) -> bool:
        cells = (r.cells[place] for r in rows if own is None or r.cells[place] != r.cells[own])
        return any(is_number(cell) and re.search("[1-9]", str(cell)) for cell in cells)

    for column in (c for c in columns if c.name in doubts.keys() - options.columns.keys()):
        doubt, own = doubts[column.name], places.get(column.name)
        remedy = f"Choose the column for {column.label}, even if it is the one shown."
        if says(own, doubt.get("odd")):
            problem = f"By its heading, it may not be {column.label} in {column.unit}."
            raise layout.refusal(problem, remedy, layout.header, own)
        if says(own, doubt.get("sure")) or doubt.get("without") in places:
            continue
        for at in range(len(layout.headings[:200])):
            rival = says(at, doubt.get("rival")) and not says(at, doubt.get("unless"))
            if rival and at not in places.values() and adds_numbers(at, own):
                problem = f"The column is not used, and may be {column.label} or a part of it."
                remedy += " If it is a part, add the parts up in the file."
                raise layout.refusal(problem, remedy, layout.header, at)
