"""The town's tariffs, its supplier's and its neighbors', and the rates that it proposes."""

from ratedesk.samples.parts import CUSTOMER_CHARGE, customer_charge
from ratedesk.samples.town import books
from ratedesk.samples.town.loads import HOMES, LARGE, LIGHTING, PLANT, SMALL
from ratedesk.samples.town.register import (
    ADJUSTMENT_PER_KWH,
    BLOCK_KWH,
    CHANGE,
    PRICES,
    RATCHET,
    Prices,
)
from ratedesk.study.bill_limits import BillLimit
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.impacts import Impacts, Neighbor, TypicalUse
from ratedesk.study.power_supply import Curtailment, PowerCostAdjustment
from ratedesk.study.rate_design import (
    ChargeRule,
    Design,
    DesignRevenue,
    Move,
    RateDesign,
    Rule,
    Targets,
)
from ratedesk.study.rate_schedules import Component, RateSchedule, Rider
from ratedesk.study.register import EarlierTariff, RateHistory
from ratedesk.study.schedule import Schedule
from ratedesk.study.seasons import NERC_HOLIDAYS
from ratedesk.study.study import Study
from ratedesk.study.tariff import BASE, Charge, Tariff

OPTIONAL, ADJUSTMENT = "Residential time of day", "Power cost adjustment"
CURTAILABLE_KW, CREDIT_PER_KW = 400, 9.00
_SUMMER, _WINTER = "Jun-Sep", "Oct-May"
_CURTAILMENT = "Curtailment"
_AVAILABLE = {
    HOMES: "Available to homes and separately metered apartments.",
    SMALL: "Available to businesses that are billed without a demand charge.",
    LARGE: "Available to businesses with a demand meter.",
    PLANT: "Available to plants of 1,000 kW or more.",
}
WHOLESALE = Tariff(
    name="Wholesale power",
    charges=(
        Charge(name="Demand", kind=ChargeKind.DEMAND, price=books.DEMAND_PER_KW),
        Charge(name="Energy", price=books.ENERGY_PER_KWH),
        Charge(
            name="Transmission",
            kind=ChargeKind.DEMAND,
            price=books.TRANSMISSION_PER_KW,
            component="Transmission",
        ),
    ),
)
_NEW_PRICES = {"Demand": 12.75, "Energy": 0.0418, "Transmission": 3.25}
WHOLESALE_AHEAD = WHOLESALE.changed(
    name="Wholesale power, 2027",
    charges=tuple(c.changed(price=_NEW_PRICES[c.name]) for c in WHOLESALE.charges),
)


def add(study: Study) -> Study:
    present = {
        name: _tariff(f"{name} service", new).changed(
            description=_AVAILABLE[name], sheet=str(10 * number), revision=4
        )
        for number, (name, (_, new)) in enumerate(PRICES.items(), 1)
    }
    earlier = {name: _tariff(f"{name} service, 2025", old) for name, (old, _) in PRICES.items()}
    timed, curtailable, theirs = _time_of_day(), _curtailable(present[PLANT]), _neighbors()
    history = (
        EarlierTariff(schedule=name, tariff=tariff.name, replaced_on=CHANGE)
        for name, tariff in earlier.items()
    )
    rider = Rider(name=ADJUSTMENT, exempt=(LIGHTING,), present=ADJUSTMENT_PER_KWH, component=BASE)
    own = (*present.values(), timed, curtailable, *earlier.values())
    return study.changed(
        tariffs=(*own, WHOLESALE, WHOLESALE_AHEAD, *theirs),
        classes=tuple(
            c.changed(present_tariff=present[c.name].name) if c.name in present else c
            for c in study.classes
        ),
        schedules=(RateSchedule(name=OPTIONAL, class_name=HOMES),),
        rate_history=RateHistory(tariffs=tuple(history)),
        riders=(rider,),
        components=(Component(name=_CURTAILMENT), Component(name="Transmission")),
        power_supply=study.power_supply.changed(
            tariff=WHOLESALE.name,
            proposed_tariff=WHOLESALE_AHEAD.name,
            in_requirement=True,
            adjustment=PowerCostAdjustment(rider=ADJUSTMENT),
            curtailment=Curtailment(load_kw=CURTAILABLE_KW, caught_share=0.8),
        ),
        rate_design=_design(timed, curtailable),
        impacts=Impacts(
            typical_uses=(
                *(TypicalUse(class_name=HOMES, kwh=kwh) for kwh in (400, 850, 1500)),
                *(TypicalUse(class_name=SMALL, kwh=kwh) for kwh in (1000, 2500, 6000)),
                *(TypicalUse(class_name=LARGE, kw=100, kwh=kwh) for kwh in (25_000, 45_000)),
                *(TypicalUse(class_name=PLANT, kw=1500, load_factor=f) for f in (0.5, 0.7)),
            ),
            neighbors=tuple(theirs.values()),
        ),
    )


def _tariff(name: str, prices: Prices) -> Tariff:
    charges = [Charge(name="Energy charge", price=prices.energy)]
    if prices.over_block is not None:
        charges = [
            Charge(name=f"First {BLOCK_KWH} kWh", price=prices.energy, up_to=BLOCK_KWH),
            Charge(name=f"Over {BLOCK_KWH} kWh", price=prices.over_block, above=BLOCK_KWH),
        ]
    demand = Charge(name="Demand charge", kind=ChargeKind.DEMAND, price=prices.demand)
    charges += [demand.changed(ratchet=RATCHET)] if prices.demand else []
    return Tariff(
        name=name,
        charges=(customer_charge(prices.customer), *charges),
        demand_decimals=1 if prices.demand else None,
    )


def _timed(name: str, customer: float, on_peak: float, off_peak: float, hours: range) -> Tariff:
    return Tariff(
        name=name,
        charges=(
            customer_charge(customer),
            Charge(name="On-peak energy", price=on_peak, period="On-peak"),
            Charge(name="Off-peak energy", price=off_peak, period="Off-peak"),
        ),
        schedules=(Schedule().painted("On-peak", hours),),
        holidays=NERC_HOLIDAYS,
    )


def _time_of_day() -> Tariff:
    return _timed(f"{OPTIONAL} service", 10.50, 0.21, 0.07, range(15, 20)).changed(
        description="Available by choice to homes with an interval meter.", sheet="15"
    )


def _curtailable(present: Tariff) -> Tariff:
    """The wholesale saving pays for the credit, so both are outside the requirement."""
    credit = Charge(
        name="Curtailable credit",
        kind=ChargeKind.CURTAILABLE_CREDIT,
        price=CREDIT_PER_KW,
        contract_kw=CURTAILABLE_KW,
        component=_CURTAILMENT,
    )
    return present.changed(
        name=f"{present.name}, curtailable",
        description=f"{present.description} The credit is for load that is cut when called, for "
        "four hours on up to four days a month.",
        revision=present.revision + 1,
        charges=(*present.charges, credit),
    )


def _design(timed: Tariff, curtailable: Tariff) -> RateDesign:
    same = ChargeRule(rule=Rule.RATIO, value=1, tied_schedule=HOMES)
    designs = (
        Design(class_name=HOMES),
        Design(
            class_name=OPTIONAL,
            tariff=timed.name,
            revenue=DesignRevenue.NEUTRAL,
            rules={CUSTOMER_CHARGE: same},
        ),
        Design(class_name=SMALL),
        Design(class_name=LARGE),
        Design(class_name=PLANT, tariff=curtailable.name),
        Design(class_name=LIGHTING),
    )
    return RateDesign(
        targets=Targets(highest_increase=0.08, lowest_increase=0),
        designs=designs,
        moves=(Move(source=HOMES, destination=OPTIONAL, share=0.1),),
        limits=(BillLimit(class_name=HOMES, under_kwh=500, rise_per_month=4.5),),
    )


def _neighbors() -> dict[Tariff, Neighbor]:
    """A co-op with high fixed charges, a company with seasons and periods, and another city."""
    found = {}

    def seasonal(customer: float, summer: float, winter: float, *more: Charge) -> Tariff:
        energy = (("Summer energy", summer, _SUMMER), ("Winter energy", winter, _WINTER))
        charges = (Charge(name=name, price=price, season=when) for name, price, when in energy)
        return Tariff(charges=(customer_charge(customer), *charges, *more))

    def plain(*prices: float) -> Tariff:
        return _tariff("Neighbor", Prices(prices[0], prices[1], None, *prices[2:]))

    demand = Charge(name="Demand charge", kind=ChargeKind.DEMAND, price=14.60)
    for utility, adder, tariffs in (
        (
            "Heron Valley Co-op",
            0.0042,
            (plain(32, 0.0985), plain(41, 0.1010), plain(110, 0.0655, 13.40)),
        ),
        (
            "Northmoor Power",
            0.0118,
            (
                _timed("Neighbor", 12, 0.2240, 0.0890, range(14, 19)),
                seasonal(24, 0.1290, 0.1080),
                seasonal(150, 0.0690, 0.0570, demand),
            ),
        ),
        (
            "City of Quill Lake",
            None,
            (seasonal(14, 0.1130, 0.0990), plain(22, 0.1085), plain(75, 0.0710, 10.50)),
        ),
    ):
        for name, tariff in zip((HOMES, SMALL, LARGE), tariffs, strict=True):
            named = tariff.changed(name=f"{utility}, {name.lower()}")
            found[named] = Neighbor(
                class_name=name,
                utility=utility,
                tariff=named.name,
                adder_per_kwh=adder,
                source="Synthetic data",
                as_of="July 2026",
            )
    return found
