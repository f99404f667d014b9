"""From a register's rows to what was posted in each month, and the bills that stand."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.register.cancels import DOLLARS, QUANTITIES, Cancels
from ratedesk.importers.register.columns import RegisterOptions
from ratedesk.importers.register.quantities import settle_dates, settle_quantities
from ratedesk.importers.register.rows import Rows, read_rows
from ratedesk.methods.metering.register import Posted
from ratedesk.progress import Progress, silent
from ratedesk.study.register import MOST_CODES

NO_CODE = "All accounts"
_DEMANDS = {"kw", "billed_kw"}


class Register(NamedTuple):
    rows: Rows
    """In the order of account and date. A bill that stands has taken in its adjustments."""
    standing: Array
    """The places of the bills that were not canceled. `home` is the month of each."""
    codes: list[str]
    first_month: int
    posted: Array
    """`Posted` x rate code x month: every row, in the month in which it was posted."""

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
    settle_dates(rows)
    order = np.lexsort((c["to"], c["account"]))
    for role in c:
        c[role] = c[role][order]
    settle_quantities(rows, options)
    codes = _codes(rows)
    cancels = Cancels(rows, options)
    standing, parts, wholes = _repeats(rows, np.flatnonzero(cancels.stands), options)
    cancels.count[parts] = 0
    for role in c.keys() & {*QUANTITIES, *DOLLARS}:
        if options.repeats == "add":
            (np.fmax if role in _DEMANDS else np.add).at(c[role], wholes, c[role][parts])
        c[role][parts] = 0
    posted = _posted(rows, cancels.count, len(codes))
    for role in c.keys() & {*QUANTITIES, *DOLLARS} - _DEMANDS if cancels.adjusted else ():
        np.add.at(c[role], [*cancels.adjusted.values()], c[role][[*cancels.adjusted]])
    return Register(rows, standing, codes, int(c["month"].min()), posted)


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


def _repeats(rows: Rows, bills: Array, options: RegisterOptions) -> tuple[Array, Array, Array]:
    """The distinct bills; each row that a later one repeats; and that later one."""
    c = rows.columns
    keys = [c[role] for role in ("rate_code", "meter", "from", "to", "account") if role in c]
    bills = bills[np.lexsort([key[bills] for key in keys])]
    again = np.logical_and.reduce([key[bills[1:]] == key[bills[:-1]] for key in keys])
    if again.any() and options.repeats is None:
        first, second = bills[again.argmax() :][:2]
        raise rows.refusal(
            second,
            "",
            f"It has the account and dates of row {c['row'][first]}, and no cancel is between.",
            "Say whether such rows are parts of one bill (--repeats add), replace the earlier "
            "one (--repeats last) or are separate bills (--repeats keep).",
        )
    again = np.r_[again, False][: len(bills)] & (options.repeats != "keep")
    last = np.flatnonzero(~again)
    return bills[last], bills[again], bills[last[np.searchsorted(last, np.flatnonzero(again))]]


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
