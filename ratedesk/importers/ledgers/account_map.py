"""The account map that is shipped, and the allocators, splits and voltage levels that it names."""

from functools import cache
from typing import TypeVar

from ratedesk.importers.tables.records import Records, read_file
from ratedesk.importers.tables.vocabulary import HEADINGS
from ratedesk.paths import bundled
from ratedesk.study.allocators import (
    AllocationMethod,
    Allocator,
    Classification,
    PlantUnit,
    Split,
    VoltageLevel,
)
from ratedesk.study.books import MapRule
from ratedesk.study.study import Study

N = TypeVar("N", bound=Allocator | Split)

ACCOUNT_MAP = Records(
    MapRule,
    required=("first",),
    synonyms=HEADINGS["account_map"],
    most=1000,
)
PLANT_UNITS = Records(
    PlantUnit,
    required=("split", "size", "quantity", "unit_cost"),
    synonyms=HEADINGS["plant_units"],
    most=2000,
    summed=("quantity",),
)


@cache
def default_map() -> tuple[MapRule, ...]:
    return read_file(bundled("resources") / "account_map.csv", ACCOUNT_MAP).records


def with_default_map(study: Study) -> Study:
    """Put the shipped map in place, and add whatever it names that the study lacks."""
    inputs = study.cost_of_service
    levels = inputs.voltage_levels or tuple(
        VoltageLevel(name=name) for name in ("Transmission", "Primary", "Secondary")
    )
    primary, secondary = levels[min(1, len(levels) - 1)].name, levels[-1].name
    allocators = (
        Allocator(name="Energy", method=AllocationMethod.ENERGY),
        Allocator(name="Production demand", method=AllocationMethod.CP12, varied=True),
        Allocator(name="Transmission demand", method=AllocationMethod.CP12, varied=True),
        Allocator(name="Primary demand", method=AllocationMethod.NCP, level=primary),
        Allocator(name="Secondary demand", method=AllocationMethod.NCP, level=secondary),
        Allocator(name="Customers", method=AllocationMethod.CUSTOMERS),
        Allocator(name="Services", method=AllocationMethod.CUSTOMERS, level=secondary),
        Allocator(name="Meters", method=AllocationMethod.CUSTOMERS),
        Allocator(name="Billing", method=AllocationMethod.CUSTOMERS),
        Allocator(name="Street lighting", classification=Classification.CUSTOMER),
        Allocator(name="Revenue"),
    )
    splits = (
        Split(name="Overhead lines"),
        Split(name="Underground lines"),
        Split(name="Transformers", customer_allocator="Services"),
    )
    return study.changed(
        cost_of_service=inputs.changed(
            account_map=default_map(),
            voltage_levels=levels,
            allocators=_completed(inputs.allocators, allocators),
            splits=_completed(inputs.splits, splits),
        )
    )


def _completed(own: tuple[N, ...], defaults: tuple[N, ...]) -> tuple[N, ...]:
    names = {record.name.casefold() for record in own}
    return (*own, *(record for record in defaults if record.name.casefold() not in names))
