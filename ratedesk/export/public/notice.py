"""What a public version withholds and why, for the analyst to read before it is written."""

from collections.abc import Iterator
from typing import NamedTuple

from ratedesk.case import Case
from ratedesk.errors import some
from ratedesk.exhibits.exhibit import Group, Table
from ratedesk.exhibits.headings import WITHHELD
from ratedesk.export.public.identifiers import identifiers_of
from ratedesk.export.public.lenient import LEFT_OUT
from ratedesk.export.public.mergers import Merger, protected
from ratedesk.export.public.suppression import Classes, classes_of
from ratedesk.export.report import Report
from ratedesk.places import Page
from ratedesk.study.filing import Filing, Protection

_MOST_NAMED = 4


class Withheld(NamedTuple):
    what: str
    why: str

    def __str__(self) -> str:
        return f"{self.what}. {self.why}"


def notice(case: Case, public: Report, scenario: str = "") -> list[Withheld]:
    """It may name customers, so it is no part of the public files."""
    of_study = (*_of_classes(case), *_caution(public), *_of_typical_bills(case), *_of_names(case))
    return [*of_study, *_of_scenarios(case, scenario), *_of_exhibits(public, case.study.filing)]


def withheld_cells(public: Report) -> int:
    tables = (entry.exhibit for entry in public.sheets if isinstance(entry.exhibit, Table))
    return sum(list(row.cells).count(WITHHELD) for table in tables for row in table.rows)


def _of_classes(case: Case) -> Iterator[Withheld]:
    classes, filing = classes_of(case), case.study.filing
    if not classes.small:
        return
    small, why = some(sorted(classes.small), 8), _why_small(classes, filing)
    if filing.protects is Protection.CUSTOMERS:
        yield Withheld(
            f"All but the yearly totals of {small}",
            f"{why} Those totals are printed, and of a class of one they are the customer's own.",
        )
    elif filing.protects is Protection.MERGED:
        for merger in protected(case).mergers:
            yield _of_merger(merger, classes, why)
    else:
        yield Withheld(
            f"Every figure of {some(sorted(classes.withheld), 8)}, and any that would give one "
            "away, even a system total",
            f"{why} To print class results and system totals, protect customers only, or merge "
            "the small classes.",
        )


def _of_merger(merger: Merger, classes: Classes, why: str) -> Withheld:
    if len(merger.classes) > 1:
        return Withheld(
            f"The separate figures of {merger.names}, which are printed as one",
            f"{why} No sum or difference of printed figures gives them, but a reader who solves "
            "the revenues against the public prices may.",
        )
    if merger.names in classes.small:
        alone = "There is no class to merge it with, so the system's totals are its own."
        return Withheld(f"All but the yearly totals of {merger.names}", f"{why} {alone}")
    return Withheld(f"The division of {merger.names} into rate schedules", why)


def _why_small(classes: Classes, filing: Filing) -> str:
    groups: dict[str, Group | None] = {}
    for own in (*classes.divided.values(), classes.groups):
        groups |= {name: group for name, group in own.items() if name in classes.small}
    reasons = [
        f"{name} has {group.customers:.0f} customer{'s' * (round(group.customers) != 1)}"
        if group.customers < filing.smallest_group
        else f"{name} has a customer with {group.largest_share:.0%} of its energy"
        for name, group in groups.items()
        if group
    ]
    more = len(reasons) - _MOST_NAMED
    return "; ".join(reasons[:_MOST_NAMED] + [f"{more} more are small"] * (more > 0)) + "."


def _caution(public: Report) -> Iterator[Withheld]:
    if public.telling_totals:
        yield Withheld(
            "Less than the policy intends",
            f"System totals are always printed, and here {some(list(public.telling_totals), 3)} "
            "gives away a figure of a few customers, such as the size of a known change.",
        )


def _of_typical_bills(case: Case) -> Iterator[Withheld]:
    if case.study.filing.protects is not Protection.WITHHELD and (
        names := protected(case).told_by_bills
    ):
        yield Withheld(
            f"The typical bills of {some(sorted(names), 8)}",
            "They would show its own size, or its use by time of day. To print them for a tariff "
            f"without periods, type other levels of use under {Page.TYPICAL_BILLS}.",
        )


def _of_names(case: Case) -> Iterator[Withheld]:
    identifiers = identifiers_of(case.study)
    if identifiers.of_customers:
        why = "They identify customers."
        if identifiers.ambiguous:
            why += (
                f" A name that is also an ordinary word ({some(identifiers.ambiguous, 5)}) is "
                'taken out of your notes only after "customer", "meter" or "account", so read them.'
            )
        yield Withheld("Customers' names, meter ids and the names of meter files", why)
    if case.study.normalizing.changes:
        yield Withheld("The size of each known change", "It may be one customer's.")
    if case.study.notes:
        yield Withheld("The study's own notes", "They may quote anything.")


def _of_scenarios(case: Case, exported: str) -> Iterator[Withheld]:
    if exported:
        yield Withheld(
            "The names of other scenarios, outside a comparison that is printed",
            f"The name of this one, {exported}, is not withheld: it is in the files' names and "
            "in the study's title. Rename it first if it gives away a working position.",
        )
    elif case.study.scenarios:
        what = "The names of scenarios, outside a comparison that is printed"
        yield Withheld(what, "They are working positions.")


def _of_exhibits(public: Report, filing: Filing) -> Iterator[Withheld]:
    entries = [*public.summary, *public.entries]

    def counted(titles: list[str]) -> str:
        named = "; ".join(list(dict.fromkeys(titles))[:_MOST_NAMED])
        more = "; and others" * (len(set(titles)) > _MOST_NAMED)
        return f"{len(titles):,} exhibit{'s' * (len(titles) != 1)} ({named}{more})"

    if absent := [entry.exhibit.title for entry in entries if entry.absent]:
        why = "Each shows a customer or a small class, is marked confidential, or is not cleared."
        yield Withheld(counted(absent), why)
    reason = (
        f"They are of fewer than {filing.smallest_group} customers or of one dominant customer, "
        "or would give such figures away."
    )
    if cut := [entry.exhibit.title for entry in entries if LEFT_OUT in entry.exhibit.notes]:
        yield Withheld(f"Some rows or columns of {counted(cut)}", reason)
    if cells := withheld_cells(public):
        yield Withheld(f'{cells:,} figure{"s" * (cells != 1)}, printed as "{WITHHELD}"', reason)
