"""A table of generating units."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from ratedesk.errors import InputError
from ratedesk.importers.tables.cells import Table
from ratedesk.importers.tables.header import AUTOMATIC, Column, Options, TableLayout
from ratedesk.importers.tables.records import Imported, Records
from ratedesk.importers.tables.units import key, words
from ratedesk.importers.tables.vocabulary import HEADINGS
from ratedesk.methods.costing.fleet import heat_blocks
from ratedesk.progress import Progress, silent
from ratedesk.study.model import field
from ratedesk.study.spot import HEAT_BLOCKS, MOST_UNITS, Unit

_RATES = ("heat_rate", *(f"heat_rate_{n}" for n in range(2, HEAT_BLOCKS + 1)))
_ENDS = tuple(f"block_end_{n}" for n in range(1, HEAT_BLOCKS))
_NOT_FIRM = {"wind", "wnd", "solar", "sun", "pv", "storage", "battery"}


class _Line(Unit):
    name: str = field("Unit", default="", max_length=90)
    count: int = field("Number of units", "count", default=1, ge=1, le=MOST_UNITS)


_LINES = Records(
    _Line,
    required=("capacity_mw", "forced_outage_rate"),
    synonyms=HEADINGS["fleet"],
    most=MOST_UNITS,
    summed=("capacity_mw",),
    count="count",
)


class Fleet:
    """The `Format` of a fleet. A row may stand for several like units."""

    @property
    def columns(self) -> Sequence[Column]:
        return _LINES.columns

    def layout(self, table: Table, options: Options = AUTOMATIC) -> TableLayout:
        return _LINES.layout(table, options)

    def read(
        self, table: Table, options: Options = AUTOMATIC, progress: Progress = silent
    ) -> Imported[Unit]:
        read, layout = _LINES.read(table, options, progress), self.layout(table, options)
        if (count := sum(line.count for line in read.records)) > MOST_UNITS:
            problem = f"There are {count:,} units, and the limit is {MOST_UNITS:,}."
            raise InputError(problem, "Combine the smallest units.", table.file)
        lines = [dict(line.__dict__) for line in read.records]
        notes = [*read.notes, *_mend_units(lines, layout)]
        warnings = [*read.warnings, *_set_aside_variable(lines, layout)]
        units = [unit for n, line in enumerate(lines, 1) for unit in _units(line, f"Unit {n}")]
        if not any(unit.firm_mw >= 0.001 for unit in units):
            raise InputError("No unit has any firm capacity.", "Give it in MW.", table.file)
        return Imported(tuple(units), tuple(notes), (*warnings, *_doubts(units)))


FLEET = Fleet()


def _mend_units(lines: list[dict[str, Any]], layout: TableLayout) -> list[str]:
    """Heat rates headed MMBtu, and block ends that are fractions under a heading of percent."""
    notes = []

    def multiply(names: Sequence[str], factor: float) -> None:
        for line in lines:
            line.update({n: float(f"{line[n] * factor:.12g}") for n in names if line[n]})

    for name in _RATES:
        if name in layout.places and "mmbtu" in key(layout.heading(layout.places[name])):
            multiply([name], 1e6)
            notes.append(f"Column {layout.heading(layout.places[name])} was turned into Btu/kWh.")
    if 0 < max(line[name] or 0 for line in lines for name in _ENDS) <= 0.01:
        multiply(_ENDS, 100)
        notes.append("No block ends above 1, so the ends were read as fractions after all.")
    return notes


def _set_aside_variable(lines: list[dict[str, Any]], layout: TableLayout) -> list[str]:
    variable = [line for line in lines if _NOT_FIRM & set(words(line["fuel"]))]
    if not variable or "firm_share" in layout.places:
        return []
    for line in variable:
        line["firm_share"] = 0.0
    mw = sum(line["capacity_mw"] * line["count"] for line in variable)
    return [
        f"Wind, solar and storage ({mw:,.0f} MW) cannot run at every hour, so their firm share "
        "is 0. Give their capacity credit as Firm share, or take their output off the load."
    ]


def _units(line: dict[str, Any], nameless: str) -> list[Unit]:
    # Tables fill the blocks that a unit lacks with zeros.
    ends = [line[name] for name in _ENDS]
    last = next((n for n, end in enumerate(ends) if end == 1 or not any(ends[n:])), len(ends))
    if (last < len(ends) and ends[last] == 1) or not any(line[n] for n in _RATES[last + 1 :]):
        line |= dict.fromkeys((*_ENDS[last:], *_RATES[last + 1 :]))
    count, name = line.pop("count"), line.pop("name") or nameless
    names = [name] if count == 1 else [f"{name} #{n + 1}" for n in range(count)]
    units = [Unit.checked(name=name, **line) for name in names]
    heat_blocks(units[0])  # refuses blocks that are out of order
    return units


def _doubts(units: Sequence[Unit]) -> list[str]:
    counts = Counter((unit.fleet, unit.name) for unit in units)
    doubts = {
        "Listed more than once, and counted each time": [
            n for (_, n), c in counts.items() if c > 1
        ],
        "Out more than half the time": [u.name for u in units if u.forced_outage_rate > 0.5],
        "With a fuel cost, but a heat rate under 1,000 Btu/kWh": [
            unit.name for unit in units if unit.fuel_cost_per_mmbtu and unit.heat_rate < 1_000
        ],
    }
    return [
        f"{doubt}: {', '.join(names[:5])}{' and others' if len(names) > 5 else ''}."
        for doubt, names in doubts.items()
        if names
    ]
