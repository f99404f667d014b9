"""Which columns of a meter file name the meters and hold their readings."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from ratedesk.errors import InputError, some
from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.body import UNIT_AFTER, Body
from ratedesk.importers.meters.columns import ReadingsLayout, Value, naming_column
from ratedesk.importers.meters.headings import is_power, meaning, says
from ratedesk.importers.meters.options import Findings
from ratedesk.importers.tables.cells import text_of

_FLOWS = ("import", "export", "net", "kvarh")
_ATTRIBUTES = {
    "class": re.compile(r"(customer|rate|revenue|(delivery)?service)?class(name|code)?"),
    "weight": re.compile(r"(sample|sampling|case)?weight|expansionfactor"),
}


def gas_refusal(file: str, what: str = "gas") -> InputError:
    problem = f"This file holds {what} readings, not electricity."
    return InputError(problem, "Choose the electric meter's file.", file)


def choose_meter_columns(
    layout: ReadingsLayout, free: list[int], findings: Findings
) -> ReadingsLayout:
    body = layout.body
    channels = tuple(place for place in free[:30] if _is_channel(body, place))
    free = [place for place in free if place not in channels]
    chosen = body.options.layout
    meter = None if chosen == "wide" else _meter_column(layout, free)
    free = [place for place in free if place != meter]
    attributes = {} if meter is None else _attribute_columns(body, free)
    free = [place for place in free if place not in attributes.values()]
    alone = Path(body.file.split(" [")[0]).stem
    if layout.across:
        unit = meaning(body.headings[layout.values[0].place]).unit
        values = [value._replace(meter=alone, unit=unit) for value in layout.values]
        shape = "a day a row" if layout.timing.dated else "a row a meter"
    else:
        numeric = _numeric(body, free)
        wide = chosen == "wide" if chosen else meter is None and _is_wide(body, numeric)
        values = _wide(body, numeric) if wide else _long(body, numeric, alone)
        shape = "a column a meter" if wide else "a reading a row"
        read = {place for value in values for place in (value.place, *value.plus)}
        unread = [body.name(n) for n in numeric if n not in read and _unexplained(body, n, wide)]
        if len(unread) > 20 and layout.timing.whole_days:
            problem = f"Each date has {len(numeric)} numbers, whose headings are not a day's times."
            remedy = "Head them with their times or hours, or choose the layout (--layout)."
            raise body.refusal(problem, remedy)
        if wide and (blank := [body.name(n) for n in free if _is_blank_meter(body, n, numeric)]):
            findings.warn(f"Meters with no reading at all were left out: {some(blank)}.")
        if unread:
            findings.warn(f"These columns of numbers were not read: {some(unread)}.")
    if layout.timing.whole_days:
        shape = "billing records"
    findings.guesses["layout"] = shape if layout.timing.dated or layout.across else "a profile"
    layout = replace(layout, meter=meter, channels=channels, values=values, attributes=attributes)
    return _with_units(layout, findings)


def _attribute_columns(body: Body, free: list[int]) -> dict[str, int]:
    found = {}
    for role, pattern in _ATTRIBUTES.items():
        headed = (n for n in free[:30] if pattern.fullmatch("".join(say.words(body.headings[n]))))
        places = [n for n in free if body.role(n) == role] or [
            n for n in headed if not body.role(n)
        ]
        if places:
            found[role] = places[0]
    return found


def _is_channel(body: Body, place: int) -> bool:
    if body.role(place) or body.is_numeric(place) or say.id_rank(body.headings[place]) is not None:
        return False
    labels = [meaning(text_of(cell)) for cell in body.distinct(place)[:20]]
    if says(body.headings[place], say.CHANNEL):
        return any(label.usage or label.gas or label.other for label in labels)
    return bool(labels) and all(label.usage and not label.name for label in labels)


def _meter_column(layout: ReadingsLayout, free: list[int]) -> int | None:
    body = layout.body
    if chosen := [place for place in free if body.role(place) == "meter"]:
        return chosen[0]
    ranked = []
    for place in free[:30]:
        rank = say.id_rank(body.headings[place])
        if rank is None or body.role(place) or (len(free) == 1 and not layout.across):
            continue
        cells = body.distinct(place)
        if body.is_numeric(place) and _are_readings(layout, place, free):
            continue  # readings of a meter that is named Site or the like
        counter = len(cells) == len(body.rows) > 24 and not layout.timing.whole_days
        if cells and not (counter and rank and not layout.across and not body.source.bulk):
            ranked.append((len(cells) == 1, rank, place))
    if layout.timing.dated or layout.across:
        return min(ranked)[2] if ranked else naming_column(layout, free)
    if ranked and not min(ranked)[0]:
        remedy = "Add a timestamp column, or give each meter a column of its own."
        raise body.refusal("Several meters share a column, and no column holds dates.", remedy)
    return min(ranked)[2] if ranked else None


def _are_readings(layout: ReadingsLayout, place: int, free: list[int]) -> bool:
    """Ids are whole, and stand beside a column of use or tell apart rows with one stamp."""
    body = layout.body
    if any("." in text_of(cell)[-7:] for cell in body.distinct(place)[:100]):
        return True
    if layout.across or len(say.words(body.headings[place])) > 1:
        return False
    stamps = {tuple(row.cells[n] for n in layout.timing.places) for row in body.rows[:5000]}
    beside = any(meaning(body.headings[n]).usage for n in free[:30])
    return not beside and len(stamps) > 0.9 * len(body.rows[:5000])


def _numeric(body: Body, free: list[int]) -> list[int]:
    """A column with a name and no number yet may be a meter that starts late."""

    def holds_readings(place: int) -> bool:
        if body.role(place) in _FLOWS or body.is_numeric(place):
            return True
        said = meaning(body.headings[place])
        if body.first_cells(place):
            return bool(said.unit) and not said.other  # so that its bad cells are named
        return body.source.bulk and bool(said.name or said.usage) and not said.other

    return [place for place in free if holds_readings(place)]


def _is_blank_meter(body: Body, place: int, numeric: list[int]) -> bool:
    said = meaning(body.headings[place])
    return bool(said.name) and not (said.other or body.first_cells(place) or place in numeric)


def _is_wide(body: Body, numeric: list[int]) -> bool:
    said = [meaning(body.headings[place]) for place in numeric[:200]]
    named = [one for one in said if one.name and not one.other and not (one.gas and one.unit)]
    if all(says(body.headings[n], say.PERIOD) and meaning(body.headings[n]).unit for n in numeric):
        return False
    if any(one.usage and not one.name and not one.other for one in said):
        return any(one.unit for one in named) or len(named) > 2
    return len(named) > 1 or (len(said) > 1 and not any(body.headings))


def _wide(body: Body, numeric: list[int]) -> list[Value]:
    said = {place: meaning(body.headings[place]) for place in numeric}
    paired = any(one.flow == "export" and one.name and one.unit for one in said.values())
    values: dict[tuple[str, str], Value] = {}
    for place, one in said.items():
        heading, role = body.name(place), body.role(place)
        summed = "total" in say.words(heading) and not one.name
        if not role and (
            summed or (one.gas and one.unit) or (one.other and not one.name and len(heading) > 1)
        ):
            continue
        flow = role or (one.flow if paired else "")
        flow = flow if flow in ("export", "kvarh") else "import"
        meter = (one.name or heading) if paired else heading
        if (meter, flow) in values:
            raise body.refusal(f"Two columns are headed {heading}.", "Give each meter one column.")
        values[meter, flow] = Value(place, flow, one.unit, meter)
    if not values:
        raise body.refusal(
            "No column holds meter readings.", "Give each meter a column of numbers."
        )
    return list(values.values())


def _long(body: Body, numeric: list[int], alone: str) -> list[Value]:
    """The best column for each flow, in energy and in power."""
    said = {place: meaning(body.headings[place]) for place in numeric}
    chosen = any(body.role(place) in ("import", "net") for place in numeric)
    if any(one.flow == "net" for one in said.values()):  # then what was generated was exported
        generated = (n for n in numeric if says(body.headings[n], say.GENERATED))
        if all(one.flow != "export" for one in said.values()):
            said |= {n: said[n]._replace(flow="export", other=False) for n in generated}
    exported = any(one.flow == "export" and not one.other for one in said.values())
    best: dict[tuple[str, bool], tuple[tuple[bool, ...], Value]] = {}
    parts: dict[tuple[str, str], list[int]] = defaultdict(list)
    for place, one in said.items():
        role = body.role(place)
        flow = role or one.flow
        names = len(numeric) > 1 and say.id_rank(body.headings[place]) is not None
        if not role and (one.other or one.gas or names):
            continue
        side = flow if flow in ("export", "kvarh") else "import"
        if side == "import" and chosen and not role:
            continue
        part = says(body.headings[place], say.PERIOD)
        rank = (
            not (exported and flow == "import"),
            not one.unit,
            flow == "net",
            part,
            bool(one.name),
        )
        meter = body.name(place) if one.name and not one.usage and len(numeric) == 1 else alone
        key = side, is_power(one.unit)
        if not key[1] and (role or says(body.headings[place], say.PERIOD)):
            parts[side, one.unit].append(place)
        if key not in best or rank < best[key][0]:
            best[key] = rank, Value(place, side, one.unit, meter)
    values = [_with_parts(value, parts[value.flow, value.unit]) for _, value in best.values()]
    if any(value.unit for value in values if value.flow == "import"):
        values = [v for v in values if v.unit or v.flow != "import" or said[v.place].usage]
    if any((body.role(value.place) or said[value.place].flow) == "net" for value in values):
        values = [value for value in values if value.flow != "export"]  # the net holds them
    if not values:
        if any(one.gas for one in said.values()):
            raise gas_refusal(body.file)
        remedy = "Head one kWh or kW. Prices and weather are system series (--series)."
        raise body.refusal("No column holds meter readings.", remedy)
    return values


def _with_parts(value: Value, parts: list[int]) -> Value:
    """Periods with no column for their total add up, and so do columns that the user chose."""
    return value._replace(plus=tuple(n for n in parts if n != value.place) * (value.place in parts))


def _unexplained(body: Body, place: int, wide: bool) -> bool:
    said = meaning(body.headings[place])
    known = said.other or says(body.headings[place], frozenset({"id", "number", "account"}))
    wide = wide or says(body.headings[place], say.GENERATED)
    return wide or not (known or said.flow == "net" or say.id_rank(body.headings[place]))


def _with_units(layout: ReadingsLayout, findings: Findings) -> ReadingsLayout:
    body, values = layout.body, layout.values
    if given := body.options.unit:
        if given not in say.UNITS:
            raise InputError(f"{given} is not a unit.", f"Use one of {', '.join(say.UNITS)}.")
        demand = layout.timing.whole_days and len(values) > 1
        values = [v if demand and is_power(v.unit) else v._replace(unit=given) for v in values]
    labels = (text_of(cell) for place in layout.channels for cell in body.distinct(place)[:20])
    cells = (UNIT_AFTER.search(text_of(cell)) for cell in body.first_cells(values[0].place))
    after = (found[0] for found in cells if found)
    said = (meaning(text).unit for text in (*labels, *after, *body.titles.split()))
    stated = next((unit for unit in said if unit), "")
    stated = stated or next((v.unit for v in values if v.unit and not is_power(v.unit)), "")
    if not all(value.unit for value in values) and not stated:
        if says(body.titles, say.GAS - {"gas", "water"}):
            raise gas_refusal(body.file)
        findings.warn(
            "The file states no unit, so its readings were taken as kWh. If they are kW, "
            "choose the unit (--unit)."
        )
    values = [value._replace(unit=value.unit or stated or "kWh") for value in values]
    findings.guesses["unit"] = ", ".join(dict.fromkeys(value.unit for value in values))
    return replace(layout, values=values)
