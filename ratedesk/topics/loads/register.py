"""The billing register: its totals, its bills billed again, and both against the books."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import Missing, some
from ratedesk.exhibits.exhibit import Cell, Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import total_row
from ratedesk.figures import Figure, computed, ratio
from ratedesk.figures.text import format_figure, format_number
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.register import (
    moved_kwh,
    register_in,
    schedules_by_code,
    the_register,
)
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates import rebilling
from ratedesk.methods.rates.in_force import tariffs_in_force
from ratedesk.methods.rates.register_books import book_ties, not_compared, posted_figures
from ratedesk.places import EARLIER_RATES, REGISTER_CODES, REVENUE_ACCOUNTS, RIDERS, Page
from ratedesk.study.charge_kinds import Measure
from ratedesk.study.references import names_at
from ratedesk.study.register import Holds
from ratedesk.topics.declaration import (
    Beside,
    Fields,
    RecordGrid,
    RegisterImport,
    SaveRows,
    Section,
    Stacked,
    Topic,
)

MOST_SAVED = 1_000_000
_ALL = "All"


def exhibits(case: Case) -> Iterator[Exhibit]:
    has_amounts = the_register(case.study).kept.has_amounts
    yield _totals(case)
    if moved_kwh(case):
        yield _bridge(case)
    if has_amounts:
        if book_ties(case):
            yield _against_books(case)
        yield _rebilled(case)
        if len(rebilling.reconciled(case).largest.row):
            yield _differences(case)


def checks(case: Case) -> Iterator[Check]:
    if register_in(case.study) is None:
        return
    kept, people = the_register(case.study).kept, population(case)
    homes = schedules_by_code(case.study, posted_figures(case))
    strays = [code for code, home in homes.items() if home is None]
    yield check(
        "Every rate code has a schedule",
        not strays,
        f"Rate codes of the test year with none: {some(strays) or 0}.",
        f"Give each to a class or a schedule, or leave it out, under {REGISTER_CODES}.",
    )
    if people.unregistered:
        detail = (
            f"The register has no meter or account {some(people.unregistered, 3)}. They give "
            "their class its shape, and add nothing to its sales. If they are billed elsewhere, "
            "give them a class of their own."
        )
        yield Check("Every interval meter is in the register", "warning", detail)
    if not kept.has_amounts:
        return
    if book_ties(case):
        yield _books_check(case)
    yield from _rebilling_checks(case)


def _books_check(case: Case) -> Check:
    gaps = {tie.name: (tie.posted, tie.booked) for tie in book_ties(case)}
    remedy = f"Check its accounts, and any unbilled revenue, under {REVENUE_ACCOUNTS}."
    found = _gap_check(case, "The register agrees with the books", gaps, "booked", remedy)
    for holds in (Holds.AMOUNT, Holds.ADJUSTMENT):
        if found.status == "passed" and (left := not_compared(case, holds)):
            dollars = format_number(sum(one.value for one in left.values()), "$", 2)
            detail = (
                f"The {holds.value} of {some([*left])}, {dollars}, is not compared with the books. "
                f"List its account, or type what was booked, under {REVENUE_ACCOUNTS}."
            )
            fails = holds is Holds.AMOUNT and case.study.rebilling.accounts
            return Check(found.name, "failed" if fails else "warning", detail)
    return found


def _gap_check(
    case: Case, name: str, pairs: Mapping[str, Sequence[Figure]], theirs: str, remedy: str
) -> Check:
    def excess(whose: str) -> float:
        found, stated = (figure.value for figure in pairs[whose])
        return (abs(found - stated) - 0.5) / max(abs(stated), 1)

    worst = max(pairs, key=excess)
    found, stated = map(format_figure, pairs[worst])
    detail = f"The widest gap is that of {worst}: {found}, against {stated} {theirs}."
    return check(name, excess(worst) <= case.study.rate_design.booked_tolerance, detail, remedy)


def _rebilling_checks(case: Case) -> Iterator[Check]:
    figures, found = _figures(case), rebilling.reconciled(case)
    gaps = {name: (own.rebilled, own.billed) for name, own in figures.items()}
    compared = [name for name in figures if rebilling.compares_adjustment(case, name)]
    for name in compared:
        own = figures[name]
        gaps[f"{name}'s adjustment"] = own.rebilled_adjustment, own.billed_adjustment
    remedy = f"Check its tariff, and give any that it replaced under {EARLIER_RATES}."
    count = sum(own.differing for own in found.in_year.values())
    apart = (
        " If the gap is a power cost adjustment or another rider, see “Charges not in the billed "
        "amount” and “The billed amount includes the adjustment” under Rules."
    ) * any(2 * own.differing > own.bills for own in found.in_year.values())
    remedy += apart
    yield _gap_check(case, "Rebilling gives the billed dollars", gaps, "billed", remedy)
    detail = f"Bills of the test year that differ: {count:,.0f}."
    advice = " They are listed. Where the kW differ, check the ratchet and the rounding of demand."
    advice += apart
    yield Check(
        "Every bill is reproduced", "warning" if count else "passed", detail + advice * bool(count)
    )
    if lacking := [
        n for n, own in found.in_year.items() if own.billed_adjustment and n not in compared
    ]:
        detail = (
            f"The register's power cost adjustment is not rebilled for {some(lacking)}. Add it as "
            f"a rider under {RIDERS}."
        )
        yield Check("The power cost adjustment is rebilled", "warning", detail)
    if untried := [name for name in rebilling.codes_by_schedule(case) if name not in figures]:
        detail = f"Choose the present tariff of {some(untried)} under {REGISTER_CODES}."
        yield Check("Every schedule is rebilled", "skipped", detail)


def _totals(case: Case) -> Table:
    meters, kept, _ = the_register(case.study)
    posted = posted_figures(case)
    homes = schedules_by_code(case.study, posted)
    titles = ["Bills", "Delivered", "Received", "Billed demand", "Billed amount", "Adjustment"]
    count = 4 + kept.has_amounts + (kept.has_amounts and kept.has_adjustment)
    columns, rows = [*map(Column, ("Rate schedule", *titles[:count]))], []
    for code, own in posted.items():
        home = "Left out" if code not in homes else one.name if (one := homes[code]) else "None"
        rows.append(Row(code, [home, *own[:count]]))
    notes = [
        f"Every row posted from {study_period(case)}. A cancel counts as minus one bill.",
        f"{meters.name}: {'; '.join(meters.read_as)}.",
        *meters.warnings,
    ]
    rows.append(total_row(_ALL, rows, columns, range(1, len(columns))))
    title = "The register by rate code"
    return Table(
        "register-totals", title, columns, rows, "Rate code", notes=notes, confidential=True
    )


def _bridge(case: Case) -> Table:
    columns = [
        Column("Posted in the test year"),
        Column("Of it, for other bills"),
        Column("Posted in other months"),
        Column("On the test year's bills", "(a) − (b) + (c)"),
    ]
    source, rows = f"Cancels, rebills and adjustments in {the_register(case.study).meters.name}", []
    for code, (out, back) in moved_kwh(case).items():
        own = posted_figures(case).get(code)
        posted = own.kwh if own else computed(0, f"Energy delivered, {code}", "kWh", source, 0)
        left = computed(out, f"Posted for other bills, {code}", "kWh", source, 0)
        came = computed(back, f"Posted in other months, {code}", "kWh", source, 0)
        billed = (posted - left + came).named(f"On the test year's bills, {code}", "kWh", 0)
        rows.append(Row(code, [posted, left, came, billed]))
    note = (
        "A correction is posted when it is made, but the determinants and the proof of revenue "
        "keep it with its bill. Column (b) includes corrections of bills that are not in the file."
    )
    title = "From the kWh posted to the determinants"
    return Table(
        "register-bridge", title, columns, rows, "Rate code", notes=[note], confidential=True
    )


def _as_figures(
    case: Case, sums: rebilling.Rebilled, whose: str, tariffs: str
) -> rebilling.Rebilled:
    stated = f"Bills in {the_register(case.study).meters.name}, net of cancels"
    worked = f"Each bill's determinants, billed again on {tariffs}"
    return rebilling.Rebilled(
        computed(sums.bills, f"Bills, {whose}", "bills", stated, 0),
        computed(sums.differing, f"Bills that differ, {whose}", "bills", worked, 0),
        computed(sums.billed, f"Billed, {whose}", "$", stated, 2),
        computed(sums.rebilled, f"Rebilled, {whose}", "$", worked, 2),
        computed(sums.billed_adjustment, f"Adjustment billed, {whose}", "$", stated, 2),
        computed(sums.rebilled_adjustment, f"Adjustment rebilled, {whose}", "$", worked, 2),
    )


@derived
def _figures(case: Case) -> dict[str, rebilling.Rebilled]:
    return {
        name: _as_figures(case, sums, name, _history(case, name))
        for name, sums in rebilling.reconciled(case).in_year.items()
    }


def _history(case: Case, schedule: str) -> str:
    """Such as "E1 2025, and from 2026-01-01 on E1"."""
    spans = tariffs_in_force(case, schedule)
    changes = (b for a, b in pairwise(spans) if a.tariff.name != b.tariff.name)
    return ", and ".join(
        [spans[0].tariff.name, *(f"from {b.start} on {b.tariff.name}" for b in changes)]
    )


def _rebilled(case: Case) -> Table:
    adjusted = the_register(case.study).kept.has_adjustment

    def row(name: str, own: rebilling.Rebilled) -> Row:
        gap = (own.rebilled - own.billed).named(f"Rebilled less billed, {name}", "$", 2)
        return Row(
            name, [own.bills, own.billed, own.rebilled, gap, own.differing, *own[4:] * adjusted]
        )

    columns = [
        *map(Column, ("Bills", "Billed", "Rebilled")),
        Column("Gap", "(c) − (b)"),
        Column("Bills that differ"),
        *[Column("Adjustment billed"), Column("Adjustment rebilled")] * adjusted,
    ]
    rows = [row(name, own) for name, own in _figures(case).items()]
    rows.append(total_row("The test year", rows, columns, range(len(columns))))
    if (others := rebilling.reconciled(case).other_months).bills:
        rows.append(row("Other months", _as_figures(case, others, "other months", "its tariff")))
    tolerance = format_number(case.study.rebilling.tolerance, "$", 2)
    notes = [
        "The bills that stand after cancels. A rebill is in the month of the bill that it "
        f"replaces. A bill differs if it is off by more than {tolerance}.",
        *(
            f"{n} was on {_history(case, n)}."
            for n in _figures(case)
            if len(tariffs_in_force(case, n)) > 1
        ),
    ]
    if timed := [name for name in _figures(case) if _is_timed(case, name)]:
        notes.append(
            f"The register does not show the time of use, so the bills of {some(timed)} are "
            "approximate."
        )
    title = "Bills on the tariff then in force"
    return Table(
        "register-rebilled", title, columns, rows, "Rate schedule", notes=notes, confidential=True
    )


def _is_timed(case: Case, schedule: str) -> bool:
    charges = (c for one in tariffs_in_force(case, schedule) for c in one.tariff.tariff.charges)
    return any(c.period or c.series_kind or c.measure is Measure.CRITICAL for c in charges)


def _against_books(case: Case) -> Table:
    columns = [
        *map(Column, ("In the register", "Booked")),
        Column("Gap", "(a) − (b)"),
        Column("Gap", "(c) ÷ (b)"),
    ]
    rows = []
    for name, posted, booked, *_ in book_ties(case):
        gap = (posted - booked).named(f"Register less books, {name}", "$", 2)
        share = ratio(gap, booked).named(f"Register's gap to the books, {name}", "%", 3)
        rows.append(Row(name, [posted, booked, gap, share]))
    rows.append(total_row("Total compared", rows, columns, range(3)))
    for holds, mark in ((Holds.AMOUNT, ""), (Holds.ADJUSTMENT, ", adjustment")):
        for name, dollars in not_compared(case, holds).items():
            label = f"Not compared: {name}{mark}"
            rows.append(Row(label, [dollars.named(label, "$", 2), None, None, None]))
    note = "The register as posted in the test year, against the accounts before any adjustment."
    if not case.study.rebilling.accounts:
        note = (
            "The register's billed amount against each class's booked revenue, with its "
            "adjustments. List the revenue accounts to compare by schedule."
        )
    title = "The register against the books"
    return Table("register-books", title, columns, rows, "Revenue", notes=[note], confidential=True)


def _columns(case: Case, found: rebilling.Differences) -> dict[str, list[Any]]:
    _, kept, first = the_register(case.study)
    meters, ids = found.meter.astype(int), population(case).ids
    codes = case.store.get(kept.code_of)[meters - first]
    return {
        "account": [ids[n] for n in meters],
        "rate_code": [kept.codes[n] for n in codes],
        "closing_read": found.closing.astype(int).astype("datetime64[D]").astype(str).tolist(),
        "test_year": np.where(found.in_year, "yes", "no").tolist(),
        "file": [kept.sheets[int(n)] for n in found.sheet],
        **{name: getattr(found, name).round(6).tolist() for name in ("row", *found._fields[5:])},
    }


def _differences(case: Case) -> Table:
    found = rebilling.reconciled(case)
    listed, rows = _columns(case, found.largest), []
    adjusted = the_register(case.study).kept.has_adjustment
    for values in zip(*listed.values(), strict=True):
        account, code, closing, _, file, row, days, kwh, kw, our_kw, billed, ours, off = values
        of, stated = f"{account}, {closing}", f"{file}, row {row:.0f}"
        worked = f"The bill in {stated}, billed again on the tariff then in force"
        billed = computed(billed, f"Billed, {of}", "$", stated, 2)
        ours = computed(ours, f"Rebilled, {of}", "$", worked, 2)
        cells: list[Cell] = [
            code,
            closing,
            computed(days, f"Days, {of}", "days", stated),
            computed(kwh, f"Delivered, {of}", "kWh", stated),
            None if np.isnan(kw) else computed(kw, f"Billed demand, {of}", "kW", stated, 2),
            computed(our_kw, f"Rebilled demand, {of}", "kW", worked, 2) if our_kw else None,
            billed,
            ours,
            (ours - billed).named(f"Rebilled less billed, {of}", "$", 2),
        ]
        cells += [computed(off, f"Gap in the adjustment, {of}", "$", worked, 2)] * adjusted
        rows.append(Row(account, cells))
    titles = ("Rate code", "Closing read", "Days", "Delivered", "Billed demand", "Rebilled demand")
    columns = [*map(Column, (*titles, "Billed", "Rebilled")), Column("Gap", "(h) − (g)")]
    count = found.other_months.differing + sum(own.differing for own in found.in_year.values())
    note = f"{len(rows)} of {count:,.0f}: the test year's first, and the largest first."
    return Table(
        "register-differences",
        "Bills that differ",
        columns + [Column("Gap in the adjustment")] * adjusted,
        rows,
        "Account",
        notes=[note],
        confidential=True,
    )


def _every_difference(case: Case) -> Mapping[str, Sequence[str] | Sequence[float]]:
    if not the_register(case.study).kept.has_amounts:
        raise Missing("Import a register that has the billed amounts", Page.REGISTER)
    return _columns(case, rebilling.differences(case, MOST_SAVED))


REGISTER_IMPORT = RegisterImport(
    "Import register…", "a billing register", "Billing register: bills with their rate codes"
)
_AT = ("rebilling",)
TOPIC = Topic(
    Page.REGISTER,
    "billing-register",
    "The billing system's bills give the determinants, and are billed again to prove the tariffs.",
    [
        Section(
            REGISTER_CODES,
            Beside(
                RecordGrid(("classes",), "name rate_codes present_tariff", grows=False),
                RecordGrid(("schedules",), "name class_name rate_codes tariff"),
            ),
            "Give each rate code to a class, on the left, or to a further schedule within a class.",
        ),
        Section(
            EARLIER_RATES,
            Beside(
                RecordGrid(("rate_history", "tariffs")),
                RecordGrid(("rate_history", "riders"), choices={"rider": names_at("riders")}),
            ),
            "Each was in force until the day on which it was replaced. Present rates follow.",
        ),
        Section(
            REVENUE_ACCOUNTS,
            RecordGrid(
                (*_AT, "accounts"), choices={"account": names_at("cost_of_service", "accounts")}
            ),
            "The lines of the books that bills are posted to. With none, classes are compared.",
        ),
        Section(
            "Rules",
            Beside(
                Stacked(Fields(("rate_history",), "change_by"), Fields(_AT, "tolerance left_out")),
                Fields(_AT, "apart amount_is_whole"),
            ),
        ),
    ],
    [
        REGISTER_IMPORT,
        SaveRows("Save the bills that differ…", "differences.csv", _every_difference),
    ],
    exhibits=exhibits,
    checks=checks,
)
