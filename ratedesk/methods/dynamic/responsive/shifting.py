"""How one customer's cooling, heating and appliances move under a tariff, hour by hour."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.methods.billing.calendar import calendar_of, time_cells
from ratedesk.methods.billing.engine import price
from ratedesk.methods.billing.priced import priced
from ratedesk.methods.dynamic.responsive.appliances import DAYS_A_MONTH, peak_hours, shifted_kw
from ratedesk.methods.dynamic.responsive.reshaped import MeanCustomer, determinants, mean_customer
from ratedesk.methods.dynamic.responsive.thermal import Operation, cheapest, thermostat
from ratedesk.methods.dynamic.spot.spot_class import effective_price
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.hours import days_of, on_hours
from ratedesk.methods.metering.series import find_series
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.places import Page
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.responsive import Appliance, Equipment
from ratedesk.study.seasons import months_of
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study
from ratedesk.study.tariff import Tariff


class Control(NamedTuple):
    """One building's year. Out of season it draws nothing, and its temperature is NaN."""

    usual: Operation
    controlled: Operation
    months: list[Array]
    """The hours of each month in season."""


@derived
def participant(case: Case) -> MeanCustomer:
    terms = case.study.responsive.shifting
    if not case.study.classes:
        raise Missing("Enter the class whose load responds", Page.CLASSES)
    if not terms.class_name:
        raise Missing("Choose the class whose load responds", Page.RESPONSIVE)
    return mean_customer(case, terms.class_name, terms.class_series)


@derived
def offered_tariff(case: Case) -> Tariff:
    terms = case.study.responsive.shifting
    if terms.tariff:
        return priced(case, terms.tariff).tariff
    with suppress(Missing, KeyError):
        return filed_rates(case).tariffs[terms.class_name].tariff
    raise Missing(f"Choose the tariff that {terms.class_name} responds to", Page.RESPONSIVE)


@derived
def price_signal(case: Case) -> Array:
    """$/MWh in each hour."""
    who, tariff = participant(case), offered_tariff(case)
    bills = price(tariff, determinants(case, who, tariff))
    return effective_price(case, bills, who.weights, who.load)


@derived
def outdoors(case: Case) -> Array:
    """°F in each hour."""
    series = find_series(
        case, SeriesKind.TEMPERATURE, case.study.responsive.shifting.temperature_series
    )
    degrees = series.in_fahrenheit(on_hours(series, participant(case).load.clock).values)
    if np.abs(degrees).max() > 150:
        raise InputError(
            f"{series.name} reaches {np.abs(degrees).max():,.0f} °F.",
            "Import it again in °F or °C, with missing values left empty.",
        )
    return degrees


def _in_season(case: Case, season: str) -> Array:
    return np.isin(wall_time(participant(case).load.clock).month, list(months_of(season)))


@derived
def _demand_windows(case: Case) -> list[Array]:
    """The hours in which each charge on a customer's own highest demand applies."""
    tariff = offered_tariff(case)
    layout = time_cells(calendar_of(tariff), participant(case).load.clock)
    return [
        layout.cells_in(charge.period, charge.season)[layout.cell]
        for charge in tariff.charges
        if charge.kind in (ChargeKind.DEMAND, ChargeKind.CAPACITY) and charge.price > 0
    ]


@derived
def control(case: Case, equipment: Equipment) -> Control:
    """Each month is solved alone, between the thermostat's temperatures at its two ends."""
    signal, outside, windows = price_signal(case), outdoors(case), _demand_windows(case)
    day = wall_time(participant(case).load.clock).day.astype(int)
    month = day.astype("datetime64[D]").astype("datetime64[M]")
    running = _in_season(case, equipment.season)
    months = [np.flatnonzero(month == each) for each in np.unique(month[running])]
    keep_mean = case.study.responsive.shifting.keep_mean_temperature

    def compute() -> Control:
        year = thermostat(equipment, outside)
        usual = Operation(year.kw * running, np.where(running, year.indoor, np.nan))
        kw, indoor = usual.kw.copy(), usual.indoor.copy()
        for done, hours in enumerate(months):
            case.progress(done / len(months), f"Scheduling {equipment.name}")
            most_kw = np.full(len(hours), equipment.most_kw)
            for billed in (window[hours] for window in windows if window[hours].any()):
                most_kw[billed] = most_kw[billed].clip(max=usual.kw[hours][billed].max())
            part = Operation(usual.kw[hours], usual.indoor[hours])
            days = day[hours] if keep_mean else None
            kw[hours], indoor[hours] = cheapest(equipment, part, signal[hours], days, most_kw)
        return Control(usual, Operation(kw, indoor), months)

    building = equipment.model_dump(exclude={"name", "saturation"})
    return case.cached(("control", building, signal, outside, day, windows, keep_mean), compute)


@derived
def changes_kw(case: Case) -> dict[str, Array]:
    """By end use: the change in the mean participant's load."""
    terms, who = case.study.responsive.shifting, participant(case)
    if not (terms.equipment or terms.appliances):
        raise Missing(
            "Enter cooling, heating or appliances", Page.RESPONSIVE, ", or add the paper's home."
        )
    days = days_of(who.load.clock)
    peak = peak_hours(price_signal(case), days)

    def of_equipment(equipment: Equipment) -> Array:
        usual, controlled, _ = control(case, equipment)
        return (controlled.kw - usual.kw) * equipment.saturation

    def of_appliance(appliance: Appliance) -> Array:
        return shifted_kw(appliance, peak, who.kw, days) * _in_season(case, appliance.season)

    return {
        **{equipment.name: of_equipment(equipment) for equipment in terms.equipment},
        **{appliance.name: of_appliance(appliance) for appliance in terms.appliances},
    }


@derived
def wanted_change_kw(case: Case) -> Array:
    return np.sum(list(changes_kw(case).values()), axis=0)


@derived
def use_factor(case: Case) -> Array:
    """What multiplies a participant's use in each hour. No more can go than is there."""
    kw = participant(case).kw
    return 1 + np.divide(wanted_change_kw(case), kw, out=np.zeros(len(kw)), where=kw > 0).clip(-1)


@derived
def change_kw(case: Case) -> Array:
    return (use_factor(case) - 1) * participant(case).kw


def papers_appliances(monthly_kwh: float) -> tuple[Appliance, ...]:
    """Table 3, less its air conditioner, scaled from 2,100 kWh to a customer of this size."""
    rows = (
        ("Water heater", 513, 0.25, 0.83),
        ("Refrigerator", 112, 0.25, 0.83),
        ("Freezer", 100, 0.25, 0.83),
        ("Range", 375, 0.5, 0),
        ("Dryer", 85, 0.6, 0.5),
        ("Washer", 12, 0.6, 0.5),
        ("Dishwasher", 12, 0.6, 0.5),
    )
    return tuple(
        Appliance(
            name=name,
            monthly_kwh=round(kwh * monthly_kwh / 2_100, 1),
            peak_share=peak,
            shifted_share=shifted,
        )
        for name, kwh, peak, shifted in rows
    )


def with_papers_home(case: Case) -> Study:
    """The study with the paper's end uses added, its appliances scaled to the class."""
    terms, monthly_kwh = case.study.responsive.shifting, mean_monthly_kwh(participant(case))
    taken = {use.name.casefold() for use in (*terms.equipment, *terms.appliances)}
    cooling = [Equipment(name="Air conditioner", season="May-Sep")]
    equipment, appliances = (
        [use for use in uses if use.name.casefold() not in taken]
        for uses in (cooling, papers_appliances(monthly_kwh))
    )
    terms = terms.changed(
        equipment=(*terms.equipment, *equipment), appliances=(*terms.appliances, *appliances)
    )
    return case.study.edited(("responsive", "shifting"), terms)


def mean_monthly_kwh(who: MeanCustomer) -> float:
    return float(who.kw.mean() * 24 * DAYS_A_MONTH)
