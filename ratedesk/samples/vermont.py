"""Central Vermont Public Service, from the tables of Bower and Rohr's paper."""

from ratedesk.arrays import Store
from ratedesk.importers.ledgers.classes import SAMPLE_CUSTOMERS, read_classes
from ratedesk.importers.ledgers.ledger import read_ledger
from ratedesk.importers.tables.records import read_file
from ratedesk.paths import bundled
from ratedesk.progress import Progress
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.filing import Filing
from ratedesk.study.incremental import ClassTerms, Incremental, Plant
from ratedesk.study.kinds import StudyKind
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff

PRESENT_TARIFF = Tariff(
    name="Residential declining block",
    description="Homes. The monthly charge covers the first 20 kWh.",
    charges=(
        Charge(name="First 20 kWh or less", kind=ChargeKind.FIXED, price=2.75),
        Charge(name="Next 120 kWh", price=0.03, above=20, up_to=140),
        Charge(name="Next 360 kWh", price=0.0245, above=140, up_to=500),
        Charge(name="Over 500 kWh", price=0.023, above=500),
    ),
)

TERMS = {
    "Residential": ClassTerms(
        meter_adder=1,
        reserved_kw_each=0.75,
        reserved_kw=58_000,
        reserved_cost_per_kw_year=28.44,
        coincident_floor_kw=132_000,
    ),
    "General Service": ClassTerms(meter_adder=1, coincident_floor_kw=56_000),
    "Primary Service": ClassTerms(customer_override=75),
    "Transmission Service": ClassTerms(customer_override=135),
}


def build(store: Store, progress: Progress) -> Study:
    folder = bundled("samples") / "vermont"
    homes, *others = read_classes(folder / "classes.csv").records
    return Study(
        name="Central Vermont incremental cost rates",
        kind=StudyKind.INCREMENTAL_COST,
        utility="Central Vermont Public Service Corporation",
        notes=(folder / "notes.txt").read_text(encoding="utf-8"),
        revenue_requirement=35_226_000,
        classes=(homes.changed(present_tariff=PRESENT_TARIFF.name), *others),
        ledger=tuple(read_ledger(folder / "ledger.csv").records),
        tariffs=(PRESENT_TARIFF,),
        incremental=Incremental(
            embedded_return=0.09,
            incremental_return=0.085,
            plants=(
                Plant(name="Nuclear", share=0.5, cost_per_kw_year=99),
                Plant(name="Fossil", share=0.5, cost_per_kw_year=62),
            ),
            customer_step=0.5,
            capacity_step=0.5,
            energy_step=0.005,
            terms=TERMS,
            sample_customers=tuple(read_file(folder / "customers.csv", SAMPLE_CUSTOMERS).records),
            yearly_cap=0.5,
        ),
        filing=Filing(
            commission="Vermont Public Service Board",
            docket="SAMPLE",
            witness="Rates Department",
            exhibit_prefix="CV",
        ),
    )
