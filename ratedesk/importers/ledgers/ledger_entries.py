"""A ledger's rows of amounts, each with what the headings above it say."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ratedesk.errors import Remark
from ratedesk.importers.ledgers.ledger_header import COLUMNS, ledger_layout
from ratedesk.importers.ledgers.ledger_words import (
    ALL_CLASSES,
    LESS,
    PLUS,
    Role,
    choice,
    role_of,
    section,
)
from ratedesk.importers.ledgers.printed import is_amount, is_words, states_units, whole_header
from ratedesk.importers.tables.cells import Row, text_of
from ratedesk.importers.tables.header import Options, TableLayout, letters_columns
from ratedesk.importers.tables.numbers import (
    decimal_mark,
    is_dash,
    last_digit,
    read_number,
    refuse_broken,
)
from ratedesk.importers.tables.quantities import is_percent
from ratedesk.importers.tables.row_kinds import FOOTNOTE, left_out
from ratedesk.importers.tables.totals import TOTAL
from ratedesk.importers.tables.units import bare_key, key, scaled, stated_scale, without_scale

EVERY_CLASS = ""
"""Stands for the class of a total across classes."""

_COLUMNS = {column.name: column for column in COLUMNS}
_MEASURE = re.compile(r"/|\b(per|of|count)\b", re.I)
_GROUPS = ("class_name", "element", "kind")


@dataclass(eq=False, slots=True)
class Entry:
    row: Row
    label: str
    role: Role
    element: str
    kind: str
    use: str
    amounts: dict[str, float]
    """In dollars, by class, with the signs that the file shows."""
    headings: dict[str, str]
    """The heading over each class's amount."""
    step: float
    """What the amounts were rounded to."""
    opens: bool
    """Whether a heading or a blank row is just above."""
    less: str
    """'line' if its label begins with Less, 'heading' if it stands under that word."""
    sign: int = 1
    proved: bool = False
    """Whether a total agrees with its sign."""


class EntryReader:
    """Walks down one sheet, keeping the header, the scale and the section that are in force."""

    def __init__(
        self, layout: TableLayout, options: Options, spellings: dict[str, str], notes: list[str]
    ) -> None:
        self.layout, self.options, self.spellings, self.notes = layout, options, spellings, notes
        self.rows = layout.body
        self.warnings: list[str] = []
        self.places = layout.classes or (layout.places["amount"],)
        self.point = decimal_mark(layout.sheet, self.rows, self.places, options.decimal)
        if self.point == ",":
            notes.append("The decimal mark is a comma.")
        self.section = section(layout.sheet.name)
        self.scale, self.opens, self.less = 1.0, True, False
        self.above: dict[str, str] = {}
        self.outlined = {name for name in _GROUPS if self._is_outlined(name)}
        for row in layout.titles:
            self._take_heading(row)
        for row in layout.footers:
            self._take_scale(row)
        labels = [self._label(row) for row in self.rows[:200]]
        self.labelled = labels.count("") * 2 < len(labels)
        self._take_header(layout.header)

    def entries(self) -> Iterator[Entry]:
        previous = self.layout.header
        for index, row in enumerate(self.rows):
            self.opens |= row.number > previous.number + 1
            if letters_columns(row) or self.layout.repeats_header(row):
                self.opens = True
            elif self._is_heading(row):
                self._take_heading(row)
            elif self._is_new_header(row):
                self._start_table(whole_header([previous], row), self.rows[index + 1 : index + 20])
            elif self._is_statistic(row, label := self._label(row)):
                self.notes.append(left_out(row, "it is a statistic, not a cost", label))
            else:
                yield self._entry(row, label)
                self.opens = False
            previous = row

    def _is_outlined(self, name: str) -> bool:
        """Whether a column, like a pivot table's, names a group only on its first row."""
        place = self.layout.places.get(name)
        if place is None or all(row.cells[place] != "" for row in self.rows):
            return False
        rows = [row for row in self.rows if any(is_amount(row.cells[at]) for at in self.places)]
        lines = [row for row in rows if role_of(self._label(row)) == "line"]
        blanks = sum(row.cells[place] == "" for row in lines)
        outlined = blanks > 1 and blanks * 3 >= len(lines)
        if outlined:
            heading = self.layout.heading(place)
            self.notes.append(f"A blank in column {heading} was read as the value above it.")
        return outlined

    def _is_heading(self, row: Row) -> bool:
        cells = [row.cells[place] for place in self.places if row.cells[place] != ""]
        if any(map(is_amount, cells)):
            return False
        if states_units(row):
            return True
        if self.layout.classes:
            alone = len(row.filled) == 1 and is_words(row.filled[0])
            summed = self.total_place is not None and is_amount(row.cells[self.total_place])
            return alone or not (cells or summed)
        remark = FOOTNOTE.match(text_of(row.filled[0])) or TOTAL.match(text_of(row.filled[0]))
        return len(row.filled) == 1 or bool(remark)

    def _is_statistic(self, row: Row, label: str) -> bool:
        shares = [row.cells[place] for place in self.layout.classes if row.cells[place] != ""]
        named = self._role(row, label) == "statistic"
        return named or (bool(shares) and all(map(is_percent, shares)))

    def _role(self, row: Row, label: str) -> Role:
        """Bills or Customers is a cost where its own row calls it an expense or rate base."""
        role = role_of(label)
        if role == "statistic" and not _MEASURE.search(label):
            return "line" if choice("kind", self._text(row, "kind")) else role
        return role

    def _is_new_header(self, row: Row) -> bool:
        """Words over the classes, unless they are an account's amounts gone wrong."""
        cells = [row.cells[place] for place in self.layout.classes]
        if sum(map(is_words, cells)) < 2 or any(map(is_amount, cells)):
            return False
        label = self._label(row)
        known = any(text_of(cell).casefold() in self.spellings for cell in cells if cell != "")
        return known or not label or label in self.layout.headings or bool(section(label))

    def _start_table(self, header: Row, rows: Sequence[Row]) -> None:
        """A further table may have other columns, or the same in another order."""
        sheet = self.layout.sheet
        known = {bare_key(name) for name in self.spellings.values()} - {""}
        options = replace(self.options, header_row=header.number)
        layout = ledger_layout(replace(sheet, rows=(header, *rows)), options, known)
        if not layout.classes:
            problem = "These headings have no classes' amounts under them."
            raise layout.refusal(problem, "Delete the row, or the table that it heads.", header)
        self.layout, self.places = replace(layout, sheet=sheet), layout.classes
        self._take_header(header)

    def _take_header(self, header: Row) -> None:
        self.layout = layout = replace(self.layout, header=header)
        self.opens = True
        if layout.classes and "account" in layout.places:
            self._take_heading(Row(header.number, (header.cells[layout.places["account"]],)))
        self.scales = {place: stated_scale(layout.headings[place]) for place in self.places}
        self.names = {place: self._class(layout.headings[place]) for place in layout.classes}
        for place, name in list(self.names.items()):
            if name and list(self.names.values()).count(name) > 1:
                problem = f"Two columns are headed {name}."
                raise layout.refusal(problem, "Rename one, or leave it out.", header, place)
        if layout.classes:
            names = ", ".join(self.names.values())
            self.notes.append(f"The classes in row {header.number} are {names}.")
        summed = [
            at for at, text in enumerate(layout.headings) if ALL_CLASSES.fullmatch(bare_key(text))
        ]
        self.total_place = summed[0] if summed and layout.classes else None
        for scale in {self.options.scale or scale for scale in self.scales.values()} - {None, 1}:
            self.notes.append(f"Amounts under row {header.number} were multiplied by {scale:,.0f}.")

    def _class(self, text: str) -> str:
        """The study's spelling of a class, or else the first that the file uses."""
        if self.layout.classes and text.casefold() not in self.spellings:
            text = re.sub(
                r"\([ $]*(in|usd)?[ $]*\)|\$", "", without_scale(text), flags=re.I
            ).strip()
        if text.casefold() not in self.spellings:
            same = [name for name in self.spellings.values() if key(name) == key(text)]
            loose = len(same) == 1 and not re.search("[<>+]", text)
            self.spellings[text.casefold()] = same[0] if loose else text
        return self.spellings[text.casefold()]

    def _take_scale(self, row: Row) -> None:
        for text in map(text_of, row.filled):
            scale = stated_scale(text) or (1.0 if key(text) in ("indollars", "dollars") else None)
            energy = re.search(r"[km]wh?\b", text.casefold().partition("except")[0])
            if scale and scale != self.scale and not energy and not self.options.scale:
                self.scale = scale
                self.notes.append(
                    f"Row {row.number} says '{text[:60]}': amounts were multiplied by {scale:,.0f}."
                )

    def _take_heading(self, row: Row) -> None:
        self._take_scale(row)
        text = ": ".join(cell for cell in row.filled if isinstance(cell, str))
        self.opens, self.less = True, bool(LESS.fullmatch(text))
        named = section(text)
        # Whichever of element and kind came first is the outer level, and resets the inner.
        outer = next(iter(self.section), "")
        if outer in named and named[outer] != self.section[outer]:
            self.section = {outer: named[outer]}
        self.section |= named
        if "class_name" in self.outlined and (name := self._text(row, "class_name")) and not named:
            self.above["class_name"] = name
        elif row.number > self.layout.header.number and not (named or self.less):
            self.notes.append(left_out(row, "it has no amount"))

    def _text(self, row: Row, name: str) -> str:
        if (place := self.layout.places.get(name)) is None:
            return ""
        cell = row.cells[place]
        if isinstance(cell, str) and cell[:1].isalpha():
            return cell
        refuse_broken(cell, self.layout.sheet.file, row.number, self.layout.heading(place))
        return "" if is_dash(cell) else text_of(cell)

    def _label(self, row: Row) -> str:
        """The account; or the word Total wherever it stands; or, in print, an indented label."""
        for name in (*_GROUPS, "number"):
            if role_of(text := self._text(row, name)) == "total":
                return text
        label = self._text(row, "account") or self._text(row, "number")
        if not label and self.layout.classes:
            before = enumerate(row.cells[: self.places[0]])
            free = (cell for at, cell in before if at not in self.layout.places.values())
            return next((text_of(cell) for cell in free if is_words(cell)), "")
        return label

    def _group(self, row: Row, name: str, role: Role) -> str:
        """A row's class, element, kind or use: as chosen, written, carried down or headed."""
        text = self.options.constants.get(name) or self._text(row, name)
        if role_of(text) == "total":
            return ""
        if name in self.outlined:
            text = self.above[name] = text or self.above.get(name, "")
        if not text or name == "class_name":
            return text or self.section.get(name, "")
        if (chosen := choice(name, text)) or role in ("total", "return"):
            return chosen or ""
        column = _COLUMNS[name]
        remedy = f"Write one of: {', '.join(column.choices)}."
        problem = f"{column.label} cannot be '{text[:60]}'."
        raise self.layout.refusal(problem, remedy, row, self.layout.places.get(name))

    def _entry(self, row: Row, label: str) -> Entry:
        layout = self.layout
        layout.refuse_overflow(row)
        prefix = LESS.match(label) or PLUS.match(label)
        if prefix:
            label, self.less = label[prefix.end() :] or label, False
        role = self._role(row, label) if label or self.labelled else "line"
        less = "line" if prefix and prefix.re is LESS else "heading" if self.less else ""
        if role in ("total", "likely total"):
            self.less = False
        names = self.names or {self.places[0]: self._class(self._group(row, "class_name", role))}
        amounts, headings, step = {}, {}, float("inf")
        for place, name in names.items():
            value, digit = self._amount(row, place)
            if value is None and not layout.classes:
                raise layout.refusal(
                    "There is no amount.", "Write 0, or delete the row.", row, place
                )
            if value is not None and (value or not layout.classes):
                amounts[name], headings[name] = value, layout.heading(place)
                step = min(step, digit)
        self._check_across(row, sum(amounts.values()), step if amounts else 0)
        number = self._text(row, "number")
        if number and number != label:
            label = f"{number} {label}"
        element, kind, use = (self._group(row, name, role) for name in ("element", "kind", "use"))
        step = step if amounts else 1.0
        return Entry(
            row, label, role, element, kind, use, amounts, headings, step, self.opens, less
        )

    def _amount(self, row: Row, place: int) -> tuple[float | None, float]:
        """A cell in dollars, and what it was rounded to."""
        cell, layout = row.cells[place], self.layout
        if is_percent(cell):
            raise layout.refusal("The amount is a percentage.", "Write it in dollars.", row, place)
        value = read_number(cell, self.point, layout.sheet.file, row.number, layout.heading(place))
        scale = (
            self.options.scale or self.scales.get(place, self.scales[self.places[0]]) or self.scale
        )
        return (None, scale) if value is None else (scaled(value, scale), last_digit(value) * scale)

    def _check_across(self, row: Row, total: float, step: float) -> None:
        if self.total_place is None:
            return
        stated, digit = self._amount(row, self.total_place)
        if stated is not None and abs(stated - total) > (digit + step * len(self.places)) / 2:
            heading = self.layout.heading(self.total_place)
            doubt = f"the total is {stated:,.12g} but the classes add up to {total:,.12g}."
            where = self.layout.sheet.file, row.number, heading
            self.warnings.append(Remark(f"{doubt} The classes were kept.", *where))
