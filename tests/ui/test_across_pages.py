"""An edit on one page, as the others feel it; and the way from a need to its cell."""

import pytest
from PySide6.QtWidgets import QPushButton

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.export.filing import export_case
from ratedesk.methods.metering.customer_lists import customer_list
from ratedesk.methods.metering.customers import population
from ratedesk.study.kinds import StudyKind
from ratedesk.study.load_research import Customer
from ratedesk.study.references import with_renames_followed
from ratedesk.study.study import Study
from ratedesk.topics.revenue_bar import why_unproved
from support.population import edited
from support.topics import outcome


def test_a_renamed_class_keeps_the_meters_of_a_list_in_capitals(vermont):
    listed = customer_list([Customer(meter="1", class_name="RESIDENTIAL")], Store())
    study = vermont.study.edited(("load_research", "listed"), listed)
    study = with_renames_followed(study, study.edited(("classes", 0, "name"), "Homes"))
    assert study.load_research.listed.class_names == ("Homes",)


@pytest.mark.parametrize(
    ("pasted", "first_line"),
    [("Homes\nShops\n", "Homes"), ("General Service\nResidential\n", "Residential")],
)
def test_new_names_pasted_together_are_followed_but_a_new_order_is_not(
    user, vermont, pasted, first_line
):
    user.open(vermont)
    user.visit("classes")
    user.paste(user.grid("Classes"), 0, 0, pasted)
    assert user.study.ledger[0].class_name == first_line
    assert {line.class_name for line in user.study.ledger} == {c.name for c in user.study.classes}


def test_deleting_a_class_asks_and_its_undo_names_the_page(user, dialogs, vermont):
    user.open(vermont)
    user.visit("rate_design")
    user.press("Design every class")
    designed = user.study
    user.visit("classes")
    view = user.grid("Classes").view
    view.selectRow(1)
    dialogs.answers = ["Cancel", "Delete"]
    view.delete_rows()
    assert user.study == designed
    assert (
        dialogs.asked[-1] == "Delete General Service? Used in:\n\nLedger\nIncremental\nRate design"
    )
    view.delete_rows()
    assert "General Service" not in [d.class_name for d in user.study.rate_design.designs]
    assert user.study.ledger == designed.ledger
    user.visit("filing")
    user.window.undo.trigger()
    assert user.study == designed
    assert user.window.workspace.bottom.notice.text() == "Undone: Delete rows, on Customer classes"


def test_a_missing_figure_leads_to_the_tab_that_supplies_it(user, vermont, tmp_path):
    user.open(vermont)
    bottom = user.window.workspace.bottom
    assert bottom.captions["proposed"].text().endswith(": Incremental cost")
    user.visit("rate_design")
    user.press("Design every class")
    user.visit("ledger")
    bottom.figures["proposed"].click()
    tabs = user.settle().tabs
    assert (user.page.topic.page.id, tabs.tabText(tabs.currentIndex())) == (
        "proof",
        "Typed determinants",
    )
    (warning,) = export_case(user.window.document.case(), tmp_path, "x").warnings
    assert warning.startswith("This filing has no proposed rates")
    bills_only = Case(user.study.changed(kind=StudyKind.BILL_COMPARISON))
    assert why_unproved(bills_only) == ""


def test_a_study_with_no_tariff_is_sent_to_make_one(user, vermont):
    classes = tuple(c.changed(present_tariff="") for c in vermont.study.classes)
    user.open(Case(vermont.study.changed(tariffs=(), classes=classes), vermont.store))
    offers = user.visit("sample_bills").results.findChildren(QPushButton)
    assert [offer.text() for offer in offers if offer.isVisible()] == ["Go to Tariffs"]


def test_a_sample_that_is_not_weighted_to_its_class_fails_until_scaled(user, lakeside):
    user.open(edited(lakeside, ("classes", 0, "customers"), 1_000_000))
    name = user.study.classes[0].name
    assert f"{name} has 1,000,000 customers" in user.visit("load_research").results.failures.text()
    user.press("Scale the weights")
    assert user.shown("load-research-sample", name)[1] == "1,000,000"
    case = user.window.document.case()
    assert "failed" not in {check.status for check in outcome(case, "load_research").checks}
    others = ~population(case).members(name)
    assert (population(case).weights == population(lakeside).weights)[others].all()


def test_the_first_save_names_an_untitled_study(user, chosen_files, tmp_path):
    user.open(Case(Study(), Store()))
    for name in ("2026 case", "copy"):
        chosen_files.append(tmp_path / f"{name}.ratedesk")
        assert user.window.files.save_as()
        assert user.study.name == "2026 case"
    assert not user.window.isWindowModified()


def test_a_control_total_typed_beside_the_class_ledger_is_checked(user, vermont):
    user.open(vermont)
    user.visit("ledger")
    user.paste(user.grid("Control totals"), 0, 0, "Annual report\t1,000\tResidential\tenergy")
    assert user.shown("ledger-control-totals", "Annual report, Residential")[-1] == "Does not tie"


def test_the_tariff_sheets_grid_cannot_delete_a_tariff(user, vermont):
    user.open(vermont)
    user.visit("tariff_sheets")
    view = user.grid("Sheets and revisions").view
    view.selectRow(0)
    view.delete_rows()
    view.clear_cells()
    assert [t.name for t in user.study.tariffs] == [t.name for t in vermont.study.tariffs]
