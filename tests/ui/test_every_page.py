"""What must hold on every page: of an empty study, and of one whose names look like markup."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QLabel,
    QScrollArea,
    QWidget,
)

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Table
from ratedesk.figures import Figure
from ratedesk.study.references import with_renames_followed
from ratedesk.study.study import Study
from ratedesk.ui.grids import Grid
from ratedesk.ui.views.card import Card
from support.amounts import cut_amounts
from support.topics import TOPICS

MARKUP, FORMULA = "<b>&x", "=1+1"


def odd(name, number=0):
    return f"{FORMULA} {name}" if number % 2 else f"{MARKUP} {name}"


def with_odd_names(study):
    def edit(study, path, value):
        return with_renames_followed(study, study.edited(path, value))

    for names in ("classes", "tariffs", "series", "scenarios"):
        for number, record in enumerate(getattr(study, names)):
            study = edit(study, (names, number, "name"), odd(record.name, number))
    for place, field in (
        (("cost_of_service", "accounts"), "description"),
        (("assignments",), "proposal"),
        (("rate_design", "designs"), "proposal"),
        (("rate_design", "moves"), "proposal"),
    ):
        records = [r.changed(**{field: odd(getattr(r, field))}) for r in study.at(place)]
        study = edit(study, place, tuple(records))
    return study.changed(
        name=MARKUP,
        utility=FORMULA,
        filed_proposal=study.filed_proposal and odd(study.filed_proposal),
    )


def faults(page):
    """Of the tab that is open."""
    yield from cut_amounts(page)
    for area in page.findChildren(QScrollArea):
        if area.isVisible() and area.widget().width() > area.viewport().width():
            yield f"{area.widget().width() - area.viewport().width()} pixels are out of view"
    for widget in page.findChildren(QWidget):
        if not widget.isVisible():
            continue
        kind = type(widget).__name__
        if widget.width() > page.width():
            yield f"a {kind} is wider than the page"
        if isinstance(widget, Grid) and widget.view.viewport().height() < 24 * bool(
            widget.sheet.order
        ):
            yield "a grid shows no row"
        if isinstance(widget, Card) and widget.height() < widget.heightForWidth(widget.width()):
            yield f"the card of {widget.exhibit.id} is squeezed"
        if isinstance(widget, QLabel) and widget.textFormat() != Qt.TextFormat.PlainText:
            yield f"a label may be rich text: {widget.text()}"
        if MARKUP in widget.toolTip():
            yield f"a tip holds markup: {widget.toolTip()}"
        if isinstance(widget, QAbstractButton) and MARKUP in widget.text():
            yield f"a button takes a name's & for a shortcut: {widget.text()}"
        if is_tab_stop(widget) and not spoken_name(widget):
            yield f"a {kind} in a {type(widget.parent()).__name__} has no accessible name"


def is_tab_stop(widget):
    inner = widget.focusProxy() or isinstance(widget.parent(), QComboBox | QAbstractItemView)
    return widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not inner


def spoken_name(widget):
    if isinstance(widget, QComboBox):  # Qt would give its value
        return widget.accessibleName()
    return QAccessible.queryAccessibleInterface(widget).text(QAccessible.Text.Name)


def faults_of_every_page(user):
    """With the trace open, which leaves a page least room."""
    found = set()
    user.settle(everything=True)
    for topic in TOPICS:
        page = user.visit(topic)
        user.window.workspace.rail.unfold()
        page.results.unfold()
        cards = page.results.cards.values()
        for card in {
            c if isinstance(c.exhibit, Table) else type(c.exhibit): c for c in cards
        }.values():
            card.draw()
        for tab in range(page.tabs.count() if page.tabs else 1):
            if page.tabs:
                page.tabs.setCurrentIndex(tab)
            for _ in range(4):  # layouts settle from the inside out
                QApplication.processEvents()
            found |= {f"{topic}, tab {tab}: {fault}" for fault in faults(page)}
        if user.window.size().toTuple() != (1366, 768):
            found.add(f"{topic}: the window grew")
        if not (page.outcome.exhibits or page.outcome.needs or page.topic.inputs == "alone"):
            found.add(f"{topic}: it neither shows anything nor says what it needs")
    return sorted(found)


def typed_inputs(outcomes):
    """One path for each kind of input, whatever its row."""
    tables = [e for outcome in outcomes for e in outcome.exhibits if isinstance(e, Table)]
    pending = [c for t in tables for row in t.rows for c in row.cells if isinstance(c, Figure)]
    seen, paths = set(), {}
    while pending:
        figure = pending.pop()
        if figure not in seen:
            seen.add(figure)
            pending += figure.operands
            if path := figure.source and figure.source.path:
                paths[tuple(step for step in path if not isinstance(step, int))] = path
    return list(paths.values())


def without_an_editor(user):
    workspace = user.window.workspace
    user.settle(everything=True)
    paths = typed_inputs(workspace.calculator.outcomes.values())
    assert len(paths) > 10
    return [path for path in paths if not workspace.editor_of(path)]


def test_every_page_of_an_empty_study(user, tmp_path):
    user.open(Case(Study(), Store(tmp_path)))
    assert faults_of_every_page(user) == []
    assert user.window.workspace.bottom.summary.text() == "No checks yet"


def test_every_page_of_a_study_whose_names_look_like_markup(user, lakeside):
    user.open(Case(with_odd_names(lakeside.study), lakeside.store))
    assert faults_of_every_page(user) == []
    assert [c for c in user.window.workspace.bottom.checks if c.status == "failed"] == []
    assert without_an_editor(user) == []


@pytest.mark.parametrize("sample", ["vermont", "wisconsin"])
def test_every_typed_input_in_a_trace_leads_to_its_editor(user, request, sample):
    user.open(request.getfixturevalue(sample))
    assert without_an_editor(user) == []
