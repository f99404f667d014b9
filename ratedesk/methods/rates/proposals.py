"""The sets of rates in a study: the present one, and every proposal."""

from contextlib import suppress

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.methods.billing.priced import priced
from ratedesk.methods.rates.design import designed
from ratedesk.methods.rates.incremental_tariff import incremental_determinants, incremental_tariffs
from ratedesk.methods.rates.rate_set import RateSet, in_force
from ratedesk.places import Directions, Page
from ratedesk.study.rate_design import Design
from ratedesk.study.study import Assignment, Study

INCREMENTAL = "Incremental cost"


def proposal_names(study: Study) -> list[str]:
    """What may be chosen for filing, without working anything out."""
    rows: list[Design | Assignment] = [*study.rate_design.designs, *study.assignments]
    names = [INCREMENTAL] if study.incremental.plants else []
    return list(dict.fromkeys([*names, *(row.proposal for row in rows if row.class_name)]))


@derived
def proposal(case: Case, name: str) -> RateSet:
    """A design of a class's rates replaces any other tariff that the proposal gives the class."""
    study, rates = case.study, RateSet(name, {})
    if name not in proposal_names(study):
        raise InputError(f"There is no proposal named {name}.", "Choose another.")
    if name == INCREMENTAL and study.incremental.plants:
        rates = RateSet(name, dict(incremental_tariffs(case)), dict(incremental_determinants(case)))
    for row in study.assignments:
        if row.proposal == name and row.class_name and row.tariff:
            rates.tariffs[row.class_name] = priced(case, row.tariff)
            rates.determinants.pop(row.class_name, None)
    done = set()
    for index, design in enumerate(study.rate_design.designs):
        if design.proposal == name and design.class_name:
            if design.class_name in done:
                raise InputError(
                    f"The proposal {name} has two designs for {design.class_name}.",
                    f"Give one of them another proposal's name under {Page.RATE_DESIGN}.",
                )
            done.add(design.class_name)
            result = designed(case, index)
            rates.tariffs[design.class_name] = result.tariff
            rates.determinants[design.class_name] = result.quantities
    if not rates.tariffs:
        raise Missing(f"Choose the tariffs of {name}", Page.PROOF)
    return rates


@derived
def proposals(case: Case) -> list[RateSet]:
    """Every proposal that can be worked out. The page of one that cannot says why."""
    found = []
    for name in proposal_names(case.study):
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
