"""How sure the class peaks are: the error of a sample, and which classes are only estimated."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from ratedesk.case import Case
from ratedesk.errors import Missing, some
from ratedesk.exhibits.exhibit import Check, Column, Row, Table
from ratedesk.figures import computed, ratio
from ratedesk.methods.metering import load_research as research
from ratedesk.methods.metering.estimates import estimating_method
from ratedesk.methods.metering.sampling import (
    FEWEST_IN_A_STRATUM,
    Z_90,
    expanded_classes,
    expansions,
)
from ratedesk.places import LOAD_ESTIMATES, Page
from ratedesk.topics.groups import group_of

_USUAL_PRECISION = 0.1
_MOST_LOSSES = 0.15
_MOST_REFITTED = 0.1


def precision_table(case: Case) -> Table | None:
    rows = []
    with suppress(Missing):  # a study of format 1 has not saved these, and its meters may be away
        for name in expanded_classes(case):
            sample, peaks = research.sample_of(case, name), research.class_peaks(case, name)
            meters = computed(sample.sum(), f"Interval meters, {name}", "count", "The meter data")
            both = {"coincident": peaks.coincident_kw, "non-coincident": peaks.noncoincident_kw}
            for (which, kw), one in zip(both.items(), expansions(case, name), strict=True):
                of, method = f"{name}, {which} peak", "Ratio estimate from a stratified sample"
                error = computed(one.standard_error_kw, f"Standard error, {of}", "kW", method, 0)
                margin = error * Z_90
                cells = [
                    (kw - margin).named(f"Low end at 90%, {of}", "kW", 0),
                    (kw + margin).named(f"High end at 90%, {of}", "kW", 0),
                    ratio(margin, kw).named(f"Precision at 90%, {of}", "%", 1),
                ]
                rows.append(Row(of, [meters, kw, error, *cells], group=group_of(case, sample)))
    columns = [
        *map(Column, ("Interval meters", "Estimate", "Standard error")),
        Column("Low at 90%", "(b) − 1.644854 × (c)"),
        Column("High at 90%", "(b) + 1.644854 × (c)"),
        Column("Precision", "1.644854 × (c) ÷ (b)"),
    ]
    note = (
        "The sample's load is expanded by the ratio of the class's billed energy to the sample's. "
        "Meters of one weight are a stratum, and with no weights the sample is taken as random. "
        "Commissions usually ask for 10% at 90%."
    )
    title = "Sampling error of the class peaks"
    return (
        Table("class-peak-precision", title, columns, rows, "Class", notes=[note]) if rows else None
    )


def estimate_notes(case: Case) -> list[str]:
    return [
        f"{name}: {estimating_method(case, name)}." for name in research.estimated_classes(case)
    ]


def load_notes(case: Case, names: Iterable[str]) -> list[str]:
    """What these classes' hourly loads rest on, for an exhibit that uses them."""
    loads, by_basis = research.metered_year(case), dict[str, list[str]]()
    for name in (name for name in names if loads and name in loads.kw):
        by_basis.setdefault(research.load_basis(case, name), []).append(name)
    each = (f"Hourly load is {basis}: {', '.join(own)}." for basis, own in by_basis.items())
    return [" ".join(each)] * bool(by_basis)


def sample_checks(case: Case) -> Iterator[Check]:
    with suppress(Missing):
        if peaks := {name: expansions(case, name)[0] for name in expanded_classes(case)}:
            thin = [n for n, one in peaks.items() if min(one.strata or [99]) < FEWEST_IN_A_STRATUM]
            yield _doubt(
                "No stratum of the sample is thin",
                thin,
                f"Each has at least {FEWEST_IN_A_STRATUM} meters, or all its customers.",
                f"A stratum of {some(thin)} has fewer than {FEWEST_IN_A_STRATUM} meters, so the "
                "90% interval is too narrow. Join it to a neighbor by giving both one weight.",
            )
            wide = [
                n for n, e in peaks.items() if Z_90 * e.standard_error_kw > _USUAL_PRECISION * e.kw
            ]
            yield _doubt(
                "Coincident peaks are within 10% at 90%",
                wide,
                "Every sampled class is.",
                f"The coincident peak of {some(wide)} is not known to within 10% at 90% "
                "confidence. Its sample needs more meters.",
            )
        if estimated := research.estimated_classes(case):
            detail = f"The peaks of {some(estimated)} are estimates, and are labeled so."
            yield Check("Class peaks are measured", "warning", detail)
            loads = research.class_loads(case)
            names = {*research.metered_classes(case), *loads.kw}
            sales = sum(research.class_kwh(case, name).value for name in sorted(names))
            losses = 1 - sales / (np.nanmean(research.system_kw(case)) * loads.clock.count or 1)
            detail = f"Sales are {1 - losses:.1%} of the system's energy."
            yield _doubt(
                "The system load fits the sales",
                not 0 <= losses <= _MOST_LOSSES,
                detail,
                f"{detail} Estimates take its shape, so see that it is these customers' load, in "
                f"the right unit, under {Page.SYSTEM}.",
            )
            refitted = "; ".join(_refitted(case))
            yield _doubt(
                "The typed load factors fit the system load",
                refitted,
                "Fitting them to the system's load moved none by more than a tenth.",
                f"To add up to the system's load, the load factor of {refitted}. Type load "
                f"factors that suit this system under {LOAD_ESTIMATES}.",
            )


def _refitted(case: Case) -> Iterator[str]:
    """The typed load factors that the fit moved far, each with what it became."""
    for name in research.estimated_classes(case):
        terms = case.study.load_research.estimates[name]
        if terms.profile_series or not terms.load_factor:
            continue
        peak, hours = research.class_peaks(case, name).noncoincident_kw, research.period_hours(case)
        fitted = research.load_factor(research.class_kwh(case, name), peak, hours, name).value
        if abs(fitted / terms.load_factor - 1) > _MOST_REFITTED:
            yield f"{name} went from {terms.load_factor:.1%} to {fitted:.1%}"


def _doubt(name: str, doubt: object, passed: str, warning: str) -> Check:
    return Check(name, "warning", warning) if doubt else Check(name, "passed", passed)
