"""A row for every billed customer, to save as a file."""

from collections.abc import Sequence

import numpy as np

from ratedesk.case import Case
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.rates.bills.cheapest import cheapest_offers
from ratedesk.methods.rates.bills.cohorts import class_bills, meters_of
from ratedesk.methods.rates.bills.impacts import billed_classes, detailed_proposals, rate_sets
from ratedesk.methods.rates.determinants.measuring import billed_meters, billed_schedules


def customer_columns(case: Case) -> dict[str, Sequence[str] | Sequence[float]]:
    """Every billed customer's attributes, use and bills under each set of rates."""
    people, used, names = population(case), meter_totals(case), billed_classes(case)
    meters = np.concatenate([meters_of(case, name) for name in names])
    columns = {
        "meter": [people.ids[place] for place in meters],
        "class": [name for name in names for _ in meters_of(case, name)],
        "weight": people.weights[meters].tolist(),
        "segments": np.array(people.segment_texts(), object)[meters].tolist(),
        "kwh": used.kwh[meters].tolist(),
        "peak_kw": used.peak_kw[meters].tolist(),
    }
    for title, rates in rate_sets(case).items():
        columns[f"{title} ($)"] = np.concatenate(
            [class_bills(case, rates, n) for n in names]
        ).tolist()
    homes, best = np.full((2, len(people.ids)), "", object)
    for home in (home for name in names for home in billed_schedules(case, name)):
        options, cheapest, _ = cheapest_offers(case, detailed_proposals(case)[0], home)
        homes[billed_meters(case, home)] += f"; {home}"
        best[billed_meters(case, home)] = np.array(options)[cheapest].tolist()
    columns["cheapest"] = best[meters].tolist()
    return columns | ({"schedule": [t[2:] for t in homes[meters]]} if case.study.schedules else {})
