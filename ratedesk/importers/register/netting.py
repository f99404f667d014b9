"""From a register's rows to what was posted in each month, and the bills that stand."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.register.cancels import DOLLARS, QUANTITIES, Cancels
from ratedesk.importers.register.columns import RegisterOptions
from ratedesk.importers.register.quantities import settle_dates, settle_quantities
from ratedesk.importers.register.repeats import DEMANDS, drop_overlap, join_lines, settle_repeats
from ratedesk.importers.register.rows import Rows, read_rows
from ratedesk.methods.metering.register import Posted
from ratedesk.progress import Progress, silent
from ratedesk.study.register import MOST_CODES

NO_CODE = "All accounts"


class Register(NamedTuple):
    rows: Rows
    """In the order of account and date. A bill that stands has taken in its adjustments."""
    standing: Array
    """The places of the bills that were not canceled. `home` is the month of each."""
    codes: list[str]
    first_month: int
    posted: Array
    """`Posted` x rate code x month: every row, in the month in which it was posted."""
    moved: Array
    """As `StoredRegister.moved`."""

    def totals(self, first: int = 0, last: int = 10**6) -> dict[str, Posted]:
        """By rate code, over the months from the first to the last."""
        months = self.first_month + np.arange(self.posted.shape[2])
        sums = self.posted[:, :, (months >= first) & (months <= last)].sum(axis=2).round(6) + 0.0
        return {
            c: Posted(*own) for c, own in zip(self.codes, sums.T.tolist(), strict=True) if any(own)
        }


def read_register(
    paths: Sequence[Path], options: RegisterOptions | None = None, progress: Progress = silent
) -> Register:
    options = options or RegisterOptions()
    rows = read_rows(paths, options, progress)
    progress(0.9, "Netting cancels and rebills")
    c = rows.columns
    settle_dates(rows, options)
    order = np.lexsort((c["to"], c["account"]))
    for role in c:
        c[role] = c[role][order]
    settle_quantities(rows, options)
    codes = _codes(rows)
    if options.credits == "payments":
        _drop_payments(rows)
    drop_overlap(rows)
    join_lines(rows, options)
    cancels = Cancels(rows, options)
    standing, parts = settle_repeats(rows, np.flatnonzero(cancels.stands), options)
    if options.credits is None:
        _refuse_payments(rows, standing)
    cancels.count[parts] = 0
    cancels.rehome_corrections()
    posted = _posted(rows, cancels.count, len(codes))
    away = (c["home"] != c["month"]) & (c["kwh"] != 0)
    moved = np.array([c[role][away] for role in ("rate_code", "month", "home", "kwh")], float)
    for role in c.keys() & {*QUANTITIES, *DOLLARS} - DEMANDS if cancels.adjusted else ():
        np.add.at(c[role], [*cancels.adjusted.values()], c[role][[*cancels.adjusted]])
    return Register(rows, standing, codes, int(c["month"].min()), posted, moved)


def _are_credits(rows: Rows) -> Array:
    """Negative dollars with no energy either way."""
    c = rows.columns
    return (c.get("amount", 0) < 0) & (c["kwh"] == 0) & (c.get("received_kwh", 0) == 0)


def _drop_payments(rows: Rows) -> None:
    """But not a row whose type says that it cancels or adjusts a bill."""
    corrects = rows.where("type", "cancel") | rows.where("type", "adjustment")
    if not (kept := corrects | ~_are_credits(rows)).any():
        raise rows.refusal(0, "amount", "Every row is a payment.", "Choose another file.")
    rows.keep(kept, "Credits with no kWh, left out as payments")


def _refuse_payments(rows: Rows, bills: Array) -> None:
    """A few credits with no kWh are adjustments. Many are what was paid."""
    if len(paid := bills[_are_credits(rows)[bills]]) > max(len(bills) / 5, 2):
        raise rows.refusal(
            paid[0],
            "amount",
            f"{len(paid):,} rows are credits with no kWh, and may be payments.",
            "Say whether they are payments to leave out (--credits payments) or reduce the revenue "
            "(--credits revenue).",
            "credits",
        )


def _codes(rows: Rows) -> list[str]:
    """Numbered anew in the order of their names, whatever their letter case."""
    c, names = rows.columns, [n or NO_CODE for n in rows.names["rate_code"]]
    used = c.setdefault("rate_code", np.zeros(len(c["row"]), np.int32))
    spelt = {names[n].casefold(): names[n] for n in np.flatnonzero(np.bincount(used))[::-1]}
    if len(spelt) > MOST_CODES:
        problem = f"There are {len(spelt):,} rate codes, and the limit is {MOST_CODES}."
        raise rows.refusal(0, "rate_code", problem, "Check which column holds the rate code.")
    places = {name: place for place, name in enumerate(sorted(spelt))}
    c["rate_code"] = np.array([places.get(n.casefold(), 0) for n in names], np.int32)[used]
    return [spelt[name] for name in places]


def _posted(rows: Rows, count: Array, codes: int) -> Array:
    c = rows.columns
    months = int(np.ptp(c["month"])) + 1
    cells = c["rate_code"] * months + c["month"] - c["month"].min()
    found = {"bills": count, "billed_kw": c.get("kw"), **c}
    posted = np.zeros((len(Posted._fields), codes * months))
    for total, name in zip(posted, Posted._fields, strict=True):
        if (values := found.get(name)) is not None:
            total += np.bincount(cells, np.nan_to_num(values), len(total))
    return posted.reshape(-1, codes, months)
