"""Retakes the pictures in docs/images from the real window: python docs/screenshots.py"""

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QDialog, QWidget

from ratedesk.paths import bundled
from ratedesk.places import Page
from ratedesk.topics.ledger.ledger import LEDGER_IMPORT
from ratedesk.ui.app import prepare
from ratedesk.ui.appearance import set_appearance
from ratedesk.ui.importing.actions import run_import
from ratedesk.ui.shell.kind_dialogs import NewStudy
from ratedesk.ui.shell.workspace import Workspace
from ratedesk.ui.window import MainWindow

IMAGES = Path(__file__).parent / "images"
PATIENCE_S = 300
PAGES = {
    "lakeside": {"rate-case": Page.CLASS_COST, "curtailable": Page.CURTAIL_MENU},
    "wisconsin": {"dynamic-pricing": Page.SPOT},
    "town": {
        "overview": Page.OVERVIEW,
        "public-power": Page.FINANCIAL_PLAN,
        "bill-comparison": Page.TYPICAL_BILLS,
    },
}
"""Each sample's pictures, by their names."""


def wait(until: Callable[[], bool] = lambda: True) -> None:
    """Half a second at least, for layouts and charts to settle."""
    start = time.monotonic()
    while time.monotonic() - start < 0.5 or not until():
        if time.monotonic() - start > PATIENCE_S:
            raise TimeoutError("The window did not settle.")
        QApplication.processEvents()
        time.sleep(0.01)


def save(widget: QWidget, name: str) -> None:
    wait()
    path = IMAGES / f"{name}.png"
    widget.grab().save(str(path))
    with Image.open(path) as image:  # a palette is a third of the size
        small = image.convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2)
    small.save(path, optimize=True)


def visit(window: MainWindow, topic: Page) -> Workspace:
    workspace = window.workspace
    assert workspace is not None
    workspace.visit(topic)
    wait(lambda: workspace.calculator.done)
    wait()
    return workspace


def select(workspace: Workspace, exhibit_id: str, label: str, column: int) -> None:
    """Put the cursor on a number, which opens its trace."""
    card = next(c for c in workspace.page.results.cards.values() if c.exhibit.id == exhibit_id)
    card.draw()
    row = [row.label for row in card.view.cells.table.rows].index(label)
    card.view.setFocus()
    card.view.setCurrentIndex(card.view.model().index(row, column))
    step = workspace.trace.tree.topLevelItem(0)
    while step is not None:  # down the first operands, to an input
        step.setExpanded(True)
        step = step.child(0)


def import_preview(window: MainWindow) -> None:
    def take() -> None:
        dialog = QApplication.activeModalWidget()
        if isinstance(dialog, QDialog) and dialog.windowTitle().startswith("Import ledger"):
            dialog.resize(1180, 680)
            save(dialog, "import")
            dialog.reject()
        else:
            QTimer.singleShot(100, take)

    assert window.document is not None
    QTimer.singleShot(1000, take)
    run_import(
        window,
        window.document,
        LEDGER_IMPORT,
        bundled("samples") / "vermont" / "ledger_as_printed.csv",
    )


def new_study(window: MainWindow) -> None:
    dialog = NewStudy(window)
    dialog.show()
    save(dialog, "new-study")
    dialog.reject()


def show_tab(workspace: Workspace, title: str) -> None:
    headings = [section.heading for section, _ in workspace.page.sections]
    workspace.page.tabs.setCurrentIndex(headings.index(title))


def scroll_to(workspace: Workspace, title: str) -> None:
    """Bring the first exhibit whose title begins so to the top of the results."""
    results = workspace.page.results
    card = next(c for c in results.cards.values() if c.exhibit.title.startswith(title))
    results.verticalScrollBar().setValue(card.y())


def take_all(window: MainWindow) -> None:
    new_study(window)
    window.files.sample("vermont")
    window.resize(1366, 768)
    select(visit(window, Page.RECONCILIATION), "incremental-rates", "Reconciled, unrounded", 0)
    save(window, "incremental-cost")
    import_preview(window)
    window.resize(1480, 900)
    select(visit(window, Page.UNIT_COSTS), "unit-costs", "Incremental", 0)
    save(window, "window")
    window.resize(1200, 740)
    for sample, pictures in PAGES.items():
        window.files.sample(sample)
        for name, page in pictures.items():
            workspace = visit(window, page)
            if page is Page.TYPICAL_BILLS:
                show_tab(workspace, "Neighbors")
                wait()
                scroll_to(workspace, "Bills beside")
            save(window, name)


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        os.environ["RATEDESK_HOME"] = home  # so that nobody's own settings show
        prepare(QApplication(sys.argv))
        set_appearance("Light")
        window = MainWindow()
        window.show()
        take_all(window)
        window.show_document(None)


if __name__ == "__main__":
    main()
