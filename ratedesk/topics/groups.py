"""What a public filing must know of a row that sums up metered customers."""

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Group
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.study.filing import Filing


def group_of(case: Case, members: Array) -> Group:
    """Counts meters, not the customers they stand for: it is the meters that could be exposed."""
    kwh = (population(case).weights * meter_totals(case).kwh)[members]
    return Group(len(kwh), float(kwh.max() / kwh.sum()) if kwh.any() else 0.0)


def is_exposed(group: Group | None, filing: Filing) -> bool:
    """Too few customers, or one too large, for a public filing. An empty group exposes nobody."""
    if group is None or group.customers == 0:
        return False
    return group.customers < filing.smallest_group or group.largest_share > filing.largest_share
