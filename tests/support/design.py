"""Small studies for marginal cost and rate design."""

import numpy as np

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.series import Series, stored
from ratedesk.study.classes import CustomerClass
from ratedesk.study.marginal_cost import CapacityCost, ClassMarginalCost, MarginalCost
from ratedesk.study.rate_design import ChargeRule, Design, Determinant, RateDesign, Targets
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff
from support.population import YEAR, block_of, metered_case

WALL = wall_time(YEAR)
HOUR = WALL.minute // 60
EVENING = (HOUR >= 17) & (HOUR < 21)
CUSTOMER, ENERGY = Charge(name="Customer", kind="fixed", price=10), Charge(name="Energy", price=0.1)
FLAT = Tariff(name="Flat", charges=(CUSTOMER, ENERGY))


def typed_case(charges, revenue, method="scale the prices", **rules):
    """One class without meters. `charges` pairs each Charge with its determinant."""
    design = Design(
        class_name="Homes", method=method, rules={n: ChargeRule(**r) for n, r in rules.items()}
    )
    study = Study(
        revenue_requirement=revenue,
        classes=(CustomerClass(name="Homes", present_tariff="T"),),
        tariffs=(Tariff(name="T", charges=tuple(charge for charge, _ in charges)),),
        rate_design=RateDesign(
            targets=Targets(basis="marginal cost", classes={"Homes": {"marginal_revenue": 1}}),
            designs=(design,),
            determinants=tuple(
                Determinant(class_name="Homes", charge=charge.name, quantity=quantity)
                for charge, quantity in charges
            ),
        ),
    )
    return Case(study, Store())


def with_series(case, **values):
    """Each keyword is a kind of series, and its name in capitals."""
    series = (
        stored(Series(kind.capitalize(), kind, "", YEAR, np.asarray(hourly, float)), case.store)
        for kind, hourly in values.items()
    )
    return case.variant(case.study.changed(series=(*case.study.series, *series)))


def town(folder, tariff=FLAT, **fields):
    """100 steady homes of 1 kW, and 50 that draw 3 kW on evenings alone.

    Energy costs $80/MWh on evenings and $20 otherwise. Capacity costs $73 a kW-year, spread over
    the 1,460 evening hours, and so $50/MWh in each. A customer costs $5 a month.
    """
    case = metered_case(
        folder,
        [block_of({"steady": 1, "evening": 3 * EVENING})],
        [("steady", "Homes", 100), ("evening", "Homes", 50)],
        classes=(CustomerClass(name="Homes", present_tariff=tariff.name),),
        tariffs=(tariff,),
        marginal_cost=MarginalCost(
            price_series="Price",
            capacity=(
                CapacityCost(other_cost_per_kw_year=73, spread="threshold", threshold_share=0.5),
            ),
            classes={"Homes": ClassMarginalCost(customer_cost_per_month=5)},
        ),
        **fields,
    )
    return with_series(case, price=np.where(EVENING, 80, 20))


def designing(case, **design):
    """With one design, by default revenue neutral."""
    only = Design(**{"class_name": "Homes", "revenue": "present revenue", **design})
    return case.variant(case.study.edited(("rate_design", "designs"), (only,)))
