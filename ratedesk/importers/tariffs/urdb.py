"""A URDB record as a Tariff, with a note of everything in it that is not carried over."""

from collections.abc import Iterator
from typing import Any

from ratedesk.errors import InputError
from ratedesk.importers.tables.cells import tidy
from ratedesk.importers.tables.vocabulary import VOCABULARY
from ratedesk.importers.tariffs.urdb_demand import demand_charges, ratchet_terms, ratcheted
from ratedesk.importers.tariffs.urdb_energy import blocks_fill_on, energy_charges, fuel_charges
from ratedesk.importers.tariffs.urdb_periods import flat_periods, scheduled_periods
from ratedesk.importers.tariffs.urdb_record import Fields, Record
from ratedesk.study.charge_kinds import KW_PER_HP, DemandUnit
from ratedesk.study.model import Origin
from ratedesk.study.names import unused_name
from ratedesk.study.schedule import Schedule
from ratedesk.study.tariff import MOST_CHARGES, Charge, Tariff

_EXPORT_RULES = {
    "net metering": "net metering",
    "net billing instantaneous": "net billing",
    "net billing hourly": "hourly net billing",
}


def from_urdb(raw: dict[str, Any], origin: Origin) -> Tariff:
    record = Record(raw, origin)
    try:
        return _tariff(record)
    except InputError as error:
        if error.file:
            raise
        raise record.refusal("In this record:", error.problem) from None


def _tariff(record: Record) -> Tariff:
    schedules: list[Schedule] = []
    ratchets = ratchet_terms(record)
    energy = scheduled_periods(record, "energy", schedules)
    fields = [*_fixed(record), *energy_charges(record, energy), *fuel_charges(record)]
    fields += demand_charges(record, "flatdemand", flat_periods(record))
    fields += demand_charges(record, "demandrate", scheduled_periods(record, "demand", schedules))
    fields = [part for one in fields for part in ratcheted(one, ratchets)]
    fields += demand_charges(
        record, "coincidentrate", scheduled_periods(record, "coincident", schedules)
    )
    if price := record.number(key := "demandreactivepowercharge"):
        fields.append(record.charge(key, "Reactive demand", "reactive demand", price))
    fields += _minimums(record)
    if not fields:
        raise record.refusal("This record", "has no prices, so it cannot be billed.")
    if len(fields) > MOST_CHARGES:
        raise record.refusal("This record", f"has more than {MOST_CHARGES:,} prices.")
    charges: list[Charge] = []
    for one in fields:
        name = unused_name(one["name"], [charge.name for charge in charges])
        charges.append(Charge.checked(**{**one, "name": name}))
    if any(charge.demand_unit is DemandUnit.HP for charge in charges):
        record.notes.append(
            f"Horsepower is the metered demand at {KW_PER_HP} kW each, and not a motor's rating."
        )
    used = {charge.period for charge in charges}
    settings = {
        "name": tidy(record.text("name"))[:250]
        or record.origin.file.rpartition(".")[0]
        or "Imported",
        "description": record.text("description")[:10_000],
        "blocks_fill_on": blocks_fill_on(record, energy),
        "demand_minutes": record.number("demandwindow") or None,
        "exports": _export_rule(record),
    }
    _note_the_rest(record)
    return Tariff.checked(
        charges=tuple(charges),
        schedules=tuple(schedule for schedule in schedules if used & set(schedule.periods)),
        import_notes=tuple(note[:1000] for note in dict.fromkeys(record.notes))[:200],
        origin=record.origin,
        **settings,
    )


def _per(record: Record, key: str) -> str:
    unit = record.text(key, "$/month").lower()
    if unit not in ("$/month", "$/day", "$/year"):
        raise record.refusal(key, f"is {unit[:40]}, not $/month, $/day or $/year.")
    return unit


def _fixed(record: Record) -> Iterator[Fields]:
    monthly, unit = record.number("fixedmonthlycharge"), _per(record, "fixedchargeunits")
    if (price := record.number(key := "fixedchargefirstmeter")) is None:
        key, price, unit = "fixedmonthlycharge", monthly, "$/month"
    if price:
        kind = "daily fixed" if unit == "$/day" else "fixed"
        yield record.charge(key, "Customer charge", kind, price / (12 if unit == "$/year" else 1))


def _minimums(record: Record) -> Iterator[Fields]:
    keys = {"$/month": "minmonthlycharge", "$/year": "annualmincharge"}
    prices = {unit: (key, record.number(key)) for unit, key in keys.items()}
    stated = _per(record, "minchargeunits")
    if (price := record.number("mincharge")) is not None:
        prices[stated] = "mincharge", price
    kinds = {"$/month": "minimum", "$/day": "daily minimum", "$/year": "annual minimum"}
    for unit, (key, price) in prices.items():
        if price:
            yield record.charge(key, f"{kinds[unit].capitalize()} bill", kinds[unit], price)


def _export_rule(record: Record) -> str:
    netted = record.text("usenetmetering").lower() in ("true", "1")
    rule = record.text("dgrules", "Net Metering" if netted else "")
    if not rule:
        record.notes.append(
            "The record has no rule for exports (dgrules), so they earn only its sell rate, if "
            "any. SAM's default differs: it takes net metering."
        )
    elif rule.lower() not in _EXPORT_RULES:
        record.notes.append(
            f"dgrules is {rule}: metered exports are bought at the sell rate, and generation "
            "used on site is not seen."
        )
    return _EXPORT_RULES.get(rule.lower(), "net billing")


def _note_the_rest(record: Record) -> None:
    descriptive = tuple(VOCABULARY["urdb"]["descriptive"])
    for key, value in record.unread.items():
        if key.startswith(descriptive) or key.endswith("comments"):
            continue
        entries = value if isinstance(value, list) else [value]
        if key.endswith(("attrs", "keyvals")):
            words = (_attribute(entry) for entry in entries)
            if terms := [term for term in words if not term.startswith("TOU-")]:  # period labels
                record.notes.append(f"{key} is free text and is not applied: {'; '.join(terms)}")
        elif any(entries):
            record.notes.append(f"{key} is not applied.")


def _attribute(entry: Any) -> str:
    if not isinstance(entry, dict):
        return entry if isinstance(entry, str) else "..."
    pairs = [(entry["key"], entry.get("val"))] if "key" in entry else entry.items()
    return ", ".join(f"{k} = {v}" for k, v in pairs if isinstance(v, str | int | float))
