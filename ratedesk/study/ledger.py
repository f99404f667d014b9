"""The class ledger: costs already split by class and cost element."""

from typing import Literal

from ratedesk.study.model import Model, Option, Origin, field

MOST_LEDGER_LINES = 200_000
MOST_LEDGER_TOTALS = 1000


class Element(Option):
    CUSTOMER = "customer"
    CAPACITY = "capacity"
    ENERGY = "energy"


class CostKind(Option):
    EXPENSE = "expense"
    RATE_BASE = "rate base"


class Use(Option):
    BOTH = "both"
    EMBEDDED = "embedded"
    INCREMENTAL = "incremental"
    DEMAND_TOO = "both, but not per customer"
    """Its customer share is embedded only: one more customer needs no more poles or wire."""

    def counts_in(self, basis: str, element: "Element") -> bool:
        if self is Use.DEMAND_TOO:
            return basis == Use.EMBEDDED or element is not Element.CUSTOMER
        return self in (basis, Use.BOTH)


class LedgerLine(Model):
    class_name: str = field("Class", min_length=1, max_length=100, refers="class")
    element: Element = field("Element", default=Element.CUSTOMER)
    kind: CostKind = field("Kind", default=CostKind.EXPENSE)
    account: str = field("Account", default="")
    amount: float = field("Amount", "$", default=0.0)
    use: Use = field(
        "Use",
        default=Use.BOTH,
        help="Whether the line counts in the embedded cost, the incremental cost or both.",
    )
    origin: Origin | None = None


class LedgerTotal(Model):
    """A total from outside, which the lines that meet all of its conditions must add up to."""

    name: str = field("Control total", default="")
    amount: float = field("Amount", "$", default=0.0)
    class_name: str = field("Class", default="", refers="class", help="Leave empty for all.")
    element: Element | Literal[""] = field("Element", default="", help="Leave empty for all.")
    kind: CostKind | Literal[""] = field("Kind", default="", help="Leave empty for both.")
    first_row: int | None = field(
        "First row", default=None, ge=1, help="An imported total covers the rows from here to it."
    )
    rounded_to: float | None = field(
        "Rounded to", "$", default=None, gt=0, help="For a ledger that is stated in thousands."
    )
    origin: Origin | None = None

    def covers(self, line: LedgerLine) -> bool:
        if self.first_row and (printed := self.origin) and printed.row:
            source = line.origin
            rows = range(self.first_row, printed.row)
            if not (source and source.row in rows and source.file == printed.file):
                return False
        return (
            self.class_name in ("", line.class_name)
            and self.element in ("", line.element)
            and self.kind in ("", line.kind)
        )
