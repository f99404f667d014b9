"""From the test year's determinants and revenue to the rate year's, a column a step."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from ratedesk.case import Case, derived
from ratedesk.errors import Missing, some
from ratedesk.exhibits.exhibit import (
    Cell,
    Check,
    Column,
    Exhibit,
    Row,
    Table,
    check,
    column_letter,
)
from ratedesk.exhibits.tables import heading, total_row
from ratedesk.figures import Figure, ratio, total
from ratedesk.figures.text import format_number
from ratedesk.methods.metering.actual_totals import actual_total
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.metering.normalizing.growth import Step
from ratedesk.methods.metering.normalizing.totals import class_steps
from ratedesk.methods.metering.normalizing.weather import applied_months
from ratedesk.methods.rates.as_billed.annualizing import rate_periods
from ratedesk.methods.rates.as_billed.revenue_effect import (
    ANNUALIZED,
    proved_classes,
    schedule_effects,
)
from ratedesk.methods.rates.class_revenue import present_revenue, schedule_revenue
from ratedesk.methods.rates.determinants.billing_units import (
    actual_units,
    billing_units,
    is_billed,
    steps_to_rate_year,
)
from ratedesk.methods.rates.determinants.moves import units_after
from ratedesk.methods.rates.determinants.response import RESPONDING, elasticity_rows, responds
from ratedesk.methods.rates.determinants.weather_tie import kwh_billed_for_weather
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import present_tariff
from ratedesk.methods.rates.response_loss import if_ignored
from ratedesk.places import (
    BOOK_EFFECTS,
    GROWTH,
    KNOWN_CHANGES,
    MONTHLY_SALES,
    RESPONSE,
    Page,
)
from ratedesk.study.cost_of_service import COS
from ratedesk.study.normalizing import PeakCurve
from ratedesk.study.references import names_at
from ratedesk.study.study import Study, is_normalized
from ratedesk.topics.declaration import Beside, Fields, RecordGrid, Section, Stacked, Topic
from ratedesk.topics.rates.proof_lines import unit_of, whole_price

_AT = ("normalizing",)
_TITLES = (ANNUALIZED, *(step.value for step in Step))
_TOTALS = {
    "customers": "Customers",
    "kwh": "Sales",
    "coincident_kw": "Coincident peak",
    "cp4_kw": "Average of 4 peaks",
    "cp12_kw": "Average of 12 peaks",
    "ncp_kw": "Class peak (NCP)",
    "customer_maxima_kw": "Customer peaks",
    "recorded_kw": "Recorded peaks",
}
_WEATHER_SLACK = 0.02
"""Of the months' adjustments, without their signs: read cycles straddle the months."""

_Line = tuple[str, Figure, Mapping[str, Figure], Figure]
"""Its label, its actual amount, what each step adds, and its amount in the rate year."""


def exhibits(case: Case) -> Iterator[Exhibit]:
    inputs = case.study.normalizing
    if not (is_normalized(case.study) or inputs.responses or inputs.elasticities):
        raise Missing(
            "To normalize the year, enter growth, known changes or earlier rates here, or adjust "
            "for weather",
            Page.WEATHER,
        )
    if is_normalized(case.study) and _schedules(case):
        yield _determinants(case)
        yield _revenue(case)
        if any(rate_periods(case, name) for name in _schedules(case)):
            yield _across_changes(case)
    if inputs.moves_determinants and (totals := _class_totals(case)):
        yield totals
    if (inputs.responses or inputs.elasticities) and if_ignored(case):
        yield _response(case)
    for each in case.study.classes:
        present_revenue(case, each.name)  # which says what it lacks


@derived
def _schedules(case: Case) -> list[str]:
    return [name for own in proved_classes(case).values() for name in own]


def _bridge(groups: Mapping[str, Sequence[_Line]]) -> tuple[list[Column], dict[str, list[Row]]]:
    """A column for each step that any line has."""
    used = [t for t in _TITLES if any(t in line[2] for own in groups.values() for line in own)]
    letters = " + ".join(f"({column_letter(n)})" for n in range(len(used) + 1))
    columns = [Column("Actual"), *map(Column, used), Column("Rate year", letters)]
    return columns, {
        name: [
            Row(label, [first, *map(steps.get, used), last]) for label, first, steps, last in own
        ]
        for name, own in groups.items()
    }


def _revenue(case: Case) -> Table:
    lines: list[_Line] = []
    for name in _schedules(case):
        billed, steps = schedule_effects(case, name)
        added_up = total([billed, *steps.values()]).named(f"Rate-year revenue, {name}", "$")
        lines.append((name, billed, steps, added_up))
    columns, rows = _bridge({"": lines})
    whole = total_row("All schedules", rows[""], columns, range(len(columns)))
    note = "Base revenue: as billed, and then at present rates."
    if case.study.normalizing.adjusts_books:
        note += " Each step is an adjustment to booked revenue."
    title = "Revenue effect of normalizing"
    return Table("normalized-revenue", title, columns, [*rows[""], whole], "Schedule", notes=[note])


def _determinants(case: Case) -> Table:
    groups = {}
    for name in _schedules(case):
        rates = present_tariff(case, name)
        actual, steps = actual_units(case, name, rates), steps_to_rate_year(case, name, rates)
        lines: list[_Line] = [
            (
                f"{c.name} ({unit_of(actual[c.name])})",
                actual[c.name],
                {step.value: own[c.name] for step, own in steps.items() if c.name in own},
                billing_units(case, name, rates)[c.name],
            )
            for c in rates.tariff.charges
            if c.name in actual
        ]
        dollars = *schedule_effects(case, name), schedule_revenue(case, name)
        groups[name] = [*lines, (f"{name}, base revenue", *dollars)]
    columns, own = _bridge(groups)
    rows = [
        row
        for name, (*lines_of, revenue) in own.items()
        for row in (heading(name), *lines_of, revenue._replace(style="total"))
    ]
    revenues = [row for row in rows if row.style == "total"]
    rows.append(total_row("Base revenue, all schedules", revenues, columns, range(len(columns))))
    notes = ["Actual revenue is at the rates then in force. Each later step is at present rates."]
    if Step.WEATHER.value in (column.title for column in columns):
        notes.append(
            "For weather, every metered customer is billed again. Typed blocks move as lognormal "
            "bills would."
        )
    title = "From actual to rate-year determinants"
    return Table("normalized-determinants", title, columns, rows, notes=notes)


def _across_changes(case: Case) -> Table:
    rows = []
    for name in (name for name in _schedules(case) if rate_periods(case, name)):
        for period in rate_periods(case, name):
            rows.append(heading(f"{name}, {period.title}"))
            rows += [
                Row(x.charge, [x.quantity, unit_of(x.quantity), whole_price(x.price), x.revenue])
                for x in period.lines
                if not x.outside
            ]
        billed = schedule_effects(case, name).as_billed
        rows.append(Row(f"{name}, as billed", [None, None, None, billed], "total"))
    columns = [*map(Column, ("Determinant", "Unit", "Rate")), Column("Revenue", "(a) × (c)")]
    note = (
        f"New rates apply by each bill's {case.study.rate_history.change_by}. Typed determinants "
        "are shared by the days of the year, and kWh by any monthly sales."
    )
    title = "Proof of revenue across the changes of rates"
    return Table("revenue-across-changes", title, columns, rows, notes=[note])


def _class_totals(case: Case) -> Table | None:
    groups: dict[str, list[_Line]] = {}
    for name in (each.name for each in case.study.classes):
        for field, label in _TOTALS.items():
            with suppress(Missing):  # the allocators say so, if they need it
                first = actual_total(case, name, field)
                steps = {step.value: x for step, x in class_steps(case, name, field).items()}
                label += f" ({first.unit})" * (field != "customers")
                groups.setdefault(name, []).append(
                    (label, first, steps, class_total(case, name, field))
                )
    columns, own = _bridge(groups)
    rows = [row for name, lines in own.items() for row in (heading(name), *lines)]
    note = "The allocators and unit costs use the last column. Typed allocators stay as typed."
    title = "Class totals in the rate year"
    return Table("normalized-class-totals", title, columns, rows, notes=[note]) if rows else None


def _response(case: Case) -> Table:
    rates, rows = filed_rates(case), []
    for name, ignored in if_ignored(case).items():
        proved, tariff = proof_of(case, rates).schedules[name], rates.tariffs[name]
        before = rates.determinants.get(name) or units_after(case, name, tariff, rates.moves)
        after = {line.charge: line.quantity for line in proved.lines}
        rows.append(heading(name))
        rows += [
            _change(f"{c.name} ({unit_of(after[c.name])})", name, before[c.name], after[c.name])
            for c in tariff.tariff.charges
            if c.kind in RESPONDING and c.name in before
        ]
        rows.append(_change("Revenue, at prices that ignore the response", name, *ignored[:2]))
        rows.append(Row(f"{name}, revenue at the filed rates", [None, proved.revenue], "total"))
    lost = total(one.lost for one in if_ignored(case).values())
    rows.append(
        Row(
            "Lost if the response is ignored",
            [None, None, lost.named("Lost if the response is ignored", "$")],
            "total",
        )
    )
    columns = [
        Column("With no response"),
        Column("With the response"),
        Column("Loss", "(a) − (b)"),
        Column("Share", "(c) ÷ (a)"),
    ]
    notes = ["Each quantity moves by its elasticities times the rises in price, riders included."]
    if any(row.peak_curve is not PeakCurve.NONE for row in case.study.normalizing.responses):
        notes.append(
            "Peak use by the Arcturus curve is an assumption, from other utilities' pilots: "
            "−0.011 − 0.065 × ln(peak price ÷ off-peak price), or 0.111 with devices."
        )
    return Table(
        "price-response", f"Response to the prices: {rates.name}", columns, rows, notes=notes
    )


def _change(label: str, name: str, before: Figure, after: Figure) -> Row:
    loss = (before - after).named(f"Loss, {label}, {name}", before.unit, 0)
    cells: list[Cell] = [
        before,
        after,
        loss,
        ratio(loss, before).named(f"Share lost, {label}, {name}", "%"),
    ]
    return Row(label, cells)


def checks(case: Case) -> Iterator[Check]:
    study, inputs = case.study, case.study.normalizing
    if inputs.responses or inputs.elasticities:
        with suppress(Missing):
            yield from _elasticities_check(case)
    if not inputs.moves_determinants:
        return
    unproved = [c.name for c in study.classes if c.name not in proved_classes(case)]
    if unproved and inputs.adjusts_books and study.cost_of_service.accounts:
        detail = (
            f"The revenue of {some(unproved)} is left as booked, since its present rates are not "
            f"proved. Prove them under {Page.PROOF}, or type the adjustment."
        )
        yield Check("Every class's revenue is normalized", "warning", detail)
    gaps, rebilled = {}, []
    for name, own in proved_classes(case).items():
        if months := [one.adjustment.value for one in applied_months(case, name).values()]:
            billed, slack = (
                kwh_billed_for_weather(case, own),
                _WEATHER_SLACK * sum(map(abs, months)),
            )
            gaps[name] = abs(billed - sum(months)) / (slack + 1), billed, sum(months)
            if any(is_billed(case, schedule) for schedule in own):
                rebilled += [one.adjustment for one in applied_months(case, name).values()]
    if gaps:
        excess, billed, fitted = gaps[name := max(gaps, key=gaps.__getitem__)]
        yield check(
            "The determinants take in the weather's kWh",
            excess <= 1,
            f"The widest gap is of {name}: {format_number(fitted, 'kWh')} kWh by its degree days, "
            f"and {format_number(billed, 'kWh')} in its determinants.",
            f"See that the test year under {MONTHLY_SALES} has the same sales as its determinants.",
        ).made_on(rebilled)


def _elasticities_check(case: Case) -> Iterator[Check]:
    rows, used, tariffs = case.study.normalizing.elasticities, set(), filed_rates(case).tariffs
    for name in (name for name in tariffs if responds(case, name)):
        for kind in RESPONDING:
            own = {c.name.casefold() for c in tariffs[name].tariff.charges if c.kind is kind}
            pairs = ((n, rows[n].charge, rows[n].price_of) for n in elasticity_rows(case, name))
            used |= {n for n, a, b in pairs if {a.casefold(), (b or a).casefold()} <= own}
    if rows:
        idle = [f"row {n + 1} ({row.charge})" for n, row in enumerate(rows) if n not in used]
        yield check(
            "Every elasticity is used",
            not idle,
            f"Nothing responds by {some(idle)}." if idle else f"All {len(rows):,} are.",
            f"Name two energy charges, or two demand charges, of the filed rates under {RESPONSE}.",
        )


def _charges(study: Study) -> list[str]:
    names = (c.name for tariff in study.tariffs for c in tariff.charges if c.kind in RESPONDING)
    return list(dict.fromkeys(names))


TOPIC = Topic(
    Page.RATE_YEAR,
    "normalized-year",
    "From the test year's determinants to those that the proof and the allocators use.",
    [
        Section(
            GROWTH,
            RecordGrid((*_AT, "growth")),
            "A class's row covers those of its schedules that have none.",
        ),
        Section(
            KNOWN_CHANGES,
            RecordGrid((*_AT, "changes")),
            "Each customer's kWh a year and kW a month. Leave Before empty for one that opens, and "
            "After for one that closes.",
        ),
        Section(
            "Earlier rates",
            Stacked(
                Beside(Fields(_AT, "annualizes"), Fields(("rate_history",), "change_by")),
                Beside(
                    RecordGrid(("rate_history", "tariffs")),
                    RecordGrid(("rate_history", "riders"), choices={"rider": names_at("riders")}),
                ),
            ),
        ),
        Section(
            BOOK_EFFECTS,
            Fields(
                _AT,
                "adjusts_books energy_cost_per_kwh energy_cost_account",
                {"energy_cost_account": names_at(COS, "accounts")},
            ),
            "Leave the cost empty if a rider, or another adjustment, covers the added energy.",
        ),
        Section(
            RESPONSE,
            Beside(
                RecordGrid((*_AT, "responses")),
                RecordGrid(
                    (*_AT, "elasticities"), choices=dict.fromkeys(("charge", "price_of"), _charges)
                ),
            ),
            "Optional. On the left, each charge to its own price; on the right, charge by charge.",
        ),
    ],
    exhibits=exhibits,
    checks=checks,
    share=0.38,
)
