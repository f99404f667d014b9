"""Typical bills beside those of neighboring utilities, ranked."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing, some
from ratedesk.exhibits.exhibit import Cell, Chart, Check, Column, Exhibit, Row, Table, column_letter
from ratedesk.exhibits.tables import bar_chart, heading
from ratedesk.figures import constant, ratio
from ratedesk.methods.billing.needs import bills_demand, bills_power_factor
from ratedesk.methods.billing.priced import PricedTariff, priced
from ratedesk.methods.metering.load_research import load_basis
from ratedesk.methods.planning.steps import PROJECTED, as_billed, rate_steps
from ratedesk.methods.rates.bills import neighbors
from ratedesk.methods.rates.bills.impacts import change_in, detailed_proposals
from ratedesk.methods.rates.bills.mean_bill import is_shaped
from ratedesk.methods.rates.bills.neighbors import AT, MOST_BILLS, NEIGHBORS, Ranking, Rival
from ratedesk.methods.rates.bills.typical_bills import main_uses, period_shares, rounding_note
from ratedesk.methods.rates.proposals import in_force
from ratedesk.methods.rates.rate_set import present_tariffs
from ratedesk.methods.rates.schedules import class_of, schedules
from ratedesk.study.seasons import months_of
from ratedesk.topics.declaration import Fields, RecordGrid, Section, Stacked

_MOST_RANKED = 50
"""In one comparison, since each rank compares a bill with all the others."""


def exhibits(case: Case) -> Iterator[Exhibit]:
    if not case.study.impacts.neighbors:
        return
    _refuse_too_many(case)
    for number, schedule in enumerate(neighbors.listed(case), 1):
        among = neighbors.rivals(case, schedule, _own_rates(case, schedule))
        uses = neighbors.compared_uses(case, schedule, among)
        rankings = [neighbors.ranking(case, schedule, among, use) for use in uses]
        yield _table(case, f"neighbors-{number}", schedule, among, rankings)
        yield _chart(f"neighbors-chart-{number}", schedule, rankings[len(rankings) // 2])
    yield _sources(case)


def _refuse_too_many(case: Case) -> None:
    rows = neighbors.listed(case)
    bills = sum(len(own) * len(main_uses(case, name)) for name, own in rows.items())
    if bills > MOST_BILLS or max(map(len, rows.values())) > _MOST_RANKED:
        raise InputError(
            f"A comparison has up to {_MOST_RANKED} neighbors, and all of them up to "
            f"{MOST_BILLS:,} bills: neighbors × levels of use.",
            f"List fewer under {NEIGHBORS}, or fewer levels of use.",
        )


@derived
def _own_rates(case: Case, schedule: str) -> dict[str, PricedTariff]:
    """Those that can be worked out. The page of one that cannot says why."""
    found = {}
    if schedule in present_tariffs(case):
        found["Present rates"] = present_tariffs(case)[schedule]
    with suppress(Missing):
        for rates in detailed_proposals(case):
            if tariff := in_force(case, rates).tariffs.get(rates.successor(schedule)):
                found[rates.name] = tariff
    with suppress(Missing, InputError):
        last = rate_steps(case)[-1]
        if last.rates.successor(schedule) in last.rates.tariffs:
            tariff = as_billed(case, last, schedule)
            if all(tariff.tariff != other.tariff for other in found.values()):
                found[f"Step of {last.effective}"] = tariff
    return found


def _table(
    case: Case, id: str, schedule: str, among: Sequence[Rival], rankings: Sequence[Ranking]
) -> Table:
    ours: list[Rival | None] = [one for one in among if one.is_own]
    ours, rows = ours or [None], []
    for ranked in rankings:
        places = [neighbors.ranks(ranked, own) for own in ours]
        rows.append(heading(ranked.use.name))
        for one, bill in (*ranked.bills.items(), (None, ranked.average)):
            price = ratio(bill, ranked.use.kwh).named(f"Price of a kWh: {bill.label}", "$/kWh", 4)
            cells: list[Cell] = [bill, price if ranked.use.kwh.value else None]
            if one is None:
                rows.append(Row("Neighbors' average", cells, "total"))
                continue
            cells += change_in(ranked.average, bill, f"from the average: {bill.label}")
            rows.append(Row(_label(one), [*cells, *(own.get(one) for own in places)]))
    columns = [
        *map(Column, ("Monthly bill", "Average price", "Above the average")),
        Column("In percent", f"({column_letter(2)}) ÷ the average"),
        *(Column(f"Rank, with {own.name}" if own and ours[1:] else "Rank") for own in ours),
    ]
    title = ", ".join(filter(None, ("Bills beside the neighbors'", schedule)))
    return Table(
        id, title, columns, rows, "Utility", notes=list(_notes(case, schedule, among, rankings))
    )


def _label(rival: Rival) -> str:
    return f"Ours: {rival.name}" if rival.is_own else rival.name


def _notes(
    case: Case, schedule: str, among: Sequence[Rival], rankings: Sequence[Ranking]
) -> Iterator[str]:
    tariffs, months = [one.rates.tariff for one in among], case.study.impacts.neighbor_months
    whole_year = len(months_of(months)) == 12
    shaped = [whole_year and is_shaped(case, schedule, one.use, tariffs) for one in rankings]
    use = "with the same use in each"
    if any(shaped):
        use = f"in which use rises and falls as that of {schedule} does"
        use += ", unless its kW are stated" * (not all(shaped))
    yield (
        f"Each bill is the mean of {f'the bills for {months}' if months else 'twelve months'}, "
        f"{use}. {rounding_note(case)}"
    )
    yield (
        "Rank 1 is the lowest bill, and equal bills share a rank. The average is of the neighbors "
        "alone, and is not weighted."
    )
    if sum(one.is_own for one in among) > 1:
        yield "Each of our rates is ranked with the neighbors' as listed, which may yet change."
    if any(c.name == PROJECTED for tariff in tariffs for c in tariff.charges):
        yield "Of our rates, only the step's include a projected power cost adjustment."
    if timed := [tariff for tariff in tariffs if tariff.schedules]:
        class_name = class_of(case, schedule)
        if period_shares(case, class_name, timed[0], 1):
            yield (
                f"Every tariff's periods take their share of {class_name}'s load in each month. "
                f"That load is {load_basis(case, class_name)}."
            )
        else:
            yield (
                "The class has no hourly load, so use is taken as even over the hours of a week. "
                "That favors time-of-day tariffs if customers use more on peak."
            )
    if any(map(bills_demand, tariffs)) and any(shaped):
        yield "The same demand is taken in every period, and it rises and falls with the use."
    elif any(map(bills_demand, tariffs)):
        yield "The same demand is taken in every period and month, so no ratchet binds."
    if any(map(bills_power_factor, tariffs)):
        yield "The power factor is taken as 100%."


def _chart(id: str, schedule: str, ranked: Ranking) -> Chart:
    series = {
        name: [bill if one.is_own is own else constant(0) for one, bill in ranked.bills.items()]
        for name, own in (("Neighbors", False), ("Ours", True))
        if any(one.is_own is own for one in ranked.bills)
    }
    title = ", ".join(filter(None, ("Bills from the lowest", schedule, ranked.use.name)))
    names = [one.name for one in ranked.bills]
    return bar_chart(id, title, "Utility", "$ a month", names, series, stacked=True)


def _sources(case: Case) -> Table:
    rows = []
    for schedule, places in neighbors.listed(case).items():
        rows += [heading(schedule)] * bool(schedule)
        for n in places:
            row, adder = case.study.at((*AT, n)), case.optional(*AT, n, "adder_per_kwh")
            origin = priced(case, row.tariff).tariff.origin
            source = row.source or (origin.file if origin else "")
            rows.append(Row(row.utility or row.tariff, [row.tariff, adder, row.as_of, source]))
    titles = ("Tariff", "Adder", "As of", "Source")
    used = [
        n for n in range(len(titles)) if any(r.cells[n] not in (None, "") for r in rows if r.cells)
    ]
    columns = [Column(titles[n]) for n in used]
    rows = [Row(r.label, [r.cells[n] for n in used]) if r.cells else r for r in rows]
    notes = ["An adder is a fuel or power cost adjustment, billed on every kWh."] * (1 in used)
    return Table("neighbors-sources", "The tariffs compared", columns, rows, "Utility", notes=notes)


def checks(case: Case) -> Iterator[Check]:
    rows = [row for row in case.study.impacts.neighbors if row.tariff]
    if not (rows and case.study.classes):
        return
    known = {*schedules(case), *(row.class_name for row in rows if row.own)}
    if strays := [row.utility or row.tariff for row in rows if row.class_name not in known]:
        detail = (
            f"None of your rates is set beside {some(strays)}. Choose a class or schedule for "
            f"each under {NEIGHBORS}."
        )
        yield Check("Each neighbor is compared with your rates", "warning", detail)


SECTION = Section(
    NEIGHBORS,
    Stacked(RecordGrid(AT), Fields(("impacts",), "neighbor_months")),
    "Type or import their tariffs under Rates, Tariffs. Each is billed for the levels of use "
    "that you list, or else for the class's average.",
)
