"""The public version of a study's report, under the policy that the study has chosen."""

from collections.abc import Sequence
from dataclasses import replace

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Check, Exhibit, Table
from ratedesk.export.public.identifiers import identifiers_of
from ratedesk.export.public.lenient import lenient_version
from ratedesk.export.public.mergers import protected
from ratedesk.export.public.parts import without_columns
from ratedesk.export.public.suppression import classes_of
from ratedesk.export.public.version import public_version
from ratedesk.export.report import Entry, Report
from ratedesk.places import Page
from ratedesk.study.filing import Protection
from ratedesk.study.variants import scenario_names
from ratedesk.topics.filing.tariff_sheets import terms_stated
from ratedesk.topics.groups import private_scenarios, telling_whole_bills
from ratedesk.topics.outcomes import outcome


def published(case: Case, report: Report, unfiled: Sequence[Exhibit]) -> Report:
    """`unfiled` are the study's other exhibits, whose secrets the workings must keep too."""
    study, classes = case.study, classes_of(case)
    names, report = identifiers_of(study), _without_scenarios(report, case)
    tariffs = outcome(case, Page.TARIFF_SHEETS).exhibits, terms_stated(case)
    if study.filing.protects is Protection.WITHHELD:
        return public_version(report, names, classes, unfiled, *tariffs)
    spare = telling_whole_bills(case, classes.small) if protected(case).mergers else []
    return lenient_version(report, names, classes, protected(case), unfiled, *tariffs, spare)


def _without_scenarios(report: Report, case: Case) -> Report:
    """A scenario's name may be a bargaining position. Only a public comparison prints one."""
    compared = (entry for entry in report.entries if entry.topic == Page.SCENARIOS.title)
    is_private = all(entry.exhibit.confidential for entry in compared)
    beside = private_scenarios(case) if is_private else set()

    def unnamed(number: int, entry: Entry) -> Entry:
        exhibit = entry.exhibit
        if exhibit.confidential and entry.topic == Page.SCENARIOS.title:
            exhibit = replace(exhibit, id=f"comparison-{number}", title="A comparison of scenarios")
        elif exhibit.id == "typical-by-component" and isinstance(exhibit, Table):
            own = [n for n, column in enumerate(exhibit.columns) if n and column.title in beside]
            exhibit = without_columns(exhibit, own)
        return entry._replace(exhibit=exhibit)

    nameless = Check("A scenario passes its checks", "failed", page=Page.SCENARIOS)
    checks = [
        nameless if check.page is Page.SCENARIOS else check
        for check in report.checks
        if check.page is not Page.SCENARIOS or check.status == "failed"
    ]
    title = report.title
    for name in scenario_names(case.study):
        title = title.removesuffix(f" ({name})")
    entries = [unnamed(number, entry) for number, entry in enumerate(report.entries, 1)]
    return replace(report, title=title, checks=checks, entries=entries)
