"""The books as imported: their totals, their ties and how each line is treated."""

from collections import Counter
from collections.abc import Iterator

from ratedesk.case import Case, derived
from ratedesk.exhibits.exhibit import Check, Column, Exhibit, Row, Table, check
from ratedesk.figures import Figure, total
from ratedesk.figures.words import Text
from ratedesk.importers.ledgers.account_map import ACCOUNT_MAP, with_default_map
from ratedesk.importers.ledgers.book_updates import book_changes, with_books
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.ledgers.crosswalk import (
    CROSSWALK,
    crosswalk_columns,
    with_all_confirmed,
    with_crosswalk,
    with_suggestions,
)
from ratedesk.methods.costing.books import unmapped_lines
from ratedesk.methods.costing.control_totals import control_ties
from ratedesk.methods.costing.internal import derived_where_possible
from ratedesk.methods.costing.lines import Line, book_lines
from ratedesk.methods.costing.matrix import allocator_words
from ratedesk.places import CROSSWALK_TAB, Page
from ratedesk.study.books import FINANCING, KIND_TITLES, AccountKind
from ratedesk.study.cost_of_service import COS
from ratedesk.study.ledger import Use
from ratedesk.topics.cost_of_service.choices import TREATMENT_CHOICES
from ratedesk.topics.declaration import (
    Edit,
    Panel,
    RecordGrid,
    SaveRows,
    Section,
    TableImport,
    Topic,
)
from ratedesk.topics.ledger.control_totals import tie_check, tie_table

_NAMED_IN_A_CHECK = 3
_UNUSED = "Not used on this basis"

_INCREMENTAL = {Use.BOTH: "Yes", Use.DEMAND_TOO: "Demand share"}


def exhibits(case: Case) -> Iterator[Exhibit]:
    lines = book_lines(case)
    if unmapped := unmapped_lines(case):
        yield Table(
            "books-unmapped",
            "Unmapped lines",
            [Column("Amount"), Column("Lacks"), Column("Source")],
            [Row(line.name, [line.amount, _lack(case, line), _source(line)]) for line in unmapped],
            "Account",
            notes=[_remedy(case)],
        )
    counts, unused = Counter(line.treatment.kind for line in lines), _unused_kinds(case)
    yield Table(
        "books-totals",
        "The books by kind of account",
        [Column("Per books")],
        [
            Row(_title(case, kind), [_listed_total(case, kind)])
            for kind in KIND_TITLES
            if counts[kind] and kind not in unused
        ]
        + [Row(_UNUSED, [_unused_total(case)])] * any(counts[kind] for kind in unused),
        "Kind",
        notes=["Credit accounts are subtracted. Memo and excluded lines are not costs."],
    )
    if ties := control_ties(case):
        yield tie_table("books-control-totals", "Control totals", ties)
    yield _treatments(case, lines)


def _unused_kinds(case: Case) -> list[AccountKind]:
    """Those of another basis. Their lines are still listed, so that the books are whole."""
    inputs = case.study.cost_of_service
    others = (*FINANCING, *[AccountKind.INCOME_TAX] * (not inputs.earns_return))
    return [kind for kind in others if kind not in inputs.required_kinds]


@derived
def _listed_total(case: Case, kind: AccountKind) -> Figure:
    amounts = (line.amount for line in book_lines(case) if line.treatment.kind == kind)
    return total(amounts).named(f"{KIND_TITLES[kind]}, per books", "$")


@derived
def _unused_total(case: Case) -> Figure:
    return total(_listed_total(case, kind) for kind in _unused_kinds(case)).named(_UNUSED, "$")


def _only_allocated(case: Case, kind: AccountKind) -> bool:
    inputs = case.study.cost_of_service
    return kind in inputs.counted_kinds and kind not in inputs.required_kinds


def _title(case: Case, kind: AccountKind) -> str:
    return KIND_TITLES[kind] + ", not in the requirement" * _only_allocated(case, kind)


def _lack(case: Case, line: Line) -> str:
    if case.study.cost_of_service.crosswalk and not line.ferc:
        return f"Confirmation of FERC {line.suggested}" if line.suggested else "A FERC account"
    return "An allocator" if line.treatment.kind else "A kind"


def _remedy(case: Case) -> str:
    if case.study.cost_of_service.crosswalk:
        return "Give or confirm each one's FERC account under Crosswalk."
    return "Give each a kind and an allocator, or add its account to the account map."


def _source(line: Line) -> str:
    return line.origin.describe() if line.origin else "Typed"


def _treatments(case: Case, lines: list[Line]) -> Table:
    rows, unused, chosen = [], _unused_kinds(case), allocator_words(case)
    for kind in (kind for kind in KIND_TITLES if kind not in unused):
        if own := [line for line in lines if line.treatment.kind == kind]:
            rows.append(Row(_title(case, kind), style="heading"))
            for name, how, amount, *_, place in own:
                if _only_allocated(case, kind) and not how.feeds and how.use is Use.EMBEDDED:
                    rows.append(Row(name, [amount]))
                    continue
                classification = how.classification[:1].upper() + how.classification[1:]
                allocator = Text(chosen[place]) if place in chosen else how.allocator
                cells = [how.function, classification, allocator, ", ".join(how.feeds)]
                rows.append(Row(name, [amount, *cells, _INCREMENTAL.get(how.use, "No")]))
            rows.append(Row("Total", [_listed_total(case, kind)], "total"))
    if own := [line for line in lines if line.treatment.kind in unused]:
        rows += [Row(_UNUSED, style="heading"), *(Row(line.name, [line.amount]) for line in own)]
        rows.append(Row("Total", [_unused_total(case)], "total"))
    titles = ("Per books", "Function", "Classification", "Allocator", "Feeds", "Incremental")
    return Table(
        "books-by-account",
        "Functionalization and classification of the books",
        [Column(title) for title in titles],
        rows,
        "Account",
        notes=[
            "A line with no function or classification follows its allocator. One that is "
            "classified by a wires split is part customer and part demand.",
            "Column (e) names the derived allocators that the line adds to. Column (f) says "
            "whether it counts in the incremental cost as well as the embedded cost.",
        ],
    )


def checks(case: Case) -> Iterator[Check]:
    unmapped = unmapped_lines(case)
    names = "; ".join(line.name for line in unmapped[:_NAMED_IN_A_CHECK])
    yield check(
        "Every line of the books is mapped",
        not unmapped,
        f"Unmapped: {len(unmapped):,}, starting with {names}."
        if unmapped
        else f"All {len(book_lines(case)):,} lines have a treatment.",
        _remedy(case),
    )
    yield tie_check(
        "The books tie to their control totals",
        control_ties(case),
        Page.BOOKS,
        "Correct the line or the total. To change the books, enter an adjustment.",
    )


_TREATMENT = "kind function classification allocator"
ACCOUNTS = RecordGrid(
    (COS, "accounts"),
    f"account description amount {_TREATMENT} assigned_to feeds use sign",
    TREATMENT_CHOICES,
)
BOOK_PANEL = Panel(ACCOUNTS)
BOOK_IMPORT = TableImport(
    "Import books…",
    "accounts",
    "Books: a trial balance by account",
    ACCOUNTS.at,
    lambda study: Books(study.cost_of_service.account_map, study.cost_of_service.crosswalk),
    {"account", "description", "amount"},
    lambda case, read, append: derived_where_possible(
        case, with_books(case.study, read, append), stated_only=True
    ),
    changes=book_changes,
    charted=True,
)
CROSSWALK_ROWS = RecordGrid((COS, "crosswalk"), "", TREATMENT_CHOICES)
CROSSWALK_PANEL = Panel(CROSSWALK_ROWS)
CROSSWALK_IMPORT = TableImport(
    "Import crosswalk…",
    "crosswalk rows",
    "Crosswalk to FERC accounts",
    CROSSWALK_ROWS.at,
    lambda _: CROSSWALK,
    {"account", "ferc", "confirmed"},
    lambda case, read, append: with_crosswalk(case.study, read, append),
    first=True,
)
_CROSSWALK_ACTIONS = [
    Edit(
        "Confirm all",
        lambda case: with_all_confirmed(case.study),
        "Every suggested FERC account is confirmed.",
        "There is no suggestion to confirm.",
    ),
    Edit(
        "Suggest accounts",
        lambda case: with_suggestions(case.study),
        "FERC accounts are suggested from the descriptions. Check them, then confirm them.",
        "There is nothing more to suggest.",
    ),
    CROSSWALK_IMPORT,
    SaveRows(
        "Save crosswalk…",
        "crosswalk.csv",
        lambda case: crosswalk_columns(case.study.cost_of_service.crosswalk),
    ),
]
_MAP_IMPORT = TableImport(
    "Import map…",
    "account ranges",
    "Account map",
    (COS, "account_map"),
    lambda _: ACCOUNT_MAP,
    {"first", "last"},
    first=True,
)


TOPIC = Topic(
    Page.BOOKS,
    "cost-of-service",
    "The trial balance by account, and how each account is treated.",
    [
        Section(
            "Books", BOOK_PANEL, "Gray cells follow the account map. Type over one to change it."
        ),
        Section(
            CROSSWALK_TAB,
            CROSSWALK_PANEL,
            "Only for a chart that is not FERC's. A line counts once its account is confirmed. "
            "A treatment that you typed on the line itself comes before the one here.",
            _CROSSWALK_ACTIONS,
        ),
        Section(
            "Account map",
            RecordGrid(
                (COS, "account_map"),
                f"first last description {_TREATMENT} feeds use credit words",
                TREATMENT_CHOICES,
            ),
            "Where ranges overlap, the narrowest wins.",
            [Edit("Use the default map", lambda case: with_default_map(case.study)), _MAP_IMPORT],
        ),
        Section(
            "Control totals",
            RecordGrid(
                (COS, "controls"), "name amount kind first last first_row rounded_to as_entered"
            ),
            "A total from the annual report, for a kind or a range of accounts.",
        ),
    ],
    [BOOK_IMPORT],
    exhibits=exhibits,
    checks=checks,
    share=0.62,
)
