"""Whether a chart of accounts is FERC's, and FERC accounts to suggest for one that is not.

Both rest on resources/account_words.csv. Each row has the starts of a description's words, the
side of the books that they are read on, whether they alone make that side sure, the account to
suggest, and the accounts in which a FERC chart has such words. The first that fits is suggested.
"""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from ratedesk.importers.ledgers.account_map import default_map
from ratedesk.importers.tables.records import Imported, Records
from ratedesk.importers.tables.units import words
from ratedesk.importers.tables.vocabulary import HEADINGS
from ratedesk.methods.costing.books import AccountMap, Crosswalk
from ratedesk.paths import bundled
from ratedesk.study.cost_of_service import (
    COS,
    MOST_ACCOUNTS,
    Account,
    CrosswalkRow,
    account_digits,
)
from ratedesk.study.study import Study

CROSSWALK = Records(
    CrosswalkRow,
    synonyms=HEADINGS["crosswalk"],
    most=MOST_ACCOUNTS,
    headed=("ferc",),
)

_SEGMENT = re.compile(r"\d{3,}(?:\.\d{1,3}(?!\d))?", re.ASCII)
_PLAIN = re.compile(r"\D*0*\d{3}([.,]\d{1,3})?( ?(–|to) ?\d{3})?\D*", re.ASCII)


class _Words(NamedTuple):
    pattern: re.Pattern[str]
    side: str
    sure: bool
    suggestion: dict[str, str]
    found_in: frozenset[int]


@cache
def _vocabulary() -> list[_Words]:
    def accounts(spans: str) -> frozenset[int]:
        return frozenset(n for s in spans.split() for n in range(int(s[:3]), int(s[-3:]) + 1))

    with (bundled("resources") / "account_words.csv").open(encoding="utf-8") as file:
        return [
            _Words(
                re.compile(rf"\b(?:{row['words']})"),
                row["side"],
                row["sure"] == "yes",
                {name: row[name] for name in ("ferc", "classification", "allocator")},
                accounts(row["found in"]),
            )
            for row in csv.DictReader(file)
        ]


@lru_cache(maxsize=MOST_ACCOUNTS)
def _fitting(description: str) -> tuple[_Words, ...]:
    plain = " ".join(words(description))
    return tuple(entry for entry in _vocabulary() if entry.pattern.search(plain))


def _title(account: Account) -> str:
    """A cell may hold both, as in '4101 Residential Sales'."""
    return account.description or re.sub(r"^\S*\d\S*", "", account.account).strip()


def _votes(accounts: Sequence[Account], numbers: Sequence[str]) -> tuple[list[str], list[str]]:
    """The lines whose description FERC's chart has at that number, and has only elsewhere."""
    agree, differ = list[str](), list[str]()
    for account, number in zip(accounts, numbers, strict=True):
        places = [entry.found_in for entry in _fitting(_title(account)) if entry.found_in]
        if places and (digits := account_digits(number)):
            fits = any(int(digits[:3]) in place for place in places)
            (agree if fits else differ).append(account.name)
    return agree, differ


def why_not_ferc(accounts: Sequence[Account]) -> str:
    """What shows that the numbers are not FERC accounts, or nothing if they are.

    Numbers written as FERC writes them stand unless most descriptions contradict them. Longer
    ones may be fund or object codes, and stand only if the descriptions bear them out.
    """
    numbered = [account for account in accounts if account_digits(account.account)]
    if not numbered:
        return "" if any(a.allocator or a.assigned_to for a in accounts) else "they have no numbers"
    segments = [_SEGMENT.findall(account.account) for account in numbered]
    firsts = {found[0] for found in segments}
    if len(numbered) > 1 and len(firsts) == 1 and all(found[1:] for found in segments):
        return f"every number starts with {firsts.pop()}, as a fund's do"
    agree, differ = _votes(numbered, [account.account for account in numbered])
    plain = 2 * sum(bool(_PLAIN.fullmatch(a.account)) for a in numbered) > len(numbered)
    sure = any(e.sure and e.found_in for a in numbered for e in _fitting(_title(a)))
    if len(differ) * (1 if plain else 2) > len(agree) and (sure or not plain or len(differ) > 2):
        return f"FERC has no account {differ[0]}"
    if plain or agree:
        return ""
    if any(map(_title, numbered)) or all(found[1:] for found in segments):
        return f"nothing shows that {numbered[0].name} is one"
    chart = AccountMap(default_map())
    unknown = [a.account for a in numbered if not chart.rule(a.account).kind]
    return f"FERC has no account {unknown[0]}" if 4 * len(unknown) >= len(numbered) else ""


def suggestions(accounts: Sequence[Account]) -> list[CrosswalkRow]:
    """A row for each line, not confirmed. It has no FERC account if nothing suggests one."""
    segments = [_SEGMENT.findall(account.account) for account in accounts]
    embedded = _ferc_segment(accounts, segments)
    # "Meters" is plant among the assets and an expense among the expenses. Her numbers tell
    # which: the first digit of the object code groups the lines whose side is sure.
    series = [found[-1][0] if found else "" for found in segments]
    sure = [next((e.side for e in _fitting(_title(a)) if e.sure), "") for a in accounts]
    sides: dict[str, Counter[str]] = defaultdict(Counter)
    for digit, side in zip(series, sure, strict=True):
        sides[digit].update([side] if side and digit else [])
    rows, side = [], "balance"
    for account, found, digit, own in zip(accounts, segments, series, sure, strict=True):
        voted = [name for name, n in sides[digit].items() if 3 * n > 2 * sides[digit].total()]
        side = own or next(iter(voted), side)
        fitting = (e.suggestion for e in _fitting(_title(account)) if e.side == side)
        chosen = next(fitting, {})
        if embedded is not None and found[embedded:]:
            chosen = {"ferc": found[embedded][:20]}
        rows.append(row_for(account, confirmed=False, **chosen))
    return rows


def _ferc_segment(accounts: Sequence[Account], segments: Sequence[list[str]]) -> int | None:
    """The place of the FERC account in numbers such as 510-593.00, if they have one."""
    for place in range(1, min(max(map(len, segments), default=0), 8)):
        agree, differ = _votes(accounts, ["".join(s[place : place + 1]) for s in segments])
        if len(agree) > max(2 * len(differ), 1):
            return place
    return None


def row_for(account: Account, **values: object) -> CrosswalkRow:
    return CrosswalkRow.checked(account=account.account, description=account.description, **values)


def completed(
    rows: Sequence[CrosswalkRow], more: Iterable[CrosswalkRow]
) -> tuple[CrosswalkRow, ...]:
    """With those of `more` whose lines have no row yet."""
    known = Crosswalk(rows)
    new = {(r.account, r.description): r for r in more if not known.row(r.account, r.description)}
    return (*rows, *new.values())


def with_suggestions(study: Study) -> Study:
    """A suggestion for each line that has no row, or no FERC account in its row."""
    inputs = study.cost_of_service
    suggested = suggestions(inputs.accounts)
    fresh = Crosswalk(suggested)
    rows = [
        row if row.ferc else fresh.row(row.account, row.description) or row
        for row in inputs.crosswalk
    ]
    return study.edited((COS, "crosswalk"), completed(rows, suggested))


def with_all_confirmed(study: Study) -> Study:
    rows = study.cost_of_service.crosswalk
    confirmed = (row.changed(confirmed=True) if row.ferc else row for row in rows)
    return study.edited((COS, "crosswalk"), tuple(confirmed))


def with_crosswalk(study: Study, imported: Imported[CrosswalkRow], append: bool = False) -> Study:
    """Its rows take the place of any for the same lines. Lines that it lacks get suggestions."""
    kept = study.cost_of_service.crosswalk if append else ()
    rows = completed(completed(imported.records, kept), suggestions(study.cost_of_service.accounts))
    return study.edited((COS, "crosswalk"), rows)


def crosswalk_columns(rows: Sequence[CrosswalkRow]) -> dict[str, list[str]]:
    """As `CROSSWALK` reads them."""
    return {
        column.label: [
            ("yes" if row.confirmed else "no")
            if column.name == "confirmed"
            else getattr(row, column.name)
            for row in rows
        ]
        for column in CROSSWALK.columns
    }
