import pytest
from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QFocusEvent
from PySide6.QtWidgets import QApplication, QCheckBox, QLineEdit, QRadioButton, QTextBrowser

from ratedesk.study.filing import Protection
from ratedesk.ui import tasks
from ratedesk.ui.panels import export_dialog, public_notice
from ratedesk.ui.panels.exhibit_list import ExhibitList
from ratedesk.ui.panels.export_dialog import ask_word
from ratedesk.ui.panels.pdf_preview import PdfPreview
from ratedesk.ui.panels.public_notice import confirm
from support.filings import page_texts
from support.population import edited
from support.window import click


@pytest.fixture
def exhibits(user, vermont):
    user.open(edited(vermont, ("filing", "layout"), "compliance"))
    user.visit("filing")
    user.settle(everything=True)
    return user.section("Exhibits").findChild(ExhibitList)


def in_dialog(title, act):
    """Act on the modal dialog with this title, once it is up."""

    def look():
        dialog = QApplication.activeModalWidget()
        if dialog and dialog.windowTitle().startswith(title):
            act(dialog)
        else:
            QTimer.singleShot(20, look)

    look()


def test_she_chooses_orders_numbers_and_annotates_and_exports(
    user, exhibits, dialogs, monkeypatch, tmp_path
):
    model = exhibits.model
    at = [item.exhibit.id for item in model.items].index("plant-mix")
    model.setData(model.index(at, 0), Qt.CheckState.Checked.value, Qt.ItemDataRole.CheckStateRole)
    model.setData(model.index(at, 1), "Sch. <b>4")
    model.setData(model.index(at, 4), "=1+1, as Staff asked")
    exhibits.table.selectRow(at)
    click(exhibits, "Move to top")
    exhibits.table.selectRow(1)
    click(exhibits, "Leave out")
    assert [item.number for item in model.items[:3]] == ["Sch. <b>4", "", "CV-1"]
    user.window.document.history.undo()
    assert model.items[1].number == "CV-1"
    user.section("Docket and settings")
    user.type_in_form("docket", "26-1001")

    monkeypatch.setattr(tasks, "choose_folder", lambda *_: tmp_path)
    dialogs.answers = ["Close"]
    click(user.page, "Export…")
    assert len(list(tmp_path.iterdir())) == 4
    assert "Only the files named public" in dialogs.asked[-1]
    pages = page_texts((tmp_path / f"{user.study.name}.pdf").read_bytes())
    first = next(page for page in pages if "Exhibit Sch. <b>4" in page)
    assert all(text in first for text in ("Plant mix", "=1+1, as Staff asked", "Docket 26-1001"))

    (tmp_path / f"{user.study.name}.pdf").write_bytes(b"hers")
    dialogs.answers = ["Cancel"]
    click(user.page, "Export…")
    assert (tmp_path / f"{user.study.name}.pdf").read_bytes() == b"hers"


def test_the_preview_opens_at_the_selected_exhibit(user, exhibits):
    seen = []

    def read(dialog: PdfPreview):
        QApplication.sendEvent(dialog.contents, QFocusEvent(QEvent.Type.FocusIn))
        page = dialog.view.pageNavigator().currentPage()
        seen.append(dialog.pdf.getAllText(page).text())
        dialog.contents.setCurrentIndex(dialog.contents.model().index(1, 0))
        seen.append(dialog.view.pageNavigator().currentPage() != page)
        click(dialog, "Close")

    exhibits.table.selectRow([i.exhibit.id for i in exhibits.model.items].index("proof"))
    in_dialog("Preview of the public", read)
    click(user.page, "Preview public")
    assert all(text in seen[0] for text in ("Proof of revenue", "Withheld", "Public version"))
    assert seen[1], "a bookmark turns the page"


def test_she_reads_what_will_be_withheld_and_changes_the_policy(
    user, exhibits, dialogs, monkeypatch, tmp_path
):
    monkeypatch.setattr(public_notice, "confirm", confirm)
    monkeypatch.setattr(tasks, "choose_folder", lambda *_: tmp_path)
    seen = []

    def merge_and(answer):
        def read(dialog):
            seen.append(dialog.findChild(QTextBrowser).toPlainText())
            dialog.findChildren(QRadioButton)[1].click()
            seen.append(dialog.findChild(QTextBrowser).toPlainText())
            assert not list(tmp_path.iterdir())
            click(dialog, answer)

        in_dialog(public_notice.TITLE, read)
        click(user.page, "Export…")

    merge_and("Cancel")
    assert "Transmission Service has 11 customers" in seen[0]
    assert 'printed as "Withheld"' in seen[0]
    assert "Primary Service and Transmission Service, which are printed as one" in seen[1]
    assert user.study.filing.protects is Protection.WITHHELD
    assert not list(tmp_path.iterdir())
    dialogs.answers = ["Close"]
    merge_and("Export…")
    assert user.study.filing.protects is Protection.MERGED
    text = " ".join(page_texts(next(tmp_path.glob("*-public.pdf")).read_bytes()))
    assert "are shown only together" in text


def test_a_failed_check_asks_for_a_reason(user, exhibits, dialogs, monkeypatch, tmp_path):
    user.window.document.set(("incremental", "plants", 0, "share"), 0.6)
    monkeypatch.setattr(tasks, "choose_folder", lambda *_: tmp_path)

    def refuse(dialog):
        click(dialog, "Export anyway")  # disabled while there is no reason
        click(dialog, "Cancel")

    def override(dialog):
        dialog.findChild(QLineEdit).setText("By order")
        click(dialog, "Export anyway")

    in_dialog("The filing does not tie out", refuse)
    click(user.page, "Export…")
    assert not list(tmp_path.iterdir())
    dialogs.answers = ["Close"]
    in_dialog("The filing does not tie out", override)
    click(user.page, "Export…")
    assert "Overridden: By order" in page_texts(next(tmp_path.glob("*.pdf")).read_bytes())[0]


def test_a_sheet_number_and_revision_are_typed_on_the_page(user, vermont):
    user.open(vermont)
    user.visit("tariff_sheets")
    user.paste(user.grid("Sheets and revisions"), 0, 1, "7\t4")
    caption = user.page.outcome.exhibits[0].caption
    assert caption[:2] == ["5th Revised Sheet No. 7", "Cancels 4th Revised Sheet No. 7"]


def test_the_export_offers_word_beside_the_workbook_and_the_pdf(
    user, exhibits, dialogs, monkeypatch, tmp_path
):
    monkeypatch.setattr(export_dialog, "ask_word", ask_word)
    monkeypatch.setattr(tasks, "choose_folder", lambda *_: tmp_path)

    def with_word(answer):
        def choose(dialog):
            boxes = dialog.findChildren(QCheckBox)
            assert [box.isChecked() for box in boxes] == [True, True, False]
            next(box for box in boxes if box.text().startswith("Word")).click()
            click(dialog, answer)

        in_dialog(export_dialog.TITLE, choose)
        click(user.page, "Export…")

    with_word("Cancel")
    assert not user.study.filing.word
    assert not list(tmp_path.iterdir())
    dialogs.answers = ["Close"]
    with_word("Continue")
    assert user.study.filing.word
    assert len(list(tmp_path.glob("*.docx"))) == 2


def test_she_asks_for_word_and_the_workpapers(user, exhibits, dialogs, monkeypatch, tmp_path):
    for field in ("word", "workpapers"):
        user.editor(field).click()
    monkeypatch.setattr(tasks, "choose_folder", lambda *_: tmp_path)
    dialogs.answers = ["Close"]
    click(user.page, "Export…")
    assert len(list(tmp_path.glob("*.docx"))) == 2
    pages = page_texts((tmp_path / f"{user.study.name}.pdf").read_bytes())
    assert any("Exhibit WP-" in page and "Plant mix" in page for page in pages)
