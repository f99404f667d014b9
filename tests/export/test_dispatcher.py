"""The curtailable workbooks, recalculated by LibreOffice."""

from datetime import date

import pytest

from ratedesk.export.dispatcher import dispatcher_report, dispatcher_workbook
from ratedesk.export.workbook.placement import Placement
from ratedesk.study.curtailable import Block, LogEntry
from ratedesk.topics.curtailable import curtail_menu, curtail_plan
from support.curtailment import changed, figure_6, history_case, synthetic_days, three_blocks
from support.recalculate import assert_recalculates, disagreements, recalculated, typed_over

AT = ("curtailable",)


def two_blocks():
    return figure_6(blocks=(Block(load_mw=60), Block(load_mw=40)))


def own_history():
    return history_case(*synthetic_days())


@pytest.mark.parametrize(
    ("case_of", "day"), [(two_blocks, date(1988, 1, 12)), (own_history, date(2020, 7, 14))]
)
def test_typing_a_forecast_and_an_actual_moves_thresholds_and_calls(case_of, day):
    case = case_of()
    before = dispatcher_report(case)
    placement, old = Placement(before), before.entries[0].exhibit.rows
    line = next(n for n, row in enumerate(old) if str(day) in row.label)
    data = dispatcher_workbook(case)
    for column, mw in enumerate((4500, 4600)):
        data = typed_over(data, {placement.address(0, line, column): mw})

    entry = LogEntry(day=day, forecast_mw=4500, actual_mw=4600)
    after = dispatcher_report(changed(case, log=(*case.study.curtailable.log, entry)))
    tables = [entry.exhibit for entry in after.entries]
    assert not disagreements(recalculated(data), placement, tables)

    new = tables[0].rows
    assert (old[line].cells[3].value, new[line].cells[3].value) == (0, 1)
    assert new[line + 1].cells[2].value > old[line + 1].cells[2].value + 200
    assert new[line + 1].cells[4].value == old[line + 1].cells[4].value - 1


def test_the_calls_made_are_typed_in_their_own_column_and_count_in_place_of_the_advice():
    case = two_blocks()
    before = dispatcher_report(case)
    placement, data, sheet = Placement(before), dispatcher_workbook(case), before.entries[0].exhibit
    for column, made in ((8, -1), (9, 1)):
        assert "made" in sheet.columns[column].title
        data = typed_over(data, {placement.address(0, 3, column): made})
    after = case.variant(case.study.edited((*AT, "log", 3, "called"), "2"))
    tables = [entry.exhibit for entry in dispatcher_report(after).entries]
    assert not disagreements(recalculated(data), placement, tables)
    assert [table.rows[3].cells[10].value for table in (sheet, tables[0])] == [100, 40]
    assert tables[0].rows[4].cells[4].value == sheet.rows[4].cells[4].value + 1


def test_the_dynamic_programs_sheet_looks_up_its_printed_thresholds():
    blocks = (Block(load_mw=60, calls=5), Block(load_mw=40, calls=1))
    case = history_case(*synthetic_days(3), load_mw=None, blocks=blocks, peaks="five summer days")
    before = dispatcher_report(case)
    placement, data = Placement(before), dispatcher_workbook(case)
    log = tuple(
        LogEntry(day=date(2018, 7, day), forecast_mw=mw, actual_mw=mw + 30)
        for day, mw in enumerate((4400, 3900, 4000, 4350, 4100, 4150), 1)
    )
    for line, entry in enumerate(log, 181):
        for column, mw in enumerate((entry.forecast_mw, entry.actual_mw)):
            data = typed_over(data, {placement.address(0, line, column): mw})
    tables = [entry.exhibit for entry in dispatcher_report(changed(case, log=log)).entries]
    assert not disagreements(recalculated(data), placement, tables)
    old, new = before.entries[0].exhibit.rows[190], tables[0].rows[190]
    assert new.cells[4].value < old.cells[4].value
    assert new.cells[2].value > old.cells[2].value


def test_the_plan_and_the_menu_are_live_in_the_workpapers():
    changes = {
        (*AT, "blocks", 0, "load_mw"): 70,
        (*AT, "cost_curve", 1, "cost_per_kw"): 5,
        (*AT, "miss_probability"): 0.12,
    }

    def exhibits(case):
        tables = (curtail_plan.plan_table, curtail_plan.reach_table)
        return [t(case) for t in (*tables, curtail_menu.menu_table, curtail_menu.savings_table)]

    assert assert_recalculates(three_blocks(calls=30), changes, exhibits=exhibits) > 30
