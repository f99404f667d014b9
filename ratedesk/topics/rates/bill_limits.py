"""Each limit on bills, proved on the rates as proposed; what it moved, or what to relax."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, absolute, computed, ratio, total
from ratedesk.figures.text import format_exact, format_figure, format_number
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.billing.traced import traced_bills
from ratedesk.methods.metering.customers import population
from ratedesk.methods.rates.bills.cohorts import tariff_of
from ratedesk.methods.rates.design.class_rates import class_rates, designs_by_class
from ratedesk.methods.rates.design.terms import Terms
from ratedesk.methods.rates.determinants.measuring import billed_meters
from ratedesk.methods.rates.determinants.population_bills import meter_determinants
from ratedesk.methods.rates.limits.covered import (
    ADJUSTMENT_RISE,
    Covered,
    covered_by,
    in_words,
    limits_on,
    metered_homes,
    rates_before,
    rise_in_words,
    tariff_before,
)
from ratedesk.methods.rates.limits.remedies import remedies
from ratedesk.methods.rates.limits.search import Search
from ratedesk.methods.rates.proposals import proposal_names, proposals
from ratedesk.methods.rates.schedules import schedules_by_class
from ratedesk.places import BILL_LIMITS, Page
from ratedesk.topics.groups import group_of
from ratedesk.topics.rates.proof_lines import whole_price

_BILLED = "Each customer's bills at the printed prices, times its sample weight"
_EASED = "The search for the least change that lets the limits be met"
_FAR = 0.5
"""Of a price. The check tells of a remedy that moves one by more."""
_FIELDS = {"value": "Lock", "lowest": "Lowest price of", "highest": "Highest price of"}


class Proved(NamedTuple):
    """One limit on one class under one proposal."""

    proposal: str
    class_name: str
    covered: Covered
    tariffs: dict[str, PricedTariff]
    """By the customers' present schedule, as proposed."""
    searches: list[Search]
    met: bool

    @property
    def title(self) -> str:
        return f"{self.covered.row + 1}. {in_words(self.covered.limit, self.class_name)}"

    @property
    def whose(self) -> str:
        return f"limit {self.covered.row + 1}, {self.class_name}, {self.proposal}"

    @property
    def result(self) -> str:
        binds = any(self.covered.row in search.binding for search in self.searches)
        return "Not met" if not self.met else "Binds" if binds else "Met"


def _searches(case: Case, proposal: str, class_name: str) -> list[Search]:
    designed = class_name in designs_by_class(case, proposal)
    return class_rates(case, proposal, class_name).searches if designed else []


@derived
def proved_limits(case: Case) -> list[Proved]:
    """By billing the proposal's own tariffs, whatever the search made of them."""
    found = []
    for rates in proposals(case) if case.study.rate_design.limits else ():
        for name in schedules_by_class(case):
            homes = metered_homes(case, name) if limits_on(case, rates.name, name) else []
            tariffs = {home: tariff_of(case, rates, home) for home in homes}
            for one in covered_by(case, rates.name, name, homes):
                searches, met = _searches(case, rates.name, name), one.is_met(tariffs, case)
                found.append(Proved(rates.name, name, one, tariffs, searches, met))
    return found


def exhibits(case: Case) -> Iterator[Exhibit]:
    with suppress(Missing, InputError):  # the checks say why, and the designs are still shown
        if proved := proved_limits(case):
            searches = list(dict.fromkeys(search for one in proved for search in one.searches))
            yield limits_table(case, proved)
            if unmet := [search for search in searches if not search.met]:
                yield _remedies(unmet)
            if moved := [search for search in searches if search.designs is not search.preferred]:
                yield _prices(moved)
            yield _nearest_customers(case, proved)


def _term(case: Case, index: int, field: str) -> Figure:
    """Named by the whole limit, since no formula reads its band of use or its rise."""
    whose = f"limit {index + 1}: {in_words(case.study.rate_design.limits[index])}"
    return case.input("rate_design", "limits", index, field, of=whose)


def _over(case: Case, one: Proved, tariffs: dict[str, PricedTariff], when: str) -> Figure:
    count = one.covered.over(tariffs, case)
    return computed(count, f"Over at the {when} prices, {one.whose}", "customers", _BILLED)


def limits_table(case: Case, proved: list[Proved]) -> Table:
    rows, several = [], len({one.proposal for one in proved}) > 1
    for n, one in enumerate(proved):
        if several and (not n or one.proposal != proved[n - 1].proposal):
            rows.append(heading(one.proposal))
        index, people = one.covered.row, one.covered.customers
        count = computed(people.weights.sum(), f"Covered, {one.whose}", "customers", _BILLED)
        share = _term(case, index, "share_over")
        preferred = dict(one.tariffs)
        for search in (s for s in one.searches if s.designs is not s.preferred):
            preferred |= search.billed(search.preferred)
        cells = [
            count,
            (count * share).named(f"May be over, {one.whose}", "customers"),
            _over(case, one, preferred, "preferred"),
            _over(case, one, one.tariffs, "proposed"),
        ]
        rows.append(Row(one.title, [*cells, one.result], group=group_of(case, people.meters)))
    titles = ("Covered", "May be over", "Over, as preferred", "Over, as proposed", "Result")
    before = "the rates of the step before" if rates_before(case) else "present rates"
    note = (
        f"Every customer is billed for the test year at {before} and at the printed prices, "
        "with riders and taxes. Use and dollars are means over its months of service. A limit "
        "that binds is one that holds the prices away from the preferred design."
    )
    columns = list(map(Column, titles))
    notes = list(filter(None, (note, _whole_increase(case), _adjustment_words(case))))
    return Table("bill-limits", "Limits on bills", columns, rows, "Limit", notes=notes)


def _whole_increase(case: Case) -> str:
    """Where there is a plan, she may take a limit to be on one of its steps."""
    plan = case.study.plan
    if plan.first_year is None or case.study.revenue_requirement is not None:
        return ""
    remedy = "Each step is tested" if plan.steps else "To test each step, enter their number"
    return (
        f"This is the test year's whole increase, and not a step of the plan. {remedy} under "
        f"{Page.RATE_STEPS}." + " File the first step there to see it here." * bool(plan.steps)
    )


def _adjustment_words(case: Case) -> str:
    if (rise := case.study.at(ADJUSTMENT_RISE)) is not None:
        amount = format_number(rise, "$/kWh")
        return f"A rise of {amount} a kWh in the projected power cost adjustment is counted."
    if case.study.plan.power_passes_through and case.study.plan.power_escalation:
        return (
            "The projected power cost adjustment is on top of this, unless you have the limits "
            f"count it under {Page.RATE_STEPS}."
        )
    return ""


def _prices(searches: list[Search]) -> Table:
    rows = []
    for search in searches:
        for name, design in search.designs.items():
            rows.append(heading(search.terms[name].name))
            for line in (line for line in design.lines if not line.outside):
                of = f"{line.charge}, {search.terms[name].name}"
                before, after = (
                    d.tariff.price(line.charge) for d in (search.preferred[name], design)
                )
                before = whole_price(before)
                before = before.named(f"Preferred price, {of}", before.unit, before.decimals)
                change = ratio(after - before, absolute(before)).named(f"Move, {of}", "%")
                rows.append(Row(line.charge, [before, whole_price(after), change]))
    columns = [Column("Preferred"), Column("Within the limits"), Column("Move", "(b) ÷ (a) − 1")]
    note = (
        "Of the prices that raise the revenue and keep the limits, these have the least sum of "
        "squared percentage moves, each weighted by its charge's revenue."
    )
    title = "Prices moved by the limits"
    return Table("bill-limits-prices", title, columns, rows, "Charge", notes=[note])


def _remedy_rows(search: Search) -> Iterator[Row]:
    case, (limits, prices, revenue) = search.case, remedies(search.case, search)
    groups = (group_of(case, one.customers.meters) for one in search.covered)
    group = min(groups, key=lambda group: group.customers)

    def row(label: str, now: Figure, needed: float) -> Row:
        new = computed(
            needed, f"Needed: {label}, {search.first.name}", now.unit, _EASED, now.decimals
        )
        change = (new - now).named(f"Change: {label}, {search.first.name}", now.unit, now.decimals)
        return Row(label, [now, new, change], group=group)

    for eased, _ in limits:
        for (index, field), value in eased.items():
            now = _term(case, index, field)
            label = f"Limit {index + 1}" + ", with every other" * (len(eased) > 1)
            yield row(label + ", in percent" * (field == "rise_share"), now, value)
    for ((name, charge, _), field, value), _ in prices:
        bound = search.terms[name].typed(charge, field, f"{field.capitalize()} price")
        now = search.preferred[name].tariff.price(charge.name)
        now = now if field == "value" or bound is None else bound
        yield row(f"{_FIELDS[field]} {charge.name} of {name}", now, value)
    if revenue is not None:
        yield row("Revenue", search.task.revenue, search.task.revenue.value + revenue.change)


def _ways(search: Search) -> Iterator[tuple[str, str, Search]]:
    """Each remedy without its amount, which may be withheld; with it; and the search it allows."""
    limits, prices, revenue = remedies(search.case, search)
    for eased, then in limits:
        changed = [one for one in then.covered if one.row in {row for row, _ in eased}]
        each = (f"ease limit {one.row + 1} to {rise_in_words(one.limit)}" for one in changed)
        (row, field), *others = eased
        which = f"limit {row + 1} in {'percent' if field == 'rise_share' else 'dollars'}"
        yield f"easing {'every limit' if others else which}", " and ".join(each), then
    for ((name, charge, _), field, value), then in prices:
        what = "lock" if field == "value" else f"{field} price"
        verb = "lock" if field == "value" else f"put the {what} of"
        words = f"{verb} {charge.name} of {name} at {format_exact(value, charge.price_unit)}"
        yield f"changing the {what} of {charge.name} of {name}", words, then
    if revenue is not None:
        dollars = format_number(abs(revenue.change), "$")
        words = f"raise {dollars} {'less' if revenue.change < 0 else 'more'}"
        yield "changing the revenue", words, revenue.search


def _moves(search: Search, then: Search, least_share: float = 0.0) -> str:
    """The solved prices that a remedy moves from the preferred ones, by more than this share."""
    words = []
    for name, charge, _ in search.solved:
        old, new = (d[name].tariff.price(charge.name) for d in (search.preferred, then.designs))
        if abs(new.value - old.value) > least_share * abs(old.value):
            label = charge.name + f" of {name}" * (len(search.terms) > 1)
            words.append(f"{label} from {format_figure(old)} to {format_figure(new)}")
    return ", and ".join(words)


def _remedies(searches: list[Search]) -> Table:
    rows = [row for one in searches for row in (heading(one.first.name), *_remedy_rows(one))]
    columns = [Column("Now"), Column("Needed"), Column("Change", "(b) − (a)")]
    found = [remedies(one.case, one) for one in searches]
    joint = any(len(eased) > 1 for one in found for eased, _ in one.limits)
    notes = [
        "No prices were found that raise the revenue and keep the limits, so the preferred prices "
        "stand. Any one of a design's changes is enough."
        + " Its limits that are eased with every other count as one change."
        * joint
    ]
    notes += [
        f"{one.first.name}: {way} takes {moves}."
        for one in searches
        for way, _, then in _ways(one)
        if (moves := _moves(one, then))
    ]
    if len(notes) > 1:
        notes.append("To rule out such a move, give the charge a lowest or a highest price.")
    return Table("bill-limits-remedies", "What to relax", columns, rows, "Change", notes=notes)


@derived
def _nearest(case: Case, place: int) -> tuple[str, list[Figure]]:
    """The customer with the highest rise of those who may not be over, billed line by line."""
    one = proved_limits(case)[place]
    covered, people = one.covered, one.covered.customers
    per = people.present if covered.limit.rise_per_month is None else people.months
    order = np.argsort(-covered.excess(one.tariffs, case) / per, kind="stable")
    at = order[np.searchsorted(people.weights[order].cumsum(), covered.excused, side="right")]
    home, meter = covered.homes[people.homes[at]], population(case).ids[people.meters[at]]
    column = int(np.searchsorted(billed_meters(case, home), people.meters[at]))
    source, of, bills = f"The readings of {meter}", f"{meter}, {one.whose}", []
    for side, rates in (("Present", tariff_before(case, home)), ("Proposed", one.tariffs[home])):
        use = meter_determinants(case, home, rates.tariff)
        each = traced_bills(rates, use, column, source, f"{of}, {side.lower()}")
        bills.append(total(bill.total for bill in each).named(f"{side} bills, {of}", "$", 2))
    if (rise := case.optional(*ADJUSTMENT_RISE)) is not None:
        kwh = computed(people.adjusted_kwh[at], f"Use under the adjustment, {of}", "kWh", source)
        label = f"Proposed bills with the projected adjustment, {of}"
        bills[1] = (bills[1] + kwh * rise).named(label, "$", 2)
    months = computed(people.months[at], f"Months of service, {of}", "months", source, 2)
    return meter, [
        computed(people.kwh_per_month[at], f"Use a month, {of}", "kWh", source),
        months,
        *bills,
        ((bills[1] - bills[0]) / months).named(f"Rise a month, {of}", "$/month"),
        ratio(bills[1] - bills[0], absolute(bills[0])).named(f"Rise, {of}", "%"),
    ]


def _nearest_customers(case: Case, proved: list[Proved]) -> Table:
    rows = [
        Row(one.whose.capitalize()[:1] + one.whose[1:], [meter, *figures])
        for one, (meter, figures) in ((one, _nearest(case, n)) for n, one in enumerate(proved))
    ]
    columns = [
        *map(Column, ("Meter", "Use a month", "Months", "Present bills", "Proposed bills")),
        Column("Rise a month", "((e) − (d)) ÷ (c)"),
        Column("Rise", "(e) ÷ (d) − 1"),
    ]
    note = "Of the customers who may not be over, the one whose bills rise most against the limit."
    title = "The customer at each limit"
    return Table(
        "bill-limits-customers", title, columns, rows, "Limit", notes=[note], confidential=True
    )


def design_notes(terms: Terms) -> list[str]:
    searches = _searches(terms.case, terms.design.proposal, terms.class_name)
    moved = any(terms.schedule in s.terms and s.designs is not s.preferred for s in searches)
    return ["The limits on bills then moved them."] * moved


def _advice(one: Proved) -> str:
    if not (unmet := [search for search in one.searches if not search.met]):
        return f"Give each schedule that it covers a design, or ease it under {BILL_LIMITS}."
    ways = [
        way + f", which takes {moves}" if (moves := _moves(unmet[0], then, _FAR)) else way
        for _, way, then in _ways(unmet[0])
    ]
    advice = "; or ".join(ways) or "ease several limits, or solve more charges"
    return f"No prices were found that keep the limits and raise the revenue. To mend it, {advice}."


def checks(case: Case) -> Iterator[Check]:
    proved = proved_limits(case)
    for place, one in enumerate(proved):
        over, people = _over(case, one, one.tariffs, "proposed"), one.covered.customers
        rise = _nearest(case, place)[1][-2 if one.covered.limit.rise_share is None else -1]
        billed = [*one.tariffs.values(), *(tariff_before(case, home) for home in one.tariffs)]
        name = f"{one.proposal} keeps limit {one.covered.row + 1} on the bills of {one.class_name}"
        detail = (
            f"{in_words(one.covered.limit, one.class_name)}: {format_figure(over)} of "
            f"{people.weights.sum():,.0f} are over, and the rise at the limit is "
            f"{format_figure(rise)}." + " It binds." * (one.result == "Binds")
        )
        detail = " ".join(filter(None, (detail, _whole_increase(case), _adjustment_words(case))))
        if not one.met and _whole_increase(case) and case.study.plan.steps:
            yield Check(name, "warning", detail)  # the steps are what she will adopt
        else:
            found = check(name, one.met, detail, "" if one.met else _advice(one))
            yield found.made_on(price for tariff in billed for price in tariff.prices)
    solved = {rates.name for rates in proposals(case)} if case.study.rate_design.limits else set()
    for index, limit in enumerate(case.study.rate_design.limits):
        if any(one.covered.row == index for one in proved):
            continue
        title, where = f"Limit {index + 1} on bills is applied", f"under {BILL_LIMITS}."
        if not limit.rises:
            yield Check(title, "warning", f"Enter the most that bills may rise {where}")
        elif limit.proposal and limit.proposal not in proposal_names(case.study):
            yield Check(
                title, "failed", f"No proposal is named {limit.proposal}. Choose one {where}"
            )
        elif solved & ({limit.proposal} if limit.proposal else solved):
            problem = f"{in_words(limit)}: it covers no customer with a year of meter data."
            yield Check(title, "failed", f"{problem} Import the bills, or change it {where}")
