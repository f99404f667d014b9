"""Each year's revenue at present rates and operating costs, grown from the adjusted test year."""

from collections import defaultdict
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, constant, ratio, rounded, total
from ratedesk.methods.costing.account_map import describes
from ratedesk.methods.costing.books import (
    all_lines,
    below_the_line,
    kind_totals,
    require_crosswalk,
    unmapped_lines,
)
from ratedesk.methods.costing.lines import Line
from ratedesk.methods.planning.years import plan_years, typed
from ratedesk.methods.rates.class_revenue import class_quantity
from ratedesk.methods.rates.design.starting_rates import rolled_in_revenue
from ratedesk.methods.rates.power_cost_adjustment import (
    kwh_by_schedule,
    rider_index,
    side,
    to_the_digit,
)
from ratedesk.methods.rates.schedules import class_of, has_present_rates, schedules, schedules_in
from ratedesk.methods.rates.targets import revenue_now
from ratedesk.places import TYPED_YEARS, Page
from ratedesk.study.allocators import Classification
from ratedesk.study.books import (
    CASH_EXPENSES,
    FINANCING,
    KIND_TITLES,
    AccountKind,
    account_digits,
    in_range,
)
from ratedesk.study.plan import PLAN, Escalator

POWER, OTHER = "Power supply", "Other operating costs"
_POWER_ACCOUNTS = (("501", "501"), ("518", "518"), ("547", "547"), ("555", "555"), ("565", "565"))


def booked(case: Case, kind: AccountKind) -> Figure:
    """In the adjusted test year. Zero with no books."""
    if not case.study.cost_of_service.accounts:
        return constant(0)
    require_crosswalk(case)
    if unknown := [line for line in unmapped_lines(case) if not line.treatment.kind]:
        raise Missing(f"Give {unknown[0].name} its kind", Page.BOOKS)
    own = kind_totals(case)[kind].adjusted
    if kind in FINANCING and (more := below_the_line(case).get(kind)):
        return total([own, *more]).named(f"{KIND_TITLES[kind]}, test year", "$")
    return own


@derived
def interest_income(case: Case, year: int) -> Figure | None:
    """Under a return, where it is cash and no part of operating income."""
    if not (lines := below_the_line(case).get(AccountKind.OTHER_REVENUE)):
        return None
    amount = total(lines) * grown(case, case.input(PLAN, "other_revenue_growth"), year)
    return amount.named(f"Interest income, {year}", "$")


def grown(case: Case, rate: Figure, year: int) -> Figure:
    """The factor from the test year, which is the one before the plan's first."""
    return (1 + rate) ** (year - plan_years(case)[0] + 1)


def grows_by_class(case: Case) -> bool:
    own = case.study.plan.classes
    return any(c.name in own and own[c.name].growth is not None for c in case.study.classes)


@derived
def class_growth(case: Case, name: str, year: int) -> Figure:
    known = name in case.study.plan.classes
    own = case.optional(PLAN, "classes", name, "growth", of=name) if known else None
    factor = grown(case, case.input(PLAN, "growth") if own is None else own, year)
    return factor.named(f"Growth since the test year, {name}, {year}", "factor")


def _revenue_of(case: Case, name: str) -> Figure:
    """Customers already pay a rider that rolls into base rates, so that is no increase."""
    billed = (one for one in schedules_in(case, name) if has_present_rates(case, one))
    if not (riders := [revenue for one in billed for revenue in rolled_in_revenue(case, one)]):
        return revenue_now(case, name)
    whole = total([revenue_now(case, name), *riders])
    return whole.named(f"Present revenue with the riders that roll in, {name}", "$")


@derived
def test_year_revenue(case: Case) -> dict[str, Figure]:
    """By class: as proved, or else as booked. Books that are not allocated yet give one sum."""
    try:
        if case.study.classes:
            return {c.name: _revenue_of(case, c.name) for c in case.study.classes}
    except (Missing, InputError):
        if grows_by_class(case) or case.study.tariffs:
            raise
    if not booked(case, AccountKind.REVENUE).value:
        raise Missing("Import the books", Page.BOOKS, ", or each year's revenue", TYPED_YEARS)
    return {"all classes": booked(case, AccountKind.REVENUE)}


@derived
def class_revenue(case: Case, year: int) -> dict[str, Figure]:
    return {
        name: (revenue * class_growth(case, name, year)).named(
            f"Revenue at present rates, {name}, {year}", "$"
        )
        for name, revenue in test_year_revenue(case).items()
    }


@derived
def present_revenue(case: Case, year: int) -> Figure:
    if (own := typed(case, "forecast", year, "rate_revenue")) is not None:
        return own
    _require_books(case, "revenue", year)
    return total(class_revenue(case, year).values()).named(f"Revenue at present rates, {year}", "$")


def _require_books(case: Case, what: str, year: int) -> None:
    if not case.study.cost_of_service.accounts:
        raise Missing(
            "Import the books", Page.BOOKS, f", or type the {what} of {year}", TYPED_YEARS
        )


@derived
def _class_kwh(case: Case) -> dict[str, Figure]:
    try:
        return {c.name: class_quantity(case, c.name, "kwh") for c in case.study.classes}
    except Missing:
        why = ": the cost of power follows them."
        raise Missing("Enter every class's kWh", Page.CLASSES, why) from None


@derived
def sales_growth(case: Case, year: int) -> Figure:
    """The classes' growth, weighted by their kWh."""
    factor = grown(case, case.input(PLAN, "growth"), year)
    if grows_by_class(case):
        weights = _class_kwh(case)
        later = total(own * class_growth(case, name, year) for name, own in weights.items())
        factor = ratio(later, total(weights.values()))
    return factor.named(f"Growth of sales since the test year, {year}", "factor")


class CostKind(NamedTuple):
    name: str
    amount: Figure
    rate: Figure
    follows_sales: bool
    is_power: bool


def _covers(escalator: Escalator, line: Line) -> bool:
    first, last = map(account_digits, (escalator.first, escalator.last or escalator.first))
    numbered = not first or in_range(account_digits(line.ferc), first, last)
    return bool(first or escalator.words) and numbered and describes(escalator.words, line.name)


def _is_power(line: Line) -> bool:
    """Fuel, purchased power and wheeling, and any other cost of energy."""
    digits = account_digits(line.ferc)
    by_number = any(in_range(digits, *accounts) for accounts in _POWER_ACCOUNTS)
    return by_number or line.treatment.classification.casefold() == Classification.ENERGY


@derived
def cost_kinds(case: Case) -> list[CostKind]:
    """The test year's operating costs, each line under one escalator."""
    booked(case, AccountKind.EXPENSE)  # refuses books that are not all mapped
    escalators = case.study.plan.escalators
    groups: dict[tuple[bool, int], list[Figure]] = defaultdict(list)
    for line in (line for line in all_lines(case) if line.treatment.kind in CASH_EXPENSES):
        own = line.adjusts or line
        covering = [n for n, escalator in enumerate(escalators) if _covers(escalator, own)]
        groups[not _is_power(own), max(covering, default=len(escalators))].append(line.amount)
    kinds = []
    for (other, n), amounts in sorted(groups.items()):
        name, follows = OTHER if other else POWER, not other
        rate = case.input(PLAN, "inflation" if other else "power_escalation")
        if n < len(escalators):
            name = escalators[n].name or f"Escalator {n + 1}"
            rate = case.input(PLAN, "escalators", n, "rate", of=name)
            name += ", in power supply" * (not other and (True, n) in groups)
            follows = follows or escalators[n].follows_sales
        amount = total(amounts).named(f"{name}, test year", "$")
        kinds.append(CostKind(name, amount, rate, follows, not other))
    return kinds


def idle_escalators(case: Case) -> list[str]:
    """Those that have a rate and no line."""
    used = {kind.rate.source.path for kind in cost_kinds(case) if kind.rate.source}
    return [
        escalator.name or f"Escalator {n + 1}"
        for n, escalator in enumerate(case.study.plan.escalators)
        if escalator.rate and (PLAN, "escalators", n, "rate") not in used
    ]


class Costs(NamedTuple):
    by_kind: list[Figure]
    """As `cost_kinds` has them. Empty if the year's expense is typed."""
    total: Figure
    power_rise: Figure | None
    """From its prices, if that passes through or is added to the adjustment's base."""
    passed_through: Figure | None
    """The part of it that is billed."""


@derived
def operating_costs(case: Case, year: int) -> Costs:
    """Dollars a year, without depreciation. A typed expense is taken to hold the projected rise
    in power prices, so that the adjustment and its base do not fall back in that year."""
    own, plan = typed(case, "forecast", year, "operating_expense"), case.study.plan
    if own is None:
        _require_books(case, "operating expense", year)
        return _projected_costs(case, year)
    if case.study.cost_of_service.accounts and (plan.power_passes_through or plan.rebased_yearly):
        return _projected_costs(case, year)._replace(by_kind=[], total=own)
    return Costs([], own, None, None)


def _projected_costs(case: Case, year: int) -> Costs:
    """Test year x escalation, and x sales for power."""
    costs, rises, supply = [], [], case.study.power_supply
    # The rate year's tariff has the first year's prices already.
    repriced = supply.in_requirement and supply.tariff_ahead != supply.tariff
    for kind in cost_kinds(case):
        flat = kind.amount * sales_growth(case, year) if kind.follows_sales else kind.amount
        rise = grown(case, kind.rate, year - (repriced and kind.is_power))
        costs.append((flat * rise).named(f"{kind.name}, {year}", "$"))
        rises += [costs[-1] - flat] * kind.is_power
    whole = total(costs).named(f"Operating expense, {year}", "$")
    plan = case.study.plan
    if not (plan.power_passes_through or plan.rebased_yearly):
        return Costs(costs, whole, None, None)
    passed = rise = total(rises).named(f"Rise in power prices, {year}", "$")
    if not plan.power_passes_through:
        return Costs(costs, whole, rise, None)
    if (sales := _rider_sales(case, year)) is not None:
        passed = rise * ratio(*sales)
    return Costs(costs, whole, rise, passed.named(f"Power cost adjustment, {year}", "$"))


@derived
def _rider_sales(case: Case, year: int) -> tuple[Figure, Figure] | None:
    """The kWh that the power cost adjustment's rider bills, and all that its formula divides by."""
    if not (case.study.power_supply.adjustment.rider and (sold := kwh_by_schedule(case))):
        return None
    rider = case.study.riders[rider_index(case)]
    kwh = {s: own * class_growth(case, class_of(case, s), year) for s, own in sold.items()}
    billed = total(own for name, own in kwh.items() if rider.covers(schedules(case)[name]))
    every = total(kwh.values()).named(f"Sales, {year}", "kWh")
    return billed.named(f"Sales billed {rider.name}, {year}", "kWh"), every


@derived
def base_power_cost(case: Case) -> Figure:
    """$/kWh sold: the test year's, which is in the rates."""
    cost = total(kind.amount for kind in cost_kinds(case) if kind.is_power)
    each = rounded(ratio(cost, total(_class_kwh(case).values())), 5)
    return each.named("Base cost of power", "$/kWh")


@derived
def adjustment_factor(case: Case, year: int) -> Figure | None:
    """$/kWh that bills the year's rise in power prices, if that passes through."""
    if not case.study.plan.power_passes_through or (rise := _rise_per_kwh(case, year)) is None:
        return None
    return to_the_digit(case, rise, f"Power cost adjustment a kWh, {year}")


@derived
def rebased_base(case: Case, year: int) -> Figure:
    """$/kWh: the proposed base, and the rise in power prices that the increases have paid for."""
    proposed = side(case, True)
    if (rise := _rise_per_kwh(case, year)) is None:
        return proposed.base
    # Rounded only once, so that the formula gives a factor of zero at the year's projected cost.
    is_typed = case.study.power_supply.adjustment.proposed_base_per_kwh is not None
    base = proposed.base if is_typed else proposed.cost_per_kwh
    rise = rise.named(f"Rise in power prices a kWh, {year}", "$/kWh", 7)
    return to_the_digit(case, base + rise, f"Base power cost, {year}")


def _rise_per_kwh(case: Case, year: int) -> Figure | None:
    if (rise := operating_costs(case, year).power_rise) is None:
        return None
    sales = _rider_sales(case, year)
    kwh = sales[1] if sales else total(_class_kwh(case).values()) * sales_growth(case, year)
    return ratio(rise, kwh)


def carried(case: Case, year: int, field: str, kind: AccountKind, rate: str, title: str) -> Figure:
    """As typed for the year, or else the test year's at one of the plan's rates."""
    if (own := typed(case, "forecast", year, field)) is not None:
        return own
    amount = booked(case, kind)
    if amount.label:
        amount = amount * grown(case, case.input(PLAN, rate), year)
    return amount.named(f"{title}, {year}", "$")
