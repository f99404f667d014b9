"""Tables whose titles, headings or labels are written once for the rows below them."""

import re
from collections import Counter
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

from ratedesk.importers.meters.body import SUMMARY, Body, find_body
from ratedesk.importers.meters.headings import id_rank, meaning
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.importers.meters.source import Coded, Source, Wanted, held_source
from ratedesk.importers.meters.stamps import is_date
from ratedesk.importers.tables.cells import Row, column_of, text_of

_NAMING = re.compile(r"([a-z][a-z ]{1,30}?)\W*?(?:[:#=][ :]*(\S.*)| (\S*\d\S*|\w))", re.I)
_SCALING = re.compile(r"multiplier|constant|\bunits?\b|\buom\b", re.I)
_METER = "Meter (from its title)"


class _Title(NamedTuple):
    """A row such as 'Meter: A7' or 'Account,12'."""

    rank: int
    label: str
    meter: str


def _title(row: Row) -> _Title | None:
    first, *others = map(text_of, row.filled)
    if len(others) == 1 or (others and first.endswith(":")):
        label, meter = first, others[0]
    elif not others and (found := _NAMING.fullmatch(first[:200])):
        label, meter = found[1], found[2] or found[3]
    else:
        return None
    rank = id_rank(label) if label[:1].isalpha() else None
    return None if rank is None or meaning(meter).unit else _Title(rank, label, meter)


def _titles_of(source: Source) -> list[Row]:
    return [row for row in source.sheet.rows[:50] if _title(row)]


def titled_body(source: Source, options: ReadOptions, series: bool) -> Body:
    """Where title rows tell meters apart, the table gains a column that does."""
    titled = not (series or source.bulk) and _titles_of(source) and _by_titles(source, options)
    body = titled or find_body(source, options, series)
    return body if source.bulk else _filled_down(body)


def _filled_down(body: Body) -> Body:
    """A pivot table writes a meter or a date only on the first of its rows."""
    first, rows = body.rows[0].cells, body.rows
    keys = (is_date(cell) or id_rank(body.headings[n]) is not None for n, cell in enumerate(first))
    count = len([*takewhile(bool, keys)])
    while count and 2 * column_of(rows[:200], count - 1).count("") <= len(rows[:200]):
        count -= 1
    if not count or count == body.width or "" in first[: count + 1]:
        return body
    filled, above = [], first
    for row in rows:
        blank = next((n for n in range(count) if row.cells[n] != ""), count)
        if row.cells[count] != "" and not SUMMARY.match(text_of(row.cells[blank])):
            row = Row(row.number, above := (*above[:blank], *row.cells[blank:]))
        filled.append(row)
    sheet = body.source.sheet
    sheet = replace(sheet, rows=[*sheet.rows[: -len(rows)], *filled])
    return replace(body, source=held_source(sheet, body.source.table), rows=filled)


def _by_titles(source: Source, options: ReadOptions) -> Body | None:
    rows = source.sheet.rows
    titles = {row.number: title for row in rows if (title := _title(row))}
    ids = Counter(title[:2] for title in set(titles.values()))
    if not (naming := min((kind for kind, count in ids.items() if count > 1), default=None)):
        return None
    bare = replace(source.sheet, rows=[row for row in rows if row.number not in titles])
    body = find_body(replace(source, sheet=bare), options, False)
    first = body.rows[0].number
    above = {row.cells for row in rows if row.number < (body.header_row or first)}
    meter, named = "", []
    for row in rows:
        if title := titles.get(row.number):
            meter = title.meter if title[:2] == naming else meter
        elif row.number < first or row.cells not in above:
            named.append(Row(row.number, (*row.cells, meter * (row.number >= first))))
    below = [row for row in named if row.number >= first]
    if (
        len({row.cells[-1] for row in below}) < 2
        or any(id_rank(heading) in range(naming[0] + 1) for heading in body.headings)
        or any(_SCALING.match(text_of(row.filled[0])) for row in below)  # one meter's own
    ):
        return None
    return replace(
        body,
        source=held_source(replace(bare, rows=named), source.table),
        headings=[*body.headings, _METER],
        rows=below,
        options=replace(body.options, columns={**body.options.columns, _METER: "meter"}),
    )


def has_sections(body: Body, place: int, flow: str) -> bool:
    """Whether a bulk file must be read whole: it heads another flow, or titles a second meter."""
    words = (cell for cell in body.distinct(place) if isinstance(cell, str) and cell[0].isalpha())
    if any(meaning(cell).flow not in ("", flow) for cell in words):
        return True
    labels = tuple(text_of(row.cells[0])[:3] for row in _titles_of(body.source) if row.cells[0])
    wanted = Wanted(body.rows[0].number, [0], [], ".")
    columns = (job().columns[0] for _, job in body.source.jobs(wanted)) if labels else ()
    cells = (cell for column in columns if isinstance(column, Coded) for cell in column.labels)
    return any(text_of(cell).startswith(labels) for cell in cells)
