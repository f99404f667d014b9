"""All that a register's columns leave unexplained, as one question."""

from ratedesk.importers.meters.stamps import is_date
from ratedesk.importers.register.columns import ADDING, IGNORE, Layout, question
from ratedesk.importers.register.doubts import doubted
from ratedesk.importers.register.roles import CELLS, ROLES, fit, is_part
from ratedesk.importers.tables.cells import Cell, text_of

_UNKNOWN = "ROLE"
_MOST_SHOWN = 12
_MOST_CODES_SEEN = 80
_HINTS = {"tax": "tax", "received_kwh": "received", "kwh": "kwh|use", "kw": "kw|kva|demand"}


def listed(layout: Layout) -> str:
    return ", ".join([heading[:30] for heading in layout.headings if heading][:30])


def require(layout: Layout) -> None:
    """Ask unless each column has one role, or plainly bears on none."""
    answers: dict[str, str] = {}
    problems, asked, doubts = [], [], _unexplained(layout)
    for name, second in layout.rivals.items():
        asked += [layout.places[name], second]
        one, other = map(layout.heading, asked[-2:])
        problems.append(f"{one} and {other} could both be the {ROLES[name].label}.")
        answers |= {one: name, other: IGNORE}
    for name in layout.lacks():
        problems.append(f"There is no column for the {ROLES[name].label} (among {listed(layout)}).")
        if all(role != name for role, _ in doubts.values()):
            answers[ROLES[name].label.upper()] = name
    for place, (role, why) in [*doubts.items()][:_MOST_SHOWN]:
        values = [*dict.fromkeys(text_of(cell)[:20] for cell in layout.cells(place))][:3]
        problems.append(f"{layout.heading(place)} ({', '.join(values)}) {why}.")
        answers |= {layout.heading(at): role for at in layout.having(role) if role in ADDING}
        answers[layout.heading(place)] = role
    if problems:
        flags = " ".join(f'--column "{heading}={role}"' for heading, role in answers.items())
        known = f" (--column takes {', '.join(ROLES)})" * (_UNKNOWN in answers.values())
        remedy = (
            f"Give each column its role ({flags}){known}, or leave it out "
            f'(--column "HEADING={IGNORE}"). Columns of kWh or dollars with one role are added.'
        )
        refusal = layout.refusal(" ".join(problems), remedy, layout.header)
        raise question(refusal, layout, *asked, *doubts)


def _may_lack_codes(layout: Layout, cells: list[Cell]) -> bool:
    """A class stands in for the rate code, unless these cells look more like one."""
    if (own := layout.places.get("rate_code")) is None:
        return True
    of_class = layout.says(own, "class") and not layout.says(own, "rate|tariff|schedule")
    coded = all(CELLS["code"].match(text_of(cell)) for cell in cells)
    return of_class and coded and own not in layout.answered


def _beside(layout: Layout, place: int) -> str:
    """Its heading may fit a role that went to another column."""
    for name, at in layout.places.items():
        if fit(layout.headings[place], name) is not None:
            return f"is not explained, and {layout.heading(at)} is taken as the {ROLES[name].label}"
    return "is not explained"


def _unexplained(layout: Layout) -> dict[int, tuple[str, str]]:
    """By place, the role that the heading or the values hint at, and what is in doubt."""
    found = {at: (layout.roles.get(at, IGNORE), why) for at, why in doubted(layout).items()}
    for at, heading in layout.columns.items():
        if at in found or at in (*layout.roles, *layout.rivals.values(), *layout.zeros):
            continue
        numbers, cells = layout.holds_numbers(at), layout.cells(at)
        dates = any(map(is_date, cells))
        if numbers and not layout.is_irrelevant(at):
            hints = (role for role, words in _HINTS.items() if layout.says(at, words))
            role = "amount" if is_part(heading) else next(hints, _UNKNOWN)
            found[at] = role, "may be within the amount" if role == "tax" else _beside(layout, at)
        elif dates and "to" in layout.lacks() and not layout.says(at, "due|next"):
            found[at] = "to", "is not explained"
        elif (
            _may_lack_codes(layout, cells)
            and 1 < len({*cells} - {heading}) <= _MOST_CODES_SEEN
            and not (dates or layout.says(at, "NO_RATE_CODE"))
            and (not numbers or layout.says(at, "code|class|type|service"))
        ):
            found[at] = "rate_code", "may be the rate code"
    return found
