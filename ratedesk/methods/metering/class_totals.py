"""Each class's customers, peaks and sales, in the year that rates are made for."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure
from ratedesk.methods.metering.actual_totals import actual_total
from ratedesk.methods.metering.customer_lists import with_customers
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.load_research import class_sales
from ratedesk.methods.metering.normalizing.totals import class_steps, with_steps
from ratedesk.places import Page
from ratedesk.study.study import Study


class ClassTotals(NamedTuple):
    customers: Figure
    coincident_kw: Figure
    recorded_kw: Figure
    kwh: Figure


@derived
def class_total(case: Case, class_name: str, quantity: str) -> Figure:
    """Its `actual_total`, with whatever steps the study takes toward the rate year."""
    actual = actual_total(case, class_name, quantity)
    if not case.study.normalizing.moves_determinants:
        return actual
    return with_steps(actual, class_steps(case, class_name, quantity), f"{actual.label}, rate year")


def miscounted(case: Case) -> dict[str, tuple[float, float]]:
    """Customers as typed and as the meters' weights count them, where they differ by a tenth."""
    metered = population(case).metered_classes
    counts = {
        c.name: (c.customers, class_sales(case, c.name).customers.value)
        for c in case.study.classes
        if c.customers and c.name in metered
    }
    return {name: (a, b) for name, (a, b) in counts.items() if b and abs(b / a - 1) > 0.1}


def with_weights_scaled(case: Case) -> Study:
    """Each class's weights times one factor, so that they count the customers typed for it."""
    people = population(case)
    scaled = [
        people.customer(at).changed(weight=float(people.weights[at]) * typed / counted)
        for name, (typed, counted) in miscounted(case).items()
        for at in people.members(name).nonzero()[0].tolist()
    ]
    return with_customers(case.study, scaled)


@derived
def class_totals(case: Case) -> dict[str, ClassTotals]:
    if not case.study.classes:
        raise Missing("Enter the customer classes", Page.CLASSES)
    return {
        c.name: ClassTotals(*(class_total(case, c.name, name) for name in ClassTotals._fields))
        for c in case.study.classes
    }
