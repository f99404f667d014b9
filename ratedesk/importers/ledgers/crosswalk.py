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
from ratedesk.methods.costing.account_map import AccountMap, Crosswalk
from ratedesk.paths import bundled
from ratedesk.study.books import Account, CrosswalkRow, MapRule, account_digits
from ratedesk.study.cost_of_service import COS, MOST_ACCOUNTS
from ratedesk.study.model import refusal_at
from ratedesk.study.study import Study

CROSSWALK = Records(
    CrosswalkRow,
    synonyms=HEADINGS["crosswalk"],
    most=MOST_ACCOUNTS,
    headed=("ferc",),
)

_SEGMENT = re.compile(r"\d{3,}(?:\.\d{1,3}(?!\d))?", re.ASCII)
_PLAIN = re.compile(r"\D*0*\d{3}([.,]\d{1,3})?( ?(–|to) ?\d{3})?\D*", re.ASCII)
_MOST_VOTES = 400
"""Of longer books, lines at even steps are enough to tell the chart."""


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
    return _fitting_words(" ".join(word for word in words(description) if not word.isdecimal()))


@lru_cache(maxsize=MOST_ACCOUNTS)
def _fitting_words(plain: str) -> tuple[_Words, ...]:
    return tuple(entry for entry in _vocabulary() if entry.pattern.search(plain))


def _title(account: Account) -> str:
    """A cell may hold both, as in '4101 Residential Sales'."""
    return account.description or re.sub(r"^\S*\d[A-Za-z]{0,2}(?![A-Za-z])\W*", "", account.account)


def _votes(accounts: Sequence[Account], numbers: Sequence[str]) -> tuple[list[str], list[str]]:
    """The lines whose description FERC's chart has at that number, and has only elsewhere."""
    agree, differ = list[str](), list[str]()
    step = len(accounts) // _MOST_VOTES + 1
    for account, number in zip(accounts[::step], numbers[::step], strict=True):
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
    if fund := _fund(numbered):
        return f"every number starts with {fund}, as a fund's do"
    numbered = numbered[:: len(numbered) // _MOST_VOTES + 1]
    agree, differ = _votes(numbered, [account.account for account in numbered])
    plain = 2 * sum(bool(_PLAIN.fullmatch(a.account)) for a in numbered) > len(numbered)
    sure = any(e.sure and e.found_in for a in numbered for e in _fitting(_title(a)))
    if len(differ) * (1 if plain else 2) > len(agree) and (sure or not plain or len(differ) > 2):
        return f"FERC has no account {differ[0]}"
    titled = any(map(_title, numbered))
    if agree or (plain and (titled or not _like_objects(numbered))):
        return ""
    if titled or plain or all(_SEGMENT.findall(account.account)[1:] for account in numbered):
        return f"nothing shows that {numbered[0].name} is one"
    chart = AccountMap(default_map())
    unknown = [a.account for a in numbered if not chart.rule(a.account).kind]
    return f"FERC has no account {unknown[0]}" if 4 * len(unknown) >= len(numbered) else ""


def _fund(accounts: Sequence[Account]) -> str:
    """The code that every number starts with, if more follows it."""
    segments = [found for a in accounts if (found := _SEGMENT.findall(a.account))]
    shared = segments[1:] and all(found[1:] and found[0] == segments[0][0] for found in segments)
    return segments[0][0] if shared else ""


def _like_objects(accounts: Sequence[Account]) -> bool:
    """As FERC's, they would mostly be the costs of generating, with no plant and no fuel."""
    mains = {int(account_digits(a.account)[:3]) for a in accounts if not a.allocator}
    generates = any(310 <= n <= 348 or n in (501, 518, 547) for n in mains)
    return not generates and 2 * sum(500 <= n <= 554 for n in mains) > max(len(mains), 2)


def as_ferc(accounts: Sequence[Account]) -> tuple[CrosswalkRow, ...]:
    """For numbers that she says are FERC's: a row for each, if the account is only part of it."""
    agree, differ = _votes(accounts, [account.account for account in accounts])
    if len(agree) > len(differ):
        return ()
    if embedded := _embedded(accounts):
        return completed((), (row_for(a, ferc=n) for a, n in zip(accounts, embedded, strict=True)))
    if fund := _fund(accounts):
        raise refusal_at(
            accounts[0].origin,
            f"Every line would be FERC account {fund}, and no other part of the numbers is one.",
            "Read them as your own, by crosswalk (--save-crosswalk FILE).",
        )
    return ()


def likely_map(rules: Sequence[MapRule], rows: Sequence[CrosswalkRow]) -> AccountMap:
    """As if every suggestion were confirmed."""
    confirmed = [row.model_copy(update={"confirmed": True}) for row in rows]
    return AccountMap(rules or default_map(), confirmed)


def suggestions(accounts: Sequence[Account]) -> list[CrosswalkRow]:
    """A row for each line, not confirmed. It has no FERC account if nothing suggests one."""
    segments = [_SEGMENT.findall(account.account) for account in accounts]
    embedded = _embedded(accounts) or [""] * len(accounts)
    # "Meters" is plant among the assets and an expense among the expenses. Her numbers tell
    # which: the first digit of the object code groups the lines whose side is sure. Codes of
    # another length are another series, as the object 210 is beside the liability 23100.
    codes = [found[-1].partition(".")[0] if found else "" for found in segments]
    series = [code[:1].ljust(len(code), "0") for code in codes]
    sure = [next((e.side for e in _fitting(_title(a)) if e.sure), "") for a in accounts]
    sides: dict[str, Counter[str]] = defaultdict(Counter)
    for digit, side in zip(series, sure, strict=True):
        sides[digit].update([side] if side and digit else [])
    rows, side = [], "balance"
    for account, ferc, digit, own in zip(accounts, embedded, series, sure, strict=True):
        voted = [name for name, n in sides[digit].items() if 3 * n > 2 * sides[digit].total()]
        side = own or next(iter(voted), side)
        fitting = (e.suggestion for e in _fitting(_title(account)) if e.side == side)
        chosen = {"ferc": ferc} if ferc else next(fitting, {})
        rows.append(row_for(account, confirmed=False, **chosen))
    return rows


def _embedded(accounts: Sequence[Account]) -> list[str]:
    """The FERC accounts in numbers such as 510-593.00 or 9593000, if the descriptions agree."""
    segments = [_SEGMENT.findall(account.account) for account in accounts]
    places = range(1, min(max(map(len, segments), default=0), 8))
    parts = [["".join(found[at : at + 1])[:20] for found in segments] for at in places]
    if len({account.account[:1] for account in accounts}) == 1:
        parts.append([account_digits(account.account[1:])[:20] for account in accounts])
    for numbers in parts:
        agree, differ = _votes(accounts, numbers)
        if len(agree) > max(2 * len(differ), 1):
            return [number * bool(account_digits(number)) for number in numbers]
    return []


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
