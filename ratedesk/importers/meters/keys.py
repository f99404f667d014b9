"""The columns that say whose a reading is, and of which channel."""

import re
from dataclasses import replace
from typing import NamedTuple

from ratedesk.errors import some
from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters import siblings
from ratedesk.importers.meters.body import Body
from ratedesk.importers.meters.columns import ReadingsLayout
from ratedesk.importers.meters.headings import meaning, says
from ratedesk.importers.meters.options import FLOWS, Question, ReadOptions, role_of
from ratedesk.importers.meters.series_kinds import kind_of
from ratedesk.importers.tables.cells import column_of, text_of

_CODES = {r"d|e\d": "import", r"r|b\d": "export", r"q\d": "kvarh", r"k\d": "ignore"}
"""Delivered and received; and the suffixes of Australia's meters."""
_SEARCHED = 30
_PLACES = say.vocabulary("site household house home building bldg")
_ELECTRIC = say.vocabulary("electric electricity elec el e")
_SCHEDULES = say.vocabulary("rate class schedule tariff")
_WITHDRAWN = say.vocabulary("replaced superseded void voided deleted")
_PRODUCED = say.vocabulary("production produced generated")
_DESCRIBED = say.WORDS["described"] | say.END_USES | _PLACES | _SCHEDULES
_MISSING = say.vocabulary("missing")
_SERVICES = say.vocabulary("service commodity fuel utility")


class Said(NamedTuple):
    """What a cell of a channel column says of its row. Each is empty if it does not."""

    flow: str
    unit: str
    part: str = ""
    missing: bool = False
    """A zero in the row stands for no reading."""


def said_by(label: str, options: ReadOptions) -> Said:
    said = meaning(label)
    coded = (flow for code, flow in _CODES.items() if re.fullmatch(code, label.casefold()))
    chosen, code = role_of(options.channels, label), next(coded, "")
    flow = chosen or code or said.flow
    if not flow and says(label, frozenset({"generation", "gen"})):
        flow = "export"
    if not chosen and label.casefold() in _WITHDRAWN:  # and not a note of what was replaced
        return Said("ignore", "")
    if not chosen and label.casefold() in _MISSING:
        return Said("", "", missing=True)
    if not chosen and (said.gas or (said.other and not said.usage and not says(label, say.FLAGS))):
        flow = "gas" if said.gas else "ignore"
    if flow not in ("gas", "ignore") and (chosen or code or says(label, say.PERIOD)):
        return Said(flow or "import", said.unit, label)
    return Said(flow, said.unit)


def is_id(body: Body, place: int) -> bool:
    """Whole numbers that are too long, or too padded, to be readings."""
    cells = [text_of(cell) for cell in body.first_cells(place)]
    long = all(re.fullmatch(r"'?(0\d{3,}|\d{7,}|\d\.\d+e\+[12]\d)", c, re.I) for c in cells)
    return bool(cells) and long and not meaning(body.headings[place]).usage


def with_keys(layout: ReadingsLayout, free: list[int], series: bool) -> ReadingsLayout:
    """With its meter and channel columns, which leave no stamp repeated that a column explains."""
    body = layout.body
    free = [n for n in free if n < _SEARCHED or body.role(n)]
    channels = [place for place in free if _is_channel(body, place, series)]
    rest = [place for place in free if place not in channels and not body.role(place)]
    meters = [place for place in free if body.role(place) == "meter"]
    if body.options.layout == "wide":
        return replace(layout, channels=tuple(channels))
    if not (meters or series):
        meters = _meter_column(layout, rest, len(free) - len(channels))
        rest = [place for place in rest if place not in meters]
    if meters and layout.timing.whole_days:  # what tells a cancel from its bill is no channel
        rest = [n for n in rest if _of_direction(body, n) or _are_flows(body, n)]
    while layout.timing.dated or layout.across:
        place = _separating(layout, rest, [*meters, *channels])
        if place is None:
            break
        heading = body.headings[place]
        names = say.id_rank(heading) is not None or is_id(body, place)
        first = not (meters or says(heading, say.CHANNEL) or _are_flows(body, place))
        (meters if names or first else channels).append(place)
        rest.remove(place)
    if series:
        channels = [n for n in channels if not _only_remarks(layout, n, [*meters, *channels])]
    layout = replace(layout, meters=tuple(meters), channels=tuple(channels))
    for place in () if series else channels:
        _ask_of_channel(layout, place)
    for place in () if series or body.format else meters:
        _ask_of_names(layout, place)
    return layout


def _only_remarks(layout: ReadingsLayout, place: int, keys: list[int]) -> bool:
    """Labels of one kind that tell no rows apart, as Actual and Estimated, make one series."""
    body, labels = layout.body, [*map(text_of, layout.body.distinct(place))]
    kinds = {(kind_of(label), meaning(label).unit) for label in labels}
    answered = body.role(place) or any(role_of(body.options.channels, one) for one in labels)
    if len(labels) < 2 or len(kinds) > 1 or answered or body.source.bulk:
        return False
    return _distinct(layout, keys) == _distinct(layout, [n for n in keys if n != place])


def _ask_of_names(layout: ReadingsLayout, place: int) -> None:
    """Names that tell rows apart are meters, unless they or their heading suggest otherwise."""
    body = layout.body
    heading, labels = body.headings[place], [*map(text_of, body.distinct(place)[:200])]
    labels = [label for label in labels if not say.TOTAL.fullmatch(label)]
    if body.role(place) or len(labels) < 2 or says(heading, _SCHEDULES):
        return
    if say.id_rank(heading) is None and len(labels) <= siblings.MOST_COMPARED:
        aspect = "".join(say.words(heading)[-1:]) in say.WORDS["aspects"] and not is_id(body, place)
        doubted = aspect or bool({*siblings.odd_headings(labels, ()).values()} - {siblings.NOT_USE})
    else:  # such as 1234-DEL and 1234-REC
        ways = {
            (meaning(label).name, said_by(label, ReadOptions()).flow == "export")
            for label in labels
        }
        doubted = any(name and sent and (name, False) in ways for name, sent in ways)
    if doubted:
        _ask_of_channel(layout, place)  # whose answer is whole in itself
        problem = f"Column {body.shown(place)} may name meters, or kinds of one meter's readings."
        raise Question(problem, "columns", ("channel", "meter"), [body.name(place)], body.file)


def _of_direction(body: Body, place: int) -> bool:
    return says(body.headings[place], say.DIRECTION) and not meaning(body.headings[place]).usage


def _are_flows(body: Body, place: int) -> bool:
    return all(said_by(text_of(cell), ReadOptions()).flow for cell in body.distinct(place)[:20])


def _are_services(heading: str, labels: list[str]) -> bool:
    """Electricity is one of them, and the heading or another shows that the rest may not be."""
    others = says(heading, _SERVICES) or any(meaning(label).gas for label in labels[:20])
    electric = any(label.casefold() in _ELECTRIC for label in labels[:20])
    return others and electric and not says(heading, _DESCRIBED)


def _is_channel(body: Body, place: int, series: bool) -> bool:
    heading = body.headings[place]
    if body.role(place) or say.id_rank(heading) is not None:
        return body.role(place) == "channel"
    labels = [text_of(cell) for cell in body.distinct(place)[:20]]
    numeric = body.is_numeric(place)
    if not numeric or says(heading, say.CHANNEL):
        answered = sum(one in body.options.channels for one in labels)
        if answered and not body.format and (2 * answered >= len(labels) or not numeric):
            return True
    if numeric or not labels:
        return False
    if says(heading, say.FLAGS):
        flags = map(text_of, set(column_of(body.rows, place)))  # the labels leave out "Missing"
        return not series and any(flag.casefold() in _WITHDRAWN | _MISSING for flag in flags)
    said = [meaning(label) for label in labels]
    if _are_services(heading, labels):
        # Beside kWh, Water is a department that uses them.
        return not any(meaning(one).unit for one in body.headings[:_SEARCHED])
    if says(heading, _DESCRIBED) and says(heading, frozenset({"type"})):
        return False
    if says(heading, say.CHANNEL):
        coded = says(heading, say.DIRECTION) and _are_flows(body, place)
        coded |= series and any(map(kind_of, labels))
        return coded or any(one.usage or one.gas or (one.other and not series) for one in said)
    return all(one.usage and not one.name for one in said)


def _distinct(layout: ReadingsLayout, places: list[int]) -> int:
    rows = layout.body.rows[:100_000]
    columns = (column_of(rows, place) for place in (*layout.timing.places, *places))
    return len(set(zip(*columns, strict=True))) or 1


def _may_name(body: Body, place: int) -> bool:
    """Beside a column of use, a few long whole numbers under a heading that says nothing."""
    said, cells = meaning(body.headings[place]), body.distinct(place)
    whole = all(re.fullmatch(r"\d{3,}", text_of(cell)) for cell in cells[:20])
    few = whole and 4 * len(cells) < len(body.rows) and not (said.usage or said.other)
    return is_id(body, place) or (few and any(meaning(h).usage for h in body.headings[:_SEARCHED]))


def _separating(layout: ReadingsLayout, rest: list[int], keys: list[int]) -> int | None:
    """The column of names or codes that best tells apart rows with one stamp."""
    body = layout.body
    naming = say.NAMING | _SCHEDULES if layout.across else say.NAMING  # elsewhere a rate is a price
    places = [
        place
        for place in rest
        if not says(heading := body.headings[place], say.FLAGS)
        and (not body.is_numeric(place) or _may_name(body, place) or says(heading, naming))
        and len(body.distinct(place)) > 1
    ]
    if not places:
        return None
    counts = {place: _distinct(layout, [*keys, place]) for place in places}
    # An id for each row tells them apart too, so the column with the fewest values is preferred.
    best = max(places, key=lambda n: (counts[n], not body.is_numeric(n), -len(body.distinct(n))))
    if counts[best] > (1.1 if keys else 1.5) * _distinct(layout, keys):
        return best
    # A sample from a bulk file seldom has one stamp twice.
    return 0 if body.source.bulk and not keys and 0 in places else None


def _ask_of_channel(layout: ReadingsLayout, place: int) -> None:
    """Values that separate repeated stamps must each say something different."""
    body = layout.body
    labels = [text_of(cell) for cell in body.distinct(place)]
    said = [said_by(label, body.options) for label in labels]
    # Day and Night are parts of the use. Solar Day beside Home Day may not be.
    sorts = {label: _beside_period(label, body.options) for label in labels}
    mixed = len(set(sorts.values()) - {None}) > 1
    unclear = [
        label
        for label, one in zip(labels, said, strict=True)
        if one.flow not in ("gas", "ignore")
        and (
            said.count(one) > 1
            or not (one.flow or meaning(label).usage or label.casefold() in _ELECTRIC)
            or (mixed and sorts[label])
        )
    ]
    name, others = body.name(place), [n for n in (*layout.meters, *layout.channels) if n != place]
    # A meter of generation or of another service has an id of its own, and repeats no stamp.
    services = _are_services(name, labels)
    foreign = [
        label
        for label, one in zip(labels, said, strict=True)
        if not (one.flow or says(label, _ELECTRIC) or place in layout.meters)
        and (services or says(label, _PRODUCED))
    ]
    if foreign:
        problem = f"Rows whose {name} is {some(foreign)} may be no use of electricity."
        raise Question(problem, "channels", ("ignore", *FLOWS), foreign, body.file)
    if not unclear or (layout.timing.whole_days and not _of_direction(body, place)):
        return
    if _distinct(layout, [*others, place]) > 1.1 * _distinct(layout, others):
        problem = f"Column {name} tells apart readings with one stamp, by {some(labels)}."
        if len(labels) > 12:
            raise Question(problem, "columns", ("meter", "ignore"), [name], body.file)
        if place in layout.meters:
            problem += f' If they are meters, give it that role (--column "{name}=meter").'
        raise Question(problem, "channels", (*FLOWS, "ignore"), unclear, body.file)


def _beside_period(label: str, options: ReadOptions) -> frozenset[str] | None:
    """The other words of a label that names a period, and no direction."""
    if not says(label, say.PERIOD) or meaning(label).flow or role_of(options.channels, label):
        return None
    known = say.PERIOD | say.WORDS["usage"] | say.WORDS["plain"]
    return frozenset(word for word in say.words(label) if word.isalpha() and word[3:]) - known


def _meter_column(layout: ReadingsLayout, rest: list[int], count: int) -> list[int]:
    """The one that its heading or its long numbers show to name meters, if any does."""
    body, ranked = layout.body, []
    for place in rest if count > 1 or layout.across else ():
        rank, cells = say.id_rank(body.headings[place]), body.distinct(place)
        if rank is None and is_id(body, place) and 4 * len(cells) < len(body.rows):
            rank = 9
        if rank is None or (body.is_numeric(place) and _are_readings(layout, place)):
            continue  # readings of a meter that is named Site or the like
        counter = len(cells) == len(body.rows) > 24 and not layout.timing.whole_days
        if rank == say.id_rank("id") and body.is_numeric(place):  # it may number the stamps
            counter |= len(cells) == _distinct(layout, [place]) == _distinct(layout, []) > 2
        one_row_each = layout.across and _distinct(layout, []) == 1  # of one day, or of none
        if cells and not (counter and rank and not one_row_each and not body.source.bulk):
            ranked.append((len(cells) == 1, rank, place))
    if ranked and not (layout.timing.dated or layout.across or min(ranked)[0]):
        remedy = "Add a timestamp column, or give each meter a column of its own."
        raise body.refusal("Several meters share a column, and no column holds dates.", remedy)
    return [min(ranked)[2]] if ranked else []


def _are_readings(layout: ReadingsLayout, place: int) -> bool:
    """Ids are whole, and stand beside a column of use or tell apart rows with one stamp."""
    body = layout.body
    if is_id(body, place):
        return False
    if any("." in text_of(cell)[-7:] for cell in body.distinct(place)[:100]):
        return True
    if layout.across or len(say.words(body.headings[place])) > 1:
        return False
    if len(body.distinct(place)) == 1 and not says(body.headings[place], _PLACES):
        return False
    beside = any(meaning(heading).usage for heading in body.headings[:_SEARCHED])
    return not beside and _distinct(layout, []) > 0.9 * len(body.rows[:100_000])
