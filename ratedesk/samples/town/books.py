"""The town's books in its own chart of accounts, its supplier's invoices and its plan."""

from pathlib import Path

import pandas as pd

from ratedesk.importers.ledgers.book_updates import with_books
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.ledgers.crosswalk import with_all_confirmed
from ratedesk.importers.plan import CAPITAL_PLAN, DEBT_SCHEDULE
from ratedesk.importers.tables.records import read_file
from ratedesk.methods.metering.clock import wall_time
from ratedesk.paths import bundled
from ratedesk.samples.parts import SYNTHETIC
from ratedesk.samples.town.loads import (
    FIXTURES,
    HOMES,
    LARGE,
    LIGHTING,
    PLANT,
    SMALL,
    TEST_YEAR,
    Town,
)
from ratedesk.samples.town.register import CODES, FIRST_MONTH
from ratedesk.study.allocators import AllocationMethod, SplitMethod
from ratedesk.study.classes import CustomerClass
from ratedesk.study.cost_of_service import RequirementBasis
from ratedesk.study.plan import ChargeGoal, Escalator, Increase, Plan
from ratedesk.study.power_supply import Invoice, PowerSupply
from ratedesk.study.rate_schedules import Daylight
from ratedesk.study.register import Holds, Rebilling, RevenueAccount
from ratedesk.study.study import Study

DEMAND_PER_KW, TRANSMISSION_PER_KW, ENERGY_PER_KWH = 12.25, 3.10, 0.0405
_SALES = {
    HOMES: "620-000-4410",
    SMALL: "620-000-4420",
    LARGE: "620-000-4430",
    PLANT: "620-000-4440",
}
_LIGHTS, _ADJUSTMENT, _NET_POSITION = "620-000-4450", "620-000-4490", "620-000-3100"
_PURCHASES = {
    "620-510-5210": "demand_charge",
    "620-510-5220": "energy_charge",
    "620-510-5230": "transmission_charge",
}
# The cost of serving one customer of each class, where a home costs 1.
_WEIGHTS = {
    "Services": (1, 1.5, 5, 0, 0),
    "Meters": (1, 1.7, 8, 40, 0),
    "Billing": (1, 1.2, 4, 25, 1),
}


def add(study: Study, bills: pd.DataFrame, town: Town, folder: Path) -> Study:
    invoices, path = _invoices(town), folder / "Synthetic trial balance.csv"
    year = bills[bills["Current read"] >= FIRST_MONTH]
    _trial_balance(year, invoices).to_csv(path, lineterminator="\n")
    study = study.changed(
        classes=(*study.classes, CustomerClass(name=LIGHTING, customers=96)),
        fixtures=FIXTURES,
        daylight=Daylight(latitude=43),
    )
    study = with_all_confirmed(with_books(study, read_file(path, Books())))
    posted = [
        RevenueAccount(account=account, schedules=(name,)) for name, account in _SALES.items()
    ]
    posted.append(RevenueAccount(account=_ADJUSTMENT, holds=Holds.ADJUSTMENT))
    return _with_allocators(study, year).changed(
        rebilling=Rebilling(accounts=tuple(posted)),
        power_supply=PowerSupply(invoices=invoices),
        plan=_plan(),
    )


def _invoices(town: Town) -> tuple[Invoice, ...]:
    """From the supplier's own meter, which reads to a tenth of a kW."""
    months = wall_time(TEST_YEAR).day.astype("datetime64[M]").astype(str)
    read = pd.Series(town.system_kw.round(1)).groupby(months).agg(["max", "sum"])
    return tuple(
        Invoice(
            month=month,
            demand_kw=kw,
            kwh=round(kwh),
            demand_charge=round(kw * DEMAND_PER_KW, 2),
            energy_charge=round(round(kwh) * ENERGY_PER_KWH, 2),
            transmission_charge=round(kw * TRANSMISSION_PER_KW, 2),
            origin=SYNTHETIC,
        )
        for month, kw, kwh in read.itertuples()
    )


def _trial_balance(year: pd.DataFrame, invoices: tuple[Invoice, ...]) -> pd.DataFrame:
    """The file leaves empty what the billing system and the invoices post."""
    books = pd.read_csv(bundled("samples") / "town/accounts.csv", index_col=0, comment="#")
    sales = year.groupby("Rate code")["Billed amount"].sum()
    for name, account in _SALES.items():
        books.loc[account, "Credit"] = sales[CODES[name]]
    books.loc[_LIGHTS, "Credit"] = sum(12 * one.count * one.price for one in FIXTURES)
    books.loc[_ADJUSTMENT, "Credit"] = year["PCA amount"].sum()
    for account, charge in _PURCHASES.items():
        books.loc[account, "Debit"] = sum(getattr(one, charge) for one in invoices)
    books.loc[_NET_POSITION, "Credit"] = books["Debit"].sum() - books["Credit"].sum()
    return books.round(2)


def _with_allocators(study: Study, year: pd.DataFrame) -> Study:
    books, names = study.cost_of_service, [one.name for one in study.classes]
    owners = {account: name for name, account in _SALES.items()} | {_LIGHTS: LIGHTING}
    accounts = (a.changed(assigned_to=owners.get(a.account, "")) for a in books.accounts)
    values = {name: dict(zip(names, own, strict=True)) for name, own in _WEIGHTS.items()}
    values["Street lighting"] = {LIGHTING: 1}
    billed = year.groupby("Rate code")["PCA amount"].sum().round(2)
    values["Revenue"] = {name: billed[code] for name, code in CODES.items()}
    allocators = (
        a.changed(values=values[a.name]) if a.name in values else a for a in books.allocators
    )
    inputs = books.changed(
        basis=RequirementBasis.CASH,
        accounts=tuple(accounts),
        splits=tuple(s.changed(method=SplitMethod.TYPED, share=0.2) for s in books.splits),
        allocators=tuple(a for a in allocators if a.values or a.method != AllocationMethod.TYPED),
    )
    return study.changed(cost_of_service=inputs)


def _plan() -> Plan:
    folder = bundled("samples") / "town"
    return Plan(
        first_year=2027,
        first_month=7,
        month=10,
        opening_cash=1_780_000,
        cash_interest=0.025,
        coverage=1.5,
        days_of_cash=90,
        increases=(Increase(year=2027, increase=0.05),),
        growth=0.005,
        inflation=0.03,
        power_escalation=0.02,
        power_passes_through=True,
        transfer_growth=0.02,
        escalators=(Escalator(name="Labor", words="wage, benefit", rate=0.04),),
        debt=read_file(folder / "debt_schedule.csv", DEBT_SCHEDULE).records,
        capital=read_file(folder / "capital_plan.csv", CAPITAL_PLAN).records,
        steps=3,
        steps_to_cost=5,
        goals=tuple(
            ChargeGoal(class_name=HOMES, charge="Customer charge", year=year, price=price)
            for year, price in ((2027, 13), (2029, 16))
        ),
    )
