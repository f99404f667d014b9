"""The suggested windows as tariffs, each with a revenue-neutral design."""

from collections.abc import Collection, Sequence

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.methods.billing.priced import priced
from ratedesk.methods.costing.wholesale_margins import with_marginal_costs
from ratedesk.methods.costing.windows import Window, suggested_windows, timed
from ratedesk.methods.metering.lighting import fixtures_by_schedule
from ratedesk.methods.rates.design.charge_costs import DEMAND, ENERGY, energy_costs
from ratedesk.methods.rates.design.terms import printed, usual_rule
from ratedesk.methods.rates.proposals import designed_proposal, proposal_names
from ratedesk.methods.rates.schedules import is_new, is_outside, schedules
from ratedesk.places import Page
from ratedesk.study.charge_kinds import ChargeKind, Group
from ratedesk.study.model import Origin
from ratedesk.study.names import unused_name
from ratedesk.study.rate_design import ChargeRule, Design, DesignMethod, DesignRevenue, Move, Rule
from ratedesk.study.rate_schedules import RateSchedule
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff

PROPOSAL = "Suggested time of day"
TAKE_UP = 0.1
"""Of those who would save: an assumption, for her to replace."""
_ORIGIN = Origin(file="Hourly marginal cost study")


def with_time_of_day(case: Case, class_names: Sequence[str]) -> Study:
    """The study with a new proposal, in which energy and demand prices follow their costs."""
    case = _with_hourly_costs(case)
    study, windows = case.study, _windows(case)
    if not class_names:
        raise InputError("The study has no classes.", f"Add them under {Page.CLASSES}.")
    proposal = unused_name(PROPOSAL, proposal_names(study))
    tariffs, designs = list(study.tariffs), list(study.rate_design.designs)
    for each in (one for one in schedules(case).values() if one.class_name in class_names):
        if is_new(case, each.name) or each.name in fixtures_by_schedule(case):
            continue
        tariff, costs = _at_cost(case, each, windows)
        name = unused_name(f"{tariff.name}, {PROPOSAL.lower()}", (t.name for t in tariffs))
        tariffs.append(tariff.changed(name=name))
        kept = (
            c
            for c in tariff.charges
            if usual_rule(case, c) == Rule.SOLVE and c.name not in costs and c.kind not in DEMAND
        )
        designs.append(
            Design(
                proposal=proposal,
                class_name=each.name,
                tariff=name,
                revenue=DesignRevenue.PRESENT_REVENUE
                if each.tariff
                else DesignRevenue.CLASS_TARGET,
                method=DesignMethod.EQUAL_PERCENTAGE,
                rules={c.name: ChargeRule(rule=Rule.LOCK) for c in kept if each.tariff},
            )
        )
    filed = study.filed_proposal or next(iter(proposal_names(study)), "")  # stays as it was
    study = study.changed(tariffs=tuple(tariffs), filed_proposal=filed)
    return study.edited(("rate_design", "designs"), tuple(designs))


def with_optional_time_of_day(case: Case, class_name: str) -> Study:
    """A new schedule in the proposal to file, which raises what the class's standard rate would.

    Its fixed charges follow the standard rate's if those are locked, and else stay as at present:
    a price that makes up for the movers cannot also set their rate.
    """
    case = _with_hourly_costs(case)
    study, proposal = case.study, designed_proposal(case.study, class_name)
    name = unused_name(f"{class_name} time of day", schedules(case))
    tariff, _ = _at_cost(case, schedules(case)[class_name], _windows(case))
    tariff = tariff.changed(
        name=unused_name(name, (t.name for t in study.tariffs)),
        description="Available by choice to customers with an interval meter.",
        sheet=Tariff().sheet,
        revision=Tariff().revision,
    )
    standard = next(
        d for d in study.rate_design.designs if (d.proposal, d.class_name) == (proposal, class_name)
    )
    locked = {name for name, own in standard.rules.items() if own.rule is Rule.LOCK}
    same = ChargeRule(rule=Rule.RATIO, value=1, tied_schedule=class_name)
    design = Design(
        proposal=proposal,
        class_name=name,
        tariff=tariff.name,
        revenue=DesignRevenue.NEUTRAL,
        rules={
            c.name: same if c.name in locked else ChargeRule(rule=Rule.LOCK)
            for c in tariff.charges
            if c.kind is ChargeKind.FIXED
        },
    )
    move = Move(proposal=proposal, source=class_name, destination=name, share=TAKE_UP)
    inputs = study.rate_design
    return study.changed(
        tariffs=(*study.tariffs, tariff),
        schedules=(*study.schedules, RateSchedule(name=name, class_name=class_name)),
        rate_design=inputs.changed(designs=(*inputs.designs, design), moves=(*inputs.moves, move)),
    )


def _with_hourly_costs(case: Case) -> Case:
    """A utility that buys its power has them in its supplier's tariff."""
    study = case.study
    if study.power_supply.tariff and not (study.marginal_cost.price_series or study.spot.units):
        return case.variant(with_marginal_costs(case))
    return case


def _windows(case: Case) -> Sequence[Window]:
    if not any(window.hours for window in suggested_windows(case)):
        raise InputError(
            "No hours stand out as costlier.", f"Add a capacity cost under {Page.MARGINAL_COST}."
        )
    return suggested_windows(case)


def _at_cost(
    case: Case, schedule: RateSchedule, windows: Sequence[Window]
) -> tuple[Tariff, Collection[str]]:
    """Its present tariff with energy at each period's marginal cost, and those charges' names."""
    customer = Charge(name="Customer charge", kind=ChargeKind.FIXED)
    blank = Tariff(name=schedule.name, charges=(customer,))
    present = priced(case, schedule.tariff).tariff if schedule.tariff else blank
    tariff = _by_time_of_day(case, present, windows).changed(origin=_ORIGIN)
    base = tuple(c for c in tariff.charges if not is_outside(case, c.component))
    costs = energy_costs(case, schedule.class_name, tariff.changed(charges=base))
    prices = {name: max(printed(c, tariff.charge(name)).value, 0) for name, c in costs.items()}
    return tariff.repriced(prices), costs.keys()


def _by_time_of_day(case: Case, present: Tariff, windows: Sequence[Window]) -> Tariff:
    """Charges other than energy stay, and so do their own periods."""
    kept = [
        c
        for c in present.charges
        if c.rider
        or is_outside(case, c.component)
        or c.kind not in (*ENERGY, ChargeKind.HOURLY_ENERGY)
    ]
    grids = [s for s in present.schedules if any(c.period in s.periods for c in kept)]
    calendar = timed(windows)
    schedule, taken = calendar.schedules[0], [p for s in grids for p in s.periods]
    periods = {period: unused_name(period, taken) for period in schedule.periods}
    name = unused_name(schedule.name, (s.name for s in grids))
    energy = [
        Charge(
            name=unused_name(
                ", ".join(filter(None, (f"{period} energy", window.season))), (c.name for c in kept)
            ),
            period=periods[period],
            season=window.season,
        )
        for window in windows
        for period in window.periods
    ]
    fixed = [charge for charge in kept if charge.group == Group.FIXED]
    return present.changed(
        charges=(*fixed, *energy, *(charge for charge in kept if charge not in fixed)),
        schedules=(*grids, schedule.changed(name=name, periods=tuple(periods.values()))),
        holidays=present.holidays if grids else calendar.holidays,
    )
