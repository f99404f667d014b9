"""What each column of a register holds: by its heading's words, or by her answer."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any, Literal

import numpy as np

from ratedesk.errors import InputError
from ratedesk.importers.ledgers.printed import whole_header
from ratedesk.importers.meters.stamps import DAY, is_date, parse_stamp
from ratedesk.importers.register.roles import CELLS, ROLES, names_other_service, says, spelled_out
from ratedesk.importers.tables.cells import Cell, Row, Sheet, text_of
from ratedesk.importers.tables.header import Options, TableLayout, header_candidates
from ratedesk.importers.tables.numbers import is_number, read_number
from ratedesk.importers.tables.units import key, words

IGNORE = "ignore"
ADDING = {"kwh", "period_kwh", "received_kwh", "net_kwh", "amount", "adjustment", "tax"}
"""The roles that several columns may share."""
_BY_VALUES = {
    "direction": (
        "delivered",
        ("received", "demand", "reactive"),
        "register|direction|flow|channel",
    ),
    "type": ("billed", ("not_a_sale",), ""),
    "service": ("electric", ("other_service",), "service|svc|utility|commodity|uom"),
}
"""Roles that a column's cells show: their usual kind, the others, and words of its heading."""


@dataclass(frozen=True)
class RegisterOptions:
    """Her answers. Whatever is left empty is worked out, or asked."""

    sheet: str = ""
    header_row: int | None = None
    decimal: str = ""
    day_first: bool | None = None
    multiplier: Literal["apply", "applied"] | None = None
    negatives: Literal["cancel", "received"] | None = None
    repeats: Literal["add", "last", "keep"] | None = None
    fiscal_start: int | None = None
    """The month of period 1."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """By heading, a role or `IGNORE`."""

    def __post_init__(self) -> None:
        if {*self.columns.values()} - {*ROLES, IGNORE} or not 0 < (self.fiscal_start or 1) < 13:
            raise ValueError("No such role or month")

    def given(self) -> dict[str, Any]:
        return {name: one for name, one in vars(self).items() if one not in (None, "", {})}


@dataclass(frozen=True, eq=False)
class Layout(TableLayout):
    """`places` has the first column of each role."""

    roles: dict[int, str] = field(default_factory=dict)
    """By place, the role of every column that is explained, which may be `IGNORE`."""
    answered: set[int] = field(default_factory=set)
    """The places whose roles she gave."""
    itemized: set[int] = field(default_factory=set)
    """The places of the dollars that were found to add up to a total among them."""

    @cached_property
    def bills_other_services(self) -> bool:
        others = filter(names_other_service, self.headings[:300])
        return any(not says(heading, "use|meter|LABEL") for heading in others)

    @cached_property
    def grouped(self) -> bool:
        """Whether the rate codes are headings over their bills, in a column with another use."""
        return "rate_code" in self.places and not self.having("rate_code")

    def having(self, role: str) -> list[int]:
        return sorted(place for place, own in self.roles.items() if own == role)


def _is_foreign(layout: Layout, heading: str) -> bool:
    """Of another service, or a total that takes one in."""
    if says(heading, "total|due|gross") and not says(heading, "electric|elec|PART"):
        return layout.bills_other_services
    return names_other_service(heading)


def layout_of(sheet: Sheet, options: RegisterOptions) -> Layout:
    """Under the row that names the most roles."""
    rows = header_candidates(sheet, Options(header_row=options.header_row))
    named = (r for r in rows if not any(is_number(c) or is_date(c) for c in r.filled[:3]))
    layouts = [_matched(sheet, row, options) for row in [*named] or rows[:1]]
    best = max(layouts, key=lambda layout: len(layout.places))
    wrapped = _matched(sheet, whole_header(sheet.rows, best.header), options)
    return max(best, wrapped, key=lambda layout: (len(layout.places), -len(layout.rivals)))


def cells_of(layout: TableLayout, place: int) -> list[Cell]:
    """Some of a column's values, however few rows have one."""
    found = [row.cells[place] for row in some_rows(layout) if row.cells[place] != ""]
    return found or [row.cells[place] for row in layout.body if row.cells[place] != ""][:300]


def holds_numbers(layout: TableLayout, place: int) -> bool:
    cells = cells_of(layout, place)
    return 2 * sum(is_number(cell) and not is_date(cell) for cell in cells) > len(cells)


def is_irrelevant(layout: Layout, heading: str) -> bool:
    """Whether numbers under this heading plainly bear on no total."""
    found = layout.places.keys()
    whose = (
        "account|meter|customer|member|premise|location|service|connection|sep|bill|status|document"
    )
    if says(heading, "received read") and "received_kwh" not in found:
        return False
    return (
        says(heading, "LABEL")
        or _is_foreign(layout, heading)
        or (says(heading, whose) and not says(heading, "amount|total|fee|kwh|use|kw|demand|tax"))
        or (says(heading, "NOT_REVENUE|due") and "amount" in found and not says(heading, "tax"))
        or (says(heading, "kva|contract") and bool(found & {"kw", "billed_kw"}))
    )


def is_part(heading: str) -> bool:
    """Such as Customer Charge or kWh Revenue."""
    return says(heading, "PART amount")


def _matched(sheet: Sheet, header: Row, options: RegisterOptions) -> Layout:
    chosen = {key(heading): role for heading, role in options.columns.items()}
    places: dict[str, int] = {}
    rivals: dict[str, int] = {}
    layout, matches, ranks = Layout(sheet, header, places, rivals), [], {}
    for place, heading in enumerate(layout.headings[:300]):
        if key(heading) in chosen:
            layout.answered.add(place)
            matches.append((-2, 0, place, chosen[key(heading)]))
            continue
        if _is_foreign(layout, heading):
            layout.roles[place] = IGNORE
            continue
        for order, (name, role) in enumerate(ROLES.items()):
            fits = [says(heading, words) for words in role.headings.split(", ")]
            barred = not any(fits) or says(heading, role.unless)
            if not barred and _holds(name, heading, cells_of(layout, place)):
                last = 9 * says(heading, "fiscal|due")
                matches.append((fits.index(True) + last, order, place, name))
        if not says(heading, "rate|class|tariff|schedule"):
            matches += [(-1, 0, place, name) for name in _BY_VALUES if _sorts(layout, place, name)]
    for rank, _, place, name in sorted(matches):
        if place in layout.roles:
            continue
        if name == IGNORE:
            layout.roles[place] = name
        elif name not in places:
            places[name], ranks[name], layout.roles[place] = place, rank, name
        elif ranks[name] == rank and name in (ADDING if rank == -2 else {"period_kwh"}):
            layout.roles[place] = name
        elif ranks[name] == rank and name not in ("amount", "charge", "year", *_BY_VALUES):
            rivals[name] = place
    _explain_by_company(layout, places, rivals)
    _explain_dollars(layout, answered="amount" in chosen.values())
    places.pop("amount", None)
    places |= {name: at[0] for name in ("amount", "tax") if (at := layout.having(name))}
    for name in {"revenue_month", "bill_date"} & places.keys():
        stamps = (parse_stamp(cell) for cell in cells_of(layout, places[name]))
        if any(stamp and stamp.length for stamp in stamps):  # as in 07/04/2025 - 08/04/2025
            both = places.pop(name)
            places |= {"from": both, "to": both} | places
            layout.roles[both] = "to" if places["to"] == both else IGNORE
    for row in () if "rate_code" in places else layout.body[:3]:
        if len(row.filled) == 1 and CELLS["group"].match(text_of(row.filled[0])):
            places["rate_code"] = row.cells.index(row.filled[0])
    return layout


def _explain_by_company(layout: Layout, places: dict[str, int], rivals: dict[str, int]) -> None:
    """Headings that say too little alone, and enough beside the others."""
    roles, headings = layout.roles, layout.headings[:300]

    def free(wanted: str) -> list[int]:
        return [at for at, text in enumerate(headings) if at not in roles and says(text, wanted)]

    def settle(role: str, found: list[int]) -> None:
        if len(found) == 1 and role in lacks(layout):
            role = role.replace("to", "bill_date")
            places[role], roles[found[0]] = found[0], role

    posted = free("posted|post|posting|period|tran|trans|transaction")
    settle("to", [at for at in posted if any(map(is_date, cells_of(layout, at)))])
    months = [at for at in free("amount|bill") if _are_months(cells_of(layout, at))]
    if len(months) == 1 and "revenue_month" not in places:
        places["revenue_month"], roles[months[0]] = months[0], "revenue_month"
    units = [places[role] for role in ("direction", "service") if role in places]
    if any(key(text_of(cell)) == "kwh" for at in units for cell in cells_of(layout, at)):
        settle("kwh", free("quantity|qty|sq"))
    current = free("to use|kwh")
    settle("kwh", [at for at in current if not says(headings[at], "read|date|year|amount|peak")])
    if "kwh" in rivals and "received_kwh" not in places:  # else what is billed may be the net
        billed, other = sorted(
            (places["kwh"], rivals["kwh"]), key=lambda at: not says(headings[at], "bill")
        )
        if says(headings[billed], "bill") and says(headings[other], "actual|metered"):
            del rivals["kwh"]
            places["kwh"], roles[billed], roles[other] = billed, "kwh", IGNORE
    dials = [at for at in free("from") + free("to") if len(words(headings[at])) == 1]
    cells = [text_of(cell) for at in dials for cell in cells_of(layout, at) if is_number(cell)]
    cents = any(re.search(r"\$|[.,]\d\d\b", cell) for cell in cells)
    if "kwh" in places and len(dials) == 2 and cells and not cents:
        for role, at in zip(("from_reading", "to_reading"), dials, strict=True):
            roles[at] = role if places.setdefault(role, at) == at else IGNORE


def _sorts(layout: Layout, place: int, role: str) -> bool:
    """Whether its values are such as DEL and REC, or Electric and Water."""
    usual, other, named = _BY_VALUES[role]
    values = {text_of(row.cells[place]) for row in some_rows(layout)} - {""}
    own = {*filter(CELLS[usual].match, values)}
    others = {value for kind in other for value in values if CELLS[kind].match(value)}
    if not own or 2 * len(own | others) < len(values):
        return False
    if max(map(len, values)) < 3:  # E, G and S may be rates
        return says(layout.headings[place], named) and bool(values & {"W", "WA", "EL"})
    return bool(others) or says(layout.headings[place], named)


def _explain_dollars(layout: Layout, *, answered: bool) -> None:
    """A column that sums the others is their total. With none, the parts of a bill add."""
    roles, headings, amounts = layout.roles, layout.headings, layout.having("amount")
    loose = [
        place
        for place, heading in enumerate(headings[:300])
        if place not in roles
        and says(heading, "amount|total|fee|tax|use")
        and not is_irrelevant(layout, heading)
        and holds_numbers(layout, place)
    ]
    taxes = [place for place in loose if says(headings[place], "tax")]
    others = [place for place in loose if place not in taxes]

    if len(totals := [place for place in taxes if says(headings[place], "total")]) == 1:
        roles |= dict.fromkeys({*taxes} - {*totals}, IGNORE)
        taxes = totals
    money = amounts + others
    unsold = [
        place
        for place, heading in enumerate(headings[:300])
        if place not in roles and says(heading, "late|penalty|deposit")
    ]
    written = (text_of(row.cells[place]) for row in some_rows(layout) for place in money)
    mark = "," if any(re.search(r",\d\d?\)?-?$", text) for text in written) else "."

    def summed(places: list[int]) -> np.ndarray:
        sums = np.zeros(len(rows := some_rows(layout)))
        for (n, row), place in product(enumerate(rows), places):
            with suppress(InputError):  # the reading of the rows says why
                sums[n] += read_number(row.cells[place], mark) or 0
        return sums

    extras = [*product(([], layout.having("adjustment")), ([], taxes), ([], unsold))]
    for total, (adjustment, tax, fees) in product(money if 1 < len(money) < 30 else (), extras):
        parts, whole = [place for place in money if place != total], summed([total])
        agrees = np.abs(whole - summed(parts + adjustment + tax + fees))[whole != 0] < 0.025
        if agrees.size and agrees.mean() > 0.98:
            kept = parts if adjustment or tax or fees else [total]
            if not answered or amounts in ([total], sorted(parts)):
                roles |= dict.fromkeys(money + taxes, IGNORE)
                roles |= dict.fromkeys(amounts if answered else kept, "amount")
                roles |= dict.fromkeys(tax * (answered and amounts == [total]), "tax")
                layout.itemized.update(money)
                return
    if all(is_part(headings[place]) for place in others):
        if not amounts and len(others) > 1:
            roles |= dict.fromkeys(amounts := others, "amount")
        elif len(amounts) == 1 and says(headings[amounts[0]], "total|bill"):
            roles |= dict.fromkeys(others * (not is_part(headings[amounts[0]])), IGNORE)
    named = spelled_out(headings[amounts[0]]) if amounts else ""
    untaxed = re.search(r"\b(rev|revenue|sales|net)\b", named) or layout.bills_other_services
    if len(amounts) != 1 or is_part(named) or untaxed:
        roles |= dict.fromkeys(taxes, IGNORE)
    elif says(named, "total bill") or says(named, "due|gross"):
        roles |= dict.fromkeys(taxes, "tax")


def _holds(name: str, heading: str, cells: list[Cell]) -> bool:
    """A previous read may be a date or a number on the dial."""
    dates, holds = 2 * sum(map(is_date, cells)) > len(cells), ROLES[name].holds
    if name in ADDING and _are_months(cells):
        return False
    if name == "rate_code" and _are_prices(cells):
        return False
    if name == "rate_code" and says(heading, "demand|kw rate") and not says(heading, "code"):
        return not all(map(is_number, cells))
    if name == "adjustment" and says(heading, "kwh") and not says(heading, "amount"):
        return False
    if name == "received_kwh" and says(heading, "payment|cash|fee") and not says(heading, "kwh"):
        return False
    if holds == "date" and says(heading, "kwh|kw"):
        return dates
    if holds == "date":
        return dates or name == "reversed" or (bool(cells) and says(heading, "date|month|period"))
    if name == "charge":
        return any(says(text_of(cell), "PART|amount") for cell in {*cells} - {heading})
    return holds == "text" or 2 * sum(map(is_number, cells)) >= len(cells)


def _are_months(cells: list[Cell]) -> bool:
    """Such as 202507, which under a heading such as Rev Per would pass for dollars."""
    months = sum(bool(re.fullmatch(r"20[0-4]\d(0[1-9]|1[0-2])", text_of(c))) for c in cells)
    return months > 0.9 * len(cells)


def _are_prices(cells: list[Cell]) -> bool:
    """Such as 0.0925, which under Rate is for each kWh."""
    texts = [text for text in map(text_of, cells) if text.strip("$0.")]
    prices = sum(bool(re.fullmatch(r"[-($]*0?\.[0-2]\d*\)?", text)) for text in texts)
    return prices > 0.9 * len(texts)


def lacks(layout: Layout) -> list[str]:
    """The roles that a register needs and no column has."""
    found = layout.places.keys()
    read = {"from_reading", "to_reading"} <= found or len(layout.having("period_kwh")) > 1
    has = {
        "account": found & {"account", "meter"},
        "to": found & {"to", "bill_date", "revenue_month"},
        "kwh": read or found & {"kwh", "net_kwh"},
    }
    return [role for role, columns in has.items() if not columns]


def is_register(sheet: Sheet, *, surely: bool = False) -> bool:
    """Bills with rate codes or dollars, and `surely` with both. Not days, or a weighted sample."""
    layout = layout_of(sheet, RegisterOptions())
    found = layout.places
    if lacks(layout) or len(found.keys() & {"rate_code", "amount"}) <= surely:
        return False
    if any(says(heading, "weight|time|hour|interval|timestamp") for heading in layout.headings):
        return False
    if "from" not in found or "to" not in found:
        return "revenue_month" in found or found.keys() >= {"rate_code", "amount"}
    ends = (
        [parse_stamp(row.cells[found[end]]) for end in ("from", "to")] for row in some_rows(layout)
    )
    days = [(a.length or b.wall - a.wall) / DAY for a, b in ends if a and b]
    return 2 * sum(length > 20 for length in days) > len(days)


def some_rows(layout: TableLayout) -> list[Row]:
    return layout.body[:: len(layout.body) // 300 + 1]
