"""Control totals beside their lines, for the books and for the class ledger."""

from collections.abc import Sequence

from ratedesk.exhibits.exhibit import Check, Column, Row, Table, check
from ratedesk.figures import maximum
from ratedesk.figures.text import format_number
from ratedesk.figures.words import text_if_greater
from ratedesk.methods.costing.control_totals import Tie
from ratedesk.places import Page

_NAMED_IN_A_CHECK = 3


def tie_table(exhibit_id: str, title: str, ties: Sequence[Tie]) -> Table:
    return Table(
        exhibit_id,
        title,
        [
            Column("Control total"),
            Column("Sum of the lines"),
            Column("Difference", "(b) − (a)"),
            Column("Result"),
        ],
        [
            Row(
                t.name,
                [
                    t.control,
                    t.lines,
                    t.difference,
                    text_if_greater(t.excess, 0, "Does not tie", "Ties"),
                ],
            )
            for t in ties
        ],
        "Total",
        notes=["A total ties if it differs by no more than the rounding of its lines."],
    )


def tie_check(name: str, ties: Sequence[Tie], page: Page, remedy: str) -> Check:
    if not ties:
        return Check(name, "skipped", f"Enter a control total under {page}.")
    untied = [tie for tie in ties if not tie.ties]
    gaps = " ".join(
        f"{tie.name} is {format_number(abs(tie.difference.value), '$', 2)} from its lines."
        for tie in untied[:_NAMED_IN_A_CHECK]
    )
    detail = f"{len(ties) - len(untied):,} of {len(ties):,} totals tie. {gaps}".strip()
    return check(name, not untied, detail, remedy).following(maximum(*(t.excess for t in ties)))
