"""The panel that shows each guess about a file of readings, and lets the user override it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any
from zoneinfo import available_timezones

from PySide6.QtWidgets import QFormLayout, QLineEdit

from ratedesk.errors import some
from ratedesk.importers.meters.headings import UNITS
from ratedesk.importers.meters.options import (
    ALL_SHEETS,
    FLOWS,
    KINDS,
    LABELS,
    Question,
    ReadOptions,
)
from ratedesk.importers.meters.preview import Preview
from ratedesk.importers.meters.series_units import PRICE_UNITS
from ratedesk.importers.meters.zones import COMMON_ZONES
from ratedesk.importers.tables.numbers import parsed
from ratedesk.ui.importing.frames import (
    DATE_ORDERS,
    DECIMAL_MARKS,
    ChoicePanel,
    add_layout_buttons,
    header_offers,
)
from ratedesk.ui.widgets import label

MOST_COLUMNS = 30
ROLES = {
    "meter": "Meter",
    "channel": "Direction or unit",
    "time": "Date or time",
    "end": "End of the interval",
    "import": "Delivered",
    "export": "Received",
    "net": "Net",
    "kvarh": "Reactive",
    "multiplier": "Multiplier to apply",
    "class": "Class",
    "weight": "Sample weight",
    "ignore": "Not read",
}
SERIES_ROLES = {
    "meter": "Zone or node",
    "channel": "Kind of value",
    "time": "Date or time",
    "end": "End of the interval",
    "import": "Values",
    **{kind: kind.capitalize() for kind in KINDS},
    "ignore": "Not read",
}
_OFFERS: dict[str, dict[str, Any]] = {
    "layout": {"A reading a row": "long", "A column a meter": "wide", "Times across": "across"},
    "clock": {
        "Local time": "local",
        "Standard time all year": "standard",
        "UTC": "utc",
        "EST all year": "est",
    },
    "stamps": {"The start": "start", "The end (hour-ending)": "end"},
    "day_first": DATE_ORDERS,
    "year": {str(year): year for year in range(2040, 1969, -1)},
    "interval_minutes": {f"{minutes} minutes": minutes for minutes in (1, 5, 10, 15, 20, 30, 60)},
    "unit": {unit: unit for unit in UNITS},
    "decimal": DECIMAL_MARKS,
    "repeats": {"Added": "add", "The last is kept": "last", "Averaged": "mean"},
    "readings": {"Each interval's use": "use", "Running totals": "running"},
    "totals": {"Left out": "ignore", "Meters like the others": "meters"},
}
_OF_GREEN_BUTTON = ("timezone", "unit", "repeats")


def role_name(role: str, series: bool) -> str:
    """In a system file, a column's role may be the name of its series."""
    return SERIES_ROLES.get(role, "Values") if series else ROLES[role]


@cache
def _zones() -> dict[str, str]:
    return {name: name for name in (*COMMON_ZONES, *sorted(available_timezones()))}


class IntervalChoices(ChoicePanel[ReadOptions]):
    def __init__(self, options: ReadOptions, series: bool) -> None:
        super().__init__(ReadOptions())
        self.options, self.series = options, series

    def present(self, seen: Preview) -> None:
        with self.rebuilding() as form:
            if isinstance(seen.error, Question):
                self._add_question(form, seen.error)
            add_layout_buttons(form, self)
            form.addRow(label("Reading", "heading"))
            if known := seen.findings.guesses.get("format"):
                form.addRow(label(f"Known layout: {known}", "note"))
            for name, offers in self._offers(seen).items():
                guess, current = seen.findings.guesses.get(name, ""), getattr(self.options, name)
                self._add(form, LABELS[name], guess, offers, current, partial(self.choose, name))
            self._add_answers(form)
            self._add_columns(form, seen)

    def _add_question(self, form: QFormLayout, question: Question) -> None:
        """Its text is under the file. It stays until each of its boxes is answered."""
        form.addRow(label("Question", "heading"))
        option, answered = question.option, dict[str, str]()

        def answer(subject: str, role: str) -> None:
            answered[subject] = role
            if all(map(answered.get, subjects)):
                self.choose(option, {**getattr(self.options, option), **answered})

        subjects = question.subjects[:MOST_COLUMNS]
        roles = [(role_name(role, self.series), role) for role in question.answers if subjects]
        for subject in subjects:
            offers = [("Choose…", ""), *roles]
            self.offer(form, f"{subject} is", offers, "", partial(answer, subject))
        if not subjects:
            texts = {value: text for text, value in _OFFERS.get(option, {}).items()}
            kinds: dict[str, Callable[[str], Any]] = {"pick": lambda s: (s,), "multiplier": float}
            kinds["day_first"] = "dmy".__eq__
            values = [*map(kinds.get(option, str), question.answers)]
            named = [
                (texts.get(v, one), v) for one, v in zip(question.answers, values, strict=True)
            ]
            unset = getattr(self.automatic, option)
            self.offer(
                form, "Answer", [("Choose…", unset), *named], unset, partial(self.choose, option)
            )
        if option == "multiplier":
            typed = QLineEdit()
            typed.setAccessibleName("Multiplier")
            typed.editingFinished.connect(lambda: self._take_multiplier(typed.text()))
            form.addRow(label("Or type it"), typed)

    def _take_multiplier(self, text: str) -> None:
        if (factor := parsed(text, ".")) and factor > 0:
            self.choose("multiplier", factor)

    def _add_answers(self, form: QFormLayout) -> None:
        """Those to earlier questions, which have no other box."""
        roles = (*(KINDS if self.series else FLOWS), "ignore")
        offers = {role_name(role, self.series): role for role in roles}
        for value, role in list(self.options.channels.items())[:MOST_COLUMNS]:
            self._add(
                form, f"Rows of {value}", "", offers, role, partial(self._map, "channels", value)
            )
        if picked := self.options.pick:
            self._add(
                form,
                "Meant",
                "",
                {some(picked): picked},
                picked,
                lambda one: self.choose("pick", one or ()),
            )

    def _offers(self, seen: Preview) -> dict[str, dict[str, Any]]:
        """The options that can bear on this file, in the order of `LABELS`."""
        offers, source = {**_OFFERS, "timezone": _zones()}, seen.source
        if source is None:
            return {name: offers[name] for name in _OF_GREEN_BUTTON}
        if not self.series:
            offers["repeats"] = {
                text: rule for text, rule in offers["repeats"].items() if rule != "mean"
            }
        else:
            del offers["readings"]
            offers["unit"] = {unit: unit for unit in (*UNITS, *PRICE_UNITS)}
            offers["layout"] = {"A column a series": "long", "Times across": "across"}
        if not (self.options.totals or "totals" in seen.findings.guesses):
            del offers["totals"]
        if factor := self.options.multiplier:
            offers["multiplier"] = {f"{factor:g}": factor}
        if source.table and len(source.table.sheets) > 1:
            offers["sheet"] = {"All": ALL_SHEETS} | {s.name: s.name for s in source.table.sheets}
        if source.named:
            del offers["decimal"]
        else:
            offers["header_row"] = {"None": 0, **dict(header_offers(source.sheet.rows[:100]))}
        if seen.layout and seen.layout.timing.dated and self.options.year is None:
            del offers["year"]
        return {name: offers[name] for name in LABELS if name in offers}

    def _add_columns(self, form: QFormLayout, seen: Preview) -> None:
        body, layout = seen.body, seen.layout
        if body is None:
            return
        form.addRow(label("Columns", "heading"))
        roles = layout.roles() if layout else {}
        offers = {text: role for role, text in (SERIES_ROLES if self.series else ROLES).items()}
        # Of a table with hundreds of meters or times, the columns that are not readings come first.
        readings = {value.place for value in layout.values} if layout else set()
        places: Sequence[int] = sorted(range(body.width), key=readings.__contains__)
        for place in sorted(places[:MOST_COLUMNS]):
            name = body.name(place)
            guess = role_name(roles.get(place, "ignore"), self.series) if layout else ""
            title = (
                f"Column {name}"[:40] if name in self.boxes or not body.headings[place] else name
            )
            self._add(
                form,
                title,
                guess,
                offers,
                self.options.columns.get(name),
                partial(self._map, "columns", name),
            )
        if body.width > MOST_COLUMNS:
            form.addRow(
                label(f"{body.width - MOST_COLUMNS:,} more columns are not listed.", "note")
            )

    def _add(
        self,
        form: QFormLayout,
        name: str,
        guess: str,
        offers: dict[str, Any],
        current: Any,
        choose: Callable[[Any], None],
    ) -> None:
        automatic = f"Auto: {guess}" if guess and current is None else "Automatic"
        self.offer(form, name, [(automatic, None), *offers.items()], current, choose)

    def choose(self, name: str, value: Any) -> None:
        """Other headings make the choices of columns meaningless."""
        afresh: dict[str, Any] = {"sheet": {"header_row": None, "columns": {}}}
        afresh["header_row"] = {"columns": {}}
        self.set(replace(self.options, **afresh.get(name, {}), **{name: value}))

    def _map(self, option: str, name: str, role: Any) -> None:
        kept = {other: one for other, one in getattr(self.options, option).items() if other != name}
        self.choose(option, kept | ({name: role} if role else {}))
