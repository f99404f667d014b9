"""Which columns of the books hold the closing balance: by their headings and their arithmetic."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress, pairwise, product, takewhile
from typing import NamedTuple

from ratedesk.errors import InputError, some
from ratedesk.importers.ledgers.book_columns import (
    MONEY,
    STAMP,
    WORDS,
    named_columns,
    says,
)
from ratedesk.importers.tables.cells import text_of
from ratedesk.importers.tables.header import (
    Options,
    TableLayout,
)
from ratedesk.importers.tables.numbers import is_number, rough_number
from ratedesk.importers.tables.units import key
from ratedesk.study.books import account_digits

_BY_NATURE = ("expense", "revenue")
"""Columns of each are a pair of debits and credits too."""
_YEAR = re.compile(r"(?<!\d)20\d\d(?!\d)")
_ADJUSTMENTS = re.compile(r"\badj(ustment)?s?\b", re.I)
_OTHER_NUMBER = re.compile(r"#|\b(no|number|ref\w*|after|before|with|including)\b", re.I)
_MOST_TRIED = 6
"""Of columns that may be a budget by another name. A budget stands near the left."""
_SUREST_FIRST = ("test_year", "ending_balance", "closing", "balance", "year", "actual")


class _Measure(NamedTuple):
    """A column of amounts, or a pair of debits and credits."""

    title: str
    places: dict[str, int]

    def says(self, *names: str) -> bool:
        return says(self.title, *names)

    @property
    def first(self) -> int:
        return min(self.places.values())


def book_layout(layout: TableLayout, options: Options) -> TableLayout:
    """With the closing balance as its money, unless she has chosen the columns."""
    layout = named_columns(layout, options)
    places, measures = layout.places, measures_in(layout)
    chosen = [name for name in MONEY if options.columns.get(name) is not None]
    names = MONEY[:1] if "amount" in (chosen or places) else MONEY[1:]
    money = {name: places[name] for name in names if name in places}
    if "amount" in chosen:  # either column of a pair stands for both
        money = next(
            (m.places for m in measures if money.get("amount") in m.places.values()), money
        )
    found = {} if chosen else _closing(layout, measures) or _booked(measures)
    places = {n: at for n, at in places.items() if n not in MONEY} | (found or money)
    if not chosen:
        _refuse_rivals(layout, found or money, measures)
    settled = {*MONEY} if found or chosen else set()
    if "side" in layout.rivals:  # each balance has its own, all after them or all before
        sides = [at for at, h in enumerate(layout.headings) if h == layout.headings[places["side"]]]
        step = 1 if {at - 1 for at in sides} <= {m.first for m in measures} else -1
        if (own := places.get("amount", -2) + step) in sides:
            places["side"] = own
            settled.add("side")
    rivals = {name: at for name, at in layout.rivals.items() if name not in settled}
    return replace(layout, places=places, rivals=rivals)


def further_layout(layout: TableLayout, first: TableLayout, options: Options) -> TableLayout:
    """Of a further table or sheet with other headings. She has chosen only among the first's
    columns, so her choice holds by its heading, and no other can be asked for."""
    chosen = [at for name in MONEY if (at := options.columns.get(name)) is not None]
    wanted = {key(text) for at, text in enumerate(first.headings) if at in chosen} - {""}
    same = [at for at, text in enumerate(layout.headings) if key(text) in wanted]
    own = {"amount": same[0]} if same else {}
    answers = Options(
        columns=own, header_row=layout.header.number if layout.sheet is first.sheet else None
    )
    try:
        return book_layout(replace(layout, places={**layout.places, **own}), answers)
    except InputError as error:
        remedy = "Keep one column of amounts here, or head it as in the first table."
        raise layout.refusal(error.problem, remedy, layout.header) from None


def _refuse_rivals(
    layout: TableLayout, money: dict[str, int], measures: Sequence[_Measure]
) -> None:
    """A heading such as Total, Amount or Debit does not outrank one that says as much or more."""
    own = next((m for m in measures if m.places == money), None)
    if own is None:
        return
    beside = takewhile(lambda m: not m.says("a_class") or m.first < own.first, measures)
    unlike = ("not_actual", "budget", "committed", "opening")
    others = [m for m in beside if m is not own and not m.says(*unlike)]
    rivals = _restating(layout, own, [m for m in others if m.first > own.first])
    rivals += [m for m in others if m.says("state")]
    if (year := _year(own)) and year not in _title_years(layout):
        alike = (m for m in others if m.says("dated_amount"))
        rivals += [] if own.says("actual") else [m for m in alike if _year(m) > year]
    elif not year and not own.says(*_SUREST_FIRST) and "amount" in money:
        rivals += [m for m in others if m.says("a_year") and _year(m) in _title_years(layout)]
    if not own.says("own_part"):
        shared = any(m.says("other_utility") for m in others)
        rivals += [m for m in others if shared or m.says("own_part")]
    if not own.says("test_year", "year", "actual"):
        rivals += [m for m in others if m.says("whole_year")]
    if not own.says(*_SUREST_FIRST):
        rivals += [m for m in others if m.says("plain") and m.says("year", "actual")]
        rivals += [m for m in others if m.says("a_value") and "amount" in money]
        if own.says("not_actual", "budget", "other_amount"):
            rivals += others
        years = [m for m in others if m.says("a_year")]
        rivals += years if years[1:] and _sums(layout, own, years) else []
    _only(layout, [m for m in measures if m is own or m in rivals])


def _restating(layout: TableLayout, own: _Measure, after: Sequence[_Measure]) -> list[_Measure]:
    """The columns to its right that give the amount once adjusted, or with more added."""
    found = [m for m in after if m.says("restated") and not own.says("restated")]
    after = [m for m in after if m.says("adjustment") or not m.says("difference", "aside")]
    for count, (step, m) in enumerate(pairwise(after), 1):
        adjusted = step.says("adjustment") and not m.says("adjustment") and _is_like(layout, m, own)
        if adjusted or (m.says("total") and _sums(layout, m, [own, *after[:count]])):
            found.append(m)
    return found


def _sums(layout: TableLayout, whole: _Measure, parts: Sequence[_Measure]) -> bool:
    sums = map(sum, zip(*(_sizes(layout, part) for part in parts), strict=True))
    return _agree(_sizes(layout, whole), [*sums])


def _booked(measures: Sequence[_Measure]) -> dict[str, int]:
    """A year or "Per books", if it stands alone. Beside adjustments or a state's share, ask."""
    alone = len(measures) == 1 and not measures[0].says("not_actual", "budget")
    return measures[0].places if alone and measures[0].says("booked", "a_year") else {}


def opening_places(layout: TableLayout, options: Options) -> dict[str, int]:
    """The opening balance, where the money that is read is only the period's activity."""
    read = layout.headings[layout.places.get("amount", layout.places.get("debit", 0))]
    moves = "debit" in layout.places or says(read, "activity")
    if options.columns.keys() & MONEY or not moves or says(read, "closing", "balance"):
        return {}
    if not (openings := [measure for measure in measures_in(layout) if measure.says("opening")]):
        return {}
    opening = _only(layout, openings)
    pair = _Measure("", {name: at for name, at in layout.places.items() if name in MONEY[1:]})
    # No year's activity in an asset comes near its balance, so such a pair is the closing one.
    numbers = (text_of(row.cells[layout.places.get("account", 0)]) for row in layout.body[:200])
    assets = any(account_digits(number).startswith(("1", "3")) for number in numbers)
    return {} if assets and pair.places and _is_like(layout, pair, opening) else opening.places


def adjustment_places(layout: TableLayout) -> list[int]:
    """The columns of dollars that are headed as adjustments."""
    return [
        place
        for place, heading in enumerate(layout.headings)
        if _ADJUSTMENTS.search(heading) and not _OTHER_NUMBER.search(heading)
        if any(is_number(row.cells[place]) for row in layout.body[:200])
    ]


def amount_place(layout: TableLayout, heading: str) -> int:
    """Of the column that --amount names. A pair of debits and credits may go by its title."""
    places = [at for at, text in enumerate(layout.headings) if key(text) == key(heading)]
    places = places or [m.first for m in measures_in(layout) if key(m.title) == key(heading)]
    if len(places) != 1:
        raise which_amount(layout, f"--amount {heading} does not name one column.")
    return places[0]


def which_amount(layout: TableLayout, problem: str, among: Sequence[_Measure] = ()) -> InputError:
    titles = [measure.title[:60] for measure in (among or measures_in(layout))[:8]]
    flags = " or ".join(f'--amount "{title}"' for title in titles) or "--amount HEADING"
    return layout.question("amount", problem, f"Choose the Amount column ({flags}).")


def measures_in(layout: TableLayout) -> list[_Measure]:
    taken = {place for name, place in layout.places.items() if name not in MONEY}
    taken |= {at for at, text in enumerate(layout.headings[:200]) if says(text, "no_amount")}
    free = {at: text for at, text in enumerate(layout.headings[:200]) if at not in taken and text}
    sides = MONEY[1:] if any(says(text, "debit") for text in free.values()) else _BY_NATURE
    debits, credits = (
        [at for at, text in free.items() if says(text, side) and not says(text, other)]
        for side, other in (sides, sides[::-1])
    )

    def title(at: int) -> str:
        return WORDS[sides[0]].sub("", WORDS[sides[1]].sub("", layout.headings[at])).strip()

    found = []
    for debit in debits[: len(credits)]:
        _, _, credit = min((title(at) != title(debit), abs(at - debit), at) for at in credits)
        credits.remove(credit)
        found.append(_Measure(title(debit) or free[debit], {"debit": debit, "credit": credit}))
        del free[debit], free[credit]
    found += [_Measure(text, {"amount": at}) for at, text in free.items()]
    rows = layout.body[:200]
    return [
        measure
        for measure in found
        if any(is_number(row.cells[at]) for row in rows for at in measure.places.values())
        and not _is_stamp(_sizes(layout, measure))
    ]


def _is_stamp(sizes: Sequence[float]) -> bool:
    """Such as 2025 or 202512 on every row."""
    filled = list(filter(None, sizes))
    return len(filled) > 3 and len(set(filled)) == 1 and bool(STAMP.fullmatch(text_of(filled[0])))


def _sizes(layout: TableLayout, measure: _Measure) -> list[float]:
    """In the first rows and without their signs, which is enough to set columns side by side."""
    places = measure.places.values()
    cells = ([abs(rough_number(row.cells[at])) for at in places] for row in layout.body[:200])
    return [abs(first - sum(rest)) for first, *rest in cells]


def _agree(these: Sequence[float], those: Sequence[float]) -> bool:
    """To the dollar, in most rows."""
    alike = [abs(x - abs(y)) <= 1 for x, y in zip(these, those, strict=True) if x or y]
    return sum(alike) >= 0.8 * len(alike)


def _only(layout: TableLayout, rivals: Sequence[_Measure]) -> _Measure:
    """Of columns that could each be the balance. She is asked unless they are the same."""
    if any(_sizes(layout, other) != _sizes(layout, rivals[0]) for other in rivals[1:]):
        listed = f"{some([m.title for m in rivals[:-1]], 7)} and {rivals[-1].title[:60]}"
        raise which_amount(layout, f"{listed} could each be the balance.", rivals)
    return rivals[0]


def _closing(layout: TableLayout, measures: Sequence[_Measure]) -> dict[str, int]:
    """The one measure that its heading shows to be the year's, if any does."""
    opens = any(measure.says("opening") for measure in measures)
    amount = layout.places.get("amount")
    if amount is not None and not opens and not says(layout.headings[amount], "balance"):
        return {}
    rest = [m for m in measures if not m.says("opening", "not_actual", "budget", "committed")]
    pair = next((m for m in rest if "debit" in m.places and not m.says(*_SUREST_FIRST)), None)
    if pair and any(m.first > pair.first and m.says("balance") for m in rest):
        opens |= any(m.first < pair.first and m.says("balance") for m in rest)
        rest = [m for m in rest if m.first >= pair.first]  # a balance before the activity opens it
    rest = [m for m in rest if not _is_unspent(layout, m, rest, measures)]
    if any(m.first == amount and m.says("plain") for m in rest):  # so "Balance 2024" compares
        rest = [m for m in rest if m.says("plain") or "debit" in m.places]
    if stated := _of_the_title_s_year(layout, rest):
        return stated.places
    if pair and pair in rest:
        rest = [m for m in rest if m is pair or not _compares(layout, pair, m)]
    if any(m.says("year") for m in rest):
        rest = [m for m in rest if m.says("closing", "year") or not m.says("part_year")]
    for name in _SUREST_FIRST:
        if found := [m for m in rest if m.says(name)]:
            if pair in rest and pair and not (opens or found[0].says("plain")):
                found += [] if _is_activity(layout, pair) else [pair]
            _refuse_running(layout, found[0], rest)
            return _only(layout, found).places
    if amount is not None and not says(layout.headings[amount], "balance"):
        return {}
    dated = [m for m in rest if m.says("dated")]
    if (
        len(rest) == 1
        and (rest[0].says("money") or measures == dated)
        and not rest[0].says("part_year", "activity")
    ):
        return rest[0].places
    if len({*map(_year, dated)}) == len(dated) == 2 and any(m.says("difference") for m in measures):
        return max(dated, key=_year).places  # a year, the year before and the change
    found = [m for m in rest if "debit" in m.places or (opens and m.says("activity"))]
    plain = [m for m in found if m.first == layout.places.get("debit") and not layout.rivals]
    if not found and any(m.first == amount for m in measures) and measures[1:]:
        raise which_amount(layout, f"{layout.heading(amount or 0)} is not the year's amount.")
    return _only(layout, plain or found).places if found else {}


def _of_the_title_s_year(layout: TableLayout, measures: Sequence[_Measure]) -> _Measure | None:
    """Of columns that differ only by their years."""
    years = _title_years(layout)
    own = [measure for measure in measures if {*map(int, _YEAR.findall(measure.title))} == years]
    alike = len({_YEAR.sub("", measure.title) for measure in measures}) == 1
    return own[0] if years and alike and len(own) == 1 < len(measures) else None


def _title_years(layout: TableLayout) -> set[int]:
    """As in 'Year ended June 30, 2025'."""
    titles = (text_of(cell)[:300] for row in layout.titles for cell in row.filled)
    dates = (said[0] for title in titles for said in WORDS["as_of"].finditer(title))
    return {int(year) for date in dates for year in _YEAR.findall(date)}


def _year(measure: _Measure) -> int:
    """Of such as FY25, 2025 Actual or Jan - Dec 25. Otherwise 0."""
    numbers = re.findall(r"\d+", measure.title)
    if measure.says("dated"):
        return 2000 + int(numbers[-1][-2:])
    years = re.findall(r"(?:(?<!\d)20|\b[fc]y ?'?)(\d\d)(?!\d)", measure.title, re.I)
    return 2000 + int(years[-1]) if years else 0


def _side_by_side(layout: TableLayout, *measures: _Measure) -> list[tuple[float, ...]]:
    """The sizes in the rows where none is nil."""
    return list(filter(all, zip(*(_sizes(layout, m) for m in measures), strict=True)))


def _is_like(layout: TableLayout, pair: _Measure, other: _Measure) -> bool:
    """Whether a pair is a balance, and mostly within a factor of two of the other."""
    near = [x / 2 < y < 2 * x for x, y in _side_by_side(layout, pair, other)]
    return sum(near) > 0.7 * len(near) and not (
        "debit" in pair.places and _is_activity(layout, pair)
    )


def _compares(layout: TableLayout, pair: _Measure, other: _Measure) -> bool:
    """Whether a column beside a trial balance is its month, its draft or another year."""
    if other.says("mtd"):
        return not _is_activity(layout, pair)
    same = [x == y for x, y in _side_by_side(layout, pair, other)]
    another_year = bool(_YEAR.search(other.title)) and 4 * sum(same) < len(same)
    return (another_year or other.says("draft")) and _is_like(layout, pair, other)


def _refuse_running(layout: TableLayout, balance: _Measure, rest: Sequence[_Measure]) -> None:
    """In a list of transactions, each row's balance takes in those above it."""
    sizes = _sizes(layout, balance)
    for other in (measure for measure in rest if measure is not balance):
        if "debit" in other.places and _is_on_other_rows(layout, balance, other):
            problem = (
                f"The rows are entries, and {balance.title[:60]} stands on other rows. Bring the "
                "trial balance if you can: the entries alone lack the opening balances."
            )
            raise which_amount(layout, problem, [other])
        steps = zip(pairwise(sizes), _sizes(layout, other)[1:], strict=True)
        runs = sum(abs(abs(y - x) - step) < 0.005 for (x, y), step in steps if x and y and step)
        if runs > max(sum(map(bool, sizes)) / 3, 1):
            problem = f"{balance.title[:60]} is a running balance, which must not be added up."
            raise which_amount(layout, problem, [other])


def _is_on_other_rows(layout: TableLayout, balance: _Measure, pair: _Measure) -> bool:
    """As in a detailed ledger, which gives each account's balance above and below its entries."""
    rows = list(compress(layout.body, _sizes(layout, pair)))
    bare = sum(all(row.cells[at] == "" for at in balance.places.values()) for row in rows)
    return 2 * bare >= len(rows) > 0 and any(
        says(text, "journal") for text in layout.headings[:200]
    )


def _is_activity(layout: TableLayout, pair: _Measure) -> bool:
    """A balance is a debit or a credit, and never both."""
    sides = (_Measure("", {"amount": at}) for at in pair.places.values())
    return bool(_side_by_side(layout, *sides))


def _is_unspent(
    layout: TableLayout, balance: _Measure, rest: Sequence[_Measure], measures: Sequence[_Measure]
) -> bool:
    """A balance may be what is left of a budget, by any name. She is asked if nothing shows."""
    if not balance.says("balance"):
        return False
    own = _sizes(layout, balance)
    budgets = [_sizes(layout, m) for m in measures if m.says("budget")]
    held = [_sizes(layout, m) for m in measures if m.says("committed")]
    for other in (m for m in rest if m is not balance and (budgets or m.says("actual"))):
        spent = _sizes(layout, other)
        unnamed = (_sizes(layout, m) for m in rest[:_MOST_TRIED] if m not in (balance, other))
        for budget, less in product(budgets or unnamed, (held, [])):
            left = [whole - sum(parts) for whole, *parts in zip(budget, spent, *less, strict=True)]
            if _agree(own, left) and not _agree(own, spent):
                return True
        budgeted = (list(compress(sizes, [*budgets, own][0])) for sizes in (own, spent))
        actual = other.says("actual") and other.says("plain") and not other.says("part_year")
        if actual and (budgets or not balance.says("plain")) and not _agree(*budgeted):
            _only(layout, [other, balance])
    return False
