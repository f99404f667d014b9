"""Accounts of what was recovered against what was due, with interest.

closing = opening x (1 + i) + over-recovery x sqrt(1 + i), where i is the period's interest and
the over-recovery comes evenly through it. A positive balance is owed to customers.
"""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, constant, sqrt, total
from ratedesk.methods.costing.wholesale import wholesale_bills
from ratedesk.methods.rates.power_cost_adjustment import (
    billed_factor,
    earlier_factors,
    factor_billed_in,
    side,
    to_the_digit,
)
from ratedesk.places import TRUE_UP
from ratedesk.study.dates import month_in
from ratedesk.study.power_supply import SUPPLY, TrueUpPeriod


class Entry(NamedTuple):
    """One period, in dollars."""

    period: str
    months: float
    yearly_rate: Figure
    sales: Figure | None
    opening: Figure
    recovered: Figure
    due: Figure
    over: Figure
    interest_on_opening: Figure
    interest_on_flow: Figure
    closing: Figure
    stated: Figure | None


@derived
def accounts(case: Case) -> dict[str, list[Entry]]:
    found: dict[str, list[Entry]] = {}
    for index, row in enumerate(case.study.power_supply.true_up):
        entries = found.setdefault(row.account, [])
        entries.append(_entry(case, index, row, entries))
    return found


def _entry(case: Case, index: int, row: TrueUpPeriod, before: list[Entry]) -> Entry:
    period, supply = row.period or f"Period {len(before) + 1}", case.study.power_supply
    of, month = f"{row.account}, {period}", month_in(row.period)

    def given(field: str, otherwise: Figure | None = None) -> Figure | None:
        typed = case.optional(SUPPLY, "true_up", index, field, of=of)
        return otherwise if typed is None else typed

    def either(field: str, otherwise: Figure) -> Figure:
        return otherwise if (typed := given(field)) is None else typed

    sales, recovered, due = given("sales_kwh"), given("revenue"), given("cost")
    customers, each = given("customers"), given("allowed_per_customer")
    if customers is not None and each is not None:
        due = (customers * each).named(f"Revenue allowed, {of}", "$")
    months = either("months", constant(1 if month else 12))
    if row.account == supply.adjustment.rider:
        if recovered is None and sales is not None:
            if (factor := given("factor_per_kwh")) is None:
                factor = _factor(case, month, months.value, of)
            price = side(case, False).base + factor
            recovered = (sales * price).named(f"Power cost recovered, {of}", "$")
        if due is None and supply.tariff and month in wholesale_bills(case, supply.tariff):
            due = wholesale_bills(case, supply.tariff)[month].total.named(f"Due, {of}", "$")
    if recovered is None or due is None:
        raise Missing(f"Enter what was {'due' if due is None else 'recovered'} in {of},", TRUE_UP)
    last, none = before[-1] if before else None, constant(0)
    rate = either(
        "interest_rate", last.yearly_rate if last else none.named(f"No interest, {of}", "%")
    )
    opening = either("opening", (last.closing if last else none).named(f"Opening, {of}", "$"))
    growth = ((1 + rate) ** (months / 12)).named(f"1 + the period's interest, {of}", "factor", 6)
    over = (recovered - due).named(f"Over (under) recovery, {of}", "$")
    on_opening = (opening * (growth - 1)).named(f"Interest on the opening balance, {of}", "$")
    on_flow = (over * (sqrt(growth) - 1)).named(f"Interest on the recovery, {of}", "$")
    closing = total([opening, over, on_opening, on_flow]).named(f"Closing balance, {of}", "$")
    dollars = opening, recovered, due, over, on_opening, on_flow, closing
    return Entry(period, months.value, rate, sales, *dollars, given("stated_closing"))


def _factor(case: Case, month: str | None, months: float, of: str) -> Figure:
    if month:
        return factor_billed_in(case, month, months)
    if earlier_factors(case):
        raise Missing(
            f"The rider's price has changed, so enter the factor billed in {of},", TRUE_UP
        )
    return billed_factor(case)


@derived
def clearing(case: Case, account: str) -> tuple[Figure, Figure | None]:
    """What the next year must collect to close at zero: in dollars, and for each kWh of the last
    twelve months' sales, if the account has them."""
    entries = accounts(case)[account]
    dollars = -entries[-1].closing * sqrt(1 + entries[-1].yearly_rate)
    dollars, months, kwh = (
        dollars.named(f"To collect next year, {account}", "$"),
        0.0,
        list[Figure](),
    )
    for entry in reversed(entries):
        if entry.sales is None or months > 11.999:
            break
        months, kwh = months + entry.months, [*kwh, entry.sales]
    if abs(months - 12) > 0.001 or not total(kwh).value:
        return dollars, None
    sales = total(kwh).named(f"A year's sales, {account}", "kWh")
    return dollars, to_the_digit(case, dollars / sales, f"Charge that clears {account}")
