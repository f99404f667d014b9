"""Which columns of a meter file hold readings. One that is not explained is asked about."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ratedesk.errors import some
from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters import siblings
from ratedesk.importers.meters.body import Body, tells_time
from ratedesk.importers.meters.columns import ReadingsLayout, Value
from ratedesk.importers.meters.headings import is_power, meaning, says
from ratedesk.importers.meters.keys import is_id, with_keys
from ratedesk.importers.meters.meter_units import (
    gas_refusal,
    with_multiplier,
    with_units,
)
from ratedesk.importers.meters.moments import sample_of
from ratedesk.importers.meters.options import FLOWS, Findings, Question
from ratedesk.importers.meters.registers import restarts_often, rises
from ratedesk.importers.meters.rivals import (
    ADDED,
    MAINS,
    is_used,
    measured_demand,
    settled,
    total_among,
    which_column,
)

_HEADED = {
    "class": r"(customer|rate|revenue|(delivery)?service)?class(name|code)?",
    "weight": r"(sample|sampling|case)?weight|expansionfactor",
    "multiplier": r".*multiplier|mult|(scal(e|ing))?factor|scalar|(meter|billing|pulse)constant"
    r"|[cp]tratio|k[eh]|pulseweight",
}
_NUMBERS_ROWS = re.compile(
    r"(line|record|seq(uence)?|obs|batch)?(id|no|number)?|fy|(tou|rate|fiscal|billing)?period"
)
_VAGUE = say.vocabulary("current amount")
_EACH_A_METER = "If each column is a meter, choose that layout (--layout wide)."


def choose_meter_columns(
    layout: ReadingsLayout, free: list[int], findings: Findings
) -> ReadingsLayout:
    layout, body = with_keys(layout, free, series=False), layout.body
    free = [place for place in free if place not in (*layout.meters, *layout.channels)]
    headed = {role: found[0] for role in _HEADED if (found := _headed(body, free, role))}
    multiplier = headed.pop("multiplier", None)
    attributes = headed if layout.meters else {}
    free = [place for place in free if place not in (multiplier, *attributes.values())]
    if layout.across:
        values = _runs_across(layout)
        shape = "a day a row" if layout.timing.dated else "a row a meter"
    else:
        numeric, chosen = [n for n in free if _holds_readings(body, n)], body.options.layout
        unknown = [n for n in numeric if not (_irrelevant(body, n) or body.role(n))]
        if layout.meters and layout.timing.whole_days and len(unknown) > 20:
            problem = f"Each date has {len(unknown)} numbers, whose headings are not a day's times."
            remedy = "Head them with their times or hours, or choose the layout (--layout)."
            raise body.refusal(problem, remedy)
        wide = chosen == "wide" if chosen else not layout.meters and _is_wide(body, numeric)
        values = _wide(body, numeric) if wide else _long(layout, numeric)
        shape = "a column a meter" if wide else "a reading a row"
        read = {value.place for value in values}
        if not (chosen or body.format):
            (_ask_of_meters if wide else _ask_of_unread)(layout, numeric, values)
            _ask_of_direction(layout, values)
            _ask_of_running(body, values[0])
        if wide and (blank := [body.name(n) for n in free if _is_blank_meter(body, n, numeric)]):
            findings.warn(f"Meters with no reading at all were left out: {some(blank)}.")
        if unread := [n for n in numeric if n not in read and (wide or not _irrelevant(body, n))]:
            names = some([body.name(place) for place in unread])
            findings.warn(f"These columns of numbers were not read: {names}.")
    if layout.timing.whole_days:
        shape = "billing records"
    findings.guesses["layout"] = shape if layout.timing.dated or layout.across else "a profile"
    layout = replace(layout, values=values, attributes=attributes)
    return with_units(with_multiplier(layout, multiplier), findings)


def _runs_across(layout: ReadingsLayout) -> list[Value]:
    """A day's times may run across more than once: for exports, reactive energy or costs."""
    body, values = layout.body, layout.values
    said = [meaning(body.headings[value.place]) for value in values]
    if len({value.second for value in values}) == len(values):
        said = [said[0]._replace(flow="", other=False)] * len(values)
    return [
        value._replace(meter=body.stem, flow=role or one.flow or "import", unit=one.unit)
        for value, one in zip(values, said, strict=True)
        if (role := body.role(value.place)) or not one.other
    ] or values


def _headed(body: Body, free: list[int], role: str) -> list[int]:
    keys = ((n, "".join(say.words(body.headings[n]))) for n in free[:30] if not body.role(n))
    chosen = [place for place in free if body.role(place) == role]
    return chosen or [place for place, key in keys if re.fullmatch(_HEADED[role], key)]


def _holds_readings(body: Body, place: int) -> bool:
    if body.role(place) or body.is_numeric(place):
        return body.role(place) in ("", *FLOWS)
    said = meaning(body.headings[place])
    if body.first_cells(place):
        return bool(said.unit) and not said.other  # so that its bad cells are named
    return body.source.bulk and bool(said.name or said.usage) and not said.other  # it starts late


def _irrelevant(body: Body, place: int) -> bool:
    heading = body.headings[place]
    said = meaning(heading)
    names = says(heading, frozenset({"id", "number", "account"})) and not said.usage
    names |= say.words(heading)[-1:] == ("id",)
    return said.other or said.gas or names or tells_time(heading) or is_id(body, place)


def _is_vague(heading: str) -> bool:
    """It speaks of use, and of nothing else but Current or Amount."""
    return meaning(heading).usage and not says(heading, say.OTHER - _VAGUE)


def _numbers_rows(body: Body, place: int) -> bool:
    headed = _NUMBERS_ROWS.fullmatch("".join(say.words(body.name(place))))
    return bool(headed) and not (np.nan_to_num(body.numbers(place)) % 1).any()


def _is_blank_meter(body: Body, place: int, numeric: list[int]) -> bool:
    said = meaning(body.headings[place])
    return bool(said.name) and not (said.other or body.first_cells(place) or place in numeric)


def _is_wide(body: Body, numeric: list[int]) -> bool:
    """Whether the columns are meters, and not one meter's directions, periods or end uses."""
    headings = [body.headings[place] for place in numeric[:200]]
    said = {heading: meaning(heading) for heading in headings}
    chosen = [body.headings[place] for place in numeric if body.role(place)]
    gas = [h for h, one in said.items() if one.gas and (one.unit or siblings.has_other_unit(h))]
    named = [h for h, one in said.items() if one.name and not (one.other or h in gas)]
    if chosen and len(named) - len(chosen) < 2:
        return False
    if all(say.is_part(heading) and said[heading].usage for heading in named) and named:
        return False
    if any(says(heading, MAINS) for heading in named):
        return False
    if 2 * sum(says(heading, say.END_USES) for heading in named) >= len(named) > 0:
        return False
    plain = [h for h, one in said.items() if one.usage and not one.name and not one.other]
    if any(not says(heading, say.WHOLE) for heading in plain):
        return False
    return len(named) > 1 or (len(headings) > 1 and not any(headings))


def _odd_values(layout: ReadingsLayout, places: list[int]) -> dict[int, str]:
    if len(places) > siblings.MOST_COMPARED:
        return {}
    odd = siblings.odd_values(*sample_of(layout, places), local=not layout.timing.absolute)
    return {places[n]: why for n, why in odd.items()}


def _ask_of_meters(layout: ReadingsLayout, numeric: list[int], values: list[Value]) -> None:
    """Columns are meters if they are siblings: alike in heading, with values like those of use."""
    body, own = layout.body, dict[str, int]()
    for value in values:  # a meter's further columns are explained by its first
        own.setdefault(value.meter, value.place)
    places = [place for place in own.values() if not body.role(place)]
    headings, read = [body.headings[n] for n in places], {value.place for value in values}
    left = [n for n in numeric if n not in read]
    beside = [body.headings[n] for n in left if meaning(body.headings[n]).other]
    odd = {places[n]: why for n, why in siblings.odd_headings(headings, beside).items()}
    if not all(ids := siblings.numbered(headings)):
        named = {place for place, is_id in zip(places, ids, strict=True) if not is_id}
        odd = {n: why for n, why in _odd_values(layout, places).items() if n in named} | odd
    totals = [n for n in left if says(body.headings[n], say.WHOLE) and not _irrelevant(body, n)]
    if len(totals) == 1 and len(read) == len(own) <= siblings.MOST_COMPARED:
        total, *parts = np.nan_to_num([body.numbers(n) for n in (*totals, *read)])
        if np.isclose(total, np.sum(parts, axis=0), 0.02, 0.01).mean() < 0.5:
            odd[totals[0]] = "is not the sum of the others"
    if not odd:
        return
    listed = "; ".join(f"{body.shown(n)} {odd[n]}" for n in sorted(odd)[:6])
    problem = f"Not every column may be a meter: {listed}. {_EACH_A_METER}"
    alike = [place for place in places if place not in odd]
    if len(alike) > 1:
        subjects = [*map(body.name, sorted(odd))]
        raise Question(problem, "columns", ("ignore", "import"), subjects, body.file)
    subjects = [*map(body.name, (*alike, *sorted(odd)))]
    raise Question(f"{problem} {ADDED}", "columns", (*FLOWS, "ignore"), subjects, body.file)


def _ask_of_unread(layout: ReadingsLayout, numeric: list[int], values: list[Value]) -> None:
    """Beside one meter's use, an unknown column may be more of it, its exports or another meter."""
    body, read = layout.body, [value.place for value in values]
    flows = {value.flow for value in values}
    if layout.meters or layout.timing.whole_days or "export" in flows or any(map(body.role, read)):
        return
    unknown = [
        place
        for place in numeric
        if place not in read and is_used(body, place) and not _irrelevant(body, place)
        if not (meaning(heading := body.headings[place]).usage or siblings.has_other_unit(heading))
        if not says(heading, say.END_USES | say.PERIOD | say.GENERATED)
        if not (np.diff(body.numbers(place)[:20]) == 1).all()  # it numbers the rows
    ]
    odd = _odd_values(layout, [read[0], *unknown]) if unknown else {}
    no_energy = (siblings.STEADY, siblings.MULTIPLE, siblings.FLAG)
    if unknown := [place for place in unknown if odd.get(place) not in no_energy]:
        listed = "; ".join(body.shown(place) for place in unknown[:6])
        problem = f"Nothing explains {listed}, beside {body.name(read[0])}. {_EACH_A_METER} {ADDED}"
        subjects = [*map(body.name, (read[0], *unknown))]
        answers = dict.fromkeys((values[0].flow, *FLOWS, "ignore"))
        raise Question(problem, "columns", [*answers], subjects, body.file)


def _ask_of_running(body: Body, value: Value) -> None:
    numbers = body.numbers(value.place)
    doubted = (
        restarts_often(numbers) and not rises(numbers, hinted=True) and not body.options.readings
    )
    if doubted and not is_power(value.unit):
        problem = f"{body.shown(value.place)} rises and starts again, like a day's running total."
        raise Question(problem, "readings", ("running", "use"), file=body.file)


def _ask_of_direction(layout: ReadingsLayout, values: list[Value]) -> None:
    """Energy that is always received, and never drawn, may be so from the customer's side."""
    body, (place, flow, *_) = layout.body, values[0]
    lone = flow == "export" and not (values[1:] or layout.channels or body.role(place))
    received = "received" in say.words(body.headings[place])
    if lone and received and (sample_of(layout, [place])[0] > 0).all():
        raise which_column(
            body, [place], "may be received by the customer, or by the utility", "import"
        )


def _wide(body: Body, numeric: list[int]) -> list[Value]:
    said = {
        place: one
        for place in numeric
        if (one := meaning(heading := body.name(place)))
        if body.role(place)
        or (
            not (one.gas and one.unit)
            and not _numbers_rows(body, place)
            and not says(heading, say.FLAGS)
            and (one.name or len(heading) == 1 or not (one.other or says(heading, say.SUMMARIES)))
        )
    }
    total = total_among(body, list(said))
    paired = any(one.flow in ("export", "kvarh") and one.name and one.unit for one in said.values())
    units = {(one.name, is_power(one.unit)) for one in said.values() if one.name and one.unit}
    paired = paired or any((name, not power) in units for name, power in units)
    values: dict[tuple[str, str, bool], Value] = {}
    for place, one in said.items():
        heading, role = body.name(place), body.role(place)
        if not role and (place == total or (one.flow == "kvarh" and not paired)):
            continue
        flow = role or (one.flow if paired else "") or "import"
        meter = (one.name or heading) if paired else heading
        meter = body.above[place] or meter if body.above and not paired else meter
        if (key := (meter, flow, is_power(one.unit))) in values:
            raise body.refusal(f"Two columns are headed {heading}.", "Give each meter one column.")
        values[key] = Value(place, flow, one.unit, meter)
    if not values:
        raise body.refusal("No column holds meter readings.", "Give each meter one of numbers.")
    return list(values.values())


def _long(layout: ReadingsLayout, numeric: list[int]) -> list[Value]:
    """One meter's columns: at most one for each flow, in energy and in power, or its parts."""
    body = layout.body
    said = {
        n: meaning(body.headings[n]) for n in numeric if body.role(n) or not _irrelevant(body, n)
    }
    if not said:  # beside a column of use these would be a dial's reading, or dollars
        every = ((n, meaning(body.headings[n])) for n in numeric)
        said = {n: one for n, one in every if one.unit and _is_vague(body.headings[n])}
    flows = {place: body.role(place) or one.flow for place, one in said.items()}
    chosen = {body.role(place) for place in said}
    made = [n for n in said if says(body.headings[n], say.GENERATED) and not flows[n]]
    # A kW that is each meter's own is the size of its panels.
    made = [n for n in made if not (layout.meters and is_power(said[n].unit) and body.is_steady(n))]
    two_way = not {"export", "net"}.isdisjoint(flows.values())
    if not (two_way or "import" in chosen) and (made := [n for n in made if is_used(body, n)]):
        raise which_column(body, made, "may be sent to the grid, or be used on the site", "export")
    used = [n for n, one in said.items() if one.usage and not flows[n] and n not in made]
    if made and used and two_way and {"import", "net"}.isdisjoint(flows.values()):
        raise which_column(body, used, "may include what was generated on the site", "import")
    at_grid = any(flows[n] == "net" and "grid" in say.words(body.headings[n]) for n in said)
    headed = {word for place in said for word in say.words(body.headings[place])}
    both = "demand" in headed and len(said) > 1 and not headed.isdisjoint(say.ENERGY)
    if both or any(one.unit.endswith("h") for one in said.values()):  # then a demand is in kW
        demands = (
            n for n, one in said.items() if not one.unit and says(body.headings[n], say.DEMAND)
        )
        said |= {place: said[place]._replace(unit="kW") for place in demands}
    rivals: dict[tuple[str, bool], list[int]] = defaultdict(list)
    for place, one in said.items():
        flow, role = flows[place] or "import", body.role(place)
        overruled = flow in chosen or (flow in ("import", "net") and chosen & {"import", "net"})
        # Beside both directions at the meter, other use is behind it or restates them.
        behind = not flows[place] and two_way and (at_grid or "import" in flows.values())
        nameless = not (one.usage or flows[place]) and any(o.usage for o in said.values())
        generated = not flows[place] and says(body.headings[place], say.GENERATED)
        if role or not (overruled or behind or nameless or generated):
            rivals[flow, is_power(one.unit)].append(place)
    values = []
    for (flow, power), places in rivals.items():
        if power and (flow, False) in rivals and not body.role(places[0]):
            places = [measured_demand(body, places)]
        places = places if body.role(places[0]) else settled(body, places)
        for place in places:
            one = said[place]
            named = one.name and not (one.usage or body.format) and len(numeric) == 1
            meter = body.name(place) if named else body.stem
            part = str(place) if places[1:] else ""
            values.append(Value(place, flow, one.unit, meter, part=part))
    if not values:
        if any(meaning(body.headings[place]).gas for place in numeric):
            raise gas_refusal(body.file)
        if vague := [n for n in numeric if _is_vague(body.headings[n])]:
            raise which_column(body, vague, "may be the meter's use, or something else", "import")
        remedy = "Head one kWh or kW. Prices and weather are system series (--series)."
        raise body.refusal("No column holds meter readings.", remedy)
    return sorted(values, key=lambda value: (value.flow != "import", is_power(value.unit)))
