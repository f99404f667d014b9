"""The billing register: what is kept of it, and how it is reconciled."""

from ratedesk.study.dates import IsoDay
from ratedesk.study.model import ArrayRef, Model, Option, field
from ratedesk.study.rate_schedules import MOST_SCHEDULES

MOST_CODES = 500


class StoredRegister(Model):
    """What a register has beyond the bills in its meter set's blocks."""

    codes: tuple[str, ...] = field("Rate codes", max_length=MOST_CODES)
    code_of: ArrayRef
    """Each meter's place in `codes`."""
    names: ArrayRef
    """Meter numbers and then accounts, in UTF-8."""
    named: ArrayRef
    """For each of `names`, the place of a meter that goes by it."""
    first_month: int
    """Of `posted`, counted from January 1970."""
    posted: ArrayRef
    """`Posted` x rate code x month."""
    moved: ArrayRef | None = None
    """The rate code, month posted, month of its bill (or -1) and kWh of each row that has two."""
    stated: tuple[ArrayRef, ...] = field("Bills", max_length=10_000)
    """For each block, `Stated` x bill, with its bills row by row."""
    sheets: tuple[str, ...] = field("Files", max_length=10_000)
    has_amounts: bool
    has_adjustment: bool
    ends_inclusive: bool | None = None
    """Whether a closing date is the last day served, and not a read on which the next bill opens.
    None if the file does not show it."""


class ChangeBy(Option):
    CLOSING_READ = "closing read"
    OPENING_READ = "opening read"
    DAYS = "days of service"


_ENDED = "The effective date of the rates that followed, such as 2026-01-01."


class EarlierTariff(Model):
    """A schedule's tariff until the next took effect. The present one follows the last."""

    schedule: str = field("Class or schedule", default="", refers="schedule")
    tariff: str = field("Earlier tariff", default="", refers="tariff")
    replaced_on: IsoDay = field("Replaced on", default="", help=_ENDED)


class EarlierRider(Model):
    """Likewise a rider's price, on every schedule that has the rider."""

    rider: str = field("Rider", default="", max_length=150)
    price: float = field("Earlier price", default=0.0, ge=-1e9, le=1e9, decimals=6)
    replaced_on: IsoDay = field("Replaced on", default="", help=_ENDED)


class RateHistory(Model):
    tariffs: tuple[EarlierTariff, ...] = field("Earlier tariffs", default=(), max_length=5000)
    riders: tuple[EarlierRider, ...] = field("Earlier rider prices", default=(), max_length=5000)
    change_by: ChangeBy = field(
        "New rates apply by",
        default=ChangeBy.CLOSING_READ,
        help="By days of service, a bill across a change is shared between the old and the new.",
    )


class Holds(Option):
    AMOUNT = "billed amount"
    ADJUSTMENT = "power cost adjustment"
    BOTH = "both"


class RevenueAccount(Model):
    """A line of the books that bills are posted to."""

    account: str = field("Account", default="", max_length=600, help="Its number in the books.")
    schedules: tuple[str, ...] = field(
        "Classes or schedules",
        default=(),
        refers="schedule",
        max_length=MOST_SCHEDULES,
        help="With semicolons between. Leave empty for all.",
        blank="All",
    )
    holds: Holds = field("Holds", default=Holds.AMOUNT)
    amount: float | None = field("Booked", "$", default=None, blank="As in the books")


class Rebilling(Model):
    left_out: tuple[str, ...] = field(
        "Rate codes left out",
        default=(),
        max_length=MOST_CODES,
        help="Such as water, or lights that are entered as fixtures. With semicolons between.",
        blank="None",
    )
    tolerance: float = field(
        "A bill differs if off by more than", "$", default=0.02, ge=0, decimals=2
    )
    apart: tuple[str, ...] = field(
        "Charges not in the billed amount",
        default=(),
        max_length=100,
        help="With semicolons between. They are compared with the power cost adjustment's column. "
        "Leave empty for every rider if the register has that column, and else for none.",
        blank="Riders, if in their own column",
    )
    amount_is_whole: bool = field("The billed amount includes the adjustment", default=False)
    accounts: tuple[RevenueAccount, ...] = field("Revenue accounts", default=(), max_length=1000)
