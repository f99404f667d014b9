"""The proof of revenue at the filed rates, and at present rates against the books."""

from collections.abc import Iterator
from contextlib import suppress

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Cell, Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import heading, summed
from ratedesk.figures import Figure, ratio
from ratedesk.figures.text import format_figure, format_number
from ratedesk.methods.costing.requirement import revenue_requirement
from ratedesk.methods.rates.class_revenue import is_metered
from ratedesk.methods.rates.proof import Proof, proof_of, residue
from ratedesk.methods.rates.proposals import filed_rates, proposal_names
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.methods.rates.targets import booked, increase_of
from ratedesk.places import TYPED_DETERMINANTS, Page
from ratedesk.study.design_edits import with_determinants_listed
from ratedesk.study.study import Study
from ratedesk.topics.declaration import ClassGrid, Edit, Fields, RecordGrid, Section, Stacked, Topic

_COLUMNS = [
    Column("Determinant"),
    Column("Unit"),
    Column("Rate"),
    Column("Revenue", "(a) × (c)"),
]


def exhibits(case: Case) -> Iterator[Exhibit]:
    """Either proof is shown without the other."""
    needs: dict[object, Exception] = {}
    for table in (_proposed, _present) if _has_present_rates(case) else (_proposed,):
        try:
            yield table(case)
        except (Missing, InputError) as need:
            needs[table] = need
    with suppress(Missing):
        if _ties(case):
            yield _tie(case)
        yield _increase(case)
    if list(needs) == [_present] and isinstance(needs[_present], Missing):
        raise Missing("The present rates are not proved yet. ", *needs[_present].args)
    if needs:
        raise next(iter(needs.values()))


def _has_present_rates(case: Case) -> bool:
    return any(customer_class.present_tariff for customer_class in case.study.classes)


def unit_of(quantity: Figure) -> str:
    """Demand is summed over the year's bills."""
    return {"kW": "kW-months", "kVAR": "kVAR-months"}.get(quantity.unit, quantity.unit)


def _sum(label: str, dollars: Figure, *, bold: bool = False) -> Row:
    return Row(label, [None, None, None, dollars], "total" if bold else "plain")


def _rows(proof: Proof) -> Iterator[Row]:
    for name, of_class in proof.classes.items():
        yield heading(name)
        for charge, quantity, price, revenue in of_class.lines:
            yield Row(charge, [quantity, unit_of(quantity), price, revenue])
        if of_class.credits is not None:
            yield _sum("Curtailable credits", of_class.credits)
        yield _sum(f"{name} revenue", of_class.revenue, bold=True)
    yield _sum("All classes", proof.revenue, bold=True)


def _proposed(case: Case) -> Table:
    rates = filed_rates(case)
    rows = list(_rows(proof_of(case, rates)))
    with suppress(Missing):
        rows.append(_sum("Revenue requirement", revenue_requirement(case)))
        rows.append(_sum("Residue over (under)", residue(case), bold=True))
    notes = [f"The rates named {rates.name}, as printed. Their rounding leaves a residue."]
    title = "Proof of revenue at proposed rates"
    return Table("proof-of-revenue", title, _COLUMNS, rows, notes=notes)


def _present(case: Case) -> Table:
    proof = proof_of(case, present_rates(case))
    notes = []
    if metered := [name for name in proof.classes if is_metered(case, name)]:
        notes.append(
            "Determinants that were not typed are summed over every meter's own bills, each times "
            f"its sample weight, for: {', '.join(metered)}."
        )
    title = "Proof of revenue at present rates"
    return Table("proof-at-present-rates", title, _COLUMNS, list(_rows(proof)), notes=notes)


@derived
def _ties(case: Case) -> dict[str, list[Figure]]:
    """Proved revenue, booked revenue, the gap and its share, for classes that have both."""
    pairs = {
        name: (proof.revenue, books)
        for name, proof in proof_of(case, present_rates(case)).classes.items()
        if (books := booked(case, name)) is not None
    }
    if len(pairs) > 1:
        proved, books_of = zip(*pairs.values(), strict=True)
        pairs[""] = summed(proved, "Proved revenue"), summed(books_of, "Booked revenue")
    ties = {}
    for name, (revenue, books) in pairs.items():
        gap = (revenue - books).named(f"Proved less booked revenue, {name or 'all classes'}", "$")
        share = ratio(gap, books).named(f"Gap to the books, {name or 'all classes'}", "%", 3)
        ties[name] = [revenue, books, gap, share]
    return ties


def _tie(case: Case) -> Table:
    columns = [
        Column("At present rates"),
        Column("Booked"),
        Column("Gap", "(a) − (b)"),
        Column("Gap", "(c) ÷ (b)"),
    ]
    rows = [
        Row(name or "All classes", cells, "plain" if name else "total")
        for name, cells in _ties(case).items()
    ]
    note = "Booked revenue is the books' sales revenue with its adjustments, unless it was typed."
    title = "Present rates against booked revenue"
    return Table("proof-against-books", title, columns, rows, "Class", notes=[note])


def _increase(case: Case) -> Table:
    before, after = (proof_of(case, rates(case)) for rates in (present_rates, filed_rates))
    pairs = {n: (c.revenue, after.classes[n].revenue) for n, c in before.classes.items()}
    if before.classes.keys() == after.classes.keys():
        pairs[""] = before.revenue, after.revenue
    rows = []
    for name, pair in pairs.items():
        cells: list[Cell] = [*pair, *increase_of(*pair, f"proved, {name or 'all classes'}")]
        rows.append(Row(name or "All classes", cells, "plain" if name else "total"))
    columns = [
        Column("Present rates"),
        Column("Proposed rates"),
        Column("Increase", "(b) − (a)"),
        Column("Increase", "(c) ÷ (a)"),
    ]
    return Table("proved-increase", "Revenue at present and proposed rates", columns, rows, "Class")


def checks(case: Case) -> Iterator[Check]:
    with suppress(Missing):
        if ties := {name: cells for name, cells in _ties(case).items() if name}:
            yield _books_check(case, ties)
    allowance = proof_of(case, filed_rates(case)).rounding_allowance
    yield check(
        "The proof meets the requirement",
        abs(residue(case).value) <= allowance + 0.5,
        f"The residue is {format_figure(residue(case))}, and rounding the rates could explain "
        f"{format_number(allowance, '$')}.",
        "Design every class's rates to its target, or file another proposal.",
    )


def _books_check(case: Case, ties: dict[str, list[Figure]]) -> Check:
    tolerance = case.study.rate_design.booked_tolerance

    def excess(name: str) -> float:
        _, books, gap, _ = ties[name]
        return (abs(gap.value) - 0.5) / max(abs(books.value), 1) - tolerance

    worst = max(ties, key=excess)
    revenue, books, _, share = ties[worst]
    return check(
        "Present rates reproduce booked revenue",
        excess(worst) <= 0,
        f"The widest gap is {format_figure(share)}: {worst} has {format_figure(revenue)} proved "
        f"and {format_figure(books)} booked.",
        "Check its present tariff, its determinants or sample weights, and the adjustments to "
        "its revenue.",
    )


def _charge_names(study: Study) -> list[str]:
    return [charge.name for tariff in study.tariffs for charge in tariff.charges]


DETERMINANTS_SECTION = Section(
    TYPED_DETERMINANTS,
    RecordGrid(("rate_design", "determinants"), choices={"charge": _charge_names}),
    "Type a year's quantities where a class has no meters, or to replace what they measured.",
    [Edit("List the charges", lambda case: with_determinants_listed(case.study))],
)


TOPIC = Topic(
    Page.PROOF,
    "rate-design",
    "A year's determinants times the rates as printed, against the requirement and the books.",
    [
        Section(
            "Proposal to file",
            Stacked(
                Fields((), "filed_proposal", {"filed_proposal": proposal_names}),
                Fields(("rate_design",), "booked_tolerance"),
            ),
        ),
        DETERMINANTS_SECTION,
        Section(
            "Booked revenue",
            ClassGrid(("rate_design", "targets", "classes"), "booked_revenue"),
            "Leave empty to take it from the books.",
        ),
        Section(
            "Proposals of your own tariffs",
            RecordGrid(("assignments",)),
            "One row for each class of each proposal whose prices you type.",
        ),
    ],
    exhibits=exhibits,
    checks=checks,
)
