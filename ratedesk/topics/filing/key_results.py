"""The results that a reviewer asks for first, which a workbook gives defined names."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure
from ratedesk.methods.costing.deficiency import books_deficiency, system_statement
from ratedesk.methods.costing.return_and_taxes import allowed_return
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.methods.rates.targets import class_targets, overall_increase, system_revenue_now

_OF_THE_UTILITY: dict[str, Callable[[Case], Figure]] = {
    "Rate base": lambda case: system_statement(case).rate_base,
    "Allowed return": allowed_return,
    "Revenue requirement": requirement_for_rates,
    "Revenue deficiency": books_deficiency,
    "Present revenue": system_revenue_now,
    "Proposed revenue": lambda case: proof_of(case, filed_rates(case)).revenue,
    "Overall increase": lambda case: overall_increase(case)[0],
}


def key_results(case: Case) -> Iterator[tuple[str, Figure]]:
    """Those that the study has inputs for, with their titles."""
    for title, result in _OF_THE_UTILITY.items():
        with suppress(Missing, InputError):
            yield title, result(case)
    with suppress(Missing, InputError):
        yield from (
            (f"Target for {name}", own.revenue) for name, own in class_targets(case).items()
        )
