"""The billing register's totals, its bills billed again, and both against the books."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import Missing, some
from ratedesk.exhibits.exhibit import Cell, Column, Exhibit, Row, Table
from ratedesk.exhibits.tables import total_row
from ratedesk.figures import computed, ratio
from ratedesk.figures.text import format_number
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.register import moved_kwh, schedules_by_code, the_register
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.as_billed import rebilling
from ratedesk.methods.rates.as_billed.in_force import tariffs_in_force
from ratedesk.methods.rates.as_billed.register_books import book_ties, not_compared, posted_figures
from ratedesk.places import Page
from ratedesk.study.charge_kinds import Measure
from ratedesk.study.register import Holds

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
def rebilled_figures(case: Case) -> dict[str, rebilling.Rebilled]:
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
    rows = [row(name, own) for name, own in rebilled_figures(case).items()]
    rows.append(total_row("The test year", rows, columns, range(len(columns))))
    if (others := rebilling.reconciled(case).other_months).bills:
        rows.append(row("Other months", _as_figures(case, others, "other months", "its tariff")))
    tolerance = format_number(case.study.rebilling.tolerance, "$", 2)
    notes = [
        "The bills that stand after cancels. A rebill is in the month of the bill that it "
        f"replaces. A bill differs if it is off by more than {tolerance}.",
        *(
            f"{n} was on {_history(case, n)}."
            for n in rebilled_figures(case)
            if len(tariffs_in_force(case, n)) > 1
        ),
    ]
    if timed := [name for name in rebilled_figures(case) if _is_timed(case, name)]:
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


def every_difference(case: Case) -> Mapping[str, Sequence[str] | Sequence[float]]:
    if not the_register(case.study).kept.has_amounts:
        raise Missing("Import a register that has the billed amounts", Page.REGISTER)
    return _columns(case, rebilling.differences(case, MOST_SAVED))
