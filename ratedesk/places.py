"""The window's steps, pages and tabs, so that any layer can say where an input is entered."""

from enum import Enum
from typing import NamedTuple, Self


class Step(Enum):
    """In the order of the work. Its name, in lower case, is its package under `topics`."""

    STUDY = "Study"
    LEDGER = "Ledger"
    LOADS = "Loads"
    COST_OF_SERVICE = "Cost of service"
    CHARGES = "Charges"
    RATES = "Rates"
    BILL_IMPACTS = "Bill impacts"
    CURTAILABLE = "Curtailable"
    DYNAMIC_PRICING = "Dynamic pricing"
    FILING = "Filing"

    @property
    def pages(self) -> list["Page"]:
        return [page for page in Page if page.step is self]


class Page(Enum):
    """A topic's page. As text it is "Ledger, Books by account"."""

    OVERVIEW = Step.STUDY, "Overview"
    ABOUT = Step.STUDY, "Study notes"
    LEDGER = Step.LEDGER, "Class ledger"
    CLASSES = Step.LEDGER, "Customer classes"
    BOOKS = Step.LEDGER, "Books by account"
    METERS = Step.LOADS, "Meter data"
    REGISTER = Step.LOADS, "Billing register"
    SYSTEM = Step.LOADS, "System series"
    LOAD_RESEARCH = Step.LOADS, "Load research"
    WEATHER = Step.LOADS, "Weather"
    REQUIREMENT = Step.COST_OF_SERVICE, "Revenue requirement"
    POWER_SUPPLY = Step.COST_OF_SERVICE, "Power supply"
    FINANCIAL_PLAN = Step.COST_OF_SERVICE, "Financial plan"
    ALLOCATORS = Step.COST_OF_SERVICE, "Allocators"
    CLASS_COST = Step.COST_OF_SERVICE, "Class results"
    METHOD_MATRIX = Step.COST_OF_SERVICE, "Method matrix"
    MARGINAL_COST = Step.COST_OF_SERVICE, "Hourly marginal cost"
    UNIT_COSTS = Step.CHARGES, "Unit costs"
    ADOPTED = Step.CHARGES, "Adopted charges"
    CAPACITY_BILLING = Step.CHARGES, "Capacity billing"
    RECONCILIATION = Step.CHARGES, "Reconciliation"
    TARIFFS = Step.RATES, "Tariffs"
    SCHEDULES = Step.RATES, "Rate schedules"
    RATE_YEAR = Step.RATES, "Normalized year"
    TARGETS = Step.RATES, "Class targets"
    RATE_DESIGN = Step.RATES, "Rate design"
    PROOF = Step.RATES, "Proof of revenue"
    RATE_STEPS = Step.RATES, "Rate steps"
    SCENARIOS = Step.RATES, "Scenarios"
    SAMPLE_BILLS = Step.BILL_IMPACTS, "Sample customers"
    TYPICAL_BILLS = Step.BILL_IMPACTS, "Typical bills"
    POPULATION = Step.BILL_IMPACTS, "All customers"
    CUSTOMER = Step.BILL_IMPACTS, "One customer"
    ALIGNMENT = Step.BILL_IMPACTS, "Bill against cost"
    CURTAIL_PLAN = Step.CURTAILABLE, "Plan"
    CURTAIL_MENU = Step.CURTAILABLE, "Menu"
    DISPATCH = Step.CURTAILABLE, "Dispatch desk"
    BACKTEST = Step.CURTAILABLE, "Backtest"
    FLEET = Step.DYNAMIC_PRICING, "Production cost"
    SPOT = Step.DYNAMIC_PRICING, "Spot pricing"
    RESPONSIVE = Step.DYNAMIC_PRICING, "Responsive load"
    AGGREGATION = Step.DYNAMIC_PRICING, "Aggregation"
    CONTRACTS = Step.DYNAMIC_PRICING, "Retail contracts"
    IMBALANCE = Step.DYNAMIC_PRICING, "Imbalance tariff"
    FILING = Step.FILING, "Exhibits"
    TARIFF_SHEETS = Step.FILING, "Tariff sheets"

    def __init__(self, step: Step, title: str) -> None:
        self.step, self.title = step, title

    def __str__(self) -> str:
        return f"{self.step.value}, {self.title}"

    @property
    def id(self) -> str:
        """The name of its topic's module, and its name in a filing's layout."""
        return self.name.lower()

    @property
    def page(self) -> Self:
        return self


class Tab(NamedTuple):
    """A section of a page's inputs."""

    page: Page
    title: str

    def __str__(self) -> str:
        return f"{self.page}, {self.title}"


CROSSWALK_TAB = Tab(Page.BOOKS, "Crosswalk")
COST_OF_CAPITAL = Tab(Page.REQUIREMENT, "Cost of capital")
TAX_RATES = Tab(Page.REQUIREMENT, "Taxes and gross-up")
PEAK_WINDOW = Tab(Page.CAPACITY_BILLING, "Peak window")
CUSTOMER_WEIGHTS = Tab(Page.ALLOCATORS, "Customer weights")
CLASS_PEAKS = Tab(Page.ALLOCATORS, "Class voltage and peaks")
WHOLESALE_TARIFF = Tab(Page.POWER_SUPPLY, "Wholesale tariff")
POWER_COST_ADJUSTMENT = Tab(Page.POWER_SUPPLY, "Power cost adjustment")
TRUE_UP = Tab(Page.POWER_SUPPLY, "True-up")
DISPATCH_RULE = Tab(Page.DISPATCH, "Rule")
VALUE_OF_A_KW = Tab(Page.CURTAIL_MENU, "Value of a kW")
SCARCITY = Tab(Page.FLEET, "Scarcity price and plant value")
SPOT_COSTS = Tab(Page.SPOT, "Costs")
PUBLISHED_RESULTS = Tab(Page.SPOT, "Published")
REGISTER_CODES = Tab(Page.REGISTER, "Rate codes")
EARLIER_RATES = Tab(Page.REGISTER, "Earlier rates")
REVENUE_ACCOUNTS = Tab(Page.REGISTER, "Revenue accounts")
LOAD_ESTIMATES = Tab(Page.LOAD_RESEARCH, "Classes with no interval meters")
WEATHER_BY_CLASS = Tab(Page.WEATHER, "By class")
MONTHLY_SALES = Tab(Page.WEATHER, "Monthly sales")
DEGREE_DAYS = Tab(Page.WEATHER, "Degree days")
WEATHER_PEAKS = Tab(Page.WEATHER, "Peaks")
GROWTH = Tab(Page.RATE_YEAR, "Customer growth")
KNOWN_CHANGES = Tab(Page.RATE_YEAR, "Known changes")
BOOK_EFFECTS = Tab(Page.RATE_YEAR, "In the books")
RESPONSE = Tab(Page.RATE_YEAR, "Response to prices")
TYPED_DETERMINANTS = Tab(Page.PROOF, "Typed determinants")
SCHEDULE_LIST = Tab(Page.SCHEDULES, "Schedules")
RATE_CODES = Tab(Page.SCHEDULES, "Rate codes")
COMPONENTS = Tab(Page.SCHEDULES, "Components")
RIDERS = Tab(Page.SCHEDULES, "Riders")
DISCOUNT_LIST = Tab(Page.SCHEDULES, "Discounts")
FIXTURES = Tab(Page.SCHEDULES, "Lighting")
PLAN_YEARS = Tab(Page.FINANCIAL_PLAN, "Targets")
TYPED_YEARS = Tab(Page.FINANCIAL_PLAN, "Typed years")
BILL_LIMITS = Tab(Page.RATE_DESIGN, "Limits on bills")
WHO_MOVES = Tab(Page.RATE_DESIGN, "Who moves")

Place = Page | Tab


class Directions(str):
    """Text made of words and places, which remembers the places so that the window can go there.

    A place reads " under Ledger, Books by account", and ends the sentence if it comes last.
    """

    parts: tuple[str | Place, ...]

    def __new__(cls, *parts: str | Place) -> Self:
        directions = super().__new__(cls, _worded(parts, None))
        directions.parts = parts
        return directions

    @property
    def places(self) -> list[Place]:
        return [part for part in self.parts if not isinstance(part, str)]

    def seen_from(self, page: Page) -> str:
        """Without sending her to the page that she is on."""
        return _worded(self.parts, page)


def _worded(parts: tuple[str | Place, ...], here: Page | None) -> str:
    text = ""
    for part in parts:
        if isinstance(part, str):
            text += part
        elif part is here:
            text = text.removesuffix(",")
        else:
            text += f" under {part.title if part.page is here else part}"
    return text if not parts or isinstance(parts[-1], str) else f"{text}."
