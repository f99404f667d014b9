"""What turns a meter file's numbers into kWh or kW: their unit, and any multiplier."""

import re
from dataclasses import replace

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.body import Body
from ratedesk.importers.meters.columns import ReadingsLayout
from ratedesk.importers.meters.headings import is_power, meaning, says
from ratedesk.importers.meters.moments import sample_of
from ratedesk.importers.meters.options import Findings, Question
from ratedesk.importers.meters.siblings import has_other_unit
from ratedesk.importers.meters.stamps import HOUR
from ratedesk.importers.tables.cells import text_of
from ratedesk.importers.tables.units import stated_scale

GAS_LEFT_OUT = "Readings of gas or water were left out."


def gas_refusal(file: str, what: str = "gas") -> InputError:
    problem = f"This file holds {what} readings, not electricity."
    return InputError(problem, "Choose the electric meter's file.", file)


def with_units(layout: ReadingsLayout, findings: Findings) -> ReadingsLayout:
    body, values = layout.body, layout.values
    if given := body.options.unit:
        if given not in say.UNITS:
            remedy = f"Use one of {', '.join(say.UNITS)}."
            raise InputError(f"{given} is not a unit of meter readings.", remedy, body.file)
        demand = layout.timing.whole_days and len(values) > 1
        values = [v if demand and is_power(v.unit) else v._replace(unit=given) for v in values]
    labels = (text_of(cell) for place in layout.channels for cell in body.distinct(place)[:20])
    after = body.unit_after(values[0].place)
    titles = [body.titles] * bool(stated_scale(body.titles)) + body.titles.split()
    said = (meaning(text).unit for text in (*labels, after * ("/" not in after), *titles))
    stated = next((unit for unit in said if unit), "")
    if stated in say.in_passing(body.titles) and not all(value.unit for value in values):
        raise _which_unit(body, values[0].place)
    stated = stated or next((v.unit for v in values if v.unit and not is_power(v.unit)), "")
    if not all(value.unit for value in values) and not stated:
        if says(body.titles, say.GAS - {"gas", "water", "steam"}):
            raise gas_refusal(body.file)
        _ask_of_unit(layout)
        demand = says(body.headings[values[0].place], say.DEMAND) and not layout.timing.whole_days
        stated, other = ("kW", "kWh") if demand else ("kWh", "kW")
        findings.warn(
            f"The file states no unit, so its readings were taken as {stated}. If they are "
            f"{other}, choose the unit (--unit)."
        )
    values = [value._replace(unit=value.unit or stated) for value in values]
    findings.guesses["unit"] = ", ".join(dict.fromkeys(value.unit for value in values))
    return replace(layout, values=values)


def _ask_of_unit(layout: ReadingsLayout) -> None:
    """Power may be in W or kW. A load may be in kW or kWh, which differ unless it is hourly."""
    body, first = layout.body, layout.values[0].place
    headings = [body.headings[value.place] for value in layout.values]
    if layout.timing.whole_days or layout.across:
        return
    (values,), seconds = sample_of(layout, [first])
    power, load = (all(word in say.words(h) for h in headings) for word in ("power", "load"))
    load |= says(body.titles, say.DEMAND - {"power"}) and not any(
        says(h, say.ENERGY | say.DEMAND) for h in headings
    )
    lone = not (layout.meters or headings[1:])
    foreign = has_other_unit(headings[0])
    if power or foreign or (load and (seconds % HOUR).any()) or (lone and _like_watts(values)):
        raise _which_unit(body, first)


def _which_unit(body: Body, place: int) -> Question:
    problem = f"Column {body.shown(place)} states no unit that is known."
    return Question(problem, "unit", ("kWh", "kW", "Wh", "W", "MWh", "MW"), file=body.file)


def _like_watts(values: Array) -> bool:
    """A home's use in Wh: whole numbers that leap far above their base, as few plants' do."""
    values = values[values == values]
    if len(values) < 48 or (values % 1).any():
        return False
    base, usual, high = np.percentile(values, (2, 50, 95))
    return bool(10 <= base < high / 8 and (high > 1000 or values.mean() > 1.15 * usual))


def with_multiplier(layout: ReadingsLayout, place: int | None) -> ReadingsLayout:
    """A bill's kWh have had it applied. Whether other readings have, the file does not show."""
    body = layout.body
    titled = re.search(r"(?:multiplier|constant)\W{1,4}(\d+(?:\.\d+)?)", body.titles, re.I)
    if (
        titled
        and float(titled[1]) != 1
        and not (body.options.multiplier or layout.timing.whole_days)
    ):
        problem = f"The title's multiplier of {titled[1]} may be still to apply. If not, it is 1."
        raise Question(problem, "multiplier", (titled[1], "1"), file=body.file)
    first = layout.values[0]
    pulses = says(body.headings[first.place], say.vocabulary("pulse pulses")) and not first.unit
    if pulses and place is None and not body.options.multiplier:
        problem = f"Column {body.shown(first.place)} counts pulses. How many kWh is each?"
        raise Question(problem, "multiplier", ("1", "0.1", "0.01"), file=body.file)
    if place is None or body.role(place):
        return replace(layout, multiplier=place)
    billed = layout.timing.whole_days and not of_registers(layout)
    if billed or {text_of(cell).rstrip("0.") for cell in body.distinct(place)} <= {"1", ""}:
        return layout
    problem = (
        f"Column {body.shown(place)} may be still to apply to the readings, or be in them already."
    )
    raise Question(problem, "columns", ("multiplier", "ignore"), [body.name(place)], body.file)


def of_registers(layout: ReadingsLayout) -> bool:
    """Whether the heading suggests a dial's readings."""
    return says(layout.body.headings[layout.values[0].place], say.REGISTER)
