"""Diversity factors, and what they make of a customer's recorded demand."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import heading
from ratedesk.figures import ratio
from ratedesk.methods.costing.adopted import term
from ratedesk.methods.costing.capacity_billing import HOURS_A_YEAR, CapacityBasis, capacity_basis
from ratedesk.methods.costing.unit_costs import plant_costs
from ratedesk.methods.metering.class_totals import class_totals
from ratedesk.places import Page
from ratedesk.topics.declaration import ClassGrid, Fields, Section, Topic


def _bases(case: Case) -> dict[str, CapacityBasis]:
    plant_costs(case)  # without incremental charges there is no capacity charge to bill
    return {name: capacity_basis(case, name) for name in class_totals(case)}


def exhibits(case: Case) -> Iterator[Exhibit]:
    bases, totals, settings = _bases(case), class_totals(case).values(), case.study.incremental

    def entered(label: str, field: str) -> list[Row]:
        cells = [term(case, name, field) for name in bases]
        return [Row(label, cells)] if any(cell is not None for cell in cells) else []

    metered = [
        (10 * b.diversity_factor).named(f"Billed for 10 kW, {n}", "kW") for n, b in bases.items()
    ]
    unmetered = [
        (ratio(1000, b.load_factor * HOURS_A_YEAR / 12) * b.diversity_factor).named(
            f"Billed for 1,000 kWh a month, {name}", "kW"
        )
        for name, b in bases.items()
    ]
    rows = [
        heading("Coincident peak"),
        Row("Test year", [t.coincident_kw for t in totals]),
        *entered("At the new system peak", "new_coincident_kw"),
        *entered("Floor until all are metered", "coincident_floor_kw"),
        Row("Billed", [b.coincident_kw for b in bases.values()], "total"),
        heading("Sum of recorded peaks"),
        Row("Test year", [t.recorded_kw for t in totals]),
        *entered("At the new system peak", "new_recorded_kw"),
        *entered("Plus newly metered, as recorded", "metered_kw"),
        *entered("Less newly metered, as estimated", "estimated_kw"),
        Row("Base", [b.recorded_kw for b in bases.values()], "total"),
        Row("Diversity factor", [b.diversity_factor for b in bases.values()], "total"),
        heading("Billed demand, for example"),
        Row("Billed kW for 10 kW recorded", metered),
        Row("Load factor of the unmetered", [b.load_factor for b in bases.values()]),
        Row("Billed kW for 1,000 kWh a month, unmetered", unmetered),
    ]
    note = (
        f"Billed kW is the highest demand recorded from {settings.window_start_hour:02}:00 to "
        f"{settings.window_end_hour:02}:00 in the last {settings.lookback_months} months, times "
        "the diversity factor: the coincident peak billed over the recorded-peak base."
    )
    columns = list(map(Column, bases))
    yield Table("diversity-factors", "Diversity factors", columns, rows, notes=[note])


def checks(case: Case) -> Iterator[Check]:
    above = [
        name
        for name, basis in _bases(case).items()
        if basis.coincident_kw.value > basis.recorded_kw.value * (1 + 1e-9)
    ]
    yield check(
        "No diversity factor is above one",
        not above,
        f"The coincident peak of {', '.join(above)} is more than the sum of its recorded peaks."
        if above
        else "Each coincident peak is within the sum of its recorded peaks.",
        "Check both figures and any floor, and that the peak window holds the system peak.",
    )


TOPIC = Topic(
    Page.CAPACITY_BILLING,
    "incremental-cost",
    "Each customer pays for its likely share of the system peak: recorded kW times a factor.",
    [
        Section(
            "Metering transition",
            ClassGrid(
                ("incremental", "terms"), "coincident_floor_kw estimated_kw metered_kw load_factor"
            ),
        ),
        Section(
            "New system peak",
            ClassGrid(("incremental", "terms"), "new_coincident_kw new_recorded_kw"),
        ),
        Section(
            "Peak window",
            Fields(("incremental",), "window_start_hour window_end_hour lookback_months"),
        ),
    ],
    exhibits=exhibits,
    checks=checks,
)
