"""Whether the billing register agrees with the tariffs and with the books."""

from collections.abc import Iterator, Mapping, Sequence

from ratedesk.case import Case
from ratedesk.errors import some
from ratedesk.exhibits.exhibit import Check, check
from ratedesk.figures import Figure
from ratedesk.figures.text import format_figure, format_number
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.register import register_in, schedules_by_code, the_register
from ratedesk.methods.rates.as_billed import rebilling
from ratedesk.methods.rates.as_billed.register_books import book_ties, not_compared, posted_figures
from ratedesk.places import EARLIER_RATES, REGISTER_CODES, REVENUE_ACCOUNTS, RIDERS
from ratedesk.study.register import Holds
from ratedesk.topics.loads.register_exhibits import rebilled_figures


def checks(case: Case) -> Iterator[Check]:
    if register_in(case.study) is None:
        return
    kept, people = the_register(case.study).kept, population(case)
    homes = schedules_by_code(case.study, posted_figures(case))
    strays = [code for code, home in homes.items() if home is None]
    yield check(
        "Every rate code has a schedule",
        not strays,
        f"Rate codes of the test year with none: {some(strays) or 0}.",
        f"Give each to a class or a schedule, or leave it out, under {REGISTER_CODES}.",
    )
    if people.unregistered:
        detail = (
            f"The register has no meter or account {some(people.unregistered, 3)}. They give "
            "their class its shape, and add nothing to its sales. If they are billed elsewhere, "
            "give them a class of their own."
        )
        yield Check("Every interval meter is in the register", "warning", detail)
    if not kept.has_amounts:
        return
    if book_ties(case):
        yield _books_check(case)
    yield from _rebilling_checks(case)


def _books_check(case: Case) -> Check:
    gaps = {tie.name: (tie.posted, tie.booked) for tie in book_ties(case)}
    remedy = f"Check its accounts, and any unbilled revenue, under {REVENUE_ACCOUNTS}."
    found = _gap_check(case, "The register agrees with the books", gaps, "booked", remedy)
    for holds in (Holds.AMOUNT, Holds.ADJUSTMENT):
        if found.status == "passed" and (left := not_compared(case, holds)):
            dollars = format_number(sum(one.value for one in left.values()), "$", 2)
            detail = (
                f"The {holds.value} of {some([*left])}, {dollars}, is not compared with the books. "
                f"List its account, or type what was booked, under {REVENUE_ACCOUNTS}."
            )
            fails = holds is Holds.AMOUNT and case.study.rebilling.accounts
            return Check(found.name, "failed" if fails else "warning", detail)
    return found


def _gap_check(
    case: Case, name: str, pairs: Mapping[str, Sequence[Figure]], theirs: str, remedy: str
) -> Check:
    def excess(whose: str) -> float:
        found, stated = (figure.value for figure in pairs[whose])
        return (abs(found - stated) - 0.5) / max(abs(stated), 1)

    worst = max(pairs, key=excess)
    found, stated = map(format_figure, pairs[worst])
    detail = f"The widest gap is that of {worst}: {found}, against {stated} {theirs}."
    return check(name, excess(worst) <= case.study.rate_design.booked_tolerance, detail, remedy)


def _rebilling_checks(case: Case) -> Iterator[Check]:
    figures, found = rebilled_figures(case), rebilling.reconciled(case)
    gaps = {name: (own.rebilled, own.billed) for name, own in figures.items()}
    compared = [name for name in figures if rebilling.compares_adjustment(case, name)]
    for name in compared:
        own = figures[name]
        gaps[f"{name}'s adjustment"] = own.rebilled_adjustment, own.billed_adjustment
    remedy = f"Check its tariff, and give any that it replaced under {EARLIER_RATES}."
    count = sum(own.differing for own in found.in_year.values())
    apart = (
        " If the gap is a power cost adjustment or another rider, see “Charges not in the billed "
        "amount” and “The billed amount includes the adjustment” under Rules."
    ) * any(2 * own.differing > own.bills for own in found.in_year.values())
    remedy += apart
    yield _gap_check(case, "Rebilling gives the billed dollars", gaps, "billed", remedy)
    detail = f"Bills of the test year that differ: {count:,.0f}."
    advice = " They are listed. Where the kW differ, check the ratchet and the rounding of demand."
    if compared:
        advice += f" Where the adjustment differs, give its past prices under {EARLIER_RATES}."
    advice += apart
    yield Check(
        "Every bill is reproduced", "warning" if count else "passed", detail + advice * bool(count)
    )
    if lacking := [
        n for n, own in found.in_year.items() if own.billed_adjustment and n not in compared
    ]:
        detail = (
            f"The register's power cost adjustment is not rebilled for {some(lacking)}. Add it as "
            f"a rider under {RIDERS}."
        )
        yield Check("The power cost adjustment is rebilled", "warning", detail)
    if untried := [name for name in rebilling.codes_by_schedule(case) if name not in figures]:
        detail = f"Choose the present tariff of {some(untried)} under {REGISTER_CODES}."
        yield Check("Every schedule is rebilled", "skipped", detail)
