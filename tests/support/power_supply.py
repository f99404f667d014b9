"""Utilities that buy their power: the town, and a small one that can be worked by hand."""

from ratedesk.importers.ledgers.book_updates import with_books
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.ledgers.crosswalk import with_all_confirmed
from ratedesk.importers.meters.series_file import read_series
from ratedesk.importers.power_supply import INVOICES
from ratedesk.importers.tables.records import read_file
from ratedesk.methods.metering.series import with_series
from ratedesk.study.classes import CustomerClass
from ratedesk.study.power_supply import PowerCostAdjustment, PowerSupply
from ratedesk.study.rate_design import Design, RateDesign, Targets
from ratedesk.study.rate_schedules import Rider
from ratedesk.study.tariff import Charge, Tariff
from support import design
from support.population import block_of, metered_case
from support.register import TOWN_HOMES, town_rates, with_bills

PCA = "Power cost adjustment"
TOWN_WHOLESALE = Tariff(
    name="Wholesale",
    charges=(
        Charge(name="Demand", kind="demand", price=11.5),
        Charge(name="Energy", price=0.038),
        Charge(name="Transmission", kind="demand", price=3.6, component="Transmission"),
    ),
)


def town(files, folder):
    case = town_rates(with_bills(files / "billing_register.csv.gz", folder, TOWN_HOMES))
    study = with_series(
        case.study, read_series(files / "system_load.csv").series, case.store, False
    )
    study = with_all_confirmed(with_books(study, read_file(files / "trial_balance.xlsx", Books())))
    supply = PowerSupply(
        tariff="Wholesale",
        invoices=read_file(files / "wholesale_bills.csv", INVOICES).records,
        adjustment=PowerCostAdjustment(rider=PCA),
    )
    return case.variant(
        study.changed(tariffs=(*study.tariffs, TOWN_WHOLESALE), power_supply=supply)
    )


FIRSTS = design.WALL.day.astype("M8[M]") == design.WALL.day
HOMES_KW = 100 + 200.0 * design.EVENING + (FIRSTS & (design.HOUR == 18))
DEMAND = Charge(name="Demand", kind="demand", price=10)
ENERGY = Charge(name="Energy", price=0.04)


def buyer(folder, *charges, terms=None, **supply):
    """Homes draw 100 kW, 300 on evenings, and 301 at 18:00 on the first of each month. A mill
    draws 200 kW. There are no losses, so 1,168,012 + 1,752,000 kWh are bought and sold."""
    wholesale = Tariff(name="Wholesale", charges=charges or (DEMAND, ENERGY), **terms or {})
    case = metered_case(
        folder,
        [block_of({"homes": HOMES_KW / 100, "mill": 200})],
        [("homes", "Homes", 100), ("mill", "Mill", 1)],
        classes=tuple(CustomerClass(name=n, present_tariff="Flat") for n in ("Homes", "Mill")),
        tariffs=(design.FLAT, wholesale),
        riders=(Rider(name=PCA, present=0.005),),
        power_supply=PowerSupply(tariff="Wholesale", **supply),
        rate_design=RateDesign(
            targets=Targets(basis="present revenue"),
            designs=(Design(class_name="Homes", revenue="present revenue"),),
        ),
    )
    return design.with_series(case, load=(HOMES_KW + 200) / 1000)
