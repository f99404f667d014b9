"""A city's own chart of accounts, from its import to next year's, in the window."""

from ratedesk.case import Case
from ratedesk.study.study import Study
from ratedesk.topics.ledger.books import BOOK_IMPORT, CROSSWALK_IMPORT
from ratedesk.topics.recognition import recognise_file
from ratedesk.ui import tasks
from ratedesk.ui.importing.actions import run_import
from ratedesk.ui.importing.dialog import ImportDialog

BOOKS = (
    "Account,Name,Debit,Credit\n510-1630,Poles,800,\n510-4101,Residential sales,,250\n"
    "510-5410,Tree trimming,40,\n"
)


def test_the_crosswalk_is_confirmed_saved_and_used_again(user, tmp_path, monkeypatch):
    def bring(kind, path, use=lambda dialog: None):
        def act(dialog):
            use(dialog)
            dialog.confirm.click()
            return dialog.result()

        monkeypatch.setattr(ImportDialog, "exec", act)
        assert run_import(user.window, user.window.document, kind, path)
        user.settle()

    books, saved = tmp_path / "books.csv", tmp_path / "crosswalk.csv"
    books.write_text(BOOKS, "utf-8")
    user.open(Case(Study()))
    user.visit("books")

    def check_calm(dialog):
        assert (dialog.message.text(), dialog.confirm.text()) == ("", "Import")
        assert "3 lines wait for you" in dialog.status.text()

    bring(BOOK_IMPORT, books, check_calm)
    tabs = user.window.workspace.page.tabs
    assert tabs.tabText(tabs.currentIndex()) == "Crosswalk"
    assert "Confirmation of FERC 364" in user.shown("books-unmapped", "510-1630 Poles")
    grid = user.grid("Crosswalk")
    assert grid.sheet.text(0, 2) == "364  Poles and overhead conductors"
    user.type_in_cell(grid, 2, 2, "571")
    assert [row.confirmed for row in user.study.cost_of_service.crosswalk] == [False, False, True]
    user.press("Confirm all")
    assert "Transmission" in user.shown("books-by-account", "510-5410 Tree trimming (FERC 571)")
    monkeypatch.setattr(tasks, "choose_target", lambda *_: saved)
    user.press("Save crosswalk…")
    assert recognise_file(saved) == (CROSSWALK_IMPORT, True)

    user.open(Case(Study()))
    user.visit("books")
    bring(CROSSWALK_IMPORT, saved)
    bring(BOOK_IMPORT, books)
    assert "Transmission" in user.shown("books-by-account", "510-5410 Tree trimming (FERC 571)")

    def check_changes(dialog):
        assert (
            dialog.tabs.tabText(dialog.tabs.currentIndex()) == "Changes (1 changed, 0 new, 0 gone)"
        )
        assert dialog.change_view.model().index(0, 3).data() == "$5"

    user.type_in_cell(user.grid("Books"), 2, 6, "Energy")
    books.write_text(BOOKS.replace(",40,", ",45,"), "utf-8")
    bring(BOOK_IMPORT, books, check_changes)
    line = user.study.cost_of_service.accounts[2]
    assert (line.amount, line.allocator) == (45, "Energy")
    bring(BOOK_IMPORT, books, lambda dialog: dialog.replacing.click())
    assert user.study.cost_of_service.accounts[2].allocator == ""


def test_the_year_is_chosen_in_the_preview(user, tmp_path, monkeypatch):
    def act(dialog):
        assert not dialog.confirm.isEnabled()
        box = dialog.choices.boxes["Rows of Year"]
        box.activated.emit(box.findText("2026"))
        assert dialog.choices.boxes["Rows of Year"].currentText() == "2026"
        dialog.confirm.click()
        return dialog.result()

    (books := tmp_path / "books.csv").write_text("Year,Account,Amount\n2025,593,1\n2026,593,2\n")
    monkeypatch.setattr(ImportDialog, "exec", act)
    user.open(Case(Study()))
    assert run_import(user.window, user.window.document, BOOK_IMPORT, books)
    assert [line.amount for line in user.study.cost_of_service.accounts] == [2]
