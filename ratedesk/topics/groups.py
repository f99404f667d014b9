"""What a public filing must know of the customers behind a row, and of their typical bills."""

from collections.abc import Collection
from contextlib import suppress

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Group
from ratedesk.figures import Figure
from ratedesk.methods.costing.lines import book_lines
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.rates.bills.mean_bill import is_shaped
from ratedesk.methods.rates.bills.typical_bills import schedule_tariffs, uses
from ratedesk.methods.rates.class_revenue import class_quantity, present_schedules
from ratedesk.methods.rates.determinants.billing_units import is_metered, schedule_total
from ratedesk.methods.rates.determinants.measuring import billed_meters
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates, proposal_names
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.methods.rates.schedules import class_of, is_new, schedules_by_class
from ratedesk.study.books import AccountKind
from ratedesk.study.cost_of_service import COS
from ratedesk.study.filing import Filing
from ratedesk.study.model import Path
from ratedesk.study.variants import scenario_names


def group_of(case: Case, members: Array) -> Group:
    """Counts meters, not the customers they stand for: it is the meters that could be exposed."""
    members = members if members.dtype == bool else np.flatnonzero(np.bincount(members))
    kwh = (population(case).stated_weights * meter_totals(case).kwh)[members]
    return Group(len(kwh), float(kwh.max() / kwh.sum()) if kwh.any() else 0.0)


def is_exposed(group: Group | None, filing: Filing) -> bool:
    """Too few customers, or one too large, for a public filing. An empty group exposes nobody."""
    if group is None or group.customers == 0:
        return False
    return group.customers < filing.smallest_group or group.largest_share > filing.largest_share


def typed_group(case: Case, class_name: str) -> Group | None:
    """A class's customers, as its typed determinants show them."""
    with suppress(Missing, InputError):
        own = present_schedules(case, class_name)
        return Group(sum(schedule_total(case, one, "customers").value for one in own))
    return None


def schedule_groups(case: Case) -> dict[str, dict[str, Group | None]]:
    """The rate schedules of each class that is divided."""
    with suppress(InputError):
        divided = ((name, own) for name, own in schedules_by_class(case).items() if own != [name])
        return {name: {one: _schedule_group(case, one) for one in own} for name, own in divided}
    return {}


def _schedule_group(case: Case, name: str) -> Group | None:
    """Its present customers; or for a new one, those who move to it under the filed rates."""
    with suppress(Missing, InputError):
        if is_new(case, name):
            coming = [m for m in filed_rates(case).moves if m.destination == name]
            meters = [
                billed_meters(case, m.source)[m.chosen] for m in coming if m.chosen is not None
            ]
            return group_of(case, np.concatenate(meters)) if meters else None
        if is_metered(case, name):
            return group_of(case, billed_meters(case, name))
        return Group(schedule_total(case, name, "customers").value)
    return None


def class_sales(case: Case) -> dict[str, float]:
    """The kWh a year of each class that has them."""
    kwh = {}
    for record in case.study.classes:
        with suppress(Missing, InputError):
            kwh[record.name] = class_quantity(case, record.name, "kwh").value
    return kwh


def private_scenarios(case: Case) -> set[str]:
    """The names of the base and the scenarios, but for any that is also a proposal's."""
    return {*scenario_names(case.study)} - {*proposal_names(case.study)}


def bills_show_load(case: Case, name: str) -> bool:
    """Its typical bills may take the shares of periods or months from its measured load."""
    theirs = {row.tariff for row in case.study.impacts.neighbors if row.class_name == name}
    tariffs = [tariff for tariff in case.study.tariffs if tariff.name in theirs]
    with suppress(Missing, InputError):
        tariffs += schedule_tariffs(case, name)
    with suppress(Missing, InputError):
        if any(is_shaped(case, name, use, tariffs) for use in uses(case, name)):
            return True
    return bool(case.study.meters) and any(tariff.schedules for tariff in tariffs)


def has_typed_sizes(case: Case, name: str) -> bool:
    """She typed its levels of use. The default ones lie around its average."""
    whose = ("", name, class_of(case, name))
    return any(r.class_name in whose and (r.kwh or r.kw) for r in case.study.impacts.typical_uses)


def sales_accounts(case: Case) -> set[Path]:
    """The amounts of the books' revenue accounts, if there are several."""
    with suppress(Missing, InputError):
        own = [one for one in book_lines(case) if one.treatment.kind == AccountKind.REVENUE]
        return {(COS, "accounts", one.account or 0, "amount") for one in own if len(own) > 1}
    return set()


def telling_whole_bills(case: Case, small: Collection[str]) -> list[Figure]:
    """All classes' whole bills, if either set of rates has a component that only `small` have.

    Less the base revenue, they would give it away: a lone subscriber's curtailable credit, say.
    """
    wholes, tells = [], False
    for rates in (present_rates, filed_rates):
        with suppress(Missing, InputError):
            proof, takers = proof_of(case, rates(case)), dict[str, set[str]]()
            for name, own in proof.classes.items():
                for line in (x for x in own.lines if x.outside and x.revenue.value):
                    takers.setdefault(line.component, set()).add(name)
            wholes.append(proof.whole)
            tells |= any(names <= {*small} for names in takers.values())
    return wholes * tells
