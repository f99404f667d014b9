"""A record of OpenEI's Utility Rate Database, in whichever wrapper and spelling it arrives."""

import json
import math
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from ratedesk.errors import InputError
from ratedesk.figures.text import parse_number
from ratedesk.importers.tables.vocabulary import VOCABULARY
from ratedesk.study.model import Origin
from ratedesk.study.schedule import MOST_PERIODS, Grid

MOST_TIERS = 100
NO_LIMIT = 1e15
"""SAM writes an open tier as 1e38."""

Fields = dict[str, Any]
"""Of a Charge."""

_SPELLINGS: dict[str, str] = VOCABULARY["urdb"]["spellings"]


class Tier(NamedTuple):
    price: float | None
    limit: float | None
    unit: str
    sell: float | None
    place: str
    """Such as energyratestructure[0][1]."""


def records_in(document: Any) -> list[dict[str, Any]]:
    """Records arrive bare, in a list, in `items`, as JSON within JSON, or inside a REopt run."""
    if isinstance(document, str):
        return records_in(json.loads(document)) if document.lstrip()[:1] in ("{", "[", '"') else []
    if isinstance(document, list):
        return [record for item in document for record in records_in(item)]
    if not isinstance(document, dict):
        return []
    keys = " ".join(document).lower()
    if (
        any(sign in keys for sign in ("structure", "strux", "charge"))
        and "urdb_response" not in keys
    ):
        return [document]
    inner = (
        v for k, v in document.items() if isinstance(v, dict) or k in ("items", "urdb_response")
    )
    return [record for value in inner for record in records_in(value)]


def title_of(record: dict[str, Any]) -> str:
    """With its dates and label, since URDB keeps every past version under the same name."""
    fields = {_usual(key): value for key, value in record.items()}
    if isinstance(fields.get("tariff"), dict):
        fields = fields["tariff"]
    parts = (fields.get("utility"), fields.get("name"))
    title = ": ".join(part[:200] for part in parts if isinstance(part, str) and part)
    for word, key in (("from", "startdate"), ("from", "effectivedate"), ("to", "enddate")):
        if day := _day(fields.get(key)):
            title += f" {word} {day}"
    label = fields.get("label") or fields.get("_id")
    label = label.get("$oid") if isinstance(label, dict) else label
    return f"{title} [{label[:40]}]".strip() if isinstance(label, str) else title.strip()


def _day(stamp: Any) -> str:
    """From text, from seconds since 1970, or from the bulk form's milliseconds."""
    per_second = 1000 if isinstance(stamp, dict) else 1
    stamp = stamp.get("$date") if isinstance(stamp, dict) else stamp
    if isinstance(stamp, int | float) and 0 < stamp < 1e10 * per_second:
        return str(date(1970, 1, 1) + timedelta(seconds=stamp / per_second))
    return stamp[:10] if isinstance(stamp, str) else ""


@lru_cache(maxsize=2048)
def _usual(key: str) -> str:
    key = key.lower()
    if key.endswith("strux"):
        key = key.removesuffix("strux") + "structure"
    elif key.endswith("sched"):
        key += "ule"
    return _SPELLINGS.get(key, key)


class Record:
    """Typed access to the fields. Those never asked for remain in `unread`."""

    def __init__(self, raw: dict[str, Any], origin: Origin) -> None:
        self.fields = {_usual(k): v for k, v in raw.items() if v not in (None, "", [], {})}
        self.unread = dict(self.fields)
        self.origin = origin
        self.notes: list[str] = []

    def refusal(self, place: str, problem: str) -> InputError:
        remedy = "Correct the record against the utility's tariff sheet."
        return InputError(f"{place} {problem}", remedy, self.origin.file, self.origin.row)

    def charge(self, place: str, name: str, kind: str, price: float, **more: Any) -> Fields:
        origin = self.origin.changed(column=place)
        return {"name": name, "kind": kind, "price": price, "origin": origin, **more}

    def take(self, key: str) -> Any:
        self.unread.pop(key, None)
        return self.fields.get(key)

    def text(self, key: str, default: str = "") -> str:
        value = self.take(key)
        if isinstance(value, dict | list):
            raise self.refusal(key, "should be text.")
        return default if value is None else str(value).strip()

    def number(self, key: str) -> float | None:
        return self._number(self.take(key), key)

    def _number(self, value: Any, place: str) -> float | None:
        if value is None or value == "":
            return None
        try:
            number = parse_number(value) if isinstance(value, str) else float(value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            shown = f" ({ascii(value)[:30]})" if isinstance(value, str) else ""
            raise self.refusal(place, f"is not a number{shown}.")
        return number

    def monthly(self, key: str) -> list[float] | None:
        values = self.take(key)
        if values is None:
            return None
        if not isinstance(values, list) or len(values) != 12:
            raise self.refusal(key, "should list 12 months.")
        return [self._number(value, f"{key}[{n}]") or 0.0 for n, value in enumerate(values)]

    def structure(self, key: str) -> list[list[Tier]]:
        periods = self.take(key) or []
        if not isinstance(periods, list) or len(periods) > MOST_PERIODS:
            raise self.refusal(key, f"should list up to {MOST_PERIODS} periods.")
        return [self._tiers(tiers, f"{key}[{n}]") for n, tiers in enumerate(periods)]

    def _tiers(self, tiers: Any, place: str) -> list[Tier]:
        if isinstance(tiers, dict):  # the bulk form wraps each period's list
            tiers = next((v for k, v in tiers.items() if k.lower().endswith("tiers")), [tiers])
        if not isinstance(tiers, list) or len(tiers) > MOST_TIERS:
            raise self.refusal(place, f"should list up to {MOST_TIERS} tiers.")
        return [self._tier(tier, f"{place}[{n}]") for n, tier in enumerate(tiers)]

    def _tier(self, tier: Any, place: str) -> Tier:
        if not isinstance(tier, dict):
            raise self.refusal(place, "should be a tier, with a rate.")
        numbers = ("rate", "adj", "max", "sell")
        rate, adj, limit, sell = (self._number(tier.get(k), f"{place}.{k}") for k in numbers)
        self.unread |= {f"{place}.{k}": v for k, v in tier.items() if k not in (*numbers, "unit")}
        if rate is None and "rate" in tier and (adj is not None or "energy" not in place):
            self.notes.append(f"{place}.rate is empty, so the tier is billed at {adj or 0:.10g}.")
        price = None if rate is None and adj is None else round((rate or 0) + (adj or 0), 12)
        limit = limit if limit and limit < NO_LIMIT else None
        unit = tier.get("unit")
        return Tier(
            price, limit, unit.strip().lower() if isinstance(unit, str) else "", sell, place
        )

    def grid(self, key: str, periods: int) -> Grid | None:
        rows = self.take(key)
        if rows is None:
            return None
        whole = isinstance(rows, list) and len(rows) == 12
        if not whole or not all(isinstance(row, list) for row in rows):
            raise self.refusal(key, "should have a row for each of 12 months.")
        if {len(row) for row in rows} not in ({24}, {48}, {96}):
            raise self.refusal(key, "should have 24 hours in each month.")
        return tuple(tuple(self.period(value, key, periods) for value in row) for row in rows)

    def period(self, value: Any, key: str, periods: int) -> int:
        number = self._number(value, key)
        if number is None or not number.is_integer():
            raise self.refusal(key, "should hold whole period numbers.")
        if not 0 <= number < periods:
            raise self.refusal(
                key,
                f"uses period {number:g}, which has no rates: the record defines only "
                f"{'period 0' if periods == 1 else f'periods 0 to {periods - 1}'}.",
            )
        return int(number)
