"""An input's value as a person would say it, with its unit."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from pydantic import ValidationError
from pydantic_core import to_jsonable_python

from ratedesk.errors import some
from ratedesk.figures.text import format_exact, with_unit
from ratedesk.study.books import Account
from ratedesk.study.change_wording import field_at, row_title
from ratedesk.study.model import Model, field_info, options_of, record_in
from ratedesk.study.plan import ChargeGoal, Increase
from ratedesk.study.rate_design import ChargeRule, Rule
from ratedesk.study.rows import matching, naming_fields
from ratedesk.study.scenarios import Place, RowName
from ratedesk.study.seasons import MONTH_NAMES
from ratedesk.study.study import Study

MONTH = "calendar month"
_LONGEST_VALUE = 120
_MAPPED = ("kind", "function", "classification", "allocator", "feeds", "use")
"""An account that leaves these empty follows the account map."""
_PRICES = {ChargeRule: ("value", "lowest", "highest", "marginal_cost"), ChargeGoal: ("price",)}
"""These take their unit from the charge that they are about."""
_RULES = {
    None: "By the usual rule",
    Rule.SOLVE: "Solved",
    Rule.LOCK: "Locked",
    Rule.RATIO: "A ratio to another charge",
    Rule.DIFFERENCE: "A difference from another charge",
    Rule.MARGINAL_COST: "At marginal cost",
}


def value_text(place: Place, value: Any, study: Study | None = None) -> str:
    """A value of any kind, in a few words. The `study` that holds it gives a price its unit."""
    model, name, holds = field_at(place)
    value = to_jsonable_python(value)
    if isinstance(value, dict) and (digests := sorted(_digests(value))):
        origin = value.get("origin")
        mark = hashlib.sha256("".join(digests).encode()).hexdigest()[:6]
        text = f"Data {mark}" + (f", from {origin['file']}" if isinstance(origin, dict) else "")
    elif holds and (record := _record(holds, value)):
        text = _record_text(place, record, study)
    else:
        owner = _at(study, place[:-1])
        unit = _unit(place[:-1], owner, name, study) if isinstance(owner, model) else ""
        text = _plain(model, name, value, unit)
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 1] + "…"


def absent_text(place: Place) -> str:
    """What holds where a study has no such row."""
    row = field_at(place).holds or Model
    usual = {ChargeRule: _RULES[None], Increase: field_info(Increase, "increase").blank}
    return usual.get(row, "None" if "amount" in row.model_fields else "Not there")


def number_text(value: float, unit: str) -> str:
    if unit == MONTH:
        return MONTH_NAMES[int(value) - 1]
    if unit == "year" or (isinstance(value, int) and not unit):
        return f"{value:.15g}"
    return with_unit(format_exact(value, unit), unit)


def _digests(node: Any) -> Iterator[str]:
    """Of the arrays in a record."""
    if isinstance(node, dict) and isinstance(node.get("digest"), str):
        yield node["digest"]
    elif isinstance(node, dict | list):
        for part in node.values() if isinstance(node, dict) else node:
            yield from _digests(part)


def _record(model: type[Model], value: Any) -> Model | None:
    with suppress(ValidationError):
        return model.model_validate(value)
    return None


def _at(node: Any, place: Place) -> Any:
    """None if the place is not there."""
    for step in place:
        if isinstance(step, RowName):
            found = matching(node or (), step.cells)[step.nth :]
            node = node[found[0]] if found else None
        else:
            node = node.get(step) if isinstance(node, dict) else getattr(node, step, None)
    return node


def _unit(place: Place, record: Model, name: str, study: Study | None) -> str:
    """Of a field of the record at `place`."""
    if name not in _PRICES.get(type(record), ()):
        return record.unit_of(name)
    if name == "value" and getattr(record, "rule", None) in (Rule.RATIO, Rule.MARGINAL_COST):
        return "times"
    charge = record.charge if isinstance(record, ChargeGoal) else place[-1]
    tariffs = study.tariffs if study else ()
    units = {c.price_unit for tariff in tariffs for c in tariff.charges if c.name == charge}
    return units.pop() if len(units) == 1 else "$" * ("%" not in units)


def _record_text(place: Place, record: Model, study: Study | None) -> str:
    """The fields that are filled in, less those that its row is named by."""
    model, parts = type(record), []
    said = {"origin", *(place[-1].cells if isinstance(place[-1], RowName) else ())}
    if isinstance(record, ChargeRule):
        parts.append(_rule_text(record, _unit(place, record, "value", study)))
        said |= {"rule", "value", "tied_to", "tied_schedule"}
    for name, value in record.model_dump(mode="json", exclude_defaults=True).items():
        if name not in said:
            text = _plain(model, name, value, _unit(place, record, name, study))
            parts.append(f"{field_info(model, name).label}: {text}")
    return "; ".join(parts)


def _rule_text(rule: ChargeRule, unit: str) -> str:
    """For example "Locked at $9.00/month", or "1.5 times Off-peak energy"."""
    other = " of ".join(filter(None, (rule.tied_to or "another charge", rule.tied_schedule)))
    if rule.value is None or rule.rule is Rule.SOLVE:
        return {
            Rule.LOCK: "Locked at the tariff's price",
            Rule.RATIO: f"At the tariff's ratio to {other}",
            Rule.DIFFERENCE: f"At the tariff's difference from {other}",
            None: _RULES[None],
        }.get(rule.rule) or _RULES[rule.rule]
    size, side = number_text(abs(rule.value), unit), "below" if rule.value < 0 else "above"
    value = "-" * (rule.value < 0) + size
    return {
        None: f"{value}, if it is locked",
        Rule.LOCK: f"Locked at {value}",
        Rule.RATIO: f"{value} {other}",
        Rule.DIFFERENCE: f"{size} {side} {other}",
        Rule.MARGINAL_COST: f"{value} marginal cost",
    }[rule.rule]


def _plain(model: type[Model], name: str, value: Any, unit: str = "") -> str:
    info, annotation = field_info(model, name), model.model_fields[name].annotation
    if model is ChargeRule and name == "rule" and value in _RULES:
        return _RULES[value]
    if value in (None, "", [], {}):
        if model is Account and name in _MAPPED:
            return "As mapped"
        return "Not set" if info.blank in ("", "None", "Choose…") else info.blank
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, int | float):
        return number_text(value, unit or info.unit)
    if isinstance(value, str):
        return value[:1].upper() + value[1:] if options_of(annotation) else value
    holds = record_in(annotation)
    if isinstance(value, dict):
        if holds:
            return (
                "Filled in" if value.keys() <= holds.model_fields.keys() else some(list(value), 5)
            )
        return ", ".join(f"{key} {_plain(model, name, x, unit)}" for key, x in value.items())
    if holds and all(isinstance(row, dict) for row in value):
        cells = ({n: row.get(n) for n in naming_fields(holds)} for row in value)
        return some([row_title(RowName(cells=own), holds) for own in cells], 5)
    if any(isinstance(item, list | dict) for item in value):
        return f"{len(value):,} row{'s' * (len(value) > 1)}"
    return ", ".join(_plain(model, name, item, unit) for item in value)
