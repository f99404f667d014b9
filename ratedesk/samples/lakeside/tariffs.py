"""Lakeside's present tariffs, and time-of-day ones that raise about the same from each class."""

from ratedesk.arrays import Store
from ratedesk.progress import Progress
from ratedesk.samples.parts import customer_charge
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.schedule import Schedule
from ratedesk.study.seasons import NERC_HOLIDAYS
from ratedesk.study.study import Assignment, Study
from ratedesk.study.tariff import BlockPer, Charge, Tariff

PROPOSAL = "Time of day"
SUMMER, WINTER = "Jun-Sep", "Oct-May"


def add(study: Study, store: Store, progress: Progress) -> Study:
    pairs = {
        "Residential": _residential(),
        "Small Commercial": _small_commercial(),
        "Large Commercial": _large_commercial(),
        "Industrial": _industrial(),
    }
    return study.changed(
        classes=tuple(c.changed(present_tariff=pairs[c.name][0].name) for c in study.classes),
        tariffs=(*study.tariffs, *(tariff for pair in pairs.values() for tariff in pair)),
        assignments=(
            *study.assignments,
            *(
                Assignment(proposal=PROPOSAL, class_name=c, tariff=p[1].name)
                for c, p in pairs.items()
            ),
        ),
    )


def _by_time_of_day(present: Tariff, *charges: Charge) -> tuple[Tariff, Tariff]:
    """The present tariff, and the next revision of its sheet with these charges."""
    schedule = (
        Schedule()
        .painted("On-peak", range(14, 20), SUMMER)
        .painted("On-peak", [7, 8, 17, 18, 19], WINTER)
    )
    proposed = present.changed(
        name=f"{present.name}, time of day",
        revision=present.revision + 1,
        charges=charges,
        schedules=(schedule,),
        holidays=NERC_HOLIDAYS,
    )
    return present, proposed


def _timed_energy(summer: float, winter: float, off_peak: float) -> tuple[Charge, ...]:
    return (
        Charge(name="On-peak energy, summer", price=summer, period="On-peak", season=SUMMER),
        Charge(name="On-peak energy, winter", price=winter, period="On-peak", season=WINTER),
        Charge(name="Off-peak energy", price=off_peak, period="Off-peak"),
    )


def _timed_demand(facilities: float, summer: float, winter: float) -> tuple[Charge, ...]:
    on_peak = Charge(kind=ChargeKind.DEMAND, period="On-peak")
    return (
        Charge(name="Demand charge", kind=ChargeKind.DEMAND, price=facilities, ratchet=0.7),
        on_peak.changed(name="On-peak demand, summer", price=summer, season=SUMMER),
        on_peak.changed(name="On-peak demand, winter", price=winter, season=WINTER),
    )


def _residential() -> tuple[Tariff, Tariff]:
    exports = Charge(name="Export credit", kind=ChargeKind.EXPORT_CREDIT, price=0.045)
    present = Tariff(
        name="Residential service",
        description="Available to single homes and separately metered apartments.",
        sheet="10",
        revision=6,
        charges=(
            customer_charge(11.00),
            Charge(name="Summer, first 700 kWh", price=0.1215, season=SUMMER, up_to=700),
            Charge(name="Summer, over 700 kWh", price=0.1390, season=SUMMER, above=700),
            Charge(name="Winter, first 700 kWh", price=0.1160, season=WINTER, up_to=700),
            Charge(name="Winter, over 700 kWh", price=0.0960, season=WINTER, above=700),
            exports,
        ),
    )
    return _by_time_of_day(
        present, customer_charge(11.00), *_timed_energy(0.3200, 0.2150, 0.0783), exports
    )


def _small_commercial() -> tuple[Tariff, Tariff]:
    present = Tariff(
        name="Small general service",
        description="Available to small businesses that are billed without a demand charge.",
        sheet="20",
        revision=5,
        charges=(
            customer_charge(22.00),
            Charge(name="Summer energy", price=0.1240, season=SUMMER),
            Charge(name="Winter energy", price=0.1090, season=WINTER),
        ),
    )
    return _by_time_of_day(present, customer_charge(22.00), *_timed_energy(0.2900, 0.1950, 0.0846))


def _large_commercial() -> tuple[Tariff, Tariff]:
    present = Tariff(
        name="Large general service",
        description="Available to businesses with a demand meter, served at secondary voltage.",
        sheet="30",
        revision=4,
        charges=(
            customer_charge(140.00),
            Charge(name="Demand charge", kind=ChargeKind.DEMAND, price=13.50, ratchet=0.7),
            Charge(name="First 300 kWh per kW", price=0.0700, up_to=300, block_per=BlockPer.KW),
            Charge(name="Over 300 kWh per kW", price=0.0560, above=300, block_per=BlockPer.KW),
        ),
    )
    demand, energy = _timed_demand(6.00, 13.50, 6.50), _timed_energy(0.1100, 0.0860, 0.0559)
    return _by_time_of_day(present, customer_charge(140.00), *demand, *energy)


def _industrial() -> tuple[Tariff, Tariff]:
    present = Tariff(
        name="Industrial service",
        description="Available to plants served at primary voltage or above.",
        sheet="40",
        revision=4,
        charges=(
            customer_charge(900.00),
            Charge(name="Demand charge", kind=ChargeKind.DEMAND, price=14.25, ratchet=0.7),
            Charge(name="Energy charge", price=0.0490),
        ),
    )
    demand, energy = _timed_demand(4.75, 15.00, 7.50), _timed_energy(0.0880, 0.0680, 0.0431)
    return _by_time_of_day(present, customer_charge(900.00), *demand, *energy)
