"""A table like a filed proof of revenue: a row for each charge of each rate schedule."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import accumulate

from ratedesk.errors import InputError
from ratedesk.importers.tables.cells import Table
from ratedesk.importers.tables.header import AUTOMATIC, Column, Options, TableLayout
from ratedesk.importers.tables.records import Imported, Records
from ratedesk.importers.tables.units import key, scaled
from ratedesk.importers.tables.vocabulary import DOUBTS, HEADINGS, VOCABULARY
from ratedesk.importers.tariffs.proof_answers import Factors, answered, questions
from ratedesk.importers.tariffs.proof_doubts import Priced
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
_SUBTOTAL = re.compile(r"(sub-?|grand )?totals?\b|average\b|.*\b(sub-?)?total$", re.IGNORECASE)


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


@dataclass(frozen=True)
class _ProofLines:
    records: Records[ProofLine]

    @property
    def columns(self) -> Sequence[Column]:
        return self.records.columns

    def layout(self, table: Table, options: Options = AUTOMATIC) -> TableLayout:
        """With its questions, if its lines can be read."""
        layout = self.records.layout(table, options)
        with suppress(InputError):  # reading it says why
            printed = self._printed(layout, table, options, silent).records
            asked = questions(layout, _as_printed(layout, printed))
            return replace(layout, unknown_words=asked)
        return layout

    def _printed(
        self, layout: TableLayout, table: Table, options: Options, progress: Progress
    ) -> Imported[ProofLine]:
        for name in ("charge", "unit", "quantity", "present_price"):
            if name not in layout.places and name not in options.constants:
                problem = f"There is no column for {ProofLine.model_fields[name].title}."
                raise layout.question(name, problem, "Add it, or choose the column.")
        read = self.records.read(table, options, progress)
        notes = list(read.notes)
        lines = _priced(_with_names(read.records), notes)
        _refuse_repeats(lines)
        return Imported(tuple(lines), tuple(notes), read.warnings)

    def read(
        self, table: Table, options: Options = AUTOMATIC, progress: Progress = silent
    ) -> Imported[ProofLine]:
        layout = self.records.layout(table, options)
        read = self._printed(layout, table, options, progress)
        notes = list(read.notes)
        factors = answered(layout, _as_printed(layout, read.records), options.meanings, notes)
        lines = [*map(_in_full, read.records, factors)]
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


def _as_printed(layout: TableLayout, lines: Sequence[ProofLine]) -> list[Priced]:
    rows = {row.number: row for row in layout.body}
    return [
        Priced(
            rows[line.origin.row or 0],
            (line.class_name, line.schedule),
            line.charge,
            line.unit,
            line.quantity or 0,
            _prices(line),
            energy=line.kind is ChargeKind.ENERGY,
            in_mwh=key(line.unit) in _MWH,
            head_count=key(line.unit) in _HEAD_COUNTS,
        )
        for line in lines
        if line.origin
    ]


def _in_full(line: ProofLine, factors: Factors) -> ProofLine:
    """The year's kWh and bills, at prices in dollars."""
    unit = "kWh" if key(line.unit) in _MWH else line.unit
    if key(unit) in _HEAD_COUNTS:
        unit = "fixture-months" if key(unit) in ("fixtures", "lamps") else "bills"
    if (unit, factors) == (line.unit, (1, 1)):
        return line
    return line.changed(
        unit=unit,
        quantity=scaled(line.quantity or 0, factors.quantity),
        present_price=line.present_price and scaled(line.present_price, factors.price),
        proposed_price=line.proposed_price and scaled(line.proposed_price, factors.price),
    )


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
        if 0 < max(map(abs, _prices(line))) < _LEAST_PRICES.get(key(line.unit), 0):
            problem = f"The price is too low to be for a unit of {line.unit}."
            raise refusal_at(line.origin, problem, "Give the quantity in kWh or kW-months.", "unit")
        if "above" not in line.kind.billed.fields and (line.above or line.up_to):
            raise refusal_at(line.origin, f"{line.unit} cannot be in blocks.", "Clear it.", "above")
        kept.append(line)
    return kept


def _refuse_repeats(lines: Sequence[ProofLine]) -> None:
    seen = set()
    for line in lines:
        if (row := line.changed(origin=None)) in seen:
            raise refusal_at(line.origin, "The row repeats an earlier one.", "Delete it.", "charge")
        seen.add(row)


PROOF_LINES = _ProofLines(
    Records(ProofLine, synonyms=HEADINGS["proof"], most=MOST_LINES, doubts=DOUBTS["proof"])
)
TARGETS = Records(
    ClassRevenue,
    synonyms=HEADINGS["targets"],
    unique="class_name",
    summed=("revenue",),
)
