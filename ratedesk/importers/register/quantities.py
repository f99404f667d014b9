"""Each row's month, days and quantities, from whichever columns the register has."""

import calendar

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.register.columns import ADDING, IGNORE, RegisterOptions
from ratedesk.importers.register.exports import settle_exports
from ratedesk.importers.register.roles import says
from ratedesk.importers.register.rows import Rows
from ratedesk.methods.metering.dates import first_day_of, month_of

MOST_MONTHS = 240
_LONGEST_BILL_DAYS = 800
_MOST_HOURS = 24 * 35
"""Of use at its highest demand. A bill with more has a demand that needs its multiplier."""


def settle_dates(rows: Rows, options: RegisterOptions) -> None:
    """A bill's `month` is its revenue month, or else that of its closing read, `to`."""
    c = rows.columns
    dated = next(role for role in ("to", "bill_date", "revenue_month") if role in c)
    rule = "revenue_month" if "revenue_month" in c else dated
    c["month"] = month_of(c[rule])
    if rule == "revenue_month" and "year" in c:
        years = np.nan_to_num(c.pop("year")).clip(0, 2100).astype(np.int32)
        c["month"] += np.where(c["month"] < 12, 12 * (years + 2000 * (years < 100) - 1970), 0)
    if rule == "revenue_month":
        _to_calendar(rows, options, None if dated == rule else month_of(c[dated]))
    c["to"] = first_day_of(c["month"] + 1) - 1 if dated == "revenue_month" else c[dated]
    for role in ("bill_date", "revenue_month"):
        c.pop(role, None)
    if np.ptp(c["month"]) >= MOST_MONTHS:
        stray = np.abs(c["month"] - np.median(c["month"])).argmax()
        problem = f"The bills span more than {MOST_MONTHS // 12} years."
        raise rows.refusal(stray, rule, problem, "Correct the date, or export fewer months.")
    if (
        "from" in c
        and (odd := (c["to"] < c["from"]) | (c["to"] - c["from"] > _LONGEST_BILL_DAYS)).any()
    ):
        problem = "The closing read is before the opening read, or years after it."
        raise rows.refusal(odd.argmax(), dated, problem, "Correct the dates.")
    names = {"to": "closing read", "bill_date": "bill date", "revenue_month": "stated month"}
    rows.read_as.append(f"A bill's month is by its {names[rule]}")


def _to_calendar(rows: Rows, options: RegisterOptions, read: Array | None) -> None:
    """A stated month must be near that of the bill's date, `read`. Else it may be fiscal."""
    month, layout, start = rows.columns["month"], rows.layouts[0], options.fiscal_start
    named = [layout.places[role] for role in ("revenue_month", "year") if role in layout.places]
    headings = [layout.headings[place] for place in named]
    if start:  # a fiscal year has the name of the year in which it ends, unless the dates differ
        month -= (13 - start) % 12
        month -= 0 if read is None else 12 * round(np.median(month - read) / 12)
        rows.read_as.append(f"Period 1 is {calendar.month_name[start]}")
    fiscal, likely = says(headings[0], "fiscal"), 7
    if read is None:
        fiscal |= len(headings) > 1 and (says(headings[0], "period") or says(headings[1], "fiscal"))
        if start or not fiscal:
            return
        row, problem = 0, "The periods may be those of a fiscal year."
    else:
        far = np.abs(month - read) > (2 if start else 0 if fiscal else 1)
        if far.mean() < (0.5 if fiscal else 0.3):
            return
        row = int(far.argmax())
        likely = (int(np.median(read - month)) + (start or 1) - 1) % 12 + 1
        stated, dated = (np.datetime64(int(one[row]), "M") for one in (month, read))
        problem = f"The month reads as {stated}, but the bill is dated {dated}, and many are alike."
    raise rows.refusal(
        row,
        "revenue_month",
        problem,
        f"Say which month is period 1, such as {calendar.month_name[likely]} (--fiscal-start "
        f"{likely}), or leave the column out ({layout.flag(named[0], IGNORE)}).",
        "fiscal_start",
    )


def settle_quantities(rows: Rows, options: RegisterOptions) -> None:
    """`kwh` becomes the energy delivered, with any multiplier applied. Blank energy is none."""
    c = rows.columns
    if "amount" in c and (blank := np.flatnonzero(np.isnan(c["amount"]))).size:
        row = c["row"][blank[0]]
        rows.warnings.append(f"Bills with no amount, taken as $0: {len(blank):,}, as in row {row}.")
    for role in c.keys() & ADDING:
        np.nan_to_num(c[role], copy=False)
    _add_periods(rows)
    factor = c.pop("multiplier", np.ones(1))
    factor = np.broadcast_to(np.where(factor > 0, factor, 1), len(c["row"]))
    turned = _turned(rows)
    settle_exports(rows, None if turned is None else turned * factor)
    if "received_kwh" in c and (c["received_kwh"] * np.sign(c.get("kwh", 1))).sum() < 0:
        c["received_kwh"] *= -1  # some systems write what they receive as negative
    if (net := c.pop("net_kwh", None)) is not None and "kwh" not in c:
        c["kwh"] = net + c.get("received_kwh", 0)
    if "kwh" not in c:
        assert turned is not None
        c["kwh"], apply = turned, True
    else:
        apply = _is_unmultiplied(rows, options, factor, turned)
    for role in c.keys() & {"kwh", "received_kwh"} if apply else ():
        c[role] = (c[role] * factor).round(6)
    if (large := factor != 1).any():
        rows.read_as.append(f"Multipliers {'were applied' if apply else 'are already in the kWh'}")
    if "kw" in c and (read := large & (c["kw"] > 0)).any():
        impossible = np.median(c["kwh"][read] / c["kw"][read]) > _MOST_HOURS
        c["kw"] = (c["kw"] * factor).round(6) if impossible else c["kw"]
    if (back := rows.where("direction", "received")).any():
        received = c["kwh"] * back * (-1 if c["kwh"][back].sum() < 0 else 1)
        c["received_kwh"] = np.where(back, received, c.get("received_kwh", 0))
        c["kwh"][back] = 0
    _settle_dollars(rows)


def _add_periods(rows: Rows) -> None:
    """The kWh by time of day are a bill's kWh, or must sum to them."""
    c, layout = rows.columns, rows.layouts[0]
    timed, periods = c.pop("period_kwh", None), layout.having("period_kwh")
    if timed is None or ("kwh" not in c and len(periods) < 2):
        return
    kwh = c.get("kwh", timed)
    c["kwh"] = np.where(kwh == 0, timed, kwh)
    if (odd := (timed != 0) & (np.abs(c["kwh"] - timed) > len(periods))).any():
        row, own = odd.argmax(), layout.having("kwh") + periods
        added = " ".join(layout.flag(at, "kwh") for at in own)
        within = " ".join(layout.flag(at, IGNORE) for at in periods)
        raise rows.refusal(
            row,
            "kwh",
            f"It has {kwh[row]:,.10g} kWh, and {timed[row]:,.10g} by time of day.",
            f"Give all those columns the role of kWh to add them ({added}), or leave out each "
            f"that is within the other ({within}).",
            *own,
        )


def _settle_dollars(rows: Rows) -> None:
    """Revenue is positive, and without tax."""
    c = rows.columns
    tax = c.pop("tax", np.zeros(1))
    if "amount" not in c:
        return
    signs = np.sign(c["amount"][c["kwh"] > np.abs(c.get("received_kwh", 0))])
    if np.count_nonzero(signs < 0) > 4 * np.count_nonzero(signs > 0):
        rows.read_as.append("Revenue is written as credits, so its signs were reversed")
        c |= {role: 0 - c[role] for role in c.keys() & {"amount", "adjustment"}}
    c["amount"] = (c["amount"] - tax * np.sign(tax.sum())).round(6)


def _turned(rows: Rows) -> Array | None:
    """The closing reading less the opening, through any rollover of the dial."""
    start, end = (rows.columns.pop(role, None) for role in ("from_reading", "to_reading"))
    if start is None or end is None:
        return None
    turned, dial = np.nan_to_num(end - start), 10 ** np.ceil(np.log10(np.fmax(start, 1) + 1))
    credit = rows.columns.get("amount", np.zeros(1)) < 0
    return np.where((turned < -0.7 * dial) & ~credit, turned + dial, turned).round(6)


def _is_unmultiplied(
    rows: Rows, options: RegisterOptions, factor: Array, turned: Array | None
) -> bool:
    kwh, layout = np.abs(rows.columns["kwh"]), rows.layouts[0]
    if options.multiplier or not (telling := (factor != 1) & (kwh > 0)).any():
        return options.multiplier == "apply"
    readings = {} if turned is None else {True: turned, False: turned * factor}
    for unmultiplied, used in readings.items():
        if np.mean(np.abs(np.abs(used) - kwh)[telling] < 1) > 0.9:
            return unmultiplied
    if "kwh" in layout.places and says(layout.headings[layout.places["kwh"]], "bill"):
        return False
    row = telling.argmax()
    raise rows.refusal(
        row,
        "multiplier",
        f"The multiplier of {factor[row]:g} may or may not be in the {kwh[row]:,.10g} kWh.",
        "Say that it is (--multiplier applied), or that it must be applied (--multiplier apply).",
        "multiplier",
    )


def ends_inclusive(rows: Rows, bills: Array) -> bool | None:
    """A closing date is the last day served, unless the next bill opens on it."""
    c = rows.columns
    if "from" not in c:
        return None
    start, to, account = c["from"][bills], c["to"][bills], c["account"][bills]
    gaps = (start[1:] - to[:-1])[(account[1:] == account[:-1]) & (to[1:] > to[:-1])]
    whole = (start == first_day_of(month_of(start))) & (month_of(to + 1) > month_of(to))
    return bool(np.median(gaps) == 1 if gaps.size else whole.all())


def days_billed(rows: Rows, bills: Array) -> Array:
    """As stated; or between the reads; or with no read dates, the register's usual cycle."""
    c, places = rows.columns, rows.layouts[0].places
    to, account = c["to"][bills], c["account"][bills]
    follows = np.r_[False, (account[1:] == account[:-1]) & (to[1:] > to[:-1])]
    since = np.diff(to, prepend=to[0])
    if "from" in c:
        days = to - c["from"][bills] + bool(ends_inclusive(rows, bills))
    else:
        usual = 30 * max(round(np.median(since[follows]) / 30), 1) if follows.any() else 30
        month = month_of(to)
        days = np.where(follows & (since < 3 * usual), since, usual)
        if "to" not in places:
            days = first_day_of(month + 1) - first_day_of(month + 1 - usual // 30)
    stated = np.abs(c["days"][bills]) if "days" in c else np.nan
    return np.where(stated > 0, stated, np.maximum(days, 1)).clip(max=_LONGEST_BILL_DAYS)
