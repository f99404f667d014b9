"""Whether a register's kWh are already net of its kWh received, by the readings or the dollars."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.register.columns import IGNORE
from ratedesk.importers.register.roles import has
from ratedesk.importers.register.rows import Rows

_ROLES = "kwh", "received_kwh"
_MOST_FITTED = 3000
"""Bills with exports, and as many without."""
_LEAST_CREDIT, _LARGEST_ERROR = 0.005, 0.01
"""Dollars for a kWh received."""
_BLOCK_EDGES = (0.25, 0.5, 0.75)
"""Quantiles of the kWh at which the price may change."""


def settle_exports(rows: Rows, metered: Array | None) -> None:
    """`metered` is what the dials turned. Net kWh read as delivered would lose exports twice."""
    c, layout = rows.columns, rows.layouts[0]
    if not {*_ROLES} <= layout.places.keys() or "direction" in c:
        return
    kwh_at, received_at = layout.places["kwh"], layout.places["received_kwh"]
    kwh, received = c["kwh"], c["received_kwh"] * np.sign(c["received_kwh"].sum())
    exports = np.flatnonzero(received > 1)
    as_documented = (layout.headings[kwh_at], layout.headings[received_at]) == _ROLES
    if not exports.size or as_documented or kwh_at in layout.answered:
        return
    if metered is not None and np.mean(np.abs(metered - kwh - received)[exports] < 1) > 0.9:
        rows.read_as.append("The readings show the kWh to be net, so those received were added")
        c["kwh"] = kwh + received
        return
    if (credited := _is_credited(c, received, exports)) or layout.says(kwh_at, "delivered|import"):
        return
    # A canceled bill's kWh are negative too, but the account has them again as positive.
    bills = c["account"][exports] * 1e9 + np.abs(kwh[exports])
    spent = (kwh[exports] <= 0) & ~np.isin(bills, bills[kwh[exports] > 0])
    billed, name = layout.says(kwh_at, "bill"), layout.heading(received_at)
    if credited is False:
        problem = f"The amounts give no credit for {name}, so these kWh may already be net of it."
    elif spent.any() and (billed or kwh[exports].any()):
        problem = f"These kWh run out where there is {name}, so they may already be net of it."
    elif billed and len({*received[exports]}) > 2:
        problem = f"Nothing shows whether {name} was already taken off these kWh."
    elif has(name, "rec") and not (
        layout.says(received_at, "kwh|use") or received_at in layout.answered
    ):
        problem = f"Nothing shows whether {name} is energy received, or certificates."
    else:
        return
    raise rows.refusal(
        exports[spent.argmax()],
        "kwh",
        problem,
        f"Say whether the kWh are net ({layout.flag(kwh_at, 'net_kwh')}) or all that was delivered "
        f"({layout.flag(kwh_at, 'kwh')}). If {name} is no energy received, leave it out "
        f"({layout.flag(received_at, IGNORE)}).",
        kwh_at,
        received_at,
    )


def _is_credited(c: dict[str, Array], received: Array, exports: Array) -> bool | None:
    """Whether, at the same kWh and kW, more received means fewer dollars. None if it is unclear.

    It is the least-squares price of a kWh received, against its standard error. Each rate code
    has its own other prices, and each month too if there are bills enough.
    """
    if "amount" not in c:
        return None
    code = c.get("rate_code", np.zeros_like(c["account"]))
    others = np.flatnonzero((received == 0) & np.isin(code, code[exports]))
    bills = np.concatenate([own[:: len(own) // _MOST_FITTED + 1] for own in (exports, others)])
    bills = bills[c["kwh"][bills] > 0]
    found = None
    sign = np.sign(c["amount"][bills] @ c["kwh"][bills])  # revenue may be written as credits
    for groups in (code[bills] * 10**4 + c["month"][bills], code[bills]):
        left, freedom = [np.zeros((0, 2))], -1
        for own in (bills[groups == group] for group in np.unique(groups)):
            kwh = c["kwh"][own]
            blocks = (np.maximum(kwh - edge, 0) for edge in np.quantile(kwh, _BLOCK_EDGES))
            demands = (np.nan_to_num(c[role][own]) for role in ("kw", "billed_kw") if role in c)
            units = np.column_stack([kwh**0, kwh, *blocks, *demands])
            both = np.column_stack([received[own], c["amount"][own] * sign])
            prices, _, rank, _ = np.linalg.lstsq(units, both)
            left.append(both - units @ prices)
            freedom += len(own) - int(rank)
        back, dollars = np.concatenate(left).T
        if freedom > 2 and (spread := back @ back) > 1:
            credit = -(back @ dollars) / spread
            error = np.sqrt(((dollars + credit * back) ** 2).sum() / freedom / spread)
            if credit - 3 * error > _LEAST_CREDIT:
                return True
            if credit - error < _LEAST_CREDIT and error < _LARGEST_ERROR:
                found = False
    return found
