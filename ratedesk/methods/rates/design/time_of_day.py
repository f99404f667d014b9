"""The suggested windows as tariffs, each with a revenue-neutral design."""

from collections.abc import Sequence

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.methods.billing.priced import priced
from ratedesk.methods.costing.windows import Window, suggested_windows, timed
from ratedesk.methods.metering.lighting import fixtures_by_schedule
from ratedesk.methods.rates.design.charge_costs import DEMAND, ENERGY, energy_costs
from ratedesk.methods.rates.design.terms import printed, usual_rule
from ratedesk.methods.rates.proposals import proposal_names
from ratedesk.methods.rates.schedules import is_new, is_outside, schedules
from ratedesk.places import Page
from ratedesk.study.charge_kinds import ChargeKind, Group
from ratedesk.study.model import Origin
from ratedesk.study.names import unused_name
from ratedesk.study.rate_design import ChargeRule, Design, DesignMethod, DesignRevenue, Rule
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff

PROPOSAL = "Suggested time of day"
_ORIGIN = Origin(file="Hourly marginal cost study")


def with_time_of_day(case: Case, class_names: Sequence[str]) -> Study:
    """The study with a new proposal, in which energy and demand prices follow their costs."""
    study, windows = case.study, suggested_windows(case)
    if not class_names:
        raise InputError("The study has no classes.", f"Add them under {Page.CLASSES}.")
    if not any(window.hours for window in windows):
        raise InputError(
            "No hours stand out as costlier.", f"Add a capacity cost under {Page.MARGINAL_COST}."
        )
    proposal = unused_name(PROPOSAL, proposal_names(study))
    tariffs, designs = list(study.tariffs), list(study.rate_design.designs)
    for each in (one for one in schedules(case).values() if one.class_name in class_names):
        if is_new(case, each.name) or each.name in fixtures_by_schedule(case):
            continue
        blank = Tariff(
            name=each.name, charges=(Charge(name="Customer charge", kind=ChargeKind.FIXED),)
        )
        present = priced(case, each.tariff).tariff if each.tariff else blank
        name = unused_name(f"{present.name}, {PROPOSAL.lower()}", (t.name for t in tariffs))
        tariff = _by_time_of_day(case, present, windows).changed(name=name, origin=_ORIGIN)
        base = tuple(c for c in tariff.charges if not is_outside(case, c.component))
        costs = energy_costs(case, each.class_name, tariff.changed(charges=base))
        prices = {name: max(printed(c, tariff.charge(name)).value, 0) for name, c in costs.items()}
        tariffs.append(tariff.repriced(prices))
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
