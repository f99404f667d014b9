"""The public version under the policies that print the system's totals, whatever its classes."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from ratedesk.exhibits.exhibit import Chart, Exhibit, Table
from ratedesk.export.public import clearance, merging, subtraction
from ratedesk.export.public.clearance import has_class_totals, has_system_totals
from ratedesk.export.public.identifiers import Identifiers
from ratedesk.export.public.mergers import Merger, Protected
from ratedesk.export.public.parts import Parts, with_rows, without_columns
from ratedesk.export.public.suppression import Classes
from ratedesk.export.public.version import censored, rates_in
from ratedesk.export.public.withholding import Withholding, tells_of_use, totals_first
from ratedesk.export.report import Entry, Report, figures_of, path_of
from ratedesk.figures import Figure
from ratedesk.figures.graph import operands_first
from ratedesk.study.cost_of_service import COS
from ratedesk.study.model import Path

LEFT_OUT = "Figures of a few customers, and any that would give them away, are left out."
_NO_USE = ((COS, "accounts"), ("impacts", "typical_uses"))


def lenient_version(
    report: Report,
    identifiers: Identifiers,
    classes: Classes,
    protected: Protected,
    unfiled: Sequence[Exhibit] = (),
    tariffs: Sequence[Exhibit] = (),
    terms: Sequence[Figure] = (),
    spare: Collection[Figure] = (),
) -> Report:
    """`unfiled` are the study's other exhibits. `tariffs` and their `terms` are always public.

    The `spare` totals of whole bills are left out, with all that rests on them.
    """
    filed = report.exhibits
    mergers, members = protected.mergers, protected.members
    new = {old: _regrouped(old, classes, protected) for old in (*filed, *unfiled)}
    if spare:
        new = _without_whole_bills(new, spare, classes, protected)
    totals = [
        figure
        for table in map(new.__getitem__, filed)
        if isinstance(table, Table) and has_system_totals(table) and not table.confidential
        for figure in figures_of(replace(table, rows=[r for r in table.rows if r.style == "total"]))
    ]
    prices = [old for old in filed if clearance.has_prices(old) and not old.confidential]
    withheld = Withholding(
        [new[old] for old in filed],
        # What leaves a table for a merger stays public wherever else it stands, unless guarded.
        [e for old, e in new.items() if old.confidential or not e.confidential],
        rates_in([*tariffs, *prices], terms),
        report.filing,
        identifiers,
        classes.none_withheld(),
        totals,
        [
            f
            for e in new.values()
            if has_class_totals(e) and not e.confidential
            for f in figures_of(e)
        ],
    )
    withheld.hidden |= withheld.resting_on(spare, withheld.order)  # as in a sentence
    if mergers:
        own = _members_figures(new, classes, members, withheld, protected.sales)
        secrets = {figure for figure, name in own.items() if name in classes.small}
        shown = [f for old in filed if not new[old].confidential for f in _printed(new[old])]
        subtraction.guard(withheld, own, secrets, list(dict.fromkeys(shown)))

    tidy = {old: _tidied(new[old], withheld, classes, members) for old in filed}
    for exhibit in tidy.values():
        if isinstance(exhibit, Table):
            withheld.rows.setdefault(exhibit, set())
    visible = {f for e in tidy.values() if not e.confidential for f in figures_of(e)}
    withheld.visible = visible - withheld.hidden
    # The workings hold nothing of these classes, and no row that was left out, beyond the page.
    unseen = {f for old in filed for f in figures_of(new[old])}
    for figure in withheld.order:
        if figure.op == "input" and not path_of(figure):
            named = classes.names_in(figure.label)
            unseen |= {figure} if protected.covered.intersection(named) else set()
    for old in new:
        if new[old] is not old and (mergers or not has_class_totals(old)):
            unseen |= set(figures_of(old)) - set(figures_of(new[old]) * (not new[old].confidential))
    withheld.unlisted |= withheld.hidden | (unseen - withheld.visible - withheld.rates.keys())

    def tidy_entry(entry: Entry) -> Entry:
        return entry._replace(exhibit=tidy[entry.exhibit])

    notes = "\n".join(_without_numbers_of(report.filing.notes.split("\n"), classes, members))
    public = censored(
        replace(
            report,
            filing=report.filing.model_copy(update={"notes": notes}),
            entries=list(map(tidy_entry, report.entries)),
            summary=list(map(tidy_entry, report.summary)),
        ),
        withheld,
        tariffs,
    )
    added = {old.id: _explained(old, new[old], tidy[old], mergers) for old in filed}

    def noted(entry: Entry) -> Entry:
        notes = [*entry.exhibit.notes, *added[entry.exhibit.id] * (not entry.absent)]
        return entry._replace(exhibit=replace(entry.exhibit, notes=notes))

    entries, summary = list(map(noted, public.entries)), list(map(noted, public.summary))
    return replace(public, entries=entries, summary=summary, telling_totals=withheld.telling_totals)


def _regrouped(exhibit: Exhibit, classes: Classes, protected: Protected) -> Exhibit:
    """With the small classes merged, left out, or cleared for print."""
    new = _without_small(exhibit, classes, protected)
    return replace(new, confidential=True) if figures_of(exhibit) and not figures_of(new) else new


def _without_small(exhibit: Exhibit, classes: Classes, protected: Protected) -> Exhibit:
    if exhibit.confidential or clearance.has_prices(exhibit) or clearance.has_accounts(exhibit):
        return exhibit
    if not has_class_totals(exhibit):
        names = protected.covered
        if clearance.has_bills_at_sizes(exhibit):
            names = protected.told_by_bills
        elif clearance.has_yearly_bills(exhibit):
            names = classes.small | protected.members
        return merging.without(exhibit, classes, names) if names else exhibit
    for merger in protected.mergers:
        exhibit = merging.merged(exhibit, classes, merger)
    if not isinstance(exhibit, Table) or not any(row.group for row in exhibit.rows):
        return exhibit
    return replace(exhibit, rows=[row._replace(group=None) for row in exhibit.rows])


def _without_whole_bills(
    new: dict[Exhibit, Exhibit], spare: Collection[Figure], classes: Classes, protected: Protected
) -> dict[Exhibit, Exhibit]:
    """A table loses their rows, or their columns if it would then have no total."""
    resting, members = set(spare), protected.members
    chose_another = protected.chosen_class not in ("", *members)
    for figure in operands_first(f for exhibit in new.values() for f in figures_of(exhibit)):
        if not resting.isdisjoint(figure.operands):
            resting.add(figure)

    def trimmed(old: Exhibit, table: Exhibit) -> Exhibit:
        of_another = chose_another and clearance.is_of_the_chosen_class(old)
        if clearance.has_whole_bills(old) and not of_another:
            return _of_the_others(old, classes, members)
        if not isinstance(table, Table):
            tells = clearance.has_yearly_bills(old) and not of_another
            return replace(table, notes=_without_dollars(table.notes)) if tells else table
        places = [
            (line, n)
            for line, row in enumerate(table.rows)
            for n, cell in enumerate(row.cells)
            if isinstance(cell, Figure) and cell in resting
        ]
        if not places:
            return table
        lines = {line for line, _ in places}
        rows = [row for line, row in enumerate(table.rows) if line not in lines]
        if any(row.style == "total" for row in rows):
            return with_rows(table, rows)
        return without_columns(table, sorted({n for _, n in places}))

    return {old: trimmed(old, exhibit) for old, exhibit in new.items()}


def _without_dollars(notes: Sequence[str]) -> list[str]:
    """A chart's note may give the change in all bills."""
    kept = (" ".join(s for s in re.split(r"(?<=\.) ", note) if "$" not in s) for note in notes)
    return list(filter(None, kept))


def _of_the_others(exhibit: Exhibit, classes: Classes, members: set[str]) -> Exhibit:
    """Without the merged classes and the totals. It is confidential if it is all totals."""
    rest = merging.without(exhibit, classes, members)
    if rest is exhibit or not isinstance(rest, Table):
        return replace(exhibit, confidential=True)
    return with_rows(rest, [row for row in rest.rows if row.style != "total"])


def _printed(exhibit: Exhibit) -> list[Figure]:
    plots = exhibit.plots if isinstance(exhibit, Chart) else ()
    return [*totals_first(exhibit), *(figure for plot in plots for figure in plot.figures)]


def _members_figures(
    new: dict[Exhibit, Exhibit],
    classes: Classes,
    members: set[str],
    withheld: Withholding,
    sales: Collection[Path],
) -> dict[Figure, str]:
    """Those that tell of one merged class's use, with its name."""
    cells: dict[Figure, str] = {}
    public: set[Figure] = set()
    others = {*classes.groups, *(one for own in classes.divided.values() for one in own)} - members
    for old, table in new.items():
        if isinstance(old, Table) and not old.confidential:
            own = dict(Parts(old, classes, members).figures())
            cells |= {f: name for f, name in own.items() if cells.get(f) not in classes.small}
            if clearance.has_prices(old) or clearance.has_bills_at_sizes(old):
                public |= set(() if table.confidential else figures_of(table))
            elif clearance.has_accounts(old):
                public |= set(figures_of(old)) - own.keys()
            elif not table.confidential:  # a merger keeps what its classes have in common
                public |= own.keys() & set(figures_of(table))
    order = operands_first([*withheld.order, *cells])
    inputs: dict[Figure, str] = {}
    for figure in (figure for figure in order if figure.op == "input"):
        path, named = path_of(figure), ["", *classes.names_in(figure.label)][-1]
        if path in sales and named not in others:
            inputs[figure] = named
        elif path[:2] not in _NO_USE and figure not in public and tells_of_use(figure):
            name = cells.get(figure, named)
            inputs |= {figure: name} if name in members else {}
    resting = withheld.resting_on(inputs, order)
    return {f: name for f, name in cells.items() if f in resting and f not in public} | inputs


def _tidied(
    exhibit: Exhibit, withheld: Withholding, classes: Classes, members: set[str]
) -> Exhibit:
    """Without the rows and columns that would only read "Withheld"."""
    if exhibit.confidential or exhibit.id.startswith("tariff-"):
        return exhibit
    hidden, of_member = withheld.hidden, not members.isdisjoint(classes.names_in(exhibit.title))
    notes = _without_numbers_of(exhibit.notes, classes, members, of_member)
    if not isinstance(exhibit, Table):
        return replace(exhibit, notes=notes, confidential=not hidden.isdisjoint(_printed(exhibit)))
    table, lines = exhibit, withheld.rows[exhibit]
    rows = [row for n, row in enumerate(table.rows) if n not in lines]
    dropped = []
    for n in range(len(table.columns)):
        own = {f for row in rows if isinstance(f := table.cell(row, n), Figure)}
        dropped += [n] if own and own <= hidden else []
    table = without_columns(with_rows(table, rows), dropped)
    # Across the classes, the others and the total would give the missing one.
    across = sum(bool(classes.names_in(c.title)) for c in table.columns) > 1
    rows = []
    for row in table.rows:
        figures = [cell for cell in row.cells if isinstance(cell, Figure)]
        lost = sum(figure in hidden for figure in figures)
        is_total = any(figure in withheld.totals for figure in figures)
        if is_total or not lost or not (across or 2 * lost >= len(figures)):
            rows.append(row)
    caption = _without_numbers_of(table.caption, classes, members, of_member)
    table = replace(with_rows(table, rows), notes=notes, caption=caption)
    return replace(table, confidential=bool(figures_of(exhibit)) and not figures_of(table))


def _without_numbers_of(
    lines: Sequence[str], classes: Classes, members: set[str], of_member: bool = False
) -> list[str]:
    """Less each paragraph with a number that may be a merged class's."""
    return [
        line
        for line in lines
        if (members.isdisjoint(classes.names_in(line)) and not of_member)
        or not re.search(r"\d", classes.with_blanks(line))
    ]


def _explained(old: Exhibit, new: Exhibit, tidy: Exhibit, mergers: Sequence[Merger]) -> list[str]:
    """The notes that say how it differs from the confidential version."""
    labels: list[str] = []
    cut = False
    if isinstance(old, Table) and isinstance(new, Table) and isinstance(tidy, Table):
        labels = [*(row.label for row in tidy.rows), *(c.title for c in tidy.columns)]
        whole = new if has_class_totals(old) else old
        cut = len(tidy.rows) < len(whole.rows) or len(tidy.columns) < len(whole.columns)
    elif isinstance(tidy, Chart):
        labels = list(tidy.categories)
    notes = []
    for merger in mergers if has_class_totals(old) and _size(new) != _size(old) else ():
        if not any(merger.label in label for label in labels):
            cut = True
        elif len(merger.classes) > 1:
            notes.append(f"To protect customers, {merger.names} are shown only together.")
        else:
            notes.append(f"To protect customers, {merger.names} is not divided by rate schedule.")
    return notes + [LEFT_OUT] * cut


def _size(exhibit: Exhibit) -> int:
    if isinstance(exhibit, Table):
        return len(exhibit.rows) + len(exhibit.columns)
    return len(exhibit.categories) if isinstance(exhibit, Chart) else 0
