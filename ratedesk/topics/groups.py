"""What a public filing must know of a row that sums up metered customers."""

from contextlib import suppress

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Group
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.rates.billing_units import is_metered, schedule_total
from ratedesk.methods.rates.class_revenue import present_schedules
from ratedesk.methods.rates.measuring import billed_meters
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.schedules import is_new, schedules_by_class
from ratedesk.study.filing import Filing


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
