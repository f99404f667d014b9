"""Which comparisons of scenarios would tell of a customer."""

from contextlib import suppress

from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Exhibit
from ratedesk.export.public.clearance import is_confidential, is_of_the_utility
from ratedesk.export.public.identifiers import Identifiers, identifiers_of
from ratedesk.export.public.suppression import classes_of
from ratedesk.study.filing import Protection
from ratedesk.study.variants import scenario_names, untitled


def is_private_comparison(case: Case, exhibit: Exhibit) -> bool:
    """Any side counts, since only one may have the customers or the small class."""
    sides, policy = _sides(case), case.study.filing.protects
    small = policy is not Protection.CUSTOMERS and any(classes_of(s).withheld for s in sides)
    if policy is Protection.WITHHELD:
        return small or any(map(has_own_data, sides))
    # The difference between two sides would be the customers in which they differ.
    if any(_customers(side, small) != _customers(case, small) for side in sides):
        return True
    # The change in a small class's revenue, over the change in its price, would be its use.
    if small and not is_of_the_utility(exhibit):
        return True
    return any(
        is_confidential(exhibit, names) or any(map(names.found_in, exhibit.notes))
        for names in map(names_in, sides)
    )


def has_own_data(case: Case) -> bool:
    """Of any one customer."""
    return names_in(case).of_customers or bool(case.study.normalizing.changes)


@derived
def names_in(case: Case) -> Identifiers:
    return identifiers_of(case.study)


@derived
def _sides(case: Case) -> list[Case]:
    others = []
    for name in scenario_names(case.study)[1:]:
        with suppress(InputError):  # one that is astray is not compared
            others.append(case.variant(untitled(case.study, name)))
    return [case, *others]


def _customers(case: Case, with_classes: bool) -> tuple[object, ...]:
    """The inputs about single customers, or small classes, that reach the compared results."""
    study, research = case.study, case.study.load_research
    return (
        (study.meters, research.listed, research.typed, study.normalizing.changes),
        (study.rate_codes, study.rebilling.left_out),
        [move.listed for move in study.rate_design.moves if move.listed],
        study.curtailable.customers if study.curtailable.in_rate_case else (),
        (study.classes, study.schedules, study.rate_design.determinants) if with_classes else (),
    )
