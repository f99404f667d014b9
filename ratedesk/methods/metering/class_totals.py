"""Each class's test-year customers, peaks and sales."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure
from ratedesk.methods.metering.customers import population, with_customers
from ratedesk.methods.metering.lighting import fixtures_by_class
from ratedesk.methods.metering.load_research import ClassSales, class_kwh, class_peaks, class_sales
from ratedesk.methods.metering.study_period import study_period
from ratedesk.places import Page
from ratedesk.study.classes import CustomerClass
from ratedesk.study.model import field_info
from ratedesk.study.study import Study


class ClassTotals(NamedTuple):
    customers: Figure
    coincident_kw: Figure
    recorded_kw: Figure
    kwh: Figure


@derived
def class_total(case: Case, class_name: str, quantity: str) -> Figure:
    """One field of `ClassTotals` for one class: as typed, or else from the load research."""
    names = [customer_class.name for customer_class in case.study.classes]
    if class_name not in names:
        raise Missing(f"Add the class {class_name}", Page.CLASSES)
    typed = case.optional("classes", names.index(class_name), quantity, of=class_name)
    if typed is not None:
        return typed
    label = field_info(CustomerClass, quantity).label.lower()
    enter = f"Enter the {label} of {class_name}", Page.CLASSES
    deemed = quantity == "kwh" and class_name in fixtures_by_class(case)
    if not case.study.meters:
        if deemed:
            return class_kwh(case, class_name)
        raise Missing(*enter)
    period = study_period(case)
    if not period.is_a_year:
        raise Missing(*enter, f": the meter data covers {period.days:,} days, not a year.")
    measure = class_sales if quantity in ClassSales._fields else class_peaks
    try:
        if deemed:
            return class_kwh(case, class_name)
        return getattr(measure(case, class_name), quantity)
    except Missing as missing:
        raise Missing(*enter, ", or measure it. ", *missing.args) from None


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
