"""Studies of billing registers: the town's, and small ones written out in a test."""

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.importers.register.keeping import keep_register
from ratedesk.importers.register.netting import read_register
from ratedesk.methods.metering.register import last_full_year, with_register
from ratedesk.study.rate_schedules import Rider
from ratedesk.study.register import EarlierTariff, RateHistory
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff

TOWN_HOMES = {
    "E1": ("Residential", "Residential"),
    "E1N": ("Solar", "Residential"),
    "E2": ("Small commercial", "Small commercial"),
    "E3": ("Large commercial", "Large commercial"),
    "E4": ("Industrial", "Industrial"),
}


def with_bills(path, folder, homes=None, study=None, options=None):
    """With no `homes`, each rate code is a class."""
    store, read = Store(folder), read_register([path], options)
    homes = {code: (code, code) for code in read.codes} if homes is None else homes
    year = last_full_year(read.first_month, read.posted)
    meters = keep_register(read, [path], store)
    return Case(with_register(study or Study(), meters, homes, year), store)


def tariff(name, fixed, energy, above_800=None, demand=None, surplus=None, **terms):
    charges = [Charge(name="Customer", kind="fixed", price=fixed)]
    charges.append(Charge(name="Energy", price=energy, up_to=above_800 and 800))
    if above_800:
        charges.append(Charge(name="Above 800", price=above_800, above=800))
    if demand:
        charges.append(Charge(name="Demand", kind="demand", price=demand, ratchet=0.7))
    if surplus:
        charges.append(Charge(name="Surplus", kind="export credit", price=surplus))
        terms["exports"] = "monthly netting"
    return Tariff(name=name, charges=tuple(charges), **terms)


def on_tariffs(case, tariffs):
    """Each class or schedule takes the tariff of its own name."""
    study = case.study
    return case.variant(
        study.changed(
            tariffs=tuple(tariffs),
            classes=tuple(c.changed(present_tariff=c.name) for c in study.classes),
            schedules=tuple(s.changed(tariff=s.name) for s in study.schedules),
        )
    )


def town_rates(case):
    rates = {
        "Residential": ((9, 0.1, 0.09), (10, 0.104, 0.0936)),
        "Solar": ((9, 0.1, 0.09, None, 0.04), (10, 0.104, 0.0936, None, 0.04)),
        "Small commercial": ((18, 0.105), (20, 0.1092)),
        "Large commercial": ((70, 0.06, None, 11), (75, 0.0624, None, 11.5)),
        "Industrial": ((500, 0.05, None, 13), (500, 0.052, None, 13.5)),
    }
    tariffs = [
        tariff(name + year, *prices, demand_decimals=1)
        for name, both in rates.items()
        for year, prices in zip((" 2025", ""), both, strict=True)
    ]
    earlier = (
        EarlierTariff(schedule=name, tariff=f"{name} 2025", replaced_on="2026-01-01")
        for name in rates
    )
    return case.variant(
        on_tariffs(case, tariffs).study.changed(
            rate_history=RateHistory(tariffs=tuple(earlier)),
            riders=(Rider(name="Power cost adjustment", present=0.004),),
        )
    )
