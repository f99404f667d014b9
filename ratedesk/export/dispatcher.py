"""The dispatcher's sheet as a workbook of its own."""

from ratedesk.case import Case
from ratedesk.export.report import Entry, Report
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.topics.curtailable.dispatch import dispatcher_sheet


def dispatcher_report(case: Case) -> Report:
    return Report(
        "Curtailable service dispatch",
        case.study.utility,
        [Entry(str(number), table) for number, table in enumerate(dispatcher_sheet(case), 1)],
        filing=case.study.filing,
        legends=["Synthetic data"] if case.study.synthetic else [],
        inputs_in_place=True,
    )


def dispatcher_workbook(case: Case) -> bytes:
    return workbook_bytes(dispatcher_report(case), case.progress)
