"""Which class takes which tariff, a sample bill under each, and what an import left out."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import heading
from ratedesk.figures import ratio
from ratedesk.figures.text import format_exact, with_unit
from ratedesk.methods.billing.review import cautions
from ratedesk.methods.billing.sample import sample_bill, sample_use
from ratedesk.places import Page
from ratedesk.study.model import field_info
from ratedesk.study.sample_use import SampleUse
from ratedesk.study.study import Study
from ratedesk.study.tariff import Tariff
from ratedesk.study.tariff_edits import PRESENT, assigned_rates
from ratedesk.topics.declaration import Command, Panel, RecordGrid, Section, TariffImport, Topic
from ratedesk.topics.filing.tariff_wording import in_full

BILL_COLUMNS = (Column("Quantity"), Column("Unit"), Column("Price"), Column("Amount"))


def exhibits(case: Case) -> Iterator[Exhibit]:
    study = case.study
    if not study.tariffs:
        raise Missing("Add a tariff, or import one.")
    rates = assigned_rates(study)
    if any(any(tariffs.values()) for tariffs in rates.values()):
        rows = []
        for name in rates[PRESENT]:
            present, *proposed = (tariffs[name] for tariffs in rates.values())
            rows.append(Row(name, [present or "None", *(t or "No change" for t in proposed)]))
        note = "Where a class's prices are solved, this is the tariff that the design starts from."
        notes, columns = [note] if study.rate_design.designs else [], [*map(Column, rates)]
        yield Table("class-tariffs", "Each class's tariff", columns, rows, "Class", notes=notes)
    yield _sample_bills(case)
    if left_out := [Row(t.name, [note]) for t in study.tariffs for note in t.import_notes]:
        title = "Notes on imported tariffs"
        yield Table("tariff-import-notes", title, [Column("Note")], left_out, "Tariff")


def _unsolved_copies(study: Study) -> set[str]:
    """The tariffs that designs start from, and that only repeat a present one's prices."""
    present = set(assigned_rates(study)[PRESENT].values())
    prices = {t.name: [(c.name, c.price) for c in t.charges] for t in study.tariffs}
    now = [prices[name] for name in present & prices.keys()]
    starts = {design.tariff for design in study.rate_design.designs} - present
    return {name for name in starts if prices.get(name) in now}


def _sample_bills(case: Case) -> Table:
    rows = []
    notes = ["Each line is quantity × price, rounded to the cent. A total's price is the average."]
    if case.study.rate_design.designs:
        notes.append("These are the prices as typed. Solved prices are on the tariff sheets.")
    copies = _unsolved_copies(case.study)
    for tariff in case.study.tariffs:
        if tariff.name in copies:
            notes.append(f"{tariff.name} is left out: it has present prices until they are solved.")
            continue
        try:
            rows += [heading(tariff.name), *bill_rows(case, tariff)]
        except (InputError, Missing) as stop:
            notes.append(f"{tariff.name} has no sample bill. {stop}")
        else:
            notes.append(f"{tariff.name}: {_in_words(sample_use(case.study, tariff))}.")
        notes += [f"{tariff.name}: {caution}" for caution in cautions(tariff)]
    title = "A sample monthly bill under each tariff"
    return Table("tariff-sample-bills", title, BILL_COLUMNS, rows, "Charge", notes=notes)


def bill_rows(case: Case, tariff: Tariff) -> list[Row]:
    """The lines of a tariff's sample bill, under BILL_COLUMNS."""
    kwh, bill = sample_bill(case, tariff)
    rows = [
        Row(charge.name, [quantity, charge.quantity_unit, in_full(price), amount])
        for charge, quantity, price, amount in bill.lines
    ]
    average = ratio(bill.total, kwh).named(f"Average price, {bill.name}", "$/kWh")
    return [*rows, Row("Total", [kwh, "kWh", average, bill.total], "total")]


def _in_words(use: SampleUse) -> str:
    parts = [str(use.month)]
    for name in ("kwh", "kw", "export_kwh", "power_factor"):
        if (value := getattr(use, name)) is not None:
            label, unit, *_ = field_info(SampleUse, name)
            parts.append(f"{label.lower()} {with_unit(format_exact(value, unit), unit)}")
    return ", ".join(parts)


def checks(case: Case) -> Iterator[Check]:
    if case.study.tariffs:
        broken = broken_references(case.study)
        yield check(
            "Every tariff and series that is named exists",
            not broken,
            " ".join(broken[:5]) or "All are in the study.",
            f"Choose another under {Page.TARIFFS}.",
        )


def broken_references(study: Study) -> list[str]:
    tariffs = {"", *(tariff.name for tariff in study.tariffs)}
    series = {"", *(one.name for one in study.series)}
    return [
        f"{class_name} ({rates}) takes {name}, which the study lacks."
        for rates, of_class in assigned_rates(study).items()
        for class_name, name in of_class.items()
        if name not in tariffs
    ] + [
        f"{charge.name} of {tariff.name} names the series {charge.series}, which the study lacks."
        for tariff in study.tariffs
        for charge in tariff.charges
        if charge.series not in series
    ]


EDITOR, OVERVIEW = Panel(RecordGrid(("tariffs",)), RecordGrid(("sample_uses",))), Panel()
NEW_TARIFF = Command("New tariff")
TARIFF_IMPORT = TariffImport("Import tariffs…", "tariffs", "Tariff: RateDesk's own or URDB")


TOPIC = Topic(
    Page.TARIFFS,
    "tariffs",
    "Paint periods, price charges and check the sample bill. Then assign it to a class.",
    [Section("Editor", EDITOR), Section("All tariffs, classes and proposals", OVERVIEW)],
    [NEW_TARIFF, TARIFF_IMPORT],
    exhibits=exhibits,
    checks=checks,
    inputs="alone",
)
