"""Base revenue at present rates against the books, as soon as both exist."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.errors import some
from ratedesk.exhibits.exhibit import Check, Column, Row, Table, check
from ratedesk.figures import Figure, absolute, maximum
from ratedesk.figures.words import sentence, text_if_greater
from ratedesk.methods.rates.gap_to_books import (
    booked_but_outside,
    gaps_to_books,
    proved_but_unbooked,
)
from ratedesk.places import COMPONENTS, DISCOUNT_LIST, Page


def against_books(case: Case) -> Table:
    columns = [
        Column("At present rates"),
        Column("Booked"),
        Column("Gap", "(a) − (b)"),
        Column("Gap", "(c) ÷ (b)"),
    ]
    rows = [
        Row(name or "All classes", cells, "plain" if name else "total")
        for name, cells in gaps_to_books(case).items()
    ]
    note = "Booked revenue is the books' sales revenue with its adjustments, unless it was typed."
    title = "Present rates against booked revenue"
    return Table("proof-against-books", title, columns, rows, "Class", notes=[note])


def _how_to_leave_out(case: Case, suspects: list[str]) -> str:
    discounts = {discount.name for discount in case.study.discounts}
    of_charges = (
        f"If the requirement does not cover these, give each its component under {Page.TARIFFS}, "
        f"and see that it is outside under {COMPONENTS}."
    )
    of_discounts = (
        "If a charge of its own now pays for a discount, fill in both Recovered from and Present "
        f"recovery under {DISCOUNT_LIST}."
    )
    return " ".join(dict.fromkeys(of_discounts if s in discounts else of_charges for s in suspects))


def books_check(case: Case) -> Iterator[Check]:
    ties, tolerance = gaps_to_books(case), case.study.rate_design.booked_tolerance
    if not ties:
        return

    def excess(name: str) -> Figure:
        _, books, gap, _ = ties[name]
        return (absolute(gap) - 0.5) / maximum(absolute(books), 1) - tolerance

    excesses = {name: excess(name) for name in [name for name in ties if name] or [""]}
    worst = max(excesses, key=lambda name: excesses[name].value)
    revenue, books, gap, share = ties[worst]
    remedy = (
        "Check its present tariff, its determinants or sample weights, and the adjustments to "
        "its revenue."
    )
    if excesses[worst].value > 0 and (
        suspects := proved_but_unbooked(case, worst, books.value, tolerance)
    ):
        remedy = f"It would agree without {some(suspects, 8)}. {_how_to_leave_out(case, suspects)}"
    elif excesses[worst].value > 0 and (left_out := booked_but_outside(case, worst, gap.value)):
        remedy = (
            f"The books seem to hold the revenue of {some(left_out, 8)}, which is outside the "
            f"requirement. Put its component inside under {COMPONENTS}, or take that revenue and "
            "its cost out of the books."
        )
    widest = maximum(*excesses.values()).named("Widest gap to the books, less the tolerance", "%")
    whose = worst or "the utility"
    figures = share, f": {whose} has ", revenue, " proved and ", books, " booked and adjusted."
    moved = "The widest gap is now another class's. See the proof of revenue."
    made = check(
        "Present rates reproduce booked revenue",
        excesses[worst].value <= 0,
        text_if_greater(widest, excesses[worst], moved, sentence("The widest gap is ", *figures)),
        remedy,
    )
    yield made._replace(topic=Page.PROOF).following(widest)
