"""The wholesale bills, tied to the invoices and the books; whose they are; and their margins."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple, TypeVar

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing, some
from ratedesk.exhibits.exhibit import Cell, Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import total_row, with_total
from ratedesk.figures import Figure, computed, ratio, total
from ratedesk.figures.text import format_figure
from ratedesk.importers import power_supply
from ratedesk.methods.billing.priced import priced
from ratedesk.methods.billing.traced import Bill
from ratedesk.methods.costing import wholesale
from ratedesk.methods.costing import wholesale_margins as margins
from ratedesk.methods.costing.allocators import class_names, external_shares
from ratedesk.methods.costing.peak_shaving import shaved
from ratedesk.methods.costing.purchased_power import purchased_power
from ratedesk.methods.metering.hours import on_hours, span
from ratedesk.methods.metering.load_research import describe_hour
from ratedesk.places import POWER_COST_ADJUSTMENT, TRUE_UP, WHOLESALE_TARIFF, Page
from ratedesk.study.charge_kinds import Measure
from ratedesk.study.power_supply import SUPPLY
from ratedesk.study.references import names_at, series_of
from ratedesk.study.series import SeriesKind
from ratedesk.topics.cost_of_service import true_up
from ratedesk.topics.declaration import (
    Beside,
    Choices,
    Command,
    Edit,
    Fields,
    RecordGrid,
    Section,
    TableImport,
    Topic,
)
from ratedesk.topics.loads.precision import load_notes

T = TypeVar("T")
_CHARGES = ("demand_charge", "energy_charge", "transmission_charge", "other_charges")


class Tie(NamedTuple):
    """One quantity of one month, by the tariff and by the supplier."""

    billed: Figure
    invoiced: Figure

    @property
    def gap(self) -> float:
        return abs(self.billed.value - self.invoiced.value) / (abs(self.invoiced.value) or 1)


def _each(case: Case, *parts: Callable[[Case], Iterable[T]]) -> Iterator[T]:
    """What one part lacks does not hide the others."""
    stops: list[Missing | InputError] = []
    for part in parts:
        try:
            yield from part(case)
        except (Missing, InputError) as stop:
            stops.append(stop)
    if stops:
        raise min(stops, key=lambda stop: isinstance(stop, Missing))


def exhibits(case: Case) -> Iterator[Exhibit]:
    supply = case.study.power_supply
    if not (supply.tariff or supply.adjustment.rider or supply.true_up):
        raise Missing(
            "Type the supplier's tariff", Page.TARIFFS, ", and choose it", WHOLESALE_TARIFF
        )
    yield from _each(case, _wholesale, true_up.adjustment_exhibits, true_up.account_exhibits)


def checks(case: Case) -> Iterator[Check]:
    yield from _each(case, _wholesale_checks, true_up.adjustment_checks, true_up.account_checks)


def _wholesale(case: Case) -> Iterator[Exhibit]:
    supply = case.study.power_supply
    if not (supply.tariff or supply.proposed_tariff or supply.invoices):
        return
    yield _bills(case, "wholesale-bills", supply.tariff)
    if _ties(case):
        yield _invoices(case)
    if supply.tariff_ahead != supply.tariff:
        yield _bills(case, "wholesale-bills-rate-year", supply.tariff_ahead)
    yield _margins(case)
    if supply.curtailment.load_kw is not None:
        yield _curtailment(case)
    with suppress(Missing):  # the Allocators page says which class lacks its load
        yield _allocation(case)


def _billing_demand(bill: Bill) -> Figure | None:
    """The kW of its first demand charge, over all that charge's blocks."""
    lines = [one for one in bill.lines if one.charge.measure in (Measure.KW, Measure.COINCIDENT)]
    if not lines:
        return None
    first = lines[0].charge
    blocks = (one for one in lines if one.charge.blocked and one.charge.period == first.period)
    parts = {c.above: quantity for c, quantity, *_ in (blocks if first.blocked else lines[:1])}
    return total(parts.values()).named(f"Billing demand, {bill.name}", "kW", 0)


@derived
def _billed_units(case: Case, name: str) -> dict[str, list[Figure | None]]:
    """Each month's kW and kWh."""
    kwh, bills = wholesale.monthly_kwh(case, name), wholesale.wholesale_bills(case, name)
    return {month: [_billing_demand(bill), kwh[month]] for month, bill in bills.items()}


def _bills(case: Case, id: str, name: str) -> Table:
    bills, costs = wholesale.wholesale_bills(case, name), wholesale.charge_costs(case, name)
    rows = []
    for month, bill in bills.items():
        amounts = {line.charge.name: line.amount for line in bill.lines}
        cells = [*_billed_units(case, name)[month], *map(amounts.get, costs), bill.total]
        rows.append(Row(month, cells))
    columns = list(map(Column, ("Billing demand", "Energy bought", *costs, "Bill")))
    year = total_row("Year", rows, columns, (0, 1))
    rows.append(
        year._replace(cells=[*year.cells[:2], *costs.values(), wholesale.power_cost(case, name)])
    )
    note = f"Billed on {wholesale.system_load(case).name}, {span(wholesale.purchase_year(case))}."
    return Table(id, f"Power cost: {name}", columns, rows, "Month", notes=[note])


@derived
def _ties(case: Case) -> dict[str, list[Tie | None]]:
    """By month that has both a bill and invoices: its kW, its kWh and its dollars."""
    supply, ties = case.study.power_supply, {}
    for month, bill in wholesale.wholesale_bills(case, supply.tariff).items():
        stated: tuple[list[Figure], ...] = ([], [], [])
        for n, invoice in enumerate(supply.invoices):
            dollars = _CHARGES if invoice.amount is None else ("amount",)
            for fields, own in zip((("demand_kw",), ("kwh",), dollars), stated, strict=True):
                for field in fields if invoice.month == month else ():
                    figure = case.optional(SUPPLY, "invoices", n, field, of=f"invoice of {month}")
                    own += [] if figure is None else [figure]
        if any(stated):
            ties[month] = [
                Tie(
                    ours,
                    total(own).named(f"Invoiced {ours.unit}, {month}", ours.unit, ours.decimals),
                )
                if own and ours is not None
                else None
                for ours, own in zip(
                    (*_billed_units(case, supply.tariff)[month], bill.total), stated, strict=True
                )
            ]
    return ties


def _invoices(case: Case) -> Table:
    rows = []
    for month, ties in _ties(case).items():
        cells: list[Cell] = [cell for tie in ties for cell in tie or (None, None)]
        if dollars := ties[2]:
            cells.append((dollars.billed - dollars.invoiced).named(f"Gap, {month}", "$", 2))
        rows.append(Row(month, cells))
    whats = ("Demand", "Energy", "Bill")
    columns = [Column(f"{what}, {whose}") for what in whats for whose in ("tariff", "invoice")]
    columns.append(Column("Gap", "(e) − (f)"))
    rows.append(total_row("All invoices", rows, columns, range(7)))
    title = "The wholesale tariff against the invoices"
    return Table("wholesale-invoices", title, columns, rows, "Month")


def _margins(case: Case) -> Table:
    found, load = margins.margins(case), wholesale.system_load(case)
    rows = [
        Row(describe_hour(found.clock, peak.hour), [cost])
        for peak, cost in zip(found.peaks, margins.peak_costs(case), strict=True)
    ]
    year, clock = margins.demand_cost(case), wholesale.purchase_year(case)
    mw, prices = (on_hours(one, clock).values for one in (load, margins.energy_prices(case)))
    method = f"The bills worked again with more load in each period, weighted by {load.name}"
    energy = computed(mw @ prices / mw.sum() / 1000, "Wholesale cost of a kWh", "$/kWh", method)
    rows += [
        Row("A kW at every peak", [year], "total"),
        Row("The same, a month", [(year / 12).named("Wholesale cost of a kW", "$/kW-month")]),
        Row("A kWh, on the system's shape", [energy]),
    ]
    note = (
        "What one more kW in the hour adds to the year's bills, with any ratchet, and so what a kW "
        "curtailed saves while that hour is still the peak. Before losses."
    )
    title = "Marginal wholesale cost"
    return Table("wholesale-margins", title, [Column("Cost")], rows, "Peak", notes=[note])


def _curtailment(case: Case) -> Table:
    found, supply = shaved(case), case.study.power_supply
    before, terms = _billed_units(case, supply.tariff_ahead), supply.curtailment
    rows = [
        Row(
            month,
            [before[month][0], _billing_demand(new), old.total, new.total, found.savings[month]],
        )
        for month, (old, new) in found.bills.items()
    ]
    rows += [Row(one.label, [*[None] * 4, one]) for one in (found.saving, found.expected)]
    rows.append(Row(found.credit.label, [*[None] * 4, found.credit], "total"))
    titles = ("Billing demand", "With curtailment", "Bill", "Bill with curtailment")
    columns = [*map(Column, titles), Column("Saving", "(c) − (d)")]
    note = (
        f"{terms.load_kw:,.0f} kW is called for {terms.call_hours} hours on each month's "
        f"{terms.calls_per_month} highest days, and the load is billed again, so a peak may "
        "move to another hour. The energy is made up off the peak."
    )
    title = "Curtailment against the wholesale peaks"
    return Table(
        "wholesale-curtailment", title, columns, rows, "Month", notes=[note], confidential=True
    )


def _allocation(case: Case) -> Table:
    name, names = case.study.power_supply.tariff_ahead, class_names(case)
    costs, by_class = wholesale.charge_costs(case, name), []
    for charge in priced(case, name).tariff.charges:
        shares = external_shares(case, margins.allocator_of(charge).casefold())
        by_class.append(
            [
                (costs[charge.name] * shares[n]).named(f"{charge.name}, {name}, {n}", "$")
                for n in names
            ]
        )
    rows = [with_total(charge, own) for charge, own in zip(costs, by_class, strict=True)]
    sums = [
        total(own[at] for own in by_class).named(f"Power cost, {n}", "$")
        for at, n in enumerate(names)
    ]
    rows.append(with_total("Power cost", sums, bold=True))
    whole = wholesale.power_cost(case, name)
    parts = (
        ratio(own, whole).named(f"Share of power cost, {n}", "%")
        for n, own in zip(names, sums, strict=True)
    )
    rows.append(with_total("Share", parts))
    note = (
        "Energy charges follow each class's kWh, weighted by each hour's price, and all others its "
        "load at the billed peaks, weighted by their cost. Both are with losses."
    )
    columns = list(map(Column, [*names, "Total"]))
    notes = [note, *load_notes(case, names)]
    return Table("wholesale-allocation", "Power cost by class", columns, rows, notes=notes)


def _wholesale_checks(case: Case) -> Iterator[Check]:
    supply = case.study.power_supply
    if not supply.tariff:
        return
    cost, remedy = wholesale.power_cost(case, supply.tariff), "Check the tariff and the load"
    if filled := wholesale.hours_filled(case):
        detail = f"Hours without a load, which are interpolated: {filled:,}. One may hold a peak."
        yield Check("The system's load is whole", "warning", detail)
    if supply.invoices:
        ties = [(tie, month) for month, own in _ties(case).items() for tie in own if tie]
        lacking = [
            m for m in wholesale.wholesale_bills(case, supply.tariff) if m not in _ties(case)
        ]
        if lacking:
            yield Check("Every month has its invoice", "warning", f"None is for {some(lacking)}.")
        for worst, month in sorted(ties, key=lambda one: -one[0].gap)[:1]:
            added = worst.billed.unit == "$" and any(
                one.amount is None for one in supply.invoices if one.month == month
            )
            lacks = "That invoice has no total, so see that it lists every charge. " * added
            yield check(
                "The wholesale tariff gives the invoices",
                worst.gap <= supply.tolerance + 1e-12,
                f"The widest gap is {worst.gap:.4%}: {worst.billed.label} is "
                f"{format_figure(worst.billed)}, and {format_figure(worst.invoiced)} was invoiced.",
                f"{lacks}{remedy} in {month}, or widen the allowed gap under {WHOLESALE_TARIFF}.",
            )
    if case.study.cost_of_service.accounts and (lines := purchased_power(case)):
        books = Tie(cost, total(line.amount for line in lines).named("Purchased power", "$", 2))
        yield check(
            "The wholesale tariff gives the books' purchased power",
            books.gap <= supply.tolerance + 1e-12,
            f"It gives {format_figure(cost)}, and the books have {format_figure(books.invoiced)}.",
            f"{remedy}, or change the accounts or the allowed gap under {WHOLESALE_TARIFF}.",
        )


_AT, _ADJUSTMENT, _PERIODS = (SUPPLY,), (SUPPLY, "adjustment"), (SUPPLY, "true_up")
_CURTAILMENT = (SUPPLY, "curtailment")
_CHOICES: Choices = {
    "system_series": series_of(SeriesKind.LOAD),
    "rider": names_at("riders"),
    "account": lambda s: list(filter(None, [s.power_supply.adjustment.rider])),
}
OFFER_CREDIT = Command("Offer the credit…")
INVOICE_IMPORT = TableImport(
    "Import invoices…",
    "invoices",
    "A supplier's invoices",
    (SUPPLY, "invoices"),
    lambda _: power_supply.INVOICES,
    {"month", "demand_charge", "energy_charge"},
)
TRUE_UP_IMPORT = TableImport(
    "Import periods…",
    "true-up periods",
    "True-up accounts",
    _PERIODS,
    lambda _: power_supply.TRUE_UP,
    {"period", "revenue", "cost", "interest_rate"},
)

TOPIC = Topic(
    Page.POWER_SUPPLY,
    "power-supply",
    "What purchased power costs, whose cost it is, and how bills keep up with it.",
    [
        Section(
            WHOLESALE_TARIFF,
            Beside(
                Fields(_AT, "tariff proposed_tariff system_series", _CHOICES),
                Fields(_AT, "in_requirement accounts tolerance"),
            ),
            "The supplier's tariff is billed on the system's load, as one customer.",
            [
                Edit(
                    "Use for marginal cost",
                    margins.with_marginal_costs,
                    f"Its energy and demand are now under {Page.MARGINAL_COST}.",
                    "The marginal cost already follows it.",
                )
            ],
        ),
        Section(
            "Invoices",
            RecordGrid(INVOICE_IMPORT.at),
            "Each month's bill on the tariff is checked against these.",
            [INVOICE_IMPORT],
        ),
        Section(
            "Curtailment",
            Beside(
                Fields(_CURTAILMENT, "load_kw caught_share"),
                Fields(_CURTAILMENT, "calls_per_month call_hours"),
            ),
            "What a curtailable credit can be worth, from the test year's own peaks.",
            [OFFER_CREDIT],
        ),
        Section(
            POWER_COST_ADJUSTMENT,
            Beside(
                Fields(_ADJUSTMENT, "rider present_base_per_kwh proposed_base_per_kwh", _CHOICES),
                Fields(_ADJUSTMENT, "cost sales_kwh decimals"),
            ),
            "A rider of the power cost of a kWh sold, less the base in rates. Proposals rebase it.",
            [true_up.ADD_RIDER],
        ),
        Section(
            TRUE_UP,
            RecordGrid(_PERIODS, choices=_CHOICES),
            "A row for each period, in order. For decoupling, what is due is the revenue allowed.",
            [
                Edit(
                    "List the test year", true_up.with_test_year, unchanged="Its months are listed."
                ),
                TRUE_UP_IMPORT,
            ],
        ),
    ],
    exhibits=exhibits,
    checks=checks,
    share=0.45,
)
