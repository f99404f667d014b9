"""The filed rates as tariff sheets, clean and redlined against the present ones."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count, groupby
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Check, Column, Row, Table, check
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure
from ratedesk.figures.text import format_exact, format_figure, parse_number
from ratedesk.figures.words import sentence
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.costing.adopted import term
from ratedesk.methods.costing.capacity_billing import capacity_basis
from ratedesk.methods.planning.operations import base_power_cost
from ratedesk.methods.planning.steps import rate_steps
from ratedesk.methods.rates.design.starting_rates import rolled_in
from ratedesk.methods.rates.power_cost_adjustment import side
from ratedesk.methods.rates.proof import proof_of, tax_line
from ratedesk.methods.rates.proposals import INCREMENTAL, filed_rates
from ratedesk.methods.rates.rate_set import RateSet, present_tariffs
from ratedesk.methods.rates.schedules import class_of, schedule_named
from ratedesk.places import Page
from ratedesk.study.charge_kinds import Group
from ratedesk.topics.declaration import Fields, RecordGrid, Section, Topic
from ratedesk.topics.filing.tariff_wording import (
    MOST_DECIMALS,
    Provision,
    Revision,
    in_full,
    margin_codes,
    provisions,
    revisions,
)

_COLUMNS = [Column("Rate"), Column("Terms"), Column("Code")]
_CODES = (
    "Margin codes: (I) increase, (R) reduction, (N) new, (D) discontinued, (C) changed condition, "
    "(T) change of text."
)


class TariffSheet(NamedTuple):
    id: str
    classes: list[str]
    name: str
    number: str
    revision: int
    cancels: int | None
    revisions: list[Revision]

    @property
    def is_redlined(self) -> bool:
        """It changes a present tariff."""
        return any(r.old for r in self.revisions) and any(r.codes for r in self.revisions)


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


@derived
def tariff_sheets(case: Case) -> list[TariffSheet]:
    """One for each filed tariff, however many classes take it."""
    rates, present = filed_rates(case), present_tariffs(case)
    takers: dict[tuple[PricedTariff, PricedTariff | None], list[str]] = {}
    # A class's own schedule comes first, so that adding another renumbers no sheet.
    for name, tariff in sorted(
        rates.tariffs.items(), key=lambda one: class_of(case, one[0]) != one[0]
    ):
        takers.setdefault((tariff, present.get(name)), []).append(name)
    in_book = {tariff.sheet for tariff in case.study.tariffs}
    sheets: list[TariffSheet] = []
    for (new, old), classes in takers.items():
        used = {sheet.number for sheet in sheets}
        own = new.tariff.sheet or (old.tariff.sheet if old else "")
        number = own if own not in ("", *used) else _free_number(own, used | in_book)
        takes = f"{', '.join(classes)} customers."
        now = [
            *provisions(new, takes),
            *_standing(case, rates, classes),
            *_formula(case, new, True),
        ]
        now = [p for p in now if p.name not in _ended(case, classes[0])]
        was = (
            [*provisions(old, takes), *_formula(case, old, False), *_fixtures(case, classes)]
            if old
            else []
        )
        changes = revisions(was, [*now, *_fixtures(case, classes)])
        revision, cancels = new.tariff.revision, None
        if old and old.tariff.sheet in ("", number):
            changed = any(change.codes for change in changes)
            cancels = old.tariff.revision if changed else None
            revision = max(revision, old.tariff.revision + changed)
        sheets.append(
            TariffSheet(str(len(sheets) + 1), classes, new.name, number, revision, cancels, changes)
        )
    for name in (name for name in present if rates.successor(name) != name):
        old, used = present[name], {sheet.number for sheet in sheets}
        number = old.tariff.sheet or _free_number("", used | in_book)
        words = f"Canceled. Its customers are served under {rates.successor(name)}."
        now = [Provision("Availability", "Applicability", words)]
        changes = revisions(provisions(old, f"{name} customers."), now)
        if number not in used:
            revision = old.tariff.revision
            sheets.append(
                TariffSheet(
                    str(len(sheets) + 1), [name], old.name, number, revision + 1, revision, changes
                )
            )
    return sheets + _rider_sheets(case, {sheet.number for sheet in sheets} | in_book)


def _ended(case: Case, schedule: str) -> set[str]:
    """The riders that roll into its base rates."""
    return {case.study.riders[n].name for n in rolled_in(case, schedule)}


def _standing(case: Case, rates: RateSet, names: list[str]) -> Iterator[Provision]:
    """What a sheet says of its schedules, beyond their tariff."""
    if all(schedule_named(case, name).closed for name in names):
        yield Provision("Availability", "Closed", "Not available to new customers.")
    offered = [m.source for m in rates.moves if m.destination in names and m.share is not None]
    if offered:
        yield Provision(
            "Availability", "Option", f"Customers of {', '.join(offered)} may choose it."
        )
    if rates.name == INCREMENTAL and case.study.incremental.plants:
        yield from _capacity_terms(case, class_of(case, names[0]))
    if (cap := case.study.incremental.yearly_cap) is not None:
        yield Provision(
            "Conditions",
            "Limit on increases",
            f"For {case.study.incremental.cap_years} years, a year's bills for the same use rise "
            f"by no more than {cap * 100:g}% over the year before. Each bill also shows what it "
            "would be without this limit.",
        )
    if names[0] in rates.before_tax:
        tax = case.study.rate_design.targets.classes[class_of(case, names[0])].tax_in_prices or 0
        yield Provision(
            "Conditions", "Tax", f"Of each base price, {tax * 100:g}% is a tax on revenue."
        )


def _formula(case: Case, tariff: PricedTariff, proposed: bool) -> Iterator[Provision]:
    """Of the power cost adjustment. The present sheet has a base only if one is entered."""
    terms = case.study.power_supply.adjustment
    stated = proposed or terms.present_base_per_kwh is not None
    if stated and any(charge.name == terms.rider for charge in tariff.tariff.charges):
        base = format_exact(side(case, proposed).base.value, "$/kWh", terms.decimals)
        yield Provision(
            "Conditions",
            f"{terms.rider}, formula",
            f"The period's power cost ÷ its kWh sold, less the base of {base} a kWh that is in "
            f"the rates above, to {terms.decimals} decimals. It may be a credit.",
        )
    elif proposed and case.base and case.study.plan.power_passes_through:  # of a rate step
        yield Provision(
            "Conditions",
            "Power cost adjustment, formula",
            sentence(
                "Each kWh is also billed the period's power cost ÷ its kWh sold, less the base of ",
                base_power_cost(case.base),
                " a kWh that is in the rates above. It may be a credit.",
            ),
        )


def _capacity_terms(case: Case, class_name: str) -> Iterator[Provision]:
    yield Provision(
        "Conditions",
        "Diversity factor",
        "The class's load at the system peak, over the sum of its customers' recorded demands. It "
        "is set anew from the first bill after each new system peak.",
    )
    yield Provision(
        "Conditions",
        "Estimated demand",
        "With no demand meter, a month that has the peak window records its kWh ÷ 730 hours ÷ "
        "the load factor.",
    )
    if term(case, class_name, "coincident_floor_kw") is not None:
        basis = capacity_basis(case, class_name)
        yield Provision(
            "Conditions",
            "Until all are metered",
            f"The sum of recorded demands is taken as {basis.recorded_kw.value / 1000:,.6g} MW, "
            "and moves by what new meters record beyond their estimates. The load at the system "
            f"peak is taken as at least {basis.coincident_kw.value / 1000:,.6g} MW.",
        )


def _fixtures(case: Case, names: list[str]) -> Iterator[Provision]:
    for fixture in (one for one in case.study.fixtures if one.class_name in names):
        hours = "all day" if fixture.all_day else "from dusk to dawn"
        words = f"Deemed to use {fixture.kwh_per_month:,.10g} kWh a month, {hours}."
        yield Provision("Conditions", fixture.name, words)


def terms_stated(case: Case) -> list[Figure]:
    """The numbers that the sheets give in words, such as a diversity factor."""
    with suppress(Missing, InputError):
        tariffs = (t for own in _filed_cases(case) for t in filed_rates(own).tariffs.values())
        return [figure for tariff in tariffs for figure in tariff.figures.values()]
    return []


def _free_number(parent: str, taken: set[str]) -> str:
    """Beneath the parent sheet, as 10.1 is, or else after the last in the book."""
    if not parent:
        return str(1 + max((int(number) for number in taken if number.isdecimal()), default=0))
    return next(f"{parent}.{n}" for n in count(1) if f"{parent}.{n}" not in taken)


def _rider_sheets(case: Case, taken: set[str]) -> list[TariffSheet]:
    if not case.study.curtailable.in_rate_case:
        return []
    from ratedesk.methods.curtailment.menu import menu
    from ratedesk.methods.curtailment.riders import rider_tariff
    from ratedesk.topics.curtailable.riders import conditions

    rider = rider_tariff(case)
    # A twelfth of a credit has no last digit, so the sheet states the year's.
    credits = iter(contract.credit for contract in menu(case).contracts)
    yearly = [
        p._replace(rate=in_full(next(credits)), terms=f"{p.terms}, in twelve monthly parts")
        if p.section == "Rates"
        else p
        for p in provisions(rider)
    ]
    changes = revisions([], yearly + conditions(case))
    return [TariffSheet("curtailable", [], rider.name, _free_number("", taken), 0, None, changes)]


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
        for charge in (c for c in tariff.tariff.charges if c.name not in _ended(case, name)):
            price = lines[charge.name]
            if charge.group == Group.MINIMUM:  # the proof has what it adds, billed at its price
                price = tariff.price(charge.name).value
            elif charge.price_unit != "%":
                price += lines.get(tax_line(charge.name), 0)
            proved[name, charge.name] = price
    return proved


def checks(case: Case) -> Iterator[Check]:
    """Read each rate back from the text that is printed, and compare it with the proof's."""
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

    wrong = differing(proved)
    remedy = f"Round each rate to {MOST_DECIMALS} decimals or fewer, under {Page.TARIFFS}."
    if case.study.plan.steps and not wrong:
        with suppress(Missing, InputError):  # the filing's own proof, if it has one
            wrong = differing({(0, *key): price for key, price in _proved(case).items()})
            remedy = f"Press File the first step under {Page.RATE_STEPS}."
    yield check(
        "The tariff sheets carry the proved rates",
        not wrong,
        f"The sheets differ from the proof in: {'; '.join(wrong[:5])}."
        if wrong
        else f"All {len(proved):,} rates are printed as they were proved.",
        remedy,
    )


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
