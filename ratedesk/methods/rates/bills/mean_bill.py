"""The mean bill of a year, for a customer whose use rises and falls as its schedule's does."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, computed, rounded, total
from ratedesk.methods.billing.determinants import MONTHS, SHARE
from ratedesk.methods.billing.needs import KWH
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.billing.typical import typical_year
from ratedesk.methods.rates.bills.typical_bills import Use, monthly_bill, period_shares
from ratedesk.methods.rates.determinants.billing_units import is_billed
from ratedesk.methods.rates.determinants.population_bills import (
    billed_weights,
    billing_method,
    meter_determinants,
)
from ratedesk.methods.rates.rate_set import present_tariff
from ratedesk.methods.rates.schedules import class_of, is_new, schedules, standard_schedule
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.seasons import MONTH_NAMES, months_of
from ratedesk.study.tariff import Tariff

_MONTHLY_KINDS = frozenset(
    ChargeKind[name] for name in ("FIXED", "ENERGY", "DEMAND", "PERCENT", "EXPORT_CREDIT")
)


def varies_by_month(tariff: Tariff) -> bool:
    return any(
        c.season or c.period or c.block_per.by_day or c.kind not in _MONTHLY_KINDS
        for c in tariff.charges
    )


def shape_matters(tariff: Tariff) -> bool:
    """Whether a year's bills depend on which months its kWh fall in."""
    return varies_by_month(tariff) or any(c.blocked or c.ratchet for c in tariff.charges)


@derived
def monthly_shape(case: Case, schedule: str) -> list[Figure]:
    """From January, a customer's kWh in each month's bills over their mean. Empty without a year
    of bills. A new schedule has that of its class's standard one."""
    if schedule not in schedules(case):
        return []
    if is_new(case, schedule):
        standard = standard_schedule(case, class_of(case, schedule))
        return [] if standard == schedule else monthly_shape(case, standard)
    try:
        if not is_billed(case, schedule):
            return []
        tariff = present_tariff(case, schedule).tariff
        bills = meter_determinants(case, schedule, tariff)
    except Missing:
        return []
    month, weights = bills[MONTHS] % 12, billed_weights(case, schedule)
    kwh, served = (np.bincount(month, bills[key] @ weights, 12) for key in (KWH.key, SHARE))
    if not served.all() or kwh.min() < 0 or not kwh.any():
        return []
    each, method = kwh / served, billing_method(case, schedule, tariff)
    return [
        computed(
            use / each.mean(), f"Use over the mean month's, {schedule}, {name}", "factor", method
        )
        for name, use in zip(MONTH_NAMES, each, strict=True)
    ]


def shape_of(case: Case, schedule: str, use: Use) -> list[Figure]:
    """A fixture, and a customer of stated kW, use the same in every month."""
    return [] if use.is_fixture or use.states_kw else monthly_shape(case, schedule)


def is_shaped(case: Case, schedule: str, use: Use, tariffs: Iterable[Tariff]) -> bool:
    return any(map(shape_matters, tariffs)) and bool(shape_of(case, schedule, use))


def mean_bill(
    case: Case, schedule: str, rates: PricedTariff, use: Use, of: str, months: str = ""
) -> Figure:
    """To the cent, in a year that repeats, and whose mean month has this use.

    If only some `months` are averaged, each has this use.
    """
    shaped = len(months_of(months)) == 12 and shape_matters(rates.tariff)
    shape = shape_of(case, schedule, use) if shaped else []
    if shape or varies_by_month(rates.tariff):
        class_name = class_of(case, schedule)
        year = typical_year(
            replace(rates, tariff=rates.tariff.changed(lookback_wraps=True)),
            use.kwh,
            use.kw,
            shares=[period_shares(case, class_name, rates.tariff, m) for m in range(1, 13)],
            shape=shape,
            cents=case.study.impacts.round_each_line,
            of=of,
        )
        bills = [year.bills[m - 1].total for m in sorted(months_of(months))]
        bill = total(bills) / len(bills)
    else:
        bill = monthly_bill(case, schedule, rates, use, 1).total
    return rounded(bill, 2).named(f"Mean monthly bill, {of}", "$", 2)
