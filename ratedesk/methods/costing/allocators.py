"""External allocators: each class's share of energy, customers or demand, with losses."""

from typing import Literal, NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing, some
from ratedesk.figures import Figure, constant, ratio, total
from ratedesk.methods.costing.lines import book_lines
from ratedesk.methods.costing.wholesale_margins import DEMAND, ENERGY, class_weights
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.metering.lighting import fixture_input, fixtures_by_class
from ratedesk.methods.metering.register import register_in
from ratedesk.places import REVENUE_ACCOUNTS, Page
from ratedesk.study.allocators import AllocationMethod, Allocator, Classification, direct_allocator
from ratedesk.study.books import AccountKind
from ratedesk.study.cost_of_service import COS
from ratedesk.study.model import refusal_at

DEMAND_METHODS = (
    AllocationMethod.CP1,
    AllocationMethod.CP4,
    AllocationMethod.CP12,
    AllocationMethod.NCP,
    AllocationMethod.AVERAGE_AND_EXCESS,
    AllocationMethod.PEAK_AND_AVERAGE,
)

MATCH_SALES_TEXT = "Match sales to classes"
_LIGHTING = "Street lighting"
"""The default account map's allocator. With no quantities typed, it counts the fixtures."""

Shares = dict[str, Figure]
"""By class. A class that takes no part is left out."""

# What each plain method counts: its field, label and unit.
QUANTITIES = {
    AllocationMethod.CUSTOMERS: ("customers", "Customers", "customers"),
    AllocationMethod.ENERGY: ("kwh", "Energy", "kWh"),
    AllocationMethod.CP1: ("coincident_kw", "1CP", "kW"),
    AllocationMethod.CP4: ("cp4_kw", "4CP", "kW"),
    AllocationMethod.CP12: ("cp12_kw", "12CP", "kW"),
    AllocationMethod.NCP: ("ncp_kw", "NCP", "kW"),
    AllocationMethod.CUSTOMER_PEAKS: ("customer_maxima_kw", "Customer peaks", "kW"),
}
_METHODS: tuple[AllocationMethod, ...] = (
    AllocationMethod.ENERGY,
    AllocationMethod.CUSTOMERS,
    AllocationMethod.CUSTOMER_PEAKS,
    *DEMAND_METHODS,
)


class External(NamedTuple):
    allocator: Allocator
    position: int | None = None
    """Its place among the study's allocators, if it is one of them."""
    assigned_to: str = ""

    @property
    def classification(self) -> Classification | Literal[""]:
        chosen, method = self.allocator.classification, self.allocator.method
        if chosen == "mixed":
            return ""
        if chosen or method == AllocationMethod.TYPED:
            return chosen
        return (
            Classification.ENERGY
            if method == AllocationMethod.ENERGY
            else Classification.CUSTOMER
            if method == AllocationMethod.CUSTOMERS
            else Classification.DEMAND
        )


@derived
def class_names(case: Case) -> list[str]:
    if not case.study.classes:
        raise Missing("Enter the customer classes", Page.CLASSES)
    return [customer_class.name for customer_class in case.study.classes]


@derived
def externals(case: Case) -> dict[str, External]:
    return externals_among(case, class_names(case))


def externals_among(case: Case, classes: list[str]) -> dict[str, External]:
    """By folded name. A method or a class serves as an allocator without being declared."""
    found = {m.casefold(): External(Allocator(name=m, method=m)) for m in _METHODS}
    for name, method in ((ENERGY, AllocationMethod.ENERGY), (DEMAND, AllocationMethod.CP12)):
        if case.study.power_supply.tariff:
            wholesale = Allocator(name=name, method=method, varied=name == DEMAND)
            found[name.casefold()] = External(wholesale)
    for name in classes:
        direct = External(Allocator.model_construct(name=direct_allocator(name)), None, name)
        found[name.casefold()] = found[direct_allocator(name).casefold()] = direct
    for position, allocator in enumerate(case.study.cost_of_service.allocators):
        if allocator.method is not AllocationMethod.DERIVED:
            found[allocator.name.casefold()] = External(allocator, position)
    return found


def level_named(case: Case, name: str, whose: str, default: int = 0) -> int:
    """Its place, counted from the highest voltage."""
    levels = [level.name.casefold() for level in case.study.cost_of_service.voltage_levels]
    if not name:
        return default
    if name.casefold() not in levels:
        raise InputError(
            f"{whose} names the voltage level {name}, which the study does not have.",
            f"Add the level, or choose another, under {Page.ALLOCATORS}.",
        )
    return levels.index(name.casefold())


def service_level(case: Case, class_name: str) -> int:
    """The class's voltage level, counted from the highest. The lowest unless stated."""
    inputs = case.study.cost_of_service
    service = inputs.service.get(class_name)
    lowest = max(len(inputs.voltage_levels) - 1, 0)
    return level_named(case, service.level if service else "", f"The class {class_name}", lowest)


def loss_factor(
    case: Case, class_name: str, of: Literal["demand", "energy"], level: int = 0
) -> Figure:
    """What enters a voltage level for each kW or kWh at the class's meters."""
    return _loss_factor(case, of, level, service_level(case, class_name))


@derived
def _loss_factor(case: Case, of: str, top: int, bottom: int) -> Figure:
    levels = case.study.cost_of_service.voltage_levels
    if not levels:
        return constant(1).named(f"{of.capitalize()} loss factor", "factor")
    loss = case.input(COS, "voltage_levels", top, f"{of}_loss", of=levels[top].name)
    below = 1 if top == bottom else _loss_factor(case, of, top + 1, bottom)
    label = f"{of.capitalize()} loss factor, {levels[bottom].name} meter to {levels[top].name}"
    return (below / (1 - loss)).named(label, "factor", 5)


def metered(case: Case, class_name: str, method: AllocationMethod) -> Figure:
    """A class's quantity at the meter."""
    return class_total(case, class_name, QUANTITIES[method][0])


@derived
def at_level(case: Case, method: AllocationMethod, level: int) -> dict[str, Figure]:
    """The quantities of the classes served at or below a level, with losses up to it."""
    _, title, unit = QUANTITIES[method]
    levels = case.study.cost_of_service.voltage_levels
    quantities = {}
    for name in class_names(case):
        if service_level(case, name) >= level:
            quantity = metered(case, name, method)
            if levels and method != AllocationMethod.CUSTOMERS:
                factor = loss_factor(
                    case, name, "energy" if method == AllocationMethod.ENERGY else "demand", level
                )
                label = f"{title} into {levels[level].name}, {name}"
                quantity = (quantity * factor).named(label, unit)
            quantities[name] = quantity
    return quantities


@derived
def _blend(case: Case, method: AllocationMethod, level: int) -> dict[str, Figure]:
    """Average and excess, or peak and average: the load factor's part goes by average load."""
    levels = case.study.cost_of_service.voltage_levels
    at = f" into {levels[level].name}" if levels else ""
    title = f"{method.capitalize()}{at}"
    average = {
        name: (kwh / case.input(COS, "test_year_hours")).named(f"Average load{at}, {name}", "kW")
        for name, kwh in at_level(case, AllocationMethod.ENERGY, level).items()
    }
    peaks = at_level(case, AllocationMethod.CP1, level)
    system_average = total(average.values()).named(f"Average load{at}", "kW")
    system_peak = total(peaks.values()).named(f"System peak{at}", "kW")
    load_factor = (system_average / system_peak).named(f"System load factor{at}", "%")
    rest, system_rest = peaks, system_peak
    if method == AllocationMethod.AVERAGE_AND_EXCESS:
        rest = {
            name: (ncp - average[name]).named(f"Excess demand{at}, {name}", "kW")
            for name, ncp in at_level(case, AllocationMethod.NCP, level).items()
        }
        system_rest = total(rest.values()).named(f"Excess demand{at}", "kW")
    return {
        name: (
            load_factor * ratio(average[name], system_average)
            + (1 - load_factor) * ratio(rest[name], system_rest)
        ).named(f"{title}, {name}", "%", 4)
        for name in average
    }


def _undivided(case: Case, allocator: str) -> Missing:
    """For a typed allocator with no quantities: the accounts that wait for it, and each way on."""
    lines = [
        line
        for line in (book_lines(case) if case.study.cost_of_service.accounts else ())
        if line.treatment.allocator.casefold() == allocator.casefold()
    ]
    by_quantity = f"each class's quantity for the allocator {allocator}"
    if not lines:
        return Missing(f"Enter {by_quantity}", Page.ALLOCATORS)
    sales = [line for line in lines if line.treatment.kind is AccountKind.REVENUE]
    lead = f"These accounts have no class yet: {some([line.name for line in sales or lines], 8)}."
    rest = (Page.BOOKS, f", or enter {by_quantity}", Page.ALLOCATORS)
    if sales and register_in(case.study):
        press = f"{lead} Press {MATCH_SALES_TEXT}"
        return Missing(press, REVENUE_ACCOUNTS, ". Or fill in Assigned to", *rest)
    return Missing(f"{lead} Fill in Assigned to", *rest)


@derived
def quantities(case: Case, key: str, method: str = "") -> dict[str, Figure]:
    """What an external allocator counts for each class, by its own method or by another."""
    allocator, position, assigned_to = externals(case)[key]
    if assigned_to:
        return {assigned_to: constant(1)}
    title, names = allocator.name, class_names(case)
    if strangers := [name for name in allocator.values if name not in names]:
        raise InputError(
            f"The allocator {title} has a quantity for {strangers[0]}, which is not a class.",
            f"Add the class under {Page.CLASSES}, or import the allocator again.",
        )
    what = title if allocator.method == AllocationMethod.TYPED else f"{title} weight"
    values = {
        name: case.input(COS, "allocators", position or 0, "values", name, label=f"{what}, {name}")
        for name in names
        if name in allocator.values
    }
    if allocator.method == AllocationMethod.TYPED and not method:
        if not values and title == _LIGHTING and fixtures_by_class(case):
            return _fixture_counts(case)
        if not values:
            raise _undivided(case, title)
        return values
    follows_tariff = position is None and title in (ENERGY, DEMAND) and not method
    method = AllocationMethod(method or allocator.method)
    level = level_named(case, allocator.level, f"The allocator {title}")
    counted = at_level(case, method, level) if method in QUANTITIES else _blend(case, method, level)
    weights = {} if allocator.method == AllocationMethod.TYPED else values
    if follows_tariff:
        weights = class_weights(case, title)
    return {
        name: (quantity * weights[name]).named(f"{title}, weighted, {name}", quantity.unit)
        if name in weights
        else quantity
        for name, quantity in counted.items()
    }


def _fixture_counts(case: Case) -> dict[str, Figure]:
    return {
        name: total(fixture_input(case, n, "count") for n in places).named(
            f"Fixtures, {name}", "count"
        )
        for name, places in fixtures_by_class(case).items()
    }


@derived
def quantity_total(case: Case, key: str, method: str = "") -> Figure:
    counted = quantities(case, key, method)
    allocator = externals(case)[key].allocator
    unit = next((quantity.unit for quantity in counted.values()), "")
    whole = total(counted.values()).named(f"{_title(allocator, method)}, all classes", unit)
    if whole.value == 0:
        raise refusal_at(
            allocator.origin,
            f"The allocator {allocator.name} is zero for every class, so it cannot share a cost.",
            "Give at least one class a quantity.",
        )
    return whole


@derived
def external_shares(case: Case, key: str, method: str = "") -> Shares:
    """Each class's quantity over that of all classes."""
    title = _title(externals(case)[key].allocator, method)
    whole = quantity_total(case, key, method)
    return {
        name: (quantity / whole).named(f"{title} share, {name}", "%", 4)
        for name, quantity in quantities(case, key, method).items()
    }


def _title(allocator: Allocator, method: str) -> str:
    return f"{allocator.name} by {method}" if method else allocator.name
