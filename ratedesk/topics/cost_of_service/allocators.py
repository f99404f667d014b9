"""The allocators that the books use, and what they are made from."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing, some
from ratedesk.exhibits.exhibit import Check, Column, Exhibit, Row, Table, check
from ratedesk.figures import Figure, total
from ratedesk.figures.text import digits_of, format_figure
from ratedesk.importers.ledgers.account_map import PLANT_UNITS
from ratedesk.importers.ledgers.allocators import Allocators, with_allocators
from ratedesk.methods.costing.allocation import allocation, allocators_in_use
from ratedesk.methods.costing.allocators import (
    QUANTITIES,
    class_names,
    external_shares,
    externals,
    loss_factor,
    metered,
    quantities,
    quantity_total,
    service_level,
)
from ratedesk.methods.costing.internal import (
    derived_where_possible,
    frozen,
    stale,
    with_internal_derived,
)
from ratedesk.methods.costing.lines import book_lines
from ratedesk.methods.costing.pools import derived_name, feeders, pools
from ratedesk.methods.costing.splits import customer_share, unit_study
from ratedesk.methods.costing.wholesale_margins import DEMAND, ENERGY, class_weights
from ratedesk.places import CLASS_PEAKS, CUSTOMER_WEIGHTS, Page
from ratedesk.study.allocators import AllocationMethod, ClassService, SplitMethod
from ratedesk.study.books import AccountKind
from ratedesk.study.cost_of_service import COS
from ratedesk.study.references import names_of
from ratedesk.topics.cost_of_service.choices import allocator_names, level_names, split_names
from ratedesk.topics.cost_of_service.classifying import CLASSIFY, unit_cost_checks, weights_note
from ratedesk.topics.declaration import (
    ClassGrid,
    Edit,
    Fields,
    RecordGrid,
    Section,
    TableImport,
    Topic,
)
from ratedesk.topics.loads.precision import load_notes

_WHOLESALE = {ENERGY: "Energy, at wholesale prices", DEMAND: "Load at the billed peaks"}


def exhibits(case: Case) -> Iterator[Exhibit]:
    book_lines(case)
    ready = _ready(case)
    if ready:
        yield _shares(case, ready)
        yield _quantities(case, ready)
    if any(externals(case)[key].allocator.method != AllocationMethod.TYPED for key in ready):
        yield _class_data(case)
    if case.study.cost_of_service.plant_units:
        yield _splits(case)
    books = allocation(case, "")
    for pool in pools(case):
        if pool.treatment.kind != AccountKind.MEMO:
            books.dollars(pool)
    if fed := [key for key in feeders(case) if key in books.used]:
        yield _derived(case, fed)


@derived
def _ready(case: Case) -> list[str]:
    """The external allocators that can be worked out. The allocation names any that it misses."""
    inputs = case.study.cost_of_service
    names = [*(a.name for a in inputs.allocators), *(p.treatment.allocator for p in pools(case))]
    ready = []
    for key in dict.fromkeys(map(str.casefold, names)):
        external = externals(case).get(key)
        if external and not external.assigned_to and key not in feeders(case):
            with suppress(Missing, InputError):
                external_shares(case, key)
                ready.append(key)
    return ready


def _cells(case: Case, figures: Mapping[str, Figure]) -> list[Figure | None]:
    return [figures.get(name) for name in class_names(case)]


def _columns(case: Case, *first: str) -> list[Column]:
    return [Column(title) for title in (*first, *class_names(case))]


def _basis(case: Case, key: str) -> str:
    allocator = externals(case)[key].allocator
    wholesale = externals(case)[key].position is None and allocator.name in _WHOLESALE
    if wholesale and class_weights(case, allocator.name):
        return _WHOLESALE[allocator.name]
    if allocator.method == AllocationMethod.TYPED:
        return allocator.description or "Typed"
    basis = allocator.method[0].upper() + allocator.method[1:]
    basis += ", weighted" if allocator.values else ""
    return f"{basis} at {allocator.level}" if allocator.level else basis


def _filed_if_used(case: Case, key: str, row: Row) -> Row:
    """The window and the workbook keep the others, for a line to be moved to."""
    return row if key in allocators_in_use(case) else row._replace(on_paper=())


def _shares(case: Case, keys: list[str]) -> Table:
    rows = []
    for key in keys:
        allocator, shares = externals(case)[key].allocator, external_shares(case, key)
        whole = total(shares.values()).named(f"{allocator.name} shares, all classes", "%")
        row = Row(allocator.name, [_basis(case, key), whole, *_cells(case, shares)])
        rows.append(_filed_if_used(case, key, row))
    return Table(
        "allocator-shares",
        "External allocators",
        _columns(case, "Basis", "Total"),
        rows,
        "Allocator",
        notes=[
            "A class that is served above an allocator's voltage level has no share in it.",
            *weights_note(case),
        ],
    )


def _quantity_row(case: Case, key: str) -> Row:
    allocator = externals(case)[key].allocator
    cells = [quantity_total(case, key, ""), *_cells(case, quantities(case, key, ""))]
    if allocator.method == AllocationMethod.TYPED and allocator.values:  # with the digits typed
        digits = max(digits_of(value, "", 6) for value in allocator.values.values())
        cells = [None if cell is None else cell.reprinted(digits) for cell in cells]
    return _filed_if_used(case, key, Row(allocator.name, cells))


def _quantities(case: Case, keys: list[str]) -> Table:
    return Table(
        "allocator-quantities",
        "Quantities behind the external allocators",
        _columns(case, "Total"),
        [_quantity_row(case, key) for key in keys],
        "Allocator",
        notes=["Energy and demand include losses up to the allocator's voltage level."],
    )


def _class_data(case: Case) -> Table:
    names, levels = class_names(case), case.study.cost_of_service.voltage_levels
    rows = []
    for method, (_, title, _) in QUANTITIES.items():
        with suppress(Missing):
            rows.append(Row(title, [metered(case, name, method) for name in names]))
    if levels:
        rows += [
            Row("Voltage level", [levels[service_level(case, name)].name for name in names]),
            Row("Demand loss factor", [loss_factor(case, name, "demand") for name in names]),
            Row("Energy loss factor", [loss_factor(case, name, "energy") for name in names]),
        ]
    return Table(
        "allocator-loads",
        "Class loads at the meter, and losses",
        _columns(case),
        rows,
        notes=[
            "4CP and 12CP are averages over the monthly system peaks. NCP is the class's own peak. "
            "Customer peaks add each customer's highest demand at any time.",
            "A loss factor is the product of 1 ÷ (1 − loss) over the levels that serve the class.",
            *load_notes(case, [name for name in names if _has_untyped_peak(case, name)]),
        ],
    )


def _has_untyped_peak(case: Case, name: str) -> bool:
    own = case.study.classes[class_names(case).index(name)]
    peaks = case.study.cost_of_service.service.get(name) or ClassService()
    return None in (own.coincident_kw, peaks.cp4_kw, peaks.cp12_kw, peaks.ncp_kw)


def _splits(case: Case) -> Table:
    rows = []
    for index, split in enumerate(case.study.cost_of_service.splits):
        study = unit_study(case, index)
        if study or split.method in (SplitMethod.BASIC_CUSTOMER, SplitMethod.TYPED):
            share = customer_share(case, index)
            chosen = split.method.capitalize(), "None" if share is None else share
            rows.append(Row(split.name, [*(study or [None] * 6), *chosen]))
    return Table(
        "customer-share-of-wires",
        "Customer share of wires",
        [
            Column("Units"),
            Column("Cost of the account"),
            Column("Smallest unit"),
            Column("Minimum system", "(a) × (c) ÷ (b)"),
            Column("Cost at zero size"),
            Column("Zero intercept", "(a) × (e) ÷ (b), from 0 to 100%"),
            Column("Method chosen"),
            Column("Customer share"),
        ],
        rows,
        "Split",
        notes=[
            "Column (e) is the intercept of cost on size, weighted by the number of units.",
            "Shares are held between 0 and 100%. The basic customer method makes all wires demand.",
        ],
    )


def _derived(case: Case, keys: list[str]) -> Table:
    books = allocation(case, "")
    gaps = "; ".join(gap for key in keys for gap in _against_printed(case, key))
    return Table(
        "derived-allocators",
        "Allocators derived from other lines",
        _columns(case, "Lines that feed it"),
        [
            Row(
                derived_name(case, key),
                [books.derived_total(key), *_cells(case, books.allocator_shares(key))],
            )
            for key in keys
        ],
        "Allocator",
        notes=[f"Points by which a share is off the imported one, at most: {gaps}."] * bool(gaps),
    )


def _against_printed(case: Case, key: str) -> Iterator[str]:
    for one in (a for a in case.study.cost_of_service.allocators if a.name.casefold() == key):
        if whole := sum(one.values.values()):
            own = allocation(case, "").allocator_shares(key)
            gap = max(
                abs((own[name].value if name in own else 0) - one.values.get(name, 0) / whole)
                for name in class_names(case)
            )
            yield f"{one.name} {100 * gap:.2f}"


def checks(case: Case) -> Iterator[Check]:
    book_lines(case)
    inputs = case.study.cost_of_service
    known = {split.name.casefold() for split in inputs.splits}
    if stray := [unit.split for unit in inputs.plant_units if unit.split.casefold() not in known]:
        detail = (
            f"There is no split named '{stray[0]}'. Add it, or correct the unit's split."
            if stray[0]
            else "A plant unit names no split. Choose its split, or remove it."
        )
        yield Check("Every plant unit belongs to a split", "failed", detail)
    yield from frozen_check(case)
    with suppress(Missing):
        yield from unit_cost_checks(case)
    for index, split in enumerate(inputs.splits):
        study = unit_study(case, index) if split.method == SplitMethod.ZERO_INTERCEPT else None
        if study and study.intercept is not None:
            yield check(
                f"The zero intercept of {split.name} is not negative",
                study.intercept.value >= 0,
                f"The cost at zero size is {format_figure(study.intercept)}.",
                "It is taken as zero. Review the units' costs, or choose another method.",
            )


def frozen_check(case: Case) -> Iterator[Check]:
    if not (names := [allocator.name for allocator in frozen(case).values()]):
        return
    title, press = "Imported internal allocators agree with the books", f"“{_DERIVE.text}”"
    if gone := stale(case):
        detail = (
            f"No lines of the books now give the shares of {some(gone, 8)}, so a change to the "
            f"lines or the allocators behind them is only partly felt. Press {press} under "
            f"{Page.ALLOCATORS}, in the base and without that change. Or name the lines that feed "
            "each, or set it to Keep as typed."
        )
        yield Check(title, "warning", detail)
    else:
        detail = f"{some(names)} do, but are frozen. Press {press} to have them follow the books."
        yield Check(title, "passed", detail)


_DERIVE = Edit(
    "Derive the internal ones",
    with_internal_derived,
    "They now follow the books. Some shares may have moved a little.",
    "No imported allocator could be derived from the books.",
)
_CHOICES = {"level": level_names, "customer_allocator": allocator_names, "split": split_names}
ALLOCATOR_IMPORT = TableImport(
    "Import allocators…",
    "allocators",
    "Allocators",
    (COS, "allocators"),
    lambda study: Allocators(names_of(study, "class")),
    {"allocator", "total"},
    lambda case, read, append: derived_where_possible(
        case, with_allocators(case.study, read, append)
    ),
    adds=True,
)
_UNIT_IMPORT = TableImport(
    "Import plant units…",
    "plant units",
    "Plant units, by size",
    (COS, "plant_units"),
    lambda _: PLANT_UNITS,
    {"size", "quantity", "unit_cost"},
)


TOPIC = Topic(
    Page.ALLOCATORS,
    "cost-of-service",
    "How each cost is shared among the classes.",
    [
        Section(
            "Allocators",
            RecordGrid(
                (COS, "allocators"),
                "name method level values classification varied description kept",
                _CHOICES,
            ),
            "Under each class: a typed allocator's quantity, or any other's weight.",
            [CLASSIFY],
        ),
        Section(
            CUSTOMER_WEIGHTS,
            RecordGrid(
                (COS, "allocators"),
                "name values",
                read_only=("name",),
                grows=False,
                only=lambda allocator: allocator.method is AllocationMethod.CUSTOMERS,
            ),
            "What one customer's meter, service or bill costs, where a home's is 1. Empty is 1.",
        ),
        Section(
            "Losses",
            RecordGrid((COS, "voltage_levels"), "name demand_loss energy_loss"),
            "From the highest voltage to the lowest.",
        ),
        Section(
            CLASS_PEAKS,
            ClassGrid((COS, "service"), "level cp4_kw cp12_kw ncp_kw customer_maxima_kw", _CHOICES),
            "Empty peaks come from the load research.",
        ),
        Section(
            "Wires splits",
            RecordGrid(
                (COS, "splits"), "name method customer_allocator share account_cost", _CHOICES
            ),
            "The customer share of poles, wires and transformers.",
        ),
        Section(
            "Plant units",
            RecordGrid((COS, "plant_units"), "split size quantity unit_cost", _CHOICES),
            "For the minimum system and the zero intercept.",
            [_UNIT_IMPORT],
        ),
        Section("Test year", Fields((COS,), "test_year_hours")),
    ],
    [ALLOCATOR_IMPORT, _DERIVE],
    exhibits=exhibits,
    checks=checks,
)
