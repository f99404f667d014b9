"""Studies with a financial plan: the synthetic town, and a small synthetic co-op."""

from ratedesk.case import Case
from ratedesk.importers.ledgers.account_map import with_default_map
from ratedesk.importers.ledgers.book_updates import with_books
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.ledgers.crosswalk import with_all_confirmed
from ratedesk.importers.plan import CAPITAL_PLAN, DEBT_SCHEDULE
from ratedesk.importers.tables.records import read_file
from ratedesk.study.allocators import ClassService
from ratedesk.study.books import Account
from ratedesk.study.classes import CustomerClass
from ratedesk.study.cost_of_service import COS
from ratedesk.study.plan import ChargeGoal, ClassGrowth, DebtPayment, Escalator, Plan, Spending
from ratedesk.study.rate_design import Determinant
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff
from support.books import exhibit
from support.topics import outcome

# Bills, kWh and kW-months are the register's. Each energy price is the one that gives the class's
# booked revenue, with its part of the power cost adjustment. The peaks are assumed.
TOWN = {
    "Residential": (148_663, 134_702_143, 0, 10, 0, 14_674_682.34, 27_000),
    "Small Commercial": (18_833, 48_503_856, 0, 20, 0, 5_543_664.11, 9_500),
    "Large Commercial": (1_920, 79_890_665, 289_650, 75, 11.5, 8_274_631.52, 13_000),
    "Industrial": (12, 34_891_149, 66_398.7, 500, 13.5, 2_664_806.11, 4_400),
    "Lighting": (12, 1_648_800, 0, 0, 0, 333_600, 100),
}
ADJUSTMENT = 1_189_010.8


def served(study, classes):
    """With each class's totals, tariff and determinants."""
    listed, tariffs, units = [], [], []
    for name, (bills, kwh, kw, fixed, demand, revenue, peak) in classes.items():
        energy = round((revenue - bills * fixed - kw * demand) / kwh, 5)
        charges = [Charge(name="Energy", kind="energy", price=energy)]
        charges += [Charge(name="Customer charge", kind="fixed", price=fixed)] * bool(fixed)
        charges += [Charge(name="Demand", kind="demand", price=demand)] * bool(kw)
        units += [Determinant(class_name=name, charge="Demand", quantity=kw)] * bool(kw)
        tariffs.append(Tariff(name=name, charges=charges))
        totals = {"customers": bills / 12, "kwh": kwh, "coincident_kw": peak}
        listed.append(CustomerClass(name=name, present_tariff=name, recorded_kw=2 * peak, **totals))
    service = {
        name: ClassService(cp4_kw=own[-1], cp12_kw=own[-1], ncp_kw=1.2 * own[-1])
        for name, own in classes.items()
    }
    typed = {
        "Revenue": {name: own[5] for name, own in classes.items()},
        "Street lighting": {list(classes)[-1]: 1},
    }
    allocators = [a.changed(values=typed.get(a.name, {})) for a in study.at((COS, "allocators"))]
    return study.changed(classes=listed, tariffs=tariffs).edited_all(
        {
            (COS, "service"): service,
            (COS, "allocators"): tuple(allocators),
            ("rate_design", "determinants"): tuple(units),
        }
    )


def town(reference, **terms):
    folder = reference.parent / "cases" / "town"
    books = read_file(folder / "trial_balance.xlsx", Books())
    study = with_all_confirmed(with_books(Study(name="Millbrook", synthetic=True), books))
    metered = sum(own[1] for own in list(TOWN.values())[:4])
    classes = {
        name: (*own[:5], own[5] + ADJUSTMENT * own[1] / metered * (name != "Lighting"), own[6])
        for name, own in TOWN.items()
    }
    goals = [
        ChargeGoal(class_name="Residential", charge="Customer charge", year=year, price=price)
        for year, price in ((2027, 13), (2028, 16))
    ]
    plan = Plan(
        first_year=2027,
        first_month=7,
        opening_cash=6_200_000,
        coverage=1.5,
        days_of_cash=90,
        growth=0.005,
        classes={"Residential": ClassGrowth(growth=0.012)},
        inflation=0.03,
        power_escalation=0.025,
        escalators=[Escalator(name="Labor", words="salar, benefit", rate=0.04)],
        debt=read_file(folder / "debt_service.csv", DEBT_SCHEDULE).records,
        capital=read_file(folder / "capital_plan.csv", CAPITAL_PLAN).records,
        steps=5,
        goals=goals,
    )
    study = served(study, classes).edited((COS, "basis"), "cash")
    return Case(study.changed(plan=plan.changed(**terms)))


def co_op(**terms):
    """Margins are $200,000 on interest of $500,000, so TIER is 1.4."""
    lines = (
        ("364", "Poles", 30e6),
        ("108", "Accumulated depreciation", 9e6),
        ("440", "Sales", 10e6),
        ("450", "Late fees", 100e3),
        ("419", "Interest income", -50e3),
        ("555", "Purchased power", 6e6),
        ("593", "Line maintenance", 2e6),
        ("903", "Billing", 450e3),
        ("403", "Depreciation", 900e3),
        ("408", "Property tax", 100e3),
        ("427", "Interest on long-term debt", 500e3),
        ("224", "Long-term debt", 11e6),
    )
    accounts = tuple(Account(account=a, description=d, amount=x) for a, d, x in lines)
    study = with_default_map(Study(name="Co-op", synthetic=True)).edited(
        (COS, "accounts"), accounts
    )
    classes = {
        "Homes": (60_000, 60e6, 0, 25, 0, 7.5e6, 14_000),
        "Farms": (6_000, 20e6, 0, 50, 0, 2.5e6, 3_000),
    }
    years = range(2027, 2030)
    plan = Plan(
        first_year=2027,
        years=3,
        inflation=0.03,
        debt=[DebtPayment(year=year, principal=400e3, interest=500e3) for year in years],
        capital=[Spending(project="Lines", funding="bonds", year=y, amount=1e6) for y in years],
    )
    study = served(study, classes).edited((COS, "basis"), "TIER")
    return Case(study.changed(plan=plan.changed(**terms)))


def edited(case, values):
    return case.variant(case.study.edited_all(values))


def with_lines(case, *lines):
    more = (Account(account=a, description=d, amount=x) for a, d, x in lines)
    return edited(case, {(COS, "accounts"): (*case.study.cost_of_service.accounts, *more)})


def row(case, topic, exhibit_id, label):
    cells = next(r.cells for r in exhibit(case, topic, exhibit_id).rows if r.label == label)
    return [getattr(cell, "value", cell) for cell in cells]


def statuses(case, topic):
    return {check.name: check.status for check in outcome(case, topic).checks}
