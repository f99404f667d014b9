"""What Lakeside files by default, and a class's net target typed over in its workbook."""

import pytest

from ratedesk.export.arrangement import filed_exhibits, under_layout, unfiled_workpapers
from ratedesk.topics.outcomes import find_exhibit
from support.models import Filed, at
from support.recalculate import recalculated, report_of, typed_over


def test_a_design_that_is_not_proposed_is_a_workpaper(lakeside):
    case = under_layout(lakeside, "rate-case")
    designs = {f"rate-design-{n}": d for n, d in enumerate(case.study.rate_design.designs, 1)}
    filed, papers = (
        {designs[item.exhibit.id].proposal for item in items if item.exhibit.id in designs}
        for items in (filed_exhibits(case), unfiled_workpapers(case))
    )
    assert (filed, papers) == ({"Proposed"}, {"Revenue-neutral time of day"})


def test_rates_raise_a_target_after_credits_that_is_typed_over(lakeside):
    ids = [f"rate-design-{n}" for n in (1, 2, 3, 4)]
    tables = [find_exhibit(lakeside, id) for id in ("class-targets", *ids, "proved-increase")]
    filed = Filed(lakeside, report_of(tables))
    names = ("Small Commercial", "Industrial")  # only the second is paid credits
    cells = {name: filed.cell("class-targets", "Target after credits", name) for name in names}
    typed = {cell: round(1.03 * at(filed.values, cell)) for cell in cells.values()}
    sheets = recalculated(typed_over(filed.data, typed))
    for name, cell in cells.items():
        raised = at(sheets, filed.cell("proved-increase", name, "Proposed rates"))
        assert raised == pytest.approx(typed[cell], rel=5e-4)  # prices are rounded
