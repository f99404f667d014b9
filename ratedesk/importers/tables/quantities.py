"""Columns of numbers brought into the study's units."""

import re
from collections.abc import Mapping, Sequence

from ratedesk.importers.tables.cells import Cell, Percent, Row, text_of
from ratedesk.importers.tables.header import Options, TableLayout
from ratedesk.importers.tables.numbers import (
    decimal_mark,
    is_number,
    last_digit,
    read_number,
    split_unit,
)
from ratedesk.importers.tables.units import conversion, measures, says_percent, scaled, stated_scale

_MONEY = ("$", "$/year")
_IN_UNIT = re.compile(
    r"(?:^|\b(?:sales|energy|usage|consumption|demands?|peaks?|capacity|loads?|figures|values"
    r"|units?|quantities|class|classes|\d{4})\b)(?: are| is)?[ :,(]*(?:\bin )?(?:thousands of )?"
    r"(?<!\d )\b([kmg]wh?)\b(?! ?(?:/|per))",
    re.I,
)
"""As in the title "Sales in MWh"."""
_UNCLEAR_SCALE = re.compile(
    r"[(\[]([KMTkm]|[Mm]il\.?)[)\]]$|(?i:\b(hundreds|1?00s|lakhs?|crores?)\b|10\^\d)"
)


def is_percent(cell: Cell) -> bool:
    return isinstance(cell, Percent) or (isinstance(cell, str) and "%" in cell)


def _with_unit(cell: Cell, unit: str) -> tuple[Cell, float] | None:
    """For '4.5 MW' in a column of kW, the number's text and 1000. Likewise '3¢' in $/kWh."""
    number, own = split_unit(cell)
    if not own:
        return None
    own += "/kWh" * (own == "¢" and unit == "$/kWh")
    alike = measures(own).keys() == measures(unit).keys() and ("/" in own) == ("/" in unit)
    factor = conversion(own, unit) if alike else None
    return (number, factor) if factor else None


def _units_disagree(heading: str) -> bool:
    """Of a heading to which a row of units was joined, as in 'Load (kW) (MW)'."""
    own, _, below = map(measures, heading.rpartition("("))
    return any(own[kind] != below[kind] for kind in own.keys() & below.keys())


def _unclear_scale(layout: TableLayout, place: int) -> str:
    """Such as (K) or (M), unless the other columns are lettered too."""
    heading = layout.headings[place][:300]
    lettered = sum(bool(re.search(r"\([A-Z]\)$", text)) for text in layout.headings) > 1
    found = None if lettered or stated_scale(heading) else _UNCLEAR_SCALE.search(heading)
    return found[0] if found else ""


class Quantities:
    """Reads the columns in `units` (place to unit), and adds each conversion to `notes`.

    `periods` has the month or year that a column is wanted for, where its unit does not say.
    """

    def __init__(
        self,
        layout: TableLayout,
        rows: Sequence[Row],
        units: Mapping[int, str],
        options: Options,
        notes: list[str],
        periods: Mapping[int, str] | None = None,
    ) -> None:
        self.layout, self.units = layout, units
        self.point = decimal_mark(layout.sheet, rows, units, options.decimal)
        if self.point == ",":
            notes.append("The decimal mark is a comma.")
        scales = self._table_scales(rows, options)
        self.factors: dict[int, float] = {}
        for place, unit in units.items():
            heading = layout.heading(place)
            if layout.units_row and _units_disagree(heading):
                problem = "The heading and the row of units under it give different units."
                raise layout.refusal(problem, "Keep one of them.", layout.header, place)
            if unit in _MONEY and not scales and (mark := _unclear_scale(layout, place)):
                problem = f"'{mark}' may mean thousands of dollars, or another scale."
                remedy = "Choose the scale (--scale N), or put ($000) or ($) in the heading."
                raise layout.refusal(problem, remedy, layout.header, place)
            wanted = f"{unit}/{periods[place]}" if periods and periods.get(place) else unit
            if unit == "%":
                factor = self._percent_factor(rows, place)
            elif (converted := conversion(heading, wanted)) is None:
                problem = f"The heading's unit cannot be turned into {unit}."
                raise layout.refusal(problem, "Choose another column.", layout.header, place)
            else:
                own = None if options.scale and place in scales else stated_scale(heading)
                factor = converted * (own or scales.get(place, 1.0)) * self._titled_unit(place)
            self.factors[place] = factor
            if factor != 1:
                how = "read as percentages" if unit == "%" else f"multiplied by {factor:,.12g}"
                notes.append(f"The numbers in column {heading} were {how}.")

    def read(self, row: Row, place: int) -> float | None:
        cell, unit = row.cells[place], self.units[place]
        if measured := _with_unit(cell, unit):
            return scaled(self._raw(row, place) or 0, measured[1])
        value = self._raw(row, place)
        if value is None or not is_percent(cell):
            return None if value is None else scaled(value, self.factors[place])
        if unit not in ("%", "", "factor"):
            problem = f"{text_of(cell)} is a percentage."
            raise self.layout.refusal(problem, f"Write it in {unit}.", row, place)
        return value

    def step(self, row: Row, place: int) -> float:
        """The last digit that a cell shows, in the study's unit."""
        return self.factors[place] * last_digit(self._raw(row, place) or 0)

    def _raw(self, row: Row, place: int) -> float | None:
        file, heading = self.layout.sheet.file, self.layout.heading(place)
        measured = _with_unit(row.cells[place], self.units[place])
        return read_number(
            measured[0] if measured else row.cells[place], self.point, file, row.number, heading
        )

    def _titled_unit(self, place: int) -> float:
        """The size of the unit that a title gives to kWh or kW whose heading has none."""
        unit = self.units[place]
        if unit not in ("kWh", "kW", "MW") or measures(self.layout.headings[place]).keys() - {
            "time"
        }:
            return 1.0
        named = (one for _, text in self.layout.captions for one in _IN_UNIT.findall(text[:300]))
        sizes = {size for one in named if (size := conversion(one, unit))}
        return sizes.pop() if len(sizes) == 1 else 1.0

    def _percent_factor(self, rows: Sequence[Row], place: int) -> float:
        """8.5 is 8.5% under a heading that says so, or in a column that goes above 1."""
        bare = [(self._raw(row, place), row) for row in rows if not is_percent(row.cells[place])]
        sizes = [(abs(value), row) for value, row in bare if value]
        if not sizes:
            return 1.0
        if says_percent(self.layout.heading(place)):
            return 0.01
        above = [row for size, row in sizes if size > 1]
        if above and len(above) * 2 < len(sizes):
            raise self.layout.refusal(
                f"{text_of(above[0].cells[place])} looks like a percentage among fractions.",
                "Correct it, or put % in the heading if all are percentages.",
                above[0],
                place,
            )
        return 0.01 if above else 1.0

    def _table_scales(self, rows: Sequence[Row], options: Options) -> dict[int, float]:
        """The scale that the user or a title gives to each column."""
        amounts = {
            place: unit
            for place, unit in self.units.items()
            if unit in _MONEY or not ("/" in unit or unit in ("%", "", "factor"))
        }
        money = [place for place, unit in amounts.items() if unit in _MONEY]
        if options.scale:
            return dict.fromkeys(money or amounts, options.scale)
        scales: dict[int, float] = {}
        for row, text in self.layout.captions:
            if (scale := stated_scale(text)) is None:
                continue
            kinds = measures(text.casefold().partition("except")[0]).keys() - {"time"}
            named = [place for place, unit in amounts.items() if kinds & measures(unit).keys()]
            if not kinds and not money and len(amounts) > 1:
                raise self.layout.refusal(
                    f"'{text[:60]}' does not say which columns it applies to.",
                    "Put it in those columns' headings, or choose the scale.",
                    row,
                )
            places = named if kinds else money or [*amounts]
            values = (self._raw(r, at) for r in rows for at in places if is_number(r.cells[at]))
            # Amounts "rounded to the nearest thousand" may be written in full.
            if "round" not in text.casefold() or any((x or 0) % scale for x in values):
                scales |= dict.fromkeys(places, scale)
        return scales
