"""The public version of a Report: rebuilt from what may be shown, so that nothing lies hidden."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ratedesk.arrays import Array
from ratedesk.exhibits.exhibit import Cell, Chart, Check, Column, Exhibit, HeatMap, Plot, Row, Table
from ratedesk.exhibits.headings import WITHHELD
from ratedesk.export.plotting import points
from ratedesk.export.provenance import file_of
from ratedesk.export.public.identifiers import STAND_IN, Identifiers
from ratedesk.export.public.suppression import Classes
from ratedesk.export.public.withholding import Withholding
from ratedesk.export.report import FROZEN, Entry, Hash, Report, figures_of, path_of
from ratedesk.figures import Figure, Source, computed
from ratedesk.figures.graph import operands_first
from ratedesk.figures.text import format_number
from ratedesk.figures.words import Text, Word

_NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")
_CHART_SCALES = (1, 100, 1e-3, 1e-6)


def public_version(
    report: Report,
    identifiers: Identifiers,
    classes: Classes,
    unfiled: Sequence[Exhibit] = (),
    tariffs: Sequence[Exhibit] = (),
    terms: Sequence[Figure] = (),
) -> Report:
    """`unfiled` are the study's other exhibits. `tariffs` and their `terms` are always public."""
    filed = report.exhibits
    rates = rates_in(tariffs, terms)
    withheld = Withholding(filed, [*filed, *unfiled], rates, report.filing, identifiers, classes)
    return censored(report, withheld, tariffs)


def rates_in(tariffs: Sequence[Exhibit], terms: Sequence[Figure]) -> list[Figure]:
    return [*(figure for exhibit in tariffs for figure in figures_of(exhibit)), *terms]


def censored(report: Report, withheld: Withholding, tariffs: Sequence[Exhibit]) -> Report:
    censor = _Censor(withheld, report, {exhibit.id for exhibit in tariffs})
    text = censor.text
    named = {name: text(value) for name, value in report.filing if isinstance(value, str)}
    named["notes"] = censor.note(report.filing.notes)
    return replace(
        report,
        title=text(report.title),
        utility=text(report.utility),
        notes="",  # the study's own are working notes, which may quote anything
        override=text(report.override),
        filing=report.filing.model_copy(update={**named, "exhibits": ()}),
        entries=[censor.entry(entry) for entry in report.entries],
        summary=[censor.entry(entry) for entry in report.summary],
        checks=list(map(censor.check, report.checks)),
        key_results={
            text(title): censor.copies[figure]
            for title, figure in report.key_results.items()
            if figure in censor.copies
        },
        manifest=censor.manifest(report.manifest),
        omits_workings=bool(censor.frozen),
    )


class _Censor:
    def __init__(self, withheld: Withholding, report: Report, tariff_ids: set[str]) -> None:
        self.withheld, self.filing, self.tariff_ids = withheld, report.filing, tariff_ids
        self.names_class = withheld.classes.named_in
        self.labels = {table.rows[n].label for table, rows in withheld.rows.items() for n in rows}
        values = np.array([figure.value for figure in withheld.hidden if figure.value])
        self.values = np.concatenate([values * scale for scale in _CHART_SCALES]).astype("f4")
        self.numbers = _spellings(withheld.hidden)
        if self.numbers:
            self.numbers -= _spellings(withheld.visible)
        self.judged = set(withheld.order)
        self.frozen: set[Figure] = set()
        """Those that keep only their value, and all that rest on them."""
        self.copies: dict[Figure, Figure] = {}
        for figure in withheld.order:
            if figure not in withheld.unlisted:
                self._copy(figure)

    def _copy(self, figure: Figure) -> None:
        """A Figure anew. A shown one that rests on an unlisted one keeps only its value."""
        value, unit, decimals = figure.value, figure.unit, figure.decimals
        label = figure.label and self.text(figure.label)
        if isinstance(figure, Word) and self.text(figure.text) != figure.text:
            return
        if all(operand in self.copies for operand in figure.operands):
            operands = tuple(self.copies[operand] for operand in figure.operands)
            source = figure.source and self._source(figure.source)
            self.copies[figure] = figure.remade(operands, label, source)
            if not self.frozen.isdisjoint(figure.operands):
                self.frozen.add(figure)
        elif figure in self.withheld.visible or figure in self.withheld.rates:
            self.copies[figure] = computed(value, label, unit, FROZEN, decimals)
            self.frozen.add(figure)

    def following(self, figure: Figure) -> Figure | None:
        """A Figure of a sentence, chart or check, if the public can work it out for themselves."""
        for step in operands_first([figure], self.judged):
            if step.op != "input" and step not in self.withheld.unlisted:
                self._copy(step)
            self.judged.add(step)
        return self.copies.get(figure)

    def live(self, old: str, new: str) -> str:
        """The censored text, still following its cells if nothing was taken out of it."""
        word = self.following(old.word) if isinstance(old, Text) and new == old else None
        return Text(word) if isinstance(word, Word) else str(new)

    def check(self, check: Check) -> Check:
        """Its detail may quote any figure at all, and its tolerance come from any behind it."""

        def public(figure: Figure | None) -> Figure | None:
            copy = None if figure is None else self.following(figure)
            return None if figure in self.frozen else copy

        excess, moved = public(check.excess), public(check.moved)
        return check._replace(name=self.text(check.name), detail="", excess=excess, moved=moved)

    def _source(self, source: Source) -> Source:
        path = tuple(self.text(key) if isinstance(key, str) else key for key in source.path)
        return Source(self.text(source.text), path)

    def text(self, text: str) -> str:
        """Without identifiers, or any number that reads as a withheld one."""
        text = self.withheld.identifiers.removed_from(str(text))
        return _NUMBER.sub(lambda n: STAND_IN if n[0] in self.numbers else n[0], text)

    def note(self, note: str, of_class: bool = False) -> str:
        """No number stays in a paragraph about a customer or a withheld class."""
        return "\n".join(
            _NUMBER.sub(STAND_IN, self.text(line))
            if of_class or self.names_class(line) or self.withheld.identifiers.found_in(line)
            else self.text(line)
            for line in note.split("\n")
        )

    def manifest(self, hashes: Sequence[Hash]) -> list[Hash]:
        """A hash would confirm a guess at a file, so only files that are public have theirs."""
        typed = [f for f in self.withheld.order if path_of(f)]
        files = {file_of(f) for f in typed} - {file_of(f) for f in typed if f not in self.copies}
        kept = [h._replace(what=self.text(h.what)) for h in hashes if h.file in ("", *files)]
        if more := len(hashes) - len(kept):
            kept.append(Hash(f"Files that the confidential version names: {more}", WITHHELD))
        return kept

    def entry(self, entry: Entry) -> Entry:
        exhibit = entry.exhibit
        of_class = self.names_class(exhibit.title) and exhibit.id not in self.tariff_ids
        title = self.text(exhibit.title)
        if exhibit.confidential or (of_class and not isinstance(exhibit, Table)):
            blank = Exhibit(exhibit.id, title)
            return Entry(self.text(entry.number), blank, entry.section, absent=True)
        notes = [self.live(note, self.note(note, of_class)) for note in exhibit.notes]
        exhibit = replace(exhibit, title=title, notes=notes)
        if isinstance(entry.exhibit, Table):
            exhibit = self._table(entry.exhibit, title, notes)
        elif isinstance(exhibit, Chart):
            exhibit = self._chart(exhibit)
        elif isinstance(exhibit, HeatMap):
            exhibit = self._heat_map(exhibit)
        else:
            raise TypeError(f"A {type(exhibit).__name__} has no public version.")
        return Entry(self.text(entry.number), exhibit, entry.section, entry.topic)

    def _table(self, table: Table, title: str, notes: list[str]) -> Table:
        lines = self.withheld.rows[table]
        is_tariff = table.id in self.tariff_ids
        scrub = self.text if is_tariff else self.note
        places = set() if is_tariff else set(self.withheld.class_places(table))

        def cell(old: Cell, line: int, column: int) -> Cell:
            if isinstance(old, Figure):
                return WITHHELD if old in self.withheld.hidden else self.copies[old]
            of_class = (line, column) in places and _NUMBER.search(old or "")
            if old and (line in lines or of_class):
                return WITHHELD
            return None if old is None else self.live(old, self.text(old))

        rows = [
            Row(
                self.text(row.label),
                [cell(old, line, n) for n, old in enumerate(row.cells[: len(table.columns)])],
                row.style,
                redline=row.redline,
                on_paper=row.on_paper
                and [cell(old, line, n) for n, old in enumerate(row.on_paper)],
            )
            for line, row in enumerate(table.rows)
        ]
        if any(WITHHELD in row.cells for row in rows):
            notes = [*notes, self._rule()]
        if any(column.confidential for column in table.columns):
            notes = [*notes, "A column that could show one customer's figure is always withheld."]
        return replace(
            table,
            title=title,
            columns=[
                Column(self.text(c.title), self.text(c.formula), printed=c.printed)
                for c in table.columns
            ],
            rows=rows,
            stub=self.text(table.stub),
            caption=[self.live(line, line) for line in table.caption if scrub(line) == line],
            notes=notes,
        )

    def _rule(self) -> str:
        return (
            f"{WITHHELD}: a group of fewer than {self.filing.smallest_group} customers, or "
            f"one in which a customer has over {self.filing.largest_share * 100:g}% of the "
            "energy, or a figure from which such a group's could be worked out."
        )

    def _is_withheld(self, name: str) -> bool:
        return name in self.labels or self.names_class(name)

    def _chart(self, chart: Chart) -> Chart:
        """Blank what bears a withheld row's name or a withheld cell's value."""
        places = [n for n, name in enumerate(chart.categories) if self._is_withheld(name)]
        plots, blanked = [], False
        for plot in chart.plots:
            x, y = points(plot)
            blank = np.isin(x, places) | self._is_withheld(plot.name)
            if plot.kind == "bars" or chart.categories:
                alike = np.isin(y.astype("f4"), self.values) & (y != np.round(y))
                for n in np.flatnonzero(alike).tolist() if plot.figures else ():
                    # A public figure may equal a withheld one by chance.
                    alike[n] = self.following(plot.figures[n]) is None
                blank |= alike
            if plot.meters is not None or chart.counts_customers:
                blank |= _few(y if plot.meters is None else plot.meters, self.filing.smallest_group)
            blanked |= bool(blank.any())
            if not blank.all():
                x = x if plot.kind == "bars" else np.where(blank, np.nan, x)
                found = [] if blank.any() else list(map(self.following, plot.figures))
                figures = [f for f in found if f is not None] * (None not in found)
                y = np.where(blank, np.nan, y)
                plots.append(Plot(self.text(plot.name), x, y, plot.kind, figures=figures))
        return replace(
            chart,
            plots=plots,
            categories=[
                f"{name} ({WITHHELD.lower()})" if n in places else self.text(name)
                for n, name in enumerate(chart.categories)
            ],
            x_label=self.text(chart.x_label),
            y_label=self.text(chart.y_label),
            notes=[*chart.notes, *["Values of small groups are withheld."] * blanked],
        )

    def _heat_map(self, heat: HeatMap) -> HeatMap:
        values = np.array(heat.values, dtype=float)
        values[np.array(list(map(self._is_withheld, heat.y_names)), bool)] = np.nan
        values[:, np.array(list(map(self._is_withheld, heat.x_names)), bool)] = np.nan
        return replace(
            heat,
            values=values,
            x_label=self.text(heat.x_label),
            y_label=self.text(heat.y_label),
            value_label=self.text(heat.value_label),
        )


def _few(counts: Array, least: int) -> Array:
    """Bars of too few customers. A lone one takes the next smallest with it."""
    few = (counts > 0) & (counts < least)
    if few.sum() == 1:
        few[np.argmin(np.where(counts >= least, counts, np.inf))] = True
    return few


def _spellings(figures: set[Figure]) -> set[str]:
    """As tables and notes write them, where there are too many digits for chance."""
    texts = (
        _NUMBER.findall(format_number(f.value, f.unit, decimals))[0]
        for f in figures
        for decimals in {f.decimals, 0, 2}
    )
    telling = {t for t in texts if len(re.sub(r"\D", "", t).strip("0")) + (len(t) > 6) > 3}
    return telling | {text.replace(",", "") for text in telling if len(text) > 5}
