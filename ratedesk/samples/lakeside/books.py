"""Lakeside's books, adjustments, cost of capital and allocators."""

from ratedesk.arrays import Store
from ratedesk.importers.ledgers.account_map import PLANT_UNITS
from ratedesk.importers.ledgers.adjustments import ADJUSTMENTS
from ratedesk.importers.ledgers.book_updates import with_books
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.tables.records import read_file
from ratedesk.paths import bundled
from ratedesk.progress import Progress
from ratedesk.study.allocators import (
    AllocationMethod,
    Allocator,
    ClassService,
    Split,
    SplitMethod,
    VoltageLevel,
)
from ratedesk.study.cost_of_service import Capital
from ratedesk.study.incremental import Plant, SampleCustomer, WindowDays
from ratedesk.study.study import Study

CAPITAL = (
    Capital(name="Long-term debt", share=0.47, cost=0.0485, debt=True),
    Capital(name="Short-term debt", share=0.02, cost=0.052, debt=True),
    Capital(name="Common equity", share=0.51, cost=0.098),
)
LEVELS = (
    VoltageLevel(name="Transmission", demand_loss=0.022, energy_loss=0.017),
    VoltageLevel(name="Primary", demand_loss=0.028, energy_loss=0.019),
    VoltageLevel(name="Secondary", demand_loss=0.027, energy_loss=0.022),
)
SPLITS = (
    Split(name="Overhead lines", method=SplitMethod.MINIMUM_SYSTEM),
    Split(name="Underground lines"),
    Split(name="Transformers", method=SplitMethod.ZERO_INTERCEPT, customer_allocator="Services"),
)
PLANTS = (
    Plant(name="Combined cycle", share=0.5, cost_per_kw_year=210),
    Plant(name="Combustion turbine", share=0.25, cost_per_kw_year=135),
    Plant(name="Four-hour battery", share=0.25, cost_per_kw_year=190),
)
CUSTOMERS = tuple(
    SampleCustomer(name=name, class_name=class_name, annual_kwh=kwh, peak_kw=kw)
    for name, class_name, kwh, kw in (
        ("Apartment", "Residential", 4_800, 3.4),
        ("House", "Residential", 10_200, 6.8),
        ("Corner shop", "Small Commercial", 36_000, 12),
        ("Supermarket", "Large Commercial", 900_000, 190),
        ("Foundry", "Industrial", 10_000_000, 1_700),
    )
)
# The cost of serving one customer of each class, where a home costs 1.
WEIGHTS = {"Services": (1, 1.6, 6, 0), "Meters": (1, 1.8, 9, 45), "Billing": (1, 1.2, 5, 40)}


def add(study: Study, store: Store, progress: Progress) -> Study:
    folder = bundled("samples") / "lakeside"
    study = with_books(study, read_file(folder / "trial_balance.csv", Books()))
    inputs = study.cost_of_service.changed(
        adjustments=read_file(folder / "adjustments.csv", ADJUSTMENTS).records,
        capital=CAPITAL,
        federal_tax_rate=0.21,
        state_tax_rate=0.065,
        uncollectibles_rate=0.005,
        revenue_tax_rate=0.005,
        tax_credits=2_100_000,
        allocators=_allocators(study),
        voltage_levels=LEVELS,
        service={"Industrial": ClassService(level="Primary")},
        splits=SPLITS,
        plant_units=read_file(folder / "plant_units.csv", PLANT_UNITS).records,
    )
    incremental = study.incremental.changed(
        plants=PLANTS,
        sample_customers=CUSTOMERS,
        incremental_return=0.078,
        customer_step=0.25,
        capacity_step=0.05,
        energy_step=0.0001,
        window_start_hour=15,
        window_end_hour=19,
        window_season="Jun-Sep",
        window_days=WindowDays.WEEKDAYS,
    )
    return study.changed(cost_of_service=inputs, incremental=incremental)


def _allocators(study: Study) -> tuple[Allocator, ...]:
    names = [customer_class.name for customer_class in study.classes]
    chosen = []
    for allocator in study.cost_of_service.allocators:
        if allocator.name in WEIGHTS:
            weights = dict(zip(names, WEIGHTS[allocator.name], strict=True))
            chosen.append(allocator.changed(values=weights))
        elif allocator.name == "Primary demand":
            half = dict.fromkeys(names, 1.0) | {"Industrial": 0.5}
            words = "Half of the industrial load is served straight from substations."
            chosen.append(allocator.changed(values=half, description=words))
        elif allocator.name == "Production demand":
            chosen.append(allocator.changed(method="4CP"))
        elif allocator.method != AllocationMethod.TYPED:
            chosen.append(allocator)
    return tuple(chosen)
