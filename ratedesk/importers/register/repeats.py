"""Rows with one account and period: each has a cause, or is a question."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.register.cancels import DOLLARS, QUANTITIES
from ratedesk.importers.register.columns import ROUNDING, RegisterOptions
from ratedesk.importers.register.roles import says
from ratedesk.importers.register.rows import Rows
from ratedesk.importers.tables.cells import text_of

DEMANDS = {"kw", "billed_kw"}
_BILL = ("rate_code", "meter", "from", "to", "account")


def turns(keys: Array) -> Array:
    """How many with the same key come before each."""
    order = np.argsort(keys, kind="stable")
    found = np.empty(len(keys), np.int32)
    found[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return found


def _kinds(*columns: Array) -> Array:
    """A number for each row, which it shares with those that agree in every column."""
    order, differs = np.lexsort(columns), np.zeros(len(columns[0]), bool)
    for column in columns:
        values = np.nan_to_num(column[order])
        differs[1:] |= values[1:] != values[:-1]
    kinds = np.empty(len(order), np.int32)
    kinds[order] = differs.cumsum()
    return kinds


def drop_overlap(rows: Rows) -> None:
    """A row that an earlier file has too is the same row, unless it rebills a new cancel."""
    c = rows.columns
    if len(rows.layouts) > 1:
        same = _kinds(*(values for role, values in c.items() if role not in ("row", "sheet")))
        copy = turns(_kinds(same, turns(_kinds(same, c["sheet"])))) > 0
        rebills = np.logical_and.reduce([c[r][1:] == c[r][:-1] for r in ("account", "to", "sheet")])
        copy[1:] &= ~(rebills & ~copy[:-1] & (c["kwh"][:-1] < 0))
        rows.keep(~copy, "Rows that an earlier file or sheet has too")


def join_lines(rows: Rows, options: RegisterOptions) -> None:
    """Rows for each charge or each direction become one. A name that comes again starts another."""
    c = rows.columns
    if not (labels := sorted(c.keys() & {"charge", "direction"})):
        return
    period = _kinds(*(c[role] for role in (*_BILL, "month", "type") if role in c))
    bill = _kinds(period, turns(_kinds(period, *(c[role] for role in labels))))
    _, firsts, sizes = np.unique(bill, return_index=True, return_counts=True)
    _take_demands(rows, bill)
    if "amount" in c:
        _keep_charges(rows, bill, options)
    sliced = np.logical_or.reduce([rows.where(r, "block") for r in labels])
    for role in sorted(c.keys() & {*QUANTITIES, *DOLLARS}):
        values = np.nan_to_num(c[role])
        if role in DOLLARS:  # which may be the whole bill's, on each of its rows
            joined, again = np.bincount(bill, values).round(6), values == values[firsts][bill]
            if again[sizes[bill] > 1].all():
                continue
        else:
            joined, rest = _whole_and_rest(bill, values, sliced & (role not in DEMANDS))
            rest *= role not in DEMANDS and options.repeats != "once"
            if options.repeats != "add" and rest.any():
                odd = rest.nonzero()[0][0]
                raise rows.refusal(
                    firsts[odd],
                    role,
                    f"One row of its bill has {joined[odd]:,.10g}, and others {rest[odd]:,.10g}.",
                    "Say whether both are kWh to add (--repeats add), or only the largest counts "
                    "(--repeats once).",
                    "repeats",
                )
            joined += rest
        c[role][firsts] = np.where(sizes > 1, joined, c[role][firsts])
    rows.keep(firsts[bill] == np.arange(len(bill)), "Rows joined to another of their bill")


def _keep_charges(rows: Rows, bill: Array, options: RegisterOptions) -> None:
    """A row of tax, and one that totals the bill's other rows, add no dollars."""
    amount = rows.columns["amount"]
    tax = rows.where("charge", lambda name: says(name, "tax"))
    total = rows.where("charge", lambda name: says(name, "total|subtotal")) & ~tax
    if total.any() and options.repeats != "add":
        sums = [np.bincount(bill, amount * own)[bill] for own in (~total & ~tax, ~total)]
        total &= sums[0] != 0
        proved = np.logical_or.reduce([np.abs(amount - own) < ROUNDING for own in sums])
        if options.repeats != "once" and (odd := total & ~proved).any():
            raise rows.refusal(
                odd.argmax(),
                "charge",
                "The row is called a total, but is not the sum of its bill's other rows.",
                "Say whether it is a charge to add (--repeats add), or repeats other rows "
                "(--repeats once).",
                "repeats",
            )
        amount[total] = 0
    amount[tax] = 0


def _take_demands(rows: Rows, bill: Array) -> None:
    """One column may hold the kWh on some rows and the kW on others, as their unit or charge says.

    A demand charge whose rows only repeat their bills' kWh holds no kW.
    """
    c = rows.columns
    c["kwh"][rows.where("direction", "reactive")] = 0
    demand = rows.where("direction", "demand")
    named = rows.where("charge", lambda name: says(name, "demand|kw") and not says(name, "use|kwh"))
    if named.any():
        used, _ = _whole_and_rest(bill, c["kwh"] * ~named, rows.where("charge", "block"))
        apart = named & (np.abs(c["kwh"]) < np.abs(used[bill]) / 2) & (c["kwh"] != 0)
        demand |= np.isin(c["charge"], c["charge"][apart])
    if demand.any():
        c.setdefault("kw", np.where(demand, c["kwh"], np.nan))
        c["kwh"][demand] = 0
        rows.read_as.append(f"Rows whose quantity is in kW: {demand.sum():,}")


def _whole_and_rest(bill: Array, values: Array, blocks: Array) -> tuple[Array, Array]:
    """Each bill's largest quantity, and what its other rows add if they do not sum to that.

    Blocks add, while a rider states the whole again.
    """
    stated = np.where(blocks, np.bincount(bill, values * blocks).round(6)[bill], values)
    high, low = np.zeros((2, bill.max() + 1))
    np.maximum.at(high, bill, stated)
    np.minimum.at(low, bill, stated)
    whole = np.where(high > 0, high, low)
    rest = np.bincount(bill, values * (np.abs(stated - whole[bill]) > 0.5)).round(6)
    return whole, rest * (np.abs(rest - whole) > 0.5)


def settle_repeats(rows: Rows, bills: Array, options: RegisterOptions) -> tuple[Array, Array]:
    """The distinct bills, and the rows that they replace or take in, which are emptied."""
    c = rows.columns
    rebill, lettered = rows.where("type", "rebill"), rows.where("type", "R".__eq__)
    rebill |= lettered & (lettered.mean() < 0.3)  # else R is Regular
    keys = [c[role] for role in _BILL if role in c]
    bills = bills[np.lexsort([key[bills] for key in (rebill, *keys)])]
    again = np.logical_and.reduce([key[bills[1:]] == key[bills[:-1]] for key in keys])
    if options.repeats is None and (asked := again & ~rebill[bills[1:]]).any():
        first, second = bills[asked.argmax() :][:2]
        raise rows.refusal(
            second,
            "",
            f"It has the account and dates of row {c['row'][first]}, and no cancel is between."
            + _difference(rows, first, second),
            "Say whether such rows are parts of one bill (--repeats add), replace the earlier "
            "one (--repeats last) or are separate bills (--repeats keep).",
            "repeats",
        )
    again = np.r_[again, False][: len(bills)] & (options.repeats != "keep")
    last = np.flatnonzero(~again)
    parts, wholes = bills[again], bills[last[np.searchsorted(last, np.flatnonzero(again))]]
    np.minimum.at(c["home"], wholes[rebill[wholes]], c["home"][parts[rebill[wholes]]])
    adds = (options.repeats in ("add", "once")) & (rebill[parts] == rebill[wholes])
    used = adds & (options.repeats == "add") & (c["kwh"][parts] != 0) & (c["kwh"][wholes] != 0)
    if 2 * (twice := used & (c["kwh"][parts] == c["kwh"][wholes])).sum() > used.sum():
        first, second = parts[twice.argmax()], wholes[twice.argmax()]
        raise rows.refusal(
            second,
            "kwh",
            f"It repeats the kWh of row {c['row'][first]}, so adding would count them twice."
            + _difference(rows, first, second),
            "Add only their dollars (--repeats once), or keep one row (--repeats last) or both "
            "(--repeats keep).",
            "repeats",
        )
    for role in c.keys() & {*QUANTITIES, *DOLLARS}:
        largest = role in DEMANDS or (options.repeats == "once" and role in QUANTITIES)
        (np.fmax if largest else np.add).at(c[role], wholes[adds], c[role][parts[adds]])
        c[role][parts] = 0
    if len(parts):
        rows.read_as.append(f"Rows replaced by a later one, or added to it: {len(parts):,}")
    return bills[last], parts


def _difference(rows: Rows, first: int, second: int) -> str:
    """In a column that has no role, if both rows are among those at hand."""
    c = rows.columns
    layout = rows.layouts[c["sheet"][first]]
    pair = [row.cells for row in layout.body if row.number in (c["row"][first], c["row"][second])]
    if len(pair) == 2 and c["sheet"][first] == c["sheet"][second]:
        for place, (one, other) in enumerate(zip(*pair, strict=True)):
            if one != other and place not in layout.roles:
                heading = layout.heading(place)
                return (
                    f" {heading} is {text_of(one)[:30]} in one and {text_of(other)[:30]} in the "
                    f"other, so it may name the charge ({layout.flag(place, 'charge')})."
                )
    return ""
