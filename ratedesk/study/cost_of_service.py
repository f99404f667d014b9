"""The cost of service: the books and allocators, with its basis, capital and taxes."""

import re
from typing import Any, Self

from pydantic import model_validator

from ratedesk.study.allocators import (
    Allocator,
    ClassService,
    PlantUnit,
    Split,
    VoltageLevel,
)
from ratedesk.study.books import (
    CASH_EXPENSES,
    CASH_NEEDS,
    EXPENSES,
    IN_MARGINS,
    RATE_BASE,
    REVENUES,
    Account,
    AccountKind,
    Adjustment,
    ControlTotal,
    CrosswalkRow,
    MapRule,
)
from ratedesk.study.classes import MOST_BY_CLASS
from ratedesk.study.model import Model, Option, field
from ratedesk.study.names import refuse_repeats

COS = "cost_of_service"
"""The first key of every path into these inputs."""

MOST_ACCOUNTS = 20_000
MOST_ALLOCATORS = 500

_DEBT = re.compile(
    r"\b(debts?|[ls]td|bonds?|debentures?|notes|loans?|borrowings?|commercial paper)\b", re.I
)


class Capital(Model):
    name: str = field("Source of capital", default="")
    share: float = field("Share", "%", default=0.0, ge=0, le=1)
    cost: float = field("Cost", "%", default=0.0, ge=0, lt=1)
    debt: bool = field("Debt", default=False, help="Its interest is deducted from taxable income.")

    @property
    def is_named_as_debt(self) -> bool:
        return bool(_DEBT.search(self.name))

    @classmethod
    def checked(cls, **values: Any) -> Self:
        """A new source starts as debt if its name says so: a filed table has no such column."""
        return super().checked(**{"debt": bool(_DEBT.search(values.get("name", ""))), **values})


_NO_RATES = "With neither rate, the income tax in the books is taken as a cost."


class CreditsFollow(Option):
    RATE_BASE = "rate base"
    TAXABLE_INCOME = "taxable income"


class RequirementBasis(Option):
    RATE_BASE = "return on rate base"
    CASH = "cash"
    TIER = "TIER"


class CostOfService(Model):
    basis: RequirementBasis = field(
        "Basis",
        default=RequirementBasis.RATE_BASE,
        help="A city usually takes the cash basis, and a co-op TIER. Both need the books.",
    )
    target_tier: float = field(
        "Target TIER",
        "factor",
        default=2.0,
        ge=1,
        le=100,
        decimals=2,
        help="On that basis: margins and long-term interest, over that interest.",
    )
    counts_capital_credits: bool = field(
        "Margins include capital credits",
        default=True,
        help="As on RUS Form 7. They are not cash, and some lenders and boards leave them out.",
    )
    accounts: tuple[Account, ...] = field("Books", default=(), max_length=MOST_ACCOUNTS)
    account_map: tuple[MapRule, ...] = field("Account map", default=(), max_length=1000)
    crosswalk: tuple[CrosswalkRow, ...] = field("Crosswalk", default=(), max_length=MOST_ACCOUNTS)
    controls: tuple[ControlTotal, ...] = field("Control totals", default=(), max_length=1000)
    adjustments: tuple[Adjustment, ...] = field("Adjustments", default=(), max_length=1000)
    capital: tuple[Capital, ...] = field("Cost of capital", default=(), max_length=50)
    federal_tax_rate: float | None = field(
        "Federal income tax", "%", default=None, ge=0, lt=1, help=_NO_RATES
    )
    state_tax_rate: float | None = field(
        "State income tax", "%", default=None, ge=0, lt=1, help=_NO_RATES
    )
    uncollectibles_rate: float = field(
        "Uncollectibles", "%", default=0.0, ge=0, lt=0.5, help="Of each added dollar of revenue."
    )
    revenue_tax_rate: float = field(
        "Revenue tax", "%", default=0.0, ge=0, lt=0.5, help="On each added dollar of revenue."
    )
    taxable_additions: float = field(
        "Additions to taxable income",
        "$",
        default=0.0,
        help="Permanent differences between book and taxable income. Deductions are negative.",
    )
    tax_credits: float = field(
        "Income tax credits",
        "$",
        default=0.0,
        help="Credits, and the amortization of excess deferred tax.",
    )
    credits_follow: CreditsFollow = field(
        "Present tax credits follow",
        default=CreditsFollow.RATE_BASE,
        help="How the credits are shared in each class's return at present rates.",
    )
    increase_allocator: str = field(
        "Allocator of costs on the increase",
        default="",
        help="For its uncollectibles and revenue tax. Leave empty for each class's own increase.",
        blank="Each class's own increase",
    )
    allocators: tuple[Allocator, ...] = field("Allocators", default=(), max_length=MOST_ALLOCATORS)
    voltage_levels: tuple[VoltageLevel, ...] = field(
        "Voltage levels", default=(), max_length=20, help="From the highest to the lowest."
    )
    service: dict[str, ClassService] = field(
        "Class service", default_factory=dict, refers="class", max_length=MOST_BY_CLASS
    )
    test_year_hours: float = field("Hours in the test year", "hours", default=8760, gt=0)
    splits: tuple[Split, ...] = field("Wires splits", default=(), max_length=100)
    plant_units: tuple[PlantUnit, ...] = field("Plant units", default=(), max_length=2000)

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        refuse_repeats("an allocator", (one.name for one in self.allocators))
        refuse_repeats("a voltage level", (one.name for one in self.voltage_levels))
        refuse_repeats("a split", (one.name for one in self.splits))
        return self

    @property
    def earns_return(self) -> bool:
        """A class ledger alone has only expenses and rate base, whatever the basis."""
        return self.basis is RequirementBasis.RATE_BASE or not self.accounts

    @property
    def computes_tax(self) -> bool:
        return self.earns_return and (self.federal_tax_rate, self.state_tax_rate) != (None, None)

    @property
    def expense_kinds(self) -> tuple[AccountKind, ...]:
        return CASH_EXPENSES if self.basis is RequirementBasis.CASH and self.accounts else EXPENSES

    @property
    def financing_kinds(self) -> tuple[AccountKind, ...]:
        """Those that stand in place of a return."""
        if self.earns_return:
            return ()
        if self.basis is RequirementBasis.CASH:
            return CASH_NEEDS
        return (AccountKind.INTEREST, *IN_MARGINS[: None if self.counts_capital_credits else -1])

    @property
    def required_kinds(self) -> tuple[AccountKind, ...]:
        """The kinds that make up the revenue requirement."""
        if self.earns_return:
            return self.counted_kinds
        return (*self.expense_kinds, *self.financing_kinds, *REVENUES)

    @property
    def counted_kinds(self) -> tuple[AccountKind, ...]:
        """The kinds that are allocated. On any basis, allocators and incremental cost use plant."""
        if not self.earns_return:
            return (*RATE_BASE, *EXPENSES, *self.financing_kinds, *REVENUES)
        booked_tax: tuple[AccountKind, ...] = () if self.computes_tax else (AccountKind.INCOME_TAX,)
        return (*RATE_BASE, *EXPENSES, *booked_tax, *REVENUES)
