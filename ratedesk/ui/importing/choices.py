"""The panel in which the user overrides how a table is read."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QFormLayout

from ratedesk.importers.tables.cells import Table, column_letter
from ratedesk.importers.tables.header import (
    AUTOMATIC,
    EVERY_ROW,
    HEADER_SEARCH_ROWS,
    Column,
    Options,
    TableLayout,
)
from ratedesk.ui.importing.frames import DECIMAL_MARKS, ChoicePanel, header_offers
from ratedesk.ui.widgets import label, literal

_AUTOMATIC = "Automatic"
_DECIMALS = ((_AUTOMATIC, ""), *DECIMAL_MARKS.items())
_SCALES = (
    ("As the file says", None),
    ("Units", 1.0),
    ("Hundreds", 1e2),
    ("Thousands", 1e3),
    ("Millions", 1e6),
)
_CHARTS = ((_AUTOMATIC, ""), ("FERC or RUS", "ferc"), ("Our own, by crosswalk", "own"))
_WITHOUT_A_COLUMN = {
    "class_name": "Across the top",
    "element": "From the headings",
    "kind": "From the headings",
}


def _places(layout: TableLayout) -> list[tuple[str, int]]:
    return [
        (f"{column_letter(place)}: {heading[:60]}".rstrip(": "), place)
        for place, heading in enumerate(layout.headings[:1000])
    ]


class TableChoices(ChoicePanel[Options]):
    def __init__(
        self, table: Table, columns: Sequence[Column], classes: Sequence[str], charted: bool = False
    ) -> None:
        super().__init__(AUTOMATIC)
        self.table, self.columns, self.classes = table, columns, classes
        self.charted = charted

    def present(self, layout: TableLayout | None, asked: str = "") -> None:
        """The field that she is `asked` about comes first, and shows no guess."""
        with self.rebuilding() as form:
            for wanted in (column for column in self.columns if column.name == asked):
                if layout:
                    form.addRow(label("To answer", "heading"))
                    self._add_column(form, layout, wanted, asked=True)
            if layout and layout.unknown_words:
                self._add_words(form, layout)
            self._add_reading(form, layout)
            if layout:
                self._add_columns(form, layout, asked)

    def _add_words(self, form: QFormLayout, layout: TableLayout) -> None:
        form.addRow(label("What the file means", "heading"))
        for word, meanings in layout.unknown_words.items():
            items = [("Choose…", ""), *((meaning, meaning) for meaning in meanings)]
            chosen = self.options.meanings.get(word, "")
            self.offer(form, f"“{word[:60]}”", items, chosen, partial(self._explain, word))

    def _explain(self, word: str, meaning: str) -> None:
        self.choose("meanings", {**self.options.meanings, word: meaning})

    def _add_reading(self, form: QFormLayout, layout: TableLayout | None) -> None:
        options = self.options
        form.addRow(label("Reading", "heading"))
        if len(self.table.sheets) > 1:
            sheets = [(_AUTOMATIC, ""), *((sheet.name, sheet.name) for sheet in self.table.sheets)]
            self.offer(form, "Sheet", sheets, options.sheet, self._choose_sheet)
            for name, _ in sheets[1:] if self.charted and options.sheet else ():
                if name != options.sheet:
                    add = partial(self.choose, "more_sheets", options.more_sheets ^ {name})
                    self._tick(form, f"Add sheet {name}", name in options.more_sheets, add)
        for heading, values in layout.splits.items() if layout else ():
            rows = [
                ("Choose…", ""),
                *((v, v) for v in values),
                ("Add them all", EVERY_ROW),
            ]
            choose = partial(self._choose_rows, heading)
            self.offer(form, f"Rows of {heading}", rows, options.rows.get(heading), choose)
        sheet = layout.sheet if layout else self.table.candidates(options.sheet)[0]
        found = f"Auto: row {layout.header.number}" if layout else _AUTOMATIC
        headers = [(found, None), *header_offers(sheet.rows[: 4 * HEADER_SEARCH_ROWS])]
        self.offer(
            form,
            "Header row",
            headers,
            options.header_row,
            partial(self._choose_header, sheet.name),
        )
        self.offer(
            form, "Decimal mark", _DECIMALS, options.decimal, partial(self.choose, "decimal")
        )
        self.offer(form, "Scale", _SCALES, options.scale, partial(self.choose, "scale"))
        if self.charted:
            self.offer(
                form, "Account numbers", _CHARTS, options.chart, partial(self.choose, "chart")
            )

    def _add_column(
        self, form: QFormLayout, layout: TableLayout, wanted: Column, asked: bool = False
    ) -> None:
        words = self.classes if wanted.name == "class_name" else wanted.choices
        absent = _WITHOUT_A_COLUMN.get(wanted.name) if layout.classes else None
        items = [
            *[("Choose…", "")] * asked,
            (absent or "No column", None),
            *_places(layout),
            *((f"Every row: {word}", word) for word in words),
        ]
        current = self.options.constants.get(wanted.name, layout.places.get(wanted.name))
        self.offer(
            form, wanted.label, items, "" if asked else current, partial(self._map, wanted.name)
        )

    def _add_columns(self, form: QFormLayout, layout: TableLayout, asked: str) -> None:
        form.addRow(label("Columns", "heading"))
        for wanted in self.columns:
            if wanted.name != asked and not (layout.classes and wanted.name == "amount"):
                self._add_column(form, layout, wanted)
        places = _places(layout)
        if spread := sorted({*layout.classes, *self.options.ignored} & {at for _, at in places}):
            form.addRow(label("Columns that are classes", "heading"))
        for place in spread:
            toggle = partial(self.choose, "ignored", self.options.ignored ^ {place})
            self._tick(form, places[place][0], place not in self.options.ignored, toggle)

    def _tick(self, form: QFormLayout, text: str, on: bool, toggle: Callable[[], None]) -> None:
        tick = self.boxes[text] = QCheckBox(literal(text[:36]))
        tick.setChecked(on)
        tick.clicked.connect(lambda: toggle())
        form.addRow(tick)

    def _choose_sheet(self, name: str) -> None:
        self.set(Options(sheet=name, decimal=self.options.decimal))

    def _choose_header(self, sheet: str, number: int | None) -> None:
        self.set(replace(self.options, sheet=sheet, header_row=number))

    def _choose_rows(self, heading: str, value: str) -> None:
        rows = {**self.options.rows, heading: value}
        self.choose("rows", {name: chosen for name, chosen in rows.items() if chosen})

    def _map(self, name: str, value: int | str | None) -> None:
        """A column of the file has one use, so choosing it takes it from any other."""
        if value == "":
            return
        chosen = self.options.columns
        columns = {other: at for other, at in chosen.items() if at is None or at != value}
        constants = {other: word for other, word in self.options.constants.items() if other != name}
        if isinstance(value, str):
            columns[name], constants[name] = None, value
        else:
            columns[name] = value
        self.set(replace(self.options, columns=columns, constants=constants))
