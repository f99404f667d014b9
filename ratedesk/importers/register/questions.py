"""All that a register's columns leave unexplained, as one question."""

from ratedesk.importers.meters.stamps import is_date
from ratedesk.importers.register.columns import (
    ADDING,
    IGNORE,
    Layout,
    RegisterOptions,
    cells_of,
    holds_numbers,
    is_irrelevant,
    is_part,
    lacks,
)
from ratedesk.importers.register.doubts import doubted
from ratedesk.importers.register.roles import ROLES, says
from ratedesk.importers.tables.cells import text_of
from ratedesk.importers.tables.units import key

_UNKNOWN = "ROLE"
_MOST_SHOWN = 12
_MOST_CODES_SEEN = 80
_HINTS = {"tax": "tax", "received_kwh": "received", "kwh": "kwh|use", "kw": "kw|kva|demand"}


def require(layout: Layout, options: RegisterOptions) -> None:
    """Ask unless each column has one role, or plainly bears on none."""
    header, keys = layout.header, [key(heading) for heading in layout.headings]
    listed = ", ".join([heading[:30] for heading in layout.headings if heading][:30])
    for heading in options.columns:
        if key(heading) not in keys:
            raise layout.refusal(f"No column is headed {heading}.", f"Use one of {listed}.", header)
    answers: dict[str, str] = {}
    problems, doubts, belied = [], unexplained(layout), doubted(layout)
    for name, place in layout.rivals.items():
        first, second = layout.heading(layout.places[name]), layout.heading(place)
        problems.append(f"{first} and {second} could both be the {ROLES[name].label}.")
        answers |= {first: name, second: IGNORE}
    for name in lacks(layout):
        problems.append(f"There is no column for the {ROLES[name].label} (among {listed}).")
        answers |= {} if name in doubts.values() else {ROLES[name].label.upper(): name}
    for place, role in [*doubts.items()][:_MOST_SHOWN]:
        heading = layout.heading(place)
        values = ", ".join([*dict.fromkeys(text_of(c)[:20] for c in cells_of(layout, place))][:3])
        doubt = {"rate_code": "may be the rate code", "tax": "may be within the amount"}
        why = belied.get(place) or doubt.get(role, "is not explained")
        problems.append(f"{heading} ({values}) {why}.")
        answers |= {layout.heading(at): role for at in layout.having(role) if role in ADDING}
        answers[heading] = role
    if problems:
        flags = " ".join(f'--column "{heading}={role}"' for heading, role in answers.items())
        known = f" (--column takes {', '.join(ROLES)})" * (_UNKNOWN in answers.values())
        remedy = (
            f"Give each column its role ({flags}){known}, or leave it out "
            f'(--column "HEADING={IGNORE}"). Columns of kWh or dollars with one role are added.'
        )
        raise layout.refusal(" ".join(problems), remedy, header)


def unexplained(layout: Layout) -> dict[int, str]:
    """By place, with the role that the heading or the values hint at."""
    found = {place: layout.roles.get(place, _UNKNOWN) for place in doubted(layout)}
    for place, heading in enumerate(layout.headings[:300]):
        if place in found or place in layout.roles or place in layout.rivals.values():
            continue
        numbers, cells = holds_numbers(layout, place), cells_of(layout, place)
        if numbers and not is_irrelevant(layout, heading):
            hints = (role for role, words in _HINTS.items() if says(heading, words))
            found[place] = "amount" if is_part(heading) else next(hints, _UNKNOWN)
        elif "to" in lacks(layout) and any(map(is_date, cells)) and not says(heading, "due|next"):
            found[place] = "to"
        elif (
            "rate_code" not in layout.places
            and 1 < len({*cells} - {heading}) <= _MOST_CODES_SEEN
            and not (says(heading, "NO_RATE_CODE") or any(map(is_date, cells)))
            and (not numbers or says(heading, "code|class|type|service"))
        ):
            found[place] = "rate_code"
    return found
