"""What the unit costs rest on: questions for the analyst, and notes for the reader."""

from collections.abc import Iterable, Iterator

from ratedesk.case import Case
from ratedesk.errors import some
from ratedesk.exhibits.exhibit import Check
from ratedesk.methods.costing.classifying import (
    classified_as,
    crossed,
    crossed_by_the_map,
    split_by_the_map,
    unclassified,
    unweighted,
    with_lines_classified,
)
from ratedesk.methods.costing.lines import Line
from ratedesk.places import CUSTOMER_WEIGHTS, Page
from ratedesk.topics.declaration import Edit

CLASSIFY = Edit(
    "Classify lines by allocator",
    with_lines_classified,
    "They now have their allocators' classifications, which you can change in the books.",
    "The account map classifies no line against its allocator.",
)


def _allocators(lines: Iterable[Line]) -> str:
    return some(list(dict.fromkeys(line.treatment.allocator for line in lines)), 8)


def classification_question(case: Case) -> str:
    if lines := unclassified(case):
        return (
            f"Choose the Classification of {_allocators(lines)} under {Page.ALLOCATORS}: demand, "
            f"energy, customer or mixed. Until then the unit costs may have "
            f"{some([line.name for line in lines], 2)} in the wrong one."
        )
    if pairs := crossed_by_the_map(case):
        line, own = pairs[0]
        more = f" Lines like it: {len(pairs) - 1:,} more." * (len(pairs) > 1)
        return (
            f"{line.name} is on {line.treatment.allocator}, which measures {own}, but the account "
            f"map keeps it in the {classified_as(case, line)} unit cost.{more} Press "
            f"“{CLASSIFY.text}” under {Page.ALLOCATORS}, or classify each line under {Page.BOOKS}."
        )
    return ""


def weights_note(case: Case) -> list[str]:
    names = unweighted(case)
    note = f"In {some(names)}, a customer of every class is taken to cost the same."
    return [note] * bool(names)


def unit_cost_notes(case: Case) -> Iterator[str]:
    if lines := unclassified(case):
        yield f"Costs on {_allocators(lines)} are not yet classified, and follow the account map."
    groups: dict[tuple[str, str], list[Line]] = {}
    for line, own in crossed(case):
        groups.setdefault((classified_as(case, line), own), []).append(line)
    for (kept, basis), lines in groups.items():
        yield (
            f"Costs that are classified as {kept} stay in that unit cost, though some are shared "
            f"by {basis} ({_allocators(lines)})."
        )
    yield from weights_note(case)


def unit_cost_checks(case: Case) -> Iterator[Check]:
    if lines := [line for line, _ in split_by_the_map(case)]:
        first = lines[0].treatment
        detail = (
            f"Only part of {some([line.name for line in lines], 3)} is shared on "
            f"{_allocators(lines)}. The account map gives the rest to a wires split's customers, "
            f"which changes the classes' costs. To share all of it on the allocator, press "
            f"“{CLASSIFY.text}” under {Page.ALLOCATORS}. To keep the split, type its name, such as "
            f"{first.classification}, as each line's Classification under {Page.BOOKS}."
        )
        yield Check("Each cost that a wires split divides is meant to be", "warning", detail)
    if question := classification_question(case):
        yield Check("Every cost has its classification", "warning", question)
    for note in weights_note(case):
        detail = (
            f"{note} A factory's meter and bill cost more than a home's. Type each class's weight "
            f"under {CUSTOMER_WEIGHTS}, or 1 to confirm."
        )
        yield Check("Customer costs are weighted", "warning", detail)
