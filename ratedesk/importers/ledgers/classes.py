"""Customer classes with their test-year totals, and the sample customers of a bill comparison."""

from collections.abc import Sequence
from pathlib import Path

from ratedesk.importers.tables.header import AUTOMATIC, Options
from ratedesk.importers.tables.records import Imported, Records, read_file
from ratedesk.importers.tables.vocabulary import DOUBTS, HEADINGS
from ratedesk.study.classes import MOST_CLASSES, CustomerClass
from ratedesk.study.incremental import SampleCustomer
from ratedesk.study.study import Study

CLASS_HEADINGS = tuple(HEADINGS["classes"]["name"])

CLASSES = Records(
    CustomerClass,
    synonyms=HEADINGS["classes"],
    unique="name",
    most=MOST_CLASSES,
    summed=("customers", "coincident_kw", "recorded_kw", "kwh"),
    doubts=DOUBTS["classes"],
    periods={"kwh": "year"},
)

SAMPLE_CUSTOMERS = Records(
    SampleCustomer,
    required=("name", "annual_kwh"),
    synonyms=HEADINGS["sample_customers"],
    most=500,
    summed=("annual_kwh",),
    periods={"annual_kwh": "year"},
)


def read_classes(path: Path, options: Options = AUTOMATIC) -> Imported[CustomerClass]:
    return read_file(path, CLASSES, options)


def with_classes(study: Study, classes: Sequence[CustomerClass], append: bool = False) -> Study:
    """The study with these classes. One that it already has keeps its spelling and its tariff.

    Appending also keeps the totals that the file lacks. Replacing drops the other classes,
    except those that have ledger lines.
    """
    old = {known.name.casefold(): known for known in study.classes}
    new = {}
    for fresh in classes:
        if known := old.get(fresh.name.casefold()):
            fields = CustomerClass.model_fields if append else ("present_tariff", "rate_codes")
            kept = {
                name: getattr(known, name)
                for name in fields
                if getattr(fresh, name) in (None, "", ())
            }
            new[known.name.casefold()] = fresh.changed(**kept, name=known.name)
        else:
            new[fresh.name.casefold()] = fresh
    in_use = {line.class_name.casefold() for line in study.ledger}
    staying = {name: known for name, known in old.items() if name in in_use and name not in new}
    return study.changed(classes=tuple((old | new if append else new | staying).values()))


def with_sample_customers(
    study: Study, customers: Sequence[SampleCustomer], append: bool = False
) -> Study:
    """The study with these customers, their classes spelled as it spells them."""
    names = {known.name.casefold(): known.name for known in study.classes}
    respelled = [
        customer.changed(class_name=names.get(customer.class_name.casefold(), customer.class_name))
        for customer in customers
    ]
    kept = study.incremental.sample_customers if append else ()
    return study.edited(("incremental", "sample_customers"), (*kept, *respelled))
