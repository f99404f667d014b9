"""The proof of revenue at the filed rates, and at present rates against the books."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing, some
from ratedesk.exhibits.exhibit import Cell, Check, Column, Exhibit, Row, Table, check, check_within
from ratedesk.exhibits.tables import heading, total_row
from ratedesk.figures import Figure, maximum, total
from ratedesk.figures.text import format_figure, format_number
from ratedesk.figures.words import sentence
from ratedesk.importers.tariffs.proof import with_proof
from ratedesk.importers.tariffs.proof_lines import PROOF_LINES
from ratedesk.methods.rates.determinants.typed_rows import (
    unused_determinants,
    with_schedules_for_unused,
)
from ratedesk.methods.rates.gap_to_books import gaps_to_books
from ratedesk.methods.rates.proof import allowance, losses, proof_of, residue, unrecovered
from ratedesk.methods.rates.proposals import INCREMENTAL, filed_rates, proposal_names
from ratedesk.methods.rates.rate_set import RateSet, present_rates, present_tariffs
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.methods.rates.targets import limits_of
from ratedesk.places import TYPED_DETERMINANTS, Page
from ratedesk.study.design_edits import with_determinants_listed
from ratedesk.study.study import Study
from ratedesk.topics.declaration import (
    ClassGrid,
    Edit,
    Fields,
    RecordGrid,
    Section,
    Stacked,
    TableImport,
    Topic,
)
from ratedesk.topics.rates.against_books import against_books, books_check
from ratedesk.topics.rates.increase import (
    increase_table,
    overall_table,
    returns_table,
    rounded_past_limits,
)
from ratedesk.topics.rates.proof_lines import fine_quantity, unit_of, whole_price
from ratedesk.topics.rates.side_by_side import side_by_side

_COLUMNS = [
    Column("Determinant"),
    Column("Unit"),
    Column("Rate"),
    Column("Revenue", "(a) × (c)"),
]


def exhibits(case: Case) -> Iterator[Exhibit]:
    """Either set of rates is proved without the other."""
    sets, needs = list[RateSet](), {}
    for rates in (filed_rates, present_rates) if present_tariffs(case) else (filed_rates,):
        try:
            proof_of(case, rates(case))
            sets.insert(0, rates(case))
        except (Missing, InputError) as need:
            needs[rates] = need
    if sets:
        yield side_by_side(case, sets)
        yield from (_one_side(case, rates) for rates in reversed(sets))
    if gaps_to_books(case):
        yield against_books(case)
    if len(sets) > 1:
        yield increase_table(case)
    for table in (overall_table, returns_table) if filed_rates not in needs else ():
        with suppress(Missing):
            yield table(case)
    if list(needs) == [present_rates] and isinstance(needs[present_rates], Missing):
        raise Missing("The present rates are not proved yet. ", *needs[present_rates].args)
    if needs:
        raise next(iter(needs.values()))


def _sum(label: str, dollars: Figure, *, bold: bool = False) -> Row:
    return Row(label, [None, None, None, dollars], "total" if bold else "plain")


def _one_side(case: Case, rates: RateSet) -> Table:
    """Base revenue alone, at one set of rates."""
    proof, rows = proof_of(case, rates), list[Row]()
    for name, of_class in proof.classes.items():
        first = len(rows)
        for n, (schedule, own) in enumerate(of_class.schedules.items()):
            rows.append(heading(schedule))
            whose = f", {schedule}" if n else ""  # a script finds the first's by the charge alone
            for line in (line for line in own.lines if not line.outside):
                quantity, price = fine_quantity([line]), whole_price(line.price)
                cells: list[Cell] = [quantity, unit_of(quantity), price, line.revenue]
                rows.append(Row(line.charge + whose, cells))
        if of_class.credits is not None:
            rows.append(_sum("Curtailable credits", of_class.credits))
        rows.append(total_row(f"{name} revenue", rows[first:], _COLUMNS, [3]))
    rows.append(total_row("All classes", [r for r in rows if r.style == "total"], _COLUMNS, [3]))
    if rates.is_present:
        title = "Proof of revenue at present rates"
        return Table("proof-at-present-rates", title, _COLUMNS, rows, superseded=True)
    with suppress(Missing):
        raised, required = rows[-1].cells[3], requirement_for_rates(case)
        assert isinstance(raised, Figure)
        over = (raised - required).named(residue(case).label, "$")  # so that it reads this total
        rows += [
            _sum("Revenue requirement", required),
            _sum("Residue over (under)", over, bold=True),
        ]
    title = "Proof of revenue at proposed rates"
    return Table("proof-of-revenue", title, _COLUMNS, rows, superseded=True)


def checks(case: Case) -> Iterator[Check]:
    yield from _typed_rows_check(case)
    # Class targets has this check. It is repeated here only to be seen.
    yield from (c for c in books_check(case) if c.status == "failed")
    try:
        rates = filed_rates(case)
    except Missing as need:
        if case.study.filed_proposal == INCREMENTAL:  # a design's own check says so of it
            detail = f"The rates to file are not worked out yet. {need}"
            yield Check("There are rates to file", "warning", detail)
        raise
    proof, lost = proof_of(case, rates), unrecovered(case, rates)
    allowed = {name: allowance(case, rates, name) for name in proof.classes}
    with suppress(Missing):
        yield from _limits_check(case, rates, allowed)
    borne = sentence(" Of it, ", lost, " is lost to optional rates.") if lost.value else ""
    yield check_within(
        "The proof meets the requirement",
        residue(case) + lost,
        sum(allowed.values()) + 0.5,
        sentence(
            *("The residue is ", residue(case), ", and rounding the rates could explain "),
            *(format_number(sum(allowed.values()), "$"), ".", borne),
        ),
        "Design every class's rates to its target, with any moves recovered, or file another "
        "proposal.",
    )


def _limits_check(case: Case, rates: RateSet, allowed: Mapping[str, float]) -> Iterator[Check]:
    """Whichever method made the rates. An override takes a class out of its limits."""
    faults, excesses = [], []
    for name, proof in proof_of(case, rates).classes.items():
        floor, cap = limits_of(case, name)
        borne = (loss.lost.value for m, loss in losses(case, rates) if m.source in proof.schedules)
        raised = total(own.revenue for own in proof.schedules.values())
        for limit, sign, words, slack in (
            (floor, -1, "below its floor", sum(borne)),
            (cap, 1, "above its cap", 0),
        ):
            if limit is None:
                continue
            beyond = raised - limit if sign > 0 else limit - raised
            excess = beyond - (allowed[name] + max(slack, 0) + 0.5)
            excesses.append(excess.named(f"Revenue {words}, less rounding, {name}", "$"))
            if excess.value > 0:
                faults.append(
                    f"The rates of {name} raise {format_number(raised.value, '$')}, {words} of "
                    f"{format_figure(limit)}."
                )
    if len(faults) > 6:
        faults[5:] = [f"{len(faults) - 5:,} more classes are outside their limits."]
    if excesses:
        made = check(
            "The filed rates keep within the caps and floors",
            not faults,
            " ".join(faults) or _kept_but_for_rounding(case, rates),
            f"Design them to the class targets, or change the limits under {Page.TARGETS}.",
        )
        yield made.following(maximum(*excesses))


def _kept_but_for_rounding(case: Case, rates: RateSet) -> str:
    if not (past := rounded_past_limits(case, rates)):
        return "Every class's rates do."
    return (
        f"They do, but for rounding, which takes {some(past)}. "
        f"To come closer, give the prices more decimals under {Page.RATE_DESIGN}."
    )


def _typed_rows_check(case: Case) -> Iterator[Check]:
    if rows := [row for row in case.study.rate_design.determinants if row.quantity is not None]:
        unused = [
            f"{row.charge or 'A row'} of {row.class_name or 'no class'}"
            + (f" on {row.tariff}" if row.tariff else "")
            for row in unused_determinants(case)
        ]
        yield check(
            "Every typed determinant is used",
            not unused,
            f"Nothing is billed on: {'; '.join(unused[:6])}"
            + (f"; and {len(unused) - 6:,} more." if len(unused) > 6 else ".")
            if unused
            else f"All {len(rows):,} are.",
            f"If they are other customers', press {MAKE_SCHEDULES.text} under "
            f"{TYPED_DETERMINANTS}. Otherwise correct or delete the rows.",
        )


def charge_names(study: Study) -> list[str]:
    shared = [one.name for ones in (study.riders, study.discounts) for one in ones]
    return [*(charge.name for tariff in study.tariffs for charge in tariff.charges), *shared]


_LIST_CHARGES = Edit(
    "List the charges",
    lambda case: with_determinants_listed(case.study),
    "Fill in the new rows that you need. An empty one changes nothing.",
    "There is no row to add. Each schedule's charges are listed, and a percentage needs none.",
)
MAKE_SCHEDULES = Edit(
    "Make schedules of unused rows",
    with_schedules_for_unused,
    "Each tariff that no schedule had is now a rate schedule of its class.",
    "No row is typed for a tariff that its class does not take.",
)
PROOF_IMPORT = TableImport(
    "Import a proof…",
    "lines of a proof",
    "Proof of revenue: schedules, charges, quantities and prices",
    ("rate_design", "determinants"),
    lambda _: PROOF_LINES,
    {"charge", "quantity", "present_price"},
    lambda case, read, append: with_proof(case.study, read.records, append),
)


DETERMINANTS_SECTION = Section(
    TYPED_DETERMINANTS,
    RecordGrid(("rate_design", "determinants"), choices={"charge": charge_names}),
    "Type a year's quantities where a schedule has no meters, or to replace what they measured.",
    [_LIST_CHARGES, MAKE_SCHEDULES],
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
            RecordGrid(("assignments",), choices={"proposal": proposal_names}),
            "One row for each schedule of each proposal whose prices you type.",
        ),
    ],
    [PROOF_IMPORT],
    exhibits=exhibits,
    checks=checks,
)
