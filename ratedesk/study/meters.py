"""Imported meter data: who is in it and how good it is. The readings lie beside the study."""

import hashlib

from ratedesk.study.load_research import CustomerList
from ratedesk.study.model import ArrayRef, Model, Origin, field
from ratedesk.study.register import StoredRegister
from ratedesk.study.series import Clock

MOST_METER_SETS = 1000
MOST_METERS = 2_000_000
"""In one import, and so the most of whatever it has for each meter."""
MOST_BILLING_MONTHS = 12_000


class StoredBlock(Model):
    """A `MeterBlock` whose arrays are in the Store."""

    ids: tuple[str, ...] = field("Meters", max_length=MOST_METERS)
    clock: Clock
    decimals: int = field("Decimals", ge=0, le=9)
    imports: ArrayRef
    exports: ArrayRef | None = None
    kvarh: ArrayRef | None = None
    service: ArrayRef | None = None
    filled: ArrayRef | None = None
    quality: ArrayRef
    """Kept inside the study file, so that the quality report needs no readings."""

    @property
    def digest(self) -> str:
        """Changes whenever a bill could: for cache keys."""
        return _digest(self)


class StoredMonthly(Model):
    """A `MonthlyBlock` whose arrays are in the Store."""

    ids: tuple[str, ...] = field("Meters", max_length=MOST_METERS)
    months: tuple[str, ...] = field("Months billed", max_length=MOST_BILLING_MONTHS)
    days: ArrayRef
    kwh: ArrayRef
    kw: ArrayRef | None = None
    received: ArrayRef | None = None
    of_register: bool = False
    quality: ArrayRef

    @property
    def digest(self) -> str:
        return _digest(self)


class MeterSet(Model):
    """The meters of one import."""

    name: str = field("Name", min_length=1)
    class_name: str = field(
        "Class", default="", refers="class", help="For those of its meters that have no other."
    )
    listed: CustomerList | None = None
    """The classes and weights in the file's own columns."""
    blocks: tuple[StoredBlock, ...] = field("Interval meters", default=(), max_length=MOST_METERS)
    monthly: tuple[StoredMonthly, ...] = field(
        "Monthly records", default=(), max_length=MOST_METERS
    )
    billing: StoredRegister | None = None
    """If its monthly records are a billing register."""
    read_as: tuple[str, ...] = field("Read as", default=(), max_length=MOST_METERS)
    """How the file was read, such as "Unit: kWh"."""
    warnings: tuple[str, ...] = field("Warnings", default=(), max_length=MOST_METERS)
    origin: Origin | None = None
    other_files: tuple[Origin, ...] = field("Other files", default=(), max_length=MOST_METERS)
    """Read together with the first."""

    @property
    def count(self) -> int:
        return sum(len(block.ids) for block in self.all_blocks)

    @property
    def all_blocks(self) -> tuple[StoredBlock | StoredMonthly, ...]:
        return (*self.blocks, *self.monthly)


def _digest(block: Model) -> str:
    return hashlib.sha256(block.identity().encode()).hexdigest()
