"""Books put into a study. Imported again, they bring their amounts and her treatment stays."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from ratedesk.importers.ledgers.account_map import with_default_map
from ratedesk.importers.ledgers.books import ImportedBooks
from ratedesk.importers.ledgers.crosswalk import completed, likely_map, row_for
from ratedesk.importers.tables.records import Change, Imported
from ratedesk.methods.costing.account_map import Crosswalk
from ratedesk.study.books import REVENUES, Account, AccountKind, CrosswalkRow, Sign, account_digits
from ratedesk.study.cost_of_service import CostOfService
from ratedesk.study.model import field_info
from ratedesk.study.references import with_class_names
from ratedesk.study.study import Study

_FROM_THE_FILE = ("account", "description", "amount", "origin")
_EITHER_SIGN = (*REVENUES, AccountKind.RESERVE, AccountKind.EXCLUDED, AccountKind.NONE)
_TREATMENT = [name for name in Account.model_fields if name not in _FROM_THE_FILE]


class _Update(NamedTuple):
    pairs: list[tuple[Account | None, Account]]
    """Each line of the file, after the study's line that it is."""
    gone: list[Account]
    staying: list[Account]
    """Typed, or from a file that this one has no line of."""


def _update(old: Sequence[Account], new: Sequence[Account]) -> _Update:
    matched: dict[int, int] = {}

    def match(name: Callable[[Account], Hashable]) -> None:
        """Lines of one name pair off in order."""
        taken, waiting = set(matched.values()), defaultdict(list)
        for place in reversed(range(len(old))):
            if place not in taken:
                waiting[name(old[place])].append(place)
        for place, line in enumerate(new):
            if place not in matched and name(line) and waiting[name(line)]:
                matched[place] = waiting[name(line)].pop()

    def named(line: Account) -> tuple[str, str]:
        return _number(line), line.description.casefold()

    names, numbers = ([Counter(map(f, lines)) for lines in (old, new)] for f in (named, _number))
    # Plant, its reserve and its depreciation may share a name, and she may have changed a kind.
    match(lambda line: (named(line), line.kind))
    match(lambda line: names[0][named(line)] == names[1][named(line)] and named(line))
    match(  # a new description for a number that only this line has
        lambda line: (
            account_digits(line.account)
            and all(counts[_number(line)] == 1 for counts in numbers)
            and _number(line)
        )
    )
    taken = set(matched.values())
    files = {_file(old[place]) for place in taken} or set(map(_file, old))
    left = [line for place, line in enumerate(old) if place not in taken]
    goes = [bool(line.origin) and _file(line) in files for line in left]
    return _Update(
        [(old[matched[n]] if n in matched else None, line) for n, line in enumerate(new)],
        [line for line, going in zip(left, goes, strict=True) if going],
        [line for line, going in zip(left, goes, strict=True) if not going],
    )


def _number(line: Account) -> str:
    """A spreadsheet saves 0364.10 as 364.1."""
    whole, _, part = line.account.casefold().lstrip("0").partition(".")
    return f"{whole}.{part.rstrip('0')}".rstrip(".")


def _file(line: Account) -> str:
    return line.origin.file if line.origin else ""


def _kept_fields(inputs: CostOfService, update: _Update) -> list[str]:
    """Her signs too, unless the file has changed how it signs a credit."""
    chart = likely_map(inputs.account_map, inputs.crosswalk)

    def is_signed(lines: list[Account]) -> bool:
        revenue = (a for a in lines if (a.kind or chart.rule(*a.identifiers).kind) in REVENUES)
        return (
            any(a.sign == Sign.DEBIT_POSITIVE for a in lines) or sum(a.amount for a in revenue) < 0
        )

    both = [(old, new) for old, new in update.pairs if old]
    alike = is_signed([old for old, _ in both]) == is_signed([new for _, new in both])
    return [name for name in _TREATMENT if alike or name != "sign"]


def _has_it(old: Account, new: Account, field: str) -> bool:
    """Whether her line has all that the file says in this field. It may feed more allocators."""
    if field == "feeds":
        ours, theirs = ({name.strip() for name in line.feeds.split("+")} for line in (old, new))
        return theirs <= {"", *ours}
    return getattr(new, field) in ("", getattr(old, field))


def book_changes(study: Study, imported: Imported[Account]) -> list[Change]:
    """What `with_books` would do: the lines that change, come and go, then the edits it keeps."""
    update = _update(study.cost_of_service.accounts, imported.records)
    changes, kept, fields = [], [], _kept_fields(study.cost_of_service, update)
    chart = likely_map(study.cost_of_service.account_map, study.cost_of_service.crosswalk)
    for old, new in update.pairs:
        if old is None:
            changes.append(Change("New", new.name, None, new.amount))
            continue
        renamed = f"It was {old.name}." * (old.description != new.description)
        before, rule = old.amount, chart.rule(*old.identifiers)
        if "sign" not in fields and (rule.credit or (old.kind or rule.kind) in _EITHER_SIGN):
            before = math.copysign(before, new.amount or before)  # as this file writes a credit
        if before != new.amount or renamed:
            changes.append(Change("Changed", new.name, before, new.amount, renamed))
        differing = [
            f"{field_info(Account, name).label} stays {getattr(old, name) or 'empty'}, "
            f"not {getattr(new, name)}."
            for name in fields
            if name != "sign" and not _has_it(old, new, name)
        ]
        kept += [Change("Kept", new.name, None, None, " ".join(differing))] if differing else []
    changes += [Change("Gone", line.name, line.amount, None) for line in update.gone]
    stays = "It is not from this file, and stays."
    return (
        changes + kept + [Change("Kept", a.name, a.amount, a.amount, stays) for a in update.staying]
    )


def with_books(study: Study, imported: Imported[Account], append: bool = False) -> Study:
    """The study with these books and their totals, and with the shipped map if they need one.

    Unless they are appended, a line that the study already has keeps its treatment.
    """
    before = study.cost_of_service
    books = imported if isinstance(imported, ImportedBooks) else ImportedBooks(imported.records)
    staying, lines = list(before.accounts), list(books.records)
    if not append:
        update = _update(before.accounts, books.records)
        staying, fields = update.staying, _kept_fields(before, update)
        lines = [
            new.changed(**{name: getattr(old, name) for name in fields}) if old else new
            for old, new in update.pairs
        ]
    complete = all(line.kind and (line.allocator or line.assigned_to) for line in lines)
    if not complete and not before.account_map:
        study = with_default_map(study)
    study = with_class_names(study, [line.assigned_to for line in lines])
    files = set(map(_file, staying))
    controls = [
        c for c in before.controls if not (c.first_row and c.origin) or c.origin.file in files
    ]
    inputs = study.cost_of_service.changed(
        accounts=(*staying, *lines) if append else (*lines, *staying),
        controls=(*controls, *books.controls),
        crosswalk=_crosswalk(before, books, staying),
    )
    return study.changed(cost_of_service=inputs)


def _crosswalk(
    before: CostOfService, books: ImportedBooks, staying: Sequence[Account]
) -> tuple[CrosswalkRow, ...]:
    """Her rows stand. Once there is a crosswalk, lines in FERC's own numbers need rows too."""
    if not (before.crosswalk or books.crosswalk):
        return ()
    as_ferc = [*(() if books.crosswalk else books.records), *(() if before.crosswalk else staying)]
    same = (row_for(a, ferc=a.account[:20]) for a in as_ferc if account_digits(a.account[:20]))
    stated = Crosswalk([row for row in books.crosswalk if row.confirmed])
    rows = [
        row if row.confirmed else stated.row(row.account, row.description) or row
        for row in before.crosswalk
    ]
    return completed(rows, (*books.crosswalk, *same))
