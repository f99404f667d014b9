"""From a Case to the files of a filing, by way of the tie-out."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ratedesk.atomic import write_files
from ratedesk.case import Case, derived
from ratedesk.exhibits.exhibit import Check, Table, check
from ratedesk.export.arrangement import (
    Listed,
    arrangement,
    filed_exhibits,
    layout_of,
    outcomes,
    repeated_numbers,
    unfiled_workpapers,
)
from ratedesk.export.provenance import manifest, with_sources
from ratedesk.export.public.clearance import is_confidential, is_of_one_class
from ratedesk.export.public.comparisons import has_own_data, is_private_comparison, names_in
from ratedesk.export.public.identifiers import identifiers_of
from ratedesk.export.public.suppression import classes_of
from ratedesk.export.report import WORKPAPERS, Entry, Report
from ratedesk.places import Page
from ratedesk.progress import part_of
from ratedesk.study.study import pages_of
from ratedesk.topics.filing.key_results import key_results
from ratedesk.topics.groups import is_exposed
from ratedesk.topics.outcomes import distinct_checks, find_exhibit, outcome
from ratedesk.topics.revenue_bar import why_unproved

if TYPE_CHECKING:
    from ratedesk.export.public.notice import Withheld


class Blocked(Exception):
    """A check failed, and no reason was given to export all the same."""

    def __init__(self, failures: Sequence[Check]) -> None:
        super().__init__(failures)
        self.failures = failures


class Exported(NamedTuple):
    files: list[Path]
    warnings: list[str]


def export_case(
    case: Case,
    folder: Path,
    stem: str,
    *,
    public: Sequence[bool] = (False,),
    override: str = "",
    only: Sequence[str] = (),
    word: bool | None = None,
    workpapers: bool | None = None,
) -> Exported:
    """Write the files of each version in `public`: all of them, or none.

    `only` has the ids of the exhibits to write in place of the whole filing. `word` and
    `workpapers` are the study's own choices, unless they are given.
    """
    from ratedesk.export.pdf.document import pdf
    from ratedesk.export.workbook.book import workbook_bytes

    case = case.line_by_line()
    for id in only:
        find_exhibit(case, id)  # which refuses one that the study lacks
    if (failures := failed_checks(case)) and not override.strip():
        raise Blocked(failures)
    contents: dict[Path, bytes] = {}
    warnings = {c.detail: None for c in tie_out(case) if c.status == "warning"}
    if needs := why_unproved(case):
        warnings = {warning: None for warning in warnings if needs not in warning}
        warnings[f"This filing has no proposed rates and no proof of them. {needs}"] = None
    for number, is_public in enumerate(public):
        if is_public:
            report = _public_report(case, override, tuple(only), workpapers)
        else:
            report = filing_report(case, override=override, only=only, workpapers=workpapers)
        paths = [folder / name for name in file_names(case, stem, is_public, word)]
        size = len(paths)
        parts = [part_of(case.progress, size * number + n, size * len(public)) for n in range(size)]
        contents[paths[0]] = workbook_bytes(report, parts[0])
        printed = pdf(report, parts[1])
        contents[paths[1]] = printed.data
        warnings |= dict.fromkeys(printed.warnings)
        if paths[2:]:
            from ratedesk.export.word.document import word_bytes

            contents[paths[2]] = word_bytes(report, parts[2])
    write_files(contents)
    return Exported(list(contents), list(warnings))


def to_be_withheld(
    case: Case,
    *,
    override: str = "",
    only: Sequence[str] = (),
    workpapers: bool | None = None,
    scenario: str = "",
) -> "list[Withheld]":
    """What the public files of `export_case` will leave out, and why.

    `scenario` names the case, if it is one.
    """
    from ratedesk.export.public.notice import notice

    for id in only:
        find_exhibit(case, id)
    public = _public_report(case.line_by_line(), override, tuple(only), workpapers)
    return notice(case, public, scenario)


@derived
def _public_report(
    case: Case, override: str, only: tuple[str, ...], workpapers: bool | None
) -> Report:
    """Kept, so that the files are of the very Report that she was told about."""
    return filing_report(case, public=True, override=override, only=only, workpapers=workpapers)


def file_names(case: Case, stem: str, public: bool, word: bool | None = None) -> list[str]:
    if public:
        stem = f"{identifiers_of(case.study).removed_from(stem)}-public"
    stem = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "-", stem)[-120:].strip(". ") or "filing"
    word = case.study.filing.word if word is None else word
    return [f"{stem}.xlsx", f"{stem}.pdf", *[f"{stem}.docx"] * word]


@derived
def has_customer_data(case: Case, only: tuple[str, ...] = ()) -> bool:
    """Whether the public version would hold anything back. `only` has ids that are not filed."""
    if has_own_data(case) or classes_of(case).withheld:
        return True
    asked = [item for item in arrangement(case) if item.exhibit.id in only] if only else []
    asked += unfiled_workpapers(case) if case.study.filing.workpapers and not only else []
    if any(_entry(case, item).exhibit.confidential for item in (*filed_exhibits(case), *asked)):
        return True
    pooled, filed = case.pooled or case, outcomes(case)
    exhibits = (e for page in Page for e in filed[page].exhibits or outcome(pooled, page).exhibits)
    rows = (row for exhibit in exhibits if isinstance(exhibit, Table) for row in exhibit.rows)
    return any(is_exposed(row.group, case.study.filing) for row in rows)


def tie_out(case: Case) -> list[Check]:
    """The study's checks, and a failure if two exhibits have one number."""
    repeated = ", ".join(repeated_numbers(filed_exhibits(case)))
    remedy = f"Renumber them under {Page.FILING}."
    numbering = check("Exhibit numbers", False, f"Two exhibits are numbered {repeated}.", remedy)
    checks = distinct_checks(outcomes(case).values())
    return checks + [numbering._replace(page=Page.FILING)] * bool(repeated)


def failed_checks(case: Case) -> list[Check]:
    return [result for result in tie_out(case) if result.status == "failed"]


def filing_report(
    case: Case,
    *,
    public: bool = False,
    override: str = "",
    only: Sequence[str] = (),
    workpapers: bool | None = None,
) -> Report:
    """With `only`, those exhibits under the filing's numbers, and as public as they are in it."""
    study, filing, wanted = case.study, case.study.filing, [id.lower() for id in only]
    # The other choices of allocator would tell more of a withheld class than the one made.
    case = (case.pooled or case) if public and classes_of(case).withheld else case.line_by_line()
    summary = outcome(case, Page.FILING).exhibits
    summary = summary if filing.summary or any(e.id in wanted for e in summary) else []
    entries = [_entry(case, item) for item in filed_exhibits(case)]
    appended: list[Listed] = []
    if not wanted and (filing.workpapers if workpapers is None else workpapers):
        appended = unfiled_workpapers(case)
        entries += [_entry(case, item)._replace(section=WORKPAPERS) for item in appended]
    asked = (*wanted, *(item.exhibit.id for item in appended))
    if lacking := {*wanted} - {e.id for e in (*summary, *(entry.exhibit for entry in entries))}:
        others = enumerate((item for item in arrangement(case) if item.exhibit.id in lacking), 1)
        entries += [_entry(case, item._replace(number=f"X-{n}")) for n, item in others]
    shown = pages_of(study)  # a method that the study does not use was not skipped
    checks = [c for c in tie_out(case) if c.status != "skipped" or c.page in (None, *shown)]
    failed = any(result.status == "failed" for result in checks)
    report = Report(
        study.name,
        study.utility,
        entries,
        filing,
        study.notes,
        checks,
        manifest(study),
        [Entry(f"S-{n}", exhibit, "Summary", "Summary") for n, exhibit in enumerate(summary, 1)],
        override=" ".join(override.split()) if failed else "",
        key_results=dict(key_results(case)),
        shares_pages=bool(layout_of(filing).workpapers) and not wanted,
        is_excerpt=bool(wanted),
    )
    if public:
        from ratedesk.export.public.policy import published

        rest = (x for x in arrangement(case) if not x.number and x.exhibit.id not in asked)
        unfiled = [_entry(case, item).exhibit for item in rest]
        report = published(case, report, unfiled)
    if wanted:
        report = replace(
            report,
            entries=[entry for entry in report.entries if entry.exhibit.id in wanted],
            summary=[entry for entry in report.summary if entry.exhibit.id in wanted],
        )
    legends = {
        "Public version": public,
        "Confidential version": not public and has_customer_data(case, asked),
        "Synthetic data": study.synthetic,
        "Failed checks overridden" if report.override else "Checks fail": failed,
    }
    sourced = with_sources([*report.entries, *report.summary])
    return replace(
        report,
        entries=sourced[: len(report.entries)],
        summary=sourced[len(report.entries) :],
        legends=[legend for legend, applies in legends.items() if applies],
    )


def _entry(case: Case, item: Listed) -> Entry:
    """With the analyst's note and marks."""
    exhibit, choice = item.exhibit, item.choice
    private = choice.confidential or is_confidential(exhibit, names_in(case))
    private = private or (item.page is Page.SCENARIOS and is_private_comparison(case, exhibit))
    annotated = replace(
        exhibit,
        notes=[*exhibit.notes, choice.note] if choice.note else exhibit.notes,
        confidential=private or (is_of_one_class(exhibit) and bool(classes_of(case).withheld)),
    )
    return Entry(item.number, annotated, item.section, item.page.title)
