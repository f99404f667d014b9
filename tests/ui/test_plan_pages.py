from ratedesk.exhibits.exhibit import Table
from ratedesk.figures import Figure
from ratedesk.figures.graph import operands_first
from ratedesk.study.cost_of_service import COS
from ratedesk.study.plan import PLAN
from ratedesk.topics.cost_of_service.financed import of_other_bases
from ratedesk.ui.document import Document
from ratedesk.ui.forms import Form
from ratedesk.ui.importing.previews import record_cells
from support.plans import co_op, edited
from support.topics import page_of


def test_from_the_basis_to_the_steps(user):
    case = edited(co_op(first_year=None), {(COS, "basis"): "return on rate base"})
    user.open(case)
    user.visit("requirement")
    user.section("Basis")
    user.choose_in_form("basis", "TIER")
    assert "$300,000" in user.shown("revenue-requirement", "Revenue deficiency")
    assert "first year" in user.visit("financial_plan").outcome.needs
    user.type_in_form("first_year", "2027")
    assert "Binds" in user.shown("plan", "TIER, standing")
    user.visit("rate_steps")
    user.type_in_form("steps", "2")
    user.paste(user.grid("Goals for charges"), 0, 0, "Homes\tCustomer charge\t2028\t35")
    assert user.shown("step-prices", "Customer charge")[-2:] == ["$30.00", "$35.00"]
    user.section("Steps")
    user.press("File the first step")
    assert user.study.revenue_requirement == 10_391_500

    workspace = user.window.workspace
    tables = workspace.calculator.outcomes[page_of("rate_steps")].exhibits
    cells = [c for t in tables if isinstance(t, Table) for r in t.rows for c in r.cells]
    figures = operands_first(cell for cell in cells if isinstance(cell, Figure))
    paths = {f.source.path for f in figures if f.source and f.source.path[:1] == (PLAN,)}
    assert len(paths) > 10
    assert [path for path in paths if not workspace.editor_of(path)] == []


def test_forms_follow_the_basis_and_a_month_is_typed_by_name(qtbot):
    document = Document(co_op().study, co_op().store)
    form = Form(document, (PLAN,), ["month", "retirements"], unused=of_other_bases)
    qtbot.addWidget(form)
    for text, month in (("January", 1), ("sept.", 9), ("7", 7), ("Ju", 7), ("13", 7)):
        form.enter("month", text)
        assert document.study.plan.month == month
    assert form.editors["month"].text() == "July"
    assert not form.editors["retirements"].isHidden()
    document.set(("cost_of_service", "basis"), "cash", "Edit")
    assert form.editors["retirements"].isHidden()


def test_a_preview_prints_a_year_plainly():
    assert record_cells(co_op().study.plan.debt).text(0, 0) == "2027"
