"""The next thing that a study needs: the first stage of its kind's work that it has not passed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.methods.costing.requirement import class_requirements, revenue_requirement
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates, proposal_names
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.places import Directions, Page, Place
from ratedesk.study.kinds import StudyKind
from ratedesk.study.rate_design import TargetBasis
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study, schedules_of
from ratedesk.topics.declaration import Action, Edit, Go, Import, topic_of


class Need(NamedTuple):
    text: str
    actions: Sequence[Action]
    """The first is the usual way to bring it."""


Stage = Callable[[Case], Need | None]


def next_need(case: Case) -> Need | None:
    """None once there is something to file."""
    return next(filter(None, (stage(case) for stage in _STAGES[case.study.kind])), None)


def go_to(place: Place) -> Go:
    return Go(f"Go to {place.title}", place)


def _bring(has: Callable[[Study], object], text: str, *pages: Page) -> Stage:
    """An input. Each page offers its own first button, and the first page is offered too."""

    def stage(case: Case) -> Need | None:
        if has(case.study):
            return None
        own = (topic_of(page).actions for page in pages)
        buttons = ([a for a in actions if isinstance(a, Import | Edit)][:1] for actions in own)
        return Need(text, [*(button for found in buttons for button in found), go_to(pages[0])])

    return stage


def _type(has: Callable[[Study], object], text: str, *places: Place) -> Stage:
    return lambda case: None if has(case.study) else Need(text, [*map(go_to, places)])


def _reach(result: Callable[[Case], object], page: Page) -> Stage:
    """A result, whose method says what it lacks. `page` is where it is shown."""

    def stage(case: Case) -> Need | None:
        try:
            result(case)
        except (Missing, InputError) as stop:
            told = stop.directions if isinstance(stop, Missing) else Directions(str(stop))
            return Need(told, [*map(go_to, dict.fromkeys(told.places or [page]))])
        return None

    return stage


def _answer_of(page: Page) -> Stage:
    return _reach(lambda case: next(iter(topic_of(page).exhibits(case)), None), page)


def _has_costs(study: Study) -> bool:
    return bool(study.cost_of_service.accounts or study.ledger or study.revenue_requirement)


def _class_costs(case: Case) -> None:
    study = case.study
    shared_by_cost = study.rate_design.targets.basis is TargetBasis.EMBEDDED_COST
    if shared_by_cost and (study.cost_of_service.accounts or study.ledger):
        class_requirements(case)


def _has_series(study: Study, *kinds: SeriesKind) -> bool:
    return any(series.kind in kinds for series in study.series)


_BOOKS = _bring(_has_costs, "Import the test year's books: a trial balance by account.", Page.BOOKS)
_CLASSES = _bring(
    lambda study: study.classes,
    "List the customer classes with their customers and sales, or take them from the billing "
    "system's register.",
    Page.CLASSES,
    Page.REGISTER,
)
_PRESENT_RATES = (
    _bring(lambda study: study.tariffs, "Import or type the present tariffs.", Page.TARIFFS),
    _type(
        lambda study: any(schedule.tariff for schedule in schedules_of(study).values()),
        "Choose each class's present tariff.",
        Page.CLASSES,
    ),
)
_PROOF = _reach(lambda case: proof_of(case, filed_rates(case)), Page.PROOF)
_BOOKS_TO_RATES = (
    _reach(revenue_requirement, Page.REQUIREMENT),
    _reach(_class_costs, Page.CLASS_COST),
    *_PRESENT_RATES,
    _reach(lambda case: proof_of(case, present_rates(case)), Page.PROOF),
    _bring(proposal_names, "Design rates that raise each class's target.", Page.RATE_DESIGN),
    _PROOF,
)

_STAGES: dict[StudyKind, Sequence[Stage]] = {
    StudyKind.RATE_CASE: (_BOOKS, _CLASSES, *_BOOKS_TO_RATES),
    StudyKind.PUBLIC_POWER: (
        _BOOKS,
        _bring(
            lambda study: study.classes,
            "Import the billing system's register of bills, or a list of the customer classes.",
            Page.REGISTER,
            Page.CLASSES,
        ),
        *_BOOKS_TO_RATES,
    ),
    StudyKind.INCREMENTAL_COST: (
        _bring(_has_costs, "Import the ledger of costs by class.", Page.LEDGER),
        _bring(lambda s: s.classes, "List the classes, with their peaks and sales.", Page.CLASSES),
        _answer_of(Page.CLASSES),
        _answer_of(Page.ADOPTED),
        _PROOF,
    ),
    StudyKind.CURTAILABLE: (
        _bring(
            lambda s: s.curtailable.load_series or s.curtailable.load_mw or s.curtailable.blocks,
            "Import some years of the system's hourly load, or type its statistics.",
            Page.CURTAIL_PLAN,
        ),
        _answer_of(Page.CURTAIL_MENU),
    ),
    StudyKind.DYNAMIC_PRICING: (
        _bring(
            lambda study: _has_series(study, SeriesKind.LOAD) or study.meters,
            "Import a year of the system's hourly load.",
            Page.SYSTEM,
        ),
        _bring(
            lambda study: study.spot.units or _has_series(study, SeriesKind.PRICE),
            "Import the generating units, or a series of hourly market prices.",
            Page.FLEET,
            Page.SYSTEM,
        ),
        _answer_of(Page.SPOT),
    ),
    StudyKind.BILL_COMPARISON: (
        _PRESENT_RATES[0],
        _type(lambda study: study.classes, "Name each class whose bills to compare.", Page.CLASSES),
        _PRESENT_RATES[1],
        _type(proposal_names, "Add a proposal, with each class's tariff in it.", Page.TARIFFS),
        _answer_of(Page.TYPICAL_BILLS),
    ),
    StudyKind.GENERAL: (),
}
