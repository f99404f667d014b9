"""Where a study stands: its kind's answers, in Figures that other pages own."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple, TypeVar

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Cell, Column, Exhibit, Row, Table
from ratedesk.figures import Figure
from ratedesk.methods.costing.class_cost import class_statements, standing
from ratedesk.methods.costing.requirement import class_requirements, computed_requirement
from ratedesk.methods.rates.bills.average_bills import average_bills, most_numerous
from ratedesk.methods.rates.class_returns import proposed_returns
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.methods.rates.targets import overall_increase, revenue_now, system_revenue_now
from ratedesk.places import Page
from ratedesk.study.kinds import StudyKind
from ratedesk.topics.cost_of_service.financed import OTHER_REVENUE_NOTE
from ratedesk.topics.declaration import topic_of
from ratedesk.topics.filing.summary import bills_table
from ratedesk.topics.study.next_need import Course, course

Answer = Callable[[Case], Exhibit | None]
T = TypeVar("T")


class Overview(NamedTuple):
    exhibits: list[Exhibit]
    course: Course
    headlines: dict[str, Figure]
    """By caption."""


def overview(case: Case) -> Overview:
    """An answer that cannot be had yet is left out: the need or a failed check says why."""
    answers = _ANSWERS.get(case.study.kind, _OF_RATES)
    exhibits = [found for answer in answers if (found := _if_any(answer, case))]
    headlines = dict(_headlines(case)) if _bills in answers else {}
    return Overview(exhibits, course(case), headlines)


def _if_any(work: Callable[..., T], case: Case, *more: object) -> T | None:
    with suppress(Missing, InputError):
        return work(case, *more)
    return None


def _headlines(case: Case) -> Iterator[tuple[str, Figure]]:
    if increase := _if_any(overall_increase, case):
        yield from zip(("Overall increase", "On present revenue"), increase, strict=True)
    elif (required := _if_any(requirement_for_rates, case)) is not None:
        yield "Revenue requirement", required
    if bills := _if_any(average_bills, case):
        name = most_numerous(case, bills)
        if (present := bills[name].present) is not None:
            yield f"Average {name} bill now", present
        yield f"Average {name} bill proposed", bills[name].proposed


def _against_cost(case: Case) -> Table:
    costs = {**class_requirements(case), "": computed_requirement(case)}
    proof = _if_any(lambda case: proof_of(case, filed_rates(case)), case)
    proposed = {n: of.revenue for n, of in proof.classes.items()} if proof else {}
    earned = _if_any(proposed_returns, case)
    from_books = not case.study.ledger and bool(_if_any(class_statements, case))
    cells: dict[str, dict[str, Cell]] = {}
    for name, cost in costs.items():
        now = _if_any(revenue_now, case, name) if name else _if_any(system_revenue_now, case)
        own = standing(case, name, "") if from_books else None
        cells[name] = {
            "Cost of service": cost,
            "Present revenue": now,
            "Revenue to cost, adjusted books": own.revenue_to_cost if own else None,
            "Proposed revenue": proof.revenue if proof and not name else proposed.get(name),
            "Revenue to cost, as proposed": earned[name].revenue_to_cost if earned else None,
        }
    titles = [t for t in cells[""] if any(own[t] is not None for own in cells.values())]
    rows = [
        Row(name or "All classes", [own[t] for t in titles], "plain" if name else "total")
        for name, own in cells.items()
    ]
    title, columns = "Each class against its cost", list(map(Column, titles))
    notes = [OTHER_REVENUE_NOTE] * bool(from_books or earned)
    return Table("overview-classes", title, columns, rows, "Class", notes=notes)


def _bills(case: Case) -> Table | None:
    return bills_table(case) if average_bills(case) else None


def _from(page: Page, start: str = "") -> Answer:
    """A page's first exhibit, or the first whose id starts so. The rest are not worked out."""

    def answer(case: Case) -> Exhibit | None:
        return next((e for e in topic_of(page).exhibits(case) if e.id.startswith(start)), None)

    return answer


_OF_RATES: tuple[Answer, ...] = (_against_cost, _bills)
_ANSWERS: dict[StudyKind, tuple[Answer, ...]] = {
    StudyKind.PUBLIC_POWER: (*_OF_RATES, _from(Page.FINANCIAL_PLAN)),
    StudyKind.INCREMENTAL_COST: (*_OF_RATES, _from(Page.ADOPTED)),
    StudyKind.CURTAILABLE: (
        _from(Page.CURTAIL_MENU),
        _from(Page.CURTAIL_PLAN),
        _from(Page.BACKTEST),
    ),
    StudyKind.DYNAMIC_PRICING: (_from(Page.SPOT, "spot-response"), _from(Page.FLEET)),
    StudyKind.BILL_COMPARISON: (
        _bills,
        _from(Page.TYPICAL_BILLS, "typical-bills"),
        _from(Page.TYPICAL_BILLS, "neighbors"),
    ),
}
