"""The sets of rates in a study: the present one, and every proposal."""

from contextlib import suppress
from dataclasses import replace

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.methods.costing.adopted import adopted_charges
from ratedesk.methods.rates.design.class_rates import class_rates
from ratedesk.methods.rates.design.discounts import recovery_charges
from ratedesk.methods.rates.design.revenue_tax import with_tax
from ratedesk.methods.rates.design.starting_rates import (
    changes_anyway,
    starting_tariff,
)
from ratedesk.methods.rates.design.terms import chosen_tariffs
from ratedesk.methods.rates.incremental.incremental_tariff import assumed_units, served_schedules
from ratedesk.methods.rates.incremental.reconciliation import incremental_tariff
from ratedesk.methods.rates.rate_set import Moved, RateSet, present_tariffs
from ratedesk.methods.rates.schedules import class_of, schedules_in
from ratedesk.places import Directions, Page
from ratedesk.study.rate_design import Design
from ratedesk.study.study import Assignment, Study

INCREMENTAL = "Incremental cost"


def proposal_names(study: Study) -> list[str]:
    """What may be chosen for filing, without working anything out."""
    rows: list[Design | Assignment] = [*study.rate_design.designs, *study.assignments]
    names = [INCREMENTAL] if study.incremental.plants else []
    names += [row.proposal for row in rows if row.class_name]
    return list(dict.fromkeys([*names, *(m.proposal for m in study.rate_design.moves if m.source)]))


@derived
def proposal(case: Case, name: str) -> RateSet:
    """The schedules whose rates it changes. A design replaces any other tariff given to one."""
    if name not in proposal_names(case.study):
        raise InputError(f"There is no proposal named {name}.", "Choose another.")
    rates = _stated(case, name)
    if not rates.tariffs:
        raise Missing(f"Choose the tariffs of {name}", Page.PROOF)
    tariffs, before_tax = rates.tariffs, {}
    for schedule in present_tariffs(case):
        unspoken = schedule not in tariffs and rates.successor(schedule) == schedule
        if unspoken and changes_anyway(case, schedule):
            tariffs[schedule] = starting_tariff(case, schedule, "")
    for schedule, tariff in tariffs.items():
        if (taxed := with_tax(case, schedule, tariff)) is not tariff:
            tariffs[schedule], before_tax[schedule] = taxed, tariff
    if any(discount.recovered_from for discount in case.study.discounts):
        for schedule, added in recovery_charges(case, in_force(case, replace(rates))).items():
            for each in (each for each in (tariffs, before_tax) if schedule in each):
                each[schedule] = each[schedule].with_charges(added)
    return replace(rates, before_tax=before_tax)


def _stated(case: Case, name: str) -> RateSet:
    study, moves = case.study, list[Moved]()
    named = list(chosen_tariffs(case, name))
    named += [end for m in study.rate_design.moves if m.proposal == name for end in m.ends]
    classes = list(dict.fromkeys(class_of(case, schedule) for schedule in named))
    rates = RateSet(name, {}, moves=moves)
    if name == INCREMENTAL and study.incremental.plants:
        for schedule in (
            one for own in adopted_charges(case) for one in served_schedules(case, own)
        ):
            rates.tariffs[schedule] = incremental_tariff(case, schedule)
            if schedule not in named and (units := assumed_units(case, schedule)):
                rates.determinants[schedule] = units
    for class_name in classes:
        if not schedules_in(case, class_name):
            raise Missing(f"Add the class {class_name}, which {name} has rates for,", Page.CLASSES)
        own_rates = class_rates(case, name, class_name)
        moves += own_rates.moves
        rates.tariffs.update({s: t for s, t in own_rates.tariffs.items() if s in named})
    return rates


@derived
def in_force(case: Case, rates: RateSet) -> RateSet:
    """With the present tariff for each schedule that these rates neither change nor end."""
    kept = {n: t for n, t in present_tariffs(case).items() if rates.successor(n) == n}
    if kept.keys() <= rates.tariffs.keys():
        return rates
    return replace(rates, tariffs=kept | rates.tariffs)


@derived
def proposals(case: Case) -> list[RateSet]:
    """Every proposal that can be worked out. The page of one that cannot says why.

    A rate step has only the one that is stepped.
    """
    found = []
    for name in [case.study.filed_proposal] if case.base else proposal_names(case.study):
        with suppress(Missing, InputError):
            found.append(proposal(case, name))
    return found


@derived
def filed_rates(case: Case) -> RateSet:
    """What the proof and the tariff sheets carry. A class left out keeps its present tariff."""
    wanted, names = case.study.filed_proposal, proposal_names(case.study)
    if wanted and wanted not in names:
        raise InputError(f"There is no proposal named {wanted}.", f"Choose one under {Page.PROOF}.")
    need = Directions("Propose rates", Page.RATE_DESIGN, ", or", Page.UNIT_COSTS)
    for name in [wanted] if wanted else names:
        try:
            return in_force(case, proposal(case, name))
        except Missing as missing:
            need = missing.directions
    raise Missing(*need.parts)


def designed_proposal(study: Study, schedule: str) -> str:
    """The one to file if it designs the schedule's rates, or else the first that does."""
    found = [one.proposal for one in study.rate_design.designs if one.class_name == schedule]
    if not found:
        raise Missing(f"First design the standard rate of {schedule}", Page.RATE_DESIGN)
    return study.filed_proposal if study.filed_proposal in found else found[0]
