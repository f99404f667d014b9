"""Revenue by class and charge, and the frequency of bills by their use."""

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Cell, Column, Row, Table
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, computed, ratio, total
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.bills import impacts
from ratedesk.methods.rates.bills.bill_frequency import bill_frequency
from ratedesk.methods.rates.bills.cohorts import cohorts, meters_of
from ratedesk.methods.rates.bills.distribution import band_names
from ratedesk.methods.rates.bills.increase_bridge import DEFERRED
from ratedesk.methods.rates.bills.yearly_cap import year_shown
from ratedesk.methods.rates.determinants.measuring import billed_meters, billed_schedules
from ratedesk.methods.rates.determinants.population_bills import billed
from ratedesk.methods.rates.rate_set import RateSet, present_rates
from ratedesk.methods.rates.schedules import exhibit_number
from ratedesk.topics.bill_impacts.winners import ALL, basis
from ratedesk.topics.groups import group_of


def by_charge(case: Case, rates: RateSet, suffix: str) -> Table:
    """Charges of one name share a row, so that a changed price shows as one change."""
    rows, sums = [], []
    for name in impacts.billed_classes(case):
        present, proposed = (_charges(case, one, name) for one in (present_rates(case), rates))
        if year := year_shown(case, rates.name):
            held = -impacts.deferred(case, rates, name, year)[1]
            proposed[DEFERRED] = held.named(f"{DEFERRED}, {name}", "$")
        group = group_of(case, meters_of(case, name))
        rows.append(heading(name))
        for charge in present | proposed:
            before, after = present.get(charge), proposed.get(charge)
            rows.append(Row(charge, _cells(before, after, f"{charge}, {name}"), group=group))
        before = total(present.values()).named(f"Present revenue, {name}", "$")
        after = total(proposed.values()).named(f"Revenue, {name}, {rates.name}", "$")
        rows.append(Row(f"All {name}", _cells(before, after, name), "total", group))
        sums.append((before, after))
    before = total(one for one, _ in sums).named("Present revenue, all classes", "$")
    after = total(other for _, other in sums).named(f"Revenue, all classes, {rates.name}", "$")
    rows.append(Row(ALL, _cells(before, after, "all classes"), "total"))
    return Table(
        f"impact-by-charge{suffix}",
        f"Revenue by class and charge: {rates.name}",
        [
            Column("Present"),
            Column("Proposed"),
            Column("Change", "(b) − (a)"),
            Column("Change", "(c) ÷ |(a)|"),
        ],
        rows,
        "Charge",
        notes=[basis(case), "Each line of each bill is rounded to the cent before it is added."],
    )


def _charges(case: Case, rates: RateSet, name: str) -> dict[str, Figure]:
    """Each charge's revenue over the class's schedules, with each line rounded to the cent."""
    dollars: dict[str, float] = {}
    for home in billed_schedules(case, name):
        for _, _, priced, share in cohorts(case, rates, home):
            for charge, (_, amount) in billed(case, home, priced.tariff, share).charges.items():
                dollars[charge] = dollars.get(charge, 0) + amount
    method = (
        f"Bills of {meters_of(case, name).size:,} meters of {name} at {rates.name} rates, each "
        f"times its sample weight, {study_period(case)}"
    )
    return {
        c: computed(v, f"Billed, {c}, {name}, {rates.name}", "$", method)
        for c, v in dollars.items()
    }


def _cells(present: Figure | None, proposed: Figure | None, name: str) -> list[Cell]:
    if present is None:
        assert proposed is not None
        return [None, proposed, proposed.named(f"Change, {name}", "$")]
    if proposed is None:
        return [present, None, (-present).named(f"Change, {name}", "$")]
    return [present, proposed, *impacts.change_in(present, proposed, name)]


def frequency_table(case: Case, name: str) -> Table:
    counted = bill_frequency(case, name)
    labels = band_names(counted.edges, "{:,.10g}", " kWh")
    method = f"Bills of {name} by their use, times sample weights, {study_period(case)}"

    def column(values: list[float], what: str, unit: str) -> tuple[list[Figure], Figure]:
        figures = [
            computed(value, f"{what}, {name}, {label.lower()}", unit, method)
            for label, value in zip(labels, values, strict=True)
        ]
        return figures, total(figures).named(f"{what}, {name}", unit)

    bills, all_bills = column(counted.bills.tolist(), "Bills", "bills")
    kwh, all_kwh = column(counted.kwh.tolist(), "Use billed", "kWh")
    rows = []
    for band, label in enumerate(labels):
        of = f"{name}, {label.lower()}"
        bills_so_far = total(bills[: band + 1]).named(f"Cumulative bills, {of}", "bills")
        kwh_so_far = total(kwh[: band + 1]).named(f"Cumulative use, {of}", "kWh")
        within = kwh_so_far
        if band < len(counted.edges):
            within += counted.edges[band] * (all_bills - bills_so_far)
        within = within.named(f"Consolidated factor, {of}", "kWh")
        cells = [
            bills[band],
            kwh[band],
            bills_so_far,
            ratio(bills_so_far, all_bills).named(f"Cumulative share of bills, {of}", "%", 1),
            kwh_so_far,
            within,
            ratio(within, all_kwh).named(f"Share of use within the limit, {of}", "%", 1),
        ]
        meters = counted.meters[band]
        rows.append(Row(label, cells, group=group_of(case, meters) if meters.size else None))
    everyone = group_of(case, billed_meters(case, name))
    return Table(
        f"bill-frequency-{exhibit_number(case, name)}",
        f"Bill frequency, {name}",
        [
            *map(Column, ("Bills", "Use", "Cumulative bills")),
            Column("Share of bills", "(c) ÷ all bills"),
            Column("Cumulative use"),
            Column("Consolidated factor", "(e) + upper limit × (all bills − (c))"),
            Column("Share of use", "(f) ÷ all use"),
        ],
        [*rows, Row("All bills", [all_bills, all_kwh], "total", everyone)],
        "Use on the bill",
        notes=[
            "The consolidated factor is the use that a first block of the band's upper limit "
            "would bill. Use is as delivered, before any export is netted."
        ],
    )
