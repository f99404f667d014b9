"""Every metered customer's bills in the test year, under any tariff.

Readings are reduced once to determinants, which the study keeps. A new price touches only those.
"""

import numpy as np

from ratedesk.arrays import Array, digest_of
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, computed
from ratedesk.methods.billing.determinants import (
    Determinants,
    billing_warnings,
    determinants_key,
    join,
    measure,
    select,
    series_for,
    with_contracts,
)
from ratedesk.methods.billing.engine import meter_and_charge_totals
from ratedesk.methods.metering.customers import meters_digest, population
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.metering.parallel import over_blocks
from ratedesk.methods.metering.readings import Block
from ratedesk.methods.metering.study_period import study_period
from ratedesk.places import Page
from ratedesk.study.tariff import Tariff


@derived
def billed_meters(case: Case, class_name: str) -> Array:
    """The places of a class's meters that have a weight and are in service in the test year."""
    return np.flatnonzero(population(case).members(class_name) & (meter_totals(case).hours > 0))


def meter_determinants(case: Case, class_name: str, tariff: Tariff) -> Determinants:
    """Bill x meter, for the class's `billed_meters`."""
    contracts = population(case).curtailable_kw[billed_meters(case, class_name)]
    return with_contracts(_measured(case, class_name, tariff), contracts)


def class_warnings(case: Case, class_name: str, tariff: Tariff) -> list[str]:
    """Where the class's meters cannot give what the tariff asks for."""
    try:
        return case.cached(
            ("billing warnings", determinants_digest(case, class_name, tariff), _unpriced(tariff)),
            lambda: _warnings(case, class_name, tariff),
        )
    except Missing:
        return []  # they concern the readings, which are away


def class_determinants(case: Case, class_name: str, tariff: Tariff) -> dict[str, Figure]:
    """Each charge's quantity over the test year and all the customers the meters stand for.

    Those of minimums and percentages depend on the prices; no other does.
    """
    totals, method = _billed(case, class_name, tariff)[1], _method(case, class_name, tariff)
    return {
        charge.name: computed(
            totals[charge.name][0],
            f"Quantity billed, {charge.name}, {class_name}, {tariff.name}",
            charge.quantity_unit,
            method,
            0,
        )
        for charge in tariff.charges
    }


def class_charges(case: Case, class_name: str, tariff: Tariff) -> dict[str, Figure]:
    """Each charge's revenue, with each line of each bill rounded to the cent."""
    totals, method = _billed(case, class_name, tariff)[1], _method(case, class_name, tariff)
    return {
        name: computed(amount, f"Billed, {name}, {class_name}, {tariff.name}", "$", method)
        for name, (_, amount) in totals.items()
    }


def class_bills(case: Case, class_name: str, tariff: Tariff) -> Array:
    """The sum of the bills of each of the class's `billed_meters`, in dollars."""
    return _billed(case, class_name, tariff)[0]


def _measured(case: Case, class_name: str, tariff: Tariff) -> Determinants:
    wanted, series = _wanted(case, class_name), series_for(case, tariff)

    def of_block(block: Block, place: slice) -> list[Determinants]:
        chosen = wanted[place]
        return [select(measure(tariff, block, series), chosen)] if chosen.any() else []

    def of_class() -> Determinants:
        try:
            results = over_blocks(case, of_block, f"Billing {class_name} on {tariff.name}")
            joined = join([part for parts in results for part in parts])
        except Missing as away:
            raise Missing(
                f"{class_name} has not been measured on the periods of {tariff.name}. ", *away.args
            ) from None
        return {key: np.ascontiguousarray(values) for key, values in joined.items()}

    return case.kept(("determinants", determinants_digest(case, class_name, tariff)), of_class)


def _warnings(case: Case, class_name: str, tariff: Tariff) -> list[str]:
    wanted, series = _wanted(case, class_name), series_for(case, tariff)

    def of_block(block: Block, place: slice) -> list[str]:
        return billing_warnings(tariff, block, series) if wanted[place].any() else []

    found = over_blocks(case, of_block, f"Checking the meters against {tariff.name}")
    return list(dict.fromkeys(warning for warnings in found for warning in warnings))


def _billed(
    case: Case, class_name: str, tariff: Tariff
) -> tuple[Array, dict[str, tuple[float, float]]]:
    weights = population(case).weights[billed_meters(case, class_name)]
    determinants = meter_determinants(case, class_name, tariff)
    key = ("bills", _priced_key(case, class_name, tariff), weights)
    return case.cached(key, lambda: meter_and_charge_totals(tariff, determinants, weights))


def _wanted(case: Case, class_name: str) -> Array:
    wanted = np.zeros(len(population(case).ids), bool)
    wanted[billed_meters(case, class_name)] = True
    if not wanted.any():
        raise Missing(
            f"No meter is in the class {class_name}. Give meters their classes", Page.METERS
        )
    return wanted


@derived
def _class_key(case: Case, class_name: str) -> str:
    return digest_of(meters_digest(case), study_period(case), billed_meters(case, class_name))


def determinants_digest(case: Case, class_name: str, tariff: Tariff) -> str:
    """Changes with the class's meters and the tariff's periods, and not with its prices."""
    series = [(name, s.clock, s.values) for name, s in series_for(case, tariff).items()]
    return digest_of(_class_key(case, class_name), determinants_key(tariff), series)


def _priced_key(case: Case, class_name: str, tariff: Tariff) -> str:
    contracts = population(case).curtailable_kw[billed_meters(case, class_name)]
    return digest_of(determinants_digest(case, class_name, tariff), tariff, contracts)


def _unpriced(tariff: Tariff) -> str:
    return tariff.model_dump_json(exclude={"charges": {"__all__": {"price", "origin"}}})


def _method(case: Case, class_name: str, tariff: Tariff) -> str:
    return (
        f"Bills of {billed_meters(case, class_name).size:,} meters of {class_name} on "
        f"{tariff.name}, each times its sample weight, {study_period(case)}"
    )
