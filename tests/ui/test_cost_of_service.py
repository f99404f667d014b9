import pytest

from ratedesk.case import Case
from ratedesk.study.study import Study
from ratedesk.ui import tasks
from ratedesk.ui.importing.dialog import ImportDialog
from support.books import books_case, line
from support.window import click


@pytest.fixture
def bring(user, monkeypatch):
    """Press a page's import button, and accept the dialog as it opens."""

    def accept(dialog):
        assert dialog.confirm.text() == "Import", dialog.message.text()
        dialog.confirm.click()
        return dialog.result()

    def bring(topic, path):
        monkeypatch.setattr(tasks, "choose_file", lambda *_: path)
        page = user.visit(topic)
        click(page, page.topic.actions[0].text)
        user.settle()

    monkeypatch.setattr(ImportDialog, "exec", accept)
    user.open(Case(Study()))
    return bring


def test_a_filed_study_is_rebuilt_from_its_three_files(user, bring, reference):
    def path(name):
        return reference / "ledger" / f"rie_2025_acoss_{name}.csv"

    bring("books", path("account_inputs"))
    assert user.shown("books-totals", "Operation and maintenance")[0].startswith("$186,776,97")
    bring("allocators", path("external_allocators"))
    bring("allocators", path("internal_allocators"))
    user.visit("class_cost")
    assert user.shown("class-cost-of-service", "Rate base")[:2] == [
        "$1,429,069,150",
        "$799,315,449",
    ]


def test_a_study_is_typed_from_nothing(user, bring, tmp_path):
    user.visit("books")
    user.paste(user.grid("Books"), 0, 0, "312\tBoiler\t1,000\n501\tCoal\t300\n922\tTransferred\t20")
    assert user.shown("books-unmapped", "312 Boiler")[:2] == ["$1,000", "A kind"]
    click(user.page, "Use the default map")
    books = user.grid("Books").sheet
    assert [books.text(2, n) for n in (3, 6, 10)] == ["Expense", "Direct O&M", "Credit"]
    assert books.copied(2, 6) == ""
    user.type_in_cell(user.grid("Books"), 2, 6, "Energy")
    (tmp_path / "a.csv").write_text(
        "allocator,Homes,Mills\nProduction demand,3,1\nEnergy,1,1\n", "utf-8"
    )
    bring("allocators", tmp_path / "a.csv")
    user.visit("requirement")
    user.paste(user.grid("Cost of capital"), 0, 0, "Equity\t100%\t10%")
    user.type_in_form("federal_tax_rate", "20%")
    assert user.shown("revenue-requirement", "Revenue requirement of the books") == ["$405"]
    user.visit("class_cost")
    assert user.shown("class-cost-of-service", "Revenue requirement") == ["$405", "$234", "$171"]
    assert user.visit("method_matrix").results.cards


def test_a_pasted_capital_structure_marks_its_debt(user):
    user.open(books_case([line("364", "plant", 100, "A")]))
    user.visit("requirement")
    grid = user.grid("Cost of capital")
    user.paste(grid, 0, 0, "Long-term debt\t47%\t5%\nLTD\t1%\t5%\nCommon equity\t52%\t10%")
    user.paste(grid, 1, 3, "No")
    user.paste(grid, 1, 2, "6%")
    assert [one.debt for one in user.study.cost_of_service.capital] == [True, False, False]
