import threading

import pytest
from PySide6.QtWidgets import QWidget

from ratedesk.arrays import Store
from ratedesk.importers.ledgers.ledger import Ledger
from ratedesk.paths import bundled, user_folder
from ratedesk.study.study import Study
from ratedesk.topics.bill_impacts.sample_bills import SAMPLE_IMPORT
from ratedesk.topics.cost_of_service import financial_plan
from ratedesk.topics.ledger.books import BOOK_IMPORT
from ratedesk.topics.ledger.classes import CLASS_IMPORT
from ratedesk.topics.ledger.ledger import LEDGER_IMPORT
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.importing.actions import run_import
from ratedesk.ui.importing.dialog import ImportDialog
from support.window import pick

VERMONT = bundled("samples") / "vermont"
ODD = "Kunde;Konto;Betrag\nHomes;Meters;1.234\n"


@pytest.fixture
def document(qapp):
    return Document(Study(), Store())


@pytest.fixture
def run(qtbot, document, monkeypatch):
    """Import a file, with `use` standing for the user at the dialog."""
    parent = QWidget()
    qtbot.addWidget(parent)

    def run(action, path, use=lambda dialog: dialog.confirm.click()):
        def act(dialog):
            use(dialog)
            return dialog.result()

        monkeypatch.setattr(ImportDialog, "exec", act)
        return run_import(parent, document, action, path)

    return run


def test_a_study_is_built_from_the_vermont_files_an_undo_step_each(run, document):
    assert run(LEDGER_IMPORT, VERMONT / "ledger.csv")
    assert [c.customers for c in document.study.classes] == [None] * 4
    assert run(CLASS_IMPORT, VERMONT / "classes.csv")
    assert run(SAMPLE_IMPORT, VERMONT / "customers.csv")
    study = document.study
    assert (len(study.ledger), len(study.incremental.sample_customers)) == (241, 10)
    assert study.classes[0].customers == 76_890
    for _ in range(3):
        document.history.undo()
    assert document.study == Study()


def test_the_preview_shows_warnings_and_cancel_changes_nothing(run, document):
    def use(dialog):
        assert "25,430" in dialog.message.text()
        assert dialog.record_view.model().index(0, 4).data() == "$854,355"
        dialog.choices.boxes["E: Transmission Service"].click()
        assert dialog.totals_view.model().columnCount() == 3
        assert dialog.message.isHidden()
        dialog.reject()

    assert not run(LEDGER_IMPORT, VERMONT / "ledger_as_printed.csv", use)
    assert document.study == Study()


def test_a_mapping_is_remembered_but_not_the_answers_for_one_file(run, document, tmp_path):
    def answer(dialog):
        pick(dialog.choices.boxes["Element"], "Every row: customer")
        pick(dialog.choices.boxes["Kind"], "Every row: rate base")
        assert "which is the decimal mark" in dialog.message.text()
        assert not dialog.confirm.isEnabled()
        pick(dialog.choices.boxes["Decimal mark"], "Comma: 1.234,5")
        dialog.appending.click()
        dialog.confirm.click()

    def map_and_answer(dialog):
        assert "no column for Class" in dialog.message.text()
        pick(dialog.choices.boxes["Class"], "A: Kunde")
        pick(dialog.choices.boxes["Account"], "B: Konto")
        pick(dialog.choices.boxes["Amount"], "C: Betrag")
        answer(dialog)

    (path := tmp_path / "odd.csv").write_text(ODD, "utf-8")
    assert run(LEDGER_IMPORT, path, map_and_answer)
    path.write_text("Next year\n\n" + ODD.replace("1.234", "2.345"), "utf-8")
    assert run(LEDGER_IMPORT, path, answer)
    assert [(line.account, line.amount) for line in document.study.ledger] == [
        ("Meters", 1234),
        ("Meters", 2345),
    ]

    (kept,) = user_folder("mappings").iterdir()
    kept.write_text("{damaged", "utf-8")
    assert run(LEDGER_IMPORT, path, map_and_answer)


def test_reading_is_off_the_ui_thread(run, monkeypatch):
    threads, read = [], Ledger.read
    monkeypatch.setattr(
        Ledger, "read", lambda *a: threads.append(threading.current_thread()) or read(*a)
    )
    assert run(LEDGER_IMPORT, VERMONT / "ledger.csv")
    assert threads
    assert threading.main_thread() not in threads


def test_a_file_that_is_no_table_gets_one_message(run, tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr(tasks, "show_error", lambda _, error: shown.append(str(error)))
    (path := tmp_path / "costs.pdf").write_bytes(b"%PDF-1.7")
    assert not run(LEDGER_IMPORT, path)
    assert len(shown) == 1
    assert shown[0].startswith("costs.pdf: This is a PDF")


def test_a_question_names_no_flag_of_the_command_line(run, tmp_path):
    text = "Account,Description,Balance 2025,Balance 2026\n364,Poles,10,12\n593,Lines,3,4\n"
    (path := tmp_path / "books.csv").write_text(text, "utf-8")
    said = []
    run(BOOK_IMPORT, path, lambda dialog: said.append(dialog.message.text()))
    assert said[0].endswith("Choose the Amount column.")


def test_unknown_words_for_a_plans_funds_are_answered_one_by_one(run, document, tmp_path):
    def answer(dialog):
        assert "Choose what it means" in dialog.message.text()
        pick(dialog.choices.boxes["“SRF”"], "bonds")
        assert "cannot be 'Fund 620'" in dialog.message.text()
        assert not dialog.confirm.isEnabled()
        pick(dialog.choices.boxes["“Fund 620”"], "cash")
        assert "“SRF” was read as bonds." in dialog.notes.toPlainText()
        dialog.confirm.click()

    path = tmp_path / "plan.csv"
    path.write_text("Project,Funding,FY27\nA,SRF,1\nB,FEMA,2\nC,Fund 620,4\nD,SRF,8\nTotal,,15\n")
    [section] = [s for s in financial_plan.TOPIC.sections if s.title == "Capital"]
    assert run(section.actions[0], path, answer)
    assert [r.funding for r in document.study.plan.capital] == ["bonds", "grants", "cash", "bonds"]


@pytest.mark.parametrize(("answer", "amount"), [("C: Amount (2024)", 90), ("D: FY 2025", 100)])
def test_a_field_in_question_comes_first_and_shows_no_guess(
    run, document, tmp_path, answer, amount
):
    path = tmp_path / "books.csv"
    path.write_text("Account,Description,Amount (2024),FY 2025\n364,Poles,90,100\n", "utf-8")

    def use(dialog):
        name, box = next(iter(dialog.choices.boxes.items()))
        assert (name, box.currentText()) == ("Amount", "Choose…")
        pick(box, answer)
        dialog.confirm.click()

    assert run(BOOK_IMPORT, path, use)
    assert document.study.cost_of_service.accounts[0].amount == amount
