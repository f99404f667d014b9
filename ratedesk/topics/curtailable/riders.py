"""The curtailable menu in the rate case: its riders, its subscribers and their bills."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Cell, Check, Column, Exhibit, Group, Row, Table, check
from ratedesk.exhibits.tables import total_row
from ratedesk.figures import Figure, total
from ratedesk.methods.costing.requirement import revenue_requirement
from ratedesk.methods.curtailment.costs import KW_PER_MW
from ratedesk.methods.curtailment.menu import menu
from ratedesk.methods.curtailment.penalties import billed_penalty, penalties
from ratedesk.methods.curtailment.riders import (
    by_class,
    class_credits,
    monthly_credits,
    program_saving,
    rider_name,
    subscribed_loads,
    subscriptions,
)
from ratedesk.methods.rates.bills.subscriber_bills import (
    annual_bills,
    metered_subscribers,
    monthly_bills,
)
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.methods.rates.targets import revenue_to_raise
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.design_edits import tariffs_taken
from ratedesk.topics.filing.tariff_wording import Provision, in_full

MOST_SUBSCRIBERS_SHOWN = 300
_PLACED = "A workbook keeps each customer in the block that it had at export."


def exhibits(case: Case) -> Iterator[Exhibit]:
    if not case.study.curtailable.in_rate_case:
        return
    yield _riders(case)
    if case.study.classes:
        yield _class_credits(case)
    if (saving := program_saving(case)) is not None:
        yield _requirement(case, saving)
    if subscriptions(case):
        yield _subscribers(case)
    if penalties(case):
        yield _penalties(case)
    if metered_subscribers(case):
        yield _annual_bills(case)
        yield _monthly_bills(case)


def checks(case: Case) -> Iterator[Check]:
    if not case.study.curtailable.in_rate_case:
        return
    if case.study.classes:
        yield _counted_once(case)
    if penalties(case):
        yield _penalty_check(case)
    few = 0 < len({s.customer for s in subscriptions(case)}) < case.study.filing.smallest_group
    worked_out = any(contract.terms.agreed_credit is None for contract in menu(case).contracts)
    if few and worked_out and not case.study.curtailable.cost_curve:
        detail = (
            "The credits are worked out from the costs of a few customers, which a reader of the "
            "tariff could work back to. Type agreed credits, or price the menu from a cost curve."
        )
        yield Check("The curtailable credits are fit to publish", "warning", detail)


def _counted_once(case: Case) -> Check:
    credits = sum(credit.value for credit in class_credits(case).values())
    in_use = {name for names in tariffs_taken(case.study).values() for name in names}
    twice = [
        tariff.name
        for tariff in case.study.tariffs
        if tariff.name in in_use
        and any(c.kind == ChargeKind.CURTAILABLE_CREDIT for c in tariff.charges)
    ]
    return check(
        "Curtailable credits are counted once",
        not twice,
        f"The menu takes ${credits:,.0f} off class revenue."
        + (f" {', '.join(twice)} also pays a curtailable credit." if twice else ""),
        "Remove that charge, or do not carry the menu's credits into the rate case.",
    )


def _faults(case: Case, most: int) -> list[str]:
    rows = enumerate(penalties(case), 1)
    faults = [f"Row {n} of the penalties: {p.fault}" for n, p in rows if p.fault]
    return faults[:most] + [f"{len(faults) - most:,} more rows are at fault."] * (
        len(faults) > most
    )


def _penalty_check(case: Case) -> Check:
    name = "Penalties agree with the meters and reach a bill"
    rows = list(enumerate(penalties(case), 1))
    if faults := _faults(case, 3):
        return Check(name, "failed", " ".join(faults))
    inputs, billed = case.study.curtailable, {one.meter for one in metered_subscribers(case)}
    for (n, penalty), typed in zip(rows, inputs.overruns, strict=True):
        if not penalty.metered:
            doubt = "is as typed. To read it from an interval meter, enter the hours of the call"
        elif penalty.meter not in billed:
            doubt = "is on none of the study's bills, since its meter has no present tariff"
        elif (typed.to_hour or 24) - (typed.from_hour or 0) > (inputs.longest_call_hours or 24):
            doubt = "is read over more hours than the longest call. Enter the hours of the call"
        else:
            continue
        return Check(name, "warning", f"Row {n} of the penalties {doubt}.")
    return Check(name, "passed", "Each is billed on its meter's highest reading in the call.")


def _riders(case: Case) -> Table:
    contracts, prices = menu(case).contracts, monthly_credits(case)
    columns = [Column("Credit"), Column("Monthly credit", "(a) ÷ 12"), Column("Load sought")]
    rows = []
    for n, (contract, price) in enumerate(zip(contracts, prices, strict=True)):
        cells: list[Cell] = [contract.credit, price, contract.terms.load]
        if case.study.curtailable.customers:
            cells.append(subscribed_loads(case)[n])
        rows.append(Row(rider_name(case, n), cells))
    if case.study.curtailable.customers:
        columns.append(Column("Load subscribed", confidential=True))
    notes = [
        f"{term.name}: {term.terms}"
        + (f", ${term.rate.value:,.2f}." if term.rate is not None else ".")
        for term in conditions(case)
    ]
    title = "Curtailable service riders"
    return Table("curtailable-riders", title, columns, rows, "Rider", notes=notes)


def conditions(case: Case) -> list[Provision]:
    """The rider's terms, as its tariff sheet states them."""
    inputs = case.study.curtailable
    terms = {"Firm level": "During a call, demand must stay within the contract's firm level"}
    if inputs.notice_hours is not None:
        terms["Notice"] = f"At least {_hours(inputs.notice_hours)} before a call begins"
    if inputs.longest_call_hours is not None:
        terms["Longest call"] = f"{_hours(inputs.longest_call_hours)}, and one call a day"
    if inputs.enrollment_limit_mw is not None:
        terms["Enrollment"] = (
            f"Closed to new load once {inputs.enrollment_limit_mw:,g} MW subscribe"
        )
    found = [Provision("Conditions", *term) for term in terms.items()]
    if (penalty := case.optional("curtailable", "penalty_per_kw")) is not None:
        per = "Per kW of the highest demand above the firm level, in each call"
        found.append(Provision("Conditions", "Penalty", per, in_full(penalty)))
    return found


def _hours(hours: float) -> str:
    return f"{hours * 60:.0f} minutes" if hours < 1 else f"{hours:g} hour{'s' * (hours != 1)}"


def _requirement(case: Case, saving: Figure) -> Table:
    paid = total(class_credits(case).values()).named("Curtailable credits, all classes", "$")
    rows = [
        Row("Revenue requirement", [revenue_requirement(case)]),
        Row("Less the cost avoided", [saving]),
        Row("Requirement for rates", [requirement_for_rates(case)], "total"),
        Row("Plus curtailable credits", [paid]),
        Row("Revenue to raise before credits", [revenue_to_raise(case)], "total"),
    ]
    title = "The saving and the credits in the revenue requirement"
    note = (
        "The cost avoided is that of the reduction expected from the load subscribed. It lowers "
        "the revenue to raise from all classes, and is not assigned to the subscribers' own."
    )
    return Table("curtailable-requirement", title, [Column("Amount")], rows, notes=[note])


def _penalties(case: Case) -> Table:
    rows = []
    for p in penalties(case):
        basis = "Not billed" if p.amount is None else "Meter" if p.metered else "Typed"
        cells = (p.demand, p.firm, p.excess, p.amount, basis)
        rows.append(Row(f"{p.meter}, {p.day}", cells))
    columns = [
        Column("Highest demand"),
        Column("Firm level"),
        Column("Excess", "(a) − (b)"),
        Column("Penalty"),
        Column("Basis"),
    ]
    return Table(
        "curtailable-penalties",
        "Penalties for demand above the firm level",
        columns,
        [*rows, total_row("All calls", rows, columns, (3,))],
        "Meter and day",
        notes=[
            "Each goes on its month's bill, untaxed. Test-year revenue does not count on them.",
            *_faults(case, 10),
        ],
        confidential=True,
    )


def _class_credits(case: Case) -> Table:
    rows = []
    for name, credits in class_credits(case).items():
        group, load = None, menu(case).load
        if members := by_class(case).get(name):
            loads = {
                s.customer: case.study.curtailable.customers[s.customer].load_kw for s in members
            }
            group = Group(len(loads), max(loads.values()) / sum(loads.values()))
            load = total(s.load for s in members) / KW_PER_MW
            load = load.named(f"Load subscribed, {name}", "MW")
        rows.append(Row(name, (load, credits), group=group))
    columns = [Column("Load subscribed"), Column("Curtailable credits")]
    return Table(
        "curtailable-class-credits",
        "Curtailable credits by class",
        columns,
        [*rows, total_row("All classes", rows, columns, (0, 1))],
        "Class",
        notes=[
            "The proof of revenue and the reconciliation take these off each class's revenue.",
            _PLACED,
        ],
    )


def _cut_short(count: int) -> list[str]:
    more = count - MOST_SUBSCRIBERS_SHOWN
    return [f"{more:,} more are in the total but are not listed."] if more > 0 else []


def _subscribers(case: Case) -> Table:
    rows = []
    for s in subscriptions(case):
        customer, of = case.study.curtailable.customers[s.customer], f"customer {s.customer + 1}"
        cost = case.input(
            "curtailable", "customers", s.customer, "cost_per_kw", of=f"curtailable {of}"
        )
        cells = (f"Block {s.contract + 1}", cost, s.load, s.credit)
        rows.append(Row(customer.name or customer.meter or of.capitalize(), cells))
    columns = [Column(t) for t in ("Contract", "Its cost a call", "Load", "Yearly credit")]
    return Table(
        "curtailable-subscribers",
        "Subscribers to curtailable service",
        columns,
        [*rows[:MOST_SUBSCRIBERS_SHOWN], total_row("All subscribers", rows, columns, (2, 3))],
        "Customer",
        notes=[
            f"A customer at the edge of a block is split across it. {_PLACED}",
            *_cut_short(len(rows)),
        ],
        confidential=True,
    )


def _annual_bills(case: Case) -> Table:
    rows = []
    for subscriber in metered_subscribers(case):
        firm, paid = annual_bills(case)[subscriber.meter]
        saving = (firm - paid).named(f"Saving on the bills, {subscriber.meter}", "$")
        rows.append(Row(subscriber.meter, (subscriber.tariff.name, firm, paid, saving)))
    columns = [
        Column("Tariff"),
        Column("Without the rider"),
        Column("With it"),
        Column("Saving", "(b) − (c)"),
    ]
    notes = [
        "Each bill's lines are rounded to the cent, and any percentage tax follows the credit."
    ]
    notes += ["The bills are before penalties."] * bool(penalties(case))
    billed = sum(len(subscriber.held) for subscriber in metered_subscribers(case))
    if unbilled := len(subscriptions(case)) - billed:
        notes.append(f"{unbilled:,} subscriptions have no meter on a present tariff to bill.")
    return Table(
        "curtailable-annual-bills",
        "Subscribers' test-year bills at present rates",
        columns,
        [*rows[:MOST_SUBSCRIBERS_SHOWN], total_row("All subscribers", rows, columns, (1, 2, 3))],
        "Meter",
        notes=[*notes, *_cut_short(len(rows))],
        confidential=True,
    )


def _monthly_bills(case: Case) -> Table:
    subscribers, wanted = metered_subscribers(case), case.study.curtailable.shown_meter
    shown = next((s for s in subscribers if s.meter == wanted), subscribers[0])
    contracts = sorted({subscription.contract for subscription in shown.held})
    riders = [rider_name(case, contract) for contract in contracts]
    rows, penalized = [], any(penalty.meter == shown.meter for penalty in penalties(case))
    for period, bill in monthly_bills(case, shown).items():
        amounts = {line.charge.name: line.amount for line in bill.lines}
        credits = [amounts.pop(name, None) for name in riders]
        others = total(amounts.values()).named(f"All other charges, {bill.name}", "$", 2)
        cells = [others, *credits, bill.total]
        if penalized:
            penalty = billed_penalty(case, shown.meter, period)
            cells += [penalty, (bill.total + penalty).named(f"Amount due, {bill.name}", "$", 2)]
        rows.append(Row(period, cells))
    columns = [Column("All other charges"), *map(Column, riders), Column("Bill")]
    columns += [Column("Penalties"), Column("Amount due")] * penalized
    return Table(
        "curtailable-monthly-bills",
        f"Bills of subscriber {shown.meter} on {shown.tariff.name}",
        columns,
        [*rows, total_row("Year", rows, columns, range(len(columns)))],
        "Month",
        notes=[f"{wanted} is not a billed subscriber."] if wanted not in ("", shown.meter) else [],
        confidential=True,
    )
