"""Each class's customers, peaks and sales as they were in the test year."""

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.lighting import fixtures_by_class
from ratedesk.methods.metering.load_research import (
    ClassSales,
    average_coincident_kw,
    class_kwh,
    class_peaks,
    class_sales,
    metered_classes,
)
from ratedesk.methods.metering.study_period import study_period
from ratedesk.places import CLASS_PEAKS, Page
from ratedesk.study.allocators import AllocationMethod, ClassService
from ratedesk.study.classes import CustomerClass
from ratedesk.study.cost_of_service import COS
from ratedesk.study.model import field_info

_PEAKS = {
    "cp4_kw": AllocationMethod.CP4,
    "cp12_kw": AllocationMethod.CP12,
    "ncp_kw": AllocationMethod.NCP,
    "customer_maxima_kw": AllocationMethod.CUSTOMER_PEAKS,
}


@derived
def actual_total(case: Case, class_name: str, quantity: str) -> Figure:
    """A field of `CustomerClass` or of `ClassService`: as typed, or else from the load research."""
    if quantity in ClassService.model_fields:
        return _peak(case, class_name, quantity)
    names = [customer_class.name for customer_class in case.study.classes]
    if class_name not in names:
        raise Missing(f"Add the class {class_name}", Page.CLASSES)
    typed = case.optional("classes", names.index(class_name), quantity, of=class_name)
    if typed is not None:
        return typed
    label = field_info(CustomerClass, quantity).label.lower()
    enter = f"Enter the {label} of {class_name}", Page.CLASSES
    lit = class_name in fixtures_by_class(case)
    metered = lit and case.study.meters and class_name in population(case).metered_classes
    if lit and quantity == "customers" and not metered:
        raise Missing(*enter, ": the accounts that are billed for its fixtures.")
    deemed = lit and quantity == "kwh"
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


def _peak(case: Case, class_name: str, field: str) -> Figure:
    method = _PEAKS[field]
    if class_name in case.study.cost_of_service.service:
        typed = case.optional(COS, "service", class_name, field, of=class_name)
        if typed is not None:
            return typed
    if not case.study.meters or class_name not in (
        *metered_classes(case),
        *fixtures_by_class(case),
    ):
        raise Missing(
            f"Enter the {method} of {class_name}", CLASS_PEAKS, ", or bring its meter data."
        )
    if method == AllocationMethod.CUSTOMER_PEAKS:
        return class_peaks(case, class_name).customer_maxima_kw
    if method == AllocationMethod.NCP:
        return class_peaks(case, class_name).noncoincident_kw
    return average_coincident_kw(case, class_name, 4 if method == AllocationMethod.CP4 else 12)
