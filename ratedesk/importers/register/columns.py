"""What each column of a register holds: by its heading's words, or by her answer."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ratedesk.importers.meters.stamps import DAY, is_date, parse_stamp
from ratedesk.importers.tables.cells import Cell, Row, Sheet, text_of
from ratedesk.importers.tables.header import Options, TableLayout, header_candidates
from ratedesk.importers.tables.numbers import is_number
from ratedesk.importers.tables.units import key, words

IGNORE = "ignore"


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
    columns: Mapping[str, str] = field(default_factory=dict)
    """By heading, a role or `IGNORE`."""


class Role(NamedTuple):
    label: str
    holds: Literal["text", "date", "number"]
    headings: str
    """Best first, with commas between. A heading needs one word of each a|b in one of them."""
    unless: str = ""


_SAME = {
    alias: word
    for word, aliases in {
        "account": "acct acc accnt",
        "amount": "amt usd dollars charge charges chg revenue rev",
        "bill": "billed billing invoice statement",
        "code": "cd",
        "date": "dt",
        "demand": "dmd dem",
        "from": "prev previous prior last begin beginning start opening old",
        "kwh": "kwhs mwh",
        "meter": "mtr",
        "month": "mo mth yrmo yyyymm",
        "multiplier": "mult multi constant",
        "number": "no num nbr id",
        "peak": "onpeak offpeak midpeak shoulder tier block tou",
        "read": "reading rdg",
        "received": "recd rec rcvd export exports exported returned generated generation gen",
        "to": "curr current present pres end ending thru through closing new",
        "use": "usage consumption cons energy units",
    }.items()
    for alias in aliases.split()
}
_GLUED = re.compile(
    r"\b(acct|account|rate|bill(?:ed)?|meter|read|from|to|start|end|kwh|rev)"
    r"(no|number|id|code|amt|amount|date|type|month|kwh?|received|delivered)\b"
)
_PART = "tax|taxes|fuel|use|kwh|kw|demand|customer|fixed|base|balance|paid|late|from|code|class"
_NOT_USE = "amount|peak|from|to|average|avg|daily|per|year|ytd|kw|price|rate|code|type|bank"
_NOT_AN_ID = "amount|name|type|class|status|balance|address|read|size|count|gl|days|rate|kwh|kw"
ROLES = {
    "revenue_month": Role(
        "Revenue month",
        "date",
        "amount|accounting|posting|gl month|period, bill month, month, period",
        "date|from|to|days|fiscal",
    ),
    "from": Role("Opening read", "date", "from"),
    "to": Role("Closing read", "date", "to, read", "from|next|month"),
    "bill_date": Role("Bill date", "date", "bill, date", "from|to|due|paid|next|move|month|period"),
    "year": Role("Revenue year", "number", "year", "fiscal|kwh|use|built"),
    "days": Role("Days", "number", "days", "degree|late|due"),
    "multiplier": Role("Multiplier", "number", "multiplier"),
    "from_reading": Role("Opening reading", "number", "from read", "kw|demand|received|type"),
    "to_reading": Role("Closing reading", "number", "to read", "kw|demand|received|type"),
    "received_kwh": Role("kWh received", "number", "received, surplus|excess|solar kwh", _NOT_USE),
    "kwh": Role(
        "kWh", "number", "delivered|import|imported, kwh, use", f"{_NOT_USE}|received|net|read"
    ),
    "net_kwh": Role("Net kWh", "number", "net kwh|use", _NOT_USE),
    "billed_kw": Role("Billed kW", "number", "bill|ratchet|ratcheted kw|demand", "amount|kvar"),
    "kw": Role("Metered kW", "number", "kw|demand", "amount|kvar|contract|price|rate|on|off|bill"),
    "adjustment": Role(
        "Power cost adjustment", "number", "pca|ppca|fca|fac|eca|fuel, power cost", "rate|factor"
    ),
    "amount": Role(
        "Billed amount", "number", "bill|total|to|net amount, amount, total, bill", _PART
    ),
    "rate_code": Role(
        "Rate code", "text", "rate|tariff|schedule code|number, rate|tariff|schedule, class",
        "price|per|description|desc",
    ),
    "type": Role(
        "Bill type", "text", "bill|transaction|trans|record type|status|kind, cancel|canceled|"
        "cancelled|reversal|void, type|status", "account|meter|read|customer|service|rate",
    ),
    "meter": Role("Meter", "text", "meter", _NOT_AN_ID),
    "account": Role(
        "Account", "text", "account, contract|premise|location|service, customer|member", _NOT_AN_ID
    ),
}  # fmt: skip
_IRRELEVANT = "number|code|cycle|route|book|zip|year|month|period|read|seq|class|type|phase"
_NOT_DEMAND = f"{_IRRELEVANT}|{_PART}|amount|total|days|kvar|factor|due|fee|credit|rate|account"


def spelled_out(heading: str) -> str:
    """Its words apart, and its units in their usual spelling."""
    text = _GLUED.sub(r"\1 \2", " ".join(words(heading)))
    return re.sub(
        r"\b(k w|kilowatts?)\b", "kw", re.sub(r"\b(k wh|kilowatt ?hours?)\b", "kwh", text)
    )


def says(heading: str, wanted: str) -> bool:
    """Whether it has one word of each a|b."""
    found = {_SAME.get(word, word) for word in spelled_out(heading).split()}
    return all(found & {*group.split("|")} for group in wanted.split())


def layout_of(sheet: Sheet, options: RegisterOptions) -> TableLayout:
    """Under the row that names the most roles."""
    rows = header_candidates(sheet, Options(header_row=options.header_row))
    named = (r for r in rows if not any(is_number(c) or is_date(c) for c in r.filled[:3]))
    layouts = [_matched(sheet, row, options) for row in [*named] or rows[:1]]
    return max(layouts, key=lambda layout: len(layout.places))


def cells_of(layout: TableLayout, place: int) -> list[Cell]:
    """Some of a column's values."""
    return [row.cells[place] for row in _some(layout) if row.cells[place] != ""]


def _matched(sheet: Sheet, header: Row, options: RegisterOptions) -> TableLayout:
    chosen = {key(heading): role for heading, role in options.columns.items()}
    places: dict[str, int] = {}
    rivals: dict[str, int] = {}
    layout, matches, ranks = TableLayout(sheet, header, places, rivals), [], {}
    for place, heading in enumerate(layout.headings[:300]):
        if key(heading) in chosen:
            matches += [(-1, 0, place, role) for role in [chosen[key(heading)]] if role != IGNORE]
            continue
        for order, (name, role) in enumerate(ROLES.items()):
            fits = [says(heading, words) for words in role.headings.split(", ")]
            barred = not any(fits) or (role.unless and says(heading, role.unless))
            if not barred and _holds(role, heading, cells_of(layout, place)):
                matches.append((fits.index(True), order, place, name))
    for rank, _, place, name in sorted(matches):
        if place not in places.values():
            if name not in places:
                places[name], ranks[name] = place, rank
            elif ranks[name] == rank:
                rivals[name] = place
    for name in {"revenue_month", "bill_date"} & places.keys():
        stamps = (parse_stamp(cell) for cell in cells_of(layout, places[name]))
        if any(stamp and stamp.length for stamp in stamps):  # as in 07/04/2025 - 08/04/2025
            both = places.pop(name)
            places |= {"from": both, "to": both} | places
    return layout


def _holds(role: Role, heading: str, cells: list[Cell]) -> bool:
    """A previous read may be a date or a number on the dial."""
    dates = 2 * sum(map(is_date, cells)) > len(cells)
    if role.holds == "date":
        return dates or (bool(cells) and says(heading, "date|month|period"))
    return role.holds == "text" or 2 * sum(map(is_number, cells)) >= len(cells)


def lacks(layout: TableLayout) -> str:
    """The first role that a register needs and no column has."""
    found = layout.places.keys()
    if not found & {"account", "meter"}:
        return "account"
    if not found & {"to", "bill_date", "revenue_month"}:
        return "to"
    read = {"from_reading", "to_reading"} <= found
    return "" if read or found & {"kwh", "net_kwh"} else "kwh"


def require(layout: TableLayout, options: RegisterOptions) -> None:
    """Ask unless each column has one role, or plainly bears on none."""
    header, keys = layout.header, [key(heading) for heading in layout.headings]
    listed = ", ".join([heading[:30] for heading in layout.headings if heading][:30])
    for heading in options.columns:
        if key(heading) not in keys:
            raise layout.refusal(f"No column is headed {heading}.", f"Use one of {listed}.", header)
    for name, place in layout.rivals.items():
        first, second = layout.heading(layout.places[name]), layout.heading(place)
        problem = f"{first} and {second} could both be the {ROLES[name].label}."
        raise layout.refusal(problem, f'Choose one (--column "{first}={name}").', header)
    if name := lacks(layout):
        problem = f"There is no column for the {ROLES[name].label} (the headings are: {listed})."
        raise layout.refusal(problem, f'Choose it (--column "HEADING={name}").', header)
    answered = {key(heading) for heading in options.columns}
    for place, heading in enumerate(layout.headings[:300]):
        cells = cells_of(layout, place)
        if place in layout.places.values() or keys[place] in answered or not cells:
            continue
        if not all(map(is_number, cells)) or all(map(is_date, cells)):
            continue
        if says(heading, "kwh|received") and not says(heading, f"{_NOT_USE}|read"):
            role = "received_kwh"
        elif "amount" not in layout.places and not says(heading, f"{_IRRELEVANT}|kwh|kw|kvar"):
            role = "amount"
        elif not layout.places.keys() & {"kw", "billed_kw"} and not says(heading, _NOT_DEMAND):
            role = "kw"
        else:
            continue
        raise layout.refusal(
            f"It is not clear what these numbers are: {', '.join(map(text_of, cells[:3]))}.",
            f'Give the column a role (--column "{layout.heading(place)}={role}"), or leave it '
            f'out (--column "{layout.heading(place)}={IGNORE}").',
            header,
            place,
        )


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
    ends = ([parse_stamp(row.cells[found[end]]) for end in ("from", "to")] for row in _some(layout))
    days = [(a.length or b.wall - a.wall) / DAY for a, b in ends if a and b]
    return 2 * sum(length > 20 for length in days) > len(days)


def _some(layout: TableLayout) -> list[Row]:
    return layout.body[:: len(layout.body) // 300 + 1]
