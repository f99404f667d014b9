"""The Study: every input of a rate case."""

from collections.abc import Collection
from typing import Self

from pydantic import Field, model_validator

from ratedesk.places import Page
from ratedesk.study.classes import MOST_CLASSES, CustomerClass
from ratedesk.study.cost_of_service import CostOfService
from ratedesk.study.curtailable import Curtailable
from ratedesk.study.filing import Filing, Protection
from ratedesk.study.imbalance import Imbalance
from ratedesk.study.impacts import Impacts
from ratedesk.study.incremental import Incremental
from ratedesk.study.kinds import JOBS, StudyKind, in_order
from ratedesk.study.ledger import MOST_LEDGER_LINES, MOST_LEDGER_TOTALS, LedgerLine, LedgerTotal
from ratedesk.study.load_research import LoadResearch
from ratedesk.study.marginal_cost import MarginalCost
from ratedesk.study.meters import MOST_METER_SETS, MeterSet
from ratedesk.study.model import Model, field
from ratedesk.study.names import refuse_repeats
from ratedesk.study.normalizing import Normalizing
from ratedesk.study.plan import Plan
from ratedesk.study.power_supply import PowerSupply
from ratedesk.study.rate_design import Design, RateDesign
from ratedesk.study.rate_schedules import (
    BASE_COMPONENTS,
    MOST_FIXTURES,
    MOST_SCHEDULES,
    Component,
    Daylight,
    Discount,
    Fixture,
    RateCodes,
    RateSchedule,
    Rider,
)
from ratedesk.study.register import RateHistory, Rebilling
from ratedesk.study.responsive import Responsive
from ratedesk.study.sample_use import SampleUse
from ratedesk.study.scenarios import MOST_SCENARIOS, Scenario
from ratedesk.study.series import MOST_SERIES, StoredSeries
from ratedesk.study.spot import SpotStudy
from ratedesk.study.tariff import BASE, DISCOUNTS, MOST_TARIFFS, Tariff


class Assignment(Model):
    """One rate schedule's tariff in a named proposal."""

    proposal: str = field("Proposal", default="Proposed", min_length=1)
    class_name: str = field("Class or schedule", default="", refers="schedule")
    tariff: str = field("Tariff", default="", refers="tariff")


class Study(Model):
    name: str = field("Study name", default="Untitled study")
    kind: StudyKind = field("Kind of study", default=StudyKind.GENERAL)
    more_pages: tuple[str, ...] = field("Other pages shown", default=(), max_length=200)
    utility: str = field("Utility", default="")
    notes: str = field("Notes", default="")
    synthetic: bool = field(
        "Uses synthetic data", default=False, help="Every exported page will say so."
    )
    revenue_requirement: float | None = field(
        "Revenue requirement",
        "$",
        default=None,
        ge=0,
        help="As filed or as ordered. Leave empty to compute it from the books or the ledger.",
        blank="As computed",
    )
    classes: tuple[CustomerClass, ...] = field("Classes", default=(), max_length=MOST_CLASSES)
    ledger: tuple[LedgerLine, ...] = field("Ledger", default=(), max_length=MOST_LEDGER_LINES)
    ledger_totals: tuple[LedgerTotal, ...] = field(
        "Ledger's control totals", default=(), max_length=MOST_LEDGER_TOTALS
    )
    meters: tuple[MeterSet, ...] = field("Meters", default=(), max_length=MOST_METER_SETS)
    series: tuple[StoredSeries, ...] = field("Series", default=(), max_length=MOST_SERIES)
    tariffs: tuple[Tariff, ...] = field("Tariffs", default=(), max_length=MOST_TARIFFS)
    schedules: tuple[RateSchedule, ...] = field(
        "Rate schedules", default=(), max_length=MOST_SCHEDULES
    )
    rate_codes: RateCodes = Field(default_factory=RateCodes)
    rate_history: RateHistory = Field(default_factory=RateHistory)
    rebilling: Rebilling = Field(default_factory=Rebilling)
    components: tuple[Component, ...] = field("Components", default=(), max_length=1000)
    riders: tuple[Rider, ...] = field("Riders", default=(), max_length=2000)
    discounts: tuple[Discount, ...] = field("Discounts", default=(), max_length=200)
    fixtures: tuple[Fixture, ...] = field("Fixtures", default=(), max_length=MOST_FIXTURES)
    daylight: Daylight = Field(default_factory=Daylight)
    sample_uses: dict[str, SampleUse] = field(
        "Sample uses", default_factory=dict, refers="tariff", max_length=MOST_TARIFFS
    )
    assignments: tuple[Assignment, ...] = field("Assignments", default=(), max_length=10_000)
    filed_proposal: str = field("Proposal to file", default="", blank="The first")
    load_research: LoadResearch = Field(default_factory=LoadResearch)
    normalizing: Normalizing = Field(default_factory=Normalizing)
    cost_of_service: CostOfService = Field(default_factory=CostOfService)
    plan: Plan = field("Financial plan", default_factory=Plan)
    marginal_cost: MarginalCost = Field(default_factory=MarginalCost)
    power_supply: PowerSupply = Field(default_factory=PowerSupply)
    incremental: Incremental = Field(default_factory=Incremental)
    rate_design: RateDesign = Field(default_factory=RateDesign)
    impacts: Impacts = Field(default_factory=Impacts)
    curtailable: Curtailable = Field(default_factory=Curtailable)
    spot: SpotStudy = Field(default_factory=SpotStudy)
    responsive: Responsive = Field(default_factory=Responsive)
    imbalance: Imbalance = Field(default_factory=Imbalance)
    filing: Filing = Field(default_factory=Filing)
    base_name: str = field("Name of the base", default="As filed", min_length=1, max_length=60)
    scenarios: tuple[Scenario, ...] = field("Scenarios", default=(), max_length=MOST_SCENARIOS)

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        refuse_repeats("a class", (one.name for one in self.classes))
        named = (one.name for ones in (self.classes, self.schedules) for one in ones)
        refuse_repeats("a class or a rate schedule", named)
        refuse_repeats("a component", (one.name for one in self.components))
        refuse_repeats("a discount", (one.name for one in self.discounts))
        refuse_repeats("a tariff", (one.name for one in self.tariffs))
        refuse_repeats("a series", (one.name for one in self.series))
        refuse_repeats("a scenario", (self.base_name, *(one.name for one in self.scenarios)))
        return self

    @property
    def proposed_rows(self) -> list[Assignment | Design]:
        """All that give a schedule its tariff in a proposal. Of two, the later holds."""
        return [*self.assignments, *self.rate_design.designs]

    @property
    def present_tariffs(self) -> dict[str, str]:
        """The name of each class's present tariff, for the classes that have one."""
        return {c.name: c.present_tariff for c in self.classes if c.present_tariff}


def new_study(kind: StudyKind) -> Study:
    """An empty one, with its job's layout and basis, and a public version fit to publish."""
    job = JOBS[kind]
    costs = CostOfService(basis=job.basis)
    filing = Filing(layout=job.layout, protects=Protection.MERGED)
    return Study(kind=kind, filing=filing, cost_of_service=costs)


def pages_of(study: Study) -> list[Page]:
    """Those that the window lists: its job's, and any that she has turned on."""
    own = JOBS[study.kind].pages
    return [page for page in in_order(study.kind) if page in own or page.id in study.more_pages]


def with_pages(study: Study, kind: StudyKind, more: Collection[Page]) -> Study:
    """No input changes, unless the study is still empty: it then starts over as this kind."""
    if study.changed(more_pages=()) == new_study(study.kind):
        study = new_study(kind)
    return study.changed(kind=kind, more_pages=tuple(page.id for page in Page if page in more))


def schedules_of(study: Study) -> dict[str, RateSchedule]:
    """Every rate schedule, class by class.

    A class is itself the schedule of the customers that no other has, unless it has no rates of
    its own and the others have.
    """
    lit = {fixture.class_name for fixture in study.fixtures}
    priced = lit | {row.class_name for row in study.proposed_rows if row.tariff}
    declared: dict[str, list[RateSchedule]] = {}
    for schedule in study.schedules:
        declared.setdefault(schedule.class_name, []).append(schedule)
    found = []
    for c in study.classes:
        others = declared.get(c.name, [])
        divided = any(one.tariff or one.name in lit for one in others)
        if c.present_tariff or c.name in priced or not divided:
            own = RateSchedule(
                name=c.name, class_name=c.name, tariff=c.present_tariff, rate_codes=c.rate_codes
            )
            found.append(own)
        found += others
    return {schedule.name: schedule for schedule in found}


def is_outside(study: Study, component: str) -> bool:
    """Whether a component's charges are outside the revenue requirement."""
    folded = component.casefold()
    if folded in (BASE.casefold(), "", DISCOUNTS.casefold()):
        return folded == DISCOUNTS.casefold()
    stated = (one.outside for one in study.components if one.name.casefold() == folded)
    return next(stated, folded not in BASE_COMPONENTS)


def is_normalized(study: Study) -> bool:
    """Whether anything may set the rate year's revenue apart from what was billed."""
    history, terms = study.rate_history, study.normalizing
    return terms.moves_determinants or bool(
        terms.annualizes and (history.tariffs or history.riders)
    )


def adjusts_books(study: Study) -> bool:
    return study.normalizing.adjusts_books and is_normalized(study)
