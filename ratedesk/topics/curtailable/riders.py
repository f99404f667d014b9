"""The curtailable menu in the rate case: its riders, its subscribers and their bills."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Cell, Check, Column, Exhibit, Group, Row, Table, check
from ratedesk.exhibits.tables import total_row
from ratedesk.figures import total
from ratedesk.methods.curtailment.costs import KW_PER_MW
from ratedesk.methods.curtailment.menu import menu
from ratedesk.methods.curtailment.riders import (
    by_class,
    class_credits,
    monthly_credits,
    rider_name,
    subscriptions,
)
from ratedesk.methods.rates.subscriber_bills import annual_bills, metered_subscribers, monthly_bills
from ratedesk.study.charge_kinds import ChargeKind

MOST_SUBSCRIBERS_SHOWN = 300
_PLACED = "A workbook keeps each customer in the block that it had at export."


def exhibits(case: Case) -> Iterator[Exhibit]:
    if not case.study.curtailable.in_rate_case:
        return
    yield _riders(case)
    yield _class_credits(case)
    if subscriptions(case):
        yield _subscribers(case)
    if metered_subscribers(case):
        yield _annual_bills(case)
        yield _monthly_bills(case)


def checks(case: Case) -> Iterator[Check]:
    if not case.study.curtailable.in_rate_case:
        return
    credits = sum(credit.value for credit in class_credits(case).values())
    in_use = {c.present_tariff for c in case.study.classes}
    in_use |= {assignment.tariff for assignment in case.study.assignments}
    twice = [
        tariff.name
        for tariff in case.study.tariffs
        if tariff.name in in_use
        and any(c.kind == ChargeKind.CURTAILABLE_CREDIT for c in tariff.charges)
    ]
    yield check(
        "Curtailable credits are counted once",
        not twice,
        f"The menu takes ${credits:,.0f} off class revenue."
        + (f" {', '.join(twice)} also pays a curtailable credit." if twice else ""),
        "Remove that charge, or do not carry the menu's credits into the rate case.",
    )


def _riders(case: Case) -> Table:
    contracts, prices = menu(case).contracts, monthly_credits(case)
    columns = [Column("Credit"), Column("Monthly credit", "(a) ÷ 12"), Column("Load sought")]
    rows = []
    for n, (contract, price) in enumerate(zip(contracts, prices, strict=True)):
        cells: list[Cell] = [contract.credit, price, contract.terms.load]
        if case.study.curtailable.customers:
            taken = total(s.load for s in subscriptions(case) if s.contract == n) / KW_PER_MW
            cells.append(taken.named(f"Load subscribed, {contract.terms.name}", "MW"))
        rows.append(Row(rider_name(case, n), cells))
    if case.study.curtailable.customers:
        columns.append(Column("Load subscribed"))
    return Table("curtailable-riders", "Curtailable service riders", columns, rows, "Rider")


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
    rows = []
    for period, bill in monthly_bills(case, shown).items():
        amounts = {line.charge.name: line.amount for line in bill.lines}
        credits = [amounts.pop(name, None) for name in riders]
        others = total(amounts.values()).named(f"All other charges, {bill.name}", "$", 2)
        rows.append(Row(period, (others, *credits, bill.total)))
    columns = [Column("All other charges"), *map(Column, riders), Column("Bill")]
    return Table(
        "curtailable-monthly-bills",
        f"Bills of subscriber {shown.meter} on {shown.tariff.name}",
        columns,
        [*rows, total_row("Year", rows, columns, range(len(columns)))],
        "Month",
        notes=[f"{wanted} is not a billed subscriber."] if wanted not in ("", shown.meter) else [],
        confidential=True,
    )
