"""The tariff editor: periods and terms on the left, charges and the sample bill on the right."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QSplitter, QStackedWidget, QTabWidget, QWidget

from ratedesk.methods.billing.review import cautions
from ratedesk.study import tariff_edits as edits
from ratedesk.study.model import Path
from ratedesk.study.references import names_of, without_tariff
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.forms import Form
from ratedesk.ui.grids import Grid
from ratedesk.ui.tariffs.assignments import fill_assign_menu
from ratedesk.ui.tariffs.charges import ChargeGrid, ChargeTerms
from ratedesk.ui.tariffs.files import export_tariff, import_tariff_file
from ratedesk.ui.tariffs.open_tariff import OpenTariff, ask_name, menu_button
from ratedesk.ui.tariffs.periods import Periods
from ratedesk.ui.tariffs.rules import Days, Notes, rules
from ratedesk.ui.tariffs.sample import SampleBill, use_grid
from ratedesk.ui.widgets import DropDown, button, column, frame, label, row, say, scrolling, tooltip


def add_tariff(document: Document) -> None:
    document.commit(edits.with_new_tariff(document.study), "New tariff")


class Editor(QStackedWidget):
    def __init__(self, open_tariff: OpenTariff) -> None:
        super().__init__()
        self.open, self.document = open_tariff, open_tariff.document
        self.chooser, self.takers = DropDown(), label(role="muted", wrap=False)
        self.chooser.setAccessibleName("Tariff")
        self.chooser.setMaxVisibleItems(25)
        self.chooser.activated.connect(open_tariff.open)
        self.takers.setMinimumWidth(1)
        self.periods, self.charges = Periods(open_tariff), ChargeGrid(open_tariff)
        self.terms, self.use = ChargeTerms(open_tariff, self.charges), use_grid(open_tariff)
        self.bill = SampleBill(open_tariff, self.use.sheet)
        self.cautions = label(role="caution")
        self.assign = menu_button("Assign", self._fill_assign_menu)
        self.export = menu_button("Export", self._fill_export_menu)
        self.tabs = QTabWidget()
        self.addWidget(self._invitation())
        self.addWidget(frame(column(self._bar(), self._body(), spacing=4)))
        open_tariff.changed.connect(self.refresh)
        self.refresh()

    def _invitation(self) -> QWidget:
        words = label(
            "The study has no tariff yet. Start one, or import a RateDesk tariff file or "
            "URDB records.",
            "muted",
        )
        words.setAlignment(Qt.AlignmentFlag.AlignCenter)
        new = button("New tariff", partial(add_tariff, self.document), "primary")
        bring = button("Import…", partial(import_tariff_file, self, self.document))
        return frame(column(None, words, row(None, new, bring, None), None, spacing=14))

    def _bar(self) -> QWidget:
        bar = row(self.chooser, spacing=2)
        bar.addSpacing(8)
        bar.addWidget(self.takers, 4)
        bar.setStretch(0, 5)
        bar.addWidget(self.assign)
        for text, run in (
            ("Duplicate", self.duplicate),
            ("Rename…", self.rename),
            ("Delete", self.delete),
        ):
            bar.addWidget(button(text, run, "quiet"))
        bar.addWidget(self.export)
        widget = frame(bar)
        widget.setFixedHeight(widget.sizeHint().height())
        return widget

    def _body(self) -> QWidget:
        shares = label("Periods with no share of their own split the rest by their hours.", "note")
        self.tabs.setStyleSheet("QTabBar::tab { padding: 5px 6px; }")
        for title, widget in (
            ("Periods", self.periods),
            ("Charge", self.terms),
            ("Rules", rules(self.open)),
            ("Days", Days(self.open)),
            ("Sample", frame(column(shares, self.use))),
            ("Notes", Notes(self.open)),
        ):
            widget.setContentsMargins(0, 6, 4, 0)
            self.tabs.addTab(scrolling(widget), title)
        head = row(
            label("Charges", "heading", wrap=False),
            None,
            button("More terms", partial(self.tabs.setCurrentIndex, 1), "quiet"),
            button("Copy row", self.charges.duplicate_charge, "quiet"),
            button("Up", partial(self.charges.move_charge, -1), "quiet"),
            button("Down", partial(self.charges.move_charge, 1), "quiet"),
            spacing=2,
        )
        charges = column(head, self.cautions, spacing=2)
        charges.addWidget(self.charges, 1)
        right = _split(Qt.Orientation.Vertical, {frame(charges): 56, self.bill: 44})
        return _split(Qt.Orientation.Horizontal, {self.tabs: 35, right: 65})

    def refresh(self) -> None:
        study, tariff = self.document.study, self.open.tariff
        self.setCurrentIndex(bool(study.tariffs))
        self.chooser.clear()
        self.chooser.addItems(names_of(study, "tariff"))
        self.chooser.setCurrentIndex(self.open.index)
        takers = edits.takers(study)[tariff.name]
        more = f" and {len(takers) - 1} more" if len(takers) > 1 else ""
        self.takers.setText(takers[0] + more if takers else "No class takes this tariff yet")
        self.takers.setToolTip(tooltip("; ".join(takers)))
        found = cautions(tariff)
        say(self.cautions, " ".join(found[:2]) + f" And {len(found) - 2} more." * (len(found) > 2))
        self.cautions.setToolTip(tooltip(" ".join(found[:20])))
        self.tabs.setTabVisible(self.tabs.count() - 1, bool(tariff.import_notes))

    def duplicate(self) -> None:
        study = edits.with_copy(self.document.study, self.open.index)
        self.document.commit(study, "Duplicate tariff")

    def rename(self) -> None:
        def take(name: str) -> None:
            self.open.commit(self.open.tariff.changed(name=name), "Rename tariff")

        ask_name(self, "Rename tariff", self.open.tariff.name, take)

    def delete(self) -> None:
        study, name = self.document.study, self.open.tariff.name
        takers = edits.takers(study)[name]
        question = "\n".join([f"Deleting {name} leaves these with no tariff:\n", *takers[:15]])
        if not takers or tasks.confirm(self, question, "Delete"):
            self.document.commit(without_tariff(study, name), "Delete tariff")
            self.document.announced.emit(f"Deleted {name}. Ctrl+Z brings it back.")

    def _fill_assign_menu(self, menu: QMenu) -> None:
        fill_assign_menu(menu, self, self.document, self.open.tariff.name)

    def _fill_export_menu(self, menu: QMenu) -> None:
        export = partial(export_tariff, self, self.document, self.open.tariff)
        menu.addAction("As a RateDesk tariff file…", partial(export, False))
        menu.addAction("As URDB JSON…", partial(export, True))

    def reveal(self, path: Path) -> QWidget | None:
        """Open the tariff that holds an input, and bring its editor into view."""
        names = names_of(self.document.study, "tariff")
        places: dict[Path, int] = {("tariffs", n): n for n in range(len(names))}
        places |= {("sample_uses", name): n for n, name in enumerate(names)}
        if path[:2] not in places:
            return None
        self.open.open(places[path[:2]])
        if cell := self.charges.reveal(path):
            return cell
        holders: list[Grid | Form] = [self.use, *self.findChildren(Form)]
        for holder in holders:
            if editor := holder.reveal(path):
                tabs = (self.tabs.widget(n) for n in range(self.tabs.count()))
                self.tabs.setCurrentWidget(next(t for t in tabs if t and t.isAncestorOf(editor)))
                return editor
        return None


def _split(orientation: Qt.Orientation, shares: dict[QWidget, int]) -> QSplitter:
    splitter = QSplitter(orientation, handleWidth=8, childrenCollapsible=False)
    for widget in shares:
        splitter.addWidget(widget)
    splitter.setSizes([share * 100 for share in shares.values()])
    return splitter
