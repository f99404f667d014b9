"""Widgets for the inputs that a topic declares, and the work of its buttons."""

from collections.abc import Callable, Mapping
from typing import cast

from PySide6.QtWidgets import QWidget

from ratedesk.progress import Progress
from ratedesk.topics import declaration as declared
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.forms import Form
from ratedesk.ui.grids import Grid
from ratedesk.ui.input_sheets import ClassSheet, RecordSheet
from ratedesk.ui.widgets import column, frame, side_by_side

Supplied = Mapping[declared.Panel | declared.Command, QWidget | Callable[[QWidget], object]]
"""A widget for each panel, and for each command a function of its dialogs' parent."""


def widget_for(document: Document, part: declared.Part, supplied: Supplied) -> QWidget:
    if isinstance(part, declared.Panel):
        return cast(QWidget, supplied[part])
    if isinstance(part, declared.Holder):
        inner = [widget_for(document, each, supplied) for each in part.parts]
        if isinstance(part, declared.Beside):
            return side_by_side(*inner)
        return frame(column(*inner, None, spacing=5))
    if isinstance(part, declared.Fields):
        return Form(
            document,
            part.at,
            part.fields,
            choices=part.choices,
            paragraphs=part.paragraphs,
            unused=part.unused,
        )
    if isinstance(part, declared.RecordGrid):
        return Grid(RecordSheet(document, part))
    return Grid(ClassSheet(document, part))


def run(action: declared.Action, parent: QWidget, document: Document, supplied: Supplied) -> None:
    match action:
        case declared.Command():
            cast(Callable[[QWidget], object], supplied[action])(parent)
        case declared.Go():
            document.visited.emit(action.page)
        case declared.Edit():
            _edit(action, parent, document)
        case declared.SaveRows():
            _save_rows(action, parent, document)
        case declared.Import():
            from ratedesk.ui.importing.actions import import_by_button

            import_by_button(parent, document, action)


def _edit(edit: declared.Edit, parent: QWidget, document: Document) -> None:
    question = edit.question(document.study) if edit.question else ""
    if question and not tasks.confirm(parent, question, "Replace"):
        return
    study = tasks.run_task(parent, edit.text, lambda step: edit.change(document.case(step)))
    if study is not None:
        notice = edit.unchanged if study == document.study else edit.done
        document.commit(study, edit.text)
        document.announced.emit(notice)


def _save_rows(action: declared.SaveRows, parent: QWidget, document: Document) -> None:
    from ratedesk.export.csv_file import write_columns

    def save(progress: Progress) -> bool:
        assert target is not None
        write_columns(target, action.columns(document.case(progress)))
        return True

    title = action.text.removesuffix("…")
    target = tasks.choose_target(parent, title, "CSV (*.csv)", action.file_name)
    if target and tasks.run_task(parent, title, save):
        document.announced.emit(f"Saved {target.name}.")
