"""The questions that a proof's doubtful lines raise, and her answers to them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ratedesk.importers.tables.header import TableLayout
from ratedesk.importers.tables.units import key
from ratedesk.importers.tariffs.proof_doubts import (
    ANSWERS,
    PRICE,
    QUANTITY,
    Doubt,
    Priced,
    doubts_in,
    months_of,
    mwh_price_scale,
)

_MOST_SHOWN, _MOST_OFFERED = 12, 200
"""Questions in one message, and choices in the preview."""
_COINS = {"dollars": 1, "cents": 0.01, "mills": 0.001}
_REMEDIES = {
    PRICE: "Say whether each price is in dollars, cents or mills, or is a credit",
    QUANTITY: "Say whether each quantity is the year's in full, in thousands, or monthly",
}


class Factors(NamedTuple):
    """What makes a printed line the year's quantity, at prices in dollars."""

    quantity: float
    price: float


def subject(of: str, name: str) -> str:
    """How `Options.meanings` names a question: "Price of Fuel"."""
    return f"{of} of {name}"


def questions(layout: TableLayout, lines: Sequence[Priced]) -> dict[str, Sequence[str]]:
    """The answers open to each subject, whether or not she has given one."""
    groups = _grouped(lines, doubts_in(layout, lines)[0])
    return {subject(of, name): ANSWERS[of] for of, name in [*groups][:_MOST_OFFERED]}


def answered(
    layout: TableLayout, lines: Sequence[Priced], meanings: Mapping[str, str], notes: list[str]
) -> list[Factors]:
    """For each line. An answer may also be for a line that was never in doubt."""
    given = {key(name): answer for name, answer in meanings.items() if answer}
    known = {key(subject(of, name)) for of in ANSWERS for line in lines for name in line.names}
    for name in (name for name, answer in meanings.items() if answer and key(name) not in known):
        remedy = "Name a charge, a unit such as kWh, or a row such as row 7."
        raise layout.refusal(f"No line has the {name}.", remedy, layout.header)

    def answer(of: str, line: Priced) -> str:
        return next(filter(None, (given.get(key(subject(of, n))) for n in line.names)), "")

    doubts, monthly = doubts_in(layout, lines)
    groups = _grouped(lines, doubts).items()
    _ask(layout, {name: d for name, own in groups for d in own[::-1] if not answer(d.of, d.line)})
    notes += [f"{name}: {answer}." for name, answer in meanings.items() if answer]
    notes += [f"Quantities were multiplied by their months: {len(monthly):,}."] * bool(monthly)
    found, mwh_scale = [], mwh_price_scale(lines)
    for line in lines:
        size = answer(QUANTITY, line) or "monthly" * (line.row.number in monthly)
        times = {"thousands": 1000, "monthly": months_of(layout, line) or 12}.get(size, 1)
        coin, usual = answer(PRICE, line), mwh_scale if line.in_mwh else 1
        price = _COINS.get(coin, -usual if coin == "credit" else usual)
        both = [abs(one) for one in line.prices if one]
        if coin in ("cents", "mills") and both and max(both) > 50 * min(both):
            problem = "Its present and proposed prices do not seem to be in one unit."
            raise layout.refusal(problem, "Give both in dollars.", line.row)
        found.append(Factors(times * (1000 if line.in_mwh else 1), price))
    if any(line.in_mwh for line in lines):
        notes.append(
            f"MWh were made kWh. Their prices are for a {'kWh' if mwh_scale == 1 else 'MWh'}."
        )
    return found


def _grouped(
    lines: Sequence[Priced], doubts: Sequence[Doubt]
) -> dict[tuple[str, str], list[Doubt]]:
    """Under the widest name all of whose lines are in the same doubt: a unit, a charge or a row."""
    firsts = {(doubt.line.row.number, doubt.of): doubt for doubt in reversed(doubts)}.values()
    having = Counter(name for line in lines for name in {*map(key, line.names)})
    alike = Counter((d.of, d.likely, name) for d in firsts for name in {*map(key, d.line.names)})
    groups: dict[tuple[str, str], list[Doubt]] = {}
    for doubt in sorted(firsts, key=lambda doubt: doubt.line.row.number):
        row, *wider = doubt.line.names
        whole = [n for n in wider if alike[doubt.of, doubt.likely, key(n)] == having[key(n)]]
        name = max(whole, key=lambda name: having[key(name)], default=row)
        groups.setdefault((doubt.of, name), []).append(doubt)
    return groups


def _ask(layout: TableLayout, doubts: dict[tuple[str, str], Doubt]) -> None:
    if not (shown := [*doubts.items()][:_MOST_SHOWN]):
        return
    problems: dict[str, dict[str, None]] = {}
    flags: dict[str, list[str]] = {}
    for (of, name), doubt in shown:
        problems.setdefault(doubt.problem, {})[name] = None
        flags.setdefault(of, []).append(f'--{of.lower()} "{name}={doubt.likely}"')
    raise layout.refusal(
        " ".join(f"{', '.join(names)}: {problem}" for problem, names in problems.items()),
        " ".join(f"{_REMEDIES[of]} ({' '.join(own)})." for of, own in flags.items()),
        shown[0][1].line.row,
    )
