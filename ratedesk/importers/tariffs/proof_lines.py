"""A table like a filed proof of revenue: a row for each charge of each rate schedule."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate

from ratedesk.importers.tables.cells import Table
from ratedesk.importers.tables.header import AUTOMATIC, Options, TableLayout
from ratedesk.importers.tables.records import Imported, Records
from ratedesk.importers.tables.units import key
from ratedesk.importers.tables.vocabulary import DOUBTS, HEADINGS, VOCABULARY
from ratedesk.importers.tariffs.proof_doubts import Priced, slips_in
from ratedesk.progress import Progress, silent
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.model import Model, Origin, field, refusal_at
from ratedesk.study.seasons import Season

MOST_LINES = 10_000
_UNITS = VOCABULARY["proof_units"]
_KINDS = {key(unit): kind for kind in ChargeKind for unit in _UNITS.get(kind.value, ())}
_MWH, _HEAD_COUNTS = ({*map(key, _UNITS[name])} for name in ("MWh", "head counts"))
_KINDS |= dict.fromkeys(_MWH, ChargeKind.ENERGY)
_LEAST_PRICES = {"gwh": 1000, "mw": 100, "mwmonths": 100}
"""Dollars. Any less is the price of a smaller unit."""
_CENTS = re.compile(r"¢|\b(cents?|mills)\b|\bc/", re.IGNORECASE)
_SUBTOTAL = re.compile(r"(sub-?|grand )?totals?\b|average\b|.*\b(sub-?)?total$", re.IGNORECASE)
_SURELY_CENTS = 3.0
_DEAREST_KWH, _CHEAPEST_MWH = 1.0, 5.0
"""Dollars. A schedule's highest energy price tells which of the two it is for."""


class ProofLine(Model):
    class_name: str = field("Class", default="", max_length=100)
    schedule: str = field("Schedule", default="", max_length=100)
    charge: str = field("Charge", default="", max_length=150)
    component: str = field("Component", default="", max_length=40)
    unit: str = field("Unit", default="", max_length=50)
    quantity: float | None = field("Quantity", default=None)
    present_price: float | None = field("Present price", default=None, ge=-1e9, le=1e9)
    proposed_price: float | None = field("Proposed price", default=None, ge=-1e9, le=1e9)
    season: Season = field("Season", default="")
    above: float | None = field("Above", default=None, ge=0)
    up_to: float | None = field("Up to", default=None, gt=0)
    origin: Origin | None = None

    @property
    def kind(self) -> ChargeKind:
        return _KINDS.get(key(self.unit), ChargeKind.OTHER_UNITS)


class ClassRevenue(Model):
    class_name: str = field("Class", min_length=1)
    revenue: float = field("Revenue", "$", ge=0)
    origin: Origin | None = None


class _ProofLines(Records[ProofLine]):
    def read(
        self, table: Table, options: Options = AUTOMATIC, progress: Progress = silent
    ) -> Imported[ProofLine]:
        layout = self.layout(table, options)
        for name in ("charge", "unit", "quantity", "present_price"):
            if name not in layout.places and name not in options.constants:
                label = ProofLine.model_fields[name].title
                raise layout.refusal(f"There is no column for {label}.", "Add it.", layout.header)
        for place in (at for name, at in layout.places.items() if name.endswith("_price")):
            if _CENTS.search(layout.heading(place)):
                coin = "mills" if "mills" in key(layout.heading(place)) else "cents"
                remedy = "Give them in dollars."
                raise layout.refusal(f"The prices are in {coin}.", remedy, layout.header, place)
        read = super().read(table, options, progress)
        notes = list(read.notes)
        printed = _priced(_with_names(read.records), notes)
        lines = _in_kwh(printed, notes)
        _refuse_slips(lines)
        self.refuse_slips(layout, slips_in(layout, [*_as_read(layout, printed, lines)]), options)
        lines = _without_subtotals(lines, notes)
        if not lines:
            raise layout.refusal("No row has a price.", "Check the columns.", layout.header)
        if others := dict.fromkeys(x.unit for x in lines if x.kind is ChargeKind.OTHER_UNITS):
            notes.append(
                f"These units are proved, and are on no typical bill: {', '.join(others)}."
            )
        if "component" not in layout.places:
            notes.append(
                "With no column of components, every charge is in base rates. Give supply, "
                "riders and taxes their components in the tariffs."
            )
        return Imported(tuple(lines), tuple(notes), read.warnings)


def _as_read(
    layout: TableLayout, printed: Sequence[ProofLine], lines: Sequence[ProofLine]
) -> Iterator[Priced]:
    rows = {row.number: row for row in layout.body}
    for own, line in zip(printed, lines, strict=True):
        assert line.origin is not None
        energy, in_mwh = line.kind is ChargeKind.ENERGY, key(own.unit) in _MWH
        yield Priced(rows[line.origin.row or 0], line.quantity or 0, _prices(line), energy, in_mwh)


def _prices(line: ProofLine) -> list[float]:
    return [price for price in (line.present_price, line.proposed_price) if price is not None]


def _without_subtotals(lines: Sequence[ProofLine], notes: list[str]) -> list[ProofLine]:
    """A Total or an Average with a price is a charge, unless it gives the revenue above it."""
    kept: list[ProofLine] = []
    revenues: dict[tuple[str, str], list[float]] = {}
    for line in lines:
        above = revenues.setdefault((line.class_name, line.schedule), [])
        own = (line.quantity or 0) * _prices(line)[0]
        sums = accumulate(reversed(above)) if own and _SUBTOTAL.match(line.charge) else ()
        if line.origin and any(math.isclose(own, one, rel_tol=0.002) for one in sums):
            notes.append(f"Row {line.origin.row} ({line.charge}) was left out: it is a total.")
        else:
            kept.append(line)
            above.append(own)
    return kept


def _with_names(lines: Sequence[ProofLine]) -> list[ProofLine]:
    """A name that is printed once serves the rows below it. Either name stands for both."""
    named, class_name, schedule = [], "", ""
    for line in lines:
        another = line.class_name and line.class_name != class_name
        class_name, schedule = (
            line.class_name or class_name,
            line.schedule or schedule * (not another),
        )
        if not (class_name or schedule):
            problem, remedy = "The row has no class or schedule.", "Give it one."
            raise refusal_at(line.origin, problem, remedy, "schedule")
        names = {"class_name": class_name or schedule, "schedule": schedule or class_name}
        named.append(line.model_copy(update=names))
    return named


def _priced(lines: Sequence[ProofLine], notes: list[str]) -> list[ProofLine]:
    kept = []
    for line in lines:
        if line.present_price is None and line.proposed_price is None:
            if line.quantity and line.unit and "total" not in line.charge.casefold():
                raise refusal_at(
                    line.origin, "The row has no price.", "Give it one.", "present_price"
                )
            if line.charge and line.origin:
                notes.append(
                    f"Row {line.origin.row} ({line.charge}) was left out: it has no price."
                )
            continue
        for name in ("charge", "unit", "quantity"):
            if getattr(line, name) in (None, ""):
                remedy = "Fill it in, or delete the row."
                raise refusal_at(line.origin, f"The {name} is empty.", remedy, name)
        if re.match(r"\s*(\$|¢|c|cents?)\s*/", line.unit, re.IGNORECASE):
            problem = f"{line.unit} is the unit of a price."
            remedy = "Give the quantity's unit, such as kWh or days, and prices in dollars."
            raise refusal_at(line.origin, problem, remedy, "unit")
        if key(line.unit) in _HEAD_COUNTS:
            problem = f"A count of {line.unit} does not say how often each is billed."
            remedy = "Give the year's bills, days or fixture-months."
            raise refusal_at(line.origin, problem, remedy, "unit")
        if 0 < max(map(abs, _prices(line))) < _LEAST_PRICES.get(key(line.unit), 0):
            problem = f"The price is too low to be for a unit of {line.unit}."
            raise refusal_at(line.origin, problem, "Give the quantity in kWh or kW-months.", "unit")
        if "above" not in line.kind.billed.fields and (line.above or line.up_to):
            raise refusal_at(line.origin, f"{line.unit} cannot be in blocks.", "Clear it.", "above")
        kept.append(line)
    return kept


def _refuse_slips(lines: Sequence[ProofLine]) -> None:
    seen = set()
    for line in lines:
        if (row := line.changed(origin=None)) in seen:
            raise refusal_at(line.origin, "The row repeats an earlier one.", "Delete it.", "charge")
        seen.add(row)
        for name in ("present_price", "proposed_price") if line.kind is ChargeKind.ENERGY else ():
            if (price := getattr(line, name) or 0) >= _SURELY_CENTS:
                problem = f"A price of ${price:g} a kWh must be in cents."
                raise refusal_at(line.origin, problem, "Give prices in dollars.", name)


def _in_kwh(lines: list[ProofLine], notes: list[str]) -> list[ProofLine]:
    """A filing often prints MWh beside prices for a kWh."""
    in_mwh = [line for line in lines if key(line.unit) in _MWH]
    if not in_mwh:
        return lines
    dearest = max(abs(price or 0) for x in in_mwh for price in (x.present_price, x.proposed_price))
    if _DEAREST_KWH <= dearest < _CHEAPEST_MWH:
        problem = f"A price of ${dearest:g} could be for a kWh or for a MWh."
        raise refusal_at(in_mwh[0].origin, problem, "Give the quantities in kWh.", "unit")
    scale = 1 if dearest < _DEAREST_KWH else 1e-3
    notes.append(f"MWh were made kWh. Their prices are for a {'kWh' if scale == 1 else 'MWh'}.")

    def times(value: float | None, factor: float) -> float | None:
        return value and float(f"{value * factor:.15g}")

    return [
        line.changed(
            unit="kWh",
            quantity=times(line.quantity, 1000),
            present_price=times(line.present_price, scale),
            proposed_price=times(line.proposed_price, scale),
        )
        if key(line.unit) in _MWH
        else line
        for line in lines
    ]


PROOF_LINES = _ProofLines(
    ProofLine,
    synonyms=HEADINGS["proof"],
    most=MOST_LINES,
    doubts=DOUBTS["proof"],
)
TARGETS = Records(
    ClassRevenue,
    synonyms=HEADINGS["targets"],
    unique="class_name",
    summed=("revenue",),
)
