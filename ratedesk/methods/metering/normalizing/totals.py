"""A class's customers, sales and peaks, step by step from the test year to the rate year."""

from collections.abc import Mapping

from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.figures import Figure, ratio, total
from ratedesk.methods.metering.actual_totals import actual_total
from ratedesk.methods.metering.lighting import deemed_kwh, fixtures_by_class, fixtures_by_schedule
from ratedesk.methods.metering.normalizing.growth import (
    Size,
    Step,
    change_input,
    changes_by_schedule,
    grown,
    growth_rates,
    homes,
    known_change,
    row_of,
    rows_in,
    share_of_class,
    sides_of,
)
from ratedesk.methods.metering.normalizing.peaks import annual_peak, good_lines, monthly_peaks
from ratedesk.methods.metering.normalizing.weather import (
    SIDE_NAMES,
    applied_months,
    class_model,
    weather_share,
    weather_terms,
)
from ratedesk.places import KNOWN_CHANGES

_OF_CUSTOMERS = ("recorded_kw", "customer_maxima_kw")
"""These are sums of each customer's own peak, as billing demand is."""
_MONTHS_COUNTED = {"cp4_kw": 4, "cp12_kw": 12}


def with_steps(actual: Figure, steps: Mapping[Step, Figure], label: str) -> Figure:
    if not steps:
        return actual
    whole = total([actual, *steps.values()]).named(label, actual.unit, actual.decimals)
    if Step.KNOWN in steps and whole.value < -0.5 and actual.value >= 0:
        raise InputError(
            f"The known changes take away more than there is. {label} would be {whole.value:,.0f}.",
            f"Lower what they had before, under {KNOWN_CHANGES}.",
        )
    return whole


def _named(steps: Mapping[Step, Figure], like: Figure, of: str) -> dict[Step, Figure]:
    return {
        step: steps[step].named(f"{step.value}, change in {of}", like.unit, like.decimals)
        for step in Step
        if step in steps
    }


@derived
def class_steps(case: Case, name: str, quantity: str) -> dict[Step, Figure]:
    """What each step adds. Peaks grow as the kWh do."""
    actual, steps = actual_total(case, name, quantity), dict[Step, list[Figure]]()
    size: Size = "customers" if quantity == "customers" else "kwh"
    weathered = actual
    if (weather := _weather(case, name, quantity)) is not None:
        steps[Step.WEATHER], weathered = [weather], actual + weather
    for row in rows_in(case, name):
        if rates := growth_rates(case, row):
            for step, added in grown(weathered * share_of_class(case, row, size), rates).items():
                steps.setdefault(step, []).append(added)
    for schedule, places in changes_by_schedule(case).items():
        for index in places if homes(case)[schedule] == name else ():
            steps.setdefault(Step.KNOWN, []).append(_known(case, index, name, quantity))
    return _named({step: total(each) for step, each in steps.items()}, actual, actual.label)


def follows_weather(case: Case, schedule: str) -> bool:
    """Fixtures' use is deemed, whatever the weather."""
    adjusted = applied_months(case, homes(case).get(schedule, schedule))
    return bool(adjusted) and schedule not in fixtures_by_schedule(case)


def schedule_steps(case: Case, schedule: str, what: Size, actual: Figure) -> dict[Step, Figure]:
    """Likewise of one schedule's customers or kWh, which take the weather of its class."""
    steps, weathered, class_name = {}, actual, homes(case).get(schedule, schedule)
    if what == "kwh" and follows_weather(case, schedule):
        steps[Step.WEATHER] = actual * weather_share(case, class_name)
        weathered = actual + steps[Step.WEATHER]
    steps |= grown(weathered, growth_rates(case, row_of(case, schedule)))
    if places := changes_by_schedule(case).get(schedule):
        steps[Step.KNOWN] = total(known_change(case, index, what) for index in places)
    return _named(steps, actual, actual.label)


def _weather(case: Case, name: str, quantity: str) -> Figure | None:
    actual = actual_total(case, name, quantity)
    if quantity == "customers":
        return None
    if quantity == "kwh" or quantity in _OF_CUSTOMERS:
        moves = applied_months(case, name) and (
            quantity == "kwh" or weather_terms(case, name).demand_follows
        )
        if moves and quantity == "kwh" and name in fixtures_by_class(case):
            actual = actual - deemed_kwh(case, fixtures_by_class(case)[name], name)
        return actual * weather_share(case, name) if moves else None
    if not case.study.normalizing.weather.adjusts_peaks:
        return None
    if quantity != "ncp_kw":
        return _peak_changes(case, quantity).get(name)
    change = _peak_changes(case, "coincident_kw").get(name)
    return (
        None
        if change is None
        else actual * ratio(change, actual_total(case, name, "coincident_kw"))
    )


@derived
def sensitivities(case: Case, side: int) -> dict[str, Figure]:
    """kWh for each degree day, of the classes whose use is found to follow the weather."""
    models = {c.name: class_model(case, c.name) for c in case.study.classes}
    return {
        name: (model.slopes[side] * actual_total(case, name, "customers")).named(
            f"All use per {SIDE_NAMES[side]} degree day, {name}", "kWh"
        )
        for name, model in models.items()
        if model and model.is_applied and model.slopes[side].value
    }


@derived
def _peak_changes(case: Case, quantity: str) -> dict[str, Figure]:
    """In kW. The classes together move as the system's peaks do, each by its kWh a degree day."""
    peaks = [annual_peak(case)]
    if count := _MONTHS_COUNTED.get(quantity):
        peaks = sorted(monthly_peaks(case), key=lambda peak: -peak.mw.value)[:count]
    whole = total(actual_total(case, c.name, quantity) for c in case.study.classes)
    parts: dict[str, list[Figure]] = {}
    for side in good_lines(case):
        share = total(p.changes[side] for p in peaks) / total(p.mw for p in peaks)
        label = f"Change in the classes' {len(peaks)}CP, for {SIDE_NAMES[side]}"
        kw, each = (whole * share).named(label, "kW", 0), sensitivities(case, side)
        every = total(each.values()).named(f"All use per {SIDE_NAMES[side]} degree day", "kWh")
        for name, own in each.items():
            parts.setdefault(name, []).append(kw * ratio(own, every))
    return {name: total(own) for name, own in parts.items()}


def _known(case: Case, index: int, name: str, quantity: str) -> Figure:
    if quantity in ("customers", "kwh"):
        return known_change(case, index, "kwh" if quantity == "kwh" else "customers")
    sides = list(sides_of(case, index))
    if quantity in _OF_CUSTOMERS:
        if len(kw := [count * kw for _, count, _, kw in sides if kw is not None]) == len(sides):
            return total(kw)
    elif (typed := change_input(case, index, "coincident_kw")) is not None:
        return typed * case.input("normalizing", "changes", index, "customers")
    share = ratio(known_change(case, index, "kwh"), actual_total(case, name, "kwh"))
    return actual_total(case, name, quantity) * share
