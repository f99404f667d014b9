"""The stages of each kind of study's work, and the next thing that a study needs."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing, some
from ratedesk.exhibits.exhibit import Exhibit
from ratedesk.methods.costing.allocation import unknown_allocators
from ratedesk.methods.costing.books import unmapped_lines
from ratedesk.methods.costing.classifying import unweighted
from ratedesk.methods.costing.requirement import class_requirements, revenue_requirement
from ratedesk.methods.curtailment.costs import has_costs
from ratedesk.methods.curtailment.value import capacity_value
from ratedesk.methods.dynamic.spot.spot_class import customer_count
from ratedesk.methods.metering.class_totals import class_totals
from ratedesk.methods.metering.register import register_in
from ratedesk.methods.rates.as_billed.sales_accounts import unassigned_sales
from ratedesk.methods.rates.bills.neighbors import NEIGHBORS
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates, proposal_names
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.places import (
    COST_OF_CAPITAL,
    CROSSWALK_TAB,
    CUSTOMER_WEIGHTS,
    EARLIER_RATES,
    FIXTURES,
    POWER_COST_ADJUSTMENT,
    REVENUE_ACCOUNTS,
    RIDERS,
    SCARCITY,
    SPOT_COSTS,
    TAX_RATES,
    VALUE_OF_A_KW,
    WHO_MOVES,
    WHOLESALE_TARIFF,
    Directions,
    Page,
    Place,
)
from ratedesk.study.kinds import StudyKind
from ratedesk.study.rate_design import TargetBasis
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study, schedules_of
from ratedesk.topics.cost_of_service.true_up import ADD_RIDER
from ratedesk.topics.declaration import Action, Edit, Go, Import, topic_of
from ratedesk.topics.loads.register import MATCH_SALES
from ratedesk.topics.rates.rate_steps import FILE_FIRST


class Need(NamedTuple):
    text: str
    actions: Sequence[Action]
    """The first is the usual way to bring it."""


class Stage(NamedTuple):
    title: str
    place: Place
    need: Callable[[Case], Need | None]
    is_result: bool = False
    """It rests on the stages before it, and so is not done until they are."""
    optional: bool = False


class Course(NamedTuple):
    stages: list[tuple[Stage, bool]]
    """Each with whether it is done."""
    need: Need | None
    """Of the first stage that is neither done nor optional. None if there is something to file."""


def course(case: Case) -> Course:
    stages, first = [], None
    for stage in _STAGES[case.study.kind]:
        need = first if first and stage.is_result else stage.need(case)
        stages.append((stage, need is None))
        first = first or (None if stage.optional else need)
    return Course(stages, first)


def go_to(place: Place) -> Go:
    return Go(f"Go to {place.title}", place)


def _bring(title: str, has: Callable[[Study], object], text: str, *pages: Page) -> Stage:
    """An input. Each page offers its own first button, and the first page is offered too."""

    def need(case: Case) -> Need | None:
        return None if has(case.study) else _brought(text, *pages)

    return Stage(title, pages[0], need)


def _brought(text: str, *pages: Page) -> Need:
    own = (topic_of(page).actions for page in pages)
    buttons = ([a for a in actions if isinstance(a, Import | Edit)][:1] for actions in own)
    return Need(text, [*(button for found in buttons for button in found), go_to(pages[0])])


def _type(title: str, has: Callable[[Study], object], text: str, *places: Place) -> Stage:
    need = Need(text, [*map(go_to, places)])
    return Stage(title, places[0], lambda case: None if has(case.study) else need)


def _may(title: str, has: Callable[[Study], object], place: Place) -> Stage:
    return _type(title, has, "", place)._replace(optional=True)


def _reach(title: str, result: Callable[[Case], object], page: Page) -> Stage:
    """A result, whose method says what it lacks. `page` is where it is shown."""

    def need(case: Case) -> Need | None:
        try:
            result(case)
        except (Missing, InputError) as stop:
            told = stop.directions if isinstance(stop, Missing) else Directions(str(stop))
            places = told.places or [named for named in Page if str(named) in told] or [page]
            return Need(told, [*map(go_to, dict.fromkeys(places))])
        return None

    return Stage(title, page, need, is_result=True)


def _answer_of(title: str, page: Page) -> Stage:
    return _reach(title, lambda case: next(iter(topic_of(page).exhibits(case)), None), page)


def _has_costs(study: Study) -> bool:
    return bool(study.cost_of_service.accounts or study.ledger or study.revenue_requirement)


def _has_classes(study: Study) -> bool:
    """Books and ledgers bring the classes' names alone."""
    counted = any(one.customers is not None or one.kwh is not None for one in study.classes)
    return bool(study.classes and (counted or study.meters or study.rate_design.determinants))


def _mapped(case: Case) -> None:
    books = case.study.cost_of_service
    if books.accounts and (lines := unmapped_lines(case)):
        place = CROSSWALK_TAB if books.crosswalk else Page.BOOKS
        raise Missing(f"Give or confirm what each unmapped account is ({len(lines):,})", place)


def _has_return(study: Study) -> bool:
    """Or needs none. Until then the books earn a return that nobody chose."""
    books, typed = study.cost_of_service, study.incremental.embedded_return
    chosen = books.capital or study.revenue_requirement or typed != _ASSUMED_RETURN
    return bool(chosen or study.ledger or not books.earns_return)


def _has_tax_rates(study: Study) -> bool:
    """Or needs none. Until then a change in the return brings no change in the tax on it."""
    books = study.cost_of_service
    return bool(
        books.computes_tax or study.revenue_requirement or study.ledger or not books.earns_return
    )


def _named_allocators(case: Case) -> Need | None:
    """A filed study's books name the utility's own, whose table also brings the classes."""
    with suppress(Missing, InputError):  # a later stage says what else is wrong
        if names := unknown_allocators(case):
            text = f"Import or enter the allocators that the books name: {some(names)}."
            return _brought(text, Page.ALLOCATORS)
    return None


def _tariffs_chosen(case: Case) -> Need | None:
    study = case.study
    if not (_has_present_rates(study) or study.rate_design.determinants):
        return Need("Choose each class's present tariff.", [go_to(Page.CLASSES)])
    priced = {row.class_name for row in (*study.fixtures, *study.proposed_rows)}
    priced |= {one.class_name for one in study.schedules}
    if bare := [c.name for c in study.classes if not (c.present_tariff or c.name in priced)]:
        text = f"Choose the present tariff of {some(bare)}. For lighting, list the fixtures."
        return Need(text, [go_to(Page.CLASSES), go_to(FIXTURES)])
    return None


def _sales_matched(case: Case) -> Need | None:
    with suppress(Missing, InputError):  # a later stage says what else is wrong
        if register_in(case.study) and (places := unassigned_sales(case)):
            names = some([case.study.cost_of_service.accounts[n].name for n in places], 2)
            text = f"Say whose sales these are: {names}. For lighting, first list the fixtures."
            return Need(text, [MATCH_SALES, go_to(FIXTURES), go_to(Page.BOOKS)])
    return None


def _adjustment_billed(case: Case) -> Need | None:
    study, register = case.study, register_in(case.study)
    if not (register and register.kept.has_adjustment) or study.riders or study.rebilling.apart:
        return None
    if any(charge.rider for tariff in study.tariffs for charge in tariff.charges):
        return None
    text = "The register bills a power cost adjustment, which the present rates lack."
    return Need(text, [ADD_RIDER, go_to(POWER_COST_ADJUSTMENT)])


def _on_the_plan(case: Case) -> Need | None:
    """Until a step is filed, the rates raise the test year's requirement, whatever the plan's."""
    study = case.study
    if study.plan.first_year is None or study.revenue_requirement is not None:
        return None
    text = "The proposed rates raise the test year's requirement, and not the plan's first year. "
    if study.plan.steps:
        return Need(text + "File the first step.", [FILE_FIRST, go_to(Page.RATE_STEPS)])
    return Need(text + "Enter the number of rate steps.", [go_to(Page.RATE_STEPS)])


def _class_costs(case: Case) -> None:
    study = case.study
    shared_by_cost = study.rate_design.targets.basis is TargetBasis.EMBEDDED_COST
    if shared_by_cost and (study.cost_of_service.accounts or study.ledger):
        class_requirements(case)


def _has_history(study: Study) -> bool:
    """Or has gone on without one."""
    typed = study.curtailable
    has_errors = None not in (typed.annual_error_mw, typed.day_ahead_error_mw)
    return bool(typed.load_series or has_errors or typed.load_mw or typed.blocks)


def _interruption_costs(case: Case) -> Need | None:
    if has_costs(case):
        return None
    text = "Import what an interruption costs customers, as a cost curve or a list of them."
    return Need(text, [*topic_of(Page.CURTAIL_MENU).imports, go_to(Page.CURTAIL_MENU)])


def _spot_classes(case: Case) -> Need | None:
    if case.study.classes or case.study.spot.class_series:
        return None
    text = "Import the class's meter data, and name its class. If its load is one series, "
    meters = _brought(text + "import that as a system series, and list the class.", Page.METERS)
    return meters._replace(actions=[meters.actions[0], go_to(Page.SYSTEM), go_to(Page.CLASSES)])


def _spot_response(case: Case) -> Exhibit:
    """Not the page's first exhibit, which for market prices needs no class."""
    return next(e for e in topic_of(Page.SPOT).exhibits(case) if e.id == "spot-response")


def _spot_customers(case: Case) -> Need | None:
    """A series of load does not say how many pay the fixed charges, and fill the first blocks."""
    spot = case.study.spot
    if spot.class_series and spot.class_name and customer_count(case, spot.class_name) is None:
        text = (
            f"Enter the number of customers in {spot.class_name}. Until then it is billed as one."
        )
        return Need(text, [go_to(Page.CLASSES)])
    return None


def _weighted(case: Case) -> Need | None:
    with suppress(Missing, InputError):
        if not unweighted(case):
            return None
    return Need("", [go_to(CUSTOMER_WEIGHTS)])


def _has_series(study: Study, *kinds: SeriesKind) -> bool:
    return any(series.kind in kinds for series in study.series)


def _has_prices(study: Study) -> bool:
    return _has_series(study, SeriesKind.PRICE)


def _has_tariffs(study: Study) -> bool:
    return bool(study.tariffs or study.rate_design.determinants)


def _has_present_rates(study: Study) -> bool:
    return any(schedule.tariff for schedule in schedules_of(study).values())


_BOOKS = _bring(
    "Books", _has_costs, "Import the test year's books: a trial balance by account.", Page.BOOKS
)
_MAPPING = _reach("What each account is", _mapped, Page.BOOKS)
_ASSUMED_RETURN = Study().incremental.embedded_return
_REQUIREMENT = _reach("Revenue requirement", revenue_requirement, Page.REQUIREMENT)
_CLASS_COSTS = _reach("Class cost of service", _class_costs, Page.CLASS_COST)
_WEIGHTS = Stage("Customer weights", CUSTOMER_WEIGHTS, _weighted, optional=True)
_PRESENT_RATES = (
    _bring(
        "Present tariffs",
        _has_tariffs,
        "Import or type the present tariffs. Or import a proof of revenue, which has both their "
        "prices and the quantities billed.",
        Page.TARIFFS,
        Page.PROOF,
    ),
    Stage("Each class's tariff", Page.CLASSES, _tariffs_chosen),
    _reach("Present revenue", lambda case: proof_of(case, present_rates(case)), Page.PROOF),
)
_DESIGN = _bring(
    "Proposed rates",
    proposal_names,
    "Design rates that raise each class's target.",
    Page.RATE_DESIGN,
)._replace(is_result=True)
_PROOF = _reach("Proof of revenue", lambda case: proof_of(case, filed_rates(case)), Page.PROOF)
_NEIGHBORS = _may("Neighbors' bills", lambda study: study.impacts.neighbors, NEIGHBORS)

_STAGES: dict[StudyKind, Sequence[Stage]] = {
    StudyKind.RATE_CASE: (
        _BOOKS,
        _MAPPING,
        _type(
            "Cost of capital",
            _has_return,
            "Enter the cost of capital, and then the tax rates. Until you do, the figures here "
            f"assume a return of {_ASSUMED_RETURN:.0%} and income tax as booked.",
            COST_OF_CAPITAL,
        ),
        _type(
            "Tax rates",
            _has_tax_rates,
            "Enter the income tax rates, or 0% if there is no tax. Until you do, the requirement "
            "has only the income tax that is in the books, and none on the increase.",
            TAX_RATES,
        ),
        Stage("Allocators", Page.ALLOCATORS, _named_allocators, is_result=True),
        _bring(
            "Customer classes",
            _has_classes,
            "List the customer classes with their customers and sales, or take them from the "
            "billing system's register.",
            Page.CLASSES,
            Page.REGISTER,
        ),
        _may("Meter data", lambda study: study.meters, Page.METERS),
        _may("Adjustments", lambda study: study.cost_of_service.adjustments, Page.REQUIREMENT),
        _REQUIREMENT,
        _WEIGHTS,
        _CLASS_COSTS,
        *_PRESENT_RATES,
        _may("Riders and discounts", lambda study: study.riders or study.discounts, RIDERS),
        _DESIGN,
        _PROOF,
        _may("Other parties' cases", lambda study: study.scenarios, Page.SCENARIOS),
    ),
    StudyKind.PUBLIC_POWER: (
        _BOOKS,
        _MAPPING,
        _bring(
            "Billing register",
            _has_classes,
            "Import the billing system's register of bills, or a list of the customer classes.",
            Page.REGISTER,
            Page.CLASSES,
        ),
        _may("Hourly meters", lambda study: any(not m.billing for m in study.meters), Page.METERS),
        _may("System load", lambda study: _has_series(study, SeriesKind.LOAD), Page.SYSTEM),
        _may("Lighting", lambda study: study.fixtures, FIXTURES),
        Stage("Sales by class", REVENUE_ACCOUNTS, _sales_matched, is_result=True),
        *_PRESENT_RATES,
        _may("Earlier rates", lambda study: study.rate_history.tariffs, EARLIER_RATES),
        Stage("Power cost adjustment", POWER_COST_ADJUSTMENT, _adjustment_billed, is_result=True),
        _REQUIREMENT,
        _may("Wholesale power", lambda study: study.power_supply.tariff, WHOLESALE_TARIFF),
        _WEIGHTS,
        _CLASS_COSTS,
        _answer_of("Financial plan", Page.FINANCIAL_PLAN)._replace(optional=True),
        _DESIGN,
        _PROOF,
        _may("Optional rates", lambda study: study.rate_design.moves, WHO_MOVES),
        Stage("Rates on the plan", Page.RATE_STEPS, _on_the_plan, is_result=True),
        _NEIGHBORS,
    ),
    StudyKind.INCREMENTAL_COST: (
        _bring("Class ledger", _has_costs, "Import the ledger of costs by class.", Page.LEDGER),
        _bring(
            "Customer classes",
            _has_classes,
            "List the classes, with their peaks and sales.",
            Page.CLASSES,
        ),
        _reach("Peaks and sales", class_totals, Page.CLASSES),
        _answer_of("Unit costs", Page.UNIT_COSTS),
        _answer_of("Adopted charges", Page.ADOPTED),
        _PROOF,
        _may("Present tariffs", _has_present_rates, Page.TARIFFS),
        _may("Sample customers", lambda s: s.incremental.sample_customers, Page.SAMPLE_BILLS),
    ),
    StudyKind.CURTAILABLE: (
        _bring(
            "Load history",
            _has_history,
            "Import some years of the system's hourly load, or type the two forecast errors.",
            Page.CURTAIL_PLAN,
        ),
        _answer_of("Calls needed", Page.CURTAIL_PLAN),
        Stage("Interruption costs", Page.CURTAIL_MENU, _interruption_costs),
        _answer_of("Menu of credits", Page.CURTAIL_MENU),
        _reach("Value of a kW", capacity_value, Page.CURTAIL_MENU)._replace(
            place=VALUE_OF_A_KW, optional=True
        ),
        _answer_of("Backtest", Page.BACKTEST)._replace(optional=True),
        _may("Dispatch log", lambda study: study.curtailable.log, Page.DISPATCH),
    ),
    StudyKind.DYNAMIC_PRICING: (
        _bring(
            "System load",
            lambda study: _has_series(study, SeriesKind.LOAD) or study.meters,
            "Import a year of the system's hourly load.",
            Page.SYSTEM,
        ),
        _bring(
            "Fleet or market prices",
            lambda study: study.spot.units or _has_prices(study),
            "Import the generating units, or a series of hourly market prices.",
            Page.FLEET,
            Page.SYSTEM,
        ),
        _may(
            "Spinning reserve",
            lambda study: study.spot.reserve_mw or (not study.spot.units and _has_prices(study)),
            SCARCITY,
        ),
        Stage("The class and its load", Page.METERS, _spot_classes),
        _bring(
            "Present tariff",
            lambda study: _has_present_rates(study) or any(c.tariff for c in study.spot.cases),
            "Import or type the class's present tariff, and assign it to the class.",
            Page.TARIFFS,
        ),
        _reach("A class on spot prices", _spot_response, Page.SPOT),
        Stage("Number of customers", Page.CLASSES, _spot_customers, is_result=True),
        _may("Delivery charge", lambda study: study.spot.delivery_charge_per_mwh, SPOT_COSTS),
    ),
    StudyKind.BILL_COMPARISON: (
        _bring(
            "Present tariffs",
            _has_tariffs,
            "Import the present tariffs, or go and type them.",
            Page.TARIFFS,
        ),
        _type(
            "Each class's tariff",
            lambda study: _has_present_rates(study) or study.impacts.neighbors,
            "Name each class whose bills to compare, and choose its present tariff.",
            Page.CLASSES,
        ),
        _type(
            "A proposal, or neighbors",
            lambda study: proposal_names(study) or study.impacts.neighbors,
            "Assign a tariff to a class in a proposal, or list the neighbors to compare with.",
            Page.TARIFFS,
            NEIGHBORS,
        ),
        _answer_of("Typical bills", Page.TYPICAL_BILLS),
        _may("Every customer's bill", lambda study: study.meters, Page.METERS),
    ),
    StudyKind.GENERAL: (),
}
