"""The tariff sheets as printed, clean and redlined, and read back against the proof."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing, some
from ratedesk.exhibits.exhibit import Check, Column, Row, Table, check
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, absolute, total
from ratedesk.figures.text import format_figure, parse_number
from ratedesk.figures.words import text_if_greater
from ratedesk.methods.planning.steps import rate_steps
from ratedesk.methods.rates.proof import proof_of, tax_line
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.places import Page
from ratedesk.study.charge_kinds import Group
from ratedesk.topics.declaration import Fields, RecordGrid, Section, Topic
from ratedesk.topics.filing.tariff_book import TariffSheet, ended_riders, tariff_sheets
from ratedesk.topics.filing.tariff_wording import (
    MOST_DECIMALS,
    Provision,
    Revision,
    margin_codes,
)
from ratedesk.topics.rates.rate_steps import gaps_to_first_step

_COLUMNS = [Column("Rate"), Column("Terms"), Column("Code")]
_PARTED = (
    "The sheets carry the plan's first step, and the proof no longer has its rates. The proof and "
    "the summary follow the ordered revenue under Inputs, and not the plan."
)
_CODES = (
    "Margin codes: (I) increase, (R) reduction, (N) new, (D) discontinued, (C) changed condition, "
    "(T) change of text."
)


def exhibits(case: Case) -> Iterator[Table]:
    first = _filed_cases(case)[0]
    for sheet in tariff_sheets(first):
        yield _with_steps(case, sheet) if case.study.plan.steps else clean(case, sheet)
    for sheet in tariff_sheets(first):
        if sheet.is_redlined:
            yield redlined(first, sheet)


def _filed_cases(case: Case) -> list[Case]:
    """Rate steps take the place of the test year's rates."""
    return [step.case for step in rate_steps(case)] if case.study.plan.steps else [case]


def _with_steps(case: Case, sheet: TariffSheet) -> Table:
    """The first step's sheet, with a column of rates for each step."""
    steps = rate_steps(case)
    table, rates = clean(steps[0].case, sheet), []
    for step in steps:
        own = next(s for s in tariff_sheets(step.case) if s.classes[:1] == sheet.classes[:1])
        stated = (change.new for change in own.revisions if change.new)
        rates.append({p.name: p.rate for p in stated if p.rate is not None})
    rows = list(table.rows)
    for n, row in enumerate(rows):
        if row.cells:
            each = (None if row.cells[0] is None else own[row.label] for own in rates)
            rows[n] = row._replace(cells=[*each, *row.cells[1:]])
    columns = [*(Column(f"From {step.effective}") for step in steps), *_COLUMNS[1:]]
    notes = [*table.notes, "The codes, and any redline, are of the first step."]
    return replace(table, columns=columns, rows=rows, notes=notes)


def terms_stated(case: Case) -> list[Figure]:
    """The numbers that the sheets give in words, such as a diversity factor."""
    with suppress(Missing, InputError):
        tariffs = (t for own in _filed_cases(case) for t in filed_rates(own).tariffs.values())
        return [figure for tariff in tariffs for figure in tariff.figures.values()]
    return []


def clean(case: Case, sheet: TariffSheet) -> Table:
    def rows(change: Revision) -> list[Row]:
        if change.new:
            return [Row(change.name, [change.new.rate, change.new.terms, margin_codes(change)])]
        return [Row(change.name, [None, "Discontinued", "(D)"])]

    title = f"Tariff sheet {sheet.number}: {sheet.name}"
    return _table(case, sheet, f"tariff-sheet-{sheet.id}", title, rows)


def redlined(case: Case, sheet: TariffSheet) -> Table:
    def rows(change: Revision) -> list[Row]:
        old, new, codes = change
        if new and not codes:
            return [_row(new, "")]
        deleted = [_row(old, "" if new else codes)._replace(redline="deleted")] if old else []
        return deleted + ([_row(new, codes)._replace(redline="inserted")] if new else [])

    title = f"Redline of sheet {sheet.number}: {sheet.name}"
    key = "Deleted text is struck through, and inserted text is underlined."
    return _table(case, sheet, f"tariff-redline-{sheet.id}", title, rows, key)


def _row(provision: Provision, codes: str) -> Row:
    margin = "".join(f"({code})" for code in codes)
    return Row(provision.name, [provision.rate, provision.terms, margin])


def _table(
    case: Case,
    sheet: TariffSheet,
    id: str,
    title: str,
    rows_of: Callable[[Revision], list[Row]],
    *notes: str,
) -> Table:
    rows = []
    for section, changes in groupby(sheet.revisions, lambda change: change.section):
        rows += [heading(section), *(row for change in changes for row in rows_of(change))]
    filing = case.study.filing
    caption = [
        filing.tariff_book,
        sheet_name(sheet.revision, sheet.number),
        "" if sheet.cancels is None else f"Cancels {sheet_name(sheet.cancels, sheet.number)}",
        ", ".join(sheet.classes) and f"Applies to: {', '.join(sheet.classes)}",
        filing.date and f"Issued: {filing.date}",
        filing.effective_date and f"Effective: {filing.effective_date}",
    ]
    lines = [line for line in caption if line]
    return Table(
        id, title, _COLUMNS, rows, "Provision", lines, lettered=False, notes=[_CODES, *notes]
    )


def sheet_name(revision: int, number: str) -> str:
    ending = (
        "th" if 10 < revision % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(revision % 10, "th")
    )
    return f"{f'{revision}{ending} Revised' if revision else 'Original'} Sheet No. {number}"


def _proved(case: Case) -> dict[tuple[str, str], float]:
    proof, proved = proof_of(case, filed_rates(case)), {}
    for name, tariff in filed_rates(case).tariffs.items():
        lines = {line.charge: line.price.value for line in proof.schedules[name].lines}
        for charge in (c for c in tariff.tariff.charges if c.name not in ended_riders(case, name)):
            price = lines[charge.name]
            if charge.group == Group.MINIMUM:  # the proof has what it adds, billed at its price
                price = tariff.price(charge.name).value
            elif charge.price_unit != "%":
                price += lines.get(tax_line(charge.name), 0)
            proved[name, charge.name] = price
    return proved


def checks(case: Case) -> Iterator[Check]:
    """Read each rate back from the text that is printed, and compare it with the proof's."""
    if case.study.curtailable.in_rate_case and not case.study.classes:
        return  # the rider alone has no proof
    cases = _filed_cases(case)
    printed = {
        (column, name, row.label): parse_number(format_figure(cell))
        for sheet, table in zip(tariff_sheets(cases[0]), exhibits(case), strict=False)
        for row in table.rows
        for column, cell in enumerate(row.cells)
        if isinstance(cell, Figure)
        for name in sheet.classes
    }
    proved = {
        (n, *key): price for n, own in enumerate(cases) for key, price in _proved(own).items()
    }

    def differing(prices: dict[tuple[int, str, str], float]) -> list[str]:
        return [
            f"{charge} of {name}"
            for (step, name, charge), price in prices.items()
            if not math.isclose(printed.get((step, name, charge), math.nan), price, rel_tol=1e-11)
        ]

    wrong, gaps = differing(proved), []
    remedy = f"Round each rate to {MOST_DECIMALS} decimals or fewer, under {Page.TARIFFS}."
    if case.study.plan.steps and not wrong:
        with suppress(Missing, InputError):  # the filing's own proof, if it has one
            wrong = differing({(0, *key): price for key, price in _proved(case).items()})
            remedy = f"Press File the first step under {Page.RATE_STEPS}."
            gaps = gaps_to_first_step(case)
    made = check(
        "The tariff sheets carry the proved rates",
        not wrong,
        f"The sheets differ from the proof in: {'; '.join(wrong[:5])}."
        if wrong
        else f"All {len(proved):,} rates are printed as they were proved.",
        remedy,
    )
    if gaps and not wrong:  # in a workbook the steps follow the plan, and the proof does not
        apart = total(absolute(gap - gap.value) for gap in gaps) - 1e-9
        detail = text_if_greater(apart, 0, _PARTED, made.detail)
        made = made._replace(excess=apart, detail=detail)
    yield made
    yield from _unstated_terms(cases[0])


def _unstated_terms(case: Case) -> Iterator[Check]:
    """An imported proof gives on-peak kWh as a share of all, which is no term of a tariff."""
    discounts = {discount.name for discount in case.study.discounts}
    vague = {
        f"{charge.name} of {name}": None
        for name, priced in filed_rates(case).tariffs.items()
        for charge in priced.tariff.charges
        if charge.share is not None and charge.name not in discounts
    }
    if vague:
        detail = (
            f"The sheets say only “where it applies” for {some(list(vague))}. "
            f"Give each its period, block or season under {Page.TARIFFS}."
        )
        yield Check("The tariff sheets say when each charge applies", "warning", detail)


TOPIC = Topic(
    Page.TARIFF_SHEETS,
    "filing",
    "The filed rates as tariff sheets, clean and redlined against the present ones.",
    [
        Section(
            "Sheets and revisions",
            RecordGrid(("tariffs",), "name sheet revision", read_only=["name"], grows=False),
            "Give each present tariff the sheet number and revision now in force (0 is the "
            "original). The filed sheet is the next revision, and cancels it.",
        ),
        Section("Tariff book and dates", Fields(("filing",), "tariff_book date effective_date")),
    ],
    exhibits=exhibits,
    checks=checks,
    share=0.4,
)
