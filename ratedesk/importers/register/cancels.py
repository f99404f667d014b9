"""Cancels, rebills and adjustments, each joined to the bill that it corrects."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.register.columns import RegisterOptions
from ratedesk.importers.register.rows import NO_DATE, Rows
from ratedesk.methods.metering.dates import month_of

QUANTITIES = ("kwh", "received_kwh", "kw", "billed_kw")
DOLLARS = ("amount", "adjustment")
_HALF_A_CYCLE_DAYS = 15


class Cancels:
    """Takes rows in the order of account and closing read, and makes every cancel negative.

    It adds the column `home`: a correction's is the month of the bill that it corrects, or -1.
    """

    def __init__(self, rows: Rows, options: RegisterOptions) -> None:
        self.rows, self.options, c = rows, options, rows.columns
        none = np.broadcast_to(0.0, len(c["row"]))
        self.amount, self.received = c.get("amount", none), c.get("received_kwh", none)
        self.negative = (c["kwh"] < 0) | (self.received < 0)
        self.marked, self.regular = rows.where("type", "cancel"), rows.where("type", "regular")
        self.marked |= self._lettered() | (c.get("reversed", NO_DATE) != NO_DATE)
        if (self.marked & self.negative).any():  # on a positive row it then means "was canceled"
            self.marked &= self.negative | (self.amount < 0)
        self.adjusts = rows.where("type", "adjustment") & ~self.marked
        self.stands = ~(self.adjusts | self.negative | self.marked)
        self.count = np.ones(len(none), np.int8)
        """Of bills: 1, -1 for a cancel, or 0."""
        self.adjusted: dict[int, int] = {}
        """For each adjustment, the row of its bill."""
        self.canceled: dict[int, int] = {}
        """Likewise for each cancel."""
        self.orphans: list[int] = []
        self.unreversed: list[int] = []
        self.surplus: list[int] = []
        c["home"] = c["month"].copy()
        firsts = np.searchsorted(c["account"], np.arange(c["account"][-1] + 2))
        for row in np.flatnonzero(~self.stands | (self.amount < 0)).tolist():
            own = np.arange(*firsts[c["account"][row] :][:2])
            self._settle(row, own[self.stands[own] & (own != row)])
        self._finish()

    def _lettered(self) -> Array:
        """A type of C or X is a cancel if such rows repeat a bill. Else it may be Commercial."""
        c, lettered = self.rows.columns, self.rows.where("type", lambda t: t.upper() in ("C", "X"))
        again = (c["account"][1:] == c["account"][:-1]) & (c["to"][1:] == c["to"][:-1])
        repeats = (np.r_[again, False] | np.r_[False, again])[lettered]
        return lettered & (repeats.sum() > 0.8 * repeats.size)

    def _settle(self, row: int, own: Array) -> None:
        """`own` are the account's other bills that still stand."""
        c, marked, negative = self.rows.columns, self.marked[row], self.negative[row]
        alike = own[c["to"][own] == c["to"][row]]
        credit = negative or not (c["kwh"][row] or self.received[row])
        if (original := self._original(row, own)) is not None:
            self.stands[original], self.canceled[row] = False, original
            self._reverse(row, flip=bool(marked and self.amount[row] * self.amount[original] > 0))
            self._rehome(row, original, own[own != original])
        elif marked and not negative and self.amount[row] >= 0:
            self.unreversed.append(row)
        elif self.adjusts[row] or (credit and (alike < row).any() and not marked):
            self.count[row], self.stands[row] = 0, False
            if alike.size:
                self.adjusted[row] = int(alike[0])
        elif negative and not marked and not alike.size and self._is_surplus(row, own):
            self.surplus.append(row)
        elif negative or marked:
            self.orphans.append(row)
            self._reverse(row, flip=False)
            c["home"][alike] = np.minimum(c["home"][alike], month_of(c["to"][row]))

    def _original(self, row: int, own: Array) -> int | None:
        """It has the same kWh, and the same closing read or else the opposite dollars."""
        c, marked = self.rows.columns, self.marked[row]
        kwh, later = c["kwh"], c["to"][own] - c["to"][row]
        mirrors = (later <= 0) & (kwh[own] == abs(kwh[row]))
        mirrors &= np.isin(self.received[own], (self.received[row], -self.received[row])) | (
            later == 0
        )
        dollars = self.amount[own] == -self.amount[row]
        dollars |= marked & (self.amount[own] == self.amount[row])
        if not self.amount[row]:  # no dollars tell a cancel from a month of surplus
            crowded = (np.abs(later) <= _HALF_A_CYCLE_DAYS).any()
            demand = "kw" in c and c["kw"][row] < 0
            dollars &= (later == 0) | ("from" not in c and bool(marked or crowded or demand))
        mirrors &= dollars | (self.negative[row] & ~self.adjusts[row] & (later == 0))
        if not mirrors.any():
            return None
        same = [c[role][own] == c[role][row] for role in ("rate_code", "meter") if role in c]
        return int(own[np.lexsort((own < row, *same, dollars, later, mirrors))[-1]])

    def _reverse(self, row: int, *, flip: bool) -> None:
        self.count[row], self.stands[row] = -1, False
        for role, values in self.rows.columns.items():
            if role in QUANTITIES:
                values[row] = -abs(values[row])
            elif role in DOLLARS and flip:
                values[row] *= -1

    def _rehome(self, cancel: int, original: int, own: Array) -> None:
        """With no read dates, the rebill is the bill that comes just after the cancel."""
        c = self.rows.columns
        later, rebills = c["to"][own] - c["to"][cancel], own[c["to"][own] == c["to"][original]]
        if "from" not in c and not rebills.size:
            near = own[(later >= 0) & (later <= _HALF_A_CYCLE_DAYS)]
            rebills = near[np.lexsort((np.abs(near - cancel), near < cancel))[:1]]
            c["to"][rebills] = c["to"][original]
        c["home"][rebills] = c["home"][original]

    def _is_surplus(self, row: int, own: Array) -> bool:
        """Of negative kWh in a period that has no other bill."""
        c, places = self.rows.columns, self.rows.layouts[0].places
        if self.options.negatives:
            return self.options.negatives == "received"
        if "received_kwh" in c:
            return False
        if self.regular[row] or self.amount[row] > 0 or "kwh" not in places:
            return True
        if not (self.surplus or (c["to"][own] < c["to"][row]).any()):
            return False  # it cancels a bill from before the file
        raise self.rows.refusal(
            row,
            "kwh",
            f"{c['kwh'][row]:,.10g} kWh cancels no bill in the file, so it may be a surplus.",
            "Say whether such rows are energy received (--negatives received) or cancels "
            "(--negatives cancel).",
            "negatives",
        )

    def rehome_corrections(self) -> None:
        home, joined = self.rows.columns["home"], self.canceled | self.adjusted
        home[~self.stands & (self.count < 1)] = -1
        home[[*joined]] = home[[*joined.values()]]

    def _finish(self) -> None:
        """A positive row marked as a cancel reverses a bill, if most do. Else it is a void bill."""
        c, voided = self.rows.columns, self.unreversed
        if np.count_nonzero(self.marked & (self.count < 0)) >= len(voided):
            for row in voided:
                self._reverse(row, flip=True)
            self.orphans, voided = self.orphans + voided, []
        self.count[voided], self.stands[self.surplus] = 0, True
        for role in c.keys() & {*QUANTITIES, *DOLLARS}:
            c[role][voided] = 0
        if self.surplus:
            c.setdefault("received_kwh", 0 * c["kwh"])[self.surplus] -= c["kwh"][self.surplus]
            c["kwh"][self.surplus] = 0
        counts = {
            "Cancels": np.count_nonzero(self.count < 0),
            "Adjustments and void bills, which count as no bill": np.count_nonzero(self.count == 0),
            "Bills whose negative kWh were received": len(self.surplus),
        }
        self.rows.read_as += [f"{what}: {count:,}" for what, count in counts.items() if count]
        if self.orphans:
            self.rows.warnings.append(
                f"Cancels of bills that are not in the file: {len(self.orphans):,}, as in row "
                f"{c['row'][self.orphans[0]]}. They are in the totals, and in no determinant."
            )
