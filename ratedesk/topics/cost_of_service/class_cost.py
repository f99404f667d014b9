"""The class cost of service study: results, functions, unit costs and every account by class."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Literal

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.exhibits.exhibit import Cell, Chart, Check, Column, Exhibit, Row, Table, check_within
from ratedesk.exhibits.tables import heading, plot_of, summed
from ratedesk.figures import Figure, absolute, maximum, ratio, total
from ratedesk.figures.words import Text, sentence
from ratedesk.methods.costing.allocation import CLASSIFICATIONS, allocation
from ratedesk.methods.costing.books import all_lines, booked_kinds, kind_totals
from ratedesk.methods.costing.class_cost import (
    class_amounts,
    class_statements,
    counted_pools,
    standing,
)
from ratedesk.methods.costing.classifying import unclassified
from ratedesk.methods.costing.cost_by_function import bucket_costs
from ratedesk.methods.costing.deficiency import Statement, system_statement
from ratedesk.methods.costing.matrix import Matrix, entries_of
from ratedesk.methods.costing.requirement import computed_requirement
from ratedesk.methods.costing.return_and_taxes import allowed_return
from ratedesk.methods.costing.unit_costs import embedded_total, is_off_peak
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.places import Page
from ratedesk.study.allocators import Classification, SplitMethod
from ratedesk.study.books import EXPENSES, FINANCING, KIND_TITLES, RATE_BASE, REVENUES, AccountKind
from ratedesk.study.cost_of_service import COS
from ratedesk.topics.cost_of_service.allocators import frozen_check
from ratedesk.topics.cost_of_service.choices import allocator_names
from ratedesk.topics.cost_of_service.classifying import unit_cost_checks, unit_cost_notes
from ratedesk.topics.cost_of_service.financed import (
    class_chart,
    class_results,
    of_other_bases,
    requirement_rows,
)
from ratedesk.topics.declaration import Fields, Section, Topic

_SCHEDULES: tuple[tuple[str, str, tuple[AccountKind, ...]], ...] = (
    ("rate-base", "Rate base", RATE_BASE),
    ("expenses", "Expenses", (*EXPENSES, AccountKind.INCOME_TAX, *FINANCING)),
    ("revenue", "Revenue", REVENUES),
)
_UNIT_COSTS = {
    "customer": ("customers", 12, "Customer, for each bill", "$/month", 2),
    "demand": ("coincident_kw", 12, "Demand, for each coincident kW", "$/kW-month", 2),
    "energy": ("kwh", 1, "Energy", "$/kWh", 5),
}


def exhibits(case: Case) -> Iterator[Exhibit]:
    inputs = case.study.cost_of_service
    yield _results(case) if inputs.earns_return else class_results(case)
    yield _returns(case) if inputs.earns_return else class_chart(case)
    yield _functions(case)
    if rows := _unit_costs(case):
        columns = [Column(name) for name in class_statements(case)]
        at = " at the allowed return" * inputs.earns_return
        note = f"Each classification's cost{at}, over the class's own quantity."
        notes = [note, *_left_out(case, rows), *unit_cost_notes(case)]
        yield Table("class-unit-costs", "Unit costs of the class study", columns, rows, notes=notes)
    for name, title, kinds in _SCHEDULES:
        required = (kind for kind in kinds if kind in inputs.required_kinds)
        if rows := [row for kind in required for row in _account_rows(case, kind)]:
            columns = [Column("Allocator"), *_columns(case)]
            columns += [Column("Classified", printed=False)] * case.by_line
            yield Table(f"class-{name}", f"{title} by account and class", columns, rows, "Account")


def _columns(case: Case) -> list[Column]:
    return [Column(title) for title in ("Total", *class_statements(case))]


def _results(case: Case) -> Table:
    classes = class_statements(case)
    statements = [system_statement(case), *classes.values()]
    standings = [standing(case, name, "") for name in ("", *classes)]

    def row(
        label: str, pick: Callable[[Statement], Figure], style: Literal["plain", "total"] = "plain"
    ) -> Row:
        return Row(label, [pick(statement) for statement in statements], style)

    def kinds(*wanted: AccountKind) -> list[Row]:
        booked = booked_kinds(case)
        return [
            Row(KIND_TITLES[kind], [s.operations.amounts[kind] for s in statements])
            for kind in wanted
            if kind in booked
        ]

    rows = [
        heading("At present rates"),
        *kinds(*RATE_BASE),
        row("Rate base", lambda s: s.rate_base, "total"),
        *kinds(*REVENUES),
        row("Total revenue", lambda s: s.operations.revenue, "total"),
        *kinds(*EXPENSES),
        row("Income tax", lambda s: s.income_tax),
        row("Operating income", lambda s: s.operating_income, "total"),
        row("Rate of return", lambda s: s.earned_return),
        Row("Relative return", [s.relative_return for s in standings]),
        heading("At the allowed return"),
        row("Expenses before income tax", lambda s: s.operations.expenses),
        row("Income tax", lambda s: s.required_tax),
        row("Uncollectibles and revenue tax on the increase", lambda s: s.increase_costs),
        row("Return on rate base", lambda s: s.required_income),
        row("Less other revenue", lambda s: s.operations.amounts[AccountKind.OTHER_REVENUE]),
        *requirement_rows(case),
        Row("Revenue to cost", [s.revenue_to_cost for s in standings]),
        Row("Parity", [s.parity for s in standings]),
    ]
    notes = [
        "Relative return = class return ÷ system return. Parity = class revenue to cost ÷ system "
        "revenue to cost, with other revenue counted in both revenue and cost."
    ]
    notes += no_return_notes(case)
    if case.study.ledger:
        notes.append("The lines typed in the class ledger are not in this table.")
    return Table(
        "class-cost-of-service", "Class cost of service", _columns(case), rows, notes=notes
    )


def no_return_notes(case: Case) -> list[str]:
    if (
        not case.study.cost_of_service.earns_return
        or system_statement(case).earned_return.value > 0
    ):
        return []
    return [
        "The system earns no return, and a ratio to it would rank the classes backward. Parity, "
        "which is by revenue over cost, stands for the relative return."
    ]


def _returns(case: Case) -> Chart:
    classes = class_statements(case)
    edges = [-0.5, len(classes) - 0.5]
    return Chart(
        "class-returns",
        "Return at present rates by class",
        "Class",
        "Rate of return (%)",
        [
            plot_of("Class", (s.earned_return * 100 for s in classes.values())),
            plot_of("System", [system_statement(case).earned_return * 100] * 2, edges),
            plot_of("Allowed", [allowed_return(case) * 100] * 2, edges),
        ],
        categories=list(classes),
    )


def _with_total(label: str, cells: Sequence[Figure | None]) -> list[Cell]:
    whole = total(cell for cell in cells if cell is not None)
    return [whole.named(f"{label}, all classes", "$"), *cells]


@derived
def _classified(case: Case, classification: str) -> dict[str, Figure]:
    parts = defaultdict(list)
    for (bucket, name), cost in bucket_costs(case).items():
        if bucket.classification == classification:
            parts[name].append(cost)
    return {
        name: total(parts[name]).named(f"{classification.capitalize()} cost, {name}", "$")
        for name in class_statements(case)
    }


def _functions(case: Case) -> Table:
    costs, classes = bucket_costs(case), class_statements(case)
    used = bucket_costs(case.pooled or case)
    buckets = list(dict.fromkeys(bucket for bucket, _ in (*used, *costs)))
    rows, shown = [], []
    for classification in CLASSIFICATIONS:
        if own := [bucket for bucket in buckets if bucket.classification == classification]:
            shown.append(classification)
            title = classification.capitalize()
            section = [heading(title)]
            for b in own:
                cells = _with_total(f"{b} cost", [costs.get((b, n)) for n in classes])
                section.append(_printing(Row(b.function, cells), [(b, n) in used for n in classes]))
            sums = _with_total(f"{title} cost", list(_classified(case, classification).values()))
            section.append(Row(f"Total {classification}", sums, "total"))
            in_use = any(bucket in own for bucket, _ in used)
            rows += section if in_use else [row._replace(on_paper=()) for row in section]
    required = [
        total(_classified(case, one)[name] for one in shown).named(f"Cost of service, {name}", "$")
        for name in classes
    ]
    tax = "Income tax follows rate base. " * case.study.cost_of_service.earns_return
    return Table(
        "class-cost-by-function",
        "Revenue requirement by function and classification",
        _columns(case),
        [*rows, Row("Revenue requirement", _with_total("Cost of service", required), "total")],
        "Function",
        notes=[f"{tax}Other revenue is credited where it is allocated."],
    )


def _printing(row: Row, used: Sequence[bool]) -> Row:
    """Paper leaves out the classes' cells that no line now reaches, and a row of such cells."""
    cells = zip(row.cells[1:], used, strict=False)
    printed = [row.cells[0], *(cell if is_used else None for cell, is_used in cells)]
    return row if printed == list(row.cells) else row._replace(on_paper=printed * any(used))


def _classifications(case: Case) -> set[Classification]:
    """Those that some cost has."""
    return {bucket.classification for bucket, _ in bucket_costs(case.pooled or case)}


def _left_out(case: Case, rows: Sequence[Row]) -> Iterator[str]:
    """Why the unit costs do not yet add up to the whole cost."""
    shown = {row.label for row in rows}
    for classification, (_, _, label, *_) in _UNIT_COSTS.items():
        if label not in shown and classification in _classifications(case):
            yield f"The {classification} cost is not here: a class has no quantity to divide it by."


def _unit_costs(case: Case) -> list[Row]:
    rows = []
    is_guessed = any(not line.treatment.classification for line in unclassified(case))
    for classification, (quantity, months, label, unit, decimals) in _UNIT_COSTS.items():
        with suppress(Missing):
            cells: list[Cell] = []
            for name, cost in _classified(case, classification).items():
                units = class_total(case, name, quantity)
                each = ratio(cost / months if months > 1 else cost, units)
                title = f"{classification.capitalize()} unit cost, {name}"
                cells.append(
                    each.named(title, unit, decimals) if units.value else f"No {units.unit}"
                )
            if is_guessed and classification not in _classifications(case):
                cells = ["Not classified"] * len(cells)  # $0 would be a guess too
            rows.append(Row(label, cells))
    with suppress(Missing):
        by_kwh = [
            ratio(cost, class_total(case, name, "kwh")).named(f"Demand cost a kWh, {name}", "$/kWh")
            if is_off_peak(case, name)
            else None
            for name, cost in _classified(case, Classification.DEMAND).items()
        ]
        if any(cell is not None for cell in by_kwh):
            rows.append(Row("Demand, for each kWh, where none is at the peak", by_kwh))
    return rows


@derived
def _account_rows(case: Case, kind: AccountKind) -> list[Row]:
    """Each line times its allocator's shares, and then their totals."""
    books, names = allocation(case, ""), list(class_statements(case))
    shares = {
        pool.treatment: books.class_shares(pool.lines[0]) for pool in counted_pools(case, "", kind)
    }
    chosen = entries_of(case, counted_pools(case, "", kind)) if case.by_line else {}
    by_split = {
        split.name.casefold(): f"{split.customer_allocator} and "
        for split in case.study.cost_of_service.splits
        if split.method != SplitMethod.BASIC_CUSTOMER
    }
    rows = []
    for count, (label, how, amount, *_) in enumerate(all_lines(case)):
        if count % 1000 == 0:
            case.progress(count / len(all_lines(case)), "Allocating the accounts")
        if how.kind == kind and (own := shares.get(how)):
            allocator = by_split.get(how.classification.casefold(), "") + how.allocator
            cells: list[Cell]
            if isinstance(books, Matrix):
                entry = chosen[count]
                dollars = books.row(count, entry).dollars
                stated = how.classification[:1].upper() + how.classification[1:]
                classified = stated if entry.classified is None else Text(entry.classified)
                cells = [Text(entry.allocator), amount, *dollars.values(), classified]
                printed = [allocator, amount, *(dollars[n] if n in own else None for n in names)]
                rows.append(Row(label, cells, on_paper=printed))
            else:
                cells = [
                    (amount * own[name]).named(f"{label}, {name}", "$") if name in own else None
                    for name in names
                ]
                rows.append(Row(label, [allocator, amount, *cells]))
    if not rows:
        return []
    sums = [class_amounts(case, "")[name][kind] for name in names]
    whole = summed(
        (row.cells[1] for row in rows if isinstance(row.cells[1], Figure)), KIND_TITLES[kind]
    )
    closing = Row("Total", [None, whole, *sums], "total")
    return [heading(KIND_TITLES[kind]), *rows, closing]


def checks(case: Case) -> Iterator[Check]:
    classes = class_amounts(case, "")
    yield from (c for c in frozen_check(case) if c.status == "warning")  # to be seen here too
    yield from unit_cost_checks(case)
    gaps = {
        KIND_TITLES[kind]: absolute(
            total(amounts[kind] for amounts in classes.values()) - kind_totals(case)[kind].adjusted
        )
        for kind in case.study.cost_of_service.counted_kinds
    }
    title = max(gaps, key=lambda title: gaps[title].value)
    widest = maximum(*gaps.values()).named("Widest gap between the classes and the books", "$", 2)
    required, embedded = computed_requirement(case), embedded_total(case)
    cent = max(0.005, 1e-13 * max(abs(t.adjusted.value) for t in kind_totals(case).values()))
    yield check_within(
        "Every allocation sums to its total",
        widest,
        cent,
        sentence("The classes differ from the books by at most ", widest, "."),
        f"Check the allocators of {title.lower()}.",
    )
    yield check_within(
        "The class ledger equals the revenue requirement",
        embedded - required,
        cent,
        sentence(
            *("The ledger's embedded cost is ", embedded),
            *(", and the requirement as computed is ", required, "."),
        ),
        "Income tax follows rate base, so check that rate base is not zero.",
    )


TOPIC = Topic(
    Page.CLASS_COST,
    "cost-of-service",
    "What each class earns at present rates, and what it costs to serve.",
    [
        Section(
            "Taxes by class",
            Fields(
                (COS,),
                "credits_follow increase_allocator",
                {"increase_allocator": allocator_names},
                unused=of_other_bases,
            ),
        )
    ],
    exhibits=exhibits,
    checks=checks,
)
