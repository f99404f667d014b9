"""Which sheets the filed rates need: each one's number, revision and provisions."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures.text import format_exact
from ratedesk.figures.words import sentence
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.costing.adopted import term
from ratedesk.methods.costing.capacity_billing import capacity_basis
from ratedesk.methods.planning.operations import base_power_cost, rebased_base
from ratedesk.methods.planning.steps import rate_steps
from ratedesk.methods.rates.design.starting_rates import rolled_in
from ratedesk.methods.rates.power_cost_adjustment import side
from ratedesk.methods.rates.proposals import INCREMENTAL, filed_rates
from ratedesk.methods.rates.rate_set import RateSet, present_tariffs
from ratedesk.methods.rates.schedules import class_of, schedule_named, standard_schedule
from ratedesk.topics.filing.tariff_wording import (
    Provision,
    Revision,
    in_full,
    provisions,
    revisions,
)


class TariffSheet(NamedTuple):
    id: str
    classes: list[str]
    name: str
    number: str
    revision: int
    cancels: int | None
    revisions: list[Revision]

    @property
    def is_redlined(self) -> bool:
        """It changes a present tariff."""
        return any(r.old for r in self.revisions) and any(r.codes for r in self.revisions)


@derived
def tariff_sheets(case: Case) -> list[TariffSheet]:
    """One for each filed tariff, however many classes take it."""
    if case.study.curtailable.in_rate_case and not case.study.classes:
        return _rider_sheets(case, {tariff.sheet for tariff in case.study.tariffs})
    rates, present = filed_rates(case), present_tariffs(case)
    takers: dict[tuple[PricedTariff, PricedTariff | None], list[str]] = {}
    # A class's standard schedule comes first, so that adding another renumbers no sheet.
    for name, tariff in sorted(
        rates.tariffs.items(),
        key=lambda one: standard_schedule(case, class_of(case, one[0])) != one[0],
    ):
        takers.setdefault((tariff, present.get(name)), []).append(name)
    in_book = {tariff.sheet for tariff in case.study.tariffs}
    sheets: list[TariffSheet] = []
    for (new, old), classes in takers.items():
        used = {sheet.number for sheet in sheets}
        own = new.tariff.sheet or (old.tariff.sheet if old else "")
        number = own if own not in ("", *used) else _free_number(own, used | in_book)
        takes = f"{', '.join(classes)} customers."
        now = [
            *provisions(new, takes),
            *_schedule_terms(case, rates, classes),
            *_adjustment_formula(case, new, True),
        ]
        now = [p for p in now if p.name not in ended_riders(case, classes[0])]
        was = (
            [
                *provisions(old, takes),
                *_adjustment_formula(case, old, False),
                *_fixtures(case, classes),
            ]
            if old
            else []
        )
        changes = revisions(was, [*now, *_fixtures(case, classes)])
        revision, cancels = new.tariff.revision, None
        if old and old.tariff.sheet in ("", number):
            changed = any(change.codes for change in changes)
            cancels = old.tariff.revision if changed else None
            revision = max(revision, old.tariff.revision + changed)
        sheets.append(
            TariffSheet(str(len(sheets) + 1), classes, new.name, number, revision, cancels, changes)
        )
    for name in (name for name in present if rates.successor(name) != name):
        old, used = present[name], {sheet.number for sheet in sheets}
        number = old.tariff.sheet or _free_number("", used | in_book)
        words = f"Canceled. Its customers are served under {rates.successor(name)}."
        now = [Provision("Availability", "Applicability", words)]
        changes = revisions(provisions(old, f"{name} customers."), now)
        if number not in used:
            revision = old.tariff.revision
            sheets.append(
                TariffSheet(
                    str(len(sheets) + 1), [name], old.name, number, revision + 1, revision, changes
                )
            )
    return sheets + _rider_sheets(case, {sheet.number for sheet in sheets} | in_book)


def ended_riders(case: Case, schedule: str) -> set[str]:
    """The riders that roll into its base rates."""
    return {case.study.riders[n].name for n in rolled_in(case, schedule)}


def _schedule_terms(case: Case, rates: RateSet, names: list[str]) -> Iterator[Provision]:
    """What a sheet says of its schedules, beyond their tariff."""
    if all(schedule_named(case, name).closed for name in names):
        yield Provision("Availability", "Closed", "Not available to new customers.")
    offered = [m.source for m in rates.moves if m.destination in names and m.share is not None]
    if offered:
        yield Provision(
            "Availability", "Option", f"Customers of {', '.join(offered)} may choose it."
        )
    if rates.name == INCREMENTAL and case.study.incremental.plants:
        yield from _capacity_terms(case, class_of(case, names[0]))
    if (cap := case.study.incremental.yearly_cap) is not None:
        yield Provision(
            "Conditions",
            "Limit on increases",
            f"For {case.study.incremental.cap_years} years, a year's bills for the same use rise "
            f"by no more than {cap * 100:g}% over the year before. Each bill also shows what it "
            "would be without this limit.",
        )
    if names[0] in rates.before_tax:
        tax = case.study.rate_design.targets.classes[class_of(case, names[0])].tax_in_prices or 0
        yield Provision(
            "Conditions", "Tax", f"Of each base price, {tax * 100:g}% is a tax on revenue."
        )


def _adjustment_formula(case: Case, tariff: PricedTariff, proposed: bool) -> Iterator[Provision]:
    """Of the power cost adjustment. The present sheet has a base only if one is entered.

    A step that pays for a rise in power prices has its own base, or the rise is billed twice.
    """
    terms, plan = case.study.power_supply.adjustment, case.study.plan
    stated = proposed or terms.present_base_per_kwh is not None
    if stated and any(charge.name == terms.rider for charge in tariff.tariff.charges):
        if proposed and case.base and plan.moves_the_base:
            year = next(step.year for step in rate_steps(case.base) if step.case is case)
            own = rebased_base(case.base, year)
            yield Provision("Conditions", "Base power cost", "In the rates above", own)
            base = "base power cost"
        else:
            price = format_exact(side(case, proposed).base.value, "$/kWh", terms.decimals)
            base = f"base of {price} a kWh"
        yield Provision(
            "Conditions",
            f"{terms.rider}, formula",
            f"The period's power cost ÷ its kWh sold, less the {base} that is in the rates "
            f"above, to {terms.decimals} decimals. It may be a credit.",
        )
    elif proposed and case.base and plan.power_passes_through:  # of a rate step
        yield Provision(
            "Conditions",
            "Power cost adjustment, formula",
            sentence(
                "Each kWh is also billed the period's power cost ÷ its kWh sold, less the base of ",
                base_power_cost(case.base),
                " a kWh that is in the rates above. It may be a credit.",
            ),
        )


def _capacity_terms(case: Case, class_name: str) -> Iterator[Provision]:
    yield Provision(
        "Conditions",
        "Diversity factor",
        "The class's load at the system peak, over the sum of its customers' recorded demands. It "
        "is set anew from the first bill after each new system peak.",
    )
    yield Provision(
        "Conditions",
        "Estimated demand",
        "With no demand meter, a month that has the peak window records its kWh ÷ 730 hours ÷ "
        "the load factor.",
    )
    if term(case, class_name, "coincident_floor_kw") is not None:
        basis = capacity_basis(case, class_name)
        yield Provision(
            "Conditions",
            "Until all are metered",
            f"The sum of recorded demands is taken as {basis.recorded_kw.value / 1000:,.6g} MW, "
            "and moves by what new meters record beyond their estimates. The load at the system "
            f"peak is taken as at least {basis.coincident_kw.value / 1000:,.6g} MW.",
        )


def _fixtures(case: Case, names: list[str]) -> Iterator[Provision]:
    for fixture in (one for one in case.study.fixtures if one.class_name in names):
        hours = "all day" if fixture.all_day else "from dusk to dawn"
        words = f"Deemed to use {fixture.kwh_per_month:,.10g} kWh a month, {hours}."
        yield Provision("Conditions", fixture.name, words)


def _free_number(parent: str, taken: set[str]) -> str:
    """Beneath the parent sheet, as 10.1 is, or else after the last in the book."""
    if not parent:
        return str(1 + max((int(number) for number in taken if number.isdecimal()), default=0))
    return next(f"{parent}.{n}" for n in count(1) if f"{parent}.{n}" not in taken)


def _rider_sheets(case: Case, taken: set[str]) -> list[TariffSheet]:
    if not case.study.curtailable.in_rate_case:
        return []
    from ratedesk.methods.curtailment.menu import menu
    from ratedesk.methods.curtailment.riders import rider_tariff
    from ratedesk.topics.curtailable.riders import conditions

    rider = rider_tariff(case)
    # A twelfth of a credit has no last digit, so the sheet states the year's.
    credits = iter(contract.credit for contract in menu(case).contracts)
    yearly = [
        p._replace(rate=in_full(next(credits)), terms=f"{p.terms}, in twelve monthly parts")
        if p.section == "Rates"
        else p
        for p in provisions(rider)
    ]
    changes = revisions([], yearly + conditions(case))
    return [TariffSheet("curtailable", [], rider.name, _free_number("", taken), 0, None, changes)]
