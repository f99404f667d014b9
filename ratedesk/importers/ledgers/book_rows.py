"""Which rows of the books to read: parts add up, but years and other utilities do not."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from ratedesk.errors import some
from ratedesk.importers.ledgers.book_columns import MONEY, says
from ratedesk.importers.tables.cells import Cell, Row, text_of
from ratedesk.importers.tables.header import EVERY_ROW, TableLayout
from ratedesk.importers.tables.numbers import is_number, rough_number
from ratedesk.importers.tables.units import key
from ratedesk.study.cost_of_service import MOST_ACCOUNTS

_MOST_VALUES = 60
"""A column with more holds amounts or references."""


FUND_HEADINGS = "Fund headings"
"""Stands for a column's heading where the funds are one below another."""


def unexplained_splits(layout: TableLayout) -> dict[str, list[str]]:
    """By heading, the values among which she must choose the rows to read."""
    return _utilities(layout) | _repeats(layout) if len(layout.body) <= 2 * MOST_ACCOUNTS else {}


def _utilities(layout: TableLayout) -> dict[str, list[str]]:
    """Another utility's accounts need not repeat the electric ones."""
    labels = {at for name, at in layout.places.items() if name not in ("department", "section")}
    splits = {}
    for at in (at for at in range(len(layout.headings[:200])) if at not in labels):
        values = _distinct(text_of(row.cells[at]) for row in layout.body if row.filled[2:])
        if len(values) <= _MOST_VALUES and all(
            any(says(value, whose) for value in values) for whose in ("own_fund", "other_fund")
        ):
            splits[layout.heading(at)] = [value for value in values if value != layout.headings[at]]
    funds = _distinct(_funds(layout))
    if not splits and funds[1:] and any(says(fund, "other_fund") for fund in funds):
        splits[FUND_HEADINGS] = funds[:_MOST_VALUES]
    return splits


def _distinct(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, texts)))


def _funds(layout: TableLayout) -> list[str]:
    """For each row with amounts, the fund that the last title or heading above it names."""
    money = [at for name, at in layout.places.items() if name in MONEY]
    funds, current = [], "The first fund"
    for row in (*layout.titles, *layout.body):
        if any(is_number(row.cells[at]) for at in money) and row.number > layout.header.number:
            funds.append(current)
            continue
        funds.append("")
        for text in map(text_of, row.filled[:3]):
            if says(text, "a_fund") and says(text, "own_fund", "other_fund"):
                current = text
    return funds[len(layout.titles) :]


def _repeats(layout: TableLayout) -> dict[str, list[str]]:
    """Each column that tells an account's rows apart, unless it shows them to be its parts."""
    places = layout.places
    label = places.get("account", places.get("description"))
    money = [at for name, at in places.items() if name in MONEY]
    if label is None or not money:
        return {}
    rows = [r for r in layout.body if r.cells[label] and any(r.cells[at] != "" for at in money)]
    accounts = _repeated(rows, [label])
    lines = _repeated(rows, [at for at in places.values() if at not in money]) if accounts else []
    splits = {}
    for at, heading in enumerate(layout.headings[:200] if accounts else ()):
        cells = [row.cells[at] for row in rows if row.cells[at] != ""]
        values = [text_of(cell) for cell in dict.fromkeys(cells) if cell != heading]
        few = 1 < len(values) <= min(_MOST_VALUES, max(len(rows) / 2, 2))
        if at in (label, *money) or not few or 2 * len(cells) <= len(rows):
            continue
        rivals = [value for value in values if says(value, "rival_rows")]
        if any(says(value, "electric_rows") for value in values):
            rivals += [value for value in values if says(value, "other_rows")]
        codes = says(heading, "parts") and all(map(str.isdecimal, values))  # department 2010
        if (rivals and not codes) or _is_their_sum(accounts, at, money[0]):
            groups = accounts
        elif says(heading, "parts") or _is_activity(layout, heading, values, lines, label):
            continue
        else:
            groups = lines
        if 2 * sum(len({row.cells[at] for row in group}) > 1 for group in groups) > len(groups):
            splits[layout.heading(at)] = values
    return splits


def _repeated(rows: Sequence[Row], places: Sequence[int]) -> list[list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row.cells[at] for at in places)].append(row)
    return [group for group in groups.values() if group[1:]]


def _is_their_sum(accounts: Sequence[list[Row]], place: int, money: int) -> bool:
    """Whether the rows of one value, such as All, mostly sum their accounts' other rows."""
    sums = Counter[Cell]()
    for rows in (group for group in accounts[:200] if group[2:]):
        amounts = [(row.cells[place], rough_number(row.cells[money])) for row in rows]
        whole, filled = sum(x for _, x in amounts), sum(bool(x) for _, x in amounts)
        sums.update({own for own, x in amounts if filled > 2 and abs(whole - 2 * x) < 0.02})
    return 2 * max(sums.values(), default=0) > max(len(accounts[:200]), 4)


def _is_activity(
    layout: TableLayout, heading: str, values: Sequence[str], lines: Sequence[list[Row]], label: int
) -> bool:
    """Journal entries and a year's periods add up, but not balances, as those of plant are."""
    read = layout.headings[layout.places.get("amount", layout.places.get("debit", 0))]
    plant = any(text_of(group[0].cells[label]).startswith("3") for group in lines)
    journal = any(says(text, "journal") for text in layout.headings[:200])
    adds = journal or (4 <= len(values) <= 13 and not plant)
    return adds and says(heading, "part_year") and not says(read, "closing", "balance", "year")


def chosen_rows(layout: TableLayout, chosen: Mapping[str, str]) -> TableLayout:
    """With only the rows that she chose. She is asked about any split that is left."""
    places = {key(layout.heading(at)): at for at in range(len(layout.headings))}
    for heading, value in chosen.items():
        at = places.get(key(heading))
        if value == EVERY_ROW or (at is None and key(heading) != key(FUND_HEADINGS)):
            continue
        texts = _funds(layout) if at is None else [text_of(row.cells[at]) for row in layout.body]
        if value.casefold() == EVERY_ROW and value not in texts:
            continue  # else her own rows are called All
        if value.casefold() not in map(str.casefold, texts):
            remedy = f"Choose from {some(_distinct(texts), 13)}."
            raise layout.refusal(f"No row has {value}.", remedy, layout.header, at)
        rows, current = [], ""
        for row, text in zip(layout.body, texts, strict=True):
            # A column's empty cell, as in a total, belongs to the rows above. Headings all stay.
            current = text if at is None else text or current
            rows += [row] if current.casefold() in ("", value.casefold()) else []
        layout = layout.with_body(rows)
    for heading, values in unexplained_splits(layout).items():
        if key(heading) not in map(key, chosen):
            flags = [f'--rows "{heading}={value}"' for value in (values[0], values[-1], EVERY_ROW)]
            raise layout.refusal(
                f"Accounts repeat for {some(values)}, and could count twice."
                if heading in _repeats(layout)
                else f"The rows are of {some(values)}, and may not all be the electric utility's.",
                f"Choose the Rows of {heading} ({flags[0]} or {flags[1]}, "
                f"or {flags[2]} to add them up).",
                layout.header,
                places.get(key(heading)),
            )
    return layout
