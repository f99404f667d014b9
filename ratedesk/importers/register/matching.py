"""What each column of a register holds: by her answer, its heading's words, and its values."""

import re
from functools import partial

import numpy as np

from ratedesk.importers.ledgers.printed import whole_header
from ratedesk.importers.meters.stamps import DAY, is_date, parse_stamp
from ratedesk.importers.register.columns import ADDING, IGNORE, Layout, RegisterOptions
from ratedesk.importers.register.dollars import explain_dollars
from ratedesk.importers.register.roles import CELLS, ROLES, fit, names_dollars, says
from ratedesk.importers.tables.cells import Cell, Row, Sheet, column_of, text_of
from ratedesk.importers.tables.header import Options, header_candidates
from ratedesk.importers.tables.numbers import is_number
from ratedesk.importers.tables.units import key, words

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
_ANSWERED, _SHOWN, _LAST = -2, -1, 9
"""Ranks of a match, the best lowest. A heading's own is its place among those of its role."""
_OF_A_BILL = "meter", "rate_code", "to", "bill_date", "revenue_month", "year"
_MOST_COMPARED = 50_000
_DEAREST_ADJUSTMENT = 0.1
"""Dollars a kWh."""


def layout_of(sheet: Sheet, options: RegisterOptions) -> Layout:
    """Under the row that names the most roles."""
    rows = header_candidates(sheet, Options(header_row=options.header_row))
    named = (r for r in rows if not any(is_number(c) or is_date(c) for c in r.filled[:3]))
    layouts = [_matched(sheet, row, options) for row in [*named] or rows[:1]]
    best = max(layouts, key=lambda layout: len(layout.places))
    wrapped = _matched(sheet, whole_header(sheet.rows, best.header), options)
    return max(best, wrapped, key=lambda layout: (len(layout.places), -len(layout.rivals)))


def is_register(sheet: Sheet, *, surely: bool = False) -> bool:
    """Bills with rate codes or dollars, and `surely` with both. Not days, or a weighted sample."""
    layout = layout_of(sheet, RegisterOptions())
    found = layout.places
    if layout.lacks() or len(found.keys() & {"rate_code", "amount"}) <= surely:
        return False
    if any(says(heading, "weight|time|hour|interval|timestamp") for heading in layout.headings):
        return False
    if "from" not in found or "to" not in found:
        return "revenue_month" in found or found.keys() >= {"rate_code", "amount"}
    ends = ([parse_stamp(row.cells[found[end]]) for end in ("from", "to")] for row in layout.sample)
    days = [(a.length or b.wall - a.wall) / DAY for a, b in ends if a and b]
    return 2 * sum(length > 20 for length in days) > len(days)


def _matched(sheet: Sheet, header: Row, options: RegisterOptions) -> Layout:
    fresh = partial(Layout, sheet, header, in_cents=bool(options.cents))
    layout = _by_headings(fresh(), options, {})
    if not layout.places:  # as under most rows that are tried for the header
        return layout
    if shown := _shown_by_energy(layout):
        layout = _by_headings(fresh(), options, shown)
    explain_dollars(layout)
    _match_by_accounts(layout)
    places = layout.places
    for name in {"revenue_month", "bill_date"} & places.keys():
        stamps = map(parse_stamp, layout.cells(places[name]))
        if any(stamp and stamp.length for stamp in stamps):  # as in 07/04/2025 - 08/04/2025
            both = places.pop(name)
            places |= {"from": both, "to": both} | places
            layout.roles[both] = "to" if places["to"] == both else IGNORE
    for row in () if "rate_code" in places else layout.body[:3]:
        if len(row.filled) == 1 and CELLS["group"].match(text_of(row.filled[0])):
            places["rate_code"] = row.cells.index(row.filled[0])
    return layout


def _by_headings(layout: Layout, options: RegisterOptions, shown: dict[int, str]) -> Layout:
    """Each role goes to its best column. Another as good is added to it, or is its rival."""
    chosen = {at: role for name, role in options.columns.items() for at in layout.headed(name)}
    layout.answered.update(chosen)
    matches = [(_ANSWERED, 0, at, role) for at, role in chosen.items()]
    matches += [(_SHOWN, 0, at, role) for at, role in shown.items()]
    for place in layout.columns.keys() - chosen.keys():
        if layout.is_foreign(place):
            layout.give(place, IGNORE)
            continue
        for order, name in enumerate(ROLES):
            rank = fit(layout.headings[place], name)
            if rank is not None and _holds(layout, place, name):
                of_demand = name == "multiplier" and layout.says(place, "kw|demand")
                rank += _LAST * (of_demand or layout.says(place, "fiscal|due"))
                matches.append((rank, order, place, name))
        if not layout.says(place, "rate|class|tariff|schedule|APPLIANCE"):
            matches += [(_SHOWN, 0, place, n) for n in _BY_VALUES if _sorts(layout, place, n)]
    ranks: dict[str, int] = {}
    for rank, _, place, name in sorted(matches):
        if place in layout.roles or rank > ranks.setdefault(name, rank):
            continue
        if name not in layout.places or name in (ADDING if rank == _ANSWERED else {"period_kwh"}):
            layout.give(place, name)
        elif name not in ("amount", "charge", "year", *_BY_VALUES):
            layout.rivals[name] = place
    _match_by_company(layout)
    return layout


def _holds(layout: Layout, place: int, role: str) -> bool:
    """Whether its cells allow the role. A previous read may be a date or a number on the dial."""
    heading, cells = layout.headings[place], layout.cells(place)
    numbers = 2 * sum(map(is_number, cells)) >= len(cells)
    if ROLES[role].holds == "date":
        if says(heading, "NOT_A_BILLS") and not says(heading, "bill"):
            return False
        said = role == "reversed" or (bool(cells) and says(heading, "date|month|period"))
        return 2 * sum(map(is_date, cells)) > len(cells) or (said and not says(heading, "kwh|kw"))
    if role == "charge":
        return any(says(text_of(cell), "PART|amount|ADJUSTMENT") for cell in {*cells} - {heading})
    if role == "rate_code" and not says(heading, "code"):
        priced = says(heading, "demand|kw rate") or names_dollars(heading)
        return not (_are_prices(cells) or (priced and all(map(is_number, cells))))
    if role == "adjustment" and says(heading, "kwh") and not says(heading, "amount"):
        return False
    if (
        role == "received_kwh"
        and says(heading, "payment|cash|fee|credit")
        and not says(heading, "kwh")
    ):
        return False
    return ROLES[role].holds == "text" or (numbers and not (role in ADDING and _are_months(cells)))


def _are_months(cells: list[Cell]) -> bool:
    """Such as 202507, which under a heading such as Rev Per would pass for dollars."""
    months = sum(bool(re.fullmatch(r"20[0-4]\d(0[1-9]|1[0-2])", text_of(c))) for c in cells)
    return months > 0.9 * len(cells)


def _are_prices(cells: list[Cell]) -> bool:
    """Such as 0.0925, which under Rate is for each kWh."""
    texts = [text for text in map(text_of, cells) if text.strip("$0.")]
    prices = sum(bool(re.fullmatch(r"[-($]*0?\.[0-2]\d*\)?", text)) for text in texts)
    return prices > 0.9 * len(texts)


def _sorts(layout: Layout, place: int, role: str) -> bool:
    """Whether its values are such as DEL and REC, or Electric and Water."""
    usual, other, named = _BY_VALUES[role]
    values = {text_of(row.cells[place]) for row in layout.sample} - {""}
    own = {*filter(CELLS[usual].match, values)}
    others = {value for kind in other for value in values if CELLS[kind].match(value)}
    if not own or 2 * len(own | others) < len(values):
        return False
    if max(map(len, values)) < 3:  # E, G and S may be rates
        return layout.says(place, named) and bool(values & {"W", "WA", "EL"})
    return bool(others) or layout.says(place, named)


def _match_by_company(layout: Layout) -> None:
    """Headings that say too little alone, and enough beside the others."""
    places, free = layout.places, layout.free

    def settle(lacking: bool, role: str, found: list[int]) -> None:
        if lacking and len(found) == 1:
            layout.give(found[0], role)

    posted = free("posted|post|posting|period|tran|trans|transaction")
    dates = [at for at in posted if any(map(is_date, layout.cells(at)))]
    settle("to" in layout.lacks(), "bill_date", dates)
    months = [at for at in free("amount|bill") if _are_months(layout.cells(at))]
    settle("revenue_month" not in places, "revenue_month", months)
    units = [places[role] for role in ("direction", "service") if role in places]
    if any(key(text_of(cell)) == "kwh" for at in units for cell in layout.cells(at)):
        settle("kwh" in layout.lacks(), "kwh", free("quantity|qty|sq"))
    current = [at for at in free("to use|kwh") if not layout.says(at, "read|date|year|amount|peak")]
    settle("kwh" in layout.lacks(), "kwh", current)
    if "kwh" in layout.rivals and "received_kwh" not in places:  # else the billed may be the net
        both = places["kwh"], layout.rivals["kwh"]
        billed, other = sorted(both, key=lambda at: not layout.says(at, "bill"))
        if layout.says(billed, "bill") and layout.says(other, "actual|metered"):
            del layout.rivals["kwh"], places["kwh"]
            layout.give(billed, "kwh")
            layout.give(other, IGNORE)
    read = [
        at
        for at in free("meter read")
        if layout.holds_numbers(at) and not layout.says(at, "kw|demand|received|code|type|seq")
    ]
    settle(
        places.keys() & {"kwh", "from_reading", "to_reading"} == {"kwh", "from_reading"},
        "to_reading",
        read,
    )
    dials = [at for at in free("from") + free("to") if len(words(layout.headings[at])) == 1]
    cells = [text_of(cell) for at in dials for cell in layout.cells(at) if is_number(cell)]
    cents = any(re.search(r"\$|[.,]\d\d\b", cell) for cell in cells)
    if "kwh" in places and len(dials) == 2 and cells and not cents:
        for role, at in zip(("from_reading", "to_reading"), dials, strict=True):
            layout.give(at, IGNORE if role in places else role)


def _match_by_accounts(layout: Layout) -> None:
    """A number that is each account's own describes it. Words that part a bill are its charges."""
    places, rows = layout.places, layout.body[:_MOST_COMPARED]
    if {"account", "to"} & {*layout.lacks()}:
        return
    services = layout.cells(places["service"]) if "service" in places else ()
    if any(says(text_of(cell), "ADJUSTMENT|tax") for cell in {*services}):
        places.setdefault("charge", places["service"])
    whose = places.get("account", places.get("meter", 0))
    bill = [whose, *(places[role] for role in _OF_A_BILL if role in places)]

    def distinct(*columns: int) -> int:
        return len({*zip(*(column_of(rows, at) for at in columns), strict=True)})

    accounts, bills = distinct(whose), distinct(*bill)
    # Otherwise such a number may be the rate code, a multiplier or a fixed part of the bill.
    complete = places.keys() >= {"rate_code", "kwh"} and len(layout.having("amount")) == 1
    for at in layout.columns.keys() - layout.roles.keys() - {*layout.rivals.values()}:
        texts = {*map(text_of, layout.cells(at))}
        if all(map(str.isdigit, texts)):
            own = distinct(whose, at) == accounts and 2 < accounts <= bills / 2
            names = min(map(len, texts), default=0) > 3 and distinct(at) == accounts
            if own and (names or complete) and not layout.says(at, "MEASURE|SCALES|ADJUSTMENT"):
                layout.give(at, IGNORE)
        elif "charge" not in places and distinct(*bill, at) > 1.2 * bills:
            named = [
                t for t in texts if CELLS["block"].match(t) or says(t, "amount|ADJUSTMENT|tax")
            ]
            if 2 * len(named) >= len(texts) and not layout.says(at, "rate|class"):
                layout.give(at, "charge")


def _shown_by_energy(layout: Layout) -> dict[int, str]:
    """Roles that values show, whatever the heading: a total or net of kWh, or dollars on them."""
    places, used, shown = layout.places, layout.used(), dict[int, str]()
    if len({*used}) < 4:  # too few to rule out chance
        return {}
    net = used - layout.sizes(*layout.having("received_kwh"))
    multiplier = layout.values(*layout.having("multiplier"))
    for at in layout.columns.keys() - layout.answered:
        role, same = layout.roles.get(at), partial(np.allclose, layout.values(at), rtol=1e-9)
        bare = role == "amount" and not layout.says(at, "amount")  # as Total or Billed is
        of_demand = layout.says(at, "multiplier kw|demand") and "multiplier" in places
        if role and not bare:
            continue
        if same(used) or same(used * np.maximum(multiplier, 1)):
            if not places.keys() & {"kwh", "net_kwh"} and "kwh" not in shown.values():
                shown[at] = "kwh"
            elif bare:  # two columns of kWh may still differ in rows beyond the sample
                shown[at] = IGNORE
        elif same(net) or same(np.maximum(net, 0)) or (of_demand and same(multiplier)):
            shown[at] = IGNORE
    for at in () if "adjustment" in places else layout.free("ADJUSTMENT"):
        sizes = layout.sizes(at)
        small = (sizes < _DEAREST_ADJUSTMENT * np.abs(used))[sizes * used != 0]
        varies = (sizes > 1).any() and not layout.is_flat(at)
        if varies and small.all() and not layout.says(at, "OTHER_TIME|incl|code|type"):
            shown[at] = "adjustment"
    return shown
