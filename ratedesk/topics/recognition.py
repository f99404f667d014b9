"""What kind of file this is, judged by what it holds."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from ratedesk.errors import InputError
from ratedesk.importers.ledgers.adjustments import ADJUSTMENTS
from ratedesk.importers.ledgers.book_balance import adjustment_places
from ratedesk.importers.ledgers.book_columns import says
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.body import find_body, month_named
from ratedesk.importers.meters.formats import find_format
from ratedesk.importers.meters.meter_file import own_reader
from ratedesk.importers.meters.opening import open_sources
from ratedesk.importers.meters.options import Findings, ReadOptions
from ratedesk.importers.meters.series_kinds import kind_of
from ratedesk.importers.meters.source import Source
from ratedesk.importers.meters.timing import find_timing
from ratedesk.importers.register.matching import is_register
from ratedesk.importers.tables.archives import unpacked
from ratedesk.importers.tables.cells import Table, text_of
from ratedesk.importers.tables.header import AUTOMATIC, TableLayout
from ratedesk.importers.tables.text import HEAD_BYTES, find_encoding, read_bytes
from ratedesk.importers.tariffs.urdb_table import is_urdb_table
from ratedesk.progress import Progress, silent
from ratedesk.study.books import account_digits
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study
from ratedesk.topics.cost_of_service.power_supply import INVOICE_IMPORT
from ratedesk.topics.declaration import (
    STUDY,
    Guess,
    Import,
    TableImport,
    declared_imports,
)
from ratedesk.topics.dynamic_pricing.imbalance import INTERCHANGE_IMPORT
from ratedesk.topics.ledger.ledger import LEDGER_IMPORT
from ratedesk.topics.loads.meters import CUSTOMER_IMPORT, METER_IMPORT
from ratedesk.topics.loads.register import REGISTER_IMPORT
from ratedesk.topics.loads.system import SERIES_IMPORT
from ratedesk.topics.loads.weather import DEGREE_DAYS_IMPORT, SALES_IMPORT
from ratedesk.topics.rates.tariffs import TARIFF_IMPORT

_JSON = re.compile(r'\s*[\["]?\s*\{')
_AT_TIES = frozenset({"unscheduled", "inadvertent", "uninstructed"})
_AT_THE_GATE = frozenset({"gate", "system", "wholesale", "substation"})


def recognise_file(
    path: Path,
    progress: Progress = silent,
    study: Study | None = None,
    in_view: Sequence[Import] = (),
) -> Guess:
    """The imports of the page in view settle what the contents leave open.

    Refuses by name what RateDesk cannot read at all, such as a PDF.
    """
    head = read_bytes(path, HEAD_BYTES)
    if head.startswith(b"PK") and head[30:40] == b"study.json":
        return Guess(STUDY, True)
    files = unpacked(path)
    if any(map(own_reader, files)):
        return Guess(METER_IMPORT, True)
    head = read_bytes(files[0], HEAD_BYTES)
    text = head.decode(find_encoding(head), "ignore")
    if _JSON.match(text) or is_urdb_table(text):
        return Guess(TARIFF_IMPORT, True)
    sources = open_sources(path, "", progress)
    if any(is_register(source.sheet, surely=True) for source in sources):
        return Guess(REGISTER_IMPORT, True)
    table = sources[0].table
    guesses = (_readings(source, SERIES_IMPORT in in_view) for source in sources)
    readings = next(filter(None, guesses), None)
    fits = list(_fits(table, study or Study(), in_view)) if table else []
    fits.sort(key=lambda fit: fit[0], reverse=True)  # of equals, the page's stay first
    telling = [(merit, kind) for merit, kind in fits if merit[0]]
    if telling and (best := telling[0][1]) in in_view:
        rival = len(telling) > 1 and telling[1][0] == telling[0][0] and telling[1][1] in in_view
        if not (readings and best is CUSTOMER_IMPORT):
            return Guess(best, not rival)
    if readings:
        rivals = {kind for _, kind in telling} - {CUSTOMER_IMPORT}  # bills may list their classes
        if INVOICE_IMPORT in rivals:
            return Guess(INVOICE_IMPORT, False)  # or one large customer's bills
        if DEGREE_DAYS_IMPORT in rivals:
            return Guess(DEGREE_DAYS_IMPORT, True)
        if own := _takes(readings, in_view):
            return Guess(own, True)
        if SALES_IMPORT in rivals:
            return Guess(SALES_IMPORT, False)
        return readings._replace(sure=readings.sure and not rivals)
    if not telling:
        likely = [kind for _, kind in fits if kind in in_view] or [kind for _, kind in fits]
        return Guess(next(iter([*likely, *in_view]), None), False)
    clear = len(telling) == 1 or telling[0][0] > telling[1][0]
    return Guess(fits[0][1], clear)


def _takes(readings: Guess, in_view: Sequence[Import]) -> Import | None:
    """The page's own import of such readings. A page confirms a guess, and never overrules it."""
    at_ties = readings.kind is INTERCHANGE_IMPORT
    alike = (kind for kind in in_view if type(kind) is type(readings.kind))
    return next((kind for kind in alike if (kind is INTERCHANGE_IMPORT) == at_ties), None)


def _fits(
    table: Table, study: Study, in_view: Sequence[Import]
) -> Iterator[tuple[tuple[bool, int], Import]]:
    """For each kind, whether its telling columns are there, and how many columns it knows."""
    kinds = dict.fromkeys([*in_view, *declared_imports()])
    for kind in (one for one in kinds if isinstance(one, TableImport)):
        try:
            layout = (form := kind.form(study)).layout(table, AUTOMATIC)
        except InputError:
            continue
        found = set(layout.places)
        if form is ADJUSTMENTS and kind not in in_view and _is_beside_books(layout):
            continue
        if "allocator" in found and layout.classes and _lists_accounts(table):
            continue  # books that name each line's allocator: their amounts are not classes
        if layout.classes and (kind is LEDGER_IMPORT or "allocator" in found):
            found |= {*kind.telling, "classes"}
        if found:
            by_class = bool(layout.classes) and "allocator" in layout.places
            given = {*layout.places, *["amount"] * ({"debit", "credit"} <= found)}
            yield (by_class or kind.telling <= given, len(found)), kind


def _is_beside_books(adjustments: TableLayout) -> bool:
    own = adjustment_places(adjustments)
    return adjustments.places.get("amount") in own and any(
        says(heading, "booked", "closing", "balance") for heading in adjustments.headings
    )


def _lists_accounts(table: Table) -> bool:
    try:
        layout = Books().layout(table)
    except InputError:
        return False
    if (place := layout.places.get("account")) is None:
        return False
    numbered = [account_digits(text_of(row.cells[place])) for row in layout.body[:200]]
    return 2 * sum(map(bool, numbered)) > len(numbered)


def _readings(source: Source, on_system_page: bool) -> Guess | None:
    """Meters are in kWh and have ids; a system is in MW, or has prices or weather."""
    for series, kind in ((True, SERIES_IMPORT), (False, METER_IMPORT)):
        if find_format(source.sheet.rows[:50], series):
            return Guess(kind, True)
    try:
        body = find_body(source, ReadOptions(day_first=False), False)  # either order will do
        dated = find_timing(body, ReadOptions(), Findings()).dated
    except InputError:
        return None
    headings = body.headings[:300]
    months = sum(month_named(heading) is not None for heading in headings)
    if not (dated or months >= 6 or source.bulk or len(body.rows) in (8760, 8784, 17_520, 35_040)):
        return None
    if any(
        kind_of(h) == SeriesKind.FREQUENCY or say.says(h, _AT_TIES)
        for h in (*headings, body.titles)
    ):
        return Guess(INTERCHANGE_IMPORT, False)
    units = {say.meaning(text).unit for text in (*headings, *body.titles.split())}
    has_ids = any(say.id_rank(heading) in (0, 1, 2) for heading in headings)
    of_meters = has_ids or bool(units & {"kWh", "kW", "Wh"})
    of_system = bool(units & {"MW", "MWh", "GW", "GWh"})
    names = (*headings, body.titles, Path(source.sheet.file).stem)
    at_the_gate = any(say.says(name, _AT_THE_GATE) for name in names)
    if of_meters and not has_ids and (at_the_gate or (on_system_page and "kW" in units)):
        return Guess(SERIES_IMPORT, False)  # a small utility's load is in kW
    if not of_meters:
        of_system = of_system or any(map(kind_of, (*headings, body.titles)))
    if of_meters != of_system:
        return Guess(SERIES_IMPORT if of_system else METER_IMPORT, True)
    last = body.first_cells(body.width - 1)[:1]
    large = any(len(text_of(cell).partition(".")[0]) > 3 for cell in last)
    return Guess(SERIES_IMPORT if large and not has_ids else METER_IMPORT, False)
