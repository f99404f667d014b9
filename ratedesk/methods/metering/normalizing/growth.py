"""Year-end customers, growth and known changes, by rate schedule."""

from collections.abc import Iterator, Sequence
from enum import Enum
from typing import Literal

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed, constant, ratio, total
from ratedesk.methods.metering.actual_totals import actual_total
from ratedesk.methods.metering.normalizing.spans import (
    Spans,
    metered_spans,
    typed_sales,
    year_of_sales,
)
from ratedesk.methods.metering.study_period import months_in
from ratedesk.places import GROWTH, KNOWN_CHANGES, SCHEDULE_LIST, Tab
from ratedesk.study.normalizing import Growth, Response
from ratedesk.study.study import schedules_of

Size = Literal["customers", "kwh"]


class Step(Enum):
    """In their order. Each builds on those before it."""

    WEATHER = "Weather"
    YEAR_END = "Year-end customers"
    GROWTH = "Growth"
    KNOWN = "Known changes"


@derived
def homes(case: Case) -> dict[str, str]:
    """The class of each rate schedule, and of each class itself."""
    own = {c.name: c.name for c in case.study.classes}
    return own | {name: one.class_name for name, one in schedules_of(case.study).items()}


def require_schedule(case: Case, name: str, tab: Tab) -> None:
    if name not in homes(case):
        raise InputError(f"The study has no class or schedule {name}.", f"Correct it under {tab}.")


def places_by_name(case: Case, rows: Sequence[Growth | Response], tab: Tab) -> dict[str, int]:
    """A row that names nobody yet is passed over."""
    found: dict[str, int] = {}
    for index, row in ((n, row) for n, row in enumerate(rows) if row.schedule):
        require_schedule(case, row.schedule, tab)
        if found.setdefault(row.schedule, index) != index:
            raise InputError(f"{row.schedule} has two rows.", f"Keep one under {tab}.")
    return found


@derived
def growth_rows(case: Case) -> dict[str, int]:
    return places_by_name(case, case.study.normalizing.growth, GROWTH)


def row_of(case: Case, schedule: str) -> str:
    """The name on the row that covers a schedule: its own, or else its class's."""
    return schedule if schedule in growth_rows(case) else homes(case).get(schedule, schedule)


@derived
def growth_rates(case: Case, name: str) -> dict[Step, Figure]:
    """What each step adds to all that a row covers, as a share. Year-end customers add
    year-end / average - 1, and so each is taken to use what the average customer does."""
    if (index := growth_rows(case).get(name)) is None:
        return {}
    rates, place = {}, ("normalizing", "growth", index)
    count = case.optional(*place, "year_end_customers", of=name)
    if count is not None:
        rates[Step.YEAR_END] = count / size_of(case, name, "customers") - 1
    elif case.study.normalizing.growth[index].year_end:
        last, mean = _billed_customers(case, name)
        rates[Step.YEAR_END] = last / mean - 1
    rates = {
        step: rate.named(f"Year end over the average, {name}", "%", 4)
        for step, rate in rates.items()
    }
    if (growth := case.optional(*place, "growth", of=name)) is not None:
        rates[Step.GROWTH] = growth
    return rates


def _spans(case: Case, name: str) -> Spans:
    covered = [one for one in schedules_of(case.study) if row_of(case, one) == name]
    spans = metered_spans(case, covered)
    return spans.within(year_of_sales(case)) if spans.kwh.size else spans


def _billed_customers(case: Case, name: str) -> tuple[Figure, Figure]:
    """In the test year's last month, and on average."""
    if (spans := _spans(case, name)).kwh.size:
        source, months = f"The meters of {name}, each times its weight", spans.customer_months
        # Of the last whole month, where the meters' year ends within one.
        last = (year_of_sales(case).end.astype("datetime64[M]").astype(int)) - 1
        return (
            computed(
                months[spans.month == last].sum(),
                f"Customers at year end, {name}",
                "customers",
                source,
            ),
            computed(months.sum() / 12, f"Average customers, {name}", "customers", source),
        )
    typed = typed_sales(case).get(name, {})
    if typed and set(year := months_in(year_of_sales(case))) <= typed.keys():
        sales = case.study.normalizing.weather.sales
        counts = [
            case.input(
                "normalizing", "weather", "sales", n, "customers", of=f"{name}, {sales[n].month}"
            )
            for n in map(typed.__getitem__, year)
        ]
        return counts[-1], (total(counts) / len(counts)).named(
            f"Average customers, {name}", "customers"
        )
    problem = f"No bills show the customers of {name} at the end of the year."
    raise InputError(problem, f"Type the count under {GROWTH}.")


def rows_in(case: Case, class_name: str) -> list[str]:
    return [name for name in growth_rows(case) if homes(case)[name] == class_name]


@derived
def size_of(case: Case, name: str, what: Size) -> Figure:
    """The actual customers or kWh of all that a row covers."""
    label, unit = ("Sales", "kWh") if what == "kwh" else ("Customers", "customers")
    if homes(case)[name] == name:
        whole = actual_total(case, name, what)
        others = [size_of(case, one, what) for one in rows_in(case, name) if one != name]
        return (
            (whole - total(others)).named(f"{label}, the rest of {name}", unit) if others else whole
        )
    index = [one.name for one in case.study.schedules].index(name)
    if getattr(case.study.schedules[index], what) is not None:
        return case.input("schedules", index, what, label=f"{label}, rate schedule {name}")
    if not (spans := _spans(case, name)).kwh.size:
        raise Missing(
            f"Enter the {label.lower()} of {name}, which has its own growth,", SCHEDULE_LIST
        )
    value = spans.kwh.sum() if what == "kwh" else spans.customer_months.sum() / 12
    return computed(value, f"{label}, {name}", unit, f"The meters of {name}, each times its weight")


def grown(amount: Figure, rates: dict[Step, Figure]) -> dict[Step, Figure]:
    """What each rate adds, in turn."""
    added = {}
    for step, rate in rates.items():
        added[step] = amount * rate
        amount = amount + added[step]
    return added


def share_of_class(case: Case, name: str, what: Size) -> Figure:
    class_name = homes(case)[name]
    if rows_in(case, class_name) == [class_name]:
        return constant(1)
    share = ratio(size_of(case, name, what), actual_total(case, class_name, what))
    return share.named(f"Share of {name} in its class's {what.replace('kwh', 'kWh')}", "%")


@derived
def changes_by_schedule(case: Case) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for index, row in enumerate(case.study.normalizing.changes):
        if not row.schedule:
            continue
        require_schedule(case, row.schedule, KNOWN_CHANGES)
        remedy = f"Correct it under {KNOWN_CHANGES}."
        if row.schedule not in schedules_of(case.study):
            raise InputError(f"{row.schedule} has several schedules: name one.", remedy)
        for side in ("before", "after"):
            if getattr(row, f"kwh_{side}") is None and getattr(row, f"kw_{side}") is not None:
                raise InputError(f"{change_name(case, index)} has kW {side}, and no kWh.", remedy)
        found.setdefault(row.schedule, []).append(index)
    return found


def change_name(case: Case, index: int) -> str:
    """By its number, since its name may be a customer's."""
    return f"Known change {index + 1}, {case.study.normalizing.changes[index].schedule}"


def change_input(case: Case, index: int, field: str) -> Figure | None:
    return case.optional("normalizing", "changes", index, field, of=change_name(case, index))


def sides_of(case: Case, index: int) -> Iterator[tuple[str, Figure, Figure, Figure | None]]:
    """Before and after, if served then: the customers (negative before), and the kWh and kW."""
    count = case.input("normalizing", "changes", index, "customers", of=change_name(case, index))
    for side, signed in (("before", -count), ("after", count)):
        if (kwh := change_input(case, index, f"kwh_{side}")) is not None:
            yield side, signed, kwh, change_input(case, index, f"kw_{side}")


@derived
def known_change(case: Case, index: int, what: Size) -> Figure:
    each = (count * kwh if what == "kwh" else count for _, count, kwh, _ in sides_of(case, index))
    unit = "kWh" if what == "kwh" else what
    return total(each).named(f"{change_name(case, index)}, in {unit}", unit)
